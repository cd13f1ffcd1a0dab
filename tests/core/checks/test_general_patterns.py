"""Bounds, maximality and covers of general patterns, against NetworkX's matcher and brute force."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.isomorphism import GraphMatcher

from treepack.core.checks import check_cover, check_packing, general, sites
from treepack.core.checks.matcher import Budget, MatchOptions, find_copy
from treepack.core.checks.packing import proved_bound
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import family_pattern
from treepack.core.problem import Problem
from treepack.core.results.answers import CliqueProof, CoverAnswer, PackingAnswer

SCALE = 2**20
SEEDS = range(300)


def pattern_of(shape):
    shape = nx.convert_node_labels_to_integers(shape)
    return Pattern(tuple(shape), tuple(shape.edges))


def ids(values, *shape):
    return np.array(list(values), np.int32).reshape(-1, *shape)


class Case:
    """A seeded pattern that is no tree, a graph with constraints, and all copies that obey them."""

    def __init__(self, seed):
        rng, shape = random.Random(seed), nx.path_graph(2)
        while len(shape) > 1 and nx.is_tree(shape):
            size = rng.choice([1, 2, 3, 3, 4, 4, 4, 5, 5, 5])
            shape = nx.gnp_random_graph(size, rng.choice([0.3, 0.6, 0.8]), seed=rng)
        n = rng.randint(5, 11 if len(shape) < 5 or nx.is_connected(shape) else 7)
        network = nx.gnm_random_graph(n, rng.randint(n - 1, 2 * n), seed=rng)
        if rng.random() < 0.4:
            side = set(rng.sample(range(n), n // 2))
            across = rng.random() < 0.5
            network.remove_edges_from(
                [(u, v) for u, v in network.edges if ((u in side) != (v in side)) == across]
            )
        nx.set_edge_attributes(network, {edge: rng.random() for edge in network.edges}, "cost")
        roles = {
            place: ids(sorted(rng.sample(range(n), n * 2 // 3)))
            for place in rng.sample(range(size), rng.choice([0, 0, 1, size]))
        }
        self.problem = problem = Problem(
            pattern_of(shape),
            gap=rng.choice([0, 0, 0, 1, 2]),
            roles=roles,
            avoided_vertices=ids(rng.sample(range(n), rng.random() < 0.3)),
            avoided_edges=ids([edge for edge in network.edges if rng.random() < 0.05], 2),
            max_cost=rng.choice([None, 0.9]) if network.edges else None,
        )
        self.shape, self.network, self.usable = shape, network, network.copy()
        self.graph = as_graph(network, "cost" if network.edges else None)
        limit = problem.max_cost or 1
        self.usable.remove_edges_from([e for e in network.edges.data("cost") if e[2] > limit])
        self.usable.remove_edges_from(problem.avoided_edges.tolist())
        self.usable.remove_nodes_from(problem.avoided_vertices.tolist())
        self.copies = [
            copy
            for copy in copies_in(self.usable, shape)
            if all(copy[place] in own for place, own in roles.items())
        ]
        self.vertex_sets = {frozenset(copy): copy for copy in self.copies}

    def near(self, vertices, radius):
        return set(nx.multi_source_dijkstra_path_length(self.network, set(vertices), radius))

    def best_packing(self):
        blocked = {own: self.near(own, self.problem.gap) for own in self.vertex_sets}

        @cache
        def best(free):
            fitting = [own for own in blocked if own <= free]
            if not fitting:
                return ()
            pivot = min(fitting[0])
            using = [(own, *best(free - blocked[own])) for own in fitting if pivot in own]
            return max([*using, best(free - {pivot})], key=len)

        return [self.vertex_sets[own] for own in best(frozenset(self.network))]

    def parts(self, without=()):
        """By the rule in the reference, those that may hold a copy."""
        rest, shape = nx.Graph(nx.restricted_view(self.usable, without, [])), self.shape
        pairs = [(shape.degree[a], shape.degree[b]) for a in shape for b in shape[a]]
        while dropped := [
            (u, v)
            for u, v in rest.edges
            if not any(rest.degree[u] >= a and rest.degree[v] >= b for a, b in pairs)
        ]:
            rest.remove_edges_from(dropped)
        if not nx.number_of_isolates(shape):
            rest.remove_nodes_from(list(nx.isolates(rest)))
        splits = nx.is_connected(shape) and shape.edges
        parts = map(rest.subgraph, nx.connected_components(rest) if splits else [rest])
        return [
            list(part)
            for part in parts
            if max(dict(part.degree).values(), default=0) >= max(dict(shape.degree).values())
            and (nx.is_bipartite(shape) or not nx.is_bipartite(part))
        ]


case_of = cache(Case)


def copies_in(network, shape):
    found = GraphMatcher(network, shape).subgraph_monomorphisms_iter()
    return [tuple(sorted(copy, key=copy.get)) for copy in found]


def bound_or_none(case, certificate):
    try:
        return proved_bound(case.graph, case.problem, certificate)
    except VerificationError as error:
        assert str(error).startswith("infeasible certificate: the copy")
        return None


def test_a_largest_packing_passes_and_one_with_room_does_not(both_forms):
    for case in map(case_of, SEEDS):
        best, size = case.best_packing(), len(case.shape)
        bound = sum(len(part) // size for part in case.parts())
        assert proved_bound(case.graph, case.problem, {}) == bound >= len(best)
        answer = PackingAnswer(ids(best, size), bound + 1, maximal=True)
        assert check_packing(case.graph, case.problem, answer)
        if best:
            fewer = replace(answer, trees=answer.trees[1:])
            with pytest.raises(VerificationError, match="not maximal"):
                check_packing(case.graph, case.problem, fewer)
            forged = PackingAnswer(fewer.trees, len(best) - 1)
            with pytest.raises(VerificationError, match="unsupported bound"):
                check_packing(case.graph, case.problem, forged)


def test_weights_pass_exactly_if_every_copy_weighs_enough(both_forms):
    rng, outcomes = np.random.default_rng(0), Counter()
    for case in map(case_of, SEEDS):
        weights, size = rng.choice([0, 1, 2, 3, 5, 30], len(case.network)), len(case.shape)
        lightest = min((int(weights[list(own)].sum()) for own in case.vertex_sets), default=4)
        for scale in (max(lightest, 1), lightest + 1):
            capped = np.minimum(weights, scale)
            bound = bound_or_none(case, {"scale": scale, "weights": capped})
            outcomes[bound is None] += 1
            assert (bound is None) == bool(case.copies and lightest < scale)
            if bound is not None:
                full = [v for v in case.usable if capped[v] == scale]
                room = [min(len(p) // size, capped[p].sum() // scale) for p in case.parts(full)]
                assert bound == len(full) + sum(room) >= len(case.best_packing())
    assert min(outcomes.values()) > 100


@pytest.mark.parametrize("uniform", [False, True], ids=["any", "uniform"])
def test_sites_pass_exactly_if_every_copy_touches_enough(uniform, both_forms, monkeypatch):
    monkeypatch.setattr(general, "_STEPS_THROUGH_A_VERTEX", (5, 1000))
    rng, outcomes = random.Random(0), Counter()
    for case in map(case_of, SEEDS):
        gap, used = case.problem.gap, set().union(*case.vertex_sets)
        if uniform:
            groups, scale = rng.choice([1, 1, 2]), SCALE
            share = -(-scale // len(case.shape)) - (rng.random() < 0.1)
            rows = [[rng.randrange(groups), v, v, share] for v in used if rng.random() < 0.95]
        else:
            ends = [(v, v) for v in case.network] + [*case.network.edges] * (gap % 2)
            rows = [[rng.randrange(2), u, v, rng.randrange(9)] for u, v in ends]
        touched = []
        for own in case.vertex_sets:
            near = case.near(own, gap // 2)
            totals = [sum(w for g, u, v, w in rows if g == one and {u, v} & near) for one in (0, 1)]
            touched.append(max(totals))
        if not uniform:
            scale = max(8, min(touched, default=0) + rng.randrange(2))
        bound = bound_or_none(case, {"scale": scale, "sites": rows})
        outcomes[bound is None] += 1
        assert (bound is None) == (min(touched, default=scale) < scale)
        if bound is not None:
            assert bound == sum(sum(row[3] for row in rows if row[0] == g) // scale for g in (0, 1))
            assert bound >= len(case.best_packing())
    assert min(outcomes.values()) > 40


def test_a_cover_passes_exactly_if_no_copy_survives(both_forms):
    rng, outcomes = random.Random(0), Counter()
    for case in map(case_of, SEEDS):
        n, pattern = len(case.network), pattern_of(case.shape)
        cover = rng.sample(range(n), rng.randint(0, n - pattern.size + 1))
        rest = nx.Graph(nx.restricted_view(case.network, cover, []))
        survives = GraphMatcher(rest, case.shape).subgraph_is_monomorphic()
        outcomes[survives] += 1
        answer = CoverAnswer(ids(cover), ids([], pattern.size), 0)
        if survives:
            with pytest.raises(VerificationError, match="not a cover"):
                check_cover(case.graph, pattern, answer)
        else:
            assert check_cover(case.graph, pattern, answer)
    assert min(outcomes.values()) > 100


@pytest.mark.parametrize(
    ("shape", "least"),
    [(nx.cycle_graph(4), 3), (nx.empty_graph(3), 4), (nx.empty_graph(1), 6)],
    ids=["square", "no edges", "one vertex"],
)
def test_a_clique_bounds_the_cover_of_any_pattern(shape, least):
    graph, pattern = as_graph(nx.complete_graph(6)), pattern_of(shape)
    none = ids([], pattern.size)
    proof = CliqueProof(1, np.array([0, 6]), np.arange(6), np.array([1]), ids([]), none)
    answer = CoverAnswer(np.arange(least), none, least, proof)
    assert "optimal" in str(check_cover(graph, pattern, answer))
    with pytest.raises(VerificationError, match=f"proves only {least}"):
        check_cover(graph, pattern, replace(answer, lower_bound=least + 1))
    with pytest.raises(VerificationError, match="not a cover"):
        check_cover(graph, pattern, replace(answer, cover=np.arange(least - 1)))


@pytest.mark.parametrize(
    ("copies", "constraints", "message"),
    [
        ([[0, 1, 9], [3, 4, 9]], {}, "overlapping copies: vertex 9 is in copies 0 and 1"),
        ([[0, 2, 9]], {}, "missing edge: copy 0 joins 0 to 2"),
        ([[0, 1, 9]], {"roles": {2: ids([8])}}, "broken role: copy 0 has 9 at the place 2"),
        ([[0, 1, 9]], {"avoided_vertices": ids([9])}, "avoided vertex: copy 0 uses 9"),
        ([[0, 1, 9]], {"avoided_edges": ids([0, 1], 2)}, "avoided edge: copy 0 joins 0 to 1"),
        ([[8, 9, 0]], {"max_cost": 5}, "dear edge: copy 0 joins 8 to 9"),
        ([[0, 1, 9], [4, 5, 8]], {"gap": 1}, "too close: 8 of copy 1 is within 1 edge of 9 of"),
    ],
)
def test_the_faults_of_an_edge_with_a_lone_vertex(copies, constraints, message):
    graph = as_graph(np.array([[v, v + 1, v] for v in range(9)]), "cost")
    problem = Problem(Pattern((0, 1, 2), ((0, 1),)), **constraints)
    with pytest.raises(VerificationError, match=message):
        check_packing(graph, problem, PackingAnswer(np.array(copies), 3))


def test_a_gap_holds_between_copies_and_not_within_one():
    graph = as_graph(np.array([[v, v + 1, 1] for v in range(5)]), "cost")
    problem = Problem(pattern_of(nx.empty_graph(2)), 2, avoided_edges=ids([0, 1], 2), max_cost=0)
    verdict = check_packing(graph, problem, PackingAnswer(np.array([[0, 1], [4, 5]]), 3))
    assert verdict.confirmed[-1] == "no packing under these constraints has more than 3 copies"


def test_a_disconnected_copy_may_span_components():
    graph = as_graph(nx.disjoint_union_all([nx.cycle_graph(3)] * 4))
    two_triangles = pattern_of(nx.disjoint_union_all([nx.cycle_graph(3)] * 2))
    assert proved_bound(graph, Problem(two_triangles), {}) == 2


def subdivided(network, length):
    longer = nx.Graph()
    for edge in network.edges:
        nx.add_path(longer, [edge[0], *((edge, i) for i in range(1, length)), edge[1]])
    return longer


def chain_of_cliques(count, size):
    """Each shares a vertex with the next."""
    firsts = range(0, count * (size - 1), size - 1)
    return nx.compose_all([nx.complete_graph(range(first, first + size)) for first in firsts])


def copy_within(steps, network, pattern):
    graph = as_graph(nx.convert_node_labels_to_integers(network))
    return find_copy(graph, pattern, MatchOptions(Budget(steps, 0), np.ones(len(network), bool)))


@pytest.mark.parametrize(
    ("network", "pattern", "steps"),
    [
        (nx.grid_2d_graph(20, 20), family_pattern("cycle:41"), 0),
        (nx.grid_2d_graph(20, 20), pattern_of(nx.complete_bipartite_graph(2, 5)), 0),
        (nx.disjoint_union_all([nx.complete_graph(20)] * 6), family_pattern("path:100"), 0),
        (subdivided(nx.complete_graph(8), 17), family_pattern("cycle:40"), 100_000),
        (
            nx.triangular_lattice_graph(20, 20),
            pattern_of(nx.disjoint_union(nx.grid_2d_graph(3, 4), nx.complete_graph(4))),
            100_000,
        ),
        (chain_of_cliques(4, 15), family_pattern("cycle:16"), 0),
        (chain_of_cliques(4, 15), pattern_of(nx.tadpole_graph(16, 2)), 0),
    ],
    ids=["parity", "degree", "size", "girth", "one component", "blocks", "one block"],
)
def test_a_simple_reason_saves_a_long_search(network, pattern, steps):
    assert copy_within(steps, network, pattern) is None


@pytest.mark.parametrize("tail", [0, 2])
def test_a_block_as_large_as_the_ring_is_searched(tail):
    network = chain_of_cliques(3, 4)
    nx.add_cycle(network, range(9, 25))
    copy = copy_within(1_000_000, network, pattern_of(nx.tadpole_graph(16, tail)))
    assert set(copy.tolist()) >= set(range(9, 25))


def test_a_long_search_gives_up():
    with pytest.raises(UndecidedError, match="gave up after 10,000 steps"):
        copy_within(10_000, nx.grid_2d_graph(9, 9), family_pattern("cycle:80"))


def test_a_thousand_places_may_each_have_a_role():
    graph, ring = as_graph(nx.cycle_graph(1024)), family_pattern("cycle:1024")
    problem = Problem(ring, roles={v: np.unique([v, v // 2]) for v in range(1024)})
    with pytest.raises(VerificationError, match=r"there is room for \[0, 1, 2, "):
        check_packing(graph, problem, PackingAnswer(ids([], 1024), 1, maximal=True))


@pytest.mark.parametrize("gap", [0, 2])
def test_the_copies_of_a_uniform_group_are_not_searched(gap, monkeypatch):
    monkeypatch.setattr(sites, "SITES_BUDGET", Budget(1_000_000, 0))
    network, problem = nx.complete_graph(60), Problem(family_pattern("cycle:8"), gap)
    # Two paths that are too long to be in a ring join it to another ring, which has other values.
    nx.add_cycle(network, range(60, 68))
    nx.add_path(network, [0, *range(68, 76), 60])
    nx.add_path(network, [1, *range(76, 84), 64])
    rows = [[0, v, v, SCALE // 8] for v in range(60)] + [[1, 62, 62, SCALE]]
    assert proved_bound(as_graph(network), problem, {"scale": SCALE, "sites": rows}) == 7 + 1
    with pytest.raises(VerificationError, match="infeasible"):
        proved_bound(as_graph(network), problem, {"scale": SCALE, "sites": rows[:-1]})


def test_many_uniform_groups_may_come_before_the_one_that_is_searched(both_forms):
    graph = as_graph(nx.disjoint_union_all([nx.cycle_graph(4)] * 51))
    rows = [[v // 4, v, v, SCALE // 4] for v in range(200)] + [[50, 200, 200, SCALE]]
    certificate = {"scale": SCALE, "sites": rows}
    assert proved_bound(graph, Problem(family_pattern("cycle:4")), certificate) == 51


def test_a_vertex_without_a_site_must_be_in_no_light_copy():
    rows = [[0, v, v, SCALE // 4] for v in range(29)]
    graph, problem = as_graph(nx.complete_graph(30)), Problem(family_pattern("clique:4"))
    with pytest.raises(VerificationError, match="infeasible"):
        proved_bound(graph, problem, {"scale": SCALE, "sites": rows})


@pytest.mark.parametrize("places", [1, 3])
def test_the_bound_from_a_role_needs_no_search(places, monkeypatch):
    monkeypatch.setattr(sites, "SITES_BUDGET", Budget(0, 0))
    roles = dict.fromkeys(range(places), np.arange(7))
    graph, problem = as_graph(nx.complete_graph(90)), Problem(family_pattern("cycle:8"), 0, roles)
    certificate = {"scale": places, "weights": [1] * 7 + [0] * 83}
    assert proved_bound(graph, problem, certificate) == 7 // places


def test_only_a_general_pattern_has_sites_without_a_gap():
    graph, nothing = as_graph(nx.star_graph(120)), {"scale": 1, "sites": []}
    assert proved_bound(graph, Problem(family_pattern("path:100")), nothing) == 0
    with pytest.raises(VerificationError, match="need a gap"):
        proved_bound(graph, Problem(family_pattern("path:4")), nothing)
    with pytest.raises(VerificationError, match="a site is a single vertex"):
        proved_bound(graph, Problem(family_pattern("cycle:4")), nothing | {"sites": [[0, 0, 1, 1]]})
