"""Edge lists in some wrapping, such as `(0, 1)` or `0 1;`, rewritten as plain tables."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain

from treepack.core.formats.source.costs import matching_name, unknown_attribute
from treepack.core.formats.source.fields import is_number
from treepack.core.formats.source.text import FIRST_ROWS, Text
from treepack.core.formats.tables.cells import share_names
from treepack.core.formats.tables.column_names import known_columns
from treepack.core.formats.tables.rows import TELLING_ROWS

_ITEM = r"""\s*+('[^']*+'|"[^"]*+"|[^\s,()\[\]{}'"]++)\s*+"""
_PAIR = re.compile(
    rf"\s*+[(\[{{]{_ITEM},{_ITEM}(?:,\s*+(\{{.*\}}|[^()\[\]{{}}]*+))?[)\]}}][,;]?\s*+"
)
_ENDED = re.compile(r"(?=[^;]*?[^\s;][\s,|]++[^\s;])([^;]++);\s*+|(\s*+\d++\s++\d[^,]*+),\s*+")
_QUOTED_ROW = re.compile(r'"(?=.*[,;|\t])((?:[^"]|"")*+)"[,;\s]*+')
_SPLIT = re.compile(r"[\s,;]+")
_FEWEST_TRANSPOSED = 8
_HEADER = re.compile(r"\s*+[^\W\d][\w\s,]*+")
_LISTED_PAIRS = re.compile(r"[\[{]\s*+(\([^()]*+\),?\s*+)++[\]}]\s*+")
_ATTRIBUTES = re.compile(r"""([^{]*?[\s,;|])\{\s*+(['"].*|)\}([)\]]?[,;]?)\s*+""")
# NumPy's numbers are written like np.float64(0.5).
_ATTRIBUTE = re.compile(r"""(?:^|,)\s*+(['"])(.*?)\1\s*+:\s*+(?:np\.\w++\()?['"]?([^\s,'"()]*+)""")
_WORD = re.compile(r"[^\W\d][\w.'’-]*")
_GAP = re.compile(r" {2,}")


def unwrap(text: Text) -> bool:
    """Rewrite `text` if its first rows all have one wrapping. True if it did."""
    if text.notes.options.cost is not None:
        _unwrap_attributes(text)
    lines = text.first_rows()
    bare = partial(_without_brackets, with_rest=text.notes.options.cost is not None)
    if text.notes.options.separator or not lines:
        return False
    if text.complete and not text.notes.options.columns and _is_transposed(lines):
        text.notes.warn(
            "read its two rows as the tails and the heads of the edges; "
            "--columns 1,2 reads an edge a row"
        )
        pairs = zip(*(_SPLIT.split(line.strip()) for line in lines), strict=True)
        text.replace("".join(f"{tail} {head}\n" for tail, head in pairs).encode())
        return True
    if text.complete and _LISTED_PAIRS.fullmatch(whole := "".join(lines).strip()):
        listed = re.findall(r"\([^()]*+\)", whole)
        if len(lines) < FIRST_ROWS and all(map(_PAIR.fullmatch, listed)):
            text.notes.add("read as a Python list of edges")
            text.replace("".join(bare(pair) + "\n" for pair in listed).encode())
            return True
    # A header need not be wrapped.
    body = lines[1:] if len(lines) > 1 and _HEADER.fullmatch(lines[0]) else lines
    change: Callable[[str], str]
    if all(map(_PAIR.fullmatch, body)):
        change, what = bare, "read each row as a pair in brackets"
    elif all(map(_ENDED.fullmatch, body)) and (body is lines or not _is_csv_header(lines[0], body)):
        change, what = _without_ending, "dropped the mark at the end of each row"
    elif all(map(_QUOTED_ROW.fullmatch, lines)):
        change, what = _without_quotes, "took each row out of its quotes"
    elif _is_aligned(lines):
        change, what = _with_tabs, "split its columns at runs of spaces"
    elif not text.notes.options.columns and (words := _words_of_names(lines)):
        text.notes.warn(
            "read its words in twos as names with spaces; --columns 1,2 reads the first two as ends"
        )
        text.rewrite(partial(_with_joined_names, words=words))
        return True
    else:
        return False
    text.notes.add(f"{what}; --separator reads the rows as they stand")
    text.rewrite(change)
    return True


