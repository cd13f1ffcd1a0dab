"""From a request in names and files to a Problem or a Batch in ids."""

import logging
import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from treepack.coordinator.settings import is_path
from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats import side_files
from treepack.core.formats.side_files import Spellings
from treepack.core.formats.source.costs import MISSING, as_cost, costs_of
from treepack.core.graph import Graph
from treepack.core.graph.edges import are_edges, pair_keys
from treepack.core.graph.integers import union
from treepack.core.pattern import Pattern
from treepack.core.problem import Batch, Problem
from treepack.core.results.listing import collector_paused
from treepack.core.wording import quoted
from treepack.earlier_packing import repairing
from treepack.job import Wanted
from treepack.request import Request

_log = logging.getLogger("treepack")


def resolve(request: Request, graph: Graph, pattern: Pattern) -> Problem:
    """Find the request's vertices in the graph, and for a repair the copies that stay.

    A chip's dead parts join the avoided ones.
    """
    count = None if request.count is None else int(request.count)
    return _problems(request, graph, ((pattern, count),), is_batch=False)[0]


def resolve_batch(request: Request, graph: Graph, batch: Wanted) -> Batch:
    return Batch(tuple(_problems(request, graph, batch, is_batch=True)))


@collector_paused()
def _problems(request: Request, graph: Graph, wanted: Wanted, is_batch: bool) -> list[Problem]:
    spellings = Spellings(graph.names)
    shared = Problem(
        wanted[0][0],
        int(request.gap),
        {},
        *_avoided(request.avoid, graph, spellings),
        cost=None if request.cost is None else graph.cost,
        max_cost=request.cost_limit,
        missing_costs=0 if request.cost is None else graph.missing_costs,
        vertex_costs=_vertex_costs(request, graph, spellings),
        vertex_cost=None if request.vertex_cost is None else graph.vertex_cost,
    )
    problems = []
    for index, (pattern, count) in enumerate(wanted):
        roles = _roles(request, index, graph, spellings, pattern)
        try:
            problems.append(replace(shared, pattern=pattern, roles=roles, count=count))
        except InputError as error:
            raise InputError(f"the roles tell too many places apart: with them, {error}") from None
    return problems if request.earlier is None else repairing(request, graph, problems, is_batch)


def _vertex_costs(request: Request, graph: Graph, spellings: Spellings) -> Array | None:
    given, costs = request.vertex_costs, None
    if is_path(given):
        source = "standard input" if given == "-" else os.fspath(given)
        costs = side_files.read_vertex_costs(given, spellings)
    elif given is not None:
        source, costs = "vertex_cost", _listed_costs(given, graph)
    elif request.vertex_cost is not None:
        source, costs = graph.source or "the graph", graph.vertex_costs
    if costs is None or not len(missing := np.flatnonzero(np.isinf(costs))):
        return costs
    if len(missing) == len(costs):
        raise InputError(f"{source}: the cost is missing or infinite on every vertex")
    first = quoted(graph.names[int(missing[0])], 44)
    if len(missing) == 1:
        note = f"1 vertex, {first}, has a missing or infinite cost, so no copy uses it"
    else:
        vertices = f"{len(missing):,} vertices, such as {first},"
        note = f"{vertices} have a missing or infinite cost, so no copy uses them"
    _log.warning("%s: %s", source, note)
    return costs


def _listed_costs(given: Any, graph: Graph) -> Array:
    """From a mapping or a Series. A vertex that is listed twice has its larger cost."""
    items = list(given.items())
    names, values = [name for name, _ in items], [value for _, value in items]

    def judge(index: int, value: Any) -> float:
        if (cost := as_cost(value)) is None:
            vertex = quoted(names[index])
            raise InputError(f"vertex_cost: the cost of {vertex} is not a number: {quoted(value)}")
        return cost

    costs = np.full(graph.vertex_count, -MISSING)
    np.maximum.at(costs, _ids(graph, names, "vertex_cost"), costs_of(values, judge))
    return np.where(costs == -MISSING, MISSING, costs)


