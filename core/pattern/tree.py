"""The shape of a pattern that is a tree, for the dynamic programs and for breaking symmetries.

Isomorphic subtrees are found as by Aho, Hopcroft and Ullman: bottom up, by their children's kinds.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

# With two bits for each kind of subtree, all that a vertex could be fits one integer.
MOST_ORBITS = 32
# A place's dynamic program has a state for each count of its children of each kind.
MOST_STATES = 4096


@dataclass(frozen=True)
class Tree:
    """A pattern's places, rooted at place 0. Two places are alike only if their `roles` agree."""

    parent: tuple[int, ...]
    roles: tuple[int, ...] = ()

    def __hash__(self) -> int:
        return self.size

    @property
    def size(self) -> int:
        return len(self.parent)

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.parent]
        for place in range(1, self.size):
            children[self.parent[place]].append(place)
        return children

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """Each place's children, and then its parent."""
        return [
            [*below, self.parent[place]] if place else below
            for place, below in enumerate(self.children)
        ]

    @cached_property
    def downward(self) -> list[int]:
        """The places breadth first."""
        order = [0]
        for place in order:
            order += self.children[place]
        return order

    @cached_property
    def depth(self) -> list[int]:
        depth = [0] * self.size
        for place in self.downward[1:]:
            depth[place] = depth[self.parent[place]] + 1
        return depth

    @property
    def kind(self) -> list[int]:
        """Places whose subtrees are alike share a kind. Leaves come first, and the root last."""
        return self._classes[0]

    @property
    def kinds(self) -> list[Counter[int]]:
        """For each kind, how many children of each kind it has. Taller kinds come later."""
        return self._classes[1]

    @cached_property
    def heights(self) -> list[int]:
        """The height of each kind."""
        heights: list[int] = []
        for below in self.kinds:
            heights.append(1 + heights[max(below)] if below else 0)
        return heights

    @cached_property
    def halves(self) -> bool:
        """For a centred tree: whether the edge from the root to place 1 joins two equal halves."""
        alike = self.kinds[-1] - Counter([self.kind[1]]) == self.kinds[self.kind[1]]
        return alike and len(set(self.roles[:2])) < 2

    @cached_property
    def orbit(self) -> list[int]:
        """For a centred tree: the first place that a symmetry can take each place to."""
        orbit, first = [0] * self.size, {(-1, -1): 0}
        for place in range(1 + self.halves, self.size):
            orbit[place] = first.setdefault((orbit[self.parent[place]], self.kind[place]), place)
        return orbit

    @cached_property
    def origins(self) -> list[int]:
        """The first place of each orbit."""
        return sorted(set(self.orbit))

    @cached_property
    def _classes(self) -> tuple[list[int], list[Counter[int]]]:
        return _classify(self.children, self.downward, self.roles)

    @cached_property
    def centring(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The places in centred order, and the parent of each as a position in that order.

        The root is a centre, and the places go breadth first, with later kinds first. So isomorphic
        trees get the same parents, and T_k keeps its own. Checkpoints rely on this order.
        """
        centres = self._centres()
        order, seen, children = list(centres), set(centres), list(self.neighbours)
        for place in order:
            children[place] = [near for near in children[place] if near not in seen]
            seen.update(children[place])
            order += children[place]
        kind, _ = _classify(children, order, self.roles)
        root, *other = sorted(centres, key=lambda place: -kind[place])
        children[root] = other + children[root]
        order, parent = [root], [-1]
        for number, place in enumerate(order):
            order += sorted(children[place], key=lambda child: -kind[child])
            parent += [number] * len(children[place])
        return tuple(order), tuple(parent)

    def _centres(self) -> list[int]:
        """The one or two places that are left when leaves are taken off, layer by layer."""
        degree, left = list(map(len, self.neighbours)), self.size
        layer = [place for place in range(self.size) if degree[place] == 1]
        while left > 2:
            left, outer, layer = left - len(layer), layer, []
            for near in (near for place in outer for near in self.neighbours[place]):
                degree[near] -= 1
                layer += [near] * (degree[near] == 1)
        return sorted(layer)

    @property
    def is_within_limits(self) -> bool:
        """For a centred tree: whether the dynamic programs can take it."""
        return len(self.origins) <= MOST_ORBITS and max(map(_states, self.kinds)) <= MOST_STATES


def _states(below: Counter[int]) -> int:
    return math.prod(count + 1 for count in below.values())


def _classify(
    children: list[list[int]], order: list[int], roles: tuple[int, ...]
) -> tuple[list[int], list[Counter[int]]]:
    """Each place's kind, and each kind's children. The numbers do not depend on those of places."""
    height, levels = [0] * len(order), dict[int, list[int]]()
    for place in reversed(order):
        height[place] = 1 + max((height[child] for child in children[place]), default=-1)
        levels.setdefault(height[place], []).append(place)
    kind, kinds = [0] * len(order), list[Counter[int]]()
    for _, places in sorted(levels.items()):
        below = [tuple(sorted(kind[child] for child in children[place])) for place in places]
        looks = [
            (len(one), one, roles[place] if roles else 0)
            for place, one in zip(places, below, strict=True)
        ]
        number = {look: len(kinds) + rank for rank, look in enumerate(sorted(set(looks)))}
        kinds += [Counter(one) for _, one, _ in number]
        for place, look in zip(places, looks, strict=True):
            kind[place] = number[look]
    return kind, kinds
