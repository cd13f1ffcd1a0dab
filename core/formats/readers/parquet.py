"""Parquet edge tables, read in batches."""

from pathlib import Path
from typing import IO, Any
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats.naming.typed import TypedEdges
from treepack.core.formats.source.limits import FREE_EXPANSION_BYTES, MAX_EXPANSION
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.tables.column_names import wanted_columns
from treepack.core.graph import Graph
from treepack.core.wording import counted

_BATCH = 2**18
_UUID_BYTES = 16
_DEEPEST_PARTITION = 8
_NAME_TYPES = (
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_string,
    pa.types.is_large_string,
)


def read_parquet(file: IO[bytes], notes: Notes) -> Graph:
    edges = TypedEdges(notes)
    _add_part(file, edges, notes)
    return edges.build()


def read_parquet_folder(path: str, notes: Notes) -> Graph:
    """One table in several files, as Spark, Dask and Arrow write it."""
    parts = _parts(Path(path))
    if not parts or notes.options.format not in (None, "parquet"):
        raise notes.error("is a folder, not a graph file or the parts of a Parquet table")
    edges = TypedEdges(notes)
    columns = None
    for part in parts:
        try:
            with open(part, "rb") as file:
                found = _add_part(file, edges, notes)
        except OSError as error:
            raise notes.error(f"cannot open {shown(part.name)}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{error} (in {shown(part.name)})") from None
        if columns not in (None, found):
            raise notes.error(f"{shown(part.name)} has other columns than {shown(parts[0].name)}")
        columns = found
    notes.add(f"read {counted(len(parts), 'Parquet file')} as one table")
    return edges.build()


def _parts(folder: Path, depth: int = 0) -> list[Path]:
    """The Parquet files in a folder and in its partitions, which are named like year=2020."""
    parts = []
    for path in sorted(folder.glob("[!._]*")):
        if path.suffix.lower() in (".parquet", ".pq") and path.is_file():
            parts.append(path)
        elif "=" in path.name and depth < _DEEPEST_PARTITION:
            parts += _parts(path, depth + 1)
    return parts


def _add_part(file: IO[bytes], edges: TypedEdges, notes: Notes) -> list[str]:
    """Add a file's edges, and give the names of the columns that held them."""
    size = file.seek(0, 2)
    try:
        schema = pq.ParquetFile(file).schema_arrow
        names = schema.names
        wanted = [names[column] for column in wanted_columns(names, notes)]
        if any(names.count(name) > 1 for name in wanted):
            raise notes.error("two of its columns have the same name")
        # As dictionaries, long names that repeat take their room once.
        flat = [name for name in wanted if not pa.types.is_nested(schema.field(name).type)]
        table = pq.ParquetFile(file, read_dictionary=flat, pre_buffer=False)
        _check_expansion(table.metadata, size, notes)
        for batch in table.iter_batches(_BATCH, columns=wanted, use_threads=False):
            tails, heads = (_values(batch[name], name, edges, notes) for name in wanted[:2])
            edges.add(tails, heads, *(_cost_values(batch[name]) for name in wanted[2:]))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        cause = " ".join(str(error).split())[:100]
        raise notes.error(f"the Parquet data is damaged or cut short ({cause!r})") from None
    return wanted


def _check_expansion(metadata: Any, size: int, notes: Notes) -> None:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    unpacked = sum(max(group.total_byte_size, 4 * group.num_rows) for group in groups)
    if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * size):
        raise notes.error(f"expands to more than {MAX_EXPANSION} times its size, the limit")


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
