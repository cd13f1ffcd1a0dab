import csv

import networkx as nx
import numpy as np
import pytest

import treepack
from treepack.cli import main


def rows_of(path):
    with open(path, newline="") as file:
        rows = csv.DictReader(file)
        return {(int(row["source"]), int(row["target"])): float(row["error"]) for row in rows}


def edges_of(*sides):
    return set(map(tuple, treepack.generate("heavy-hex", *sides).edge_array().tolist()))


def test_8_by_16_is_ibm_fez_with_its_own_numbers(shared_data):
    assert edges_of(8, 16) == set(rows_of(shared_data / "chips" / "ibm_fez.csv"))


@pytest.mark.parametrize("sides", [(1, 4), (4, 4), (3, 9), (4, 14), (5, 11)])
def test_it_is_connected_and_its_cells_have_twelve_qubits(sides):
    graph = treepack.generate("heavy-hex", *sides).to_networkx()
    assert nx.is_connected(graph) and max(degree for _, degree in graph.degree) <= 3
    assert len(list(nx.simple_cycles(graph, 12))) == len(graph.edges) - len(graph) + 1
    assert nx.girth(graph) >= 12


@pytest.mark.parametrize("suffix", ["gml", "graphml", "gexf", "json"])
def test_a_file_keeps_coordinates_in_which_edges_have_length_one(tmp_path, suffix):
    path = tmp_path / f"chip.{suffix}"
    assert main(["generate", "heavy-hex", "3", "9", "-o", str(path)]) == 0
    graph = treepack.read_graph(path)
    one, other = graph.coordinates[graph.edge_array().T]
    assert set(np.abs(one - other).sum(axis=1)) == {1}
    assert len(np.unique(graph.coordinates, axis=0)) == graph.vertex_count


def test_the_example_chip_is_the_generated_one_with_three_dead_couplers(checkout):
    errors = rows_of(checkout / "examples" / "chip.csv")
    assert set(errors) == edges_of(4, 16)
    *working, first, second, third = sorted(errors.values())
    assert first == second == third == 1 and 0.0005 < working[0] < working[-1] < 0.03
