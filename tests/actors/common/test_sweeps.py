"""Sweeps and pruning against the definition of a map."""

import math
import random
from functools import cache
from itertools import islice, permutations, product

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.isomorphism import GraphMatcher
from pattern_support import FORK, graphs_for, mixed_patterns, name_of, shuffled, tree_of
from placements import local_run

from treepack.actors.common.prune import ARCS, LIVE, VERTICES, Prune
from treepack.actors.common.sweeps import OWN, THROUGH, Sweeps
from treepack.actors.engine.shard import Shard
from treepack.actors.engine.tab import VertexColumn
from treepack.core.pattern.families import family_pattern

GIVEN = VertexColumn("given", np.float64, "its own value")
FOUND = VertexColumn("found", np.float64, "what the last sweep gave")
ABSENT = VertexColumn("absent", np.bool_, "it takes no part")

any_pattern = pytest.mark.parametrize("pattern", mixed_patterns(8, 7, seed=1), ids=name_of)


class BestMap(Sweeps):
    def renew(self, turn, sweep):
        turn.tab[FOUND][:] = turn.scratch[THROUGH]
        turn.scratch[OWN][:] = turn.tab[GIVEN]


class SumOfMaps(BestMap):
    summing = True


def run_with(graph, column, values):
    run = local_run(graph)
    run.shards.apply(0, Shard.put_rows, 0, {column: np.array(values, column.dtype)})
    return run


def maps(graph, pattern):
    """Every map, as the vertex at each place. The neighbours of a place land on distinct ones."""
    partial = [{0: v} for v in graph]
    for place, children in nx.bfs_successors(tree_of(pattern), 0):
        above = pattern.tree.parent[place]
        partial = [
            at | dict(zip(children, chosen, strict=True))
            for at in partial
            for chosen in permutations(set(graph[at[place]]) - {at.get(above)}, len(children))
        ]
    return [list(at.values()) for at in partial]


def edges_in_maps(graph, pattern):
    """An edge lies in a map if each end can grow its side of some edge of the pattern."""
    tree = tree_of(pattern)

    @cache
    def grows(place, v, from_place, from_v):
        onward = [near for near in tree[place] if near != from_place]
        able = ((u for u in graph[v] if u != from_v and grows(to, u, place, v)) for to in onward)
        # A place with as many candidates as there are places can always have one of them.
        choices = product(*(list(islice(each, len(onward))) for each in able))
        return any(len(set(chosen)) == len(onward) for chosen in choices)

    return {
        (u, v)
        for u, v in nx.DiGraph(graph).edges
        if any(
            (grows(a, u, b, v) and grows(b, v, a, u)) or (grows(a, v, b, u) and grows(b, u, a, v))
            for a, b in tree.edges
        )
    }


def assert_pruned_exactly(graph, pattern, absent=()):
    run = run_with(graph, ABSENT, [v in absent for v in graph])
    counts = run.phase(Prune(pattern=pattern.centred, into=LIVE, without=ABSENT))
    arcs = [(u, v) for u in graph for v in sorted(graph[u])]
    kept = {arc for arc, live in zip(arcs, run.column(LIVE), strict=True) if live}
    assert kept == edges_in_maps(nx.Graph(nx.restricted_view(graph, absent, [])), pattern)
    assert (counts[ARCS], counts[VERTICES]) == (len(kept), len({u for u, _ in kept}))
    return kept


def assert_swept_exactly(graph, pattern):
    """A vertex counts once for each place that it has, and maps once up to a symmetry."""
    rng, tree = random.Random(len(graph)), tree_of(pattern)
    own = [rng.uniform(0.1, 2) for _ in graph]
    symmetries = sum(1 for _ in GraphMatcher(tree, tree).isomorphisms_iter())
    total, best = np.zeros(len(graph)), np.full(len(graph), -np.inf)
    for vertices in maps(graph, pattern):
        values = [own[v] for v in vertices]
        share, weight = math.prod(values) / symmetries, sum(values)
        for v in vertices:
            total[v], best[v] = total[v] + share, max(best[v], -weight)
    for program, sign, expected in ((SumOfMaps, 1, total), (BestMap, -1, best)):
        run = run_with(graph, GIVEN, sign * np.array(own))
        run.phase(program(pattern=pattern.centred, sweeps=2))
        np.testing.assert_allclose(run.column(FOUND), expected, rtol=pattern.size * 2.0**-20)
    # Certificates rely on this: the lightest map never seems heavier than it is.
    assert (run.column(FOUND) >= best - 1e-12).all()


def hub_with_twigs(spokes, twigs, rng):
    graph = nx.star_graph(spokes)
    for _ in range(twigs):
        at = rng.choice([rng.randint(1, spokes), len(graph) - 1])
        nx.add_star(graph, [at, *range(len(graph), len(graph) + rng.randint(1, 2))])
    return graph


@any_pattern
def test_pruning_keeps_exactly_the_edges_in_maps(pattern):
    for number, graph in enumerate(graphs_for(pattern, 6, 20)):
        kept = assert_pruned_exactly(graph, pattern)
        assert kept or number % 2
        assert_pruned_exactly(graph, pattern, random.Random(number).sample(list(graph), 2))


@any_pattern
def test_pruning_at_hubs_that_work_in_blocks(pattern):
    """A hub's few useful arcs lie in different blocks. Some hubs end exactly with a block."""
    rng = random.Random(name_of(pattern))
    hubs = [hub_with_twigs(spokes, rng.randint(1, 5), rng) for spokes in (300, 64, 33, 32)]
    graph = nx.disjoint_union_all([*hubs, tree_of(pattern)])
    assert assert_pruned_exactly(shuffled(graph, rng.random()), pattern)


@any_pattern
def test_a_sweep_gives_the_sum_and_the_best_of_the_maps_through_each_vertex(pattern):
    for graph in graphs_for(pattern, 3, pattern.size + 1):
        assert_swept_exactly(graph, pattern)


@pytest.mark.parametrize("pattern", [*map(family_pattern, ("path:3", "path:4")), FORK], ids=name_of)
def test_a_sweep_at_a_hub_that_works_in_blocks(pattern):
    # The fork has three places beside one, so it has far more maps.
    graph = hub_with_twigs(34 if pattern == FORK else 70, 4, random.Random(0))
    assert_swept_exactly(shuffled(graph), pattern)
