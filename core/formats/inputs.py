"""Accepting a graph in any of the forms that Python users hold one. None of them is changed."""

import os
import sys
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain, groupby, islice, repeat
from numbers import Number
from operator import itemgetter
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats import GraphFile, read_graph
from treepack.core.formats.naming.declared import choose_names, coordinates_of, point_of
from treepack.core.formats.naming.doubts import row_of_data, warn_of_no_neighbours
from treepack.core.formats.naming.typed import TypedEdges
from treepack.core.formats.options import ReadOptions
from treepack.core.formats.qiskit_objects import from_backend, from_circuit
from treepack.core.formats.readers.arrays.matrices import matrix_graph
from treepack.core.formats.source.attributes import VertexCosts
from treepack.core.formats.source.costs import (
    cost_of,
    matching_name,
    refuse_costs,
    unknown_attribute,
)
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.tables.cells import all_differ
from treepack.core.formats.tables.column_names import known_columns, wanted_columns
from treepack.core.formats.tables.matrix import is_cross_table
from treepack.core.graph import Graph
from treepack.core.graph.builder import FIRST_NAMED, from_positions
from treepack.core.graph.names import Names

_BATCH = 2**16
_BYTES = bytes | bytearray | memoryview
_ROWS = list | tuple | np.ndarray
_VIEWS_OF_VERTICES = ("NodeView", "DegreeView")


def as_graph(graph: Any, cost: str | int | None = None, vertex_cost: str | None = None) -> Graph:
    """The Graph of a path, a GraphFile or a Python object, with the costs that are named.

    An iterator is used up, so keep the Graph.
    """
    if isinstance(graph, GraphFile):
        return read_graph(graph.path, **{**graph.options, "cost": cost, "vertex_cost": vertex_cost})
    options = ReadOptions(cost=cost, vertex_cost=vertex_cost)
    if isinstance(graph, Graph):
        for keyword, wanted in (("cost", cost), ("vertex_cost", vertex_cost)):
            if getattr(options, keyword) not in (None, getattr(graph, keyword)):
                raise InputError(
                    f"the graph was read without the {keyword.replace('_', ' ')} {shown(wanted)}; "
                    f"pass {keyword}={shown(wanted)} to read_graph"
                )
        return graph
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph, cost=cost, vertex_cost=vertex_cost)
    name, convert = _converter(graph)
    notes = Notes(name, options)
    return notes.publish(convert(graph, notes))


def _converter(graph: Any) -> tuple[str, Callable[[Any, Notes], Graph]]:
    """What messages call the object, and the function that reads it."""
    kind = type(graph)
    if _is_instance(graph, "networkx", "Graph"):
        return "the NetworkX graph", _from_networkx
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        return "the sparse matrix", _from_sparse
    if _is_instance(graph, "pandas", "DataFrame"):
        return "the DataFrame", _from_frame
    if isinstance(graph, np.ndarray):
        return "the array", _from_array
    if hasattr(kind, "node_indices") and hasattr(kind, "weighted_edge_list"):
        return "the rustworkx graph", _from_rustworkx
    if hasattr(kind, "vcount") and hasattr(kind, "get_edgelist"):
        return "the igraph graph", _from_igraph
    if hasattr(kind, "physical_qubits") and hasattr(kind, "get_edges"):
        return "the coupling map", _from_coupling_map
    if is_backend(graph):
        return f"the backend {shown(graph.name)}" if hasattr(
            graph, "name"
        ) else "the Target", from_backend
    if is_circuit(graph):
        return f"the circuit {shown(graph.name)}", from_circuit
    if kind.__module__.startswith("networkx.") and "Edge" in kind.__name__:
        return "the view of edges", _from_view
    if kind.__module__.startswith("networkx.") and kind.__name__.endswith(_VIEWS_OF_VERTICES):
        raise InputError(f"a {kind.__name__} holds no edges; pass the NetworkX graph itself")
    if isinstance(graph, Mapping):
        return f"the {kind.__name__}", _from_mapping
    # rustworkx's lists of edges have no __iter__.
    listed = hasattr(kind, "__len__") and hasattr(kind, "__getitem__")
    if (isinstance(graph, Iterable) or listed) and not isinstance(graph, _BYTES):
        return "the list of edges", _from_edges
    raise InputError(
        f"cannot use a {kind.__name__} as a graph; pass a path, a graph of NetworkX, rustworkx or "
        "igraph, a SciPy sparse matrix, a DataFrame of edges, pairs, a dict of neighbours, or a "
        "Qiskit backend"
    )


def is_backend(value: Any) -> bool:
    """Whether it is Qiskit's BackendV2, or the Target that describes one."""
    backend = _is_instance(value, "qiskit.providers", "BackendV2")
    return backend or _is_instance(value, "qiskit.transpiler", "Target")


