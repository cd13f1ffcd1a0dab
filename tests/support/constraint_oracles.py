"""Brute force under constraints, given as the keywords of `pack`. Costs are the attribute "w".

A pattern is a list of parents, or a NetworkX graph on the places from 0.
"""

import random
from functools import cache

import networkx as nx
from networkx.algorithms.isomorphism import GraphMatcher

OPTIONS = ("gap", "roles", "avoid", "cost", "max_cost", "count")


def shape_of(pattern):
    return pattern if isinstance(pattern, nx.Graph) else nx.Graph(list(enumerate(pattern))[1:])


def random_options(graph, pattern, names, seed):
    """Keywords with random values for these of the OPTIONS. It gives each edge a cost."""
    rng, vertices = random.Random(seed), list(graph)
    for edge in graph.edges:
        graph.edges[edge]["w"] = rng.choice([0, 1, 2, 3, rng.uniform(0, 9)])
    role = [rng.sample(vertices, 2 * len(vertices) // 3) for _ in range(2)]
    places = rng.sample(range(len(pattern)), rng.randint(1, min(3, len(pattern))))
    values = {
        "gap": rng.choice([1, 1, 2, 3]),
        "roles": {place: rng.choice(role) for place in places},
        "avoid": [rng.choice(vertices), *rng.sample(list(graph.edges), graph.size() // 8)],
        "cost": "w",
        "max_cost": rng.uniform(2, 8),
        "count": rng.randint(1, 3),
    }
    return {name: values[name] for name in {*names, *["cost"] * ("max_cost" in names)}}


def cost_of(graph, pattern, copy):
    return sum(graph[copy[one]][copy[other]]["w"] for one, other in shape_of(pattern).edges)


def allowed_copies(graph, pattern, options):
    """Every copy that obeys the roles, the avoided parts and the limit on cost, by place."""
    usable, avoid = graph.copy(), options.get("avoid", [])
    most, roles = options.get("max_cost", float("inf")), options.get("roles", {})
    usable.remove_edges_from([(u, v) for u, v, w in graph.edges(data="w", default=0) if w > most])
    usable.remove_edges_from(part for part in avoid if part not in graph)
    usable.remove_nodes_from(part for part in avoid if part in graph)
    found = GraphMatcher(usable, shape_of(pattern)).subgraph_monomorphisms_iter()
    copies = (tuple(sorted(place_of, key=place_of.get)) for place_of in found)
    return [copy for copy in copies if all(copy[place] in roles[place] for place in roles)]


def blocked_by(graph, vertices, gap):
    if not vertices:
        return frozenset()
    return frozenset(nx.multi_source_dijkstra_path_length(graph, set(vertices), gap, weight=None))


def are_apart(graph, trees, gap):
    owner = {v: number for number, tree in enumerate(trees) for v in tree}
    return len(owner) == sum(map(len, trees)) and all(
        owner.get(v, number) == number
        for number, tree in enumerate(trees)
        for v in blocked_by(graph, tree, gap)
    )


def least_costs(graph, pattern, options, copies):
    """For each number of these copies that fits, from none on, the least that they cost."""
    cheapest = {}
    for copy in copies:
        cost = cost_of(graph, pattern, copy)
        cheapest[frozenset(copy)] = min(cost, cheapest.get(frozenset(copy), cost))
    shade = {vertices: blocked_by(graph, vertices, options.get("gap", 0)) for vertices in cheapest}

    @cache
    def best(free):
        fitting = [vertices for vertices in cheapest if vertices <= free]
        if not fitting:
            return {0: 0}
        pivot = min(fitting[0])
        least = dict(best(free - {pivot}))
        for vertices in (one for one in fitting if pivot in one):
            for count, cost in best(free - shade[vertices]).items():
                cost += cheapest[vertices]
                least[count + 1] = min(cost, least.get(count + 1, cost))
        return least

    return [cost for _, cost in sorted(best(frozenset(graph)).items())]
