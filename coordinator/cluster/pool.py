"""The actors of a run: starting them on the nodes, and replacing the dead."""

from typing import Any

import ray

from treepack.actors.engine.actor import ShardActor
from treepack.coordinator.cluster.calls import head_address, on_node, require_head, wait_for
from treepack.coordinator.cluster.nodes import nodes_after_fault
from treepack.coordinator.cluster.session import answers
from treepack.coordinator.placement.sharing import Demand, Node, shares_of_cores, spread
from treepack.coordinator.run import ShardLost
from treepack.core.threads import thread_limit

# An actor that takes longer to end its round after a fault is replaced, which is only a restart.
ROLL_CALL_SECONDS = 20


class ActorPool:
    """`actors[i]` is the handle of the actor for the i-th range of ids, and `homes[i]` its node."""

    def __init__(self, homes: list[Node], nodes: list[Node]) -> None:
        self.homes = homes
        self._nodes = nodes
        # Actors reserve no CPU, or those beyond the number of cores would wait for ever.
        self._class: Any = ray.remote(num_cpus=0)(ShardActor)
        self.actors = [self._start(node) for node in self.homes]
        self.pids: list[int] = []

    def each(self, method: str, *arguments: Any) -> list[Any]:
        return wait_for([getattr(actor, method).remote(*arguments) for actor in self.actors])

    def clear(self) -> None:
        """Wait until every actor is up and empty, and has its share of the cores."""
        machines = [thread_limit() or home.cores for home in self.homes]
        calls = zip(self.actors, shares_of_cores(self.homes), machines, strict=True)
        self.pids = wait_for([actor.clear.remote(*threads) for actor, *threads in calls])

    def repair(self, demand: Demand) -> None:
        """Replace the actors that do not answer, on the nodes that there are now."""
        calls = [actor.clear.remote(1) for actor in self.actors]
        ready, _ = ray.wait(calls, num_returns=len(calls), timeout=ROLL_CALL_SECONDS)
        lost = [at for at, call in enumerate(calls) if call not in ready or _has_failed(call)]
        require_head()
        self._nodes = nodes_after_fault(self._nodes)
        kept = [home for at, home in enumerate(self.homes) if at not in lost]
        for at, home in zip(lost, spread(len(lost), self._nodes, demand, kept), strict=True):
            ray.kill(self.actors[at])
            self.homes[at], self.actors[at] = home, self._start(home)

    def dismiss(self) -> None:
        if answers(head_address()):
            for actor in self.actors:
                ray.kill(actor)

    def _start(self, node: Node) -> Any:
        return self._class.options(
            scheduling_strategy=on_node(node.id), enable_task_events=False
        ).remote()


def _has_failed(call: Any) -> bool:
    try:
        wait_for([call])
    except ShardLost:
        return True
    return False
