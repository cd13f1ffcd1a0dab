"""A checkpoint of other programs hands on its packing or cover.

The files in release-0.1.0/ were written by that release, commit 1c835b3. Never regenerate them.
"""

import os
import random
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from placements import local_run, packer
from runtime_support import current_actors

import treepack
from treepack.actors.engine.shard import Shard
from treepack.actors.packing.state import INHERITED_PLACE, INHERITED_ROOT
from treepack.coordinator.recovery import identity
from treepack.coordinator.recovery.checkpoints import FILE_NAME
from treepack.coordinator.settings import Settings
from treepack.core.checks import check_packing
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern.families import binary_tree
from treepack.core.problem import Problem
from treepack.job import Job
from treepack.run_job import solve

RELEASE = Path(__file__).with_name("release-0.1.0")
GRAPH = RELEASE / "graph.txt"
# Each file's job, with the trees and the size of the cover that it holds.
SAVED = {
    "pack-1-unfinished": (Job("pack"), 4, None),
    "pack-1-finished": (Job("pack"), 25, None),
    "pack-2-unfinished": (Job("pack", pattern=binary_tree(2)), 8, None),
    "pack-2-finished": (Job("pack", pattern=binary_tree(2)), 9, None),
    "greedy-2-unfinished": (Job("pack", "greedy", binary_tree(2)), 5, None),
    "paper-1-unfinished": (Job("pack", "paper"), 13, None),
    "paper-2-unfinished": (Job("pack", "paper", binary_tree(2)), 2, None),
    "cover-1-unfinished": (Job("cover"), 0, 63),
    "cover-2-unfinished": (Job("cover", pattern=binary_tree(2)), 8, 12),
    "cover-2-finished": (Job("cover", pattern=binary_tree(2)), 9, 12),
    "greedy-cover-1-finished": (Job("cover", "greedy"), 23, 34),
}


def folder_with(name, folder):
    shutil.copy(RELEASE / f"{name}.msgpack", folder / FILE_NAME)
    return folder


def assert_no_worse(result, name):
    _, trees, cover = SAVED[name]
    assert treepack.verify(GRAPH, result)
    if cover is None:
        assert result.count >= trees
    else:
        assert result.count <= cover and result.lower_bound >= trees


@pytest.mark.slow
@pytest.mark.parametrize("name", SAVED)
def test_a_run_ends_no_worse_and_then_has_a_checkpoint_of_its_own(name, tmp_path):
    rounds, job = [], SAVED[name][0]
    settings = Settings(0, checkpoint=folder_with(name, tmp_path), progress=rounds.append)
    result = solve(GRAPH, job, settings)
    assert_no_worse(result, name)
    assert not result.cut_short
    assert rounds[0].round > 1
    rounds.clear()
    assert replace(solve(GRAPH, job, settings), run=result.run) == result
    assert rounds == []


@pytest.mark.slow
@pytest.mark.parametrize("name", SAVED)
def test_nothing_is_lost_by_stopping_after_each_phase_of_ever_newer_programs(
    name, tmp_path, monkeypatch
):
    settings = Settings(0, checkpoint=folder_with(name, tmp_path), time_limit=1e-9)
    for attempt in range(24):
        build = f"build {attempt // 20}"
        monkeypatch.setattr(identity, "programs_digest", lambda build=build: build)
        assert_no_worse(solve(GRAPH, SAVED[name][0], settings), name)


def test_the_run_goes_on_from_the_trees_instead_of_finding_them_again(tmp_path):
    rounds, folder = [], folder_with("pack-2-unfinished", tmp_path)
    result = solve(
        GRAPH,
        Job("pack", pattern=binary_tree(2)),
        Settings(0, checkpoint=folder, progress=rounds.append),
    )
    assert "PropagateBeliefs" not in {progress.phase for progress in rounds}
    assert next(progress.count for progress in rounds if progress.count) == 8
    assert result.count == 9


