"""The JSON of IBM, D-Wave, Rigetti, Amazon Braket and IQM. Each reader names its schema."""

import json
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

from treepack.core.formats.chips.chip import is_fatal
from treepack.core.formats.chips.description import Description, Gate, Pair
from treepack.core.formats.source.costs import listing, matching_name
from treepack.core.formats.source.fields import whole_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.graph import Graph

_Record = dict[str, Any]
_NAME_KEYS = ("backend_name", "deviceName", "name", "id", "dut_label", "chip_id")
_IBM_ONE_QUBIT_GATES = ("id", "sx", "x", "rx", "rz", "u1", "u2", "u3")
# Chips are looked for this deep, in lists and objects of at most so many members.
_DEPTH, _MEMBERS = 3, 1000
# A bare count may imply this many qubits or couplers.
_MOST_IMPLIED = 10**6


class FoundChip(NamedTuple):
    name: str
    key: str  # under which it stands, if any
    vendor: str
    read: Callable[[_Record], Description]
    record: _Record


def find_chips(value: Any, name: str = "", key: str = "", depth: int = 0) -> Iterator[FoundChip]:
    """The chips in a document. Each is named by the record around it, by itself, or by its key."""
    if isinstance(value, dict) and (vendor := _vendor(value)):
        yield FoundChip(name or _name(value) or key, key, *vendor, value)
    elif isinstance(value, dict | list) and depth < _DEPTH and len(value) <= _MEMBERS:
        if isinstance(value, list):
            for item in value:
                yield from find_chips(item, depth=depth + 1)
            return
        name = _name(value) or key
        for key, item in value.items():
            inherits = key in ("properties", "deviceCapabilities")
            yield from find_chips(item, name * inherits, key * (not inherits), depth + 1)


def read_chip(chips: list[FoundChip], notes: Notes) -> Graph:
    """The graph of the only chip, or of the one that the options pick."""
    names, wanted = [chip.name for chip in chips], notes.options.chip
    keys = [chip.key for chip in chips]
    # Two calibrations of one chip have one name.
    if all(keys) and (len(set(names)) < len(set(keys)) or wanted in set(keys) - set(names)):
        names, chips = keys, [chip._replace(name=chip.key) for chip in chips]
    if wanted is not None:
        if (name := matching_name(names, wanted)) is None:
            held = listing(list(filter(None, names))) if any(names) else "no names"
            raise notes.error(f"has no chip {shown(wanted)}; it has {held}")
        chips = [chip for chip in chips if chip.name == name]
    if len(chips) > 1 and notes.options.graph_index is None:
        names = [chip.name for chip in chips]
        option = "--chip" if all(names) and len(set(names)) == len(names) else "--graph-index"
        which = f": {', '.join(map(shown, names[:50]))}" if any(names) else ""
        raise notes.error(f"holds {len(chips):,} chips{which}; {option} picks one")
    chip = chips[notes.choose_graph(len(chips), "chips")]
    try:
        description = chip.read(chip.record)
    except KeyError as error:
        cause = f"some part has no {shown(error.args[0])}"
    except ValueError as error:
        cause = str(error)
    except (TypeError, AttributeError, IndexError, RecursionError):
        cause = "some list, object or value stands where another kind belongs"
    else:
        return description.graph(notes)
    raise notes.error(f"cannot be read as {chip.vendor}: {cause}")


def _vendor(record: _Record) -> tuple[str, Callable[[_Record], Description]] | None:
    def has(key: str, inner: str = "") -> bool:
        part = record.get(key)
        return isinstance(part, dict) and inner in part if inner else isinstance(part, list | dict)

    if has("paradigm", "connectivity") or has("provider", "couplers"):
        return "Braket's device capabilities", _braket
    if isinstance(record.get("deviceCapabilities"), str):
        return "Braket's answer to GetDevice", lambda r: _braket(
            json.loads(r["deviceCapabilities"])
        )
    if has("architecture", "nodes"):
        return "Rigetti's instruction set", _rigetti_architecture
    if has("isa", "1Q") or (has("1Q") and has("2Q")):
        return "Rigetti's instruction set", _rigetti_compiler
    if has("qubit_connectivity") or isinstance(record.get("connectivity"), list):
        return "IQM's architecture", _iqm
    if has("qubits") and has("couplers"):
        return "D-Wave's solver properties", _dwave
    if has("qubits") and isinstance(record.get("gates"), list):
        return "IBM's backend properties", _ibm
    return None


