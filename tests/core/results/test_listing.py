"""Lists that are kept as arrays behave, and are written, like lists."""

import json
import pickle
from dataclasses import asdict, replace

import networkx as nx
import numpy as np
import pytest

import treepack
from treepack.coordinator.settings import Settings
from treepack.core.results import listing
from treepack.core.results.listing import Listing
from treepack.job import Job
from treepack.run_job import solve


@pytest.mark.parametrize("at_once", [1, 3, 100])
@pytest.mark.parametrize(
    "lists",
    [
        [],
        [[0]],
        [[0, 10], [9, 100], [-1, 1000]],
        [[999_999_999], [2**32, -(2**32), 5, 0], [-(2**63), 2**63 - 1]],
    ],
)
def test_the_text_is_that_of_the_json_module(lists, at_once, monkeypatch):
    monkeypatch.setattr(listing, "_SPELT_AT_ONCE", at_once)
    flat = [value for values in lists for value in values]
    values, starts = np.array(flat, np.int64), np.cumsum([0, *map(len, lists)])
    for kept, expected in ((Listing(values), flat), (Listing(values, starts), lists)):
        assert (len(kept), kept.tolist()) == (len(expected), expected)
        assert kept.to_json() == json.dumps(expected)


@pytest.mark.parametrize("problem", ["pack", "cover", "blocks"])
def test_a_result_is_the_same_before_and_after_its_lists_are_read(problem, tmp_path):
    graph = nx.relabel_nodes(nx.balanced_tree(4, 2), lambda v: 37 * v - 100)
    result = solve(graph, Job(problem), Settings(), deliver=lambda graph, result: None)
    assert Listing in map(type, vars(result).values())
    assert "Listing" not in repr(vars(getattr(treepack, problem)(graph)))
    copy, text, summary = pickle.loads(pickle.dumps(result)), result.to_json(), str(result)
    (tmp_path / "result.json").write_text(text)
    assert treepack.load_result(tmp_path / "result.json") == copy
    json.dumps(asdict(result))
    assert (replace(result).to_json(), str(result)) == (text, summary)


def test_a_change_to_a_list_is_saved():
    packing = treepack.pack(nx.path_graph(6))
    del packing.trees[0]
    assert packing.count == len(json.loads(packing.to_json())["trees"]) == 1
