"""Parquet edge tables, in one file or in parts, read in batches."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from treepack.core.arrays import Array
from treepack.core.formats.naming.textual import integers_if_all
from treepack.core.formats.naming.typed import TypedEdges
from treepack.core.formats.parts.joining import SAMPLED_PARTS
from treepack.core.formats.parts.partitions import needed_keys, value_of
from treepack.core.formats.source.archives import naming_damage, open_member
from treepack.core.formats.source.limits import FREE_EXPANSION_BYTES, MAX_EXPANSION
from treepack.core.formats.source.members import Member
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.tables.column_names import known_columns
from treepack.core.formats.tables.layout import typed_columns
from treepack.core.formats.tables.rows import SAMPLE_ROWS, Row
from treepack.core.graph import Graph

_BATCH = 2**18
_UUID_BYTES = 16
_NAME_TYPES = (
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_string,
    pa.types.is_large_string,
)
#: For the batches of a file, which of the ends were text.
_Kinds = set[tuple[bool, ...]]


@dataclass(frozen=True)
class Columns:
    """The names of the two ends, and then that of the costs if they are wanted."""

    names: tuple[str, ...]
    #: Those of them that are keys of partitions.
    keys: tuple[str, ...] = ()


def read_parquet(file: IO[bytes], notes: Notes) -> Graph:
    edges = TypedEdges(notes)
    names, wanted = columns_of(file, notes)
    _add_file(file, Columns(tuple(names[place] for place in wanted)), {}, edges, notes)
    return _graph(edges, notes)


def columns_of(file: IO[bytes], notes: Notes) -> tuple[list[str], tuple[int, ...]]:
    """The names of a file's columns, and the places of those to read."""
    names, rows = _first_rows(file, notes)
    return names, typed_columns(names, rows, len(rows) < SAMPLE_ROWS, notes)


def read_parquet_parts(parts: list[Member], notes: Notes) -> Graph:
    """One table in several files, as Spark, Dask and Arrow write it."""
    edges, columns = TypedEdges(notes), choose_columns(parts, notes)
    kinds: _Kinds = set()
    for part in parts:
        kinds |= add_part(part, columns, edges, notes)
        if len(kinds) > 1:
            raise notes.of_part(part.name).error("its ends have other types than those before")
    return _graph(edges, notes)


def choose_columns(parts: list[Member], notes: Notes) -> Columns:
    samples = []
    for part in [part for part in parts if part.size][:SAMPLED_PARTS]:
        with _opened(part, notes) as (file, own):
            samples.append((part, *_first_rows(file, own)))
    names = samples[0][1]
    samples = [sample for sample in samples if sample[1] == names]
    keys = needed_keys(parts, names, [row for *_, rows in samples for row in rows], notes)
    rows = [
        Row(row.line, [*(part.partition[key] for key in keys), *row.cells])
        for part, _, rows in samples
        for row in rows
    ]
    names = [*keys, *names]
    wanted = typed_columns(names, rows[:: 1 + len(rows) // SAMPLE_ROWS], False, notes)
    return Columns(tuple(names[place] for place in wanted), tuple(keys))


def has_numbers_as_ends(part: Member, columns: Columns, notes: Notes) -> bool:
    with _opened(part, notes) as (file, own), _naming_damage(own):
        schema = _checked(file, own).schema_arrow
        stored = (schema.field(name).type for name in columns.names[:2] if name not in columns.keys)
        kinds = [getattr(kind, "value_type", kind) for kind in stored]
    return all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds)


def add_part(part: Member, columns: Columns, edges: TypedEdges, notes: Notes) -> _Kinds:
    if not part.size:
        return set()
    with _opened(part, notes) as (file, own):
        edges.begin_part(own)
        values = {key: value_of(part, key, notes) for key in columns.keys}
        return _add_file(file, columns, values, edges, own)


def _first_rows(file: IO[bytes], notes: Notes) -> tuple[list[str], list[Row]]:
    """The names of the columns, and the first rows as text unless the names are enough."""
    with _naming_damage(notes):
        table = _checked(file, notes)
        names = table.schema_arrow.names
        if known_columns(names) or notes.options.columns:
            return names, []
        batch = next(table.iter_batches(SAMPLE_ROWS, use_threads=False), None)
        if batch is not None:
            batch.validate(full=True)
        rows = zip(*(column.to_pylist() for column in batch or ()), strict=True)
        return names, [Row(0, [_text(value) for value in row]) for row in rows]


def _text(value: Any) -> str:
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _graph(edges: TypedEdges, notes: Notes) -> Graph:
    graph = edges.build()
    if not graph.vertex_count:
        notes.warn("has columns but no rows, so the graph is empty")
    return graph


@contextmanager
def _opened(part: Member, notes: Notes) -> Iterator[tuple[IO[bytes], Notes]]:
    own = notes.of_part(part.name)
    with ExitStack() as stack:
        content = open_member(part, own, stack)
        if content.binary_format != "parquet" or content.file is None:
            raise own.error("is not Parquet, as the first part is")
        yield content.file, own


def _naming_damage(notes: Notes) -> Any:
    return naming_damage(notes, "Parquet", pa.ArrowException, KeyError)


def _checked(file: IO[bytes], notes: Notes) -> Any:
    table = pq.ParquetFile(file, pre_buffer=False)
    groups = map(table.metadata.row_group, range(table.metadata.num_row_groups))
    unpacked = sum(max(group.total_byte_size, 4 * group.num_rows) for group in groups)
    if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * file.seek(0, 2)):
        raise notes.error(f"expands to more than {MAX_EXPANSION} times its size, the limit")
    return table


