"""The stage of local search, on regions that are partitioned anew several times."""

import math
from dataclasses import replace

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import VERTICES
from treepack.actors.common.sizing import COMPONENTS, LEFT, SizeComponents
from treepack.actors.packing import removal
from treepack.actors.packing.leaders import LocalSearch
from treepack.actors.packing.state import COST, SAVE_PACKING, SWAP_PACKINGS
from treepack.actors.packing.thin import THIN, Reconnect
from treepack.actors.search.packing.tuning import LARGEST_ON_FORESTS
from treepack.coordinator.components import (
    choose_components,
    find_components,
    sizing_of,
    spans_components,
)
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.answer import set_aside
from treepack.coordinator.packing.bound import bound_by_duals, lacks_duals, survey
from treepack.coordinator.packing.construct import thinning_for
from treepack.coordinator.packing.costs import sample_of_costs
from treepack.coordinator.packing.regions import largest_region, leaders_view, partition
from treepack.coordinator.packing.state import PackingState, add_copies
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.pipeline import NOTHING, Budget
from treepack.coordinator.run import Run


def aim_at_cost(run: Run, state: PackingState) -> None:
    """From here on, the later stages lower the cost. All usable edges are theirs for that."""
    state.lowers_cost = True
    # A tree's own search is better at finding a few cheap copies.
    state.general = state.pattern.is_general or (state.general and state.wanted is None)
    state.live, _ = survey(run, state.pattern, state.searched_links, state.searched_links)


def search(run: Run, state: PackingState) -> None:
    """Spend the effort's work on the present aim."""
    if state.anneals:
        if work_of(state, state.effort):
            (_find_cheapest if wants_cheapest_few(state) else anneal)(run, state, state.effort)
    elif state.effort.search_work:
        _search_plainly(run, state)


def _search_plainly(run: Run, state: PackingState) -> None:
    effort, live, size = state.effort, state.live, state.pattern.size
    partitions, limit = effort.partitions.passes(live.vertices), region_limit(state, effort)
    work = effort.search_work.passes(live.vertices) // partitions
    if (
        live.vertices <= limit
        and size > LARGEST_ON_FORESTS
        and partitions < tuning.CHEAP_PARTITIONS
    ):
        above, below = tuning.CHEAP_PARTITION_WORK
        partitions, work = tuning.CHEAP_PARTITIONS, work * above // below
    searchers = math.ceil(effort.searchers * limit / max(live.vertices, limit))
    task = LocalSearch(pattern=state.pattern, links=THIN, work=work, searchers=searchers)
    known, stalled = False, 0
    for done in range(1, partitions + 1):
        known = partition_thinned(run, state, limit, known)
        high = live.vertices <= effort.high_temperature_limit
        high = high and stalled % tuning.HIGH_TEMPERATURE_CYCLE != 0
        gained = add_copies(run, state, replace(task, wanted=state.missing, high_temperature=high))
        stalled = 0 if gained else stalled + 1
        state.searched |= not run.was_halted
        waited = done >= min(tuning.PARTITIONS_BEFORE_DUALS, partitions)
        if waited and lacks_duals(state) and not state.is_near_bound:
            bound_by_duals(run, state)
            known = False
        if not state.missing:
            break


def region_limit(state: PackingState, effort: Effort) -> int:
    return max(effort.region_limit, tuning.LEAST_COPIES_IN_A_REGION * state.pattern.size)


def partition_thinned(run: Run, state: PackingState, limit: int, known: bool = False) -> bool:
    """Thin the graph anew, and make regions of it.

    Returns whether thinning split no component. Those in Tab are then `known` for the next time.
    """
    pattern, links = state.pattern, state.searched_links
    run.phase(replace(thinning_for(pattern), links=links))
    if not known:
        find_components(run, COMPONENT, THIN)
    sizes = run.phase(SizeComponents(pattern_size=pattern.size, links=THIN, most_vertices=limit))
    if split := sizes[COMPONENTS] > state.live.components:
        run.phase(Reconnect(links=links))
        sizes = choose_components(run, pattern, THIN, limit)
    if sizes[LEFT]:
        partition(run, pattern, THIN, limit)
    return not split


def work_of(state: PackingState, effort: Effort) -> Budget:
    return effort.general_work if state.general else effort.anneal_work


def anneal(run: Run, state: PackingState, effort: Effort) -> None:
    """One cooling over several phases, under a gap or for the cost.

    With neither, the general search loses no copy by heating, so each phase is a whole cooling.
    """
    live, plain = state.live, not (state.gap or state.lowers_cost)
    if state.general:
        phases = effort.general_phases.passes(live.arcs) or 1
        work = effort.general_work.passes(tuning.slowdown(live.vertices) * live.vertices) // phases
    else:
        phases = effort.partitions.passes(live.vertices) or 1
        work = effort.anneal_work.passes(live.vertices) // phases
        work = work if state.lowers_cost else int(tuning.MORE_WORK_UNDER_A_GAP * work)
    searchers = effort.general_searchers if state.general and plain else 1
    view = leaders_view(run, state, state.searched_links)
    task = LocalSearch(work=work, searchers=searchers, lowers_cost=state.lowers_cost, **view)
    find_components(run, COMPONENT, task.links)
    for done in range(phases):
        if state.may_improve:
            if state.lowers_cost:
                set_aside(run, state)
            cooled = (0.0, 1.0) if plain else (done / phases, (done + 1) / phases)
            listed = copies_to_list(state, effort, done)
            anneal_once(run, state, replace(task, cooled=cooled, listed=listed))


