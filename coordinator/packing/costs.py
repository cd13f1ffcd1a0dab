"""The costs as every search takes them: from 0 up, and in units that make them fit 32 bits.

Negative costs are raised, those of all edges by one amount and those of all vertices by another.
That keeps the order of packings of equal count, since every copy gains the same. In a batch, a base
cost for each pattern makes that gain the same for each vertex in a copy.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from treepack.actors.packing.state import COST, ROUGH_COST, VERTEX_COST
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.state import CostScale, PackingState
from treepack.coordinator.run import Run
from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.edges import are_edges
from treepack.core.graph.integers import marks_at
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem


def give_costs(run: Run, problem: Problem, patterns: Sequence[Pattern]) -> CostScale:
    """Hand each vertex its own cost and those of its edges. The mean rough cost is about 1."""
    graph, scale = run.graph, _scale(run.graph, problem, patterns)
    if problem.cost is not None:
        run.give_to_edges(COST, _edge_costs(graph, problem, scale))
    if problem.vertex_costs is not None:
        run.give(VERTEX_COST, _vertex_costs(problem.vertex_costs, scale))
    if scale.rough == ROUGH_COST:
        run.give_to_edges(ROUGH_COST, _rough_costs(graph, problem, scale))
    return scale._replace(spread=_spread(graph, problem, scale))


def base_costs(scale: CostScale, problems: Sequence[Problem]) -> list[float]:
    """From 0 up. The weights of different patterns may add up to more or less for each place."""
    patterns = [problem.pattern for problem in problems]
    raised = -scale.lowest_edge / 2 / scale.unit
    each = [raised * one.mean_weight * len(one.edges) / one.size for one in patterns]
    return [(max(each) - own) * one.size for own, one in zip(each, patterns, strict=True)]


def sample_of_costs(graph: Graph, state: PackingState) -> Array:
    """Rough costs as Tab holds them, in rising order, and then infinity."""
    stride, passed, parts = 1 + graph.edge_count // tuning.COST_SAMPLE, 0, [np.empty(0)]
    for _, costs in _rough_costs(graph, state.problem, state.costs):
        parts.append(costs[-passed % stride :: stride].copy())
        passed += len(costs)
    return np.append(np.sort(np.concatenate(parts)), np.inf)


def _scale(graph: Graph, problem: Problem, patterns: Sequence[Pattern]) -> CostScale:
    """Barred parts do not count, or one far below the rest would take all precision."""
    barred, mean = marks_at(problem.barred_vertices, graph.vertex_count), 0.0
    of_vertices = np.empty(0) if problem.vertex_costs is None else problem.vertex_costs[~barred]
    edges = sum(len(one.edges) for one in patterns)
    scale = CostScale(
        lowest_edge=0.0 if problem.cost is None else _lowest_edge(graph, problem, barred),
        lowest_vertex=float(of_vertices.min(initial=0)),
        weight=sum(one.mean_weight for one in patterns) / len(patterns),
        share=min(1.0, sum(one.size for one in patterns) / max(2 * edges, 1)),
    )
    if problem.cost is not None:
        total, count = 0.0, 0
        for _, costs in graph.cost_chunks():
            allowed = _raised(costs[costs <= problem.cost_limit], scale.lowest_edge, scale)
            total, count = total + float((allowed / graph.edge_count).sum()), count + len(allowed)
        mean = scale.weight * total * (graph.edge_count / max(count, 1))
    if len(of_vertices):
        of_vertices = _raised(of_vertices, scale.lowest_vertex, scale)
        mean += 2 * scale.share * float((of_vertices / len(of_vertices)).sum())
    is_rough = problem.vertex_costs is not None or scale.weight != 1
    unit = mean if 0 < mean < math.inf else 1.0
    return scale._replace(unit=unit, rough=ROUGH_COST if is_rough else COST)


def _lowest_edge(graph: Graph, problem: Problem, barred_vertices: Array) -> float:
    lowest = 0.0
    for edges, costs in graph.cost_chunks():
        lower = np.flatnonzero(costs < lowest)
        barred = barred_vertices[edges[lower]].any(axis=1)
        if len(problem.avoided_edges):
            barred |= are_edges(edges[lower], [problem.avoided_edges])
        lowest = float(costs[lower[~barred]].min(initial=lowest))
    return lowest


def _raised(costs: Array, lowest: float, scale: CostScale) -> Array:
    if scale.lowest_edge or scale.lowest_vertex:
        return np.maximum(costs, lowest) / 2 - lowest / 2  # Halves cannot overflow.
    return np.maximum(costs, 0.0)


def _narrowed(costs: Array, unit: float) -> Array:
    with np.errstate(over="ignore"):
        # Adding zero turns a negative zero into the usual one, whose bits are not negative.
        return np.minimum((costs / unit + 0.0).astype(COST.dtype), np.finfo(COST.dtype).max)


def _edge_costs(graph: Graph, problem: Problem, scale: CostScale) -> Iterator[tuple[Array, Array]]:
    """No search sees a barred edge, but it must rank last in a sample."""
    for edges, costs in graph.cost_chunks():
        raised = _raised(np.minimum(costs, problem.cost_limit), scale.lowest_edge, scale)
        yield edges, _narrowed(raised, scale.unit)


def _vertex_costs(costs: Array, scale: CostScale) -> Array:
    return _narrowed(_raised(costs, scale.lowest_vertex, scale), scale.unit)


def _rough_costs(graph: Graph, problem: Problem, scale: CostScale) -> Iterator[tuple[Array, Array]]:
    chunks = ((edges, np.zeros(len(edges))) for edges in graph.edge_chunks())
    ends = None if problem.vertex_costs is None else _vertex_costs(problem.vertex_costs, scale)
    for edges, costs in chunks if problem.cost is None else _edge_costs(graph, problem, scale):
        rough = scale.weight * costs.astype(np.float64)
        if ends is not None:
            rough += scale.share * ends[edges].sum(axis=1, dtype=np.float64)
        yield edges, _narrowed(rough, 1.0)


def _spread(graph: Graph, problem: Problem, scale: CostScale) -> float:
    """What the searches take for a usual difference between two rough costs.

    For costs from 0 up that is their mean. But a few costs far below 0 raise all others to nearly
    one value. Then it is twice the mean deviation, which is 1 for uniform costs.
    """
    if not (scale.lowest_edge or scale.lowest_vertex):
        return 1.0
    total, count = 0.0, 0
    barred = marks_at(problem.barred_vertices, graph.vertex_count)
    own: Iterator[Any] = repeat((None, -math.inf)) if problem.cost is None else graph.cost_chunks()
    for (edges, rough), (_, costs) in zip(_rough_costs(graph, problem, scale), own, strict=False):
        allowed = rough[(costs <= problem.cost_limit) & ~barred[edges].any(axis=1)]
        total, count = (
            total + float(np.abs(allowed - 1.0).sum(dtype=np.float64)),
            count + len(allowed),
        )
    return min(1.0, max(2 * total / count, tuning.LEAST_COST_SPREAD)) if count else 1.0
