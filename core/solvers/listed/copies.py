"""All the copies in a small graph, with their costs and the sites that they touch.

A *site* is a vertex if the gap is even, and else an edge. A copy touches those within half the gap,
so two copies conflict just if they touch the same site. A vertex without edges is always a site.
"""

from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, draw, kernel, last_at_most, lean_kernel
from treepack.core.solvers import subgraph, tuning
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.search import filter_domains, match
from treepack.core.solvers.matcher.state import (
    ENUMERATE,
    GAVE_UP,
    NO_COPY,
    WORK,
    clear,
    fits,
    may_go_on,
    new_state,
)


class CopyList(NamedTuple):
    """Copy i touches `sites[start[i] : start[i + 1]]`.

    A vertex has its own number. An edge has that of its arc from the smaller end, after those.
    """

    copies: Array
    costs: Array
    start: Array
    sites: Array


def no_copies(plans: Plans) -> CopyList:
    copies = np.empty((0, len(plans.kind)), np.int32)
    return CopyList(copies, np.empty(0), np.zeros(1, np.int64), copies.ravel())


def list_copies(graph: subgraph.Subgraph, plans: Plans, gap: int, most: int) -> CopyList | None:
    """None if the copies are more than `most`, or take too long to list.

    Copies that differ by a symmetry come once, but for the few symmetries that may go unnoticed.
    """
    size = len(plans.kind)

    def attempt(room: int, stride: int = 1) -> CopyList | None:
        copies, costs = np.empty((room, size), np.int32), np.empty(room)
        start = np.empty(room + 1, np.int64)
        sites = np.empty(max(tuning.TOUCHES_PER_COPY, 2 * size) * room * (gap > 0), np.int32)
        if (count := _list(graph, plans, gap, stride, CopyList(copies, costs, start, sites))) < 0:
            return None
        copies, start = copies[:count], start[: count + 1]
        return CopyList(copies, costs[:count], start, sites[: start[-1]] if gap else copies.ravel())

    # The first try is small, since a call on large arrays waits for the compiler.
    most = min(most, tuning.MOST_PLACES_LISTED // size)
    if (listed := attempt(min(most, tuning.FIRST_ROOM))) or most <= tuning.FIRST_ROOM:
        return listed
    # A tree has most of its copies at a few hubs, so a sample says little.
    samples = plans.general is not None and len(graph.start) > tuning.SAMPLED_ROOTS**2 // 4
    if samples and not attempt(most // tuning.SAMPLE_SHARE, tuning.SAMPLED_ROOTS):
        return None
    return attempt(most)


@kernel
def _list(graph: subgraph.Subgraph, plans: Plans, gap: int, stride: int, into: CopyList) -> int:
    """Returns how many copies start at one vertex in `stride`, or -1 if room or work runs out."""
    usable, balls = subgraph.usable_part(graph), subgraph.new_balls(graph)
    work = tuning.WORK_PER_COPY * len(into.copies) + tuning.WORK_PER_ARC * len(usable.neighbour)
    state, count = new_state(usable, usable.neighbour, plans, ENUMERATE, 1, 0), 0
    filter_domains(state, False)
    found, into.start[0] = state.member[0], 0
    for v in range(len(state.copy)):
        start = v if fits(state, v, 0) and draw(v, v, v) % stride == 0 else len(state.copy)
        while start < len(state.copy):
            outcome, start = match(state, 0, start, 0, work - state.tally[WORK]), -1
            if outcome == NO_COPY:
                clear(state, 0)
                break
            if outcome == GAVE_UP:
                return -1
            if not plans.halves or found[1] > v:
                if count == len(into.copies):
                    return -1
                for place in range(len(found)):
                    into.copies[count, place] = found[place]
                into.costs[count] = subgraph.copy_cost(usable, plans.edges, plans.weights, found)
                count += 1
                into.start[count] = count * len(found)
    for copy in range(count * (gap > 0)):
        size, spent = subgraph.find_ball(balls, into.copies[copy], gap // 2)
        into.start[copy + 1] = _touch(balls, size, gap % 2 == 1, into.sites, into.start[copy])
        state.tally[WORK] += spent
        if into.start[copy + 1] < 0 or not may_go_on(state, 2 * work + 1):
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
        if not edges or start[v] == start[v + 1]:
            sites[end], end = v, end + 1
            continue
        for arc in range(start[v], start[v + 1]):
            u = balls.neighbour[arc]
            if u > v:
                sites[end], end = len(balls.ball) + arc, end + 1
            elif not balls.in_ball[u]:
                back = last_at_most(balls.neighbour, start[u], start[u + 1], v)
                sites[end], end = len(balls.ball) + back, end + 1
    for v in ball:
        balls.in_ball[v] = False
    return end
