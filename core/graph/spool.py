"""A list of arrays that moves to disk when it grows large."""

import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import RunError

MEMORY_BYTES = 2**27


class Spool:
    """Arrays kept for later. Its file has no name, so nothing stays behind even after a kill."""

    def __init__(self, arrays: Iterable[Array] = ()) -> None:
        self._held: list[Array] = []
        self._stored: list[tuple[int, np.dtype[Any], tuple[int, ...]]] = []
        self._bytes = 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()
        for array in arrays:
            self.append(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)

    def append(self, array: Array) -> None:
        """Keep `array`, which the caller must not change afterwards."""
        self._held.append(array)
        self._bytes += array.nbytes
        self.hold_at_most(MEMORY_BYTES)

    def hold_at_most(self, size: int) -> None:
        """Move to disk if it has more bytes. No other thread may be reading it."""
        if self._bytes > size or self._file is not None:
            try:
                self._store_held()
            except OSError as error:
                raise RunError(
                    f"cannot keep the graph's edges in {tempfile.gettempdir()}: "
                    f"{error.strerror}; set TMPDIR to a folder with more room"
                ) from None

    def extend(self, other: "Spool") -> None:
        """Keep the arrays of another spool as well."""
        for array in other._held or other:
            self.append(array)

    def __len__(self) -> int:
        return len(self._held) + len(self._stored)

    def __iter__(self) -> Iterator[Array]:
        return (self.read(index) for index in range(len(self)))

    def read(self, index: int, start: int = 0, stop: int | None = None) -> Array:
        """A fresh copy of rows start..stop of the array at `index`."""
        if self._file is None:
            return self._held[index][start:stop].copy()
        offset, dtype, shape = self._stored[index]
        rows = np.empty((len(range(shape[0])[start:stop]), *shape[1:]), dtype=dtype)
        if rows.size:
            with self._lock:
                self._file.seek(offset + start * rows[:1].nbytes)
                self._file.readinto(rows.data.cast("B"))  # type: ignore[attr-defined]
        return rows

    def _store_held(self) -> None:
        if self._file is None:
            self._file = tempfile.TemporaryFile(prefix="treepack-edges-")  # noqa: SIM115
            weakref.finalize(self, _discard, self._file)
        for array in self._held:
            self._stored.append((self._file.seek(0, 2), array.dtype, array.shape))
            self._file.write(np.ascontiguousarray(array).data)
        self._file.flush()
        self._held.clear()


def _discard(file: IO[bytes]) -> None:
    # Closing the raw file skips a last flush, which would fail again on a full disk.
    file.raw.close()  # type: ignore[attr-defined]
