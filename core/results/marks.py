"""A result as attributes of its graph's vertices and edges, for pictures and GraphML."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.integers import marks_at
from treepack.core.results import Blocks, Cover, Packing, Result
from treepack.core.results.naming import check_same_graph, fitting_pattern, ids_of, ids_of_lists


class Marks(NamedTuple):
    """Columns by vertex id, and a function from the ends of edges to their columns. -1 is none."""

    vertices: dict[str, Array]
    edges: Callable[[Array, Array], dict[str, Array]]


def marks(graph: Graph, result: Result) -> Marks:
    check_same_graph(graph, result.graph)
    if isinstance(result, Packing):
        return _tree_marks(graph, result)
    return _cover_marks(graph, result) if isinstance(result, Cover) else _block_marks(graph, result)


def _tree_marks(graph: Graph, packing: Packing) -> Marks:
    pattern = fitting_pattern(packing)
    trees = ids_of_lists(graph, packing.trees, "a tree")[1].reshape(-1, pattern.size)
    tree, depth, parent, place = np.full((4, graph.vertex_count), -1)
    tree[trees], depth[trees] = np.arange(len(trees))[:, None], pattern.tree.depth
    parent[trees[:, 1:]], place[trees] = trees[:, pattern.tree.parent[1:]], np.arange(pattern.size)
    places = {} if packing.pattern is None else {"place": place}
    return Marks(
        {"tree": tree, "depth": depth, "parent": parent, **places},
        lambda u, v: {"tree": np.where((parent[u] == v) | (parent[v] == u), tree[u], -1)},
    )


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
