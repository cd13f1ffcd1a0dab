"""The permutation that takes each signal to its reverse arc. Both shards compute it alike.

Copying each signal straight to its far arc would miss the cache every time. Signals are instead
sorted into a few hundred buckets of recipients, and then put in place one bucket at a time.
"""

from itertools import pairwise

import numpy as np

from treepack.actors.engine.links import Links
from treepack.core.kernels import Array, interpreted_as, last_at_most, lean_kernel, wide

_MOST_BUCKETS_LOG = 8
_SMALLEST_BUCKET_LOG = 12


class Wiring:
    """On the wire, signals go by recipient's shard, then bucket, then sender, then recipient."""

    def __init__(self, links: Links) -> None:
        bounds, neighbour = links.bounds, links.neighbour
        shift = max(_SMALLEST_BUCKET_LOG, int(bounds[-1]).bit_length() - _MOST_BUCKETS_LOG)
        first_bucket = (bounds >> shift) + np.arange(len(bounds))
        bucket_start = np.zeros(first_bucket[-1] + 1, np.int64)
        self._departure = np.empty(len(neighbour), np.int32)
        _bucket(neighbour, bounds, shift, bucket_start, self._departure)
        # An edge has two arcs, so as many signals come from a shard as go to it.
        shard_start = bucket_start[first_bucket]
        self._arrival = np.empty(len(neighbour), np.int32)
        following = shard_start.copy()
        cuts = np.arange(links.first >> shift << shift, links.first + links.count, 1 << shift)
        arcs = [*links.start[np.maximum(cuts - links.first, 0)], len(neighbour)]
        for low, high in pairwise(arcs):
            keys = (neighbour[low:high].astype(np.int64) << 32) | np.arange(low, high)
            keys.sort()
            _list_arrivals(keys, bounds, following, self._arrival)
        self._rows = {
            shard: slice(shard_start[shard], shard_start[shard + 1])
            for shard in np.flatnonzero(np.diff(shard_start)).tolist()
        }

    def send(self, signals: Array, buffer: Array) -> dict[int, Array]:
        """The rows for each shard, as views of `buffer`."""
        wire = _raw(buffer)
        _scatter(_raw(signals), self._departure, wire)
        return {shard: wire[rows] for shard, rows in self._rows.items()}

    def receive(self, shard: int, rows: Array, signals: Array) -> None:
        arcs = self._arrival[self._rows.get(shard, slice(0))]
        if len(rows) != len(arcs):
            raise ValueError("a program's links must be marked at both ends of each edge")
        _scatter(rows, arcs, _raw(signals))


def _raw(signals: Array) -> Array:
    """Rows of any type as the widest integers that tile them, which copy fastest."""
    return signals.view(np.int32 if signals.shape[1] * signals.itemsize % 8 else np.int64)


@lean_kernel
def _bucket(neighbour: Array, bounds: Array, shift: int, start: Array, departure: Array) -> None:
    """Number the arcs by bucket. A bucket that two shards share counts as two."""
    for arc in range(len(neighbour)):
        shard = last_at_most(bounds, wide(0), len(bounds) - 1, neighbour[arc])
        departure[arc] = (neighbour[arc] >> shift) + shard
        start[departure[arc]] += 1
    for bucket in range(1, len(start)):
        start[bucket] += start[bucket - 1]
    for arc in range(len(neighbour) - 1, -1, -1):
        bucket = departure[arc]
        start[bucket] -= 1
        departure[arc] = start[bucket]


@lean_kernel
def _list_arrivals(keys: Array, bounds: Array, following: Array, arrival: Array) -> None:
    shard = 0
    for key in keys:
        while key >> 32 >= bounds[shard + 1]:
            shard += 1
        arrival[following[shard]] = key & 0xFFFFFFFF
        following[shard] += 1


def _assign(source: Array, rows: Array, target: Array) -> None:
    target[rows] = source


@lean_kernel
@interpreted_as(_assign)
def _scatter(source: Array, rows: Array, target: Array) -> None:
    if source.shape[1] == 1:
        for row in range(len(rows)):
            target[np.uint32(rows[row]), 0] = source[row, 0]
    elif source.shape[1] == 2:
        for row in range(len(rows)):
            to = np.uint32(rows[row])
            target[to, 0], target[to, 1] = source[row, 0], source[row, 1]
    else:
        for row in range(len(rows)):
            for value in range(source.shape[1]):
                target[np.uint32(rows[row]), value] = source[row, value]
