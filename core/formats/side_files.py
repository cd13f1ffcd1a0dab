"""Reads the files given to --roots, --roles, --avoid and --vertex-costs.

They have too few columns to show their own separator and header. So each possible reading is tried,
and the one under which most of the first cells name vertices of the graph is taken.
"""

import io
import logging
import os
import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, islice
from typing import IO, NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.files import FilePath
from treepack.core.formats.naming.textual import tidy
from treepack.core.formats.source.archives import Expansion, open_content
from treepack.core.formats.source.costs import MISSING, as_cost, listing, with_decimal_point
from treepack.core.formats.source.fields import whole_number
from treepack.core.formats.source.missing import CAPITAL, ERROR_SHAPE
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.streams import Chunks
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.cells import ERROR_CELL, PROSE, failed_formula
from treepack.core.formats.tables.column_names import known_columns, plain_word
from treepack.core.formats.tables.rows import TITLE_ROWS, Dialect, Row
from treepack.core.formats.tables.unwrap import unwrap
from treepack.core.graph.names import Names
from treepack.core.wording import counted

_JUDGED_ROWS = 200
_BATCH = 2**16
_SEPARATORS = "\t;|,"
_EXCEL_HINT = re.compile(r'\A"?sep=."?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_REMARK = re.compile(
    rf'(?m)[ \t](?!{ERROR_CELL.pattern}|(?<=[,;] ){ERROR_SHAPE.pattern})#[^"\n]*+$'
)
_FAILED_ROW = re.compile(rf"{ERROR_SHAPE.pattern}(?!{PROSE})")
# A comment that may be a cell: a word like #NV, or the #### of a value that did not fit.
_DOUBTFUL = re.compile(
    rf"(?m)(?<!\S)(?:#{CAPITAL}{{2,}}+[!?]?(?: ++\S++)??|{ERROR_SHAPE.pattern}|###++(?: ++\d++)?)"
    r"(?= *+(?:$|[\t,;|]))"
)
_COUNTS = re.compile(r"(?:(?:0|[1-9][0-9]{0,17}+)(?: |\Z))*+")
_ARROW = re.compile(r"<?-{1,2}>|--|[→↔]")
# The usual titles of columns, the surest first. A title with a digit could be a misspelt vertex.
_VERTEX_TITLES = (
    "(avoid|avoided|dead|root|source|physical)?(vertex|vertices|(node|qubit|router|host)s?)"
    "(id|name|label|index)?",
    "(root|source)s?|avoid(ed)?",
    "(id|name|label)s?|v",
)
_OTHER_END = re.compile(r"|to|.*(other|neighbo|target|end|vertex|node|qubit|edge|2).*")
_PLACE_TITLES = ("(place|role|position|slot)s?(id|name)?",)
_COST_TITLES = ("(vertex|node|qubit)?costs?", ".*(cost|error|weight|price|penalty|value).*")


class Spellings:
    """Finds names by their text in a file, where 7 and 7.0 both stand for the integer."""

    def __init__(self, names: Names) -> None:
        self._names = names

    def __len__(self) -> int:
        return len(self._names)

    def ids(self, texts: Sequence[str]) -> Array:
        """The id for each text, or -1."""
        if self._names.integers is not None:
            plain = _COUNTS.fullmatch(" ".join(texts)) and all(map(str.isdigit, texts))
            return self._names.ids_of(list(map(int if plain else _as_integer, texts)))
        ids = self._names.ids_of(texts)
        for index in np.flatnonzero(ids < 0).tolist():
            ids[index] = self._printed.get(_plain(str(_as_integer(texts[index]))), -1)
        return ids

    def known(self, texts: Sequence[str]) -> list[bool]:
        return (self.ids(texts) >= 0).tolist()

    @cached_property
    def text(self) -> str:
        """The names that are text, each after a line feed."""
        names = self._names if self._names.integers is None else ()
        return "".join(f"\n{name}" for name in names if isinstance(name, str))

    @cached_property
    def _printed(self) -> dict[str, int]:
        return {_plain(str(name)): vertex for vertex, name in enumerate(self._names)}


class _Numbers(Spellings):
    """Gives the id 0 to every text that may be a cost."""

    def ids(self, texts: Sequence[str]) -> Array:
        return np.array([-(as_cost(text.replace(",", ".")) is None) for text in texts], np.int32)


