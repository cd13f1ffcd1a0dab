"""Graphs that declare each vertex with an id, and perhaps a label and a position."""

import math
from array import array
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.naming.doubts import warn_of_error_values
from treepack.core.formats.naming.textual import integers_if_all, tidy
from treepack.core.formats.source.attributes import VertexCosts
from treepack.core.formats.source.costs import cost_of
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.graph import Graph
from treepack.core.graph.builder import IntegerPairs, from_positions
from treepack.core.wording import counted

_AXES = (("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))
#: The lower-case names of the attributes that can place a vertex.
POSITION_KEYS = frozenset(key for pair in _AXES for key in pair)
_LATITUDES = ("latitude", "lat")
_BATCH = 2**18


class DeclaredGraph:
    """Collects vertices and edges in any order."""

    def __init__(self, notes: Notes) -> None:
        self.vertex_costs = VertexCosts(notes)
        self._notes = notes
        self._positions: dict[Hashable, int] = defaultdict(count().__next__)
        self._labels: dict[int, Hashable | None] = {}
        self._points: dict[int, tuple[float, float]] = {}
        self._geographic = False
        self._pairs = IntegerPairs()
        self._ends = array("i")
        self._costs = array("d")
        self._repeated: list[Hashable] = []

    def add_vertex(self, key: Hashable, label: Hashable | None, values: Mapping[str, Any]) -> None:
        """`values` holds attributes by lower-case name; those that give a position are kept."""
        position = self._positions[key]
        if position in self._labels:
            self._repeated.append(key)
        self._labels[position] = label
        if point := point_of(values):
            self._points[position] = point
            self._geographic = "x" not in values and not values.keys().isdisjoint(_LATITUDES)

    def mention(self, key: Hashable) -> None:
        """Give a vertex its place in the order, before its attributes are known."""
        _ = self._positions[key]

    def add_edge(
        self, tail: Hashable, head: Hashable, value: Any = None, line: int | None = None
    ) -> None:
        """If costs are wanted, `value` is the edge's cost or its attributes."""
        if self._notes.options.cost is not None:
            self._costs.append(cost_of(value, (tail, head), self._notes, line))
        self._ends.extend((self._positions[tail], self._positions[head]))
        if len(self._ends) >= _BATCH:
            self._flush()

    def undeclared(self) -> list[Hashable]:
        """The ids that only edges mention."""
        return [key for key, position in self._positions.items() if position not in self._labels]

    def build(self, prefer: str, *, typed: bool = False) -> Graph:
        """Name the vertices by "id" or "label". Unless `typed`, numerals become integers."""
        self._flush()
        self._match_lookalikes()
        if self._repeated:
            self._notes.warn(
                f"declares the id {shown(self._repeated[0])} more than once; it is one vertex"
            )
        if self._labels and (missing := self.undeclared()):
            self._notes.warn(
                f"its edges use {counted(len(missing), 'undeclared id')}, "
                f"such as {shown(missing[0])}; each became a vertex"
            )
        labels = [self._labels.get(position) for position in range(len(self._positions))]
        names = choose_names(list(self._positions), labels, prefer, self._notes)
        coordinates = coordinates_of(self._points, len(names))
        names = names if typed else integers_if_all(names)
        vertex_costs = self.vertex_costs.of(self._positions)
        graph = from_positions(names, self._pairs, coordinates, self._pairs.costs, vertex_costs)
        graph.geographic = self._geographic
        warn_of_error_values(graph, self._notes)
        return graph

    def _match_lookalikes(self) -> None:
        """Send the edges at an undeclared id to the declared one that looks the same."""
        missing = self.undeclared()
        if not missing or not self._labels:
            return
        keys = list(self._positions)
        declared = {tidy(str(keys[position])): position for position in self._labels}
        targets = np.arange(len(keys))
        for key in missing:
            targets[self._positions[key]] = declared.get(tidy(str(key)), self._positions[key])
        kept, targets = np.unique(targets, return_inverse=True)
        if len(kept) == len(keys):
            return
        self._notes.add("matched edges to ids that differ only in spaces, accents or quotes")
        self._positions = {keys[old]: new for new, old in enumerate(kept.tolist())}
        self._labels = {int(targets[old]): label for old, label in self._labels.items()}
        self._points = {int(targets[old]): point for old, point in self._points.items()}
        unmatched, self._pairs = self._pairs, IntegerPairs()
        self._pairs.costs = unmatched.costs
        for chunk in unmatched:
            self._pairs.add(targets[chunk])

    def _flush(self) -> None:
        self._pairs.add(np.array(self._ends, dtype=np.int32).reshape(-1, 2), np.array(self._costs))
        del self._ends[:], self._costs[:]


def choose_names(
    ids: Sequence[Any], labels: Sequence[Any], prefer: str, notes: Notes
) -> Sequence[Any]:
    """The labels, if they are wanted and tell all vertices apart; else the ids."""
    given = [label for label in labels if label is not None and label != ""]
    if (notes.options.names or prefer) == "id":
        usable = not notes.options.names and len(set(given)) == len(ids)
        if usable and any(str(key) != str(label) for key, label in zip(ids, labels, strict=True)):
            notes.add("named the vertices by their ids; --names label uses their labels")
        return ids
    if len(set(given)) == len(ids):
        return labels
    flaw = "some vertices have no label" if len(given) < len(ids) else "some labels repeat"
    if notes.options.names == "label":
        raise notes.error(f"--names label cannot work, since {flaw}")
    if given:
        notes.add(f"named the vertices by their ids, since {flaw}")
    return ids


def point_of(values: Mapping[str, Any]) -> tuple[float, float] | None:
    """The position that some attributes give, if any."""
    if not values:
        return None
    places = [(values[x], values[y]) for x, y in _AXES if x in values and y in values]
    for place in [*places, values["pos"]] if "pos" in values else places:
        with suppress(TypeError, ValueError, OverflowError, LookupError):
            point = float(place[0]), float(place[1])
            if all(map(math.isfinite, point)) and not isinstance(place, str):
                return point
    return None


def coordinates_of(points: Mapping[int, tuple[float, float]], vertex_count: int) -> Array | None:
    """An (n, 2) array with NaN where a position is missing. Identical positions are no layout."""
    if len(set(points.values())) < min(2, max(vertex_count, 1)):
        return None
    coordinates = np.full((vertex_count, 2), np.nan)
    coordinates[list(points)] = list(points.values())
    return coordinates
