"""Checks a cover: no copy survives it, and its certificate proves its lower bound."""

from treepack.core.arrays import Array
from treepack.core.checks.cliques import bound_by_cliques
from treepack.core.checks.listed import check_disjoint_copies
from treepack.core.checks.matcher import Budget, MatchOptions, find_copy
from treepack.core.checks.verdict import Verdict, check_range, first, name, name_list, times_listed
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.results.answers import CoverAnswer
from treepack.core.wording import counted

COVER_BUDGET = Budget(steps=2_000_000_000, steps_per_edge=1000)


def check_cover(graph: Graph, pattern: Pattern, answer: CoverAnswer) -> Verdict:
    """Raise VerificationError if the cover or its bound is wrong.

    Raises UndecidedError if all else is right, but the search for a surviving copy gave up.
    """
    count, bound, proved = len(answer.cover), answer.lower_bound, len(answer.trees)
    check_range(graph, answer.cover, "the cover")
    listed = times_listed(graph, answer.cover)
    if (repeated := first(listed > 1)) is not None:
        raise VerificationError(f"wrong count: vertex {name(graph, repeated)} is listed twice")
    check_disjoint_copies(graph, pattern, answer.trees, "certificate ")
    if answer.cliques is not None:
        proved = bound_by_cliques(graph, pattern, answer.cliques, answer.trees)
    if bound < 0:
        raise VerificationError(f"wrong bound: lower_bound is {bound}, below 0")
    if bound > proved:
        raise VerificationError(
            f"unsupported bound: lower_bound is {bound}, but the certificate proves only {proved}"
        )
    copy = _surviving_copy(graph, pattern, listed == 0, answer.trees)
    if copy is not None:
        raise VerificationError(
            f"not a cover: the copy {name_list(graph, copy)} of {pattern} survives it"
        )
    optimal = ", so this one is optimal" if count == bound else ""
    return Verdict(
        (
            f"deleting {counted(count, 'vertex', 'vertices')} leaves no copy of {pattern}",
            f"no cover has fewer than {counted(bound, 'vertex', 'vertices')}{optimal}",
        )
    )


def _surviving_copy(graph: Graph, pattern: Pattern, present: Array, known: Array) -> Array | None:
    if len(known) and len(missed := known[present[known].all(axis=1)]):
        return missed[0]
    try:
        return find_copy(graph, pattern, MatchOptions(COVER_BUDGET, present))
    except UndecidedError as error:
        raise UndecidedError(
            f"could not decide whether a copy of {pattern} survives the cover: {error}"
        ) from None
