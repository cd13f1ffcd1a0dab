"""Waiting for calls on Ray, however slow the links, and what their errors mean."""

import logging
import math
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil
import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from treepack.coordinator.cluster.session import answers
from treepack.coordinator.run import ShardLost
from treepack.core.errors import RunError, TreepackError, one_line

# How long a wait lasts before it looks for failed calls, and for the head of the cluster.
PATIENCE_SECONDS = 1
REMARK_SECONDS = 180
# For how long the head may refuse connections, and how long it may take over one on a busy link.
ABSENT_HEAD_SECONDS = 10
SLOW_HEAD_SECONDS = 20


def wait_for(calls: list[Any]) -> list[Any]:
    """The values of calls. A fault raises ShardLost; an error of the code that ran, RunError.

    Only `ray.wait` may time out here. A `ray.get` that does drops what it has received so far.
    """
    values: dict[Any, Any] = {}
    pending, remark_at = calls, time.monotonic() + REMARK_SECONDS
    with errors_explained():
        while pending:
            ready, pending = ray.wait(pending, num_returns=len(pending), timeout=PATIENCE_SECONDS)
            values.update(zip(ready, ray.get(ready), strict=True))
            if pending:
                require_head()
            if pending and time.monotonic() > remark_at:
                remark_at = math.inf
                logging.getLogger("treepack").warning(
                    "an actor has not answered for %d s; it may be busy or on a slow link, but if "
                    "its process is frozen, kill it, and the run goes on",
                    REMARK_SECONDS,
                )
    return [values[call] for call in calls]


def ask_nodes(ids: list[str], function: Callable[[], Any]) -> dict[str, Any]:
    """What a function gives on each of these nodes that is still there."""
    task: Any = ray.remote(num_cpus=0, max_retries=2)(function)
    calls = {id_: task.options(scheduling_strategy=on_node(id_)).remote() for id_ in ids}
    given = {}
    for id_, call in calls.items():
        with suppress(ShardLost):
            [given[id_]] = wait_for([call])
    return given


def on_node(id_: str) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(id_, soft=False)


def live_nodes() -> list[dict[str, Any]]:
    """Ray's records of them. It lists a lost node as alive until its health checks fail."""
    return sorted((node for node in ray.nodes() if node["Alive"]), key=address_of)


def address_of(node: dict[str, Any]) -> str:
    return node["NodeManagerAddress"]


def head_address() -> str:
    return ray.get_runtime_context().gcs_address


def require_head() -> None:
    deadline = time.monotonic() + ABSENT_HEAD_SECONDS
    while not answers(head_address(), SLOW_HEAD_SECONDS):
        if time.monotonic() > deadline:
            raise RunError(f"Ray's head node at {head_address()} has stopped answering")
        time.sleep(PATIENCE_SECONDS)


@contextmanager
def errors_explained() -> Iterator[None]:
    """Turn Ray's errors into treepack's. Making a call can raise them too, as can `ray.put`."""
    try:
        yield
    except exceptions.RayError as error:
        raise _explained(error) from error


def _explained(error: BaseException) -> Exception:
    while isinstance(error, exceptions.RayTaskError):
        error = error.cause
    if isinstance(error, TreepackError):
        return error
    if isinstance(error, MemoryError):
        return RunError(f"an actor ran out of memory: {one_line(error)}")
    if not isinstance(error, exceptions.RayError):
        return RunError(f"an actor failed with {type(error).__name__}: {one_line(error)}")
    if isinstance(error, exceptions.ObjectStoreFullError | exceptions.OutOfDiskError):
        return _store_is_full()
    text = str(error).lower()
    if isinstance(error, exceptions.OutOfMemoryError) or "low on memory" in text:
        return ShardLost("Ray killed an actor because its node ran out of memory")
    if "node has died" in text or "node was terminated" in text:
        return ShardLost("a node was lost")
    if isinstance(error, exceptions.RayActorError):
        return ShardLost("an actor died (killed, perhaps for lack of memory, or cut off)")
    return ShardLost(f"an actor or its mail was lost ({type(error).__name__})")


def _store_is_full() -> RunError:
    """Ray's error names neither the node nor the folder, so this finds the one with least room."""

    def overflow() -> tuple[int, str]:
        """Being nested, it travels as code, so it also runs on a head that lacks treepack."""
        raylet = [word for one in psutil.Process().parents() for word in one.cmdline()]
        named = (word.partition("=")[2] for word in raylet if word.startswith("--fallback_dir"))
        folder = os.path.realpath(next(named, None) or tempfile.gettempdir())
        disk = shutil.disk_usage(folder)
        return disk.free - disk.total // 20, folder  # Ray leaves the last 5% of a disk alone.

    names = {node["NodeID"]: address_of(node) for node in live_nodes()}
    found = [(*room, names[id_]) for id_, room in ask_nodes(list(names), overflow).items()]
    _, folder, node = min(found, default=(0, "its temporary folder", "a node"))
    return RunError(
        f"Ray's object store on {node} is full, and {folder} has no room for the overflow; free "
        "space on that disk, or choose a larger one with TMPDIR (on a cluster, with "
        "`ray start --object-spilling-directory`)"
    )
