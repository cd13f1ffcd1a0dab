"""A cluster of several nodes on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, closing

import psutil
import pytest
from runtime_support import Sample, sample_graph, solve, start_script, trace_lines, wait_until

from treepack.coordinator.cluster.embedded import EmbeddedNode

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def head():
    with closing(EmbeddedNode(cores=1)) as node:
        yield node


def join(stack, head, cores=1):
    node = stack.enter_context(closing(EmbeddedNode(cores, head)))
    assert node.address == head.address
    return node


def start_on(head, arguments, before=""):
    code = f"""
from treepack.core.errors import RunError
{before}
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


SPEAKING = """
import logging
from treepack.coordinator.cluster import nodes
logging.basicConfig(format="%(levelname)s %(message)s")
logging.getLogger("treepack").setLevel(logging.INFO)
"""
# What an autoscaler reads: how many cores have been asked for, each time that changes.
WATCHING_REQUESTS = """
import ray
control, last = ray._raylet.GcsClient({!r}), 0
for _ in range(2000):
    asked = len(json.loads(control.internal_kv_get(b"autoscaler_resource_request") or "[]"))
    if asked != last:
        print(last := asked, flush=True)
    time.sleep(0.05)
"""


def test_a_head_without_cores_waits_for_workers_and_shares_by_their_cores(tmp_path):
    expected, trace = solve(sample_graph(30_000, 60_000), actors=0)[0], tmp_path / "trace"
    with ExitStack() as stack:
        head = stack.enter_context(closing(EmbeddedNode(cores=0)))
        impatient = f"{SPEAKING}nodes.FIRST_WORKER_SECONDS = 1"
        out, err = start_on(head, "actors=2", impatient).communicate(timeout=120)
        assert json.loads(out) == [expected, {"127.0.0.1": 2}, 0]
        assert err.splitlines() == [
            "INFO the cluster has no cores; waiting up to 1 s for workers",
            "WARNING no worker with cores has joined, so the whole run is on 127.0.0.1",
        ]

        watcher = start_script(WATCHING_REQUESTS.format(head.address), **head.driver_environment)
        stack.callback(watcher.kill)
        patient = f"{SPEAKING}nodes.FIRST_WORKER_SECONDS = nodes.NEXT_WORKER_SECONDS = 100"
        script = start_on(head, "actors=64", patient)
        stack.callback(script.kill)
        assert watcher.stdout.readline() == "64\n"
        script.terminate()
        assert (watcher.stdout.readline(), script.wait(30)) == ("0\n", -signal.SIGTERM)

        script = start_on(head, f"actors=3, trace={str(trace)!r}", patient)
        stack.callback(script.kill)
        assert watcher.stdout.readline() == "3\n"
        join(stack, head, cores=1)
        join(stack, head, cores=2)
        out, err = script.communicate(timeout=120)
        assert watcher.stdout.readline() == "0\n"
        assert err == "INFO the cluster has no cores; waiting up to 100 s for workers\n"
        answer, nodes, _ = json.loads(out)
        assert (answer, sorted(nodes.values())) == (expected, [1, 2])

        out, _ = start_on(head, f"trace={str(trace)!r}").communicate(timeout=120)
    hosted = {actor["node"]: actor["vertices"] for actor in trace_lines(trace)[0]["actors"]}
    assert json.loads(out)[:2] == [expected, dict.fromkeys(nodes, 1)]
    assert hosted == pytest.approx({name: 10_000 * nodes[name] for name in nodes}, rel=0.02)


def test_a_result_that_takes_many_seconds_to_arrive():
    slow_link = "tc qdisc add dev lo root tbf rate 100mbit burst 256kb latency 100ms"
    wrapper = [
        "unshare",
        "--net",
        "sh",
        "-c",
        f'ip link set lo up && {slow_link} && exec "$@"',
        "-",
    ]
    if not shutil.which("unshare") or subprocess.run([*wrapper, "true"]).returncode:
        pytest.skip("a slow link needs root, util-linux and iproute2")
    code = """
from contextlib import closing
from treepack.coordinator.cluster.embedded import EmbeddedNode
class Heavy(Sample):
    def collect(self, run, cut_short):
        return run.column(BULK).nbytes
with closing(EmbeddedNode(1)) as head, closing(EmbeddedNode(1, head)) as worker:
    os.environ |= head.driver_environment
    algorithm = Heavy(0, last=Bulk(megabytes=40))
    size, stats = solve(Graph.from_edges([], 2), algorithm, address=worker.address)
    print(size, len(stats.nodes), stats.recoveries)
"""
    with start_script(code, wrapper) as script:
        try:
            assert script.communicate(timeout=120) == ("80000000 2 0\n", "")
        finally:
            script.kill()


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
