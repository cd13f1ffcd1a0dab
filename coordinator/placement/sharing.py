"""How unequal nodes share a run: its actors and its graph go by cores, as far as memory allows."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from treepack.coordinator.run import Algorithm
from treepack.core.errors import InputError
from treepack.core.machine import in_words
from treepack.core.threads import thread_limit

# An actor's own pages with Ray, Numba and the kernels loaded. Shared libraries count once.
ACTOR_BYTES = 140 * 2**20
# The actor of a single vertex does without Numba.
VERTEX_ACTOR_BYTES = 70 * 2**20
# The coordinator's names, degrees and answer, and the checker's state.
COORDINATOR_BYTES_PER_VERTEX = 100
# A demand is an estimate, so no node is filled beyond this while another has more to spare.
COMFORTABLE = 0.8


class DoesNotFitError(InputError):
    """A run is refused before it starts, for the memory that it would need."""


class Node(NamedTuple):
    """A machine that can host actors."""

    id: str
    name: str
    cores: int
    memory: int  # free bytes
    has_coordinator: bool = False


class Demand(NamedTuple):
    """The bytes that a run needs at its peak."""

    shared: int  # which divide as the graph does
    per_actor: int
    coordinator: int = 0
    advice: str = ""  # on what to do if they are too many

    def room(self, node: Node, actors: int) -> int:
        """What a node that hosts so many actors has left for its share of the graph."""
        return node.memory - actors * self.per_actor - node.has_coordinator * self.coordinator

    def shortfall(self, homes: Sequence[Node]) -> int:
        """The bytes that the nodes of these actors lack; none or fewer if the run fits."""
        rooms = [self.room(node, actors) for node, actors in Counter(homes).items()]
        return max(self.shared - sum(rooms), -min(rooms))


def demand_of(algorithm: Algorithm[Any], actors: int | str, vertices: int, edges: int) -> Demand:
    return Demand(
        shared=algorithm.memory(vertices, edges),
        per_actor=_actor_bytes(actors) + algorithm.memory_per_shard(vertices, edges),
        coordinator=COORDINATOR_BYTES_PER_VERTEX * vertices,
        advice=algorithm.advice,
    )


def actor_count(actors: int | str, vertices: int, nodes: list[Node], demand: Demand) -> int:
    """The number of actors that a setting other than 0 comes to. Too many are refused."""
    named = {"vertex": vertices, "auto": len(_worth_an_actor(nodes, demand))}
    wanted = named[actors] if isinstance(actors, str) else actors
    count = max(min(wanted, vertices), 1)
    if count < wanted and actors != "auto":
        logging.getLogger("treepack").info(
            "using %d actors, not %d: there are no more vertices to host", count, wanted
        )
    each = _actor_bytes(actors)
    if count > (fit := sum(node.memory // each for node in nodes)):
        asked = "one actor per vertex" if actors == "vertex" else "this run"
        where = "this machine" if len(nodes) == 1 else f"these {len(nodes)} nodes"
        advised = min(fit, sum(node.cores for node in nodes))
        raise DoesNotFitError(
            f"{asked} takes {count:,} actors of {each >> 20} MiB, and only {fit:,} fit in "
            f"the memory of {where}; use --actors N, for example --actors {advised}"
        )
    return count


def spread(count: int, nodes: list[Node], demand: Demand, kept: Sequence[Node] = ()) -> list[Node]:
    """A node for each of `count` actors, beside those that are `kept`.

    Each node gets one, and then the one with the largest share for each of its actors gets the
    next. This is Adams's method of apportionment.
    """
    working = _worth_an_actor(nodes, demand)
    if count < len(working) and not kept:
        fastest = sorted(working, key=lambda node: (-node.cores, -node.memory))[:count]
        roomiest = sorted(working, key=lambda node: -demand.room(node, 1))[:count]
        working = fastest if demand.shortfall(fastest) <= 0 else roomiest
    cores = {node: min(node.cores, thread_limit() or node.cores) for node in working}
    if count + len(kept) > sum(cores.values()):  # Each actor has a thread, whatever the limit.
        cores = {node: node.cores for node in working}
    shares = _node_shares(dict.fromkeys(working, 1), cores, demand)
    hosted, homes = Counter(kept), []

    def claim(node: Node) -> tuple[bool, bool, float]:
        share, room = shares.get(node, 0), demand.room(node, hosted[node] + 1)
        return room >= 0, share > 0 and not hosted[node], share / max(hosted[node], 1)

    for _ in range(count):
        homes.append(max(nodes, key=claim))
        hosted[homes[-1]] += 1
    return homes


def shares_of_cores(homes: list[Node]) -> list[int]:
    """The threads of each actor. Those on one node share its cores, but each has at least one."""
    sharing, served, shares = Counter(homes), Counter[Node](), []
    for node in homes:
        shares.append(max(((thread_limit() or node.cores) + served[node]) // sharing[node], 1))
        served[node] += 1
    return shares


def shares_of_graph(homes: list[Node], demand: Demand) -> list[float]:
    """The part of the work for each actor. Those on one node divide its part by their threads."""
    threads = Counter[Node]()
    actors = list(zip(homes, shares_of_cores(homes), strict=True))
    for node, own in actors:
        threads[node] += own
    cores = {node: min(node.cores, count) for node, count in threads.items()}
    shares = _node_shares(Counter(homes), cores, demand)
    return [shares[node] * own / threads[node] for node, own in actors]


def refuse_too_large(homes: list[Node], demand: Demand) -> None:
    """Refuse a run for which no division of the graph among these actors would do."""
    if (lacking := demand.shortfall(homes)) > 0:
        nodes = set(homes)
        free = sum(node.memory for node in nodes)
        place = f" on {len(nodes)} nodes" if len(nodes) > 1 else ""
        if len(nodes) == 1 and not homes[0].has_coordinator:
            place = f" on node {homes[0].name}"
        raise DoesNotFitError(
            f"this run would not fit: it needs about {in_words(free + lacking)} of memory{place}, "
            f"and {in_words(free)} is free; {demand.advice}"
        )


def refuse_large_coordinator(machine: Node, demand: Demand) -> None:
    """For a coordinator whose machine hosts no actor."""
    advice = "that is for the coordinator alone, so start it on a machine with more"
    refuse_too_large([machine], Demand(0, 0, demand.coordinator, advice))


def _node_shares(
    hosted: Mapping[Node, int], cores: Mapping[Node, int], demand: Demand
) -> dict[Node, float]:
    """Parts that add up to 1. What a node has no room for goes to the others, again by cores."""
    rooms = {node: max(demand.room(node, actors), 1) for node, actors in hosted.items()}
    shared = max(demand.shared, 1)
    filled = max(COMFORTABLE, shared / sum(rooms.values()))
    shares, left, cores_left = {}, 1.0, sum(cores.values())
    for node in sorted(rooms, key=lambda node: rooms[node] / cores[node]):
        shares[node] = min(left * cores[node] / cores_left, filled * rooms[node] / shared)
        left, cores_left = left - shares[node], cores_left - cores[node]
    return shares


def _worth_an_actor(nodes: list[Node], demand: Demand) -> list[Node]:
    """The nodes with room for an actor and as much again, or if those are too few, for an actor."""
    for actors in (2, 1):
        roomy = [node for node in nodes if demand.room(node, actors) >= 0]
        if roomy and demand.shortfall(roomy) <= 0:
            return roomy
    return roomy or nodes


def _actor_bytes(actors: int | str) -> int:
    return {0: 0, "vertex": VERTEX_ACTOR_BYTES}.get(actors, ACTOR_BYTES)
