"""A result as rows: for a DataFrame, or for CSV that a spreadsheet can open safely."""

import csv
from collections.abc import Iterator
from itertools import repeat
from typing import IO, TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.formats.writers.escaping import spreadsheet_text
from treepack.core.results import Blocks, Cover, Packing, Result, pattern_of
from treepack.core.results.naming import copy_patterns
from treepack.core.wording import quoted

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "packing": ("vertex", "tree", "depth", "parent"),
    "cover": ("vertex",),
    "blocks": ("vertex", "block", "cut_vertex", "bridge"),
}


def columns(result: Result) -> tuple[str, ...]:
    if isinstance(result, Packing) and result.is_batch:
        return ("vertex", "copy", "place", "pattern")
    if isinstance(result, Packing) and not pattern_of(result).is_tree:
        return ("vertex", "copy", "place")
    has_places = isinstance(result, Packing) and bool(result.pattern or result.patterns)
    return _COLUMNS[result.kind] + ("place",) * has_places


def rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """Copies, patterns and blocks are numbered from 0. A root's parent is None."""
    if isinstance(result, Cover):
        return ((vertex,) for vertex in result.cover)
    return _copy_rows(result) if isinstance(result, Packing) else _block_rows(result)


def data_frame(result: Result) -> "pd.DataFrame":
    import pandas as pd

    # As objects first, so that a missing parent does not turn integer names into floats.
    table = pd.DataFrame(list(rows(result)), columns=columns(result), dtype=object)
    types: dict[str, type] = dict.fromkeys(("tree", "copy", "pattern", "depth", "block"), int)
    types |= {"cut_vertex": bool, "bridge": bool}
    return table.astype({column: kind for column, kind in types.items() if column in table})


def write_csv(result: Result, file: IO[str]) -> None:
    csv.writer(file, lineterminator="\n").writerow(columns(result))
    # All text is quoted, since some spreadsheets also split at semicolons.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for row in rows(result):
        try:
            writer.writerow(map(_cell, row))
        except UnicodeEncodeError as error:
            name = next(value for value in row if error.object[error.start] in str(value))
            raise InputError(f"CSV cannot hold the name {quoted(name)}; save JSON") from None


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int) else spreadsheet_text(str(value))


def _copy_rows(packing: Packing) -> Iterator[tuple[Any, ...]]:
    patterns, names = copy_patterns(packing), columns(packing)
    if "copy" in names:
        for number, (copy, pattern) in enumerate(zip(packing.copies, patterns, strict=True)):
            own = [repeat(packing.pattern_of[number])] if packing.pattern_of else []
            yield from zip(copy, repeat(number), pattern.vertices, *own)
        return
    pattern, width = pattern_of(packing), len(names)
    places = list(zip(pattern.tree.depth, pattern.tree.parent, pattern.vertices, strict=True))
    for number, tree in enumerate(packing.copies):
        for vertex, (depth, above, name) in zip(tree, places, strict=True):
            yield (vertex, number, depth, tree[above] if depth else None, name)[:width]


def _block_rows(blocks: Blocks) -> Iterator[tuple[Any, ...]]:
    cut_vertices = set(blocks.cut_vertices)
    for number, block in enumerate(blocks.blocks):
        for vertex in block:
            yield vertex, number, vertex in cut_vertices, len(block) == 2
