"""Ray as the product starts it, seen from outside the coordinator's process."""

import ipaddress
import os
import signal
import socket
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from runtime_support import start_script, still_running, trace_lines, wait_until

pytestmark = pytest.mark.slow

ENDLESS = """
from treepack.core.errors import TreepackError
try:
    answer, _ = solve(sample_graph(), Sample(10**6, 0.005), actors=2, trace={trace!r})
    print(answer["cut_short"])
except TreepackError as error:
    print(error.exit_status, error)
"""


@contextmanager
def endless_run(tmp_path):
    """A run in its rounds, and its processes. Afterwards nothing of it may be left."""
    trace, home = tmp_path / "trace", tmp_path / "home"
    home.mkdir()
    with start_script(ENDLESS.format(trace=str(trace)), HOME=str(home)) as script:
        try:
            wait_until(lambda: len(trace_lines(trace)) > 5 or script.poll() is not None)
            processes = psutil.Process(script.pid).children(recursive=True)
            folder = Path(processes[0].environ()["HOME"])
            assert folder.is_dir()
            yield script, processes
        finally:
            script.kill()
    wait_until(lambda: not still_running(processes) and not folder.exists(), 20)
    assert not list(home.iterdir())


def is_loopback(host):
    address = ipaddress.ip_address(host)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def test_ray_stays_on_loopback_and_survives_a_terminals_interrupt(tmp_path):
    with endless_run(tmp_path) as (script, processes):
        everyone = [psutil.Process(script.pid), *processes]
        sockets = [one for process in everyone for one in process.net_connections()]
        assert any(one.status == psutil.CONN_LISTEN for one in sockets)
        assert all(is_loopback(end.ip) for one in sockets for end in (one.laddr, one.raddr) if end)
        os.killpg(script.pid, signal.SIGINT)
        out, err = script.communicate(timeout=60)
        assert out == "the run was interrupted\n"
        assert err == "stopping with the best result so far; press Ctrl-C again to abort\n"
        assert not still_running(processes)


def test_nothing_outlives_a_killed_coordinator(tmp_path):
    with endless_run(tmp_path) as (script, processes):
        assert len(still_running(processes)) >= 5
        os.killpg(script.pid, signal.SIGKILL)


@pytest.mark.parametrize("victim", ["raylet", "gcs_server"])
def test_the_loss_of_ray_itself_fails_the_run(victim, tmp_path):
    with endless_run(tmp_path) as (script, processes):
        next(process for process in processes if process.name() == victim).kill()
        out, _ = script.communicate(timeout=90)
        assert out.startswith("3 Ray's head node at 127.0.0.1:")


def test_the_callers_process_is_left_as_it_was():
    code = """
import ray, resource
from concurrent.futures import ThreadPoolExecutor
from treepack.coordinator.cluster.session import Session
def state():
    handlers = signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGINT)
    return dict(os.environ), handlers, os.getpgrp(), psutil.Process().children()
# The files of the run then get numbers over 1,023.
resource.setrlimit(resource.RLIMIT_NOFILE, (4096, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
open_files = [os.dup(1) for _ in range(1100)]
before = state()
with ThreadPoolExecutor() as pool:
    answers = list(pool.map(lambda actors: solve(sample_graph(), actors=actors)[0], [1, 1, 0]))
assert answers == 3 * [solve(sample_graph(), actors=1)[0]]
assert state() == before and not ray.is_initialized()
with Session() as session:
    session.prepare(1)
    session.connect()
    wrong = {**session.node.driver_environment, "RAY_AUTH_TOKEN": "0" * 64}
    code = f"solve(sample_graph(), actors=1, address={session.node.address!r})"
    assert "did not accept this machine's token" in start_script(code, **wrong).communicate()[1]
"""
    assert start_script(code).communicate(timeout=120) == ("", "")


def test_a_full_object_store_is_named_with_its_folder_at_once(tmp_path):
    """To this Ray every disk is full. A TMPDIR this long holds the overflow and nothing else."""
    code = """
from treepack.core.errors import RunError
try:
    solve(Graph.from_edges([(0, 1)], 2), Sample(0, last=Bulk(megabytes=100)), actors=2)
except RunError as error:
    print(error)
"""
    small = {
        "RAY_DEFAULT_OBJECT_STORE_MAX_MEMORY_BYTES": str(80 * 2**20),
        "RAY_local_fs_capacity_threshold": "0",
    }
    out, err = start_script(code, TMPDIR=str(tmp_path), **small).communicate(timeout=120)
    assert out.startswith(f"Ray's object store on 127.0.0.1 is full, and {tmp_path}/treepack")
    assert "TMPDIR" in out and (out.count("\n"), err) == (1, "")
    assert not list(tmp_path.iterdir())


def test_a_bad_file_fails_while_ray_is_still_starting(tmp_path):
    code = f"""
from treepack.core.formats import GraphFile
try:
    solve(GraphFile({str(tmp_path / "missing")!r}), actors=2)
except InputError as error:
    print("missing" in str(error), psutil.Process().children(), "ray" in sys.modules)
"""
    assert start_script(code).communicate(timeout=60) == ("True [] False\n", "")


def test_an_address_where_no_cluster_answers():
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as mute:
        closed.bind(("127.0.0.1", 0))
        addresses = [f"127.0.0.1:{one.getsockname()[1]}" for one in (closed, mute)]
        code = f"""
for address in [None, {addresses[1]!r}, "127.0.0.1"]:
    try:
        solve(sample_graph(), address=address)
    except InputError as error:
        print(error)
"""
        out, err = start_script(code, RAY_ADDRESS=addresses[0]).communicate(timeout=40)
    assert err == ""
    assert out.splitlines() == [
        *(f"no Ray cluster answers at {address}" for address in addresses),
        "the address must be HOST:PORT or auto, not '127.0.0.1'",
    ]
