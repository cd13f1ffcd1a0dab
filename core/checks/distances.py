"""Distances in the whole graph, which is where a gap is measured."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.loops import Loop
from treepack.core.graph import Graph

NONE = -1
# Each step outward takes a pass. To go further than a few, a graph that is not large is gathered.
FEW_PASSES, MOST_GATHERED = 4, 1 << 22


class _Walk(NamedTuple):
    """A breadth-first search of gathered edges."""

    heads: Array  # the neighbours of v are heads[starts[v]:starts[v + 1]]
    starts: Array
    label: Array  # per vertex: that of the vertex from which it was last reached
    distance: Array

    @classmethod
    def of(cls, edges: Array, label: Array) -> "_Walk":
        tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
        return cls(*grouped(tails, heads, len(label)), label, np.zeros_like(label))


def grouped(keys: Array, values: Array, key_count: int) -> tuple[Array, Array]:
    """The values in the order of their keys, and where those of each key start."""
    pairs = keys.astype(np.int64) << 32 | values
    pairs.sort()
    return pairs.astype(np.int32), np.searchsorted(pairs, np.arange(key_count + 1) << 32)


def nearest(graph: Graph, sources: Array, radius: int) -> tuple[Array, Array]:
    """For each vertex, a nearest of the `sources` and its distance. Past `radius` there is NONE."""
    n = graph.vertex_count
    source, distance = np.full(n, NONE, np.int32), np.zeros(n, np.int32)
    source[sources] = sources
    if radius > FEW_PASSES and graph.edge_count <= MOST_GATHERED:
        walk, reached = _Walk.of(graph.edge_array(), source), source[source != NONE]
        _walk_from_all(walk, np.resize(reached, n), len(reached), min(radius, n))
        return walk.label, walk.distance
    for steps in range(1, min(radius, n) + 1):
        offered = np.full(n, n, np.int32)
        for part in graph.in_parts(_one_step, source):
            np.minimum(offered, part, out=offered)
        if not (reached := offered < n).any():
            break
        source[reached], distance[reached] = offered[reached], steps
    return source, distance


def _one_step(chunks: Iterable[Array], source: Array) -> Array:
    """For each vertex without a source, the least of its neighbours', or else the vertex count."""
    offered, known = np.full(len(source), len(source), np.int32), source != NONE
    for edges in chunks:
        ends = known[edges]
        for near, far in ((0, 1), (1, 0)):
            outward = edges[ends[:, near] > ends[:, far]]
            np.minimum.at(offered, outward[:, far], source[outward[:, near]])
    return offered


def too_close(graph: Graph, trees: Array, gap: int) -> tuple[int, int, int] | None:
    """Two vertices of different trees and the length of a path of at most `gap` edges between them.

    Along a shortest such path, the nearest tree changes at some edge, within gap / 2 of both.
    """
    source, distance = nearest(graph, trees.ravel(), gap // 2)
    tree = np.full(graph.vertex_count + 1, NONE, np.int32)  # The last is that of NONE.
    tree[trees] = np.arange(len(trees))[:, None]
    for edge in graph.in_parts(_first_border, tree[source], distance, min(gap, len(source))):
        if edge is not None:
            return int(source[edge[0]]), int(source[edge[1]]), int(distance[edge].sum()) + 1
    return None


def _first_border(chunks: Iterable[Array], tree: Array, distance: Array, gap: int) -> Array | None:
    for edges in chunks:
        one, other = tree[edges].T
        border = edges[(one != other) & (one != NONE) & (other != NONE)]
        if len(close := border[distance[border].sum(axis=1) < gap]):
            return close[0]
    return None


def balls(graph: Graph, centres: Array, radius: int) -> Iterator[tuple[Array, Array]]:
    """Batches of (rows, vertices): once each, the vertices within `radius` of a row's two ids."""
    n, edges = graph.vertex_count, [np.empty((0, 2), np.int32)]
    if radius:
        edges += graph.in_parts(_edges_among, nearest(graph, centres.ravel(), radius)[0] != NONE)
    walk = _Walk.of(np.concatenate(edges), np.full(n, NONE, np.int32))
    queue, sizes, done = np.empty(2 * n, np.int32), np.empty(len(centres), np.int64), 0
    while done < len(centres):
        begin, done = done, _walk_from_each(walk, queue, centres, sizes, done, min(radius, n))
        rows = np.repeat(np.arange(begin, done, dtype=np.int32), sizes[begin:done])
        yield rows, queue[: len(rows)].copy()


def _edges_among(chunks: Iterable[Array], marked: Array) -> Array:
    kept = [edges[marked[edges[:, 0]] & marked[edges[:, 1]]] for edges in chunks]
    return np.concatenate([np.empty((0, 2), np.int32), *kept])


@Loop
def _walk_from_all(walk: _Walk, queue: Array, count: int, radius: int) -> None:
    _widen(walk, queue, 0, count, radius, 0)


@Loop
def _walk_from_each(
    walk: _Walk, queue: Array, centres: Array, sizes: Array, row: int, radius: int
) -> int:
    """Queue one ball after another while the next is sure to fit, and give that one's row."""
    end = 0
    while row < len(centres) and end + len(walk.label) <= len(queue):
        begin = end
        for side in range(2):
            v = centres[row, side]
            if walk.label[v] != row:
                queue[end], walk.label[v], walk.distance[v] = v, row, 0
                end += 1
        end = _widen(walk, queue, begin, end, radius, row)
        sizes[row] = end - begin
        row += 1
    return row


def _widen(walk: _Walk, queue: Array, begin: int, end: int, radius: int, fresh: int) -> int:
    """Go outward from `queue[begin:end]` over labels below `fresh`, and give the queue's end."""
    while begin < end and walk.distance[queue[begin]] < radius:
        v = queue[begin]
        begin += 1
        for arc in range(walk.starts[v], walk.starts[v + 1]):
            w = walk.heads[arc]
            if walk.label[w] < fresh:
                queue[end], walk.label[w], walk.distance[w] = w, walk.label[v], walk.distance[v] + 1
                end += 1
    return end
