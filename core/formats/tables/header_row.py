"""Telling the titles and the header at the top of a table from its first edges."""

import re

from treepack.core.formats.source.fields import as_counts, is_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.column_names import (
    is_year,
    known_columns,
    names_cost,
    placeholder_names,
    plain_word,
)
from treepack.core.formats.tables.rows import TITLE_ROWS, Row, Sample, usual_width

_MISSING = {"", "na", "nan", "null", "none", "inf", "infinity"}
# It takes this many rows to show that the one above them is out of line.
_TELLING_ROWS = 5


def names_chosen_columns(cells: list[str], notes: Notes) -> bool:
    wanted = {plain_word(str(c)) for c in notes.options.columns or () if not str(c).isdigit()}
    return bool(wanted) and wanted <= set(map(plain_word, cells))


def find_header(text: Text, sample: Sample, known_to_be_data: bool) -> tuple[int, Row | None]:
    """The index of the first row of edges, and the header above it if there is one."""
    notes, rows = text.notes, sample.rows
    stated = notes.options.header
    if stated is False or (known_to_be_data and not stated):
        return 0, None
    for index, row in enumerate(rows[:TITLE_ROWS]):
        if names_chosen_columns(row.cells, notes) or _is_known_header(sample, index, notes):
            return index + 1, row
    titles = _count_titles(text, sample)
    first, body = rows[titles], rows[titles + 1 :]
    wording = shown(" ".join(filter(None, first.cells)))
    as_header = f"took line {first.line}, {wording}, for a header; --no-header makes it an edge"
    if stated or any(not str(column).isdigit() for column in notes.options.columns or ()):
        return titles + 1, first
    if names_cost(first.cells, notes):
        return titles + 1, first
    if _heads_numbers(first, body):
        if len(first.cells) != usual_width(body) and sample.dialect.separator == " ":
            return titles + 1, None
        notes.add(as_header)
        return titles + 1, first
    if _heads_years(first, body):
        notes.warn(as_header)
        return titles + 1, first
    if _overhangs(first, body) and any(map(is_year, first.cells)):
        return titles + 1, None
    if _may_be_header(first, body):
        notes.warn(
            f"took line {first.line}, {wording}, for an edge, though it may be a header; "
            "--header or --no-header settles it"
        )
    return titles, None


def _may_be_header(row: Row, body: list[Row]) -> bool:
    if any(map(is_number, row.cells)):
        return _overhangs(row, body) or (len(body) >= _TELLING_ROWS and _is_out_of_line(row, body))
    ends = [cell for cell in row.cells[:10] if cell] or ["?"]
    familiar = _recurs(ends, body) or (ends[0][-1].isdigit() and _in_series(ends[0], body))
    others = [other for other in body if other.cells != row.cells]
    if all(_recurs([end], others) for end in ends[:2]):
        return False
    return bool(body) and (not familiar or known_columns(row.cells) is not None)


def _is_out_of_line(row: Row, body: list[Row]) -> bool:
    """Whether the row's ends are strangers, one a number above words or a word above numbers."""
    return not _recurs(row.cells[:2], body) and any(
        set(map(is_number, _column(body, column))) == {not is_number(cell)}
        for column, cell in enumerate(row.cells[:2])
    )


def _starts_with_strangers(row: Row, body: list[Row]) -> bool:
    """Whether the first two cells are words like none below them."""
    ends = row.cells[:2]
    if len(ends) < 2 or any(map(is_number, ends)) or not body or _recurs(ends, body):
        return False
    return not _in_series(ends[0], body)


def _heads_years(row: Row, body: list[Row]) -> bool:
    """Whether the row reads like `exporter,importer,2019,2020`, above cells that are no years."""
    numbered = [column for column, cell in enumerate(row.cells[:100]) if is_number(cell)]
    if not numbered or len(row.cells) != usual_width(body) or not _starts_with_strangers(row, body):
        return False
    if all(is_number(cell) for other in body for cell in other.cells[:2]):
        return len(body) > 1
    if not all(is_year(row.cells[column]) for column in numbered):
        return False
    years = [int(row.cells[column]) for column in numbered]
    if len(years) > 2 and years == list(range(years[0], years[0] + len(years))):
        return True
    # One large weight is no header, if the others come near it.
    below = [cell for column in numbered for cell in _column(body, column) if is_number(cell)]
    return not any(500 < float(cell) < 8000 for cell in below) and (
        len(years) > 1 or len(body) >= _TELLING_ROWS
    )


def _overhangs(row: Row, body: list[Row]) -> bool:
    """Whether the row reads like `Les Miserables 1862`, above rows that are all narrower."""
    return (
        len(body) >= _TELLING_ROWS
        and all(len(other.cells) < len(row.cells) for other in body)
        and any(map(is_number, row.cells))
        and _starts_with_strangers(row, body)
    )


def _column(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if len(row.cells) > column and row.cells[column]]