def _as_integer(text: str) -> int | str:
    number = None if text[:1] == "0" and text[1:2].isdigit() else whole_number(text)
    return text if number is None else number


def _plain(text: str) -> str:
    return text.replace(", ", ",") if text.startswith("(") else tidy(text)


class Table(NamedTuple):
    """Two ids for each row of a side file, and the line of each row."""

    ids: Array
    lines: Array
    notes: Notes


def read_roots(path: FilePath, vertices: Spellings) -> Array:
    """The ids in a file of one vertex a row."""
    return _Reader(path, vertices).read().ids[:, 0]


def read_roles(path: FilePath, vertices: Spellings, places: Sequence[Hashable]) -> Array:
    """A vertex's id and a place's number for each row."""
    reader = _RolesReader(path, vertices, places)
    vertex, place = reader.read().ids.T
    return np.column_stack([vertex, reader.place_numbers[place]])


def read_avoided(path: FilePath, vertices: Spellings) -> Table:
    """The ends of an edge for each row, or a vertex and -1."""
    return _AvoidReader(path, vertices).read()


def read_vertex_costs(path: FilePath, vertices: Spellings) -> Array:
    """The cost of each vertex, by id. It is +inf if the file has no finite one."""
    reader = _CostsReader(path, vertices)
    table = reader.read()
    ids, listed = table.ids[:, 0], np.array(reader.costs)
    costs = np.full(len(vertices), -MISSING)
    np.maximum.at(costs, ids, listed)
    if len(lines := table.lines[listed < costs[ids]]):
        again = f"some vertices have several costs, as that of line {lines[0]} does"
        logging.getLogger("treepack").warning(
            "%s: %s; each got its largest", table.notes.name, again
        )
    return np.where(costs == -MISSING, MISSING, costs + 0.0)


class _SideDialect(Dialect):
    def is_failed_row(self, line: str) -> bool:
        """One cell makes a row here, and the separator is only on trial."""
        return _FAILED_ROW.match(line) is not None


@dataclass(frozen=True)
class _Layout:
    """A way to read a file. `fit` is the part of the first rows' cells that it makes sense of."""

    lines: list[str]
    dialect: Dialect
    columns: tuple[int, ...]
    header: Row | None = None
    titles: int = 0  # rows above the header
    fit: float = 0.0


