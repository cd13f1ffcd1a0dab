import random
from itertools import count

import networkx as nx
import numpy as np
import pytest
from oracles import alpha, is_packing, small_graphs
from placements import local_run, solve_locally

import treepack
from treepack.actors.blocks.state import HEAD
from treepack.actors.paper.lines import LINE, THROUGH_HEAD
from treepack.coordinator.blocks.pipeline import FindBlocks
from treepack.coordinator.paper.pipeline import PaperPack, lay_cycles, lay_ears
from treepack.coordinator.run import CutShort, Watcher
from treepack.core.checks import check_packing
from treepack.core.formats.inputs import as_graph
from treepack.core.generators import generate
from treepack.core.pattern.families import binary_tree
from treepack.core.problem import Problem

G_3 = generate("g3").to_networkx()


def shuffled(graph, seed=0):
    ids = random.Random(seed).sample(range(len(graph)), len(graph))
    return nx.relabel_nodes(graph, dict(zip(graph, ids, strict=True)))


def packed(graph, k, shards=1, seed=0):
    trees = solve_locally(graph, PaperPack(k), shards, seed).trees.tolist()
    assert is_packing(graph, k, trees)
    return trees


def cycle_with_ears(r, ears, seed):
    """A graph of Theorem 2.2 with ears on ears, and its cover, which has the optimum's size."""
    rng = random.Random(seed)
    graph, cover = nx.cycle_graph(3 * r), list(range(0, 3 * r, 3))
    for _ in range(ears):
        one, other = rng.sample(cover[-8:] if rng.random() < 0.7 else cover, 2)
        inner = range(len(graph), len(graph) + 3 * rng.randint(1, 3) - 1)
        nx.add_path(graph, [one, *inner, other])
        cover += inner[2::3]
    return graph, cover


def lines(graph, run):
    """The lines that the vertices have laid, each as a list from one end to the other."""
    arcs = [(u, v) for u in sorted(graph) for v in sorted(graph[u])]
    marked = nx.DiGraph(arc for arc, mark in zip(arcs, run.column(LINE), strict=True) if mark)
    assert all(marked.has_edge(v, u) for u, v in marked.edges)
    laid = []
    for part in nx.weakly_connected_components(marked):
        ends = [v for v in part if marked.out_degree[v] == 1]
        assert len(ends) == 2
        laid.append(nx.shortest_path(marked, *ends))
        assert len(laid[-1]) == len(part)
    return laid


def cycles_laid(graph, seed=0):
    run = local_run(graph, seed=seed)
    FindBlocks().find_blocks(run)
    lay_cycles(run)
    head, cycles = run.column(HEAD), []
    for line in lines(graph, run):
        cycles.append([*line, head[line[0]]] if run.column(THROUGH_HEAD)[line[0]] else line)
        assert nx.is_path(graph, cycles[-1] + cycles[-1][:1])
    return run, cycles


@pytest.mark.parametrize("r", [1, 2, 3, 6, 7, 50, 3000])
def test_r_trees_in_the_cycle_of_length_3r(r):
    for graph in (nx.cycle_graph(3 * r), shuffled(nx.cycle_graph(3 * r), r)):
        assert len(packed(graph, 1)) == r


@pytest.mark.parametrize("r", [1, 2, 3, 10, 1000])
def test_r_trees_in_the_chain_of_r_copies_of_g3(r):
    chain = generate("chain", [r]).to_networkx()
    for graph in (chain, shuffled(chain, r)):
        assert len(packed(graph, 2, seed=r)) == r


@pytest.mark.slow
@pytest.mark.parametrize(
    ("r", "ears"), [(2, 1), (2, 3), (3, 2), (4, 1), (5, 8), (20, 30), (3, 200), (700, 1500)]
)
def test_the_optimum_in_the_graphs_of_theorem_2_2(r, ears):
    for seed in range(1 if r > 100 else 4):
        graph, cover = cycle_with_ears(r, ears, seed)
        assert max(map(len, nx.connected_components(graph.subgraph(set(graph) - set(cover))))) < 3
        assert len(packed(shuffled(graph, seed), 1, seed=seed)) == len(cover)


