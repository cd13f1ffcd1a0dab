import numpy as np
import pytest
from runtime_support import Sample, sample_graph, solve

from treepack.actors.engine.ownership import split_by_owner
from treepack.coordinator.placement import sizes
from treepack.coordinator.placement.sizes import balanced_bounds
from treepack.coordinator.settings import Settings
from treepack.core import machine
from treepack.core.errors import InputError


@pytest.mark.parametrize("seed", range(30))
def test_bounds_cover_the_ids_with_no_empty_range(seed):
    rng = np.random.default_rng(seed)
    degrees = (rng.pareto(0.7, rng.integers(1, 40)) % 10**6).astype(np.int32)
    shards = int(rng.integers(1, len(degrees) + 1))
    bounds = balanced_bounds(degrees, shards)
    assert (len(bounds), bounds[0], bounds[-1]) == (shards + 1, 0, len(degrees))
    assert (np.diff(bounds) > 0).all()


def test_bounds_balance_arcs_and_not_vertices():
    degrees = np.array([200] * 1000 + [2] * 20_000, np.int32)
    work = np.add.reduceat(degrees + sizes.VERTEX_WEIGHT, balanced_bounds(degrees, 4)[:-1])
    assert work.max() < 1.01 * work.min()


def test_bounds_follow_unequal_shares():
    degrees = np.random.default_rng(0).integers(1, 50, 30_000).astype(np.int32)
    bounds = balanced_bounds(degrees, [2, 64, 0, 34])
    work = np.add.reduceat(degrees + sizes.VERTEX_WEIGHT, bounds[:-1])
    assert work / work.sum() == pytest.approx([0.02, 0.64, 0, 0.34], abs=1e-3)
    assert (np.diff(bounds) > 0).all()


def test_no_shard_has_more_arcs_than_it_can_number():
    degrees = np.full(10_000, 10**6, np.int32)
    bounds, hosts = sizes.divide(degrees, [0, 9_000, 10_000], [1, 1])
    assert np.add.reduceat(degrees, bounds[:-1], dtype=np.int64).max() < 2**31
    assert hosts.count(1) == 1


def test_each_shard_is_dealt_the_edges_of_its_own_vertices_only():
    edges, bounds = sample_graph(40, 200).edge_array(), np.array([0, 1, 1, 17, 40])
    for shard, part in enumerate(split_by_owner(edges, bounds)):
        own = ((edges >= bounds[shard]) & (edges < bounds[shard + 1])).any(axis=1)
        assert part.tolist() == edges[own].tolist()


def test_a_process_has_a_shard_for_each_thread_that_its_arcs_pay_for():
    degrees = np.full(3000, sizes.ARCS_PER_SHARD_CUBED // 10, np.int32)
    bounds, hosts = sizes.divide(degrees, [0, 1000, 1010, 3000], [2, 64, 64])
    assert hosts == [0, 0, 1, 2, 2, 2, 2]
    assert bounds[:4].tolist() == [0, 500, 1000, 1010]
    assert np.ptp(np.diff(bounds[3:])) <= 1


def test_a_run_that_cannot_fit_is_refused_with_the_estimate():
    class Hungry(Sample):
        advice = "try less"

        def memory(self, vertices, edges):
            return 2**50

    with pytest.raises(InputError, match=r"about 1,024.0 TiB of memory.*is free; try less"):
        solve(sample_graph(), Hungry(), actors=0)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/step/memory.max": "max",
                "job/step/memory.current": "1",
                "job/memory.max": "9000",
                "job/memory.current": "5000",
                "job/memory.stat": "anon 4000\ninactive_file 1000",
                "job/cpu.max": "50000 100000",
            },
        ),
        (
            "4:memory:/unmounted\n2:cpu,cpuacct:/",
            {
                "memory/memory.limit_in_bytes": "9000",
                "memory/memory.usage_in_bytes": "5000",
                "memory/memory.stat": "inactive_file 7\ntotal_inactive_file 1000",
                "cpu/cpu.cfs_quota_us": "100000",
                "cpu/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_the_limits_of_a_container_count(tmp_path, membership, files):
    for name, text in {**files, "cgroup": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert machine.free_memory(tmp_path, tmp_path / "cgroup") == 5000
    assert machine.core_count(tmp_path, tmp_path / "cgroup") == 1


@pytest.mark.parametrize(
    "bad",
    [{"actors": -1}, {"actors": "many"}, {"actors": True}, {"actors": 1.5}, {"seed": "1"}]
    + [{"threads": threads} for threads in (0, -1, True, 1.5, "2")]
    + [{"time_limit": limit} for limit in (0, -1, float("nan"), "3")],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        Settings(**bad)
