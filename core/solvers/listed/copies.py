"""All the copies in a small graph, with their costs and the sites that they touch.

A *site* is a vertex if the gap is even, and else an edge. A copy touches those within half the gap,
so two copies conflict just if they touch the same site.
"""

from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, kernel, last_at_most, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.solvers import subgraph, tuning
from treepack.core.solvers.matcher.plans import Plans, plans_of
from treepack.core.solvers.matcher.search import FOUND, GAVE_UP, NO_COPY, match, next_match
from treepack.core.solvers.matcher.state import (
    ENUMERATE,
    WORK,
    clear,
    filter_domains,
    fits,
    new_state,
)


class CopyList(NamedTuple):
    """Copy i touches `sites[start[i] : start[i + 1]]`. An edge is its arc from the smaller end."""

    copies: Array
    costs: Array
    start: Array
    sites: Array


def list_copies(graph: subgraph.Subgraph, pattern: Pattern, gap: int, most: int) -> CopyList | None:
    """None if the copies are more than `most`, or take too long to list.

    A tree's copies come once each, and those of another pattern once for each of its symmetries.
    """
    most, room = min(most, tuning.MOST_PLACES_LISTED // pattern.size), 0
    plans = plans_of(pattern, depth_first=True)
    while room < most:
        # Room grows as it is needed, since a call on large arrays waits for the compiler.
        room = min(most, max(tuning.FIRST_ROOM, 4 * room, len(graph.start)))
        copies, costs = np.empty((room, pattern.size), np.int32), np.empty(room)
        start = np.empty(room + 1, np.int64)
        sites = np.empty(tuning.TOUCHES_PER_COPY * room, np.int32)
        count = _list(graph, plans, gap, CopyList(copies, costs, start, sites))
        if count >= 0:
            start = start[: count + 1]
            return CopyList(copies[:count], costs[:count], start, sites[: start[-1]])
    return None


@kernel
def _list(graph: subgraph.Subgraph, plans: Plans, gap: int, into: CopyList) -> int:
    """Returns how many copies there are, or -1 if room or work runs out."""
    usable, balls = subgraph.usable_part(graph), subgraph.new_balls(graph)
    work = tuning.WORK_PER_COPY * len(into.copies)
    state, count = new_state(usable, plans, ENUMERATE, 1, 0), 0
    filter_domains(state, False)
    found, into.start[0] = state.member[0], 0
    for v in range(len(state.copy)):
        outcome = match(state, 0, v, 0, work - state.tally[WORK]) if fits(state, v, 0) else NO_COPY
        while outcome == FOUND:
            if not plans.halves or found[1] > v:
                if count == len(into.copies):
                    return -1
                for place in range(len(found)):
                    into.copies[count, place] = found[place]
                into.costs[count] = subgraph.copy_cost(usable, plans.edges, found)
                count += 1
            outcome = next_match(state, 0, 0, work - state.tally[WORK])
        if outcome == GAVE_UP:
            return -1
        clear(state, 0)
    for copy in range(count):
        size, spent = subgraph.find_ball(balls, into.copies[copy], gap // 2)
        into.start[copy + 1] = _touch(balls, size, gap % 2 == 1, into.sites, into.start[copy])
        state.tally[WORK] += spent
        if into.start[copy + 1] < 0 or state.tally[WORK] > 2 * work:
            return -1
    return count


@lean_kernel
def _touch(balls: subgraph.Balls, size: int, edges: bool, sites: Array, end: int) -> int:
    """Add the ball's vertices, or else their `edges`, to the first `end` sites.

    Returns the new end, or -1 for want of room.
    """
    ball, start, needed = balls.ball[:size], balls.start, size
    for v in ball[: size * edges]:
        needed += start[v + 1] - start[v]
    if end + needed > len(sites):
        return -1
    for v in ball:
        balls.in_ball[v] = True
    for v in ball:
        if not edges:
            sites[end], end = v, end + 1
            continue
        for arc in range(start[v], start[v + 1]):
            u = balls.neighbour[arc]
            if u > v:
                sites[end], end = arc, end + 1
            elif not balls.in_ball[u]:
                sites[end], end = last_at_most(balls.neighbour, start[u], start[u + 1], v), end + 1
    for v in ball:
        balls.in_ball[v] = False
    return end
