"""The moves of the general search, which packs any pattern without a list of its copies.

A move begins at a vertex, and brings it into a nearby copy. It either regrows a few places of that
copy, or removes the whole of it and perhaps others, and grows as many anew.

Metropolis's rule accepts a move by an energy. With costs that is the packing's cost. Otherwise it
falls with each edge between free vertices, which gathers those until one more copy fits, and under
a gap with each free vertex too. The vertices in copies add their weights. The matcher's SLACK is
what the energy may still rise by.

In a batch, each row has its own pattern, which these moves keep.
"""

from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.search.packing import tuning
from treepack.actors.search.packing.moves import Goal, allowed_rise, cost_unit_of, owner_of
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.matcher import general_plans as steps
from treepack.core.solvers.matcher.general_search import (
    UNIT,
    arc_between,
    backtrack,
    count_free,
    may_stand,
)
from treepack.core.solvers.matcher.state import (
    BLOCKED,
    COPY_COUNT,
    FOUND,
    NO_COPY,
    NOISE,
    SLACK,
    STAMP,
    TRIES,
    WORK,
    MatchState,
    assign,
    random_below,
)
from treepack.core.solvers.subgraph import Balls, Subgraph, copy_cost, cost_at, find_ball

FREE, FREED, USED = range(3)  # the entries of Search.counts
_TAKEN, _USELESS = -1, -2  # in `free_at`


class Search(NamedTuple):
    """The copies are the first rows of the state."""

    state: MatchState
    general: Any  # the plans'
    usable: Subgraph
    balls: Balls
    goal: Goal
    cost_unit: float  # the energy of a cost of 1
    cost: Array  # that of the packing, as its one entry
    free: Array  # the free vertices that have enough edges for a place
    free_at: Array  # per vertex: its index in `free`
    blockers: Array  # per vertex: how many copies have it in their exclusion zone
    blocked_by: Array  # per vertex: the exclusive or of their rows
    rows: Array  # those of the copies that this move changes
    before: Array  # what they held
    freed: Array  # the vertices that it has freed or unblocked
    part: Array  # a plan for the places that it regrows, with their `earlier` neighbours
    earlier: Array
    in_part: Array  # per place
    counts: Array


@kernel
def new_search(state: MatchState, usable: Subgraph, balls: Balls, goal: Goal) -> Search:
    count, size, general = len(state.copy), state.member.shape[1], state.plans.general
    for arc in range(len(state.penalty)):
        state.penalty[arc] = cost_at(usable.cost, arc)
    total, edges = 0.0, 0
    for copy in range(state.tally[COPY_COUNT] * goal.lowers_cost):
        total += _cost(state, general, usable, copy)
        low, high = span(general, state.pattern[copy], steps.EDGES)
        edges += max(high - low, 1)
    own, counts = np.zeros((4, count), np.int32), np.zeros(3, np.int64)
    for v in range(count):
        is_useful = state.permitted[v] != 0 and state.degree[v] >= state.plans.least_degree[0]
        own[0, counts[FREE]], own[1, v] = v, counts[FREE] if is_useful else _USELESS
        counts[FREE] += is_useful
    search = Search(
        state,
        general,
        usable,
        balls,
        goal,
        cost_unit_of(total, edges, goal),
        np.zeros(1),
        own[0],
        own[1],
        own[2],
        own[3],
        np.empty(tuning.MOST_REGROWN + 1, np.int32),
        np.empty((tuning.MOST_REGROWN + 1, size), np.int32),
        np.empty(count, np.int32),
        np.zeros((tuning.LARGEST_PART, state.plans.steps.shape[2]), np.int64),
        np.empty(tuning.LARGEST_PART * size, np.int64),
        np.zeros(size, np.bool_),
        counts,
    )
    for copy in range(state.tally[COPY_COUNT]):
        enter(search, copy, 0, 1)
    return search


@lean_kernel
def span(general: Any, pattern: int, column: int) -> tuple[int, int]:
    """Where a pattern's places, edges or plans begin and end."""
    return general.spans[pattern, column], general.spans[pattern + 1, column]


@lean_kernel
def size_of(search: Search, copy: int) -> int:
    low, high = span(search.general, search.state.pattern[copy], steps.PLACES)
    return high - low


@lean_kernel
def _place_at(search: Search, part: int, step: int) -> int:
    """A move takes so many steps of the `part`, or with 0 all places."""
    return search.part[step, steps.PLACE] if part else step


