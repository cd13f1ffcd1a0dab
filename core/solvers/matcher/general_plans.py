"""The orders in which the places of a general pattern are filled, so that its cycles close early.

The next place is the one with the most filled neighbours. If none has two, the places of a shortest
*ear* follow: a path that leaves the filled places and returns to them. Bridges come last.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.pattern.symmetry import Symmetries
from treepack.core.solvers import tuning

# A step fills PLACE, which has this DEGREE and so many LATER neighbours. The others are
# `earlier[FIRST:END]`; with none, it begins a component. A symmetry that fixes all before the step
# MIRROR, if that is not -1, takes that step's place to this one. The two share the earlier
# neighbours up to UNSHARED. So many later steps are ALIKE with this one through their mirrors.
# On an ear, the place is REACH edges before the earlier place GOAL. Among the places of all the
# patterns of a batch, it is number AT.
PLACE, DEGREE, LATER, FIRST, UNSHARED, END, MIRROR, ALIKE, GOAL, REACH, AT = range(11)
# A pattern's row of `spans` has where its places, its edges and its plans begin. The next row has
# where they end.
PLACES, EDGES, PLANS = range(3)


class GeneralPlans(NamedTuple):
    """In a batch, the arrays hold the patterns end to end, and the numbers hold for each."""

    earlier: Array
    start: Array  # the pattern's own adjacency lists
    neighbour: Array
    weight: Array  # per entry of those
    role: Array  # per place
    # [a vertex's entry of `permitted`, role]. Row 0 allows nothing, and -1 stands for every role.
    allows: Array
    spans: Array
    base_cost: Array  # per pattern: what each copy costs beyond its edges and vertices
    is_path: Array  # per pattern; its first plan then goes from end to end
    first_size: int  # at most the places in the component with which the first plan begins
    first_is_odd: bool  # whether that has an odd cycle
    largest_degree: int  # or less


class _Step(NamedTuple):
    place: int
    goal: int = -1
    reach: int = 0


def general_steps(
    pattern: Pattern, every_origin: bool, role_sets: tuple[int, ...]
) -> tuple[Array, GeneralPlans, bool]:
    """Also says if they have every origin. A large pattern with few symmetries never gets that."""
    planner, symmetries = _Planner(pattern), Symmetries(pattern)
    first, origins = planner.components[0], symmetries.origins()
    orbits, affordable = len(origins), tuning.MOST_PLANNED // (pattern.size + len(pattern.edges))
    if not every_origin or orbits > affordable:
        origins, most = sorted(set(origins) & set(first)), min(tuning.MOST_ORIGINS, affordable)
        # A long path that grows from its middle mostly walls in the other half.
        if pattern.largest_degree <= 2 and len(origins) > 1 and not pattern.roles:
            most = 0
        origins = origins[:: -(-len(origins) // most)] if origins and most else []
    every_origin, origins = (
        len(origins) == orbits,
        list(dict.fromkeys([planner.firsts[0], *origins])),
    )
    earlier = list[int]()
    steps = [_rows(pattern, planner.steps_from(one), symmetries, earlier) for one in origins]
    roles = np.array(pattern.roles or [0] * pattern.size, np.int64)
    allows = [[bits >> role & 1 for role in range(roles.max() + 1)] for bits in (0, *role_sets)]
    weight_of = dict(zip(map(frozenset, pattern.edges), pattern.weights, strict=False))
    arcs = [(place, one) for place, near in enumerate(pattern.neighbours) for one in near]
    general = GeneralPlans(
        earlier=np.array(earlier, np.int64),
        start=np.cumsum([0, *map(len, pattern.neighbours)]),
        neighbour=np.array([one for _, one in arcs], np.int64),
        weight=np.array([weight_of.get(frozenset(arc), 1) for arc in arcs], np.float64),
        role=roles,
        allows=np.array(allows, np.bool_),
        spans=np.array([[0, 0, 0], [pattern.size, len(pattern.edges), len(steps)]]),
        base_cost=np.zeros(1),
        is_path=np.array([pattern.is_path]),
        first_size=len(first),
        first_is_odd=not pattern.is_bipartite,
        largest_degree=pattern.largest_degree,
    )
    return np.array(steps, np.int64), general, every_origin


def _rows(
    pattern: Pattern, steps: list[_Step], symmetries: Symmetries, earlier: list[int]
) -> list[list[int]]:
    step_of = {step.place: number for number, step in enumerate(steps)}
    mirrors, rows = symmetries.mirrors(list(step_of)), list[list[int]]()
    for number, (place, goal, reach) in enumerate(steps):
        near, mirror = pattern.neighbours[place], step_of.get(mirrors[place], -1)
        own = sorted((one for one in near if step_of[one] < number), key=step_of.__getitem__)
        first, shared = len(earlier), sum(step_of[one] < mirror for one in own)
        earlier += own
        spans = (first, first + shared, len(earlier))
        degrees = (len(near), len(near) - len(own))
        rows.append([place, *degrees, *spans, mirror, 0, goal, reach, place])
    for row in reversed(rows):
        if row[MIRROR] >= 0:
            rows[row[MIRROR]][ALIKE] += 1 + row[ALIKE]
    return rows


class _Planner:
    """Orders for one pattern, from any origin."""

    def __init__(self, pattern: Pattern) -> None:
        self._neighbours, self._on_cycles = pattern.neighbours, _neighbours_on_cycles(pattern)
        degree, depth = list(map(len, pattern.neighbours)), {-1: 0}
        for place, before in pattern.reached_from.items():
            depth[place] = depth[before] + 1
        odd = {one for one, other in pattern.edges if depth[one] == depth[other]}

        def hardness(places: list[int]) -> tuple[bool, int, int]:
            cycles = sum(degree[place] for place in places) // 2 - len(places)
            return not odd.isdisjoint(places), cycles, len(places)

        self.components = sorted(pattern.components, key=hardness, reverse=True)
        # A component begins at its highest degree, but a path at one of its ends.
        self.firsts = [
            max(places, key=lambda place: (degree[place] != 2, degree[place], -place))
            for places in self.components
        ]

    def steps_from(self, origin: int) -> list[_Step]:
        """The origin's component, and then the others, the hardest to find first."""
        self._filled, self._filled_neighbours = dict[int, _Step](), dict[int, int]()
        for first in (origin, *self.firsts):
            self._waiting = [(0, False, 0, first)]
            while self._waiting:
                most, _, _, place = self._waiting[0]
                if place in self._filled:
                    heapq.heappop(self._waiting)
                    continue
                for step in (most == -1 and list(self._shortest_ear())) or [_Step(place)]:
                    self._fill(step)
        return list(self._filled.values())

    def _fill(self, step: _Step) -> None:
        """Among places with one filled neighbour the latest go first, and leaves last."""
        self._filled[step.place], counts = step, self._filled_neighbours
        counts.pop(step.place, None)
        for near in self._neighbours[step.place]:
            if near not in self._filled:
                count = counts[near] = counts.get(near, 0) + 1
                age = -len(self._filled) if count == 1 else len(self._filled)
                is_leaf = len(self._neighbours[near]) == 1
                heapq.heappush(self._waiting, (-count, is_leaf, age, near))

    def _shortest_ear(self) -> Iterator[_Step]:
        """Search breadth first from all filled places, until two branches meet."""
        before, branch = dict[int, int](), dict[int, int]()
        for place in self._filled_neighbours:
            for near in self._on_cycles[place]:
                if near in self._filled:
                    before[place], branch[place] = near, place
        queue = list(before)
        for place in queue:
            for near in self._on_cycles[place]:
                if near in branch and branch[near] != branch[place]:
                    out, back = [place], [near]
                    for half in (out, back):
                        while half[-1] in before:
                            half.append(before[half[-1]])
                    *inner, goal = out[-2::-1] + back
                    for number, one in enumerate(inner):
                        yield _Step(one, goal, len(inner) - number)
                    return
                if near not in branch and near not in self._filled:
                    before[near], branch[near] = place, branch[place]
                    queue.append(near)


def _neighbours_on_cycles(pattern: Pattern) -> list[list[int]]:
    """Each place's neighbours but for those across a bridge."""
    parent, rank = pattern.reached_from, {one: at for at, one in enumerate(pattern.reached_from)}
    above_bridge = dict(parent)
    for one, other in pattern.edges:
        if one != parent[other] and other != parent[one]:
            while one != other:
                one, other = (one, other) if rank[one] < rank[other] else (other, one)
                above_bridge[other], other = -1, parent[other]
    return [
        [one for one in near if above_bridge[one] != place and above_bridge[place] != one]
        for place, near in enumerate(pattern.neighbours)
    ]
