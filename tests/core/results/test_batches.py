"""Results with several patterns, costs on vertices and weights: files, exports and summaries."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import treepack
from treepack.core.errors import InputError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern
from treepack.core.pattern import Pattern
from treepack.core.problem import Batch, Problem
from treepack.core.results import RunStats
from treepack.core.results.answers import BatchAnswer, PackingAnswer
from treepack.core.results.naming import named_result

BOWTIE = nx.Graph(["ab", "bc", "ca", "cd", "de", "ec"])
TRIANGLE = {"name": "cycle:3", "vertices": [0, 1, 2], "edges": [[0, 1], [1, 2], [2, 0]]}
PAIR = {"name": "path:2", "vertices": [0, 1], "edges": [[0, 1]], "wanted": None}
BY_HAND = {
    "format": 3,
    "kind": "packing",
    "graph": {"vertices": 5, "edges": 6},
    "count": 2,
    "patterns": [TRIANGLE | {"wanted": 1}, PAIR],
    "copies": [["a", "b", "c"], ["d", "e"]],
    "pattern_of": [0, 1],
    "used": 5,
    "upper_bound": 5,
    "optimal": True,
}


def line():
    """Nine vertices in a row. The edge after v costs v, and v itself 100 v."""
    network = nx.Graph((v, v + 1, {"c": v}) for v in range(8))
    nx.set_node_attributes(network, {v: 100 * v for v in network}, "r")
    return network


def named(problem, answer):
    return named_result(as_graph(line(), "c"), problem, answer, RunStats(), "auto", None, 0)


@pytest.fixture
def batch():
    """A repair, whose kept copy is of the second pattern."""
    bent = Pattern.of_edges(["=x", ("y", 1), 7], [(7, "=x"), (("y", 1), 7)], "<bent>", [2, 10])
    shared = {"cost": "c", "vertex_costs": np.append(np.arange(8) * 100.0, np.inf)}
    none = np.empty((0, 2), np.int32)
    problems = (
        Problem(as_pattern("path:2"), kept=none, lost=1, **shared),
        Problem(bent, roles={2: np.array([1, 4])}, count=2, kept=np.array([[0, 2, 1]]), **shared),
        Problem(as_pattern("cycle:3"), count=4, kept=none, **shared),
    )
    copies = np.array([[6, 7]]), np.array([[0, 2, 1], [5, 3, 4]]), np.empty((0, 3), np.int32)
    return named(Batch(problems), BatchAnswer(copies, 8))


def test_a_file_by_another_program_verifies(load):
    packing = load(BY_HAND)
    assert "5 vertices in its copies" in str(treepack.verify(BOWTIE, packing))
    assert repr(packing) == "<Batch of cycle:3 (1 of 1), path:2 (1): 5 vertices, optimal>"
    assert BY_HAND.keys() <= json.loads(packing.to_json()).keys()
    one = {"patterns": [PAIR], "copies": [["a", "b"], ["d", "e"]], "pattern_of": None}
    packing = load(BY_HAND | one | {"used": 4, "upper_bound": 4})
    assert treepack.verify(BOWTIE, packing) and packing.pattern_of == [0, 0]
    with pytest.raises(VerificationError, match="used is 5, but 4 are listed"):
        load(BY_HAND | one)
    with pytest.raises(VerificationError, match="used is 5, but 4 are listed"):
        treepack.verify(BOWTIE, replace(packing, used=5))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"used": None}, '2 patterns, so it must be a packing that states "used"'),
        ({"used": -1}, "must be 0 or more"),
        ({"pattern_of": None}, '"pattern_of" must be a list'),
        *(({"pattern_of": bad}, "from 0 to 1") for bad in ([0], [0, 2], [0, -1], [0, [1]])),
        ({"wanted": 1}, 'go in "patterns"'),
        ({"roles": [{"place": 0, "vertices": []}]}, 'go in "patterns"'),
        ({"patterns": [TRIANGLE, PAIR | {"roles": [{"place": 2, "vertices": []}]}]}, "not a place"),
        ({"patterns": [TRIANGLE, PAIR | {"weights": []}]}, "a number for each of 1 edge"),
        ({"patterns": [TRIANGLE, PAIR | {"weights": [-1]}]}, "0 or more"),
        ({"patterns": [TRIANGLE, PAIR | {"weights": ["1"]}]}, "must be a number"),
        ({"vertex_costs": [["a"]]}, "not a vertex and its cost"),
        ({"vertex_costs": [["a", None]]}, "must be a number"),
        ({"vertex_costs": [["a", 1], ["a", 1]]}, "appears twice"),
        ({"vertex_costs": [], "vertex_cost_column": "r"}, "cannot have both"),
        ({"vertex_costs": [], "max_cost": 1}, 'without "cost_column"'),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_checked_is_refused_in_one_line(change, reason, load):
    with pytest.raises(InputError, match=rf"^\S+result.json: .*{reason}.*$"):
        load(BY_HAND | change)


def test_a_batch_comes_back_from_its_file(batch, load):
    assert batch.copies == [[0, 2, 1], [6, 7], [5, 3, 4]] and batch.pattern_of == [1, 0, 1]
    assert (batch.used, batch.kept, batch.lost, batch.added) == (8, 1, 1, 2)
    assert batch.costs == [300 + 10 * 1, 1300 + 6, 1200 + 2 * 4 + 10 * 3]
    again = load(json.loads(batch.to_json()))
    assert again == batch and again.costs == batch.costs and treepack.verify(line(), again)


def test_each_copy_is_exported_by_its_own_pattern(batch, tmp_path):
    assert batch.embeddings()[:2] == [{"=x": 0, ("y", 1): 2, 7: 1}, {0: 6, 1: 7}]
    table = batch.to_table()
    assert list(table) == ["vertex", "copy", "place", "pattern"] and len(table) == 8
    assert table.values[2:4].tolist() == [[1, 0, 7, 1], [6, 1, 0, 0]]
    batch.save(tmp_path / "batch.csv")
    assert (tmp_path / "batch.csv").read_text().splitlines()[1] == '0,0,"\'=x",1'
    parts = [(part.graph["pattern"], part.size("c")) for part in batch.to_subgraphs(line())]
    assert parts == [(1, 1), (0, 6), (1, 7)]
    batch.save(tmp_path / "batch.graphml", line())
    whole = nx.read_graphml(tmp_path / "batch.graphml", node_type=int)
    for vertex, copy, place, pattern in table.values:
        assert whole.nodes[vertex] == {"copy": copy, "place": str(place), "pattern": pattern}
    assert not whole.nodes[8]
    assert nx.get_edge_attributes(whole, "copy") == {
        (0, 1): 0,
        (1, 2): 0,
        (3, 4): 2,
        (4, 5): 2,
        (6, 7): 1,
    }


def test_the_summary_counts_each_pattern_and_calls_no_cost_optimal(batch):
    each = "path:2 (1), <bent> (2 of 2), cycle:3 (0 of 4)"
    assert repr(batch) == f"<Batch of {each}: 8 vertices, the most that fit>"
    text, page = " ".join(str(batch).split()), batch._repr_html_()
    for fact in ("path:2: 1 placed of as many as fit", "cycle:3: 0 placed of 4", "most 8 vertices"):
        assert fact in text and fact in page
    assert "copy 1 path:2 on 6, 7" in text and "<bent>" not in page
    assert "optimal" not in text + page + str(treepack.verify(line(), batch))


def test_a_tree_with_weights_or_costs_on_vertices_keeps_its_keys(load):
    tree, answer = as_pattern("star:2"), PackingAnswer(np.array([[3, 4, 2]]), 3)
    for problem, cost in (
        (Problem(replace(tree, weights=(5, 1)), cost="c", max_cost=3), 5 * 3 + 2),
        (Problem(tree, vertex_costs=np.arange(9.0)), 9),
    ):
        document = json.loads(named(problem, answer).to_json())
        assert (document["format"], document["k"], document["costs"]) == (3, 1, [cost])
        assert document["trees"] == [[3, 4, 2]] and treepack.verify(line(), load(document))
        with pytest.raises(InputError, match=r"cannot (check the key|be checked)"):
            load(document | {"format": 2})


def test_the_vertices_attribute_is_read_from_the_graph(load, tmp_path):
    graph = as_graph(line(), None, "r")
    problem = Problem(as_pattern("path:2"), vertex_costs=graph.vertex_costs, vertex_cost="r")
    answer = PackingAnswer(np.array([[1, 2]]), 4)
    named_result(graph, problem, answer, RunStats(), "auto", None, 0).save(tmp_path / "r.json")
    packing, changed = treepack.load_result(tmp_path / "r.json"), line()
    assert (packing.cost, packing.vertex_costs) == (300, None) and treepack.verify(line(), packing)
    for cost, fault in ((7, "wrong cost"), (None, "missing cost: tree 0 uses 2")):
        changed.nodes[2]["r"] = cost
        with pytest.raises(VerificationError, match=fault):
            treepack.verify(changed, packing)
    with pytest.raises(InputError):
        treepack.verify(nx.path_graph(9), packing)
    assert len(packing.to_subgraphs(nx.path_graph(9))) == 1
