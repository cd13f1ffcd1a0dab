"""A leader's search for a smaller cover by weights on the copies.

It keeps a *draft* with fewer vertices than the best cover. A step frees the vertex that costs the
least weight, and covers one of a copy that is missed. Missed copies then grow heavier. So a vertex
may go free although that takes many others, which annealing hardly ever tries.

Copies are too many to list, so the search learns them. From time to time the true cover follows the
draft as far as it can, and each copy that stops it is added.
"""

from typing import NamedTuple

import numpy as np

from treepack.actors.search.cover.anneal import PASSES_PER_SPLICE, splice
from treepack.actors.search.cover.moves import cover_vertex, free_copy, free_vertex
from treepack.actors.search.cover.state import COVER_SIZE, WORK, RegionCover, random_below
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.solvers.matcher.search import FOUND, NO_COPY
from treepack.core.solvers.matcher.state import MatchState

# The entries of `_Draft.tally`.
_KNOWN, _MISSED, _SIZE, _CHANGED, _POOLED, _STEP, _CHEAPEST, _STUCK = range(8)
# A copy's row: its weight, how many of its vertices are covered, their exclusive or, and its row in
# `missed`. Its vertices follow.
_WEIGHT, _HITS, _HITTERS, _MISSED_AT, _MEMBERS = range(5)
# A vertex's row. Its score is the weight of the copies that hang on its being covered.
_SCORE, _MOVED, _FIRST, _COPIES, _COVERED_AT, _IS_CHANGED, _IS_BARRED = range(7)

# Steps before the true cover follows, and covered vertices that a step compares.
_STEPS, _SAMPLED = 64, 32
# A draft that misses more copies grows until it does not. They would all be weighed in every step.
_MOST_MISSED = 8
# The known copies may list this many vertices for each vertex and arc, and this many in all.
_ROOM_PER_ARC, _ROOM = 64, 1 << 20


class _Draft(NamedTuple):
    vertex: Array
    copy: Array
    pool: Array  # each vertex's copies, from its _FIRST on
    covered: Array  # the draft's vertices
    missed: Array  # the known copies that it misses
    changed: Array  # where it may differ from the true cover
    tally: Array


