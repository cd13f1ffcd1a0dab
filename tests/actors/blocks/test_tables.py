import json

import networkx as nx
import numpy as np
import pytest
from placements import local_run

import treepack
from treepack.cli import main
from treepack.coordinator.blocks.routing import PaperBlocks
from treepack.coordinator.run import Watcher


def test_a_table_holds_shortest_routes_as_far_as_its_round():
    graph = nx.relabel_nodes(nx.gnm_random_graph(20, 24, seed=2), lambda v: f"v{v}")
    final = {v: treepack.routing_table(graph, v) for v in graph}
    for v, table in final.items():
        distance = nx.shortest_path_length(graph, v)
        assert {route.origin: route.hops for route in table} | {v: 0} == distance
        assert [route.hops for route in table] == sorted(route.hops for route in table)
        for origin, hops, first_hop, via in table:
            assert graph.has_edge(via, v)
            if hops == 1:
                assert (first_hop, via) == (v, origin)
            else:
                assert (origin, hops - 1, first_hop) in [route[:3] for route in final[via]]
    for round_ in (0, 1, 2, 3, 10**12):
        near = [route for route in final["v1"] if route.hops <= round_]
        assert treepack.routing_table(graph, "v1", round_) == near


class RoundCounter(Watcher):
    broadcasts = 0

    def round_ended(self, progress):
        self.broadcasts += progress.phase == "Broadcast"


@pytest.mark.parametrize("graph", [nx.path_graph(40), nx.complete_graph(3), nx.path_graph(2)])
def test_tables_are_broadcast_for_at_most_n_rounds(graph):
    counter = RoundCounter()
    PaperBlocks().run_phases(local_run(graph, watcher=counter))
    assert 0 < counter.broadcasts <= len(graph)


def test_tables_that_would_not_fit_are_refused_by_naming_the_default():
    graph = treepack.Graph.from_edges(np.array([[0, 1]]), 300_000)
    with pytest.raises(treepack.InputError, match="default algorithm"):
        treepack.blocks(graph, algorithm="paper", actors=0)
    with pytest.raises(treepack.InputError, match="default algorithm"):
        PaperBlocks().run_phases(local_run(nx.empty_graph(40_000)))


@pytest.mark.parametrize(
    ("vertex", "round_", "cause"),
    [
        ("0", None, "no vertex '0'"),
        ([], None, "no vertex"),
        (0, -1, "from 0 up"),
        (0, 1.5, "whole"),
    ],
)
def test_bad_questions(vertex, round_, cause):
    with pytest.raises(treepack.InputError, match=cause):
        treepack.routing_table(nx.path_graph(3), vertex, round_)


def test_the_table_command(tmp_path, capsys):
    path = tmp_path / "ring.txt"
    path.write_text("10 20\n20 30\n30 40\n40 50\n50 10\n")
    assert main(["table", str(path), "10", "--round", "1"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "Tab(10) after round 1: 2 routes",
        "origin  hops  first hop  via",
        "20      1     10         20",
        "50      1     10         50",
    ]
    assert main(["table", str(path), "10", "--json"]) == 0
    table = json.loads(capsys.readouterr().out)
    assert (table["vertex"], table["round"]) == (10, None)
    assert table["routes"][-1] == {"origin": 40, "hops": 2, "first_hop": 50, "via": 50}
    assert main(["table", str(path), "11"]) == 2
    assert "no vertex '11'" in capsys.readouterr().err
