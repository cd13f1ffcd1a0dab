"""What copies cost. A copy costs the weighted sum over the pattern's edges, plus its vertices."""

import math
from contextlib import suppress

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.graph import Graph
from treepack.core.graph.edges import edge_keys
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem


def edge_costs(graph: Graph, pattern: Pattern, copies: Array) -> Array:
    """For each of these disjoint copies, the cost of each edge of the pattern, in one pass."""
    if not pattern.edges:
        return np.zeros((copies.size // pattern.size, 0))
    position = np.full(graph.vertex_count, -1, np.int32)
    position[copies.ravel()] = np.arange(copies.size)
    keys = edge_keys(*np.array(pattern.edges).T)
    order, found = np.argsort(keys), np.zeros((copies.size // pattern.size, len(keys)))
    for edges, costs in graph.cost_chunks():
        copy, place = np.divmod(position[edges], pattern.size)
        rows = np.flatnonzero((copy[:, 0] == copy[:, 1]) & (copy[:, 0] >= 0))
        own = edge_keys(*place[rows].T)
        edge = order.take(np.searchsorted(keys, own, sorter=order), mode="clip")
        used = keys[edge] == own
        found[copy[rows[used], 0], edge[used]] = costs[rows[used]]
    return found


def cost_terms(graph: Graph, problem: Problem, copies: Array) -> Array:
    """For each of these disjoint copies, the numbers that add up to its cost."""
    pattern, terms = problem.pattern, []
    if problem.cost is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            terms.append(edge_costs(graph, pattern, copies) * np.array(pattern.weights or 1.0))
    if problem.vertex_costs is not None:
        terms.append(problem.vertex_costs[copies.reshape(-1, pattern.size)])
    return np.hstack(terms)


def copy_costs(graph: Graph, problem: Problem, copies: Array) -> Array:
    """The float64 cost of each of these disjoint copies."""
    return per_copy(cost_terms(graph, problem, copies))


def per_copy(terms: Array) -> Array:
    """The sum of each row of `cost_terms`. `total_and_dearest` refuses one that has overflowed."""
    with np.errstate(over="ignore", invalid="ignore"):
        return terms.sum(axis=1)


def total_and_dearest(costs: Array) -> tuple[float, float]:
    """The cost of all copies, whatever their order, and the highest of one. No copies give 0."""
    if np.isfinite(costs).all():
        with suppress(OverflowError):
            return math.fsum(costs), float(costs.max()) if len(costs) else 0.0
    raise InputError("the total cost is too large for a floating-point number; scale the costs")
