"""Packings under every combination of constraints, against brute force and theorems."""

import os
import random
from itertools import compress, product

import constraint_oracles as brute
import networkx as nx
import oracles
import pytest

import treepack

COMBINATIONS = [
    tuple(compress((*brute.OPTIONS, "keep"), flags))
    for flags in product((0, 1), repeat=len(brute.OPTIONS) + 1)
    if flags[3] >= flags[4]  # A limit on cost needs costs.
]
ROUND = int(os.environ.get("ROUND", 0))


def instance(names, seed):
    """A sparse graph that holds a few copies, the pattern's parents, and the options."""
    rng = random.Random(seed)
    [parent] = oracles.random_patterns(1, 5, rng.random())
    [graph] = oracles.small_graphs(1, 13, rng.random(), min_vertices=10)
    nx.add_path(graph, rng.sample(list(graph), 6))
    return graph, parent, brute.random_options(graph, parent, set(names) - {"keep"}, rng.random())


def pack(graph, parent, **options):
    pattern = {"vertices": list(range(len(parent))), "parent": list(parent)}
    return treepack.pack(graph, pattern=pattern, **options)


@pytest.mark.parametrize("names", COMBINATIONS, ids="+".join)
def test_every_combination_matches_brute_force(names):
    graph, parent, options = instance(names, f"{names} {ROUND}")
    gap, wanted = options.get("gap", 0), options.get("count", len(graph))
    copies, kept = brute.allowed_copies(graph, parent, options), []
    most = len(brute.least_costs(graph, parent, options, copies)) - 1
    if "keep" in names:
        options["keep"] = pack(graph, parent, algorithm="greedy", count=2)
        for tree in map(tuple, options["keep"].trees):
            if tree in copies and brute.are_apart(graph, [*kept, tree], gap) and len(kept) < wanted:
                kept.append(tree)
    shaded = brute.shade_of(graph, [v for tree in kept for v in tree], gap)
    least = brute.least_costs(graph, parent, options, filter(shaded.isdisjoint, copies))
    added = min(len(least) - 1, wanted - len(kept))
    for how in ({}, {"effort": "fast"}, {"algorithm": "greedy"}):
        packing = pack(graph, parent, **options, **how)
        trees = list(map(tuple, packing.trees))
        assert trees[: len(kept)] == kept
        assert set(trees) <= set(copies) and brute.are_apart(graph, trees, gap)
        assert len(trees) <= wanted and most <= packing.upper_bound
        shaded = brute.shade_of(graph, [v for tree in trees for v in tree], gap)
        assert len(trees) == wanted or not any(map(shaded.isdisjoint, copies))
        assert packing.cut_short is None and treepack.verify(graph, packing)
        if not how:
            cost = sum(brute.cost_of(graph, parent, tree) for tree in trees[len(kept) :])
            assert len(trees) == len(kept) + added
            assert "cost" not in names or cost == pytest.approx(least[added], rel=1e-4)