def is_circuit(value: Any) -> bool:
    return _is_instance(value, "qiskit.circuit", "QuantumCircuit")


def _is_instance(value: Any, module: str, name: str) -> bool:
    """Test for a library's class without loading the library."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _from_networkx(graph: Any, notes: Notes) -> Graph:
    position = {node: index for index, node in enumerate(graph)}
    ends = np.fromiter(map(position.__getitem__, chain.from_iterable(graph.edges())), np.int32)
    attributes = enumerate(values for _, values in graph.nodes(data=True))
    points = {index: point for index, values in attributes if (point := point_of(values))}
    coordinates = coordinates_of(points, len(position))
    costs = []
    if notes.options.cost is not None:
        costs = [np.fromiter((cost_of(e[2], e, notes) for e in graph.edges(data=True)), float)]
    built = from_positions(list(position), [ends.reshape(-1, 2)], coordinates, costs)
    return _with_vertex_costs(built, graph.nodes(data=True), notes)


def _with_vertex_costs(graph: Graph, vertices: Iterable[tuple[Any, Any]], notes: Notes) -> Graph:
    """Each vertex comes with its attributes, or with a bare number, which is a cost of any name."""
    if (wanted := notes.options.vertex_cost) is not None:
        found, names = VertexCosts(notes), []
        for name, values in vertices:
            names.append(name)
            if isinstance(values, Mapping | Number):
                found.add(
                    name, values.items() if isinstance(values, Mapping) else [(wanted, values)]
                )
        graph.vertex_costs = np.empty(len(names))
        graph.vertex_costs[graph.names.ids_of(names)] = found.of(names)
    return graph


def _from_sparse(matrix: Any, notes: Notes) -> Graph:
    if matrix.ndim != 2:
        raise notes.error(f"a matrix has rows and columns, but its shape is {matrix.shape}")
    return matrix_graph(matrix, notes)


def _from_frame(frame: Any, notes: Notes) -> Graph:
    frame = _with_index_of_ends(frame, notes)
    if frame.shape[1] < 2:
        raise notes.error("an edge table needs two columns")
    if _is_adjacency(frame):
        raise notes.error("is an adjacency matrix; pass networkx.from_pandas_adjacency(frame)")
    rows = [list(map(str, row)) for row in frame.head(200).itertuples(index=False, name=None)]
    _check_cross_table(frame.head(200), notes)
    columns = wanted_columns(list(map(str, frame.columns)), notes, "frame[[a, b]]", rows)
    tails, heads, *costs = (frame.iloc[:, column] for column in columns)
    edges = TypedEdges(notes)
    edges.refuse_missing(tails.isna().to_numpy() | heads.isna().to_numpy())
    ends = [c.to_numpy(object if c.dtype.kind in "mM" else None) for c in (tails, heads)]
    values = [c.astype(object).where(c.notna(), None) if c.hasnans else c for c in costs]
    edges.add(*ends, *(column.to_numpy() for column in values))
    return edges.build()


def _with_index_of_ends(frame: Any, notes: Notes) -> Any:
    """The frame with its index among its columns, if that holds an end, as after groupby."""
    levels, names = list(map(str, frame.index.names)), list(map(str, frame.columns))
    if known_columns(names, surest=True) or _is_adjacency(frame):
        return frame
    known = known_columns(levels + names)
    if known and min(known) < len(levels):
        return frame.reset_index(allow_duplicates=True)
    if len(levels) == 2 and not known:
        if len(names) < 2:
            return frame.rename_axis(["source", "target"]).reset_index(allow_duplicates=True)
        notes.warn("ignored its index; if that holds the edges, pass frame.reset_index()")
    return frame


def _check_cross_table(head: Any, notes: Notes) -> None:
    """Refuse a table with a cell for each pair, or warn if its rows may be edges as well."""
    names = list(map(str, head.columns))
    values = head.astype(object).where(head.notna(), "").to_numpy().tolist()
    cells = [list(map(str, row)) for row in values]
    labels = None if head.index.dtype.kind in "iu" else list(map(str, head.index))
    evident = is_cross_table(names, labels, cells)
    names_first = not labels and all_differ([row[0] for row in cells])
    advice = (
        "if two columns hold the ends of edges, pass frame[[a, b]]; with labels in its index and "
        "numbers in its cells, pass frame.stack().loc[lambda cell: cell > 0].reset_index()"
    )
    # crosstab and pivot name the axis of the columns, and only crosstab makes up a name.
    pivoted = any(head.columns.names) and all(kind.kind in "iufb" for kind in head.dtypes.iloc[1:])
    if (evident and not names_first) or (labels and head.columns.name == "col_0"):
        raise notes.error(f"is a cross table, not a list of edges; {advice}")
    if evident or (pivoted and not known_columns(names, surest=True)):
        notes.warn(f"may be a cross table, but was read as a list of edges; {advice}")


def _is_adjacency(frame: Any) -> bool:
    if frame.shape[0] == frame.shape[1] > 4 and all(kind.kind in "iufb" for kind in frame.dtypes):
        values = frame.fillna(0).to_numpy()
        if not values.diagonal().any() and (values == values.T).all():
            return True
    if frame.shape[1] < 3 or not frame.index.equals(frame.columns):
        return False
    # Three edges with weights are a square too, if their rows and columns are numbered.
    return frame.index.dtype.kind != "i" or not frame.fillna(0).to_numpy().diagonal().any()


def _from_array(array: Array, notes: Notes) -> Graph:
    edges, width = TypedEdges(notes), _row_width(notes)
    if array.shape != (0,):
        square = array.shape == (3, 3) and array.dtype.kind in "iuf"
        adjacency = square and not array.diagonal().any() and (array == array.T).all()
        if array.ndim != 2 or array.shape[1] != width or array.dtype.kind in "bV" or adjacency:
            advice = "for a third column, pass cost=; " * (array.shape[1:] == (3,) and width == 2)
            raise notes.error(
                f"expected an edge a row, in shape (m, {width}), not {array.dtype} in shape "
                f"{array.shape}; {advice}"
                "for an adjacency matrix, pass scipy.sparse.csr_array(matrix)"
            )
        masked, columns = np.ma.getmaskarray(array), list(np.asarray(array).T)
        edges.refuse_missing(masked[:, 0] | masked[:, 1])
        if masked.any():
            columns[2] = np.where(masked[:, 2], np.array(None), columns[2])
        edges.add(*columns)
    return edges.build()


def _row_width(notes: Notes) -> int:
    """Rows without names have the two ends, and then a cost of any name."""
    if notes.options.cost in ("0", "1", "2"):
        raise notes.error("its costs must follow the two ends; pass cost=3, or any name")
    return 2 if notes.options.cost is None else 3


def _from_edges(rows: Iterable[Any], notes: Notes) -> Graph:
    width = _row_width(notes)
    wanted = "a pair of vertices" if width == 2 else "a pair of vertices followed by a cost"

    def checked(row: Any) -> Any:
        row = row.tolist() if isinstance(row, np.ndarray) and not row.ndim else row
        if isinstance(row, set | frozenset) and len(row) == width == 2:
            return _in_order(row)
        size = len(row) if isinstance(row, _ROWS) else 0
        if size == width or (size == 3 and (row[2] is None or isinstance(row[2], Mapping))):
            return row[:width]
        advice = "; for triples, pass cost=" * (size == 3)
        raise notes.error(f"each edge must be {wanted}, not {shown(row)}{advice}")

    return _from_rows((), map(checked, rows), notes)


def _from_rows(vertices: Iterable[Any], rows: Iterable[Iterable[Any]], notes: Notes) -> Graph:
    """A row has an edge's two ends and, if costs are wanted, its cost or its attributes."""
    edges, rows = TypedEdges(notes), iter(rows)
    edges.declare(list(vertices))
    width = 2 if notes.options.cost is None else 3
    while batch := list(islice(rows, _BATCH)):
        cells = chain.from_iterable(islice(row, width) for row in batch)
        edges.add(*np.fromiter(cells, object, width * len(batch)).reshape(-1, width).T)
    return edges.build()