@pytest.mark.slow
@pytest.mark.parametrize(("r", "ears"), [(2, 4), (4, 3), (8, 6), (9, 40), (200, 300)])
def test_the_optimum_in_the_generated_family_of_theorem_2_2(r, ears):
    for seed in range(3):
        graph = generate("ears", [r, ears], seed).to_networkx()
        # Each ear leaves two vertices over.
        assert 3 * len(packed(graph, 1, seed=seed)) == len(graph) - 2 * ears


def test_small_blocks_get_a_longest_cycle():
    graph = shuffled(nx.disjoint_union_all([*small_graphs(60, 10), nx.petersen_graph()]))
    _, cycles = cycles_laid(graph)
    blocks = [block for block in nx.biconnected_components(graph) if len(block) > 2]
    assert len(cycles) == len(blocks) > 30
    for block in blocks:
        (cycle,) = [cycle for cycle in cycles if block.issuperset(cycle)]
        assert len(cycle) == max(map(len, nx.simple_cycles(graph.subgraph(block))))


def test_large_blocks_get_long_cycles_also_through_a_shared_vertex():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    graph = nx.disjoint_union(grid, grid)
    nx.add_cycle(graph, [0, *range(800, 840)])
    nx.add_cycle(graph, [0, *range(840, 870), 400])
    _, cycles = cycles_laid(shuffled(graph))
    lengths = sorted(map(len, cycles))
    assert lengths[:2] == [32, 41]
    assert len(lengths) == 4
    assert lengths[2] > 280


@pytest.mark.parametrize("seed", range(8))
def test_ears_build_up_the_rest_of_a_block(seed):
    sparse = nx.gnm_random_graph(300, 380 + 10 * seed, seed=seed)
    if seed % 2:
        sparse = cycle_with_ears(4, 80, seed)[0]
    graph = shuffled(sparse.subgraph(max(nx.biconnected_components(sparse), key=len)), seed)
    run, (cycle,) = cycles_laid(graph, seed)
    lay_ears(run)
    ears = [line for line in lines(graph, run) if line[0] not in cycle]
    ears += [[v] for v in set(graph).difference(cycle, *ears)]
    built = set(cycle)
    while ears:
        ear = next(
            ear
            for ear in ears
            if all(len(built & set(graph[end])) >= 1 + (len(ear) == 1) for end in (ear[0], ear[-1]))
        )
        ears.remove(ear)
        built.update(ear)
    assert built == set(graph)


@pytest.mark.parametrize(
    ("graph", "trees"),
    [
        (nx.star_graph(6), 0),
        (nx.path_graph(4), 0),
        (nx.path_graph(5), 1),
        (nx.path_graph(6), 2),
        (nx.path_graph(31), 10),
        (nx.windmill_graph(5, 3), 1),
        (nx.barbell_graph(3, 3), 3),
        (nx.barbell_graph(6, 0), 4),
        (nx.empty_graph(0), 0),
        (nx.empty_graph(4), 0),
    ],
)
def test_paths_longer_than_three_are_packed_and_cut_vertices_used_once(graph, trees):
    for seed in range(4):
        assert len(packed(shuffled(graph, seed), 1, seed=seed)) == trees


def test_no_triangle_of_a_chain_of_triangles_stays_free():
    graph = nx.Graph()
    for first in range(0, 200, 2):
        nx.add_cycle(graph, range(first, first + 3))
    free = set(graph).difference(*packed(graph, 1))
    assert not any(nx.triangles(graph.subgraph(free)).values())


@pytest.mark.parametrize("k", [1, 2])
def test_small_graphs_get_valid_packings_and_bounds(k):
    for graph in small_graphs(40, 11, seed=k):
        answer = solve_locally(graph, PaperPack(k))
        assert is_packing(graph, k, answer.trees.tolist())
        assert alpha(graph, k) <= answer.upper_bound


