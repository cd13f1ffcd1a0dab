"""Reading a batch's answer out of Tab."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from treepack.actors.engine.tab import VertexColumn
from treepack.actors.packing.batch import PATTERN_DUALS, VERTEX_SCALE
from treepack.actors.packing.state import INHERITED, PACKING, SITES
from treepack.coordinator.packing.answer import SEARCH_CUT_SHORT, cheapest_of, copies_from
from treepack.coordinator.packing.batch.state import BatchState
from treepack.coordinator.run import Run
from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.problem import Batch, Problem
from treepack.core.results.answers import BatchAnswer, PackingAnswer
from treepack.core.results.costs import copy_costs, total_and_dearest


def batch_answer(run: Run, state: BatchState, cut_short: str | None) -> BatchAnswer:
    both = (wanted_copies(run, state, columns) for columns in (PACKING, INHERITED))
    problems, found = state.batch.problems, better_of(run.graph, state.batch, *both)
    copies = tuple(
        new if problem.kept is None else np.concatenate([problem.kept, new])
        for problem, new in zip(problems, found, strict=True)
    )
    proof: dict[str, Any] = {"patterns": list(state.proofs)} if any(state.proofs) else {}
    if state.proof == SITES:
        proof |= {"scale": VERTEX_SCALE, "sites": run.column(SITES)[:, 1:]}
        proof["pattern_weights"] = run.column(PATTERN_DUALS)[:, 1]
    if cut_short is None and state.missing and not state.maximal:
        cut_short = SEARCH_CUT_SHORT.format("copy")
    bound = state.bound if state.bound >= 0 else run.vertex_count
    return BatchAnswer(copies, bound, proof, cut_short, maximal=cut_short is None)


def as_batch_answer(problem: Problem, answer: PackingAnswer) -> BatchAnswer:
    """A batch of one pattern is packed as that pattern alone."""
    bound = min(answer.upper_bound, problem.count or answer.upper_bound) * problem.pattern.size
    proof = {"patterns": [answer.certificate]} if answer.certificate else {}
    return BatchAnswer((answer.trees,), bound, proof, answer.cut_short, answer.maximal)


def wanted_copies(run: Run, state: BatchState, columns: Sequence[VertexColumn]) -> list[Array]:
    """Those of each pattern in one of Tab's packings, less any beyond its number."""
    (root, place, pattern), wanted = map(run.column, columns), []
    for number, problem in enumerate(state.batch.problems):
        copies = copies_from(root, place * (pattern == number), problem.pattern)
        wanted.append(cheapest_of(run.graph, problem, copies, problem.wanted))
    return wanted


def better_of(
    graph: Graph, batch: Batch, one: Sequence[Array], other: Sequence[Array]
) -> Sequence[Array]:
    """That of more vertices, or else the cheaper."""

    def used(packing: Sequence[Array]) -> int:
        return sum(copies.size for copies in packing)

    def cost(packing: Sequence[Array]) -> float:
        each = map(copy_costs, [graph] * len(packing), batch.problems, packing)
        return total_and_dearest(np.concatenate(list(each)))[0]

    if used(one) != used(other) or not batch.shared.has_costs:
        return max(one, other, key=used)
    return min(one, other, key=cost)
