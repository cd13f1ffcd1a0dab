import networkx as nx
import numpy as np
import pytest
from placements import local_run

from treepack.actors.common.prune import LIVE, Prune
from treepack.actors.common.regions import REGION, REGION_SIZE
from treepack.actors.packing.leaders import SeedRegions
from treepack.coordinator.components import merge_regions
from treepack.core.pattern.families import binary_tree

GRAPHS = {
    "cycle": nx.cycle_graph(3000),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 50)),
    "hubs": nx.barabasi_albert_graph(1500, 2, seed=1),
}


def cut(graph, limit, shards=1):
    run = local_run(graph, shards)
    run.phase(Prune(pattern=binary_tree(1), into=LIVE))
    run.phase(SeedRegions(pattern_size=3, links=LIVE))
    merge_regions(run, LIVE, limit)
    return run


@pytest.mark.parametrize("name", GRAPHS)
def test_regions_are_connected_and_within_the_limit(name):
    graph = GRAPHS[name]
    run = cut(graph, 200)
    region = run.column(REGION)
    leaders, sizes = np.unique(region, return_counts=True)
    assert (region[leaders] == leaders).all()
    assert (run.column(REGION_SIZE)[leaders] == sizes).all()
    assert 100 < sizes.max() <= 200
    assert all(nx.is_connected(graph.subgraph(np.flatnonzero(region == at))) for at in leaders)
    assert (cut(graph, 200, shards=3).column(REGION) == region).all()


def test_large_regions_of_a_road_cost_few_more_messages_than_small_ones():
    small, large = (cut(GRAPHS["cycle"], limit).journal for limit in (2**6, 2**15))
    assert large.messages < 1.3 * small.messages
