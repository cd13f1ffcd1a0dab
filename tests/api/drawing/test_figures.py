"""`treepack.draw` and `treepack.generate`, judged by the artists in the figure."""

from dataclasses import replace
from itertools import combinations

import matplotlib
import networkx as nx
import numpy as np
import pytest
from handmade import blocks_of, packing_of
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import treepack
from treepack.cli import main
from treepack.core.formats.inputs import as_graph
from treepack.drawing.picture import scene_of

COSTS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 50, 10]


def row():
    """A path from the left to the right, so that a mark's place tells its vertex."""
    graph = nx.Graph((v, v + 1, {"error": value}) for v, value in enumerate(COSTS))
    nx.set_node_attributes(graph, {v: (v, 0) for v in graph}, "pos")
    return graph


def constrained():
    return replace(
        packing_of(row(), 1, [[1, 0, 2], [5, 4, 6]]),
        pattern={"vertices": [0, 1, 2], "parent": [-1, 0, 0]},
        gap=1,
        roles={0: [1, 5, 10], 2: [2, 6]},
        avoided_vertices=[3],
        avoided_edges=[[7, 8]],
        cost_column="error",
        max_cost=20.0,
        cost=14.0,
        dearest=11.0,
    )


def layers(figure):
    return {one.get_label(): one for one in figure.axes[0].collections if one.get_label()[0] != "_"}


def marked(figure):
    """For each layer of a drawn row, its vertices, or the left ends of its edges."""
    lefts = {
        label: [min(line[:, 0]) for line in one.get_segments()]
        if isinstance(one, LineCollection)
        else one.get_offsets()[:, 0]
        for label, one in layers(figure).items()
    }
    places = np.unique(np.concatenate(list(lefts.values())))
    return {label: np.searchsorted(places, xs).tolist() for label, xs in lefts.items()}


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_constraints_and_costs_are_marked_where_they_are():
    figure = treepack.draw(row(), constrained())
    assert marked(figure) == {
        "root": [1, 5],
        "in a tree": [0, 2, 4, 6],
        "in no tree": [7, 8, 9, 10, 11],
        "avoided vertex": [3],
        "may be a root": [1, 5, 10],
        "listed for another place": [2, 6],
        "edge of a tree": [0, 1, 4, 5],
        "error 1 to 5": [0, 1, 2, 3, 4],
        "error 6 to 7": [5, 6],
        "error 9": [8],
        "error 10": [10],
        "error over 20": [9],
        "avoided edge": [7],
    }
    assert sorted(legend(figure)) == sorted(layers(figure))
    steps = [layers(figure)[f"error {span}"] for span in ("1 to 5", "6 to 7", "9", "10")]
    assert (np.diff([step.get_linewidth()[0] for step in steps]) > 0).all()
    title, total, caption = texts(figure)[-3:]
    assert "error" not in title and "gap 1" in caption
    assert total == "Total cost 14 by 'error'; not proved least"


def test_costs_follow_their_edges_into_a_neighbourhood():
    figure = treepack.draw(row(), cost="error", centre=10, size=3)
    assert (marked(figure)["error 50"], marked(figure)["error 10"]) == ([0], [1])


def test_a_packing_is_still_drawn_without_its_column(caplog):
    figure = treepack.draw(nx.path_graph(len(row())), constrained())
    assert "without its costs" in caplog.text
    assert "avoided edge" in legend(figure) and "error" not in str(legend(figure) + texts(figure))


def test_the_command_writes_what_the_function_does(cli, scratch):
    nx.to_pandas_edgelist(row()).to_csv("row.csv", index=False)
    constrained().save("row.json")
    assert cli("draw row.csv row.json --seed 3 -o command.svg").status == 0
    figure = treepack.draw("row.csv", scratch / "row.json", seed=3, path="function.svg")
    assert "error over 20" in legend(figure)
    assert (scratch / "command.svg").read_bytes() == (scratch / "function.svg").read_bytes()
    assert "no packing with constraints" in cli("draw row.csv row.json -o row.html").err


def test_labels_of_any_kind_and_a_column_stay_text_when_shown_later():
    labels = [(0, 1), frozenset({2}), r"$\frac{$", 2.5, b"x"]
    graph = nx.Graph((*edge, {r"_$\no{$": 1}) for edge in nx.path_graph(labels).edges)
    figure = treepack.draw(graph, cost=r"_$\no{$", centre=(0, 1))
    assert set(map(str, labels)) < set(texts(figure)) and legend(figure) == [r"_$\no{$ 1"]
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    # pyplot would show a figure that it manages a second time.
    assert figure.canvas.manager is None


