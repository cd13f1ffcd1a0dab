"""Edge lists and CSV tables: one edge a row."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats.naming.textual import TextualEdges
from treepack.core.formats.source.costs import cost_of, plain_costs
from treepack.core.formats.source.fields import Fields, is_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Block, Text, numbered_lines
from treepack.core.formats.tables.counts_row import settle_counts_row
from treepack.core.formats.tables.rows import Row, take_sample, warn_of_hidden_row
from treepack.core.formats.tables.shape import Shape, find_shape
from treepack.core.formats.tables.unwrap import unwrap
from treepack.core.graph import Graph
from treepack.core.wording import counted

_BATCH = 2**16
_SPACE = ord(" ")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum)\b:?", re.IGNORECASE)
_RULE = re.compile(r"[-=+]{3,}")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_COMMA_NOTE = "read the commas in its costs as decimal points"
_PROSE = re.compile(r": |^\(?\d+ (rows|records|edges)|^©|^(\S+ ){3}")


def read_edge_list(text: Text) -> Graph:
    notes = text.notes
    unwrap(text)
    shape = find_shape(text, take_sample(text))
    edges = TextualEdges(notes)
    short = _ShortRows(edges, shape, text)
    blocks = _noting_hidden_rows(text.blocks(shape.skip), shape, notes)
    for block in blocks:
        if not _add_block(edges, block, shape, notes):
            # A quoted cell may span blocks, so after one the rest goes row by row.
            spans = b'"' in block.data and shape.dialect.separator != " "
            _add_rows(edges, chain([block], blocks) if spans else [block], shape, short, notes)
    short.finish()
    if not (edges.count or shape.titles or shape.declared):
        raise notes.error("holds only comments and empty rows (--comments '' reads every line)")
    _check_last_line(text, shape, edges.count)
    graph = settle_counts_row(edges, shape.counts_row, shape.skip, text) or edges.build()
    check_declared(shape, graph, edges.count, notes)
    return graph


def locate_ends(block: Block, shape: Shape) -> tuple[Fields, Array] | None:
    """The fields of a block, and the (c, 2) indices of the edges' ends in them.

    None means that some row is unusual.
    """
    dialect = shape.dialect
    if dialect.separator != " " and b" " in block.data:
        mark = dialect.separator.encode()
        block = block._replace(data=block.data.replace(mark + b" ", mark))
    fields = Fields(block, dialect.separator)
    initials = fields.initials()
    if any((initials == byte).any() for byte in f" \t{dialect.name_marks}".encode()):
        return None
    if dialect.separator == " " and (b"'" in block.data or b"(" in block.data):
        leading = fields.spread(np.arange(len(initials)))[1] <= shape.last_column
        if np.isin(fields.bytes.take(fields.starts[leading]), list(b"'(")).any():
            return None
    rows = fields.rows(f"\n{dialect.comments}".encode())
    if len(rows) and fields.widths.take(rows).min() <= shape.last_column:
        return None
    if b'"' in block.data and not fields.unquote():
        return None
    return fields, fields.columns(rows, shape.columns)


def check_declared(shape: Shape, graph: Graph, rows: int, notes: Notes) -> None:
    """Warn if the counts in a comment at the top match no way of counting."""
    if shape.declared is None:
        return
    vertices, edges = shape.declared
    ways_to_count = (rows, graph.edge_count, 2 * graph.edge_count)
    if vertices != graph.vertex_count or edges not in ways_to_count:
        doubt = "; is it cut short?" if rows < edges else ""
        notes.warn(
            f"a comment declares {vertices:,} vertices and {edges:,} edges, but the file has "
            f"{graph.vertex_count:,} in {counted(rows, 'row')}{doubt}"
        )


class _ShortRows:
    """Passes the rows that are plainly no edges, such as totals, and refuses damaged ones."""

    def __init__(self, edges: TextualEdges, shape: Shape, text: Text) -> None:
        self._edges, self._shape, self._text = edges, shape, text
        #: The first of each kind of row, and how many there were.
        self._kinds: dict[str, tuple[Row, int]] = {}
        #: The last row that a cut could have left.
        self._suspect: Row | None = None

    def add(self, row: Row, set_apart: bool) -> None:
        """`set_apart` says that an empty line divides the row from those above."""
        shape, notes = self._shape, self._text.notes
        ends = [row.cells[column] for column in shape.columns if column < len(row.cells)]
        if any(_TOTAL.fullmatch(cell) for cell in row.cells[:1] + ends):
            notes.warn("skipped a row of totals")
            return
        if _RULE.fullmatch("".join(row.cells)):
            return
        if len(ends) == 2 and not any(ends):
            notes.warn("skipped the rows in which both ends of the edge are empty")
            return
        filled = [cell for cell in row.cells if cell]
        lone = len(filled) == 1 and shape.dialect.separator != " "
        worded = lone and not is_number(filled[0])
        footer = worded and (set_apart or ("footer" in self._kinds and self._suspect is None))
        if footer or (worded and _PROSE.search(filled[0])):
            kind = "footer"
        elif (lone and len(ends) == 2) or (worded and shape.titles) or notes.options.columns:
            kind = "vertex" if any(ends) else "footer"
        else:
            raise self._error(row, "; give --columns to pass over such rows")
        if kind == "vertex":
            self._edges.positions(end.encode() for end in ends if end)
        if not footer:
            self._suspect = row
        first, count = self._kinds.get(kind, (row, 0))
        self._kinds[kind] = first, count + 1

    def finish(self) -> None:
        """Say what was passed, once the whole file is read."""
        last = self._shape.dialect.split(self._text.unended_line.decode())
        if self._suspect and self._suspect.cells == last:
            raise self._error(self._suspect, "; no line end follows, so the file seems cut short")
        for kind, (row, count) in self._kinds.items():
            if not self._edges.count:
                raise self._error(row)
            done = "kept the vertex of" if kind == "vertex" else "skipped"
            self._text.notes.warn(
                f"{done} {counted(count, 'row')} without an edge, "
                f"such as {self._shown(row)} in line {row.line}"
            )

    def _shown(self, row: Row) -> str:
        return shown(self._shape.dialect.separator.join(row.cells))

    def _error(self, row: Row, advice: str = "") -> InputError:
        first, second = (column + 1 for column in self._shape.columns)
        return self._text.notes.error(
            f"an edge needs two vertices, in columns {first} and {second}, "
            f"but the row is {self._shown(row)}{advice}",
            row.line,
        )


def _add_block(edges: TextualEdges, block: Block, shape: Shape, notes: Notes) -> bool:
    """Add a block with array operations, if it has only ordinary rows."""
    located = locate_ends(block, shape)
    if located is None:
        return False
    fields, indices = located
    costs = None
    if shape.cost is not None:
        cells = fields.texts(indices[:, 0] + (shape.cost - shape.columns[0]))
        if shape.dialect.separator == ";" and b"," in b"".join(cells):
            cells = [cell.replace(b",", b".") for cell in cells]
            notes.add(_COMMA_NOTE)
        if (costs := plain_costs(cells)) is None:
            return False
    if (pairs := fields.integers(indices)) is not None:
        edges.integers.add(pairs, costs)
        return True
    starts = fields.starts.take(indices)
    initials = fields.bytes.take(starts)
    if (initials <= _SPACE).any() or (starts == fields.ends.take(indices)).any():
        return False
    suspects = list(shape.titles or ())[:1]
    if shape.dialect.separator == " ":
        suspects += shape.dialect.comments
    if any(fields.equal(indices, text.encode()) for text in suspects):
        return False
    edges.add_fields(fields, indices, costs)
    return True


def _add_rows(
    edges: TextualEdges, blocks: Iterable[Block], shape: Shape, short: _ShortRows, notes: Notes
) -> None:
    first, second = shape.columns
    width = max(shape.columns) + 1
    ends: list[bytes] = []
    costs: list[float] = []

    def flush() -> None:
        edges.add(ends, np.array(costs))
        ends.clear()
        costs.clear()

    previous = before = 0
    for row in shape.dialect.rows(numbered_lines(blocks), notes):
        cells = row.cells
        if len(cells) < width or not (cells[first] and cells[second]):
            if not edges.count:  # or a lone vertex would seem to be named before these
                flush()
            short.add(row, set_apart=row.line - previous > 1 == previous - before)
        elif (cells[first], cells[second]) == shape.titles:
            notes.add("skipped the rows that repeat the header")
        else:
            ends += cells[first].encode(), cells[second].encode()
            if shape.cost is not None:
                cell = _with_decimal_point("".join(cells[shape.cost :][:1]), shape, notes)
                costs.append(cost_of(cell, (cells[first], cells[second]), notes, row.line))
            if len(ends) >= _BATCH:
                flush()
        before, previous = previous, row.line
    flush()


def _with_decimal_point(cell: str, shape: Shape, notes: Notes) -> str:
    """A comma is a decimal point between semicolons, and wherever it cannot mark thousands."""
    if "," not in cell or not is_number(pointed := cell.replace(",", ".")):
        return cell
    if shape.dialect.separator != ";" and _THOUSANDS.fullmatch(cell):
        return cell
    notes.add(_COMMA_NOTE)
    return pointed


def _noting_hidden_rows(blocks: Iterator[Block], shape: Shape, notes: Notes) -> Iterator[Block]:
    warned = False
    for block in blocks:
        warned = warned or warn_of_hidden_row(shape.dialect, block.data, shape.width, notes)
        yield block


def _check_last_line(text: Text, shape: Shape, rows: int) -> None:
    """A file that stops in the middle of a line, with something missing, is cut short."""
    last = text.unended_line.decode()
    if not last.strip() or shape.dialect.is_comment(last):
        return
    if shape.declared and rows < shape.declared[1] != 2 * rows:
        raise text.notes.error(
            f"is cut short: a comment declares {shape.declared[1]:,} edges, "
            f"but it stops in row {rows:,}"
        )
    if len(shape.dialect.split(last)) < shape.width:
        text.notes.warn("its last row is shorter than the others; is it cut short?")
