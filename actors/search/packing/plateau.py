"""Plateau search for a tree: moves that keep the count, each followed by a try for one more copy.

A move picks a free vertex, removes a copy beside it (or one branch of that, or two copies), and
reinserts through the vertex. By Metropolis's rule it is mostly refused if it covers more dual
value. So the vertices left free are those that a new copy can best use. A member's third word is
its dual value, or -1 if none is known.

At a high temperature the search ignores dual values and may lose a copy for a while, which takes it
out of local optima on sparse graphs. It ends with the best packing that it saw. A searcher that
shares a region may lose copies too, since the crossover keeps only its gains.

For the idea, see Pullan and Hoos, "Dynamic local search for the maximum clique problem" (JAIR,
2006).
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Regions, region_at
from treepack.actors.common.shape import CHILDREN, FIRST_CHILD, SIZE
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.search.packing import tuning
from treepack.actors.search.packing.forest import repack_on_a_forest
from treepack.actors.search.packing.forest_dp import Branches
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
from treepack.core.solvers.matcher.search import FOUND, match_steps
from treepack.core.solvers.matcher.state import (
    COPY_COUNT,
    LOG_COPY,
    LOG_NEW,
    LOG_OLD,
    LOG_PLACE,
    LOGGED,
    SLACK,
    WORK,
    MatchState,
    Options,
    assign,
    clear,
    filter_domains,
    fits,
    put,
    random_below,
    undo,
)
from treepack.core.solvers.subgraph import breadth_first

_ANY_WEIGHT = 1 << 60
# What became of a move, unless it emptied a row of `member`.
_REFUSED, _REINSERTED = -2, -1


class Share(NamedTuple):
    """One searcher's part in a search that several share."""

    step: int  # the crossovers so far
    steps: int  # those of the whole cooling
    area: int
    searchers: int
    areas: Array  # of the members


ALONE = Share(step=0, steps=1, area=0, searchers=1, areas=np.empty(0, np.int8))


class _Search(NamedTuple):
    state: MatchState
    shape: Array
    free: Array  # the free vertices in no order, as they were after the last move that was kept
    free_at: Array  # per vertex: its index in `free`, or -1
    free_count: Array  # one number