def test_it_keeps_within_given_axes_and_changes_nothing_else():
    figure = Figure(figsize=(9, 3))
    ax, other = figure.subfigures(1, 1).subplots(1, 2)
    other.plot([1, 2])
    with matplotlib.rc_context({"font.size": 23}):
        before = dict.copy(matplotlib.rcParams), other.get_children(), other.axis()
        assert treepack.draw(row(), constrained(), ax=ax) is figure
        assert before == (dict.copy(matplotlib.rcParams), other.get_children(), other.axis())
    assert figure.axes == [ax, other] and tuple(figure.get_size_inches()) == (9, 3)
    FigureCanvasAgg(figure).draw()
    for artist in (*ax.texts, ax.get_legend()):
        assert ax.bbox.padded(1).count_contains(artist.get_window_extent().corners()) == 4


def test_a_cropped_picture_marks_the_vertices_with_edges_out_of_it():
    figure = treepack.draw(row(), blocks_of(row()), centre=1, size=4)
    assert marked(figure)["has edges out of the picture"] == [3]
    assert marked(figure)["dead end"] == [0]
    assert "has edges out of the picture" in legend(figure)


def test_the_legend_of_blocks_has_just_the_colours_of_the_picture():
    figure = treepack.draw(nx.barbell_graph(3, 0), blocks_of(nx.barbell_graph(3, 0)))
    assert legend(figure) == [
        "cut vertex",
        "in one block",
        "edge of a block with a cycle",
        "bridge",
    ]
    keys = figure.axes[0].get_legend().findobj(Line2D)
    dots = {to_hex(key.get_markerfacecolor()) for key in keys if key.get_linestyle() == "None"}
    lines = {to_hex(key.get_color()) for key in keys if key.get_linestyle() != "None"}
    cuts, inner, edges, bridges = map(layers(figure).get, legend(figure))
    assert dots == set(map(to_hex, [*cuts.get_facecolor(), *inner.get_facecolor()]))
    assert lines == set(map(to_hex, [*edges.get_color(), *bridges.get_color()]))
    assert len(dots) == len(lines) == 3


@pytest.mark.parametrize("chip", ["ibm_fez.csv", "ibm_miami.csv"])
def test_a_chip_is_untangled_and_no_name_hides_another(shared_data, chip):
    graph = treepack.read_graph(shared_data / "chips" / chip)
    figure = treepack.draw(graph, coordinates=False)
    renderer = FigureCanvasAgg(figure).get_renderer()
    names = [text for text in figure.axes[0].texts if text.get_text().isdecimal()]
    assert len(names) == graph.vertex_count and names[0].get_size() >= 9
    boxes = [name.get_window_extent(renderer) for name in names]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    start, end = (np.array(figure.axes[0].collections[0].get_segments()) @ [1, 1j]).T
    sides = [((points[:, None] - start) * (end - start).conj()).imag for points in (start, end)]
    straddles = sides[0] * sides[1] < -1e-3
    assert not (straddles & straddles.T).any()


def test_a_sparse_graph_of_thousands_is_drawn_whole(shared_data):
    scene = scene_of(as_graph(shared_data / "graphs" / "road-minnesota.mtx"), None)
    assert (len(scene.points), len(scene.edges)) == (2642, 3303)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"path": "row.jpg"}, "name a .png"),
        ({"path": True}, "name a .png"),
        ({"path": "no/row.png"}, "folder does not exist"),
        ({"ax": Figure()}, "not a Figure"),
        ({"size": 2.5}, "size must be"),
        ({"seed": "a"}, "seed must be"),
        ({"centre": [1]}, "no vertex"),
        ({"cost": "length"}, "length"),
        ({"vertex_cost": "age"}, "age"),
        ({"vertex_cost": {0: 1}}, "vertex_cost takes the name"),
        ({"title": 3}, "title must be"),
        ({"legend": [1]}, "a name for each pattern"),
        ({"legend": "one"}, "patterns of a packing"),
        ({"result": constrained(), "legend": ["a", "b"]}, "1 pattern, but the legend has 2"),
        ({"result": 3}, "neither a result"),
        ({"result": blocks_of(nx.path_graph(3))}, "another graph"),
        ({"result": blocks_of(row()), "cost": "error"}, "only on a packing"),
        ({"result": constrained(), "cost": "length"}, "its own costs"),
    ],
)
def test_bad_arguments_to_draw(scratch, arguments, cause):
    with pytest.raises(treepack.InputError, match=cause):
        treepack.draw(row(), **arguments)


def test_generate_gives_the_graph_of_the_command(scratch):
    main(["generate", "planted", "4", "9", "--pattern", "path:5", "--seed", "2", "-o", "g.txt"])
    graph = treepack.generate("planted", np.int64(4), 9, seed=2, pattern=nx.path_graph(5))
    assert graph.fingerprint == treepack.read_graph("g.txt").fingerprint


@pytest.mark.parametrize(
    ("words", "seed"),
    [(["grid", 2.5, 3], 0), (["grid", (2, 3)], 0), (["star", True], 0), ([[]], 0), (["g3"], None)],
)
def test_bad_arguments_to_generate(words, seed):
    with pytest.raises(treepack.InputError):
        treepack.generate(*words, seed=seed)
