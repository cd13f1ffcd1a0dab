"""A table that is partitioned by a column keeps its values in the names of folders, as in src=7."""

import re
from collections.abc import Sequence

from treepack.core.formats.source.members import Member
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.tables.cells import is_word, names_in, share_names
from treepack.core.formats.tables.column_names import (
    is_title,
    known_columns,
    names_an_end,
    plain_word,
    usable_columns,
)
from treepack.core.formats.tables.rows import TELLING_ROWS, Row, column, usual_width

_NULL = "__HIVE_DEFAULT_PARTITION__"
_NO_VERTEX = re.compile("month|week|day|hour|dt|ds|bucket|part(ition)?|shard|chunk|batch|dir.?")


def needed_keys(
    parts: list[Member], header: Sequence[str], rows: list[Row], notes: Notes
) -> list[str]:
    """The keys that stand for an end or for the costs. `header` and `rows` are the parts' own."""
    own = set(map(plain_word, header))
    keys = [key for key in parts[0].partition if plain_word(key) not in own]
    keys = [key for key in keys if all(key in part.partition for part in parts)]
    options = notes.options
    asked = {plain_word(str(name)) for name in (*(options.columns or ()), options.cost or "")}
    ends = [] if known_columns(header) else _ends_among(keys, parts, header, rows, notes)
    numbered = {
        part.name.split("/")[-2] for part in parts if re.search(r"(^|/)\d+/[^/]*$", part.name)
    }
    if len(numbered) > 1 and not (ends or known_columns(header) or options.columns):
        raise notes.error(
            "its folders are numbered, and may stand for an end; name them like src=7"
        )
    return [key for key in keys if key in ends or plain_word(key) in asked]


def value_of(part: Member, key: str, notes: Notes) -> str:
    if (value := part.partition[key]) in (_NULL, ""):
        raise notes.error(f"{shown(key)} is missing in the rows of {shown(part.name)}")
    return value


def _ends_among(
    keys: list[str], parts: list[Member], header: Sequence[str], rows: list[Row], notes: Notes
) -> list[str]:
    if known := known_columns([*keys, *header]):
        return [keys[place] for place in known if place < len(keys)]
    own = usable_columns(header, notes) if header else list(range(usual_width(rows)))
    usable = [keys[place] for place in usable_columns(keys, notes)]
    usable = [key for key in usable if not _NO_VERTEX.fullmatch(plain_word(key))]
    if len(own) < 2:
        return sorted(usable, key=lambda key: names_an_end([key]))[-1:]
    first, second = (column(rows, place) for place in own[:2])
    wordy = any(map(is_word, first))
    is_pair = wordy == any(map(is_word, second)) and share_names(first, second)
    for key in usable if not notes.options.columns else ():
        values = {part.partition[key] for part in parts}
        refers = 5 * len(values & names_in(first)) >= len(names_in(first)) > 0
        if wordy != any(map(is_word, values)):
            continue
        # A "source" may also say where the rows came from, but then it is no number.
        if names_an_end([key]) and (
            not wordy or not any(map(is_word, second)) or (refers and not is_pair)
        ):
            return [key]
        if refers and (not is_pair or is_title(key) or len(values) > TELLING_ROWS):
            other = header[own[0]] if header else 1
            raise notes.error(
                f"its partitions' key {shown(key)} may be an end of the edges, or not; "
                f"name both with --columns, as in {key},{other}"
            )
    return []
