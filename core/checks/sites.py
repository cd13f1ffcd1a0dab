"""The upper bound that dual values on sites prove for a packing.

A site is a vertex or an edge that no two copies of a packing can touch. The values are
feasible if the matcher finds no copy that touches too little. The rule is in
docs/reference/certificates.md.
"""

from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.constraints import FeasibleSubgraph
from treepack.core.checks.listed import first_missing_edge
from treepack.core.checks.matcher import Budget, MatchOptions, find_copy
from treepack.core.checks.tally import Sites
from treepack.core.checks.verdict import name, name_list
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.graph import Graph
from treepack.core.graph.edges import edge_keys
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem

SITES_BUDGET = Budget(steps=10_000_000_000, steps_per_edge=1000)


def bound_by_sites(graph: Graph, problem: Problem, scale: int, listed: Any) -> int:
    if problem.gap < 1 and not problem.pattern.is_general:
        raise VerificationError('bad certificate: "sites" need a gap of 1 or more')
    sites = checked_sites(graph, problem.gap, scale, listed)
    copy = light_copy(FeasibleSubgraph.of(graph, problem), problem.pattern, sites)
    if copy is not None:
        raise VerificationError(
            f"infeasible certificate: the copy {name_list(graph, copy)} touches less than the "
            f"scale of {scale} in every group of sites, so the bound is not proved"
        )
    totals = np.zeros(len(sites.group), np.int64)
    np.add.at(totals, sites.group, sites.value)
    return int((totals // scale).sum())


def light_copy(feasible: FeasibleSubgraph, pattern: Pattern, sites: Sites) -> Array | None:
    """A copy that touches less than the scale in every group."""
    usable, present, allowed = feasible
    try:
        return find_copy(usable, pattern, MatchOptions(SITES_BUDGET, present, allowed, sites))
    except UndecidedError as error:
        raise UndecidedError(
            f"could not decide whether every copy touches enough sites to prove the bound: {error}"
        ) from None


def checked_sites(graph: Graph, gap: int, scale: int, listed: Any) -> Sites:
    """Those that weigh more than 0. None may weigh more than the `scale`."""
    rows = _integer_rows(listed)
    if rows is None or (rows < 0).any() or (rows[:, 3] > scale).any():
        raise VerificationError(
            "bad certificate: each site must be [group, u, v, weight], "
            f"in integers from 0, with a weight of at most {scale}"
        )
    if (rows[:, 1:3] >= graph.vertex_count).any():
        raise VerificationError("bad certificate: an id in a site is not in the graph")
    ends, value = rows[:, 1:3].astype(np.int32), rows[:, 3].astype(np.int64)
    if len(pairs := ends[ends[:, 0] != ends[:, 1]]):
        if gap % 2 == 0:
            raise VerificationError("bad certificate: with an even gap, a site is a single vertex")
        if (stray := first_missing_edge(graph, edge_keys(*pairs.T))) is not None:
            one, other = (name(graph, end) for end in sorted(pairs[stray]))
            raise VerificationError(
                f"bad certificate: a site joins {one} to {other}, but the graph does not"
            )
    useful = value > 0
    group = np.unique(rows[useful, 0], return_inverse=True)[1]
    return Sites(graph, gap // 2, np.ascontiguousarray(ends[useful]), group, value[useful], scale)


def _integer_rows(listed: Any) -> Array | None:
    if isinstance(listed, np.ndarray):
        return listed if listed.dtype.kind in "iu" and listed.shape[1:] == (4,) else None
    if type(listed) is not list or any(type(row) is not list or len(row) != 4 for row in listed):
        return None
    numbers = [number for row in listed for number in row]
    if not set(map(type, numbers)) <= {int}:
        return None
    try:
        return np.array(numbers, np.int64).reshape(-1, 4)
    except OverflowError:
        return np.array(numbers, object).reshape(-1, 4)