class _Reader:
    """Reads one vertex a row. Subclasses give the second column a meaning."""

    columns: tuple[int, ...] = (0,)
    title = "vertex"

    def __init__(self, path: FilePath, vertices: Spellings) -> None:
        self.path = os.fspath(path)
        self.notes = Notes("standard input" if self.path == "-" else self.path)
        self.vertices = self.seconds = vertices
        self.has_header = False

    def read(self) -> Table:
        document = self._document()
        if not document.strip():
            self.notes.warn("is empty")  # A failed export leaves such a file.
        layout = self._best_layout(document)
        if layout.fit < 1 and unwrap(text := Text(iter([document.encode()]), "", Notes(""))):
            layout = max(layout, self._best_layout(text.document()), key=lambda one: one.fit)
        rows = self._body(layout)
        parts = [np.empty((0, 3), np.int64)]
        while batch := list(islice(rows, _BATCH)):
            parts.append(self._translated(batch, layout, first=len(parts) == 1))
        if layout.titles:
            self.notes.warn(f"skipped {counted(layout.titles, 'row')} above the header")
        self._doubt_comments(document)
        self.notes.log()
        table = np.concatenate(parts)
        return Table(table[:, :2].astype(np.int32), table[:, 2], self.notes)

    def titled_columns(self, titles: list[str], rows: list[Row]) -> tuple[int, ...] | None:
        """The columns to read, if these cells are a usual header."""
        column = _titled(titles, _VERTEX_TITLES)
        return None if column is None else (column,)

    def check_rest(self, row: Row, rest: list[str]) -> None:
        """A row without a header above it has cells after those that are read."""
        if all(self.vertices.known(rest)):
            raise self.notes.error("has several vertices, and each needs its own row", row.line)

    def faults(self, ids: Array, cells: list[str]) -> Array:
        """Marks the cells, two for each row, that cannot stand."""
        return (ids < 0) & [True, False]

    def cause(self, side: int, text: str) -> str:
        return f"the graph has no vertex {shown(text)}" if text else "the row has no vertex"

    def _doubt_comments(self, document: str) -> None:
        for found in _DOUBTFUL.finditer(document) if "#" in document else ():
            above = document[document.rfind("\n", 0, found.start()) + 1 : found.start()]
            word = found[0].split()[:1]
            named = any(self.vertices.known(word) + self.seconds.known(word))
            if not (named or "#" in above):
                place = self.notes.place(document.count("\n", 0, found.start()) + 1)
                took = f"took {shown(found[0])} in {place} for a comment"
                self.notes.warn(f"{took}; if a spreadsheet put it for a name, correct the cell")
                return

    def _document(self) -> str:
        with ExitStack() as stack:
            content = open_content(self.path, self.notes, stack)
            if content.binary_format not in (None, "parquet", "xlsx"):
                raise self.notes.error(f"is a {content.binary_format} file, not a table")
            if content.binary_format and content.file:
                from treepack.core.formats.readers.xlsx import sheet_as_csv

                self.has_header = content.binary_format == "parquet"
                convert = _parquet_as_csv if self.has_header else partial(sheet_as_csv, remedy="")
                content.chunks = convert(content.file, self.notes)
            document = Text(content.chunks, content.name, self.notes).document()
        # No option names a side file's encoding, so none can be advised.
        if self.notes.guessed_encoding:
            self.notes = Notes(self.notes.name)
            self.notes.warn("is not UTF-8, so its other bytes were read as Windows-1252")
        return _EXCEL_HINT.sub("", document, 1)

    def _best_layout(self, document: str) -> _Layout:
        names = self.vertices.text + self.seconds.text if re.search("[#%]", document) else ""
        if "#" in document and "#" not in names:
            document = _REMARK.sub("", document)
        marks = "".join(mark for mark in "#%" if f"\n{mark}" in names)
        lines = document.split("\n")
        # A separator that the file lacks makes one name of each line, spaces and all.
        separators = sorted(_SEPARATORS, key=lambda mark: mark not in document)
        dialects = (_SideDialect(mark, "#%", marks) for mark in [*separators, " "])
        layouts = (self._layout(lines, dialect) for dialect in dialects)
        return max(layouts, key=lambda layout: layout.fit)

    def _layout(self, lines: list[str], dialect: Dialect) -> _Layout:
        layout = _Layout(lines, dialect, self.columns)
        try:
            rows = list(islice(self._body(layout, Notes("")), _JUDGED_ROWS))
        except InputError:
            return layout
        if not rows:
            return replace(layout, fit=1)
        layout = self._with_header(layout, rows)
        fits = [1.0] if layout.header and self.titled_columns(layout.header.cells, []) else []
        for row in rows[layout.titles + (layout.header in rows) :]:
            cells = _picked([row], layout.columns)
            known = int((self._ids(cells) >= 0).sum())
            given = sum(map(bool, cells if layout.header else row.cells))
            fits.append(known / max(given, 1))
        return replace(layout, fit=sum(fits) / max(len(fits), 1))

    def _with_header(self, layout: _Layout, rows: list[Row]) -> _Layout:
        """Only a row that names nothing can be a header, or a title above one."""
        first = rows[0]
        for index, row in enumerate(rows[:TITLE_ROWS]):
            if self._is_data(row.cells) and not self.has_header:
                break
            if columns := self.titled_columns(row.cells, rows[index + 1 :]):
                return replace(layout, columns=columns, header=row, titles=index)
            if self.has_header:
                return replace(layout, header=row)
        if above := [line for line in layout.lines[: first.line - 1] if line.strip()]:
            titles = layout.dialect.split(above[-1].lstrip("#% \t"))
            if len(titles) == len(first.cells) == 2:
                columns = self.titled_columns(titles, rows) or ()
                if len(columns) == len(self.columns) == 2 and all(map(_is_usual, titles)):
                    return replace(layout, columns=columns)
        # Among numbers, a word is no slip of the finger.
        wordy = all(re.fullmatch(r"\D{3,}|\D{3,}[12]|[uvxy]|", cell) for cell in first.cells)
        numbered = len(rows) > 1 and all(whole_number(row.cells[0]) is not None for row in rows[1:])
        if wordy and numbered and not self.vertices.text and not self._is_data(first.cells):
            return replace(layout, header=first)
        return layout

    def _is_data(self, cells: list[str]) -> bool:
        """A usual header may hold one name, as `source,target` does for a network of flows."""
        cells = list(filter(None, cells))
        if failed_formula(cells[: len(self.columns)]):
            return True
        known = np.logical_or(self.vertices.known(cells), self.seconds.known(cells))
        return bool(known.all() or (known.any() and not all(map(_is_usual, cells))))

    def _body(self, layout: _Layout, notes: Notes | None = None) -> Iterator[Row]:
        skip, titles = layout.header or (0, None)
        lines = enumerate(islice(layout.lines, skip, None), skip + 1)
        for row in layout.dialect.rows(lines, notes or self.notes):
            if len(row.cells) > 2 and _ARROW.fullmatch(row.cells[1]):
                del row.cells[1]
            if row.cells != titles:
                yield row

    def _ids(self, cells: list[str]) -> Array:
        """For two cells a row. An empty cell, like an unknown one, gets -1."""
        ids = np.full((len(cells) // 2, 2), -1, np.int32)
        for side, spellings in enumerate((self.vertices, self.seconds)):
            filled = np.fromiter(map(bool, cells[side::2]), np.bool_)
            ids[filled, side] = spellings.ids(list(filter(None, cells[side::2])))
        return ids

    def _translated(self, rows: list[Row], layout: _Layout, first: bool) -> Array:
        """The two ids and the line of each row."""
        cells = _picked(rows, layout.columns)
        ids = self._ids(cells)
        if (faults := self.faults(ids, cells)).any():
            index = int(faults.argmax())
            cause = failed_formula([cells[index]]) or self.cause(index % 2, cells[index])
            if first and index < 2 and not layout.header and not self._is_data(rows[0].cells):
                cause += f"; if this row is a header, make it `{self.title}`"
            raise self.notes.error(cause, rows[index // 2].line)
        width = len(layout.columns)
        if layout.header is None:
            if row := next((row for row in rows if any(row.cells[width:])), None):
                self.check_rest(row, list(filter(None, row.cells[width:])))
                self.notes.warn(f"ignored all after the first {counted(width, 'column')}")
        elif not (self.has_header or self.titled_columns(layout.header.cells, [])):
            self.notes.warn(f"took {shown(' '.join(layout.header.cells))} for a header")
        return np.column_stack([ids, [row.line for row in rows]])


class _RolesReader(_Reader):
    columns = (0, 1)
    title = "vertex,place"

    def __init__(self, path: FilePath, vertices: Spellings, places: Sequence[Hashable]) -> None:
        super().__init__(path, vertices)
        names, ids = Names.ranking(places)
        self.seconds, self.place_numbers, self._places = Spellings(names), np.argsort(ids), places

    def titled_columns(self, titles: list[str], rows: list[Row]) -> tuple[int, ...] | None:
        found = _titled(titles, _VERTEX_TITLES), _titled(titles, _PLACE_TITLES)
        others = (column for column, title in enumerate(titles) if title and column not in found)
        columns = tuple(next(others, -1) if column is None else column for column in found)
        return None if found == (None, None) or -1 in columns else columns

    def check_rest(self, row: Row, rest: list[str]) -> None:
        if all(self.seconds.known(rest)):
            raise self.notes.error("has several places, and each needs its own row", row.line)

    def faults(self, ids: Array, cells: list[str]) -> Array:
        return ids < 0

    def cause(self, side: int, text: str) -> str:
        if side == 0:
            return super().cause(side, text)
        return no_such_place(text, self._places) if text else "the row needs a vertex and a place"


class _AvoidReader(_Reader):
    columns = (0, 1)
    title = "source,target"

    def titled_columns(self, titles: list[str], rows: list[Row]) -> tuple[int, ...] | None:
        if ends := known_columns(titles):
            return ends
        if (column := _titled(titles, _VERTEX_TITLES)) is None:
            return None
        # The next column holds the other ends of edges, or else remarks.
        known = self.vertices.known(list(filter(None, _picked(rows, (column + 1,)))))
        title = plain_word("".join(titles[column + 1 : column + 2]))
        return (column, column + 1) if any(known) or _OTHER_END.fullmatch(title) else (column,)

    def check_rest(self, row: Row, rest: list[str]) -> None:
        """One more cell is an edge's weight, as in an edge list, even if it names a vertex."""
        if len(rest) > 1:
            super().check_rest(row, rest)

    def faults(self, ids: Array, cells: list[str]) -> Array:
        filled = np.fromiter(map(bool, cells), np.bool_).reshape(-1, 2)
        filled[:, 0] |= ~filled[:, 1]
        return filled & (ids < 0)


class _CostsReader(_Reader):
    columns = (0, 1)
    title = "vertex,cost"

    def __init__(self, path: FilePath, vertices: Spellings) -> None:
        super().__init__(path, vertices)
        self.seconds = _Numbers(Names.counting(0))
        self.costs: list[float] = []

    def titled_columns(self, titles: list[str], rows: list[Row]) -> tuple[int, ...] | None:
        vertex, costs = _titled(titles, _VERTEX_TITLES), _cost_columns(titles)
        if vertex is None and len(titles) > 1 and not titles[0]:  # the index that pandas writes
            return (0, costs[0]) if len(titles) == 2 and costs else None
        if vertex is None and _titled(titles, _COST_TITLES) is not None:
            vertex = next((i for i, title in enumerate(titles) if title and i not in costs), None)
        return (vertex, costs[0]) if vertex is not None and costs else None

    def check_rest(self, row: Row, rest: list[str]) -> None:
        if self.seconds.known(rest)[0]:
            advice = f"write decimals with a point, and head the columns to read `{self.title}`"
            raise self.notes.error(f"has several numbers; {advice}", row.line)

    def _is_data(self, cells: list[str]) -> bool:
        return cells != ["", "0"] and super()._is_data(cells)  # the header of a pandas Series

    def _translated(self, rows: list[Row], layout: _Layout, first: bool) -> Array:
        table = super()._translated(rows, layout, first)
        if header := layout.header:
            choices = _cost_columns(header.cells)
            if len(choices) > 1 and self.titled_columns(header.cells, []):
                titles = listing([header.cells[column] for column in choices])
                cause = f"the costs could be any of {titles}; name their column `cost`"
                raise self.notes.error(cause, header.line)
        width = len(header.cells) if header else 2
        for row, cell in zip(rows, _picked(rows, layout.columns)[1::2], strict=True):
            if rest := list(filter(None, row.cells[width:])):
                self.check_rest(row, rest)
            if (cost := as_cost(with_decimal_point(cell, layout.dialect.separator))) is None:
                raise self.notes.error(f"the cost is not a number: {shown(cell)}", row.line)
            self.costs.append(cost)
        return table


def _cost_columns(titles: list[str]) -> list[int]:
    """Those with the surest titles, or else all that are not the vertices'."""
    vertex = _titled(titles, _VERTEX_TITLES)
    words = {i: plain_word(title) for i, title in enumerate(titles) if title and i != vertex}
    fits = ([i for i in words if re.fullmatch(title, words[i])] for title in _COST_TITLES)
    return next(filter(None, fits), list(words))


def no_such_place(place: object, places: Sequence[Hashable]) -> str:
    listed = ", ".join([*map(shown, places[:8]), *["..."] * (len(places) > 8)])
    return f"the pattern has no place {shown(place)}; its places are {listed}"


def _picked(rows: list[Row], columns: tuple[int, ...]) -> list[str]:
    """Two cells of each row, which are empty where it has none."""
    cells = [""] * (2 * len(rows))
    for side, column in enumerate(columns):
        cells[side::2] = [row[column] if column < len(row) else "" for _, row in rows]
    return cells


def _titled(titles: list[str], usual: tuple[str, ...]) -> int | None:
    words = list(map(plain_word, titles))
    fits = (i for title in usual for i, word in enumerate(words) if re.fullmatch(title, word))
    return next(fits, None)


def _is_usual(title: str) -> bool:
    usual = chain(_VERTEX_TITLES, _PLACE_TITLES, ["target|from|to|cost"])
    return _titled([title], tuple(usual)) is not None


def _parquet_as_csv(file: IO[bytes], notes: Notes) -> Chunks:
    from pyarrow import csv, parquet

    def chunks() -> Chunks:
        for number, batch in enumerate(parquet.ParquetFile(file).iter_batches()):
            csv.write_csv(batch, text := io.BytesIO(), csv.WriteOptions(include_header=not number))
            yield text.getvalue()

    return Expansion(notes, packed=file.seek(0, os.SEEK_END)).of_output(chunks(), "Parquet")
