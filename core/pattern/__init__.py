"""The pattern that is packed or covered: a small graph with roles. Nothing heavy loads here."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from treepack.core.errors import InputError
from treepack.core.pattern.tree import Tree
from treepack.core.wording import quoted

MOST_VERTICES = 1024
MOST_IN_A_SYMMETRIC_TREE = 8191  # those of T_12

Edges = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Pattern:
    """A simple graph. Its vertices are called *places*, count from 0 and are named by `vertices`.

    `roles` is empty, or has a number for each place: 0 where any vertex of the network may stand,
    and equal numbers where the same ones may. Code that works only for trees reads `tree`.
    `name` is what the user called it. `weights` is empty, or has for each of `edges` the factor on
    the cost of the edge that it lies on. Raises InputError if the pattern is past a limit.
    """

    vertices: tuple[Hashable, ...]
    edges: Edges
    roles: tuple[int, ...] = ()
    name: str | None = field(default=None, compare=False)
    weights: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        check_size(self.size, MOST_IN_A_SYMMETRIC_TREE)
        if len(set(self.vertices)) != self.size:
            raise InputError("the pattern must name each of its places once")
        # One order makes equal patterns compare equal. A tree's edges lead from parent to child.
        edges = sorted((min(edge), max(edge)) for edge in self.edges)
        if self.is_tree:
            edges = [(self.reached_from[place], place) for place in range(1, self.size)]
        if self.weights:
            weight_of = dict(zip(map(frozenset, self.edges), self.weights, strict=True))
            object.__setattr__(self, "weights", tuple(weight_of[frozenset(one)] for one in edges))
            if not all(0 <= weight < math.inf for weight in self.weights):
                raise InputError("the weights of a pattern's edges must be finite, and 0 or more")
        object.__setattr__(self, "edges", tuple(edges))
        if self.weights or self.is_general:
            check_size(self.size)

    @classmethod
    def of_parents(cls, parent: Sequence[int], vertices: Sequence[Hashable] = ()) -> "Pattern":
        """The tree with these parents, as result files state it. The root comes first, with -1."""
        size = len(parent)
        check_size(size, MOST_IN_A_SYMMETRIC_TREE)
        if len(names := tuple(vertices or range(size))) != size:
            raise InputError("the pattern must name each of its places once")
        if parent[0] == -1 and all(0 <= above < size for above in parent[1:]):
            pattern = cls(names, _edges_of(parent))
            if pattern.is_connected:
                return pattern
        raise InputError("the pattern's parents must lead from every place to the first")

    @classmethod
    def of_edges(
        cls,
        vertices: Sequence[Hashable],
        edges: Iterable[Sequence[Hashable]],
        name: str | None,
        weights: Sequence[float] = (),
    ) -> "Pattern":
        """The graph whose edges are these pairs of its `vertices`, as result files state it."""
        place_of = {vertex: place for place, vertex in enumerate(vertices)}
        pairs = dict[tuple[int, int], None]()
        for edge in edges:
            if len(edge) != 2 or edge[0] not in place_of or edge[1] not in place_of:
                raise InputError(f"the pattern's edge {quoted(edge)} is not a pair of its vertices")
            one, other = place_of[edge[0]], place_of[edge[1]]
            if one == other or (one, other) in pairs or (other, one) in pairs:
                fault = "is a loop" if one == other else "is listed twice"
                raise InputError(f"the pattern's edge {quoted(edge)} {fault}")
            pairs[one, other] = None
        return cls(tuple(vertices), tuple(pairs), name=name, weights=tuple(weights))

    def __reduce__(self) -> tuple[Any, ...]:
        # An actor gets the pattern in every round, and should work out its shape only once.
        return _interned, (self.vertices, self.edges, self.roles, self.weights)

    def __str__(self) -> str:
        return f"T_{self.k}" if self.k else self.family or "the pattern"

    def __hash__(self) -> int:
        return self.size

    @property
    def size(self) -> int:
        return len(self.vertices)

    @property
    def nouns(self) -> tuple[str, str]:
        """What messages call one copy of it, and several."""
        return ("tree", "trees") if self.is_tree else ("copy", "copies")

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
    def least_degree(self) -> int:
        return min(map(len, self.neighbours))

    @cached_property
    def reached_from(self) -> dict[int, int]:
        """For each place, the one before it in a breadth-first search of its component.

        Each search begins at the first place that is left, which gets -1.
        """
        before = dict[int, int]()
        for first in range(self.size):
            queue = [] if first in before else [first]
            before.setdefault(first, -1)
            for place in queue:
                onward = [near for near in self.neighbours[place] if near not in before]
                before |= dict.fromkeys(onward, place)
                queue += onward
        return before

    @cached_property
    def components(self) -> list[list[int]]:
        """The places of each, breadth first."""
        components = list[list[int]]()
        for place, before in self.reached_from.items():
            components += [[]] if before < 0 else []
            components[-1].append(place)
        return components

    @property
    def is_connected(self) -> bool:
        return len(self.components) == 1

    @cached_property
    def is_bipartite(self) -> bool:
        side = {-1: False}
        for place, before in self.reached_from.items():
            side[place] = not side[before]
        return all(side[one] != side[other] for one, other in self.edges)

    @property
    def is_tree(self) -> bool:
        """A single vertex does not count."""
        return self.is_connected and 0 < len(self.edges) == self.size - 1

    @cached_property
    def is_general(self) -> bool:
        """Whether no dynamic program can take it: it is no tree, or one with too few symmetries."""
        if not self.is_tree:
            return True
        order, parent = self.tree.centring
        return not Tree(parent, self._roles_in(order)).is_within_limits

    @property
    def is_star(self) -> bool:
        """Whether degrees alone say where it fits: it is a star, and has no roles."""
        return self.is_tree and self.largest_degree == self.size - 1 and not self.roles

    @cached_property
    def tree(self) -> Tree:
        assert self.is_tree
        return Tree(tuple(self.reached_from[place] for place in range(self.size)), self.roles)

    @property
    def kind(self) -> list[int]:
        """Numbers the places with isomorphic subtrees alike. A general pattern has one kind."""
        return [0] * self.size if self.is_general else self.tree.kind

    @cached_property
    def centred(self) -> "Pattern":
        """The same pattern with its places in the order that the algorithms use.

        Its `vertices` are the places of this one. A tree begins at its centre, and a general
        pattern keeps its order.
        """
        if self.is_general:
            return _interned(tuple(range(self.size)), self.edges, self.roles, self.weights)
        order, parent = self.tree.centring
        edges = _edges_of(parent)
        weight_of = dict(zip(map(frozenset, self.edges), self.weights, strict=False))
        own = (frozenset((order[one], order[other])) for one, other in edges)
        weights = tuple(weight_of[edge] for edge in own) if self.weights else ()
        return _interned(order, edges, self._roles_in(order), weights)

    @cached_property
    def unweighted(self) -> "Pattern":
        return _interned(self.vertices, self.edges, self.roles, ()) if self.weights else self

    @property
    def mean_weight(self) -> float:
        return sum(weight / len(self.weights) for weight in self.weights) if self.weights else 1.0

    @property
    def has_uneven_weights(self) -> bool:
        """Then copies that differ by a symmetry of its shape may differ in cost."""
        return len(set(self.weights)) > 1

    @property
    def is_path(self) -> bool:
        return self.is_tree and self.largest_degree <= 2

    @cached_property
    def k(self) -> int | None:
        """Its height, if it is T_k with its places in heap order."""
        full = self.size > 1 and self.size & (self.size + 1) == 0
        heap = full and self.edges == _edges_of(perfect_parents(2, self.size))
        return self.size.bit_length() - 1 if heap else None

    @cached_property
    def family(self) -> str | None:
        """Its text for `--pattern`, if it has one."""
        if not self.is_tree:
            return self._other_family()
        width, height = len(self.neighbours[0]), max(self.tree.depth)
        full = self.size == sum(width**depth for depth in range(height + 1))
        if not full or self.tree.parent != perfect_parents(width, self.size):
            return None
        if width == 1 or height == 1:
            return f"path:{self.size}" if width == 1 else f"star:{width}"
        return f"tree:{width},{height}"

    def _other_family(self) -> str | None:
        """Where two names fit, as for a triangle, that which the user gave comes first."""
        size, columns = self.size, max(self.neighbours[0], default=0)
        families = {}
        if 2 * len(self.edges) == size * (size - 1):
            families[f"clique:{size}"] = self.edges
        if size > 2:
            families[f"cycle:{size}"] = cycle_edges(size)
        if columns and size % columns == 0:
            families[f"grid:{size // columns},{columns}"] = grid_edges(size // columns, columns)
        fitting = [text for text, edges in families.items() if self.edges == edges]
        return self.name if self.name in fitting else next(iter(fitting), None)

    def _roles_in(self, order: Sequence[int]) -> tuple[int, ...]:
        return tuple(self.roles[place] for place in order) if self.roles else ()


def perfect_parents(width: int, size: int) -> tuple[int, ...]:
    """Those of a tree in heap order, whose inner places have `width` children each."""
    return (-1, *((place - 1) // width for place in range(1, size)))


def cycle_edges(size: int) -> Edges:
    return tuple(sorted([(0, size - 1), *((place - 1, place) for place in range(1, size))]))


def grid_edges(rows: int, columns: int) -> Edges:
    """Those of a square lattice whose places go row by row."""
    across = [(place - 1, place) for place in range(rows * columns) if place % columns]
    down = [(place - columns, place) for place in range(columns, rows * columns)]
    return tuple(sorted(across + down))


@lru_cache(maxsize=64)
def _interned(
    vertices: tuple[Hashable, ...], edges: Edges, roles: tuple[int, ...], weights: tuple[float, ...]
) -> Pattern:
    return Pattern(vertices, edges, roles, weights=weights)


def _edges_of(parent: Sequence[int]) -> Edges:
    return tuple((parent[place], place) for place in range(1, len(parent)))


def check_size(size: int, most: int = MOST_VERTICES) -> None:
    if size < 1:
        raise InputError("the pattern has no vertex")
    if size > most:
        raise InputError(
            f"the pattern is too large: the limit is {MOST_VERTICES:,} vertices, or "
            f"{MOST_IN_A_SYMMETRIC_TREE:,} for a tree with many symmetries"
        )
