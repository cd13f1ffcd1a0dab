"""A checkpoint belongs to the shape of its pattern, however that was given."""

from dataclasses import replace

import networkx as nx
import oracles
import pytest
from pattern_support import FORK, SPIDER

import treepack
from treepack.coordinator.recovery import identity
from treepack.coordinator.recovery.checkpoints import FILE_NAME
from treepack.core.formats.patterns import as_pattern

GRAPH = nx.powerlaw_cluster_graph(110, 2, 0.6, seed=3)


def pack(**options):
    return treepack.pack(GRAPH, effort="fast", **options)


def test_a_run_that_stops_after_every_phase_ends_as_one_that_never_does(tmp_path):
    whole, stops = pack(pattern=SPIDER), 0
    while (packing := pack(pattern=SPIDER, checkpoint=tmp_path, time_limit=1e-9)).cut_short:
        stops += 1
        assert stops < whole.run.rounds
    assert stops > 5
    assert replace(packing, run=whole.run) == whole


def test_other_programs_take_up_the_trees_of_a_pattern(tmp_path, monkeypatch):
    earlier = pack(pattern=FORK, checkpoint=tmp_path)
    monkeypatch.setattr(identity, "programs_digest", lambda: "a later build")
    later = pack(pattern=FORK, checkpoint=tmp_path, time_limit=1e-9)
    assert oracles.is_packing(GRAPH, FORK, later.trees)
    assert later.count >= earlier.count > pack(pattern=FORK, algorithm="greedy").count


@pytest.mark.parametrize("step", [1, -1], ids=["forth", "back"])
@pytest.mark.parametrize(
    "runs",
    [({"pattern": FORK}, {"pattern": "path:5"}), ({"pattern": SPIDER}, {"k": 2})],
    ids=["two patterns", "a pattern and k"],
)
def test_a_checkpoint_of_another_tree_of_that_size_is_refused(runs, step, tmp_path):
    saved, asked = runs[::step]
    pack(checkpoint=tmp_path, **saved)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(treepack.InputError, match=f"{FILE_NAME}.*other options") as refused:
        pack(checkpoint=tmp_path, **asked)
    assert "\n" not in str(refused.value)
    assert (tmp_path / FILE_NAME).read_bytes() == before


@pytest.mark.parametrize("first", [{"k": 1}, {"pattern": "path:3"}], ids=["k", "path"])
def test_a_path_of_three_is_the_same_run_as_k_1(first, tmp_path):
    fresh = pack(k=1)
    pack(checkpoint=tmp_path, **first)
    saved = (tmp_path / FILE_NAME).read_bytes()
    # A run that had a round left to do would be cut short.
    by_k = pack(k=1, checkpoint=tmp_path, time_limit=1e-9)
    by_path = pack(pattern="path:3", checkpoint=tmp_path, time_limit=1e-9)
    assert replace(by_k, run=fresh.run) == fresh
    assert (by_path.cut_short, by_path.upper_bound) == (None, fresh.upper_bound)
    assert oracles.is_packing(GRAPH, (-1, 0, 1), by_path.trees)
    assert sorted(map(sorted, by_path.trees)) == sorted(map(sorted, fresh.trees))
    assert (tmp_path / FILE_NAME).read_bytes() == saved


@pytest.mark.parametrize("name", ["star:6", "path:2", "path:6", "path:7", "tree:2,2", "cycle:5"])
def test_a_shape_is_saved_by_its_name(name):
    assert identity._shape_text(as_pattern(name).centred) == name


def test_a_general_pattern_is_known_by_its_edges_in_the_order_of_its_places():
    ring, chain = nx.cycle_graph(6), nx.path_graph(70)
    reordered = [nx.Graph([(2, 3), *graph.edges]) for graph in (ring, chain)]
    given = [ring, chain, *reordered, nx.empty_graph(6), nx.empty_graph(7), "path:40"]
    patterns = [*map(as_pattern, given), replace(as_pattern("path:40"), roles=(1, *[0] * 39))]
    assert len({identity._shape_text(pattern.centred) for pattern in patterns}) == len(patterns)
