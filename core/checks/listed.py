"""Checks that listed copies are disjoint and in the graph, in one pass for each pattern."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from treepack.core.checks.verdict import check_range, first, name, times_listed
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.graph.edges import edge_keys
from treepack.core.kernels import Array, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.wording import counted


class Copies(NamedTuple):
    """The copies of one pattern, among those of a result."""

    pattern: Pattern
    rows: Array  # the id at each place
    numbers: Array  # of each row, in the result's list
    nouns: tuple[str, str]

    @classmethod
    def alone(cls, pattern: Pattern, rows: Array, prefix: str = "") -> "Copies":
        (singular, plural), numbers = pattern.nouns, np.arange(len(rows), dtype=np.int32)
        return cls(pattern, rows, numbers, (prefix + singular, prefix + plural))

    def name(self, row: int) -> str:
        return f"{self.nouns[0]} {self.numbers[row]}"


def check_disjoint_copies(graph: Graph, pattern: Pattern, copies: Array, prefix: str) -> None:
    """For a packing in a cover's certificate, whose copies messages call by this `prefix`."""
    check_disjoint(graph, [Copies.alone(pattern, copies, prefix)])


def check_disjoint(graph: Graph, groups: Sequence[Copies]) -> None:
    """Raise VerificationError unless all rows are disjoint copies, each listed by place."""
    if not (groups := [copies for copies in groups if len(copies.rows)]):
        return
    noun, nouns = groups[0].nouns
    for copies in groups:
        check_size(copies.pattern, copies.rows.shape[1], copies.name(0))
        check_range(graph, copies.rows, f"a {noun}")
    if (shared := first(times_listed(graph, vertices_of(groups)) > 1)) is not None:
        holders = [copies.numbers[np.nonzero(copies.rows == shared)[0]] for copies in groups]
        one, other = np.sort(np.concatenate(holders))[:2]
        where = f"twice in {noun} {one}" if one == other else f"in {nouns} {one} and {other}"
        raise VerificationError(
            f"overlapping {nouns.split()[-1]}: vertex {name(graph, shared)} is {where}"
        )
    for copies in groups:
        if (missing := first_missing_edge(graph, used_edges(copies))) is not None:
            edge = describe_edge(graph, copies, missing)
            raise VerificationError(f"missing edge: {edge}, but the graph does not")


def vertices_of(groups: Sequence[Copies]) -> Array:
    lists = [copies.rows.ravel() for copies in groups]
    return lists[0] if len(lists) == 1 else np.concatenate(lists)


def check_size(pattern: Pattern, size: int, which: str) -> None:
    if size != pattern.size:
        raise VerificationError(
            f"wrong size: {which} has {counted(size, 'vertex', 'vertices')}, "
            f"but {pattern} has {pattern.size}"
        )


def used_edges(copies: Copies) -> Array:
    """The keys of the edges that the copies use, copy after copy."""
    edges = np.array(copies.pattern.edges, np.int64).reshape(-1, 2)
    return edge_keys(*(copies.rows.take(ends, axis=1).ravel() for ends in edges.T))


def describe_edge(graph: Graph, copies: Copies, index: int) -> str:
    """Names the copy and the ends of an edge, from its index in `used_edges`."""
    row, edge = divmod(index, len(copies.pattern.edges))
    one, other = copies.rows[row, list(copies.pattern.edges[edge])]
    return f"{copies.name(row)} joins {name(graph, one)} to {name(graph, other)}"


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
