"""Packings of a pattern: their file, and what they become."""

import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest
from handmade import packing_of

import treepack
from treepack import InputError, VerificationError

GRAPH = Path(__file__).parent / "format1" / "graph.txt"
FILE = Path(__file__).parent / "format2" / "packing.json"
DOCUMENT = json.loads(FILE.read_text())
# A claw that hangs by a leaf. Its centre is listed after the centre's children.
PLACES = ["top", ("leg", 1), 7, "=mid"]
T1 = {"vertices": ["hub", "left", "right"], "parent": [-1, 0, 0]}


@pytest.fixture
def packing():
    return treepack.load_result(FILE)


def test_a_file_of_format_2_opens_and_verifies_for_ever(packing):
    """Never regenerate this file: it stands for the ones that users have kept."""
    assert (packing.k, packing.pattern) == (None, {"vertices": PLACES, "parent": [-1, 3, 3, 0]})
    assert treepack.verify(GRAPH, FILE)
    assert json.loads(packing.to_json()) == DOCUMENT


def test_format_1_is_written_wherever_it_can_be(load):
    by_k = packing_of(nx.path_graph(3), 1)
    plain, named = (json.loads(one.to_json()) for one in (by_k, replace(by_k, pattern=T1)))
    assert plain["format"] == 1 and "pattern" not in plain
    assert named == plain | {"pattern": T1}
    assert load(named) == load(named | {"format": 2, "k": None, "gap": 0})
    assert load(named) == replace(by_k, pattern=T1)


def with_pattern(vertices, parent, **more):
    return {"pattern": {"vertices": vertices, "parent": parent, **more}}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"pattern": None}, '"pattern" must be an object'),
        ({"pattern": "path:4"}, '"pattern" must be an object'),
        ({"pattern": {"vertices": [0, 1]}}, '"pattern.parent" is missing'),
        (with_pattern([], [-1, 0]), "an integer for each"),
        (with_pattern([0, 1], [-1, False]), "an integer for each"),
        (with_pattern([0, None], [-1, 0]), "is not a vertex"),
        (with_pattern([], []), "no vertex"),
        (with_pattern([0], [-1]), "no edge"),
        (with_pattern([0, 0], [-1, 0]), "each of its places once"),
        (with_pattern([0, 1, 2], [-1, 2, 1]), "from every place to the first"),
        (with_pattern([0, 1], [1, -1]), "from every place to the first"),
        (with_pattern([0, 1], [-1, 10**30]), "from every place to the first"),
        (with_pattern([0, 1], [-1, 0], roles=[]), "cannot check the key 'pattern.roles'"),
        ({"k": 1}, '"k" is 1, but "pattern" is not T_1'),
        ({"format": 1, "k": 2, "pattern": T1}, '"k" is 2, but "pattern" is not T_2'),
        ({"format": 1}, '"k" is missing'),
        ({"speed": 1}, "cannot check the key 'speed'"),
        ({"cost": 0.37}, 'without "cost_column"'),
        ({"kind": "cover", "cover": [], "lower_bound": 0}, "cannot check the key"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_checked_is_refused_in_one_line(change, reason, load):
    with pytest.raises(InputError, match=rf"^\S+result.json: .*{reason}.*$"):
        load(DOCUMENT | change)


def test_trees_are_judged_by_the_pattern_of_the_file(load, tmp_path):
    with pytest.raises(VerificationError, match="edge"):
        treepack.verify(GRAPH, load(DOCUMENT | with_pattern([0, 1, 2, 3], [-1, 0, 1, 2])))
    short = load(DOCUMENT | {"trees": [["a"], ["b"]]})
    for name in ("short.csv", "short.graphml"):
        with pytest.raises(VerificationError, match="wrong size"):
            short.save(tmp_path / name, GRAPH)


def test_a_place_whose_name_cannot_be_saved(packing):
    odd = replace(packing, pattern=packing.pattern | {"vertices": [0, 1, 2, 2.5]})
    assert treepack.verify(GRAPH, odd)
    with pytest.raises(InputError, match=r"cannot save the label 2\.5"):
        odd.to_json()


def test_the_summary_shows_the_pattern_and_each_tree_in_its_shape(packing):
    assert repr(packing) == "<Packing of the pattern: 2 trees, optimal>"
    for row in ("top -> =mid -> (('leg', 1), 7)", "8 of 11 vertices", "a -> d -> (c, e)"):
        assert row in str(packing)


def test_tables_give_each_place(packing, tmp_path):
    assert packing.to_table().to_numpy().tolist()[:4] == [
        ["a", 0, 0, None, "top"],
        ["c", 0, 2, "d", ("leg", 1)],
        ["e", 0, 2, "d", 7],
        ["d", 0, 1, "a", "=mid"],
    ]
    packing.save(tmp_path / "result.csv")
    rows = (tmp_path / "result.csv").read_text(encoding="utf-8").splitlines()
    assert (rows[0], rows[4]) == ("vertex,tree,depth,parent,place", '"d",0,1,"a","\'=mid"')


def test_graphs_give_each_place(packing, tmp_path):
    first, _ = packing.to_subgraphs(GRAPH)
    assert dict(first.nodes(data="place")) == dict(zip("aced", PLACES, strict=True))
    assert nx.utils.edges_equal(first.edges, ["ad", "cd", "de"])
    named = replace(packing, pattern=packing.pattern | {"vertices": ["top", "<&>", 7, "mid"]})
    named.save(tmp_path / "result.graphml", GRAPH)
    read = nx.read_graphml(tmp_path / "result.graphml")
    assert read.nodes["c"] == {"tree": 0, "depth": 2, "parent": "d", "place": "<&>"}
    assert read.nodes["b"] == {}
    assert nx.utils.edges_equal([e for *e, t in read.edges(data="tree") if t == 0], first.edges)
