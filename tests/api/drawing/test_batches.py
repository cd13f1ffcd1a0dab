"""Pictures of batches: shapes, numbers, costs of vertices, dead parts, titles and legends."""

import json
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from handmade import cover_of, packing_of
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from qiskit.providers.fake_provider import GenericBackendV2

import treepack
from treepack.core.formats.inputs import as_graph
from treepack.drawing.picture import scene_of
from treepack.drawing.rows import row_coordinates

PATTERNS = {
    "ring": (nx.cycle_graph(4), 2),
    "line": (nx.path_graph(3), None),
    "triangle": (nx.cycle_graph(3), 1),
    "apart": (nx.empty_graph(2), 1),
}
COPIES = [[0, 1, 7, 6], [2, 3, 4], [15, 16, 22, 21], [12, 18, 19], [5, 17]]
KINDS = [0, 1, 0, 1, 3]
ENTRIES = [
    "ring: 2 of 2 placed",
    "line: 2 placed",
    "triangle: 0 of 1 placed",
    "apart: 1 of 1 placed",
]


def grid():
    """Four rows of six. Vertex 23 has no cost."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 6))
    nx.set_edge_attributes(graph, 1.0, "error")
    nx.set_node_attributes(graph, {v: float(v // 6) for v in range(23)}, "readout")
    return graph


def batch(weights=(1, 1, 1, 1), **fields):
    """Its vertices cost 22 in all. The rings have `weights` if the edges have costs."""
    stated = [
        {"name": name, "vertices": [*one], "edges": [*map(list, one.edges)], "wanted": wanted}
        for name, (one, wanted) in PATTERNS.items()
    ]
    stated[0] |= {"weights": list(weights)} if "cost_column" in fields else {}
    plain = packing_of(grid(), 1, COPIES, upper_bound=24)
    return replace(plain, k=None, patterns=stated, pattern_of=KINDS, used=16, **fields)


def with_costs(weights=(1, 1, 1, 1)):
    total, dearest = 22 + 4 + 2 * sum(weights), 10 + sum(weights)
    names = {"cost_column": "error", "vertex_cost_column": "readout"}
    return batch(weights, **names, cost=float(total), dearest=float(dearest))


def members(scene):
    """The vertices, or the edges, of each layer that has any."""
    found = {}
    for layer in scene.layers:
        parts = np.arange(len(scene.points))
        if hasattr(layer, "pairs"):
            parts = scene.edges if layer.pairs is None else layer.pairs
        if layer.chosen.any():
            found[layer.meaning] = parts[layer.chosen].tolist()
    return found


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def texts(figure):
    return {text.get_text(): text for text in figure.axes[0].texts}


@pytest.fixture(scope="module")
def figure():
    figure = treepack.draw(grid(), with_costs())
    FigureCanvasAgg(figure).draw()
    return figure


def test_each_pattern_has_a_shape_of_its_own_and_an_entry(figure):
    assert legend(figure)[:4] == ENTRIES
    dots = [one for one in figure.axes[0].collections if one.get_label() in ENTRIES]
    assert len({one.get_paths()[0].vertices.tobytes() for one in dots}) == 3
    shown = members(scene_of(as_graph(grid()), batch()))
    assert shown[ENTRIES[0]] == sorted(COPIES[0] + COPIES[2])
    assert shown[ENTRIES[1]] == sorted(COPIES[1] + COPIES[3])
    assert shown["parts of one copy"] == [COPIES[4]]
    patterns = [[*PATTERNS.values()][kind][0] for kind in KINDS]
    pairs = zip(patterns, COPIES, strict=True)
    edges = [sorted((copy[u], copy[v])) for pattern, copy in pairs for u, v in pattern.edges]
    assert shown["edge of a copy"] == sorted(edges)


def test_each_number_is_beside_the_copy_that_the_table_gives_it(figure):
    points = np.array(treepack.draw(grid()).axes[0].collections[-1].get_offsets()) @ [1, 1j]
    (first_row,) = (one for one in figure.axes[0].collections if one.get_label() == "readout 0")
    points += first_row.get_offsets()[0] @ np.array([1, 1j]) - points[0]
    for number, rows in with_costs().to_table().groupby("copy"):
        at = complex(*texts(figure)[f"#{number}"].get_position())
        assert np.abs(points - at).argmin() in set(rows["vertex"])


def test_no_label_touches_a_band_or_another_label(figure):
    axes = figure.axes[0]
    labels = [text for name, text in texts(figure).items() if name.lstrip("#").isdecimal()]
    boxes = [label.get_bbox_patch().get_window_extent() for label in labels]
    assert len(boxes) == 24 + 5
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    (bands,) = (one for one in axes.collections if one.get_label() == "edge of a copy")
    reach = bands.get_linewidth()[0] / 2 * figure.dpi / 72
    middles = np.concatenate([np.linspace(*line, 50) for line in bands.get_segments()])
    pixels = axes.transData.transform(middles)
    for box in boxes:
        assert np.hypot(*(pixels - np.clip(pixels, box.min, box.max)).T).min() > reach - 0.5


def test_numbers_are_left_out_where_there_is_no_room():
    tiny = treepack.draw(grid(), batch(), ax=Figure(figsize=(0.7, 0.5)).subplots(), title=False)
    assert not texts(tiny)


def test_the_costs_of_vertices_have_a_scale():
    rows = {f"readout {row}": [*range(6 * row, min(6 * row + 6, 23))] for row in range(4)}
    graph = as_graph(grid(), None, "readout")
    for result in (None, batch()):
        scene = scene_of(graph, result)
        assert members(scene).items() >= (rows | {"no finite readout": [23]}).items()
        sizes = {layer.meaning: layer.size for layer in scene.layers if layer.meaning in rows}
        assert (np.diff([sizes[row] for row in rows]) > 0).all()
    given = batch(vertex_costs=dict.fromkeys(range(23), 2.0), cost=32.0, dearest=8.0)
    assert {"vertex cost 2", "no finite vertex cost"} < set(legend(treepack.draw(grid(), given)))


def test_a_batch_is_still_drawn_without_its_attribute(caplog):
    bare = nx.Graph(grid().edges(data=True))
    entries = legend(treepack.draw(bare, with_costs()))
    assert entries[:4] == ENTRIES and "error 1" in entries and "readout" not in str(entries)
    assert "without its costs" in caplog.text


def test_a_heavier_edge_has_a_wider_band():
    scene = scene_of(as_graph(grid(), "error", "readout"), with_costs([1, 1, 1, 5]))
    assert members(scene)["pattern's weight 5"] == [[6, 7], [21, 22]]
    light, heavy = (layer.width for layer in scene.layers if "weight" in layer.meaning)
    assert light < heavy


def test_dead_parts_are_marked_with_any_result_or_none():
    graph = as_graph(grid(), "error")
    graph.dead_vertices, graph.dead_edges = np.array([9]), np.array([[13, 14]])
    avoiding = batch(avoided_vertices=[9, 10], avoided_edges=[[13, 14]])
    for result in (None, cover_of(grid(), 1, range(24)), avoiding):
        shown = members(scene_of(graph, result))
        assert (shown["dead qubit"], shown["dead coupler"]) == ([9], [[13, 14]])
        assert [13, 14] not in shown.get("error 1", [])
    assert shown["avoided vertex"] == [10] and "avoided edge" not in shown


def test_an_excerpt_has_whole_copies_with_their_own_numbers():
    shown = texts(treepack.draw(grid(), batch(), centre=21, size=9))
    assert {"#2", *map(str, COPIES[2])} < set(shown) and "#0" not in shown
    for copy in COPIES:
        assert len({str(vertex) in shown for vertex in copy}) == 1


def test_a_title_beside_costs_never_says_optimal():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, 1, "error")
    full = packing_of(graph, 1)
    assert scene_of(as_graph(graph), full).captions[0] == "1 copy of T₁ (optimal)"
    for packing in (full, replace(full, cost_column="error", cost=2.0, dearest=2.0)):
        captions = scene_of(as_graph(graph, "error"), packing).captions
        assert captions[0] == "1 copy of T₁ (the most that fit)"


def test_the_flags_set_or_drop_the_title_and_the_legend(cli, scratch):
    (scratch / "grid.json").write_text(json.dumps([*grid().edges]))
    batch().save("batch.json")

    def words(flags):
        assert cli(f"draw grid.json batch.json -o out.svg {flags}").status == 0
        found = {node.text for node in ElementTree.parse("out.svg").iterfind(".//{*}text")}
        return {text for text in found if not text.lstrip("#").isdecimal()}

    assert words("--no-title --no-legend") == set()
    named = words("--title $x^$ --legend _a --legend $b$ --legend <c> --legend d")
    assert {"$x^$", "_a: 2 of 2 placed", "$b$: 2 placed", "<c>: 0 of 1 placed"} < named
    assert not any("vertices" in text for text in named)


def test_a_backend_is_drawn_under_its_name():
    backend = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=1)
    figure = treepack.draw(backend, vertex_cost="readout_error")
    errors = sorted(backend.target["measure"][qubit,].error for qubit in range(3))
    assert backend.name in texts(figure)
    assert [float(entry.split()[1]) for entry in legend(figure)] == pytest.approx(errors, 0.01)


def test_a_lattice_that_is_numbered_by_rows_is_drawn_in_rows():
    rows = row_coordinates(as_graph(grid()))
    assert rows.tolist() == [[v % 6, -(v // 6)] for v in range(24)]
    # On IBM's Heron chips, qubit 16 joins 3 in the first row to 23 in the second.
    heron = row_coordinates(treepack.generate("heavy-hex", 8, 16))
    assert heron[[3, 16, 23, 155]].tolist() == [[3, 0], [3, -1], [3, -2], [15, -14]]
    skewed, split = grid(), grid()
    skewed.add_edge(0, 7)
    split.add_node(99)
    long = treepack.generate("grid", 3, 600)
    for other in (skewed, split, long, nx.balanced_tree(2, 3), nx.petersen_graph()):
        assert row_coordinates(as_graph(other)) is None
