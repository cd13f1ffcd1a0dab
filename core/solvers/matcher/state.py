"""The copies that lie on a graph while it is searched, with a log that can undo changes."""

from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, kernel, lean_kernel, wide, wrapping
from treepack.core.solvers.matcher.plans import COUNT, KIND, OTHER_KIND, Plans
from treepack.core.solvers.subgraph import Subgraph

# The entries of MatchState.tally. Work is counted in arcs scanned. SLACK is the weight that a
# search may still cover.
COPY_COUNT, LOGGED, WORK, SLACK, STAMP, RANDOM = range(6)
# A row of the log: where a `put` went, the vertex that was there, and the one that came.
LOG_COPY, LOG_PLACE, LOG_OLD, LOG_NEW = range(4)
# In MatchState.copy: a vertex that is in no copy, and may join none.
BLOCKED = 1 << 30


class Options(NamedTuple):
    """How the matcher searches."""

    # Try every choice in order, so that failing proves that there is no copy. Of the copies that
    # differ by a symmetry or by swapping twins, only that with the smallest vertices is found.
    # Otherwise each step begins at a random neighbour.
    exhaustive: bool
    # Find the leaves as a bipartite matching in place of branching on them. A random search may
    # then move the leaves of other copies too. Without this, nothing moves once it is placed.
    match_leaves: bool
    # The most arcs that a random search scans for one augmenting path.
    augmenting_work: int
    # A random step begins at the best of so many arcs by their `penalty`, with noise; 0 for any.
    compared: int


# Whether a copy runs through a vertex, and all copies in turn.
DECIDE = Options(exhaustive=True, match_leaves=True, augmenting_work=0, compared=0)
ENUMERATE = Options(exhaustive=True, match_leaves=False, augmenting_work=0, compared=0)


class MatchState(NamedTuple):
    """A copy is a row of `member`. A search may use `degree[v]` neighbours of v from `start[v]`."""

    plans: Plans
    options: Options
    start: Array
    degree: Array
    neighbour: Array
    penalty: Array  # per arc, if arcs are compared
    permitted: Array  # per vertex: a bit for each kind of place that its roles allow
    fits: Array  # per vertex: a bit for each kind of place, unless it cannot stand there
    twin: Array  # per vertex: the previous one with the same neighbours, or -1
    weight: Array  # per vertex: what it takes from SLACK while it is in a copy
    member: Array  # [copy, place] -> vertex, or -1
    copy: Array  # per vertex: its row of `member`, -1 if it is free, or BLOCKED
    place: Array  # per vertex
    log: Array
    tally: Array
    cursor: Array  # the buffers of `search`
    seen: Array
    queue: Array


@kernel
def new_state(
    graph: Subgraph, plans: Plans, options: Options, copies: int, salt: int
) -> MatchState:
    """With room for so many copies, and none yet. The salt fixes the random draws."""
    count, size, tally = len(graph.start) - 1, len(plans.kind), np.zeros(6, np.int64)
    degree, permitted = np.empty(count, np.int32), np.empty(count, np.int32)
    tally[RANDOM] = salt
    for v in range(count):
        degree[v] = graph.start[v + 1] - graph.start[v]
        permitted[v] = graph.permitted[v] if len(graph.permitted) else -1
    penalty = np.empty(len(graph.neighbour) if options.compared else 0, np.float32)
    return MatchState(
        plans=plans,
        options=options,
        start=graph.start,
        degree=degree,
        neighbour=graph.neighbour,
        penalty=penalty,
        permitted=permitted,
        fits=np.full(count, -1, np.int64),
        twin=np.full(count, -1, np.int32),
        weight=np.zeros(count, np.int64),
        member=np.full((copies, size), -1, np.int32),
        copy=np.full(count, -1, np.int32),
        place=np.full(count, -1, np.int32),
        log=np.empty((64 * size, 4), np.int32),
        tally=tally,
        cursor=np.empty((size, 2), np.int32),
        seen=np.zeros(count, np.int64),
        queue=np.empty((count + 1, 3), np.int32),
    )


@lean_kernel
@wrapping
def random_below(state: MatchState, limit: int) -> int:
    """The next draw of a linear congruential generator."""
    value = np.uint64(state.tally[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    state.tally[RANDOM] = wide(value)
    return wide(((value >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@lean_kernel
def fits(state: MatchState, v: int, place: int) -> bool:
    return state.fits[v] >> state.plans.kind[place] & 1 == 1


@lean_kernel
def filter_domains(state: MatchState, free_only: bool) -> None:
    """Work out `fits` from the roles, the degrees and the plans' `needs`."""
    needs, end = state.plans.needs, 0
    for v in range(len(state.fits)):
        state.fits[v] = 0
    for kind in range(len(state.plans.least_degree)):
        first = end
        while end < len(needs) and needs[end, KIND] == kind:
            end += 1
        for v in range(len(state.fits)):
            present = state.permitted[v] >> kind & 1 and (state.copy[v] < 0 or not free_only)
            if present and _meets_needs(state, v, kind, first, end, free_only):
                state.fits[v] |= 1 << kind


@lean_kernel
def _meets_needs(
    state: MatchState, v: int, kind: int, first: int, end: int, free_only: bool
) -> bool:
    needs, low, high = state.plans.needs, state.start[v], state.start[v] + state.degree[v]
    for row in range(first, end):
        lacking, arc = needs[row, COUNT], low
        while lacking > 0 and arc < high:
            lacking -= state.fits[state.neighbour[arc]] >> needs[row, OTHER_KIND] & 1
            arc += 1
        if lacking > 0:
            return False
    lacking, arc = state.plans.least_degree[kind], low
    while lacking > 0 and arc < high:
        lacking -= not free_only or state.copy[state.neighbour[arc]] < 0
        arc += 1
    # A leaf is only ever tried beside its neighbour.
    return lacking <= 0 or (first == end and state.plans.least_degree[kind] == 1)


@lean_kernel
def put(state: MatchState, copy: int, place: int, v: int) -> None:
    """Put the free vertex v at this place, and free the one that was there. v may be -1."""
    row = state.tally[LOGGED]
    if row < len(state.log):
        state.log[row, LOG_COPY], state.log[row, LOG_PLACE] = copy, place
        state.log[row, LOG_OLD], state.log[row, LOG_NEW] = state.member[copy, place], v
    state.tally[LOGGED] = row + 1
    assign(state, copy, place, v)


@lean_kernel
def assign(state: MatchState, copy: int, place: int, v: int) -> None:
    """A `put` that is not logged."""
    old, state.member[copy, place] = state.member[copy, place], v
    if old >= 0:
        state.copy[old] = -1
        state.tally[SLACK] += state.weight[old]
    if v >= 0:
        state.copy[v], state.place[v] = copy, place
        state.tally[SLACK] -= state.weight[v]


@lean_kernel
def clear(state: MatchState, copy: int) -> None:
    for place in range(state.member.shape[1]):
        assign(state, copy, place, -1)


@lean_kernel
def undo(state: MatchState, mark: int) -> None:
    """Take back every `put` after the first `mark` rows of the log."""
    for row in range(state.tally[LOGGED] - 1, mark - 1, -1):
        assign(state, state.log[row, LOG_COPY], state.log[row, LOG_PLACE], state.log[row, LOG_OLD])
    state.tally[LOGGED] = mark
