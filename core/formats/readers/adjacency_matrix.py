"""Adjacency matrices, as plain text or CSV."""

from collections.abc import Iterator

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.naming.numbered import counting_graph
from treepack.core.formats.naming.textual import integers_if_all, tidy
from treepack.core.formats.source.costs import cost_of
from treepack.core.formats.source.fields import is_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.column_names import known_columns
from treepack.core.formats.tables.rows import Row, Sample, all_rows, take_sample
from treepack.core.graph import Graph
from treepack.core.graph.builder import IntegerPairs, from_positions


def looks_like_matrix(sample: Sample) -> bool:
    """Whether the rows are a square of numbers that makes more sense as a matrix than as edges."""
    table = [row.cells for row in sample.rows]
    if len(table) > 1 and _labels(table[0], table[1]):
        names = _labels(table[0], table[1])
        if [cells[0] for cells in table[1:]] == names[: len(table) - 1]:
            return len(table) - 1 == len(names) or (not sample.complete and len(names) > 20)
    return _is_square(table, sample.complete) or bool(_column_names(sample))


def is_adjacency(values: Array) -> bool:
    """Whether the first rows of a square of numbers are likelier a matrix than weighted edges."""
    square = values[:, : len(values)]
    hollow = not square.diagonal().any() and (len(values) > 4 or (square == square.T).all())
    return bool(hollow or np.isin(values, (0, 1)).all())


def _column_names(sample: Sample) -> list[str]:
    """The first row, if it names the columns of a square whose rows have no names."""
    top, *table = [row.cells for row in sample.rows] or [[]]
    if len(set(top)) < len(top) or not all(top) or (len(top) < 6 and known_columns(top)):
        return []
    if not sample.complete and all(map(is_number, top)) and not all(map(str.isdigit, top)):
        return []
    # A few numbers are likelier a weighted edge, unless they count the columns.
    if len(top) < 6 and any(map(is_number, top)) and top != list(map(str, range(len(top)))):
        return []
    return top if _is_square(table, sample.complete) and len(table[0]) == len(top) else []


def _is_square(table: list[list[str]], complete: bool) -> bool:
    size = len(table[0]) if table else 0
    if size < 3 or len(table) > size or any(len(cells) != size for cells in table):
        return False
    if (len(table) < size and (complete or size < 20)) or not all(
        is_number(cell) for cells in table for cell in cells
    ):
        return False
    return is_adjacency(np.array(table, dtype=float))


def read_matrix(text: Text) -> Graph:
    """A nonzero cell is an edge. The first row and column may name the vertices."""
    notes, sample = text.notes, take_sample(text)
    rows = all_rows(text, sample)
    names = _labels(*(row.cells for row in sample.rows[:2])) if len(sample.rows) > 1 else []
    named_rows = bool(names)
    if names := names or _column_names(sample):
        next(rows)
    size = len(names) or (len(sample.rows[0].cells) if sample.rows else 0)
    pairs = IntegerPairs()
    height = 0
    for height, row in enumerate(rows, 1):
        if len(row.cells) != size + named_rows or height > size:
            raise notes.error(f"the row does not fit a {size} by {size} matrix", row.line)
        if named_rows and row.cells[0] != names[height - 1]:
            raise notes.error("the rows are not in the order of the columns", row.line)
        cells = row.cells[-size:]
        edges = [(height - 1, column) for column in _nonzero(Row(row.line, cells), notes)]
        costs = []
        if notes.options.cost is not None:
            labels = names or range(size)
            costs = [cost_of(cells[v], (labels[u], labels[v]), notes, row.line) for u, v in edges]
        pairs.add(np.array(edges).reshape(-1, 2), np.array(costs))
    if height < size:
        raise notes.error(f"is cut short: the matrix has {size} columns but {height} rows")
    if len(set(map(tidy, names))) < len(names):
        raise notes.error("two columns of the matrix have the same name")
    if names:
        return from_positions(integers_if_all(list(map(tidy, names))), pairs, costs=pairs.costs)
    return counting_graph(pairs, size, 0)


def _labels(top: list[str], second: list[str]) -> list[str]:
    """The column names in a matrix's first row, if the second row starts with the first of them."""
    names = top[len(top) - len(second) + 1 :] if 0 <= len(second) - len(top) <= 1 else []
    cornered = len(top) < len(second) or not is_number(top[0])
    numeric = all(not cell or is_number(cell) for cell in second[1:])
    return names if len(names) > 1 and cornered and numeric and names[0] == second[0] else []


def _nonzero(row: Row, notes: Notes) -> Iterator[int]:
    for column, cell in enumerate(row.cells):
        if cell not in ("", "0"):
            if not is_number(cell):
                raise notes.error(f"{shown(cell)} is not a number", row.line)
            if float(cell):
                yield column
