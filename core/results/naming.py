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
from treepack.core.problem import Problem
from treepack.core.results import Blocks, Cover, GraphSummary, Packing, Result, RunStats, pattern_of
from treepack.core.results.answers import BlocksAnswer, CliqueProof, CoverAnswer, PackingAnswer
from treepack.core.results.costs import total_and_dearest
from treepack.core.results.listing import Listing
from treepack.core.results.record import check_record, format_of
from treepack.core.wording import quoted

Answer: TypeAlias = PackingAnswer | CoverAnswer | BlocksAnswer


def named_result(
    graph: Graph,
    problem: Problem,
    answer: Answer,
    run: RunStats,
    algorithm: str,
    effort: str | None,
    seed: int,
    states_pattern: bool = False,
) -> Result:
    """Unless it `states_pattern`, a result of format 1 names T_k only by its `k`."""
    pattern = problem.pattern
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
    values |= {
        "k": pattern.k,
        "effort": effort,
        "solver": answer.solver,
        "cut_short": answer.cut_short,
        "unconfirmed": answer.unconfirmed,
    }
    trees = take(answer.trees)
    if isinstance(answer, CoverAnswer):
        values |= {"cover": take(answer.cover), "lower_bound": int(answer.lower_bound)}
        cliques = {} if answer.cliques is None else _clique_keys(graph, answer.cliques)
        cover = Cover(certificate={"trees": trees, **cliques}, **values)
        return _stating(cover, pattern, states_pattern)
    certificate = {
        key: _listing(np.array(value, np.int64)) if np.ndim(value) else int(value)
        for key, value in answer.certificate.items()
    }
    if problem.is_constrained:
        values |= _recorded(graph, problem, answer.trees)
    packing = Packing(
        trees=trees, upper_bound=int(answer.upper_bound), certificate=certificate, **values
    )
    return _stating(packing, pattern, states_pattern)


def _stating(result: Packing | Cover, pattern: Pattern, asked: bool) -> Result:
    """The result with its `pattern`, if the user gave one or its format has one."""
    if not asked and pattern.k and format_of(result) == 1:
        return result
    # `replace` would make the deferred lists.
    stated = {"vertices": [*pattern.vertices], "parent": [*pattern.tree.parent]}
    return type(result)(**{**vars(result), "pattern": stated})


def _clique_keys(graph: Graph, proof: CliqueProof) -> dict[str, Any]:
    keys = {
        "scale": int(proof.scale),
        "cliques": _named(graph, proof.members, proof.starts),
        "clique_weights": _listing(proof.weights.astype(np.int64)),
    }
    if proof.star_weights.any():
        keys["star_weights"] = _listing(proof.star_weights.astype(np.int64))
    if len(proof.trees):
        keys["clique_trees"] = _named(graph, proof.trees)
    return keys


def _recorded(graph: Graph, asked: Problem, trees: Array) -> dict[str, Any]:
    """The fields of a Packing that state its constraints and its cost."""
    take, pattern = graph.names.take, asked.pattern
    values: dict[str, Any] = {
        "gap": int(asked.gap),
        "roles": {pattern.vertices[place]: take(ids) for place, ids in sorted(asked.roles.items())},
        "avoided_vertices": take(asked.avoided_vertices),
        "avoided_edges": take(asked.avoided_edges),
        "cost_column": asked.cost,
        "max_cost": None if asked.max_cost is None else float(asked.max_cost),
        "wanted": None if asked.count is None else int(asked.count),
    }
    if asked.cost is not None:
        values["cost"], values["dearest"] = total_and_dearest(graph, pattern, trees)
    if asked.kept is not None:
        kept = len(asked.kept)
        values |= {"kept": kept, "lost": int(asked.lost), "added": len(trees) - kept}
    return values


def problem_of(graph: Graph, packing: Packing) -> Problem:
    """What a packing records, in ids. Raises VerificationError for a name that the graph lacks."""
    check_record(packing)
    pattern = pattern_of(packing)
    place_of = {name: place for place, name in enumerate(pattern.vertices)}
    _, ends = ids_of_lists(graph, packing.avoided_edges, "an avoided edge")
    return Problem(
        pattern,
        gap=packing.gap,
        roles={
            place_of[name]: np.unique(ids_of(graph, vertices, "a role"))
            for name, vertices in packing.roles.items()
        },
        avoided_vertices=ids_of(graph, packing.avoided_vertices, "the avoided vertices"),
        avoided_edges=np.sort(ends.reshape(-1, 2)),
        cost=packing.cost_column,
        max_cost=packing.max_cost,
        count=packing.wanted,
    )


def _listing(values: Array, starts: Array | None = None) -> Listing:
    """The `values`, or lists of them: their rows, or their slices between `starts`."""
    if values.ndim == 2:
        starts = np.arange(len(values) + 1) * values.shape[1]
    return Listing(values.ravel(), starts)


def _named(graph: Graph, ids: Array, starts: Array | None = None) -> Any:
    listing = _listing(graph.names.array_of(ids), starts)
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