def _is_known_header(sample: Sample, index: int, notes: Notes) -> bool:
    row, above, below = sample.rows[index], sample.rows[:index], sample.rows[index + 1 :]
    columns = known_columns(row.cells) or ((0, 1) if placeholder_names(row.cells) else None)
    if columns is None:
        return False
    if any(len(r.cells) > 1 and all(map(is_number, r.cells)) for r in above) and (
        not below or any(map(starts_with_numbers, below))
    ):
        return False
    below = [other for other in below if other.cells != row.cells]
    width = usual_width(below)
    spaced = sample.dialect.separator == " "
    if below and (width <= max(columns) or (spaced and len(row.cells) > width + 1)):
        return False
    if any(known_columns(other.cells, surest=True) for other in below[:2]):
        return False
    ends = [row.cells[column] for column in columns]
    surest = known_columns(row.cells, surest=True)
    placeholders = not known_columns(row.cells)
    if placeholders and (len(below) < 2 or _heads_numbers(row, below, known=True)):
        return False
    if _heads_numbers(row, below, known=True) or (surest and not _recurs(ends, above + below)):
        return True
    if not surest and (not below or any(map(is_number, row.cells))):
        return False
    if not surest and (_recurs(ends, above + below) or _in_series(ends[0], below)):
        return False
    filled = [other for other in above if len(other.cells) == len(row.cells) and all(other.cells)]
    if not all(_is_out_of_line(other, below) for other in filled):
        return False
    # Single letters name vertices as often as columns.
    tell = notes.warn if placeholders and len(ends[0]) == 1 else notes.add
    tell(f"took line {row.line} for a header; --no-header makes it an edge")
    return True


def _count_titles(text: Text, sample: Sample) -> int:
    """The rows at the top that are neither edges nor a header."""
    rows = sample.rows
    width = usual_width(rows[len(rows) // 2 :])
    numeric = next((i for i, row in enumerate(rows) if starts_with_numbers(row)), len(rows))
    if 0 < numeric <= min(TITLE_ROWS, len(rows) - numeric + 1) and numeric < len(rows):
        words = [cell for row in rows[:numeric] for cell in row.cells[:2] if cell]
        if all(map(starts_with_numbers, rows[numeric:])) and len(set(words)) == len(words):
            last = rows[numeric - 1].cells
            return numeric - (sum(map(bool, last)) > 1 and not all(map(is_number, last)))
    count = 0
    for index, row in enumerate(rows[: min(TITLE_ROWS, len(rows) - 1)]):
        lone = sum(map(bool, row.cells)) < 2
        if not lone and len(row.cells) == width:
            break
        set_apart = not text.head_lines[row.line].strip(" \t,;|")
        if set_apart or (lone and count == index and sample.dialect.separator != " "):
            count = index + 1
    return count


def starts_with_numbers(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell][:2]
    return len(cells) == 2 and all(map(is_number, cells))


def _heads_numbers(row: Row, body: list[Row], known: bool = False) -> bool:
    """Whether `row` has only words, one of them above a column of numbers."""
    if any(map(is_number, row.cells)):
        return False
    for column, cell in enumerate(row.cells[:50]):
        below = _column(body, column)
        numbers = sum(map(is_number, below))
        if plain_word(cell) not in _MISSING and numbers > 0.9 * len(below):
            return known or not _recurs([name for name in row.cells[:2] if name], body)
    return False


def _recurs(names: list[str], rows: list[Row]) -> bool:
    return any(name in row.cells for row in rows for name in names)


def _in_series(name: str, rows: list[Row]) -> bool:
    """Whether other names differ from this one only at the end, as node3 does from node1."""
    stem = re.compile(re.escape(name[:-1].rstrip("0123456789")) + r"(\d+|\w)")
    return any(stem.fullmatch(cell) for row in rows for cell in row.cells[:2] if not cell.isdigit())


def has_row_names(text: Text, header: Row, body: list[Row]) -> bool:
    """R and pandas start each row with its number, for which the header has no cell."""
    if {len(row.cells) for row in body} != {len(header.cells) + 1} or len(header.cells) < 2:
        return False
    numbers = as_counts([row.cells[0] for row in body])
    if not numbers or len(set(numbers)) < len(body):
        return False
    if all(text.head_lines[row.line - 1].startswith('"') for row in (header, *body)):
        return True
    tails, heads = (_column(body, c + 1) for c in known_columns(header.cells) or (0, 1))
    if not any(row.cells[-1] for row in body) or not (tails and heads):
        return False
    if not any(all(map(is_number, column)) for column in (tails, heads)):
        return True
    if not all(map(str.isdigit, tails + heads)) or numbers != sorted(numbers):
        return False
    header_line, first_line = (text.head_lines[row.line - 1] for row in (header, body[0]))
    if header_line.startswith("  ") and first_line[0] != " ":
        return True
    # Among numbers, the cell without a name may as well be a weight at the end of the row.
    counting = numbers[0] <= 1 and numbers[-1] - numbers[0] == len(body) - 1
    counting &= [row.cells[1] for row in body[:-1]] != [row.cells[0] for row in body[1:]]
    if not all(str(column).isdigit() for column in text.notes.options.columns or ["name"]):
        taken, other = ("", "1,2") if counting else (" not", "2,3")
        text.notes.warn(
            f"its header is one cell short; assumed that the first column does{taken} "
            f"number the rows (--columns {other} reads it the other way)"
        )
    return counting
