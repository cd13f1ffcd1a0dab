"""The move of the local search for trees: remove a few nearby copies, and reinsert as many.

A move begins at a vertex. It removes the copy that holds it, blocks it or lies beside it, and
perhaps others nearby. For a free vertex it may remove only one branch of each. It then reinserts
the first through that vertex, and the others through vertices that it has freed.

Metropolis's rule accepts it or not, by an energy that depends on the aim:

- with costs, the cost of the packing;
- else under a gap, the number of vertices that copies block, those in their exclusion zones;
- else, in a *plain* search, the dual values of the vertices in copies. So those left free are the
  ones that a new copy can best use. Only then may the matcher also move other copies' leaves.

The matcher's SLACK is what the energy may still rise by.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.shape import CHILDREN, FIRST_CHILD, SIZE
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.search.packing import tuning
from treepack.actors.search.packing.tuning import Moves
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.matcher.plans import PLACE
from treepack.core.solvers.matcher.state import (
    BLOCKED,
    COPY_COUNT,
    FOUND,
    LOG_NEW,
    LOG_OLD,
    LOGGED,
    SLACK,
    WORK,
    MatchState,
    fits,
    put,
    random_below,
    undo,
)
from treepack.core.solvers.matcher.tree_search import match_steps
from treepack.core.solvers.subgraph import Balls, Subgraph, copy_cost, cost_at, find_ball

# What became of a move, unless it has lost a copy and emptied a row of `member`.
REFUSED, REINSERTED = -2, -1
STARTS, FREED = range(2)  # the entries of Search.counts
_ANY_RISE = 1 << 60


class Goal(NamedTuple):
    moves: Moves
    gap: int
    lowers_cost: bool
    wanted: int  # more copies, at which the search stops unless it lowers the cost
    high_temperature: bool
    ceiling: float  # one more copy must cost less
    cooled: tuple[float, float]  # the part of the cooling that is done at the start and at the end
    part: float  # of the members, at which moves begin unless the search is plain
    cost_spread: float  # how much costs differ, as a share of their mean


def goal_of(gap: int = 0, lowers_cost: bool = False) -> Goal:
    """For one whole cooling, at the usual temperature."""
    moves = tuning.FOR_COST if lowers_cost else tuning.UNDER_A_GAP if gap else tuning.PLAIN
    return Goal(moves, gap, lowers_cost, 1 << 40, False, math.inf, (0.0, 1.0), 1.0, 1.0)


def is_plain(goal: Goal) -> bool:
    return not (goal.gap or goal.lowers_cost)


class Search(NamedTuple):
    """The copies are the first rows of the state."""

    state: MatchState
    shape: Array
    usable: Subgraph
    balls: Balls
    goal: Goal
    plain: bool
    cost_unit: float  # the energy of a cost of 1
    starts: Array  # where moves begin; if plain, the free vertices after the last accepted move
    start_at: Array  # if plain, per vertex: its index in `starts`, or -1
    blockers: Array  # per vertex: how many copies have it in their exclusion zone
    blocked_by: Array  # per vertex: the exclusive or of their rows
    rows: Array  # those of the copies that this move has removed
    freed: Array  # the vertices that it has freed or unblocked
    counts: Array


@kernel
def new_search(
    state: MatchState, shape: Array, usable: Subgraph, balls: Balls, goal: Goal, starts: Array
) -> Search:
    count, copies = len(state.copy), state.tally[COPY_COUNT]
    edges, weights, total = state.plans.edges, state.plans.weights, 0.0
    for copy in range(copies * goal.lowers_cost):
        total += copy_cost(usable, edges, weights, state.member[copy])
    for arc in range(len(state.penalty)):
        # A vertex of high degree would block many others.
        u = state.neighbour[arc]
        state.penalty[arc] = balls.start[u + 1] - balls.start[u]
        if goal.lowers_cost:
            edge = state.plans.mean_weight * cost_at(usable.cost, arc)
            state.penalty[arc] = edge + cost_at(usable.vertex_cost, wide(u))
    plain, counts, own = is_plain(goal), np.zeros(2, np.int64), np.zeros((3, count), np.int32)
    rows = np.empty(goal.moves.most_removed, np.int32)
    freed = np.empty(2 * count + len(state.log), np.int32)
    counts[STARTS] = len(starts)
    search = Search(
        state,
        shape,
        usable,
        balls,
        goal,
        plain,
        cost_unit_of(total, copies * len(edges), goal),
        starts,
        own[0],
        own[1],
        own[2],
        rows,
        freed,
        counts,
    )
    for copy in range(copies):
        _block(search, copy, 1)
    return search


@lean_kernel
def cost_unit_of(total: float, edges: int, goal: Goal) -> float:
    """The energy of a cost of 1. A unit is the spread times the packing's cost for each edge."""
    return DUAL_SCALE * edges / max(total * goal.cost_spread, 1e-30)


