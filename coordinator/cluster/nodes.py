"""The nodes of a cluster: waiting for those that are starting, and what each can offer a run."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

import ray

import treepack
from treepack.coordinator.cluster import calls
from treepack.coordinator.placement.sharing import Node
from treepack.core.errors import RunError
from treepack.core.source_digest import SOLVING, source_digest
from treepack.core.stopping import tidying_up
from treepack.core.wording import counted

# How long to wait for the first node that has cores, and for each further one.
FIRST_WORKER_SECONDS = 30
NEXT_WORKER_SECONDS = 10
_SECONDS_BETWEEN_LOOKS = 0.2

log = logging.getLogger("treepack")


def await_workers(wanted: int | None = None) -> None:
    """If the cluster lacks the `wanted` cores, or has none, ask for them and wait a while.

    Actors reserve no CPU, so an autoscaler would not add a node for them by itself.
    """
    cores = _cores()
    if cores >= (wanted or 1):
        return
    from ray.autoscaler.sdk import request_resources

    patience = NEXT_WORKER_SECONDS if cores else FIRST_WORKER_SECONDS
    has = f"{counted(cores, 'core')} for {wanted:,} actors" if cores and wanted else "no cores"
    log.info("the cluster has %s; waiting up to %d s for workers", has, patience)
    deadline = time.monotonic() + patience

    def withdraw() -> None:
        """A request outlives its job, and would keep machines running that this run cannot use."""
        calls.require_head()
        request_resources(num_cpus=0)

    with tidying_up(withdraw):
        request_resources(num_cpus=wanted or 1)
        while cores < (wanted or math.inf) and time.monotonic() < deadline:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            calls.require_head()
            if (now := _cores()) > cores:
                cores, deadline = now, time.monotonic() + NEXT_WORKER_SECONDS


def is_one_machine_for_good() -> bool:
    """Whether Ray has cores, and is either this process's own or closed to other machines."""
    node: Any = ray._private.worker.global_worker.node
    return _cores() > 0 and (node.is_head() or calls.head_address().startswith("127."))


def cluster_nodes() -> list[Node]:
    """The nodes that offer cores, or else the others, each checked to have this treepack."""
    alive = calls.live_nodes()
    nodes = _inspected([node for node in alive if _cores_of(node)])
    if not nodes and (nodes := _inspected([node for node in alive if not _cores_of(node)])):
        names = " and ".join(node.name for node in nodes)
        log.warning("no worker with cores has joined, so the whole run is on %s", names)
    if not nodes:
        raise RunError(
            "no node of the cluster can run a task; is the disk of Ray's temporary folder full?"
        )
    return nodes


def nodes_after_fault(known: list[Node]) -> list[Node]:
    """Those that still run a task, and any new workers. With neither, it waits for some."""
    ids = [node.id for node in known]
    answered = calls.ask_nodes(ids, lambda: None)
    joined = [record for record in calls.live_nodes() if record["NodeID"] not in ids]
    nodes = [node for node in known if node.id in answered] + _inspected(filter(_cores_of, joined))
    if not nodes:
        await_workers()
    return nodes or cluster_nodes()


def own_node_id() -> str:
    return ray.get_runtime_context().get_node_id()


def _inspected(records: Iterable[dict[str, Any]]) -> list[Node]:
    repeats = Counter(map(calls.address_of, calls.live_nodes()))
    by_id = {record["NodeID"]: record for record in records}
    inspect = _inspection(treepack.__version__, source_digest(*SOLVING))
    nodes = []
    for id_, (flaw, free) in calls.ask_nodes(list(by_id), inspect).items():
        address, offered = calls.address_of(by_id[id_]), by_id[id_]["Resources"]
        name = f"{address}/{id_[:8]}" if repeats[address] > 1 else address
        if flaw:
            raise RunError(
                f"node {name} {flaw}; install this machine's treepack {treepack.__version__} on "
                "every node, in the environment that runs Ray"
            )
        memory = min(free, offered.get("memory", free) + offered.get("object_store_memory", 0))
        nodes.append(Node(id_, name, _cores_of(by_id[id_]) or 1, int(memory), id_ == own_node_id()))
    return nodes


def _inspection(version: str, digest: str) -> Callable[[], tuple[str | None, int]]:
    """A function that gives a node's flaw and free memory.

    Being nested, it travels as code, so it also runs on a node that lacks treepack.
    """

    def inspect() -> tuple[str | None, int]:
        try:
            if (found := import_module("treepack").__version__) != version:
                return f"has treepack {found}", 0
            if import_module("treepack.core.source_digest").source_digest(*SOLVING) != digest:
                return f"has another build of treepack {version}", 0
            import_module("treepack.actors.engine.actor")
            return None, import_module("treepack.core.machine").free_memory()
        except (ImportError, AttributeError) as error:
            return f"cannot import treepack ({str(error).splitlines()[0]})", 0

    return inspect


def _cores() -> int:
    return sum(map(_cores_of, calls.live_nodes()))


def _cores_of(record: dict[str, Any]) -> int:
    return math.ceil(record["Resources"].get("CPU", 0))
