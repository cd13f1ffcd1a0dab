"""The lightest subtree of one shape at each vertex, from those that its neighbours offer to it.

A row of *offers* holds pairs of a weight and the neighbour that it comes from, lightest first. A
place with d neighbours needs only d of them for each kind of child.

A row of *subtrees* holds the USUAL weight, and then a pair for each child of that subtree: the
weight if that neighbour is the parent instead, and the neighbour.

Giving each child a neighbour of its own is an assignment problem, solved by successive shortest
paths: Ahuja, Magnanti and Orlin, Network Flows, section 9.7.
"""

from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.loops import Loop, fetch_ahead

# Weights are capped at the scale, so that they stay below IMPOSSIBLE and fit 32 bits.
MAX_SCALE = 1 << 30
IMPOSSIBLE = (1 << 31) - 1
USUAL = 0

_ENDLESS = 1 << 60
_FREE = -1


class _Assignment(NamedTuple):
    """The children of one vertex, and the neighbours that they have so far."""

    kind: Array  # per child, as are the next three
    rank: Array  # among the children of its kind
    vertex: Array
    weight: Array
    extra: Array  # per kind: what one more child of it would add to the weight
    choice: Array  # per kind: the offer that this child would take
    holder: Array  # per vertex: the child that has it, or _FREE


def lightest_subtrees(
    own: Array, children: list[tuple[Array, int]], scale: int, vertex_count: int
) -> Array:
    """The subtrees of vertices that weigh `own`, from each kind of child's offers and count.

    Weights are capped at `scale`. With 0 they only tell what is possible, and that is quicker.
    """
    if not children:
        return own.reshape(-1, 1)
    subtrees = np.empty((len(own), 1 + 2 * sum(count for _, count in children)), np.int32)
    if len(children) == 1:
        _grow_from_alike(children[0][0], own, scale, subtrees)
        return subtrees
    # The commonest kind goes first, since nothing is in its way then.
    tables, counts = zip(*sorted(children, key=lambda child: -child[1]), strict=True)
    kind = np.repeat(np.arange(len(counts)), counts)
    rank = np.concatenate([np.arange(count) for count in counts])
    vertex, weight, extra, choice = np.zeros((4, len(kind)), np.int64)
    holder = np.full(vertex_count, _FREE, np.int16)
    state = _Assignment(kind, rank, vertex, weight, extra, choice, holder)
    subtrees.fill(IMPOSSIBLE)
    offers = np.stack(tables)
    if not scale:
        offers[:, :, ::2] *= offers[:, :, ::2] == IMPOSSIBLE
    _grow_subtrees(offers, own, scale, state, subtrees)
    return subtrees


def subtree_weight(subtrees: Array, v: int, parent: int) -> int:
    if v >= len(subtrees):
        return IMPOSSIBLE
    column = subtrees.shape[1] - 1
    while column and subtrees[v, column] != parent:
        column -= 2
    return subtrees[v, column - 1] if column else subtrees[v, USUAL]


@Loop
def offer_subtrees(edges: Array, subtrees: Array, offers: Array) -> None:
    for i in range(len(edges)):
        fetch_ahead(subtrees, edges, i)
        fetch_ahead(offers, edges, i)
        for end in range(2):
            v, child = edges[i, end], edges[i, 1 - end]
            if v < len(offers):
                _keep_offer(offers, v, subtree_weight(subtrees, child, v), child)


@Loop
def add_offers(offers: Array, more: Array) -> None:
    for v in range(len(offers)):
        for column in range(0, more.shape[1], 2):
            _keep_offer(offers, v, more[v, column], more[v, column + 1])


def _keep_offer(offers: Array, v: int, weight: int, child: int) -> None:
    column = offers.shape[1] - 2
    if weight < offers[v, column]:
        while column and weight < offers[v, column - 2]:
            offers[v, column], offers[v, column + 1] = offers[v, column - 2], offers[v, column - 1]
            column -= 2
        offers[v, column], offers[v, column + 1] = weight, child


@Loop
def _grow_from_alike(offers: Array, own: Array, scale: int, subtrees: Array) -> None:
    """Alike children take the lightest offers, and the next one is their spare."""
    end = subtrees.shape[1] - 1
    for v in range(len(own)):
        total = int(own[v])
        for column in range(0, end, 2):
            total += int(offers[v, column])
        subtrees[v, USUAL] = IMPOSSIBLE if offers[v, end - 2] == IMPOSSIBLE else min(total, scale)
        spare = int(offers[v, end]) if end < offers.shape[1] else IMPOSSIBLE
        for column in range(0, end, 2):
            without = min(total - int(offers[v, column]) + spare, scale)
            subtrees[v, column + 1] = IMPOSSIBLE if spare == IMPOSSIBLE else without
            subtrees[v, column + 2] = offers[v, column + 1]


@Loop
def _grow_subtrees(
    offers: Array, own: Array, scale: int, state: _Assignment, subtrees: Array
) -> None:
    for v in range(len(own)):
        placed = _assign(offers, v, state)
        if placed == len(state.kind):
            total = int(own[v])
            for child in range(placed):
                total += state.weight[child]
            subtrees[v, USUAL] = min(total, scale)
            _price_extras(offers, v, state)
            for child in range(placed):
                extra = state.extra[state.kind[child]]
                if extra < _ENDLESS:
                    subtrees[v, 2 * child + 1] = min(total - state.weight[child] + extra, scale)
                subtrees[v, 2 * child + 2] = state.vertex[child]
        for child in range(placed):
            state.holder[state.vertex[child]] = _FREE


def _assign(offers: Array, v: int, state: _Assignment) -> int:
    """Give children their neighbours at the least weight, and count those that got one."""
    for child in range(len(state.kind)):
        kind, column = state.kind[child], 2 * state.rank[child]
        # It adds at least what it would if no other kind were in the way, so a free tie will do.
        least = offers[kind, v, column]
        if least == IMPOSSIBLE:
            return child
        while state.holder[offers[kind, v, column + 1]] != _FREE:
            column += 2
            if column == offers.shape[2] or offers[kind, v, column] != least:
                _price_extras(offers, v, state)
                if state.extra[kind] == _ENDLESS:
                    return child
                break
        else:
            state.choice[kind] = column
        mover = child
        while mover != _FREE:
            kind = state.kind[mover]
            column = state.choice[kind]
            w = offers[kind, v, column + 1]
            state.weight[mover], state.vertex[mover] = offers[kind, v, column], w
            state.holder[w], mover = mover, state.holder[w]
    return len(state.kind)


def _price_extras(offers: Array, v: int, state: _Assignment) -> None:
    """Bellman and Ford's shortest paths. A child whose neighbour is taken needs another one."""
    for kind in range(len(offers)):
        state.extra[kind] = _ENDLESS
    kind = settled = 0
    while settled < len(offers):
        settled += 1
        for column in range(0, offers.shape[2], 2):
            price = int(offers[kind, v, column])
            # Moving a child never saves weight, so no later offer can do better.
            if price == IMPOSSIBLE or price >= state.extra[kind]:
                break
            holder = state.holder[offers[kind, v, column + 1]]
            if holder != _FREE:
                if state.extra[state.kind[holder]] == _ENDLESS:
                    continue
                price += state.extra[state.kind[holder]] - state.weight[holder]
            if price < state.extra[kind]:
                state.extra[kind], state.choice[kind], settled = price, column, 1
        kind = kind + 1 if kind + 1 < len(offers) else 0
