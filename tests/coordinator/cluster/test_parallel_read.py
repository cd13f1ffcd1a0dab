"""Actors that read their own parts of a file must agree with the coordinator's reader."""

import logging
import os
import shutil
import signal
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from handmade import blocks_of
from runtime_support import Sample

from treepack.coordinator import planning
from treepack.coordinator.cluster import parallel_read
from treepack.coordinator.execute import execute
from treepack.coordinator.planning import Workplace
from treepack.coordinator.settings import Settings
from treepack.core.checks import check, check_packing
from treepack.core.checks.sets import component_sizes
from treepack.core.errors import InputError, RunError, VerificationError
from treepack.core.formats import GraphFile
from treepack.core.pattern.families import binary_tree
from treepack.core.problem import Problem
from treepack.core.results.answers import PackingAnswer
from treepack.job import Job
from treepack.run_job import solve


@pytest.fixture(scope="module")
def workplace(ray_session):
    with Workplace() as shared, pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "EDGES_WORTH_SHARING", 0)
        yield shared


def edge_list(path, rows=40_000, scale=1, ending=""):
    """Skewed, with gaps among the names, loops, and repeats in both directions."""
    ends = (rows / 8 * np.random.default_rng(rows).random((rows, 2)) ** 3).astype(np.int64)
    lines = [f"{u}\t{v}\t1\n" for u, v in ((ends * 3 - 10) * scale).tolist()]
    path.write_text("# a comment\nsource\ttarget\tweight\n" + "".join(lines) + ending)
    return path


def outcome(path, before_check=lambda: None, **settings):
    def finish(graph, answer, stats):
        before_check()
        edges = component_sizes(graph).tolist(), graph.edge_array().tolist()
        facts = list(graph.names), graph.degrees.tolist(), graph.fingerprint, edges, answer
        return facts, isinstance(graph._store, parallel_read.ActorEdges), stats.recoveries

    return execute(GraphFile(path), Sample(1), Settings(**settings), finish)


@pytest.mark.parametrize(
    ("shape", "in_parts"),
    [
        ({}, True),
        ({"scale": 10**12}, True),
        ({"rows": 12}, True),
        ({"ending": "x\ty\t1\n"}, False),
        ({"ending": "007\t7\t1\n"}, False),
    ],
)
def test_both_paths_give_the_same_graph_and_notes(shape, in_parts, workplace, tmp_path, caplog):
    path = edge_list(tmp_path / "edges.txt", **shape)
    caplog.set_level(logging.INFO, "treepack")
    expected = outcome(path, actors=0)[0]
    notes = [note for note in caplog.messages if path.name in note]
    caplog.clear()
    assert outcome(path, actors=3, workplace=workplace) == (expected, in_parts, 0)
    assert notes and [note for note in caplog.messages if path.name in note] == notes


@pytest.mark.parametrize("form", ["csv.gz", "parquet", "partitions", "zip", "one name"])
def test_actors_read_parts_themselves(form, workplace, tmp_path):
    frame = pd.read_csv(edge_list(tmp_path / "edges.txt", rows=400), sep="\t", comment="#")
    path = tmp_path / "parts"
    path.mkdir()
    if form == "partitions":
        frame.to_parquet(path, partition_cols=["source"])
    elif form == "parquet":
        frame[:300].to_parquet(path / "part-0")
        frame[300:].to_parquet(path / "part-1")
    else:
        for part in range(5):
            frame[part::5].to_csv(path / f"part-{part}.csv.gz", index=False)
    if form == "one name":
        (path / "part-5.csv").write_text("source,target,weight\nx,2,1\n")
    path = shutil.make_archive(str(path), "zip", path) if form == "zip" else path
    expected = outcome(path, actors=0)[0]
    assert outcome(path, actors=3, workplace=workplace) == (expected, form != "one name", 0)


def test_both_paths_give_the_same_error(workplace, tmp_path):
    path = edge_list(tmp_path / "edges.txt", ending="5\n1\t2\t1\n")
    with pytest.raises(InputError, match="line 40003") as alone:
        outcome(path, actors=0)
    with pytest.raises(InputError) as together:
        outcome(path, actors=3, workplace=workplace)
    assert str(together.value) == str(alone.value)


