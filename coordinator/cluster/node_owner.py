"""The process that owns an embedded Ray node: `python -m treepack.coordinator.cluster.node_owner`.

It starts the node, prints its address, and waits. When its standard input speaks or closes, which
also happens if the coordinator is killed, it ends every process of the node and removes their
folder. It leads a session of its own, so a terminal's Ctrl-C does not reach Ray.
"""

import ctypes
import json
import os
import select
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import Any

import psutil

PR_SET_CHILD_SUBREAPER = 36
# In a node's folder, a link to where its object store overflows.
OVERFLOW = "overflow"

# Actors need neither of Ray's agents. The raylet insists on a live process for each, so it gets one
# that only waits, and the port number that means "no such service".
_IDLE = 'sh -c "exec sleep 2147483647"'
_WITHOUT_AGENTS = {
    "--dashboard_agent_command": _IDLE,
    "--runtime_env_agent_command": _IDLE,
    "--metrics-agent-port": "-1",
    "--metrics_export_port": "-1",
    "--runtime_env_agent_port": "-1",
    "--dashboard_agent_listen_port": "-1",
}


def end_session(leader: int) -> None:
    """Kill the processes of the session that `leader` began, other than this one."""
    while members := [pid for pid in psutil.pids() if _runs_in(pid, leader)]:
        for pid in members:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.005)


def remove_folder(folder: str) -> None:
    for tree in (os.path.realpath(os.path.join(folder, OVERFLOW)), folder):
        shutil.rmtree(tree, ignore_errors=True)


def _runs_in(pid: int, leader: int) -> bool:
    try:
        in_session = pid > 0 and pid != os.getpid() and os.getsid(pid) == leader
        return in_session and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except (OSError, psutil.Error):
        return False


def _start_node(folder: str, cores: int, head: str | None) -> Any:
    """A node of only the processes that actors need: `ray.init` would add five Python ones.

    One of those, the dashboard, is the part of Ray that asks cloud metadata services.
    """
    from ray._private import services
    from ray._private.node import Node
    from ray._private.parameter import RayParams
    from ray._private.resource_isolation_config import ResourceIsolationConfig

    class BareNode(Node):
        def start_api_server(self, *arguments: Any, **options: Any) -> None:
            pass

    start_process = services.start_ray_process

    def start_without_agents(command: list[str], *arguments: Any, **options: Any) -> Any:
        if command[0] == services.RAYLET_EXECUTABLE:
            command = command + [f"{flag}={value}" for flag, value in _WITHOUT_AGENTS.items()]
        return start_process(command, *arguments, **options)

    services.start_ray_process = start_without_agents
    parameters = RayParams(
        node_ip_address="127.0.0.1",
        gcs_address=head,
        num_cpus=cores,
        num_gpus=0,
        temp_dir=folder,
        object_spilling_directory=os.path.realpath(os.path.join(folder, OVERFLOW)),
        no_monitor=True,
        include_dashboard=False,
        include_log_monitor=False,  # type: ignore[arg-type]
        resource_isolation_config=ResourceIsolationConfig(enable_resource_isolation=False),
    )
    return BareNode(parameters, head=head is None, shutdown_at_exit=False, spawn_reaper=True)


def _serve(folder: str, cores: int, head: str | None, report: int, ended: threading.Event) -> None:
    """Run the node until one of its processes dies. The kernel ends them if this thread ends."""
    try:
        node = _start_node(folder, cores, head)
        os.write(report, json.dumps({"address": node.gcs_address}).encode() + b"\n")
        while not ended.wait(0.2) and not node.dead_processes():
            pass
    except Exception as error:
        cause = traceback.format_exception_only(error)[0].splitlines()[0]
        os.write(report, json.dumps({"error": cause}).encode() + b"\n")
    finally:
        ended.set()


def main(folder: str, cores: int, head: str | None) -> None:
    report = os.dup(1)
    os.dup2(2, 1)
    if sys.platform == "linux":
        # Orphaned workers become children of this process, which can then reap them.
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    parent, ended = os.getppid(), threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: ended.set())
    threading.Thread(target=_serve, args=(folder, cores, head, report, ended), daemon=True).start()
    # A fork of the coordinator may hold the pipe open, so the parent is watched as well.
    while not (select.select([0], [], [], 0.2)[0] or ended.is_set() or os.getppid() != parent):
        pass
    # The node may still be starting. A new program has no thread that could add to it.
    os.execv(sys.executable, [sys.executable, "-P", __file__, folder])


def _clean_up(folder: str) -> None:
    end_session(os.getpid())
    with suppress(ChildProcessError):
        while True:
            os.wait()
    remove_folder(folder)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        _clean_up(sys.argv[1])
    else:
        main(sys.argv[1], int(sys.argv[2]), sys.argv[3] or None)
