"""Sorts the messages that reach a shard by vertex, and finds which vertices are awake."""

import numpy as np

from treepack.actors.engine.links import Links
from treepack.actors.engine.outbox import LETTER_HEAD, NEWS_HEAD, RECIPIENT, SENDER, SPEAKER
from treepack.actors.engine.program import Program
from treepack.actors.engine.view import BEGIN, END, View
from treepack.core.kernels import AHEAD, Array, lean_kernel, prefetch

# Listing who listens to whom costs about as much as this many scans of all the arcs.
SCANS_PER_LIST = 24
_NOBODY = np.empty(0, np.int32)


class Inbox:
    """One phase's deliveries. A round costs time in its messages, not in the shard's size."""

    def __init__(self, links: Links, program: Program) -> None:
        self._links = links
        self._letter_span = np.zeros((links.count, 2), np.int32)
        self._news_span = np.zeros((links.slot_count, 2), np.int32)
        self._spoke = np.zeros(links.slot_count // 8 + 1, np.uint8)
        self._is_awake = np.zeros(links.count + 1, np.bool_)
        self._woken = np.empty(links.count + 1, np.int32)
        self._last_readers = self._last_slots = _NOBODY
        self._scans = 0
        self._no_letters = (_NOBODY, np.empty((0, program.letter_words), np.int32))
        self._no_news = np.empty((0, program.news_words), np.int32)

    def deliver(
        self,
        round_: int,
        salt: int,
        letters: list[Array],
        told: list[Array],
        staying_awake: Array | None,
    ) -> View:
        """Open a round. Mail is in order of shard. `staying_awake` is None if all are awake."""
        links = self._links
        news = self._file_news(told)
        awake = links.everyone if staying_awake is None else self._wake(staying_awake, letters)
        sender, words = self._file_letters(letters, awake)
        indexes = (self._letter_span, self._news_span, links.slot, self._spoke)
        arcs = (links.start, links.neighbour)
        return View(round_, salt, links.first, awake, *arcs, sender, words, news, *indexes)

    def _file_news(self, parts: list[Array]) -> Array:
        if len(self._last_slots):
            _clear(self._news_span, self._last_slots)
            self._spoke[self._last_slots >> 3] = 0
            self._last_slots = _NOBODY
        if not parts:
            return self._no_news
        speakers = np.concatenate([rows[:, SPEAKER] for rows in parts])
        self._last_slots = self._links.slots_of(speakers)
        _span_news(self._last_slots, self._news_span, self._spoke)
        return np.concatenate([rows[:, NEWS_HEAD:] for rows in parts])

    def _file_letters(self, parts: list[Array], readers: Array) -> tuple[Array, Array]:
        """A stable counting sort, which keeps each vertex's letters in order of sender."""
        first, span = self._links.first, self._letter_span
        if len(self._last_readers):
            _clear(span, self._last_readers)
        self._last_readers = readers if parts else _NOBODY
        if not parts:
            return self._no_letters
        for rows in parts:
            _count_letters(rows, first, span)
        sender = np.empty(_span_letters(readers, span), np.int32)
        words = np.empty((len(sender), parts[0].shape[1] - LETTER_HEAD), np.int32)
        for rows in parts:
            _place_letters(rows, first, span, sender, words)
        return sender, words

    def _wake(self, staying_awake: Array, letters: list[Array]) -> Array:
        links, flags, woken, slots = self._links, self._is_awake, self._woken, self._last_slots
        count = 0
        if len(staying_awake):
            count = _wake_recipients(staying_awake.reshape(-1, 1), 0, flags, woken, 0)
        for rows in letters:
            count = _wake_recipients(rows, links.first, flags, woken, count)
        # When many speak, a scan soon finds one among each vertex's arcs.
        many = 4 * len(slots) > links.slot_count
        if many or (len(slots) and self._scans < SCANS_PER_LIST and not links.knows_listeners):
            self._scans += not many
            count = _wake_by_scan(self._spoke, links.start, links.slot, flags, woken, count)
        elif len(slots):
            count = _wake_listeners(slots, links.slot_start, links.listeners, flags, woken, count)
        if 16 * count > links.count:
            return woken[: _list_awake(flags, woken)].copy()
        awake = np.sort(woken[:count])
        flags[awake] = False
        return awake


@lean_kernel
def _list_awake(is_awake: Array, woken: Array) -> int:
    count = 0
    for v in range(len(is_awake) - 1):
        woken[count] = v
        count += is_awake[v]
        is_awake[v] = False
    return count


@lean_kernel
def _clear(span: Array, rows: Array) -> None:
    for row in rows:
        span[row, BEGIN] = span[row, END] = 0


@lean_kernel
def _span_news(slots: Array, span: Array, spoke: Array) -> None:
    for row in range(len(slots)):
        if row == 0 or slots[row] != slots[row - 1]:
            span[slots[row], BEGIN] = row
        span[slots[row], END] = row + 1
        spoke[slots[row] >> 3] |= 1 << (slots[row] & 7)


@lean_kernel
def _count_letters(letters: Array, first: int, span: Array) -> None:
    for row in range(len(letters)):
        prefetch(span, letters[min(row + AHEAD, len(letters) - 1), RECIPIENT] - first)
        span[letters[row, RECIPIENT] - first, END] += 1


@lean_kernel
def _span_letters(readers: Array, span: Array) -> int:
    filed = 0
    for v in readers:
        count = span[v, END]
        span[v, BEGIN] = span[v, END] = filed
        filed += count
    return filed


@lean_kernel
def _place_letters(letters: Array, first: int, span: Array, sender: Array, words: Array) -> None:
    last = len(letters) - 1
    for row in range(len(letters)):
        prefetch(span, letters[min(row + AHEAD, last), RECIPIENT] - first)
        soon = span[letters[min(row + AHEAD // 2, last), RECIPIENT] - first, END]
        prefetch(sender, soon)
        prefetch(words, soon)
        place = span[letters[row, RECIPIENT] - first, END]
        span[letters[row, RECIPIENT] - first, END] += 1
        sender[place] = letters[row, SENDER]
        for word in range(words.shape[1]):
            words[place, word] = letters[row, LETTER_HEAD + word]


@lean_kernel
def _wake_recipients(letters: Array, first: int, is_awake: Array, woken: Array, count: int) -> int:
    for row in range(len(letters)):
        v = letters[row, RECIPIENT] - first
        woken[count] = v
        count += not is_awake[v]
        is_awake[v] = True
    return count


@lean_kernel
def _wake_listeners(
    slots: Array, slot_start: Array, listeners: Array, is_awake: Array, woken: Array, count: int
) -> int:
    for row in range(len(slots)):
        if row == 0 or slots[row] != slots[row - 1]:
            for place in range(slot_start[slots[row]], slot_start[slots[row] + 1]):
                woken[count] = listeners[place]
                count += not is_awake[listeners[place]]
                is_awake[listeners[place]] = True
    return count


@lean_kernel
def _wake_by_scan(
    spoke: Array, start: Array, slot: Array, is_awake: Array, woken: Array, count: int
) -> int:
    v = arc = 0
    while arc < len(slot):
        neighbour = np.uint32(slot[np.uint64(arc)])
        arc += 1
        if spoke[neighbour >> np.uint32(3)] >> (neighbour & 7) & 1:
            while start[v + 1] < arc:
                v += 1
            woken[count] = v
            count += not is_awake[v]
            is_awake[v], arc = True, start[v + 1]
    return count
