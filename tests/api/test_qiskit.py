"""Qiskit's backends and circuits as graphs and patterns, and many circuits tiled into one."""

import math
import subprocess
import sys
from collections import Counter
from functools import cached_property

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit, Gate, Measure, Parameter, ParameterVector, Qubit
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CZGate, RZZGate, iSwapGate
from qiskit.primitives import StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeCairoV2, FakeManilaV2
from qiskit_ibm_runtime.models import BackendProperties
from qiskit_ibm_runtime.utils.backend_converter import convert_to_target
from qiskit_ibm_runtime.utils.validations import validate_isa_circuits

import treepack
from treepack import InputError, tile_circuits
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern

SHOTS = 200
SIMULATOR = AerSimulator(method="matrix_product_state", seed_simulator=1, max_parallel_threads=1)


def line(size, **options):
    """A chip whose ECR gates each have one direction."""
    couplers = [[i, i + 1] if i % 3 else [i + 1, i] for i in range(size - 1)]
    basis = ["ecr", "rz", "sx", "x"]
    return GenericBackendV2(size, basis, coupling_map=couplers, seed=1, **options)


def ghz(size):
    circuit = QuantumCircuit(size, name=f"ghz{size}")
    circuit.h(0)
    for qubit in range(1, size):
        circuit.cx(qubit - 1, qubit)
    circuit.measure_all()
    return circuit


def registers():
    """Two registers, with bits that stay unmeasured, an idle qubit and a swap."""
    one, other = ClassicalRegister(3, "meas"), ClassicalRegister(2, "if")
    circuit = QuantumCircuit(QuantumRegister(3), one, other, name="registers", global_phase=1)
    circuit.x(2)
    circuit.swap(2, 0)
    circuit.measure([0, 2, 0], [one[0], one[1], other[1]])
    return circuit


def dynamic():
    """Nested conditions on a bit and a register, and a loop."""
    circuit = QuantumCircuit(2, 3, name="dynamic")
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test(expr.logic_not(circuit.clbits[0])) as otherwise:
        circuit.z(1)
    with otherwise, circuit.if_test((circuit.cregs[0], 1)):
        circuit.cx(0, 1)
        circuit.cz(1, 0)
    with circuit.for_loop(range(3)):
        circuit.x(1)
    circuit.measure(1, 1)
    with circuit.if_test((circuit.clbits[1], 1)):
        circuit.reset(1)
    circuit.measure(1, 2)
    return circuit


def loose_bits():
    circuit = QuantumCircuit([Qubit(), Clbit(), Clbit()])
    circuit.x(0)
    circuit.measure(0, 1)
    return circuit


def run(circuit):
    return SIMULATOR.run(circuit, shots=SHOTS).result()


def assert_as_if_alone(batch, circuits, backend):
    validate_isa_circuits([batch.circuit], backend.target)
    parts = batch.split_counts(run(batch.circuit))
    assert len(parts) == len(batch.layouts) > 0
    alone = [run(circuit).get_counts() for circuit in circuits]
    for part, index in zip(parts, batch.circuit_of, strict=True):
        assert sum(part.values()) == SHOTS
        assert part == pytest.approx(alone[index], abs=SHOTS / 5)


def weights(circuit):
    pattern = as_pattern(circuit, "gates")
    assert pattern.vertices == tuple(range(circuit.num_qubits))
    return dict(zip(map(frozenset, pattern.edges), pattern.weights, strict=True))


def test_a_circuit_is_a_pattern():
    apart, joined = QuantumCircuit(2), QuantumCircuit(3)
    apart.h([0, 1])
    joined.cz(0, 2)
    circuit = QuantumCircuit(7)
    circuit.append(apart.to_gate(), [0, 6])
    circuit.append(joined.to_instruction(), [4, 0, 3])
    circuit.ccx(0, 1, 2)
    circuit.barrier(5, 6)
    with circuit.for_loop(range(5)):
        circuit.cx(3, 4)
    expected = {(0, 1): 2, (0, 2): 2, (1, 2): 2, (3, 4): 6}
    assert weights(circuit) == {frozenset(pair): count for pair, count in expected.items()}
    circuit.append(Gate("oracle", 3, []), [0, 1, 2])
    with pytest.raises(InputError, match="'oracle' acts on 3 qubits and has no definition"):
        as_pattern(circuit)


