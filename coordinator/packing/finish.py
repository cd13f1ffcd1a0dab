"""The exact finish: where all components are small, their leaders solve them with CP-SAT.

Its proof ends the search, but is no part of the certificate. Without one, a beam search follows.
"""

from dataclasses import replace

from treepack.actors.common.sizing import CHOSEN, COMPONENTS, LEFT
from treepack.actors.packing.listing import NARROW, UNPROVED, SolveExactly, UniteRegions
from treepack.actors.packing.state import COPIES, USED
from treepack.coordinator.components import choose_components, spans_components
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.regions import leaders_view
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.run import Run


def solve_tiny(run: Run, state: PackingState) -> None:
    """A short try before the search, which it mostly makes needless."""
    is_tiny, part = state.live.vertices <= tuning.EXACT_FIRST, tuning.EXACT_FIRST_WORK
    state.had_beam_search = is_tiny and solve_exactly(run, state, state.effort, part)


def solve_small(run: Run, state: PackingState) -> None:
    """The full try, which starts from what the search has found.

    After a beam search it hardly ever adds a copy, but may still lower the cost.
    """
    if not state.had_beam_search:
        solve_exactly(run, state, state.effort, 1.0)
    elif state.lowers_cost:
        solve_exactly(run, state, replace(state.effort, beam_work=0), 1.0)


def is_due(state: PackingState, effort: Effort, iteration: int) -> bool:
    """In an endless run."""
    is_late = (iteration + 1) % tuning.EXACT_FINISH_EVERY == 0
    return (is_late or iteration in tuning.EXACT_FINISHES) and _is_small(state, effort)


def _is_small(state: PackingState, effort: Effort) -> bool:
    return 0 < state.live.vertices <= tuning.EXACT_SHARES * effort.exact_limit


def solve_exactly(
    run: Run, state: PackingState, effort: Effort, part: float, iteration: int | None = None
) -> bool:
    """Spend this `part` of CP-SAT's work. An endless run's `iteration` takes on both aims.

    Returns whether a beam search followed wherever that proved nothing.
    """
    if not _is_small(state, effort):
        return False
    fields = leaders_view(run, state, state.searched_links)
    # A tree's own listing would leave out copies that differ only in where the weights lie.
    fields["general"] |= state.lowers_cost and state.pattern.has_uneven_weights
    sizes = choose_components(run, state.pattern, fields["links"], effort.exact_limit)
    if sizes[LEFT] or not sizes[CHOSEN]:
        return False
    # Leaders can keep to a number only if they see all copies, and the forced ones are not live.
    most = state.wanted if state.gap or state.lowers_cost else None
    needs_all = (term.most is not None or spans_components(term.pattern) for term in state.terms)
    if most is not None or any(needs_all):
        run.phase(UniteRegions())
    share = min(sizes[COMPONENTS], tuning.EXACT_SHARES) / sizes[CHOSEN]
    adds_copies = state.missing > 0 and (iteration is not None or not state.lowers_cost)
    task = SolveExactly(
        adds_copies=adds_copies,
        lowers_cost=state.lowers_cost,
        copies=1 + int(effort.exact_copies * share),
        work=effort.exact_work * share * part,
        circuit_work=effort.exact_work * share * tuning.CIRCUIT_WORK * (part >= 1),
        beam_work=effort.beam_work * share / (1 if state.lowers_cost else 2),
        most=most,
        **fields,
    )
    if iteration is not None:
        # It may take a minute, and short commands lose little by skipping it.
        task = replace(task, seed=iteration, stays_halted=True)
    found = run.phase(task)
    state.count += found[USED if state.terms else COPIES]
    if found[NARROW]:
        state.searched, state.maximal = True, None
    if not found[UNPROVED] and (adds_copies or not state.missing):
        state.enough, state.maximal, state.cheapest = state.count, True, state.lowers_cost
    return found[NARROW] == found[UNPROVED]
