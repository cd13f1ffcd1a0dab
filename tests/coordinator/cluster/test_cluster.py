"""A cluster of several nodes on loopback."""

import json
import os
import signal
import sys
from contextlib import ExitStack, closing

import psutil
import pytest
from runtime_support import Sample, sample_graph, solve, start_script, trace_lines, wait_until

from treepack.coordinator.cluster.embedded import EmbeddedNode


@pytest.fixture(scope="module")
def head():
    with closing(EmbeddedNode(cores=1)) as node:
        yield node


def join(stack, head):
    node = stack.enter_context(closing(EmbeddedNode(cores=1, head=head)))
    assert node.address == head.address
    return node


def start_on(head, arguments):
    code = f"""
from treepack.core.errors import RunError
try:
    answer, stats = solve(sample_graph(30_000, 60_000), {arguments}, address={head.address!r})
    print(json.dumps([answer, stats.nodes, stats.recoveries]))
except RunError as error:
    print(error)
"""
    return start_script(code, **head.driver_environment)


def test_shards_spread_over_the_nodes_and_outlive_one(head, tmp_path):
    algorithm, trace = Sample(nap=0.02), tmp_path / "trace"
    expected, alone = solve(sample_graph(30_000, 60_000), algorithm, actors=0)
    with ExitStack() as stack:
        doomed = join(stack, head)
        join(stack, head)
        script = start_on(head, f"{algorithm}, trace={str(trace)!r}")
        stack.callback(script.kill)
        wait_until(lambda: len(trace_lines(trace)) > alone.rounds - 20 or script.poll() is not None)
        for process in psutil.Process(doomed.owner.pid).children(recursive=True):
            os.kill(process.pid, signal.SIGKILL)
        out, err = script.communicate(timeout=120)
    answer, nodes, recoveries = json.loads(out)
    assert len({actor["node"] for actor in trace_lines(trace)[0]["actors"]}) == 3
    assert (answer, sorted(nodes.values()), recoveries) == (expected, [1, 2], 1)
    assert err.endswith("; recovering\n") and err.count("\n") == 1


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("sys.modules['treepack'] = None", "cannot import treepack"),
        ("import treepack; treepack.__version__ = '0.0.1'", "has treepack 0.0.1; install"),
        ("import treepack.actors as one; one.__path__ = ['elsewhere']", "has another build"),
        (
            "import treepack.core as one; one.__path__ = ['elsewhere', *one.__path__]",
            "another build",
        ),
    ],
)
def test_a_node_without_this_release_is_named(change, complaint, head, tmp_path, monkeypatch):
    in_workers = "import sys\nif any('default_worker' in word for word in sys.orig_argv):\n"
    (tmp_path / "sitecustomize.py").write_text(f"{in_workers}    {change}\n")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    with ExitStack() as stack:
        join(stack, head)
        out, err = start_on(head, "actors=2").communicate(timeout=120)
    assert out.startswith("node 127.0.0.1/") and complaint in out
    assert (out.count("\n"), err) == (1, "")