@lean_kernel
def allowed_rise(state: MatchState, temperature: float) -> int:
    """Metropolis's rule, as a random limit on the rise of the energy."""
    return int(-temperature * math.log((1 + random_below(state, 1 << 30)) * 2.0**-30))


@lean_kernel
def move(search: Search, v: int, temperature: float, high: bool, odds: int) -> int:
    """At a `high` temperature the energy may rise freely. `odds` are against losing a copy.

    With odds of 0, none is lost.
    """
    state, shape, tally, rows = search.state, search.shape, search.state.tally, search.rows
    moves, other = tuning.HIGH_TEMPERATURE if high else search.goal.moves, v
    if state.copy[v] < 0 and state.degree[v]:
        other = wide(state.neighbour[state.start[v] + random_below(state, state.degree[v])])
    rows[0], beside, top = owner_of(search, other), state.place[other], wide(0)
    if rows[0] < 0:
        return REFUSED
    if other != v and not search.goal.gap:
        top = shape[beside, FIRST_CHILD] + random_below(state, shape[beside, CHILDREN])
    percent, removed = random_below(state, 100), 1
    if top and (
        percent < moves.whole_percent or not shape[beside, CHILDREN] or not fits(state, v, top)
    ):
        top = 0
    # The allowed rise is drawn first, so that the matcher can keep within it.
    rise = allowed_rise(state, temperature)
    tally[LOGGED], tally[SLACK], search.counts[FREED] = 0, _ANY_RISE if high else rise, 0
    while percent < moves.another_percent and removed < len(rows):
        rows[removed] = _copy_nearby(search, removed)
        if rows[removed] < 0:
            break
        removed += 1
        percent = random_below(state, 100) if removed < len(rows) else percent
    for at in range(removed):
        _remove(search, wide(rows[at]), top)
    inserted, found = 0, _match(search, wide(rows[0]), v, top)
    while found:
        tally[SLACK] -= _cost_energy(search, wide(rows[inserted]))
        _block(search, wide(rows[inserted]), 1)
        inserted += 1
        found = inserted < removed and _match_through_freed(search, wide(rows[inserted]))
    lost = 0 < inserted < removed and odds > 0 and random_below(state, odds) == 0
    if (inserted == removed or lost) and tally[SLACK] >= 0:
        if search.plain:
            search.counts[FREED] = 0
            _update_free(search)
        return wide(rows[inserted]) if lost else REINSERTED
    for at in range(inserted):
        _block(search, wide(rows[at]), -1)
    undo(state, 0)
    for at in range(removed):
        _block(search, wide(rows[at]), 1)
    return REFUSED


@lean_kernel
def add_copy(search: Search, v: int) -> None:
    """Try for one more copy, through the free vertex v."""
    state, tally, freed = search.state, search.state.tally, search.counts[FREED]
    copy, tally[LOGGED], tally[SLACK] = tally[COPY_COUNT], 0, _ANY_RISE
    if _match(search, copy, v, 0) and cost_of(search, copy) < search.goal.ceiling:
        tally[COPY_COUNT] += 1
        _block(search, copy, 1)
        if search.plain:
            _update_free(search)
        search.counts[FREED] = freed
    else:
        undo(state, 0)


@lean_kernel
def cost_of(search: Search, copy: int) -> float:
    """0 unless the cost is the aim."""
    if not search.goal.lowers_cost:
        return 0.0
    state = search.state
    state.tally[WORK] += tuning.WORK_PER_COSTED_EDGE * len(state.plans.edges)
    return copy_cost(search.usable, state.plans.edges, state.plans.weights, state.member[copy])


@lean_kernel
def _cost_energy(search: Search, copy: int) -> int:
    return int(min(cost_of(search, copy) * search.cost_unit, 2.0**50))


