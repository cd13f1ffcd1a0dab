"""Qiskit's objects as graphs: a backend or a Target is a chip, and a circuit joins its qubits.

Only those who hold such an object come here, so Qiskit is loaded already.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from treepack.core.formats.chips.chip import ENTANGLING_GATES, Chip
from treepack.core.formats.source.costs import matching_name, unknown_attribute
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.graph import Graph
from treepack.core.graph.builder import from_positions

#: The attribute of a circuit's edges: how many gates join the two qubits.
GATES = "gates"
# Some simulators claim 10,000 qubits, and so 50 million couplers.
_MOST_ALL_JOINED = 256
# The ranks of two-qubit gates. A swap entangles nothing, and an angle changes a gate's error.
_USUAL, _FIXED, _OTHER = range(3)


class CouplerGate(NamedTuple):
    """A two-qubit gate in one direction of a coupler."""

    name: str
    qubits: tuple[int, ...]
    rank: int
    error: float | None
    dead: bool


def from_backend(backend: Any, notes: Notes) -> Graph:
    """The chip of a BackendV2 or a Target."""
    from qiskit.circuit import Gate

    target, chip = target_of(backend), Chip(notes)
    if not target.num_qubits:
        raise notes.error("has no number of qubits and no couplers, so it is no chip")
    for qubit in range(target.num_qubits):
        measures = "measure" not in target or target.instruction_supported("measure", (qubit,))
        chip.add_qubit(qubit, _error(target.get("measure", {}), (qubit,)), dead=not measures)
    for name in target:
        if isinstance(gate := target.operation_from_name(name), Gate) and gate.num_qubits == 1:
            for qubits in filter(None, target[name]):
                chip.add_qubit(qubits[0], dead=(_error(target[name], qubits) or 0) >= 1)
    if properties := _properties(backend):
        faulty = [gate.qubits[0] for gate in properties.faulty_gates() if len(gate.qubits) == 1]
        for qubit in (*properties.faulty_qubits(), *faulty):
            chip.add_qubit(qubit, dead=True)
    for one in coupler_gates(backend, notes):
        chip.add_coupler(one.qubits[0], one.qubits[1], one.error, one.dead)
    return chip.build()


def target_of(backend: Any) -> Any:
    return getattr(backend, "target", backend)


def coupler_gates(backend: Any, notes: Notes) -> list[CouplerGate]:
    """The gates that stand for each coupler, which are those of the best rank that it has."""
    gates = {(gate.name, gate.qubits): gate for gate in _two_qubit_gates(target_of(backend), notes)}
    if properties := _properties(backend):
        # IBM leaves faulty gates, and all those of a faulty qubit, out of the Target.
        faulty = {(gate.gate, tuple(gate.qubits)) for gate in properties.faulty_gates()}
        qubits = set(properties.faulty_qubits())
        for gate in properties.gates:
            key = gate.gate, tuple(gate.qubits)
            if gate.gate in ENTANGLING_GATES and (key in faulty or qubits & set(gate.qubits)):
                gates[key] = CouplerGate(*key, _USUAL, 1.0, True)
    best = defaultdict[frozenset[int], int](lambda: _OTHER)
    for gate in gates.values():
        best[frozenset(gate.qubits)] = min(best[frozenset(gate.qubits)], gate.rank)
    return [gate for gate in gates.values() if gate.rank == best[frozenset(gate.qubits)]]


def _two_qubit_gates(target: Any, notes: Notes) -> Iterator[CouplerGate]:
    from qiskit.circuit import Gate

    for name in target:
        if not isinstance(gate := target.operation_from_name(name), Gate) or gate.num_qubits != 2:
            continue
        fixed = name not in ("swap", "rzz") and not gate.is_parameterized()
        rank = _USUAL if name in ENTANGLING_GATES else _FIXED if fixed else _OTHER
        pairs = listed = target[name]
        if None in listed:
            if target.num_qubits > _MOST_ALL_JOINED:
                raise notes.error(
                    f"joins all its {target.num_qubits:,} qubits to each other, so any layout will "
                    "do; to simulate a chip, pass AerSimulator.from_backend(backend)"
                )
            notes.add("has no coupling map, so each qubit is joined to every other")
            pairs = permutations(range(target.num_qubits), 2)
        for qubits in pairs:
            error = _error(listed, qubits)
            yield CouplerGate(
                name, qubits, rank, None if rank == _OTHER else error, (error or 0) >= 1
            )


def _error(by_qubits: Any, qubits: tuple[int, ...]) -> float | None:
    """That of an instruction, whose properties are under None if they hold for all qubits."""
    return getattr(by_qubits.get(qubits, by_qubits.get(None)), "error", None)


def _properties(backend: Any) -> Any:
    """IBM's calibration record, if the backend has one."""
    read = getattr(backend, "properties", None)
    properties = read() if callable(read) else None
    return properties if hasattr(properties, "faulty_gates") else None


def from_circuit(circuit: Any, notes: Notes) -> Graph:
    """All its qubits, by number, with an edge for each pair that some gate joins."""
    wanted, qubits = notes.options.cost, range(circuit.num_qubits)
    if wanted is not None and matching_name([GATES], str(wanted)) is None:
        raise unknown_attribute([GATES], notes)
    gates = _gates_by_pair(circuit, qubits, notes)
    costs = [] if wanted is None else [np.array(list(gates.values()), float)]
    return from_positions(qubits, [np.array(list(gates), np.int32).reshape(-1, 2)], costs=costs)


def _gates_by_pair(circuit: Any, qubits: Sequence[int], notes: Notes) -> Counter[tuple[int, ...]]:
    """`qubits` are the circuit's numbers in the outermost one. Each branch counts as if taken."""
    from qiskit.circuit import ControlFlowOp, ForLoopOp, Gate, Instruction

    gates, number = Counter[tuple[int, ...]](), dict(zip(circuit.qubits, qubits, strict=True))
    for step in circuit.data:
        if len(step.qubits) < 2 or step.is_directive():
            continue
        operation, own = step.operation, [number[qubit] for qubit in step.qubits]
        is_composite = len(own) > 2 or type(operation) in (Gate, Instruction)
        if isinstance(operation, ControlFlowOp):
            times = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
            for block in operation.blocks:
                inner = _gates_by_pair(block, own, notes)
                gates.update({pair: count * times for pair, count in inner.items()})
        elif is_composite and getattr(operation, "definition", None) is not None:
            gates.update(_gates_by_pair(operation.definition, own, notes))
        elif len(own) == 2:
            gates[tuple(sorted(own))] += 1
        else:
            raise notes.error(
                f"{shown(operation.name)} acts on {len(own)} qubits and has no definition; "
                "transpile the circuit to gates on one or two qubits first"
            )
    return gates
