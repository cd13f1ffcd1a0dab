import dataclasses
import random

import networkx as nx
import numpy as np
import pytest
from placements import local_run, solve_locally

from treepack.coordinator import components
from treepack.coordinator.blocks.pipeline import FindBlocks
from treepack.coordinator.blocks.routing import PaperBlocks
from treepack.core.errors import RunError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph

BOTH = pytest.mark.parametrize("algorithm", [FindBlocks(), PaperBlocks()], ids=["auto", "paper"])


def lists(starts, vertices):
    return [part.tolist() for part in np.split(vertices, starts[1:])[:-1]]


def plain(answer):
    return [getattr(answer, field.name).tolist() for field in dataclasses.fields(answer)]


def shuffled(graph, seed):
    ids = random.Random(seed).sample(range(len(graph)), len(graph))
    return nx.relabel_nodes(graph, dict(zip(graph, ids, strict=True)))


def paths_of(graph, bridges):
    paths = []
    for bridge in bridges:
        for path in (list(bridge), list(bridge)[::-1]):
            if graph.degree[path[0]] != 2:
                while graph.degree[path[-1]] == 2:
                    path.append(next(w for w in graph[path[-1]] if w != path[-2]))
                if path[0] < path[-1]:
                    paths.append(path)
    return sorted(paths)


def assert_matches_networkx(graph, answer):
    blocks = sorted(map(sorted, nx.biconnected_components(graph)))
    bridges = [block for block in blocks if len(block) == 2]
    assert lists(answer.block_starts, answer.block_vertices) == blocks
    assert answer.cut_vertices.tolist() == sorted(nx.articulation_points(graph))
    assert answer.bridges.tolist() == bridges
    assert lists(answer.path_starts, answer.path_vertices) == paths_of(graph, bridges)


def stringy_graph(seed, size):
    """A random graph near the threshold of connectivity, with some edges drawn out into paths."""
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(size, int(size * rng.uniform(0.4, 1.6)), seed=seed)
    for u, v in list(graph.edges):
        if rng.random() < 0.2:
            graph.remove_edge(u, v)
            nx.add_path(graph, [u, *range(len(graph), len(graph) + rng.randint(1, size // 4)), v])
    return shuffled(graph, seed)


@BOTH
def test_every_graph_in_the_atlas(algorithm):
    atlas = nx.graph_atlas_g()
    for seed, first in enumerate(range(0, len(atlas), 180)):
        graph = shuffled(nx.disjoint_union_all(atlas[first : first + 180]), seed)
        answer = solve_locally(graph, algorithm, seed=seed)
        assert_matches_networkx(graph, answer)
        assert answer.bridges.tolist() == sorted(map(sorted, nx.bridges(graph)))


@BOTH
def test_the_smallest_graphs_alone(algorithm):
    for graph in nx.graph_atlas_g()[:53]:
        assert_matches_networkx(graph, solve_locally(graph, algorithm))


@BOTH
@pytest.mark.parametrize("seed", range(25))
def test_random_graphs(algorithm, seed):
    graph = stringy_graph(seed, 10 + 4 * seed)
    assert_matches_networkx(graph, solve_locally(graph, algorithm, 1 + seed % 3, seed))


@pytest.mark.parametrize("seed", range(3))
def test_one_answer_under_every_placement_seed_and_algorithm(seed):
    graph = stringy_graph(seed, 16)
    answers = []
    for algorithm in (FindBlocks(), PaperBlocks()):
        traffic = set()
        for shards in (1, 4, "vertex"):
            run = local_run(graph, shards, seed)
            algorithm.run_phases(run)
            answers.append(plain(algorithm.collect(run, None)))
            traffic.add((run.journal.rounds, run.journal.messages, run.journal.bytes))
        assert len(traffic) == 1
    answers.append(plain(solve_locally(graph, FindBlocks(), seed=99)))
    assert all(answer == answers[0] for answer in answers)


@pytest.mark.slow
@pytest.mark.parametrize("shuffle", [False, True], ids=["in order", "shuffled"])
@pytest.mark.parametrize("closed", [False, True], ids=["path", "cycle"])
def test_a_million_vertices_in_a_row_take_at_most_a_thousand_rounds(closed, shuffle):
    size = 1_000_000
    ids = np.random.default_rng(0).permutation(size) if shuffle else np.arange(size)
    edges = np.column_stack([ids, np.roll(ids, -1)])
    run = local_run(Graph.from_edges(edges if closed else edges[:-1], size))
    FindBlocks().run_phases(run)
    answer = FindBlocks().collect(run, None)
    assert run.journal.rounds <= 1000
    if closed:
        assert answer.block_starts.tolist() == [0, size]
        assert len(answer.cut_vertices) == len(answer.path_vertices) == 0
    else:
        assert len(answer.bridges) == size - 1
        assert np.array_equal(answer.cut_vertices, np.sort(ids[1:-1]))
        assert np.array_equal(answer.path_vertices, ids if ids[0] < ids[-1] else ids[::-1])


def test_messages_are_not_quadratic_in_the_degree_of_a_hub():
    messages = []
    for blades in (400, 4000):
        graph = nx.windmill_graph(blades, 3)
        run = local_run(graph)
        FindBlocks().run_phases(run)
        assert_matches_networkx(graph, FindBlocks().collect(run, None))
        messages.append(run.journal.messages)
    assert messages[1] < 20 * messages[0]


@pytest.mark.slow
def test_a_shallow_giant_component_among_crumbs_takes_few_rounds():
    graph = nx.gnm_random_graph(25_000, 45_000, seed=1)
    for shards in (1, 3):
        run = local_run(graph, shards)
        FindBlocks().run_phases(run)
        assert_matches_networkx(graph, FindBlocks().collect(run, None))
        assert run.journal.rounds < 200


@pytest.mark.slow
@pytest.mark.parametrize("depth", [2, 1000], ids=["too-deep", "filled"])
def test_a_flood_before_hooking_changes_no_block(depth, monkeypatch):
    monkeypatch.setattr(components, "_FLOOD_VERTICES", 0)
    monkeypatch.setattr(components, "_FLOOD_DEPTH", depth)
    graphs = [*nx.graph_atlas_g()[1:19], *(stringy_graph(seed, 10 + seed) for seed in range(12))]
    for seed, graph in enumerate(graphs):
        traffic = set()
        for shards in (1, 3):
            run = local_run(graph, shards, seed)
            FindBlocks().run_phases(run)
            assert_matches_networkx(graph, FindBlocks().collect(run, None))
            traffic.add((run.journal.rounds, run.journal.messages))
        assert "Flood" in dict(run.journal.phases)
        assert len(traffic) == 1


@pytest.mark.slow
def test_routing_tables_handle_five_thousand_vertices():
    graph = nx.powerlaw_cluster_graph(4000, 2, 0.3, seed=1)
    graph.add_edges_from((random.Random(v).randrange(v), v) for v in range(4000, 5000))
    assert_matches_networkx(graph, solve_locally(graph, PaperBlocks()))


def test_every_real_network(shared_data):
    paths = sorted((shared_data / "graphs").iterdir())
    assert paths
    for graph in map(as_graph, paths):
        oracle = nx.Graph(graph.edge_array().tolist())
        assert_matches_networkx(oracle, solve_locally(graph, FindBlocks(), 2))


@BOTH
def test_a_run_that_is_cut_short_has_no_answer(algorithm):
    with pytest.raises(RunError, match="time is up; blocks have no partial answer"):
        algorithm.collect(local_run(nx.path_graph(3)), "time is up")