def _add_file(
    file: IO[bytes], columns: Columns, partition: dict[str, str], edges: TypedEdges, notes: Notes
) -> _Kinds:
    kinds = set()
    with _naming_damage(notes):
        schema = _checked(file, notes).schema_arrow
        stored = [name for name in columns.names if name not in partition]
        for name in stored:
            if (count := schema.names.count(name)) != 1:
                flaw = "has two columns" if count else "has other columns than the first, and no"
                raise notes.error(f"{flaw} {shown(name)}")
        # As dictionaries, long names that repeat take their room once.
        flat = [name for name in stored if not pa.types.is_nested(schema.field(name).type)]
        table = pq.ParquetFile(file, read_dictionary=flat, pre_buffer=False)
        for batch in table.iter_batches(_BATCH, columns=stored or None, use_threads=False):
            ends = {n: _values(batch[n], n, edges, notes) for n in columns.names[:2] if n in stored}
            values = {n: _cost_values(batch[n]) for n in columns.names[2:] if n in stored} | ends
            # A folder's name has no type, so it takes that of the other end.
            textual = tuple(isinstance(end[0], str) for end in ends.values() if len(end))
            for key, text in partition.items():
                [value] = [text] if any(textual) else integers_if_all([text])
                values[key] = np.full(len(batch), value, None if type(value) is int else object)
            edges.add(*(values[name] for name in columns.names))
            kinds |= {textual} if textual else set()
    return kinds


def _cost_values(column: Any) -> Array:
    """Numbers if the column holds only those; else objects, with None for a null."""
    if pa.types.is_dictionary(column.type):
        column.validate(full=True)
        used = column.indices.dictionary_encode(null_encoding="encode")
        return _cost_values(column.dictionary.take(used.dictionary))[used.indices.to_numpy()]
    numeric = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    if numeric and not column.null_count:
        return column.to_numpy()
    return np.fromiter(column.to_pylist(), object, len(column))


def _values(column: Any, name: str, edges: TypedEdges, notes: Notes) -> Array:
    if column.null_count:
        edges.refuse_missing(column.is_null().to_numpy(zero_copy_only=False))
    if pa.types.is_dictionary(column.type):
        column.validate(full=True)
        used = column.indices.dictionary_encode()
        values = _values(column.dictionary.take(used.dictionary), name, edges, notes)
        return values[used.indices.to_numpy()]
    column = getattr(column, "storage", column)
    kind = column.type
    if kind == pa.binary(_UUID_BYTES):
        return np.array([str(UUID(bytes=value)) for value in column.to_pylist()], dtype=object)
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_string_view(kind):
        column = column.cast(pa.large_string())
    elif pa.types.is_decimal(kind) and kind.scale == 0:
        return np.array([int(value) for value in column.to_pylist()], dtype=object)
    elif not any(test(kind) for test in _NAME_TYPES):
        raise notes.error(
            f"the column {shown(name)} holds {shown(str(kind))}, not names; see --columns"
        )
    return column.to_numpy(zero_copy_only=False)
