"""The lower bound from cliques, against brute force and a plain restatement of its rule."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import oracles
import pytest
from handmade import cover_of

from treepack.core.checks import check
from treepack.core.checks.cliques import bound_by_cliques
from treepack.core.errors import VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import edges as edge_store
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import family_pattern
from treepack.core.results.answers import CliqueProof
from treepack.core.threads import limited_to

# Each pattern's parents, and its leaves if it is a star with two or more.
PATTERNS = [
    ((-1, 0, 0), 2),
    ((-1, 0, 1), 2),
    ((-1, 0, 1, 1), 3),
    ((-1, 0, 0, 0, 0), 4),
    ((-1, 0), 0),
    ((-1, 0, 1, 2), 0),
    ((-1, 0, 0, 0, 1), 0),
]
Q, LARGEST = 2**30, 2**31 - 1


def by_the_rule(size, leaves, scale, cliques, stars, own, trees):
    """In Python's own integers. `cliques` holds pairs of a clique and its weight."""

    def level(clique):
        return min(max(len(clique) - 2, 1), leaves - 1) if leaves else 1

    def room(clique):
        return level(clique) * (level(clique) + 1) // 2 if leaves else size - 1

    def w(v):
        return sum(level(c) * y for c, y in cliques if v in c) - (
            stars[v] * (leaves - 1) if stars else 0
        )

    joined, bound = nx.Graph(), 0
    for members in [*(clique for clique, _ in cliques), *own, *trees]:
        nx.add_path(joined, members)
    for part in nx.connected_components(joined):
        total = sum(min(w(v), scale) for v in part)
        total -= sum(y * room(clique) for clique, y in cliques if clique[0] in part)
        total += sum(max(0, scale - max(map(w, tree))) for tree in own if tree[0] in part)
        bound += max(sum(tree[0] in part for tree in trees), -(-total // scale))
    return bound


def by_the_checker(graph, parent, scale, cliques, stars=(), own=(), trees=()):
    proof = CliqueProof(
        scale,
        np.cumsum([0, *(len(clique) for clique, _ in cliques)]),
        np.array([v for clique, _ in cliques for v in clique], np.int32),
        np.array([y for _, y in cliques], np.int64),
        np.array(stars, np.int64),
        np.array(own, np.int32),
    )
    return bound_by_cliques(
        as_graph(graph), Pattern.of_parents(parent), proof, np.array(trees, np.int32)
    )


def paying_stars(graph, cliques, rng):
    """Star weights that are enough for every edge, and no more than that for some."""
    stars = [0] * len(graph)
    for u, v in graph.edges:
        short = max(0, sum(y for c, y in cliques if u in c and v in c) - stars[u] - stars[v])
        half = (short + rng.randint(0, 1)) // 2
        stars[u], stars[v] = stars[u] + half, stars[v] + short - half
    return stars


def some_packing(graph, parent, rng):
    trees = []
    for _ in range(rng.choice([0, 1, 30]) * (len(graph) >= len(parent))):
        tree = rng.sample(list(graph), len(parent))
        trees += [tree] * oracles.is_packing(graph, parent, [*trees, tree])
    return trees


def test_the_bound_follows_the_rule_and_never_exceeds_the_optimum(both_forms):
    rng, met = random.Random(0), 0
    for parent, leaves in 16 * PATTERNS:
        dense = nx.gnp_random_graph(rng.randint(4, 6), rng.uniform(0.6, 1), seed=rng)
        graph = nx.disjoint_union(dense, nx.complete_graph(rng.randint(1, 3)))
        scale = rng.choice([1, 2, 6, 1000])
        ideal = 2 * scale // (leaves - 1) if leaves else scale  # for a clique on its own
        found = nx.find_cliques(graph) if rng.random() < 0.8 else nx.enumerate_all_cliques(graph)
        found = [clique for clique in found if len(clique) > 1]
        cliques = [
            (rng.sample(clique, len(clique)), rng.choice([ideal, ideal, rng.randint(0, 2 * ideal)]))
            for clique in rng.sample(found, min(len(found), rng.randint(0, 5)))
        ]
        stars = paying_stars(graph, cliques, rng) if leaves else []
        proof = scale, cliques, stars, *(some_packing(graph, parent, rng) for _ in range(2))
        bound, optimum = by_the_checker(graph, parent, *proof), oracles.beta(graph, parent)
        assert bound == by_the_rule(len(parent), leaves, *proof) <= optimum
        met += len(proof[-1]) < bound == optimum
    assert met >= 10


@pytest.mark.parametrize("threads", [1, 3])
def test_any_missing_edge_or_short_star_is_found_in_any_chunk(threads, monkeypatch):
    monkeypatch.setattr(edge_store, "CHUNK_EDGES", 4)
    rng, graph = random.Random(threads), nx.complete_graph(9)
    assert len(list(as_graph(graph).edge_chunks())) > 5
    for _ in range(15):
        cliques = [(rng.sample(range(9), rng.randint(2, 6)), rng.randint(1, 9)) for _ in range(4)]
        stars = paying_stars(graph, cliques, rng)
        with limited_to(threads):
            bound = by_the_checker(graph, (-1, 0, 0), 9, cliques, stars)
            assert bound == by_the_rule(3, 2, 9, cliques, stars, [], [])
            holed = nx.restricted_view(graph, [], [tuple(rng.choice(cliques)[0][:2])])
            with pytest.raises(VerificationError, match="not a clique"):
                by_the_checker(holed, (-1, 0, 0), 9, cliques, stars)
            u, v = rng.choice(cliques)[0][:2]
            stars[u], stars[v] = 0, sum(y for c, y in cliques if u in c and v in c) - 1
            with pytest.raises(VerificationError, match="infeasible"):
                by_the_checker(graph, (-1, 0, 0), 9, cliques, stars)


def test_a_sum_beyond_64_bits_proves_nothing():
    """Wrapped around, it would be positive."""
    tree, none = family_pattern("tree:2,12"), np.empty(0, np.int32)
    count = 2**63 // (Q * (tree.size - 1)) + 9
    members = np.tile(np.arange(2, dtype=np.int32), count)
    proof = CliqueProof(Q, 2 * np.arange(count + 1), members, np.full(count, Q), none, none)
    assert bound_by_cliques(as_graph([(0, 1)]), tree, proof, none) == 0


def test_the_largest_weights_are_summed_exactly():
    clique = [(list(range(40)), Q)]
    assert by_the_checker(nx.complete_graph(40), (-1, 0, 0), Q, clique * 2, [Q] * 40) == 38
    assert by_the_checker(nx.complete_graph(40), (-1, 0), Q, [(clique[0][0], Q - 1)]) == 39


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"lower_bound": 3}, "proves only 2"),
        ({"clique_weights": [1]}, "proves only 0"),
        ({"star_weights": [1, 1, 1, 1, 0, 0]}, "edge from 0 to 4 weigh 2, but .* only 1"),
        ({"star_weights": None}, "infeasible"),
        ({"cliques": [[0, 5]]}, r"clique 0, \[0, 5\], has two vertices with no edge"),
        ({"cliques": [[3, 4, 5]]}, "no edge"),
        ({"cliques": [[0, 1, 0]]}, "lists 0 twice"),
        ({"cliques": [[0]]}, "fewer than two"),
        ({"cliques": [[]]}, "fewer than two"),
        ({"cliques": [[0, "1"]]}, "unknown vertex: '1' in a clique"),
        ({"clique_trees": [[0, 1, 2], [2, 3, 4]]}, "in clique trees 0 and 1"),
        ({"clique_trees": [[0, 1, 5]]}, "missing edge"),
        ({"clique_trees": [[0, 1]]}, "wrong size"),
        *(({"scale": bad}, "scale must be") for bad in (0, Q + 1, 2.0, True, "2")),
        *(
            ({"clique_weights": bad}, "clique_weights must be 1 integer from 0 to")
            for bad in ([], [Q + 1], [-1], [2, 2], [2.0], [True], [10**30], [[2]], 2)
        ),
        *(
            ({"star_weights": bad}, "star_weights must be 6 integers")
            for bad in ([], [1] * 5, [-1] * 6, [LARGEST + 1] * 6, 1)
        ),
        *(({key: None}, "it must hold") for key in ("scale", "cliques", "clique_weights")),
        ({"sites": []}, "it must hold"),
        ({"k": 2}, "star_weights need a star"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_each_fault_is_named(change, reason):
    graph = nx.lollipop_graph(5, 1)
    proof = {"scale": 2, "cliques": [[0, 1, 2, 3, 4]], "clique_weights": [2]}
    proof["star_weights"] = [1, 1, 1, 1, 1, 0]
    cover = replace(cover_of(graph, 1, [2, 3, 4]), lower_bound=2, certificate=proof)
    assert check(as_graph(graph), cover)
    fields = {key: value for key, value in change.items() if key in vars(cover)}
    proof = {k: v for k, v in (proof | change).items() if v is not None and k not in fields}
    with pytest.raises(VerificationError, match=rf"^.*{reason}.*$"):
        check(as_graph(graph), replace(cover, certificate=proof, **fields))
