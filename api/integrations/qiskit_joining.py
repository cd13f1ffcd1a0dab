"""Joining Qiskit's circuits into one, in which they share no bit, and no name by chance."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from treepack.core.wording import quoted
from treepack.integrations.qiskit_gates import Translator


def side_by_side(
    width: int, copies: Sequence[tuple[Any, Sequence[Any]]], translator: Translator
) -> tuple[Any, list[list[int]]]:
    """One circuit with each of these on its qubits, and the sizes of each one's registers.

    Every copy gets registers and variables of its own. Bits outside any register form a last one.
    """
    from qiskit import ClassicalRegister, QuantumCircuit

    whole, sizes = QuantumCircuit(width, name="tiled"), []
    for number, (circuit, layout) in enumerate(copies):
        groups = [list(register) for register in circuit.cregs]
        if loose := [bit for bit in circuit.clbits if not circuit.find_bit(bit).registers]:
            groups.append(loose)
        sizes.append(list(map(len, groups)))
        bits = {qubit: whole.qubits[at] for qubit, at in zip(circuit.qubits, layout, strict=True)}
        for position, group in enumerate(filter(None, groups)):
            # A Sampler makes an attribute of each name, so the user's own might not do.
            whole.add_register(register := ClassicalRegister(len(group), f"c{number}_{position}"))
            bits.update(zip(group, register, strict=True))
        _Copy(whole, number, translator).add(circuit, whole, bits)
    return translator.finished(whole), sizes


class _Copy:
    """Moves one circuit into the whole. Qiskit's `compose` breaks conditions that are nested."""

    def __init__(self, whole: Any, number: int, translator: Translator) -> None:
        self._whole, self._number, self._translator = whole, number, translator
        self._variables: dict[Any, Any] = {}

    def add(self, source: Any, into: Any, bits: Mapping[Any, Any]) -> None:
        """`into` is the whole or a block of it, and `bits` maps the source's bits to its own."""
        from qiskit.circuit import ForLoopOp, Store
        from qiskit.circuit.classical import expr

        def moved(value: Any) -> Any:
            return self._moved(value, into, bits)

        into.global_phase += source.global_phase
        for variables, declare in (
            (source.iter_input_vars(), into.add_input),
            (source.iter_captures(), into.add_capture),
            (source.iter_declared_vars(), into.add_uninitialized_var),
            (source.iter_declared_stretches(), into.add_stretch),
        ):
            for variable in variables:
                declare(moved(variable))
        for step in source.data:
            qubits, clbits = [bits[one] for one in step.qubits], [bits[one] for one in step.clbits]
            operation, physical = (
                step.operation,
                tuple(self._whole.find_bit(one).index for one in qubits),
            )
            if (substitute := self._translator.substitute(operation, physical)) is not None:
                into.compose(substitute, qubits, inplace=True)
                continue
            if isinstance(operation, ForLoopOp):
                indices, counter, body = operation.params
                body = self._block(body, qubits, clbits)
                operation = ForLoopOp(indices, moved(counter), body, operation.label)
            elif step.is_control_flow():
                blocks = [self._block(block, qubits, clbits) for block in operation.blocks]
                operation = operation.replace_blocks(blocks)
                for name in ("condition", "target"):
                    if hasattr(operation, name):
                        setattr(operation, name, moved(getattr(operation, name)))
            elif isinstance(operation, Store):
                operation = Store(moved(operation.lvalue), moved(operation.rvalue))
            if isinstance(getattr(operation, "duration", None), expr.Expr):
                operation = operation.copy()
                operation.duration = moved(operation.duration)
            into.append(operation, qubits, clbits, copy=False)

    def _block(self, source: Any, qubits: list[Any], clbits: list[Any]) -> Any:
        from qiskit import QuantumCircuit

        block = QuantumCircuit(qubits, clbits)
        self.add(
            source, block, dict(zip(source.qubits + source.clbits, qubits + clbits, strict=True))
        )
        return block

    def _moved(self, value: Any, into: Any, bits: Mapping[Any, Any]) -> Any:
        """A condition or a classical expression, or a part of one, in the terms of the whole."""
        from qiskit.circuit import ClassicalRegister, Clbit
        from qiskit.circuit.classical import expr

        def moved(part: Any) -> Any:
            return self._moved(part, into, bits)

        match value:
            case Clbit():
                return bits[value]
            case ClassicalRegister():
                own = [bits[bit] for bit in value]
                same = (register for register in self._whole.cregs if list(register) == own)
                if not into.has_register(
                    register := next(same, None) or ClassicalRegister(bits=own)
                ):
                    into.add_register(register)
                return register
            case tuple():
                return tuple(map(moved, value))
            case expr.Var(standalone=False):
                return expr.Var(moved(value.var), value.type)
            case expr.Var() | expr.Stretch():
                name = f"v{self._number}_{value.name}"
                is_var = isinstance(value, expr.Var)
                new = expr.Var.new(name, value.type) if is_var else expr.Stretch.new(name)
                return self._variables.setdefault(value, new)
            case expr.Unary():
                return expr.Unary(value.op, moved(value.operand), value.type)
            case expr.Binary():
                return expr.Binary(value.op, moved(value.left), moved(value.right), value.type)
            case expr.Cast():
                return expr.Cast(moved(value.operand), value.type, implicit=value.implicit)
            case expr.Index():
                return expr.Index(moved(value.target), moved(value.index), value.type)
        return value


def with_own_parameters(circuits: Sequence[Any], names: Sequence[str]) -> Iterator[Any]:
    """The circuits, with a new name for each parameter that only shares one with an earlier."""
    from qiskit.circuit import Parameter, ParameterVector

    taken: dict[str, Any] = {}
    stems = {_stem(one) for circuit in circuits for one in circuit.parameters}
    renamed: dict[Any, Any] = {}  # Circuits that share a parameter still do so afterwards.
    for index, (circuit, name) in enumerate(zip(circuits, names, strict=True)):
        clashing = (one for one in circuit.parameters if taken.setdefault(one.name, one) != one)
        for one in list(clashing):
            if one in renamed:
                continue
            stem = f"{_stem(one)}_{index}"
            while stem in stems:
                stem += "_"
            stems.add(stem)
            if hasattr(one, "vector"):
                renamed.update(zip(one.vector, ParameterVector(stem, len(one.vector)), strict=True))
            else:
                renamed[one] = Parameter(stem)
            logging.getLogger("treepack").warning(
                "the parameter %s of %s is now %s, since an earlier circuit has another so named",
                *(quoted(_stem(one)), name, quoted(stem)),
            )
        yield circuit.assign_parameters(renamed, strict=False) if renamed else circuit


def _stem(parameter: Any) -> str:
    return getattr(parameter, "vector", parameter).name
