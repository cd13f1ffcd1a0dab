"""Backtracking for any pattern: each step lists its candidates, and tries them in turn.

A candidate is a free vertex that adjoins those at all the place's earlier neighbours, and on an ear
is near enough to its goal. A step with a mirror draws only on what its mirror has not tried yet.
That breaks the pattern's symmetries, and for a clique it is Chiba and Nishizeki's algorithm.

An exhaustive search takes the candidates in order. A random one takes first those with the fewest
free neighbours, which is Warnsdorff's rule, or the cheapest if there are costs.
"""

from typing import Any

import numpy as np

from treepack.core.kernels import Array, last_at_most, lean_kernel, wide
from treepack.core.solvers import tuning
from treepack.core.solvers.matcher.general_plans import (
    ALIKE,
    AT,
    DEGREE,
    END,
    FIRST,
    GOAL,
    LATER,
    MIRROR,
    PLACE,
    REACH,
    UNSHARED,
)
from treepack.core.solvers.matcher.state import (
    FARTHEST,
    FOUND,
    GAVE_UP,
    MEASURED,
    NO_COPY,
    NOISE,
    STAMP,
    TRIES,
    WORK,
    MatchState,
    assign,
    may_go_on,
    random_below,
)
from treepack.core.solvers.subgraph import cost_at

# What one free neighbour adds to a candidate's score. Its weight and some noise are added too.
UNIT = 16
# A step's row of the cursor: its untried candidates, and for a step that begins a component, how
# many vertices it has looked at, and which it began with.
_NEXT, _END, _SCANNED, _OFFSET = range(4)
# A candidate has its score above its vertex.
_VERTEX_BITS, _VERTEX = 32, (1 << 32) - 1


@lean_kernel
def may_stand(state: MatchState, general: Any, v: int, at: int) -> bool:
    """Whether v's roles allow it at the place that a plan has as its AT."""
    return state.permitted[v] < 0 or general.allows[state.permitted[v], general.role[at]]


@lean_kernel
def arc_between(state: MatchState, v: int, u: int) -> int:
    """An arc of v's, which leads to u just if they are adjacent. v must have one."""
    return last_at_most(state.ordered, state.start[v], state.start[v + 1], u)


@lean_kernel
def backtrack(
    state: MatchState, general: Any, plan: Array, earlier: Array, copy: int, v: int, limit: int
) -> int:
    """Fill the plan's places with v at the first, or with a v of -1 go on from the last copy.

    It gives up once the work passes `limit`, and a random search also when it runs out of TRIES.
    """
    cursor, tally, step, advancing = state.cursor, state.tally, len(plan) - 1, v >= 0
    # Along a long path, most of a vertex's taken neighbours are the copy's own.
    is_thin = len(state.plans.edges) <= len(general.role)
    recounts = is_thin and len(plan) >= tuning.FEWEST_RECOUNTED and not state.options.exhaustive
    if advancing:
        if not _is_able(state, general, plan, 0, v):
            return NO_COPY
        assign(state, copy, plan[0, PLACE], v)
        step, tally[MEASURED], cursor[0, _END] = 1, len(plan), 0
    while 0 < step < len(plan) and may_go_on(state, limit + 1) and tally[TRIES] != 0:
        place, is_anchored = plan[step, PLACE], plan[step, FIRST] < plan[step, END]
        if advancing:
            cursor[step, _NEXT] = cursor[step, _END] = cursor[step - 1, _END]
            cursor[step, _SCANNED] = 0
            if is_anchored and not _list_neighbours(state, general, plan, earlier, step, copy):
                break
        else:
            if recounts:
                count_free(state, wide(state.member[copy, place]), 1)
            assign(state, copy, place, -1)
        if not is_anchored and cursor[step, _NEXT] == cursor[step, _END]:
            _list_any(state, general, plan, step, copy)
        advancing = cursor[step, _END] - cursor[step, _NEXT] > plan[step, ALIKE] * is_anchored
        if advancing:
            u = _take_candidate(state, step)
            assign(state, copy, place, u)
            if recounts:
                count_free(state, u, -1)
        elif step <= tally[MEASURED]:
            tally[MEASURED] = len(plan)
        step += 1 if advancing else -1
    for done in range(1, len(plan) * recounts):
        if state.member[copy, plan[done, PLACE]] >= 0:
            count_free(state, wide(state.member[copy, plan[done, PLACE]]), 1)
    return FOUND if step == len(plan) else GAVE_UP if step else NO_COPY