def _unwrap_attributes(text: Text) -> None:
    """Make `0 1 0.5` of rows like `0 1 {'weight': 0.5}`, which NetworkX writes."""
    notes, wanted = text.notes, str(text.notes.options.cost)
    rows = [row for row in map(_ATTRIBUTES.fullmatch, text.first_rows()) if row]
    if not rows or len(rows) < len(text.first_rows()) or wanted.isdigit():
        return
    names = list({found[2]: None for row in rows for found in _ATTRIBUTE.finditer(row[2])})
    name = matching_name(names, wanted)
    if name is None:
        raise unknown_attribute(names, notes)

    def with_cost(line: str) -> str:
        if not (row := _ATTRIBUTES.fullmatch(line)):
            return line
        cost = next((found[3] for found in _ATTRIBUTE.finditer(row[2]) if found[2] == name), "")
        return row[1] + cost + row[3]

    text.rewrite(with_cost)
    notes.options = replace(notes.options, cost=3)


def _is_transposed(lines: list[str]) -> bool:
    """Whether there are just two long rows of numbers, which repeat as no neighbours would."""
    if len(lines) != 2:
        return False
    tails, heads = (_SPLIT.split(line.strip()) for line in lines)
    return (
        len(tails) == len(heads) >= _FEWEST_TRANSPOSED
        and all(map(is_number, tails + heads))
        and len(set(tails)) + len(set(heads)) < 2 * len(tails)
    )


def _is_csv_header(line: str, body: list[str]) -> bool:
    return "," in line and body[0].rstrip().endswith(",")


def _without_brackets(line: str, with_rest: bool) -> str:
    if pair := _PAIR.fullmatch(line):
        ends = [item[1:-1] if item[0] == "'" else item for item in pair.groups()[:2]]
        rest = pair[3].split(",") if with_rest and pair[3] else []
        return "\t".join(ends + [item.strip() for item in rest])
    return line if line.startswith(("#", "%")) else re.sub(r"[\s,]+", "\t", line.strip())


def _without_ending(line: str) -> str:
    ended = _ENDED.fullmatch(line)
    return ended[1] or ended[2] if ended else line


def _without_quotes(line: str) -> str:
    quoted = _QUOTED_ROW.fullmatch(line)
    return quoted[1].replace('""', '"') if quoted else line


def _with_tabs(line: str) -> str:
    return _GAP.sub("\t", line.strip())


def _words_of_names(lines: list[str]) -> int:
    """4 if the rows read like `Ann Lee Bob Ray`, 3 if like `Ann Lee chess`, and otherwise 0."""
    table = [line.partition(" {")[0].split(" ") for line in lines]
    width = len(table[0])
    if width not in (3, 4) or len(table) < TELLING_ROWS or any(len(row) != width for row in table):
        return 0
    columns = list(zip(*table, strict=True))
    wordy = all(map(_WORD.fullmatch, chain(*table)))
    if not wordy or share_names(columns[0], columns[1]):
        return 0
    tails = {(row[0], row[1]) for row in table}
    if width == 4:
        return 4 * bool(tails & {(row[2], row[3]) for row in table})
    # The first word settles the second, though both come again with another third.
    settled = len(tails) == len(set(columns[0])) > 1 and len(set(columns[1])) > len(tails) / 2
    return 3 * (settled and 2 * len(tails) <= len(set(map(tuple, table))))


def _with_joined_names(line: str, words: int) -> str:
    cells = line.partition(" {")[0].split()
    if len(cells) != words or line.startswith(("#", "%")):
        return line
    return " ".join(cells[:2]) + "\t" + " ".join(cells[2:])


def _is_aligned(lines: list[str]) -> bool:
    """Whether runs of spaces divide the columns, and single spaces belong to names."""
    if not all("  " in line for line in lines[1:]):
        return False
    if len(lines) < 2 or any(re.search(r"""[\t"{|;]|, {2}|(^| )'""", line) for line in lines):
        return False
    table = [_GAP.split(line.strip()) for line in lines]
    header = known_columns(table[0])
    rows = table[1:] if header else table
    width = len(rows[0])
    if width < 2 or any(len(row) != width for row in rows) or not 0 <= width - len(table[0]) <= 1:
        return False
    tails, heads = ({row[c + width - len(table[0])] for row in rows} for c in header or (0, 1))
    spaced = {name for name in tails | heads if " " in name}
    if not spaced or all(is_number(word) for name in spaced for word in name.split()):
        return False
    if header or spaced & tails & heads:
        return True
    # Otherwise padding must show it, in rows whose first two words are no graph themselves.
    words = [line.split() for line in lines]
    gaps = [gap for line in lines if (gap := _GAP.search(line, len(line) - len(line.lstrip())))]
    return (
        len({gap.end() for gap in gaps}) == 1 < len({gap.start() for gap in gaps})
        and all(word[0].isalpha() for name in tails | heads for word in name.split())
        and {row[0] for row in words}.isdisjoint(row[1] for row in words)
    )
