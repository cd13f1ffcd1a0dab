"""What a table's cells show, alone and as columns. Every judgement of a table rests on these."""

import re
from collections.abc import Iterable, Sequence

from treepack.core.formats.source.fields import as_counts, is_number

#: What stands in a workbook's cell for a formula that no program has worked out.
UNCOMPUTED = "<formula with no stored value>"
#: What programs and people write where they have no value.
MISSING_MARKS = frozenset(
    {"NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "None", "nil", "\\N"}
    | {"-", "--", "—", "–", "?", ".", "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!"}
)
_DATE = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[./]\d\d?[./]\d{4}|\d\d?:\d\d)([ T:][\d:.+Z-]+)?"
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")


def is_date(cell: str) -> bool:
    """Whether the cell is a date or a time of day."""
    return _DATE.fullmatch(cell) is not None


def is_blank(cell: str) -> bool:
    return not cell or cell in MISSING_MARKS or cell == UNCOMPUTED


def is_word(cell: str) -> bool:
    """Whether the cell holds something, but no number or date."""
    return not (
        is_blank(cell) or is_number(cell) or is_date(cell) or _DECIMAL_COMMA.fullmatch(cell)
    )


def form(cell: str) -> str:
    """What names of one family have in common: their start, and any digits or address."""
    if not is_word(cell):
        return "9"
    initial = "A" if cell[0].isupper() else "a" if cell[0].isalnum() else "."
    return initial + "9" * any(map(str.isdigit, cell)) + "@" * any(map(cell.__contains__, "@/"))


def names_in(cells: Iterable[str]) -> set[str]:
    return {cell for cell in set(cells) if not is_blank(cell)}


def share_names(some: Iterable[str], others: Iterable[str], least: float = 0.2) -> bool:
    """Whether two columns have so much in common that they name the same things."""
    ours, theirs = names_in(some), names_in(others)
    return len(ours & theirs) >= least * max(len(ours), len(theirs), 1)


def all_differ(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether the cells are consecutive numbers."""
    numbers = as_counts(list(cells))
    return bool(numbers) and numbers == list(range(int(cells[0]), int(cells[0]) + len(cells)))