def copies_to_list(state: PackingState, effort: Effort, phase: int) -> int:
    """Moves without the list can exchange several copies at once, so later phases take turns."""
    is_due = phase < tuning.LISTED_PHASES or phase % 2 == 1
    able = state.pattern.is_general and not (state.gap or state.lowers_cost)
    return effort.general_copies if able and is_due else 0


def anneal_once(run: Run, state: PackingState, task: LocalSearch) -> None:
    """The components of the task's links must be known."""
    links, size, degree = task.links, task.pattern.size, 2 * run.edge_count / run.vertex_count
    assert links is not None
    limit = largest_region(run)
    if degree * task.gap < tuning.WIDE_BORDERS and not task.general:
        limit = min(limit, tuning.ANNEALED_VERTICES)
    limit = max(limit, tuning.LEAST_COPIES_IN_A_REGION * size)
    if is_whole := spans_components(task.pattern):
        limit *= tuning.GATHERED_EDGES // tuning.ANNEALED_EDGES
    if run.phase(replace(sizing_of(run, task.pattern, links), most_vertices=limit))[LEFT]:
        if is_whole:
            return  # A partition along the edges could divide a copy.
        partition(run, task.pattern, links, limit)
    add_copies(run, state, replace(task, wanted=state.missing))
    state.searched = True


def wants_cheapest_few(state: PackingState) -> bool:
    return state.lowers_cost and state.wanted is not None and state.count >= state.wanted


def keep_wanted(run: Run, state: PackingState) -> None:
    """Remove the copies beyond those that are wanted: with costs, the most expensive."""
    if state.problem.has_costs:
        state.lowers_cost = True
        _search_cheap_edges(run, state, LocalSearch(pattern=state.pattern, work=0), -1.0, NOTHING)
    else:
        _keep_cheapest(run, state)


def _find_cheapest(run: Run, state: PackingState, effort: Effort) -> None:
    """Keep the wanted number of copies, and look for cheaper ones on ever more expensive edges.

    The `ceiling` is the cost of the most expensive copy.
    """
    task, steps = LocalSearch(pattern=state.pattern, work=0), tuning.SHORTLISTS
    ceiling = _search_cheap_edges(run, state, task, -1.0, NOTHING)
    for step, cost in enumerate(shortlists(run, state)):
        task = replace(task, ceiling=ceiling, cooled=(step / steps, (step + 1) / steps))
        cost = min(_dearest_of_use(state, ceiling), cost)
        set_aside(run, state)
        ceiling = _search_cheap_edges(run, state, task, cost, work_of(state, effort), steps)


def try_for_cheaper(
    run: Run, state: PackingState, work: Budget, task: LocalSearch, costs: list[float], number: int
) -> None:
    """One such step of an endless run, which is undone unless it pays."""
    ceiling = _search_cheap_edges(run, state, task, -1.0, NOTHING)
    if ceiling == 0:
        state.cheapest = True
        return
    add_up = removal.MarkExpensive(highest=removal.HIGHEST_RANK, unit=ceiling)
    before = run.phase(add_up)[removal.TOTAL_COST]
    run.phase(SAVE_PACKING)
    dearest = _dearest_of_use(state, ceiling)
    useful = [cost for cost in costs if cost < dearest] + [dearest]
    cost = useful[number % len(useful)]
    _search_cheap_edges(run, state, replace(task, ceiling=ceiling), cost, work)
    if run.phase(add_up)[removal.TOTAL_COST] >= before:
        run.phase(SWAP_PACKINGS)


def _dearest_of_use(state: PackingState, ceiling: float) -> float:
    """The highest rough cost of an edge in a copy that costs no more than the ceiling."""
    least = min(state.pattern.weights, default=1.0)
    return ceiling * max(1.0, state.costs.weight / least) if least else math.inf


def shortlists(run: Run, state: PackingState) -> list[float]:
    """The highest cost of an edge in each step of the search for the cheapest few."""
    sample = sample_of_costs(run.graph, state)
    first = (
        tuning.FIRST_SHORTLIST * (state.wanted or 0) * state.pattern.size / (run.edge_count or 1)
    )
    shares = [min(1, first * tuning.WIDENING**step) for step in range(tuning.SHORTLISTS - 1)]
    return [float(sample[int(share * (len(sample) - 1))]) for share in (*shares, 1)]


def _search_cheap_edges(
    run: Run, state: PackingState, task: LocalSearch, cost: float, work: Budget, steps: int = 1
) -> float:
    """Anneal on the copies' own edges and those up to `cost`. Returns the new ceiling."""
    vertices = run.phase(removal.MarkCheapEdges(cost=cost, costs=state.costs.rough or COST))[
        VERTICES
    ]
    task = replace(task, lowers_cost=True, **leaders_view(run, state, removal.CHEAP))
    find_components(run, COMPONENT, task.links)
    task = replace(task, work=work.passes(vertices) // steps, in_all=task.in_all and vertices)
    anneal_once(run, state, task)
    return _keep_cheapest(run, state)


def _keep_cheapest(run: Run, state: PackingState) -> float:
    """Remove all but the wanted number, by bisection on the rank. Returns the highest cost left."""
    low, high, highest = 0, removal.HIGHEST_RANK, removal.HIGHEST_RANK
    while True:
        cheap = run.phase(removal.MarkExpensive(highest=highest))
        if cheap[removal.REMAINING] == state.wanted:
            break
        if cheap[removal.REMAINING] > (state.wanted or 0):
            high = cheap[removal.COSTLIEST] - 1
        else:
            low = highest + 1
        highest = (low + high) // 2
    state.count = run.phase(removal.RemoveMarked())[removal.REMAINING]
    return float(np.int32(cheap[removal.COSTLIEST] >> removal.ROOT_BITS).view(np.float32))
