"""The checkers. They trust nothing in a result, and share no code with the solvers.

`check` takes a result in names. `check_packing`, `check_batch`, `check_cover` and `check_blocks`
take answers in ids. Each returns a Verdict, or raises VerificationError or UndecidedError.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.batch import NOUNS, check_batch, check_batch_bound
from treepack.core.checks.blocks import check_blocks
from treepack.core.checks.cliques import MOST_STAR_WEIGHT
from treepack.core.checks.cover import check_cover
from treepack.core.checks.listed import Copies, check_size
from treepack.core.checks.packing import check_bound, check_copies, check_packing
from treepack.core.checks.verdict import Verdict, checked_integers, first
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.results import Blocks, Cover, Packing, Result, pattern_of
from treepack.core.results.answers import (
    BatchAnswer,
    BlocksAnswer,
    CliqueProof,
    CoverAnswer,
    PackingAnswer,
)
from treepack.core.results.costs import cost_terms, per_copy, total_and_dearest
from treepack.core.results.naming import check_same_graph, ids_of, ids_of_lists, problems_of
from treepack.core.results.record import copies_key, has_costs
from treepack.core.results.summary import cost_sources
from treepack.core.wording import counted, quoted

__all__ = ["Verdict", "check", "check_batch", "check_blocks", "check_cover", "check_packing"]

# Another program may add the costs in another order. Since costs of both signs cancel, this is a
# share of the sum of their absolute values.
_COST_TOLERANCE = 1e-9


def check(graph: Graph, result: Result) -> Verdict:
    """Confirm that a result is for this graph, and then its answer, translated into ids."""
    check_same_graph(graph, result.graph)
    if isinstance(result, Blocks):
        return check_blocks(graph, _blocks_answer(graph, result))
    if isinstance(result, Packing):
        verdict = _check_named_packing(graph, result)
    else:
        pattern = pattern_of(result)
        verdict = check_cover(graph, pattern, _cover_answer(graph, pattern, result))
    if result.solver is None:
        return verdict
    claim = f"the solver's own claim, {quoted(result.solver, 200)}"
    return replace(verdict, unchecked=(*verdict.unchecked, claim))


def _check_named_packing(graph: Graph, packing: Packing) -> Verdict:
    """The bound comes last, since only its check can be left undecided."""
    problems = problems_of(graph, packing)
    groups = _groups(graph, problems, packing)
    facts, unchecked = check_copies(graph, problems, groups), []
    if has_costs(packing):
        facts.append(_check_cost(graph, problems, groups, packing))
        unchecked.append("whether other copies cost less: the cost is checked but not proved least")
    if packing.kept is not None and packing.added is not None:
        if packing.kept + packing.added != packing.count:
            raise VerificationError(
                f"wrong count: {packing.kept} kept and {packing.added} added copies "
                f"do not make the {packing.count} that are listed"
            )
        unchecked.append(f"that the repair kept {packing.kept:,} and lost {packing.lost:,}")
    rows, claim = tuple(one.rows for one in groups), (packing.upper_bound, packing.certificate)
    if not packing.is_batch:
        facts.append(check_bound(graph, problems[0], PackingAnswer(rows[0], *claim)))
    elif (answer := BatchAnswer(rows, *claim)).used == packing.used:
        facts.append(check_batch_bound(graph, problems, answer))
    else:
        raise VerificationError(
            f"wrong count: used is {packing.used}, but {answer.used} are listed"
        )
    return Verdict(tuple(facts), tuple(unchecked))


def _groups(graph: Graph, problems: list[Problem], packing: Packing) -> list[Copies]:
    """The copies of each pattern, in ids."""
    if not packing.is_batch:
        pattern = problems[0].pattern
        return [Copies.alone(pattern, _copy_ids(graph, pattern, packing.copies, pattern.nouns[0]))]
    starts, ids = ids_of_lists(graph, packing.copies, "a copy")
    groups, sizes, of_copy = [], np.diff(starts), np.array(packing.pattern_of)
    for number, problem in enumerate(problems):
        pattern, numbers = problem.pattern, np.flatnonzero(of_copy == number)
        for misfit in numbers[sizes[numbers] != pattern.size]:
            check_size(pattern, sizes[misfit], f"copy {misfit}")
        rows = ids[starts[numbers, None] + np.arange(pattern.size)]
        groups.append(Copies(pattern, rows, numbers, NOUNS))
    return groups


def _check_cost(
    graph: Graph, problems: list[Problem], groups: list[Copies], packing: Packing
) -> str:
    costs, slack = np.zeros((2, packing.count))
    for problem, copies in zip(problems, groups, strict=True):
        terms = cost_terms(graph, problem, copies.rows)
        costs[copies.numbers] = per_copy(terms)
        slack[copies.numbers] = (_COST_TOLERANCE * np.abs(terms)).sum(axis=1)
    total, largest = total_and_dearest(costs)
    claims = [
        ("cost", packing.cost, total, slack.sum()),
        ("dearest", packing.dearest, largest, slack[costs == largest].max(initial=0)),
    ]
    if packing.costs is not None:
        if len(packing.costs) != len(costs):
            raise VerificationError(
                f"wrong cost: costs has {counted(len(packing.costs), 'number')} "
                f"for {counted(len(costs), 'copy', 'copies')}"
            )
        each = enumerate(zip(packing.costs, costs.tolist(), slack.tolist(), strict=True))
        claims += [(f"costs[{copy}]", *numbers) for copy, numbers in each]
    for key, stated, true, allowed in claims:
        if stated is not None and not abs(stated - true) <= allowed:
            raise VerificationError(f"wrong cost: {key} is {stated}, but the graph gives {true}")
    sources = cost_sources(packing)
    return f"by {sources}, the copies cost {total:.6g} in total and the dearest {largest:.6g}"


def _copy_ids(
    graph: Graph, pattern: Pattern, copies: Sequence[Sequence[Hashable]], noun: str
) -> Array:
    starts, ids = ids_of_lists(graph, copies, f"a {noun}")
    if (misfit := first(np.diff(starts) != pattern.size)) is not None:
        check_size(pattern, len(copies[misfit]), f"{noun} {misfit}")
    return ids.reshape(-1, pattern.size)


def _cover_answer(graph: Graph, pattern: Pattern, cover: Cover) -> CoverAnswer:
    key, noun = copies_key(cover), f"certificate {pattern.nouns[0]}"
    proof = _clique_proof(graph, pattern, cover.certificate, key)
    copies = _copy_ids(graph, pattern, cover.certificate.get(key, []), noun)
    return CoverAnswer(ids_of(graph, cover.cover, "the cover"), copies, cover.lower_bound, proof)


def _clique_proof(
    graph: Graph, pattern: Pattern, given: dict[str, Any], copies: str
) -> CliqueProof | None:
    """`copies` is what the certificate calls its packing."""
    if not (keys := given.keys() - {copies}):
        return None
    if keys - {"star_weights", f"clique_{copies}"} != {"scale", "cliques", "clique_weights"}:
        raise VerificationError(
            f'bad certificate: beside "{copies}" it must hold nothing, or "scale", "cliques" and '
            f'"clique_weights", with or without "star_weights" and "clique_{copies}"'
        )
    stars = np.empty(0, np.int64)
    if "star_weights" in given:
        stars = checked_integers(
            given["star_weights"], "star_weights", graph.vertex_count, MOST_STAR_WEIGHT
        )
    return CliqueProof(
        given["scale"],
        *ids_of_lists(graph, given["cliques"], "a clique"),
        given["clique_weights"],
        stars,
        _copy_ids(graph, pattern, given.get(f"clique_{copies}", []), f"clique {pattern.nouns[0]}"),
    )


def _blocks_answer(graph: Graph, blocks: Blocks) -> BlocksAnswer:
    starts, ends = ids_of_lists(graph, blocks.bridges, "a bridge")
    if (misfit := first(np.diff(starts) != 2)) is not None:
        raise VerificationError(f"wrong size: bridge {misfit} does not have two ends")
    return BlocksAnswer(
        *ids_of_lists(graph, blocks.blocks, "a block"),
        ids_of(graph, blocks.cut_vertices, "the cut vertices"),
        ends.reshape(-1, 2),
        *ids_of_lists(graph, blocks.paths, "a path"),
    )
