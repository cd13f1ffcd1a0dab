"""The pattern that is packed or covered: a small graph with roles. Nothing heavy loads here."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from treepack.core.errors import InputError
from treepack.core.pattern.tree import Tree

MOST_VERTICES = 8191  # those of T_12

Edges = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Pattern:
    """A simple graph. Its vertices are called *places*, count from 0 and are named by `vertices`.

    `roles` is empty, or has a number for each place: 0 where any vertex of the network may stand,
    and equal numbers where the same ones may. Code that works only for trees reads `tree`.
    Raises InputError if the pattern is past a limit.
    """

    vertices: tuple[Hashable, ...]
    edges: Edges
    roles: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        _check_size(self.size)
        if len(set(self.vertices)) != self.size:
            raise InputError("the pattern must name each of its places once")
        # One order makes equal patterns compare equal. A tree's edges lead from parent to child.
        edges = sorted((min(edge), max(edge)) for edge in self.edges)
        if self.is_tree:
            edges = [(self.reached_from[place], place) for place in range(1, self.size)]
        object.__setattr__(self, "edges", tuple(edges))
        if self.is_tree:
            order, parent = self.tree.centring
            Tree(parent, self._roles_in(order)).check_limits()

    @classmethod
    def of_parents(cls, parent: Sequence[int], vertices: Sequence[Hashable] = ()) -> "Pattern":
        """The tree with these parents, as result files state it. The root comes first, with -1."""
        size = len(parent)
        _check_size(size)
        if len(names := tuple(vertices or range(size))) != size:
            raise InputError("the pattern must name each of its places once")
        if parent[0] == -1 and all(0 <= above < size for above in parent[1:]):
            pattern = cls(names, _edges_of(parent))
            if pattern.is_tree:
                return pattern
        raise InputError("the pattern's parents must lead from every place to the first")

    def __reduce__(self) -> tuple[Any, ...]:
        # An actor gets the pattern in every round, and should work out its shape only once.
        return _interned, (self.vertices, self.edges, self.roles)

    def __str__(self) -> str:
        return f"T_{self.k}" if self.k else self.family or "the pattern"

    def __hash__(self) -> int:
        return self.size

    @property
    def size(self) -> int:
        return len(self.vertices)

    @cached_property
    def neighbours(self) -> list[list[int]]:
        neighbours: list[list[int]] = [[] for _ in self.vertices]
        for one, other in self.edges:
            neighbours[one].append(other)
            neighbours[other].append(one)
        return list(map(sorted, neighbours))

    @cached_property
    def largest_degree(self) -> int:
        return max(map(len, self.neighbours))

    @cached_property
    def reached_from(self) -> dict[int, int]:
        """A breadth-first search from place 0: for each place that it reaches, the one before."""
        before, queue = {0: -1}, [0]
        for place in queue:
            onward = [near for near in self.neighbours[place] if near not in before]
            before |= dict.fromkeys(onward, place)
            queue += onward
        return before

    @property
    def is_tree(self) -> bool:
        return len(self.edges) + 1 == self.size == len(self.reached_from)

    @property
    def is_star(self) -> bool:
        """Whether degrees alone say where it fits: it is a star, and has no roles."""
        return self.is_tree and self.largest_degree == self.size - 1 and not self.roles

    @cached_property
    def tree(self) -> Tree:
        assert self.is_tree
        return Tree(tuple(self.reached_from[place] for place in range(self.size)), self.roles)

    @cached_property
    def kind(self) -> list[int]:
        """Numbers the places so that a vertex that can stand at one can stand at all of its kind.

        In a tree these are the places with isomorphic subtrees.
        """
        if self.is_tree:
            return self.tree.kind
        looks = list(zip(map(len, self.neighbours), self.roles or [0] * self.size, strict=True))
        return list(map(sorted(set(looks)).index, looks))

    @cached_property
    def centred(self) -> "Pattern":
        """The same pattern with its places in the order that the algorithms use.

        Its `vertices` are the places of this one. A tree begins at its centre.
        """
        if not self.is_tree:
            return _interned(tuple(range(self.size)), self.edges, self.roles)
        order, parent = self.tree.centring
        return _interned(order, _edges_of(parent), self._roles_in(order))

    @cached_property
    def k(self) -> int | None:
        """Its height, if it is T_k with its places in heap order."""
        full = self.size & (self.size + 1) == 0
        heap = full and self.edges == _edges_of(perfect_parents(2, self.size))
        return self.size.bit_length() - 1 if heap else None

    @cached_property
    def family(self) -> str | None:
        """Its text for `--pattern`, if it has one."""
        if not self.is_tree:
            return None
        width, height = len(self.neighbours[0]), max(self.tree.depth)
        full = self.size == sum(width**depth for depth in range(height + 1))
        if not full or self.tree.parent != perfect_parents(width, self.size):
            return None
        if width == 1 or height == 1:
            return f"path:{self.size}" if width == 1 else f"star:{width}"
        return f"tree:{width},{height}"

    def _roles_in(self, order: Sequence[int]) -> tuple[int, ...]:
        return tuple(self.roles[place] for place in order) if self.roles else ()


def perfect_parents(width: int, size: int) -> tuple[int, ...]:
    """Those of a tree in heap order, whose inner places have `width` children each."""
    return (-1, *((place - 1) // width for place in range(1, size)))


@lru_cache(maxsize=64)
def _interned(vertices: tuple[Hashable, ...], edges: Edges, roles: tuple[int, ...]) -> Pattern:
    return Pattern(vertices, edges, roles)


def _edges_of(parent: Sequence[int]) -> Edges:
    return tuple((parent[place], place) for place in range(1, len(parent)))


def _check_size(size: int) -> None:
    if size < 2:
        raise InputError("the pattern has no edge")
    if size > MOST_VERTICES:
        raise InputError(
            f"the pattern has more than {MOST_VERTICES:,} vertices, which is the limit"
        )
