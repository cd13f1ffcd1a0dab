"""The replay page, as a reader uses it in Chromium."""

import json
import re
import shutil
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from browser import Browser

import treepack
from treepack.actors.engine.program import Program
from treepack.actors.engine.tab import VertexColumn
from treepack.cli import main
from treepack.coordinator.blocks.pipeline import FindBlocks
from treepack.core.formats.inputs import as_graph
from treepack.job import Job
from treepack.replay import page as replay

HOSTILE = [
    "</script><script>window.hacked = 1</script>",
    '<img src="http://127.0.0.1:9/x" onerror="window.hacked = 1">',
    "<!-- $title ${data}",
    "&amp; \"'` \\",
    "Łódź 東京",
]
# Two blocks with room for a T_2, a path of bridges between them, and an isolated vertex.
GRAPH = nx.barbell_graph(7, 2)
GRAPH.add_node(16)
GRAPH = nx.relabel_nodes(GRAPH, dict(enumerate([*HOSTILE, *"abcdefghijkl"])))
NAMES = sorted(GRAPH)
PACKINGS = {
    "Default: pack T₁": (1, "auto"),
    "Default: pack T₂": (2, "auto"),
    "Algorithm 3.4: pack T₁": (1, "paper"),
    "Algorithm 3.5: pack T₂": (2, "paper"),
}


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    source = tmp_path_factory.mktemp("replay") / "<b>net.json"
    source.write_text(json.dumps({"nodes": NAMES, "edges": list(GRAPH.edges)}))
    assert main(["draw", str(source), "-o", str(source.with_name("page.html"))]) == 0
    return source.with_name("page.html")


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    try:
        browser.attach()
        yield browser
    finally:
        browser.close()


@pytest.fixture
def browser(chromium, page):
    """The open page. Whatever a test does, it must make no request and log no error."""
    chromium.open(page)
    yield chromium
    assert chromium.value("window.hacked") is None
    requests = chromium.reported("Network.requestWillBeSent")
    assert [request["type"] for request in requests] == ["Document"]
    assert requests[0]["request"]["url"].startswith("file:")
    assert chromium.reported("Runtime.exceptionThrown") == []
    assert chromium.reported("Log.entryAdded") == []


def edges_shown_as(browser, meaning):
    """The edges whose lines on the stage have this meaning in the legend."""
    pairs = browser.value(f"""
        [...document.querySelectorAll('#edges [data-meaning="{meaning}"]')].map((line) =>
          [1, 2].map((end) => data.points.findIndex(([x, y]) =>
            x == line.getAttribute("x" + end) && y == line.getAttribute("y" + end))))""")
    return {frozenset(NAMES[end] for end in pair) for pair in pairs}


def vertices_shown_as(browser, meaning):
    return set(browser.texts(f'.vertex:has([data-meaning="{meaning}"]) title'))


def test_names_stay_text(browser):
    assert browser.texts(".vertex title") == NAMES
    assert browser.texts("h1")[0].startswith("<b>net.json")
    browser.choose("#algorithm", "Algorithm 3.3: blocks")
    browser.click("#next")
    browser.click("#next")
    for name in HOSTILE:
        browser.click(".vertex", NAMES.index(name))
        assert browser.texts("#tab h2") == [f"Tab({name})"]
        assert set(HOSTILE) - {name} <= set(browser.texts("#routes td"))
        assert browser.texts("img, b") == []
    assert len(browser.texts("script")) == 2


