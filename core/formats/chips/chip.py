"""A quantum chip as a graph: its qubits and couplers, their errors, and which of them are dead."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from treepack.core.formats.source.costs import MISSING, as_cost, matching_name, unknown_attribute
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.graph import Graph, dead_parts
from treepack.core.graph.builder import from_positions

#: The gates whose error is a coupler's. That of the fractional rzz depends on its angle.
ENTANGLING_GATES = ("cz", "ecr", "cx")


class _Report(NamedTuple):
    """What the vendor says of a qubit, or of one gate in one direction of a coupler."""

    error: float
    dead: bool


class Chip:
    """Collects parts in any order, each as often as the vendor mentions it.

    An error is a number, a numeral or None. A part is dead if it is marked so or its error is 1.
    """

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._qubits: dict[Hashable, list[_Report]] = {}
        self._couplers: dict[frozenset[Hashable], list[_Report]] = defaultdict(list)

    def add_qubit(self, qubit: Hashable, error: Any = None, dead: bool = False) -> None:
        """`error` is that of its readout. One dead report makes the qubit dead."""
        self._qubits.setdefault(qubit, []).append(self._report(qubit, error, dead))

    def add_coupler(
        self, one: Hashable, other: Hashable, error: Any = None, dead: bool = False
    ) -> None:
        """Add one direction. The coupler gets the largest error of those that work, if any does."""
        if one == other:
            raise self._notes.error(f"a coupler joins the qubit {shown(one)} to itself")
        for qubit in (one, other):
            self._qubits.setdefault(qubit, [])
        self._couplers[frozenset((one, other))].append(self._report((one, other), error, dead))

    def build(self) -> Graph:
        """The graph, with the costs that the options ask for. Pass it to `Notes.publish`."""
        notes, qubits, couplers = self._notes, self._qubits.values(), self._couplers.values()
        errors, readout = (np.array(list(map(_error, parts))) for parts in (couplers, qubits))
        attributes = {
            "edge": ["error"] * bool((errors < MISSING).any()),
            "vertex": ["readout_error"] * bool((readout < MISSING).any()),
        }
        for part, wanted in (("edge", notes.options.cost), ("vertex", notes.options.vertex_cost)):
            if wanted is not None and matching_name(attributes[part], str(wanted)) is None:
                raise unknown_attribute(attributes[part], notes, of_vertices=part == "vertex")
        position = {qubit: index for index, qubit in enumerate(self._qubits)}
        pairs = np.array([sorted(map(position.__getitem__, ends)) for ends in self._couplers], int)
        graph = from_positions(
            list(position),
            [pairs := pairs.reshape(-1, 2)],
            costs=[] if notes.options.cost is None else [errors],
            vertex_costs=None if notes.options.vertex_cost is None else readout,
        )
        ids = graph.names.ids_of(list(position))
        graph.dead_vertices = np.sort(ids[[any(r.dead for r in reports) for reports in qubits]])
        dead = ids[pairs[[all(r.dead for r in reports) for reports in couplers]]]
        graph.dead_edges = np.unique(np.sort(dead), axis=0)
        graph._chip_attributes = attributes
        notes.likely_cost = next(iter(attributes["edge"]), None)
        if parts := dead_parts(graph):
            notes.add(f"has {parts}, which no copy uses")
        return graph

    def _report(self, part: Hashable, value: Any, dead: bool) -> _Report:
        if (error := as_cost(value)) is None:
            what = "the coupler" if isinstance(part, tuple) else "the qubit"
            cause = f"the error of {what} {shown(part)} is not a number: {shown(value)}"
            raise self._notes.error(cause)
        return _Report(error, dead or is_fatal(error))


def is_fatal(error: Any) -> bool:
    """Whether it is 1 or more, which is how vendors write that a gate does not work."""
    return 1 <= (as_cost(error) or 0) < MISSING


def _error(reports: list[_Report]) -> float:
    working = [report for report in reports if not report.dead]
    known = [report.error for report in working or reports if report.error < MISSING]
    return max(known, default=MISSING)
