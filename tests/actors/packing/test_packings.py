"""Packings against brute force and theorems."""

import json
import random
from dataclasses import replace

import networkx as nx
import oracles
import pytest
from pattern_support import (
    graphs_for,
    is_maximal_packing,
    mixed_patterns,
    name_of,
    shuffled,
    tree_of,
)
from placements import local_run, packer, solve_locally

import treepack
from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import LIVE
from treepack.actors.common.sizing import SizeComponents
from treepack.actors.packing.leaders import LocalSearch
from treepack.actors.packing.state import COPIES
from treepack.coordinator.components import find_components
from treepack.coordinator.packing.tuning import EFFORTS
from treepack.coordinator.pipeline import Budget
from treepack.core.checks import check_packing
from treepack.core.formats.inputs import as_graph
from treepack.core.generators import generate
from treepack.core.pattern.families import binary_tree, family_pattern
from treepack.core.problem import Problem

WAYS = [("greedy", "normal"), ("auto", "fast"), ("auto", "normal")]

any_pattern = pytest.mark.parametrize("pattern", mixed_patterns(4, 8, seed=0), ids=name_of)


def perfect_tree(k):
    return nx.balanced_tree(2, k)


@pytest.fixture(params=["leaders", "beliefs"])
def by_leaders_or_beliefs(request, monkeypatch):
    """Tiny graphs also take the steps that are meant for larger ones."""
    if request.param == "beliefs":
        monkeypatch.setattr("treepack.coordinator.packing.tuning.TINY", 0)


@pytest.fixture
def brief(monkeypatch):
    """Every step of `normal`, in few rounds."""
    few, twice = Budget(12, 12, 0), Budget(2, 2, 0)
    effort = replace(EFFORTS["normal"], belief_rounds=few, dual_sweeps=few, partitions=twice)
    effort = replace(effort, exact_limit=0)  # which would hide the search's faults
    monkeypatch.setitem(EFFORTS, "normal", replace(effort, search_work=Budget(800, 800, 0)))


def test_a_tiny_graph_takes_few_rounds():
    packing = treepack.pack(nx.petersen_graph())
    assert packing.optimal and packing.run.rounds < 80


@pytest.mark.slow
@pytest.mark.usefixtures("by_leaders_or_beliefs")
@pytest.mark.parametrize(("algorithm", "effort"), WAYS)
@pytest.mark.parametrize(("k", "fewest", "most"), [(1, 1, 16), (2, 7, 20), (3, 15, 19)])
def test_every_packing_is_valid_and_maximal(k, fewest, most, algorithm, effort):
    counts = []
    for seed, graph in enumerate(oracles.small_graphs(12, most, k, fewest)):
        packing = treepack.pack(graph, k, algorithm=algorithm, effort=effort, seed=seed)
        assert oracles.is_packing(graph, k, packing.trees)
        assert not oracles.has_copy(graph, k, [v for tree in packing.trees for v in tree])
        assert packing.cut_short is None
        counts.append(packing.count)
    assert any(counts)


@pytest.mark.slow
@pytest.mark.usefixtures("by_leaders_or_beliefs")
@pytest.mark.parametrize(("k", "fewest", "most"), [(1, 3, 30), (2, 10, 30), (3, 18, 34)])
def test_the_optimum_lies_between_the_count_and_the_bound(k, fewest, most):
    for graph in oracles.small_graphs(10, most, 10 + k, fewest):
        exact = treepack.pack(graph, k, algorithm="exact")
        assert exact.solver["optimal"]
        fast, normal = (treepack.pack(graph, k, effort=effort) for effort in ("fast", "normal"))
        assert fast.count <= exact.count <= fast.upper_bound
        assert normal.count == exact.count <= normal.upper_bound


@pytest.mark.slow
@pytest.mark.usefixtures("by_leaders_or_beliefs", "brief")
@any_pattern
def test_any_pattern_is_packed_maximally_and_its_optimum_is_bounded(pattern):
    for seed, graph in enumerate(graphs_for(pattern, 3, 15)):
        optimum = oracles.alpha(graph, pattern)
        for algorithm, effort in WAYS:
            options = {"algorithm": algorithm, "effort": effort, "seed": seed}
            packing = treepack.pack(graph, pattern=pattern, **options)
            assert is_maximal_packing(graph, pattern, packing.trees)
            assert packing.count <= optimum <= packing.upper_bound
            assert packing.cut_short is None


def assert_refused_with_a_copy_of_no_dual_value(graph, packing, path):
    result = json.loads(packing.to_json())
    rank = {name: index for index, name in enumerate(sorted(graph))}
    for vertex in packing.trees[0]:
        result["certificate"]["weights"][rank[vertex]] = 0
    path.write_text(json.dumps(result))
    assert treepack.verify(graph, packing)
    with pytest.raises(treepack.VerificationError, match="infeasible certificate"):
        treepack.verify(graph, path)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_a_certificate_made_infeasible_is_refused(k, tmp_path):
    graph = nx.barabasi_albert_graph(300, 2 if k > 1 else 1, seed=k)
    graph.add_edges_from(nx.gnm_random_graph(300, 20, seed=k).edges)
    assert_refused_with_a_copy_of_no_dual_value(
        graph, treepack.pack(graph, k), tmp_path / "result.json"
    )


