"""Covers of any pattern, the endless effort and unconfirmed results, from end to end."""

import json
import shutil
from dataclasses import replace

import networkx as nx
import oracles
import pytest

import treepack
from treepack.core.checks import cover as cover_check
from treepack.core.checks import sites
from treepack.core.checks.matcher import Budget
from treepack.progress import Progress


@pytest.mark.parametrize("algorithm", ["auto", "greedy", "exact"])
def test_a_pattern_file_is_covered_and_verified(cli, checkout, scratch, algorithm):
    spider = nx.read_edgelist(shutil.copy(checkout / "examples" / "spider.txt", scratch))
    ran = cli(f"cover net.txt --pattern spider.txt --algorithm {algorithm} --json -o cover.json")
    document, graph = json.loads(ran.out), nx.read_edgelist("net.txt")
    assert (document["format"], document["pattern"]["vertices"]) == (2, list(spider))
    parent = tuple(document["pattern"]["parent"])
    assert oracles.has_copy(graph, parent) and "k" not in document
    assert not oracles.has_copy(graph, parent, without=document["cover"])
    assert oracles.is_packing(graph, parent, document["certificate"]["trees"])
    assert cli("verify net.txt cover.json").status == 0


def test_a_vertex_cover_leaves_single_vertices(tmp_path):
    graph = nx.petersen_graph()
    cover = treepack.cover(graph, pattern="path:2", algorithm="exact")
    assert (cover.k, cover.count, list(map(len, cover.to_subgraphs(graph)))) == (None, 6, [1] * 4)
    cover.save(tmp_path / "cover.graphml", graph)
    assert all(on for *_, on in nx.read_graphml(tmp_path / "cover.graphml").edges(data="covered"))


def test_endless_says_once_how_it_ends_and_is_refused_where_it_cannot(cli, scratch):
    (scratch / "pair.txt").write_text("a b\nb c\n")
    ran = cli("cover pair.txt --effort endless -o result.json")
    assert (ran.status, ran.err.count("Ctrl-C"), "effort endless" in ran.out) == (0, 1, True)
    assert cli("cover pair.txt --effort endless --time-limit 600").err == ""
    for line, cause in (
        ("draw pair.txt result.json -o replay.html", "no endless search"),
        ("scale pair.txt --effort endless", "no --effort endless"),
        ("cover absent.txt --effort endless", "absent.txt"),
    ):
        ran = cli(line)
        assert (ran.status, ran.err.count("\n"), cause in ran.err) == (2, 1, True)


@pytest.mark.parametrize("algorithm", ["greedy", "paper", "exact"])
def test_other_algorithms_have_no_use_for_endless(cli, algorithm):
    plain, endless = (
        cli(f"pack net.txt --algorithm {algorithm} --json{more}")
        for more in ("", " --effort endless")
    )
    assert json.loads(endless.out) | {"run": 0} == json.loads(plain.out) | {"run": 0}
    assert "Ctrl-C" not in endless.err


def test_progress_says_since_when_the_best_has_stood():
    records = []
    treepack.cover(nx.cycle_graph(5), algorithm="greedy", progress=records.append)
    last = records[-1]
    assert last.since == next(one.seconds for one in records if one.count == last.count)
    line = Progress(600, 9, "Phase", 7, 5, since=41)
    assert "best 7 since 41 s," in str(line) and "since" not in str(replace(line, seconds=45))


def test_a_cover_whose_check_gave_up_says_so(cli, monkeypatch):
    nx.write_edgelist(nx.wheel_graph(16), "wheel.txt", data=False)
    assert treepack.cover("wheel.txt", 3, algorithm="exact").unconfirmed is None
    monkeypatch.setattr(cover_check, "COVER_BUDGET", Budget(steps=1, steps_per_edge=0))
    ran = cli("cover wheel.txt -k 3 --algorithm exact -o cover.json")
    cover = treepack.load_result("cover.json")
    assert (ran.status, "not confirmed" in ran.err, cover.optimal) == (0, True, True)
    assert "gave up" in cover.unconfirmed and json.loads(cover.to_json())["format"] == 1
    cover = replace(cover, solver=None)
    for text in (str(cover), repr(cover), cover._repr_html_()):
        assert "unconfirmed" in text and "optimal" not in text
    assert cli("verify wheel.txt cover.json").status == 4


def test_a_packing_whose_check_gave_up_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr(sites, "SITES_BUDGET", Budget(steps=1, steps_per_edge=0))
    packing = treepack.pack(nx.cycle_graph(6), pattern="path:2", gap=1, effort="fast")
    packing.save(tmp_path / "packing.json")
    assert treepack.load_result(tmp_path / "packing.json") == packing
    assert packing.optimal and "gave up" in packing.unconfirmed
    for text in (str(packing), repr(packing), packing._repr_html_()):
        assert "unconfirmed" in text and "optimal" not in text
