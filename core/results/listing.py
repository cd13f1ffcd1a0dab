"""A long list of a result, kept as arrays until it is asked for.

Making millions of Python objects, printing them and freeing them takes seconds on one core, and a
result that goes straight to a file needs none of them.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.results import Deferred
from treepack.core.threads import at_once

_SPELT_AT_ONCE = 2**16


@contextmanager
def collector_paused() -> Iterator[None]:
    """For building millions of small lists, which the garbage collector would scan many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@dataclass(frozen=True, eq=False)
class Listing(Deferred):
    """The `values`, or with `starts` the lists `values[starts[i]:starts[i + 1]]`, none empty."""

    values: Array
    starts: Array | None = None

    def __len__(self) -> int:
        return len(self.values) if self.starts is None else len(self.starts) - 1

    @collector_paused()
    def tolist(self) -> list[Any]:
        if self.starts is None:
            return self.values.tolist()
        if len(sizes := self.sizes()) and sizes.min() == sizes.max():
            return self.values.reshape(len(sizes), -1).tolist()
        values = self.values.tolist()
        return [values[begin:end] for begin, end in pairwise(self.starts.tolist())]

    def row(self, index: int) -> Array:
        assert self.starts is not None
        return self.values[self.starts[index] : self.starts[index + 1]]

    def sizes(self) -> Array:
        assert self.starts is not None
        return np.diff(self.starts)

    def to_json(self) -> str:
        """The text that `json.dumps` gives for the list. The values must be int64."""
        opens = np.zeros(len(self.values) + 1, np.bool_)
        if self.starts is not None:
            opens[self.starts] = True

        def spell(begin: int) -> str:
            end = begin + _SPELT_AT_ONCE
            return _spelt(self.values[begin:end], opens[:-1][begin:end], opens[1:][begin:end])

        *body, last = at_once(spell, range(0, len(self.values), _SPELT_AT_ONCE)) or [""]
        return "".join(["[", *body, last.removesuffix(", "), "]"])


def _spelt(values: Array, opens: Array, closes: Array) -> str:
    """Lay each value out in a row, with zero bytes for the signs that it lacks, and drop those."""
    rest = np.abs(values).view(np.uint64)
    digits = len(str(rest.max()))
    rest = rest.astype(np.uint32) if digits < 10 else rest
    places = np.empty((digits + 5, len(values)), np.uint8)
    places[0], places[1] = opens * np.uint8(ord("[")), (values < 0) * np.uint8(ord("-"))
    for place in range(digits + 1, 1, -1):
        shown, tens = (rest > 0) | (place > digits), rest // 10
        places[place] = ((rest - 10 * tens).astype(np.uint8) + ord("0")) * shown
        rest = tens
    places[-3], places[-2], places[-1] = closes * np.uint8(ord("]")), ord(","), ord(" ")
    signs = places.T.ravel()
    return signs[signs > 0].tobytes().decode()
