"""The form in which parcels cross from one process to another."""

from typing import Any, TypeAlias

import msgpack
import numpy as np

from treepack.actors.engine.parcels import Mail, Parcel

# Up to this size, copying the rows costs less than Ray's way with arrays.
LARGEST_PACKED = 16 * 1024

Envelope: TypeAlias = bytes | Mail


def seal(mail: Mail) -> tuple[Envelope, int]:
    """An envelope and its size. Small mail becomes msgpack.

    Large mail stays as it is: Ray writes its arrays straight into the object store, where the
    recipient reads them in place.
    """
    size = sum(rows.nbytes for parcel in mail.values() for rows in parcel if rows is not None)
    if size > LARGEST_PACKED:
        return mail, size
    packed = msgpack.packb([[*route, *map(_packed, parcel)] for route, parcel in mail.items()])
    return packed, len(packed)


def unseal(envelope: Envelope) -> Mail:
    if not isinstance(envelope, bytes):
        return envelope
    return {
        (source, recipient): Parcel(*map(_unpacked, kinds))
        for source, recipient, *kinds in msgpack.unpackb(envelope)
    }


def _packed(rows: Any) -> Any:
    return None if rows is None else [rows.dtype.str, rows.shape, rows.tobytes()]


def _unpacked(kind: Any) -> Any:
    return kind and np.frombuffer(kind[2], kind[0]).reshape(kind[1])
