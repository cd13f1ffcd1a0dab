"""Letters that merge on their way to a vertex, and the one reply that all their writers share.

Letters merge twice: in the shard that writes them, and in the shard that reads them. So a vertex
that the whole graph writes to costs its shard one row from each shard, and its reply one row back.
The idea is the `mergeMsg` of GraphX's Pregel.scala.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from treepack.actors.engine.links import Links
from treepack.actors.engine.outbox import LETTER_HEAD, RECIPIENT, SENDER
from treepack.core.kernels import Array, lean_kernel, wide

# A merged letter ends with how many letters it stands for, and with its number in the shard that
# wrote them. A reply ends with that number too.
WRITERS, _TICKET = -2, -1
_SCATTER = 40503


class Combiner(Enum):
    """How the letters of a round to one vertex become one. None depends on their order."""

    SUM = 0  # Each word is added up in 64 bits, for `summed`. The sender is the lowest id.
    LEAST = 1  # The letter that is least by its first word, its second, and its sender arrives.
    GREATEST = -1  # Here too the lowest sender wins a tie.


class _Written(NamedTuple):
    senders: Array
    tickets: Array  # the merged letter that each went into
    merged: int


class Combining:
    """A shard's side of merged letters and their replies, for one phase."""

    def __init__(self, links: Links) -> None:
        self._links = links
        # By the parity of their round, since replies come two rounds later.
        self._written: dict[int, _Written] = {}
        self._read: Array | None = None

    def merge_written(self, round_: int, letters: Array, combiner: Combiner) -> Array:
        """One row for each recipient of the shard's letters."""
        merged, tickets = _merge(letters, letters[:, LETTER_HEAD:], None, combiner)
        merged[:, _TICKET] = np.arange(len(merged))
        self._written[round_ % 2] = _Written(letters[:, SENDER].copy(), tickets, len(merged))
        return merged

    def merge_arrived(self, parts: list[Array], combiner: Combiner | None) -> list[Array]:
        """Open a round on the letters from each shard, in order of shard."""
        self._read = None
        if combiner is None or not parts:
            return parts
        rows = self._read = np.concatenate(parts)
        if len(parts) == 1:
            return [rows]
        words = rows[:, LETTER_HEAD:WRITERS]
        if combiner is Combiner.SUM:
            words = np.ascontiguousarray(words).view(np.int64)
        return [_merge(rows, words, rows[:, WRITERS], combiner)[0]]

    def address(self, replies: Array) -> tuple[Array, int]:
        """A row for each shard that wrote to a vertex that replies, and how many writers it has."""
        if self._read is None or (np.diff(replies[:, SENDER]) <= 0).any():
            raise ValueError("a vertex may reply once, in a round that brings merged letters")
        first, count = self._links.first, self._links.count
        chosen, rows = _match(replies[:, SENDER] - first, self._read[:, RECIPIENT] - first, count)
        asked = self._read.take(chosen, axis=0)
        addressed = np.column_stack([replies.take(rows, axis=0), asked[:, _TICKET]])
        addressed[:, RECIPIENT] = asked[:, SENDER]
        return addressed, int(asked[:, WRITERS].sum(dtype=np.int64))

    def share(self, round_: int, parts: list[Array]) -> list[Array]:
        """The replies from each shard, as letters to all here who wrote."""
        if not parts:
            return []
        replies, written = np.concatenate(parts), self._written.pop(round_ % 2)
        chosen, rows = _match(replies[:, _TICKET], written.tickets, written.merged)
        letters = replies[:, :_TICKET].take(rows, axis=0)
        letters[:, RECIPIENT] = written.senders.take(chosen)
        return [letters]


def _merge(
    rows: Array, words: Array, writers: Array | None, combiner: Combiner
) -> tuple[Array, Array]:
    """The merged letters of rows that come in order of sender, and which each row went into."""
    group, best, following = np.empty((3, len(rows)), np.int32)
    bits, keys = len(rows).bit_length(), min(words.shape[1], 2)
    buckets = np.full(1 << bits, -1, np.int32)
    best = best[: _group(rows, combiner.value, keys, bits, buckets, following, group, best)]
    chosen = rows.take(best, axis=0)[:, : LETTER_HEAD + words.shape[1]]
    if combiner is Combiner.SUM:
        totals = _totals(words, group, len(best)).view(np.int32)
        chosen = np.hstack([chosen[:, :LETTER_HEAD], totals])
    merged = np.empty((len(best), chosen.shape[1] - WRITERS), np.int32)
    merged[:, :WRITERS], merged[:, WRITERS] = chosen, np.bincount(group, writers)
    return merged, group


def _totals(words: Array, group: Array, groups: int) -> Array:
    totals = np.zeros((groups, words.shape[1]), np.int64)
    for word in range(words.shape[1]):
        np.add.at(totals[:, word], group, words[:, word].astype(np.int64))
    return totals


def _match(keys: Array, wanted: Array, limit: int) -> tuple[Array, Array]:
    """The places in `wanted` whose value is among the distinct `keys`, and its place there."""
    place = np.zeros(limit, np.int32)
    place[keys] = np.arange(1, len(keys) + 1)
    found = place.take(wanted)
    chosen = np.flatnonzero(found)
    return chosen, found.take(chosen) - 1


@lean_kernel
def _group(
    rows: Array,
    sign: int,
    keys: int,
    bits: int,
    buckets: Array,
    following: Array,
    group: Array,
    best: Array,
) -> int:
    """Number the recipients, and find for each the first row of least `sign` × first `keys` words.

    The hash keeps near ids near, since the members of a group often write in order.
    """
    count = 0
    for row in range(len(rows)):
        recipient = wide(rows[row, RECIPIENT])
        bucket = (recipient + (recipient >> bits) * _SCATTER) & (len(buckets) - 1)
        at = wide(buckets[bucket])
        while at >= 0 and rows[best[at], RECIPIENT] != recipient:
            at = wide(following[at])
        if at < 0:
            at, count = count, count + 1
            best[at], following[at], buckets[bucket] = row, buckets[bucket], at
        elif sign:
            for word in range(LETTER_HEAD, LETTER_HEAD + keys):
                if rows[row, word] != rows[best[at], word]:
                    if sign * (wide(rows[row, word]) - rows[best[at], word]) < 0:
                        best[at] = row
                    break
        group[row] = at
    return count
