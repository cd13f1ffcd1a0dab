"""The search for a copy of a general pattern, in what the reductions leave of the graph.

It orders the places so that cycles close early, and `extension` fills them in that order. Of the
copies that differ by a symmetry of the pattern, or by twins in the graph, only the
lexicographically first is tried.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.backtrack import EXHAUSTED, FOUND, LONGEST_RUN, PAUSED, STEPS
from treepack.core.checks.blocks import true_blocks
from treepack.core.checks.distances import NONE, adjacency, nearest
from treepack.core.checks.extension import Plan, Roots, State, Target, resume
from treepack.core.checks.reductions import Reduced, find_twins
from treepack.core.checks.tally import Sites, tally_of
from treepack.core.errors import UndecidedError
from treepack.core.graph import Graph
from treepack.core.graph.integers import marks_at
from treepack.core.pattern import Pattern
from treepack.core.pattern.symmetry import Symmetries
from treepack.core.pattern.tree import MOST_ORBITS

# For one vertex and one origin, in successive attempts to show that no copy passes through it.
_STEPS_THROUGH_A_VERTEX = (1 << 15, 1 << 18, 1 << 21, 1 << 24)
# Reducing and numbering the graph takes about as long as so many steps for each edge.
_STEPS_TO_PREPARE = 50


def find_general_copy(
    rest: Reduced, pattern: Pattern, allowed: Mapping[int, Array], sites: Sites | None, limit: int
) -> Array | None:
    """The vertex at each place of a copy, or None. Raises UndecidedError after `limit` steps."""
    allowed = {role: allowed[role] for role in pattern.roles if role in allowed}
    if sites is not None:
        rest = _without_uniform_groups(rest, pattern, allowed, sites, limit)
    pieces = _pieces(pattern)
    if pattern.least_degree > 1 and not pieces:
        rest = _without_small_blocks(rest, pattern)
    left = rest.part != NONE
    if not left.any() or not all(left[ids].any() for ids in allowed.values()):
        return None
    del pieces[1 + limit // (1 + _STEPS_TO_PREPARE * len(rest.edges)) :]
    for one in pieces:
        with suppress(UndecidedError):
            own, share = Reduced.of(rest.edges, left, one), limit // (2 * len(pieces))
            if find_general_copy(own, one, allowed, None, share) is None:
                return None
    return _Search(rest, pattern, allowed, sites and _sites_near(sites, left), limit).any_copy()


def _without_small_blocks(rest: Reduced, pattern: Pattern) -> Reduced:
    """A copy of a biconnected pattern lies in one block, but a search would stray into others."""
    if not len(rest.edges):
        return rest
    forest = true_blocks(Graph.from_edges(rest.edges, len(rest.part)))
    large = (np.bincount(forest.block) + 1 >= pattern.size)[forest.block_of(*rest.edges.T)]
    return rest if large.all() else Reduced.of(rest.edges[large], rest.part != NONE, pattern)


def _hardest_first(pattern: Pattern, pieces: list[list[int]]) -> list[list[int]]:
    """By their number of independent cycles and then by size."""

    def hardness(places: list[int]) -> tuple[int, int]:
        own = set(places)
        edges = sum(len(own.intersection(pattern.neighbours[place])) for place in places) // 2
        return edges - len(places), len(places)

    return sorted(pieces, key=hardness, reverse=True)


def _pieces(pattern: Pattern) -> list[Pattern]:
    """Its distinct components with an edge, or else its blocks with a cycle, but never itself."""
    pieces, found = pattern.components, []
    if pattern.is_connected:
        block, head = true_blocks(Graph.from_edges(pattern.edges, pattern.size))
        cyclic = np.flatnonzero(np.bincount(block) > 1)
        pieces = [np.append(head[one], np.flatnonzero(block == one)).tolist() for one in cyclic]
    for places in _hardest_first(pattern, pieces):
        rank = {place: number for number, place in enumerate(places)}
        ends = ((a, b) for a in places for b in pattern.neighbours[a] if a < b and b in rank)
        edges = tuple((rank[a], rank[b]) for a, b in ends)
        roles = tuple(pattern.roles[place] for place in places) if pattern.roles else ()
        if edges and len(places) < pattern.size:
            found.append(Pattern(tuple(rank.values()), edges, roles))
    return list(dict.fromkeys(found))


def _sites_near(sites: Sites, left: Array) -> Sites | None:
    """Those that a copy on these vertices could touch, if there are any."""
    graph, radius, ends, group, value, scale = sites
    near = (nearest(graph, np.flatnonzero(left), radius)[0] != NONE)[ends].any(axis=1)
    return Sites(graph, radius, ends[near], group[near], value[near], scale) if near.any() else None


def _without_uniform_groups(
    rest: Reduced, pattern: Pattern, allowed: Mapping[int, Array], sites: Sites, limit: int
) -> Reduced:
    """Drop the parts that lie within one uniform group, where every copy weighs enough.

    A group is *uniform* if its sites are vertices that each weigh a p-th of the scale, rounded up.
    Vertices without a site may be in the way, so those that are in no copy are deleted.
    """
    n, (u, v), share = len(rest.part), sites.ends.T, -(-sites.scale // pattern.size)
    uniform = ~np.isin(sites.group, sites.group[(u != v) | (sites.value != share)])
    if not uniform.any():
        return rest
    group, untested = np.full(n, NONE), ~marks_at(sites.ends.ravel(), n)
    group[u[uniform]] = sites.group[uniform]
    for steps in (*_STEPS_THROUGH_A_VERTEX, 0):
        left, least, most = rest.part != NONE, np.full(n, sites.group.max()), np.full(n, NONE)
        np.minimum.at(least, rest.part[left], group[left])
        np.maximum.at(most, rest.part[left], group[left])
        untested &= left & (most[rest.part] != NONE)
        rest = rest.only((least != most) | (most == NONE))
        if not steps or not untested.any():
            break
        search = _Search(rest, pattern, allowed, None, limit, hubs_first=False)
        outcome = search.through(untested, steps)
        left, limit = (rest.part != NONE) & (outcome != EXHAUSTED), limit - search.steps
        rest, untested = Reduced.of(rest.edges, left, pattern), untested & (outcome == PAUSED)
    return rest


class _Search:
    """A pattern and a reduced graph, whose vertices `ids` it knows by their ranks.

    The ranks go by degree. With the hubs first, a clique or a ring is sought from its vertex of the
    highest degree, as in Chiba and Nishizeki's listing algorithms. Where the first vertex is given,
    it is quicker to leave it by a neighbour of low degree, and to come back through the hub.
    """

    def __init__(
        self,
        rest: Reduced,
        pattern: Pattern,
        allowed: Mapping[int, Array],
        sites: Sites | None,
        limit: int,
        hubs_first: bool = True,
    ) -> None:
        self._pattern, self._limit, self.steps = pattern, limit, 0
        degrees = np.bincount(rest.edges.ravel(), minlength=len(rest.part))
        ids = np.flatnonzero(rest.part != NONE)
        own = degrees[ids]
        self._ids = ids = ids[np.lexsort((-own if hubs_first else own, own == 0))]
        self._degrees, rank = degrees[ids], np.full(len(degrees), NONE, np.int32)
        rank[ids] = np.arange(len(ids))
        # The first list is that of the places without a role.
        self._lists = [rank[ids], *(np.setdiff1d(rank[role], [NONE]) for role in allowed.values())]
        number = {role: number for number, role in enumerate(allowed, 1)}
        self._list_of = [number.get(role, 0) for role in pattern.roles or [0] * pattern.size]
        edges, twin = rank[rest.edges], np.full(len(ids), NONE)
        if len(edges) and not allowed and sites is None:  # Either of these can tell twins apart.
            joined = int(np.count_nonzero(self._degrees))
            twin[:joined], _ = find_twins(edges, joined)
        heads, starts = adjacency(edges, len(ids))
        ends = len(heads) + np.cumsum([len(vertices) for vertices in self._lists])
        self._target = Target(np.concatenate([heads, *self._lists]), np.append(starts, ends), twin)
        self._tally, self._tallied = tally_of(sites, ids), sites is not None

    def any_copy(self) -> Array | None:
        """Try all roots with ever more steps each, so that a hard one cannot hide an easy copy."""
        order, branched = self._order()
        plan = self._plan(order, branched, fixed=0)
        roots = self._candidates(order[0])
        roots = roots[self._target.twin[roots] == NONE]
        # A search with sites is long as a rule, so restarts would not pay.
        steps = self._limit if self._tallied else 1000 * len(order)
        while len(roots):
            outcome, copy = self._run(plan, roots, steps, every=False)
            if FOUND in outcome:
                return self._ids[copy[np.argsort(order)]]
            roots, steps = roots[outcome == PAUSED], min(8 * steps, self._limit)
        return None

    def through(self, marked: Array, steps: int) -> Array:
        """Per vertex: EXHAUSTED if it is marked and in no copy, FOUND if in one, or else PAUSED."""
        origins = self._symmetries.origins()
        outcomes = np.full(len(marked), PAUSED, np.int8)
        if len(origins) <= MOST_ORBITS:
            outcomes[marked] = EXHAUSTED
            for origin in origins:
                plan = self._plan(*self._order(origin), fixed=1)
                roots = self._candidates(origin)
                roots = roots[outcomes[self._ids[roots]] == EXHAUSTED]
                outcomes[self._ids[roots]], _ = self._run(plan, roots, steps, every=True)
        return outcomes

    def _candidates(self, place: int) -> Array:
        own = self._lists[self._list_of[place]]
        return own[self._degrees[own] >= len(self._pattern.neighbours[place])]

    def _run(self, plan: Plan, vertices: Array, steps: int, every: bool) -> tuple[Array, Array]:
        """The outcome of each root, and the last partial copy."""
        state = State.empty(self._pattern.size, self._target)
        roots = Roots(vertices, np.full(len(vertices), EXHAUSTED, np.int8), steps, every)
        state.counters[STEPS], outcome = self.steps, PAUSED
        while outcome == PAUSED:
            if self.steps >= self._limit:
                raise UndecidedError(f"the search gave up after {self._limit:,} steps")
            pause = min(self.steps + LONGEST_RUN, self._limit)
            outcome = resume(plan, self._target, state, self._tally, roots, pause)
            self.steps = int(state.counters[STEPS])
        return roots.outcome, state.vertex

    @cached_property
    def _symmetries(self) -> Symmetries:
        return Symmetries(self._pattern)

    def _order(self, origin: int = NONE) -> tuple[list[int], int]:
        """The places, from the origin or else the hardest component, and how many to branch on."""
        near = self._pattern.neighbours

        def ease(place: int) -> tuple[bool, int, int]:
            # A role that leaves many vertices says less than a high degree does.
            choices = min(len(self._lists[self._list_of[place]]), len(self._ids) // 4)
            return place != origin, choices, -len(near[place])

        order, last = list[int](), list[int]()
        components = _hardest_first(self._pattern, self._pattern.components)
        for places in sorted(components, key=lambda own: origin not in own):
            anchor, *others = _closing_cycles_early(near, min(places, key=ease))
            (order if others or not order else last).append(anchor)
            order += [place for place in others if len(near[place]) > 1]
            last += [place for place in others if len(near[place]) == 1]
        return order + last, len(order) + self._tallied * len(last)

    def _plan(self, order: list[int], branched: int, fixed: int) -> Plan:
        """For the copies that are first under the symmetries that fix so many places."""
        size, step_of = len(order), dict(zip(order, range(len(order)), strict=True))
        near = [{step_of[other] for other in self._pattern.neighbours[place]} for place in order]
        mirrors = self._symmetries.mirrors(order, fixed)
        mirror = np.array([step_of.get(mirrors[place], NONE) for place in order])
        earlier = [sorted(one for one in near[step] if one < step) for step in range(size)]
        later_twins, anchor, reach, lowest = np.zeros((4, size), np.int64)
        for first in (step for step in range(size) if not earlier[step]):
            distance = _distances(near, first)
            for step, far in distance.items():
                # One edge beyond an earlier neighbour needs no test, unless that saves a lookup.
                nearer = [distance[other] < far for other in earlier[step]]
                reach[step] = far if not any(nearer) or (far == 1 and len(nearer) > 1) else 0
            steps = list(distance)
            anchor[steps] = first
            lowest[steps] = all(mirror[step] in distance for step in steps[1:])
        mirror[mirror >= branched] = NONE  # A matching cannot keep its places in order.
        for step in range(branched - 1, 0, -1):
            if (other := mirror[step]) != NONE and near[step] - {other} == near[other] - {step}:
                later_twins[other] = later_twins[step] + 1
        for step, place in enumerate(order):
            if self._list_of[place] or not earlier[step]:
                earlier[step].append(size + self._list_of[place])
        lists = np.concatenate(earlier), np.cumsum([0, *map(len, earlier)])
        per_place = np.array(list(map(len, near))), mirror, later_twins, anchor, reach, lowest
        return Plan(*lists, *per_place, branched, self._tallied)


def _distances(near: list[set[int]], first: int) -> dict[int, int]:
    distance, queue = {first: 0}, [first]
    for place in queue:
        onward = [other for other in near[place] if other not in distance]
        distance |= dict.fromkeys(onward, distance[place] + 1)
        queue += onward
    return distance


def _closing_cycles_early(near: list[list[int]], first: int) -> list[int]:
    """The places of a component, each beside an earlier one.

    Next comes the place with the most earlier neighbours, or else the shortest path that closes a
    cycle. The trees that are left at the end go depth first.
    """
    order, frontier, ear = dict[int, None](), dict[int, int](), [first]
    while ear:
        for place in ear:
            order[place] = None
            frontier.pop(place, 0)
            for other in near[place]:
                if other not in order:
                    frontier[other] = frontier.pop(other, 0) + 1
        best = max(frontier, key=frontier.__getitem__, default=first)
        ear = [best] if frontier.get(best, 0) > 1 else _shortest_ear(near, order, list(frontier))
    waiting = list(frontier)
    while waiting:
        order[place := waiting.pop()] = None
        waiting += [other for other in near[place] if other not in order]
    return list(order)


def _shortest_ear(near: list[list[int]], placed: dict[int, None], frontier: list[int]) -> list[int]:
    """A path from the frontier that ends beside itself or on the frontier, if there is one."""
    before, queue = dict.fromkeys(frontier, NONE), frontier[:]

    def way_back(place: int) -> list[int]:
        path = [place]
        while before[path[-1]] != NONE:
            path.append(before[path[-1]])
        return path

    for place in queue:
        for other in near[place]:
            if other in before and other != before[place]:
                return list(dict.fromkeys(way_back(place)[::-1] + way_back(other)))
            if other not in before and other not in placed:
                before[other] = place
                queue.append(other)
    return []
