"""The part of a graph that a picture shows: all of it, or a neighbourhood of one vertex."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from treepack.core.arrays import Array
from treepack.core.graph import Graph

# Any graph within these limits is drawn whole, and a larger one if it has few edges and no hubs.
_SMALL_VERTICES, READABLE_EDGES = 1_000, 10_000
_SPARSE_VERTICES, _SPARSE_MEAN_DEGREE, _HUB_DEGREE = 5_000, 3, 20
# A graph that has coordinates or is flat is drawn whole up to the largest size.
USUAL_SIZE, LARGEST_SIZE = 300, 20_000
MOST_EDGES = 200_000
# Among more vertices than this, it is hard to make out a single one.
MANY_VERTICES = 500
# A flat graph has at most this share of its vertices in one level, no more levels than a page has
# room for, and few components to lay out.
_WIDEST_LEVEL, MOST_LEVELS, _MOST_COMPONENTS = 0.2, 500, 100
# A vertex brings in this many neighbours at a time, or one hub's leaves would fill the picture.
_FAN = 5
# A neighbourhood is a tangle once its edges times its edges per vertex pass this.
_TANGLE = 2_800
_SMALLEST_SIZE = 35


class Excerpt(NamedTuple):
    """Vertices by their ids in the graph, and all the edges among them by position in `ids`."""

    ids: Array
    edges: Array
    centred: bool = False  # on ids[0]


class Copies(NamedTuple):
    """The ids of all copies in a row, and where each starts, with the end of the last."""

    starts: Array
    members: Array


def symmetric(count: int, edges: Array, values: Array | float = 1.0) -> csr_array:
    """The matrix with a value at both ends of each edge."""
    upper = coo_array((np.broadcast_to(values, len(edges)), tuple(edges.T)), shape=(count, count))
    return (upper + upper.T).tocsr()


def whole(graph: Graph) -> Excerpt:
    """Its edges are sorted, so that the order of a file's lines does not change the picture."""
    return Excerpt(np.arange(graph.vertex_count), _sorted(graph.edge_array()))


def excerpt_of(
    graph: Graph, centre: int | None, size: int | None, copies: Copies | None, placed: bool
) -> Excerpt:
    """What to draw. `placed` says that coordinates are used."""
    most_edges = READABLE_EDGES if size is None else MOST_EDGES
    if centre is None:
        if _fits_whole(graph, size, placed):
            return whole(graph)
        centre = int(np.argmax(graph.degrees))
    ids, group_ends = _neighbourhood(graph, centre, size or USUAL_SIZE, copies)
    edges = _edges_among(graph, ids)
    if size is None and not placed:
        ids = ids[: _readable_size(edges, group_ends)]
        edges = edges[edges[:, 1] < len(ids)]
    if len(edges) > most_edges:
        ids = ids[: np.sort(edges[:, 1])[most_edges]]
        edges = edges[edges[:, 1] < len(ids)]
    return Excerpt(ids, edges, centred=True)


def _fits_whole(graph: Graph, size: int | None, placed: bool) -> bool:
    count = graph.vertex_count
    if count > (size or LARGEST_SIZE) or graph.edge_count > MOST_EDGES:
        return False
    if size or placed or is_small(graph.degrees):
        return True
    return is_flat(symmetric(count, graph.edge_array()))


def is_small(degrees: Array) -> bool:
    """Whether a graph with these degrees is readable, whatever its shape."""
    count, arcs = len(degrees), int(degrees.sum())
    sparse = arcs <= _SPARSE_MEAN_DEGREE * count and degrees.max(initial=0) <= _HUB_DEGREE
    return count <= (_SPARSE_VERTICES if sparse else _SMALL_VERTICES) and arcs <= 2 * READABLE_EDGES


def is_flat(adjacency: csr_array) -> bool:
    """Whether a breadth-first search from the rim has only narrow levels.

    Then the graph can be spread out with short edges, as meshes, chips and roads can. In a small
    world, two or three levels hold most of the vertices, and any layout is a tangle.
    """
    parts, part_of = connected_components(adjacency, directed=False)
    if parts > _MOST_COMPONENTS:
        return False
    level = np.diff(adjacency.indptr)
    # The first search starts at a hub of each component, and the second as far from it as can be.
    for _ in range(2):
        order = np.argsort(-level, kind="stable")
        starts = order[np.unique(part_of[order], return_index=True)[1]]
        level = dijkstra(adjacency, indices=starts, unweighted=True, min_only=True).astype(int)
    return level.max() < MOST_LEVELS and np.bincount(level).max() <= _WIDEST_LEVEL * len(level)


