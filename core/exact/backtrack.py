"""A short backtracking search for a copy of the pattern through a given vertex."""

from collections.abc import Iterator
from functools import lru_cache

from treepack.core.exact.parts import Part
from treepack.core.pattern import Pattern

_STEPS, _STEPS_PER_PLACE = 3000, 30


class GaveUp(Exception):
    """The search has used up its steps."""


class Subgraph:
    """The subgraph of a part that some of its vertices induce. It starts empty."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._pattern = part.pattern
        self._size = part.pattern.size
        able = part.able.tolist()
        self._able = [able[kind] for kind in part.pattern.kind]
        # Dictionaries serve as sets that keep their order.
        self._around: dict[int, dict[int, None]] = {}
        self._steps = 0

    def __contains__(self, vertex: int) -> bool:
        return vertex in self._around

    def add(self, vertex: int) -> None:
        self._around[vertex] = {v: None for v in self._part.neighbours[vertex] if v in self._around}
        for neighbour in self._around[vertex]:
            self._around[neighbour][vertex] = None

    def remove(self, vertex: int) -> None:
        for neighbour in self._around.pop(vertex):
            del self._around[neighbour][vertex]

    def copy_through(self, vertex: int) -> list[int] | None:
        """A copy's vertices by place, or None if there is none. Raises GaveUp if it cannot tell."""
        if not self._reaches_enough(vertex):
            return None
        undecided = False
        for place in reversed(self._pattern.origins):
            self._steps = _STEPS + _STEPS_PER_PLACE * self._size
            try:
                if self._able[place][vertex] and (copy := self._grow(vertex, place)):
                    return copy
            except GaveUp:
                undecided = True
        if undecided:
            raise GaveUp
        return None

    def _reaches_enough(self, start: int) -> bool:
        seen, queue = {start}, [start]
        for vertex in queue:
            for neighbour in self._around[vertex]:
                if neighbour not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)
                    if len(queue) == self._size:
                        return True
        return False

    def _look(self, vertex: int) -> Iterator[int]:
        for neighbour in self._around[vertex]:
            self._steps -= 1
            if self._steps < 0:
                raise GaveUp
            yield neighbour

    def _grow(self, vertex: int, start: int) -> list[int] | None:
        """Put `vertex` at the place `start`, try the inner places in turn, and match the leaves."""
        plan = _plan(self._pattern, start)
        tree = {start: vertex}
        used = {vertex}
        choices: list[Iterator[int]] = []
        while True:
            if len(choices) < len(plan):
                choices.append(self._candidates(tree, used, *plan[len(choices)]))
            elif copy := self._with_leaves(tree, used):
                return copy
            while choices:
                place = plan[len(choices) - 1][0]
                used.discard(tree.pop(place, -1))
                if (choice := next(choices[-1], None)) is not None:
                    tree[place] = choice
                    used.add(choice)
                    break
                choices.pop()
            else:
                return None

    def _candidates(
        self, tree: dict[int, int], used: set[int], place: int, anchor: int, twin: int | None
    ) -> Iterator[int]:
        able = self._able[place]
        above = -1 if twin is None else tree[twin]
        degree = len(self._pattern.neighbours[place])
        for v in self._look(tree[anchor]):
            if v > above and able[v] and v not in used and len(self._around[v]) >= degree:
                yield v

    def _with_leaves(self, tree: dict[int, int], used: set[int]) -> list[int] | None:
        holder: dict[int, int] = {}
        # Siblings share one look at their parent's neighbours, or a wide star would be quadratic.
        unseen: dict[int, Iterator[int]] = {}
        for place in (place for place in range(self._size) if place not in tree):
            parent = tree[self._pattern.parent[place]]
            for leaf in unseen.setdefault(parent, self._look(parent)):
                if leaf not in holder and leaf not in used:
                    holder[leaf] = place
                    break
            else:
                if not self._match(place, tree, used, holder):
                    return None
        whole = tree | {place: leaf for leaf, place in holder.items()}
        return [whole[place] for place in range(self._size)]

    def _match(
        self, new: int, tree: dict[int, int], used: set[int], holder: dict[int, int]
    ) -> bool:
        """Find a leaf for the place `new`, by a path of places that each pass theirs on."""
        passes: dict[int, tuple[int, int]] = {}
        queue = [new]
        for place in queue:
            for leaf in self._look(tree[self._pattern.parent[place]]):
                if leaf in holder and holder[leaf] not in passes:
                    passes[holder[leaf]] = (leaf, place)
                    queue.append(holder[leaf])
                elif leaf not in holder and leaf not in used:
                    holder[leaf] = place
                    while place != new:
                        leaf, place = passes[place]
                        holder[leaf] = place
                    return True
        return False


@lru_cache(maxsize=256)
def _plan(pattern: Pattern, start: int) -> list[tuple[int, int, int | None]]:
    """The inner places outwards from `start`, each with the placed neighbour that anchors it.

    Children of one kind that are placed from their parent can be swapped, so each names the one
    before as its twin and takes a higher vertex.
    """
    plan: list[tuple[int, int, int | None]] = []
    queue = [(start, -1)]
    for anchor, earlier in queue:
        last_of_kind: dict[int, int] = {}
        for place in sorted(pattern.neighbours[anchor]):
            if (kind := pattern.kind[place]) and place != earlier:
                plan.append((place, anchor, last_of_kind.get(kind)))
                last_of_kind[kind] = place
                queue.append((place, anchor))
    return plan
