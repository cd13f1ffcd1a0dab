import contextlib
import io
import json

import networkx as nx
import pytest
from oracles import alpha, beta

import treepack
from treepack.cli import main
from treepack.core import claims
from treepack.core.claims import cases, chains, cycles, hardness
from treepack.core.generators import generate
from treepack.core.stopping import INTERRUPTED, Stopping


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims") / "new" / "folder"
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(["claims", "--json", "-o", str(folder)]) == 0
    return {row["claim"]: row for row in json.loads(output.getvalue())["claims"]}


@pytest.mark.slow
def test_the_verdicts(rows):
    assert {claim: row["verdict"] for claim, row in rows.items()} == {
        "Lemma 2.1": "holds",
        "Theorem 2.2": "holds",
        "Theorem 2.3": "false",
        "Lemma 2.4": "holds",
        "Lemma 2.5": "holds",
        "Theorem 2.6": "false",
        "Proposition 2.7": "false",
        "Proposition 3.1": "true, wrong proof",
        "Proposition 3.2": "true, wrong proof",
    }
    assert all((row["verdict"] == "false") == bool(row["counterexample"]) for row in rows.values())


def test_the_computed_values(rows):
    assert "in 20 of the 20" in rows["Lemma 2.1"]["computed"]
    assert "in 24 of 24" in rows["Theorem 2.2"]["computed"]
    assert "(3, 3), (3, 3), (3, 3), (3, 3) at r = 3" in rows["Theorem 2.3"]["computed"]
    assert "a cover in 8 of these 8" in rows["Theorem 2.3"]["computed"]
    assert "(α, β) = (1, 1), (2, 5), (3, 7)" in rows["Theorem 2.6"]["computed"]
    assert "6 of 6 chains" in rows["Proposition 2.7"]["computed"]


@pytest.mark.parametrize(
    ("claim", "family"),
    [
        ("Theorem 2.3", "erdos-posa 2 1"),
        ("Theorem 2.6", "chain 2"),
        ("Proposition 2.7", "splits 1 2"),
    ],
)
def test_a_counterexample_verifies_and_equals_brute_force(rows, claim, family):
    example = rows[claim]["counterexample"]
    files, k = example["files"], example["k"]
    assert example["generate"] == family
    graph = treepack.read_graph(files["graph"]).to_networkx()
    for kind, value, oracle in (("packing", "alpha", alpha), ("cover", "beta", beta)):
        assert main(["verify", files["graph"], files[kind]]) == 0
        assert treepack.load_result(files[kind]).count == example[value] == oracle(graph, k)


def test_verdicts_follow_the_computation(monkeypatch):
    monkeypatch.setattr(cases, "generate", lambda *_: generate("cycle", [7]))
    assert cycles.lemma_2_1().verdict == chains.lemma_2_4().verdict == "false"
    assert chains.lemma_2_5().verdict == "false"
    assert chains.theorem_2_6().verdict == "holds"
    monkeypatch.setattr(hardness, "packing_instance", lambda *_: generate("cycle", [7]))
    assert hardness.proposition_3_1().verdict == "unproved"


def test_the_table(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(claims, "findings", lambda: [chains.lemma_2_4(), cycles.theorem_2_3()])
    assert main(["claims", "-o", str(tmp_path)]) == 0
    lines = capsys.readouterr().out.splitlines()
    starts = [line.split()[:3] for line in lines if line.startswith(("Lemma", "Theorem"))]
    assert starts == [["Lemma", "2.4", "holds"], ["Theorem", "2.3", "false"]]
    assert lines[-1].startswith(f"Wrote {tmp_path / 'theorem-2.3.txt'}, ")
    assert len(list(tmp_path.iterdir())) == 3


def test_an_interrupted_solver_gives_no_verdict(monkeypatch, capsys):
    monkeypatch.setattr(Stopping, "reason", lambda _: INTERRUPTED)
    assert main(["claims"]) == 130
    assert "Lemma" not in capsys.readouterr().out


def test_an_output_that_is_no_folder_is_refused_at_once(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["claims", "-o", str(tmp_path / "file")]) == 2
    captured = capsys.readouterr()
    assert (captured.out, len(captured.err.splitlines())) == ("", 1)


@pytest.mark.parametrize(("last", "filled"), [([3, 4, 5], True), ([2, 4, 5], False)])
def test_trees_fill_the_graph_of_an_exact_cover_instance_only_if_it_is_solvable(last, filled):
    graph = hardness.packing_instance([[0, 1, 2], last], 6, 1).to_networkx()
    assert (3 * alpha(graph, 1) == len(graph)) == filled


def test_splits_are_counted_only_through_well_connected_graphs():
    assert chains.splits_from_clique(nx.petersen_graph(), 3) == 6
    assert chains.splits_from_clique(nx.cycle_graph(7), 3) is None