@pytest.mark.usefixtures("brief")
@any_pattern
def test_a_forged_certificate_of_any_pattern_is_refused(pattern, tmp_path):
    """Every copy needs one of a few hubs, which the bound by size does not see."""
    graph = nx.complete_bipartite_graph(pattern.size, 8 * pattern.size**2)
    packing = treepack.pack(graph, pattern=pattern)
    assert packing.upper_bound < len(graph) // pattern.size
    assert_refused_with_a_copy_of_no_dual_value(graph, packing, tmp_path / "result.json")


@pytest.mark.parametrize("effort", ["fast", "thorough"])
def test_forests_are_solved_exactly(effort):
    """The caterpillar is far deeper than peeling goes."""
    caterpillar = nx.path_graph(500)
    caterpillar.add_edges_from((v, 500 + v) for v in random.Random(0).sample(range(500), 150))
    trees = [nx.random_labeled_tree(size, seed=size) for size in (2, 11, 40, 3000)]
    assert treepack.pack(trees[1], effort=effort).count == oracles.alpha(trees[1], 1)
    assert treepack.pack(
        shuffled(nx.disjoint_union_all([caterpillar, *trees])), effort=effort
    ).optimal


@any_pattern
def test_small_forests_are_solved_exactly_for_any_pattern(pattern):
    rng = random.Random(name_of(pattern))
    trees = [
        nx.Graph((v, rng.randrange(max(v - reach, 0), v)) for v in range(1, rng.randint(2, 18)))
        for reach in (2, 3, 5, 18) * 3
    ]
    forest = shuffled(nx.disjoint_union_all([tree_of(pattern), *trees]))
    packing = treepack.pack(forest, pattern=pattern, effort="fast")
    assert oracles.is_packing(forest, pattern, packing.trees)
    assert packing.count == packing.upper_bound == 1 + sum(oracles.alpha(t, pattern) for t in trees)


@any_pattern
def test_deep_forests_are_solved_exactly_for_any_pattern(pattern):
    """Copies and stray leaves hang on a path that is far longer than peeling goes."""
    rng, tree = random.Random(name_of(pattern)), nx.path_graph(400)
    for at in rng.sample(range(400), 30):
        first = len(tree)
        tree.add_edges_from((first + u, first + v) for u, v in tree_of(pattern).edges)
        tree.add_edge(at, first + rng.randrange(pattern.size))
    tree.add_edges_from((rng.randrange(v), v) for v in range(len(tree), len(tree) + 300))
    packing = treepack.pack(shuffled(tree), pattern=pattern, effort="fast")
    assert packing.optimal and packing.count >= 30


def test_the_perfect_ternary_tree_is_solved_and_proved():
    packing = treepack.pack(nx.balanced_tree(3, 9), 3)
    assert (packing.count, packing.upper_bound) == (738, 738)


@pytest.mark.parametrize(("family", "trees"), [("tree:2,5", 8), ("tree:3,2", 30)])
def test_a_planted_graph_is_filled(family, trees):
    pattern = family_pattern(family)
    graph = generate("planted", (trees, trees * pattern.size // 2), pattern=pattern)
    assert treepack.pack(graph, pattern=pattern).count == trees


def claw_free_graphs():
    yield nx.cycle_graph(1000)
    yield nx.line_graph(nx.ladder_graph(200))
    yield nx.ring_of_cliques(12, 50)
    yield nx.power(nx.cycle_graph(602), 2)
    yield nx.line_graph(nx.random_regular_graph(3, 400, seed=1))
    cubic = nx.random_regular_graph(3, 300, seed=2)
    yield nx.line_graph(nx.Graph((end, edge) for edge in cubic.edges for end in edge))


@pytest.mark.slow
@pytest.mark.parametrize("graph", [*map(nx.hypercube_graph, (3, 6, 10)), *claw_free_graphs()])
def test_hypercubes_and_two_connected_claw_free_graphs_are_filled(graph):
    assert nx.is_biconnected(graph)
    packing = treepack.pack(shuffled(graph), effort="thorough")
    assert packing.count == packing.upper_bound == len(graph) // 3


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "greedy"])
@pytest.mark.parametrize("k", [4, 7, 10, 12])
def test_tall_trees_are_found(k, algorithm):
    graph = shuffled(nx.disjoint_union_all([perfect_tree(k), perfect_tree(k - 1), perfect_tree(k)]))
    packing = treepack.pack(graph, k, algorithm=algorithm)
    assert (packing.count, packing.upper_bound) == (2, 2)
    assert oracles.is_packing(graph, k, packing.trees)


