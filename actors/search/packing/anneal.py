"""The local search for trees: simulated annealing, with the gap and the cost as parameters.

It repeats the move of `moves`, which keeps the count. Each is followed by a try for one more copy
through the vertices that it has freed. That is plateau search; see Pullan and Hoos, "Dynamic local
search for the maximum clique problem" (JAIR, 2006).

A plain search, with neither gap nor cost, has three more steps. For the smallest patterns it
repacks a spanning forest exactly. In a region that is nearly full it draws the last free vertices
together. At a high temperature it may lose a copy for a while, and ends with the best that it saw.

A member's third word is its dual value in a plain search, or -1, and otherwise its degree. With
costs, a root gets back the complement of the bits of its copy's cost.
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Region, Regions, region_at
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.search.packing import moves, reports, tuning
from treepack.actors.search.packing.forest import repack_on_a_forest
from treepack.actors.search.packing.forest_dp import Branches
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.search import filter_domains
from treepack.core.solvers.matcher.state import (
    COPY_COUNT,
    LOG_COPY,
    LOG_OLD,
    LOG_PLACE,
    LOGGED,
    WORK,
    MatchState,
    Options,
    assign,
    clear,
    may_go_on,
    random_below,
)
from treepack.core.solvers.subgraph import Balls, breadth_first, find_ball, new_balls, usable_part


class Share(NamedTuple):
    """One searcher's part in a search that several share."""

    step: int  # the crossovers so far
    steps: int  # those of the whole cooling
    area: int
    searchers: int
    areas: Array  # of the members


ALONE = Share(step=0, steps=1, area=0, searchers=1, areas=np.empty(0, np.int8))


@kernel
def anneal_regions(
    regions: Regions,
    plans: Plans,
    branches: Branches,
    goal: moves.Goal,
    share: Share,
    work: int,
    salt: int,
) -> None:
    """In each region, all searchers together spend `work` per member."""
    plain, size = moves.is_plain(goal), len(plans.kind)
    options = Options(
        False, plain, tuning.AUGMENTING_WORK, tuning.COMPARED_ARCS * (not plain), False
    )
    for r in range(len(regions.leaders)):
        region, leader = region_at(regions, r), regions.leaders[r]
        graph, reported = reports.subgraph_of(region), region.reported
        usable, balls = usable_part(graph), new_balls(graph)
        state = reports.load_packing(usable, reported, plans, options, draw(salt, leader, size), 0)
        if goal.gap:
            close_the_border(state, balls, region, goal.gap)
        filter_domains(state, False)
        starts = area_of(region, goal.part, draw(salt, leader, 0))
        search = moves.new_search(state, branches.shape, usable, balls, goal, starts)
        own_work = work * len(reported) // (share.steps * share.searchers)
        _anneal(search, branches, reported, own_work, share)
        reports.store_packing(state, reported)
        for copy in range(0 if plain else state.tally[COPY_COUNT]):
            bits = np.float32(moves.cost_of(search, copy)).view(np.int32)
            reported[state.member[copy, 0], reports.REPORTED_EXTRA] = ~bits


