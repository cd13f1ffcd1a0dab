"""Working out, from the first rows of an edge list, where its edges start and in which columns."""

import re
from dataclasses import dataclass

from treepack.core.formats.source.fields import is_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.column_names import (
    chosen_columns,
    cost_column,
    header_columns,
    is_date,
    known_columns,
    names_cost,
)
from treepack.core.formats.tables.counts_row import counts_row
from treepack.core.formats.tables.header_row import (
    find_header,
    has_row_names,
    names_chosen_columns,
    starts_with_numbers,
)
from treepack.core.formats.tables.rows import (
    Dialect,
    Row,
    Sample,
    commented_names,
    warn_of_hidden_row,
)
from treepack.core.wording import counted

_SNAP_COUNTS = re.compile(rb"^#\s*Nodes:\s*(\d{1,30})\s+Edges:\s*(\d{1,30})", re.MULTILINE)
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_ARROW = re.compile(r"<?-{1,2}>|--|<?=>|[→↔]")
_UNIX_TIME = re.compile(r"1[0-9]{9}([0-9]{3})?(\.[0-9]+)?")
_CHOICE = "--columns 1,2 reads an edge a row, and --format adjlist a vertex and its neighbours"


@dataclass(frozen=True)
class Shape:
    """The shape of an edge list."""

    dialect: Dialect
    columns: tuple[int, int] = (0, 1)
    #: The lines before the first edge.
    skip: int = 0
    #: The cells in each of the first rows, or 0 if they differ.
    width: int = 0
    #: The names of the two columns, if a header gives them.
    titles: tuple[str, str] | None = None
    #: A skipped first row that may be an edge, or may count the vertices and edges.
    counts_row: tuple[int, ...] = ()
    #: The vertices and edges that a comment declares, as in SNAP's files.
    declared: tuple[int, int] | None = None
    #: The column of costs, if they are wanted.
    cost: int | None = None

    @property
    def last_column(self) -> int:
        return max(*self.columns, self.cost or 0)


def find_shape(text: Text, sample: Sample) -> Shape:
    """The shape of an edge list. Whatever had to be guessed is noted."""
    notes, rows = text.notes, sample.rows
    snap = _SNAP_COUNTS.search(text.head)
    declared = (int(snap[1]), int(snap[2])) if snap else None
    if not rows:
        return Shape(sample.dialect, declared=declared)
    if sample.rival:
        notes.warn(
            f"split its columns at {sample.dialect.separator!r}, though {sample.rival!r} "
            "would fit too; --separator settles it"
        )
    if counts := counts_row(sample, notes):
        cost = _unnamed_cost([""] * len(rows[1].cells), (0, 1), notes)
        skip = rows[0].line
        return Shape(sample.dialect, skip=skip, counts_row=counts, declared=declared, cost=cost)
    if columns := _unnamed_frame_columns(rows, notes):
        cost = _unnamed_cost(rows[0].cells, columns, notes)
        return Shape(sample.dialect, columns, skip=rows[0].line, cost=cost)
    commented = _commented_header(text, sample)
    start, header = find_header(text, sample, known_to_be_data=commented is not None)
    body = rows[start:]
    if skipped := start - (header is not None):
        title = shown(" ".join(filter(None, rows[0].cells)))
        notes.warn(
            f"skipped {counted(skipped, 'row')} above the table, "
            f"from {title} on; --no-header reads every row as an edge"
        )
    if header and has_row_names(text, header, body):
        header = Row(header.line, ["", *header.cells])
    names = header.cells if header else commented
    _check_top_comments(text, sample, header, body, has_names=bool(names))
    if names:
        columns = header_columns(names, notes, rows=[row.cells for row in body])
        cost = cost_column(names, notes, columns)
        if cost is not None and sample.dialect.separator == ",":
            _refuse_split_costs(body, cost, len(names), notes)
    else:
        blanks = [""] * max((len(row.cells) for row in body), default=0)
        columns = _headerless_columns(text, body, blanks, sample.dialect)
        cost = _unnamed_cost(blanks, columns, notes)
    if header and len(body) > 1 and _holds_units(body, columns):
        notes.warn(f"skipped line {body[0].line}, which seems to give the columns' units")
        body = body[1:]
    widths = {len(row.cells) for row in body[:-1] or body}
    return Shape(
        sample.dialect,
        columns,
        skip=body[0].line - 1 if body else rows[-1].line,
        width=widths.pop() if len(widths) == 1 else 0,
        titles=(header.cells[columns[0]], header.cells[columns[1]]) if header else None,
        declared=declared,
        cost=cost,
    )


