"""A pattern as a user gives it: a family such as "path:5", a graph file or a Python graph.

A family needs no NumPy, so the readers are imported on first use.
"""

import os
from typing import TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.pattern import MOST_VERTICES, Pattern, family_pattern
from treepack.core.wording import counted, quoted

if TYPE_CHECKING:
    from treepack.core.graph import Graph


def as_pattern(given: Any) -> Pattern:
    """A graph's places come in the order in which its input names them, so the first is the root.

    Raises InputError, which names the file, unless it is a tree within the limits.
    """
    if isinstance(given, Pattern):
        return given
    if isinstance(given, str) and (family := family_pattern(given)):
        return family
    if isinstance(given, str) and given != "-" and not os.path.exists(given):
        raise InputError(
            f"the pattern {quoted(given, 200)}: no such file, "
            "and not one of the families path:N, star:N and tree:D,H"
        )
    from treepack.core.formats.inputs import as_graph

    try:
        graph = as_graph(given)
    except InputError as error:
        raise InputError(f"in the pattern: {error}") from None
    try:
        return _tree_of(graph)
    except InputError as error:
        raise InputError(f"{graph.source}: {error}" if graph.source else str(error)) from None


def _tree_of(graph: "Graph") -> Pattern:
    size, edges = graph.vertex_count, graph.edge_count
    if not edges:
        raise InputError("the pattern has no edge")
    if edges >= size:
        raise InputError(
            f"the pattern has a cycle: it has {counted(edges, 'edge')}, "
            f"and a tree on its {size:,} vertices would have {size - 1:,}"
        )
    if size > MOST_VERTICES:
        raise InputError(f"the pattern has {size:,} vertices, and the limit is {MOST_VERTICES:,}")
    ids = list(dict.fromkeys([*graph.first_named.tolist(), *range(size)]))
    place_of = {vertex: place for place, vertex in enumerate(ids)}
    neighbours: list[list[int]] = [[] for _ in ids]
    for u, v in graph.edge_array().tolist():
        neighbours[place_of[u]].append(place_of[v])
        neighbours[place_of[v]].append(place_of[u])
    parent, reached = {0: -1}, [0]
    for place in reached:
        children = [near for near in neighbours[place] if near not in parent]
        parent |= dict.fromkeys(children, place)
        reached += children
    names = [graph.names[vertex] for vertex in ids]
    if apart := [name for place, name in enumerate(names) if place not in parent]:
        raise InputError(
            f"the pattern is not connected: no path joins {quoted(names[0])} and {quoted(apart[0])}"
        )
    return Pattern(tuple(parent[place] for place in range(size)), names)
