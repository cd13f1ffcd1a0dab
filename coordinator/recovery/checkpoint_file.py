"""The file that holds a run between two phases: the journal, then Tab in pieces by id.

It is a stream of msgpack values. The first is [MAGIC, format]. Each later one is a frame,
[CRC-32, bytes]: a header, then pieces that cover the ids in order.
docs/reference/checkpoints.md has more.
"""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any

import msgpack
import numpy as np

from treepack.actors.cover.state import COVERED, INHERITED_COVER, best_cover
from treepack.actors.engine.links import Links
from treepack.actors.engine.shard import Shard
from treepack.actors.engine.tab import ArcColumn, Column, Read, Records, Tab, VertexColumn
from treepack.actors.packing.state import INHERITED, PACKING, best_packing
from treepack.coordinator.placement.sizes import balanced_bounds
from treepack.coordinator.run import Journal, Shards
from treepack.core.arrays import Array

MAGIC = "treepack checkpoint"
FORMAT = 1
PIECE_BYTES = 32 * 2**20
_KINDS: dict[str, type[Column]] = {kind.kind: kind for kind in (VertexColumn, ArcColumn, Records)}
_ANSWER_COLUMNS = (*PACKING, *INHERITED, COVERED, INHERITED_COVER)
_TOTALS = ("rounds", "messages", "bytes", "wire_bytes")


class UnreadableError(Exception):
    """A file is no checkpoint that this release can read. The text completes "it ..."."""


def write_state(
    file: IO[bytes], run: dict[str, Any], journal: Journal, shards: Shards, degrees: Array
) -> None:
    pieces = list(_cut_into_pieces(shards, degrees))
    file.write(msgpack.packb([MAGIC, FORMAT]))
    header = {**run, "journal": vars(journal), "pieces": len(pieces)}
    _write_frame(file, msgpack.packb(header))
    for shard, low, high in pieces:
        rows = shards.apply(shard, Shard.rows_of, low, high)
        columns: dict[str, dict[str, Any]] = {kind: {} for kind in _KINDS}
        for column, values in rows.items():
            raw = np.ascontiguousarray(values).reshape(-1).view(np.uint8).data
            columns[column.kind][column.name] = [values.dtype.str, list(values.shape), raw]
        _write_frame(file, msgpack.packb({"low": low, "high": high, "columns": columns}))


def read_header(file: IO[bytes]) -> dict[str, Any]:
    """The header of a file, once every frame has passed its checksum."""
    frames = _frames(file)
    header = msgpack.unpackb(next(frames))
    if sum(1 for _ in frames) != header["pieces"]:
        raise UnreadableError("is damaged: it is cut short")
    return header


def read_state(file: IO[bytes], shards: Shards, degrees: Array, programs: str) -> Journal:
    """Fill empty shards, however they divide the ids, and return the journal."""
    frames = _frames(file)
    header = msgpack.unpackb(next(frames))
    if header["programs"] != programs:
        return _inherit(frames, header["journal"], shards, degrees)
    for piece in frames:
        _deal(shards, degrees, *_opened(piece))
    return Journal(**header["journal"])


def _inherit(
    pieces: Iterator[bytes], totals: dict[str, Any], shards: Shards, degrees: Array
) -> Journal:
    """Of the state of other programs, only the answer so far can be understood."""
    saved = {column: column.blank(len(degrees), 0) for column in _ANSWER_COLUMNS}
    for low, high, columns in map(_opened, pieces):
        for column in saved.keys() & columns.keys():
            saved[column][low:high] = columns[column]
    if not (inherited := _inherited_answer(saved.__getitem__)):
        return Journal()
    _deal(shards, degrees, 0, len(degrees), inherited)
    return Journal(**{name: totals[name] for name in _TOTALS}, inherited=True)


def _inherited_answer(read: Read) -> dict[Column, Array]:
    """The columns with which a run begins, given the _ANSWER_COLUMNS of a checkpoint."""
    packing, covered = list(map(read, best_packing(read))), best_cover(read)
    columns: dict[Column, Array] = {} if covered.all() else {INHERITED_COVER: covered}
    return columns | dict(zip(INHERITED, packing, strict=True)) if packing[1].any() else columns


def _opened(piece: bytes) -> tuple[int, int, dict[Column, Array]]:
    fields = msgpack.unpackb(piece)
    columns = {
        _KINDS[kind](name, dtype, meaning=""): np.frombuffer(raw, dtype).reshape(shape)
        for kind, named in fields["columns"].items()
        for name, (dtype, shape, raw) in named.items()
    }
    return fields["low"], fields["high"], columns


def _deal(shards: Shards, degrees: Array, low: int, high: int, rows: dict[Column, Array]) -> None:
    """Give each shard its part of the rows of the ids in [low, high)."""
    start = np.concatenate([[0], np.cumsum(degrees[low:high], dtype=np.int64)])
    tab = Tab(Links(np.array([low, high]), 0, start, np.empty(0, np.int32)))
    tab.columns = rows
    for shard, (begin, end) in enumerate(pairwise(np.clip(shards.bounds, low, high).tolist())):
        if begin < end or not len(degrees):
            shards.apply(shard, Shard.put_rows, begin, tab.rows_of(begin, end))


def _cut_into_pieces(shards: Shards, degrees: Array) -> Iterator[tuple[int, int, int]]:
    for shard, (low, high) in enumerate(pairwise(shards.bounds.tolist())):
        count = 1 + shards.apply(shard, Shard.table_bytes) // PIECE_BYTES
        cuts = low + balanced_bounds(degrees[low:high], min(count, max(high - low, 1)))
        yield from ((shard, begin, end) for begin, end in pairwise(cuts.tolist()))


def _write_frame(file: IO[bytes], payload: bytes) -> None:
    file.write(msgpack.packb([zlib.crc32(payload), payload]))


def _frames(file: IO[bytes]) -> Iterator[bytes]:
    """The payloads of a file: at least one, each checked."""
    size = file.seek(0, 2)
    file.seek(0)
    # Small limits keep a damaged length from reserving memory.
    values = msgpack.Unpacker(file, max_buffer_size=0, max_array_len=2, max_map_len=0)
    try:
        match values.unpack():
            case [str(magic), int(number)] if magic == MAGIC:
                if number != FORMAT:
                    raise UnreadableError(f"has format {number}; this release reads {FORMAT}")
            case _:
                raise UnreadableError("is damaged, or is no treepack checkpoint")
        while True:
            checksum, payload = values.unpack()
            if zlib.crc32(payload) != checksum:
                raise UnreadableError("is damaged: a checksum does not match")
            yield payload
            if values.tell() == size:
                return
    except msgpack.OutOfData:
        raise UnreadableError("is damaged: it is cut short") from None
    except (ValueError, TypeError, msgpack.UnpackException):
        raise UnreadableError("is damaged, or is no treepack checkpoint") from None
