"""Sets of integers in NumPy arrays: finding the distinct ones, and looking them up."""

from collections import deque
from collections.abc import Iterable
from typing import Literal

import numpy as np

from treepack.core.arrays import Array
from treepack.core.threads import streaming_map

# A direct table may have this many slots for each integer that it holds.
_TABLE_SLOTS = 16
_LARGEST_TABLE = 2**30


def drop_repeats(ordered: Array) -> Array:
    """The distinct values of a sorted array."""
    fresh = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=fresh[1:])
    return ordered if fresh.all() else ordered[fresh]


def distinct(chunks: Iterable[Array], low: int, high: int, count: int) -> Array:
    """The sorted distinct values of `chunks`, which hold `count` integers in low..high."""
    if count and high - low < min(_TABLE_SLOTS * count, _LARGEST_TABLE):
        seen = np.zeros(high - low + 1, dtype=bool)

        def mark(chunk: Array) -> None:
            seen[np.subtract(chunk.ravel(), low, dtype=np.int64)] = True

        deque(streaming_map(mark, chunks), maxlen=0)
        return np.flatnonzero(seen) + low
    parts = [np.empty(0, dtype=np.int64)]
    waiting = 0
    for chunk in chunks:
        parts.append(chunk.ravel())
        waiting += chunk.size
        if waiting > 2 * len(parts[0]) + 2**22:
            parts, waiting = [union(parts)], 0
    return union(parts)


def marks_at(ids: Array, count: int) -> Array:
    marks = np.zeros(count, np.bool_)
    marks[ids] = True
    return marks


def union(parts: list[Array], kind: Literal["stable"] | None = None) -> Array:
    """The sorted distinct values of some arrays. The stable kind is quick on sorted ones."""
    joined = np.concatenate(parts)
    joined.sort(kind=kind)
    return drop_repeats(joined)


class IntegerIndex:
    """Finds the positions of integers in an increasing int64 array."""

    def __init__(self, ordered: Array) -> None:
        self._ordered = ordered
        self._low, self._high = (int(ordered[0]), int(ordered[-1])) if len(ordered) else (0, -1)
        span = self._high - self._low + 1
        self._gapless = span == len(ordered)
        self._table = None
        if len(ordered) < span <= _TABLE_SLOTS * len(ordered):
            self._table = np.full(span, -1, dtype=np.int32)
            self._table[ordered - self._low] = np.arange(len(ordered), dtype=np.int32)

    def find(self, values: Array) -> Array:
        """The int32 position of each value, or -1, in the shape of `values`."""
        if values.size == 0 or (self._low <= int(values.min()) and int(values.max()) <= self._high):
            return self._find_within(values)
        within = (values >= self._low) & (values <= self._high)
        positions = np.full(values.shape, -1, dtype=np.int32)
        positions[within] = self._find_within(values[within])
        return positions

    def _find_within(self, values: Array) -> Array:
        if self._gapless:
            return np.subtract(values, self._low, dtype=np.int64).astype(np.int32)
        if self._table is not None:
            return self._table.take(np.subtract(values, self._low, dtype=np.int64))
        # Searching in order keeps the probes in the cache.
        flat = values.ravel()
        order = np.argsort(flat)
        wanted = flat[order]
        found = np.searchsorted(self._ordered, wanted)
        positions = np.empty(len(flat), dtype=np.int32)
        positions[order] = np.where(self._ordered[found] == wanted, found, -1)
        return positions.reshape(values.shape)
