"""The graph of a matrix or of an array of edges, and which of several arrays is one."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.naming.numbered import check_vertex_count, two_mode_graph
from treepack.core.formats.naming.typed import TypedEdges
from treepack.core.formats.source.archives import naming_damage
from treepack.core.formats.source.costs import costs_on_lines, listing, refuse_costs
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.tables.matrix import is_adjacency
from treepack.core.graph import Graph
from treepack.core.graph.builder import IntegerPairs, from_ids
from treepack.core.graph.names import Names
from treepack.core.wording import counted

_ADJACENCY = re.compile(r"(^|\.)(a|w|g|net(work)?|graph)$|adj", re.IGNORECASE)
_EDGES = re.compile(r"(^|\.)e$|edge(s|_?list|_?index)|links", re.IGNORECASE)


def checked(matrix: Any) -> Any:
    """A sparse matrix from a file. SciPy's compiled code would follow any index in it."""
    if hasattr(matrix, "indptr"):
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the starts of its rows or columns are out of order")
        matrix.check_format(full_check=True)
    return matrix


def graph_among(arrays: Mapping[str, Any], notes: Notes, first: int) -> Graph:
    """The graph in the likeliest of a file's arrays. A matrix numbers vertices from `first`."""
    tables = {
        name: array
        for name, array in arrays.items()
        if array.ndim == 2 and min(array.shape) > 0 and max(array.shape) > 1
        if array.dtype.kind in "biufcU"
    }
    alone = sum(array.ndim > 0 and max(array.shape) > 1 for array in arrays.values()) == 1
    kinds = {name: _kind(name, array, alone) for name, array in tables.items()}
    names = [name for name in tables if kinds[name]]
    if not names:
        held = listing([f"{name} {array.shape}" for name, array in arrays.items()])
        raise notes.error(f"holds no adjacency matrix and no array of edges; its arrays are {held}")

    def unlikeliness(name: str) -> tuple[bool, ...]:
        array, named = tables[name], _ADJACENCY.search(name) or _EDGES.search(name)
        return not named, array.shape[0] != array.shape[1], isinstance(array, np.ndarray)

    names.sort(key=unlikeliness)
    ranks = list(map(unlikeliness, names))
    rivals = len(names) if notes.options.graph_index else ranks.count(ranks[0])
    name = names[notes.choose_graph(rivals, "matrices")]
    if len(arrays) > 1:
        notes.add(f"read the array {shown(name)}")
    if kinds[name] == "edges":
        return _edge_graph(tables[name], arrays.get("num_nodes"), notes)
    return matrix_graph(_sparse(tables[name], notes), notes, first)


def _kind(name: str, array: Any, alone: bool) -> str | None:
    """Whether an array is a "matrix" or lists "edges", if its name or its values show it."""
    height, width = array.shape
    trusted = alone or _ADJACENCY.search(name) is not None
    if not isinstance(array, np.ndarray):
        return "matrix" if trusted or height == width else None
    numeric = array.dtype.kind != "U"
    joins = numeric and np.count_nonzero(array) > np.count_nonzero(array.diagonal())
    if height == width and numeric and ((trusted and width > 3) or (joins and is_adjacency(array))):
        return "matrix"
    if numeric and trusted and min(height, width) > 2 and np.isin(array, (0, 1)).all():
        return "matrix"
    listed = _EDGES.search(name) is not None
    if (2 in (height, width) and (listed or alone)) or (width == 3 and listed):
        ends = array[:, :2] if width <= 3 and (height, width) != (2, 3) else array
        if not numeric or (array.dtype.kind != "c" and (ends == np.floor(ends)).all()):
            return "edges"
    return "matrix" if numeric and trusted and height == width else None


def _sparse(array: Any, notes: Notes) -> Any:
    import scipy.sparse

    with naming_damage(notes, "matrix"):
        matrix = scipy.sparse.coo_array(array) if isinstance(array, np.ndarray) else array
    if not np.isfinite(matrix.data).all():
        raise notes.error("its matrix holds NaN or infinity, which may or may not be an edge")
    return matrix


def _edge_graph(array: Array, count: Any, notes: Notes) -> Graph:
    tails, heads, *values = array if len(array) == 2 != array.shape[1] else array.T
    if not values:
        refuse_costs("an array of pairs", notes)
    edges = TypedEdges(notes)
    if isinstance(count, np.ndarray) and count.size == 1 and count.dtype.kind in "iu":
        check_vertex_count(count.item(), notes, len(tails))
        edges.declare(list(range(count.item())))
    edges.add(tails, heads, None if notes.options.cost is None else values[0])
    return edges.build()


def matrix_graph(matrix: Any, notes: Notes, first: int = 0) -> Graph:
    """The graph of a sparse matrix's nonzero entries. Unless square, it joins rows to columns."""
    height, width = matrix.shape
    check_vertex_count(height if height == width else height + width, notes, matrix.nnz)
    # Entries at one place add up, and may cancel.
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()
    if zeros := entries.nnz - int(np.count_nonzero(entries.data)):
        tell = notes.add if notes.options.cost is None else notes.warn
        tell(f"ignored {counted(zeros, 'stored zero')}")
    pairs, costs = np.column_stack(entries.nonzero()), []
    if notes.options.cost is not None:
        values = entries.data[entries.data != 0]
        sides = ("row", "column") if height != width else ()
        costs = [costs_on_lines(values, pairs + first, None, notes, sides)]
    if height != width:
        edges = IntegerPairs()
        edges.add(pairs + first, *costs)
        return two_mode_graph(edges, matrix.shape, first, notes)
    graph = from_ids(Names.counting(height, first), [pairs], costs=costs)
    if len(pairs) == 2 * graph.edge_count and not entries.diagonal().any():
        graph.notes = ()  # A symmetric matrix holds each edge twice.
    return graph
