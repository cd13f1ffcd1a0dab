"""A compiled scan of the commonest lines of a large edge list: those that hold only numbers."""

import numpy as np

from treepack.core.kernels import Array, lean_kernel, wide

_TAB, _LINE_FEED, _RETURN, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _E = b"\t\n\r+-.09e"
_SHORTEST_LINE = len(b"0 1\n")
_MOST_DIGITS = 18


def scan_pairs(
    data: bytes, separator: str, columns: tuple[int, int], comments: str, width: int = 0
) -> Array | None:
    """The int64 (c, 2) values in two columns of whole lines, or None if any line is unusual.

    In a usual line, single separators divide numerals, of which the first starts with a digit.
    Those in the two columns are natural numbers, written as Python would print them. Unless
    `width` is 0, there are so many numerals.
    """
    if not data.endswith(b"\n") or any(map(str.isdigit, separator + comments)):
        return None
    pairs = np.empty((len(data) // _SHORTEST_LINE + 1, 2), np.int64)
    other = _TAB if separator == " " else ord(separator)
    count = _scan(np.frombuffer(data, np.uint8), ord(separator), other, *columns, width, pairs)
    return None if count < 0 else pairs[:count].copy()


@lean_kernel
def _scan(
    text: Array, gap: int, other_gap: int, tail: int, head: int, width: int, pairs: Array
) -> int:
    """Fill `pairs` and count them, or give -1. The last line feed stops every loop."""
    at = count = column = 0
    while at < len(text):
        start, value = at, 0
        while _ZERO <= text[np.uint64(at)] <= _NINE and at - start < _MOST_DIGITS:
            value = 10 * value + (wide(text[np.uint64(at)]) - _ZERO)
            at += 1
        if at == start and column == 0:
            return -1
        if (column == tail) | (column == head):
            if text[start] == _ZERO and at - start > 1:
                return -1
            pairs[count, 0 if column == tail else 1] = value
        else:
            while text[at] != gap and _in_numeral(text[at]):
                at += 1
        if at == start:
            return -1
        if text[at] == gap or text[at] == other_gap:
            column += 1
        else:
            at += text[at] == _RETURN
            if text[at] != _LINE_FEED or column < max(tail, head):
                return -1
            if (width > 0) & (column + 1 != width):
                return -1
            count, column = count + 1, 0
        at += 1
    return count


@lean_kernel
def _in_numeral(byte: int) -> bool:
    signed = (byte == _PLUS) | (byte == _MINUS)
    return (_ZERO <= byte <= _NINE) | signed | (byte == _POINT) | (byte == _E)
