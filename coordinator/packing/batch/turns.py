"""Placing a batch's patterns in turn. Each goes by its own stages, around the copies so far."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from treepack.actors.common.prune import LIVE
from treepack.actors.packing.batch import BeginTurn
from treepack.actors.packing.removal import RemoveMarked
from treepack.actors.packing.state import (
    CLOSED,
    COPIES,
    INHERITED,
    KEPT,
    PACKING,
    ROOT,
    TO_REMOVE,
    USED,
    CopyColumns,
)
from treepack.coordinator.packing import construct, improve, reduce, tuning
from treepack.coordinator.packing.batch.answer import wanted_copies
from treepack.coordinator.packing.batch.state import BatchState
from treepack.coordinator.packing.bound import survey
from treepack.coordinator.packing.fill import fill, keep_apart
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.run import Run
from treepack.core.graph.integers import marks_at

_TAKE_INHERITED = CopyColumns(columns=INHERITED, into=PACKING)


def inherit(run: Run, state: BatchState) -> None:
    """Take over the copies in a checkpoint of another build, which may be from within a turn."""
    with run.unbroken():
        run.phase(_TAKE_INHERITED)
        run.drop(*INHERITED)
        end_turn(run, state)


def end_turn(run: Run, state: BatchState) -> None:
    """One that was cut short may leave copies within the gap, and more than are wanted."""
    with run.unbroken():
        if state.gap:
            keep_apart(run, replace(state))  # It would count copies, and not vertices.
        if run.is_caught_up:
            staying = np.concatenate([one.ravel() for one in wanted_copies(run, state, PACKING)])
            run.give(TO_REMOVE, (run.column(ROOT) >= 0) & ~marks_at(staying, run.vertex_count))
        run.phase(RemoveMarked())
        run.drop(TO_REMOVE)


def largest_first(run: Run, state: BatchState) -> None:
    take_turns(run, state, _by_size(state), _construct)


def smallest_first(run: Run, state: BatchState) -> None:
    """Begin again in the other order, and keep the better packing. A stop does the same."""
    count, maximal = state.count, state.maximal
    run.phase(CopyColumns(columns=PACKING, into=INHERITED))
    run.drop(*PACKING)
    take_turns(run, state, reversed(_by_size(state)), _construct)
    if state.count <= count:
        run.phase(_TAKE_INHERITED)
        state.count, state.maximal = count, maximal
    run.drop(*INHERITED)


def refill(run: Run, state: BatchState, patient: bool = True) -> None:
    take_turns(
        run, state, _by_size(state), lambda run, turn: fill(run, turn, LIVE, patient=patient)
    )


def take_turns(
    run: Run, state: BatchState, order: Iterable[int], place: Callable[[Run, PackingState], None]
) -> None:
    """Afterwards the `live` edges and the roles in Tab are those of the whole batch again."""
    shown, maximal = state.count, True
    for number in order:
        problem, counts = state.batch.problems[number], run.phase(BeginTurn(pattern=number))
        used, kept = counts[USED], 0 if problem.kept is None else len(problem.kept)
        limit = state.limits[number] if state.limits else problem.count or run.vertex_count
        if (spare := limit - kept - counts[COPIES]) > 0:
            turn = turn_of(run, state, number, spare)
            with run.stage():
                _take_turn(run, turn, place)
            maximal &= bool(turn.maximal) or not turn.missing
            used += turn.count * problem.pattern.size
        state.count = max(shown, used)
    state.count, state.maximal = used, maximal
    open_to_all(run, state)


def turn_of(run: Run, state: BatchState, number: int, count: int | None = None) -> PackingState:
    """On a small graph a tree's own stages would gain nothing, and take time to compile."""
    problem = replace(state.batch.problems[number], kept=None, count=count)
    general = run.edge_count <= tuning.SMALL_EDGES or problem.pattern.size >= tuning.LARGE_TREE
    shared = {name: vars(state)[name] for name in ("effort", "gap", "costs")}
    return PackingState(problem=problem, general=general, is_turn=True, **shared)


def open_to_all(run: Run, state: BatchState) -> None:
    run.drop(CLOSED)
    reduce.mark_usable(run, state, [KEPT] * state.is_repair)
    with run.stage():
        state.live, _ = survey(run, state.pattern, state.links, LIVE)
    if state.roles:
        state.role_sets = reduce.give_role_sets(run, state.roles)


def _take_turn(run: Run, turn: PackingState, place: Callable[[Run, PackingState], None]) -> None:
    reduce.prepare_pattern(run, turn)
    reduce.prune(run, turn)
    if turn.missing:
        place(run, turn)
    if turn.wanted is not None and turn.count > turn.wanted:
        improve.keep_wanted(run, turn)


def _construct(run: Run, turn: PackingState) -> None:
    if construct.beliefs_apply(turn):
        with run.stage():
            construct.propagate_beliefs(run, turn)
    construct.first_fill(run, turn)
    is_few = turn.problem.has_costs and turn.count > tuning.FEW_WANTED * (turn.wanted or 0)
    if is_few and run.edge_count > tuning.SMALL_EDGES:
        improve.aim_at_cost(run, turn)
        improve.search(run, turn)


def _by_size(state: BatchState) -> list[int]:
    """The largest first, and of equal size that with the most edges."""
    patterns = [problem.pattern for problem in state.batch.problems]
    return sorted(
        range(len(patterns)), key=lambda at: (-patterns[at].size, -len(patterns[at].edges))
    )
