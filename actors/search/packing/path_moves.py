"""A move for a long path, which keeps most of it where regrowing would keep none.

From one of its vertices, a random walk goes through free ones. If it meets the rest of the path,
it follows that in either direction, and may walk on from where that ends. This makes detours,
Pósa's rotations and 2-opt moves. Walks then lengthen both ends, and the cheapest stretch of the
right length becomes the copy.
"""

from typing import NamedTuple

import numpy as np

from treepack.actors.search.packing import general_moves as moves
from treepack.actors.search.packing import tuning
from treepack.actors.search.packing.general_moves import Search
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.matcher.general_plans import AT, PLACE, PLANS
from treepack.core.solvers.matcher.general_search import arc_between, may_stand
from treepack.core.solvers.matcher.state import SLACK, STAMP, WORK, assign, random_below
from treepack.core.solvers.subgraph import cost_at


class Paths(NamedTuple):
    old: Array  # the copy's vertices, from one end
    position: Array  # per vertex: its index in `old`, or -1
    new: Array  # the vertices in it have the STAMP in `seen`


@kernel
def new_paths(search: Search) -> Paths:
    count, size = len(search.state.copy), search.state.member.shape[1]
    return Paths(np.empty(size, np.int32), np.full(count, -1, np.int32), np.empty(count, np.int32))


@kernel
def reroute(search: Search, paths: Paths, copy: int, temperature: float) -> bool:
    """Returns whether the move was made."""
    state, new, size = search.state, paths.new, moves.size_of(search, copy)
    plan = state.plans.steps[search.general.spans[state.pattern[copy], PLANS]]
    backwards, search.rows[0] = random_below(state, 2), copy
    moves.begin_move(search, temperature)
    moves.remove(search, 0, 0)
    for at in range(size):
        paths.old[at] = search.before[0, plan[size - 1 - at if backwards else at, PLACE]]
        paths.position[paths.old[at]] = at
    state.tally[STAMP] += 1
    length = _detour(search, paths, size)
    for at in range(size):
        paths.position[paths.old[at]] = -1
    for _ in range(2):
        wanted = max(length, size) + random_below(state, 1 + random_below(state, size // 2))
        length = _walk(search, paths, length, wanted)
        for at in range(length // 2):
            new[at], new[length - 1 - at] = new[length - 1 - at], new[at]
    first, fits = _cheapest_stretch(search, new[:length], size), length >= size
    for at in range(size * fits):
        fits = fits and may_stand(state, search.general, new[first + at], plan[at, AT])
    if fits:
        for at in range(size):
            assign(state, copy, plan[at, PLACE], new[first + at])
        moves.enter(search, copy, 0, 1)
        if state.tally[SLACK] >= 0:
            return True
        moves.take_out(search, copy, 0)
    moves.put_back(search, 0, copy, 0)
    return False


@lean_kernel
def _detour(search: Search, paths: Paths, size: int) -> int:
    """Fill `new` with the start of the old path, and then walks and more of the old path."""
    state, length = search.state, 0
    # Half the time it mostly changes an end.
    kept = size - random_below(
        state, 1 + random_below(state, size) if random_below(state, 2) else size
    )
    for at in range(kept):
        length = _append(search, paths, length, wide(paths.old[at]))
    for _ in range(tuning.MOST_DETOURS):
        before, length = length, _walk(search, paths, length, length + size // 2)
        met = wide(paths.position[paths.new[length - 1]])
        if length == before or met < 0:
            break
        step = 1 if random_below(state, 2) else -1
        for at in range(met + step, size if step > 0 else -1, step):
            if state.seen[paths.old[at]] == state.tally[STAMP]:
                break
            length = _append(search, paths, length, wide(paths.old[at]))
        if paths.new[length - 1] == paths.old[size - 1]:
            break
    return length


@lean_kernel
def _walk(search: Search, paths: Paths, length: int, wanted: int) -> int:
    """Lengthen `new` by cheap steps, until it is stuck or meets a vertex with a `position`."""
    state = search.state
    while length < wanted:
        v, best, lowest = paths.new[length - 1], -1, np.inf
        state.tally[WORK] += tuning.WORK_PER_PICK + state.degree[v]
        for arc in range(state.start[v], state.start[v] + state.degree[v]):
            u = wide(state.neighbour[arc])
            if state.copy[u] >= 0 or state.seen[u] == state.tally[STAMP] or not state.permitted[u]:
                continue
            if paths.position[u] == paths.position[v] + 1 > 0:
                continue
            score = (1e-9 + _step_cost(search, arc)) * (1 + random_below(state, 256))
            if score < lowest:
                best, lowest = u, score
        if best < 0:
            break
        length = _append(search, paths, length, best)
        if paths.position[best] >= 0:
            break
    return length


@lean_kernel
def _append(search: Search, paths: Paths, length: int, v: int) -> int:
    paths.new[length], search.state.seen[v] = v, search.state.tally[STAMP]
    return length + 1


@lean_kernel
def _step_cost(search: Search, arc: int) -> float:
    """That of an arc and its head, as if all weights were the mean."""
    head = cost_at(search.usable.vertex_cost, wide(search.state.neighbour[arc]))
    return search.state.plans.mean_weight * cost_at(search.usable.cost, arc) + head


@lean_kernel
def _cheapest_stretch(search: Search, path: Array, size: int) -> int:
    """Where it begins. Without costs, or now and then, it is a random one."""
    state, best, lowest, cost = search.state, 0, 0.0, 0.0
    if not search.goal.lowers_cost or random_below(state, 100) < tuning.ANY_STRETCH_PERCENT:
        return random_below(state, max(1, len(path) - size + 1))
    for first in range(1, len(path) - size + 1):
        last = first + size - 1
        cost += _step_cost(search, arc_between(state, wide(path[last - 1]), wide(path[last])))
        cost -= _step_cost(search, arc_between(state, wide(path[first]), wide(path[first - 1])))
        if cost < lowest:
            best, lowest = first, cost
    state.tally[WORK] += tuning.WORK_PER_COSTED_EDGE * len(path)
    return best
