"""Adds copies to a region's packing until it is certain that no other fits."""

import numpy as np

from treepack.actors.common.gathering import Regions, region_at
from treepack.actors.search.packing.reports import load_packing, store_packing, subgraph_of
from treepack.core.kernels import Array, kernel, lean_kernel
from treepack.core.solvers import subgraph
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.search import filter_domains, match
from treepack.core.solvers.matcher.state import (
    BLOCKED,
    COPY_COUNT,
    DECIDE,
    FOUND,
    GAVE_UP,
    WORK,
    MatchState,
    clear,
    fits,
    may_go_on,
)


@kernel
def fill_regions(regions: Regions, plans: Plans, gap: int, work: int) -> int:
    """Returns how many regions gave up, after `work` and a few passes over their arcs."""
    undecided = 0
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        graph = subgraph_of(region)
        state = load_packing(subgraph.usable_part(graph), region.reported, plans, DECIDE, 0, 0)
        if state.tally[COPY_COUNT] < len(region.ids) // len(plans.kind):
            limit = work + 64 * (
                len(region.neighbour) + len(region.ids) * (plans.least_degree[0] == 0)
            )
            undecided += not make_maximal(state, subgraph.new_balls(graph), gap, limit)
            store_packing(state, region.reported)
    return undecided


@kernel
def make_maximal(state: MatchState, balls: subgraph.Balls, gap: int, work: int) -> bool:
    """Start the first plan at every free vertex. Return whether each search came to an end.

    A vertex that has no copy keeps having none as others are added. Searches that run long wait
    for the next pass, which gives each more work on what is free by then.
    """
    tally, count, size = state.tally, len(state.copy), state.member.shape[1]
    subgraph.find_twins(state.start, state.neighbour, state.twin)
    for v in range(count):
        if state.twin[v] >= 0 and state.permitted[state.twin[v]] != state.permitted[v]:
            state.twin[v] = -1
    for copy in range(tally[COPY_COUNT]):
        _block_around(state, balls, copy, gap)
    ruled_out = np.zeros(count, np.bool_)
    limit, work_each, undecided = tally[WORK] + work, 64 * size, True
    while undecided and may_go_on(state, limit):
        filter_domains(state, True)
        tally[WORK] += len(state.neighbour)
        if state.plans.connected:
            _rule_out_small_components(state, ruled_out)
        for v in range(count):
            ruled_out[v] |= not fits(state, v, 0)
            if _is_due(state, ruled_out, v):
                outcome = match(state, tally[COPY_COUNT], v, 0, min(work_each, limit - tally[WORK]))
                if outcome == FOUND:
                    _block_around(state, balls, tally[COPY_COUNT], gap)
                    tally[COPY_COUNT] += 1
                else:
                    ruled_out[v] = outcome != GAVE_UP
                    clear(state, tally[COPY_COUNT])
                    tally[WORK] += size
        work_each, undecided = 4 * work_each, False
        for v in range(count):
            undecided |= _is_due(state, ruled_out, v)
    return not undecided


@lean_kernel
def _block_around(state: MatchState, balls: subgraph.Balls, copy: int, gap: int) -> None:
    if gap:
        count, work = subgraph.find_ball(balls, state.member[copy], gap)
        state.tally[WORK] += work
        for at in range(state.member.shape[1], count):
            state.copy[balls.ball[at]] = BLOCKED


@lean_kernel
def _is_due(state: MatchState, ruled_out: Array, v: int) -> bool:
    """A vertex waits behind its twin, for as long as that is free."""
    twin = state.twin[v]
    return state.copy[v] < 0 and not ruled_out[v] and (twin < 0 or state.copy[twin] >= 0)


@kernel
def _rule_out_small_components(state: MatchState, ruled_out: Array) -> None:
    hops, queue = np.empty(len(ruled_out), np.int32), np.empty(len(ruled_out), np.int32)
    for v in range(len(ruled_out)):
        hops[v] = 0 if state.copy[v] >= 0 else -1
    for origin in range(len(ruled_out)):
        if hops[origin] < 0:
            size = subgraph.breadth_first(state.start, state.neighbour, origin, hops, queue)
            for position in range(size if size < state.member.shape[1] else 0):
                ruled_out[queue[position]] = True
