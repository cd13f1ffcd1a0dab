"""Between ids and the caller's labels: naming an answer, and finding a result's vertices again."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, TypeAlias, TypeVar

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.problem import Batch, Problem
from treepack.core.results import (
    Blocks,
    Cover,
    GraphSummary,
    Packing,
    Result,
    RunStats,
    patterns_of,
)
from treepack.core.results.answers import (
    BatchAnswer,
    BlocksAnswer,
    CliqueProof,
    CoverAnswer,
    PackingAnswer,
)
from treepack.core.results.costs import copy_costs, total_and_dearest
from treepack.core.results.listing import Listing
from treepack.core.results.record import (
    check_pattern_numbers,
    check_record,
    is_plain,
    set_costs,
    wishes_of,
)
from treepack.core.wording import counted, quoted

Answer: TypeAlias = PackingAnswer | BatchAnswer | CoverAnswer | BlocksAnswer
_Stated = TypeVar("_Stated", Packing, Cover)


def named_result(
    graph: Graph,
    problem: Problem | Batch,
    answer: Answer,
    run: RunStats,
    algorithm: str,
    effort: str | None,
    seed: int,
    states_pattern: bool = False,
) -> Result:
    """Unless it `states_pattern`, a plain result names T_k only by its `k`."""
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
    values |= {"effort": effort, "cut_short": answer.cut_short, "unconfirmed": answer.unconfirmed}
    if isinstance(answer, BatchAnswer):
        assert isinstance(problem, Batch)
        return _named_batch(graph, problem, answer, values)
    assert isinstance(problem, Problem)
    pattern, copies = problem.pattern, take(answer.trees)
    values |= {"k": pattern.k, "solver": answer.solver}
    if isinstance(answer, CoverAnswer):
        values |= {"cover": take(answer.cover), "lower_bound": int(answer.lower_bound)}
        key = pattern.nouns[1]
        cliques = {} if answer.cliques is None else _clique_keys(graph, answer.cliques, key)
        cover = Cover(certificate={key: copies, **cliques}, **values)
        return _stating(cover, pattern, states_pattern)
    values["certificate"] = _certificate(answer.certificate, _listing)
    if problem.is_constrained:
        values |= _recorded(graph, [problem], len(answer.trees)) | _wishes(graph, problem)
    costs = copy_costs(graph, problem, answer.trees) if problem.has_costs else None
    packing = Packing(trees=copies, upper_bound=int(answer.upper_bound), **values)
    return _with_costs(_stating(packing, pattern, states_pattern), costs)


def _named_batch(
    graph: Graph, batch: Batch, answer: BatchAnswer, values: dict[str, Any]
) -> Packing:
    """The kept copies come first, and then the others. Both go by pattern."""
    kept, added = [], []
    for number, (problem, copies) in enumerate(zip(batch.problems, answer.copies, strict=True)):
        first_new = 0 if problem.kept is None else len(problem.kept)
        kept.append((number, copies[:first_new]))
        added.append((number, copies[first_new:]))
    runs = [(number, rows) for number, rows in kept + added if len(rows)] or kept
    numbers = np.concatenate([np.full(len(rows), number) for number, rows in runs])
    sizes = np.array([problem.pattern.size for problem in batch.problems])[numbers]
    ids = np.concatenate([rows.ravel() for _, rows in runs]).astype(np.int32, copy=False)
    costs = None
    if batch.shared.has_costs:
        costs = np.concatenate([copy_costs(graph, batch.problems[one], rows) for one, rows in runs])
    patterns = [_stated(problem.pattern) | _wishes(graph, problem) for problem in batch.problems]
    values |= _recorded(graph, batch.problems, len(numbers)) | {
        "patterns": patterns,
        "trees": _named(graph, ids, np.append(0, sizes.cumsum())),
        "pattern_of": _listing(numbers),
        "certificate": _certificate(answer.certificate, _listing),
    }
    packing = Packing(k=None, used=len(ids), upper_bound=int(answer.upper_bound), **values)
    return _with_costs(packing, costs)


def _with_costs(packing: Packing, costs: Array | None) -> Packing:
    if costs is not None:
        fields = dict(vars(packing))  # `replace` would make the deferred lists.
        fields["cost"], fields["dearest"] = total_and_dearest(costs)
        packing = Packing(**fields)
        set_costs(packing, costs.tolist())
    return packing


def _certificate(given: Mapping[str, Any], listed: Callable[[Array], Any]) -> dict[str, Any]:
    """With Python's integers, and with its arrays `listed`."""
    values: dict[str, Any] = {}
    for key, value in given.items():
        if key == "patterns":
            values[key] = [_certificate(one, np.ndarray.tolist) for one in value]
        else:
            values[key] = listed(np.array(value, np.int64)) if np.ndim(value) else int(value)
    return values


