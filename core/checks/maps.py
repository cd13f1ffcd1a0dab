"""The maps of a pattern into a graph, in one pass over its edges for each edge of a longest path.

A map is a homomorphism that is injective on each place's neighbours. Every copy is a map, so what
holds for all maps holds for all copies. With roles, each place must also land on a vertex that is
allowed for its colour.

An edge of the pattern parts it into two branches. A vertex carries a branch under a parent if other
neighbours, all different, carry the branch's children under it. So the branches are weighed from
low to tall, and an edge lies in a map if its ends carry two opposite branches under each other.

In a pass, each part of the edges reads shared tables and fills its own. Those are then merged, and
no result depends on how the edges were divided.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.loops import Loop, fetch_ahead
from treepack.core.checks.offers import (
    IMPOSSIBLE,
    USUAL,
    add_offers,
    lightest_subtrees,
    offer_subtrees,
    subtree_weight,
)
from treepack.core.checks.sets import fetch_sets_ahead, joined, unite
from treepack.core.pattern import Pattern

InParts: TypeAlias = Callable[..., Iterable[Any]]  # as Graph.in_parts
Allowed: TypeAlias = Mapping[int, Array] | None  # for some colours, marks on their vertices

ABSENT = -1


class Branch(NamedTuple):
    """A rooted tree that is part of the pattern, or all of it. Alike ones are equal."""

    height: int
    degree: int  # of its root, in the pattern
    children: tuple[tuple["Branch", int], ...]  # each with its count
    colour: int  # of its root

    @classmethod
    def of(cls, children: Counter["Branch"], colour: int, whole: bool = False) -> "Branch":
        height = max(children).height + 1 if children else 0
        return cls(height, children.total() + (not whole), tuple(sorted(children.items())), colour)


class Maps:
    """The maps among the vertices whose entry of `degrees` is not 0. It may be too high.

    `least_weight[v]` is that of the maps rooted at v, capped at `scale`, or IMPOSSIBLE.
    `leader[v]` leads its component under the edges that lie in a map. Any other vertex is alone.
    """

    def __init__(
        self,
        parts: InParts,
        degrees: Array,
        pattern: Pattern,
        weights: Array | None = None,
        scale: int = 1,
        allowed: Allowed = None,
    ) -> None:
        self._in_parts, self._scale = parts, scale
        self._kinds, opposites = _branches(pattern)
        whole, waiting = self._kinds[-1], {branch for pair in opposites for branch in pair}
        # Tables go by row, with high degrees first. So that of a wide branch can end early.
        degrees = np.minimum(degrees, max(branch.degree for branch in waiting)).astype(np.int16)
        self._rows_from = np.cumsum(np.bincount(degrees, minlength=pattern.size)[::-1])[::-1]
        ids = np.argsort(-degrees, kind="stable")[: self._rows_from[1]].astype(np.int32)
        self._row = np.full(len(degrees), ABSENT, np.int32)
        self._row[ids] = self._sets = np.arange(len(ids), dtype=np.int32)
        self._own = np.zeros_like(ids) if weights is None else weights.astype(np.int32)[ids]
        self._barred = {colour: ~marks[ids] for colour, marks in (allowed or {}).items()}
        self._subtrees: dict[Branch, Array] = {}
        self._offers: dict[tuple[Branch, int], Array] = {}  # by branch and its parent's degree
        self.least_weight = np.full(len(degrees), IMPOSSIBLE, np.int32)
        self.leader = np.arange(len(degrees), dtype=np.int32)
        if self._weigh({whole, *waiting}, opposites):
            self.least_weight[ids[: len(self._subtrees[whole])]] = self._subtrees[whole][:, USUAL]
            self.leader[ids] = ids[self._sets]

    def carries(self, kind: int, arcs: Array) -> Array:
        """Marks the arcs whose head carries that kind of subtree under their tail. A map exists."""
        carried = np.empty(len(arcs), np.bool_)
        _note_carried(arcs, self._row, self._subtrees[self._kinds[kind]], carried)
        return carried

    def _weigh(self, waiting: set[Branch], opposites: set[tuple[Branch, Branch]]) -> bool:
        """Weigh the branches and join the edges of maps, or stop as soon as there can be no map."""
        while waiting:
            height = min(waiting).height
            for branch in sorted(branch for branch in waiting if branch.height == height):
                waiting.remove(branch)
                self._subtrees[branch] = self._grown(branch)
                if (self._subtrees[branch][:, USUAL] == IMPOSSIBLE).all():
                    return False
            wanted = {(child, branch.degree) for branch in waiting for child, _ in branch.children}
            ready = {pair for pair in opposites if max(pair).height == height}
            opposites = opposites - ready
            self._offers = {key: table for key, table in self._offers.items() if key in wanted}
            self._pass([key for key in wanted if key[0].height == height], ready)
            for branch in self._subtrees.keys() - set(self._kinds).union(*opposites):
                del self._subtrees[branch]
        return True

    def _grown(self, branch: Branch) -> Array:
        own = self._own[: self._rows_from[branch.degree]]
        offers = [(self._offers[child, branch.degree], count) for child, count in branch.children]
        scale = self._scale if branch in self._kinds else 0  # The others add to no least weight.
        subtrees = lightest_subtrees(own, offers, scale, len(self._own))
        if branch.colour not in self._barred:
            return subtrees
        return np.where(self._barred[branch.colour][: len(own), None], IMPOSSIBLE, subtrees)

    def _pass(
        self, offered: list[tuple[Branch, int]], opposites: set[tuple[Branch, Branch]]
    ) -> None:
        if not offered and not opposites:
            return
        to_offer = [
            (self._subtrees[branch], (self._rows_from[degree], 2 * degree))
            for branch, degree in offered
        ]
        to_join = [(self._subtrees[one], self._subtrees[other]) for one, other in opposites]
        sets, merged = self._sets if opposites else self._sets[:0], list[Array]()
        for tables, united in self._in_parts(_pass_over, self._row, to_offer, to_join, sets):
            for key, table in zip(offered, tables, strict=True):
                if self._offers.setdefault(key, table) is not table:
                    add_offers(self._offers[key], table)
            merged = [joined([*merged, united])]
        if opposites:
            [self._sets] = merged


def _branches(pattern: Pattern) -> tuple[list[Branch], set[tuple[Branch, Branch]]]:
    """The branch of each kind, and the two branches at each edge."""
    kinds: list[Branch] = []
    colour_of = dict(zip(pattern.kind, pattern.roles or [0] * pattern.size, strict=True))
    for number, below in enumerate(pattern.tree.kinds):
        children = Counter({kinds[kind]: count for kind, count in below.items()})
        kinds.append(Branch.of(children, colour_of[number], whole=below is pattern.tree.kinds[-1]))
    opposites, places = set(), [(kinds[-1], list[Branch]())]
    for branch, above in places:
        around = Counter(dict(branch.children)) + Counter(above)
        for child, _ in branch.children:
            rest = Branch.of(around - Counter([child]), branch.colour)
            opposites.add((min(child, rest), max(child, rest)))
            places.append((child, [rest]))
    return kinds, opposites


def _pass_over(
    chunks: Iterable[Array],
    row: Array,
    to_offer: list[tuple[Array, tuple[int, int]]],
    to_join: list[tuple[Array, Array]],
    leader: Array,
) -> tuple[list[Array], Array]:
    """The offers of subtrees along these edges, and the sets with those of them that maps use."""
    tables, leader = [np.full(shape, IMPOSSIBLE, np.int32) for _, shape in to_offer], leader.copy()
    for chunk in chunks:
        edges = chunk[: _keep_present(chunk, row)]
        for (subtrees, _), offers in zip(to_offer, tables, strict=True):
            offer_subtrees(edges, subtrees, offers)
        for one, other in to_join:
            _join_opposites(edges, one, other, leader)
    return tables, leader


@Loop
def _keep_present(edges: Array, row: Array) -> int:
    """Move the edges between present vertices to the front, as rows, and count them."""
    count = 0
    for i in range(len(edges)):
        fetch_ahead(row, edges, i)
        u, v = row[edges[i, 0]], row[edges[i, 1]]
        edges[count, 0], edges[count, 1] = u, v
        count += 1 if min(u, v) != ABSENT else 0
    return count


@Loop
def _join_opposites(edges: Array, one: Array, other: Array, leader: Array) -> None:
    for i in range(len(edges)):
        fetch_ahead(one, edges, i)
        fetch_ahead(other, edges, i)
        fetch_sets_ahead(leader, edges, i)
        u, v = edges[i, 0], edges[i, 1]
        if leader[u] != leader[v] and (
            (_carries(other, u, v) and _carries(one, v, u))
            or (_carries(other, v, u) and _carries(one, u, v))
        ):
            unite(leader, u, v)


@Loop
def _note_carried(arcs: Array, row: Array, subtrees: Array, carried: Array) -> None:
    for i in range(len(arcs)):
        carried[i] = _carries(subtrees, row[arcs[i, 1]], row[arcs[i, 0]])


def _carries(subtrees: Array, v: int, parent: int) -> bool:
    return subtree_weight(subtrees, v, parent) != IMPOSSIBLE
