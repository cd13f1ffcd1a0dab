"""Reading the packing out of Tab: the run's own, or the one that it has inherited.

A run that takes up a checkpoint of other programs keeps their answer beside its own. So it never
ends worse, wherever it is stopped, and neither does a run that takes up its checkpoints in turn.
"""

from functools import partial

import numpy as np

from treepack.actors.engine.tab import Read
from treepack.actors.packing.state import best_packing
from treepack.coordinator.packing.bound import best_bound, certificate, given_bound
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.run import Run
from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.results.answers import PackingAnswer
from treepack.core.results.costs import copy_costs, total_and_dearest

SEARCH_CUT_SHORT = "the search for one more {} was given up, so another may still fit"


def packing_answer(run: Run, state: PackingState, cut_short: str | None) -> PackingAnswer:
    """The kept copies come first. A stopped run may go back to a packing that it has set aside."""
    problem, pattern = state.problem, state.problem.pattern
    copies = _new_copies(run, state)
    if cut_short and state.set_aside is not None:
        copies = better_of(run.graph, problem, copies, state.set_aside)
    if problem.kept is not None:
        copies = np.concatenate([problem.kept, copies])
    bound, proof = best_bound(run, state, pattern), certificate(run, state)
    if (given := given_bound(run, problem))[0] < bound:
        bound, proof = given
    if cut_short is None and state.missing and not state.maximal:
        cut_short = SEARCH_CUT_SHORT.format(pattern.nouns[0])
    maximal = cut_short is None and len(copies) != problem.count
    return PackingAnswer(copies, bound, proof, cut_short=cut_short, maximal=maximal)


def set_aside(run: Run, state: PackingState) -> None:
    """Keep the best packing so far for a stop, before phases that may make it worse.

    It steers nothing, and is not saved.
    """
    if run.is_caught_up and not state.is_turn:
        copies = _new_copies(run, state)
        if state.set_aside is not None:
            copies = better_of(run.graph, state.problem, copies, state.set_aside)
        state.set_aside = copies


def better_of(graph: Graph, problem: Problem, one: Array, other: Array) -> Array:
    """The larger of two packings, or else the cheaper."""
    if len(one) != len(other) or not problem.has_costs:
        return max(one, other, key=len)
    costs = partial(copy_costs, graph, problem)
    return min(one, other, key=lambda copies: total_and_dearest(costs(copies)))


def _new_copies(run: Run, state: PackingState) -> Array:
    copies = best_copies(run.column, state.problem.pattern)
    return cheapest_of(run.graph, state.problem, copies, state.wanted)


def cheapest_of(graph: Graph, problem: Problem, copies: Array, wanted: int | None) -> Array:
    if wanted is None or len(copies) <= wanted:
        return copies
    costs = copy_costs(graph, problem, copies) if problem.has_costs else copies[:, 0]
    return copies[np.sort(np.argsort(costs, kind="stable")[:wanted])]


def best_copies(read: Read, pattern: Pattern) -> Array:
    root, place, _ = best_packing(read)
    return copies_from(read(root), read(place), pattern)


def copies_from(root: Array, place: Array, pattern: Pattern) -> Array:
    """The whole copies, in order of root, with their places in the pattern's own order."""
    row_of_root = np.cumsum(place == 1, dtype=np.int32) - 1
    members = np.flatnonzero(place)
    members = members[place[root[members]] == 1]
    copies = np.full((np.count_nonzero(place == 1), pattern.size), -1, np.int32)
    column = np.array([-1, *pattern.centred.vertices], np.int32)
    copies[row_of_root[root[members]], column[place[members]]] = members
    return copies[(copies >= 0).all(axis=1)]
