"""The patterns that have names: T_k, paths, stars and perfect trees."""

import re
from functools import lru_cache
from numbers import Integral

from treepack.core.errors import InputError
from treepack.core.pattern import MOST_VERTICES, Pattern, perfect_parents
from treepack.core.wording import quoted

MAX_K = 12

_FAMILIES = {"path": "path:N", "star": "star:N", "tree": "tree:D,H"}


def binary_tree(k: object) -> Pattern:
    """T_k. Raises InputError if k is out of range."""
    return perfect_tree(2, checked_k(k))


@lru_cache(maxsize=64)
def perfect_tree(width: int, height: int) -> Pattern:
    """Each inner place has `width` children. A width of 1 is a path, and a height of 1 a star."""
    size = 1
    for _ in range(min(height, MOST_VERTICES)):
        size = min(1 + width * size, MOST_VERTICES + 1)
    return Pattern.of_parents(perfect_parents(width, size))


def family_pattern(text: str) -> Pattern | None:
    """The pattern that "path:N", "star:N" or "tree:D,H" names. None if `text` begins otherwise."""
    family, colon, rest = text.partition(":")
    if not colon or family not in _FAMILIES:
        return None
    number = r" *([0-9]{1,18}) *"
    if not (match := re.fullmatch(f"{number},{number}" if family == "tree" else number, rest)):
        raise InputError(
            f"the pattern {quoted(text)} must be {_FAMILIES[family]}, in whole numbers"
        )
    first, *second = map(int, match.groups())
    width, height = {"path": (1, first - 1), "star": (first, 1)}.get(family) or (first, *second)
    try:
        return perfect_tree(width, height)
    except InputError as error:
        raise InputError(f"{text}: {error}") from None


def checked_k(k: object) -> int:
    """Return k as an int, or raise InputError if it is out of range."""
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= int(k) <= MAX_K:
        raise InputError(f"k must be a whole number from 1 to {MAX_K}, not {k!r}")
    return int(k)


def tree_size(k: int) -> int:
    """The number of vertices of T_k."""
    return (2 << k) - 1
