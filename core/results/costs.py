"""What copies cost. A copy costs the sum over the pattern's edges."""

import math

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern


def edge_costs(graph: Graph, pattern: Pattern, trees: Array) -> Array:
    """For disjoint copies, the cost of the edge above each place but the root, in one pass."""
    trees = trees.reshape(-1, pattern.size)
    parent = np.full(graph.vertex_count, -1, np.int32)
    parent[trees[:, 1:]] = trees[:, pattern.parent[1:]]
    upward = np.zeros(graph.vertex_count)
    for edges, costs in graph.cost_chunks():
        for child, other in (edges.T, edges.T[::-1]):
            used = parent[child] == other
            upward[child[used]] = costs[used]
    return upward[trees[:, 1:]]


def copy_costs(graph: Graph, pattern: Pattern, trees: Array) -> Array:
    """The float64 cost of each of these disjoint copies."""
    with np.errstate(over="ignore"):
        return edge_costs(graph, pattern, trees).sum(axis=1)


def total_and_dearest(graph: Graph, pattern: Pattern, trees: Array) -> tuple[float, float]:
    """The cost of all copies, whatever their order, and of the dearest. Without any, both are 0."""
    costs = copy_costs(graph, pattern, trees)
    try:
        total = math.fsum(costs)
    except OverflowError:
        total = math.inf
    if total == math.inf:
        raise InputError("the total cost is too large for a floating-point number; scale the costs")
    return total, float(costs.max(initial=0))
