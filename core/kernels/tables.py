"""Tables of int32 rows that kernels append to, plain and compiled ones in any mixture."""

import ctypes
from array import array
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from treepack.core.arrays import Array
from treepack.core.kernels.source import intrinsic

TOO_WIDE = "a row has more words than its table is wide"

# The entries that machine code steers by. The owner's own come after the first two, and each
# table's four follow those.
GROW, SELF, FIRST_OWN = range(3)
FIRST_TABLE = FIRST_OWN + 2
COUNT, CAPACITY, WIDTH, ADDRESS, PER_TABLE = range(5)


class Tables(array):
    """To a kernel, two numbers of its own from `[FIRST_OWN]` on, and something to `append` to."""

    # Numba looks here for the type. It is set when Numba is loaded.
    _numba_type_: Any
    address: int
    _rows: list[Array]

    def __new__(cls, widths: Sequence[int], capacity: int) -> "Tables":
        entries = [0] * (FIRST_TABLE + PER_TABLE * len(widths))
        self = cast(Tables, super().__new__(cls, "q", entries))
        self.address = self.buffer_info()[0]
        self[GROW], self[SELF] = _GROW_ADDRESS, id(self)
        self._rows = [np.empty((max(capacity, 1), width), np.int32) for width in widths]
        for table in range(len(widths)):
            self._describe(table)
        return self

    def take(self, table: int) -> Array:
        """Empty a table. Its rows come as a view, which the next ones overwrite."""
        at = FIRST_TABLE + PER_TABLE * table + COUNT
        count, self[at] = self[at], 0
        return self._rows[table][:count]

    def go_back(self, entries: list[int]) -> None:
        """Undo all that came after `entries = self.tolist()`."""
        self[:] = array("q", entries)
        for table in range(len(self._rows)):
            self._describe(table)

    def grow(self, table: int) -> None:
        rows = self._rows[table]
        self._rows[table] = np.empty((4 * len(rows), rows.shape[1]), np.int32)
        self._rows[table][: len(rows)] = rows
        self._describe(table)

    def _describe(self, table: int) -> None:
        at, rows = FIRST_TABLE + PER_TABLE * table, self._rows[table]
        self[at + CAPACITY], self[at + WIDTH] = rows.shape
        self[at + ADDRESS] = rows.ctypes.data


@intrinsic
def append(tables: Tables, table: int, words: tuple[Any, ...]) -> None:
    """Add a row to a table, which grows as needed. Missing words are 0."""
    at = FIRST_TABLE + PER_TABLE * table
    count, missing = tables[at + COUNT], tables[at + WIDTH] - len(words)
    if missing < 0:
        raise ValueError(TOO_WIDE)
    if count == tables[at + CAPACITY]:
        tables.grow(table)
    tables._rows[table][count] = words + (0,) * missing
    tables[at + COUNT] = count + 1


@ctypes.CFUNCTYPE(None, ctypes.py_object, ctypes.c_int64)
def _grow(tables: Tables, table: int) -> None:
    """No exception can pass through machine code, which sees that the table is still full."""
    try:
        tables.grow(table)
    except MemoryError:
        return


_GROW_ADDRESS = ctypes.cast(_grow, ctypes.c_void_p).value or 0
