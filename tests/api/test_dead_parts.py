"""Chips from the vendor's data to a packing, which never uses a dead part."""

import json
import runpy
from pathlib import Path

import pytest

import treepack


def write_line_of_qubits(dead_qubits=(), dead_couplers=()):
    """IBM's calibration table for the qubits 0 to 7 in a row. A coupler goes by its lower end."""
    rows = ["Qubit,Readout assignment error,CZ error,Operational"]
    for qubit in range(8):
        coupler = f"{qubit}_{qubit + 1}:{1 if qubit in dead_couplers else 0.01}" * (qubit < 7)
        rows.append(f"{qubit},0.1,{coupler},{str(qubit not in dead_qubits).lower()}")
    Path("chip.csv").write_text("\n".join([*rows, ""]))


def test_dead_parts_are_avoided_without_any_option(cli):
    write_line_of_qubits([2], [4])
    assert cli("pack chip.csv -o r.json").status == 0
    by_call = (treepack.pack(form) for form in ("chip.csv", treepack.read_graph("chip.csv")))
    for packing in (treepack.load_result("r.json"), *by_call):
        assert ([*map(sorted, packing.copies)], packing.optimal) == ([[5, 6, 7]], True)
        assert (packing.avoided_vertices, packing.avoided_edges) == ([2], [[4, 5]])
    assert cli("verify chip.csv r.json").status == 0


def test_dead_parts_join_the_avoided_ones_and_count_for_a_gap(scratch):
    write_line_of_qubits([2], [4])
    packing = treepack.pack("chip.csv", pattern="path:2", avoid=[2, 7, (5, 4), (5, 6)], gap=2)
    assert (packing.avoided_vertices, packing.avoided_edges) == ([2, 7], [[4, 5], [5, 6]])
    assert packing.count == 1


def test_what_cannot_avoid_dead_parts_says_so(cli):
    write_line_of_qubits([2], [4, 6])
    for command in ("pack --algorithm paper", "pack --algorithm exact", "draw -o r.html"):
        status, _, err = cli(f"{command} chip.csv")
        assert status == 2 and "chip's 1 dead qubit and 2 dead couplers;" in err
    for command, count in (("cover --pattern path:2", 4), ("blocks", 7)):
        _, out, err = cli(f"{command} chip.csv --json")
        assert json.loads(out)["count"] == count and "dead couplers like any others" in err
    write_line_of_qubits()
    assert cli("pack chip.csv --algorithm paper").status == 0


def test_a_repair_follows_a_new_calibration(cli):
    write_line_of_qubits([2])
    assert cli("pack chip.csv --pattern path:2 -o r.json").status == 0
    write_line_of_qubits([2], [0])
    _, out, err = cli("pack chip.csv --keep r.json --json")
    assert (json.loads(out)["kept"], json.loads(out)["lost"]) == (2, 1) and "--avoid" not in err
    write_line_of_qubits()
    assert "avoided 1 part that the chip does not mark" in cli("pack chip.csv --keep r.json").err


@pytest.mark.parametrize("name", ["ibm-calibration.csv", "ibm-properties.json"])
def test_the_cheapest_pairs_of_ibm_s_files(cli, shared_data, name):
    path = shared_data / "faults" / name
    result = json.loads(cli(f"pack {path} --pattern path:2 --cost error --json").out)
    assert (result["graph"]["vertices"], result["graph"]["edges"]) == (6, 6)
    assert (result["count"], result["cost"]) == (3, pytest.approx(0.010))


@pytest.mark.parametrize(
    "name", ["dwave-solver", "rigetti-isa", "rigetti-compiler", "braket-device"]
)
def test_the_other_vendors_files(cli, shared_data, name):
    info = json.loads(cli(f"info {shared_data / 'faults' / name}.json --json").out)
    assert (info["vertices"], info["edges"]) == (6, 6)


def test_a_qiskit_target_is_its_qubits(shared_data):
    pytest.importorskip("qiskit")
    packing = runpy.run_path(str(shared_data / "faults" / "qiskit_target.py"))["packing"]
    assert (packing.graph.vertices, packing.graph.edges) == (6, 5)
    assert sorted(map(sorted, packing.copies)) == [[0, 1, 2], [3, 4, 5]]