def test_the_parts_of_a_check_run_in_the_actors_if_each_has_a_full_one(workplace, tmp_path):
    def finish(graph, *_):
        def task(chunks):
            return os.getpid(), np.concatenate(list(chunks)).tolist()

        mean_degree = 2 * graph.edge_count // graph.vertex_count
        for least_degree, workers in ((1, workplace._pool.pids), (mean_degree // 2, [os.getpid()])):
            pids, parts = zip(*graph.in_parts(task, least_degree=least_degree), strict=True)
            assert set(pids) == set(workers)
            assert [edge for part in parts for edge in part] == graph.edge_array().tolist()

    path = edge_list(tmp_path / "edges.txt")
    execute(GraphFile(path), Sample(1), Settings(actors=3, workplace=workplace), finish)


@pytest.mark.parametrize("job", [Job("pack", effort="fast"), Job("blocks")], ids=["pack", "blocks"])
def test_results_are_checked_on_the_actors(job, workplace, tmp_path):
    path = edge_list(tmp_path / "edges.txt", rows=600)
    alone = solve(path, job, Settings(actors=0))
    assert (
        replace(solve(path, job, Settings(actors=3, workplace=workplace)), run=alone.run) == alone
    )


def test_damaged_shards_cannot_fool_the_check(workplace, tmp_path):
    """The shards come to hold a ring of 0, 2, 1, 3, 4, 5. The file has the ring of 0 to 5."""
    nx.write_edgelist(nx.cycle_graph(6), tmp_path / "ring.txt", data=False)

    def rewire(shard):
        links, ring = shard.links, nx.cycle_graph([0, 2, 1, 3, 4, 5])
        rows = range(links.first, links.first + links.count)
        links.neighbour[:] = [u for v in rows for u in sorted(ring[v])]

    class Damaging(Sample):
        def run_phases(self, run):
            run.shards.apply_to_all(rewire)

        def collect(self, run, cut_short):
            return np.concatenate(run.shards.apply_to_all(lambda shard: shard.links.neighbour))

    def finish(graph, arcs, _):
        assert isinstance(graph._store, parallel_read.ActorEdges)
        assert arcs[:2].tolist() == [2, 5]
        assert check(graph, blocks_of(nx.cycle_graph(6)))
        assert check_packing(
            graph, Problem(binary_tree(1)), PackingAnswer(np.array([[0, 1, 5], [3, 2, 4]]), 2)
        )
        check_packing(
            graph, Problem(binary_tree(1)), PackingAnswer(np.array([[0, 2, 5], [3, 1, 4]]), 2)
        )

    settings = Settings(actors=3, workplace=workplace)
    with pytest.raises(VerificationError, match="missing edge: tree 0 joins 0 to 2"):
        execute(GraphFile(tmp_path / "ring.txt"), Damaging(), settings, finish)


def killing_once(workplace, then=lambda: None):
    done = []

    def kill():
        if not done:
            done.append(os.kill(workplace._pool.pids[1], signal.SIGKILL))
            then()

    return kill


def test_a_kill_during_the_final_check(workplace, tmp_path):
    path = edge_list(tmp_path / "edges.txt")
    got = outcome(path, killing_once(workplace), actors=3, workplace=workplace)
    assert got == (outcome(path, actors=0)[0], True, 1)


def test_no_recovery_from_a_file_that_has_changed(workplace, tmp_path):
    path = edge_list(tmp_path / "edges.txt")
    kill = killing_once(workplace, then=lambda: edge_list(path, rows=30_000))
    with pytest.raises(RunError, match="has changed since it was read"):
        outcome(path, kill, actors=3, workplace=workplace)


@pytest.mark.parametrize("hunger", ["vertices", "edges"])
def test_a_file_that_needs_more_than_was_guessed_moves_to_a_roomier_node(
    hunger, workplace, tmp_path
):
    """The one node poses as two. The need shows once the vertices, or the edges, are counted."""
    path = tmp_path / "path.txt"
    nx.write_edgelist(nx.path_graph(2000), path, data=False)

    class Hungry(Sample):
        def memory(self, vertices, edges):
            return 2**31 * ({"vertices": vertices, "edges": edges}[hunger] >= 1999)

    [node] = workplace.nodes()
    with Workplace() as unequal:
        unequal._nodes = [
            node._replace(name="fast", cores=8, memory=2**30),
            node._replace(name="roomy", cores=1, memory=2**32),
        ]
        settings = Settings(actors=1, workplace=unequal)
        graph, nodes = execute(
            GraphFile(path), Hungry(1), settings, lambda graph, _, run: (graph, run.nodes)
        )
    assert isinstance(graph._store, parallel_read.ActorEdges)
    assert (graph.fingerprint, nodes) == (GraphFile(path).read().fingerprint, {"roomy": 1})