@lean_kernel
def cost_of(search: Search, copy: int) -> float:
    """0 unless the cost is the aim."""
    if not search.goal.lowers_cost:
        return 0.0
    return _cost(search.state, search.general, search.usable, copy)


@lean_kernel
def _cost(state: MatchState, general: Any, usable: Subgraph, copy: int) -> float:
    pattern, plans = state.pattern[copy], state.plans
    (low, high), places = span(general, pattern, steps.EDGES), span(general, pattern, steps.PLACES)
    state.tally[WORK] += tuning.WORK_PER_COSTED_EDGE * (high - low)
    member = state.member[copy][: places[1] - places[0]]
    cost = copy_cost(usable, plans.edges[low:high], plans.weights[low:high], member)
    return cost + general.base_cost[pattern]


@lean_kernel
def any_member(search: Search, copy: int) -> int:
    return wide(search.state.member[copy, random_below(search.state, size_of(search, copy))])


@lean_kernel
def begin_move(search: Search, temperature: float) -> None:
    unit = DUAL_SCALE if search.goal.lowers_cost else UNIT
    search.state.tally[SLACK] = allowed_rise(search.state, temperature * unit)
    search.counts[FREED] = 0


@lean_kernel
def move(search: Search, v: int, temperature: float, in_part: bool) -> bool:
    """Returns whether the move was made. `freed` then has the vertices that may have gone free."""
    state, tally, rows = search.state, search.state.tally, search.rows
    beside = neighbour_of(search, v)
    rows[0] = owner_of(search, beside if state.copy[v] < 0 else v)
    if rows[0] < 0:
        return False
    part, removed, inserted = 0, 1, 0
    if in_part and state.copy[beside] == rows[0] != state.copy[v]:
        part = _plan_part(search, v, beside)
        if part == 0:
            return False
    else:
        removed = more_rows(search)
    begin_move(search, temperature)
    for at in range(removed):
        remove(search, at, part)
    tries = 1
    while inserted < removed and tries:
        start = start_among_freed(search, tries) if inserted else v
        level = 0 if part else random_level(state)
        if start >= 0 and grow(search, wide(rows[inserted]), start, level, part) == FOUND:
            enter(search, wide(rows[inserted]), part, 1)
            inserted, tries = inserted + 1, tuning.TRIES_FOR_ANOTHER
        else:
            tries -= 1
    if inserted == removed and tally[SLACK] >= 0:
        return True
    for at in range(inserted):
        take_out(search, wide(rows[at]), part)
    for at in range(removed):
        put_back(search, at, wide(rows[at]), part)
    return False


@lean_kernel
def add_copy(search: Search, v: int, level: int) -> int:
    """Try for one more copy through the free vertex v. Returns the matcher's outcome."""
    state, copy = search.state, search.state.tally[COPY_COUNT]
    if state.fits[v] == 0 or not has_room(search, v):
        return NO_COPY
    outcome = grow(search, copy, v, level, 0)
    if outcome == FOUND and cost_of(search, copy) >= search.goal.ceiling:
        _empty(search, copy, 0)
        return NO_COPY
    if outcome == FOUND:
        state.tally[COPY_COUNT] += 1
        enter(search, copy, 0, 1)
    return outcome


@lean_kernel
def random_level(state: MatchState) -> int:
    """Each level gets about the same work, since which one pays depends on the pattern."""
    level = 0
    while level < tuning.HIGHEST_LEVEL and random_below(state, tuning.LEVEL_FACTOR) == 0:
        level += 1
    return level


@kernel
def grow(search: Search, copy: int, v: int, level: int, part: int) -> int:
    """Fill a row through v, or so many steps of the `part`. A higher level is longer and noisier.

    It is apart from its callers, so that the matcher is compiled only once.
    """
    state, general, plans = search.state, search.general, search.state.plans.steps
    plan, earlier = search.part[:part], search.earlier
    low, high = span(general, state.pattern[copy], steps.PLANS)
    for _ in range(0 if part else high - low):
        plan = plans[low + random_below(state, high - low)][: size_of(search, copy)]
        earlier = general.earlier
        if may_stand(state, general, v, plan[0, steps.AT]):
            break
    tries = tuning.TRIES_PER_PLACE_GROWN * len(plan) * tuning.LEVEL_FACTOR**level
    state.tally[TRIES], state.tally[NOISE] = tries, UNIT << level
    limit = state.tally[WORK] + tuning.WORK_PER_TRY * tries + 2 * len(state.copy)
    outcome = backtrack(state, general, plan, earlier, copy, v, limit)
    if outcome != FOUND:
        _empty(search, copy, part)
    return outcome


