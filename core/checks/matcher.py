"""The checkers' matcher: `find_copy` finds a copy of a connected pattern, or proves there is none.

Passes over the edges first drop the components in which a spanning tree of the pattern has no map,
or too little room. Only the rest is loaded. There the maps give each place its choices of vertices,
and `backtrack` searches them.
"""

import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.backtrack import FOUND, PAUSED, STEPS, Plan, State, Tally, Target, resume
from treepack.core.checks.distances import NONE, adjacency, balls, grouped
from treepack.core.checks.maps import Allowed, Maps, spanning_tree
from treepack.core.checks.subtrees import IMPOSSIBLE
from treepack.core.checks.twins import find_twins
from treepack.core.errors import UndecidedError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.pattern.tree import Tree

# The search returns to Python after so many steps, where Ctrl-C can stop it.
_LONGEST_RUN = 1 << 27
# Pairs of a site and a vertex that touches it.
MOST_TOUCHES = 100_000_000


class Budget(NamedTuple):
    """When the search gives up. A step looks at one neighbour or one site."""

    steps: int
    steps_per_edge: int  # more steps, for each edge that is loaded
    edges: int = sys.maxsize  # the most edges to load


class Sites(NamedTuple):
    """Vertices and edges with dual values. A copy touches those within `radius` of it."""

    graph: Graph  # in which the radius is measured
    radius: int
    ends: Array  # per site, as are the next two
    group: Array  # counted from 0
    value: Array
    scale: int


class MatchOptions(NamedTuple):
    """Which copies count, and how long to look for one."""

    budget: Budget
    present: Array  # marks the vertices that a copy may use
    allowed: Allowed = None  # for each of the pattern's roles, marks on its vertices
    sites: Sites | None = None  # the sites that it touches sum to less than the scale in each group


def find_copy(graph: Graph, pattern: Pattern, options: MatchOptions) -> Array | None:
    """The vertex at each place of a copy, or None. Raises UndecidedError past the budget."""
    budget, _, allowed, sites = options
    if not len(edges := _edges_with_room(graph, pattern, options)):
        return None
    ids, edges = _renumbered(edges)
    twin = np.full(len(ids), NONE)
    if not allowed and sites is None:  # Either of these can tell twins apart.
        _, smaller_twins = find_twins(edges, len(ids))
        kept, edges = _renumbered(edges[(smaller_twins < pattern.size)[edges].all(axis=1)])
        ids, (twin, _) = ids[kept], find_twins(edges, len(kept))
    places, tree = _labelled_tree(pattern)
    by_label = {
        label: allowed[pattern.roles[place]][ids]
        for place, label in zip(places, tree.roles, strict=True)
        if allowed and pattern.roles[place] in allowed
    }
    target, roots = _target(edges, twin, tree, by_label)
    plan = _plan(pattern, places, tree, matching=sites is None)
    limit = budget.steps + budget.steps_per_edge * len(edges)
    copy = _search(plan, target, _tally(sites, ids), roots, limit)
    return None if copy is None else ids[copy[np.argsort(places)]]


def _edges_with_room(graph: Graph, pattern: Pattern, options: MatchOptions) -> Array:
    """The edges inside those components of the maps that are large enough for a copy."""
    parts, most = [np.empty((0, 2), np.int32)], options.budget.edges
    if np.count_nonzero(options.present) < pattern.size:
        return parts[0]
    degrees, tree = graph.degrees * options.present, spanning_tree(pattern.centred)
    component = Maps(graph.in_parts, degrees, tree, allowed=options.allowed).component
    if (large := np.bincount(component)[component] >= pattern.size).any():
        parts += graph.in_parts(_edges_within, component, large, most)
    if sum(map(len, parts)) > most:
        raise UndecidedError(f"more than {most:,} edges were left to search")
    return np.concatenate(parts)


def _edges_within(chunks: Iterable[Array], component: Array, large: Array, most: int) -> Array:
    """Those of these edges that lie inside a large component. It stops once it has too many."""
    kept = [np.empty((0, 2), np.int32)]
    for edges in chunks:
        edges = edges[large[edges[:, 0]]]
        kept.append(edges[component[edges[:, 0]] == component[edges[:, 1]]])
        if sum(map(len, kept)) > most:
            break
    return np.concatenate(kept)