@pytest.mark.parametrize("label", PACKINGS)
def test_a_run_ends_in_the_trees_that_pack_finds(browser, label):
    k, algorithm = PACKINGS[label]
    packing = treepack.pack(GRAPH, k, algorithm=algorithm, actors=0)
    browser.choose("#algorithm", label)
    assert edges_shown_as(browser, "edge of a tree") == set()
    browser.click("#last")
    branches = {frozenset((t[i], t[(i - 1) // 2])) for t in packing.trees for i in range(1, len(t))}
    assert edges_shown_as(browser, "edge of a tree") == branches != set()
    assert vertices_shown_as(browser, "root") == {tree[0] for tree in packing.trees}
    rounds = packing.run.rounds
    assert browser.texts("#position") == [f"Round {rounds} of {rounds}"]


@pytest.mark.parametrize("label", ["Default: blocks", "Algorithm 3.3: blocks"])
def test_a_run_ends_in_the_blocks_of_networkx(browser, label):
    browser.choose("#algorithm", label)
    browser.press("End")
    assert edges_shown_as(browser, "bridge") == set(map(frozenset, nx.bridges(GRAPH)))
    assert vertices_shown_as(browser, "cut vertex") == set(nx.articulation_points(GRAPH))


def test_a_routing_table_grows_and_shrinks_with_the_rounds(browser):
    browser.choose("#algorithm", "Algorithm 3.3: blocks")
    browser.click(".vertex", NAMES.index("c"))
    for button, hops in [("#next", 0), ("#next", 1), ("#next", 2), ("#next", 3), ("#back", 2)]:
        browser.click(button)
        cells = browser.texts("#routes td")
        shown = dict(zip(cells[::4], map(int, cells[1::4]), strict=True))
        assert shown | {"c": 0} == nx.single_source_shortest_path_length(GRAPH, "c", hops)
        if hops == 1:
            assert browser.texts("#heard") == ["b, d"]
            assert len(browser.texts("#messages .message")) == 2 * GRAPH.number_of_edges()


def test_play_runs_until_it_is_paused(browser):
    browser.choose("#speed", "fast")
    browser.click("#play")
    browser.value("""new Promise((done) =>
        setInterval(() => document.getElementById("slider").value >= 3 && done(), 20))""")
    browser.click("#play")
    paused = browser.texts("#position")
    browser.value("new Promise((done) => setTimeout(done, 200))")
    assert (browser.texts("#position"), browser.texts("#play")) == (paused, ["Play"])


def test_every_phase_shows_with_a_table_that_makes_sense(browser):
    browser.click(".vertex", NAMES.index("a"))
    for label in browser.texts("#algorithm option"):
        browser.choose("#algorithm", label)
        shown = browser.value("""tape.phaseStarts.map((start) => (jump(start),
            ["says", "tab"].map((id) => document.getElementById(id).innerText)))""")
        assert shown and all(says for says, _ in shown)
        assert not re.search("undefined|NaN|null", str(shown))


class Novel(Program):
    """Each vertex notes its `luck`.

    The replay leaves out this paragraph.
    """

    def step(self, turn):
        turn.tab.with_width(VertexColumn("luck", np.float32, "its fortune"), 2)[:] = 0.25, np.inf


def test_a_new_phase_and_column_explain_themselves(browser, tmp_path, monkeypatch):
    run_phases = FindBlocks.run_phases
    monkeypatch.setattr(
        FindBlocks, "run_phases", lambda self, run: (run.phase(Novel()), run_phases(self, run))
    )
    monkeypatch.setattr(replay, "JOBS", [Job("blocks")])
    (tmp_path / "novel.html").write_text(replay.replay_page(as_graph(GRAPH)), encoding="utf-8")
    browser.open(tmp_path / "novel.html")
    browser.click("#next")
    browser.click(".vertex")
    assert browser.texts("#says") == ["Each vertex notes its luck."]
    assert browser.texts("#own tbody tr") == ["luckits fortune0.25, ∞"]


def test_the_page_opens_on_the_run_of_a_result(browser, tmp_path):
    cover = treepack.cover(GRAPH, algorithm="greedy", seed=3, actors=0)
    text = replay.replay_page(as_graph(GRAPH), cover)
    (tmp_path / "cover.html").write_text(text, encoding="utf-8")
    browser.open(tmp_path / "cover.html")
    assert browser.texts("#algorithm option:checked") == ["Greedy: cover T₁, seed 3"]
    browser.click("#last")
    assert vertices_shown_as(browser, "in the cover") == set(cover.cover)


def test_a_pattern_is_replayed_with_its_own_root_and_names(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "JOBS", [])
    packing = treepack.pack(GRAPH, pattern=nx.path_graph(HOSTILE), actors=0)
    text = replay.replay_page(as_graph(GRAPH), packing)
    (tmp_path / "paths.html").write_text(text, encoding="utf-8")
    browser.open(tmp_path / "paths.html")
    assert browser.texts("#algorithm option:checked") == ["Default: pack path:5"]
    browser.click("#last")
    branches = {frozenset(pair) for tree in packing.trees for pair in pairwise(tree)}
    assert edges_shown_as(browser, "edge of a tree") == branches != set()
    assert vertices_shown_as(browser, "root") == {tree[0] for tree in packing.trees}
    for vertex, place in zip(packing.trees[0], HOSTILE, strict=True):
        browser.click(".vertex", NAMES.index(vertex))
        assert any(cell.endswith(f" ({place})") for cell in browser.texts("#own td"))


@pytest.mark.parametrize(
    "pattern",
    [
        nx.wheel_graph(HOSTILE),
        nx.Graph({"a": "bc", "b": "c", "d": "e", "f": ""}),
        nx.empty_graph(1),
    ],
    ids=["wheel", "three parts", "one vertex"],
)
def test_a_pattern_that_is_no_tree_is_replayed_with_all_its_edges(
    browser, tmp_path, monkeypatch, pattern
):
    monkeypatch.setattr(replay, "JOBS", [])
    packing = treepack.pack(GRAPH, pattern=pattern, actors=0)
    text = replay.replay_page(as_graph(GRAPH), packing)
    (tmp_path / "copies.html").write_text(text, encoding="utf-8")
    browser.open(tmp_path / "copies.html")
    browser.click(".vertex")
    shown = browser.value("""[...tape.run.rounds.keys()].map((round) => (jump(round + 1),
        ["says", "tab", "legend"].map((id) => document.getElementById(id).innerText)))""")
    assert all(says for says, _, _ in shown) and not re.search("undefined|NaN|null", str(shown))
    copies = [nx.relabel_nodes(pattern, embedding) for embedding in packing.embeddings()]
    used = nx.union_all(copies)
    assert edges_shown_as(browser, "edge of a copy") == set(map(frozenset, used.edges))
    assert vertices_shown_as(browser, "in a copy") == set(used)
    assert not re.search("root|tree", str(browser.texts("#legend, #outcome")))
    used.add_edges_from(edges_shown_as(browser, "parts of one copy"))
    assert sorted(map(sorted, nx.connected_components(used))) == sorted(map(sorted, copies))
    for place, vertex in packing.embeddings()[0].items():
        browser.click(".vertex", NAMES.index(vertex))
        assert any(cell.endswith(f" ({place})") for cell in browser.texts("#own td"))


def test_the_page_names_no_address_and_forbids_loading(page):
    text = page.read_text(encoding="utf-8")
    code = re.sub(r'<script id="recording".*?</script>', "", text)
    assert "default-src 'none'" in code
    assert not re.search(r"https?:|\bsrc=|\bhref=|url\(|@import|innerHTML", code)


@pytest.mark.parametrize("vertices", [0, 1, 3])
def test_a_graph_without_edges_has_a_replay(browser, tmp_path, vertices):
    text = replay.replay_page(as_graph(nx.empty_graph(vertices)))
    (tmp_path / "bare.html").write_text(text, encoding="utf-8")
    browser.open(tmp_path / "bare.html")
    for label in browser.texts("#algorithm option"):
        browser.choose("#algorithm", label)
        browser.press("End")
        assert browser.texts("#outcome")[0].startswith(" Done: 0 ")