def _from_view(view: Any, notes: Notes) -> Graph:
    """A view of edges may give a key, and then a value or attributes, after the two ends."""
    if isinstance(view, Mapping):
        return _from_rows((), ((*edge[:2], values) for edge, values in view.items()), notes)
    if view._data is False:
        refuse_costs("edges without their data", notes)
    return _from_rows((), ((*edge[:2], edge[-1]) for edge in view), notes)


def _from_rustworkx(graph: Any, notes: Notes) -> Graph:
    built = _from_rows(graph.node_indices(), graph.weighted_edge_list(), notes)
    return _with_vertex_costs(built, ((index, graph[index]) for index in built.names), notes)


def _from_coupling_map(coupling: Any, notes: Notes) -> Graph:
    refuse_costs("a CouplingMap, which has none", notes)
    return _from_rows(coupling.physical_qubits, coupling.get_edges(), notes)


def _from_igraph(graph: Any, notes: Notes) -> Graph:
    names: Sequence[Any] = range(graph.vcount())
    if "name" in graph.vs.attributes():
        labels = [name if isinstance(name, Hashable) else None for name in graph.vs["name"]]
        names = choose_names(names, labels, "label", notes)
    values: Iterable[Any] = repeat(None)
    if (wanted := notes.options.cost) is not None and graph.ecount():
        known = graph.es.attributes()
        if (key := matching_name(known, str(wanted))) is None:
            raise unknown_attribute(known, notes)
        values = graph.es[key]
    edges = zip(graph.get_edgelist(), values, strict=False)
    built = _from_rows(names, ((names[u], names[v], value) for (u, v), value in edges), notes)
    vertices = ((name, graph.vs[index].attributes()) for index, name in enumerate(names))
    return _with_vertex_costs(built, vertices, notes)


