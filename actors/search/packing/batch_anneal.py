"""Simulated annealing for a batch: the most vertices in copies, and then the least cost.

It takes turns between the moves of the general search, exchanges, and moves for long paths. These
may lose vertices for a while, so it answers with the best packing that it has seen. A member's
third word is its degree.
"""

from treepack.actors.common.gathering import Region
from treepack.actors.search.packing import general_moves as moves
from treepack.actors.search.packing import reports, tuning
from treepack.actors.search.packing.anneal import close_the_border
from treepack.actors.search.packing.exchange import Mix, exchange, new_mix, spare_pattern
from treepack.actors.search.packing.general_anneal import choose_sink, temperature_at
from treepack.actors.search.packing.general_moves import FREE, FREED, USED, Search
from treepack.actors.search.packing.moves import Goal, is_plain, owner_of
from treepack.actors.search.packing.path_moves import Paths, new_paths, reroute
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.matcher.general_search import filter_components
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.state import (
    COPY_COUNT,
    FOUND,
    WORK,
    Options,
    may_go_on,
    random_below,
)
from treepack.core.solvers.subgraph import new_balls, usable_part

_PRICELESS = 2.0**40  # a worth at which no vertex is given up


@kernel
def anneal_batch(
    region: Region, plans: Plans, goal: Goal, spare: Array, rows: int, work: int, salt: int
) -> tuple[int, float]:
    """Spend `work` per member. Returns the vertices in copies, and their cost if that is the aim.

    Each pattern may gain its `spare` copies, and `rows` are enough for all. The goal wants
    vertices, not copies. With costs, it loses none unless it has a high temperature.
    """
    options, graph = (
        Options(False, False, 0, wide(goal.lowers_cost), False),
        reports.subgraph_of(region),
    )
    usable, balls = usable_part(graph), new_balls(graph)
    state = reports.load_packing(usable, region.reported, plans, options, salt, rows)
    if goal.gap:
        close_the_border(state, balls, region, goal.gap)
    filter_components(state, plans.general, False)
    search = moves.new_search(state, usable, balls, goal)
    return _anneal(search, new_mix(search, spare), region.reported, work)


@kernel
def _anneal(search: Search, mix: Mix, reported: Array, work_each: int) -> tuple[int, float]:
    state, goal, tally, counts = search.state, search.goal, search.state.tally, search.counts
    work, coolings = work_each * len(reported), max(1, work_each // tuning.WORK_PER_COOLING)
    most, least, paths, tally[WORK] = counts[USED], search.cost[0], new_paths(search), 0
    enough = len(reported) + 1 if goal.lowers_cost else min(len(reported), most + goal.wanted)
    next_sink, next_store, cooling, worth = work if goal.lowers_cost else 0, 0, -1, 0.0
    while True:
        is_last = not may_go_on(state, work) or counts[USED] >= enough
        is_last |= is_plain(goal) and counts[FREE] == 0
        is_best = (counts[USED], -search.cost[0]) > (most, -least * (1 - 1e-9))
        if is_best and (is_last or tally[WORK] >= next_store):
            reports.store_packing(state, reported)
            most, least, next_store = counts[USED], search.cost[0], tally[WORK] + len(reported) // 4
        if is_last:
            return most, least
        if tally[WORK] >= next_sink and counts[FREE]:
            next_sink = choose_sink(state, search.free[: counts[FREE]])
        done = coolings * tally[WORK] / work
        if int(done) > cooling:
            cooling, worth = int(done), tuning.FIRST_WORTH if goal.high_temperature else _PRICELESS
        if not goal.lowers_cost:
            worth = temperature_at(tuning.LOSS_ODDS, goal, done - cooling)
        elif goal.high_temperature:
            worth *= tuning.WORTH_STEP if counts[USED] < most else 1 / tuning.WORTH_STEP
            worth = min(max(worth, tuning.LEAST_WORTH), _PRICELESS)
        _move(search, mix, paths, _temperature(goal, cooling, done - cooling), worth)


@lean_kernel
def _temperature(goal: Goal, cooling: int, done: float) -> float:
    high, low = tuning.GENERAL_TEMPERATURES[min(goal.gap, 1)]
    if goal.lowers_cost:
        high, low = tuning.BATCH_COST_TEMPERATURES[cooling % 2]
    return high * (low / high) ** done


@kernel
def _move(search: Search, mix: Mix, paths: Paths, temperature: float, worth: float) -> None:
    state, v = search.state, _pick(search)
    if state.permitted[v] == 0 or search.blockers[v] > 1:
        return
    path = _long_path_near(search, v)
    if path >= 0 and random_below(state, 100) < tuning.REROUTE_PERCENT:
        is_made = reroute(search, paths, path, temperature)
    elif random_below(state, 100) < tuning.EXCHANGE_PERCENT:
        exchange(search, mix, v, temperature, worth)
        return
    else:
        is_made = moves.move(search, v, temperature, random_below(state, 2) == 0)
    if is_made and search.counts[FREED]:
        v = wide(search.freed[random_below(state, search.counts[FREED])])
        state.pattern[state.tally[COPY_COUNT]] = pattern = spare_pattern(search, mix)
        if state.copy[v] < 0 and pattern >= 0:
            mix.spare[pattern] -= moves.add_copy(search, v, moves.random_level(state)) == FOUND


@lean_kernel
def _pick(search: Search) -> int:
    """Where a move begins. A few copies in a large graph would seldom be met by chance."""
    state, copies = search.state, search.state.tally[COPY_COUNT]
    state.tally[WORK] += tuning.WORK_PER_PICK
    if is_plain(search.goal):
        return wide(search.free[random_below(state, search.counts[FREE])])
    if search.goal.lowers_cost and copies and random_below(state, 100) < tuning.NEAR_COPY_PERCENT:
        return moves.neighbour_of(search, moves.any_member(search, random_below(state, copies)))
    return random_below(state, len(state.copy))


@lean_kernel
def _long_path_near(search: Search, v: int) -> int:
    """The row of such a copy at v or beside it, or -1."""
    state = search.state
    copy = owner_of(search, moves.neighbour_of(search, v) if state.copy[v] < 0 else v)
    is_path = copy >= 0 and search.general.is_path[state.pattern[copy]]
    return copy if is_path and moves.size_of(search, copy) >= tuning.SHORTEST_REROUTED else -1
