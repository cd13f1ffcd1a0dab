"""Serialises parcels into envelopes, to cross from one process to another."""

from collections import defaultdict
from itertools import chain
from typing import TypeAlias

import msgpack
import numpy as np

from treepack.actors.engine.parcels import Mail, Parcel
from treepack.core.arrays import Array

# Up to this size, copying the rows costs less than Ray's way with arrays.
LARGEST_PACKED = 16 * 1024
# Ray must find room for an object in one piece in its store, and some of its sizes have 32 bits.
LARGEST_PIECE = 2**30

# Runs of rows, each after its source, its recipient and its kind, which is its place in a Parcel.
Piece: TypeAlias = list[tuple[int, int, int, Array]]
Envelope: TypeAlias = list[Piece] | list[bytes]


def seal(mail: Mail) -> tuple[Envelope, int]:
    """An envelope and its size. Small mail becomes msgpack.

    Large mail stays as it is, in pieces that can be sent apart: Ray writes their arrays straight
    into the object store, where the recipient reads them in place.
    """
    whole = [
        (*route, kind, rows)
        for route, parcel in mail.items()
        for kind, rows in enumerate(parcel)
        if rows is not None
    ]
    size = sum(rows.nbytes for *_, rows in whole)
    if size > LARGEST_PACKED:
        return _in_pieces(whole), size
    packed = msgpack.packb(
        [[*label, rows.dtype.str, rows.shape, rows.tobytes()] for *label, rows in whole]
    )
    return [packed], len(packed)


def unseal(envelope: Envelope) -> Mail:
    runs: dict[tuple[int, int], list[list[Array]]] = defaultdict(lambda: [[] for _ in Parcel()])
    for source, recipient, kind, rows in chain(*map(_opened, envelope)):
        runs[source, recipient][kind].append(rows)
    return {route: Parcel(*map(_joined, kinds)) for route, kinds in runs.items()}


def _in_pieces(whole: Piece) -> list[Piece]:
    """Only an array that is too large for a piece of its own is cut, since joining it is a copy."""
    pieces: list[Piece] = []
    room = 0
    for source, recipient, kind, rows in whole:
        most_rows = max(LARGEST_PIECE // rows[0].nbytes, 1)
        for run in (rows[low : low + most_rows] for low in range(0, len(rows), most_rows)):
            if run.nbytes > room:
                pieces.append([])
                room = LARGEST_PIECE
            pieces[-1].append((source, recipient, kind, run))
            room -= run.nbytes
    return pieces


def _joined(runs: list[Array]) -> Array | None:
    return np.concatenate(runs) if len(runs) > 1 else next(iter(runs), None)


def _opened(piece: Piece | bytes) -> Piece:
    if not isinstance(piece, bytes):
        return piece
    return [
        (source, recipient, kind, np.frombuffer(raw, dtype).reshape(shape))
        for source, recipient, kind, dtype, shape, raw in msgpack.unpackb(piece)
    ]
