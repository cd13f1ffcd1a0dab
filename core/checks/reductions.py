"""What is left of a graph for the copies of a general pattern, by degrees, sizes and parity.

The rule is in docs/reference/certificates.md. It peels edges as a k-core peels vertices. No edge of
a copy is ever dropped, since the copy's own edges give its ends the degrees that they need.

A search can also leave out all but one of some *twins*, since swapping two is an automorphism.
"""

import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treepack.core.checks.distances import NONE, grouped
from treepack.core.errors import UndecidedError
from treepack.core.graph import Graph
from treepack.core.graph.integers import marks_at
from treepack.core.kernels import Array, lean_kernel
from treepack.core.pattern import Pattern


class Reduced(NamedTuple):
    """The parts that may hold a copy. Every copy lies within one of them."""

    edges: Array
    part: Array  # per vertex: a number below the count of vertices, or NONE

    @classmethod
    def of(cls, edges: Array, present: Array, pattern: Pattern) -> "Reduced":
        n, edges = len(present), edges[present[edges[:, 0]] & present[edges[:, 1]]]
        arcs, starts = grouped(edges.ravel(), np.arange(edges.size, dtype=np.uint32), n)
        degree, kept = np.diff(starts), np.ones(len(edges), np.bool_)
        lists = _Lists(edges.ravel(), arcs.view(np.uint32), starts, kept)
        _peel(lists, degree, _needed_degrees(pattern), np.flatnonzero(degree), degree > 0)
        part, side = np.full(n, NONE, np.int32), np.zeros(n, np.bool_)
        _two_colour(lists, np.flatnonzero(degree), np.empty(n, np.int32), part, side)
        if not (pattern.is_connected and pattern.edges):
            part[:] = np.where(present & (degree >= pattern.least_degree), 0, NONE)
        edges, left = edges[kept], part != NONE
        fits = np.bincount(part[left], minlength=n) >= pattern.size
        fits &= marks_at(part[left & (degree >= pattern.largest_degree)], n)
        if not pattern.is_bipartite:
            fits &= marks_at(part[edges[side[edges[:, 0]] == side[edges[:, 1]], 0]], n)
        return cls(edges, part).only(fits)

    def only(self, parts: Array) -> "Reduced":
        """The parts whose numbers are marked."""
        part = np.where(parts[self.part], self.part, NONE)
        return Reduced(self.edges[part[self.edges[:, 0]] != NONE], part)


class _Lists(NamedTuple):
    """Incidence lists. Arc a leads from ends[a] to ends[a ^ 1], along the edge a >> 1."""

    ends: Array
    arcs: Array  # those from v are arcs[starts[v]:starts[v + 1]]
    starts: Array
    kept: Array  # per edge


def reduced(graph: Graph, present: Array, pattern: Pattern, most: int = sys.maxsize) -> Reduced:
    """Of the vertices that are marked. Raises UndecidedError rather than load over `most` edges."""
    loaded = present & (graph.degrees >= pattern.least_degree) & bool(pattern.edges)
    return Reduced.of(edges_within(graph, loaded, loaded, most), present, pattern)


def edges_within(graph: Graph, component: Array, wanted: Array, most: int) -> Array:
    """The edges inside the components whose vertices are marked, if there are at most so many."""
    parts = [np.empty((0, 2), np.int32)]
    if wanted.any():
        parts += graph.in_parts(_edges_within, component, wanted, most)
    if sum(map(len, parts)) > most:
        raise UndecidedError(f"more than {most:,} edges were left to search")
    return np.concatenate(parts)


def _edges_within(chunks: Iterable[Array], component: Array, wanted: Array, most: int) -> Array:
    kept = [np.empty((0, 2), np.int32)]
    for edges in chunks:
        edges = edges[wanted[edges[:, 0]]]
        kept.append(edges[component[edges[:, 0]] == component[edges[:, 1]]])
        if sum(map(len, kept)) > most:
            break
    return np.concatenate(kept)


