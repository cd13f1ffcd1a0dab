"""The general search on a leader's regions: a greedy pass, and simulated annealing.

Unless it lowers the cost, the annealing weighs each vertex by its nearness to one free vertex. The
copies then prefer distant vertices, so the free ones drift together. The members' third words are
those of `anneal`.
"""

import numpy as np

from treepack.actors.common.gathering import Regions, region_at
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.search.packing import general_moves as moves
from treepack.actors.search.packing import reports, tuning
from treepack.actors.search.packing.anneal import area_of, close_the_border
from treepack.actors.search.packing.moves import Goal, is_plain, owner_of
from treepack.core.kernels import Array, draw, is_halted, kernel, lean_kernel, wide
from treepack.core.solvers.matcher.general_search import UNIT, filter_components
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.state import (
    COPY_COUNT,
    FOUND,
    HALT,
    NO_COPY,
    WORK,
    MatchState,
    Options,
    may_go_on,
    random_below,
)
from treepack.core.solvers.subgraph import breadth_first, find_ball, new_balls, usable_part


@kernel
def search_regions(
    regions: Regions, plans: Plans, goal: Goal, work: int, greedy: bool, salt: int
) -> None:
    """Spend `work` per member in each region.

    A `greedy` search only adds copies, and spends that on its failures. It ignores other regions,
    and leaves the third words alone.
    """
    options, size = Options(False, False, 0, wide(goal.lowers_cost), False), len(plans.kind)
    for r in range(len(regions.leaders)):
        region, leader = region_at(regions, r), regions.leaders[r]
        graph, reported = reports.subgraph_of(region), region.reported
        usable, balls = usable_part(graph), new_balls(graph)
        state = reports.load_packing(usable, reported, plans, options, draw(salt, leader, size), 0)
        if goal.gap and not greedy:
            close_the_border(state, balls, region, goal.gap)
        filter_components(state, plans.general, False)
        search = moves.new_search(state, usable, balls, goal)
        state.tally[WORK] = 0
        if greedy:
            _add_greedily(search, work)
        else:
            starts = area_of(region, goal.part, draw(salt, leader, 0))
            _anneal(search, starts, most_copies(state, reported, goal), work * len(reported))
        reports.store_packing(state, reported)
        for copy in range(0 if greedy or is_plain(goal) else state.tally[COPY_COUNT]):
            bits = np.float32(moves.cost_of(search, copy)).view(np.int32)
            reported[state.member[copy, 0], reports.REPORTED_EXTRA] = ~bits


