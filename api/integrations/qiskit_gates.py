"""Rewriting Qiskit's circuits in the gates of a chip."""

from collections import defaultdict
from typing import Any

from treepack.core.errors import InputError
from treepack.core.formats.qiskit_objects import coupler_gates, target_of
from treepack.core.formats.source.notes import Notes


class Translator:
    """Translates to the gates whose errors are counted. It adds no swap, and cancels none."""

    def __init__(self, backend: Any) -> None:
        from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Gate

        self._target = target = target_of(backend)
        gates = [gate for gate in coupler_gates(backend, Notes("")) if gate.name in target]
        #: The names of the gates that work, for each direction of a coupler.
        self._working = defaultdict[tuple[int, ...], list[str]](list)
        for gate in gates:
            self._working[gate.qubits] += [gate.name] * (not gate.dead)
        best = min((gate.rank for gate in gates), default=None)
        self._entangling = sorted({gate.name for gate in gates if gate.rank == best})
        self._others = [
            name for name in target if name in CONTROL_FLOW_OP_NAMES or name.endswith("_loop")
        ]
        for name in target:
            one = target.operation_from_name(name)
            if not isinstance(one, type) and (one.num_qubits < 2 or not isinstance(one, Gate)):
                self._others.append(name)
        self._substitutes: dict[Any, Any] = {}

    def in_basis(self, circuit: Any, name: str) -> Any:
        """The circuit on its own qubits, with as many entangling gates as the chip will need."""
        bits = [bit for register in circuit.cregs for bit in register]
        if len(set(bits)) < len(bits):
            raise InputError(f"{name} has a classical bit in two registers; give each bit one")
        basis = self._basis(circuit.num_qubits, dict.fromkeys(self._entangling))
        return _transpiled(circuit, name, basis)

    def finished(self, circuit: Any) -> Any:
        """A circuit on all the physical qubits, whose two-qubit gates the chip has."""
        from qiskit.transpiler.passes import Optimize1qGatesDecomposition

        # Translating and turning gates leaves long runs of gates on one qubit.
        merging = Optimize1qGatesDecomposition(target=self._target)
        return _transpiled(circuit, "the circuits", self._target, merging)

    def substitute(self, gate: Any, qubits: tuple[int, ...]) -> Any:
        """A circuit that makes this gate from one that works on its coupler. None if it needs none.

        Qiskit's own pass uses dead directions, and fails on variables and on mixed gates.
        """
        from qiskit import QuantumCircuit
        from qiskit.quantum_info import Operator

        if gate.name not in self._entangling or gate.name in self._working[qubits]:
            return None
        direction = (0, 1) if self._working[qubits] else (1, 0)
        native = (self._working[qubits] or self._working[qubits[::-1]])[0]
        if (key := (gate.name, *gate.params, native, direction)) not in self._substitutes:
            symmetric = (
                not gate.is_parameterized() and (one := Operator(gate)) == one.reverse_qargs()
            )
            (alone := QuantumCircuit(2)).append(gate, direction if symmetric else (0, 1))
            coupler = self._basis(2, {native: {direction: None}})
            self._substitutes[key] = _transpiled(alone, f"{gate.name} on qubits {qubits}", coupler)
        return self._substitutes[key]

    def _basis(self, width: int, entangling: dict[str, Any]) -> Any:
        """A Target with these two-qubit gates, each in the given directions or else everywhere."""
        from qiskit.transpiler import Target

        basis = Target(num_qubits=width)
        for name, directions in (dict.fromkeys(self._others) | entangling).items():
            basis.add_instruction(self._target.operation_from_name(name), directions, name=name)
        return basis


def _transpiled(circuit: Any, name: str, target: Any, *optimizations: Any) -> Any:
    """The circuit in the Target's gates, with each qubit where it was."""
    from qiskit import QiskitError
    from qiskit.transpiler import PassManager, generate_preset_pass_manager

    try:
        stages = generate_preset_pass_manager(
            0, target=target, layout_method="trivial", routing_method="none"
        )
        stages.optimization = PassManager(list(optimizations))
        stages.scheduling = None  # It would refuse delays that are off the chip's clock.
        return stages.run(circuit)
    except QiskitError as error:
        cause = " ".join(error.message.split()).split(". ")[0]
        raise InputError(f"the backend cannot run {name}: {cause}") from error