@lean_kernel
def _empty(search: Search, copy: int, part: int) -> None:
    count = part or size_of(search, copy)
    for step in range(count):
        assign(search.state, copy, _place_at(search, part, step), -1)
    search.state.tally[WORK] += count


@lean_kernel
def remove(search: Search, at: int, part: int) -> None:
    """Empty this one of the `rows`, or the part of it, and note in `before` what it held."""
    copy = wide(search.rows[at])
    for step in range(part or size_of(search, copy)):
        place = _place_at(search, part, step)
        search.before[at, place] = search.state.member[copy, place]
    take_out(search, copy, part)


@lean_kernel
def take_out(search: Search, copy: int, part: int) -> None:
    enter(search, copy, part, -1)
    _empty(search, copy, part)


@lean_kernel
def put_back(search: Search, at: int, copy: int, part: int) -> None:
    """Fill a row from `before`."""
    for step in range(part or size_of(search, copy)):
        place = _place_at(search, part, step)
        assign(search.state, copy, place, search.before[at, place])
    enter(search, copy, part, 1)


@kernel
def enter(search: Search, copy: int, part: int, sign: int) -> None:
    """Count the vertices of a row or its `part` as taken, or with a `sign` of -1 as free.

    The copy's exclusion zone and its cost come or go with them.
    """
    state, size = search.state, size_of(search, copy)
    cost = cost_of(search, copy)
    state.tally[SLACK] -= sign * int(min(cost * search.cost_unit, 2.0**50))
    search.cost[0] += sign * cost
    search.counts[USED] += sign * (part or size)
    for step in range(part or size):
        _count(search, wide(state.member[copy, _place_at(search, part, step)]), sign)
    if search.goal.gap:
        count, work = find_ball(search.balls, state.member[copy][:size], search.goal.gap)
        state.tally[WORK] += work
        for at in range(size, count):
            v = wide(search.balls.ball[at])
            search.blockers[v] += sign
            search.blocked_by[v] ^= copy
            if search.blockers[v] == (sign > 0):
                state.copy[v] = BLOCKED if sign > 0 else -1
                _count(search, v, sign)


@lean_kernel
def _count(search: Search, v: int, sign: int) -> None:
    state, free, at, counts = search.state, search.free, search.free_at, search.counts
    count_free(state, v, -sign)
    if at[v] == _USELESS:
        return
    if not search.goal.lowers_cost:
        worth = tuning.EDGES_PER_UNBLOCKED * (search.goal.gap > 0) + wide(state.free_degree[v])
        state.tally[SLACK] -= sign * UNIT * worth
    if sign > 0:
        counts[FREE] -= 1
        free[at[v]], at[free[counts[FREE]]] = free[counts[FREE]], at[v]
        at[v] = _TAKEN
    else:
        free[counts[FREE]], at[v] = v, counts[FREE]
        search.freed[min(counts[FREED], len(free) - 1)] = v
        counts[FREE], counts[FREED] = counts[FREE] + 1, min(counts[FREED] + 1, len(free))


@lean_kernel
def neighbour_of(search: Search, v: int) -> int:
    """A random one. For a pattern that is not connected, a vertex of any copy may serve too."""
    state, start = search.state, search.balls.start
    degree, copies = start[v + 1] - start[v], state.tally[COPY_COUNT]
    if not state.plans.connected and copies and (degree == 0 or random_below(state, 2)):
        return any_member(search, random_below(state, copies))
    return wide(search.balls.neighbour[start[v] + random_below(state, degree)]) if degree else v


@lean_kernel
def more_rows(search: Search) -> int:
    """Perhaps add copies to `rows`, each near the one before. Returns how many it then has."""
    state, rows, count = search.state, search.rows, 1
    percent = tuning.ANOTHER_FOR_COST if search.goal.lowers_cost else tuning.ANOTHER_PERCENT
    while count < tuning.MOST_REGROWN and random_below(state, 100) < percent:
        other = wide(-1)
        for _ in range(tuning.WALKS_TO_ANOTHER):
            v = any_member(search, wide(rows[count - 1]))
            for _ in range(1 + min(search.goal.gap, tuning.LONGEST_WALK)):
                v = neighbour_of(search, v)
            other = owner_of(search, v)
            for at in range(count):
                other = wide(-1) if other == rows[at] else other
            if other >= 0:
                break
        if other < 0:
            break
        rows[count], count = other, count + 1
    return count