def _needed_degrees(pattern: Pattern) -> Array:
    """For each degree of one end of an edge, up to the pattern's largest, the other end's least."""
    ends = np.array(pattern.edges, np.int64).reshape(-1, 2)
    degrees = np.bincount(ends.ravel())[ends]
    needed = np.full(pattern.largest_degree + 1, sys.maxsize)
    np.minimum.at(needed, degrees.ravel(), degrees[:, ::-1].ravel())
    return np.minimum.accumulate(needed)


@lean_kernel
def _peel(lists: _Lists, degree: Array, needed: Array, stack: Array, waiting: Array) -> None:
    """Drop edges while any has too low degrees. At first, all vertices with an edge are waiting."""
    count, top = len(stack), len(needed) - 1
    while count:
        count -= 1
        v = stack[count]
        waiting[v] = False
        for i in range(lists.starts[v], lists.starts[v + 1]):
            arc = lists.arcs[i]
            if lists.kept[arc >> 1] and degree[lists.ends[arc ^ 1]] < needed[min(degree[v], top)]:
                lists.kept[arc >> 1] = False
                for end in range(2):
                    w = lists.ends[arc ^ end]
                    degree[w] -= 1
                    # Its other edges can fail only if it now needs more of their far ends.
                    needs_more = degree[w] < top and needed[degree[w]] > needed[degree[w] + 1]
                    if needs_more and not waiting[w]:
                        stack[count], waiting[w] = w, True
                        count += 1


@lean_kernel
def _two_colour(lists: _Lists, vertices: Array, queue: Array, part: Array, side: Array) -> None:
    """Find the components breadth first. In a bipartite one, every edge then joins two sides."""
    done = count = 0
    for root in vertices:
        if part[root] == NONE:
            queue[count], part[root] = root, root
            count += 1
        while done < count:
            v = queue[done]
            done += 1
            for i in range(lists.starts[v], lists.starts[v + 1]):
                w = lists.ends[lists.arcs[i] ^ 1]
                if part[w] == NONE and lists.kept[lists.arcs[i] >> 1]:
                    queue[count], part[w], side[w] = w, root, not side[v]
                    count += 1


def find_twins(edges: Array, vertex_count: int) -> tuple[Array, Array]:
    """For each vertex, its next smaller twin or -1, and how many smaller twins it has.

    Twins have the same neighbours, apart from each other. Every vertex must have an edge.
    """
    u, v = edges.astype(np.int64).T
    arcs = np.concatenate([u * vertex_count + v, v * vertex_count + u])
    loops = np.arange(vertex_count) * (vertex_count + 1)
    # No vertex has both an adjacent twin and one that is not adjacent.
    apart = _equal_rows(arcs, vertex_count)
    adjacent = _equal_rows(np.concatenate([arcs, loops]), vertex_count)
    return np.maximum(apart[0], adjacent[0]), np.maximum(apart[1], adjacent[1])


def _equal_rows(arcs: Array, vertex_count: int) -> tuple[Array, Array]:
    """Chain up equal rows of the adjacency matrix. A hash proposes them; comparison decides."""
    rows, columns = np.divmod(np.sort(arcs), vertex_count)
    lengths = np.bincount(rows, minlength=vertex_count)
    starts = np.cumsum(lengths) - lengths
    hashes = np.random.default_rng(0).integers(1 << 62, size=vertex_count)
    order = np.lexsort((np.add.reduceat(hashes[columns], starts), lengths))
    previous = np.empty(vertex_count, np.int64)
    previous[order] = np.roll(order, 1)
    equal = (lengths == lengths[previous]) & (previous < np.arange(vertex_count))
    compared = np.flatnonzero(equal[rows])
    facing = compared + (starts[previous] - starts)[rows[compared]]
    equal[rows[compared[columns[compared] != columns[facing]]]] = False
    ranks = np.arange(vertex_count)
    smaller = np.empty(vertex_count, np.int64)
    smaller[order] = ranks - np.maximum.accumulate(np.where(equal[order], 0, ranks))
    return np.where(equal, previous, -1), smaller