def _renumbered(edges: Array) -> tuple[Array, Array]:
    """The vertices that have an edge, and the edges in terms of their ranks."""
    used = np.bincount(edges.ravel()) > 0
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - np.int32(1))[edges]


def _labelled_tree(pattern: Pattern) -> tuple[tuple[int, ...], Tree]:
    """A centred spanning tree whose symmetries are all the pattern's, and its places in order.

    Its roles are finer than the pattern's: an end of a chord shares its label only with its twins.
    """
    tree, labels = spanning_tree(pattern), list(pattern.roles or [0] * pattern.size)
    first_twin, unused = dict[tuple[int, frozenset[int]], int](), max(labels) + 1
    for place, near in enumerate(pattern.neighbours):
        if len(near) > len(tree.neighbours[place]):
            keys = [(labels[place], frozenset(around)) for around in (near, [*near, place])]
            labels[place] = unused + min(first_twin.setdefault(key, place) for key in keys)
    places, parent = Tree(tree.parent, tuple(labels)).centring
    return places, Tree(parent, tuple(labels[place] for place in places))


def _plan(pattern: Pattern, places: tuple[int, ...], tree: Tree, matching: bool) -> Plan:
    parent, kind = np.array(tree.parent), np.array(tree.kind)
    earlier, later = np.sort(np.argsort(places)[np.array(pattern.edges)]).T
    is_chord = parent[later] != earlier
    branched = [not matching or len(pattern.neighbours[place]) > 1 for place in places]
    later_alike = np.zeros(tree.size, np.int64)
    for place in range(tree.size - 2, 0, -1):
        if branched[place] and (parent[place], kind[place]) == (parent[place + 1], kind[place + 1]):
            later_alike[place] = later_alike[place + 1] + 1
    # Depth first, a subtree that cannot fit fails soonest. Breadth first, cycles close soonest.
    order, waiting = [], [0]
    while waiting:
        order.append(waiting.pop())
        waiting += [child for child in tree.children[order[-1]][::-1] if branched[child]]
    in_order = np.array(order if matching and pattern.is_tree else sorted(order))
    shape = parent, kind, later_alike, np.searchsorted(parent, np.arange(tree.size + 1))
    chords = grouped(later[is_chord], earlier[is_chord], tree.size)
    return Plan(in_order, *shape, *chords, tree.heights[-1], tree.halves, matching)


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


def _tally(sites: Sites | None, ids: Array) -> Tally:
    """For the vertices `ids`, which the search knows by their ranks."""
    pairs, group, value = [np.empty((2, 0), np.int32)], *np.empty((2, 0), np.int64)
    if sites is not None:
        group, value, count = sites.group, sites.value, 0
        rank = np.full(sites.graph.vertex_count, NONE, np.int32)
        rank[ids] = np.arange(len(ids))
        for rows, vertices in balls(sites.graph, sites.ends, sites.radius):
            pairs.append(np.stack([rank[vertices], rows])[:, rank[vertices] != NONE])
            if (count := count + len(rows)) > MOST_TOUCHES:
                raise UndecidedError(f"the sites reach more than {MOST_TOUCHES:,} vertices in all")
    vertices, rows = np.concatenate(pairs, axis=1)
    touched, starts = grouped(vertices, rows, len(ids) if sites else 0)
    touches, total = np.zeros((2, len(group)), np.int64)
    return Tally(touched, starts, group, value, touches, total, sites.scale if sites else 1)


def _search(plan: Plan, target: Target, tally: Tally, roots: Array, limit: int) -> Array | None:
    """Try all roots with ever more steps each, so that a hard one cannot hide an easy copy."""
    state = State.empty(len(plan.parent), len(target.twin))
    # A search with sites is long as a rule, so restarts would not pay.
    per_root = 1000 * len(plan.parent) if plan.matching else limit
    while len(roots):
        if (steps := int(state.counters[STEPS])) >= limit:
            raise UndecidedError(f"the search gave up after {limit:,} steps")
        pause = min(steps + _LONGEST_RUN, limit)
        if (outcome := resume(plan, target, state, tally, roots, per_root, pause)) == FOUND:
            return state.vertex
        if outcome != PAUSED:
            roots, per_root = np.flatnonzero(state.abandoned), min(8 * per_root, limit)
            state.next_choice[0], state.abandoned[roots] = 0, False
    return None