@lean_kernel
def start_among_freed(search: Search, tries: int) -> int:
    """One with few free neighbours, or -1. The fewer `tries` are left, the less that counts."""
    state, best, lowest = search.state, wide(-1), 1 << 62
    noise = UNIT * (1 + 2 * (tuning.TRIES_FOR_ANOTHER - tries))
    state.tally[WORK] += search.counts[FREED]
    for at in range(search.counts[FREED]):
        v = wide(search.freed[at])
        if state.copy[v] < 0 and state.free_degree[v] >= state.plans.least_degree[0]:
            score = UNIT * state.free_degree[v] + random_below(state, noise)
            if score < lowest:
                best, lowest = v, score
    return best


@lean_kernel
def has_room(search: Search, v: int) -> bool:
    """Whether v's component of the free vertices is large enough for a copy to begin there."""
    state, size = search.state, search.general.first_size
    state.tally[STAMP] += 1
    queue, stamp, done, count = state.queue, state.tally[STAMP], 0, 1
    queue[0, 0], state.seen[v] = v, stamp
    while done < count < size:
        low, degree = state.start[queue[done, 0]], state.degree[queue[done, 0]]
        state.tally[WORK] += degree
        for arc in range(low, low + degree):
            u = state.neighbour[arc]
            if state.copy[u] < 0 and state.seen[u] != stamp:
                queue[count, 0], state.seen[u] = u, stamp
                count += 1
        done += 1
    return count >= size


@lean_kernel
def _plan_part(search: Search, v: int, beside: int) -> int:
    """Plan to regrow some places of the copy of `beside`, with v at one next to that vertex's.

    Returns their number, or 0 if too many would have to move.
    """
    state, general, part, in_part = search.state, search.general, search.part, search.in_part
    member, kept = state.member[state.copy[beside]], wide(state.place[beside])
    offset = general.spans[state.pattern[state.copy[beside]], steps.PLACES]
    start = general.start[offset:]
    first = _next_place(search, start, kept) if state.plans.connected else kept
    if state.degree[v] < start[first + 1] - start[first]:
        return 0
    part[0, steps.PLACE], count = first, 1
    for arc in range(start[first], start[first + 1]):
        other = wide(member[general.neighbour[arc]])
        state.tally[WORK] += tuning.WORK_PER_PART_PLACE
        if state.ordered[arc_between(state, v, other)] != other:
            if count == len(part):
                return 0
            part[count, steps.PLACE], count = general.neighbour[arc], count + 1
    for step in range(count):
        in_part[part[step, steps.PLACE]] = True
    wanted = 1 + random_below(state, len(part))
    for _ in range(2 * wanted):
        place = _next_place(search, start, part[random_below(state, count), steps.PLACE])
        if count < wanted and not in_part[place] and place != kept:
            part[count, steps.PLACE], in_part[place], count = place, True, count + 1
    _order_part(search, offset, count)
    return count


@lean_kernel
def _next_place(search: Search, start: Array, place: int) -> int:
    """A random neighbour in the pattern, or the place itself if it has none."""
    low, high = start[place], start[place + 1]
    at = low + random_below(search.state, high - low)
    return search.general.neighbour[at] if low < high else place


@lean_kernel
def _order_part(search: Search, offset: int, count: int) -> None:
    """After the first, each step takes the place with the most filled neighbours."""
    general, part, in_part, end = search.general, search.part, search.in_part, 0
    start = general.start[offset:]
    for step in range(count):
        best, most = step, -1
        for other in range(step, count if step else 1):
            place, filled = part[other, steps.PLACE], 0
            for arc in range(start[place], start[place + 1]):
                filled += not in_part[general.neighbour[arc]]
            if filled > most:
                best, most = other, filled
        place, part[best, steps.PLACE] = part[best, steps.PLACE], part[step, steps.PLACE]
        row, low, high = part[step], start[place], start[place + 1]
        row[steps.PLACE], row[steps.FIRST], in_part[place] = place, end, False
        for arc in range(low, high):
            search.earlier[end] = general.neighbour[arc]
            end += not in_part[general.neighbour[arc]]
        row[steps.DEGREE], row[steps.LATER], row[steps.END] = high - low, high - low - most, end
        row[steps.MIRROR], row[steps.GOAL], row[steps.AT] = -1, -1, offset + place
        search.state.tally[WORK] += tuning.WORK_PER_PART_PLACE + (high - low) * (count - step)
