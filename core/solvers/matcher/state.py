"""The copies that lie on a graph while it is searched, with a log that can undo changes."""

from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, is_halted, kernel, lean_kernel, wide, wrapping
from treepack.core.solvers import tuning
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.subgraph import Subgraph

# The entries of MatchState.tally. Work is counted in arcs scanned. SLACK is the weight that a
# search may still cover. HALT is the graph's.
COPY_COUNT, LOGGED, WORK, SLACK, STAMP, RANDOM, HALT = range(7)
# Those of the general search. A random one may place so many more vertices, and adds up to NOISE to
# their scores. It has MEASURED distances at that step, and those from FARTHEST on are unknown.
TRIES, NOISE, MEASURED, FARTHEST = range(7, 11)
NO_COPY, FOUND, GAVE_UP = range(3)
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
    # Every vertex has its turn as the start, so a symmetry that moves the start can be broken too.
    from_every_vertex: bool = False


# Whether a copy runs through a vertex, and all copies in turn.
DECIDE = Options(exhaustive=True, match_leaves=True, augmenting_work=0, compared=0)
ENUMERATE = DECIDE._replace(match_leaves=False, from_every_vertex=True)


class MatchState(NamedTuple):
    """A copy is a row of `member`. A search may use `degree[v]` neighbours of v from `start[v]`."""

    plans: Plans
    options: Options
    start: Array
    degree: Array
    neighbour: Array
    ordered: Array  # for the general search: all neighbours up to the next `start`, in rising order
    free_degree: Array  # a random general search keeps it up to date; else it is `degree`
    penalty: Array  # per arc, if arcs are compared
    permitted: Array  # per vertex, as in Subgraph
    vertex_cost: Array  # likewise
    fits: Array  # per vertex: a bit for each kind of place, unless it cannot stand there
    twin: Array  # per vertex: the previous one with the same neighbours, or -1
    weight: Array  # per vertex: what it takes from SLACK while it is in a copy
    member: Array  # [copy, place] -> vertex, or -1
    pattern: Array  # per copy: its number in a batch, where a row may be longer than its copy
    copy: Array  # per vertex: its row of `member`, -1 if it is free, or BLOCKED
    place: Array  # per vertex
    log: Array
    tally: Array
    cursor: Array  # the buffers of the searches
    seen: Array
    queue: Array
    candidates: Array


@kernel
def new_state(
    graph: Subgraph, ordered: Array, plans: Plans, options: Options, copies: int, salt: int
) -> MatchState:
    """With room for so many copies, and none yet. The salt fixes the random draws."""
    count, size, tally = len(graph.start) - 1, len(plans.kind), np.zeros(11, np.int64)
    degree, permitted = np.empty(count, np.int32), np.empty(count, np.int32)
    tally[RANDOM], tally[HALT], tally[TRIES] = salt, graph.halt, -1
    longest = tuning.LISTED_AT_A_TIME
    for v in range(count):
        degree[v] = graph.start[v + 1] - graph.start[v]
        permitted[v] = graph.permitted[v] if len(graph.permitted) else -1
        longest = max(longest, degree[v])
    is_general = len(plans.step_of) == 0
    room = min(size * longest, len(ordered) + tuning.MOST_CANDIDATES) if is_general else 0
    free_degree = degree.copy() if is_general and not options.exhaustive else degree
    log = np.empty((0 if is_general else 64 * size, 4), np.int32)
    penalty = np.empty(len(graph.neighbour) if options.compared else 0, np.float32)
    return MatchState(
        plans=plans,
        options=options,
        start=graph.start,
        degree=degree,
        neighbour=graph.neighbour,
        ordered=ordered,
        free_degree=free_degree,
        penalty=penalty,
        permitted=permitted,
        vertex_cost=graph.vertex_cost,
        fits=np.full(count, -1, np.int64),
        twin=np.full(count, -1, np.int32),
        weight=np.zeros(count, np.int64),
        member=np.full((copies, size), -1, np.int32),
        pattern=np.zeros(copies, np.int32),
        copy=np.full(count, -1, np.int32),
        place=np.full(count, -1, np.int32),
        log=log,
        tally=tally,
        cursor=np.empty((size, 4), np.int32),
        seen=np.zeros(count, np.int64),
        queue=np.empty((count + 1, 3), np.int32),
        candidates=np.empty(room, np.int64),
    )


@lean_kernel
@wrapping
def random_below(state: MatchState, limit: int) -> int:
    """The next draw of a linear congruential generator."""
    value = np.uint64(state.tally[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    state.tally[RANDOM] = wide(value)
    return wide(((value >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@lean_kernel
def may_go_on(state: MatchState, limit: int) -> bool:
    """Whether the work is below `limit`, and no stop has halted the search."""
    return state.tally[WORK] < limit and not is_halted(state.tally[HALT])


@lean_kernel
def fits(state: MatchState, v: int, place: int) -> bool:
    return state.fits[v] >> state.plans.kind[place] & 1 == 1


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
