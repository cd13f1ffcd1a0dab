"""Splitting a block of lines into fields and parsing integers, all with array operations.

This is about as fast as a compiled loop, and needs no compiler to be loaded.
"""

import re
from decimal import Decimal
from functools import lru_cache

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Block

_LINE_FEED, _SPACE, _MINUS, _ZERO, _QUOTE = b'\n -0"'
# Integers are read backwards in words of 8 bytes, so the first needs room before it.
_PADDING = b" " * 23 + b"\n"
_EACH_BYTE = 0x0101010101010101
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], dtype=np.uint64)
# Once glibc has freed one large block, it keeps smaller ones for reuse. Until then it hands each
# block's arrays back to the system, and a third of the parsing time goes to page faults.
np.empty(2**24, dtype=np.uint8)
_NUMERAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")


class Fields:
    """The fields of a block. Line i has `widths[i]` of them, from index `firsts[i]` on.

    With a space as separator, any run of white space separates. With another, fields may be
    empty, and a blank line has one empty field.
    """

    def __init__(self, block: Block, separator: str = " ") -> None:
        self.line = block.line
        self._data = _PADDING + block.data
        self.bytes = np.frombuffer(self._data, dtype=np.uint8)
        text = self.bytes[len(_PADDING) - 1 :]
        if separator == " ":
            gaps = np.flatnonzero(text <= _SPACE)
        else:
            gaps = np.flatnonzero((text == ord(separator)) | (text == _LINE_FEED))
        bounds = np.flatnonzero(text.take(gaps) == _LINE_FEED)
        gaps += len(_PADDING) - 1
        self.starts, self.ends = gaps[:-1] + 1, gaps[1:]
        if separator == " " and not (filled := self.starts != self.ends).all():
            kept = np.flatnonzero(filled)
            self.starts, self.ends = self.starts.take(kept), self.ends.take(kept)
            bounds = np.concatenate(([0], np.cumsum(filled))).take(bounds)
        self.firsts, self.widths = bounds[:-1], np.diff(bounds)

    def initials(self) -> Array:
        """The first byte of each line's first field, or a line feed for a blank line."""
        if not len(self.starts):
            return np.full(len(self.firsts), _LINE_FEED, dtype=np.uint8)
        initials = self.bytes.take(self.starts.take(self.firsts, mode="clip"))
        initials[self.widths == 0] = _LINE_FEED
        return initials

    def rows(self, skipped: bytes = b"#%\n") -> Array:
        """The indices of the lines that start with none of the `skipped` bytes."""
        kept = np.ones(256, dtype=bool)
        kept[list(skipped)] = False
        return np.flatnonzero(kept.take(self.initials()))

    def columns(self, rows: Array, columns: tuple[int, int]) -> Array:
        """The indices of two fields in each of `rows`, which must be wide enough: (c, 2)."""
        indices = np.empty((len(rows), 2), dtype=np.intp)
        firsts = self.firsts.take(rows)
        for side, column in enumerate(columns):
            np.add(firsts, column, out=indices[:, side])
        return indices

    def spread(self, rows: Array) -> tuple[Array, Array]:
        """For every field of `rows`: the position of its row in `rows`, and its column."""
        widths = self.widths[rows]
        owners = np.repeat(np.arange(len(rows)), widths)
        return owners, np.arange(len(owners)) - (np.cumsum(widths) - widths)[owners]

    def line_of(self, index: int) -> int:
        """The number in the file of the line that holds a field."""
        return self.line + int(np.searchsorted(self.firsts, index, side="right")) - 1

    def any_among(self, indices: Array, words: frozenset[str]) -> bool:
        """Whether any of these fields, none of them empty, is one of the `words`."""
        texts, outlines = _outlines(words)
        starts, ends = self.starts.take(indices), self.ends.take(indices)
        lengths = outlines[self.bytes.take(starts), self.bytes.take(ends - 1)]
        alike = (lengths >> ((ends - starts) % 64).astype(np.uint64)) & np.uint64(1)
        return not texts.isdisjoint(self.texts(indices[alike > 0]))

    def unquote(self) -> bool:
        """Drop the quotes around whole fields. False if any quote stands elsewhere."""
        wrapped = self.ends - self.starts >= 2
        for places in (self.starts, self.ends - 1):
            wrapped &= self.bytes.take(places) == _QUOTE
        self.starts, self.ends = self.starts + wrapped, self.ends - wrapped
        return 2 * np.count_nonzero(wrapped) == np.count_nonzero(self.bytes == _QUOTE)

    def texts(self, indices: Array) -> list[bytes]:
        data, flat = self._data, indices.ravel()
        spans = zip(self.starts.take(flat).tolist(), self.ends.take(flat).tolist(), strict=True)
        return [data[start:end] for start, end in spans]

    def integers(self, indices: Array) -> Array | None:
        """The int64 values of fields, or None unless each is written as Python would print it."""
        starts, ends = self.starts.take(indices), self.ends.take(indices)
        if not indices.size:
            return np.empty(indices.shape, dtype=np.int64)
        initials = self.bytes.take(starts)
        negative = initials == _MINUS
        lengths = ends - starts
        if ((initials == _ZERO) & (lengths > 1)).any():
            return None
        if signed := negative.any():
            if (self.bytes.take(starts[negative] + 1) == _ZERO).any():
                return None
            lengths -= negative
        values = self._digits(ends, lengths)
        return np.where(negative, -values, values) if signed and values is not None else values

    def numbers(self, indices: Array, notes: Notes) -> Array:
        """The int64 values of fields that must be whole numbers, however they are written."""
        values = self.integers(indices)
        if values is not None:
            return values
        numbers = []
        for index, text in zip(indices.ravel().tolist(), self.texts(indices), strict=True):
            number = whole_number(text.decode())
            if number is None or abs(number) >= 2**63:
                raise notes.error(f"{shown(text)} is not a vertex number", self.line_of(index))
            numbers.append(number)
        return np.array(numbers, dtype=np.int64).reshape(indices.shape)

    def number_pairs(self, rows: Array, columns: tuple[int, int], notes: Notes) -> Array:
        """The whole numbers in two columns of `rows`."""
        short = rows[self.widths.take(rows) <= max(columns)]
        if len(short):
            raise notes.error("an edge needs two vertices", self.line + int(short[0]))
        return self.numbers(self.columns(rows, columns), notes)

    def _digits(self, ends: Array, lengths: Array) -> Array | None:
        longest = int(lengths.max())
        if lengths.min() < 1 or longest > 19:
            return None
        words = np.ndarray(len(self._data) - 7, dtype="<u8", buffer=self._data, strides=1)
        total = np.zeros(ends.shape, dtype=np.uint64)
        for done in range(0, longest, 8):
            digits = words[ends - (done + 8)]
            digits ^= _ZERO * _EACH_BYTE
            digits &= _LAST_BYTES.take(lengths - done, mode="clip")
            # Adding 0x76 carries any byte above 9 into its top bit.
            carried = np.bitwise_or.reduce((digits + 0x76 * _EACH_BYTE) | digits, None)
            if carried & 0x80 * _EACH_BYTE:
                return None
            total += _combine_digits(digits) * 10**done
        return None if longest == 19 and total.max() >= 2**63 else total.view(np.int64)


