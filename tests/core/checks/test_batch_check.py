"""Batches, costs on vertices, weights and dead parts, against NetworkX and brute force."""

import json
import math
import random
from collections import Counter
from copy import deepcopy
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.isomorphism import GraphMatcher
from scipy.optimize import linprog

import treepack
from treepack.core.checks import check_batch, check_packing, sites
from treepack.core.checks.matcher import Budget
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern
from treepack.core.pattern import Pattern
from treepack.core.problem import Batch, Problem
from treepack.core.results import RunStats
from treepack.core.results.answers import BatchAnswer, PackingAnswer
from treepack.core.results.naming import named_result

SCALE = 2**16
SHAPES = [
    *map(nx.path_graph, (1, 2, 3, 4)),
    *map(nx.cycle_graph, (3, 4)),
    nx.star_graph(3),
    nx.disjoint_union(nx.path_graph(2), nx.path_graph(1)),
]


def ids(values, *shape):
    return np.array(list(values), np.int32).reshape(-1, *shape)


class Truth:
    """What the constraints in a result file allow, by their definitions."""

    def __init__(self, network, document):
        self.network, self.document, self.patterns = network, document, document["patterns"]
        self.vertex_costs = dict(document["vertex_costs"])
        dead_vertices, dead_edges = network.graph["dead"]
        usable = network.subgraph(self.vertex_costs).copy()
        usable.remove_nodes_from([*document.get("avoided_vertices", []), *dead_vertices])
        usable.remove_edges_from([*document.get("avoided_edges", []), *dead_edges])
        dear = [edge for edge in network.edges.data("c") if edge[2] > document["max_cost"]]
        usable.remove_edges_from(dear)
        self.usable, self.copies = usable, [self._copies(one, usable) for one in self.patterns]

    @staticmethod
    def _copies(pattern, usable):
        shape = nx.Graph(pattern["edges"])
        shape.add_nodes_from(pattern["vertices"])
        found = GraphMatcher(usable, shape).subgraph_monomorphisms_iter()
        return [
            [at[place] for place in pattern["vertices"]]
            for at in ({place: v for v, place in match.items()} for match in found)
            if all(at[role["place"]] in role["vertices"] for role in pattern.get("roles", []))
        ]

    def near(self, vertices, radius=None):
        radius = self.document.get("gap", 0) if radius is None else radius
        return set(nx.multi_source_dijkstra_path_length(self.network, set(vertices), radius))

    def best(self):
        """The pattern's number and the vertices of each copy, in a batch with the most vertices."""
        sets = {(i, frozenset(one)): one for i, own in enumerate(self.copies) for one in own}
        blocked = {key: self.near(key[1]) for key in sets}

        @cache
        def best(free, left):
            if not (fitting := [(i, own) for i, own in sets if left[i] and own <= free]):
                return ()
            pivot = min(fitting[0][1])
            choices = [best(free - {pivot}, left)]
            for i, own in fitting:
                if pivot in own:
                    fewer = (*left[:i], left[i] - 1, *left[i + 1 :])
                    choices.append(((i, sets[i, own]), *best(free - blocked[i, own], fewer)))
            return max(choices, key=size_of)

        wanted = (math.inf if one["wanted"] is None else one["wanted"] for one in self.patterns)
        return best(frozenset(self.network), tuple(wanted))

    def cost(self, number, copy):
        pattern = self.patterns[number]
        weighted = zip(pattern["edges"], pattern.get("weights", [1] * 9), strict=False)
        edges = sum(weight * self.network[copy[a]][copy[b]]["c"] for (a, b), weight in weighted)
        return edges + sum(map(self.vertex_costs.get, copy))

    def holds(self):
        said = self.document
        placed = list(zip(said["pattern_of"], said["copies"], strict=True))
        if not all(copy in self.copies[number] for number, copy in placed):
            return False
        costs, counts = [self.cost(*one) for one in placed], Counter(said["pattern_of"])
        wanted = [one["wanted"] for one in self.patterns]
        return (
            not any(self.near(one) & {*other} for one, other in combinations(said["copies"], 2))
            and all(most is None or counts[number] <= most for number, most in enumerate(wanted))
            and (said["count"], said["used"]) == (len(placed), size_of(placed))
            and said["optimal"] == (said["used"] == said["upper_bound"])
            and said["upper_bound"] >= size_of(self.best())
            and said.get("costs", costs) == costs
            and said.get("cost", sum(costs)) == sum(costs)
        )


def size_of(placed):
    return sum(len(copy) for _, copy in placed)


