"""A pattern as a user gives it: a family such as "path:5", a graph file or a Python graph."""

import os
from typing import Any

from treepack.core.errors import InputError
from treepack.core.pattern import Pattern, family_pattern


def as_pattern(given: Any) -> Pattern:
    """Raises InputError, which names the file, unless it is a tree within the limits."""
    if isinstance(given, str) and (family := family_pattern(given)):
        return family
    from treepack.core.formats.inputs import as_graph

    graph = as_graph(given).to_networkx()
    places = {name: place for place, name in enumerate(graph)}
    parent = {0: -1}
    order = [next(iter(graph))]
    for name in order:
        for near in graph[name]:
            if places[near] not in parent:
                parent[places[near]] = places[name]
                order.append(near)
    if len(order) != len(graph) or graph.number_of_edges() >= len(graph):
        label = os.fspath(given) if isinstance(given, str | os.PathLike) else "pattern"
        raise InputError(f"{label}: the pattern is not a tree")
    return Pattern(tuple(parent[place] for place in range(len(parent))), list(places))
