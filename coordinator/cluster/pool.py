"""The actors of a run: starting them on the nodes, waiting for them, and replacing the dead."""

import hashlib
import logging
import math
import time
from collections import Counter
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, OutOfMemoryError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

import treepack
from treepack.actors.engine.actor import ShardActor
from treepack.coordinator.algorithms import programs_digest
from treepack.coordinator.cluster.session import answers
from treepack.coordinator.placement.sizes import Node, shares_of_cores, spread
from treepack.coordinator.run import ShardLost
from treepack.core.errors import RunError, TreepackError, one_line
from treepack.core.threads import thread_limit

# How long a wait lasts before it asks whether the head of the cluster is still there.
PATIENCE_SECONDS = 2
SILENT_HEAD_SECONDS = 15
ROLL_CALL_SECONDS = 20
REMARK_SECONDS = 180


class ActorPool:
    """`actors[i]` is the handle of the actor for the i-th range of ids, and `homes[i]` its node."""

    def __init__(self, count: int, nodes: list[Node]) -> None:
        self.nodes = nodes
        self.homes = spread(count, nodes)
        # Actors reserve no CPU, or those beyond the number of cores would wait for ever.
        self._class: Any = ray.remote(num_cpus=0)(ShardActor)
        self.actors = [self._start(node) for node in self.homes]
        self.pids: list[int] = []

    @property
    def threads(self) -> list[int]:
        return shares_of_cores(self.homes, thread_limit())

    def each(self, method: str, *arguments: Any) -> list[Any]:
        return wait_for([getattr(actor, method).remote(*arguments) for actor in self.actors])

    def clear(self) -> None:
        """Wait until every actor is up and empty, and has its share of the cores."""
        calls = zip(self.actors, self.threads, strict=True)
        self.pids = wait_for([actor.clear.remote(threads) for actor, threads in calls])

    def repair(self) -> None:
        """Replace the actors that do not answer, on the live nodes that host the fewest."""
        calls = [actor.clear.remote(1) for actor in self.actors]
        ray.wait(calls, num_returns=len(calls), timeout=ROLL_CALL_SECONDS)
        lost = [shard for shard, call in enumerate(calls) if not _succeeded(call)]
        require_head()
        self.nodes = _still_there(self.nodes)
        load = Counter(home for shard, home in enumerate(self.homes) if shard not in lost)
        for shard in lost:
            ray.kill(self.actors[shard])
            home = self.homes[shard] = min(self.nodes, key=load.__getitem__)
            self.actors[shard] = self._start(home)
            load[home] += 1

    def dismiss(self) -> None:
        if _head_answers():
            for actor in self.actors:
                ray.kill(actor)

    def _start(self, node: Node) -> Any:
        return self._class.options(
            scheduling_strategy=_on(node.id), enable_task_events=False
        ).remote()


def wait_for(references: list[Any]) -> list[Any]:
    """Wait for calls. A fault raises ShardLost; an error of the code that ran raises RunError."""
    silent_since, remark_at = None, time.monotonic() + REMARK_SECONDS
    while True:
        try:
            return ray.get(references, timeout=PATIENCE_SECONDS)
        except RayError as error:
            if not isinstance(error, GetTimeoutError) or isinstance(error, RayTaskError):
                raise _explained(error) from error
        if time.monotonic() > remark_at:
            remark_at = math.inf
            logging.getLogger("treepack").warning(
                "an actor has not answered for %d s; if its process is frozen, kill it, "
                "and the run goes on",
                REMARK_SECONDS,
            )
        silent_since = None if _head_answers() else silent_since or time.monotonic()
        if silent_since and time.monotonic() - silent_since > SILENT_HEAD_SECONDS:
            require_head()


def own_node_id() -> str:
    return ray.get_runtime_context().get_node_id()


def require_head() -> None:
    if not _head_answers():
        raise RunError(f"Ray's head node at {_head()} has stopped answering")


