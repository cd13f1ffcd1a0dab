"""Union-find, and the components and spanning forest of a graph.

`sets[v]` is the parent of v in its set, whose root is its smallest member. This is quick-union with
path halving: Sedgewick and Wayne, Algorithms, 4th edition, section 1.5.
"""

from collections.abc import Iterable

import numpy as np

from treepack.core.graph import Graph
from treepack.core.kernels import Array, lean_kernel, prefetch, prefetch_ends


def find(sets: Array, v: int) -> int:
    while sets[v] != v:
        sets[v] = sets[sets[v]]
        v = sets[v]
    return v


def unite(sets: Array, u: int, v: int) -> bool:
    """Join the sets of u and v, and say whether they were apart."""
    one, other = find(sets, u), find(sets, v)
    sets[max(one, other)] = min(one, other)
    return one != other


def fetch_sets_ahead(sets: Array, edges: Array, row: int) -> None:
    prefetch_ends(sets, edges, row + 8)
    later = min(row + 8, len(edges) - 1)
    prefetch(sets, sets[edges[later, 0]])
    prefetch(sets, sets[edges[later, 1]])


def merged(parts: Iterable[Array]) -> Array:
    """Each vertex's root once the sets of all parts are united. It overwrites the first part."""
    others = iter(parts)
    sets = next(others)
    _unite_and_flatten(sets, sets[:0])
    for other in others:
        _unite_and_flatten(sets, other)
    return sets


@lean_kernel
def _unite_and_flatten(sets: Array, other: Array) -> None:
    for v in range(len(other)):
        prefetch(sets, other[min(v + 16, len(other) - 1)])
        if other[v] != v:
            unite(sets, v, other[v])
    for v in range(len(sets)):
        sets[v] = sets[sets[v]]


def spanning_forest(graph: Graph) -> Array:
    """The edges that join two components of those before them, however the edges are divided."""
    # A part's forest has about as many edges as the graph has vertices, and is gone through again.
    forests = list(graph.in_parts(_forest_of, graph.vertex_count, least_degree=8))
    return forests[0] if len(forests) == 1 else _forest_of(forests, graph.vertex_count)


def _forest_of(chunks: Iterable[Array], vertex_count: int) -> Array:
    sets = np.arange(vertex_count, dtype=np.int32)
    kept = [edges[: _keep_joining(edges, sets)].copy() for edges in chunks]
    return np.concatenate([np.empty((0, 2), np.int32), *kept])


def component_sizes(graph: Graph) -> Array:
    sizes = np.bincount(merged(graph.in_parts(_components_of, graph.vertex_count)))
    return sizes[sizes > 0]


def components_under(pairs: Iterable[Array], vertex_count: int) -> Array:
    """Each vertex's root once these pairs, in int32 arrays that it overwrites, are united."""
    return merged([_components_of(pairs, vertex_count)])


def _components_of(chunks: Iterable[Array], vertex_count: int) -> Array:
    sets = np.arange(vertex_count, dtype=np.int32)
    for edges in chunks:
        _keep_joining(edges, sets)
    return sets


@lean_kernel
def _keep_joining(edges: Array, sets: Array) -> int:
    """Unite the ends of each edge. Move those that united two sets to the front, and count them."""
    count = 0
    for i in range(len(edges)):
        fetch_sets_ahead(sets, edges, i)
        u, v = edges[i, 0], edges[i, 1]
        if unite(sets, u, v):
            edges[count, 0], edges[count, 1] = u, v
            count += 1
    return count