@kernel
def _anneal(
    search: moves.Search, branches: Branches, reported: Array, work: int, share: Share
) -> None:
    state, goal, plain, counts = search.state, search.goal, search.plain, search.counts
    tally, count, size = state.tally, len(state.copy), state.member.shape[1]
    enough = count if goal.lowers_cost else min(count // size, tally[COPY_COUNT] + goal.wanted)
    best, best_count, tally[WORK] = np.empty_like(state.member), 0, 0
    converging, next_turn, next_forest = False, work // 4 if plain else work, 0
    first_temperature = goal.moves.temperature * DUAL_SCALE / (math.sqrt(size) if plain else 1.0)
    # A searcher that shares a region may lose copies too, since the crossover keeps only its gains.
    odds = tuning.HIGH_ODDS if goal.high_temperature else size * (share.searchers > 1)
    if plain:
        _weigh_by_duals(state, reported)
        _list_free(search)
    while may_go_on(state, work) and tally[COPY_COUNT] < enough:
        if tally[WORK] >= next_turn and converging:
            converging, next_turn = False, tally[WORK] + work // 16
            _weigh_by_duals(state, reported)
        elif tally[WORK] >= next_turn and is_nearly_full(size, count, counts[moves.STARTS]):
            converging, next_turn = True, tally[WORK] + _weigh_by_nearness(search)
        on_forests = plain and size <= tuning.LARGEST_ON_FORESTS and not converging
        if on_forests and tally[WORK] >= next_forest:
            repack_on_a_forest(state, branches)
            _list_free(search)
            next_forest = tally[WORK] + tuning.FOREST_EVERY * len(state.neighbour)
            continue
        v = _pick(search, share)
        if not plain and (state.fits[v] == 0 or search.blockers[v] > 1):
            continue
        done = (share.step + tally[WORK] / work) / share.steps
        cooled = goal.cooled[0] + done * (goal.cooled[1] - goal.cooled[0])
        temperature = first_temperature * (1 - cooled / goal.moves.cooling)
        high = goal.high_temperature and not converging
        outcome = moves.move(search, v, temperature, high, 0 if converging else odds)
        if outcome == moves.REFUSED:
            if random_below(state, tuning.ODDS_AGAINST_INSERTION):
                continue
            search.freed[0], counts[moves.FREED] = v, 1
        elif outcome != moves.REINSERTED:
            if goal.high_temperature and tally[COPY_COUNT] >= best_count:
                best_count = tally[COPY_COUNT]
                _save_before_move(state, best)
            _drop_row(state, outcome)
        tries = count if plain else tuning.TRIES_PER_PLACE * size
        for at in range(min(counts[moves.FREED], tries)):
            if state.copy[search.freed[at]] < 0 and tally[COPY_COUNT] < enough:
                moves.add_copy(search, wide(search.freed[at]))
    if tally[COPY_COUNT] < best_count:
        _restore(state, best, best_count)


@lean_kernel
def _pick(search: moves.Search, share: Share) -> int:
    """Where a move begins: mostly in the searcher's area, and more likely at a high weight."""
    state = search.state
    usual = DUAL_SCALE // (state.member.shape[1] + 1)
    while True:
        v = wide(search.starts[random_below(state, search.counts[moves.STARTS])])
        elsewhere = share.searchers > 1 and share.areas[v] != share.area
        if elsewhere and random_below(state, tuning.ODDS_AGAINST_OTHER_AREA):
            continue
        state.tally[WORK] += 1
        least = state.weight[v] + usual // tuning.MOST_PREFERENCE
        if not search.plain or random_below(state, usual) < least:
            return v


@kernel
def close_the_border(state: MatchState, balls: Balls, region: Region, gap: int) -> None:
    """No new copy may come within the gap of another region, whose leader inserts copies too."""
    border, count = np.empty(len(region.ids), np.int32), 0
    for v in range(len(border)):
        border[count] = v
        count += region.reported[v, reports.REPORTED_EXTRA] > region.start[v + 1] - region.start[v]
    for at in range(find_ball(balls, border[:count], gap - 1)[0]):
        state.permitted[balls.ball[at]] = 0


@kernel
def area_of(region: Region, part: float, drawn: int) -> Array:
    """This part of the members: those nearest to a random one."""
    count = len(region.ids)
    members, hops = np.empty(count, np.int32), np.full(count, -1, np.int32)
    for v in range(count):
        members[v] = v
    if part < 1:
        reached = breadth_first(region.start, region.neighbour, drawn % count, hops, members)
        count = min(reached, max(tuning.SMALLEST_BALL, int(part * count)))
    return members[:count]


@lean_kernel
def _weigh_by_duals(state: MatchState, reported: Array) -> None:
    for v in range(len(reported)):
        dual, size = reported[v, reports.REPORTED_EXTRA], state.member.shape[1]
        state.weight[v] = min(dual, DUAL_SCALE) if dual >= 0 else DUAL_SCALE // size


@lean_kernel
def _list_free(search: moves.Search) -> None:
    count, copy = 0, search.state.copy
    for v in range(len(copy)):
        search.starts[count], search.start_at[v] = v, count if copy[v] < 0 else -1
        count += copy[v] < 0
    search.counts[moves.STARTS] = count


@lean_kernel
def _drop_row(state: MatchState, empty: int) -> None:
    """Count one copy less, and move the last into its `empty` row."""
    state.tally[COPY_COUNT] -= 1
    for place in range(state.member.shape[1]):
        v = state.member[state.tally[COPY_COUNT], place]
        assign(state, state.tally[COPY_COUNT], place, -1)
        assign(state, empty, place, v)


@lean_kernel
def _save_before_move(state: MatchState, saved: Array) -> None:
    """Copy `member` as it was before the logged move."""
    for copy in range(len(saved)):
        for place in range(saved.shape[1]):
            saved[copy, place] = state.member[copy, place]
    for row in range(state.tally[LOGGED] - 1, -1, -1):
        saved[state.log[row, LOG_COPY], state.log[row, LOG_PLACE]] = state.log[row, LOG_OLD]
    state.tally[WORK] += saved.size // 32


@lean_kernel
def _restore(state: MatchState, saved: Array, copies: int) -> None:
    for copy in range(copies):
        clear(state, copy)
    for copy in range(copies):
        for place in range(saved.shape[1]):
            assign(state, copy, place, saved[copy, place])
    state.tally[COPY_COUNT] = copies


@lean_kernel
def is_nearly_full(size: int, members: int, free: int) -> bool:
    few = 2 * (size + 1) + members // tuning.NEARLY_FULL
    return members >= tuning.FEWEST_TO_CONVERGE and free <= few


@kernel
def _weigh_by_nearness(search: moves.Search) -> int:
    """Make vertices weigh more the nearer they are to one free vertex, so that the others converge.

    Left to chance the last few may never meet: on a long thin graph, the number of ways to pack
    what lies between them can push them apart. Returns the work to get them all there.
    """
    state = search.state
    origin = wide(search.starts[random_below(state, search.counts[moves.STARTS])])
    hops = np.full(len(state.copy), -1, np.int32)
    breadth_first(state.start, state.neighbour, origin, hops, np.empty_like(hops))
    step = (DUAL_SCALE // 16) << random_below(state, 4)
    way = 0
    for v in range(len(hops)):
        hops[v] = max(hops[v], 0)
        state.weight[v] = DUAL_SCALE + step * (len(hops) - hops[v])
        way += hops[v] if state.copy[v] < 0 else 0
    state.tally[WORK] += len(state.neighbour)
    return tuning.WORK_PER_HOP * (state.member.shape[1] + 1) * (way + 1)
