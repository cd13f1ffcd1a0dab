"""How many shards a process gets, and which vertices each actor and shard hosts."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from treepack.actors.engine.host import Layout
from treepack.core.arrays import Array

# Two shards pay from eight times this many arcs on, three from 27 times, and so on.
ARCS_PER_SHARD_CUBED = 6_000
# A vertex costs a round about as much as this many arcs.
VERTEX_WEIGHT = 4
# A shard numbers its arcs with int32, and a hub may add as many again to its even share.
MOST_ARCS_OF_A_SHARD = 2**30


def cut_points(total: int, shares: Sequence[float]) -> Array:
    """Where to cut `total` things, so that the parts are as the shares."""
    return (np.cumsum(shares[:-1]) * total / sum(shares)).astype(np.int64)


def balanced_bounds(degrees: Array, shares: int | Sequence[float]) -> Array:
    """Cut the ids into ranges with so many equal `shares` of the work, or with those listed.

    No range is empty unless it has to be.
    """
    shares = [1] * shares if isinstance(shares, int) else shares
    count, shards = len(degrees), len(shares)
    if shards >= count:
        return np.minimum(np.arange(shards + 1), count)
    work = np.cumsum(degrees + VERTEX_WEIGHT, dtype=np.int64)
    steps = np.arange(1, shards)
    cuts = np.searchsorted(work, cut_points(int(work[-1]), shares), side="right")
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
        needed = math.ceil(arcs / MOST_ARCS_OF_A_SHARD)
        shards = max(min(threads[host], worthwhile, int(high - low)), needed, 1)
        cuts += (low + balanced_bounds(degrees[low:high], shards)[1:]).tolist()
        hosts += [host] * shards
    return Layout(np.array(cuts, np.int64), hosts)
