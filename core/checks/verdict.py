"""The verdict of a check, and the helpers that validate numbers and name vertices in messages."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.subtrees import MAX_SCALE
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.wording import counted, quoted


@dataclass(frozen=True)
class Verdict:
    """What was confirmed of a result, and what it states beyond that. As a bool it is true."""

    confirmed: tuple[str, ...]
    unchecked: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [f"  confirmed: {fact}" for fact in self.confirmed]
        lines += [f"  unchecked: {claim}" for claim in self.unchecked]
        return "\n".join(["The result is valid.", *lines])


def check_range(graph: Graph, ids: Array, where: str) -> None:
    if ids.size and not 0 <= ids.min() <= ids.max() < graph.vertex_count:
        raise VerificationError(f"unknown vertex: an id in {where} is not in the graph")


def checked_scale(scale: Any) -> int:
    if type(scale) is not int or not 1 <= scale <= MAX_SCALE:
        raise VerificationError(f"bad certificate: scale must be an integer from 1 to {MAX_SCALE}")
    return scale


def checked_integers(values: Any, key: str, count: int, most: int) -> Array:
    """A certificate's list or array of `count` integers from 0 to `most`, as int64."""
    if isinstance(values, list) and set(map(type, values)) <= {int}:
        with suppress(OverflowError):
            values = np.array(values, np.int64)
    if not (
        isinstance(values, np.ndarray)
        and values.dtype.kind in "iu"
        and values.shape == (count,)
        and ((values >= 0) & (values <= most)).all()
    ):
        raise VerificationError(
            f"bad certificate: {key} must be {counted(count, 'integer')} from 0 to {most}"
        )
    return values.astype(np.int64)


def times_listed(graph: Graph, ids: Array) -> Array:
    return np.bincount(ids.ravel().astype(np.int64), minlength=graph.vertex_count)


def first(marks: Array) -> int | None:
    """The first index that is marked."""
    return int(marks.argmax()) if marks.any() else None


def name(graph: Graph, vertex: int) -> str:
    return quoted(graph.names[int(vertex)])


def name_list(graph: Graph, vertices: Array, most: int = 15) -> str:
    shown = [name(graph, vertex) for vertex in vertices[:most]]
    return f"[{', '.join(shown)}{', ...' if len(vertices) > most else ''}]"
