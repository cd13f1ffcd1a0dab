"""Constraints, and the bounds under them, against their definitions."""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import oracles
import pytest
from networkx.algorithms.isomorphism import GraphMatcher
from pattern_support import DOUBLE_STAR, FORK, tree_of
from scipy.optimize import linprog

from treepack.core.checks import check, check_packing, distances, matcher, sites
from treepack.core.checks.matcher import Budget
from treepack.core.checks.packing import proved_bound
from treepack.core.errors import InputError, UndecidedError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph, edges
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import family_pattern
from treepack.core.problem import Problem
from treepack.core.results import RunStats
from treepack.core.results.answers import PackingAnswer
from treepack.core.results.naming import named_result
from treepack.core.threads import limited_to

PAIR = family_pattern("path:2")
PATTERNS = [
    *map(family_pattern, ("path:2", "path:3", "path:4", "star:2", "star:3")),
    DOUBLE_STAR,
    FORK,
    *map(Pattern.of_parents, oracles.random_patterns(3, 5)),
]


class Case:
    """A small graph with costs, a pattern and a mix of constraints, with all its true copies."""

    def __init__(self, rng):
        self.pattern, n = rng.choice(PATTERNS), rng.randint(8, 13)
        self.network = nx.gnm_random_graph(n, rng.randint(n - 2, n + 4), seed=rng)
        nx.set_edge_attributes(self.network, {e: rng.random() for e in self.network.edges}, "c")
        self.graph = as_graph(self.network, cost="c")
        lists = [np.array(sorted(rng.sample(range(n), 2 * n // 3))) for _ in range(2)]
        share, pairs = rng.choice([0, 0.3, 0.8]), sorted(map(sorted, self.network.edges))
        self.asked = Problem(
            self.pattern,
            gap=rng.choice([0, 0, 1, 1, 1, 2, 3, 4, 10**30]),
            roles={p: rng.choice(lists) for p in range(self.pattern.size) if rng.random() < share},
            avoided_vertices=np.array(rng.sample(range(n), rng.randint(0, 1)), int),
            avoided_edges=np.array(rng.sample(pairs, rng.randint(0, 1)), int).reshape(-1, 2),
            cost="c",
            max_cost=rng.choice([None, 0.9]),
        )
        self.usable = self.network.copy()
        self.usable.remove_edges_from(self.asked.avoided_edges.tolist())
        self.usable.remove_nodes_from(self.asked.avoided_vertices.tolist())
        self.usable.remove_edges_from(
            [e for *e, c in self.usable.edges(data="c") if c > (self.asked.max_cost or 1)]
        )
        found = GraphMatcher(self.network, tree_of(self.pattern)).subgraph_monomorphisms_iter()
        self.anywhere = [tuple(sorted(places, key=places.get)) for places in found]
        self.copies = list(filter(self.obeys, self.anywhere))
        self.lengths = dict(nx.all_pairs_shortest_path_length(self.network))

    def obeys(self, copy):
        links = zip(copy[1:], (copy[above] for above in self.pattern.tree.parent[1:]), strict=True)
        placed = all(self.allows(place, v) for place, v in enumerate(copy))
        return placed and all(self.usable.has_edge(*link) for link in links)

    def allows(self, place, v):
        return place not in self.asked.roles or v in self.asked.roles[place]

    def distance(self, ones, others):
        return min(self.lengths[u].get(v, math.inf) for u in ones for v in others)

    def apart(self, one, other):
        return self.distance(one, other) > self.asked.gap

    def answer(self, trees, **more):
        trees = np.array(trees, np.int32).reshape(-1, self.pattern.size)
        return PackingAnswer(trees, len(self.network), **more)

    def bound(self, certificate):
        """What the checker makes of a certificate, or None if it finds it infeasible."""
        try:
            return proved_bound(self.graph, self.asked, certificate)
        except VerificationError as error:
            assert "infeasible" in str(error)


@cache
def cases():
    rng = random.Random(0)
    return [Case(rng) for _ in range(70)]


@pytest.fixture
def many_parts(monkeypatch):
    monkeypatch.setattr(edges, "CHUNK_EDGES", 4)
    monkeypatch.setattr(edges, "RUN_EDGES", 8)
    in_parts = Graph.in_parts
    monkeypatch.setattr(Graph, "in_parts", lambda *given, **_: in_parts(*given, least_degree=0))


def test_copies_are_judged_as_brute_force_judges_them():
    rng, outcomes = random.Random(0), Counter()
    for case in cases():
        for pool in filter(None, [case.anywhere, case.copies] * 4):
            one = rng.choice(pool)
            others = [other for other in pool if set(one).isdisjoint(other)]
            trees = [one, *rng.sample(others, min(1, len(others)))]
            right = set(trees) <= set(case.copies) and (len(trees) < 2 or case.apart(*trees))
            try:
                check_packing(case.graph, case.asked, case.answer(trees))
                outcome = "valid"
            except VerificationError as error:
                outcome = str(error).partition(":")[0]
            assert (outcome == "valid") == right
            outcomes[outcome] += 1
    assert len(outcomes) == 6 and min(outcomes.values()) > 5


@pytest.mark.parametrize("loaded", [0, 1000])
def test_the_gap_is_exact_on_any_threads(loaded, both_forms, many_parts, monkeypatch):
    monkeypatch.setattr(distances, "MOST_LOADED", loaded)
    for seed in range(6):
        network = nx.watts_strogatz_graph(60, 2, 0.1, seed)
        pairs = random.Random(seed).sample(sorted(nx.maximal_matching(network)), 2 + seed % 2)
        lengths = dict(nx.all_pairs_shortest_path_length(network))
        least = min(
            lengths[u].get(v, 10**20) for a, b in combinations(pairs, 2) for u in a for v in b
        )
        graph, answer, refusals = as_graph(network), PackingAnswer(np.array(pairs), 30), set()
        assert check_packing(graph, Problem(PAIR, gap=least - 1), answer)
        for threads in (1, 3) if least < 60 else ():
            with limited_to(threads), pytest.raises(VerificationError) as refusal:
                check_packing(graph, Problem(PAIR, gap=least), answer)
            refusals.add(str(refusal.value))
            assert refusal.match(f"within {least} edge") and len(refusals) == 1


def bound_by_trying(case, scale, weights):
    rest = case.usable.subgraph(v for v in case.usable if weights[v] < scale)

    @cache
    def below(place, v, above):
        totals, used, children = [], set(), case.pattern.tree.children[place]
        for chosen in permutations(set(rest[v]) - {above}, len(children)):
            parts = [below(c, w, v) for c, w in zip(children, chosen, strict=True)]
            if case.allows(place, v) and all(parts):
                totals.append(weights[v] + sum(weight for weight, _ in parts))
                used.update([(v, w) for w in chosen], *(more for _, more in parts))
        return totals and (min(totals), used)

    maps = [found for v in rest if (found := below(0, v, None))]
    if any(weight < scale for weight, _ in maps):
        return None
    return (len(case.usable) - len(rest)) + sum(
        min(len(part) // case.pattern.size, sum(weights[v] for v in part) // scale)
        for part in nx.connected_components(nx.Graph(e for _, used in maps for e in used))
    )


def test_the_bound_by_weights_equals_its_definition(both_forms):
    rng, refused = random.Random(0), 0
    for case in cases():
        scale = rng.randint(3, 2 * case.pattern.size)
        weights = [scale if rng.random() < 0.1 else rng.randint(0, 3) for _ in case.network]
        expected = bound_by_trying(case, scale, weights)
        assert case.bound({"scale": scale, "weights": weights}) == expected
        assert case.bound({}) == bound_by_trying(case, 2, [1] * len(weights))
        refused += expected is None
    assert 10 < refused < 60


def bound_of_sites(case, scale, listed):
    def weights(touching):
        totals = Counter()
        for group, *ends, weight in listed:
            totals[group] += weight * touching(ends)
        return totals.values()

    for copy in set(map(frozenset, case.copies)):
        touched = weights(lambda ends, copy=copy: case.distance(copy, ends) <= case.asked.gap // 2)
        if max(touched, default=0) < scale:
            return None
    return sum(total // scale for total in weights(lambda _: True))


@cache
def sites_of_the_dual(case, scale):
    """Weights from the linear program over all copies, rounded up. A component is a group."""
    copies = set(map(frozenset, case.copies))
    if not copies:
        return []
    ends = [(v, v) for v in case.network] + list(case.network.edges) * (case.asked.gap % 2)
    touches = [[case.distance(c, site) <= case.asked.gap // 2 for site in ends] for c in copies]
    shares = linprog(np.ones(len(ends)), -np.array(touches, float), -np.ones(len(copies))).x
    return [
        [min(case.lengths[u]) * 10**20, u, v, min(scale, math.ceil(share * scale))]
        for (u, v), share in zip(ends, shares, strict=True)
    ]


@pytest.mark.slow
def test_the_bound_by_sites_equals_its_definition(both_forms, monkeypatch):
    monkeypatch.setattr(matcher, "LONGEST_RUN", 3)
    rng, outcomes = random.Random(0), Counter()
    for case in (case for case in cases() if case.asked.gap):
        listed = sites_of_the_dual(case, 600)
        bound = case.bound({"scale": 600, "sites": listed})
        assert bound is not None and bound == bound_of_sites(case, 600, listed)
        assert bound > 1 or not any(case.apart(*two) for two in combinations(case.copies[:40], 2))
        changed = [[rng.choice([g, g, 1]), v, u, w - (w > 0)] for g, u, v, w in listed]
        anywhere = [[rng.randint(0, 1), u, v, rng.randint(0, 500)] for _, u, v, _ in listed]
        for other in ([], changed, anywhere):
            expected = bound_of_sites(case, 600, other)
            assert case.bound({"scale": 600, "sites": other}) == expected
            outcomes[bool(other), expected is None] += 1
    assert len(outcomes) == 4 and min(outcomes.values()) > 10


def test_room_for_one_more_copy_respects_the_constraints(both_forms):
    rng, roomy = random.Random(0), 0
    for case in cases():
        trees = rng.sample(case.copies, min(1, len(case.copies)))
        answer = case.answer(trees, maximal=True)
        if any(case.apart(copy, tree) for copy in case.copies for tree in trees):
            roomy += 1
            with pytest.raises(VerificationError, match="not maximal"):
                check_packing(case.graph, case.asked, answer)
            assert check_packing(case.graph, replace(case.asked, count=1), answer)
        else:
            assert check_packing(case.graph, case.asked, answer)
    assert 5 < roomy < 60


def ring(costs=(1, 2, 3, 4, 5, 6, 7, 8)):
    network = nx.Graph()
    network.add_weighted_edges_from(zip("abcdefgh", "bcdefgha", costs, strict=True), "c")
    return as_graph(network, cost="c")


def on_the_ring(graph):
    """The copies a-b and e-f. A copy touches three of the eight edges, so two are the most."""
    listed = np.array([[0, v, (v + 1) % 8, 1] for v in range(8)])
    answer = PackingAnswer(np.array([[0, 1], [4, 5]]), 2, {"scale": 3, "sites": listed})
    asked = Problem(PAIR, gap=1, cost="c", count=2, kept=answer.trees[:1], lost=3)
    return named_result(graph, asked, answer, RunStats(), "auto", None, 0)


def with_sites(listed):
    return {"certificate": {"scale": 3, "sites": listed}}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"gap": 3}, "too close: '[ab]' of tree 0 is within 3 edges of '[ef]' of tree 1"),
        ({"gap": 3, "avoided_vertices": ["c", "h"]}, "too close"),
        ({"roles": {1: ["b", "e"]}}, "broken role: tree 1 has 'f' at the place 1"),
        ({"roles": {0: []}}, "broken role: tree 0"),
        ({"roles": {0: ["z"]}}, "unknown vertex: 'z' in a role"),
        ({"avoided_vertices": ["c", "f"]}, "avoided vertex: tree 1 uses 'f'"),
        ({"avoided_edges": [["f", "e"]]}, "avoided edge: tree 1 joins 'e' to 'f'"),
        ({"max_cost": 4.5}, "dear edge: tree 1 joins 'e' to 'f' at a cost of 5.0"),
        ({"wanted": 1}, "too many copies"),
        ({"cost": 6.000001}, "wrong cost: cost is 6.000001, but the graph gives 6.0"),
        ({"dearest": 1.0}, "wrong cost: dearest"),
        ({"added": 2}, "1 kept and 2 added"),
        ({"trees": [], "cost": 0, "dearest": 0, "kept": 0, "added": 0, "upper_bound": 1}, "only 2"),
        ({"gap": 0}, "need a gap"),
        ({"gap": 2}, "with an even gap"),
        (with_sites([[0, 0, 2, 3]]), "a site joins 'a' to 'c', but the graph does not"),
        (with_sites([[0, 0, 8, 3]]), "not in the graph"),
        (with_sites([[0, 0, 2**32, 3]]), "not in the graph"),
        (with_sites([[0, 0, 0, 3]]), r"infeasible certificate: the copy \['b', 'c'\]"),
        *[(with_sites([row]), "each site") for row in ([0, 0, 0], [0, 0, 0, 4], [0, -1, 0, 1], 7)],
        *[(with_sites([[0, 0, 0, odd]]), "each site") for odd in (1.0, True, 10**30, [1])],
        (with_sites("all"), "each site"),
        ({"certificate": {"scale": 1, "sites": [], "weights": [1] * 8}}, "bad certificate"),
    ],
)
def test_each_fault_is_named(change, reason):
    with pytest.raises(VerificationError, match=reason):
        check(ring(), replace(on_the_ring(ring()), **change))


def test_the_verdict_says_what_is_left_unproved():
    packing = replace(on_the_ring(ring()), cost=6 + 1e-12, max_cost=5, avoided_edges=[["b", "c"]])
    verdict = check(ring(), packing)
    for fact in ("1 edge apart", "0 vertices and 1 edge", "more than 5", "cost 6 in", "as many"):
        assert fact in " ".join(verdict.confirmed)
    assert "not proved least" in verdict.unchecked[0] and "lost 3" in verdict.unchecked[1]


def test_costs_that_cannot_be_checked():
    with pytest.raises(InputError, match="costs from 'c', but the graph was read without"):
        check(as_graph(nx.cycle_graph("abcdefgh")), on_the_ring(ring()))
    with pytest.raises(InputError, match="total cost is too large"):
        on_the_ring(ring([1e308] * 8))


def test_a_search_that_gives_up_hides_no_fault(monkeypatch):
    monkeypatch.setattr(sites, "SITES_BUDGET", Budget(steps=5, steps_per_edge=0))
    with pytest.raises(UndecidedError, match="gave up after 5 steps"):
        check(ring(), on_the_ring(ring()))
    with pytest.raises(VerificationError, match="wrong cost"):
        check(ring(), replace(on_the_ring(ring()), cost=1.0))


def test_alike_leaves_are_tried_in_one_order_only():
    certificate = {"scale": 40, "sites": [[0, v, v, 1] for v in range(1, 42)]}
    graph, star = as_graph(nx.star_graph(41)), family_pattern("star:40")
    assert proved_bound(graph, Problem(star, gap=1), certificate) == 1
