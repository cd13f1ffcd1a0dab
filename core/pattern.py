"""The tree that is packed or covered, and all that is known of its shape. Nothing heavy loads here.

Alike subtrees are found as by Aho, Hopcroft and Ullman: bottom up, by their children's kinds.
"""

import math
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any

from treepack.core.errors import InputError
from treepack.core.wording import quoted

MAX_K = 12
MOST_VERTICES = (2 << MAX_K) - 1
# With two bits for each kind of subtree, all that a vertex could be fits one integer.
MOST_ORBITS = 32
# A place's dynamic program has a state for each count of its children of each kind.
MOST_STATES = 4096

_FAMILIES = {"path": "path:N", "star": "star:N", "tree": "tree:D,H"}


@dataclass(frozen=True)
class Pattern:
    """A tree. Its places count from the root, 0, and `vertices` are their names.

    Places that have `colours` are alike only if those agree, as roles require.

    Raises InputError if `parent` is no such tree, or if the tree is past a limit.
    """

    parent: tuple[int, ...]
    vertices: Sequence[Hashable] = ()  # by default, the places' numbers
    colours: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", tuple(self.vertices or range(self.size)))
        _check_size(self.size)
        if len(self.vertices) != self.size or len(set(self.vertices)) != self.size:
            raise InputError("the pattern must name each of its places once")
        linked = self.parent[0] == -1 and all(0 <= above < self.size for above in self.parent[1:])
        if not linked or len(self.downward) < self.size:
            raise InputError("the pattern's parents must lead from every place to the first")
        self._check_limits()

    def __reduce__(self) -> tuple[Any, ...]:
        # An actor gets the pattern in every round, and should work out its shape only once.
        return _interned, (self.parent, self.vertices, self.colours)

    def __str__(self) -> str:
        return f"T_{self.k}" if self.k else self.family or "the pattern"

    def __hash__(self) -> int:
        return self.size

    @property
    def size(self) -> int:
        return len(self.parent)

    @cached_property
    def k(self) -> int | None:
        """Its height, if it is T_k with its places in heap order and no colours."""
        full = self.size & (self.size + 1) == 0 and not self.colours
        heap = full and self.parent == _perfect_parents(2, self.size)
        return self.size.bit_length() - 1 if heap else None

    @cached_property
    def family(self) -> str | None:
        """Its text for `--pattern`, if it has one."""
        width, height = len(self.children[0]), max(self.depth)
        full = self.size == sum(width**depth for depth in range(height + 1))
        if not full or self.parent != _perfect_parents(width, self.size):
            return None
        if width == 1 or height == 1:
            return f"path:{self.size}" if width == 1 else f"star:{width}"
        return f"tree:{width},{height}"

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
    def centred(self) -> "Pattern":
        """The same tree as the algorithms see it. Its `vertices` are the places of this one.

        The root is a centre, and the places go breadth first, with later kinds first. So alike
        trees get the same `parent`, and T_k keeps its own. Checkpoints rely on this order.
        """
        order, parent = self._centring
        colours = tuple(self.colours[place] for place in order) if self.colours else ()
        same = (parent, order, colours) == (self.parent, self.vertices, self.colours)
        return self if same else _interned(parent, order, colours)

    @cached_property
    def halves(self) -> bool:
        """For a centred pattern: whether the edge from the root to place 1 parts it alike."""
        alike = self.kinds[-1] - Counter([self.kind[1]]) == self.kinds[self.kind[1]]
        return alike and len(set(self.colours[:2])) < 2

    @cached_property
    def largest_degree(self) -> int:
        return max(map(len, self.neighbours))

    @property
    def is_star(self) -> bool:
        """Whether degrees alone say where it fits."""
        return self.largest_degree == self.size - 1 and not self.colours

    @cached_property
    def orbit(self) -> list[int]:
        """For a centred pattern: the first place that a symmetry can take each place to."""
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
        return _classify(self.children, self.downward, self.colours)

    @cached_property
    def _centring(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        centres = self._centres()
        order, seen, children = list(centres), set(centres), list(self.neighbours)
        for place in order:
            children[place] = [near for near in children[place] if near not in seen]
            seen.update(children[place])
            order += children[place]
        kind, _ = _classify(children, order, self.colours)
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

    def _check_limits(self) -> None:
        order, parent = self._centring
        if parent != self.parent or (self.colours and order != tuple(range(self.size))):
            _ = self.centred  # which checks itself
        elif len(self.origins) > MOST_ORBITS:
            raise InputError(
                f"the pattern has {len(self.origins):,} places that no symmetry makes alike, "
                f"and the limit is {MOST_ORBITS}"
            )
        elif (states := max(map(_states, self.kinds))) > MOST_STATES:
            raise InputError(
                f"a vertex of the pattern has too many branches: they can be partly placed in "
                f"{states:,} ways, and the limit is {MOST_STATES:,}"
            )


def binary_tree(k: object) -> Pattern:
    """T_k. Raises InputError if k is out of range."""
    return perfect_tree(2, checked_k(k))


def perfect_tree(width: int, height: int) -> Pattern:
    """Each inner place has `width` children. A width of 1 is a path, and a height of 1 a star."""
    size = 1
    for _ in range(min(height, MOST_VERTICES)):
        size = min(1 + width * size, MOST_VERTICES + 1)
    _check_size(size)
    return _interned(_perfect_parents(width, size), tuple(range(size)))


def family_pattern(text: str) -> Pattern | None:
    """The pattern that "path:N", "star:N" or "tree:D,H" names. None if `text` begins otherwise."""
    family, colon, rest = text.partition(":")
    if not colon or family not in _FAMILIES:
        return None
    number = r" *([0-9]{1,18}) *"
    if not (match := re.fullmatch(f"{number},{number}" if family == "tree" else number, rest)):
        raise InputError(
            f"the pattern {quoted(text)} must be {_FAMILIES[family]}, in whole numbers"
        )
    first, *second = map(int, match.groups())
    width, height = {"path": (1, first - 1), "star": (first, 1)}.get(family) or (first, *second)
    try:
        return perfect_tree(width, height)
    except InputError as error:
        raise InputError(f"{text}: {error}") from None


def checked_k(k: object) -> int:
    """Return k as an int, or raise InputError if it is out of range."""
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= int(k) <= MAX_K:
        raise InputError(f"k must be a whole number from 1 to {MAX_K}, not {k!r}")
    return int(k)


def tree_size(k: int) -> int:
    """The number of vertices of T_k."""
    return (2 << k) - 1


@lru_cache(maxsize=64)
def _interned(
    parent: tuple[int, ...], vertices: tuple[Hashable, ...], colours: tuple[int, ...] = ()
) -> Pattern:
    return Pattern(parent, vertices, colours)


def _perfect_parents(width: int, size: int) -> tuple[int, ...]:
    return (-1, *((place - 1) // width for place in range(1, size)))


def _check_size(size: int) -> None:
    if size < 2:
        raise InputError("the pattern has no edge")
    if size > MOST_VERTICES:
        raise InputError(
            f"the pattern has more than {MOST_VERTICES:,} vertices, which is the limit"
        )


def _states(below: Counter[int]) -> int:
    return math.prod(count + 1 for count in below.values())


def _classify(
    children: list[list[int]], order: list[int], colours: tuple[int, ...]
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
            (len(one), one, colours[place] if colours else 0)
            for place, one in zip(places, below, strict=True)
        ]
        number = {look: len(kinds) + rank for rank, look in enumerate(sorted(set(looks)))}
        kinds += [Counter(one) for _, one, _ in number]
        for place, look in zip(places, looks, strict=True):
            kind[place] = number[look]
    return kind, kinds