def _readable_size(edges: Array, group_ends: list[int]) -> int:
    """How many vertices to draw: the denser the fewer, but never half of a small copy."""
    sizes = np.arange(1, group_ends[-1] + 1)
    among = np.cumsum(np.bincount(edges[:, 1], minlength=len(sizes)))
    size = sizes[(among**2 <= _TANGLE * sizes) | (sizes <= _SMALLEST_SIZE)].max()
    return group_ends[np.searchsorted(group_ends, size)]


def _neighbourhood(
    graph: Graph, centre: int, size: int, copies: Copies | None
) -> tuple[Array, list[int]]:
    """Up to `size` ids in the order that they were reached, and how many there were at each step.

    A step adds one vertex, or a whole copy if that is small.
    """
    starts, members = copies or Copies(np.zeros(1, np.int64), np.empty(0, np.int64))
    copy_of, sizes = np.full(graph.vertex_count, -1, np.int32), np.diff(starts)
    copy_of[members] = np.repeat(np.where(2 * sizes <= size, np.arange(len(sizes)), -1), sizes)
    inside = np.zeros(graph.vertex_count, np.bool_)
    ids, group_ends = list[int](), list[int]()
    arrivals = [centre]
    while arrivals:
        for vertex in arrivals:
            if inside[vertex]:
                continue
            copy = copy_of[vertex]
            mates = [] if copy < 0 else members[starts[copy] : starts[copy + 1]].tolist()
            group = list(dict.fromkeys([vertex, *mates]))
            if len(ids) + len(group) > size:
                return np.array(ids), group_ends
            inside[group] = True
            ids += group
            group_ends.append(len(ids))
        arrivals = _next_arrivals(graph, inside)
    return np.array(ids), group_ends


def _next_arrivals(graph: Graph, inside: Array) -> list[int]:
    """A few outer neighbours of each vertex, from one pass over the edges."""
    arcs, turn = np.empty((0, 2), np.int64), np.empty(0, np.int64)
    for edges in graph.edge_chunks():
        first, second = inside[edges].T
        arcs = np.concatenate([arcs, edges[first & ~second], edges[second & ~first, ::-1]])
        # Ids often follow age or degree, so they are scrambled for a fair sample.
        arcs = arcs[np.lexsort((arcs[:, 1] * 2654435761 % 2**32, arcs[:, 0]))]
        turn = np.arange(len(arcs)) - np.searchsorted(arcs[:, 0], arcs[:, 0])
        arcs, turn = arcs[turn < _FAN], turn[turn < _FAN]
    return arcs[np.argsort(turn, kind="stable"), 1].tolist()


def costs_on(graph: Graph, excerpt: Excerpt) -> Array:
    """The cost of each edge of the excerpt."""
    position, radix = _positions(graph, excerpt.ids), np.array([len(excerpt.ids), 1], np.int64)
    keys, found = excerpt.edges @ radix, np.full(len(excerpt.edges), np.nan)
    for edges, costs in graph.cost_chunks():
        ends = position[edges]
        shown = ends.min(axis=1) >= 0
        wanted = np.sort(ends[shown]) @ radix
        known = np.isin(wanted, keys)
        found[np.searchsorted(keys, wanted[known])] = costs[shown][known]
    return found


def _positions(graph: Graph, ids: Array) -> Array:
    position = np.full(graph.vertex_count, -1, np.int32)
    position[ids] = np.arange(len(ids))
    return position


def _edges_among(graph: Graph, ids: Array) -> Array:
    position = _positions(graph, ids)
    parts = [np.empty((0, 2), np.int32)]
    for edges in graph.edge_chunks():
        ends = position[edges]
        parts.append(ends[ends.min(axis=1) >= 0])
    return _sorted(np.sort(np.concatenate(parts), axis=1))


def _sorted(edges: Array) -> Array:
    return edges[np.lexsort(edges.T[::-1])]
