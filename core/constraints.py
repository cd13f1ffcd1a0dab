"""What a user asks of a packing beyond its pattern, in vertex ids."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern

if TYPE_CHECKING:
    from treepack.core.graph import Graph


@dataclass(frozen=True, eq=False)
class Constraints:
    """A packing's bound holds under the gap, the roles, the avoided parts and `max_cost`.

    `count` and `kept` only say which packing is wanted.
    """

    gap: int = 0
    # For some places of the pattern, the only ids that may stand there, in rising order.
    roles: Mapping[int, Array] = field(default_factory=dict)
    avoided_vertices: Array = field(default_factory=partial(np.empty, 0, np.int32))
    # Edges of the graph, each with its smaller id first.
    avoided_edges: Array = field(default_factory=partial(np.empty, (0, 2), np.int32))
    cost: str | None = None  # the column that the graph's costs came from
    max_cost: float | None = None
    count: int | None = None
    # The copies of an earlier packing that stay. Together they obey all of the above.
    kept: Array | None = None
    lost: int = 0  # its other copies
    earlier_certificate: Mapping[str, Any] = field(default_factory=dict)
    earlier_bound: int | None = None  # what that still proves, if it weighs sites

    def coloured(self, pattern: Pattern) -> Pattern:
        """The pattern with a colour for each distinct role. Raises InputError past a limit."""
        colour_of, colours = dict[bytes, int](), [0] * pattern.size
        for place, ids in sorted(self.roles.items()):
            colours[place] = colour_of.setdefault(ids.tobytes(), len(colour_of) + 1)
        return Pattern(pattern.parent, pattern.vertices, tuple(colours)) if self.roles else pattern

    def barred_edges(self, graph: "Graph") -> Iterator[Array]:
        """Chunks of the edges that are avoided or too dear. Some may come twice."""
        yield self.avoided_edges
        if self.max_cost is not None:
            yield from (edges[costs > self.max_cost] for edges, costs in graph.cost_chunks())
