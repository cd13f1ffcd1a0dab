"""Results of a pattern that is no tree: their file, and what they become."""

import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import treepack
from treepack import InputError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern
from treepack.core.problem import Problem
from treepack.core.results import RunStats
from treepack.core.results.answers import CliqueProof, CoverAnswer, PackingAnswer
from treepack.core.results.naming import named_result

KEPT = Path(__file__).parent / "format3"
# Two triangles that share a vertex, and a result for them as another program might write it.
BOWTIE = nx.Graph(["ab", "bc", "ca", "cd", "de", "ec"])
TRIANGLE = {"name": "cycle:3", "vertices": [0, 1, 2], "edges": [[0, 1], [1, 2], [2, 0]]}
BY_HAND = {
    "format": 3,
    "kind": "packing",
    "graph": {"vertices": 5, "edges": 6},
    "count": 1,
    "patterns": [TRIANGLE | {"wanted": 1}],
    "copies": [["a", "b", "c"]],
    "pattern_of": [0],
    "upper_bound": 1,
    "optimal": True,
}
# A square and a vertex apart, twice in a complete graph of ten.
PLACES = ["=x", ("y", 1), 7, "<z>", "idle"]
TWICE = np.arange(10).reshape(2, 5)


def square_and_point():
    pattern = nx.cycle_graph(PLACES[:4])
    pattern.add_node("idle")
    return pattern


def complete():
    network = nx.complete_graph(10)
    nx.set_edge_attributes(network, {(u, v): u + v for u, v in network.edges}, "c")
    return network


def named(pattern, answer, states_pattern=True, **constraints):
    graph, problem = as_graph(complete(), "c"), Problem(as_pattern(pattern), **constraints)
    return named_result(graph, problem, answer, RunStats(), "auto", "normal", 0, states_pattern)


@pytest.fixture
def packing():
    return named(square_and_point(), PackingAnswer(TWICE, 2), cost="c", count=2)


def with_pattern(**change):
    return {"patterns": [TRIANGLE | change]}


def test_a_handwritten_file_verifies(load):
    assert "1 disjoint copy of cycle:3" in str(treepack.verify(BOWTIE, load(BY_HAND)))
    assert load(BY_HAND).wanted == 1
    assert treepack.verify(BOWTIE, load(BY_HAND | with_pattern() | {"pattern_of": None}))


def test_a_handwritten_file_may_list_a_tree_among_its_patterns(load):
    pairs = with_pattern(name="path:2", vertices=[0, 1], edges=[[0, 1]], wanted=None)
    packing = load(BY_HAND | pairs | {"copies": [["d", "e"]], "upper_bound": 2, "optimal": False})
    assert treepack.verify(BOWTIE, packing)
    assert load(json.loads(packing.to_json())) == packing
    assert packing.to_table().to_numpy().tolist() == [["d", 0, 0, None, 0], ["e", 0, 1, "d", 1]]


