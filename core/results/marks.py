"""A result as attributes of its graph's vertices and edges, for pictures and GraphML."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.edges import edge_keys
from treepack.core.graph.integers import marks_at
from treepack.core.results import Blocks, Cover, Packing, Result, patterns_of
from treepack.core.results.naming import check_same_graph, copy_patterns, ids_of, ids_of_lists


class Marks(NamedTuple):
    """Columns by vertex id, and a function from the ends of edges to their columns. -1 is none."""

    vertices: dict[str, Array]
    edges: Callable[[Array, Array], dict[str, Array]]


def marks(graph: Graph, result: Result) -> Marks:
    check_same_graph(graph, result.graph)
    if isinstance(result, Packing):
        return _copy_marks(graph, result)
    return _cover_marks(graph, result) if isinstance(result, Cover) else _block_marks(graph, result)


def _copy_marks(graph: Graph, packing: Packing) -> Marks:
    """For any pattern, "tree" is the number of the copy. An edge has it only if the copy uses it.

    "depth" and "parent" are those of a breadth-first search of each component of the pattern.
    "pattern" is the number of the copy's pattern, and "weight" that pattern's factor on an edge.
    """
    copy_patterns(packing)  # which checks their sizes
    patterns = patterns_of(packing)
    starts, members = ids_of_lists(graph, packing.copies, f"a {patterns[0].nouns[0]}")
    kinds = np.array(packing.pattern_of or [0] * packing.count, np.int64)
    copy, kind, depth, parent, place = np.full((5, graph.vertex_count), -1)
    for number, pattern in enumerate(patterns):
        numbers = np.flatnonzero(kinds == number)[:, None]
        copies = members[starts[numbers] + np.arange(pattern.size)]
        copy[copies], kind[copies], place[copies] = numbers, number, np.arange(pattern.size)
        for own, before in pattern.reached_from.items():
            depth[copies[:, own]] = 0 if before < 0 else depth[copies[:, before]] + 1
            parent[copies[:, own]] = -1 if before < 0 else copies[:, before]
    # The patterns side by side, as one graph.
    first = np.cumsum([0, *(pattern.size for pattern in patterns)])
    ends = [
        np.array(one.edges, np.int64).reshape(-1, 2) + first[i] for i, one in enumerate(patterns)
    ]
    keys = edge_keys(*np.concatenate(ends).T)
    weights = np.concatenate([one.weights or np.ones(len(one.edges)) for one in patterns])
    order = np.argsort(keys)

    def of_edges(u: Array, v: Array) -> dict[str, Array]:
        inner = np.flatnonzero((copy[u] == copy[v]) & (copy[u] >= 0))
        own = edge_keys(*(first[kind[end]] + place[end] for end in (u[inner], v[inner])))
        used = np.isin(own, keys)
        owner, weight = np.full(len(u), -1), np.full(len(u), np.nan)
        owner[inner[used]] = copy[u[inner[used]]]
        weight[inner[used]] = weights[order[np.searchsorted(keys, own[used], sorter=order)]]
        return {"tree": owner, "weight": weight}

    columns = {"tree": copy, "pattern": kind, "depth": depth, "parent": parent, "place": place}
    return Marks(columns, of_edges)


def _cover_marks(graph: Graph, cover: Cover) -> Marks:
    chosen = marks_at(ids_of(graph, cover.cover, "the cover"), graph.vertex_count)
    return Marks({"cover": chosen}, lambda u, v: {"covered": chosen[u] | chosen[v]})


def _block_marks(graph: Graph, blocks: Blocks) -> Marks:
    """A cut vertex is marked with its largest block."""
    starts, members = ids_of_lists(graph, blocks.blocks, "a block")
    owner, sizes = _owners(starts), np.diff(starts)
    block = np.full(graph.vertex_count, -1)
    order = np.argsort(sizes[owner], kind="stable")
    block[members[order]] = owner[order]
    upper = _upper_blocks(graph.vertex_count, starts, members)
    memberships = np.sort(owner << 32 | members)

    def of_edges(u: Array, v: Array) -> dict[str, Array]:
        # An edge's block is the upper block of one end or the other.
        wanted = upper[u] << 32 | v
        holds_v = memberships[np.searchsorted(memberships[:-1], wanted)] == wanted
        shared = np.where(holds_v, upper[u], upper[v])
        return {"block": shared, "bridge": sizes[shared] == 2}

    cut_vertex = np.bincount(members, minlength=graph.vertex_count) > 1
    return Marks({"block": block, "cut_vertex": cut_vertex}, of_edges)


def _upper_blocks(vertex_count: int, starts: Array, members: Array) -> Array:
    """Root the forest of blocks and vertices at blocks, and give each vertex its parent."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    top = vertex_count + len(starts) - 1

    def joined(one: Array, other: Array) -> coo_array:
        return coo_array((np.ones(len(one), np.int8), (one, other)), shape=(top + 1, top + 1))

    blocks = vertex_count + _owners(starts)
    _, component = connected_components(joined(members, blocks), directed=False)
    roots = vertex_count + np.unique(component[vertex_count:top], return_index=True)[1]
    forest = joined(np.append(members, np.full(len(roots), top)), np.append(blocks, roots))
    _, parent = breadth_first_order(forest.tocsr(), top, directed=False)
    return parent[:vertex_count].astype(np.int64) - vertex_count


def _owners(starts: Array) -> Array:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))
