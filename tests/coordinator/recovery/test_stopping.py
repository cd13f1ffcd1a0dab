"""A stop halts every search, and gives the best answer that the run has passed through.

The budgets here would last for days, so a search that is not halted never ends.
"""

import random
import signal
from dataclasses import replace
from itertools import count, pairwise

import networkx as nx
import pytest
from placements import answer_after, coverer, local_run, packer

import treepack
from treepack.coordinator.cover.tuning import COVER_EFFORTS
from treepack.coordinator.execute import Supervisor
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.tuning import EFFORTS
from treepack.coordinator.pipeline import NOTHING, Budget
from treepack.coordinator.run import Watcher
from treepack.core.checks import check_cover, check_packing
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern
from treepack.core.results.costs import copy_costs
from treepack.core.threads import limited_to

DAYS = Budget(10**11, 10**11, 0)
NETWORK = nx.powerlaw_cluster_graph(300, 3, 0.9, seed=3)
NETWORK.add_edges_from(nx.gnm_random_graph(300, 600, seed=1).edges)
NETWORK.add_edges_from((v, 300 + v // 3) for v in range(0, 300, 5))
nx.set_edge_attributes(
    NETWORK, {edge: random.Random(str(edge)).random() for edge in NETWORK.edges}, "cost"
)


@pytest.fixture(autouse=True)
def ctrl_c_works():
    """It does not in a job that a shell has put in the background."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def interrupting(monkeypatch):
    """Presses Ctrl-C once leaders have been searching for a moment. Lists the phases so far."""
    must_halt, phases, looks = Supervisor.must_halt, [], {}

    def look(self, resumed_at):
        looks[self._round] = looks.get(self._round, 0) + 1
        if looks[self._round] > 2 and phases[-1] == "wanted" and not self._stopping.is_signalled:
            signal.raise_signal(signal.SIGINT)
        return must_halt(self, resumed_at)

    def within(phase):
        monkeypatch.setattr(Supervisor, "must_halt", look)
        return lambda progress: phases.append("wanted" if progress.phase == phase else "other")

    return within


def with_budgets(monkeypatch, efforts=EFFORTS, **budgets):
    monkeypatch.setitem(efforts, "fast", replace(efforts["fast"], **budgets))


@pytest.mark.slow
@pytest.mark.parametrize(
    "asked",
    [
        {"pattern": "star:9"},
        {"pattern": "path:4", "gap": 1},
        {"k": 2, "cost": "cost"},
        {"pattern": "path:4", "cost": "cost", "count": 9},
        {"pattern": "cycle:5", "gap": 1},
        {"pattern": "clique:3"},
    ],
    ids=str,
)
def test_ctrl_c_halts_a_search_for_a_packing(asked, interrupting, monkeypatch):
    once, work = Budget(1, 1, 0), NOTHING if asked == {"k": 2, "cost": "cost"} else DAYS
    with_budgets(monkeypatch, search_work=work, anneal_work=DAYS, general_work=DAYS)
    with_budgets(monkeypatch, partitions=once, region_limit=1000, searchers=2, listed_work=1)
    found = treepack.pack(NETWORK, effort="fast", progress=interrupting("LocalSearch"), **asked)
    assert "interrupted" in found.cut_short and treepack.verify(NETWORK, found)
    assert found.count >= treepack.pack(NETWORK, algorithm="greedy", **asked).count


@pytest.mark.slow
def test_ctrl_c_halts_an_exhaustive_search(interrupting, monkeypatch):
    """Two blocks of 30 hold no ring of 40, but a search cannot tell."""
    monkeypatch.setattr(tuning, "SHARED_WORK", 10**16)
    graph = nx.compose(nx.complete_graph(30), nx.complete_graph(range(29, 59)))
    with_budgets(monkeypatch, general_work=NOTHING, greedy_work=Budget(1, 1, 0))
    monkeypatch.setattr(tuning, "EXHAUSTIVE_WORK", 1000)
    progress = interrupting("FillRegions")
    found = treepack.pack(graph, pattern="cycle:40", effort="fast", progress=progress)
    assert (found.count, found.cut_short) == (0, "the run was interrupted")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "pattern"),
    [
        (NETWORK, "path:3"),
        (NETWORK, "path:4"),
        (NETWORK, "cycle:4"),
        (nx.gnp_random_graph(120, 0.5, seed=1), "path:2"),
    ],
    ids=["star", "path", "ring", "dense"],
)
def test_ctrl_c_halts_a_search_for_a_cover(graph, pattern, interrupting, monkeypatch):
    with_budgets(monkeypatch, COVER_EFFORTS, passes=DAYS, passes_per_member=10**9)
    progress = interrupting("ShrinkCover")
    found = treepack.cover(graph, pattern=pattern, effort="fast", progress=progress)
    assert "interrupted" in found.cut_short and treepack.verify(graph, found)
    assert found.count <= treepack.cover(graph, pattern=pattern, algorithm="greedy").count


def test_a_time_limit_halts_the_searches_of_actors(ray_session, monkeypatch):
    with_budgets(monkeypatch, anneal_work=DAYS)
    graph, asked = nx.disjoint_union(NETWORK, NETWORK), {"pattern": "path:4", "gap": 1}
    must_halt, looks, phases = Supervisor.must_halt, count(), []

    def look(self, resumed_at):
        if phases[-1] == "LocalSearch" and next(looks) == 6:
            self._stopping._deadline = self._stopping.began
        return must_halt(self, resumed_at)

    monkeypatch.setattr(Supervisor, "must_halt", look)
    settings = {"actors": 2, "time_limit": 9999, "progress": lambda one: phases.append(one.phase)}
    found = treepack.pack(graph, effort="fast", **settings, **asked)
    assert "time limit" in found.cut_short and treepack.verify(graph, found)
    assert found.count > treepack.pack(graph, algorithm="greedy", **asked).count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solve", "asked"),
    [
        (treepack.pack, {"pattern": "path:4", "gap": 1, "cost": "cost", "count": 12}),
        (treepack.pack, {"pattern": "clique:3"}),
        (treepack.cover, {"pattern": "path:4"}),
    ],
    ids=["constraints", "ring", "cover"],
)
def test_a_halted_search_is_repeated_by_the_next_command(solve, asked, tmp_path, monkeypatch):
    """Each command ends one phase, and has any later search halted before it begins."""
    whole, must_halt, halts = solve(NETWORK, effort="fast", **asked), Supervisor.must_halt, []

    def look(self, resumed_at):
        self._stopping._deadline = self._stopping.began
        halts.append(must_halt(self, resumed_at))
        return halts[-1]

    monkeypatch.setattr(Supervisor, "must_halt", look)
    for _ in range(whole.run.rounds):
        found = solve(NETWORK, effort="fast", time_limit=9999, checkpoint=tmp_path, **asked)
        if not found.cut_short:
            break
    assert True in halts and found.run.rounds == whole.run.rounds
    assert replace(found, run=whole.run) == whole


@pytest.mark.slow
def test_a_series_of_short_commands_never_gets_worse(tmp_path):
    graph, pattern = NETWORK.subgraph(range(150)), [(0, 1), (1, 2), (2, 3), (2, 4), (4, 5)]
    asked = {"pattern": pattern, "cost": "cost", "effort": "fast"}
    worths, whole = [], treepack.pack(graph, **asked)
    for _ in range(whole.run.rounds):
        found = treepack.pack(graph, time_limit=1e-9, checkpoint=tmp_path, **asked)
        if not found.cut_short:
            break
        worths.append((found.count, -found.cost))
    assert worths == sorted(worths) and worths[0] < worths[-1]
    assert replace(found, run=whole.run) == whole
    assert [file.name for file in tmp_path.iterdir()] == ["checkpoint.msgpack"]


@pytest.mark.slow
def test_a_stopped_cover_is_kept_though_its_search_was_not_saved(
    interrupting, tmp_path, monkeypatch
):
    with_budgets(monkeypatch, COVER_EFFORTS, passes=DAYS, passes_per_member=10**9)
    asked = {"pattern": "path:4", "effort": "fast", "checkpoint": tmp_path}
    first = treepack.cover(NETWORK, progress=interrupting("ShrinkCover"), **asked)
    (tmp_path / "checkpoint.msgpack").unlink()
    assert treepack.cover(NETWORK, time_limit=1e-9, **asked).cover == first.cover
    assert first.count < treepack.cover(NETWORK, pattern="path:4", algorithm="greedy").count


@pytest.mark.parametrize("content", [b"", b"PK\3\4 and no more", None], ids=repr)
def test_a_stopped_answer_that_is_damaged_or_for_another_run_is_passed_over(content, tmp_path):
    treepack.cover(nx.star_graph(9), time_limit=1e-9, checkpoint=tmp_path)
    (tmp_path / "checkpoint.msgpack").unlink()
    if content is not None:
        (tmp_path / "stopped.npz").write_bytes(content)
    cover = treepack.cover(ring := nx.cycle_graph(10), time_limit=1e-9, checkpoint=tmp_path)
    assert cover.cut_short and treepack.verify(ring, cover)


@pytest.mark.slow
def test_a_stopped_exact_solver_is_no_worse_than_greedy():
    stopped, greedy = {"algorithm": "exact", "time_limit": 1e-9}, {"algorithm": "greedy"}
    assert treepack.pack(NETWORK, **stopped).count >= treepack.pack(NETWORK, **greedy).count
    assert treepack.cover(NETWORK, **stopped).count <= treepack.cover(NETWORK, **greedy).count


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0, 1])
def test_the_work_after_sigterm_may_be_cut_short_anywhere(gap):
    graph, algorithm = as_graph(NETWORK), packer(as_pattern("path:4"), "fast", gap=gap)
    counts = []
    for more in range(0, 200, 7):
        answer, _ = answer_after(9, graph, algorithm, more)
        assert check_packing(graph, algorithm.problem, answer)
        counts.append(len(answer.trees))
    assert counts[0] < counts[-1]


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0, 1, 2])
def test_a_stopped_packing_is_no_worse_than_greedy_or_than_it_has_been(gap):
    graph, pattern = as_graph(NETWORK), as_pattern("path:4")
    greedy = treepack.pack(graph, pattern=pattern, gap=gap, algorithm="greedy")
    algorithm = packer(pattern, "fast", gap=gap)
    for stops in count():
        answer, shown = answer_after(stops**2, graph, algorithm)
        if answer is None:
            break
        assert check_packing(graph, algorithm.problem, answer)
        assert len(answer.trees) >= max([greedy.count, *shown])
    assert stops > 3


@pytest.mark.slow
@pytest.mark.parametrize("wanted", [None, 20])
def test_a_later_stop_gives_no_costlier_packing(wanted, monkeypatch):
    """Annealing passes through worse packings, the more so when it is brief."""
    with_budgets(monkeypatch, anneal_work=Budget(6000, 6000, 0), partitions=Budget(24, 24, 0))
    graph, pattern, worths = as_graph(NETWORK, "cost"), as_pattern("path:4"), []
    algorithm = packer(pattern, "fast", cost="cost", count=wanted)

    class Collector(Watcher):
        def phase_ended(self, run):
            if run.state.lowers_cost:
                copies = algorithm.collect(run, "stopped").trees
                costs = copy_costs(graph, algorithm.problem, copies)
                worths.append((len(copies), -round(costs.sum(), 9)))

    with limited_to(1):
        algorithm.run_phases(local_run(graph, watcher=Collector()))
    assert all(before <= after for before, after in pairwise(worths)) and worths[0] < worths[-1]


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["path:3", "path:5", "clique:3", [(0, 1), (2, 3)]], ids=str)
def test_a_stopped_cover_is_no_worse_than_greedy_or_than_it_has_been(pattern):
    graph, pattern = as_graph(nx.powerlaw_cluster_graph(60, 2, 0.6, seed=1)), as_pattern(pattern)
    greedy = treepack.cover(graph, pattern=pattern, algorithm="greedy")
    for stops in count():
        answer, shown = answer_after(stops**3, graph, coverer(pattern))
        if answer is None:
            break
        check_cover(graph, pattern, answer)
        assert len(answer.cover) <= min(greedy.count, *shown, graph.vertex_count)
        assert answer.lower_bound >= greedy.lower_bound
    assert stops > 3