@lru_cache(maxsize=1)
def _outlines(words: frozenset[str]) -> tuple[set[bytes], Array]:
    """The words as bytes, and by first and last byte a bit for each length that one of them has."""
    texts = {word.encode() for word in words if word}
    outlines = np.zeros((256, 256), dtype=np.uint64)
    for text in texts:
        outlines[text[0], text[-1]] |= np.uint64(1 << len(text) % 64)
    return texts, outlines


def _combine_digits(digits: Array) -> Array:
    """The values of words that hold one digit a byte, by joining neighbours three times."""
    for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
        digits *= (10 ** (bits // 8) << bits) + 1
        digits >>= bits
        digits &= mask
    return digits


def whole_number(text: str) -> int | None:
    """The value of a numeral such as 7, +7, 7.0 or 7e+00, if it is whole."""
    if len(text) > 400 or not _NUMERAL.fullmatch(text):
        return None
    if text.isdigit():
        return int(text)
    value = Decimal(text)
    return int(value) if value == int(value) else None


def is_number(cell: str) -> bool:
    return len(cell) < 400 and _NUMERAL.fullmatch(cell) is not None


def as_counts(words: list[str]) -> list[int] | None:
    """The values of `words`, if they are all counts."""
    if all(word.isascii() and word.isdigit() and len(word) < 100 for word in words):
        return [int(word) for word in words]
    return None
