"""Every packing is one pipeline: reduce, construct, bound, improve, finish.

A stage is a function of the run and the state, beside the condition under which it runs. An effort,
`greedy` among them, is a row of budgets in `tuning`. docs/internals/packing.md explains each stage.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from treepack.actors.common.sweeps import sweep_bytes
from treepack.actors.packing.beliefs import belief_bytes
from treepack.coordinator.packing import (
    bound,
    construct,
    endless,
    exchange,
    finish,
    improve,
    large_trees,
    reduce,
    tuning,
)
from treepack.coordinator.packing.answer import better_of, packing_answer
from treepack.coordinator.packing.fill import fill, keep_apart, last_waves
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.packing.tuning import EFFORTS, Effort
from treepack.coordinator.pipeline import Stage, run_stages
from treepack.coordinator.run import Algorithm, CutShort, Run
from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.problem import Problem
from treepack.core.results.answers import PackingAnswer

REDUCE: list[Stage[PackingState]] = [
    Stage(reduce.apply_constraints, lambda s: s.problem.is_constrained),
    Stage(reduce.peel_and_prune, lambda s: s.peels),
    Stage(reduce.prune, lambda s: not s.peels),
]
CONSTRUCT: list[Stage[PackingState]] = [
    Stage(construct.inherit, lambda s: s.inherits),
    Stage(large_trees.try_general, large_trees.trial_applies),
    Stage(construct.propagate_beliefs, lambda s: s.missing and construct.beliefs_apply(s)),
    Stage(construct.first_fill, lambda s: s.missing and not s.searched),
]
BOUND: list[Stage[PackingState]] = [
    Stage(bound.bound_repair, lambda s: s.is_repair),
    Stage(bound.bound_by_sites, bound.sites_apply),
    Stage(bound.bound_by_duals, bound.duals_come_first),
]
IMPROVE: list[Stage[PackingState]] = [
    Stage(finish.solve_tiny, lambda s: s.may_improve),
    Stage(improve.search, lambda s: s.may_improve and not s.has_settled),
    Stage(large_trees.search_generally, large_trees.search_applies),
    Stage(exchange.search, exchange.serves_one_pattern),
]
FINISH: list[Stage[PackingState]] = [
    Stage(finish.solve_small, lambda s: s.may_improve),
    Stage(construct.refill, lambda s: s.missing and (s.searched or (s.general and not s.maximal))),
]


def run_pipeline(run: Run, state: PackingState) -> None:
    """First the most copies, then the least cost, and in an endless run more of both."""
    run_stages(run, state, REDUCE + CONSTRUCT + BOUND + IMPROVE + FINISH)
    if state.problem.has_costs and state.effort.anneal_work:
        run_stages(run, state, [Stage(improve.aim_at_cost), *IMPROVE, *FINISH])
    if state.effort.iteration:
        endless.iterate(run, state, state.effort.iteration)


@dataclass(frozen=True)
class FindPacking(Algorithm[PackingAnswer]):
    """The pipeline, as the coordinator runs it."""

    problem: Problem
    effort: Effort

    def stored_options(self) -> dict[str, Any]:
        options = {"effort": self.effort.name, "problem": self.problem}
        if self.problem.is_constrained:
            return {"algorithm": "Place", **options}
        if self.effort.name == "greedy":
            return {"algorithm": "GreedyPack", "problem": self.problem}
        return {"algorithm": "Pack", **options}

    def memory(self, vertices: int, edges: int) -> int:
        problem, pattern = self.problem, self.problem.pattern.centred
        sweeping = 0 if pattern.is_general else 2 * sweep_bytes(pattern.tree)
        if pattern.is_general:
            needed = general_memory(self.effort, vertices, edges)
        elif self.effort.belief_rounds:
            arcs = min(2 * edges, construct.most_arcs_for_beliefs(pattern))
            largest = max(belief_bytes(pattern.tree) * arcs, sweeping * edges)
            needed = 110 * vertices + max(105 * edges, 45 * edges + largest)
        else:
            needed = 110 * vertices + max(80, 40 + sweeping * (not pattern.is_star)) * edges
        if not problem.is_constrained:
            return needed
        gathering = 150 * edges if problem.gap or problem.has_costs else 0
        return 20 * vertices + 14 * edges + max(needed, gathering)

    def run_phases(self, run: Run) -> None:
        gap = useful_gap(run, self.problem)
        run.state = state = PackingState(
            problem=self.problem, effort=self.effort, gap=gap, inherits=run.journal.inherited
        )
        run_pipeline(run, state)

    def collect(self, run: Run, cut_short: str | None) -> PackingAnswer:
        return packing_answer(run, cast(PackingState, run.state), cut_short)

    def answer_after_stop(self, run: Run, reason: str, urgent: bool) -> PackingAnswer:
        """Fill the packing quickly.

        Before any search, a tree's packing may be worse than greedy's, so both are found.
        """
        state = cast(PackingState, run.state)
        _make_valid(run)
        if state.general or self.effort.name == "greedy":
            return self._answer_after(run, reason, partial(last_waves, run, state))
        own = self._answer_after(run, reason, partial(self._fill_once_more, run, state))
        # Under a gap, the first fill is the greedy one.
        has_passed_greedy = state.searched or (state.maximal and (state.gap or urgent))
        if has_passed_greedy or (state.bound >= 0 and not state.missing):
            return own
        run.start_over()
        greedily = partial(replace(self, effort=EFFORTS["greedy"]).run_phases, run)
        greedy = self._answer_after(run, reason, greedily)
        copies = better_of(run.graph, self.problem, own.trees, greedy.trees)
        return replace(min(own, greedy, key=lambda answer: answer.upper_bound), trees=copies)

    def no_worse_than(
        self, graph: Graph, answer: PackingAnswer, earlier: Array | None
    ) -> tuple[PackingAnswer, Array]:
        """As in a checkpoint, the places are those of the centred pattern."""
        order = np.array(self.problem.pattern.centred.vertices)
        if earlier is not None:
            copies = better_of(graph, self.problem, answer.trees, earlier[:, np.argsort(order)])
            answer = replace(answer, trees=np.ascontiguousarray(copies))
        return answer, answer.trees[:, order]

    def _fill_once_more(self, run: Run, state: PackingState) -> None:
        is_worthwhile = state.count or run.edge_count <= tuning.CHEAP_TO_REFILL
        if is_worthwhile and not (state.maximal or state.gap):
            fill(run, state, state.links, work=self.effort.fill_work, patient=False)

    def _answer_after(self, run: Run, reason: str, work: Callable[[], None]) -> PackingAnswer:
        try:
            work()
        except CutShort:
            _make_valid(run)
        return self.collect(run, reason)


def general_memory(effort: Effort, vertices: int, edges: int) -> int:
    listed = min(effort.general_copies, tuning.MOST_GENERAL_COPIES_PER_MEMBER * vertices)
    return 200 * vertices + 150 * edges + 80 * listed


def useful_gap(run: Run, problem: Problem) -> int:
    """No path is longer than the graph is large, but sites depend on whether the gap is odd."""
    return min(problem.gap, 2 * run.vertex_count + problem.gap % 2)


def _make_valid(run: Run) -> None:
    """A stop may come before the constraints are in Tab, or before a wave keeps to the gap."""
    state = cast(PackingState, run.state)
    state.effort, state.count = tuning.AFTER_A_STOP, max(state.count, 0)
    with run.unbroken():
        if state.problem.is_constrained and state.links is None:
            reduce.apply_constraints(run, state)
        if state.gap:
            (construct.inherit if state.inherits else keep_apart)(run, state)