class Case:
    """A seeded batch with every kind of constraint, and a best answer."""

    def __init__(self, seed):
        rng = random.Random(seed)
        n = rng.randint(6, 10)
        self.network = network = nx.gnm_random_graph(n, rng.randint(n - 1, 2 * n - 3), seed=rng)
        nx.set_edge_attributes(network, {edge: rng.randint(0, 12) for edge in network.edges}, "c")

        def rare(items):
            return [item for item in items if rng.random() < 0.04]

        self.graph = graph = as_graph(network, "c")
        network.graph["dead"] = vertices, edges = rare(network), rare(network.edges)
        graph.dead_vertices, graph.dead_edges = ids(vertices), ids(edges, 2)
        costs = np.array([rng.randint(-2, 9) for _ in network], float)
        costs[rare(network)] = np.inf
        shared = {
            "gap": rng.choice([0, 0, 1, 1, 2]),
            "avoided_vertices": ids(rare(network)),
            "avoided_edges": ids(rare(network.edges), 2),
            "cost": "c",
            "max_cost": 11,
            "vertex_costs": costs,
        }
        problems = []
        for shape in rng.choices(SHAPES, k=rng.choice([1, 2, 2, 3])):
            weights = [rng.randint(0, 3) for _ in shape.edges] * (rng.random() < 0.5)
            pattern = Pattern.of_edges(list(shape), shape.edges, None, weights)
            role = ids(sorted(rng.sample(range(n), n // 2)))
            roles = {rng.randrange(len(shape)): role} if rng.random() < 0.3 else {}
            count = rng.choice([None, None, 0, 1, 1, 2])
            problems.append(Problem(pattern, roles=roles, count=count, **shared))
        self.batch = Batch(tuple(problems))
        self.truth = Truth(network, self.document(self.answer([], n)))
        self.best = self.truth.best()

    def answer(self, placed, bound, certificate=None, maximal=False):
        copies = tuple(
            ids([copy for i, copy in placed if i == number], problem.pattern.size)
            for number, problem in enumerate(self.batch.problems)
        )
        return BatchAnswer(copies, bound, certificate or {}, maximal=maximal)

    def document(self, answer):
        named = named_result(self.graph, self.batch, answer, RunStats(), "auto", None, 0)
        return json.loads(named.to_json())

    def accepts(self, *answer):
        try:
            return bool(check_batch(self.graph, self.batch, self.answer(*answer)))
        except VerificationError:
            return False

    def dual(self):
        """The certificate of the linear relaxation, and the bound that the reference promises."""
        truth, gap, n = self.truth, self.batch.shared.gap, len(self.network)
        ends = [(v, v) for v in self.network] + list(self.network.edges) * (gap % 2)
        balls = [truth.near(site, gap // 2) for site in ends]
        sizes = [problem.pattern.size for problem in self.batch.problems]
        most = [n if one.count is None else one.count for one in self.batch.problems]
        rows = [
            [*(bool(ball & copy) for ball in balls), *np.eye(len(most))[number], sizes[number]]
            for number, own in enumerate(truth.copies)
            for copy in set(map(frozenset, own))
        ]
        rows = -np.array(rows, float).reshape(-1, len(ends) + len(most) + 1)
        objective = [1] * len(ends) + most
        values = linprog(objective, rows[:, :-1], rows[:, -1], bounds=(0, max(sizes))).x
        values = np.ceil(values * SCALE - 1e-6).astype(int)
        certificate = {
            "scale": SCALE,
            "sites": [[0, *site, int(value)] for site, value in zip(ends, values, strict=False)],
            "pattern_weights": values[len(ends) :].tolist(),
        }
        sums = (int(np.dot(sizes, counts)) for counts in product(*(range(m + 1) for m in most)))
        room = min(len(truth.usable), np.dot(objective, values) // SCALE)
        return certificate, max(total for total in sums if total <= room)


@pytest.fixture(scope="module")
def cases():
    return [Case(seed) for seed in range(100)]


def made_up(case, certificate, rng):
    """The certificate with some weights lowered, and with a guess for each pattern alone."""
    changed, n = deepcopy(certificate), len(case.network)
    for site in rng.sample(changed["sites"], rng.randint(0, 2)):
        site[3] = int(site[3] * rng.choice([0, 0.5]))
    changed["pattern_weights"] = [z * (rng.random() < 0.7) for z in changed["pattern_weights"]]
    guesses = [{}, {"scale": 2, "weights": rng.choices([0, 0, 1, 2], k=n)}]
    guesses.append({"scale": 1, "sites": [[0, v, v, 1] for v in rng.sample(range(n), 2)]})
    own = {"patterns": rng.choices(guesses, k=len(case.batch.problems))}
    return rng.choice([changed, changed, own, changed | own])


def test_a_true_certificate_is_accepted_and_none_proves_too_much(cases):
    rng, needed_sites = random.Random(0), 0
    for case in cases:
        certificate, bound = case.dual()
        assert case.accepts(case.best, bound, certificate)
        needed_sites += not case.accepts(case.best, bound)
        for guess in [{}, certificate, *(made_up(case, certificate, rng) for _ in range(6))]:
            assert not case.accepts([], size_of(case.best) - 1, guess)
    assert needed_sites > 20


def test_a_batch_is_maximal_unless_a_wanted_copy_fits(cases):
    outcomes = Counter()
    for case in cases:
        placed, truth = case.best[1:] if len(case.network) % 2 else case.best, case.truth
        blocked = set().union(*(truth.near(copy) for _, copy in placed))
        counts = Counter(number for number, _ in placed)
        fits = any(
            counts[number] != problem.count and not blocked & {*copy}
            for number, problem in enumerate(case.batch.problems)
            for copy in truth.copies[number]
        )
        assert case.accepts(placed, len(case.network), None, True) != fits
        outcomes[fits] += 1
    assert min(outcomes.values()) > 20


def edited(document, network, rng):
    """One change. The counts are then put right, and mostly the costs left out, to hide it."""
    said, vertex, edge = deepcopy(document), rng.choice([*network]), rng.choice([*network.edges])
    copies, pattern = said["copies"], rng.choice(said["patterns"])
    which, other = rng.randrange(len(copies)), rng.randrange(len(said["patterns"]))
    match kind := rng.randrange(13):
        case 0:
            copies[which][rng.randrange(len(copies[which]))] = vertex
        case 1:
            rng.shuffle(copies[which])
        case 2:
            said["pattern_of"][which] = other
        case 3:
            copies.append(rng.sample([*edge], min(2, len(said["patterns"][other]["vertices"]))))
            said["pattern_of"].append(other)
        case 4:
            said["gap"] = max(0, said.get("gap", 0) + rng.choice([-1, 1]))
        case 5:
            pattern["wanted"] = rng.choice([None, 0, 1, 2, 3])
        case 6:
            pattern["roles"] = [{"place": 0, "vertices": [vertex]}] * ("roles" not in pattern)
        case 7:
            said |= {"avoided_vertices": [vertex] * rng.randint(0, 1), "avoided_edges": [edge]}
        case 8:
            said["max_cost"] = rng.choice([6, 12])
        case 9:
            said["vertex_costs"] = [one for one in said["vertex_costs"] if one[0] != vertex]
            said["vertex_costs"] += [[vertex, 3]] * rng.randint(0, 1)
        case 10:
            pattern["weights"] = [rng.randint(0, 3) for _ in pattern["edges"]]
        case 11:
            del copies[which], said["pattern_of"][which]
            said["upper_bound"] = sum(map(len, copies))
    said |= {"count": len(copies), "used": sum(map(len, copies)) + (kind == 12)}
    said["optimal"] = said["used"] == said["upper_bound"]
    for key in ["dearest", *(["cost", "costs"] if kind not in (9, 10) else [])]:
        del said[key]
    return said


def test_no_false_edit_passes(cases, tmp_path):
    rng, outcomes, path = random.Random(1), Counter(), tmp_path / "edited.json"
    for case in (case for case in cases if case.best):
        certificate, bound = case.dual()
        document = case.document(case.answer(case.best, bound, certificate))
        assert Truth(case.network, document).holds()
        for said in [document, *(edited(document, case.network, rng) for _ in range(10))]:
            path.write_text(json.dumps(said))
            try:
                treepack.verify(case.graph, path)
                outcome = "valid"
            except VerificationError as error:
                outcome = str(error).split(":")[0].split(" of pattern")[0]
            # Only the proof of a true bound may be lost by an edit.
            if said is document or outcome not in ("unsupported bound", "infeasible certificate"):
                has_lost_sites = outcome == "bad certificate" and said["gap"] % 2 == 0
                assert has_lost_sites or Truth(case.network, said).holds() == (outcome == "valid")
                assert said is not document or outcome == "valid"
            outcomes[outcome] += 1
    assert {
        *("valid", "overlapping copies", "missing edge", "wrong size", "too close", "broken role"),
        *("too many copies", "avoided vertex", "avoided edge", "dear edge", "missing cost"),
        *("wrong cost", "wrong count", "unsupported bound", "infeasible certificate"),
    } <= set(outcomes)


def on_a_path(size, *wishes, gap=0):
    problems = (Problem(as_pattern(text), gap, count=count) for text, count in wishes)
    return as_graph(nx.path_graph(size)), Batch(tuple(problems))


def nothing(batch, bound, certificate):
    return BatchAnswer(
        tuple(ids([], one.pattern.size) for one in batch.problems), bound, certificate
    )


def test_only_sums_of_the_sizes_can_be_used():
    graph, batch = on_a_path(1003, ("path:10", None), ("path:7", 2), ("cycle:3", None))
    assert check_batch(graph, batch, nothing(batch, 1000, {}))
    with pytest.raises(VerificationError, match="proves only 1000"):
        check_batch(graph, batch, nothing(batch, 999, {}))


def test_a_pattern_s_own_certificate_limits_its_copies():
    graph = as_graph(nx.star_graph(9))
    batch = Batch((Problem(as_pattern("path:2")), Problem(as_pattern("path:1"), count=3)))
    hub = {"scale": 1, "weights": np.eye(10, dtype=int)[0]}
    answer = BatchAnswer((ids([0, 1], 2), ids([2, 3, 4], 1)), 5, {"patterns": [hub, {}]})
    assert treepack.verify(graph, named_result(graph, batch, answer, RunStats(), "auto", None, 0))
    with pytest.raises(VerificationError, match="proves only 10"):
        check_batch(graph, batch, replace(answer, certificate={}))


SITES = {"scale": 1, "sites": [[0, v, v, 1] for v in range(1, 6, 2)], "pattern_weights": [1, 3]}


def test_the_search_is_made_only_if_the_claim_needs_it(monkeypatch):
    graph, batch = on_a_path(9, ("path:2", None), ("path:3", 1), gap=2)
    certificate = {
        "scale": 1,
        "sites": [[0, v, v, 2] for v in (1, 4, 7)],
        "pattern_weights": [0, 1],
    }
    assert check_batch(graph, batch, nothing(batch, 7, certificate))
    monkeypatch.setattr(sites, "SITES_BUDGET", Budget(0, 0))
    assert check_batch(graph, batch, nothing(batch, 9, certificate))
    with pytest.raises(UndecidedError):
        check_batch(graph, batch, nothing(batch, 7, certificate))


@pytest.mark.parametrize(
    "change",
    [
        {"patterns": [{}]},
        {"patterns": [{}, []]},
        {"patterns": None},
        {"weights": [1] * 7},
        {"scale": 0},
        {"pattern_weights": [1]},
        {"pattern_weights": [1, -1]},
        {"pattern_weights": [1, 4]},
        {"pattern_weights": [1, 1.0]},
        {"sites": [[0, 1, 1, 4]]},
        {"sites": [[0, 1, 2, 1]]},
        {"sites": [[0, 1, 1, 1], [1, 2, 2, 1]]},
    ],
    ids=str,
)
def test_a_malformed_certificate_is_refused(change):
    graph, batch = on_a_path(7, ("path:2", None), ("path:3", 1))
    assert check_batch(graph, batch, nothing(batch, 7, SITES))
    with pytest.raises(VerificationError, match="bad certificate"):
        check_batch(graph, batch, nothing(batch, 7, SITES | change))


def test_each_pattern_s_kept_copies_come_first():
    graph, batch = on_a_path(9, ("path:2", None), ("path:3", None))
    batch = Batch((batch.problems[0], replace(batch.problems[1], kept=ids([6, 7, 8], 3))))
    pair, rows = ids([0, 1], 2), ids([6, 7, 8, 2, 3, 4], 3)
    assert check_batch(graph, batch, BatchAnswer((pair, rows), 9))
    with pytest.raises(VerificationError, match="wrong repair"):
        check_batch(graph, batch, BatchAnswer((pair, rows[::-1]), 9))


def test_dead_parts_are_barred_though_no_result_lists_them():
    graph, problem = as_graph(nx.path_graph(7)), Problem(as_pattern("path:2"))
    graph.dead_vertices, graph.dead_edges = ids([0]), ids([3, 4], 2)
    assert check_packing(graph, problem, PackingAnswer(ids([1, 2, 4, 5], 2), 2))
    for copy, fault in (([0, 1], "dead vertex: tree 0 uses 0"), ([4, 3], "dead edge")):
        with pytest.raises(VerificationError, match=fault):
            check_packing(graph, problem, PackingAnswer(ids(copy, 2), 3))
