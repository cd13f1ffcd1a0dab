"""The checkers. They trust nothing in a result, and share no code with the algorithms.

`check` takes a result in names. `check_packing`, `check_cover` and `check_blocks` take answers in
ids. Each returns a Verdict, or raises VerificationError or UndecidedError.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.blocks import check_blocks
from treepack.core.checks.cover import check_cover
from treepack.core.checks.packing import check_packing, check_tree_size
from treepack.core.checks.verdict import Verdict, first
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.results import Blocks, Cover, Packing, Result, pattern_of
from treepack.core.results.answers import BlocksAnswer, CoverAnswer, PackingAnswer
from treepack.core.results.naming import check_same_graph, ids_of, ids_of_lists
from treepack.core.wording import quoted

__all__ = ["Verdict", "check", "check_blocks", "check_cover", "check_packing"]


def check(graph: Graph, result: Result) -> Verdict:
    """Confirm that a result is for this graph, and then its answer, translated into ids."""
    check_same_graph(graph, result.graph)
    if isinstance(result, Blocks):
        return check_blocks(graph, _blocks_answer(graph, result))
    pattern = pattern_of(result)
    if isinstance(result, Packing):
        trees = _tree_ids(graph, pattern, result.trees, "tree")
        answer = PackingAnswer(trees, result.upper_bound, result.certificate)
        verdict = check_packing(graph, pattern, answer)
    else:
        verdict = check_cover(
            graph, pattern, _cover_answer(graph, pattern, result), result.lower_bound
        )
    if result.solver is None:
        return verdict
    return replace(verdict, unchecked=(f"the solver's own claim, {quoted(result.solver, 200)}",))


def _tree_ids(
    graph: Graph, pattern: Pattern, trees: Sequence[Sequence[Hashable]], noun: str
) -> Array:
    starts, ids = ids_of_lists(graph, trees, f"a {noun}")
    if (misfit := first(np.diff(starts) != pattern.size)) is not None:
        check_tree_size(pattern, len(trees[misfit]), f"{noun} {misfit}")
    return ids.reshape(-1, pattern.size)


def _cover_answer(graph: Graph, pattern: Pattern, cover: Cover) -> CoverAnswer:
    if cover.certificate.keys() - {"trees"}:
        raise VerificationError('bad certificate: it must be empty, or hold "trees"')
    trees = _tree_ids(graph, pattern, cover.certificate.get("trees", []), "certificate tree")
    return CoverAnswer(ids_of(graph, cover.cover, "the cover"), trees)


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