@kernel
def weigh(cover: RegionCover, finder: MatchState, best: Array, floor: int, passes: int) -> int:
    """Improve `best`, which `cover` must hold, until its size is `floor`. Return the passes left.

    It stops early if the copies are too many to keep, or too hard to find.
    """
    tally, one_pass, per_copy = (
        cover.tally,
        len(best) + len(cover.neighbour),
        finder.member.shape[1],
    )
    size, splice_due, end = tally[COVER_SIZE], tally[WORK], tally[WORK] + passes * one_pass
    draft = _new_draft(cover, per_copy, min(_ROOM_PER_ARC * one_pass, _ROOM) // per_copy)
    while size > floor and tally[WORK] < end and not draft.tally[_STUCK]:
        _revise(draft, cover, size - 1)
        _follow(draft, cover, finder)
        if tally[COVER_SIZE] < size or tally[WORK] >= splice_due:
            size -= splice(cover.start, cover.neighbour, cover.covered, best)
            splice_due = tally[WORK] + PASSES_PER_SPLICE * one_pass
    return max(end - tally[WORK], 0) // one_pass


@kernel
def _new_draft(cover: RegionCover, size: int, most: int) -> _Draft:
    """The true cover as a draft, with room for `most` copies of `size` vertices."""
    count = len(cover.covered)
    draft = _Draft(
        vertex=np.zeros((count, 8), np.int64),
        copy=np.empty((most, _MEMBERS + size), np.int32),
        pool=np.empty(4 * size * most, np.int32),
        covered=np.empty(count, np.int32),
        missed=np.empty(most, np.int32),
        changed=np.empty(count, np.int32),
        tally=np.zeros(8, np.int64),
    )
    for v in range(count):
        draft.vertex[v, _COVERED_AT] = -1
        if cover.covered[v]:
            _cover(draft, v)
    return draft


@lean_kernel
def _revise(draft: _Draft, cover: RegionCover, wanted: int) -> None:
    """Take some steps towards a draft of the `wanted` size, but none once it misses no copy."""
    tally, vertex, copy, work = draft.tally, draft.vertex, draft.copy, 1
    for _ in range(_STEPS):
        tally[_STEP] += 1
        for _ in range(2):
            if (
                tally[_SIZE] <= max(wanted - (tally[_MISSED] > 0), 0)
                or tally[_MISSED] > _MOST_MISSED
            ):
                break
            v, at = tally[_CHEAPEST], random_below(cover, tally[_SIZE])
            for _ in range(min(_SAMPLED, tally[_SIZE])):
                at = at + 1 if at + 1 < tally[_SIZE] else 0
                if v < 0 or _is_cheaper(draft, wide(draft.covered[at]), v):
                    v = wide(draft.covered[at])
            work += _SAMPLED + _free(draft, v)
        if tally[_MISSED] == 0:
            break
        row, v, best = draft.missed[random_below(cover, tally[_MISSED])], wide(-1), wide(-1)
        for at in range(_MEMBERS, copy.shape[1]):
            u = wide(copy[row, at])
            # A pendant's neighbour serves better.
            able = cover.start[u + 1] - cover.start[u] > 1 and not vertex[u, _IS_BARRED]
            score = vertex[u, _SCORE] * able
            if score > best or (score == best and vertex[u, _MOVED] < vertex[v, _MOVED]):
                v, best = u, score
        work += _cover(draft, v) + (2 + tally[_MISSED]) * copy.shape[1]
        for row in draft.missed[: tally[_MISSED]]:
            copy[row, _WEIGHT] += 1
            for at in range(_MEMBERS, copy.shape[1]):
                vertex[copy[row, at], _SCORE] += 1
    cover.tally[WORK] += work


@lean_kernel
def _is_cheaper(draft: _Draft, u: int, v: int) -> bool:
    """Whether u is the better one to free. The last to be covered is the worst."""
    vertex, last = draft.vertex, draft.tally[_STEP] - 1
    if (vertex[u, _MOVED] == last) != (vertex[v, _MOVED] == last):
        return vertex[v, _MOVED] == last
    return vertex[u, _SCORE] < vertex[v, _SCORE] or (
        vertex[u, _SCORE] == vertex[v, _SCORE] and vertex[u, _MOVED] < vertex[v, _MOVED]
    )


@lean_kernel
def _free(draft: _Draft, v: int) -> int:
    """Returns the work."""
    tally, vertex, copy = draft.tally, draft.vertex, draft.copy
    tally[_SIZE] -= 1
    last = draft.covered[tally[_SIZE]]
    draft.covered[vertex[v, _COVERED_AT]], vertex[last, _COVERED_AT] = last, vertex[v, _COVERED_AT]
    _note_move(draft, v, wide(-1))
    for entry in range(vertex[v, _FIRST], vertex[v, _FIRST] + vertex[v, _COPIES]):
        row = wide(draft.pool[entry])
        copy[row, _HITS] -= 1
        copy[row, _HITTERS] ^= v
        if copy[row, _HITS] == 1:
            vertex[copy[row, _HITTERS], _SCORE] += copy[row, _WEIGHT]
        elif copy[row, _HITS] == 0:
            vertex[v, _SCORE] -= copy[row, _WEIGHT]
            _miss(draft, row)
    vertex[v, _IS_BARRED] = True
    return vertex[v, _COPIES]


@lean_kernel
def _cover(draft: _Draft, v: int) -> int:
    """Returns the work, and notes the cheapest of the vertices that v relieves."""
    tally, vertex, copy = draft.tally, draft.vertex, draft.copy
    draft.covered[tally[_SIZE]] = v
    _note_move(draft, v, tally[_SIZE])
    tally[_SIZE] += 1
    for entry in range(vertex[v, _FIRST], vertex[v, _FIRST] + vertex[v, _COPIES]):
        row = draft.pool[entry]
        if copy[row, _HITS] == 1:
            u = wide(copy[row, _HITTERS])
            vertex[u, _SCORE] -= copy[row, _WEIGHT]
            if tally[_CHEAPEST] < 0 or _is_cheaper(draft, u, tally[_CHEAPEST]):
                tally[_CHEAPEST] = u
        elif copy[row, _HITS] == 0:
            tally[_MISSED] -= 1
            last = draft.missed[tally[_MISSED]]
            draft.missed[copy[row, _MISSED_AT]], copy[last, _MISSED_AT] = (
                last,
                copy[row, _MISSED_AT],
            )
            for at in range(_MEMBERS, copy.shape[1]):
                vertex[copy[row, at], _SCORE] -= copy[row, _WEIGHT] * (copy[row, at] != v)
                vertex[copy[row, at], _IS_BARRED] = False
        copy[row, _HITS] += 1
        copy[row, _HITTERS] ^= v
    return vertex[v, _COPIES]


@lean_kernel
def _note_move(draft: _Draft, v: int, covered_at: int) -> None:
    tally, vertex = draft.tally, draft.vertex
    vertex[v, _COVERED_AT], vertex[v, _MOVED], tally[_CHEAPEST] = covered_at, tally[_STEP], -1
    if not vertex[v, _IS_CHANGED]:
        vertex[v, _IS_CHANGED], draft.changed[tally[_CHANGED]] = True, v
        tally[_CHANGED] += 1


@lean_kernel
def _miss(draft: _Draft, row: int) -> None:
    copy = draft.copy
    draft.missed[draft.tally[_MISSED]], copy[row, _MISSED_AT] = row, draft.tally[_MISSED]
    draft.tally[_MISSED] += 1
    for at in range(_MEMBERS, copy.shape[1]):
        draft.vertex[copy[row, at], _SCORE] += copy[row, _WEIGHT]
        draft.vertex[copy[row, at], _IS_BARRED] = False


@lean_kernel
def _follow(draft: _Draft, cover: RegionCover, finder: MatchState) -> None:
    """Let the true cover follow the draft, but for vertices that would close a copy.

    The draft is stuck if such a copy cannot be found, or there is no room for it.
    """
    tally, vertex, left = draft.tally, draft.vertex, 0
    for v in draft.changed[: tally[_CHANGED]]:
        if vertex[v, _COVERED_AT] >= 0 and not cover.covered[v]:
            cover_vertex(cover, wide(v))
    for at in range(tally[_CHANGED]):
        v, outcome = wide(draft.changed[at]), NO_COPY
        if vertex[v, _COVERED_AT] < 0 and cover.covered[v]:
            free_vertex(cover, v)
            outcome = free_copy(cover, finder, v)
        vertex[v, _IS_CHANGED] = outcome != NO_COPY
        if outcome != NO_COPY:
            cover_vertex(cover, v)
            draft.changed[left] = v
            left += 1
            if outcome != FOUND or tally[_KNOWN] == len(draft.copy):
                tally[_STUCK] = True
            elif vertex[v, _SCORE] == 0:
                _learn(draft, finder.member[0])
    tally[_CHANGED] = left


@lean_kernel
def _learn(draft: _Draft, members: Array) -> None:
    """Add a copy that the draft misses."""
    tally, vertex, row = draft.tally, draft.vertex, draft.tally[_KNOWN]
    tally[_KNOWN] += 1
    draft.copy[row, _WEIGHT], draft.copy[row, _HITS], draft.copy[row, _HITTERS] = 1, 0, 0
    for at in range(len(members)):
        v = draft.copy[row, _MEMBERS + at] = members[at]
        count = vertex[v, _COPIES]
        # A full list moves to the end of the pool, with twice the room.
        if count & (count - 1) == 0:
            for entry in range(count):
                draft.pool[tally[_POOLED] + entry] = draft.pool[vertex[v, _FIRST] + entry]
            vertex[v, _FIRST] = tally[_POOLED]
            tally[_POOLED] += max(2 * count, 1)
        draft.pool[vertex[v, _FIRST] + count], vertex[v, _COPIES] = row, count + 1
    _miss(draft, row)
