"""Vertex names. A vertex's id is the rank of its name, so it depends on nothing but the names."""

import dataclasses
import hashlib
import json
import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph.integers import IntegerIndex

_INT64 = range(-(2**63), 2**63)
# The last kind in the order of names. Only its own `==` can tell whether two such are the same.
_OTHER_LABEL = 6
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


class Names:
    """The names of a graph's vertices, in id order.

    Integers come first, by value; then strings, by code point; then tuples; then other labels.
    """

    def __init__(self, ordered: Array) -> None:
        """`ordered` holds distinct names in id order: int64 if they all fit, else objects."""
        self._values = ordered

    @classmethod
    def counting(cls, count: int, first: int = 0) -> "Names":
        """The integers from `first` on."""
        return cls(np.arange(first, first + count, dtype=np.int64))

    @classmethod
    def from_sorted_integers(cls, integers: Array) -> "Names":
        """The names in an increasing array of integers."""
        return cls(np.asarray(integers, dtype=np.int64))

    @classmethod
    def ranking(cls, labels: Sequence[Hashable]) -> tuple["Names", Array]:
        """The names of distinct `labels` in any order, and the id of each label."""
        if not set(map(type, labels)) <= {int, str}:
            labels = [_plain(label) for label in labels]
        values = _as_integers(labels)
        if values is None:
            values = np.fromiter(labels, dtype=object, count=len(labels))
            order = np.array(_sorting_order(labels), dtype=np.int64)
        else:
            order = np.argsort(values)
        ids = np.empty(len(labels), dtype=np.int32)
        ids[order] = np.arange(len(labels), dtype=np.int32)
        return cls(values[order]), ids

    @property
    def integers(self) -> Array | None:
        """The names as an increasing int64 array, if they are all such integers."""
        return None if self._values.dtype == object else self._values

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, vertex: int) -> Any:
        return self._values.item(vertex)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values.tolist())

    def __repr__(self) -> str:
        shown = [repr(name) for name in self._values[:5].tolist()] + ["..."] * (len(self) > 5)
        return f"Names({', '.join(shown)})"

    def take(self, ids: Array) -> list[Any]:
        """The names of `ids`, as lists nested like its shape."""
        return self.array_of(ids).tolist()

    def array_of(self, ids: Array) -> Array:
        return self._values[np.asarray(ids, dtype=np.intp)]

    def ids_of(self, names: Sequence[Any] | Array) -> Array:
        """The int32 id of each name, or -1 if it is unknown. 1 is not "1", 1.0 or True."""
        if self.integers is None:
            return np.fromiter(map(self._id_of, names), dtype=np.int32, count=len(names))
        if isinstance(names, np.ndarray) and names.dtype.kind == "i":
            return self._index.find(names)
        integers = _as_integers(names)
        if integers is not None:
            return self._index.find(integers)
        values = [_plain(name) for name in names]
        usable = [i for i, name in enumerate(values) if type(name) is int and name in _INT64]
        ids = np.full(len(values), -1, dtype=np.int32)
        ids[usable] = self._index.find(np.array([values[i] for i in usable], dtype=np.int64))
        return ids

    def digest(self) -> bytes:
        """A hash of the names that is the same on every machine."""
        if self.integers is not None:
            return hashlib.sha256(b"integers" + self._values.astype("<i8").tobytes()).digest()
        labels = self._values.tolist()
        if not set(map(type, labels)) <= {int, str}:
            labels = list(map(_order_key, labels))
        return hashlib.sha256(json.dumps(labels, default=str).encode()).digest()

    @cached_property
    def _index(self) -> IntegerIndex:
        return IntegerIndex(self._values)

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return dict(zip(self._values.tolist(), range(len(self)), strict=True))

    def _id_of(self, name: Any) -> int:
        try:
            vertex = self._positions.get(name, -1)
        except TypeError:
            return -1
        if vertex < 0 or type(name) is str or name is self._values[vertex]:
            return vertex
        key = _order_key(name)
        return vertex if key[0] == _OTHER_LABEL or key == _order_key(self._values[vertex]) else -1


def _as_integers(labels: Sequence[Any] | Array) -> Array | None:
    if not set(map(type, labels)) <= {int}:
        return None
    try:
        return np.array(labels, dtype=np.int64)
    except OverflowError:
        return None


def _plain(label: Any) -> Any:
    """The Python value of a NumPy number or string, also inside a tuple; else `label` itself."""
    if isinstance(label, np.str_ | np.number | np.bool_) and not isinstance(label, np.timedelta64):
        return label.item()
    if type(label) is tuple:
        return tuple(_plain(part) for part in label)
    return label


def _order_key(label: Any) -> tuple[Any, ...]:
    """Sorts integers, then strings, then tuples, then other labels; the same in every process."""
    label = _plain(label)
    if isinstance(label, int) and not isinstance(label, bool):
        return (0, int(label))
    if isinstance(label, str):
        return (1, str.__str__(label))
    if isinstance(label, tuple):
        return (2, tuple(_order_key(part) for part in label))
    if isinstance(label, Real) and label == label:
        return (3, label, type(label).__name__)
    if isinstance(label, frozenset):
        return (4, tuple(sorted(_order_key(part) for part in label)))
    kind = type(label).__qualname__
    if dataclasses.is_dataclass(label):
        fields = [field.name for field in dataclasses.fields(label) if field.compare]
        return (5, kind, _order_key(tuple(getattr(label, name) for name in fields)))
    return (_OTHER_LABEL, kind, _ADDRESS.sub("", repr(label)))


def _sorting_order(labels: Sequence[Hashable]) -> list[int]:
    """The positions of `labels` in id order. Labels that nothing tells apart keep their order."""
    values: Sequence[Any] = labels
    order = list(range(len(labels)))
    kinds = set(map(type, labels))
    if kinds <= {int} or kinds <= {str}:
        return sorted(order, key=values.__getitem__)
    keys = [_order_key(label) for label in labels]
    if len(set(keys)) < len(keys):
        # Objects that print alike may still define `<`.
        with suppress(TypeError):
            order = sorted(order, key=lambda i: (keys[i], values[i]))
    return sorted(order, key=keys.__getitem__)
