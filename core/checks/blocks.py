"""Checks blocks, cut vertices, bridges and paths, in any order, against the graph's own.

Those take two passes over the edges, with O(n) state. The first finds a spanning forest, whose
edges are named by their lower ends. In the second, each edge merges the forest edges on the cycle
that it closes. Compare Westbrook and Tarjan, Algorithmica 7 (1992), whose forest still grows.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treepack.core.checks.sets import fetch_sets_ahead, find, merged, spanning_forest, unite
from treepack.core.checks.verdict import Verdict, check_range, first, name, name_list, times_listed
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.graph.edges import edge_keys
from treepack.core.kernels import Array, lean_kernel, prefetch, prefetch_ends
from treepack.core.results.answers import BlocksAnswer
from treepack.core.wording import counted

# The columns of a vertex of the forest. Its neighbours are kept as their XOR, which for a leaf is
# its parent.
_DEGREE, _NEIGHBOURS = range(2)


def check_blocks(graph: Graph, answer: BlocksAnswer) -> Verdict:
    """Raise VerificationError unless all four lists are exactly right."""
    starts, members = answer.block_starts, answer.block_vertices
    _check_lists(graph, starts, members, "block")
    _check_lists(graph, answer.path_starts, answer.path_vertices, "path")
    check_range(graph, answer.cut_vertices, "the cut vertices")
    check_range(graph, answer.bridges, "the bridges")
    _check_partition(graph, starts, members)
    _check_cut_vertices(graph, answer.cut_vertices, times_listed(graph, members) > 1)
    pairs = starts[:-1][np.diff(starts) == 2]
    bridges = np.sort(edge_keys(members[pairs], members[pairs + 1]))
    listed = np.sort(edge_keys(*answer.bridges.reshape(-1, 2).T))
    _check_bridges(graph, listed, bridges, "bridges")
    _check_paths(graph, answer.path_starts, answer.path_vertices, bridges)
    counts = (
        counted(len(starts) - 1, "block"),
        counted(len(answer.cut_vertices), "cut vertex", "cut vertices"),
        counted(len(bridges), "bridge"),
        counted(len(answer.path_starts) - 1, "path"),
    )
    return Verdict(("the graph has exactly these {}, {}, {} and {}".format(*counts),))


def _check_lists(graph: Graph, starts: Array, members: Array, noun: str) -> None:
    if not len(starts) or starts[0] != 0 or starts[-1] != len(members):
        raise VerificationError(f"wrong {noun}s: their sizes do not add up")
    if (short := first(np.diff(starts) < 2)) is not None:
        raise VerificationError(f"wrong size: {noun} {short} has fewer than two vertices")
    check_range(graph, members, f"a {noun}")


def _check_partition(graph: Graph, starts: Array, members: Array) -> None:
    block, head = forest = true_blocks(graph)
    below_head = head[block] >= 0
    sizes = np.diff(starts)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    meant = forest.block_of(members[starts[:-1]], members[starts[:-1] + 1])
    wrong = sizes != times_listed(graph, block[below_head])[meant] + 1
    outside = np.flatnonzero(block[members] != np.repeat(meant, sizes))
    wrong[owner[outside[members[outside] != head[meant[owner[outside]]]]]] = True
    entries = np.sort(owner << 32 | members, kind="stable")
    wrong[entries[1:][entries[1:] == entries[:-1]] >> 32] = True
    if (bad := first(wrong)) is not None:
        shown = name_list(graph, members[starts[bad] : starts[bad + 1]])
        raise VerificationError(f"wrong blocks: block {bad}, {shown}, is not a block of the graph")
    listed = times_listed(graph, meant)[block]
    if (vertex := first(below_head & (listed != 1))) is not None:
        below = np.flatnonzero(block == block[vertex])
        shown = name_list(graph, np.append(head[block[vertex]], below))
        fault = "listed twice" if listed[vertex] else "missing"
        raise VerificationError(f"wrong blocks: the block {shown} is {fault}")


def _check_cut_vertices(graph: Graph, cut_vertices: Array, cuts: Array) -> None:
    listed = times_listed(graph, cut_vertices)
    if (vertex := first(listed != cuts)) is not None:
        fault = "listed twice" if listed[vertex] else "missing"
        raise VerificationError(
            f"wrong cut vertices: {name(graph, vertex)} is "
            f"{fault if cuts[vertex] else 'not a cut vertex'}"
        )


def _check_bridges(graph: Graph, listed: Array, bridges: Array, where: str) -> None:
    if np.array_equal(listed, bridges):
        return
    for keys, fault in (
        (np.setdiff1d(listed, bridges), "is not a bridge"),
        (np.setdiff1d(bridges, listed), "is a bridge, and is missing"),
        (listed[1:][listed[1:] == listed[:-1]], "is listed twice"),
    ):
        if len(keys):
            ends = name_list(graph, np.array(divmod(keys[0], 1 << 32)))
            raise VerificationError(f"wrong {where}: {ends} {fault}")


def _check_paths(graph: Graph, starts: Array, members: Array, bridges: Array) -> None:
    opens, closes = np.zeros((2, len(members)), np.bool_)
    opens[starts[:-1]] = closes[starts[1:] - 1] = True
    _check_bridges(graph, np.sort(edge_keys(members[~closes], members[~opens])), bridges, "paths")
    # A vertex of degree 2 on a bridge lies between two bridges, so a maximal path goes on there.
    if (at := first((graph.degrees[members] == 2) == (opens | closes))) is not None:
        vertex = members[at]
        fault = "ends at" if opens[at] or closes[at] else "runs through"
        raise VerificationError(
            f"wrong paths: path {np.count_nonzero(opens[: at + 1]) - 1} {fault} "
            f"{name(graph, vertex)}, which has degree {graph.degrees[vertex]}"
        )


class Forest(NamedTuple):
    """Block b consists of `head[b]` and the vertices whose `block` is b."""

    block: Array  # of the edge from a vertex up to its parent; a root has a set to itself
    head: Array  # the top vertex of a block; -1 for the set of a root

    def block_of(self, one: Array, other: Array) -> Array:
        """Of two vertices of a block, one is not the head, and tells which block is meant."""
        return self.block[np.where(self.head[self.block[other]] == one, other, one)]


def true_blocks(graph: Graph) -> Forest:
    vertex, rank, parent = _rooted(spanning_forest(graph), graph.vertex_count)
    # A set's root is its member of least rank, so that member's parent is the head.
    sets = merged(graph.in_parts(_blocks_of, rank, parent, least_degree=4))
    return Forest(sets[rank], np.where(parent < 0, np.int32(-1), vertex[parent]))


def _rooted(forest: Array, vertex_count: int) -> tuple[Array, Array, Array]:
    """The vertices with parents before children, each one's rank there, and each rank's parent."""
    table = np.zeros((vertex_count, 2), np.int32)
    peeled = np.empty(vertex_count, np.int32)
    peeled = peeled[: _peel_leaves(forest, table, peeled)]
    roots = np.flatnonzero(table[:, _DEGREE] == 0)
    vertex = np.concatenate([roots, peeled[::-1]])
    rank = np.empty(vertex_count, np.int32)
    rank[vertex] = np.arange(vertex_count, dtype=np.int32)
    parent = rank[table[:, _NEIGHBOURS][vertex]]
    parent[: len(roots)] = -1
    return vertex.astype(np.int32), rank, parent


@lean_kernel
def _peel_leaves(forest: Array, table: Array, queue: Array) -> int:
    """List all vertices but one of each tree at the front of `queue`, children first."""
    for i in range(len(forest)):
        prefetch_ends(table, forest, i)
        for end in range(2):
            table[forest[i, end], _DEGREE] += 1
            table[forest[i, end], _NEIGHBOURS] ^= forest[i, 1 - end]
    queued = taken = peeled = 0
    for v in range(len(table)):
        if table[v, _DEGREE] == 1:
            queue[queued] = v
            queued += 1
    while taken < queued:
        prefetch(table, queue[min(taken + 24, queued - 1)])
        prefetch(table, table[queue[min(taken + 8, queued - 1)], _NEIGHBOURS])
        leaf = queue[taken]
        taken += 1
        if table[leaf, _DEGREE] == 1:
            above = table[leaf, _NEIGHBOURS]
            queue[peeled], table[leaf, _DEGREE] = leaf, -1
            peeled += 1
            table[above, _DEGREE] -= 1
            table[above, _NEIGHBOURS] ^= leaf
            if table[above, _DEGREE] == 1:
                queue[queued] = above
                queued += 1
    return peeled


def _blocks_of(chunks: Iterable[Array], rank: Array, parent: Array) -> Array:
    """The sets of forest edges, by rank, that the cycles closed by these edges tie together."""
    sets, cycle = np.arange(len(rank), dtype=np.int32), np.empty(len(rank), np.int32)
    for edges in chunks:
        _merge_cycles(edges, rank, parent, sets, cycle)
    return sets


@lean_kernel
def _merge_cycles(edges: Array, rank: Array, parent: Array, sets: Array, cycle: Array) -> None:
    for i in range(len(edges)):
        prefetch_ends(rank, edges, i + 16)
        edges[i, 0], edges[i, 1] = rank[edges[i, 0]], rank[edges[i, 1]]
    for i in range(len(edges)):
        fetch_sets_ahead(sets, edges, i)
        prefetch_ends(parent, edges, i)
        for j in range(1, _climb(edges[i, 0], edges[i, 1], parent, sets, cycle)):
            unite(sets, cycle[0], cycle[j])


def _climb(u: int, v: int, parent: Array, sets: Array, cycle: Array) -> int:
    """List in `cycle` the sets on the forest's path from u to v, and return how many."""
    length = 0
    while u != v:
        of_u, of_v = find(sets, u), find(sets, v)
        if of_u == of_v:
            cycle[length] = of_u
            return length + 1
        if parent[of_u] >= parent[of_v]:
            cycle[length], u = of_u, parent[of_u]
        else:
            cycle[length], v = of_v, parent[of_v]
        length += 1
    return length
