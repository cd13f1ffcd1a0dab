"""Checks that disjoint copies obey their constraints, and finds the feasible subgraph."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.distances import NONE, too_close
from treepack.core.checks.listed import Copies, describe_edge, used_edges, vertices_of
from treepack.core.checks.verdict import first, name
from treepack.core.errors import InputError, VerificationError
from treepack.core.graph import Graph, dead_parts
from treepack.core.graph.edges import EdgeTally, LocalEdges, edge_keys
from treepack.core.graph.integers import marks_at
from treepack.core.problem import Problem
from treepack.core.results.costs import edge_costs
from treepack.core.wording import counted, quoted


class FeasibleSubgraph(NamedTuple):
    """What the roles, the avoided and the dead parts and the costs leave for a copy."""

    graph: Graph  # without the edges that are avoided, dead, too expensive or without a cost
    present: Array  # marks the vertices that are not avoided, dead or without a cost
    allowed: dict[int, Array]  # the vertices of each role

    @classmethod
    def of(cls, graph: Graph, problem: Problem) -> "FeasibleSubgraph":
        allowed = {problem.pattern.roles[place]: ids for place, ids in problem.roles.items()}
        return cls(_usable(graph, problem), present_vertices(graph, problem), allowed)


def present_vertices(graph: Graph, problem: Problem) -> Array:
    return ~marks_at(np.append(problem.barred_vertices, graph.dead_vertices), graph.vertex_count)


def _among(keys: Array, ordered: Array) -> Array:
    """Marks the keys that are in a sorted array."""
    return np.searchsorted(ordered, keys) < np.searchsorted(ordered, keys, "right")


def _usable(graph: Graph, problem: Problem) -> Graph:
    """Like any graph, this one keeps its edges on disk if they are many."""
    avoided = np.sort(edge_keys(*np.concatenate([problem.avoided_edges, graph.dead_edges]).T))
    chunks: Iterable[Array] = graph.edge_chunks()
    if problem.max_cost is not None or problem.missing_costs:
        chunks = (edges[costs <= problem.cost_limit] for edges, costs in graph.cost_chunks())
    elif not len(avoided):
        return graph
    store, tally = LocalEdges(), EdgeTally()
    for edges in chunks:
        if len(usable := edges[~_among(edge_keys(*edges.T), avoided)] if len(avoided) else edges):
            store.append(usable)
            tally.edges += len(usable)
    return Graph(graph.names, store, tally)


def check_constraints(
    graph: Graph, problems: Sequence[Problem], groups: Sequence[Copies]
) -> list[str]:
    """Raise VerificationError unless each problem's copies obey, which are all disjoint.

    Returns what was confirmed.
    """
    shared = problems[0]
    _check_read_with("costs", shared.cost, graph.cost)
    _check_read_with("vertex costs", shared.vertex_cost, graph.vertex_cost)
    facts = []
    for number, (problem, copies) in enumerate(zip(problems, groups, strict=True)):
        which = f" of pattern {number}" if len(problems) > 1 else ""
        facts += _check_wishes(graph, problem, copies, which)
    vertices, edges = shared.avoided_vertices, shared.avoided_edges
    if len(vertices) or len(edges):
        _check_unused(graph, groups, "avoided", vertices, edges)
        parts = f"{counted(len(vertices), 'vertex', 'vertices')} and {counted(len(edges), 'edge')}"
        facts.append(f"the copies avoid {parts}")
    if parts := dead_parts(graph):
        _check_unused(graph, groups, "dead", graph.dead_vertices, graph.dead_edges)
        facts.append(f"no copy uses the chip's {parts}")
    if shared.max_cost is not None or shared.missing_costs:
        for copies in groups:
            _check_edge_costs(graph, copies, shared.cost_limit)
    if shared.missing_costs:
        facts.append(f"the copies avoid {counted(shared.missing_costs, 'edge')} without a cost")
    if shared.vertex_costs is not None and (missing := np.isinf(shared.vertex_costs)).any():
        if use := _use_of(graph, groups, missing):
            raise VerificationError(f"missing cost: {use}, whose cost is missing or infinite")
        parts = counted(int(missing.sum()), "vertex", "vertices")
        facts.append(f"the copies avoid {parts} without a cost")
    if shared.max_cost is not None:
        facts.append(f"no copy uses an edge that costs more than {shared.max_cost}")
    if shared.gap > 0:
        _check_gap(graph, groups, shared.gap)
        facts.append(f"different copies are more than {counted(shared.gap, 'edge')} apart")
    return facts


def _check_read_with(what: str, needed: str | None, read: str | None) -> None:
    if needed not in (None, read):
        raise InputError(
            f"the result has {what} from {quoted(needed)}, but the graph was read "
            + (f"without {what}" if read is None else f"with those of {quoted(read)}")
        )


def _check_wishes(graph: Graph, problem: Problem, copies: Copies, which: str) -> list[str]:
    """The constraints that each pattern has for itself."""
    facts, rows, kept = [], copies.rows, problem.kept
    if problem.count is not None:
        if len(rows) > problem.count:
            raise VerificationError(
                f"too many copies{which}: there are {len(rows):,}, "
                f"but {problem.count:,} were asked for"
            )
        facts.append(f"there are no more{which} than the {problem.count:,} asked for")
    if kept is not None and not np.array_equal(rows[: len(kept)].flat, kept.flat):
        raise VerificationError("wrong repair: the copies that are kept do not come first")
    for place, ids in problem.roles.items():
        if (row := first(~np.isin(rows[:, place], ids))) is not None:
            raise VerificationError(
                f"broken role: {copies.name(row)} has {name(graph, rows[row, place])} at the place "
                f"{quoted(problem.pattern.vertices[place])}, whose role does not list it"
            )
    if problem.roles:
        facts.append(f"each copy{which} obeys the roles of {counted(len(problem.roles), 'place')}")
    return facts


def _use_of(graph: Graph, groups: Sequence[Copies], marked: Array) -> str | None:
    """Names a copy that has a marked vertex, if any does."""
    for copies in groups:
        if (used := first(marked[copies.rows])) is not None:
            vertex = name(graph, copies.rows.flat[used])
            return f"{copies.name(used // copies.pattern.size)} uses {vertex}"
    return None


def _check_unused(
    graph: Graph, groups: Sequence[Copies], kind: str, vertices: Array, edges: Array
) -> None:
    if use := _use_of(graph, groups, marks_at(vertices, graph.vertex_count)):
        raise VerificationError(f"{kind} vertex: {use}")
    keys = np.sort(edge_keys(*edges.T))
    for copies in groups:
        if (used := first(_among(used_edges(copies), keys))) is not None:
            raise VerificationError(f"{kind} edge: {describe_edge(graph, copies, used)}")


def _check_edge_costs(graph: Graph, copies: Copies, limit: float) -> None:
    costs = edge_costs(graph, copies.pattern, copies.rows)
    if (used := first(np.isinf(costs))) is not None:
        raise VerificationError(
            f"missing cost: {describe_edge(graph, copies, used)}, whose cost is missing or infinite"
        )
    if (used := first(costs > limit)) is not None:
        raise VerificationError(
            f"dear edge: {describe_edge(graph, copies, used)} at a cost of "
            f"{costs.flat[used]}, but max_cost is {limit}"
        )


def _check_gap(graph: Graph, groups: Sequence[Copies], gap: int) -> None:
    if sum(len(copies.rows) for copies in groups) < 2:
        return
    owner = np.full(graph.vertex_count + 1, NONE, np.int32)
    for copies in groups:
        owner[copies.rows] = copies.numbers[:, None]
    if (close := too_close(graph, vertices_of(groups), owner, gap)) is not None:
        (*ends, length), (noun, _) = close, groups[0].nouns
        one, other = (f"{name(graph, end)} of {noun} {owner[end]}" for end in ends)
        raise VerificationError(
            f"too close: {one} is within {counted(length, 'edge')} of {other}, "
            f"but the gap is {gap:,}"
        )
