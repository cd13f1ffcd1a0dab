"""Breadth-first distances in the whole graph, which is where a gap is measured."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from treepack.core.graph import Graph
from treepack.core.kernels import Array, lean_kernel

NONE = -1
# Each step outward takes a pass. To go further than a few, a graph that is not large is loaded.
FEW_PASSES, MOST_LOADED = 4, 1 << 22


class _Bfs(NamedTuple):
    """A breadth-first search of loaded edges."""

    heads: Array  # the neighbours of v are heads[starts[v]:starts[v + 1]]
    starts: Array
    label: Array  # per vertex: that of the vertex from which it was last reached
    distance: Array

    @classmethod
    def of(cls, edges: Array, label: Array) -> "_Bfs":
        return cls(*adjacency(edges, len(label)), label, np.zeros_like(label))


def adjacency(edges: Array, vertex_count: int) -> tuple[Array, Array]:
    """Sorted adjacency lists, and where that of each vertex starts."""
    return grouped(edges.ravel(), edges[:, ::-1].ravel(), vertex_count)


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
    if radius > FEW_PASSES and graph.edge_count <= MOST_LOADED:
        bfs, reached = _Bfs.of(graph.edge_array(), source), source[source != NONE]
        _bfs_from_all(bfs, np.resize(reached, n), len(reached), min(radius, n))
        return bfs.label, bfs.distance
    for steps in range(1, min(radius, n) + 1):
        proposed = np.full(n, n, np.int32)
        for part in graph.in_parts(_one_step, source):
            np.minimum(proposed, part, out=proposed)
        if not (reached := proposed < n).any():
            break
        source[reached], distance[reached] = proposed[reached], steps
    return source, distance


def _one_step(chunks: Iterable[Array], source: Array) -> Array:
    """For each vertex without a source, the least of its neighbours', or else the vertex count."""
    proposed, known = np.full(len(source), len(source), np.int32), source != NONE
    for edges in chunks:
        ends = known[edges]
        for near, far in ((0, 1), (1, 0)):
            outward = edges[ends[:, near] > ends[:, far]]
            np.minimum.at(proposed, outward[:, far], source[outward[:, near]])
    return proposed


def too_close(graph: Graph, ids: Array, copy: Array, gap: int) -> tuple[int, int, int] | None:
    """Two `ids` of different copies, and the length of a path between them of at most `gap`.

    `copy` has the number of each id's copy, and ends with one more entry, NONE.
    Along a shortest such path, the nearest copy changes at some edge, within gap / 2 of both.
    """
    source, distance = nearest(graph, ids, gap // 2)
    for edge in graph.in_parts(_first_border, copy[source], distance, min(gap, len(source))):
        if edge is not None:
            return int(source[edge[0]]), int(source[edge[1]]), int(distance[edge].sum()) + 1
    return None


def _first_border(chunks: Iterable[Array], copy: Array, distance: Array, gap: int) -> Array | None:
    for edges in chunks:
        one, other = copy[edges].T
        border = edges[(one != other) & (one != NONE) & (other != NONE)]
        if len(close := border[distance[border].sum(axis=1) < gap]):
            return close[0]
    return None


def balls(graph: Graph, centres: Array, radius: int) -> Iterator[tuple[Array, Array]]:
    """Batches of (rows, vertices): once each, the vertices within `radius` of a row's two ids."""
    n, edges = graph.vertex_count, [np.empty((0, 2), np.int32)]
    if radius:
        edges += graph.in_parts(_edges_among, nearest(graph, centres.ravel(), radius)[0] != NONE)
    bfs = _Bfs.of(np.concatenate(edges), np.full(n, NONE, np.int32))
    queue, sizes, done = np.empty(2 * n, np.int32), np.empty(len(centres), np.int64), 0
    while done < len(centres):
        begin, done = done, _bfs_from_each(bfs, queue, centres, sizes, done, min(radius, n))
        rows = np.repeat(np.arange(begin, done, dtype=np.int32), sizes[begin:done])
        yield rows, queue[: len(rows)].copy()


def _edges_among(chunks: Iterable[Array], marked: Array) -> Array:
    kept = [edges[marked[edges[:, 0]] & marked[edges[:, 1]]] for edges in chunks]
    return np.concatenate([np.empty((0, 2), np.int32), *kept])


@lean_kernel
def _bfs_from_all(bfs: _Bfs, queue: Array, count: int, radius: int) -> None:
    _expand(bfs, queue, 0, count, radius, 0)


@lean_kernel
def _bfs_from_each(
    bfs: _Bfs, queue: Array, centres: Array, sizes: Array, row: int, radius: int
) -> int:
    """Queue one ball after another while the next is sure to fit, and give that one's row."""
    end = 0
    while row < len(centres) and end + len(bfs.label) <= len(queue):
        begin = end
        for side in range(2):
            v = centres[row, side]
            if bfs.label[v] != row:
                queue[end], bfs.label[v], bfs.distance[v] = v, row, 0
                end += 1
        end = _expand(bfs, queue, begin, end, radius, row)
        sizes[row] = end - begin
        row += 1
    return row


def _expand(bfs: _Bfs, queue: Array, begin: int, end: int, radius: int, fresh: int) -> int:
    """Go outward from `queue[begin:end]` over labels below `fresh`, and give the queue's end."""
    while begin < end and bfs.distance[queue[begin]] < radius:
        v = queue[begin]
        begin += 1
        for arc in range(bfs.starts[v], bfs.starts[v + 1]):
            w = bfs.heads[arc]
            if bfs.label[w] < fresh:
                queue[end], bfs.label[w], bfs.distance[w] = w, bfs.label[v], bfs.distance[v] + 1
                end += 1
    return end