def test_a_target_has_errors_and_dead_parts():
    def errors(by_qubits):
        return {qubits: InstructionProperties(error=error) for qubits, error in by_qubits.items()}

    target = Target(num_qubits=5)
    target.add_instruction(CZGate(), errors({(0, 1): 0.1, (1, 0): 0.2, (1, 2): 1}))
    target.add_instruction(iSwapGate(), errors({(0, 1): 0.7, (2, 3): 0.3}))
    target.add_instruction(RZZGate(Parameter("a")), errors({(1, 2): 0.01, (3, 4): 0.01}))
    target.add_instruction(Measure(), errors({(0,): 0.5, (1,): 0.25, (2,): 0, (3,): 1}))
    chip = as_graph(target, "error", "readout_error")
    costs = {(u, v): cost for u, v, cost in chip.to_networkx().edges(data="error")}
    assert costs == {(0, 1): 0.2, (1, 2): 1, (2, 3): 0.3, (3, 4): math.inf}
    assert chip.vertex_costs.tolist() == [0.5, 0.25, 0, 1, math.inf]
    assert (chip.dead_vertices.tolist(), chip.dead_edges.tolist()) == ([3, 4], [[1, 2]])


def test_parts_that_ibm_drops_from_the_target_stay_as_dead_ones():
    record = FakeManilaV2().properties().to_dict()
    broken = {"date": record["last_update_date"], "name": "operational", "unit": "", "value": 0}
    record["qubits"][4].append(broken)
    for gate in record["gates"]:
        if set(gate["qubits"]) == {0, 1}:
            gate["parameters"].append(broken)

    class Damaged(FakeManilaV2):
        def properties(self, refresh=False):
            return BackendProperties.from_dict(record)

        @cached_property
        def target(self):
            return convert_to_target(self.configuration(), self.properties())

    assert (0, 1) not in Damaged().target["cx"]
    chip = as_graph(Damaged())
    assert chip.edge_array().tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]
    assert (chip.dead_vertices.tolist(), chip.dead_edges.tolist()) == ([4], [[0, 1], [3, 4]])
    assert set(*tile_circuits(Damaged(), ghz(3)).layouts) == {1, 2, 3}


def test_simulators_without_a_coupling_map():
    batch = tile_circuits(simulator := AerSimulator(n_qubits=7), ghz(3))
    assert len(batch.layouts) == 2
    assert_as_if_alone(batch, [ghz(3)], simulator)
    with pytest.raises(InputError, match="any layout will do"):
        as_graph(AerSimulator(method="stabilizer"))
    with pytest.raises(InputError, match="so it is no chip"):
        as_graph(BasicSimulator())


def test_a_backend_goes_wherever_a_graph_does(tmp_path):
    backend = line(6)
    costs = {"cost": "error", "vertex_cost": "readout_error"}
    packing = treepack.pack(backend, pattern=ghz(3), pattern_weight="gates", **costs)
    assert packing.count == 2 and treepack.verify(backend.target, packing)
    packing.save(tmp_path / "tiles.graphml", graph=backend)
    treepack.draw(backend, packing, path=tmp_path / "tiles.svg")
    assert treepack.verify(backend, treepack.cover(backend, pattern=ghz(3)))


def test_each_copy_counts_as_if_alone():
    backend, circuits = line(18, control_flow=True), [ghz(3), registers(), dynamic(), loose_bits()]
    batch = tile_circuits(backend, [(one, 2) for one in circuits])
    assert batch.circuit_of == [0, 0, 1, 1, 2, 2, 3, 3]
    assert_as_if_alone(batch, circuits, backend)
    for step in batch.circuit.data:
        qubits = {batch.circuit.find_bit(qubit).index for qubit in step.qubits}
        assert any(qubits <= set(layout) for layout in batch.layouts)


@pytest.mark.parametrize("fake", [FakeCairoV2, lambda: line(13)], ids=["cx and ecr", "ecr"])
def test_the_cost_is_the_error_of_the_gates_that_run(fake):
    backend, circuits = fake(), [ghz(4), registers()]
    batch = tile_circuits(backend, [(circuits[0], 2), circuits[1]], gap=1)
    assert batch.circuit_of == [0, 0, 1]
    assert_as_if_alone(batch, circuits, backend)
    errors = [backend.target["measure"][qubit,].error for one in batch.layouts for qubit in one]
    for step in batch.circuit.data:
        if step.name in ("cx", "ecr"):
            qubits = tuple(batch.circuit.find_bit(qubit).index for qubit in step.qubits)
            errors.append(backend.target[step.name][qubits].error)
    assert len(errors) == 11 + 3 + 3 + 3 and max(errors) < 1
    assert batch.packing.cost == pytest.approx(sum(errors))
    assert treepack.verify(backend, batch.packing)


def test_each_copy_has_variables_of_its_own():
    circuit = QuantumCircuit(2, 1)
    seen = circuit.add_var("seen", expr.lift(circuit.clbits[0]))
    with circuit.if_test(seen):
        circuit.cx(0, 1)
    whole = tile_circuits(line(4, control_flow=True), circuit).circuit
    stores = [step.operation for step in whole.get_instructions("store")]
    conditions = [step.operation.condition for step in whole.get_instructions("if_else")]
    assert {store.rvalue.var for store in stores} == set(whole.clbits)
    assert {store.lvalue for store in stores} == set(conditions) == set(whole.iter_vars())
    assert whole.num_vars == 2


