"""Between ids and the caller's labels: naming an answer, and finding a result's vertices again."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.results import Blocks, Cover, GraphSummary, Packing, Result, RunStats, pattern_of
from treepack.core.results.answers import BlocksAnswer, CoverAnswer, PackingAnswer
from treepack.core.results.listing import Listing
from treepack.core.wording import quoted

Answer: TypeAlias = PackingAnswer | CoverAnswer | BlocksAnswer


def named_result(
    graph: Graph,
    answer: Answer,
    run: RunStats,
    k: int | None,
    algorithm: str,
    effort: str | None,
    seed: int,
    pattern: Pattern | None = None,
) -> Result:
    take = partial(_named, graph)
    values: dict[str, Any] = {
        "algorithm": algorithm,
        "seed": seed,
        "graph": GraphSummary.of(graph),
        "run": replace(run, seconds=round(run.seconds, 4)),
    }
    if isinstance(answer, BlocksAnswer):
        return Blocks(
            blocks=take(answer.block_vertices, answer.block_starts),
            cut_vertices=take(answer.cut_vertices),
            bridges=take(answer.bridges),
            paths=take(answer.path_vertices, answer.path_starts),
            **values,
        )
    values |= {"k": k, "effort": effort, "solver": answer.solver, "cut_short": answer.cut_short}
    trees = take(answer.trees)
    if isinstance(answer, CoverAnswer):
        cover = take(answer.cover)
        return Cover(cover=cover, lower_bound=len(trees), certificate={"trees": trees}, **values)
    certificate = {
        key: Listing(np.array(value, np.int64)) if np.ndim(value) else int(value)
        for key, value in answer.certificate.items()
    }
    bound = int(answer.upper_bound)
    if pattern is not None:
        values["pattern"] = {"vertices": list(pattern.vertices), "parent": list(pattern.parent)}
    return Packing(trees=trees, upper_bound=bound, certificate=certificate, **values)


def _named(graph: Graph, ids: Array, starts: Array | None = None) -> Any:
    """A list of names, or lists of them: the rows of `ids`, or its stretches between `starts`."""
    if ids.ndim == 2:
        starts = np.arange(len(ids) + 1) * ids.shape[1]
    listing = Listing(graph.names.array_of(ids.ravel()), starts)
    return listing.tolist() if graph.names.integers is None else listing


def check_same_graph(graph: Graph, stated: GraphSummary) -> None:
    """Raise VerificationError if a result was made for another graph."""
    if (stated.vertices, stated.edges) != (graph.vertex_count, graph.edge_count):
        raise VerificationError(
            f"the result is for another graph: one of {stated}, "
            f"while this one has {GraphSummary(graph.vertex_count, graph.edge_count)}"
        )
    if stated.fingerprint is not None and stated.fingerprint != graph.fingerprint:
        raise VerificationError(
            "the result is for another graph: the sizes agree, but the names or edges differ"
        )


def fitting_pattern(packing: Packing) -> Pattern:
    """Its pattern. Raises VerificationError unless each tree has a vertex for every place."""
    pattern = pattern_of(packing)
    if sizes := set(map(len, packing.trees)) - {pattern.size}:
        raise VerificationError(
            f"wrong size: {pattern} has {pattern.size:,} vertices, but a tree has {min(sizes):,}"
        )
    return pattern


def ids_of(graph: Graph, names: Sequence[Hashable], where: str) -> Array:
    ids = graph.names.ids_of(names)
    if (ids < 0).any():
        unknown = quoted(names[int(ids.argmin())])
        raise VerificationError(f"unknown vertex: {unknown} in {where} is not in the graph")
    return ids


def ids_of_lists(
    graph: Graph, lists: Sequence[Sequence[Hashable]], where: str
) -> tuple[Array, Array]:
    """Where each list starts, with the end of the last, and the ids of all lists in a row."""
    starts = np.zeros(len(lists) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, lists), np.int64, len(lists)), out=starts[1:])
    return starts, ids_of(graph, list(chain.from_iterable(lists)), where)
