import networkx as nx
import pytest
from pattern_support import FORK, name_of
from placements import local_run

from treepack.coordinator.run import Watcher
from treepack.core.pattern.families import binary_tree
from treepack.core.problem import Problem
from treepack.job import Job


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        Job("pack", pattern=binary_tree(2), effort="fast"),
        Job("pack", pattern=FORK, effort="fast"),
        Job("pack", "paper"),
        Job("pack", "paper", binary_tree(2)),
        Job("cover", effort="fast"),
        Job("blocks"),
    ],
    ids=lambda job: f"{job.command}-{job.algorithm}-{name_of(job.pattern)}",
)
def test_all_shards_have_the_same_columns_between_phases(job):
    """A checkpoint would put zeros, not the fill, where one shard lacked a column."""
    different = []

    class Comparing(Watcher):
        def phase_ended(self, run):
            if len(set(run.shards.apply_to_all(lambda shard: frozenset(shard.tab.columns)))) > 1:
                different.append(run.journal.phases[-1][0])

    graph = nx.disjoint_union(nx.powerlaw_cluster_graph(24, 2, 0.8, seed=1), nx.empty_graph(1))
    nx.add_path(graph, [0, *range(25, 30)])
    run = local_run(graph, "vertex", watcher=Comparing())
    job.algorithm_for(Problem(job.pattern)).run_phases(run)
    assert run.journal.phases and different == []
