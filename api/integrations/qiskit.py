"""Many circuits side by side on one chip. Qiskit is imported only once its objects are given."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from treepack.core.errors import InputError
from treepack.core.formats.inputs import is_backend, is_circuit
from treepack.core.formats.qiskit_objects import GATES, from_backend
from treepack.core.formats.source.notes import Notes
from treepack.core.graph import Graph, chip_attributes
from treepack.core.results import Packing
from treepack.core.wording import counted, quoted
from treepack.integrations.qiskit_counts import whole_counts
from treepack.integrations.qiskit_gates import Translator
from treepack.integrations.qiskit_joining import side_by_side, with_own_parameters
from treepack.pack_cover_blocks import pack

_log = logging.getLogger("treepack")

# The keywords of `pack` that the circuits settle.
_SETTLED = ("graph", "k", "pattern", "patterns", "count", "pattern_weight", "roots")
# Those that decide whether a circuit fits alone, and how long to look.
_LIMITS = ("avoid", "cost", "vertex_cost", "max_cost")
_STEERING = ("effort", "seed", "threads", "time_limit")


@dataclass(frozen=True, eq=False)
class TiledCircuits:
    """What `tile_circuits` returns. Copies come in the order of the circuits that were given.

    Attributes
    ----------
    circuit : QuantumCircuit
        All the copies in one circuit, which the backend runs as it is.
    layouts : list of list of int
        For each copy, the physical qubit of each of its circuit's qubits.
    circuit_of : list of int
        For each copy, the position of its circuit among those given.
    packing : Packing
        The same placement, with its costs and its bound, to verify, draw or save.
    """

    circuit: Any
    layouts: list[list[int]]
    circuit_of: list[int]
    packing: Packing
    # The sizes of each copy's classical registers, whose bits follow each other in `circuit`.
    _sizes: list[list[int]] = field(repr=False)

    def __repr__(self) -> str:
        qubits = f"{sum(map(len, self.layouts)):,} of {self.circuit.num_qubits:,} qubits"
        return f"<TiledCircuits: {counted(len(self.layouts), 'circuit')} on {qubits}>"

    def split_counts(self, counts: Any) -> list[dict[str, int]]:
        """Each copy's counts, as if it had run alone.

        As in a backend's `get_counts()`, a key has the last register first, and spaces between
        registers. A circuit without classical bits has no counts.

        Parameters
        ----------
        counts : dict, or the result of a Sampler or a backend
            The outcome of running `circuit`.

        Raises
        ------
        InputError
            If it is not the outcome of exactly that one circuit.
        """
        parts = [Counter[str]() for _ in self._sizes]
        for bits, count in whole_counts(counts, self.circuit):
            end = len(bits)
            for part, sizes in zip(parts, self._sizes, strict=True):
                registers = []
                for size in sizes:
                    registers.append(bits[end - size : end])
                    end -= size
                if any(sizes):
                    part[" ".join(reversed(registers))] += count
        return list(map(dict, parts))


def tile_circuits(backend: Any, circuits: Any, *, gap: int = 0, **options: Any) -> TiledCircuits:
    """Place circuits side by side on a chip, and join them into one circuit for it.

    The aim is first the most qubits in use, then the least error. That is the sum of each qubit's
    readout error, and of each coupler's error times the entangling gates on it. No dead part is
    used, and no swap is added. If fewer circuits are placed than were asked for, it logs a warning.

    Parameters
    ----------
    backend : BackendV2 or Target
        The chip.
    circuits : QuantumCircuit, or list
        One circuit, for as many copies as fit. Or a list of pairs (circuit, N) for at most N copies
        of each, where None is as many as fit. A bare circuit in the list counts once.
    gap : int
        1 leaves no coupler between two circuits, and a larger gap keeps them further apart.
    **options
        Other keywords of `pack`, such as `avoid`, `max_cost`, `roles`, `effort` and `time_limit`.
        `cost` and `vertex_cost` are the backend's errors, if it has any; None ignores them.

    Returns
    -------
    TiledCircuits

    Raises
    ------
    InputError
        If a circuit fits nowhere on the chip without swaps, or the backend cannot run it.
    """
    if not is_backend(backend):
        raise InputError(f"backend must be Qiskit's BackendV2 or Target, not {_kind(backend)}")
    if settled := next((name for name in _SETTLED if name in options), None):
        raise InputError(
            f"tile_circuits takes no {settled}=; list the circuits as pairs (circuit, N), and "
            "restrict their qubits with roles="
        )
    given, numbers = zip(*_pairs(circuits), strict=True)
    names = [f"the circuit {quoted(one.name)}" for one in given]
    if len(set(names)) < len(names):
        names = [f"{name} at index {index}" for index, name in enumerate(names)]
    chip = from_backend(backend, Notes("the backend"))
    for name, circuit in zip(names, given, strict=True):
        if not 0 < circuit.num_qubits <= chip.vertex_count:
            sizes = f"{counted(circuit.num_qubits, 'qubit')}, and the chip has {chip.vertex_count}"
            raise InputError(f"{name} has {sizes}")
        if circuit.layout and len(circuit.layout.final_index_layout()) < circuit.num_qubits:
            _log.warning(
                "%s was transpiled for a larger chip, so each copy takes all its %d qubits; "
                "pass it as it was before",
                name,
                circuit.num_qubits,
            )
    translator = Translator(backend)
    native = list(map(translator.in_basis, with_own_parameters(given, names), names))

    errors = chip_attributes(chip) or {}
    options = {
        "cost": next(iter(errors["edge"]), None),
        "vertex_cost": next(iter(errors["vertex"]), None),
        **{key: list(one) if isinstance(one, Iterator) else one for key, one in options.items()},
    }
    weight = None if options["cost"] is None else GATES
    patterns = list(zip(native, numbers, strict=True))
    packing = pack(backend, patterns=patterns, gap=gap, pattern_weight=weight, **options)

    copies = sorted(zip(packing.pattern_of or (), packing.copies, strict=True), key=lambda c: c[0])
    placed, short = Counter(index for index, _ in copies), []
    for index, (name, number) in enumerate(zip(names, numbers, strict=True)):
        if not placed[index]:
            _check_fits_alone(backend, chip, native[index], name, index, options)
        if placed[index] < (1 if number is None else number):
            short.append(f"{placed[index]:,}{f' of {number:,}' if number else ''} for {name}")
    if short:
        _log.warning(
            "placed fewer copies than were asked for, using the most qubits that it could: %s",
            ", ".join(short),
        )
    whole, registers = side_by_side(
        chip.vertex_count, [(native[i], at) for i, at in copies], translator
    )
    layouts: list[list[Any]] = [list(layout) for _, layout in copies]
    circuit_of = [index for index, _ in copies]
    return TiledCircuits(whole, layouts, circuit_of, packing, registers)


def _pairs(circuits: Any) -> list[tuple[Any, Any]]:
    if is_circuit(circuits):
        return [(circuits, None)]
    expected = "circuits must be a QuantumCircuit, or a list of circuits or of pairs (circuit, N)"
    if not isinstance(circuits, Iterable) or isinstance(circuits, str | Mapping):
        raise InputError(f"{expected}, not {_kind(circuits)}")
    pairs = [(one, 1) if is_circuit(one) else one for one in circuits]
    for index, pair in enumerate(pairs):
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and is_circuit(pair[0])):
            raise InputError(f"{expected}, but at index {index} it has {_kind(pair)}")
    if not pairs:
        raise InputError(f"{expected}, but is empty")
    return pairs


def _kind(value: Any) -> str:
    return f"an object of type {type(value).__name__}"


def _check_fits_alone(
    backend: Any, chip: Graph, circuit: Any, name: str, index: int, options: dict[str, Any]
) -> None:
    """A circuit has no copy. Raise InputError with the cause, unless others took its room."""
    steering = {key: options[key] for key in _STEERING if key in options}
    limits = {key: options[key] for key in _LIMITS if key in options}
    if options.get("roles") is not None:
        limits["roles"] = options["roles"][index]
    alone = pack(backend, pattern=circuit, count=1, **limits, **steering)
    if alone.count:
        return
    flawless = Graph.from_edges(chip.edge_array(), chip.vertex_count)
    anywhere = pack(flawless, pattern=circuit, count=1, **steering)
    if anywhere.count and alone.optimal:
        raise InputError(
            f"{name} fits the chip's couplers, but dead parts or limits leave no room for it"
        )
    if anywhere.count or not anywhere.optimal:
        raise InputError(
            f"no place without swaps was found for {name}, though one may exist; try a higher "
            "effort=, or more time"
        )
    raise InputError(
        f"{name} fits nowhere on the chip without swaps; route it first, as with "
        f"transpile(circuit, coupling_map=CouplingMap.from_line({circuit.num_qubits}), "
        "basis_gates=['u', 'cx'])"
    )
