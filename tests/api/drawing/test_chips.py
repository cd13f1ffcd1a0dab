"""Pictures of D-Wave's chips, against the graphs and layouts of D-Wave's own library."""

import random
from functools import partial
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from dwave import graphs
from handmade import packing_of_pattern
from matplotlib.collections import PathCollection

import treepack
from treepack.core.formats.inputs import as_graph
from treepack.drawing.chips import chip_coordinates
from treepack.drawing.picture import scene_of

STANDARD = {
    "chimera": partial(graphs.chimera_graph, 5),
    "chimera, oblong": partial(graphs.chimera_graph, 3, 7),
    "chimera, one row": partial(graphs.chimera_graph, 1, 6),
    "chimera, coordinates": partial(graphs.chimera_graph, 4, 3, coordinates=True),
    "pegasus, smallest": partial(graphs.pegasus_graph, 2),
    "pegasus": partial(graphs.pegasus_graph, 5),
    "pegasus, with its rim": partial(graphs.pegasus_graph, 4, fabric_only=False),
    "pegasus, coordinates": partial(graphs.pegasus_graph, 4, coordinates=True),
    "pegasus, nice": partial(graphs.pegasus_graph, 4, nice_coordinates=True),
    "zephyr, smallest": partial(graphs.zephyr_graph, 1),
    "zephyr": partial(graphs.zephyr_graph, 4),
    "zephyr, coordinates": partial(graphs.zephyr_graph, 3, coordinates=True),
}
UNUSUAL = {
    "chimera, tile 2": partial(graphs.chimera_graph, 4, 5, 2),
    "pegasus, other offsets": partial(graphs.pegasus_graph, 4, offsets_index=3),
    "zephyr, tile 2": partial(graphs.zephyr_graph, 3, 2),
}


def damaged(chip):
    chance = random.Random(1)
    chip.remove_nodes_from(chance.sample(sorted(chip), len(chip) // 20))
    chip.remove_edges_from(chance.sample(sorted(chip.edges), len(chip.edges) // 20))
    return chip


def misfit(chip, rows):
    """How far the worst qubit is from D-Wave's position, on one scale, in median couplers."""
    layout = getattr(graphs, f"{chip.graph['family']}_layout")(chip)
    theirs = np.array([layout[name] for name in sorted(chip)])
    ours, theirs = ((one - one.mean(axis=0)) / one.std(axis=0) @ [1, 1j] for one in (rows, theirs))
    coupler = np.median(np.abs(np.diff(theirs[as_graph(chip).edge_array()])))
    return np.abs(ours - theirs).max() / coupler


@pytest.mark.parametrize("kind", STANDARD)
def test_the_edges_alone_give_the_layout_of_a_chip(kind):
    chip = damaged(STANDARD[kind]())
    graph = as_graph(chip)
    rows = chip_coordinates(graph, {})
    assert misfit(chip, rows) < 0.5 and len(np.unique(rows, axis=0)) == len(chip)
    np.testing.assert_array_equal(rows, chip_coordinates(graph, chip.graph))


@pytest.mark.parametrize("kind", UNUSUAL)
def test_the_attributes_give_the_layout_of_any_shape(kind):
    chip = damaged(UNUSUAL[kind]())
    artists = treepack.draw(chip).axes[0].collections
    (dots,) = (artist for artist in artists if isinstance(artist, PathCollection))
    assert misfit(chip, np.array(dots.get_offsets())) < 0.5


@pytest.mark.parametrize("kind", ["chimera", "pegasus", "zephyr"])
def test_one_edge_that_is_no_coupler_shows_another_graph(kind):
    chip = STANDARD[kind]()
    middle, edges = max(chip, key=chip.degree), np.array(chip.edges)
    hops = nx.single_source_shortest_path_length(chip, middle, 2)
    for stranger in (vertex for vertex, distance in hops.items() if distance == 2):
        assert chip_coordinates(as_graph(np.vstack([edges, [middle, stranger]])), {}) is None


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(200),
        nx.Graph((v, v + 8) for v in range(200)),
        nx.grid_2d_graph(9, 9),
        nx.hypercube_graph(5),
        nx.complete_bipartite_graph(4, 4),
        nx.path_graph([(), (1,), (1, "a"), (2**70, 1)]),
        nx.path_graph([10**18 + v for v in range(99)]),
    ],
    ids=["path", "tracks", "grid", "cube", "one cell", "ragged", "huge"],
)
def test_other_graphs_are_no_chips_whatever_their_attributes(graph):
    for attributes in ({}, {"family": "Medici"}, {"family": "zephyr", "columns": "two", "tile": 4}):
        assert chip_coordinates(as_graph(graph), attributes) is None


def test_a_real_chip_is_known_by_its_edge_list(shared_data):
    graph = treepack.read_graph(shared_data / "chips" / "dwave_advantage.txt")
    chip = graphs.pegasus_graph(16, edge_list=graph.to_networkx().edges).subgraph(graph.names)
    assert misfit(chip, chip_coordinates(graph, {})) < 0.5


@pytest.fixture(scope="module")
def tiled():
    """A chip that is too large for its unused edges, and rings of four on it."""
    chip, rings, free = graphs.zephyr_graph(6), [], set(range(1248))
    for first in range(1200):
        near = sorted(free & set(chip[first])) if first in free else []
        corners = ((a, c, b) for a in near for b in near if a < b for c in chip[a] if c in chip[b])
        if rest := next((one for one in corners if one[1] in free - {first}), None):
            rings.append([first, *rest])
            free -= {first, *rest}
    return chip, rings, free


def test_a_chip_is_drawn_whole_with_only_the_used_edges(tiled):
    chip, rings, free = tiled
    scene = scene_of(as_graph(chip), packing_of_pattern(chip, nx.cycle_graph(4), rings))
    counts = {layer.meaning: layer.chosen.sum() for layer in scene.layers if layer.chosen.any()}
    used = 4 * len(rings)
    assert counts == {"edge of a copy": used, "in a copy": used, "in no copy": len(free)}
    assert scene.names == [] and scene.captions[-1].endswith("unused edges are left out")
    assert misfit(chip, np.column_stack([scene.points.real, scene.points.imag])) < 0.5


def test_a_renumbered_chip_is_unfolded_and_its_copies_stay_together(tiled):
    chip, rings, _ = tiled
    number = np.random.default_rng(1).permutation(len(chip))
    graph, rings = nx.relabel_nodes(chip, dict(enumerate(number.tolist()))), number[rings]
    packing = packing_of_pattern(graph, nx.cycle_graph(4), rings.tolist())
    points = scene_of(as_graph(graph), packing).points
    layout = graphs.zephyr_layout(chip)
    true = np.array([layout[qubit] for qubit in range(len(chip))]) @ [1, 1j]
    drawn, real = (np.abs(one[:, None] - one) for one in (points[number], true))
    assert np.corrcoef(drawn.ravel(), real.ravel())[0, 1] > 0.9
    nearest = np.partition(drawn, 1)[:, 1]
    assert nearest.min() > 0.5 * np.median(nearest)
    assert np.abs(np.diff(points[rings])).mean() < 1.5 * np.median(nearest)


def test_many_edges_share_few_paths_of_an_svg_file(tiled, tmp_path):
    treepack.draw(tiled[0], path=tmp_path / "chip.svg")
    (group,) = ElementTree.parse(tmp_path / "chip.svg").iterfind(".//*[@id='LineCollection_1']")
    assert len(group) < 10
    assert sum(path.get("d").count("M") for path in group) == len(tiled[0].edges)