@lean_kernel
def count_free(state: MatchState, v: int, change: int) -> None:
    """Tell v's neighbours that it is free now, or with a `change` of -1 that it is not."""
    state.tally[WORK] += state.degree[v]
    for arc in range(state.start[v], state.start[v] + state.degree[v]):
        state.free_degree[state.neighbour[arc]] += change


@lean_kernel
def _is_able(state: MatchState, general: Any, plan: Array, step: int, u: int) -> bool:
    if state.free_degree[u] < plan[step, LATER] or state.degree[u] < plan[step, DEGREE]:
        return False
    return may_stand(state, general, u, plan[step, AT])


@lean_kernel
def _list_neighbours(
    state: MatchState, general: Any, plan: Array, earlier: Array, step: int, copy: int
) -> bool:
    """List the candidates of a step that has earlier neighbours. False if there is no room."""
    member, mirror, source = state.member[copy], plan[step, MIRROR], wide(-1)
    first, end = plan[step, FIRST], plan[step, END]
    if mirror >= 0 and plan[mirror, FIRST] < plan[mirror, END]:
        first = plan[step, UNSHARED]
        low, high = wide(state.cursor[mirror, _NEXT]), wide(state.cursor[mirror, _END])
    else:
        for row in range(first, end):
            if source < 0 or state.degree[member[earlier[row]]] < state.degree[source]:
                source = wide(member[earlier[row]])
        low, high = state.start[source], state.start[source] + state.degree[source]
    top, least = wide(state.cursor[step, _END]), _least_rank(state, plan, step, copy)
    if top + high - low > len(state.candidates):
        return False
    reach, work = _reach(state, plan, step, copy), tuning.WORK_OF_A_STEP + high - low
    for at in range(low, high):
        u = wide(state.neighbour[at]) if source >= 0 else state.candidates[at] & _VERTEX
        if state.copy[u] >= 0 or not _is_able(state, general, plan, step, u):
            continue
        if reach >= 0 and state.tally[STAMP] - state.seen[u] > reach:
            continue
        able, row = least < 0 or _rank(state, u) > least, first
        while able and row < end:
            other, row = wide(member[earlier[row]]), row + 1
            if other != source:
                able = state.ordered[arc_between(state, u, other)] == other
                work += tuning.WORK_OF_A_LOOKUP
        if able:
            state.candidates[top] = _scored(state, general, plan[step], earlier, copy, u)
            top += 1
    state.cursor[step, _END] = top
    state.tally[WORK] += work
    return True


@lean_kernel
def _list_any(state: MatchState, general: Any, plan: Array, step: int, copy: int) -> None:
    """A step that begins a component may take any vertex, and lists a few more when it runs out."""
    cursor, count = state.cursor[step], len(state.copy)
    if cursor[_SCANNED] == 0:
        cursor[_OFFSET] = 0 if state.options.exhaustive else random_below(state, count)
    first, least = wide(state.cursor[step - 1, _END]), _least_rank(state, plan, step, copy)
    top, most = first, min(first + tuning.LISTED_AT_A_TIME, len(state.candidates))
    while cursor[_SCANNED] < count and top < most:
        u = (wide(cursor[_OFFSET]) + cursor[_SCANNED]) % count
        cursor[_SCANNED] += 1
        state.tally[WORK] += 1
        able = state.copy[u] < 0 and _rank(state, u) > least
        if able and _is_able(state, general, plan, step, u):
            state.candidates[top] = _scored(state, general, plan[step], general.earlier, copy, u)
            top += 1
    cursor[_NEXT], cursor[_END] = first, top


@lean_kernel
def _rank(state: MatchState, v: int) -> int:
    """By degree, so that a hub is left few candidates."""
    return wide(state.degree[v]) << _VERTEX_BITS | v


@lean_kernel
def _least_rank(state: MatchState, plan: Array, step: int, copy: int) -> int:
    """A mirror that begins a component has no list to draw on, so its vertex must rank lower.

    That of the first step is given, so it may rank higher unless every vertex has its turn there.
    """
    mirror = plan[step, MIRROR]
    if mirror < 0 or plan[mirror, FIRST] < plan[mirror, END] or not state.options.exhaustive:
        return -1
    if mirror == 0 and not state.options.from_every_vertex:
        return -1
    return _rank(state, wide(state.member[copy, plan[mirror, PLACE]]))