def cluster_nodes() -> list[Node]:
    """The nodes that offer cores, each checked to have this build of treepack."""
    alive = sorted((node for node in ray.nodes() if node["Alive"]), key=_address)
    working = [node for node in alive if node["Resources"].get("CPU")] or alive
    repeats = Counter(map(_address, working))
    inspect = _inspection(treepack.__version__, programs_digest())
    calls = [_ask(node["NodeID"], inspect) for node in working]
    nodes = []
    for node, call in zip(working, calls, strict=True):
        name = _address(node) + (f"/{node['NodeID'][:8]}" if repeats[_address(node)] > 1 else "")
        try:
            [(flaw, free)] = wait_for([call])
        except ShardLost:
            continue
        if flaw:
            raise RunError(
                f"node {name} {flaw}; install this machine's treepack {treepack.__version__} on "
                "every node, in the environment that runs Ray"
            )
        nodes.append(Node(node["NodeID"], name, int(node["Resources"].get("CPU", 1)) or 1, free))
    if not nodes:
        raise RunError("no node of the cluster can run a task")
    return nodes


def _inspection(version: str, digest: str) -> Callable[[], tuple[str | None, int]]:
    """A function that gives a node's flaw and free memory.

    Being nested, it travels as code, so it also runs on a node that lacks treepack.
    """

    def core_digest() -> bytes:
        """Of the code with which actors read and check, which the programs' digest leaves out."""
        sources = sorted(Path(import_module("treepack.core").__path__[0]).rglob("*.py"))
        text = b"".join(source.read_bytes() for source in sources)
        return hashlib.sha256(text.replace(b"\r\n", b"\n")).digest()

    own_core = core_digest()

    def inspect() -> tuple[str | None, int]:
        try:
            if (found := import_module("treepack").__version__) != version:
                return f"has treepack {found}", 0
            theirs = vars(import_module("treepack.coordinator.algorithms")).get("programs_digest")
            if theirs is None or theirs() != digest or core_digest() != own_core:
                return f"has another build of treepack {version}", 0
            import_module("treepack.actors.engine.actor")
            return None, import_module("treepack.core.machine").free_memory()
        except (ImportError, AttributeError) as error:
            return f"cannot import treepack ({str(error).splitlines()[0]})", 0

    return inspect


def _still_there(nodes: list[Node]) -> list[Node]:
    """The nodes that run a task. Ray lists a lost node as alive until its health checks fail."""
    calls = [_ask(node.id, lambda: None) for node in nodes]
    left = []
    for node, call in zip(nodes, calls, strict=True):
        try:
            wait_for([call])
            left.append(node)
        except ShardLost:
            continue
    return left or cluster_nodes()


def _ask(node_id: str, function: Callable[[], Any]) -> Any:
    task: Any = ray.remote(num_cpus=0, max_retries=2)(function)
    return task.options(scheduling_strategy=_on(node_id)).remote()


def _on(node_id: str) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(node_id, soft=False)


def _address(node: dict[str, Any]) -> str:
    return node["NodeManagerAddress"]


def _head() -> str:
    return ray.get_runtime_context().gcs_address


def _head_answers() -> bool:
    return answers(_head())


def _succeeded(call: Any) -> bool:
    try:
        ray.get(call, timeout=0)
    except RayError:
        return False
    return True


def _explained(error: BaseException) -> Exception:
    while isinstance(error, RayTaskError):
        error = error.cause
    if isinstance(error, TreepackError):
        return error
    if isinstance(error, MemoryError):
        return RunError(f"an actor ran out of memory: {one_line(error)}")
    if not isinstance(error, RayError):
        return RunError(f"an actor failed with {type(error).__name__}: {one_line(error)}")
    text = str(error).lower()
    if isinstance(error, OutOfMemoryError) or "low on memory" in text:
        return ShardLost("Ray killed an actor because its node ran out of memory")
    if "node has died" in text or "node was terminated" in text:
        return ShardLost("a node was lost")
    if isinstance(error, ray.exceptions.RayActorError):
        return ShardLost("an actor died (killed, perhaps for lack of memory, or cut off)")
    return ShardLost(f"an actor or its mail was lost ({type(error).__name__})")
