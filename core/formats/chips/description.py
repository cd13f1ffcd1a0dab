"""What a vendor's file says of a chip, in terms that all the vendors share."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from treepack.core.formats.chips.chip import ENTANGLING_GATES, Chip
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.graph import Graph

Pair = tuple[Hashable, Hashable]


class Gate(NamedTuple):
    """The calibration of a two-qubit gate. Its name is in lower case."""

    name: str
    ends: Pair
    error: Any
    dead: bool = False


@dataclass
class Description:
    """Its qubits, resonators and couplers make the graph. Errors of other parts are ignored."""

    qubits: list[Hashable] = field(default_factory=list)
    couplers: list[Pair] = field(default_factory=list)
    readout_errors: dict[Hashable, Any] = field(default_factory=dict)
    gates: list[Gate] = field(default_factory=list)
    dead_qubits: set[Hashable] = field(default_factory=set)
    dead_couplers: set[frozenset[Hashable]] = field(default_factory=set)
    resonators: list[Hashable] = field(default_factory=list)

    def graph(self, notes: Notes) -> Graph:
        chip, vertices = Chip(notes), dict.fromkeys(self.qubits + self.resonators)
        for qubit in vertices:
            chip.add_qubit(qubit, self.readout_errors.get(qubit), qubit in self.dead_qubits)
        gates = self._entangling_gates(notes)
        for pair in self.couplers:
            if unknown := [end for end in pair if end not in vertices]:
                cause = f"ends at {shown(unknown[0])}, which is not among its qubits"
                raise notes.error(f"the coupler {shown(pair)} {cause}")
            ends = frozenset(pair)
            for gate in gates.get(ends) or [Gate("", pair, None)]:
                chip.add_coupler(*pair, gate.error, gate.dead or ends in self.dead_couplers)
        if self.resonators:
            notes.warn(
                f"its computational resonators, such as {shown(self.resonators[0])}, "
                "are vertices like its qubits; --avoid keeps copies off them"
            )
        return chip.build()

    def _entangling_gates(self, notes: Notes) -> dict[frozenset[Hashable], list[Gate]]:
        chosen = [gate for gate in self.gates if gate.name in (*ENTANGLING_GATES, "cnot")]
        # Some of Rigetti's chips have no other.
        if not chosen and (chosen := [gate for gate in self.gates if gate.name == "iswap"]):
            notes.add("has no cz, ecr or cx, so its errors are those of iswap")
        gates = defaultdict(list)
        for gate in chosen:
            gates[frozenset(gate.ends)].append(gate)
        return gates
