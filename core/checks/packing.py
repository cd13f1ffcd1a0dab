"""Checks a packing: its copies and constraints, the certificate of its bound, and maximality."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.constraints import FeasibleSubgraph, check_constraints
from treepack.core.checks.distances import NONE, nearest
from treepack.core.checks.listed import Copies, check_disjoint
from treepack.core.checks.maps import Maps
from treepack.core.checks.matcher import Budget, MatchOptions, find_copy
from treepack.core.checks.reductions import reduced
from treepack.core.checks.sites import bound_by_sites, light_copy
from treepack.core.checks.tally import Sites
from treepack.core.checks.verdict import (
    Verdict,
    checked_integers,
    checked_scale,
    first,
    name,
    name_list,
    times_listed,
)
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.graph import Graph, dead_parts
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.results.answers import PackingAnswer
from treepack.core.wording import counted

# No result states that it is maximal, so this search is a safeguard and is kept short.
MAXIMALITY_BUDGET = Budget(steps=10_000_000, steps_per_edge=50, edges=1_000_000)


def check_packing(graph: Graph, problem: Problem, answer: PackingAnswer) -> Verdict:
    """Raise VerificationError unless the copies are such a packing and the bound is proved.

    Raises UndecidedError if all else is right, but the search behind a certificate gave up.
    """
    facts = check_copies(graph, [problem], [Copies.alone(problem.pattern, answer.trees)])
    return Verdict((*facts, check_bound(graph, problem, answer)))


def check_copies(graph: Graph, problems: Sequence[Problem], groups: Sequence[Copies]) -> list[str]:
    """Checks each problem's copies and constraints, and returns what was confirmed."""
    check_disjoint(graph, groups)
    groups = [
        one._replace(rows=one.rows.reshape(-1, one.pattern.size).astype(np.int32, copy=False))
        for one in groups
    ]
    copies = counted(sum(len(one.rows) for one in groups), "disjoint copy", "disjoint copies")
    which = groups[0].pattern if len(groups) == 1 else f"{len(groups):,} patterns"
    return [f"{copies} of {which}", *check_constraints(graph, problems, groups)]


def check_bound(graph: Graph, problem: Problem, answer: PackingAnswer) -> str:
    """Checks the bound of copies that have been checked, and returns what was confirmed."""
    pattern, count, bound = problem.pattern, len(answer.trees), answer.upper_bound
    if bound < count:
        raise VerificationError(f"wrong bound: upper_bound is {bound}, below the count of {count}")
    if answer.maximal and count < bound and count != problem.count:
        check_maximal(graph, [problem], answer.trees.ravel())
    if answer.certificate or bound < graph.vertex_count // pattern.size:
        check_supported(bound, proved_bound(graph, problem, answer.certificate))
    return bound_text(graph, [problem], counted(bound, *pattern.nouns), count == bound)


def check_supported(bound: int, proved: int) -> None:
    if bound < proved:
        raise VerificationError(
            f"unsupported bound: upper_bound is {bound}, but the certificate proves only {proved}"
        )


def bound_text(graph: Graph, problems: Sequence[Problem], most: str, is_met: bool) -> str:
    """A packing with costs is not called optimal, since the bound says nothing about them."""
    is_restricted = dead_parts(graph) or any(problem.restricts_copies for problem in problems)
    which = "packing under these constraints" if is_restricted else "packing"
    met = ", and this one has as many" if problems[0].has_costs else ", so this one is optimal"
    return f"no {which} has more than {most}{met * is_met}"


