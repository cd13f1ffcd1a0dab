"""The text of a table in parts, as if it were one file: one header, and every end in a column."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice

from treepack.core.formats.parts.partitions import needed_keys, value_of
from treepack.core.formats.source.archives import Expansion, open_member
from treepack.core.formats.source.members import Member
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.streams import Chunks, peek
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.cells import in_quotes, is_word
from treepack.core.formats.tables.column_names import known_columns, names_an_end
from treepack.core.formats.tables.rows import Dialect, Row, Sample, take_sample

#: The first rows of so many parts show what their table is like.
SAMPLED_PARTS = 16
_SAMPLED_ROWS = 50
_MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Joining:
    """How to make rows of the table from any of its parts."""

    dialect: Dialect
    header: tuple[str, ...] = ()
    #: Whether every part starts with that header. Otherwise the first does.
    repeated: bool = False
    #: Whether words in the place of that header can only be another one.
    heads_numbers: bool = False
    #: The keys of partitions whose values go before each row.
    keys: tuple[str, ...] = ()

    def top(self) -> bytes:
        """The header as a line, or nothing."""
        return self._cells([*self.keys, *self.header])[:-1] + b"\n" if self.header else b""

    def lines(self, part: Member, notes: Notes) -> Chunks:
        """The whole lines of a part. An empty one stands for its header."""
        prefix = self._cells([value_of(part, key, notes) for key in self.keys])
        with _opened(part, notes) as text:
            head = enumerate(text.head_lines, 1)
            first = next(self.dialect.rows(head, text.notes), None) if self.header else None
            skip = first.line if first and self._is_header(first, text.notes) else 0
            yield b"\n" * skip
            for data, _ in text.blocks(skip):
                if prefix:
                    rows = data.splitlines(keepends=True)
                    data = b"".join(prefix + row if self.is_row(row) else row for row in rows)
                yield data

    def is_row(self, line: bytes) -> bool:
        return bool(line.strip()) and not self.dialect.is_comment(line[:80].decode(errors="ignore"))

    def _is_header(self, row: Row, notes: Notes) -> bool:
        if tuple(row.cells) == self.header:
            return True
        wordy = self.heads_numbers and all(map(is_word, filter(None, row.cells)))
        if self.repeated or wordy or known_columns(row.cells, surest=True):
            found, wanted = (shown(" ".join(cells)) for cells in (row.cells, self.header))
            raise notes.error(f"has other columns than the first part: {found}, not {wanted}")
        return False

    def _cells(self, texts: list[str]) -> bytes:
        """The texts as cells, each with a separator after it."""
        quoted = (t if t.replace("_", "").isalnum() else in_quotes(t) for t in texts)
        return "".join(text + self.dialect.separator for text in quoted).encode(errors="replace")


def plan_joining(parts: list[Member], notes: Notes) -> Joining:
    """Judged from the first parts. A row that they all start with is a header."""
    samples = list(
        islice(filter(lambda sample: sample.rows, _samples(parts, notes)), SAMPLED_PARTS)
    )
    if not samples:
        raise notes.error("its parts are all empty")
    dialect, top = samples[0].dialect, samples[0].rows[0].cells
    if len(top) == 1 and not notes.options.separator:
        dialect = replace(dialect, separator=",")
    repeated = len(samples) > 1 and all(sample.rows[0].cells == top for sample in samples[:3])
    below = [row for sample in samples for row in sample.rows[1:_SAMPLED_ROWS]]
    values = {value for part in parts for value in part.partition.values()}
    wordy = all(map(is_word, filter(None, top))) and values.isdisjoint(top)
    heads_numbers = wordy and bool(below) and not any(map(is_word, below[0].cells))
    has_header = notes.options.header
    if has_header is None:
        usual = known_columns(top, surest=True) or names_an_end(top)
        unnamed = repeated and not top[0]  # pandas puts its index before the columns 0 and 1.
        has_header = bool(unnamed or (wordy and (repeated or heads_numbers or usual)))
    header = tuple(top) if has_header else ()
    rows = below if has_header else [row for s in samples for row in s.rows[:_SAMPLED_ROWS]]
    keys = tuple(needed_keys(parts, header, rows, notes))
    return Joining(dialect, header, repeated and has_header, heads_numbers, keys)


def joined_text(parts: list[Member], joining: Joining, notes: Notes) -> Text:
    """Its errors name the part, and the line in that."""
    expansion = Expansion(notes, packed=sum(part.size for part in parts))
    if joining.repeated and joining.header[0]:
        notes.options = replace(notes.options, header=True)
    if (chosen := notes.options.columns) and not joining.header and set(chosen) & {*joining.keys}:
        own = map(str, range(1, _MOST_COLUMNS))
        numbers = {name: number for number, name in enumerate([*joining.keys, *own], 1)}
        places = [numbers.get(str(name), name) for name in chosen]
        notes.options = replace(notes.options, columns=places)

    def chunks() -> Chunks:
        line = 1 + bool(joining.header)
        for part in parts:
            notes.parts.append((line, part.name))
            for data in joining.lines(part, notes):
                line += data.count(b"\n")
                yield data

    whole = expansion.of_output(chain([joining.top()], chunks()), "packed")
    return Text(filter(None, whole), parts[0].plain_path.name, notes, decoded=True)


def _samples(parts: list[Member], notes: Notes) -> Iterator[Sample]:
    for part in parts:
        with _opened(part, notes) as text:
            yield take_sample(text)


@contextmanager
def _opened(part: Member, notes: Notes) -> Iterator[Text]:
    own = notes.of_part(part.name)
    with ExitStack() as stack:
        content = open_member(part, own, stack)
        if content.binary_format:
            raise own.error(f"is a {content.binary_format} file, among parts that are text")
        head, chunks = peek(content.chunks, 1024)
        if b"\x01" in head and b"\0" not in head:  # Hive's separator
            chunks = (chunk.replace(b"\x01", b"\t") for chunk in chunks)
        yield Text(chunks, content.name, own)