def _roles(
    request: Request, index: int, graph: Graph, spellings: Spellings, pattern: Pattern
) -> dict[int, Array]:
    """Those of the pattern with this number in the request."""
    roles: dict[int, Array] = {}
    given, option = request.roles, "roles"
    if isinstance(given, list):
        given, option = given[index], f"roles[{index}]"
    if is_path(given):
        vertices, places = side_files.read_roles(given, spellings, pattern.vertices).T
        roles = {place: vertices[places == place] for place in np.unique(places).tolist()}
    elif given:
        for place, names in given.items():
            if place not in pattern.vertices:
                raise InputError(f"{option}: {side_files.no_such_place(place, pattern.vertices)}")
            roles[pattern.vertices.index(place)] = _ids(graph, names, f"{option}[{quoted(place)}]")
    if request.roots is not None:
        if is_path(request.roots):
            roots = side_files.read_roots(request.roots, spellings)
        else:
            roots = _ids(graph, request.roots, "roots")
        roles[0] = roots[np.isin(roots, roles[0])] if 0 in roles else roots
    return {place: _distinct(ids, graph) for place, ids in roles.items()}


def _ids(graph: Graph, names: Sequence[Any], option: str) -> Array:
    ids = graph.names.ids_of(names)
    if (ids < 0).any():
        raise InputError(f"{option}: the graph has no vertex {quoted(names[int(ids.argmin())])}")
    return ids


def _distinct(ids: Array, graph: Graph) -> Array:
    return np.flatnonzero(np.bincount(ids, minlength=graph.vertex_count)).astype(np.int32)


def _avoided(avoid: Any, graph: Graph, spellings: Spellings) -> tuple[Array, Array]:
    """The vertices, and the edges with the smaller id first, each once and in order."""
    error: Callable[[str, int], InputError]
    if is_path(avoid):
        rows, lines, notes = side_files.read_avoided(avoid, spellings)
        error = lambda cause, row: notes.error(cause, int(lines[row]))  # noqa: E731
    else:
        rows = _avoided_items(avoid or [], graph)
        error = lambda cause, row: InputError(f"avoid: {cause}")  # noqa: E731
    lower, upper = np.sort(rows).T
    is_edge = lower >= 0
    if not (found := are_edges(rows[is_edge], graph.edge_chunks())).all():
        row = np.flatnonzero(is_edge)[found.argmin()]
        one, other = map(quoted, graph.names.take(rows[row]))
        raise error(f"the graph has no edge between {one} and {other}", row)
    keys = union([pair_keys(lower[is_edge], upper[is_edge]), pair_keys(*graph.dead_edges.T)])
    edges = np.column_stack(np.divmod(keys, 2**32)).astype(np.int32)
    return _distinct(np.append(upper[~is_edge], graph.dead_vertices), graph), edges


def _avoided_items(items: list[Any], graph: Graph) -> Array:
    """The ends of an edge for each item, or a vertex and -1. A tuple may be a vertex."""
    rows = np.full((len(items), 2), -1, np.int32)
    rows[:, 0] = graph.names.ids_of(items)
    pairs = [items[index] for index in np.flatnonzero(rows[:, 0] < 0).tolist()]
    for item in pairs:
        if not isinstance(item, tuple | list | set | frozenset | np.ndarray) or len(item) != 2:
            raise InputError(f"avoid: the graph has no vertex {quoted(item)}")
    ends = graph.names.ids_of(list(chain.from_iterable(pairs))).reshape(-1, 2)
    if (ends < 0).any():
        item = quoted(pairs[int(ends.argmin()) // 2])
        raise InputError(f"avoid: {item} is neither a vertex of the graph nor a pair of them")
    rows[rows[:, 0] < 0] = ends
    return rows


def vertex_typed_as(graph: Graph, name: Hashable) -> int:
    """The id of the vertex with this name, or else of the number or tuple that prints like it."""
    if (exact := graph.names.ids_of([name])[0]) >= 0:
        return int(exact)
    for vertex, other in enumerate(graph.names):
        if str(other) == name:
            return vertex
    raise InputError(f"the graph has no vertex {quoted(name)}; `treepack info` shows some names")
