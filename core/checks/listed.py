"""Checks that listed copies are disjoint and in the graph, in one pass over its edges."""

from collections.abc import Iterable

import numpy as np

from treepack.core.checks.verdict import check_range, first, name, times_listed
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.graph.edges import edge_keys
from treepack.core.kernels import Array, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.wording import counted


def check_disjoint_copies(graph: Graph, pattern: Pattern, copies: Array, prefix: str = "") -> None:
    """Raise VerificationError unless the rows are disjoint copies, each listed by place."""
    if not len(copies):
        return
    singular, plural = pattern.nouns
    noun, nouns = prefix + singular, prefix + plural
    check_size(pattern, copies.shape[1], f"{noun} 0")
    check_range(graph, copies, f"a {noun}")
    if (shared := first(times_listed(graph, copies) > 1)) is not None:
        one, other = np.nonzero(copies == shared)[0][:2]
        where = f"twice in {noun} {one}" if one == other else f"in {nouns} {one} and {other}"
        raise VerificationError(f"overlapping {plural}: vertex {name(graph, shared)} is {where}")
    if (missing := first_missing_edge(graph, used_edges(pattern, copies))) is not None:
        edge = describe_edge(graph, pattern, copies, missing)
        raise VerificationError(f"missing edge: {noun} {edge}, but the graph does not")


def check_size(pattern: Pattern, size: int, which: str) -> None:
    if size != pattern.size:
        raise VerificationError(
            f"wrong size: {which} has {counted(size, 'vertex', 'vertices')}, "
            f"but {pattern} has {pattern.size}"
        )


def used_edges(pattern: Pattern, copies: Array) -> Array:
    """The keys of the edges that the copies use, copy after copy."""
    edges = np.array(pattern.edges, np.int64).reshape(-1, 2)
    return edge_keys(*(copies.take(ends, axis=1).ravel() for ends in edges.T))


def describe_edge(graph: Graph, pattern: Pattern, copies: Array, index: int) -> str:
    """Names the copy and the ends of an edge, from its index in `used_edges`."""
    copy, edge = divmod(index, len(pattern.edges))
    one, other = copies[copy, list(pattern.edges[edge])]
    return f"{copy} joins {name(graph, one)} to {name(graph, other)}"


def first_missing_edge(graph: Graph, keys: Array) -> int | None:
    """The index of the least of these keys that is no edge of the graph."""
    ordered, found = np.sort(keys), np.zeros(len(keys), np.bool_)
    for part in graph.in_parts(_found_among, ordered):
        found |= part
    return None if found.all() else first(keys == ordered[found.argmin()])


def _found_among(chunks: Iterable[Array], keys: Array) -> Array:
    found = np.zeros(len(keys), np.bool_)
    for edges in filter(len, chunks):
        within = slice(*np.searchsorted(keys, edge_keys(*edges[[0, -1]].T) + np.arange(2)))
        _merge(edges, keys[within], found[within])
    return found


@lean_kernel
def _merge(edges: Array, keys: Array, found: Array) -> None:
    """Mark the keys that are edges. Both are sorted, and no key is past the last edge."""
    i = 0
    for k in range(len(keys)):
        u, v = keys[k] >> 32, keys[k] & 0xFFFFFFFF
        while edges[i, 0] < u or (edges[i, 0] == u and edges[i, 1] < v):
            i += 1
        found[k] = edges[i, 0] == u and edges[i, 1] == v
