"""What the first rows must show before they are read as edges. Almost any text splits into cells.

Each rule gives the cause of a refusal, or None. `odd_rows` holds the later rows to the first.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from treepack.core.formats.source.fields import is_number, whole_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.cells import (
    all_differ,
    counts_rows,
    follow_row_numbers,
    form,
    is_blank,
    is_word,
    lists_neighbours,
    names_in,
    share_names,
)
from treepack.core.formats.tables.column_names import known_columns
from treepack.core.formats.tables.rows import (
    FOOTER_ROWS,
    SECTION_ROWS,
    TELLING_ROWS,
    Row,
    column,
    usual_width,
)
from treepack.core.formats.tables.shape import Shape

Cause = tuple[str, int | None]
_JUDGED_COLUMNS = 16
_UNCLEAR = "its rows are not clearly edges"
_OVERRULE = "--format edgelist overrules this"
_HEADING = r"(?im)^[#%]++[ \t]*+(?:the )?({})\b[^\n\d]*+\d*+[^\w\n]*+$"
# Words of programs and of sentences. Those of graph formats count only before two more cells.
_RESERVED = re.compile(
    "@?import|from|use|using|package|module|@?include|require|export|extern|typedef|define|class|"
    "struct|def|function|var|let|const|int|void|print|echo|exec|return|SELECT|FROM|WHERE|"
    "[Tt]he|and|are|is|was|of|to|in|that"
)
_ROW_MARKS = {"e", "edge", "link", "arc"}
# A name has a letter or a digit, closes its brackets and quotes, and ends no clause.
_BALANCED = r'[^()\[\]{}"=`]|\([^()]*+\)|\[[^\[\]]*+\]|"[^"]*+"'
_NAME = re.compile(rf"(?=.*\w)(?!/[*/])(?:{_BALANCED})++(?<![:;,!])|\w++://\S++")


@dataclass
class Table:
    """The first rows of a table, as its shape would have them read."""

    shape: Shape
    titles: list[Row]
    #: The rows that have both ends.
    edges: list[Row]
    #: The lines in which those start.
    lines: list[str]
    #: The number of rows that lack an end.
    passed: int
    #: Whether the file has no others.
    complete: bool

    @cached_property
    def columns(self) -> list[list[str]]:
        """The tails, the heads, and the other columns that hold anything."""
        width = min(usual_width(self.edges), _JUDGED_COLUMNS)
        others = (column(self.edges, i) for i in range(width) if i not in self.shape.columns)
        return [*(column(self.edges, i) for i in self.shape.columns), *filter(any, others)]

    @cached_property
    def vertices(self) -> set[str]:
        return {*self.columns[0], *self.columns[1]}

    @cached_property
    def meets(self) -> bool:
        """Whether tails come again as heads, as in any graph but one of two sides."""
        return share_names(self.columns[0], self.columns[1])

    @property
    def places(self) -> str:
        return "columns {} and {}".format(*(place + 1 for place in self.shape.columns))


def prove(table: Table, text: Text) -> None:
    """Raise InputError unless the table shows that it lists edges, or the user has said so."""
    notes = text.notes
    if not table.shape.is_overruled:
        _refuse([_commented_sections(text), _sections(table)], notes)
    if not table.shape.chosen:
        _refuse([_titles(table), _several_shapes(table)], notes)
    prove_ends(table, notes)


def prove_ends(table: Table, notes: Notes) -> None:
    """The part of `prove` that holds for any table, though its rows be even by design."""
    if not table.edges or notes.asserted or known_columns(table.shape.header, surest=True):
        return
    rules = (_values,) if table.shape.named else (_neighbours, _values, _keyword, _prose, _records)
    _refuse((rule(table) for rule in rules), notes)


def _refuse(findings: Iterable[Iterator[Cause]], notes: Notes) -> None:
    for cause, line in chain.from_iterable(findings):
        raise notes.error(cause, line or None)


def _titles(table: Table) -> Iterator[Cause]:
    """Titles are few, and do not name vertices."""
    titles = table.titles
    listing = [row for row in titles if row.cells[0] in table.vertices]
    if len(listing) > 1 or any(table.vertices.issuperset(row.cells[:3]) for row in listing):
        cause = "has sections: the rows above its table name vertices, such as"
        yield f"{cause} {shown(listing[0].cells[0])}", listing[0].line
    full = [
        row for row in titles if 2 < sum(map(bool, row.cells)) <= len(row.cells) == table.shape.span
    ]
    if len(full) >= SECTION_ROWS:
        yield (
            f"has sections: another table, with {table.shape.shown(full[0])}, is above",
            full[0].line,
        )
    room = (
        len(table.edges) + FOOTER_ROWS
        if table.shape.named
        else min(len(table.edges) + 1, FOOTER_ROWS)
    )
    if len(titles) > room:
        first = table.shape.shown(titles[0])
        yield f"is no table of edges: {len(titles)} rows, from {first} on, are no title", None
    header = table.shape.header
    plain = _are_names(header) and (table.shape.named or not (titles or header[4:]))
    if not (table.edges or table.passed or plain):
        yield "is no table of edges: it has no row below what may be a header", None


def _commented_sections(text: Text) -> Iterator[Cause]:
    head = "\n".join(text.head_lines) if b"#" in text.head or b"%" in text.head else ""
    nodes = re.search(_HEADING.format("nodes|vertices"), head)
    edges = nodes and re.compile(_HEADING.format("edges|links|arcs")).search(head, nodes.end())
    if nodes and edges and re.search(r"(?m)^[ \t]*[^\s#%]", head[nodes.end() : edges.start()]):
        line = head.count("\n", 0, edges.start()) + 1
        yield f"has sections, under {shown(nodes[0])} and {shown(edges[0])}", line


def _sections(table: Table) -> Iterator[Cause]:
    """The rows change for good, as where a list of vertices precedes the edges between them."""
    rows, shape = table.edges, table.shape
    tails, heads, *others = table.columns
    outlines = [(len(row.cells), *map(is_word, shape.ends(row.cells))) for row in rows]
    breaks = [i for i in range(1, len(rows)) if outlines[i] != outlines[i - 1]]
    # Numbered vertices with their places look like weighted edges, but for the gap below them.
    if not breaks and others:
        gaps = [i for i in range(1, len(rows)) if rows[i].line > rows[i - 1].line + 1]
        breaks = [i for i in gaps if i > TELLING_ROWS and counts_rows(tails[:i])][-1:]
    if len(breaks) not in (1, 2):
        return
    end, start = breaks[0], breaks[-1]
    listed, used = set(tails[:end]), {*tails[start + 1 :], *heads[start + 1 :]}
    declares = len(listed) == end > 1 and used and used <= listed and not listed >= set(heads[:end])
    resized = outlines[0][0] != outlines[-1][0] and not (shape.span or shape.chosen)
    apart = outlines[0][1:] != outlines[-1][1:] and used.isdisjoint([*listed, *heads[:end]])
    if declares or ((resized or apart) and min(end, len(rows) - start) >= SECTION_ROWS):
        before, after = shape.shown(rows[end - 1]), shape.shown(rows[start])
        yield f"has sections: rows like {before} give way to rows like {after}", rows[start].line


def _several_shapes(table: Table) -> Iterator[Cause]:
    """Rows may differ only by a weight that some omit, or by remarks after numbered ends."""
    shape, rows = table.shape, table.edges
    widths = {len(row.cells) for row in rows}
    if len(widths) < 2 or shape.span:
        return
    extras = names_in(cell for row in rows for cell in row.cells[max(shape.columns) + 1 :])
    like_vertices = all(map(str.isdigit, extras)) if shape.numbered else all(map(is_word, extras))
    odd = [row for row in rows if not shape.fits(row.cells)]
    like_vertices &= shape.cost is None
    listing = like_vertices and bool(extras & table.vertices) and all_differ(table.columns[0])
    if odd or listing or (len(widths) > 2 and extras and not any(map(is_word, extras))):
        row = (odd or [row for row in rows if len(row.cells) != usual_width(rows)])[0]
        cause = shape.unlike(row)
        yield cause + "; --format adjlist reads a vertex and its neighbours" * listing, row.line


def _neighbours(table: Table) -> Iterator[Cause]:
    """A first column without repeats may be no end at all."""
    tails, heads, *others = table.columns
    if lists_neighbours(table.columns):
        yield "its rows list each vertex's neighbours, which --format adjlist reads", None
    elif others and not table.shape.columns[0] and follow_row_numbers(tails, heads, others[0]):
        plain = table.complete or len(others) == 1
        advice = "; --columns 2,3 or --columns 1,2 settles it" * plain
        yield f"its first column may number the rows, or name vertices{advice}", None


def _values(table: Table) -> Iterator[Cause]:
    """Ends are whole numbers or words, and the other columns hold something else."""
    tails, heads, *others = table.columns
    loops = sum(map(str.__eq__, tails, heads))
    alike = sum(share_names(tails + heads, other, 0.5) for other in others)
    telling = 1 if 3 * loops >= len(tails) else 2 if loops and len(others) == 2 else 3
    grouped = 2 * sum(map(str.__eq__, tails, tails[1:])) >= len(tails)
    measures = [
        end
        for ends in (tails, heads)
        if not any(map(is_word, ends))
        for end in ends
        if whole_number(end) is None and not is_blank(end)
    ]
    if measures and (alike or not (table.meets or (grouped and is_number(measures[0])))):
        seen = f"values like {shown(measures[0])}"
    elif table.vertices <= {"0", "1"} and loops and len(tails) > 3 and table.complete:
        seen = "only 0 and 1"
    elif alike >= telling and len(tails) >= (3 if alike > 2 else TELLING_ROWS):
        seen = "the same values as the other columns"
    elif (
        table.shape.numbered
        and len(others) > TELLING_ROWS
        and not (table.meets or table.shape.header)
    ):
        seen = "the first of many numbers"
    else:
        return
    advice = "--format matrix reads a matrix, and --format edgelist takes them for names"
    yield f"has values in place of names: {table.places} hold {seen}; {advice}", None


def _keyword(table: Table) -> Iterator[Cause]:
    """A word that every row has is a hub only if the other columns could not be the edge."""
    tails, heads, *others = table.columns
    words = [[tail.partition(" ")[0], head] for tail, head in zip(tails, heads, strict=True)]
    marks = [word for word in tails if word in _ROW_MARKS and others]
    reserved = marks or [
        found[0] for row in words if (found := list(filter(_RESERVED.fullmatch, row)))
    ]
    if 2 * len(reserved) > len(tails) and not table.meets:
        yield f"{_UNCLEAR}: most have a keyword such as {shown(reserved[0])} for an end", None
    for fixed, free in ((tails, heads), (heads, tails)) if others and tails[1:] else ():
        shared = any(share_names(free, other) for other in others)
        labels = len(set(others[0])) <= min(TELLING_ROWS, len(free) // (1 if fixed is tails else 2))
        named = any(map(is_word, others[0])) and not (labels and all_differ(free))
        if len(set(fixed)) == 1 and is_word(fixed[0]) and (shared or named):
            yield f"{_UNCLEAR}: all have {shown(fixed[0])}, which seems a keyword, for an end", None


def _prose(table: Table) -> Iterator[Cause]:
    """A table must be tidy and have ends that meet, or one of those and names that look it."""
    tails, heads, *others = table.columns
    indents = {len(line) - len(line.lstrip()) for line in table.lines}
    even = len({len(row.cells) for row in table.edges}) == len(indents) == 1
    if table.shape.numbered or (table.meets and even and not (table.titles or table.passed)):
        return
    # A few rows prove little, so all their cells are looked at.
    judged = zip(*(table.columns if len(tails) < TELLING_ROWS else (tails, heads)), strict=True)
    strange = [i for i, cells in enumerate(judged) if not _are_names(cells)]
    gappy = 3 * len(table.titles) + 10 * table.passed > len(tails) + 2
    phrases = [sum(name.count(" ") for name in ends) >= 3 * len(ends) for ends in (tails, heads)]
    words = sum(all(map(is_word, other)) for other in others)
    spaced = table.shape.dialect.separator == " " and not table.shape.header
    lonely = len(table.vertices) == 2 * len(tails)
    wordy = all(phrases) or (lonely and any(phrases)) or (spaced and words > 2 * (len(tails) > 1))
    if 5 * len(strange) >= len(tails) or (not table.meets and (wordy or gappy)):
        row = table.edges[strange[0] if strange else 0]
        seen = f"{table.shape.shown(row)} reads like prose or code"
        yield f"{_UNCLEAR}: {seen}; {_OVERRULE}", row.line


def _records(table: Table) -> Iterator[Cause]:
    """Rows that each describe one thing make a graph of lone edges or small stars."""
    tails, heads, *others = table.columns
    if len(tails) < 3 or table.meets or (len(set(heads)) == 1 and not table.shape.header):
        return
    pairs = len(set(zip(tails, heads, strict=True)))
    matching = len(table.vertices) == 2 * pairs
    unlike = set(map(form, tails)).isdisjoint(map(form, heads))
    mixed = any(map(is_word, tails)) != any(map(is_word, heads))
    many = len(tails) >= TELLING_ROWS
    headed = many and bool(table.shape.header)
    # If pairs repeat and a word tells their rows apart, that word belongs to the edge.
    partial = bool(others) and pairs < len(tails) and all(map(is_word, heads + others[0]))
    if matching and (unlike or partial or (headed and is_word(heads[0]))):
        seen = f"{table.places} pair each name with one other only, like an id and its label"
    elif others and all_differ(tails) and (mixed or headed):
        seen = f"each row describes one thing, such as {shown(tails[0])}"
    elif others and many and table.complete and counts_rows(tails) and not matching:
        seen = "its first column numbers the rows, and the second does not refer to them"
    elif partial and len(set(heads)) <= 3 < len(set(others[0])):
        seen = f"its second column holds only a few words, such as {shown(heads[0])}"
    else:
        return
    yield f"{_UNCLEAR}: {seen}; {_OVERRULE}", None


def _are_names(cells: Sequence[str]) -> bool:
    return all(_NAME.fullmatch(cell[:1000]) for cell in cells if is_word(cell))