def has_g3(graph):
    return nx.isomorphism.GraphMatcher(nx.k_core(graph, 3), G_3).subgraph_is_monomorphic()


def test_every_tree_spans_a_g3_and_no_g3_is_left():
    parts = [graph for graph in nx.graph_atlas_g()[-600:] if min(dict(graph.degree).values()) >= 3]
    parts += [nx.gnm_random_graph(16, 28 + seed // 2, seed=seed) for seed in range(50)]
    parts += [nx.complete_graph(30), nx.wheel_graph(12), nx.complete_bipartite_graph(5, 5)]
    graph = shuffled(nx.disjoint_union_all(parts))
    trees = packed(graph, 2)
    assert len(trees) > 100
    assert all(has_g3(graph.subgraph(tree).copy()) for tree in trees)
    rest = graph.subgraph(set(graph).difference(*trees))
    assert not any(has_g3(rest.subgraph(part).copy()) for part in nx.connected_components(rest))


@pytest.mark.slow
@pytest.mark.parametrize("large", [False, True], ids=["small", "as if large"])
@pytest.mark.parametrize("k", [1, 2])
def test_one_answer_under_every_placement(k, large, monkeypatch):
    if large:
        monkeypatch.setattr("treepack.coordinator.paper.tuning.TABLE_VERTICES", 0)
        monkeypatch.setattr("treepack.coordinator.components._FLOOD_VERTICES", 0)
    graph = nx.gnm_random_graph(24, 40 * k, seed=3)
    nx.add_path(graph, [0, *range(24, 29)])
    nx.add_cycle(graph, range(28, 33))
    answers = [packed(graph, k, shards, seed=5) for shards in (1, 2, 5, "vertex")]
    assert len(answers[0]) >= 2
    assert all(answer == answers[0] for answer in answers)


class StopAt(Watcher):
    def __init__(self, question):
        self.questions = count(question, -1)

    def reason_to_stop(self):
        return "time is up" if next(self.questions) <= 0 else None


@pytest.mark.parametrize("k", [1, 2])
def test_a_run_that_is_cut_short_keeps_its_trees_so_far(k):
    graph = as_graph(nx.gnm_random_graph(60, 130 * k, seed=1))
    counts = []
    for question in count(0, 17):
        run = local_run(graph, watcher=StopAt(question))
        try:
            PaperPack(k).run_phases(run)
            break
        except CutShort:
            answer = PaperPack(k).collect(run, "time is up")
        check_packing(graph, Problem(binary_tree(k)), answer)
        assert answer.cut_short == "time is up"
        counts.append(len(answer.trees))
    assert counts[0] == 0 < counts[-1]


@pytest.mark.parametrize("k", [1, 2])
def test_a_real_network(shared_data, k):
    graph = as_graph(shared_data / "graphs" / "CA-HepTh.txt")
    answer = solve_locally(graph, PaperPack(k), 2)
    check_packing(graph, Problem(binary_tree(k)), answer)
    assert np.array_equal(answer.trees, solve_locally(graph, PaperPack(k)).trees)
    assert len(answer.trees) > 100


def test_the_paper_has_no_algorithm_for_taller_trees():
    with pytest.raises(treepack.InputError, match="the paper gives no algorithm for k = 3"):
        treepack.pack(nx.path_graph(3), k=3, algorithm="paper")


@pytest.mark.parametrize(("hub_edges", "trees"), [([(0, 1)], 0), (nx.complete_graph(4).edges, 1)])
def test_the_neighbours_of_hubs_do_not_all_write_to_one_another(hub_edges, trees):
    graph = nx.complete_bipartite_graph(4, 6000)
    graph.add_edges_from(hub_edges)
    run = local_run(graph)
    PaperPack(2).run_phases(run)
    assert len(PaperPack(2).collect(run, None).trees) == trees
    assert sum(name == "SeekG3" for name, _ in run.journal.phases) < 10


def test_a_hub_does_not_keep_the_cycle_short():
    _, (cycle,) = cycles_laid(nx.wheel_graph(1000))
    assert len(cycle) > 900