def _unnamed_cost(cells: list[str], ends: tuple[int, int], notes: Notes) -> int | None:
    """The column of costs in a table whose columns have no names. "weight" follows the ends."""
    if str(notes.options.cost).lower() == "weight" and max(ends) + 1 < len(cells):
        return max(ends) + 1
    return cost_column(cells, notes, ends)


def _refuse_split_costs(body: list[Row], cost: int, width: int, notes: Notes) -> None:
    """Without quotes, `a,b,0,5` would cost 0."""
    for line, cells in body:
        if any(cells[width:]) and re.fullmatch(r"\d+,\d+([eE].*)?", ",".join(cells[cost:][:2])):
            cause = "the row has more cells than the header; does its cost have a decimal comma?"
            raise notes.error(cause, line)


def _check_top_comments(
    text: Text, sample: Sample, header: Row | None, body: list[Row], has_names: bool
) -> None:
    """Warn of a comment above the first edge that may be an edge itself."""
    lines = text.head_lines[header.line if header else 0 : body[0].line - 1 if body else None]
    if not header and (has_names or starts_with_numbers(sample.rows[0])):
        # Comments are usual here, so only a cell that a formula has left is suspect.
        lines = [line for line in lines if _FAILED_FORMULA.match(line)]
    width = len((body or sample.rows)[0].cells)
    warn_of_hidden_row(sample.dialect, "\n".join(lines).encode(), width, text.notes)


def _unnamed_frame_columns(rows: list[Row], notes: Notes) -> tuple[int, int] | None:
    """pandas heads unnamed columns 0, 1 and so on, with an empty cell above its row numbers."""
    cells, stated = rows[0].cells, notes.options.header
    first = int(cells[0] == "")
    if stated is not None or notes.options.columns or len(rows) < 2 or len(cells) < first + 2:
        return None
    if cells[first:] != [str(column) for column in range(len(cells) - first)]:
        return None
    # Above numbers, and without the empty cell, the row is as likely to be the edge from 0 to 1.
    if not first and any(is_number(cell) for row in rows[1:] for cell in row.cells[:2]):
        return None
    notes.add(f"took line {rows[0].line} for the numbers of the columns; see --no-header")
    return first, first + 1


def _commented_header(text: Text, sample: Sample) -> list[str] | None:
    """The names in a comment like `# source target weight` just above the first row."""
    names = commented_names(text, sample.dialect, sample.rows[0])
    if known_columns(sample.rows[0].cells, surest=True) and names != ["source", "target"]:
        return None
    asked = names_chosen_columns(names, text.notes) or (
        names_cost(names, text.notes) and not names_cost(sample.rows[0].cells, text.notes)
    )
    return names if asked or known_columns(names) else None


def _holds_units(body: list[Row], columns: tuple[int, int]) -> bool:
    cells = [cell for cell in body[0].cells if cell]
    if all(re.fullmatch(r"[(\[].*[)\]]|-+", cell) for cell in cells):
        return not any(re.match(r"[(\[]", cell) for cell in body[1].cells)
    return False


def _headerless_columns(
    text: Text, body: list[Row], blanks: list[str], dialect: Dialect
) -> tuple[int, int]:
    """The two columns to read. A guess is noted."""
    notes = text.notes
    if notes.options.columns:
        return chosen_columns(blanks, notes)
    used = sorted({i for row in body for i, cell in enumerate(row.cells[:100]) if cell})
    if len(used) < 3:
        return (used[0], used[1]) if len(used) > 1 else (0, 1)
    if all(_has_arrow(row, used[1]) for row in body):
        return used[0], used[2]
    if str(notes.options.cost).isdigit():
        cost = cost_column(blanks, notes)
        used = [column for column in used if column != cost]
    if len(body) > 1 and used[2:] and all(len(row.cells) > used[2] for row in body):
        first, second, third = ([row.cells[column] for row in body] for column in used[:3])
        if _is_index_or_time(first, second, third):
            return _instead(used[1], used[2], "the first seems to hold row numbers or times", notes)
        if len(used) == 3 and _is_relation(first, second, third):
            return _instead(used[0], used[2], "the one between seems to describe the edge", notes)
    if notes.options.cost is not None:
        if len(used) > 2 + (not str(notes.options.cost).isdigit()):
            notes.add(f"read columns {used[0] + 1} and {used[1] + 1}; --columns picks others")
        return used[0], used[1]
    # With quotes, a writer has shown where its names end.
    loose = dialect.separator == " " and '"' not in text.head_lines[body[0].line - 1]
    _judge_extra_columns(body, dialect, loose, notes)
    return used[0], used[1]


