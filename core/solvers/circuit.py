"""The cheapest path or ring of a given size, by CP-SAT's circuit constraint.

It has a variable for each arc and for each vertex. A path is a ring through one more node, which
adjoins every vertex.
"""

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.solvers.cpsat import Row, Solver, whole_costs
from treepack.core.solvers.subgraph import Subgraph


def is_circuit(pattern: Pattern) -> bool:
    """Whether it is a path or a ring whose places are all alike in what they allow and cost."""
    is_thin = pattern.is_connected and pattern.largest_degree == 2
    return is_thin and not (pattern.roles or pattern.has_uneven_weights)


def best_circuit(
    graph: Subgraph, pattern: Pattern, held: Array, solver: Solver, work: float
) -> tuple[Array, bool]:
    """`held` has one copy or none. Returns the best found, and whether the search ended."""
    count, order = len(graph.start) - 1, _places_in_order(pattern)
    vertices, extra = np.arange(count), np.full(count, count)
    arcs = [np.repeat(vertices, np.diff(graph.start)), graph.neighbour]
    if pattern.is_tree:
        arcs = [
            np.concatenate([arcs[0], vertices, extra]),
            np.concatenate([arcs[1], extra, vertices]),
        ]
    (tails, heads), first_vertex = arcs, len(arcs[0])
    variables = first_vertex + vertices
    loops = np.column_stack([vertices, vertices, ~variables])
    circuit = np.concatenate([np.column_stack([tails, heads, np.arange(first_vertex)]), loops])

    costs, hint, total = np.zeros(first_vertex + count), None, 0.0
    costs[: len(graph.cost)] = pattern.mean_weight * graph.cost.view(np.float32).astype(np.float64)
    costs[variables[: len(graph.vertex_cost)]] = graph.vertex_cost.view(np.float32)
    if len(held):
        ring, following = [*held[0, order], *[count] * pattern.is_tree], np.full(count + 1, -1)
        following[ring] = np.roll(ring, -1)
        hint = np.append(following[tails] == heads, following[:count] >= 0)
        if (total := costs[hint].sum()) <= 0:
            return held, True
    size = Row(variables.tolist(), [1] * count, pattern.size, pattern.size)
    units = whole_costs(costs, total or costs.sum() or 1.0)
    values, _, proved = solver.finish(units, [size], hint, work, circuit)
    if values is None or (len(held) and costs[values].sum() >= total):
        return held, proved
    taken = values[:first_vertex]
    successor = dict(zip(tails[taken].tolist(), heads[taken].tolist(), strict=True))
    copy, v = np.empty((1, pattern.size), np.int32), max(successor)
    for place in order:
        copy[0, place] = v = successor[v]
    return copy, proved


def _places_in_order(pattern: Pattern) -> list[int]:
    """From end to end, or round the ring."""
    near = pattern.neighbours
    order = [min(range(pattern.size), key=lambda place: len(near[place]))]
    while len(order) < pattern.size:
        order.append(next(one for one in near[order[-1]] if one not in order[-2:]))
    return order
