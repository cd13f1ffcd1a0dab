"""An endless run: after the pipeline, each iteration repeats one of its later stages.

An iteration's number fixes what it does, so the clock decides only how far the run gets. Each ends
with a packing that is filled and no worse, and no stop comes before that.
"""

from dataclasses import replace

from treepack.actors.common.components import COMPONENT
from treepack.actors.packing.leaders import LocalSearch
from treepack.actors.packing.state import SAVE_PACKING, SWAP_PACKINGS
from treepack.actors.packing.thin import THIN
from treepack.coordinator.components import find_components
from treepack.coordinator.packing import exchange, improve, tuning
from treepack.coordinator.packing.bound import bound_again, survey
from treepack.coordinator.packing.fill import fill
from treepack.coordinator.packing.finish import is_due, solve_exactly
from treepack.coordinator.packing.regions import leaders_view
from treepack.coordinator.packing.state import PackingState, add_copies
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.run import Run


def iterate(run: Run, state: PackingState, effort: Effort) -> None:
    """Until there is nothing left to find. `effort` has the budgets of one iteration."""
    if not (state.missing or state.may_be_cheaper):
        return
    with run.stage():
        state.live, _ = survey(run, state.pattern, state.searched_links, state.searched_links)
    state.searched = True
    costs = improve.shortlists(run, state) if state.lowers_cost and state.wanted else []
    for number in run.iterations():
        with run.stage():
            if number in tuning.NEW_BOUNDS and state.missing:
                first = number == min(tuning.NEW_BOUNDS)
                bound_again(run, state, effort, tuning.NEW_BOUNDS[number], sites=first)
            elif is_due(state, effort, number):
                _finish(run, state, effort, number)
            else:
                _search(run, state, effort, number, costs)
        if not (state.missing or state.may_be_cheaper):
            state.maximal = True
            return


def _finish(run: Run, state: PackingState, effort: Effort, number: int) -> None:
    solve_exactly(run, state, effort, tuning.EXACT_FINISHES.get(number, 1.0), number)
    with run.unbroken():
        _fill(run, state)


def _search(run: Run, state: PackingState, effort: Effort, number: int, costs: list[float]) -> None:
    """While more copies may fit, a run with costs takes turns between its two aims."""
    if not state.anneals:
        improve.partition_thinned(run, state, improve.region_limit(state, effort))
    with run.unbroken():
        if not state.lowers_cost:
            _add_copies(run, state, effort, number)
        elif state.missing and number % 2:
            _add_copies_aside(run, state, effort, number // 2)
        elif number % tuning.EXCHANGE_EVERY < 2 and exchange.serves_one_pattern(state):
            exchange.search_once_more(run, state, effort, number // tuning.EXCHANGE_EVERY * 2)
        else:
            turn = number // 2 if state.missing else number
            task = replace(_annealing(run, state, effort, turn), lowers_cost=True)
            if improve.wants_cheapest_few(state):
                improve.try_for_cheaper(
                    run, state, improve.work_of(state, effort), task, costs, turn
                )
            else:
                find_components(run, COMPONENT, task.links)
                improve.anneal_once(run, state, task)
        _fill(run, state)


def _add_copies(run: Run, state: PackingState, effort: Effort, number: int) -> None:
    """For a tree without a gap, the thinned graph must have been partitioned."""
    if state.gap or state.general:
        task = _annealing(run, state, effort, number)
        find_components(run, COMPONENT, task.links)
        return improve.anneal_once(run, state, task)
    small = state.live.vertices <= effort.high_temperature_limit
    task = LocalSearch(
        pattern=state.pattern,
        links=THIN,
        work=_work(effort.search_work, state, number),
        wanted=state.missing,
        high_temperature=small and number % tuning.ENDLESS_TEMPERATURE_CYCLE > 0,
        in_all=state.live.vertices,
    )
    add_copies(run, state, task)


def _add_copies_aside(run: Run, state: PackingState, effort: Effort, number: int) -> None:
    """That search ignores costs, so it has a packing of its own until it gains a copy."""
    count = state.count
    run.phase(SWAP_PACKINGS if state.spare == count else SAVE_PACKING)
    state.spare = count
    if not (state.gap or state.general):
        improve.partition_thinned(run, state, improve.region_limit(state, effort))
    _add_copies(run, state, effort, number)
    if state.count == count:
        run.phase(SWAP_PACKINGS)
    else:
        improve.anneal(run, state, effort)


def _annealing(run: Run, state: PackingState, effort: Effort, number: int) -> LocalSearch:
    part, cooled = tuning.ANNEALINGS[number % len(tuning.ANNEALINGS)]
    return LocalSearch(
        work=_work(improve.work_of(state, effort), state, number),
        part=part,
        cooled=(cooled, 1.0),
        in_all=state.live.vertices,
        listed=improve.copies_to_list(state, effort, number),
        **leaders_view(run, state, state.searched_links),
    )


def _fill(run: Run, state: PackingState) -> None:
    if state.missing:
        fill(run, state, state.searched_links, patient=False)


def _work(budget: Budget, state: PackingState, number: int) -> int:
    return budget.passes(state.live.vertices << max(0, tuning.SHORT_ITERATIONS - number))
