"""The patterns that have names: T_k, paths, stars, perfect trees, cycles, cliques and grids."""

import re
from functools import lru_cache
from itertools import combinations
from numbers import Integral

from treepack.core.errors import InputError
from treepack.core.pattern import (
    MOST_IN_A_SYMMETRIC_TREE,
    Pattern,
    check_size,
    cycle_edges,
    grid_edges,
    perfect_parents,
)
from treepack.core.wording import quoted

MAX_K = 12

FAMILIES = ("path:N", "star:N", "tree:D,H", "cycle:N", "clique:N", "grid:R,C")


def binary_tree(k: object) -> Pattern:
    """T_k. Raises InputError if k is out of range."""
    return perfect_tree(2, checked_k(k))


@lru_cache(maxsize=64)
def perfect_tree(width: int, height: int) -> Pattern:
    """Each inner place has `width` children. A width of 1 is a path, and a height of 1 a star."""
    size = 1
    for _ in range(min(height, MOST_IN_A_SYMMETRIC_TREE)):
        size = min(1 + width * size, MOST_IN_A_SYMMETRIC_TREE + 1)
    return Pattern.of_parents(perfect_parents(width, size))


def family_pattern(text: str) -> Pattern | None:
    """The pattern that a text such as "path:5" names. None if it begins with none of FAMILIES."""
    family, colon, rest = text.partition(":")
    form = next((one for one in FAMILIES if one.startswith(family + ":")), None)
    if not colon or form is None:
        return None
    if not (match := re.fullmatch(",".join([r" *([0-9]{1,18}) *"] * (1 + form.count(","))), rest)):
        raise InputError(f"the pattern {quoted(text)} must be {form}, in whole numbers")
    try:
        return _member(text, family, *map(int, match.groups()))
    except InputError as error:
        raise InputError(f"{text}: {error}") from None


def _member(name: str, family: str, first: int, second: int = 1) -> Pattern:
    if family in ("star", "tree"):
        if not first * second:
            raise InputError("the tree has no edge; a single vertex is clique:1")
        return perfect_tree(first, second)
    check_size(size := first * second)
    if family == "path" and size > 1:
        return perfect_tree(1, size - 1)
    places = tuple(range(size))
    if family == "grid":
        return Pattern(places, grid_edges(first, second), name=name)
    if family in ("clique", "path"):
        return Pattern(places, tuple(combinations(places, 2)), name=name)
    if size < 3:
        raise InputError("a cycle has at least 3 vertices")
    return Pattern(places, cycle_edges(size), name=name)


def checked_k(k: object) -> int:
    """Return k as an int, or raise InputError if it is out of range."""
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= int(k) <= MAX_K:
        raise InputError(f"k must be a whole number from 1 to {MAX_K}, not {k!r}")
    return int(k)


def tree_size(k: int) -> int:
    """The number of vertices of T_k."""
    return (2 << k) - 1
