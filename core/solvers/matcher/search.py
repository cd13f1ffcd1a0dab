"""What callers ask of the matcher, for any pattern.

Numba drops a branch that tests an argument which is None, so the private kernels here take apart
the plans' fields. A caller is then compiled with only the search that its pattern needs.
"""

from typing import Any

from treepack.core.kernels import lean_kernel
from treepack.core.solvers.matcher import general_search, tree_search
from treepack.core.solvers.matcher.state import NO_COPY, WORK, MatchState


@lean_kernel
def match(state: MatchState, copy: int, v: int, origin: int, work: int) -> int:
    """Fill the empty row `copy` by the plan numbered `origin`, with the free vertex v at its start.

    The search gives up after scanning `work` arcs, and leaves what it has placed. If it runs out of
    choices, at most v stays. With ENUMERATE, a v of -1 replaces the copy that was just FOUND by the
    next with the same start.
    """
    return _match(state, state.plans.needs, state.plans.general, copy, v, origin, work)


@lean_kernel
def _match(
    state: MatchState, needs: Any, general: Any, copy: int, v: int, origin: int, work: int
) -> int:
    outcome = NO_COPY
    if needs is not None:
        outcome = tree_search.match_steps(state, copy, v, origin, 0, state.member.shape[1], work)
    if general is not None:
        plan, limit = state.plans.steps[origin], state.tally[WORK] + work
        outcome = general_search.backtrack(state, general, plan, general.earlier, copy, v, limit)
    return outcome


@lean_kernel
def filter_domains(state: MatchState, free_only: bool) -> None:
    """Work out `fits`, in the whole graph or among the free vertices."""
    _filter(state, state.plans.needs, state.plans.general, free_only)


@lean_kernel
def _filter(state: MatchState, needs: Any, general: Any, free_only: bool) -> None:
    if needs is not None:
        tree_search.filter_kinds(state, needs, free_only)
    if general is not None:
        general_search.filter_components(state, general, free_only)