def test_a_dead_direction_is_not_used():
    backend = GenericBackendV2(2, seed=1)
    backend.target.update_instruction_properties("cx", (0, 1), InstructionProperties(error=1))
    circuit = ghz(2)
    circuit.cx(1, 0)
    whole = tile_circuits(backend, circuit).circuit
    controls = [whole.find_bit(step.qubits[0]).index for step in whole.get_instructions("cx")]
    assert controls == [1, 1]
    backend.target.update_instruction_properties("cx", (1, 0), InstructionProperties(error=1))
    with pytest.raises(InputError, match="dead parts or limits leave no room"):
        tile_circuits(backend, circuit)


def test_every_form_of_result_gives_the_same_counts():
    batch = tile_circuits(line(5, noise_info=False), [registers(), loose_bits()])
    ran, sampled = run(batch.circuit), SamplerV2().run([batch.circuit], shots=SHOTS).result()
    forms = [ran, ran.get_counts(), ran.get_counts().int_outcomes(), ran.data()["counts"]]
    forms += [sampled, sampled[0], sampled[0].data, sampled[0].join_data().get_counts()]
    for form in forms:
        assert batch.split_counts(form) == [{"10 001": SHOTS}, {"10": SHOTS}]
    for wrong, message in [
        (run(ghz(2)), "not the counts of the tiled circuit"),
        (run([batch.circuit] * 2), "the result is of 2 circuits"),
        (SamplerV2().run([ghz(2)]).result(), "does not hold the bits"),
        (SIMULATOR.run(batch.circuit), r"pass job.result\(\)"),
    ]:
        with pytest.raises(InputError, match=message):
            batch.split_counts(wrong)


@pytest.mark.parametrize("make", [Parameter, lambda name: ParameterVector(name, 1)[0]])
def test_parameters_that_share_only_a_name_stay_apart(make, caplog):
    circuits = [QuantumCircuit(1, global_phase=0.5), QuantumCircuit(1)]
    for circuit in circuits:
        circuit.ry(make("a"), 0)
    batch = tile_circuits(line(3), [(circuits[0], 2), circuits[1]])
    assert "is now 'a_1'" in caplog.text
    [kept], [new] = (
        circuits[0].parameters,
        set(batch.circuit.parameters) - {*circuits[0].parameters},
    )
    expected = QuantumCircuit(3, global_phase=1)
    for angle, [qubit] in zip([0.3, 0.3, 2], batch.layouts, strict=True):
        expected.ry(angle, qubit)
    assert Statevector(batch.circuit.assign_parameters({kept: 0.3, new: 2})) == Statevector(
        expected
    )


def test_one_point_of_a_sweep():
    circuit = QuantumCircuit(1)
    circuit.ry(Parameter("angle"), 0)
    circuit.measure_all()
    batch = tile_circuits(line(3), [(circuit, 2)])
    result = StatevectorSampler().run([(batch.circuit, [[0], [math.pi]])], shots=5).result()
    assert batch.split_counts(result[0].join_data()[1]) == [{"1": 5}] * 2
    assert batch.split_counts(result) == [{"0": 5, "1": 5}] * 2


def test_it_places_what_fits_and_warns(caplog):
    batch = tile_circuits(line(6), [(ghz(3), 3), ghz(5)])
    assert Counter(batch.circuit_of) == {0: 2}
    assert "2 of 3 for the circuit 'ghz3', 0 of 1 for the circuit 'ghz5'" in caplog.text


def test_refusals_name_the_circuit_and_the_cause():
    toffoli = QuantumCircuit(3, name="toffoli")
    toffoli.ccx(0, 1, 2)
    for circuits, options, message in [
        ([ghz(2), toffoli], {}, "'toffoli' fits nowhere on the chip without swaps"),
        ([ghz(2), ghz(4)], {"avoid": iter([2])}, "'ghz4' .* dead parts or limits leave no room"),
        (ghz(7), {}, "'ghz7' has 7 qubits, and the chip has 6"),
        (dynamic(), {}, "the backend cannot run the circuit 'dynamic'"),
        (ghz(2), {"count": 2}, "takes no count="),
        ([ghz(2), 2], {}, "at index 1 it has an object of type int"),
    ]:
        with pytest.raises(InputError, match=message):
            tile_circuits(line(6), circuits, **options)


def test_qiskit_is_loaded_only_by_those_who_use_it():
    code = "import sys; from treepack import *; sys.exit('qiskit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
