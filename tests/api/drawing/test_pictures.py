"""What a picture shows, and the command that writes it."""

import json
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from handmade import blocks_of, cover_of, packing_of, packing_of_pattern
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from treepack import read_graph
from treepack.cli import main
from treepack.core.formats.inputs import as_graph
from treepack.drawing.colours import PALETTE
from treepack.drawing.excerpt import Copies, excerpt_of
from treepack.drawing.labels import Lines, place_names
from treepack.drawing.layout import lay_out
from treepack.drawing.picture import scene_of

RING = nx.cycle_graph(10)
TREES = [[1, 0, 2], [4, 3, 5], [7, 6, 8]]


@pytest.fixture
def draw(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with ring.txt and its packing. Gives the status and stderr."""
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(RING, "ring.txt", data=False)
    packing_of(RING, 1, TREES).save("packing.json")
    return lambda line: (main(["draw", *line.split()]), capsys.readouterr().err)


def scene(graph, result=None, **framing):
    return scene_of(as_graph(graph), result, **framing)


def shown_as(scene, meaning):
    """The colour of each vertex, or else each edge, in a layer. Vertices go by position."""
    (layer,) = (layer for layer in scene.layers if layer.meaning == meaning)
    parts = range(len(scene.points))
    if hasattr(layer, "pairs"):
        parts = map(tuple, (scene.edges if layer.pairs is None else np.sort(layer.pairs)).tolist())
    chosen = [part for part, is_in in zip(parts, layer.chosen, strict=True) if is_in]
    return dict(zip(chosen, np.broadcast_to(layer.colour, len(chosen)), strict=True))


def svg_texts(path):
    return [node.text for node in ElementTree.parse(path).iterfind(".//{*}text")]


def test_each_tree_has_a_colour_and_a_marked_root():
    shown = scene(RING, packing_of(RING, 1, TREES))
    roots, leaves = shown_as(shown, "root"), shown_as(shown, "in a tree")
    assert (set(roots), len(set(roots.values()))) == ({1, 4, 7}, 3)
    assert leaves == {leaf: roots[root] for root, *rest in TREES for leaf in rest}
    assert shown_as(shown, "edge of a tree") == {
        tuple(sorted((root, leaf))): roots[root] for root, *rest in TREES for leaf in rest
    }
    assert set(shown_as(shown, "unused edge")) == {(2, 3), (5, 6), (8, 9), (0, 9)}
    assert set(shown_as(shown, "in no tree")) == {9}


def test_a_pattern_is_drawn_by_its_own_edges_and_root():
    pattern = {"vertices": ["end", "far", "near"], "parent": [-1, 2, 0]}
    shown = scene(RING, replace(packing_of(RING, 1, [[0, 2, 1]]), k=None, pattern=pattern))
    assert set(shown_as(shown, "root")) == {0}
    assert set(shown_as(shown, "edge of a tree")) == {(0, 1), (1, 2)}
    assert shown.captions[0] == "1 copy of a tree on 3 vertices (at most 3 fit)"


def test_a_copy_has_all_the_edges_of_its_pattern_and_no_root():
    graph, copies = nx.complete_graph(9), [[0, 1, 2, 3], [4, 6, 5, 7]]
    shown = scene(graph, packing_of_pattern(graph, nx.cycle_graph(4), copies))
    colours = shown_as(shown, "in a copy")
    assert shown_as(shown, "edge of a copy") == {
        tuple(sorted(edge)): colours[copy[0]]
        for copy in copies
        for edge in nx.cycle_graph(copy).edges
    }
    assert set(colours) == set(range(8)) and colours[0] != colours[4]
    assert (set(shown_as(shown, "in no copy")), shown_as(shown, "root")) == ({8}, {})
    assert shown.captions[0].startswith("2 disjoint copies of cycle:4 ")


def test_the_parts_of_a_copy_are_joined_where_they_are_nearest():
    graph, pattern = nx.path_graph(10), nx.empty_graph(4)
    nx.set_node_attributes(graph, {v: (v, 0) for v in graph}, "pos")
    pattern.add_edge(0, 1)
    shown = scene(graph, packing_of_pattern(graph, pattern, [[3, 4, 9, 0], [5, 6, 7, 8]]))
    colours = shown_as(shown, "in a copy")
    assert set(shown_as(shown, "edge of a copy")) == {(3, 4), (5, 6)}
    assert shown_as(shown, "parts of one copy") == {
        pair: colours[pair[0]] for pair in [(0, 3), (4, 9), (6, 7), (7, 8)]
    }


def test_single_vertices_are_copies():
    shown = scene(RING, packing_of_pattern(RING, nx.empty_graph(1), [[0], [1], [5]]))
    assert len(set(shown_as(shown, "in a copy").values())) == 3
    assert shown_as(shown, "edge of a copy") == {}
    assert shown.captions[0].startswith("3 disjoint copies of a single vertex ")


def test_neighbouring_trees_differ_when_colours_must_repeat():
    ring = nx.cycle_graph(93)
    trees = [[v + 1, v, v + 2] for v in range(0, 93, 3)]
    roots = shown_as(scene(ring, packing_of(ring, 1, trees)), "root")
    assert all(roots[root] != roots[(root + 3) % 93] for root in roots)


def test_a_cover():
    shown = scene(RING, cover_of(RING, 1, [0, 3, 6, 9], TREES))
    assert set(shown_as(shown, "in the cover")) == {0, 3, 6, 9}
    assert set(shown_as(shown, "other edge; these hold no T₁")) == {(1, 2), (4, 5), (7, 8)}
    assert shown.captions[0] == "A cover of T₁ with 4 vertices (at least 3 needed)"


def test_blocks():
    graph = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4), (4, 5)])
    graph.add_node(6)
    shown = scene(graph, blocks_of(graph))
    colours = shown_as(shown, "edge of a block with a cycle")
    assert colours[0, 1] == colours[1, 2] != colours[2, 3] == colours[3, 4]
    assert set(shown_as(shown, "bridge")) == {(4, 5)}
    assert set(shown_as(shown, "cut vertex")) == {2, 4}
    assert set(shown_as(shown, "in no block")) == {6}


def test_coordinates_are_used_and_a_missing_one_lies_between_its_neighbours():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (4, 0), 3: (4, 2)}, "pos")
    points = scene(graph).points
    shape = (points - points[0]) / abs(points[1] - points[0]) * 4
    np.testing.assert_allclose(shape, [0, 4, 4 + 1j, 4 + 2j], atol=0.01)
    assert not np.allclose(scene(graph, use_coordinates=False).points, points, atol=0.1)


def test_a_map_stays_together_across_the_date_line(tmp_path):
    places = {"a": (170, 59), "b": (-170, 59), "c": (-170, 61)}
    nodes = [{"id": name, "lon": x, "lat": y} for name, (x, y) in places.items()]
    (tmp_path / "map.json").write_text(json.dumps({"nodes": nodes, "links": []}))
    a, b, c = scene(read_graph(tmp_path / "map.json")).points
    # At 60 degrees north, 20 degrees of longitude are as long as 10 of latitude.
    assert (b - a) / abs(c - b) == pytest.approx(5, abs=0.05)


def test_the_layout_unfolds_a_grid_and_keeps_components_apart():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 8))
    graph = nx.disjoint_union_all([grid, nx.star_graph(9), nx.empty_graph(3)])
    points = lay_out(len(graph), np.array(graph.edges), seed=0)
    apart = {pair: abs(points[pair[0]] - points[pair[1]]) for pair in combinations(graph, 2)}
    far = [apart[u, v] for u, v in combinations(grid, 2) if nx.shortest_path_length(grid, u, v) > 3]
    assert min(far) > max(apart[min(edge), max(edge)] for edge in grid.edges)
    assert min(apart.values()) > 0.4


def test_of_a_large_graph_it_shows_whole_trees_around_a_vertex():
    path = nx.path_graph(3000)
    packing = packing_of(path, 1, [[v + 1, v, v + 2] for v in range(0, 3000, 3)])
    shown = scene(path, packing, centre=1500, size=20)
    ids = sorted(map(int, shown.names))
    assert ids == list(range(ids[0], ids[0] + 18)) and 1500 in ids
    assert (len(shown_as(shown, "root")), len(shown_as(shown, "edge of a tree"))) == (6, 12)


def test_a_neighbourhood_is_announced_in_the_picture_and_on_the_terminal(draw):
    nx.write_edgelist(nx.star_graph(2000), "star.txt", data=False)
    status, err = draw("star.txt -o star.svg")
    part = "300 of 2,001 vertices, around vertex 0"
    assert status == 0 and part in err
    assert f"Only a neighbourhood is shown: {part}" in svg_texts("star.svg")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_format_repeats_whatever_the_order_of_the_lines(draw, tmp_path, suffix, mark):
    assert draw(f"ring.txt packing.json -o first.{suffix}") == (0, "")
    (tmp_path / "ring.txt").write_text("".join(f"{v} {u}\n" for u, v in list(RING.edges)[::-1]))
    draw(f"ring.txt packing.json -o second.{suffix}")
    first, second = ((tmp_path / f"{name}.{suffix}").read_bytes() for name in ("first", "second"))
    assert first.startswith(mark) and first == second


@pytest.mark.slow
def test_the_pixels_have_one_colour_for_each_tree(draw):
    draw("ring.txt packing.json -o ring.png")
    pixels = imread("ring.png")[..., :3]
    areas = [(np.abs(pixels - to_rgb(colour)).max(axis=2) < 0.005).sum() for colour in PALETTE]
    assert sum(area > 1000 for area in areas) == len(TREES)


def test_names_stay_text(draw, tmp_path):
    names = ["<script>a</script>", r"$\frac{$", "a & b", "東京", "bell\a"]
    (tmp_path / "odd.json").write_text(json.dumps([["hub", name] for name in names]))
    assert [draw(f"odd.json -o odd.{suffix}")[0] for suffix in ("svg", "png", "pdf")] == [0, 0, 0]
    assert {*names[:-1], r"bell\x07"} <= set(svg_texts("odd.svg"))


@pytest.mark.parametrize("vertices", [0, 1, 2])
def test_graphs_without_edges(draw, vertices):
    graph = nx.empty_graph(vertices)
    nx.write_gml(graph, "bare.gml")
    for result in (packing_of(graph, 1, []), cover_of(graph, 1, []), blocks_of(graph)):
        result.save("bare.json")
        assert draw("bare.gml bare.json -o bare.svg") == (0, "")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("ring.txt -o out.jpg", "name a .png, .svg, .pdf or .html"),
        ("ring.txt -o no/out.png", "no/out.png"),
        ("ring.txt -o out.png --centre 77", "no vertex '77'"),
        ("ring.txt -o out.png --size 0", "must be from 1"),
        ("ring.txt -o out.html --size 5", "are for pictures"),
        ("ring.txt -o out.html --no-title", "are for pictures"),
        ("- - -o out.png", "only one of"),
        ("ring.txt ring.txt -o out.png", "ring.txt"),
        ("long.txt packing.json -o out.png", "cannot draw packing.json on long.txt"),
        ("long.txt -o out.html", "at most 150 vertices"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_no_file(draw, tmp_path, line, reason):
    nx.write_edgelist(nx.path_graph(151), "long.txt", data=False)
    before = set(tmp_path.iterdir())
    status, err = draw(line)
    assert (status, len(err.splitlines())) == (2, 1)
    assert reason in err
    assert set(tmp_path.iterdir()) == before


def test_a_dense_neighbourhood_is_smaller_and_keeps_its_trees_whole():
    graph, trees = as_graph(nx.complete_graph(210)), Copies(np.arange(0, 211, 7), np.arange(210))
    ids = excerpt_of(graph, None, None, trees, placed=False).ids
    assert 30 < len(ids) < 50 and len(ids) % 7 == 0
    assert len(excerpt_of(graph, 0, 140, trees, placed=False).ids) == 140


@pytest.mark.parametrize(
    ("make", "is_whole"),
    [
        (lambda: nx.triangular_lattice_graph(60, 120, with_positions=False), True),
        (lambda: nx.disjoint_union(*[nx.grid_2d_graph(40, 40)] * 2), True),
        (lambda: nx.random_regular_graph(4, 3000, seed=1), False),
        (lambda: nx.barabasi_albert_graph(3000, 2, seed=1), False),
        (lambda: nx.ladder_graph(3000), False),
    ],
    ids=["mesh", "two grids", "expander", "hubs", "longer than a page"],
)
def test_a_large_graph_is_drawn_whole_if_it_is_flat(make, is_whole):
    graph = as_graph(make())
    assert (len(excerpt_of(graph, None, None, None, False).ids) == graph.vertex_count) == is_whole
    assert len(excerpt_of(graph, None, None, None, True).ids) == graph.vertex_count
    assert len(excerpt_of(graph, 0, None, None, True).ids) == 300


def test_a_name_is_nearest_its_own_vertex():
    points = np.array([0, 27j, 100, 100 + 27j])
    none = Lines(np.empty((0, 2), complex), np.empty(0))
    middles = place_names(points, np.full(4, 20 + 10j), np.full(4, 10), none, none)
    assert np.abs(middles[:, None] - points).argmin(axis=1).tolist() == [0, 1, 2, 3]


def test_leaves_without_coordinates_stand_clear_of_their_neighbour():
    network = nx.cycle_graph(6)
    nx.set_node_attributes(network, nx.circular_layout(network), "pos")
    network.add_edges_from([(0, 6), (0, 7), (7, 8)])
    points = scene_of(as_graph(network), None).points
    assert min(abs(p - q) for p, q in combinations(points, 2)) > 0.25 * abs(points[0] - points[1])