def _stating(result: _Stated, pattern: Pattern, asked: bool) -> _Stated:
    """The result with its `patterns`, or with its `pattern` unless `k` is enough."""
    if not asked and not pattern.weights and is_plain(result):
        return result
    # `replace` would make the deferred lists.
    fields = dict(vars(result))
    if pattern.is_tree:
        stated = {"vertices": [*pattern.vertices], "parent": [*pattern.tree.parent]}
        fields["pattern"] = stated | _weights(pattern)
    else:
        fields["patterns"] = [_stated(pattern) | {"wanted": fields.get("wanted")}]
    return type(result)(**fields)


def _stated(pattern: Pattern) -> dict[str, Any]:
    """Its entry in `patterns`."""
    name, names = pattern.name or pattern.family or "pattern", [*pattern.vertices]
    edges = [[names[one], names[other]] for one, other in pattern.edges]
    return {"name": name, "vertices": names, "edges": edges} | _weights(pattern)


def _weights(pattern: Pattern) -> dict[str, list[Any]]:
    return {"weights": list(map(float, pattern.weights))} if pattern.weights else {}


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


def _recorded(graph: Graph, problems: Sequence[Problem], count: int) -> dict[str, Any]:
    """The fields of a Packing that state the constraints of all its patterns, and a repair."""
    take, asked = graph.names.take, problems[0]
    values: dict[str, Any] = {
        "gap": int(asked.gap),
        "avoided_vertices": take(asked.avoided_vertices),
        "avoided_edges": take(asked.avoided_edges),
        "cost_column": asked.cost,
        "max_cost": None if asked.max_cost is None else float(asked.max_cost),
        "vertex_cost_column": asked.vertex_cost,
    }
    if asked.vertex_costs is not None and asked.vertex_cost is None:
        ids = np.flatnonzero(np.isfinite(asked.vertex_costs))
        values["vertex_costs"] = dict(zip(take(ids), asked.vertex_costs[ids].tolist(), strict=True))
    if repaired := [one.kept for one in problems if one.kept is not None]:
        kept, lost = sum(map(len, repaired)), sum(int(one.lost) for one in problems)
        values |= {"kept": kept, "lost": lost, "added": count - kept}
    return values


def _wishes(graph: Graph, asked: Problem) -> dict[str, Any]:
    """The constraints that each pattern has for itself."""
    names = asked.pattern.vertices
    roles = {names[place]: graph.names.take(ids) for place, ids in sorted(asked.roles.items())}
    wanted = None if asked.count is None else int(asked.count)
    return {"wanted": wanted, "roles": roles} if roles else {"wanted": wanted}


def problems_of(graph: Graph, packing: Packing) -> list[Problem]:
    """What a packing records for each pattern, in ids.

    Raises VerificationError for a name that the graph lacks.
    """
    check_record(packing)
    _, ends = ids_of_lists(graph, packing.avoided_edges, "an avoided edge")
    shared: dict[str, Any] = {
        "gap": packing.gap,
        "avoided_vertices": ids_of(graph, packing.avoided_vertices, "the avoided vertices"),
        "avoided_edges": np.sort(ends.reshape(-1, 2)),
        "cost": packing.cost_column,
        "max_cost": packing.max_cost,
        "missing_costs": 0 if packing.cost_column is None else graph.missing_costs,
        "vertex_cost": packing.vertex_cost_column,
        "vertex_costs": _vertex_costs(graph, packing),
    }
    problems = []
    for pattern, (wanted, roles) in zip(patterns_of(packing), wishes_of(packing), strict=True):
        place_of = {name: place for place, name in enumerate(pattern.vertices)}
        ids = {place_of[one]: np.unique(ids_of(graph, roles[one], "a role")) for one in roles}
        problems.append(Problem(pattern, roles=ids, count=wanted, **shared))
    return problems


def _vertex_costs(graph: Graph, packing: Packing) -> Array | None:
    if (stated := packing.vertex_costs) is None:
        return graph.vertex_costs if packing.vertex_cost_column == graph.vertex_cost else None
    costs = np.full(graph.vertex_count, np.inf)
    costs[ids_of(graph, list(stated), "the costs of vertices")] = list(stated.values())
    return costs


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


def copy_patterns(packing: Packing) -> list[Pattern]:
    """Each copy's pattern. Raises VerificationError unless it has a vertex for every place."""
    patterns, numbers = patterns_of(packing), packing.pattern_of or [0] * packing.count
    check_pattern_numbers(numbers, packing.count, len(patterns))
    for number, size in sorted(set(zip(numbers, map(len, packing.copies), strict=True))):
        if size != (pattern := patterns[number]).size:
            raise VerificationError(
                f"wrong size: {pattern} has {counted(pattern.size, 'vertex', 'vertices')}, "
                f"but a {pattern.nouns[0]} has {size:,}"
            )
    return [patterns[number] for number in numbers]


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
