"""Handing each vertex its part of the constraints."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from treepack.actors.common.prune import Prune
from treepack.actors.common.roles import PERMITTED
from treepack.actors.packing.spacing import SHADE, Radiate
from treepack.actors.packing.state import ALLOWED, AVOIDED, KEPT, PRICE, USABLE
from treepack.coordinator.run import Run
from treepack.core.arrays import Array
from treepack.core.constraints import Constraints
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern, perfect_tree

_EDGE = perfect_tree(1, 1)
_SAMPLE = 1 << 20


def admit(run: Run, pattern: Pattern, constraints: Constraints, gap: int) -> None:
    """Mark the edges on which a new tree may lie as `usable`. The pattern has its colours."""
    if pattern.colours:
        run.give(PERMITTED, _permitted(run.vertex_count, pattern, constraints))
    barred = constraints.barred_edges(run.graph)
    run.give_to_edges(ALLOWED, ((edges, np.zeros(len(edges), np.bool_)) for edges in barred))
    if constraints.cost is not None:
        run.give_to_edges(PRICE, _price_chunks(run.graph, constraints))
    avoided = _marks(run.vertex_count, constraints.avoided_vertices)
    run.give(AVOIDED, avoided)
    if constraints.kept is not None:
        run.give(KEPT, _marks(run.vertex_count, constraints.kept))
        run.give(SHADE, avoided.astype(SHADE.dtype))
        run.phase(Radiate(sources=KEPT, hops=gap, into=SHADE))
    closed = AVOIDED if constraints.kept is None else SHADE
    run.phase(Prune(pattern=_EDGE, into=USABLE, without=closed, links=ALLOWED))
    run.drop(KEPT, SHADE)


def _marks(count: int, ids: Array) -> Array:
    marks = np.zeros(count, np.bool_)
    marks[ids] = True
    return marks


def _permitted(count: int, pattern: Pattern, constraints: Constraints) -> Array:
    centred, barred = pattern.centred, np.zeros(count, np.uint32)
    place_of_kind = dict(zip(centred.kind, pattern.centred.vertices, strict=True))
    for kind, place in place_of_kind.items():
        if (ids := constraints.roles.get(cast(int, place))) is not None:
            barred[~_marks(count, ids)] |= np.uint32(1 << kind)
    return (~barred).view(PERMITTED.dtype)


def sample_of_prices(graph: Graph, constraints: Constraints) -> Array:
    """In rising order, and then infinity."""
    stride, passed, parts = 1 + graph.edge_count // _SAMPLE, 0, []
    for _, prices in _price_chunks(graph, constraints):
        parts.append(prices[-passed % stride :: stride].copy())
        passed += len(prices)
    return np.append(np.sort(np.concatenate(parts)), np.inf)


def _price_chunks(graph: Graph, constraints: Constraints) -> Iterator[tuple[Array, Array]]:
    """A price is a cost over the mean of the allowed ones, so that it fits 32 bits."""
    total, count = 0.0, 0
    most = np.inf if constraints.max_cost is None else constraints.max_cost
    for _, costs in graph.cost_chunks():
        allowed = costs[costs <= most]
        total, count = total + float((allowed / graph.edge_count).sum()), count + len(allowed)
    mean = total * (graph.edge_count / count) if total else 1.0
    for edges, costs in graph.cost_chunks():
        # Adding zero turns a negative zero into the usual one, whose bits are not negative.
        yield edges, (np.minimum(costs, most) / mean + 0.0).astype(PRICE.dtype)
