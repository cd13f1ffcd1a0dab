"""Edge lists and CSV tables: one edge a row."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.naming.textual import TextualEdges
from treepack.core.formats.source.costs import cost_of, plain_costs, with_decimal_point
from treepack.core.formats.source.fields import Fields
from treepack.core.formats.source.missing import ERROR_SHAPE, is_error_value
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.source.text import Block, Text, numbered_lines
from treepack.core.formats.tables.counts_row import EndMark, settle_counts_row
from treepack.core.formats.tables.header_row import check_doubtful_edge
from treepack.core.formats.tables.layout import find_shape
from treepack.core.formats.tables.odd_rows import OddRows
from treepack.core.formats.tables.rows import take_sample, warn_of_hidden_row
from treepack.core.formats.tables.shape import Shape
from treepack.core.formats.tables.stray_rows import StrayRows, may_have_stray_numbers
from treepack.core.formats.tables.unwrap import unwrap
from treepack.core.graph import Graph
from treepack.core.graph.builder import FIRST_NAMED
from treepack.core.wording import counted

_BATCH = 2**16
_SPACE = ord(" ")
_ERROR_ROW = re.compile(rf"\n[ \t]*+{ERROR_SHAPE.pattern}")
_COMMA_NOTE = "read the commas in its costs as decimal points"


def read_edge_list(text: Text) -> Graph:
    notes = text.notes
    unwrap(text)
    shape = find_shape(text, take_sample(text))
    edges = TextualEdges(notes)
    odd = OddRows(shape, text, keep=lambda name: edges.positions([name.encode()]))
    strays = StrayRows(shape, notes)
    blocks = strays.watch(_noting_hidden_rows(text.blocks(shape.skip), shape, notes))
    end_mark = EndMark(shape, edges)
    blocks = end_mark.cut_from(blocks) if shape.counts_row else blocks
    for block in blocks:
        if not _add_block(edges, block, shape, notes):
            # A quoted cell may span blocks, so after one the rest goes row by row.
            spans = b'"' in block.data and shape.dialect.separator != " "
            _add_rows(edges, chain([block], blocks) if spans else [block], shape, odd, notes)
    odd.finish(edges.count)
    if not (edges.count or shape.titles or shape.declared):
        raise notes.error("holds only comments and empty rows (--comments '' reads every line)")
    if shape.titles and not edges.count:
        notes.warn("has a header but no rows, so the graph is empty")
    if not end_mark.line:
        _check_last_line(text, shape, edges.count)
    graph = settle_counts_row(edges, shape, text, end_mark.line) or edges.build()
    if not end_mark.line:
        strays.check(graph)
    if shape.doubtful:
        check_doubtful_edge(shape.doubtful, shape.ends(shape.doubtful.cells), graph, notes)
    check_whole(shape, graph, edges.count, notes)
    return graph


def locate_ends(block: Block, shape: Shape) -> tuple[Fields, Array] | None:
    """The fields of a block, and the (c, 2) indices of the edges' ends in them.

    None means that some row is unusual.
    """
    dialect = shape.dialect
    if may_have_stray_numbers(block.data):
        return None
    if b"#" in block.data and _ERROR_ROW.search("\n" + block.data.decode()):
        return None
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
    if shape.required_width and not _have_width(fields, rows, shape):
        return None
    if b'"' in block.data and not fields.unquote():
        return None
    return fields, fields.columns(rows, shape.columns)


def _have_width(fields: Fields, rows: Array, shape: Shape) -> bool:
    """Whether the rows have the usual number of cells, apart from remarks at their ends."""
    odd = rows[fields.widths.take(rows) != shape.width]
    if not len(odd) or shape.dialect.separator != " " or fields.widths[odd].min() < shape.width:
        return not len(odd)
    initials = fields.bytes[fields.starts[fields.firsts[odd] + shape.width]]
    return bool(np.isin(initials, list(b"{#%")).all())


def check_whole(shape: Shape, graph: Graph, rows: int, notes: Notes) -> None:
    """Hold the graph to what its first rows left open, and to the counts in a comment."""
    if shape.if_in_stars and np.count_nonzero(graph.degrees == 1) >= 0.9 * graph.edge_count:
        raise notes.error(shape.if_in_stars)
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
    if shape.numbered and (b"\n\n" in block.data or block.data[:1] == b"\n"):
        return False  # Words below a gap are a footer, or another table.
    starts = fields.starts.take(indices)
    initials = fields.bytes.take(starts)
    if (initials <= _SPACE).any() or (starts == fields.ends.take(indices)).any():
        return False
    comments = shape.dialect.comments if shape.dialect.separator == " " else ""
    if fields.any_among(indices, shape.suspects.union(comments)):
        return False
    if any(is_error_value(end.decode()) for end in fields.texts(indices[initials == ord("#")])):
        return False
    edges.add_fields(fields, indices, costs)
    return True


def _add_rows(
    edges: TextualEdges, blocks: Iterable[Block], shape: Shape, odd: OddRows, notes: Notes
) -> None:
    first, second = shape.columns
    last, width, suspects = max(shape.columns), shape.required_width, shape.suspects
    ends: list[bytes] = []
    costs: list[float] = []

    def flush() -> None:
        edges.add(ends, np.array(costs))
        ends.clear()
        costs.clear()

    previous = before = 0
    for row in shape.dialect.rows(numbered_lines(blocks), notes):
        cells = row.cells
        is_edge = len(cells) > last and width in (0, len(cells)) and row.line == previous + 1
        if is_edge and ("#" in cells[first] or "#" in cells[second]):
            is_edge = not (is_error_value(cells[first]) or is_error_value(cells[second]))
        if not is_edge or cells[first] in suspects or cells[second] in suspects:
            lacks_an_end = len(cells) <= last or not (cells[first] and cells[second])
            if lacks_an_end and edges.count < FIRST_NAMED:
                flush()  # or a lone vertex would seem to be named before these
            set_apart = row.line - previous > 1 == previous - before
            is_edge = odd.is_edge(row, edges.count + len(ends) // 2, previous, set_apart)
        if is_edge:
            ends += cells[first].encode(), cells[second].encode()
            if shape.cost is not None:
                cell = _with_decimal_point("".join(cells[shape.cost :][:1]), shape, notes)
                costs.append(cost_of(cell, (cells[first], cells[second]), notes, row.line))
            if len(ends) >= _BATCH:
                flush()
        before, previous = previous, row.line
    flush()


def _with_decimal_point(cell: str, shape: Shape, notes: Notes) -> str:
    if (pointed := with_decimal_point(cell, shape.dialect.separator)) != cell:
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