@lean_kernel
def _reach(state: MatchState, plan: Array, step: int, copy: int) -> int:
    """How far a candidate may be from the goal, by the distances in `seen`; -1 for any."""
    tally, reach = state.tally, plan[step, REACH]
    if tally[MEASURED] > step or plan[tally[MEASURED], GOAL] != plan[step, GOAL]:
        if reach < tuning.SHORTEST_MEASURED:
            return -1
        # Only a ring through the start is worth a search that may cover the graph.
        is_whole = state.options.exhaustive and step == 1
        most = len(state.copy) if is_whole else tuning.MEASURED_PER_PLACE * state.member.shape[1]
        _measure(state, wide(state.member[copy, plan[step, GOAL]]), reach // 2 + 1, most)
        tally[MEASURED] = step
    return reach if reach < tally[FARTHEST] else -1


@lean_kernel
def _measure(state: MatchState, goal: int, depth: int, most: int) -> None:
    """Search the free vertices breadth first, to this depth or until `most` are reached.

    A vertex is then STAMP minus its `seen` away, or at least FARTHEST if that is less.
    """
    queue, seen, tally = state.queue, state.seen, state.tally
    tally[STAMP] += state.member.shape[1] + 2
    stamp, oldest = tally[STAMP], tally[STAMP] - state.member.shape[1]
    queue[0, 0], seen[goal], tally[FARTHEST] = goal, stamp, len(seen)
    done, count = 0, 1
    while done < count:
        v, done = wide(queue[done, 0]), done + 1
        if stamp - seen[v] >= depth or count > most:
            tally[FARTHEST] = stamp - seen[v] + 1
            return
        tally[WORK] += state.degree[v]
        for arc in range(state.start[v], state.start[v] + state.degree[v]):
            u = state.neighbour[arc]
            if seen[u] < oldest and state.copy[u] < 0:
                queue[count, 0], seen[u] = u, seen[v] - 1
                count += 1


@lean_kernel
def _scored(state: MatchState, general: Any, step: Array, earlier: Array, copy: int, u: int) -> int:
    if state.options.exhaustive:
        return u
    noise = random_below(state, state.tally[NOISE])
    if not state.options.compared:
        return (UNIT * wide(state.free_degree[u]) + state.weight[u] + noise) << _VERTEX_BITS | u
    cost, low = cost_at(state.vertex_cost, u), general.start[step[AT]]
    for row in range(step[FIRST], step[END]):
        arc = arc_between(state, u, wide(state.member[copy, earlier[row]]))
        edge = last_at_most(general.neighbour, low, low + step[DEGREE], earlier[row])
        cost += general.weight[edge] * np.float64(state.penalty[arc])
        state.tally[WORK] += tuning.WORK_OF_A_LOOKUP
    return int(min(cost * (UNIT + noise) * 2.0**12, 2.0**30)) << _VERTEX_BITS | u


@lean_kernel
def _take_candidate(state: MatchState, step: int) -> int:
    candidates, first = state.candidates, wide(state.cursor[step, _NEXT])
    best = first
    if not state.options.exhaustive:
        state.tally[TRIES] -= 1
        state.tally[WORK] += state.cursor[step, _END] - first
        for at in range(first + 1, state.cursor[step, _END]):
            best = at if candidates[at] < candidates[best] else best
    taken, candidates[best] = candidates[best], candidates[first]
    state.cursor[step, _NEXT] += 1
    return taken & _VERTEX


@lean_kernel
def filter_components(state: MatchState, general: Any, free_only: bool) -> None:
    """A copy cannot begin in a component that is too small, bipartite, or of too low degrees."""
    queue, seen, highest = state.queue, state.seen, 0
    state.tally[STAMP] += 2
    even = state.tally[STAMP] - 1  # and the other side is `seen` one later
    for origin in range(len(seen)):
        if free_only and state.copy[origin] >= 0:
            state.fits[origin] = 0
        elif seen[origin] < even:
            queue[0, 0], seen[origin], is_odd = origin, even, False
            done, count, highest = 0, 1, 0 if state.plans.connected else highest
            while done < count:
                v, done, degree = wide(queue[done, 0]), done + 1, 0
                for arc in range(state.start[v], state.start[v] + state.degree[v]):
                    u = state.neighbour[arc]
                    if not free_only or state.copy[u] < 0:
                        degree, is_odd = degree + 1, is_odd or seen[u] == seen[v]
                        if seen[u] < even:
                            queue[count, 0], seen[u] = u, 2 * even + 1 - seen[v]
                            count += 1
                highest = max(highest, degree)
            able = count >= general.first_size and (is_odd or not general.first_is_odd)
            able = able and (highest >= general.largest_degree or not state.plans.connected)
            for at in range(count):
                state.fits[queue[at, 0]] = able and state.permitted[queue[at, 0]] != 0
    if highest < general.largest_degree and not state.plans.connected:
        for v in range(len(seen)):
            state.fits[v] = 0
