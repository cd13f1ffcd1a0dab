"""The maps of T_k into a graph, in 2k passes over its edges with O(k·n) state.

A map is a homomorphism in which each vertex's parent and two children all differ. Every copy is
a map, so what holds for all maps holds for all copies.

In a pass, each part of the edges reads a shared table and fills one of its own. Those are then
merged, and no result depends on how the edges were divided.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.loops import Loop, fetch_ahead
from treepack.core.checks.sets import fetch_sets_ahead, joined, unite

InParts: TypeAlias = Callable[..., Iterable[Any]]  # as Graph.in_parts

# Weights are capped at the scale, so that they stay below IMPOSSIBLE and fit 32 bits.
MAX_SCALE = 1 << 30
IMPOSSIBLE = (1 << 31) - 1
NOBODY, EVERYBODY = -1, -2

# The columns of a vertex's subtrees. The lightest weighs USUAL, unless the vertex's parent is one
# of that subtree's children LEFT and RIGHT.
USUAL, LEFT, WITHOUT_LEFT, RIGHT, WITHOUT_RIGHT = range(5)
# The columns of the three lightest subtrees that its neighbours have offered to it.
FIRST, FIRST_FROM, SECOND, SECOND_FROM, THIRD = range(5)
# The columns of a vertex on the way down.
PARENT, BARRED, ALSO_BARRED = range(3)


class Maps:
    """The maps among the vertices marked `present`.

    `barred[d][v]` holds the two parents under which v cannot carry a T_d: NOBODY, EVERYBODY or ids.
    `least_weight[v]` is that of the maps rooted at v, capped at `scale`, or IMPOSSIBLE.
    """

    def __init__(
        self, parts: InParts, present: Array, k: int, weights: Array | None = None, scale: int = 1
    ) -> None:
        self._in_parts, self._present = parts, present
        own = np.zeros(len(present), np.int32) if weights is None else weights.astype(np.int32)
        subtrees = np.full((len(present), 5), IMPOSSIBLE, np.int32)
        subtrees[:, USUAL] = own
        self.barred = [np.full((len(present), 2), NOBODY, np.int32)]
        for _ in range(k):
            offered = parts(_offers_over, present, subtrees)
            subtrees = np.full_like(subtrees, IMPOSSIBLE)
            for offers in offered:
                _add_offers(subtrees, offers)
            del offered
            self.barred.append(np.empty_like(self.barred[0]))
            _grow_subtrees(subtrees, own, scale, self.barred[-1])
        self.least_weight: Array = subtrees[:, USUAL].copy()

    @property
    def roots(self) -> Array:
        """Marks the vertices that are the root of some map."""
        return self.least_weight != IMPOSSIBLE

    def components(self) -> Array:
        """Each vertex's leader under the edges that lie in a map. Any other vertex is alone."""
        leader = np.arange(len(self._present), dtype=np.int32)
        if not self.roots.any():
            return leader
        parent = np.where(self.roots, np.int32(EVERYBODY), np.int32(NOBODY))
        for barred in reversed(self.barred[:-1]):
            table = np.column_stack([parent, barred])
            parent = np.full(len(leader), NOBODY, np.int32)
            sets: list[Array] = []
            for adopter, united in self._in_parts(_adoptions_over, self._present, table, leader):
                _merge_parents(parent, adopter)
                sets = [joined([*sets, united])]
            [leader] = sets
        return leader

    def heights(self, parents: Array, children: Array) -> Array:
        """For each arc, the tallest subtree below T_k that the child can carry under the parent."""
        heights = np.zeros(len(parents), np.int8)
        for barred in self.barred[1:-1]:
            one, other = barred[children].T
            heights += (one != EVERYBODY) & (one != parents) & (other != parents)
        return heights


def _offers_over(chunks: Iterable[Array], present: Array, subtrees: Array) -> Array:
    offers = np.full((len(present), 5), IMPOSSIBLE, np.int32)
    for edges in chunks:
        _offer_subtrees(edges, _keep_present(edges, present), subtrees, offers)
    return offers


@Loop
def _keep_present(edges: Array, present: Array) -> int:
    """Move the edges between present vertices to the front, and count them."""
    count = 0
    for i in range(len(edges)):
        u, v = edges[i, 0], edges[i, 1]
        edges[count, 0], edges[count, 1] = u, v
        count += 1 if present[u] & present[v] else 0
    return count


