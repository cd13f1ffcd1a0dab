"""Finding a cost among attributes, of which some formats can give one several values."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from treepack.core.formats.source.costs import (
    MISSING,
    as_cost,
    cost_of,
    matching_name,
    unknown_attribute,
)
from treepack.core.formats.source.notes import Notes, shown


def one_value_each(
    pairs: Sequence[tuple[str, str]], ends: Sequence[str], notes: Notes, line: int
) -> dict[str, str]:
    """The values by name. Of several costs the largest counts, as for an edge listed twice."""
    values = dict(pairs)
    if len(values) < len(pairs):
        name = matching_name(list(values), str(notes.options.cost))
        costs = {cost_of(value, ends, notes, line): value for key, value in pairs if key == name}
        if len(costs) > 1:
            values[name] = costs[max(costs)]
            notes.warn(f"some edges have several values for {shown(name)}; each got its largest")
    return values


def vertex_cost_of(value: Any, vertex: Hashable, notes: Notes, line: int | None) -> float:
    if (cost := as_cost(value)) is None:
        cause = f"the cost of the vertex {shown(vertex)} is not a number: {shown(value)}"
        raise notes.error(cause, line)
    return cost


class VertexCosts:
    """Takes each vertex's cost from the attribute that `vertex_cost` names, as for edges."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._costs: dict[Hashable, float] = {}
        self._names: dict[Any, None] = {}

    def add(
        self, vertex: Hashable, pairs: Iterable[tuple[Any, Any]], line: int | None = None
    ) -> None:
        """`pairs` are its attributes, as names and values. Of several costs the largest counts."""
        notes = self._notes
        if notes.options.vertex_cost is None:
            return
        pairs = list(pairs)
        self._names.update((key, None) for key, _ in pairs)
        name = matching_name([key for key, _ in pairs], notes.options.vertex_cost)
        for value in (value for key, value in pairs if key == name):
            cost = vertex_cost_of(value, vertex, notes, line)
            if self._costs.setdefault(vertex, cost) != cost:
                self._costs[vertex] = max(cost, self._costs[vertex])
                notes.warn(
                    f"some vertices have several values for {shown(name)}; each got its largest"
                )

    def of(self, vertices: Iterable[Hashable]) -> list[float] | None:
        """Their costs, if any are wanted. Raises InputError if no vertex had the attribute."""
        if self._notes.options.vertex_cost is None:
            return None
        costs = [self._costs.get(vertex, MISSING) for vertex in vertices]
        if costs and not self._costs:
            raise unknown_attribute(list(self._names), self._notes, of_vertices=True)
        return costs
