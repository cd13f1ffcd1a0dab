"""Between ids and the caller's labels: naming an answer, and finding a result's vertices again."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, TypeAlias, TypeVar

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.results import Blocks, Cover, GraphSummary, Packing, Result, RunStats, pattern_of
from treepack.core.results.answers import BlocksAnswer, CliqueProof, CoverAnswer, PackingAnswer
from treepack.core.results.costs import copy_costs, total_and_dearest
from treepack.core.results.listing import Listing
from treepack.core.results.record import check_record, is_plain, set_costs, wanted_of
from treepack.core.wording import counted, quoted

Answer: TypeAlias = PackingAnswer | CoverAnswer | BlocksAnswer
_Stated = TypeVar("_Stated", Packing, Cover)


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
    """Unless it `states_pattern`, a plain result names T_k only by its `k`."""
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
    copies = take(answer.trees)
    if isinstance(answer, CoverAnswer):
        values |= {"cover": take(answer.cover), "lower_bound": int(answer.lower_bound)}
        key = pattern.nouns[1]
        cliques = {} if answer.cliques is None else _clique_keys(graph, answer.cliques, key)
        cover = Cover(certificate={key: copies, **cliques}, **values)
        return _stating(cover, pattern, states_pattern)
    values["certificate"] = {
        key: _listing(np.array(value, np.int64)) if np.ndim(value) else int(value)
        for key, value in answer.certificate.items()
    }
    if problem.is_constrained:
        values |= _recorded(graph, problem, len(answer.trees))
    costs = None if problem.cost is None else copy_costs(graph, problem, answer.trees)
    if costs is not None:
        values["cost"], values["dearest"] = total_and_dearest(costs)
    packing = Packing(trees=copies, upper_bound=int(answer.upper_bound), **values)
    packing = _stating(packing, pattern, states_pattern)
    set_costs(packing, None if costs is None else costs.tolist())
    return packing


def _stating(result: _Stated, pattern: Pattern, asked: bool) -> _Stated:
    """The result with its `patterns`, or with its `pattern` unless `k` is enough."""
    if not asked and is_plain(result):
        return result
    # `replace` would make the deferred lists.
    fields, names = dict(vars(result)), [*pattern.vertices]
    if pattern.is_tree:
        fields["pattern"] = {"vertices": names, "parent": [*pattern.tree.parent]}
    else:
        name = pattern.name or pattern.family or "pattern"
        edges = [[names[one], names[other]] for one, other in pattern.edges]
        wanted = fields.get("wanted")
        fields["patterns"] = [{"name": name, "vertices": names, "edges": edges, "wanted": wanted}]
    return type(result)(**fields)


def _clique_keys(graph: Graph, proof: CliqueProof, copies_key: str) -> dict[str, Any]:
    keys = {
        "scale": int(proof.scale),
        "cliques": _named(graph, proof.members, proof.starts),
        "clique_weights": _listing(proof.weights.astype(np.int64)),
    }
    if proof.star_weights.any():
        keys["star_weights"] = _listing(proof.star_weights.astype(np.int64))
    if len(proof.trees):
        keys[f"clique_{copies_key}"] = _named(graph, proof.trees)
    return keys


def _recorded(graph: Graph, asked: Problem, count: int) -> dict[str, Any]:
    """The fields of a Packing that state its constraints."""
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
    if asked.kept is not None:
        kept = len(asked.kept)
        values |= {"kept": kept, "lost": int(asked.lost), "added": count - kept}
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
        missing_costs=0 if packing.cost_column is None else graph.missing_costs,
        count=wanted_of(packing),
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
    """Its pattern. Raises VerificationError unless each copy has a vertex for every place."""
    pattern = pattern_of(packing)
    if sizes := set(map(len, packing.copies)) - {pattern.size}:
        raise VerificationError(
            f"wrong size: {pattern} has {counted(pattern.size, 'vertex', 'vertices')}, "
            f"but a {pattern.nouns[0]} has {min(sizes):,}"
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
