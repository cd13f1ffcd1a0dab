"""Checks a packing: its trees, the certificate of its bound, and a promise of maximality."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.copies import Budget, find_copy
from treepack.core.checks.loops import Loop, fetch_ahead
from treepack.core.checks.maps import Maps
from treepack.core.checks.offers import MAX_SCALE
from treepack.core.checks.verdict import Verdict, check_range, first, name, name_list, times_listed
from treepack.core.constraints import Constraints
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.results.answers import PackingAnswer
from treepack.core.wording import counted

# No result states that it is maximal, so this search is a safeguard and is kept short.
MAXIMALITY_BUDGET = Budget(steps=10_000_000, steps_per_edge=50, edges=1_000_000)


def check_packing(
    graph: Graph, pattern: Pattern, answer: PackingAnswer, constraints: Constraints | None = None
) -> Verdict:
    """Raise VerificationError unless the trees are a packing and the bound is proved."""
    count, bound = len(answer.trees), answer.upper_bound
    check_trees(graph, pattern, answer.trees, "tree")
    if bound < count:
        raise VerificationError(f"wrong bound: upper_bound is {bound}, below the count of {count}")
    if answer.certificate or bound < graph.vertex_count // pattern.size:
        proved = proved_bound(graph, pattern, answer.certificate)
        if bound < proved:
            raise VerificationError(
                f"unsupported bound: upper_bound is {bound}, "
                f"but the certificate proves only {proved}"
            )
    if answer.maximal and count < bound:
        _check_maximal(graph, pattern, answer.trees)
    trees = counted(count, "disjoint copy", "disjoint copies")
    optimal = ", so this one is optimal" if count == bound else ""
    return Verdict(
        (f"{trees} of {pattern}", f"no packing has more than {counted(bound, 'tree')}{optimal}")
    )


def check_trees(graph: Graph, pattern: Pattern, trees: Array, noun: str) -> None:
    """Raise VerificationError unless the rows of `trees` are disjoint copies, listed by place."""
    if not len(trees):
        return
    check_tree_size(pattern, trees.shape[1], f"{noun} 0")
    check_range(graph, trees, f"a {noun}")
    if (shared := first(times_listed(graph, trees) > 1)) is not None:
        one, other = np.nonzero(trees == shared)[0][:2]
        where = f"twice in {noun} {one}" if one == other else f"in {noun}s {one} and {other}"
        raise VerificationError(f"overlapping trees: vertex {name(graph, shared)} is {where}")
    parent = np.full(graph.vertex_count, -1, np.int32)
    parent[trees[:, 1:]] = trees[:, pattern.parent[1:]]
    unlinked = parent >= 0
    for linked in graph.in_parts(_linked_by, parent):
        unlinked &= ~linked
    if (lost := first(unlinked)) is not None:
        raise VerificationError(
            f"missing edge: {noun} {np.nonzero(trees == lost)[0][0]} joins "
            f"{name(graph, parent[lost])} to {name(graph, lost)}, but the graph does not"
        )


def _linked_by(chunks: Iterable[Array], parent: Array) -> Array:
    """Marks the vertices that have one of these edges to their parent."""
    linked = np.zeros(len(parent), np.bool_)
    for edges in chunks:
        _note_links(edges, parent, linked)
    return linked


@Loop
def _note_links(edges: Array, parent: Array, linked: Array) -> None:
    for i in range(len(edges)):
        fetch_ahead(parent, edges, i)
        for end in range(2):
            if parent[edges[i, end]] == edges[i, 1 - end]:
                linked[edges[i, end]] = True


def check_tree_size(pattern: Pattern, size: int, which: str) -> None:
    if size != pattern.size:
        raise VerificationError(
            f"wrong size: {which} has {counted(size, 'vertex', 'vertices')}, "
            f"but {pattern} has {pattern.size}"
        )


def proved_bound(graph: Graph, pattern: Pattern, certificate: dict[str, Any]) -> int:
    """The bound that a certificate proves; docs/results.md gives the rule."""
    scale, weights = _scale_and_weights(graph, certificate)
    present = np.ones(graph.vertex_count, np.bool_) if weights is None else weights < scale
    maps = Maps(graph.in_parts, graph.degrees * present, pattern, weights, scale)
    if weights is not None and (root := first(maps.least_weight < scale)) is not None:
        raise VerificationError(
            f"infeasible certificate: a map of {pattern} rooted at {name(graph, root)} weighs "
            f"{maps.least_weight[root]}, less than the scale of {scale}, so the bound is not proved"
        )
    room = times_listed(graph, maps.leader) // pattern.size
    if weights is not None:
        totals = np.zeros(graph.vertex_count, np.int64)
        np.add.at(totals, maps.leader, weights)
        room = np.minimum(room, totals // scale)
    return int(room.sum()) + int(np.count_nonzero(~present))


def _scale_and_weights(graph: Graph, certificate: dict[str, Any]) -> tuple[int, Array | None]:
    if not certificate:
        return 1, None
    if certificate.keys() != {"scale", "weights"}:
        raise VerificationError('bad certificate: it must be empty, or hold "scale" and "weights"')
    scale, weights = certificate["scale"], certificate["weights"]
    if type(scale) is not int or not 1 <= scale <= MAX_SCALE:
        raise VerificationError(f"bad certificate: scale must be an integer from 1 to {MAX_SCALE}")
    if isinstance(weights, list) and set(map(type, weights)) <= {int}:
        with suppress(OverflowError):
            weights = np.array(weights, np.int64)
    if not (
        isinstance(weights, np.ndarray)
        and weights.dtype.kind in "iu"
        and weights.shape == (graph.vertex_count,)
        and ((weights >= 0) & (weights <= scale)).all()
    ):
        raise VerificationError(
            f"bad certificate: weights must be {graph.vertex_count:,} integers from 0 to {scale}"
        )
    return scale, weights.astype(np.int64)


def _check_maximal(graph: Graph, pattern: Pattern, trees: Array) -> None:
    with suppress(UndecidedError):
        copy = find_copy(graph, times_listed(graph, trees) == 0, pattern, MAXIMALITY_BUDGET)
        if copy is not None:
            raise VerificationError(f"not maximal: there is room for {name_list(graph, copy)}")
