"""What is to be packed, in vertex ids: the pattern, the constraints and the costs."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern

if TYPE_CHECKING:
    from treepack.core.graph import Graph


@dataclass(frozen=True, eq=False)
class Problem:
    """One value that the solver, the checkpoint, the checker and the result all read.

    A packing's bound holds under the gap, the roles, the avoided parts, `max_cost` and the missing
    costs. `count` and `kept` only say which packing is wanted. The pattern is given the numbers of
    its roles here, which raises InputError if that takes it past a limit.
    """

    pattern: Pattern
    gap: int = 0  # vertices of different copies are more than so many edges apart
    # For some places of the pattern, the only ids that may stand there, in rising order.
    roles: Mapping[int, Array] = field(default_factory=dict)
    avoided_vertices: Array = field(default_factory=partial(np.empty, 0, np.int32))
    # Edges of the graph, each with its smaller id first.
    avoided_edges: Array = field(default_factory=partial(np.empty, (0, 2), np.int32))
    cost: str | None = None  # the column that the graph's costs came from
    max_cost: float | None = None
    missing_costs: int = 0  # the edges that have no finite cost in that column
    count: int | None = None
    # In a repair, the copies of the earlier packing that stay. Together they obey all of the above.
    kept: Array | None = None
    lost: int = 0  # its other copies
    earlier_certificate: Mapping[str, Any] = field(default_factory=dict)
    earlier_bound: int | None = None  # what that still proves, unless it is to be rescaled
    vertex_costs: Array | None = None  # for each vertex; +inf where it is missing or infinite
    vertex_cost: str | None = None  # the graph's attribute that they came from, if they did

    def __post_init__(self) -> None:
        number_of, numbers = dict[bytes, int](), [0] * self.pattern.size
        for place, ids in sorted(self.roles.items()):
            numbers[place] = number_of.setdefault(ids.tobytes(), len(number_of) + 1)
        if (roles := tuple(numbers) if self.roles else ()) != self.pattern.roles:
            object.__setattr__(self, "pattern", replace(self.pattern, roles=roles))

    @property
    def restricts_copies(self) -> bool:
        """Whether some packing of the pattern is ruled out, so that the bound is not for all."""
        avoids = len(self.barred_vertices) or len(self.avoided_edges) or self.missing_costs
        return bool(self.gap or self.roles or avoids or self.max_cost is not None)

    @property
    def is_constrained(self) -> bool:
        """Whether it is more than its pattern."""
        wishes = (self.count, self.kept)
        return self.restricts_copies or self.has_costs or any(one is not None for one in wishes)

    @property
    def wanted(self) -> int | None:
        """The copies that it asks for beyond the kept ones, if it says."""
        return self.count and self.count - (0 if self.kept is None else len(self.kept))

    @property
    def has_costs(self) -> bool:
        return self.cost is not None or self.vertex_costs is not None

    @cached_property
    def barred_vertices(self) -> Array:
        """Those that are avoided or have no cost. Some come twice."""
        if self.vertex_costs is None:
            return self.avoided_vertices
        return np.append(self.avoided_vertices, np.flatnonzero(np.isinf(self.vertex_costs)))

    @property
    def cost_limit(self) -> float:
        """The most that an edge of a copy may cost. A missing cost is always more."""
        return sys.float_info.max if self.max_cost is None else self.max_cost

    def barred_edges(self, graph: "Graph") -> Iterator[Array]:
        """Chunks of the edges that are avoided, cost too much or have no cost. Some come twice."""
        yield self.avoided_edges
        if self.max_cost is not None or self.missing_costs:
            yield from (edges[costs > self.cost_limit] for edges, costs in graph.cost_chunks())


@dataclass(frozen=True, eq=False)
class Batch:
    """Several patterns at once. The aim is first the most vertices in copies, then the least cost.

    Each has a problem, with its own roles, count and kept copies. All else is the same in each.
    """

    problems: tuple[Problem, ...]

    @property
    def shared(self) -> Problem:
        """One from which to read the gap, the avoided parts and the costs."""
        return self.problems[0]
