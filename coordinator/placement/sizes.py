"""How many actors and shards a run gets, which vertices each hosts, and whether they fit."""

import logging
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from treepack.actors.engine.host import Layout
from treepack.coordinator.run import Algorithm
from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.machine import in_words

# An actor's own pages with Ray, Numba and the kernels loaded. Shared libraries count once.
ACTOR_BYTES = 140 * 2**20
# The actor of a single vertex does without Numba.
VERTEX_ACTOR_BYTES = 70 * 2**20
# An embedded Ray's own processes.
RAY_BYTES = 300 * 2**20
# The coordinator's names, degrees and answer, and the checker's state.
COORDINATOR_BYTES_PER_VERTEX = 100
# With fewer edges, Ray's barriers and the network cost more than other machines save.
EDGES_WORTH_RAY = 2_000_000
# Two shards pay from eight times this many arcs on, three from 27 times, and so on.
ARCS_PER_SHARD_CUBED = 6_000
# A vertex costs a round about as much as this many arcs.
VERTEX_WEIGHT = 4


class DoesNotFitError(InputError):
    """A run is refused before it starts, for the memory that it would need."""


class Node(NamedTuple):
    """A machine that can host actors."""

    id: str
    name: str
    cores: int
    memory: int  # free bytes


def balanced_bounds(degrees: Array, shards: int) -> Array:
    """Cut the ids into ranges of about equal work. No range is empty unless it has to be."""
    count = len(degrees)
    if shards >= count:
        return np.minimum(np.arange(shards + 1), count)
    work = np.cumsum(degrees + VERTEX_WEIGHT, dtype=np.int64)
    steps = np.arange(1, shards)
    cuts = np.searchsorted(work, steps * (int(work[-1]) / shards), side="right")
    # A hub may outweigh several shares, so each cut is kept one vertex past the one before.
    cuts = np.maximum.accumulate(np.clip(cuts - steps, 0, count - shards)) + steps
    return np.concatenate([[0], cuts, [count]]).astype(np.int64)


def divide(degrees: Array, bounds: Sequence[int] | Array, threads: list[int]) -> Layout:
    """Cut each process's range of ids into a shard for each of its threads that would pay.

    Each pair of shards costs a round some Python, which one thread of a process runs at a time.
    So the best number of shards grows as the cube root of the work.
    """
    cuts, hosts = [0], []
    for host, (low, high) in enumerate(pairwise(bounds)):
        arcs = int(degrees[low:high].sum(dtype=np.int64))
        worthwhile = int((arcs / ARCS_PER_SHARD_CUBED / len(threads)) ** (1 / 3))
        shards = max(min(threads[host], worthwhile, high - low), 1)
        cuts += (low + balanced_bounds(degrees[low:high], shards)[1:]).tolist()
        hosts += [host] * shards
    return Layout(np.array(cuts, np.int64), hosts)


def shares_of_cores(homes: list[Node], limit: int | None) -> list[int]:
    """The threads of each actor. Those on one node share its cores, but each has at least one."""
    sharing, served, shares = Counter(homes), Counter[Node](), []
    for node in homes:
        shares.append(max(((limit or node.cores) + served[node]) // sharing[node], 1))
        served[node] += 1
    return shares


def actor_count(actors: int | str, vertices: int, nodes: list[Node]) -> int:
    """The number of actors that a setting other than 0 comes to."""
    wanted = _wanted(actors, vertices, nodes)
    count = max(min(wanted, vertices), 1)
    if count < wanted and actors != "auto":
        logging.getLogger("treepack").info(
            "using %d actors, not %d: there are no more vertices to host", count, wanted
        )
    return count


def spread(count: int, nodes: list[Node]) -> list[Node]:
    """A node for each actor, so that no node hosts two more than another."""
    roomiest = sorted(nodes, key=lambda node: -node.cores)
    return [roomiest[actor % len(nodes)] for actor in range(count)]


def refuse_too_many(actors: int | str, count: int, nodes: list[Node]) -> None:
    each = _actor_bytes(actors)
    fit = len(nodes) * (min(node.memory for node in nodes) // each)
    if count > fit:
        asked = "one actor per vertex" if actors == "vertex" else "this run"
        where = "this machine" if len(nodes) == 1 else f"these {len(nodes)} nodes"
        advised = min(fit, sum(node.cores for node in nodes))
        raise DoesNotFitError(
            f"{asked} takes {count:,} actors of {each >> 20} MiB, and only {fit:,} fit in "
            f"the memory of {where}; use --actors N, for example --actors {advised}"
        )


def refuse_too_large(
    algorithm: Algorithm[Any], actors: int | str, nodes: list[Node], vertices: int, edges: int
) -> None:
    """Refuse a run that would overfill a node when it is spread over these actors."""
    hosts = spread(max(min(_wanted(actors, vertices, nodes), vertices), 1), nodes)
    share = algorithm.memory(vertices, edges) / len(hosts) + _actor_bytes(actors)
    share += algorithm.memory_per_shard(vertices, edges)
    needs = {node: hosts.count(node) * share for node in nodes}
    if len(nodes) == 1:
        needs[nodes[0]] += COORDINATOR_BYTES_PER_VERTEX * vertices
    node = max(nodes, key=lambda node: needs[node] - node.memory)
    if needs[node] > node.memory:
        place = "" if len(nodes) == 1 else f" on node {node.name}"
        raise DoesNotFitError(
            f"this run would not fit: it needs about {in_words(needs[node])} of memory{place}, "
            f"and {in_words(node.memory)} is free; {algorithm.advice}"
        )


def _wanted(actors: int | str, vertices: int, nodes: list[Node]) -> int:
    return {"vertex": vertices, "auto": len(nodes)}[actors] if isinstance(actors, str) else actors


def _actor_bytes(actors: int | str) -> int:
    return {0: 0, "vertex": VERTEX_ACTOR_BYTES}.get(actors, ACTOR_BYTES)
