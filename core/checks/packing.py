"""Checks a packing: its trees, their constraints, the certificate of its bound, and maximality."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.copies import Budget, find_copy
from treepack.core.checks.distances import NONE, nearest
from treepack.core.checks.loops import Loop, fetch_ahead
from treepack.core.checks.maps import Maps
from treepack.core.checks.obeying import Ground, check_obeyed
from treepack.core.checks.sites import bound_by_sites, light_copy
from treepack.core.checks.verdict import (
    Verdict,
    check_range,
    checked_integers,
    checked_scale,
    first,
    name,
    name_list,
    times_listed,
)
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.results.answers import PackingAnswer
from treepack.core.wording import counted

# No result states that it is maximal, so this search is a safeguard and is kept short.
MAXIMALITY_BUDGET = Budget(steps=10_000_000, steps_per_edge=50, edges=1_000_000)


def check_packing(graph: Graph, problem: Problem, answer: PackingAnswer) -> Verdict:
    """Raise VerificationError unless the trees are such a packing and the bound is proved.

    Raises UndecidedError if all else is right, but the search behind a certificate gave up.
    """
    facts = check_copies(graph, problem, answer.trees)
    return Verdict((*facts, check_bound(graph, problem, answer)))


def check_copies(graph: Graph, problem: Problem, trees: Array) -> list[str]:
    """Says what was confirmed of the trees."""
    pattern = problem.pattern
    check_trees(graph, pattern, trees, "tree")
    obeyed = check_obeyed(
        graph, problem, trees.reshape(-1, pattern.size).astype(np.int32, copy=False)
    )
    return [f"{counted(len(trees), 'disjoint copy', 'disjoint copies')} of {pattern}", *obeyed]


def check_bound(graph: Graph, problem: Problem, answer: PackingAnswer) -> str:
    """Says what was confirmed of the bound. The trees must have been checked."""
    count, bound = len(answer.trees), answer.upper_bound
    if bound < count:
        raise VerificationError(f"wrong bound: upper_bound is {bound}, below the count of {count}")
    if answer.maximal and count < bound and count != problem.count:
        _check_maximal(graph, problem, answer.trees)
    if answer.certificate or bound < graph.vertex_count // problem.pattern.size:
        proved = proved_bound(graph, problem, answer.certificate)
        if bound < proved:
            raise VerificationError(
                f"unsupported bound: upper_bound is {bound}, "
                f"but the certificate proves only {proved}"
            )
    which = "packing under these constraints" if problem.restricts_copies else "packing"
    optimal = ", so this one is optimal" if count == bound else ""
    return f"no {which} has more than {counted(bound, 'tree')}{optimal}"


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
    parent[trees[:, 1:]] = trees[:, pattern.tree.parent[1:]]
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


def proved_bound(graph: Graph, problem: Problem, certificate: dict[str, Any]) -> int:
    """The bound that a certificate proves; docs/reference/results.md gives the rules."""
    pattern = problem.pattern
    scale, ground = _scale(certificate), Ground.of(graph, problem)
    if "sites" in certificate:
        return bound_by_sites(graph, ground, problem.gap, scale, certificate["sites"])
    weights = None
    if certificate:
        weights = checked_integers(certificate["weights"], "weights", graph.vertex_count, scale)
    present = ground.present if weights is None else ground.present & (weights < scale)
    degrees = ground.graph.degrees * present
    maps = Maps(ground.graph.in_parts, degrees, ground.pattern, weights, scale, ground.allowed)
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
    return int(room.sum()) + int(np.count_nonzero(ground.present & ~present))


def _scale(certificate: dict[str, Any]) -> int:
    if set(certificate) not in (set(), {"scale", "weights"}, {"scale", "sites"}):
        raise VerificationError(
            'bad certificate: it must be empty, or hold "scale" and either "weights" or "sites"'
        )
    return checked_scale(certificate.get("scale", 1))


def _check_maximal(graph: Graph, problem: Problem, trees: Array) -> None:
    ground = Ground.of(graph, problem)
    free = ground.present & (nearest(graph, trees.ravel().astype(np.int32), problem.gap)[0] == NONE)
    with suppress(UndecidedError):
        if ground.allowed:  # The quicker search takes any two leaves, and any two twins, for alike.
            copy = light_copy(ground._replace(present=free), MAXIMALITY_BUDGET)
        else:
            copy = find_copy(ground.graph, free, problem.pattern, MAXIMALITY_BUDGET)
        if copy is not None:
            raise VerificationError(f"not maximal: there is room for {name_list(graph, copy)}")