@kernel
def search_plateaus(
    regions: Regions,
    plans: Plans,
    branches: Branches,
    work: int,
    wanted: int,
    high_temperature: bool,
    share: Share,
    salt: int,
) -> None:
    """In each region, all searchers spend `work` per member, or stop at `wanted` more copies."""
    options, size = Options(False, True, tuning.AUGMENTING_WORK, 0), len(plans.kind)
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        count, own_salt = len(region.ids), draw(salt, regions.leaders[r], size)
        state = load_packing(subgraph_of(region), region.reported, plans, options, own_salt)
        own_work = work * count // (share.steps * share.searchers)
        enough = min(count // size, state.tally[COPY_COUNT] + wanted)
        _search(state, branches, region.reported, own_work, enough, high_temperature, share)
        store_packing(state, region.reported)


@kernel
def _search(
    state: MatchState,
    branches: Branches,
    reported: Array,
    work: int,
    enough: int,
    high: bool,
    share: Share,
) -> None:
    tally, count, size = state.tally, len(state.copy), state.member.shape[1]
    free, free_count = np.empty(count, np.int32), np.zeros(1, np.int64)
    search = _Search(state, branches.shape, free, np.empty(count, np.int32), free_count)
    freed, best, best_count = np.empty(len(state.log), np.int32), np.empty_like(state.member), 0
    converging, next_turn, next_forest = False, work // 4, 0
    filter_domains(state, False)
    _weigh_by_duals(state, reported)
    _list_free(search)
    while tally[WORK] < work and tally[COPY_COUNT] < enough:
        if tally[WORK] >= next_turn and converging:
            converging, next_turn = False, tally[WORK] + work // 16
            _weigh_by_duals(state, reported)
        elif tally[WORK] >= next_turn and is_nearly_full(size, count, free_count[0]):
            converging, next_turn = True, tally[WORK] + _weigh_by_nearness(search)
        if size <= tuning.LARGEST_ON_FORESTS and tally[WORK] >= next_forest and not converging:
            repack_on_a_forest(state, branches)
            _list_free(search)
            next_forest = tally[WORK] + tuning.FOREST_EVERY * len(state.neighbour)
            continue
        v = _pick_free(search, share)
        cooled = (share.step + tally[WORK] / work) / share.steps
        temperature = tuning.TEMPERATURE * DUAL_SCALE / math.sqrt(size)
        temperature *= 1 - cooled / tuning.COOLING
        odds = tuning.HIGH_ODDS if high else size * (share.searchers > 1)
        outcome = _move(search, v, temperature, high and not converging, 0 if converging else odds)
        freed[0], tries = v, 1
        if outcome != _REFUSED:
            tries = _accept(search)
            for row in range(tries):
                freed[row] = free[free_count[0] - tries + row]
        elif random_below(state, tuning.ODDS_AGAINST_INSERTION):
            continue
        if outcome >= 0:
            if high and tally[COPY_COUNT] >= best_count:
                best_count = tally[COPY_COUNT]
                _save_before_move(state, best)
            _drop_row(state, outcome)
        for row in range(tries):
            if state.copy[freed[row]] < 0 and tally[COPY_COUNT] < enough:
                _add_copy(search, freed[row])
    if tally[COPY_COUNT] < best_count:
        _restore(state, best, best_count)


@lean_kernel
def _weigh_by_duals(state: MatchState, reported: Array) -> None:
    for v in range(len(reported)):
        dual = reported[v, REPORTED_EXTRA]
        state.weight[v] = (
            min(dual, DUAL_SCALE) if dual >= 0 else DUAL_SCALE // state.member.shape[1]
        )


@lean_kernel
def _list_free(search: _Search) -> None:
    count, copy = 0, search.state.copy
    for v in range(len(copy)):
        search.free[count], search.free_at[v] = v, count if copy[v] < 0 else -1
        count += copy[v] < 0
    search.free_count[0] = count


@lean_kernel
def _accept(search: _Search) -> int:
    """Keep the logged move. Returns how many vertices it has freed, which are listed last."""
    state, free, at, count = search.state, search.free, search.free_at, search.free_count[0]
    for row in range(state.tally[LOGGED]):
        v = state.log[row, LOG_NEW]
        if v >= 0 and state.copy[v] >= 0 and at[v] >= 0:
            count -= 1
            free[at[v]], at[free[count]] = free[count], at[v]
            at[v] = -1
    kept = count
    for row in range(state.tally[LOGGED]):
        v = state.log[row, LOG_OLD]
        if v >= 0 and state.copy[v] < 0 and at[v] < 0:
            free[count], at[v] = v, count
            count += 1
    search.free_count[0] = count
    return count - kept


@lean_kernel
def _pick_free(search: _Search, share: Share) -> int:
    """A free vertex, mostly of the searcher's area, and more likely if its weight is high."""
    state = search.state
    usual = DUAL_SCALE // (state.member.shape[1] + 1)
    while True:
        v = wide(search.free[random_below(state, search.free_count[0])])
        elsewhere = share.searchers > 1 and share.areas[v] != share.area
        if elsewhere and random_below(state, tuning.ODDS_AGAINST_OTHER_AREA):
            continue
        state.tally[WORK] += 1
        if random_below(state, usual) < state.weight[v] + usual // tuning.MOST_PREFERENCE:
            return v


@lean_kernel
def _add_copy(search: _Search, v: int) -> None:
    """Try for one more copy, through the free vertex v."""
    tally = search.state.tally
    tally[LOGGED], tally[SLACK] = 0, _ANY_WEIGHT
    if _insert(search.state, search.shape, tally[COPY_COUNT], v, 0):
        tally[COPY_COUNT] += 1
        _accept(search)
    else:
        undo(search.state, 0)


@lean_kernel
def _move(search: _Search, v: int, temperature: float, high: bool, odds: int) -> int:
    """`odds` are those against losing a copy. With 0, none is lost."""
    state, shape, tally = search.state, search.shape, search.state.tally
    other = _random_neighbour(state, v)
    copy, beside = wide(state.copy[other]), state.place[other]
    if copy < 0:
        return _REFUSED
    top = shape[beside, FIRST_CHILD] + random_below(state, shape[beside, CHILDREN])
    percent = random_below(state, 100)
    whole = tuning.HIGH_WHOLE_PERCENT if high else tuning.WHOLE_PERCENT
    double = tuning.HIGH_DOUBLE_PERCENT if high else tuning.DOUBLE_PERCENT
    if percent < whole or shape[beside, CHILDREN] == 0 or not fits(state, v, top):
        top = 0
    # The allowed rise is drawn first, so that the matcher can keep within it.
    rise = int(allowed_rise(state, temperature))
    tally[LOGGED], tally[SLACK] = 0, _ANY_WEIGHT if high else rise
    second = _copy_nearby(state, copy) if percent < double else wide(-1)
    _remove(state, shape, copy, top)
    if second >= 0:
        _remove(state, shape, second, top)
    removed = tally[LOGGED]
    inserted = _insert(state, shape, copy, v, top)
    lost = inserted and second >= 0 and not _insert_through_freed(state, shape, second, removed)
    if lost:
        inserted = odds > 0 and random_below(state, odds) == 0
    if inserted and tally[SLACK] >= 0:
        return second if lost else _REINSERTED
    undo(state, 0)
    return _REFUSED


@lean_kernel
def allowed_rise(state: MatchState, temperature: float) -> float:
    """By Metropolis's rule, a move is accepted if it raises the energy by less than this draw."""
    return -temperature * math.log((1 + random_below(state, 1 << 30)) * 2.0**-30)


@lean_kernel
def _random_neighbour(state: MatchState, v: int) -> int:
    """v itself if it has none."""
    count = state.degree[v]
    return wide(state.neighbour[state.start[v] + random_below(state, count)]) if count else v


@lean_kernel
def _copy_nearby(state: MatchState, copy: int) -> int:
    """Another copy that touches this one, or -1 if a few tries find none."""
    for _ in range(state.member.shape[1] + 1):
        member = state.member[copy, random_below(state, state.member.shape[1])]
        other = wide(state.copy[_random_neighbour(state, member)])
        if other >= 0 and other != copy:
            return other
    return -1


@lean_kernel
def _remove(state: MatchState, shape: Array, copy: int, top: int) -> None:
    """Free the subtree below the place `top`."""
    first, size = state.plans.step_of[top], shape[top, SIZE]
    for step in range(first, first + size):
        put(state, copy, state.plans.steps[0, step, PLACE], -1)
    state.tally[WORK] += size + 1


@kernel
def _insert(state: MatchState, shape: Array, copy: int, v: int, top: int) -> bool:
    """Fill a whole copy through v at any place that it fits, or a branch with v at its `top`."""
    steps = state.plans.steps
    origin = len(steps) - 1 if top == 0 else 0
    while top == 0 and not fits(state, v, steps[origin, 0, PLACE]):
        if origin == 0:
            return False
        origin -= 1
    while top == 0:
        origin = random_below(state, len(steps))
        if fits(state, v, steps[origin, 0, PLACE]):
            break
    first, size = state.plans.step_of[top], shape[top, SIZE]
    work = tuning.WORK_PER_PLACE * (size + 1)
    return match_steps(state, copy, v, origin, first, first + size, work) == FOUND


@lean_kernel
def _insert_through_freed(state: MatchState, shape: Array, copy: int, removed: int) -> bool:
    """Fill a copy through one of the vertices that the first rows of the log set free."""
    mark, tries, shift = state.tally[LOGGED], 0, random_below(state, removed)
    for row in range(removed):
        v = state.log[(row + shift) % removed, LOG_OLD]
        if state.copy[v] < 0 and tries < 3:
            if _insert(state, shape, copy, v, 0):
                return True
            undo(state, mark)
            tries += 1
    return False


@lean_kernel
def _drop_row(state: MatchState, empty: int) -> None:
    """Count one copy less, and move the last into its `empty` row."""
    state.tally[COPY_COUNT] -= 1
    for place in range(state.member.shape[1]):
        v = state.member[state.tally[COPY_COUNT], place]
        assign(state, state.tally[COPY_COUNT], place, -1)
        assign(state, empty, place, v)


@lean_kernel
def _save_before_move(state: MatchState, saved: Array) -> None:
    """Copy `member` as it was before the logged move."""
    for copy in range(len(saved)):
        for place in range(saved.shape[1]):
            saved[copy, place] = state.member[copy, place]
    for row in range(state.tally[LOGGED] - 1, -1, -1):
        saved[state.log[row, LOG_COPY], state.log[row, LOG_PLACE]] = state.log[row, LOG_OLD]
    state.tally[WORK] += saved.size // 32


@lean_kernel
def _restore(state: MatchState, saved: Array, copies: int) -> None:
    for copy in range(copies):
        clear(state, copy)
    for copy in range(copies):
        for place in range(saved.shape[1]):
            assign(state, copy, place, saved[copy, place])
    state.tally[COPY_COUNT] = copies


@lean_kernel
def is_nearly_full(size: int, members: int, free: int) -> bool:
    few = 2 * (size + 1) + members // tuning.NEARLY_FULL
    return members >= tuning.FEWEST_TO_CONVERGE and free <= few


@kernel
def _weigh_by_nearness(search: _Search) -> int:
    """Make vertices weigh more the nearer they are to one free vertex, so that the others converge.

    Left to chance the last few may never meet: on a long thin graph, the number of ways to pack
    what lies between them can push them apart. Returns the work to get them all there.
    """
    state = search.state
    origin = wide(search.free[random_below(state, search.free_count[0])])
    hops = np.full(len(state.copy), -1, np.int32)
    breadth_first(state.start, state.neighbour, origin, hops, np.empty_like(hops))
    step = (DUAL_SCALE // 16) << random_below(state, 4)
    way = 0
    for v in range(len(hops)):
        hops[v] = max(hops[v], 0)
        state.weight[v] = DUAL_SCALE + step * (len(hops) - hops[v])
        way += hops[v] if state.copy[v] < 0 else 0
    state.tally[WORK] += len(state.neighbour)
    return tuning.WORK_PER_HOP * (state.member.shape[1] + 1) * (way + 1)