@lean_kernel
def _block(search: Search, copy: int, sign: int) -> None:
    """Add a whole copy's exclusion zone, or with a `sign` of -1 take it away."""
    state, energy = search.state, 0 if search.goal.lowers_cost else DUAL_SCALE
    if not search.goal.gap:
        return
    count, work = find_ball(search.balls, state.member[copy], search.goal.gap)
    state.tally[WORK] += work
    for at in range(state.member.shape[1], count):
        v = wide(search.balls.ball[at])
        search.blockers[v] += sign
        search.blocked_by[v] ^= copy
        if search.blockers[v] == (sign > 0):
            state.copy[v] = BLOCKED if sign > 0 else -1
            state.tally[SLACK] -= sign * energy * (state.degree[v] > 0)
            if sign < 0 < state.degree[v]:
                _note_freed(search, v)


@lean_kernel
def _note_freed(search: Search, v: int) -> None:
    search.freed[search.counts[FREED]] = v
    search.counts[FREED] += 1


@lean_kernel
def _update_free(search: Search) -> None:
    """Bring `starts` up to date with the log, and note the vertices that it has freed."""
    state, free, at, count = search.state, search.starts, search.start_at, search.counts[STARTS]
    for row in range(state.tally[LOGGED]):
        v = wide(state.log[row, LOG_NEW])
        if v >= 0 and state.copy[v] >= 0 and at[v] >= 0:
            count -= 1
            free[at[v]], at[free[count]] = free[count], at[v]
            at[v] = -1
    for row in range(state.tally[LOGGED]):
        v = wide(state.log[row, LOG_OLD])
        if v >= 0 and state.copy[v] < 0 and at[v] < 0:
            free[count], at[v], count = v, count, count + 1
            _note_freed(search, v)
    search.counts[STARTS] = count


@lean_kernel
def owner_of(search: Any, v: int) -> int:
    """The copy that holds v or alone blocks it, or -1. The general search shares this."""
    if search.state.copy[v] != BLOCKED:
        return wide(search.state.copy[v])
    return wide(search.blocked_by[v]) if search.blockers[v] == 1 else wide(-1)


@lean_kernel
def _copy_nearby(search: Search, known: int) -> int:
    """A copy near the last of the first `known` rows, and not among them; -1 if walks meet none."""
    state, start, size = search.state, search.balls.start, search.state.member.shape[1]
    for _ in range(size + 1):
        v = wide(state.member[search.rows[known - 1], random_below(state, size)])
        for _ in range(1 + min(search.goal.gap, tuning.LONGEST_WALK)):
            arc = start[v] + random_below(state, start[v + 1] - start[v])
            v = wide(search.balls.neighbour[arc])
        other = owner_of(search, v)
        for at in range(known):
            other = wide(-1) if other == search.rows[at] else other
        if other >= 0:
            return other
    return -1


@lean_kernel
def _remove(search: Search, copy: int, top: int) -> None:
    """Free the subtree below the place `top`."""
    state, first, size = search.state, search.state.plans.step_of[top], search.shape[top, SIZE]
    state.tally[SLACK] += _cost_energy(search, copy)
    _block(search, copy, -1)
    for step in range(first, first + size):
        _note_freed(search, wide(state.member[copy, state.plans.steps[0, step, PLACE]]))
        put(state, copy, state.plans.steps[0, step, PLACE], -1)
    state.tally[WORK] += size + 1


@lean_kernel
def _match(search: Search, copy: int, v: int, top: int) -> bool:
    """Fill a whole copy through v at any place that it fits, or a branch with v at its `top`."""
    size = search.shape[top, SIZE]
    work = search.goal.moves.work_per_place * (size + 1)
    return _match_from(search.state, copy, v, top, size, work)


@kernel
def _match_from(state: MatchState, copy: int, v: int, top: int, size: int, work: int) -> bool:
    """Apart from its callers, so that the matcher is compiled only once."""
    steps, first = state.plans.steps, state.plans.step_of[top]
    origin = len(steps) - 1 if top == 0 else 0
    while top == 0 and not fits(state, v, steps[origin, 0, PLACE]):
        if origin == 0:
            return False
        origin -= 1
    while top == 0:
        origin = random_below(state, len(steps))
        if fits(state, v, steps[origin, 0, PLACE]):
            break
    return match_steps(state, copy, v, origin, first, first + size, work) == FOUND


@lean_kernel
def _match_through_freed(search: Search, copy: int) -> bool:
    state, count = search.state, search.counts[FREED]
    mark, tries, shift = state.tally[LOGGED], 0, random_below(state, count)
    for at in range(count):
        v = wide(search.freed[(at + shift) % count])
        if state.copy[v] < 0 and tries < search.goal.moves.tries:
            if _match(search, copy, v, 0):
                return True
            undo(state, mark)
            tries += 1
    return False