def _instead(tail: int, head: int, reason: str, notes: Notes) -> tuple[int, int]:
    notes.warn(
        f"read columns {tail + 1} and {head + 1}, since {reason}; "
        f"--columns {tail + 1},{head + 1} or --columns 1,2 settles it"
    )
    return tail, head


def _has_arrow(row: Row, column: int) -> bool:
    """Whether the row reads like `a -> b` or `a -- b`."""
    return len(row.cells) > column + 1 and _ARROW.fullmatch(row.cells[column]) is not None


def _share_names(some: list[str], others: list[str]) -> bool:
    """Whether two columns have so much in common that they name the same things."""
    return 5 * len(set(some) & set(others)) >= max(len(set(some)), len(set(others)))


def _is_index_or_time(first: list[str], second: list[str], third: list[str]) -> bool:
    if not all(third) or not _share_names(second, third) or len(set(third)) < 2:
        return False
    if all(is_date(cell) or _UNIX_TIME.fullmatch(cell) for cell in first):
        return not any(is_date(cell) or (len(cell) > 8 and is_number(cell)) for cell in second)
    return all(map(is_number, first)) and not any(map(is_number, second + third))


def _is_relation(first: list[str], second: list[str], third: list[str]) -> bool:
    """Whether the rows read like `a knows b`."""
    if not all(third) or set(first).isdisjoint(third) or not set(second).isdisjoint(first + third):
        return False
    if any(map(is_number, third)):
        return len(set(second)) == 1 and not is_number(second[0]) and _share_names(first, third)
    few = len(set(second)) <= max(2, len(set(first + third)) // 4)
    return _share_names(first, third) and (few or all(map(is_number, second)))


def _judge_extra_columns(body: list[Row], dialect: Dialect, loose: bool, notes: Notes) -> None:
    """Cells after the second are usually weights, but they may be neighbours or parts of names."""
    table = [[cell for cell in row.cells if cell] for row in body]
    widths = {len(cells) for cells in table}
    extras = {cell for cells in table for cell in cells[2:]}
    tails, heads, thirds = ({cells[i] for cells in table if len(cells) > i} for i in range(3))
    ends = tails | heads
    numbered = all(map(is_number, ends))
    if numbered:
        like_vertices = all(cell.isdigit() for cell in extras)
    else:
        like_vertices = not any(map(is_number, extras))
    one_row_each = len(tails) == len(table)
    wordy = not numbered and like_vertices and dialect.separator == " "
    if wordy and (len(widths) > 1 or (len(table) == 1 and max(widths) > 3)):
        raise notes.error(f"its rows are not clearly edges: quote names with spaces; {_CHOICE}")
    if like_vertices and one_row_each and len(widths) > 2:
        raise notes.error(f"its rows differ in length, so it may be an adjacency list: {_CHOICE}")
    if like_vertices and (len(widths) > 1 or (one_row_each and extras & ends)):
        index = "--columns 2,3 passes over row numbers, " * (len(widths) == 1 and one_row_each)
        notes.warn(f"read the first two columns, but the rest may be vertices: {index}{_CHOICE}")
    elif (
        loose
        and not numbered
        and all(cell[0].isalpha() for cell in thirds)
        and (tails.isdisjoint(heads) or not thirds.isdisjoint(ends))
    ):
        notes.warn(
            "read the first two words of each row as an edge, but its names may hold spaces; "
            "quote them, or pick two words with --columns"
        )
    elif not numbered and like_vertices and tails.isdisjoint(heads) and thirds & ends:
        notes.warn("read the first two columns, though the third names vertices too; see --columns")
    else:
        notes.add("read the first two columns and ignored the rest; --columns picks others")
