"""Simulated annealing over the listed copies of a general pattern, with neither gap nor cost.

A move takes a listed copy through a free vertex, in place of the one copy that it overlaps. The
vertices that go free then try for one more. The energy is the sum of the dual values in use, since
all that is not in use is left for other copies. As without a list, a slight pull draws the free
vertices together.
"""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Regions, region_at
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.search.packing import reports, tuning
from treepack.actors.search.packing.general_anneal import (
    most_copies,
    temperature_at,
    weigh_by_distance,
)
from treepack.actors.search.packing.moves import Goal, allowed_rise
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide
from treepack.core.solvers.listed.copies import list_copies
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.state import (
    COPY_COUNT,
    DECIDE,
    WORK,
    MatchState,
    assign,
    may_go_on,
    random_below,
)

_FREE, _CLASH = -1, -2  # in place of the one copy that another overlaps


class Index(NamedTuple):
    """The copies through v are `copies[through[start[v] : start[v + 1]]]`, the lightest first."""

    copies: Array
    start: Array
    through: Array


def index_of(region: Regions, plans: Plans, most: int) -> Index | None:
    """For a large region with dual values: the copies that could be in a good packing."""
    duals = region.reported[:, reports.REPORTED_EXTRA]
    if not region.members_if_alone or duals.min() < 0:
        return None
    if (listed := list_copies(reports.subgraph_of(region_at(region, 0)), plans, 0, most)) is None:
        return None
    excess = np.full(len(listed.copies), -DUAL_SCALE)
    for column in listed.copies.T:
        excess += duals[column]
    excess //= DUAL_SCALE // 64  # coarse enough for a radix sort
    useful = np.flatnonzero(excess <= 64 * tuning.MOST_EXCESS)
    copies = listed.copies[useful[np.argsort(excess[useful].astype(np.int8), kind="stable")]]
    start = np.append(0, np.cumsum(np.bincount(copies.ravel(), minlength=len(duals))))
    index = Index(copies, start, np.empty(copies.size, np.int32))
    _fill_index(index, start.copy())
    return index


@lean_kernel
def _fill_index(index: Index, end: Array) -> None:
    for copy in range(len(index.copies)):
        for v in index.copies[copy]:
            index.through[end[v]] = copy
            end[v] += 1


def remove_a_few(reported: Array, salt: int) -> int:
    """Free some random copies, and say how many.

    The last free vertices of a mesh may never fit together, but can pair off with these.
    """
    root, place = reported[:, reports.REPORTED_ROOT], reported[:, reports.REPORTED_PLACE]
    roots = np.flatnonzero(place == 1)
    count = min(tuning.MOST_REMOVED_AT_FIRST, len(roots) // tuning.REMOVED_AT_FIRST)
    removed = np.random.RandomState(salt % 2**32).permutation(roots)[:count]
    freed = np.isin(root, removed)
    root[freed], place[freed] = -1, 0
    return count


@kernel
def anneal_listed(
    regions: Regions, plans: Plans, index: Index, goal: Goal, work: int, salt: int
) -> None:
    """Spend `work` per member in the one region."""
    region, size = region_at(regions, 0), len(plans.kind)
    reported, salt = region.reported, draw(salt, regions.leaders[0], size)
    state = reports.load_packing(reports.subgraph_of(region), reported, plans, DECIDE, salt, 0)
    tally, enough = state.tally, most_copies(state, reported, goal)
    work, next_sink = work * len(reported), 0
    # A vertex that has been taken leaves the list of free ones when it is next picked.
    free, is_listed = np.empty(len(reported), np.int32), np.zeros(len(reported), np.bool_)
    freed, count = np.empty(size, np.int32), 0
    for v in range(len(reported)):
        free[count], is_listed[v] = v, state.copy[v] < 0 and index.start[v] < index.start[v + 1]
        count += is_listed[v]
    while may_go_on(state, work) and tally[COPY_COUNT] < enough and count:
        at = random_below(state, count)
        tally[WORK] += tuning.WORK_PER_PICK
        v = wide(free[at])
        if state.copy[v] >= 0:
            count -= 1
            free[at], is_listed[v] = free[count], False
            continue
        if tally[WORK] >= next_sink:
            weigh_by_distance(state, v, int(tuning.LISTED_PULL * DUAL_SCALE))
            for u in range(len(reported)):
                state.weight[u] += reported[u, reports.REPORTED_EXTRA]
            next_sink = tally[WORK] + tuning.SINK_EVERY * len(state.neighbour)
        temperature = temperature_at(tuning.LISTED_TEMPERATURES, goal, tally[WORK] / work)
        rise = allowed_rise(state, temperature * DUAL_SCALE)
        for place in range(_swap(state, index, v, rise, freed)):
            u = wide(freed[place])
            if state.copy[u] < 0 and tally[COPY_COUNT] < enough:
                _swap(state, index, u, -(1 << 62), freed)
            if state.copy[u] < 0 and not is_listed[u]:
                free[count], is_listed[u], count = u, True, count + 1
    reports.store_packing(state, reported)


@lean_kernel
def _swap(state: MatchState, index: Index, v: int, rise: int, freed: Array) -> int:
    """Add one of a few copies through v, or swap it in if the energy rises by at most `rise`.

    Returns how many vertices it has put in `freed`: those of the copy that has gone.
    """
    low, count, size = index.start[v], index.start[v + 1] - index.start[v], len(freed)
    at = random_below(state, 1 + random_below(state, count))
    for _ in range(min(count, tuning.COPIES_COMPARED)):
        copy, at = index.copies[index.through[low + at]], at + 1 if at + 1 < count else 0
        row = _overlapped(state, copy)
        state.tally[WORK] += tuning.WORK_PER_LISTED_COPY
        if row == _CLASH or (row != _FREE and _rise(state, copy, state.member[row]) > rise):
            continue
        is_new = row == _FREE
        for place in range(0 if is_new else size):
            freed[place] = state.member[row, place]
            assign(state, row, place, -1)
        for place in range(size):
            assign(state, state.tally[COPY_COUNT] if is_new else row, place, copy[place])
        state.tally[COPY_COUNT] += is_new
        state.tally[WORK] += tuning.WORK_PER_LISTED_COPY * size
        return 0 if is_new else size
    return 0


@lean_kernel
def _overlapped(state: MatchState, copy: Array) -> int:
    row = wide(_FREE)
    for v in copy:
        if state.copy[v] >= 0 and state.copy[v] != row:
            if row != _FREE:
                return _CLASH
            row = wide(state.copy[v])
    return row


@lean_kernel
def _rise(state: MatchState, new: Array, old: Array) -> int:
    rise = 0
    for place in range(len(new)):
        rise += state.weight[new[place]] - state.weight[old[place]]
    return rise