@pytest.mark.parametrize(
    ("graph", "optima"),
    [
        (nx.star_graph(3000), (1, 0, 0)),
        (nx.complete_bipartite_graph(3, 3000), (3, 1, 0)),
        (nx.complete_graph(150), (50, 21, 10)),
        (nx.empty_graph(5), (0, 0, 0)),
    ],
    ids=["star", "bipartite", "clique", "edgeless"],
)
def test_hubs_and_cliques(graph, optima):
    packings = [treepack.pack(graph, k, effort="fast") for k in (1, 2, 3)]
    assert tuple(packing.count for packing in packings) == optima
    assert not any(packing.cut_short for packing in packings)


@pytest.mark.parametrize("k", [1, 2])
def test_a_high_temperature_search_ends_with_the_best_that_it_saw(k):
    graph = nx.grid_2d_graph(30, 30)
    graph.remove_edges_from(random.Random(k).sample(sorted(graph.edges), 600))
    run, algorithm = local_run(graph), packer(binary_tree(k), "fast")
    algorithm.run_phases(run)
    find_components(run, COMPONENT, LIVE)
    run.phase(
        SizeComponents(
            pattern_size=algorithm.problem.pattern.size, links=LIVE, most_vertices=len(graph)
        )
    )
    before, gains = run.state.count, []
    for _ in range(6):
        gains.append(
            run.phase(
                LocalSearch(pattern=binary_tree(k), links=LIVE, work=300, high_temperature=True)
            )[COPIES]
        )
    answer = replace(algorithm.collect(run, None), maximal=False)
    assert min(gains) >= 0 and len(answer.trees) == before + sum(gains) > before
    assert check_packing(as_graph(graph), Problem(binary_tree(k)), answer)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 2])
def test_the_default_comes_near_its_bound_and_beats_greedy(k):
    graph = as_graph(nx.powerlaw_cluster_graph(1500, 2, 0.3, seed=k))
    default, greedy = (
        solve_locally(graph, algorithm)
        for algorithm in (packer(binary_tree(k)), packer(binary_tree(k), "greedy"))
    )
    assert check_packing(graph, Problem(binary_tree(k)), default)
    assert len(greedy.trees) < len(default.trees) >= 0.95 * default.upper_bound


def test_dual_values_are_not_given_up_far_from_the_bound(monkeypatch):
    monkeypatch.setattr("treepack.coordinator.packing.tuning.CHEAP_DUAL_ARCS", 0)
    monkeypatch.setattr("treepack.coordinator.packing.tuning.TRIAL_SWEEPS", 1)
    packing = treepack.pack(nx.complete_bipartite_graph(3, 60))
    assert (packing.count, packing.upper_bound) == (3, 3)


@pytest.fixture
def as_if_large(monkeypatch):
    """Packs a graph as one of millions of arcs is packed, and also returns the phases that ran."""
    monkeypatch.setattr("treepack.coordinator.packing.tuning.LARGE_ARCS", 1000)
    monkeypatch.setattr("treepack.coordinator.packing.tuning.CHEAP_DUAL_ARCS", 100)

    def pack(graph, **options):
        rounds = []
        packing = treepack.pack(graph, progress=rounds.append, **options)
        assert is_maximal_packing(graph, options.get("k", 1), packing.trees)
        assert packing.cut_short is None and treepack.verify(graph, packing)
        return packing, {one.phase for one in rounds}

    return pack


def test_a_large_sparse_graph_is_not_thinned_and_is_left_near_its_bound(as_if_large):
    packing, phases = as_if_large(nx.gnm_random_graph(12_000, 36_000, seed=1))
    assert 0.99 * packing.upper_bound <= packing.count < packing.upper_bound
    assert "PropagateBeliefs" in phases and not phases & {"Thin", "UpdateDuals", "LocalSearch"}


def test_a_large_dense_graph_is_still_thinned(as_if_large):
    assert "Thin" in as_if_large(nx.gnm_random_graph(300, 9000, seed=1))[1]


@pytest.mark.usefixtures("brief")
def test_a_large_graph_far_from_its_bound_gets_the_search_and_then_dual_values(as_if_large):
    graph = nx.barabasi_albert_graph(2000, 2, seed=1)
    packing, phases = as_if_large(graph, k=2)
    assert {"LocalSearch", "UpdateDuals"} <= phases
    assert packing.upper_bound < treepack.pack(graph, 2, effort="fast").upper_bound


@pytest.mark.slow
@pytest.mark.usefixtures("brief")
def test_a_large_graph_near_its_bound_still_gets_a_lower_cost(as_if_large):
    graph, rng = nx.gnm_random_graph(3000, 9000, seed=1), random.Random(1)
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "w")
    packing, phases = as_if_large(graph, cost="w")
    assert "LocalSearch" in phases and packing.cost < 0.8 * packing.count
