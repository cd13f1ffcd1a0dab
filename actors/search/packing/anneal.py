"""Simulated annealing for any pattern, under a gap or with costs.

A copy *blocks* the vertices within the gap of it, its own among them. A move picks a vertex and
removes the copy that blocks it, and perhaps others nearby. It inserts a copy through that vertex,
and then as many as it can through the vertices that it has unblocked. It is undone if fewer copies
remain. Otherwise Metropolis's rule decides, by the cost or else by the number of blocked vertices.

A member's third word is its degree. A root gets back the complement of the bits of its copy's cost.
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Region, Regions, region_at
from treepack.actors.search.packing import tuning
from treepack.actors.search.packing.plateau import allowed_rise
from treepack.actors.search.packing.reports import (
    REPORTED_EXTRA,
    load_packing,
    store_packing,
    subgraph_of,
)
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.draws import draw
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.solvers.matcher.plans import PLACE, Plans
from treepack.core.solvers.matcher.search import FOUND, match
from treepack.core.solvers.matcher.state import (
    BLOCKED,
    COPY_COUNT,
    WORK,
    MatchState,
    Options,
    assign,
    clear,
    filter_domains,
    fits,
    random_below,
)
from treepack.core.solvers.subgraph import (
    Balls,
    Subgraph,
    breadth_first,
    copy_cost,
    find_ball,
    new_balls,
    usable_part,
)

# The entries of _Search.tally.
_BLOCKED_COUNT, _UNBLOCKED, _SPARE = range(3)


class Goal(NamedTuple):
    gap: int
    lowers_cost: bool
    wanted: int  # more copies, at which it stops unless it lowers the cost
    ceiling: float  # what one more copy is worth, in cost
    cooled: tuple[float, float]  # the part of the cooling that is done at the start and at the end
    part: float  # of the members, at which moves begin


class _Search(NamedTuple):
    state: MatchState
    usable: Subgraph
    balls: Balls
    goal: Goal
    costs: Array  # of each row of `member`
    spare: Array  # the empty rows
    blockers: Array  # per vertex: how many copies block it
    blocked_by: Array  # per vertex: the exclusive or of their rows
    unblocked: Array  # the vertices that this move has unblocked
    removed: Array  # the copies that it has removed
    inserted: Array  # the rows that it has filled
    tally: Array


@kernel
def anneal_regions(regions: Regions, plans: Plans, goal: Goal, work: int, salt: int) -> None:
    """Spend `work` per member on each region."""
    options = Options(False, False, 0, tuning.COMPARED_ARCS)
    for r in range(len(regions.leaders)):
        region, leader = region_at(regions, r), regions.leaders[r]
        graph = subgraph_of(region)
        usable, balls = usable_part(graph), new_balls(graph)
        own_salt = draw(salt, leader, len(plans.kind))
        state = load_packing(usable, region.reported, plans, options, own_salt)
        if goal.gap:
            _close_the_border(state, balls, region, goal.gap)
        filter_domains(state, False)
        search = _new_search(state, usable, balls, goal)
        _anneal(search, _area(region, goal.part, draw(salt, leader, 0)), work * len(region.ids))
        store_packing(state, region.reported)
        for copy in range(len(search.costs)):
            if state.member[copy, 0] >= 0:
                bits = np.float32(search.costs[copy]).view(np.int32)
                region.reported[state.member[copy, 0], REPORTED_EXTRA] = ~bits


@kernel
def _close_the_border(state: MatchState, balls: Balls, region: Region, gap: int) -> None:
    """No new copy may come within the gap of another region, whose leader inserts copies too."""
    border, count = np.empty(len(region.ids), np.int32), 0
    for v in range(len(border)):
        border[count] = v
        count += region.reported[v, REPORTED_EXTRA] > region.start[v + 1] - region.start[v]
    for at in range(find_ball(balls, border[:count], gap - 1)[0]):
        state.permitted[balls.ball[at]] = 0


@kernel
def _area(region: Region, part: float, drawn: int) -> Array:
    """This part of the members: those nearest to a random one."""
    count = len(region.ids)
    members, hops = np.empty(count, np.int32), np.full(count, -1, np.int32)
    for v in range(count):
        members[v] = v
    if part < 1:
        reached = breadth_first(region.start, region.neighbour, drawn % count, hops, members)
        count = min(reached, max(tuning.SMALLEST_BALL, int(part * count)))
    return members[:count]


@kernel
def _new_search(state: MatchState, usable: Subgraph, balls: Balls, goal: Goal) -> _Search:
    (rows, size), count, copies = state.member.shape, len(state.copy), state.tally[COPY_COUNT]
    search = _Search(
        state=state,
        usable=usable,
        balls=balls,
        goal=goal,
        costs=np.zeros(rows),
        spare=np.empty(rows, np.int32),
        blockers=np.zeros(count, np.int32),
        blocked_by=np.zeros(count, np.int32),
        unblocked=np.empty(count, np.int32),
        removed=np.empty((tuning.MOST_REMOVED, size), np.int32),
        inserted=np.empty(2 * tuning.MOST_REMOVED, np.int32),
        tally=np.zeros(3, np.int64),
    )
    # A vertex of high degree would block many others.
    for arc in range(len(state.penalty)):
        u = state.neighbour[arc]
        state.penalty[arc] = balls.start[u + 1] - balls.start[u]
        if goal.lowers_cost:
            state.penalty[arc] = np.int32(usable.cost[arc]).view(np.float32)
    for row in range(rows - copies):
        search.spare[row] = rows - 1 - row
    search.tally[_SPARE] = rows - copies
    for copy in range(copies):
        _block(search, copy)
        search.costs[copy] = _cost_of(search, copy)
    return search


@kernel
def _anneal(search: _Search, area: Array, work: int) -> None:
    state, goal, tally = search.state, search.goal, search.state.tally
    enough, mean_cost = tally[COPY_COUNT] + goal.wanted, 0.0
    for copy in range(tally[COPY_COUNT]):
        mean_cost += search.costs[copy] / (tally[COPY_COUNT] * len(state.plans.edges))
    first, last = tuning.COST_TEMPERATURES if goal.lowers_cost else tuning.BLOCKED_TEMPERATURES
    unit, began = mean_cost if goal.lowers_cost else 1.0, tally[WORK]
    removed_costs = np.empty(tuning.MOST_REMOVED)
    while tally[WORK] - began < work and (goal.lowers_cost or tally[COPY_COUNT] < enough):
        cooled = goal.cooled[0] + (tally[WORK] - began) / work * (goal.cooled[1] - goal.cooled[0])
        temperature = unit * (first + (last - first) * cooled)
        for _ in range(min(len(area), tuning.MOVES_PER_TEMPERATURE)):
            v = wide(area[random_below(state, len(area))])
            tally[WORK] += 1
            if state.fits[v] and search.blockers[v] <= 2:
                _move(search, v, temperature, removed_costs)


@lean_kernel
def _move(search: _Search, v: int, temperature: float, removed_costs: Array) -> None:
    state, goal, blockers, tally = search.state, search.goal, search.blockers, search.tally
    (most, size), blocked = search.removed.shape, tally[_BLOCKED_COUNT]
    tally[_UNBLOCKED], removed, inserted, saved = 0, 0, 0, 0.0
    another = tuning.ANOTHER_PERCENT_FOR_COST if goal.lowers_cost else tuning.ANOTHER_PERCENT
    copy, at = wide(search.blocked_by[v]) if blockers[v] == 1 else wide(-1), v
    if blockers[v] > 1:
        if random_below(state, 100) >= another:
            return
        copy = _copy_nearby(search, v)
    while copy >= 0:
        removed_costs[removed], saved = search.costs[copy], saved + search.costs[copy]
        for place in range(size):
            search.removed[removed, place] = state.member[copy, place]
        _remove(search, copy, True)
        removed, copy = removed + 1, wide(-1)
        if removed < most and blockers[v] == 1:
            copy = wide(search.blocked_by[v])
        elif removed < most and not blockers[v] and random_below(state, 100) < another:
            at = wide(search.unblocked[random_below(state, tally[_UNBLOCKED])])
            copy = _copy_nearby(search, at)
    unblocked = tally[_UNBLOCKED]
    shift, at = random_below(state, unblocked), v
    for turn in range(min(unblocked, tuning.TRIES_PER_PLACE * size) + 1):
        if turn:
            at = wide(search.unblocked[(shift + turn) % unblocked])
        copy = wide(search.spare[tally[_SPARE] - 1])
        if inserted < len(search.inserted) and not blockers[at] and _match(state, copy, at):
            cost = _cost_of(search, copy)
            if inserted < removed or cost < goal.ceiling:
                _insert(search, copy, cost)
                search.inserted[inserted], inserted, saved = copy, inserted + 1, saved - cost
            else:
                clear(state, copy)
        if inserted == 0:
            break
    gained = inserted - removed
    if gained > 0 and (goal.ceiling == math.inf or saved + gained * goal.ceiling > 0):
        return
    if gained == 0:
        rise = -saved if goal.lowers_cost else float(tally[_BLOCKED_COUNT] - blocked)
        if rise <= 0 or rise < allowed_rise(state, temperature):
            return
    for row in range(inserted):
        _remove(search, wide(search.inserted[row]), False)
    for row in range(removed):
        copy = wide(search.spare[tally[_SPARE] - 1])
        for place in range(size):
            assign(state, copy, place, search.removed[row, place])
        _insert(search, copy, removed_costs[row])


@lean_kernel
def _copy_nearby(search: _Search, v: int) -> int:
    """The copy that alone blocks the first such vertex on a short random walk, or else -1."""
    state, start, copy = search.state, search.balls.start, wide(-1)
    at, steps = wide(v), state.member.shape[1] + min(search.goal.gap, tuning.LONGEST_WALK)
    while copy < 0 < steps and start[at + 1] > start[at]:
        state.tally[WORK] += 1
        if search.blockers[at] == 1:
            copy = wide(search.blocked_by[at])
        arc = start[at] + random_below(state, start[at + 1] - start[at])
        at, steps = wide(search.balls.neighbour[arc]), steps - 1
    return copy


@lean_kernel
def _match(state: MatchState, copy: int, v: int) -> bool:
    """Fill the empty row `copy` through v, at any place."""
    origins = len(state.plans.steps)
    limit = state.tally[WORK] + tuning.ANNEAL_WORK_PER_PLACE * state.member.shape[1]
    shift = random_below(state, origins)
    for turn in range(origins):
        origin = (shift + turn) % origins
        if fits(state, v, state.plans.steps[origin, 0, PLACE]) and state.tally[WORK] < limit:
            if match(state, copy, v, origin, limit - state.tally[WORK]) == FOUND:
                return True
            clear(state, copy)
    return False


@lean_kernel
def _cost_of(search: _Search, copy: int) -> float:
    if not search.goal.lowers_cost:
        return 0.0
    return copy_cost(search.usable, search.state.plans.edges, search.state.member[copy])


@lean_kernel
def _insert(search: _Search, copy: int, cost: float) -> None:
    """Count the last spare row, which has been filled, as a copy."""
    search.tally[_SPARE] -= 1
    search.state.tally[COPY_COUNT] += 1
    search.costs[copy] = cost
    _block(search, copy)


@lean_kernel
def _block(search: _Search, copy: int) -> None:
    state = search.state
    count, work = find_ball(search.balls, state.member[copy], search.goal.gap)
    state.tally[WORK] += work
    for at in range(count):
        v = search.balls.ball[at]
        search.tally[_BLOCKED_COUNT] += search.blockers[v] == 0 and state.degree[v] > 0
        search.blockers[v] += 1
        search.blocked_by[v] ^= copy
        if at >= state.member.shape[1]:
            state.copy[v] = BLOCKED


@lean_kernel
def _remove(search: _Search, copy: int, notes_unblocked: bool) -> None:
    state, tally = search.state, search.tally
    count, work = find_ball(search.balls, state.member[copy], search.goal.gap)
    state.tally[WORK] += work
    clear(state, copy)
    for at in range(count):
        v = search.balls.ball[at]
        search.blockers[v] -= 1
        search.blocked_by[v] ^= copy
        if search.blockers[v] == 0:
            state.copy[v] = -1
            tally[_BLOCKED_COUNT] -= state.degree[v] > 0
            if notes_unblocked and state.degree[v] > 0:
                search.unblocked[tally[_UNBLOCKED]] = v
                tally[_UNBLOCKED] += 1
    search.spare[tally[_SPARE]] = copy
    tally[_SPARE] += 1
    state.tally[COPY_COUNT] -= 1
