"""An endless run: after the pipeline, iterations go on making the cover smaller.

Each has slow coolings, twice as long as the last, and then quick searches as in the pipeline.
Those add constraint weighting and the reductions, and are all that helps in a large component
without a good partition. So there are more of them while they gain more than the coolings did.
"""

from dataclasses import replace
from functools import partial

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.gathering import SEARCHERS
from treepack.actors.common.prune import ARCS, LIVE, VERTICES, Prune
from treepack.actors.common.sizing import LEFT
from treepack.actors.cover.leaders import ShrinkCover
from treepack.actors.cover.state import CHANGE
from treepack.actors.search.cover.local_search import Search
from treepack.coordinator.components import find_components
from treepack.coordinator.cover import disconnected, tuning
from treepack.coordinator.cover.bound import bound_by_cliques
from treepack.coordinator.cover.improve import partition, search_for, shrink, sizing_for
from treepack.coordinator.cover.state import CoverState
from treepack.coordinator.cover.tuning import CoverEffort
from treepack.coordinator.run import Run


def iterate(run: Run, state: CoverState, effort: CoverEffort) -> None:
    """Until the cover meets the bound. `effort` has the budgets of one iteration."""
    for number in run.iterations():
        work = partial(_search, effort=effort, steps=2 << min(number, tuning.MOST_DOUBLINGS))
        if state.chosen:
            disconnected.search(run, state, work)
        else:
            work(run, state)
        if number == tuning.ITERATION_OF_THE_BOUND and state.pattern.is_star and state.excess:
            with run.stage():
                bound_by_cliques(run, state, effort)
        if not state.excess:
            return


def _search(run: Run, state: CoverState, effort: CoverEffort, steps: int) -> None:
    before = state.count
    with run.stage():
        _cool_slowly(run, state, effort, steps)
    with run.stage():
        _search_quickly(run, state, effort, steps, (before - state.count) / steps)


def _search_quickly(
    run: Run, state: CoverState, effort: CoverEffort, steps: int, gain_per_step: float
) -> None:
    for searches in range(1, steps + 1):
        if not state.excess:
            return
        before = state.count
        shrink(run, state, effort, LIVE)
        pays = before - state.count > gain_per_step
        if not pays and searches * tuning.STEPS_PER_QUICK_SEARCH >= steps:
            return


def _cool_slowly(run: Run, state: CoverState, effort: CoverEffort, steps: int) -> None:
    """Cool the regions of a partition, and then whole components if leaders can gather them all.

    A searcher with a region of its own cools it more slowly than all of them can cool the whole.
    That does far better on meshes and roads, and little where there is no good partition.
    """
    pattern = state.searched
    live = run.phase(Prune(pattern=pattern, into=LIVE, links=LIVE))
    # A search for copies takes longer for each arc than counting neighbours does.
    passes = effort.passes.passes(live[VERTICES] + live[ARCS]) // (1 if pattern.is_star else 2)
    search = replace(search_for(state, passes, effort.passes_per_member), steps=steps)
    find_components(run, COMPONENT, LIVE)
    sizing = sizing_for(run, pattern, effort, LIVE, state.effort.whole_regions)
    limit = min(effort.region_limit, live[VERTICES] // SEARCHERS)
    if limit >= tuning.SMALLEST_REGION_LIMIT:
        run.phase(replace(sizing, most_vertices=limit))
        partition(run, pattern, limit)
        _take_steps(run, state, replace(search, part=limit / live[VERTICES]))
    if not run.phase(sizing)[LEFT]:
        searchers = min(max(passes // tuning.FEWEST_PASSES, 2), SEARCHERS)
        # A larger component outgrows the processor's cache, which would make a step too long.
        passes //= 1 if live[VERTICES] <= effort.region_limit else 2
        _take_steps(run, state, replace(search, passes=passes, part=searchers / SEARCHERS))


def _take_steps(run: Run, state: CoverState, search: Search) -> None:
    for step in range(search.steps):
        if state.excess:
            state.count += run.phase(ShrinkCover(search=replace(search, steps_done=step)))[CHANGE]