def test_the_run_goes_on_from_the_cover(tmp_path):
    rounds, folder = [], folder_with("cover-2-unfinished", tmp_path)
    solve(
        GRAPH,
        Job("cover", pattern=binary_tree(2)),
        Settings(0, checkpoint=folder, progress=rounds.append),
    )
    first_search = next(progress for progress in rounds if progress.phase == "ShrinkCover")
    assert first_search.count == 12


def test_the_old_file_stays_until_the_first_save(tmp_path):
    def fail(progress):
        raise ZeroDivisionError

    old = (folder_with("pack-2-finished", tmp_path) / FILE_NAME).read_bytes()
    with pytest.raises(ZeroDivisionError):
        solve(
            GRAPH,
            Job("pack", pattern=binary_tree(2)),
            Settings(0, checkpoint=tmp_path, progress=fail),
        )
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [old]


def test_an_old_checkpoint_of_other_options_is_refused(tmp_path):
    with pytest.raises(treepack.InputError, match=r"other options \(k 2, not 1\)"):
        treepack.pack(GRAPH, checkpoint=folder_with("pack-2-finished", tmp_path))


def test_an_old_checkpoint_is_refused_for_another_tree_of_that_size(tmp_path):
    with pytest.raises(treepack.InputError, match=r"other options \(k 2, not "):
        treepack.pack(GRAPH, pattern="path:7", checkpoint=folder_with("pack-2-finished", tmp_path))


@pytest.mark.parametrize(
    ("name", "algorithm"), [("blocks-unfinished", "auto"), ("paper-blocks-finished", "paper")]
)
def test_blocks_are_found_again(name, algorithm, tmp_path):
    found = treepack.blocks(GRAPH, algorithm=algorithm, checkpoint=folder_with(name, tmp_path))
    expected = nx.biconnected_components(nx.read_edgelist(GRAPH, nodetype=int))
    assert sorted(map(sorted, found.blocks)) == sorted(map(sorted, expected))


def test_actors_inherit_alike_even_if_one_is_killed_at_once(
    tmp_path, tmp_path_factory, ray_session
):
    name, trace, killed = "cover-2-unfinished", tmp_path_factory.mktemp("trace") / "trace", []
    job = SAVED[name][0]

    def kill(progress):
        if not killed:
            killed.append(os.kill(current_actors(trace)[1]["pid"], signal.SIGKILL))

    alone = solve(GRAPH, job, Settings(0, checkpoint=folder_with(name, tmp_path)))
    folder = folder_with(name, tmp_path)
    spread = solve(GRAPH, job, Settings(2, checkpoint=folder, trace=trace, progress=kill))
    assert spread.run.recoveries == 1
    assert replace(spread, run=alone.run) == alone


@pytest.mark.parametrize("seed", range(20))
def test_forced_trees_make_up_for_the_earlier_ones_that_they_displace(seed):
    graph, lots = nx.gnm_random_graph(80, 70 + 2 * seed, seed=seed), random.Random(seed)
    root, place = np.full(80, -1, np.int32), np.zeros(80, np.int32)
    for v in lots.sample(range(80), 80):
        free = [u for u in graph[v] if not place[u]]
        if not place[v] and len(free) >= 2:
            tree = [v, *lots.sample(free, 2)]
            root[tree], place[tree] = v, (1, 2, 3)
    run, algorithm = local_run(graph), packer(binary_tree(1), "fast")
    run.shards.apply(0, Shard.put_rows, 0, {INHERITED_ROOT: root, INHERITED_PLACE: place})
    run.journal.inherited = True
    algorithm.run_phases(run)
    run.drop(INHERITED_ROOT, INHERITED_PLACE)
    answer = algorithm.collect(run, None)
    assert check_packing(as_graph(graph), Problem(binary_tree(1)), answer)
    assert run.state.count == len(answer.trees) >= np.count_nonzero(place == 1)
