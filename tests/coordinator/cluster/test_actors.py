"""Real actors, in a Ray session that the caller started."""

import os

import networkx as nx
import psutil
import pytest
from runtime_support import (
    Misbehave,
    Sample,
    sample_graph,
    solve,
    still_running,
    trace_lines,
    wait_until,
)

from treepack.actors.engine import envelope
from treepack.coordinator.placement import sizes
from treepack.coordinator.planning import Workplace
from treepack.core.errors import InputError, RunError
from treepack.core.formats import GraphFile
from treepack.core.graph import Graph
from treepack.core.threads import limited_to, thread_count

pytestmark = pytest.mark.usefixtures("ray_session")


def test_the_sample_algorithm_finds_the_components():
    graph = sample_graph()
    labels = solve(graph, actors=0)[0]["component"]
    assert len(set(labels)) == nx.number_connected_components(graph.to_networkx())


@pytest.mark.parametrize("actors", [1, 3])
def test_the_answer_and_the_counts_do_not_depend_on_the_actors(actors, tmp_path):
    """The graph is large enough for envelopes of every size, the largest in several pieces."""
    import ray

    class InPieces(Sample):
        def run_phases(self, run):
            run.shards.apply_to_all(lambda _: setattr(envelope, "LARGEST_PIECE", 20_000))
            super().run_phases(run)

    graph, trace = sample_graph(30_000, 60_000), tmp_path / "trace.jsonl"
    expected, alone = solve(graph, actors=0, seed=5)
    answer, stats = solve(graph, InPieces(), actors=actors, seed=5, trace=trace)
    assert answer == expected
    assert (stats.rounds, stats.messages, stats.bytes) == (
        alone.rounds,
        alone.messages,
        alone.bytes,
    )
    assert (stats.actors, stats.nodes) == (actors, {"127.0.0.1": actors})
    assert (stats.wire_bytes > 0) == (actors > 1)

    first, *rounds = trace_lines(trace)
    assert [line["round"] for line in rounds] == list(range(1, stats.rounds + 1))
    assert sum(line["messages"] for line in rounds) == stats.messages
    assert all(line["compute_seconds"] + line["wait_seconds"] > 0 for line in rounds)
    assert ray.is_initialized()
    wait_until(lambda: not any(psutil.pid_exists(actor["pid"]) for actor in first["actors"]), 30)


def test_vertex_mode_has_one_process_per_vertex(tmp_path):
    graph, trace, alive = Graph.from_edges([(0, 1), (1, 2), (1, 3)], 5), tmp_path / "trace", set()

    def look(progress):
        actors = [psutil.Process(actor["pid"]) for actor in trace_lines(trace)[0]["actors"]]
        alive.update(process.pid for process in still_running(actors))

    answer, stats = solve(graph, actors="vertex", trace=trace, progress=look)
    assert answer == solve(graph, actors=0)[0]
    assert stats.actors == len(alive - {os.getpid()}) == 5


@pytest.mark.parametrize("vertices", [0, 2])
def test_more_actors_than_vertices(vertices):
    graph = Graph.from_edges([], vertices)
    assert solve(graph, actors=50)[0] == solve(graph, actors=0)[0]


def test_auto_keeps_a_small_graph_in_this_process():
    assert solve(sample_graph())[1].actors == 0


def test_auto_starts_no_actor_on_one_machine(monkeypatch):
    monkeypatch.setattr("treepack.coordinator.planning.EDGES_WORTH_RAY", 0)
    assert solve(sample_graph())[1].actors == 0


def test_each_actor_steps_a_shard_for_each_of_its_threads(monkeypatch):
    class Count(Sample):
        def collect(self, run, cut_short):
            return run.shards.apply_to_all(lambda shard: (shard.links.shard, thread_count()))

    monkeypatch.setattr(sizes, "ARCS_PER_SHARD_CUBED", 1)
    with limited_to(5):
        answer, _ = solve(sample_graph(500, 2000), Count(), actors=2)
    assert answer == [(0, 2), (1, 2), (2, 3), (3, 3), (4, 3)]


def test_a_coordinator_without_actors_beside_it_must_fit_too(monkeypatch):
    monkeypatch.setattr(
        "treepack.coordinator.placement.sharing.COORDINATOR_BYTES_PER_VERTEX", 2**50
    )
    with Workplace() as workplace, pytest.raises(InputError, match="for the coordinator alone"):
        workplace._nodes = [node._replace(has_coordinator=False) for node in workplace.nodes()]
        solve(sample_graph(), actors=1, workplace=workplace)


def test_vertex_mode_refuses_a_large_graph():
    with pytest.raises(InputError, match=r"takes 1,000,000 actors.*--actors N"):
        solve(Graph.from_edges([], 10**6), actors="vertex")


@pytest.mark.parametrize(
    ("how", "error", "text"),
    [("bug", RunError, "KeyError: 'a bug'"), ("refuse", InputError, "^refused by a vertex$")],
)
def test_an_error_of_a_program_is_not_retried(how, error, text, caplog):
    with pytest.raises(error, match=text):
        solve(sample_graph(), Sample(last=Misbehave(how=how)), actors=1)
    assert "recovering" not in caplog.text


def test_the_coordinator_keeps_on_disk_the_edges_that_it_has_read_for_actors(tmp_path, monkeypatch):
    monkeypatch.setattr("treepack.core.graph._IDLE_BYTES", 100)
    path = tmp_path / "graph.txt"
    nx.write_edgelist(nx.cycle_graph(50), path, data=False)
    callers = GraphFile(path).read()
    with Workplace() as workplace:
        own, given = (
            workplace.placement_for(source, Sample(), 1).graph()
            for source in (GraphFile(path), callers)
        )
    assert not own._store._held and given._store._held
    assert own.edge_array().tolist() == given.edge_array().tolist()
