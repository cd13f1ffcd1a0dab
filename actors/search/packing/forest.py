"""The best packing of a spanning forest of a region, by the dynamic program of `forest_dp`."""

import numpy as np

from treepack.actors.common.gathering import Regions, region_at
from treepack.actors.common.shape import DEGREE, adjacent
from treepack.actors.search.packing import forest_dp, reports
from treepack.core.kernels import Array, kernel, lean_kernel
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.state import (
    COPY_COUNT,
    DECIDE,
    WORK,
    MatchState,
    assign,
    clear,
    random_below,
)

_VERTEX, _ABOVE = range(2)  # a row of a growing forest's frontier
_UNREACHED = -2


@kernel
def solve_forests(regions: Regions, plans: Plans, branches: forest_dp.Branches) -> None:
    """Each region is a tree. A forced member's third word becomes the complement of 1."""
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        state = reports.load_packing(
            reports.subgraph_of(region), region.reported, plans, DECIDE, 0, 0
        )
        for top in repack_on_a_forest(state, branches):
            region.reported[top, reports.REPORTED_EXTRA] = ~1
        reports.store_packing(state, region.reported)


@kernel
def repack_on_a_forest(state: MatchState, branches: forest_dp.Branches) -> Array:
    """The forest is random but contains the present copies, so the count never falls.

    The vertices left over drift toward the roots. Returns the top vertex of each copy; if the
    region is a forest, they meet every copy.
    """
    order, parent = _random_forest(state, branches.shape)
    tally, count = state.tally, len(order)
    for copy in range(tally[COPY_COUNT]):
        clear(state, copy)
    tally[COPY_COUNT], tally[WORK] = 0, tally[WORK] + len(state.neighbour) + 8 * count
    # Who hangs from v, and what each can head, is listed from the start of v's arcs on.
    hanging, heads = np.empty_like(state.neighbour), np.empty(len(state.neighbour), np.int64)
    end, tops = state.start.copy(), np.empty(count, np.int32)
    waiting = np.empty((state.member.shape[1], 2), np.int64)
    for position in range(count - 1, -1, -1):
        v = order[position]
        below = heads[state.start[v] : end[v]]
        place, bits = forest_dp.evaluate_vertex(branches, below, state.permitted[v])
        if place != forest_dp.NO_PLACE:
            assign(state, tally[COPY_COUNT], place, v)
            _place_below(state, branches, place, end, hanging, heads, waiting)
            tops[tally[COPY_COUNT]] = v
            tally[COPY_COUNT] += 1
        elif parent[v] >= 0:
            hanging[end[parent[v]]], heads[end[parent[v]]] = v, bits
            end[parent[v]] += 1
    return tops[: tally[COPY_COUNT]]


@lean_kernel
def _place_below(
    state: MatchState,
    branches: forest_dp.Branches,
    top: int,
    end: Array,
    hanging: Array,
    heads: Array,
    waiting: Array,
) -> None:
    """`waiting` holds filled places, each with the one that it was reached from."""
    copy, waiting[0, 0], waiting[0, 1], count = state.tally[COPY_COUNT], top, forest_dp.NO_PLACE, 1
    while count:
        count -= 1
        place, left_out = waiting[count, 0], waiting[count, 1]
        v = state.member[copy, place]
        forest_dp.match_sides(branches, heads[state.start[v] : end[v]], place, left_out)
        for side in range(branches.shape[place, DEGREE]):
            other = adjacent(branches.shape, place, side)
            if other != left_out:
                assign(state, copy, other, hanging[state.start[v] + branches.taken[side]])
                waiting[count, 0], waiting[count, 1] = other, place
                count += branches.shape[other, DEGREE] > 1


@kernel
def _random_forest(state: MatchState, shape: Array) -> tuple[Array, Array]:
    """The vertices with parents first, and their parents. A copy's vertices join together."""
    count = len(state.copy)
    order, parent = np.empty(count, np.int32), np.full(count, _UNREACHED, np.int32)
    frontier = np.empty((len(state.neighbour) + 1, 2), np.int32)
    reached, shift = 0, random_below(state, count)
    for origin in range(count):
        frontier[0, _VERTEX], frontier[0, _ABOVE], waiting = (origin + shift) % count, -1, 1
        while waiting:
            row = random_below(state, waiting)
            v, above = frontier[row, _VERTEX], frontier[row, _ABOVE]
            waiting -= 1
            frontier[row, _VERTEX] = frontier[waiting, _VERTEX]
            frontier[row, _ABOVE] = frontier[waiting, _ABOVE]
            if parent[v] != _UNREACHED:
                continue
            before, reached = reached, _join(state, shape, v, above, order, parent, reached)
            for position in range(before, reached):
                u = order[position]
                for arc in range(state.start[u], state.start[u + 1]):
                    if parent[state.neighbour[arc]] == _UNREACHED:
                        frontier[waiting, _VERTEX] = state.neighbour[arc]
                        frontier[waiting, _ABOVE] = u
                        waiting += 1
    return order, parent


@lean_kernel
def _join(
    state: MatchState, shape: Array, v: int, above: int, order: Array, parent: Array, reached: int
) -> int:
    order[reached], parent[v], done, copy = v, above, reached, state.copy[v]
    reached += 1
    while copy >= 0 and done < reached:
        place = state.place[order[done]]
        for side in range(shape[place, DEGREE]):
            u = state.member[copy, adjacent(shape, place, side)]
            if parent[u] == _UNREACHED:
                order[reached], parent[u] = u, order[done]
                reached += 1
        done += 1
    return reached
