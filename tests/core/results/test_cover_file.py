"""Covers of a pattern, and those with cliques, in the result file."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import treepack
from treepack import InputError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern.families import binary_tree
from treepack.core.problem import Problem
from treepack.core.results import RunStats
from treepack.core.results.answers import CliqueProof, CoverAnswer
from treepack.core.results.naming import named_result

GRAPH = Path(__file__).parent / "format1" / "graph.txt"
FILE = Path(__file__).parent / "format2" / "cover.json"
DOCUMENT = json.loads(FILE.read_text())


def test_a_cover_of_format_2_opens_and_verifies_for_ever():
    """Never regenerate this file: it stands for the ones that users have kept."""
    cover = treepack.load_result(FILE)
    assert (cover.k, cover.pattern["vertices"]) == (None, ["in", "hub", "out"])
    assert "fewer than 4 vertices, so this one is optimal" in str(treepack.verify(GRAPH, FILE))
    assert json.loads(cover.to_json()) == DOCUMENT
    assert "in -> hub -> out" in str(cover)


@pytest.mark.parametrize("labels", [[5, 6, 7, 8, 9], "abcde", [(0, v) for v in range(5)]], ids=str)
def test_only_cliques_make_a_cover_of_t_k_format_2(labels, load):
    graph, ids = as_graph(nx.complete_graph(labels)), np.arange(5, dtype=np.int32)
    tree = ids[None, :3]
    proof = CliqueProof(1, np.array([0, 5]), ids, np.array([2], np.int32), ids**0, tree)
    for version, bound, cliques in ((1, 1, None), (2, 3, proof)):
        answer = CoverAnswer(ids[:3], tree, bound, cliques)
        cover = named_result(
            graph, Problem(binary_tree(1)), answer, RunStats(), "auto", "normal", 0
        )
        document = json.loads(cover.to_json())
        assert (document["format"], "pattern" in document) == (version, version == 2)
        assert load(document) == cover and treepack.verify(graph, load(document))
    assert cover.certificate["cliques"] == [list(labels)]
    with pytest.raises(InputError, match='"cliques" needs format 2'):
        load(document | {"format": 1})


@pytest.mark.parametrize(
    ("change", "error", "reason"),
    [
        ({"cliques": None}, InputError, '"certificate.cliques" must be a list'),
        ({"cliques": ["ab"]}, InputError, "a list of lists"),
        ({"cliques": [["a", 1.5]]}, InputError, "is not a vertex"),
        ({"clique_trees": {}}, InputError, "must be a list"),
        ({"clique_weights": None}, VerificationError, "must be 4 integers"),
        ({"star_weights": None}, VerificationError, "must be 11 integers"),
        ({"clique_trees": []}, VerificationError, "proves only 2"),
    ],
)
def test_a_damaged_certificate_gets_one_line(change, error, reason, load):
    with pytest.raises(error, match=rf"^.*{reason}.*$"):
        treepack.verify(GRAPH, load(DOCUMENT | {"certificate": DOCUMENT["certificate"] | change}))