@Loop
def _offer_subtrees(edges: Array, count: int, subtrees: Array, offers: Array) -> None:
    for i in range(count):
        fetch_ahead(subtrees, edges, i)
        fetch_ahead(offers, edges, i)
        u, v = edges[i, 0], edges[i, 1]
        _keep_offer(offers, v, _subtree_weight(subtrees, u, v), u)
        _keep_offer(offers, u, _subtree_weight(subtrees, v, u), v)


@Loop
def _add_offers(offers: Array, more: Array) -> None:
    for v in range(len(offers)):
        _keep_offer(offers, v, more[v, FIRST], more[v, FIRST_FROM])
        _keep_offer(offers, v, more[v, SECOND], more[v, SECOND_FROM])
        offers[v, THIRD] = min(offers[v, THIRD], more[v, THIRD])


def _subtree_weight(table: Array, v: int, parent: int) -> int:
    if parent == table[v, LEFT]:
        return table[v, WITHOUT_LEFT]
    return table[v, WITHOUT_RIGHT] if parent == table[v, RIGHT] else table[v, USUAL]


def _keep_offer(table: Array, v: int, weight: int, child: int) -> None:
    if weight >= table[v, SECOND]:
        table[v, THIRD] = min(table[v, THIRD], weight)
        return
    table[v, THIRD] = table[v, SECOND]
    if weight >= table[v, FIRST]:
        table[v, SECOND], table[v, SECOND_FROM] = weight, child
    else:
        table[v, SECOND], table[v, SECOND_FROM] = table[v, FIRST], table[v, FIRST_FROM]
        table[v, FIRST], table[v, FIRST_FROM] = weight, child


@Loop
def _grow_subtrees(table: Array, own: Array, scale: int, barred: Array) -> None:
    """Turn each vertex's offers into its subtrees of the next height, in place."""
    for v in range(len(table)):
        first, second, third = table[v, FIRST], table[v, SECOND], table[v, THIRD]
        left, right = table[v, FIRST_FROM], table[v, SECOND_FROM]
        table[v, USUAL] = _total(own[v], first, second, scale)
        table[v, LEFT], table[v, WITHOUT_LEFT] = left, _total(own[v], second, third, scale)
        table[v, RIGHT], table[v, WITHOUT_RIGHT] = right, _total(own[v], first, third, scale)
        if second == IMPOSSIBLE:
            barred[v, 0] = barred[v, 1] = EVERYBODY
        elif third == IMPOSSIBLE:
            barred[v, 0], barred[v, 1] = left, right
        else:
            barred[v, 0] = barred[v, 1] = NOBODY


def _total(own: int, smaller: int, larger: int, scale: int) -> int:
    if larger == IMPOSSIBLE:
        return IMPOSSIBLE
    return min(int(own) + int(smaller) + int(larger), scale)


def _adoptions_over(
    chunks: Iterable[Array], present: Array, table: Array, leader: Array
) -> tuple[Array, Array]:
    """Each vertex's parent one level down, and the sets with the edges that maps use there."""
    adopter, leader = np.full(len(table), NOBODY, np.int32), leader.copy()
    for edges in chunks:
        _adopt_children(edges, _keep_present(edges, present), table, adopter, leader)
    return adopter, leader


@Loop
def _adopt_children(edges: Array, count: int, table: Array, adopter: Array, leader: Array) -> None:
    for i in range(count):
        fetch_ahead(table, edges, i)
        fetch_ahead(adopter, edges, i)
        fetch_sets_ahead(leader, edges, i)
        u, v = edges[i, 0], edges[i, 1]
        if _adopts(table, adopter, u, v) | _adopts(table, adopter, v, u):
            unite(leader, u, v)


def _merge_parents(parent: Array, more: Array) -> None:
    """Parts share no edge, so two that both give a vertex a parent give it different ones."""
    np.copyto(parent, np.where(parent == NOBODY, more, EVERYBODY), where=more != NOBODY)


def _adopts(table: Array, adopter: Array, v: int, child: int) -> bool:
    # v was adopted because it has two tall children besides its parent, so a sibling exists.
    if table[v, PARENT] == NOBODY or table[v, PARENT] == child:
        return False
    if table[child, BARRED] == EVERYBODY:
        return False
    if table[child, BARRED] == v or table[child, ALSO_BARRED] == v:
        return False
    adopter[child] = v if adopter[child] == NOBODY else EVERYBODY
    return True
