"""The maps of a tree into a graph: their least weights, and the components of their edges.

A map is a locally injective homomorphism: the neighbours of each place land on different vertices.
With roles, each place also lands on a vertex of its role. Every copy is a map, so what holds for
all maps holds for all copies.

Deleting an edge splits the tree into two *branches*. A branch *fits* at a vertex under a parent if
its children fit at other neighbours, all different. A dynamic program solves the branches by
height, with one pass over the graph's edges for each height. An edge lies in a map if two opposite
branches fit at its ends, each under the other.

In a pass, each part of the edges reads shared tables and fills its own. Those are then merged, and
no result depends on how the edges were divided.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from treepack.core.checks.sets import fetch_sets_ahead, merged, unite
from treepack.core.checks.subtrees import (
    BEST,
    IMPOSSIBLE,
    collect_candidates,
    lightest_subtrees,
    merge_candidates,
    subtree_weight,
)
from treepack.core.graph.integers import marks_at
from treepack.core.kernels import Array, lean_kernel, prefetch_ends
from treepack.core.pattern.tree import Tree

InParts: TypeAlias = Callable[..., Iterable[Any]]  # as Graph.in_parts
Allowed: TypeAlias = Mapping[int, Array] | None  # for some roles, the ids of their vertices

ABSENT = -1


class Branch(NamedTuple):
    """A rooted tree that is part of the pattern, or all of it. Alike ones are equal."""

    height: int
    degree: int  # of its root, in the pattern
    children: tuple[tuple["Branch", int], ...]  # each with its count
    role: int  # of its root

    @classmethod
    def of(cls, children: Counter["Branch"], role: int, whole: bool = False) -> "Branch":
        height = max(children).height + 1 if children else 0
        return cls(height, children.total() + (not whole), tuple(sorted(children.items())), role)


class Maps:
    """The maps among the vertices whose entry of `degrees` is not 0. It may be too high.

    `least_weight[v]` is that of the maps rooted at v, capped at `scale`, or IMPOSSIBLE.
    `component[v]` names its component under the edges that lie in a map, by one of its vertices.
    """

    def __init__(
        self,
        parts: InParts,
        degrees: Array,
        tree: Tree,
        weights: Array | None = None,
        scale: int = 1,
        allowed: Allowed = None,
    ) -> None:
        self._in_parts, self._scale = parts, scale
        self._kinds, opposites = _branches(tree)
        whole, waiting = self._kinds[-1], {branch for pair in opposites for branch in pair}
        # Tables go by row, with high degrees first. So that of a wide branch can end early.
        degrees = np.minimum(degrees, max(branch.degree for branch in waiting)).astype(np.int16)
        self._rows_from = np.cumsum(np.bincount(degrees, minlength=tree.size)[::-1])[::-1]
        ids = np.argsort(-degrees, kind="stable")[: self._rows_from[1]].astype(np.int32)
        self._row = np.full(len(degrees), ABSENT, np.int32)
        self._row[ids] = self._sets = np.arange(len(ids), dtype=np.int32)
        self._own = np.zeros_like(ids) if weights is None else weights.astype(np.int32)[ids]
        self._barred = {
            role: ~marks_at(own, len(degrees))[ids] for role, own in (allowed or {}).items()
        }
        self._subtrees: dict[Branch, Array] = {}
        self._candidates: dict[tuple[Branch, int], Array] = {}  # by branch and its parent's degree
        self.least_weight = np.full(len(degrees), IMPOSSIBLE, np.int32)
        self.component = np.arange(len(degrees), dtype=np.int32)
        if self._solve({whole, *waiting}, opposites):
            self.least_weight[ids[: len(self._subtrees[whole])]] = self._subtrees[whole][:, BEST]
            self.component[ids] = ids[self._sets]

    def fits(self, kind: int, arcs: Array) -> Array:
        """Marks the arcs whose head fits that kind under their tail. Some map must exist."""
        marks = np.empty(len(arcs), np.bool_)
        _mark_fits(arcs, self._row, self._subtrees[self._kinds[kind]], marks)
        return marks

    def _solve(self, waiting: set[Branch], opposites: set[tuple[Branch, Branch]]) -> bool:
        """Solve the branches and join the edges of maps, or stop as soon as there can be no map."""
        while waiting:
            height = min(waiting).height
            for branch in sorted(branch for branch in waiting if branch.height == height):
                waiting.remove(branch)
                self._subtrees[branch] = self._subtrees_of(branch)
                if (self._subtrees[branch][:, BEST] == IMPOSSIBLE).all():
                    return False
            wanted = {(child, branch.degree) for branch in waiting for child, _ in branch.children}
            ready = {pair for pair in opposites if max(pair).height == height}
            opposites = opposites - ready
            self._candidates = {key: self._candidates[key] for key in wanted & {*self._candidates}}
            self._pass([key for key in wanted if key[0].height == height], ready)
            for branch in self._subtrees.keys() - set(self._kinds).union(*opposites):
                del self._subtrees[branch]
        return True

    def _subtrees_of(self, branch: Branch) -> Array:
        own = self._own[: self._rows_from[branch.degree]]
        below = [(self._candidates[one, branch.degree], count) for one, count in branch.children]
        scale = self._scale if branch in self._kinds else 0  # The others add to no least weight.
        subtrees = lightest_subtrees(own, below, scale, len(self._own))
        if branch.role not in self._barred:
            return subtrees
        return np.where(self._barred[branch.role][: len(own), None], IMPOSSIBLE, subtrees)

    def _pass(self, keys: list[tuple[Branch, int]], opposites: set[tuple[Branch, Branch]]) -> None:
        if not keys and not opposites:
            return
        to_collect = [
            (self._subtrees[branch], (self._rows_from[degree], 2 * degree))
            for branch, degree in keys
        ]
        to_join = [(self._subtrees[one], self._subtrees[other]) for one, other in opposites]
        sets, so_far = self._sets if opposites else self._sets[:0], list[Array]()
        for tables, united in self._in_parts(_pass_over, self._row, to_collect, to_join, sets):
            for key, table in zip(keys, tables, strict=True):
                if self._candidates.setdefault(key, table) is not table:
                    merge_candidates(self._candidates[key], table)
            so_far = [merged([*so_far, united])]
        if opposites:
            [self._sets] = so_far


def _branches(tree: Tree) -> tuple[list[Branch], set[tuple[Branch, Branch]]]:
    """The branch of each kind, and the two branches at each edge."""
    kinds: list[Branch] = []
    role_of = dict(zip(tree.kind, tree.roles or [0] * tree.size, strict=True))
    for number, below in enumerate(tree.kinds):
        children = Counter({kinds[kind]: count for kind, count in below.items()})
        kinds.append(Branch.of(children, role_of[number], whole=below is tree.kinds[-1]))
    opposites, places = set(), [(kinds[-1], list[Branch]())]
    for branch, above in places:
        around = Counter(dict(branch.children)) + Counter(above)
        for child, _ in branch.children:
            rest = Branch.of(around - Counter([child]), branch.role)
            opposites.add((min(child, rest), max(child, rest)))
            places.append((child, [rest]))
    return kinds, opposites


def _pass_over(
    chunks: Iterable[Array],
    row: Array,
    to_collect: list[tuple[Array, tuple[int, int]]],
    to_join: list[tuple[Array, Array]],
    sets: Array,
) -> tuple[list[Array], Array]:
    """The candidates along these edges, and the sets after uniting the edges that maps use."""
    tables, sets = [np.full(shape, IMPOSSIBLE, np.int32) for _, shape in to_collect], sets.copy()
    for chunk in chunks:
        edges = chunk[: _keep_present(chunk, row)]
        for (subtrees, _), candidates in zip(to_collect, tables, strict=True):
            collect_candidates(edges, subtrees, candidates)
        for one, other in to_join:
            _join_opposites(edges, one, other, sets)
    return tables, sets


@lean_kernel
def _keep_present(edges: Array, row: Array) -> int:
    """Move the edges between present vertices to the front, as rows, and count them."""
    count = 0
    for i in range(len(edges)):
        prefetch_ends(row, edges, i)
        u, v = row[edges[i, 0]], row[edges[i, 1]]
        edges[count, 0], edges[count, 1] = u, v
        count += 1 if min(u, v) != ABSENT else 0
    return count


@lean_kernel
def _join_opposites(edges: Array, one: Array, other: Array, sets: Array) -> None:
    for i in range(len(edges)):
        prefetch_ends(one, edges, i)
        prefetch_ends(other, edges, i)
        fetch_sets_ahead(sets, edges, i)
        u, v = edges[i, 0], edges[i, 1]
        if sets[u] != sets[v] and (
            (_fits(other, u, v) and _fits(one, v, u)) or (_fits(other, v, u) and _fits(one, u, v))
        ):
            unite(sets, u, v)


@lean_kernel
def _mark_fits(arcs: Array, row: Array, subtrees: Array, marks: Array) -> None:
    for i in range(len(arcs)):
        marks[i] = _fits(subtrees, row[arcs[i, 1]], row[arcs[i, 0]])


def _fits(subtrees: Array, v: int, parent: int) -> bool:
    return subtree_weight(subtrees, v, parent) != IMPOSSIBLE
