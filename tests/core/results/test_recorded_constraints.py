"""What a packing records of its constraints, and how it is shown."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from handmade import cover_of, packing_of

import treepack
from treepack import InputError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern.families import binary_tree
from treepack.core.problem import Problem
from treepack.core.results import Deferred, RunStats
from treepack.core.results.answers import BlocksAnswer, CoverAnswer, PackingAnswer
from treepack.core.results.costs import copy_costs
from treepack.core.results.naming import named_result, problems_of

GRAPH = Path(__file__).parent / "format2" / "costs.csv"
FILE = Path(__file__).parent / "format2" / "constraints.json"
DOCUMENT = json.loads(FILE.read_text())
# Two rows of a grid of three by three, whose names are tuples.
ROWS = np.array([[1, 0, 2], [7, 6, 8]])


def grid():
    network = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(network, {(u, v): u[0] + v[1] / 4 for u, v in network.edges}, "c")
    return as_graph(network, cost="c")


def named(graph, answer, **constraints):
    return named_result(
        graph, Problem(binary_tree(1), **constraints), answer, RunStats(), "auto", "normal", 0
    )


def test_a_file_with_every_key_opens_and_verifies_for_ever():
    """Never regenerate this file: it stands for the ones that users have kept."""
    packing = treepack.load_result(FILE)
    assert packing.roles == {("end", 1): ["a", "e", "i"], 7: ["b", "d", "f", "j"]}
    assert (packing.gap, packing.cost, packing.kept, packing.wanted) == (1, 2.0, 1, 3)
    assert treepack.verify(treepack.read_graph(GRAPH, cost="error"), FILE)
    assert json.loads(packing.to_json()) == DOCUMENT


@pytest.mark.parametrize(
    ("asked", "version"),
    [
        ({}, 1),
        ({"count": 2}, 1),
        ({"kept": ROWS[:0], "lost": 4}, 1),
        ({"gap": 1}, 2),
        ({"roles": {0: np.array([1, 4, 7])}}, 2),
        ({"avoided_vertices": np.array([4])}, 2),
        ({"avoided_edges": np.array([[3, 4]])}, 2),
        ({"cost": "c"}, 2),
        ({"cost": "c", "max_cost": 3}, 2),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_each_constraint_comes_back_from_the_least_format(asked, version, load):
    packing = named(grid(), PackingAnswer(ROWS, 3), **asked)
    document = json.loads(packing.to_json())
    assert (document["format"], document["k"], "pattern" in document) == (version, 1, version == 2)
    assert load(document) == packing and treepack.verify(grid(), packing)
    [again] = problems_of(grid(), load(document))
    for key in asked.keys() - {"kept", "lost"}:
        np.testing.assert_equal(getattr(again, key), asked[key])


@pytest.mark.parametrize("listed", [[], [[0, 1, 1, 1], [5, 6, 7, 1]]])
def test_sites_are_saved_as_rows(listed):
    certificate = {"scale": 1, "sites": np.array(listed, int).reshape(-1, 4)}
    packing = named(grid(), PackingAnswer(ROWS[:0], 3, certificate), gap=1)
    assert json.loads(packing.to_json())["certificate"]["sites"] == listed
    assert packing.certificate["sites"] == listed


def test_a_copy_costs_the_edges_of_the_pattern():
    assert copy_costs(grid(), Problem(binary_tree(1), cost="cost"), ROWS).tolist() == [0.75, 4.75]
    packing = named(grid(), PackingAnswer(ROWS, 3), cost="c")
    assert (packing.cost, packing.dearest, packing.cost_column) == (5.5, 4.75, "c")
    assert named(grid(), PackingAnswer(ROWS[:0], 3), cost="c").cost == 0


def test_a_gap_is_all_that_a_handwritten_file_needs(load):
    document = {"format": 2, "kind": "packing", "k": 1, "graph": {"vertices": 7, "edges": 6}}
    document |= {"count": 2, "trees": [[1, 0, 2], [5, 4, 6]], "upper_bound": 2, "optimal": True}
    assert treepack.verify(nx.path_graph(7), load(document | {"gap": 1}))
    with pytest.raises(VerificationError, match="too close"):
        treepack.verify(nx.path_graph(7), load(document | {"gap": 2}))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"gap": -1}, '"gap" must be 0 or more'),
        ({"gap": 1.5}, '"gap" must be an integer'),
        ({"gap": True}, '"gap" must be an integer'),
        ({"roles": {"7": ["a"]}}, '"roles" must be a list'),
        ({"roles": [7]}, '"roles" must be a list of objects'),
        ({"roles": [{"place": 7}]}, '"roles.vertices" is missing'),
        ({"roles": [{"vertices": []}]}, '"roles.place" is missing'),
        ({"roles": [{"place": {}, "vertices": []}]}, "roles.place"),
        ({"roles": [{"place": "7", "vertices": []}]}, "is not a place of the pattern"),
        ({"roles": [{"place": 7, "vertices": []}] * 2}, "appears twice"),
        ({"roles": [{"place": 7, "vertices": [], "soft": 1}]}, "the key 'roles.soft'"),
        ({"avoided_vertices": [None]}, "is not a vertex"),
        ({"avoided_edges": ["a", "b"]}, "a list of lists"),
        ({"avoided_edges": [["a"]]}, "two ends"),
        ({"max_cost": "low"}, '"max_cost" must be a number'),
        ({"cost": 10**400}, '"cost" must be a number'),
        ({"cost": -1}, '"cost" must be 0 or more'),
        ({"cost_column": None}, 'without "cost_column"'),
        ({"wanted": -1}, '"wanted" must be 0 or more'),
        ({"lost": None}, "a repair must state all"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_malformed_constraint_is_refused_in_one_line(change, reason, load):
    with pytest.raises(InputError, match=rf"^\S+result.json: .*{reason}.*$"):
        load(DOCUMENT | change)


def test_the_summary_gives_constraints_costs_and_the_repair():
    packing = treepack.load_result(FILE)
    for words in (
        "more than 1 edge apart",
        "place 7 on 4 vertices",
        "1 vertex and 1 edge",
        "3 trees asked for, but 2 found",
        "1 kept, 1 lost, 1 added",
        "2 in total by 'error'; checked, but not proved least",
        "dearest copy  1.25",
    ):
        assert words in str(packing)
    assert "kept trees could not move" in str(replace(packing, upper_bound=3))
    assert "at most 3 trees; only 2 asked for" in str(replace(packing, upper_bound=3, wanted=2))


def test_embeddings_go_by_the_names_of_places():
    assert treepack.load_result(FILE).embeddings()[1] == {("end", 1): "e", 7: "f", "tail": "g"}
    assert packing_of(nx.path_graph(3), 1, [[1, 0, 2]]).embeddings() == [{0: 1, 1: 0, 2: 2}]


def test_names_stay_text_in_a_notebook():
    network = nx.path_graph(["<script>", "a&b", "c"])
    for result in (packing_of(network, 1), cover_of(network, 1, network)):
        table = ElementTree.fromstring(result._repr_html_())
        assert {element.tag for element in table.iter()} == {"table", "tr", "th", "td"}
        assert "<script>" in table[-1][1].text and "a&b" in table[-1][1].text


def test_a_notebook_shows_only_the_start_of_a_large_result():
    graph, ids = as_graph(np.column_stack([np.arange(2999), np.arange(1, 3000)])), np.arange(3000)
    starts = np.array([0, 2000, 3000])
    for answer, rest in (
        (PackingAnswer(ids.reshape(-1, 3), 1000), "995 more trees"),
        (CoverAnswer(ids, ids.reshape(-1, 3), len(ids) // 3), "30, and 2,969 more"),
        (BlocksAnswer(starts, ids, ids, ids.reshape(-1, 2), starts, ids), "30, and 1,969 more"),
    ):
        result = named(graph, answer)
        deferred = {key for key, value in vars(result).items() if isinstance(value, Deferred)}
        page = result._repr_html_()
        assert rest in page and len(page) < 3000
        assert deferred and all(isinstance(vars(result)[key], Deferred) for key in deferred)
