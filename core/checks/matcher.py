"""The checkers' matcher: `find_copy` finds a copy of a pattern, or proves there is none.

For a tree, passes over the edges first drop the components in which it has no map, or too little
room. Only the rest is loaded. There the maps give each place its choices of vertices, and
`backtrack` searches them. The module `general` takes the patterns that are past the maps' limits.
"""

import sys
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.backtrack import (
    FOUND,
    LONGEST_RUN,
    PAUSED,
    STEPS,
    Plan,
    State,
    Target,
    resume,
)
from treepack.core.checks.distances import NONE, adjacency
from treepack.core.checks.general import find_general_copy
from treepack.core.checks.maps import Allowed, Maps
from treepack.core.checks.reductions import edges_within, find_twins, reduced
from treepack.core.checks.subtrees import IMPOSSIBLE
from treepack.core.checks.tally import Sites, Tally, tally_of
from treepack.core.errors import UndecidedError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.pattern.tree import Tree


class Budget(NamedTuple):
    """When the search gives up. A step looks at one neighbour or one site."""

    steps: int
    steps_per_edge: int  # more steps, for each edge that is loaded
    edges: int = sys.maxsize  # the most edges to load


class MatchOptions(NamedTuple):
    """Which copies count, and how long to look for one."""

    budget: Budget
    present: Array  # marks the vertices that a copy may use
    allowed: Allowed = None  # for each of the pattern's roles, its vertices
    sites: Sites | None = None  # the sites that it touches sum to less than the scale in each group


def find_copy(graph: Graph, pattern: Pattern, options: MatchOptions) -> Array | None:
    """The vertex at each place of a copy, or None. Raises UndecidedError past the budget."""
    budget, present, allowed, sites = options
    if np.count_nonzero(present) < pattern.size:
        return None
    if pattern.is_general:
        rest = reduced(graph, present, pattern, budget.edges)
        limit = budget.steps + budget.steps_per_edge * len(rest.edges)
        return find_general_copy(rest, pattern, allowed or {}, sites, limit)
    if not len(edges := _edges_with_room(graph, pattern, options)):
        return None
    ids, edges = _renumbered(edges)
    twin = np.full(len(ids), NONE)
    if not allowed and sites is None:  # Either of these can tell twins apart.
        _, smaller_twins = find_twins(edges, len(ids))
        kept, edges = _renumbered(edges[(smaller_twins < pattern.size)[edges].all(axis=1)])
        ids, (twin, _) = ids[kept], find_twins(edges, len(kept))
    places, tree = np.array(pattern.centred.vertices), pattern.centred.tree
    ranks = {role: np.flatnonzero(np.isin(ids, own)) for role, own in (allowed or {}).items()}
    target, roots = _target(edges, twin, tree, ranks)
    plan = _plan(tree, matching=sites is None)
    limit = budget.steps + budget.steps_per_edge * len(edges)
    copy = _search(plan, target, tally_of(sites, ids), roots, limit)
    return None if copy is None else ids[copy[np.argsort(places)]]


def _edges_with_room(graph: Graph, pattern: Pattern, options: MatchOptions) -> Array:
    """The edges inside those components of the maps that are large enough for a copy."""
    degrees, tree = graph.degrees * options.present, pattern.centred.tree
    component = Maps(graph.in_parts, degrees, tree, allowed=options.allowed).component
    large = np.bincount(component)[component] >= pattern.size
    return edges_within(graph, component, large, options.budget.edges)


def _renumbered(edges: Array) -> tuple[Array, Array]:
    """The vertices that have an edge, and the edges in terms of their ranks."""
    used = np.bincount(edges.ravel()) > 0
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - np.int32(1))[edges]


def _plan(tree: Tree, matching: bool) -> Plan:
    parent, kind = np.array(tree.parent), np.array(tree.kind)
    branched = [not matching or len(near) > 1 for near in tree.neighbours]
    later_alike = np.zeros(tree.size, np.int64)
    for place in range(tree.size - 2, 0, -1):
        if branched[place] and (parent[place], kind[place]) == (parent[place + 1], kind[place + 1]):
            later_alike[place] = later_alike[place + 1] + 1
    # Depth first, a subtree that cannot fit fails soonest.
    order, waiting = [], [0]
    while waiting:
        order.append(waiting.pop())
        waiting += [child for child in tree.children[order[-1]][::-1] if branched[child]]
    in_order = np.array(order if matching else sorted(order))
    shape = parent, kind, later_alike, np.searchsorted(parent, np.arange(tree.size + 1))
    return Plan(in_order, *shape, tree.heights[-1], tree.halves, matching)


def _target(edges: Array, twin: Array, tree: Tree, allowed: Allowed) -> tuple[Target, Array]:
    """The graph with the choices that the maps leave, and the roots that are worth a search."""
    heads, starts = adjacency(edges, len(twin))
    degrees, kinds = np.diff(starts), range(len(tree.kinds) - 1)
    tails = np.repeat(np.arange(len(twin), dtype=np.int32), degrees)
    maps = Maps(lambda task, *given: [task([edges.copy()], *given)], degrees, tree, allowed=allowed)
    arcs = np.column_stack([tails, heads])
    fits = np.array([maps.fits(kind, arcs) for kind in kinds])
    # Weak neighbours go first, so that a hopeless sibling fails before a hub's choices are tried.
    # The sort is stable, so twins stay in the order of their ids.
    order = np.lexsort((degrees[heads], starts[tails] * len(tree.kinds) + fits.sum(axis=0)))
    choices = np.concatenate([heads[order[marks[order]]] for marks in fits])
    sizes = [np.bincount(tails[marks] + 1, minlength=len(starts)) for marks in fits]
    target = Target(heads, starts, choices, np.cumsum(sizes).reshape(len(kinds), -1), twin)
    return target, np.flatnonzero((maps.least_weight != IMPOSSIBLE) & (twin == NONE))


def _search(plan: Plan, target: Target, tally: Tally, roots: Array, limit: int) -> Array | None:
    """Try all roots with ever more steps each, so that a hard one cannot hide an easy copy."""
    state = State.empty(len(plan.parent), len(target.twin))
    # A search with sites is long as a rule, so restarts would not pay.
    per_root = 1000 * len(plan.parent) if plan.matching else limit
    while len(roots):
        if (steps := int(state.counters[STEPS])) >= limit:
            raise UndecidedError(f"the search gave up after {limit:,} steps")
        pause = min(steps + LONGEST_RUN, limit)
        if (outcome := resume(plan, target, state, tally, roots, per_root, pause)) == FOUND:
            return state.vertex
        if outcome != PAUSED:
            roots, per_root = np.flatnonzero(state.abandoned), min(8 * per_root, limit)
            state.next_choice[0], state.abandoned[roots] = 0, False
    return None