def _from_mapping(mapping: Mapping[Any, Any], notes: Notes) -> Graph:
    """Neighbours by vertex, or values by edge."""
    if all(_is_pair(key) and _describes_edge(value) for key, value in mapping.items()):
        return _from_rows((), ((*key, value) for key, value in mapping.items()), notes)
    rows: list[tuple[Any, Any, Any]] = []
    for vertex, near in mapping.items():
        if not _is_collection(near):
            raise notes.error(
                f"the neighbours of {shown(vertex)} must be a list, a set or a dict, "
                f"not {shown(near)}"
            )
        if isinstance(near, set | frozenset) and len(mapping) <= FIRST_NAMED:
            near = _in_order(near)
        pairs = near.items() if isinstance(near, Mapping) else zip(near, repeat(None))
        rows += ((vertex, other, value) for other, value in pairs)
    if not _holds_any(mapping, (row[1] for row in rows if isinstance(row[1], str))):
        _refuse_table(mapping, notes)
    weighted = all(_is_pair(row[1]) for row in rows) and not any(map(_is_pair, mapping))
    doubt = None
    if weighted and _holds_any(mapping, (row[1][0] for row in rows)):
        notes.add("read each neighbour as a vertex and a weight")
        rows = [(vertex, *other) for vertex, other, _ in rows]
    elif not _holds_any(mapping, (row[1] for row in rows)):
        doubt = _check_two_sides(mapping, rows, notes)
    if doubt := doubt or row_of_data(_keys(mapping), rows):
        warn_of_no_neighbours(doubt[0], doubt[1], notes)
    named = chain(islice(mapping, 1), chain.from_iterable(row[:2] for row in rows), mapping)
    return _from_rows(named, rows, notes)


def _refuse_table(mapping: Mapping[Any, Any], notes: Notes) -> None:
    """The keys of some dicts name the parts of a graph, and are no vertices."""
    keys = [key for key in islice(mapping, 100) if isinstance(key, str)]
    if known_columns(keys, surest=True) and len(keys) == len(mapping):
        raise notes.error("holds the columns of a table; pass pandas.DataFrame(it)")
    if {"edges", "links"} & set(keys) and (len(mapping) == 1 or {"nodes", "vertices"} & set(keys)):
        raise notes.error("holds a list of edges under a key; pass that list")


def _check_two_sides(mapping: Mapping[Any, Any], rows: list[Any], notes: Notes) -> Any:
    """No neighbour is a key. Give a row that suggests mere headings, not a bipartite graph."""
    doubt = None
    if not any(isinstance(key, tuple) for key in mapping):
        doubt = next((row for row in rows if isinstance(row[1], tuple)), None)
    if doubt:
        lengths = {
            frozenset(len(row[1]) if isinstance(row[1], tuple) else None for row in group)
            for _, group in groupby(rows, itemgetter(0))
        }
        valued = any(isinstance(row[2], Number | Mapping) for row in rows)
        if len(lengths) > 1 or (isinstance(mapping[doubt[0]], Mapping) and not valued):
            raise notes.error(
                f"is no graph: under keys like {shown(doubt[0])} it lists tuples like "
                f"{shown(doubt[1])}, not neighbours; pass the edges themselves"
            )
    doubt = doubt or next((r for r in rows if not isinstance(r[2], Number | Mapping | None)), None)
    headings = rows and known_columns([str(key) for key in islice(mapping, 100)])
    return doubt or (rows[0] if headings else None)


def _keys(mapping: Mapping[Any, Any]) -> Collection[Any]:
    return mapping if isinstance(mapping, dict) else set(mapping)  # Others may refuse a type.


def _holds_any(mapping: Mapping[Any, Any], names: Iterable[Any]) -> bool:
    keys = _keys(mapping)
    with suppress(TypeError):  # An unhashable name gets its own error later.
        return any(name in keys for name in names)
    return False


def _in_order(names: Iterable[Hashable]) -> list[Hashable]:
    """A set's own order differs between processes, and a pattern's places must not."""
    return list(Names.ranking(list(names))[0])


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2


def _is_collection(value: Any) -> bool:
    scalar = isinstance(value, str | _BYTES) or getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not scalar


def _describes_edge(value: Any) -> bool:
    """Whether it is one value or some attributes, and not the neighbours of a pair on a grid."""
    if isinstance(value, Mapping):
        return all(isinstance(key, str) for key in value)
    return not _is_collection(value)
