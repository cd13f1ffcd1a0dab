"""The stage of local search for a batch. It also serves one pattern, for its last savings."""

from dataclasses import replace
from typing import Any

from treepack.actors.common.sizing import LEFT
from treepack.actors.packing.batch import SearchBatch
from treepack.actors.packing.leaders import Term
from treepack.actors.packing.state import USED
from treepack.coordinator.components import choose_components, spans_components
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.regions import largest_region, leaders_view, partition, unite
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.run import Run
from treepack.core.pattern import MOST_VERTICES


def serves_one_pattern(state: PackingState) -> bool:
    """Its moves suit a few long copies, and on a small graph it has time to cool many times."""
    pattern, live = state.pattern, state.live
    is_small = live.vertices <= tuning.EXCHANGED_VERTICES and live.arcs <= 2 * tuning.SMALL_EDGES
    is_few = state.wanted is not None and pattern.size >= tuning.LARGE_TREE
    able = state.may_be_cheaper and pattern.size <= MOST_VERTICES and state.effort.batch_work
    return bool(able and (is_small or is_few))


def search(run: Run, state: PackingState) -> None:
    """Each phase is a whole cooling. For the cost, the first and the last lose no vertex."""
    live, effort = state.live, state.effort
    phases = effort.general_phases.passes(live.arcs) or 1
    work = effort.batch_work.passes(tuning.slowdown(live.vertices) * live.vertices) // phases
    work //= tuning.LESS_AFTER_A_BEAM if state.had_beam_search else 1
    for phase in range(phases):
        if state.may_improve:
            _search_once(run, state, work, state.lowers_cost, may_lose=0 < phase < phases - 1)


def search_once_more(run: Run, state: PackingState, effort: Effort, number: int) -> None:
    """An iteration of an endless run, which takes turns between the aims that are open."""
    work = effort.batch_work.passes(state.live.vertices << max(0, tuning.SHORT_ITERATIONS - number))
    lowers_cost = state.may_be_cheaper and not (state.missing and number % 2)
    _search_once(run, state, work, lowers_cost, may_lose=number % 4 < 2)


def _search_once(
    run: Run, state: PackingState, work: int, lowers_cost: bool, may_lose: bool
) -> None:
    view = leaders_view(run, state, state.searched_links)
    view |= {"general": True, "terms": state.terms or (Term(state.pattern, state.wanted),)}
    alone = not unite(run, view, tuning.ANNEALED_EDGES)[LEFT]
    if not (alone or _partition(run, view)):
        return
    task = SearchBatch(work=work, alone=alone, lowers_cost=lowers_cost, may_lose=may_lose, **view)
    if state.live.arcs <= 2 * tuning.SMALL_EDGES:
        task = replace(task, searchers=state.effort.general_searchers)
    vertices = 1 if state.terms else state.pattern.size
    state.count += run.phase(replace(task, wanted=state.missing * vertices))[USED] // vertices
    state.searched, state.maximal = True, None


def _partition(run: Run, view: dict[str, Any]) -> bool:
    """Returns False if that could divide a copy."""
    patterns = sorted((term.pattern for term in view["terms"]), key=lambda pattern: pattern.size)
    if any(map(spans_components, patterns)):
        return False
    limit = min(largest_region(run), tuning.most_members(patterns[0].size, patterns[-1].size))
    if choose_components(run, patterns[0], view["links"], limit)[LEFT]:
        partition(run, patterns[-1], view["links"], limit)
    return True
