"""The stages that narrow the graph down to its `live` edges, and give a first bound."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, HIGHEST_DEGREE, LIVE, VERTICES, Prune
from treepack.actors.common.roles import PERMITTED
from treepack.actors.common.sizing import BOUND, CHOSEN, COMPONENTS, SizeComponents
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.packing.gaps import SpreadDistance
from treepack.actors.packing.leaders import SolveForests
from treepack.actors.packing.parity import DOUBTS, FindOddCycle
from treepack.actors.packing.peel import Peel
from treepack.actors.packing.state import (
    ALLOWED,
    AVOIDED,
    CLOSED,
    COPIES,
    FORCED,
    KEPT,
    PLACE,
    ROLE_SET,
    USABLE,
    CopyColumns,
)
from treepack.coordinator.components import find_components, spans_components
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.bound import given_bound, survey
from treepack.coordinator.packing.costs import give_costs
from treepack.coordinator.packing.state import Live, PackingState, add_copies
from treepack.coordinator.run import Run
from treepack.core.arrays import Array
from treepack.core.graph.integers import marks_at
from treepack.core.pattern.families import perfect_tree
from treepack.core.problem import Problem


def apply_constraints(run: Run, state: PackingState) -> None:
    """Hand each vertex its part of the constraints, and mark the edges that stay `usable`."""
    if state.is_repair:
        state.bound = run.vertex_count // state.pattern.size
    give_constraints(run, state, [state.problem])
    prepare_pattern(run, state)


def give_constraints(run: Run, state: PackingState, problems: Sequence[Problem]) -> None:
    """Those that are the same for all patterns of a batch."""
    problem, count = state.problem, run.vertex_count
    barred = problem.barred_edges(run.graph)
    run.give_to_edges(ALLOWED, ((edges, np.zeros(len(edges), np.bool_)) for edges in barred))
    if problem.has_costs:
        state.costs = give_costs(run, problem, [one.pattern for one in problems])
    run.give(AVOIDED, marks_at(problem.barred_vertices, count))
    if kept := [one.kept.ravel() for one in problems if one.kept is not None]:
        run.give(KEPT, marks_at(np.concatenate(kept), count))


def prepare_pattern(run: Run, state: PackingState) -> None:
    """Give out its roles, and close what is near the copies that are fixed."""
    most, _ = given_bound(run, state.problem)
    state.count, state.enough = 0, min(most, state.problem.count or most) - state.kept
    give_roles(run, state)
    mark_usable(run, state, [KEPT] * state.is_repair + [KEPT, PLACE] * state.is_turn)


def give_roles(run: Run, state: PackingState) -> None:
    """A tree's own stages need them in one form, and the general search in another."""
    problem = state.problem
    if problem.roles and not state.pattern.is_general:
        run.give(PERMITTED, _permitted(run.vertex_count, problem))
    if problem.roles and (state.general or problem.has_costs):
        roles = {problem.pattern.roles[place]: ids for place, ids in problem.roles.items()}
        state.role_sets = give_role_sets(run, roles)


def give_role_sets(run: Run, roles: Mapping[int, Array]) -> tuple[int, ...]:
    """Give each vertex its number among the sets of roles that occur. Returns those, as bits."""
    numbers, sets = np.zeros(run.vertex_count, np.int64), [1]
    for role, ids in sorted(roles.items()):
        former, position = np.unique(numbers[ids], return_inverse=True)
        numbers[ids] = len(sets) + position
        sets += [sets[one] | 1 << role for one in former.tolist()]
    used, numbers = np.unique(numbers, return_inverse=True)
    run.give(ROLE_SET, (numbers + 1).astype(ROLE_SET.dtype))
    return tuple(sets[one] for one in used.tolist())


def mark_usable(run: Run, state: PackingState, fixed: Sequence[VertexColumn]) -> None:
    """The vertices that are marked in the `fixed` columns are in copies that cannot move."""
    if fixed:
        run.phase(CopyColumns(columns=(AVOIDED,), into=(CLOSED,)))
    for column in fixed:
        run.phase(SpreadDistance(sources=column, hops=state.gap, into=CLOSED))
    closed = CLOSED if fixed else AVOIDED
    run.phase(Prune(pattern=perfect_tree(1, 1), into=USABLE, without=closed, links=ALLOWED))
    state.links = USABLE


def peel_and_prune(run: Run, state: PackingState) -> None:
    """Take the copies that some best packing has: those in pendant trees and in forests."""
    pattern = state.pattern
    peel = Peel(pattern=pattern, depth=tuning.PEEL_DEPTH, proves=True, links=state.links)
    state.count = run.phase(peel)[COPIES]
    live = run.phase(Prune(pattern=pattern, into=LIVE, without=FORCED, links=state.links))
    find_components(run, COMPONENT, LIVE)
    sizing = SizeComponents(pattern_size=pattern.size, links=LIVE)
    sizes = run.phase(replace(sizing, most_vertices=tuning.GATHERED_EDGES, trees_only=True))
    if sizes[CHOSEN]:
        add_copies(run, state, SolveForests(pattern=pattern, links=LIVE))
        live = run.phase(Prune(pattern=pattern, into=LIVE, without=FORCED, links=LIVE))
        sizes = run.phase(sizing)
    state.live = Live(live[VERTICES], live[ARCS], sizes[COMPONENTS], live[HIGHEST_DEGREE])
    state.prove(state.count + sizes[BOUND], FORCED, LIVE)


def prune(run: Run, state: PackingState) -> None:
    """Only drop the edges that lie in no map, and bound each component by its size."""
    state.count = 0
    state.live, bound = survey(run, state.pattern, state.links, into=LIVE)
    # In a smaller graph, a leader will see that there is no odd cycle.
    if bound and not state.pattern.is_bipartite and state.live.arcs > 2 * tuning.ANNEALED_EDGES:
        if spans_components(state.pattern):
            find_components(run, COMPONENT, LIVE)
        bound *= run.phase(FindOddCycle(depth=tuning.PARITY_DEPTH, links=LIVE))[DOUBTS] > 0
    state.prove(bound, None, LIVE)


def _permitted(count: int, problem: Problem) -> Array:
    centred, barred = problem.pattern.centred, np.zeros(count, np.uint32)
    for kind, place in dict(zip(centred.kind, centred.vertices, strict=True)).items():
        if (ids := problem.roles.get(cast(int, place))) is not None:
            barred[~marks_at(ids, count)] |= np.uint32(1 << kind)
    return (~barred).view(PERMITTED.dtype)