def proved_bound(graph: Graph, problem: Problem, certificate: dict[str, Any]) -> int:
    """The bound that a certificate proves; docs/reference/certificates.md gives the rules."""
    if set(certificate) not in (set(), {"scale", "weights"}, {"scale", "sites"}):
        raise VerificationError(
            'bad certificate: it must be empty, or hold "scale" and either "weights" or "sites"'
        )
    pattern, scale, duals = problem.pattern, checked_scale(certificate.get("scale", 1)), None
    if "sites" in certificate:
        return bound_by_sites(graph, problem, scale, certificate["sites"])
    if certificate:
        duals = checked_integers(certificate["weights"], "weights", graph.vertex_count, scale)
    usable, present, allowed = FeasibleSubgraph.of(graph, problem)
    rest = present if duals is None else present & (duals < scale)
    members, part = find_parts(FeasibleSubgraph(usable, rest, allowed), pattern, duals, scale)
    room = times_listed(graph, part) // pattern.size
    if duals is not None:
        totals = np.zeros(graph.vertex_count, np.int64)
        np.add.at(totals, part, duals[members])
        room = np.minimum(room, totals // scale)
    return int(room.sum()) + int(np.count_nonzero(present & ~rest))


def find_parts(
    feasible: FeasibleSubgraph, pattern: Pattern, duals: Array | None = None, scale: int = 1
) -> tuple[Array | slice, Array]:
    """Some vertices, and the part of each, such that every copy lies within one part."""
    find = _parts_after_reductions if pattern.is_general else _components_of_maps
    return find(feasible, pattern, duals, scale)


def _components_of_maps(
    feasible: FeasibleSubgraph, pattern: Pattern, duals: Array | None, scale: int
) -> tuple[Array | slice, Array]:
    """All vertices and their components, once every map is known to weigh enough."""
    graph, present, allowed = feasible
    maps = Maps(graph.in_parts, graph.degrees * present, pattern.tree, duals, scale, allowed)
    if duals is not None and (root := first(maps.least_weight < scale)) is not None:
        raise VerificationError(
            f"infeasible certificate: a map of {pattern} rooted at {name(graph, root)} weighs "
            f"{maps.least_weight[root]}, less than the scale of {scale}, so the bound is not proved"
        )
    return slice(None), maps.component


def _parts_after_reductions(
    feasible: FeasibleSubgraph, pattern: Pattern, duals: Array | None, scale: int
) -> tuple[Array | slice, Array]:
    """The vertices that are left and their parts, once every copy is known to weigh enough."""
    graph, present, allowed = feasible
    part = reduced(graph, present, pattern).part
    left = part != NONE
    if duals is not None and _least_weight(pattern, allowed, left, duals, scale) < scale:
        ids = np.flatnonzero(left & (duals > 0)).astype(np.int32)
        one_group = np.zeros(len(ids), np.int64)
        sites = Sites(graph, 0, np.column_stack([ids, ids]), one_group, duals[ids], scale)
        if (copy := light_copy(feasible._replace(present=left), pattern, sites)) is not None:
            raise VerificationError(
                f"infeasible certificate: the copy {name_list(graph, copy)} weighs "
                f"{duals[copy].sum()}, less than the scale of {scale}, so the bound is not proved"
            )
    return left, part[left]


def _least_weight(
    pattern: Pattern, allowed: dict[int, Array], left: Array, duals: Array, scale: int
) -> int:
    """What a copy weighs at least, since each place needs a vertex that is left in its role."""
    weights, places = np.where(left, duals, scale), Counter(pattern.roles or [0] * pattern.size)
    return sum(
        count * int(weights[allowed.get(role, slice(None))].min(initial=scale))
        for role, count in places.items()
    )


def check_maximal(graph: Graph, problems: Sequence[Problem], used: Array) -> None:
    """Raise VerificationError if a copy for one of the problems fits beside the `used` vertices."""
    for problem in problems:
        usable, present, allowed = FeasibleSubgraph.of(graph, problem)
        free = present & (nearest(graph, used.astype(np.int32), problem.gap)[0] == NONE)
        options = MatchOptions(MAXIMALITY_BUDGET, free, allowed)
        with suppress(UndecidedError):
            if (copy := find_copy(usable, problem.pattern, options)) is not None:
                raise VerificationError(f"not maximal: there is room for {name_list(graph, copy)}")
