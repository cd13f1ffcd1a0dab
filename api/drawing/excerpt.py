"""The part of a graph that a picture shows: all of it, or a neighbourhood of one vertex."""

from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph

# A graph within these limits is drawn whole. Its own coordinates keep a larger one readable,
# and so do few edges and no hubs, as in a network of roads.
WHOLE_VERTICES, WHOLE_VERTICES_OF_A_MAP, READABLE_EDGES = 1_000, 5_000, 10_000
_SPARSE_MEAN_DEGREE, _HUB_DEGREE = 3, 20
USUAL_SIZE, LARGEST_SIZE = 300, 20_000
MOST_EDGES = 200_000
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


def whole(graph: Graph) -> Excerpt:
    """Its edges are sorted, so that the order of a file's lines does not change the picture."""
    return Excerpt(np.arange(graph.vertex_count), _sorted(graph.edge_array()))


def excerpt_of(
    graph: Graph, centre: int | None, size: int | None, trees: Array | None, placed: bool
) -> Excerpt:
    """What to draw. `trees` has a row of ids per tree; `placed` says that coordinates are used."""
    most_edges = READABLE_EDGES if size is None else MOST_EDGES
    sparse = 2 * graph.edge_count <= _SPARSE_MEAN_DEGREE * graph.vertex_count
    map_like = placed or (sparse and graph.degrees.max(initial=0) <= _HUB_DEGREE)
    most_vertices = size or (WHOLE_VERTICES_OF_A_MAP if map_like else WHOLE_VERTICES)
    if centre is None:
        if graph.vertex_count <= most_vertices and graph.edge_count <= most_edges:
            return whole(graph)
        centre = int(np.argmax(graph.degrees))
    ids = _neighbourhood(graph, centre, size or USUAL_SIZE, trees)
    edges = _edges_among(graph, ids)
    if size is None and not placed:
        ids = ids[: _readable_size(ids, edges, trees)]
        edges = edges[edges[:, 1] < len(ids)]
    if len(edges) > most_edges:
        ids = ids[: np.sort(edges[:, 1])[most_edges]]
        edges = edges[edges[:, 1] < len(ids)]
    return Excerpt(ids, edges, centred=True)


def _readable_size(ids: Array, edges: Array, trees: Array | None) -> int:
    """How many of the first `ids` to draw: the denser the fewer, but never half of a small tree."""
    sizes = np.arange(1, len(ids) + 1)
    among = np.cumsum(np.bincount(edges[:, 1], minlength=len(ids)))
    size = int(sizes[(among**2 <= _TANGLE * sizes) | (sizes <= _SMALLEST_SIZE)].max())
    if trees is not None and 2 * trees.shape[1] <= USUAL_SIZE:
        mates = trees[(trees == ids[size - 1]).any(axis=1)]
        size += int(np.isin(ids[size:], mates).sum())
    return size


def _neighbourhood(graph: Graph, centre: int, size: int, trees: Array | None) -> Array:
    """Up to `size` ids, in the order that they were reached. Small trees come in whole."""
    tree_of = np.full(graph.vertex_count, -1, np.int32)
    if trees is not None and 2 * trees.shape[1] <= size:
        tree_of[trees] = np.arange(len(trees))[:, None]
    inside = np.zeros(graph.vertex_count, np.bool_)
    ids: list[int] = []
    arrivals = [centre]
    while arrivals:
        for vertex in arrivals:
            if inside[vertex]:
                continue
            mates = [] if trees is None or tree_of[vertex] < 0 else trees[tree_of[vertex]].tolist()
            group = list(dict.fromkeys([vertex, *mates]))
            if len(ids) + len(group) > size:
                return np.array(ids)
            inside[group] = True
            ids += group
        arrivals = _next_arrivals(graph, inside)
    return np.array(ids)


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
