"""Seeded properties: what is written reads back, others agree, and damage never crashes."""

import random
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
import scipy.io
from damage import TRIALS, check_graph_or_one_line, damaged
from graph_shapes import shape

from treepack.core.errors import InputError
from treepack.core.formats import read_graph, write_graph
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.options import COMPRESSIONS, WRITTEN_SUFFIXES

TABLES = (".txt", ".edges", ".edgelist", ".el", ".csv", ".tsv", ".parquet")
NAMED = (".txt", ".csv", ".tsv", ".parquet", ".net", ".gml", ".graphml", ".gexf", ".json")
PIECES = [*"ab7 ,;|#%&<>'*\\[]{}:é漢\t", "&amp;", "source", "target", "007", "1.0"]


def random_graphs(count):
    draw = random.Random(0)
    for seed in range(count):
        vertices = draw.choice([0, 1, 2, 3, 4, 5, 8, 16, 17, 63, 70])
        yield nx.gnm_random_graph(vertices, draw.randint(0, 3 * vertices), seed=seed)


def without_isolated(network):
    return network.subgraph(v for v in network if network.degree(v))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", WRITTEN_SUFFIXES)
def test_structure_reads_back(tmp_path, tiny_buffers, suffix):
    for network in random_graphs(15):
        write_graph(as_graph(network), tmp_path / f"g{suffix}")
        graph = read_graph(tmp_path / f"g{suffix}")
        expected = as_graph(without_isolated(network) if suffix in TABLES else network)
        assert graph.vertex_count == expected.vertex_count
        assert graph.edge_array().tolist() == expected.edge_array().tolist()
        assert all("no rows" in note and not graph.edge_count for note in graph.notes)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", NAMED)
def test_awkward_names_read_back(tmp_path, suffix):
    draw = random.Random(1)
    pieces = PIECES + ['"'] * (suffix != ".net")
    for _ in range(TRIALS):
        names = {"".join(draw.choices(pieces, k=draw.randint(1, 3))).strip() for _ in range(6)}
        names = [*sorted(names - {""}), "plain"]
        network = nx.cycle_graph(draw.sample(names, len(names)))
        write_graph(as_graph(network), tmp_path / f"g{suffix}")
        assert shape(read_graph(tmp_path / f"g{suffix}")) == shape(network)


@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_compressed_output(tmp_path, compression):
    graph = as_graph(nx.karate_club_graph())
    write_graph(graph, tmp_path / f"g.gml{compression}")
    assert not (tmp_path / f"g.gml{compression}").read_bytes().startswith(b"graph")
    assert read_graph(tmp_path / f"g.gml{compression}").fingerprint == graph.fingerprint


def save_matrix(network, path):
    scipy.io.mmwrite(path, nx.to_scipy_sparse_array(network))


def load_matrix(path):
    return nx.from_scipy_sparse_array(scipy.io.mmread(path, spmatrix=False))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "save", "load"),
    [
        (".g6", nx.write_graph6, nx.read_graph6),
        (".s6", nx.write_sparse6, nx.read_sparse6),
        (".gml", nx.write_gml, nx.read_gml),
        (".graphml", nx.write_graphml, nx.read_graphml),
        (".gexf", nx.write_gexf, nx.read_gexf),
        (".net", nx.write_pajek, nx.read_pajek),
        (".mtx", save_matrix, load_matrix),
    ],
)
def test_other_libraries_agree(tmp_path, tiny_buffers, suffix, save, load):
    path = str(tmp_path / f"g{suffix}")
    for network in filter(len, random_graphs(30)):
        graph = as_graph(network)
        save(network, path)
        assert read_graph(path).edge_array().tolist() == graph.edge_array().tolist()
        write_graph(graph, path)
        assert shape(nx.relabel_nodes(load(path), int)) == shape(network)


@pytest.mark.parametrize("suffix", [".gml", ".graphml", ".gexf", ".json"])
def test_coordinates_read_back(tmp_path, suffix):
    graph = as_graph(nx.random_geometric_graph(9, 0.5, seed=0))
    assert graph.coordinates.shape == (9, 2)
    write_graph(graph, tmp_path / f"g{suffix}")
    np.testing.assert_array_equal(
        read_graph(tmp_path / f"g{suffix}").coordinates, graph.coordinates
    )


def test_what_a_format_loses_is_told(tmp_path, caplog):
    graph = as_graph(nx.Graph({"=1+1": ["b"], "alone": []}))
    write_graph(graph, tmp_path / "g.csv")
    write_graph(graph, tmp_path / "g.graph")
    assert "'=1+1" in (tmp_path / "g.csv").read_text()
    for loss in ("1 isolated vertex", "apostrophe", "no names"):
        assert loss in caplog.text


def test_a_refused_output_leaves_no_file(tmp_path):
    graph = as_graph(nx.Graph([(1, "1"), (1, (2, 3))]))
    for name, message in [("g.txt.gz", "two vertices"), ("g.docx", "extensions")]:
        with pytest.raises(InputError, match=message):
            write_graph(graph, tmp_path / name)
    assert not list(tmp_path.iterdir())
    write_graph(graph, tmp_path / "g.json")
    assert read_graph(tmp_path / "g.json").fingerprint == graph.fingerprint


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [*WRITTEN_SUFFIXES, *(f".txt{c}" for c in COMPRESSIONS)])
def test_damaged_copies(tmp_path, read, suffix):
    draw = random.Random(suffix)
    network = nx.florentine_families_graph() if suffix in NAMED else nx.petersen_graph()
    write_graph(as_graph(network), tmp_path / f"whole{suffix}")
    whole = (tmp_path / f"whole{suffix}").read_bytes()
    for _ in range(TRIALS):
        check_graph_or_one_line(read, damaged(whole, draw), draw.choice([f"copy{suffix}", "copy"]))


@pytest.mark.parametrize("suffix", [".graph", ".mtx", ".col", ".gml", ".gexf", ".json", ".g6"])
def test_a_cut_is_never_silent_where_the_format_shows_it(tmp_path, read, suffix):
    write_graph(as_graph(nx.wheel_graph(7)), tmp_path / f"whole{suffix}")
    whole = (tmp_path / f"whole{suffix}").read_bytes().rstrip()
    for size in range(0, len(whole), 1 + len(whole) // 100):
        with suppress(InputError):
            assert read(whole[:size], f"cut{suffix}").notes, whole[:size]