@pytest.mark.parametrize("name", ["cycle:5", "clique:4", "\x1b[2Jgrid:9,9"])
def test_a_name_is_only_a_label(name, load):
    packing = load(BY_HAND | with_pattern(name=name))
    assert packing.patterns[0]["name"] == name
    for text in (str(treepack.verify(BOWTIE, packing)), str(packing)):
        assert "of clique:3" in text and name not in text


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": 2}, "need format 3"),
        ({"format": 1}, '"k" is missing'),
        ({"patterns": None}, '"patterns" must be a list'),
        ({"patterns": TRIANGLE}, '"patterns" must be a list'),
        ({"patterns": ["cycle:3"]}, "a list of objects"),
        ({"patterns": []}, "is empty"),
        ({"copies": None}, '"copies" must be a list'),
        ({"copies": ["abc"]}, "a list of lists"),
        (with_pattern(name=3), '"patterns.name" must be a string'),
        (with_pattern(wanted=-1), '"patterns.wanted" must be 0 or more'),
        (with_pattern(roles=[]), "the key 'patterns.roles'"),
        (with_pattern(vertices=[], edges=[]), "no vertex"),
        (with_pattern(vertices=[0, 1, 2, 2]), "each of its places once"),
        (with_pattern(vertices=list(range(1025))), "too large"),
        (with_pattern(edges=[[0, 0]]), "is a loop"),
        (with_pattern(edges=[[0, 1], [1, 0]]), "listed twice"),
        (with_pattern(edges=[[0, 3]]), "not a pair of its vertices"),
        (with_pattern(edges=[[0, "1"]]), "not a pair of its vertices"),
        (with_pattern(edges=[[0, 1, 2]]), "not a pair of its vertices"),
        (with_pattern(edges=[[0, True]]), "is not a vertex"),
        ({"roles": [{"place": 3, "vertices": []}]}, "is not a place"),
        ({"pattern_of": [1]}, "a 0 for each copy"),
        ({"pattern_of": [False]}, "a 0 for each copy"),
        ({"pattern_of": []}, "a 0 for each copy"),
        ({"costs": [1]}, 'without "cost_column"'),
        ({"costs": ["1"], "cost_column": "c"}, '"costs" must be a number'),
        *(({key: 1}, f"the key '{key}'") for key in ("k", "trees", "cost_bound")),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_checked_is_refused_in_one_line(change, reason, load):
    with pytest.raises(InputError, match=rf"^\S+result.json: .*{reason}.*$"):
        load(BY_HAND | change)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"copies": [["a", "b", "d"]]}, "missing edge"),
        ({"copies": [["a", "b", "a"]]}, "overlapping"),
        ({"copies": [["a", "b"]]}, "wrong size: copy 0"),
        ({"copies": [["a", "b", "z"]]}, "unknown vertex: 'z' in a copy"),
        ({"copies": [list("abc"), list("cde")], "count": 2}, "overlapping"),
        (with_pattern(vertices=[0, 1, 2, 3]), "wrong size"),
        (with_pattern(edges=[[0, 1]]) | {"copies": [["a", "d", "b"]]}, "missing edge"),
        (with_pattern(wanted=0), "too many copies"),
        (with_pattern(wanted=0) | {"wanted": 1}, "too many copies"),
        ({"count": 2}, "wrong count"),
        ({"optimal": False}, "wrong claim"),
        ({"copies": [], "count": 0, "upper_bound": 0}, "unsupported bound"),
        ({"certificate": {"scale": 1, "weights": [0] * 5}}, "infeasible certificate"),
        ({"certificate": {"scale": 1, "sites": [[0, 0, 0, 1]]}}, "certificate"),
        ({"roles": [{"place": 2, "vertices": ["a"]}]}, "role"),
        ({"avoided_edges": [["c", "a"]]}, "avoided"),
        ({"graph": {"vertices": 5, "edges": 7}}, "another graph"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_forged_packing_is_refused(change, reason, tmp_path):
    (tmp_path / "forged.json").write_text(json.dumps(BY_HAND | {"pattern_of": None} | change))
    with pytest.raises(VerificationError, match=reason):
        treepack.verify(BOWTIE, tmp_path / "forged.json")


@pytest.mark.parametrize("costs", [[52, 12], [12], [12, 52, 0]])
def test_forged_costs_are_refused(costs, packing, load):
    assert treepack.verify(complete(), packing)
    with pytest.raises(VerificationError, match="wrong cost"):
        treepack.verify(complete(), load(json.loads(packing.to_json()) | {"costs": costs}))


def test_a_cover_that_misses_a_copy_is_refused(load):
    cover = {key: BY_HAND[key] for key in ("format", "graph", "count")} | with_pattern()
    cover |= {"kind": "cover", "cover": ["c"], "lower_bound": 1, "optimal": True}
    cover |= {"certificate": {"copies": [["a", "b", "c"]]}}
    assert treepack.verify(BOWTIE, load(cover))
    for change in ({"cover": ["a"]}, {"certificate": {"copies": [["a", "b", "d"]]}}):
        with pytest.raises(VerificationError):
            treepack.verify(BOWTIE, load(cover | change))


def test_the_file_has_patterns_and_copies_and_comes_back_whole(packing, load):
    document = json.loads(packing.to_json())
    assert document["format"] == 3 and not {"k", "pattern", "trees", "used"} & document.keys()
    (stated,) = document["patterns"]
    assert (stated["name"], stated["wanted"], document["wanted"]) == ("pattern", 2, 2)
    assert stated["edges"] == [["=x", ["y", 1]], ["=x", "<z>"], [["y", 1], 7], [7, "<z>"]]
    again = load(document)
    assert again == packing and again.copies == again.trees == document["copies"] == TWICE.tolist()
    assert again.costs == packing.costs == [12, 52]
    assert as_pattern(again.patterns[0]) == as_pattern(square_and_point())


def test_format_2_does_not_hold_the_cost_of_each_copy(load):
    packing = named("path:5", PackingAnswer(TWICE, 2), cost="c")
    again = load(json.loads(packing.to_json()))
    assert (packing.costs, again.costs, again) == ([16, 56], None, packing)
    fewer = replace(packing, trees=packing.trees[:1], cost=16, dearest=16)
    assert fewer.costs is None and treepack.verify(complete(), fewer)


@pytest.mark.parametrize(
    ("family", "version"),
    [("grid:1,5", 2), ("clique:2", 2), ("path:100", 2), ("path:1", 3), ("grid:2,2", 3)],
)
def test_the_shape_decides_the_format(family, version):
    document = json.loads(named(family, PackingAnswer(TWICE[:0], 10)).to_json())
    assert document["format"] == version
    if version == 2:
        assert {"trees", "pattern"} <= document.keys()
    else:
        assert document["patterns"][0]["name"] == family


def test_sites_without_a_gap_need_format_3(load):
    certificate = {"scale": 3, "sites": np.array([[0, v, v, 1] for v in range(10)])}
    packing = named("tree:2,1", PackingAnswer(TWICE[:, :3], 3, certificate), False)
    document = json.loads(packing.to_json())
    assert (document["format"], document["k"], "pattern" in document) == (3, 1, False)
    assert load(document) == packing
    for version in (1, 2):
        with pytest.raises(VerificationError, match="need format 3"):
            load(document | {"format": version})


def test_a_cover_calls_its_packings_copies(load):
    one, none = np.array([1]), np.empty(0, int)
    cliques = CliqueProof(1, np.array([0, 10]), np.arange(10), one, none, TWICE[:, :3])
    cover = named("cycle:3", CoverAnswer(np.arange(8), TWICE[:, :3], 8, cliques))
    document = json.loads(cover.to_json())
    assert (document["format"], document["patterns"][0]["name"]) == (3, "cycle:3")
    assert {"copies", "clique_copies"} < document["certificate"].keys()
    assert load(document) == cover and treepack.verify(complete(), cover)
    with pytest.raises(VerificationError, match='beside "copies"'):
        treepack.verify(complete(), replace(cover, certificate={"trees": []}))
    with pytest.raises(InputError, match="must be null in a cover"):
        load(document | with_pattern(wanted=1))


def test_the_summary_says_copies(packing):
    assert repr(packing) == "<Packing of the pattern: 2 copies, the most that fit>"
    text = " ".join(str(packing).split())
    assert "5 vertices and 4 edges in 2 components, with the places =x, ('y', 1), 7" in text
    assert "copy 1 5, 6, 7, 8, 9" in text and "tree" not in text
    assert "&lt;z&gt;" in packing._repr_html_()


def test_the_longest_chain_is_shown():
    graph, problem = as_graph(nx.path_graph(1024)), Problem(as_pattern("path:1024"))
    answer = PackingAnswer(np.arange(1024)[None], 1)
    chain = named_result(graph, problem, answer, RunStats(), "auto", "normal", 0, True)
    assert "path:1024: 1 tree" in str(chain) and "993 more" in chain._repr_html_()
    assert chain.to_table()["depth"].tolist() == list(range(1024))


def test_tables_have_the_copy_and_the_place(packing, tmp_path):
    assert packing.embeddings()[1] == dict(zip(PLACES, range(5, 10), strict=True))
    assert packing.to_table().to_numpy().tolist() == [[v, v // 5, PLACES[v % 5]] for v in range(10)]
    packing.save(tmp_path / "result.csv")
    rows = (tmp_path / "result.csv").read_text().splitlines()
    assert rows[:2] == ["vertex,copy,place", '0,0,"\'=x"']


def test_graphs_have_only_the_edges_of_the_pattern(packing, tmp_path):
    _, second = packing.to_subgraphs(complete())
    assert dict(second.nodes(data="place")) == dict(zip(range(5, 10), PLACES, strict=True))
    assert nx.utils.edges_equal(second.edges, nx.cycle_graph(range(5, 9)).edges)
    assert second.size("c") == packing.costs[1]
    packing.save(tmp_path / "result.graphml", complete())
    read = nx.read_graphml(tmp_path / "result.graphml", node_type=int)
    assert read.nodes[8] == {"copy": 1, "place": "<z>"}
    used = [edge for *edge, copy in read.edges(data="copy") if copy == 1]
    assert nx.utils.edges_equal(used, second.edges)


def test_a_single_vertex_costs_nothing_and_uses_no_edge(tmp_path):
    points = named("clique:1", PackingAnswer(TWICE.reshape(-1, 1), 10), cost="c")
    assert points.costs == [0] * 10
    points.save(tmp_path / "result.graphml", complete())
    read = nx.read_graphml(tmp_path / "result.graphml")
    assert not nx.get_edge_attributes(read, "copy") and read.nodes["9"]["copy"] == 9


@pytest.mark.parametrize("name", ["packing.json", "cover.json", "sites.json"])
def test_a_file_of_format_3_opens_and_verifies_for_ever(name):
    """Never regenerate these files: they stand for the ones that users have kept."""
    document = json.loads((KEPT / name).read_text())
    assert document["format"] == 3 and treepack.verify(KEPT / "graph.csv", KEPT / name)
    assert json.loads(treepack.load_result(KEPT / name).to_json()) == document
