"""One step of the dynamic program on maps: the lightest subtree of one shape at each vertex.

A vertex's row of *candidates* holds its best neighbours for one kind of child, as pairs of the
weight of that child's subtree and the neighbour, lightest first. A place of degree d needs only d.

A row of *subtrees* holds the least weight, in the column BEST, and then a pair for each child: the
least weight without that child's neighbour, for when that is the parent, and the neighbour.

Giving each child a neighbour of its own is an assignment problem, solved by successive shortest
paths: Ahuja, Magnanti and Orlin, Network Flows, section 9.7.
"""

from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, lean_kernel, prefetch_ends

# Weights are capped at the scale, so that they stay below IMPOSSIBLE and fit 32 bits.
MAX_SCALE = 1 << 30
IMPOSSIBLE = (1 << 31) - 1
BEST = 0

_INFINITE = 1 << 60
_FREE = -1


class _Assignment(NamedTuple):
    """The children of one vertex, and the neighbours that they have so far."""

    kind: Array  # per child, as are the next three
    rank: Array  # among the children of its kind
    vertex: Array
    weight: Array
    extra: Array  # per kind: what one more child of it would add to the weight
    choice: Array  # per kind: the candidate that this child would take
    holder: Array  # per vertex: the child that has it, or _FREE


def lightest_subtrees(
    own: Array, children: list[tuple[Array, int]], scale: int, vertex_count: int
) -> Array:
    """The rows of subtrees, from `own` weights and each kind of child's candidates and count.

    Weights are capped at `scale`. With 0 they only tell what is possible, and that is quicker.
    """
    if not children:
        return own.reshape(-1, 1)
    subtrees = np.empty((len(own), 1 + 2 * sum(count for _, count in children)), np.int32)
    if len(children) == 1:
        _solve_one_kind(children[0][0], own, scale, subtrees)
        return subtrees
    # The commonest kind goes first, since nothing is in its way then.
    tables, counts = zip(*sorted(children, key=lambda child: -child[1]), strict=True)
    kind = np.repeat(np.arange(len(counts)), counts)
    rank = np.concatenate([np.arange(count) for count in counts])
    vertex, weight, extra, choice = np.zeros((4, len(kind)), np.int64)
    holder = np.full(vertex_count, _FREE, np.int16)
    state = _Assignment(kind, rank, vertex, weight, extra, choice, holder)
    subtrees.fill(IMPOSSIBLE)
    candidates = np.stack(tables)
    if not scale:
        candidates[:, :, ::2] *= candidates[:, :, ::2] == IMPOSSIBLE
    _solve_many_kinds(candidates, own, scale, state, subtrees)
    return subtrees


def subtree_weight(subtrees: Array, v: int, parent: int) -> int:
    if v >= len(subtrees):
        return IMPOSSIBLE
    column = subtrees.shape[1] - 1
    while column and subtrees[v, column] != parent:
        column -= 2
    return subtrees[v, column - 1] if column else subtrees[v, BEST]


@lean_kernel
def collect_candidates(edges: Array, subtrees: Array, candidates: Array) -> None:
    for i in range(len(edges)):
        prefetch_ends(subtrees, edges, i)
        prefetch_ends(candidates, edges, i)
        for end in range(2):
            v, child = edges[i, end], edges[i, 1 - end]
            if v < len(candidates):
                _insert(candidates, v, subtree_weight(subtrees, child, v), child)


@lean_kernel
def merge_candidates(candidates: Array, more: Array) -> None:
    for v in range(len(candidates)):
        for column in range(0, more.shape[1], 2):
            _insert(candidates, v, more[v, column], more[v, column + 1])


def _insert(candidates: Array, v: int, weight: int, child: int) -> None:
    column = candidates.shape[1] - 2
    if weight < candidates[v, column]:
        while column and weight < candidates[v, column - 2]:
            candidates[v, column] = candidates[v, column - 2]
            candidates[v, column + 1] = candidates[v, column - 1]
            column -= 2
        candidates[v, column], candidates[v, column + 1] = weight, child


@lean_kernel
def _solve_one_kind(candidates: Array, own: Array, scale: int, subtrees: Array) -> None:
    """Alike children take the lightest candidates, and the next one is their spare."""
    end = subtrees.shape[1] - 1
    for v in range(len(own)):
        total = int(own[v])
        for column in range(0, end, 2):
            total += int(candidates[v, column])
        too_few = candidates[v, end - 2] == IMPOSSIBLE
        subtrees[v, BEST] = IMPOSSIBLE if too_few else min(total, scale)
        spare = int(candidates[v, end]) if end < candidates.shape[1] else IMPOSSIBLE
        for column in range(0, end, 2):
            without = min(total - int(candidates[v, column]) + spare, scale)
            subtrees[v, column + 1] = IMPOSSIBLE if spare == IMPOSSIBLE else without
            subtrees[v, column + 2] = candidates[v, column + 1]


@lean_kernel
def _solve_many_kinds(
    candidates: Array, own: Array, scale: int, state: _Assignment, subtrees: Array
) -> None:
    for v in range(len(own)):
        placed = _assign(candidates, v, state)
        if placed == len(state.kind):
            total = int(own[v])
            for child in range(placed):
                total += state.weight[child]
            subtrees[v, BEST] = min(total, scale)
            _marginal_costs(candidates, v, state)
            for child in range(placed):
                extra = state.extra[state.kind[child]]
                if extra < _INFINITE:
                    subtrees[v, 2 * child + 1] = min(total - state.weight[child] + extra, scale)
                subtrees[v, 2 * child + 2] = state.vertex[child]
        for child in range(placed):
            state.holder[state.vertex[child]] = _FREE


def _assign(candidates: Array, v: int, state: _Assignment) -> int:
    """Give children their neighbours at the least weight, and count those that got one."""
    for child in range(len(state.kind)):
        kind, column = state.kind[child], 2 * state.rank[child]
        # It adds at least what it would if no other kind were in the way, so a free tie will do.
        least = candidates[kind, v, column]
        if least == IMPOSSIBLE:
            return child
        while state.holder[candidates[kind, v, column + 1]] != _FREE:
            column += 2
            if column == candidates.shape[2] or candidates[kind, v, column] != least:
                _marginal_costs(candidates, v, state)
                if state.extra[kind] == _INFINITE:
                    return child
                break
        else:
            state.choice[kind] = column
        mover = child
        while mover != _FREE:
            kind = state.kind[mover]
            column = state.choice[kind]
            w = candidates[kind, v, column + 1]
            state.weight[mover], state.vertex[mover] = candidates[kind, v, column], w
            state.holder[w], mover = mover, state.holder[w]
    return len(state.kind)


def _marginal_costs(candidates: Array, v: int, state: _Assignment) -> None:
    """Fill `extra` by Bellman-Ford. A child whose neighbour is taken needs another one."""
    for kind in range(len(candidates)):
        state.extra[kind] = _INFINITE
    kind = settled = 0
    while settled < len(candidates):
        settled += 1
        for column in range(0, candidates.shape[2], 2):
            cost = int(candidates[kind, v, column])
            # Moving a child never saves weight, so no later candidate can do better.
            if cost == IMPOSSIBLE or cost >= state.extra[kind]:
                break
            holder = state.holder[candidates[kind, v, column + 1]]
            if holder != _FREE:
                if state.extra[state.kind[holder]] == _INFINITE:
                    continue
                cost += state.extra[state.kind[holder]] - state.weight[holder]
            if cost < state.extra[kind]:
                state.extra[kind], state.choice[kind], settled = cost, column, 1
        kind = kind + 1 if kind + 1 < len(candidates) else 0
