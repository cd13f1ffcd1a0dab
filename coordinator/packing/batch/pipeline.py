"""A batch goes through the steps of any packing: reduce, construct, bound, improve, finish.

Its patterns are first placed in turn. Leaders then exchange copies of all of them at once.
docs/internals/batches.md explains each stage.
"""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from treepack.coordinator.packing import exchange, finish, reduce, tuning
from treepack.coordinator.packing.batch import bound, turns
from treepack.coordinator.packing.batch.answer import batch_answer, better_of
from treepack.coordinator.packing.batch.state import BatchState, common_problem
from treepack.coordinator.packing.pipeline import FindPacking, general_memory, useful_gap
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.pipeline import Stage, run_stages
from treepack.coordinator.run import Algorithm, CutShort, Run
from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.problem import Batch
from treepack.core.results.answers import BatchAnswer

FIRST_PACKING: list[Stage[BatchState]] = [
    Stage(turns.inherit, lambda s: s.inherits),
    Stage(bound.bound_by_size),
    Stage(turns.largest_first),
    Stage(turns.smallest_first, lambda s: s.missing and s.effort.batch_work),
    Stage(bound.bound_by_sites, lambda s: s.shown_count < s.bound),
]
IMPROVE_AND_FINISH: list[Stage[BatchState]] = [
    Stage(finish.solve_tiny, lambda s: s.may_improve),
    Stage(exchange.search, lambda s: s.may_improve and s.effort.batch_work),
    Stage(finish.solve_small, lambda s: s.may_improve),
    Stage(turns.refill, lambda s: s.missing and not s.maximal),
]


def run_pipeline(run: Run, state: BatchState) -> None:
    """First the most vertices, then the least cost, and in an endless run more of both."""
    reduce.give_constraints(run, state, state.batch.problems)
    run_stages(run, state, FIRST_PACKING + IMPROVE_AND_FINISH)
    state.lowers_cost = state.problem.has_costs and bool(state.effort.batch_work)
    if state.lowers_cost:
        run_stages(run, state, IMPROVE_AND_FINISH)
    if state.effort.iteration and (state.missing or state.may_be_cheaper):
        _iterate(run, state, state.effort.iteration)


def _iterate(run: Run, state: BatchState, effort: Effort) -> None:
    for number in run.iterations():
        with run.stage(), run.unbroken():
            if finish.is_due(state, effort, number):
                finish.solve_exactly(
                    run, state, effort, tuning.EXACT_FINISHES.get(number, 1), number
                )
            else:
                exchange.search_once_more(run, state, effort, number)
            if state.missing:
                turns.refill(run, state, patient=False)
        if not (state.missing or state.may_be_cheaper):
            return


@dataclass(frozen=True)
class FindBatch(Algorithm[BatchAnswer]):
    """The pipeline for two patterns or more, as the coordinator runs it."""

    batch: Batch
    effort: Effort

    def stored_options(self) -> dict[str, Any]:
        return {"algorithm": "Batch", "effort": self.effort.name, "problem": self.batch}

    def memory(self, vertices: int, edges: int) -> int:
        each = (
            FindPacking(one, self.effort).memory(vertices, edges) for one in self.batch.problems
        )
        return 40 * vertices + 14 * edges + max(*each, general_memory(self.effort, vertices, edges))

    def run_phases(self, run: Run) -> None:
        run.state = state = BatchState(
            batch=self.batch,
            problem=common_problem(self.batch),
            effort=self.effort,
            gap=useful_gap(run, self.batch.shared),
            general=True,
            inherits=run.journal.inherited,
        )
        run_pipeline(run, state)

    def collect(self, run: Run, cut_short: str | None) -> BatchAnswer:
        return batch_answer(run, cast(BatchState, run.state), cut_short)

    def answer_after_stop(self, run: Run, reason: str, urgent: bool) -> BatchAnswer:
        """Give each pattern one more quick turn."""
        state = cast(BatchState, run.state)
        state.effort = tuning.AFTER_A_STOP
        turns.end_turn(run, state)
        try:
            turns.refill(run, state, patient=False)
        except CutShort:
            turns.end_turn(run, state)
        return self.collect(run, reason)

    def no_worse_than(
        self, graph: Graph, answer: BatchAnswer, earlier: Array | None
    ) -> tuple[BatchAnswer, Array]:
        """The ids begin with their number for each pattern. Places are those of a checkpoint."""
        orders = [np.array(problem.pattern.centred.vertices) for problem in self.batch.problems]
        if earlier is not None:
            parts = np.split(earlier[len(orders) :], earlier[: len(orders) - 1].cumsum())
            other = [
                ids.reshape(-1, len(at))[:, at.argsort()].copy()
                for ids, at in zip(parts, orders, strict=True)
            ]
            answer = replace(
                answer, copies=tuple(better_of(graph, self.batch, answer.copies, other))
            )
        ids = [copies[:, at].ravel() for copies, at in zip(answer.copies, orders, strict=True)]
        return answer, np.concatenate([np.array(list(map(len, ids)), np.int32), *ids])
