"""Which copies of an earlier packing stay in a repair."""

from collections.abc import Iterable

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.edges import are_edges
from treepack.core.problem import Problem


def kept_copies(graph: Graph, problem: Problem, copies: Array) -> Array:
    """The rows of `copies` that are valid, and conflict with no earlier row that stays.

    A vertex that has vanished is -1.
    """
    copies = copies[_well_placed(graph, copies, problem)]
    edges = copies[:, np.array(problem.pattern.edges, np.int64).reshape(-1, 2)]
    usable = are_edges(edges, graph.edge_chunks()) & ~are_edges(edges, problem.barred_edges(graph))
    copies = copies[usable.all(axis=1)]
    gap = min(problem.gap, graph.vertex_count)
    in_conflict, near = _conflicts(graph, copies, gap)
    stays = ~in_conflict
    if in_conflict.any():
        stays[in_conflict] = _keep_greedily(copies[in_conflict], near, gap, graph.vertex_count)
    return copies[stays][: problem.count]


def _well_placed(graph: Graph, copies: Array, problem: Problem) -> Array:
    """Marks the copies whose vertices exist, differ, are not avoided and have their roles."""
    usable = np.ones(graph.vertex_count + 1, np.bool_)
    usable[-1] = usable[problem.avoided_vertices] = False
    fits = np.asarray(usable[copies].all(axis=1) & np.diff(np.sort(copies)).all(axis=1))
    for place, ids in problem.roles.items():
        fits &= np.isin(copies[:, place], ids)
    return fits


def _conflicts(graph: Graph, copies: Array, gap: int) -> tuple[Array, Array]:
    """Marks the copies within `gap` edges of another, and gives the edges of the paths between.

    Each vertex within half the gap goes to a nearest copy. A short path from a copy to another
    keeps to such vertices, and somewhere steps from the first one's to another's.
    """
    in_conflict = np.bincount(copies.ravel())[copies].max(axis=1) > 1
    near = [np.empty((0, 2), np.int32)]
    if not gap or len(copies) < 2:
        return in_conflict, near[0]
    owner, distance = _nearest_copies(graph, copies, gap // 2)

    def short_edges() -> Iterable[Array]:
        for edges in graph.edge_chunks():
            edges = edges[(owner[edges[:, 0]] >= 0) & (owner[edges[:, 1]] >= 0)]
            yield edges[distance[edges[:, 0]] + distance[edges[:, 1]] < gap]

    for edges in short_edges():
        owners = owner[edges]
        in_conflict[owners[owners[:, 0] != owners[:, 1]]] = True
    if in_conflict.any():
        near += [edges[in_conflict[owner[edges[:, 0]]]] for edges in short_edges()]
    return in_conflict, np.concatenate(near)


def _nearest_copies(graph: Graph, copies: Array, radius: int) -> tuple[Array, Array]:
    """Each vertex's nearest copy, or -1 if none is within `radius`, and its distance."""
    owner = np.full(graph.vertex_count, -1, np.int32)
    distance = np.full(graph.vertex_count, -1, np.int32)
    owner[copies], distance[copies] = np.arange(len(copies))[:, None], 0
    for step in range(radius):
        for edges in graph.edge_chunks():
            for tails, heads in (edges.T, edges.T[::-1]):
                onward = (distance[tails] == step) & (owner[heads] < 0)
                owner[heads[onward]], distance[heads[onward]] = owner[tails[onward]], step + 1
        if distance.max() == step:
            break
    return owner, distance


def _keep_greedily(copies: Array, edges: Array, gap: int, vertex_count: int) -> list[bool]:
    """Whether each copy stays, if those that do bar all within `gap` of them along `edges`.

    A vertex is searched from again only when a copy comes nearer, so at most `gap` times.
    """
    # Plain Python reads an array's `data` as quickly as a list, which would be far larger.
    tails = edges.ravel()
    heads = edges[:, ::-1].ravel()[np.argsort(tails)].data
    starts = np.append(0, np.bincount(tails, minlength=vertex_count).cumsum()).data
    distance = np.full(vertex_count, gap + 1, np.int64).data
    stays = []
    for layer in map(np.ndarray.tolist, copies):
        stays.append(all(distance[vertex] > gap for vertex in layer))
        if not stays[-1]:
            continue
        for vertex in layer:
            distance[vertex] = 0
        for vertex in layer:  # which grows, breadth first
            if (step := distance[vertex] + 1) <= gap:
                for head in heads[starts[vertex] : starts[vertex + 1]]:
                    if distance[head] > step:
                        distance[head] = step
                        layer.append(head)
    return stays