def _name(record: _Record) -> str:
    if isinstance(record.get("identity"), dict):  # D-Wave's newer records
        record = record["identity"]
    return next((record[key] for key in _NAME_KEYS if isinstance(record.get(key), str)), "")


def _ibm(record: _Record) -> Description:
    """`BackendProperties` of qiskit-ibm-runtime."""

    def by_name(values: list[_Record]) -> _Record:
        return {value["name"]: value["value"] for value in values}

    chip = Description()
    for qubit, values in enumerate(map(by_name, record["qubits"])):
        chip.qubits.append(qubit)
        chip.readout_errors[qubit] = values.get("readout_error")
        if not values.get("operational", True):
            chip.dead_qubits.add(qubit)
    for gate in record["gates"]:
        values = by_name(gate["parameters"])
        error, dead = values.get("gate_error"), not values.get("operational", True)
        if len(gate["qubits"]) == 2:
            chip.couplers.append(ends := _pair(gate["qubits"]))
            chip.gates.append(Gate(gate["gate"].lower(), ends, error, dead))
        elif gate["gate"] in _IBM_ONE_QUBIT_GATES and (dead or is_fatal(error)):
            chip.dead_qubits.add(_qubit(gate["qubits"][0]))
    return chip


def _dwave(record: _Record) -> Description:
    """A solver's `properties` in dwave-cloud-client. They list only the parts that work."""
    return Description(list(map(_qubit, record["qubits"])), list(map(_pair, record["couplers"])))


def _rigetti_architecture(record: _Record) -> Description:
    """`InstructionSetArchitecture` of the QCS API. As in pyQuil, a part with no gate is dead."""
    layout = record["architecture"]
    chip = Description(
        [_qubit(node["node_id"]) for node in layout["nodes"]],
        [_pair(edge["node_ids"]) for edge in layout["edges"]],
    )
    working = set()
    for instruction in record.get("instructions") or ():
        for site in instruction["sites"] if instruction["name"] not in ("I", "RESET") else ():
            working.add(frozenset(map(_qubit, site["node_ids"])))
            values = {one["name"]: one["value"] for one in site.get("characteristics") or ()}
            _add_fidelities(chip, site["node_ids"], values)
    if any(len(part) == 1 for part in working):
        chip.dead_qubits = {qubit for qubit in chip.qubits if frozenset([qubit]) not in working}
    if any(len(part) == 2 for part in working):
        chip.dead_couplers = set(map(frozenset, chip.couplers)) - working
    return chip


def _rigetti_compiler(record: _Record) -> Description:
    """`CompilerISA` of pyQuil, bare or beside its `specs`."""
    isa = record.get("isa", record)
    chip = Description(list(map(_qubit, isa["1Q"])), list(map(_pair, isa["2Q"])))
    chip.dead_qubits = {_qubit(key) for key, part in isa["1Q"].items() if part.get("dead")}
    chip.dead_couplers = {frozenset(_pair(k)) for k, part in isa["2Q"].items() if part.get("dead")}
    for key, part in (isa["1Q"] | isa["2Q"]).items():
        for gate in part.get("gates") or ():
            name = "RO" if gate["operator"] == "MEASURE" else gate["operator"]
            _add_fidelities(chip, key.split("-"), {f"f{name}": gate.get("fidelity")})
    _add_specs(chip, record.get("specs") or isa)
    return chip


