"""The weight of the sites that a partial copy touches, which both searches keep as they go."""

from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.distances import NONE, balls, grouped
from treepack.core.errors import UndecidedError
from treepack.core.graph import Graph

# Pairs of a site and a vertex that touches it.
MOST_TOUCHES = 100_000_000


class Sites(NamedTuple):
    """Vertices and edges with dual values. A copy touches those within `radius` of it."""

    graph: Graph  # in which the radius is measured
    radius: int
    ends: Array  # per site, as are the next two
    group: Array  # counted from 0
    value: Array
    scale: int


class Tally(NamedTuple):
    """The sites that a partial copy touches."""

    sites: Array  # v touches sites[starts[v]:starts[v + 1]]
    starts: Array
    group: Array  # per site, as are the next two
    value: Array
    touches: Array
    total: Array  # per group
    scale: int


def tally_of(sites: Sites | None, ids: Array) -> Tally:
    """For the vertices `ids`, which the search knows by their ranks."""
    pairs, group, value = [np.empty((2, 0), np.int32)], *np.empty((2, 0), np.int64)
    if sites is not None:
        group, value, count = sites.group, sites.value, 0
        rank = np.full(sites.graph.vertex_count, NONE, np.int32)
        rank[ids] = np.arange(len(ids))
        for rows, vertices in balls(sites.graph, sites.ends, sites.radius):
            pairs.append(np.stack([rank[vertices], rows])[:, rank[vertices] != NONE])
            if (count := count + len(rows)) > MOST_TOUCHES:
                raise UndecidedError(f"the sites reach more than {MOST_TOUCHES:,} vertices in all")
    vertices, rows = np.concatenate(pairs, axis=1)
    touched, starts = grouped(vertices, rows, len(ids) if sites else 0)
    touches, total = np.zeros(len(group), np.int64), np.zeros(group.max(initial=0) + 1, np.int64)
    return Tally(touched, starts, group, value, touches, total, sites.scale if sites else 1)


def touch(tally: Tally, v: int) -> bool:
    """Add v to the tally, unless a group would reach the scale."""
    begin, end = tally.starts[v], tally.starts[v + 1]
    for i in range(begin, end):
        site = tally.sites[i]
        tally.touches[site] += 1
        total = tally.total[tally.group[site]] + tally.value[site] * (tally.touches[site] == 1)
        tally.total[tally.group[site]] = total
        if total >= tally.scale:
            untouch(tally, begin, i + 1)
            return False
    return True


def untouch(tally: Tally, begin: int, end: int) -> None:
    for i in range(begin, end):
        site = tally.sites[i]
        tally.touches[site] -= 1
        tally.total[tally.group[site]] -= tally.value[site] * (tally.touches[site] == 0)
