"""Accepting a graph in any of the forms that Python users hold one. None of them is changed."""

import os
import sys
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats import read_graph
from treepack.core.formats.naming.declared import coordinates_of, point_of
from treepack.core.formats.naming.numbered import check_vertex_count
from treepack.core.formats.naming.typed import TypedEdges
from treepack.core.formats.options import ReadOptions
from treepack.core.formats.source.costs import cost_of
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.tables.column_names import header_columns, known_columns
from treepack.core.graph import Graph
from treepack.core.graph.builder import from_ids, from_positions
from treepack.core.graph.names import Names
from treepack.core.wording import counted


def as_graph(graph: Any, cost: str | int | None = None) -> Graph:
    """The Graph of a path, NetworkX graph, sparse matrix, (m, 2) array or edge DataFrame."""
    options = ReadOptions(cost=cost)
    if isinstance(graph, Graph):
        if options.cost not in (None, graph.cost):
            raise InputError(
                f"the graph was read without the cost {shown(cost)}; "
                f"pass cost={shown(cost)} to read_graph"
            )
        return graph
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph, cost=cost)
    convert: Callable[[Any, Notes], Graph]
    if _is_instance(graph, "networkx", "Graph"):
        name, convert = "the NetworkX graph", _from_networkx
    elif "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        name, convert = "the sparse matrix", _from_sparse
    elif _is_instance(graph, "pandas", "DataFrame"):
        name, convert = "the DataFrame", _from_frame
    elif isinstance(graph, np.ndarray):
        name, convert = "the array", _from_array
    elif isinstance(graph, list | tuple | set | frozenset):
        name, convert = "the list of edges", _from_pairs
    elif type(graph).__module__.startswith("networkx.") and "Edge" in type(graph).__name__:
        # A view of edges may give a key or attributes after the two ends.
        name, convert, graph = "the view of edges", _from_pairs, [edge[:2] for edge in graph]
    else:
        raise InputError(
            f"cannot use a {type(graph).__name__} as a graph; pass a path, a NetworkX graph, "
            "a SciPy sparse matrix, an (m, 2) array or a DataFrame of edges"
        )
    notes = Notes(name, options)
    return notes.publish(convert(graph, notes))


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
    return from_positions(list(position), [ends.reshape(-1, 2)], coordinates, costs)


def _from_sparse(matrix: Any, notes: Notes) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise notes.error(f"an adjacency matrix is square, but its shape is {matrix.shape}")
    check_vertex_count(matrix.shape[0], notes, matrix.nnz)
    # Entries at one place add up, and may cancel.
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()
    if zeros := entries.nnz - int(np.count_nonzero(entries.data)):
        notes.add(f"ignored {counted(zeros, 'stored zero')}")
    pairs = np.column_stack(entries.nonzero())
    graph = from_ids(Names.counting(matrix.shape[0]), [pairs])
    if len(pairs) == 2 * graph.edge_count and not entries.diagonal().any():
        graph.notes = ()  # A symmetric matrix holds each edge twice.
    return graph


def _from_frame(frame: Any, notes: Notes) -> Graph:
    frame = _with_index_of_ends(frame, notes)
    if frame.shape[1] < 2:
        raise notes.error("an edge table needs two columns")
    if _is_adjacency(frame):
        raise notes.error("is an adjacency matrix; pass networkx.from_pandas_adjacency(frame)")
    rows = [list(map(str, row)) for row in frame.head(200).itertuples(index=False, name=None)]
    columns = header_columns(list(map(str, frame.columns)), notes, "frame[[a, b]]", rows)
    tails, heads = (frame.iloc[:, column] for column in columns)
    edges = TypedEdges(notes)
    edges.refuse_missing(tails.isna().to_numpy() | heads.isna().to_numpy())
    edges.add(*(c.to_numpy(object if c.dtype.kind in "mM" else None) for c in (tails, heads)))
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
            return frame.index.to_frame(index=False, name=["source", "target"])
        notes.warn("ignored its index; if that holds the edges, pass frame.reset_index()")
    return frame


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
    edges = TypedEdges(notes)
    if array.shape != (0,):
        if array.ndim != 2 or array.shape[1] != 2 or array.dtype.kind in "bV":
            raise notes.error(
                f"expected an edge a row, in shape (m, 2), not {array.dtype} in shape "
                f"{array.shape}; for an adjacency matrix, pass scipy.sparse.csr_array(matrix)"
            )
        edges.refuse_missing(np.logical_or(*np.ma.getmaskarray(array).T))
        edges.add(*np.asarray(array).T)
    return edges.build()


def _from_pairs(pairs: Sequence[Any], notes: Notes) -> Graph:
    if not all(isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2 for pair in pairs):
        raise notes.error("each edge must be a pair of vertices")
    ends = np.fromiter(chain.from_iterable(pairs), dtype=object, count=2 * len(pairs))
    return _from_array(ends.reshape(-1, 2), notes)