def _braket(record: _Record) -> Description:
    """`DeviceCapabilities` of amazon-braket-schemas, with standardized or the provider's errors."""
    provider, standard = record.get("provider") or {}, record.get("standardized") or {}
    if "couplers" in provider:
        return _dwave(provider)
    connectivity = record["paradigm"]["connectivity"]
    if connectivity.get("fullyConnected"):
        chip = Description(_counted(record["paradigm"]["qubitCount"], int(_MOST_IMPLIED**0.5)))
        chip.couplers = list(combinations(chip.qubits, 2))
    else:
        near = connectivity["connectivityGraph"]
        couplers = [_pair([one, other]) for one in near for other in _listed(near[one])]
        chip = Description([*map(_qubit, near), *(pair[1] for pair in couplers)], couplers)
    for key, part in (standard.get("twoQubitProperties") or {}).items():
        for gate in part["twoQubitGateFidelity"]:
            _add_fidelities(chip, key.split("-"), {f"f{gate['gateName']}": gate["fidelity"]})
    if not chip.gates:
        _add_specs(chip, provider.get("specs") or provider.get("properties") or {})
    for key, part in (standard.get("oneQubitProperties") or {}).items():
        for one in part["oneQubitFidelity"]:
            if (one.get("fidelityType") or {}).get("name") == "READOUT":
                _add_fidelities(chip, [key], {"fRO": one["fidelity"]})
    # Ion traps give one figure for the whole device.
    gate_error, readout_error = (
        _error(standard[key][0]["fidelity"])
        if standard.get(key)
        else _error(provider.get("fidelity", {}).get(ionq_key, {}).get("mean"))
        for key, ionq_key in (("twoQubitGateFidelity", "2Q"), ("readoutFidelity", "spam"))
    )
    chip.gates = chip.gates or [Gate("cx", pair, gate_error) for pair in chip.couplers]
    chip.readout_errors = chip.readout_errors or dict.fromkeys(chip.qubits, readout_error)
    return chip


def _iqm(record: _Record) -> Description:
    """`StaticQuantumArchitecture` of iqm-client, its older form, and MQT Bench's with errors."""
    chip = Description(resonators=list(map(_qubit, record.get("computational_resonators") or ())))
    for joined in record.get("connectivity") or record.get("qubit_connectivity") or ():
        # One coupler may join more than two named components.
        several = len(_listed(joined)) > 2 and all(isinstance(end, str) for end in joined)
        chip.couplers += map(_pair, combinations(joined[:100], 2) if several else [joined])
    if "qubits" in record:
        chip.qubits = list(map(_qubit, record["qubits"]))
    elif "num_qubits" in record:
        chip.qubits = _counted(record["num_qubits"], _MOST_IMPLIED)
    else:
        chip.qubits = [end for pair in chip.couplers for end in pair]
    errors = record.get("error") or {}
    chip.readout_errors = {_qubit(key): error for key, error in errors.get("readout", {}).items()}
    chip.gates = [Gate("cz", _pair(key), error) for key, error in errors.get("two_q", {}).items()]
    return chip


def _add_specs(chip: Description, specs: _Record) -> None:
    """Fidelities by part, as in {"2Q": {"0-1": {"fCZ": 0.99}}}."""
    for kind in ("1Q", "2Q", "one_qubit", "two_qubit"):
        for key, values in specs.get(kind, {}).items():
            _add_fidelities(chip, key.split("-"), values)


def _add_fidelities(chip: Description, qubits: list[Any], values: _Record) -> None:
    """`values` has them under Rigetti's names: fRO for the readout, and fCZ for the gate cz."""
    for name, value in values.items():
        if len(qubits) == 1 and name == "fRO":
            chip.readout_errors[_qubit(qubits[0])] = _error(value)
        elif len(qubits) == 2 and name[:1] == "f" and value is not None:
            chip.gates.append(Gate(name[1:].lower(), _pair(qubits), _error(value)))


def _error(fidelity: Any) -> Any:
    """Rounding makes 0.002 of 1 - 0.998. What is no number is left for `Chip` to judge."""
    with suppress(TypeError, ValueError, OverflowError):
        return round(1 - float(fidelity), 15)
    return fidelity


def _qubit(value: Any) -> Hashable:
    if (number := whole_number(str(value))) is not None:
        return number
    if not (isinstance(value, str) and value and value.isprintable()):
        raise ValueError(f"{shown(value)} cannot name a qubit")
    return value


def _pair(value: Any) -> Pair:
    """The ends of a coupler like [0, 1] or "0-1"."""
    ends = value.split("-") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f"the coupler {shown(value)} is no pair of qubits")
    return _qubit(ends[0]), _qubit(ends[1])


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{shown(value)} is no list of qubits")
    return value


def _counted(value: Any, most: int) -> list[Hashable]:
    if (count := whole_number(str(value))) is None or not 0 <= count <= most:
        raise ValueError(f"the number of qubits must be 0 to {most:,}, not {shown(value)}")
    return list(range(count))
