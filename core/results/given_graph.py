"""Reading the graph that a result is checked, drawn or exported with."""

from collections.abc import Iterator
from typing import Any

from treepack.core.errors import InputError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph
from treepack.core.results import Result


def graph_of(result: Result, given: Any, needs_costs: bool = False) -> Graph:
    """As `pack` read it, with the costs that the result names. They can decide what the ends are.

    Unless it `needs_costs`, those of the vertices may be absent, or all of them.
    """
    cost, vertex_cost = (
        getattr(result, key, None) for key in ("cost_column", "vertex_cost_column")
    )
    if needs_costs or cost is vertex_cost is None:
        return as_graph(given, cost, vertex_cost)
    given, errors = list(given) if isinstance(given, Iterator) else given, []
    for names in dict.fromkeys([(cost, vertex_cost), (cost, None), (None, None)]):
        try:
            return as_graph(given, *names)
        except InputError as error:
            errors.append(error)
    raise errors[0]
