"""The order in which the places of a general pattern are filled, so that its cycles close early.

The next place is the one with the most filled neighbours. If none has two, the places of a shortest
*ear* follow: a path that leaves the filled places and returns to them. Bridges come last.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from treepack.core.pattern import Pattern


class Step(NamedTuple):
    """The vertex at `place` must be within `reach` edges of that at the earlier place `goal`."""

    place: int
    goal: int = -1
    reach: int = 0


class Planner:
    """Orders for one pattern, from any origin."""

    def __init__(self, pattern: Pattern) -> None:
        self._neighbours, self._on_cycles = pattern.neighbours, _neighbours_on_cycles(pattern)
        degree = list(map(len, pattern.neighbours))

        def hardness(places: list[int]) -> tuple[int, int]:
            return sum(degree[place] for place in places) - 2 * len(places), len(places)

        # A component begins at its highest degree, but a path at one of its ends.
        self.firsts = [
            max(places, key=lambda place: (degree[place] != 2, degree[place], -place))
            for places in sorted(pattern.components, key=hardness, reverse=True)
        ]

    def steps_from(self, origin: int) -> list[Step]:
        """The origin's component, and then the others, those with the most cycles first."""
        self._filled, self._filled_neighbours = dict[int, Step](), dict[int, int]()
        for first in (origin, *self.firsts):
            self._waiting = [(0, False, 0, first)]
            while self._waiting:
                filled_neighbours, *_, place = heapq.heappop(self._waiting)
                if place not in self._filled:
                    ear = list(self._shortest_ear()) if filled_neighbours == -1 else []
                    for step in ear or [Step(place)]:
                        self._fill(step)
                    if ear:
                        heapq.heappush(self._waiting, (-1, *_, place))
        return list(self._filled.values())

    def _fill(self, step: Step) -> None:
        """Among places with one filled neighbour the latest go first, and leaves last."""
        self._filled[step.place], counts = step, self._filled_neighbours
        counts.pop(step.place, None)
        for near in self._neighbours[step.place]:
            if near not in self._filled:
                count = counts[near] = counts.get(near, 0) + 1
                age = -len(self._filled) if count == 1 else len(self._filled)
                is_leaf = len(self._neighbours[near]) == 1
                heapq.heappush(self._waiting, (-count, is_leaf, age, near))

    def _shortest_ear(self) -> Iterator[Step]:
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
                        yield Step(one, goal, len(inner) - number)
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
                one, other = sorted((one, other), key=rank.__getitem__)
                above_bridge[other], other = -1, parent[other]
    return [
        [one for one in near if above_bridge[one] != place and above_bridge[place] != one]
        for place, near in enumerate(pattern.neighbours)
    ]
