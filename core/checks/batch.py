"""Checks a batch: copies of several patterns, and the bound on the vertices that they can use.

The rule and its proof are in docs/reference/certificates.md.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.constraints import FeasibleSubgraph, present_vertices
from treepack.core.checks.listed import Copies
from treepack.core.checks.packing import (
    bound_text,
    check_copies,
    check_maximal,
    check_supported,
    find_parts,
    proved_bound,
)
from treepack.core.checks.sites import checked_sites, light_copy
from treepack.core.checks.tally import Sites
from treepack.core.checks.verdict import (
    Verdict,
    checked_integers,
    checked_scale,
    name_list,
    times_listed,
)
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.problem import Batch, Problem
from treepack.core.results.answers import BatchAnswer
from treepack.core.wording import counted

NOUNS = ("copy", "copies")


def check_batch(graph: Graph, batch: Batch, answer: BatchAnswer) -> Verdict:
    """As `check_packing`. Messages number the copies of all patterns in one row."""
    groups, count = [], 0
    for problem, rows in zip(batch.problems, answer.copies, strict=True):
        groups.append(Copies(problem.pattern, rows, count + np.arange(len(rows)), NOUNS))
        count += len(rows)
    facts = check_copies(graph, batch.problems, groups)
    return Verdict((*facts, check_batch_bound(graph, batch.problems, answer)))


def check_batch_bound(graph: Graph, problems: Sequence[Problem], answer: BatchAnswer) -> str:
    """Checks the bound of copies that have been checked, and returns what was confirmed."""
    used, bound, placed = answer.used, answer.upper_bound, list(map(len, answer.copies))
    if bound < used:
        raise VerificationError(f"wrong bound: upper_bound is {bound}, below the {used} used")
    if answer.maximal and used < bound:
        short = [one for one, count in zip(problems, placed, strict=True) if count != one.count]
        check_maximal(graph, short, np.concatenate([rows.ravel() for rows in answer.copies]))
    sizes = [problem.pattern.size for problem in problems]
    for most, room in _limits(graph, problems, answer.certificate, placed):
        if (proved := _largest_sum(sizes, most, room)) <= bound:
            break
    check_supported(bound, proved)
    text = f"{counted(bound, 'vertex', 'vertices')} in its copies"
    text += ", with the numbers asked for" * any(one.count is not None for one in problems)
    return bound_text(graph, problems, text, used == bound)


def _limits(
    graph: Graph, problems: Sequence[Problem], certificate: dict[str, Any], placed: list[int]
) -> Iterator[tuple[list[int], int]]:
    """Ever lower limits on the copies of each pattern, and on the vertices of all.

    The cheap steps come first, so that the caller can stop as soon as its claim follows.
    """
    own, sites, pattern_weights = _contents(graph, problems, certificate)
    room = int(np.count_nonzero(present_vertices(graph, problems[0])))
    most = [
        min(room // one.pattern.size, room if one.count is None else one.count) for one in problems
    ]
    yield most, room
    usable = {}  # for the patterns that may have a copy, marks on the vertices that one may use
    for number, problem in enumerate(problems):
        if most[number]:
            fit, usable[number] = _room_for(graph, problem)
            most[number] = min(most[number], fit)

    def usable_by_any() -> int:
        marks = [usable[number] for number in usable if most[number]]
        return int(np.count_nonzero(np.any(marks, axis=0)))

    yield most, usable_by_any()
    for number, problem in enumerate(problems):
        if own[number] and placed[number] < most[number]:
            most[number] = min(most[number], proved_bound(graph, problem, own[number]))
            yield most, usable_by_any()
    if sites is not None:
        yield most, min(usable_by_any(), _room_by_sites(problems, most, sites, pattern_weights))


def _contents(
    graph: Graph, problems: Sequence[Problem], certificate: dict[str, Any]
) -> tuple[list[dict[str, Any]], Sites | None, list[int]]:
    """Each pattern's own certificate, and any sites with the patterns' weights."""
    own = certificate.get("patterns", [{}] * len(problems))
    if not isinstance(own, list | tuple) or list(map(type, own)) != [dict] * len(problems):
        raise VerificationError('bad certificate: "patterns" must hold an object for each pattern')
    if not (keys := certificate.keys() - {"patterns"}):
        return list(own), None, []
    if keys != {"scale", "sites", "pattern_weights"}:
        raise VerificationError(
            'bad certificate: beside "patterns" it must hold nothing, '
            'or "scale", "sites" and "pattern_weights"'
        )
    scale = checked_scale(certificate["scale"])
    heaviest = scale * max(problem.pattern.size for problem in problems)
    sites = checked_sites(graph, problems[0].gap, heaviest, certificate["sites"])
    if sites.group.any():
        raise VerificationError("bad certificate: the sites of a batch must be in one group")
    given = certificate["pattern_weights"]
    weights = checked_integers(given, "pattern_weights", len(problems), heaviest)
    return list(own), sites._replace(scale=scale), weights.tolist()


def _room_for(graph: Graph, problem: Problem) -> tuple[int, Array]:
    """The bound of the empty certificate, and marks on the parts that can hold a copy."""
    members, part = find_parts(FeasibleSubgraph.of(graph, problem), problem.pattern)
    room = times_listed(graph, part) // problem.pattern.size
    marks = np.zeros(graph.vertex_count, np.bool_)
    marks[members] = room[part] > 0
    return int(room.sum()), marks


def _room_by_sites(
    problems: Sequence[Problem], most: list[int], sites: Sites, pattern_weights: list[int]
) -> int:
    """Each copy, with its pattern's weight, must weigh the scale for each of its vertices."""
    graph, total = sites.graph, sum(sites.value.tolist())
    for number, problem in enumerate(problems):
        pattern, total = problem.pattern, total + pattern_weights[number] * most[number]
        if most[number] and (needed := sites.scale * pattern.size - pattern_weights[number]) > 0:
            feasible = FeasibleSubgraph.of(graph, problem)
            if (copy := light_copy(feasible, pattern, sites._replace(scale=needed))) is not None:
                raise VerificationError(
                    f"infeasible certificate: the copy {name_list(graph, copy)} of pattern "
                    f"{number} touches a weight below {needed}, so the bound is not proved"
                )
    return total // sites.scale


def _largest_sum(sizes: list[int], most: list[int], room: int) -> int:
    """Bounded subset sum: the most of `room` that up to so many items of each size can fill."""
    counts = Counter[int]()
    for size, count in zip(sizes, most, strict=True):
        counts[size] += count
    if (total := sum(size * count for size, count in counts.items())) <= room:
        return total
    sums, within_room = 1, (2 << room) - 1  # Bit s says whether s is a sum.
    for size, count in counts.items():
        # Bundles of 1, 2, 4, ... items and the remainder can make up every number to the count.
        bundle = 1
        while count:
            sums |= (sums << size * bundle) & within_room
            count -= bundle
            bundle = min(2 * bundle, count)
    return sums.bit_length() - 1
