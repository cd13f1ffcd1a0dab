"""An induced subgraph whose vertices come and go, and whether a copy runs through one of them."""

from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, kernel, lean_kernel
from treepack.core.solvers.matcher.plans import PLACE, Plans
from treepack.core.solvers.matcher.search import match
from treepack.core.solvers.matcher.state import (
    DECIDE,
    GAVE_UP,
    NO_COPY,
    STAMP,
    WORK,
    MatchState,
    clear,
    fits,
    new_state,
)
from treepack.core.solvers.subgraph import Subgraph


class Induced(NamedTuple):
    """The subgraph on the vertices that are not `absent`."""

    start: Array
    neighbour: Array
    absent: Array
    degree: Array  # in the subgraph, so 0 for an absent vertex
    permitted: Array  # the matcher's, which is 0 for an absent vertex
    beside: Array  # a vertex's neighbours in the subgraph, from its `start` on


@kernel
def new_induced(
    start: Array, neighbour: Array, plans: Plans, halt: int
) -> tuple[Induced, MatchState]:
    """An empty subgraph, and a state with room for one copy that sees it as it changes.

    For a general pattern, each vertex's neighbours must be in rising order.
    """
    beside, absent = np.zeros(len(neighbour), np.int32), np.full(len(start) - 1, True)
    own = Subgraph(start, beside, beside[:0], beside[:0], halt, beside[:0])
    state = new_state(own, neighbour, plans, DECIDE, 1, 0)
    for v in range(len(absent)):
        state.degree[v] = state.permitted[v] = 0
    return Induced(start, neighbour, absent, state.degree, state.permitted, beside), state


@lean_kernel
def add_vertex(graph: Induced, v: int) -> int:
    """Returns the work."""
    low, count = graph.start[v], 0
    for arc in range(low, graph.start[v + 1]):
        u = graph.neighbour[arc]
        if not graph.absent[u]:
            graph.beside[low + count], graph.beside[graph.start[u] + graph.degree[u]] = u, v
            graph.degree[u] += 1
            count += 1
    graph.absent[v], graph.degree[v], graph.permitted[v] = False, count, -1
    return graph.start[v + 1] - low


@lean_kernel
def remove_vertex(graph: Induced, v: int) -> int:
    """Returns the work."""
    work = 0
    for arc in range(graph.start[v], graph.start[v] + graph.degree[v]):
        u = graph.beside[arc]
        graph.degree[u] -= 1
        at = last = graph.start[u] + graph.degree[u]
        while graph.beside[at] != v:
            at -= 1
        graph.beside[at] = graph.beside[last]
        work += 1 + last - at
    graph.absent[v], graph.degree[v], graph.permitted[v] = True, 0, 0
    return work


@lean_kernel
def copy_through(state: MatchState, v: int, work: int) -> int:
    """Look for a copy through v. One that is FOUND is row 0 until the next search.

    The state's WORK is then that of this search.
    """
    outcome, state.tally[WORK] = NO_COPY, 0
    if not (_has_room(state, v) if state.plans.connected else _has_vertices(state)):
        return NO_COPY
    left = origins = len(state.plans.steps)
    while left > 0 and outcome == NO_COPY:
        # A general pattern's first plan is its quickest.
        origin, left = origins - left if is_general(state.plans) else left - 1, left - 1
        clear(state, 0)
        if fits(state, v, state.plans.steps[origin, 0, PLACE]):
            outcome = match(state, 0, v, origin, work - state.tally[WORK])
    return GAVE_UP if outcome == NO_COPY and not state.plans.every_origin else outcome


@lean_kernel
def is_general(plans: Plans) -> bool:
    return len(plans.step_of) == 0


@lean_kernel
def _has_vertices(state: MatchState) -> bool:
    """Whether the subgraph has enough vertices of the pattern's least degree."""
    v, lacking = 0, state.member.shape[1]
    while lacking > 0 and v < len(state.degree):
        lacking -= state.permitted[v] != 0 and state.degree[v] >= state.plans.least_degree[0]
        v += 1
    state.tally[WORK] += v
    return lacking == 0


@lean_kernel
def _has_room(state: MatchState, v: int) -> bool:
    """Whether v's component is as large as the pattern."""
    state.tally[STAMP] += 1
    queue, stamp, size = state.queue, state.tally[STAMP], state.member.shape[1]
    queue[0, 0], state.seen[v] = v, stamp
    done, count, work = 0, 1, 1
    while done < count < size:
        low = state.start[queue[done, 0]]
        for arc in range(low, low + min(state.degree[queue[done, 0]], size)):
            u = state.neighbour[arc]
            work += 1
            if state.seen[u] != stamp and count < size:
                queue[count, 0], state.seen[u] = u, stamp
                count += 1
        done += 1
    state.tally[WORK] += work
    return count == size