@lean_kernel
def most_copies(state: MatchState, reported: Array, goal: Goal) -> int:
    """The count at which a search ends: that which is wanted, or the region's bound."""
    count, size, total = len(reported), state.member.shape[1], 0
    for v in range(count):
        dual = reported[v, reports.REPORTED_EXTRA] if is_plain(goal) else -1
        total += dual if dual >= 0 else DUAL_SCALE
    most = min(count // size, total // (DUAL_SCALE - DUAL_SCALE % size))
    return count + 1 if goal.lowers_cost else min(most, state.tally[COPY_COUNT] + goal.wanted)


@kernel
def _add_greedily(search: moves.Search, allowance: int) -> None:
    """Grow a copy through each free vertex in turn, next one with the fewest free neighbours.

    Each vertex adds its `allowance` to the work that failures may take.
    """
    state, tally, count = search.state, search.state.tally, len(search.state.copy)
    # A stack for each free degree, as linked entries. A vertex gets a new one as its degree falls.
    top = np.full(count, -1, np.int64)
    entries = np.empty((count + len(state.neighbour), 2), np.int32)
    visited, used, lowest = np.zeros(count, np.bool_), 0, 0
    for at in range(search.counts[moves.FREE]):
        used = _push(state, top, entries, used, wide(search.free[at]))
    credit = allowance * count // 2
    while lowest < count and not is_halted(tally[HALT]):
        if top[lowest] < 0:
            lowest += 1
            continue
        v, top[lowest] = wide(entries[top[lowest], 0]), entries[top[lowest], 1]
        if visited[v] or state.copy[v] >= 0:
            continue
        visited[v], credit, outcome = True, credit + allowance // 2, NO_COPY
        copy = tally[COPY_COUNT]
        for level in range(tuning.HIGHEST_LEVEL + 1):
            if credit > 0 and outcome != FOUND:
                before, outcome = tally[WORK], moves.add_copy(search, v, level)
                credit -= 0 if outcome == FOUND else tally[WORK] - before
                if outcome == NO_COPY and len(state.plans.steps) == 1:
                    break
        if outcome != FOUND:
            continue
        for at in range(find_ball(search.balls, state.member[copy], search.goal.gap)[0]):
            taken = wide(search.balls.ball[at])
            # A hub may be near every copy, but is newly blocked only once.
            for arc in range(state.degree[taken] if owner_of(search, taken) == copy else 0):
                u = wide(state.neighbour[state.start[taken] + arc])
                if search.free_at[u] >= 0 and not visited[u]:
                    used = _push(state, top, entries, used, u)
                    lowest = min(lowest, wide(state.free_degree[u]))


@lean_kernel
def _push(state: MatchState, top: Array, entries: Array, used: int, v: int) -> int:
    entries[used, 0], entries[used, 1] = v, top[state.free_degree[v]]
    top[state.free_degree[v]] = used
    return used + 1


@kernel
def _anneal(search: moves.Search, starts: Array, enough: int, work: int) -> None:
    state, goal, tally, counts = search.state, search.goal, search.state.tally, search.counts
    temperatures = tuning.GENERAL_TEMPERATURES[2 if goal.lowers_cost else min(goal.gap, 1)]
    next_sink, part_work, size = work if goal.lowers_cost else 0, 0, state.member.shape[1]
    while may_go_on(state, work) and tally[COPY_COUNT] < enough:
        among = search.free[: counts[moves.FREE]] if is_plain(goal) else starts
        if len(among) == 0:
            return
        if tally[WORK] >= next_sink:
            next_sink = choose_sink(state, among)
        v = wide(among[random_below(state, len(among))])
        tally[WORK] += tuning.WORK_PER_PICK
        if state.permitted[v] == 0 or search.blockers[v] > 1:
            continue
        before, in_part = tally[WORK], 100 * part_work < tuning.PART_PERCENT * tally[WORK]
        temperature = temperature_at(temperatures, goal, tally[WORK] / work)
        if not moves.move(search, v, temperature, in_part):
            search.freed[0], counts[moves.FREED] = v, 1
            tries = wide(random_below(state, tuning.ODDS_AGAINST_GROWING * size) == 0)
        else:
            # A move that has freed few vertices has seldom made room.
            tries = tuning.TRIES_TO_ADD * (random_below(state, size) < counts[moves.FREED])
        count, shift = counts[moves.FREED], random_below(state, counts[moves.FREED])
        for at in range(count if tries else 0):
            u = wide(search.freed[(at + shift) % count])
            if tries and state.copy[u] < 0 and tally[COPY_COUNT] < enough:
                tries -= state.free_degree[u] >= state.plans.least_degree[0]
                moves.add_copy(search, u, moves.random_level(state))
        part_work += (tally[WORK] - before) * in_part


@lean_kernel
def temperature_at(temperatures: tuple[float, float], goal: Goal, done: float) -> float:
    """When this part of the work is done, which is itself the goal's part of the whole cooling."""
    cooled = goal.cooled[0] + done * (goal.cooled[1] - goal.cooled[0])
    return temperatures[0] + cooled * (temperatures[1] - temperatures[0])


@kernel
def choose_sink(state: MatchState, among: Array) -> int:
    """Of some random vertices, that with the most free neighbours. So the largest cluster grows.

    Returns the work at which the next choice is due.
    """
    best = wide(among[0])
    for _ in range(min(len(among), tuning.SINKS_COMPARED)):
        v = wide(among[random_below(state, len(among))])
        best = v if state.free_degree[v] >= state.free_degree[best] else best
    weigh_by_distance(state, best, int(tuning.PULL * UNIT))
    return state.tally[WORK] + tuning.SINK_EVERY * len(state.neighbour) + len(state.copy)


@kernel
def weigh_by_distance(state: MatchState, sink: int, pull: int) -> None:
    """With each edge further from the sink, a vertex weighs `pull` less."""
    hops = np.full(len(state.copy), -1, np.int32)
    breadth_first(state.start, state.neighbour, sink, hops, np.empty_like(hops))
    for v in range(len(hops)):
        state.weight[v] = -pull * wide(hops[v])
    state.tally[WORK] += len(state.neighbour)
