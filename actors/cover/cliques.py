"""Finds cliques for the lower bound, with a bounded amount of work for each edge.

A clique is found by its *owner*, the member of least degree, among that vertex's neighbours of
higher degree. So a hub has little to list, and no list is longer than a set width.
"""

from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.prune import LIVE
from treepack.actors.engine.outbox import announce, stay_awake
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, Records
from treepack.actors.engine.view import View, arcs, degree, heard, largest_degree
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide
from treepack.core.kernels.tables import Tables, append

CANDIDATES = Records(
    "candidates",
    np.int32,
    "the members of the cliques that it owns, which begin with itself",
    fields="owner@ member@ size",
)
OWNER, MEMBER, SIZE = range(3)
PAIRS = Count("pairs", "the ordered pairs of members in all cliques")
_LISTED = ArcColumn("listed", np.bool_, "the neighbour may join its cliques")

_TELL_DEGREE, _TELL_LIST, _GROW = range(3)
_DEGREE = _ID = 0  # the news


class _Workspace(NamedTuple):
    """One vertex's list. The other arrays go by position in it."""

    ids: Array
    adjacent: Array
    rank: Array  # higher for those with more neighbours in the list
    used: Array  # it is in one of the cliques
    marked: Array
    clique_start: Array
    members: Array
    maximal: Array


class FindCliques(Program):
    """Neighbours compare their lists of neighbours, and find cliques for the lower bound.

    A vertex lists at most `width` neighbours. It grows a clique greedily from each one that is in
    none yet, until they have `pairs_each` pairs of members for each listed. It keeps the
    maximal ones of at least `least` vertices.
    """

    least: int
    width: int
    pairs_each: int
    links = LIVE
    news_words = 1
    counters = (PAIRS,)

    def step(self, turn: Turn) -> Counts:
        view, listed, found = turn.view, turn.scratch[_LISTED], Tables((3,), capacity=1)
        pairs = 0
        if view.round == _GROW:
            pairs = _find(view, self.least, self.width, self.pairs_each, listed, found)
        else:
            _tell(view, turn.out, self.least, self.width, listed)
        turn.tab[CANDIDATES] = found.take(0).copy()
        return {PAIRS: pairs}


@lean_kernel
def _tell(view: View, out: Any, least: int, width: int, listed: Array) -> None:
    for v in view.awake:
        if degree(view, v) < least - 1:
            continue
        if view.round == _TELL_DEGREE:
            announce(out, v, degree(view, v))
            continue
        own, peers = view.first + v, 0
        for arc in arcs(view, v):
            for row in heard(view, arc):
                its = (wide(view.news[row, _DEGREE]), wide(view.neighbour[arc]))
                listed[arc] = its > (wide(degree(view, v)), own)
                peers += its[0] >= degree(view, v)
        # With too many, it lists those in its own random bucket, who then list each other too.
        bucket, buckets, count = draw(view.salt, own, own), 1, 0
        while peers > width and 3 * peers > 2 * buckets * width:
            buckets *= 2
        for arc in arcs(view, v):
            far = wide(view.neighbour[arc])
            if listed[arc] and (count == width or (draw(view.salt, far, far) - bucket) % buckets):
                listed[arc] = False
            elif listed[arc]:
                announce(out, v, far)
                stay_awake(out, v)
                count += 1


@kernel
def _find(view: View, least: int, width: int, pairs_each: int, listed: Array, found: Any) -> int:
    width, pairs = min(width, largest_degree(view)), 0
    space = _Workspace(
        ids=np.empty(width, np.int32),
        adjacent=np.empty((width, width), np.bool_),
        rank=np.empty(width, np.int64),
        used=np.empty(width, np.bool_),
        marked=np.empty(width, np.bool_),
        clique_start=np.zeros(width + 1, np.int64),
        members=np.empty((pairs_each + 1) * width, np.int32),
        maximal=np.empty(width, np.bool_),
    )
    for v in view.awake:
        count = 0
        for arc in arcs(view, v):
            if listed[arc]:
                space.ids[count] = view.neighbour[arc]
                count += 1
        if count < least - 1:
            continue
        _link(view, v, listed, space, count)
        cliques = _grow_cliques(space, count, least, pairs_each)
        for arc in arcs(view, v):
            if cliques and not listed[arc] and len(heard(view, arc)) >= least:
                _drop_contained(view, view.first + v, arc, space, count, cliques)
        for clique in range(cliques):
            low, high = space.clique_start[clique], space.clique_start[clique + 1]
            if space.maximal[clique]:
                pairs += (high - low) * (high - low + 1)
                append(found, 0, (view.first + v, view.first + v, high - low + 1))
                for member in space.members[low:high]:
                    append(found, 0, (view.first + v, space.ids[member], high - low + 1))
    return pairs


@lean_kernel
def _mark_common(view: View, arc: int, space: _Workspace, count: int) -> None:
    """Mark those who are also on the list that came along this arc. Both rise."""
    rows = heard(view, arc)
    row = rows.start
    for at in range(count):
        while row < rows.stop and view.news[row, _ID] < space.ids[at]:
            row += 1
        space.marked[at] = row < rows.stop and view.news[row, _ID] == space.ids[at]


@lean_kernel
def _link(view: View, v: int, listed: Array, space: _Workspace, count: int) -> None:
    for one in range(count):
        space.rank[one], space.used[one] = 0, False
        for other in range(count):
            space.adjacent[one, other] = False
    one = 0
    for arc in arcs(view, v):
        if listed[arc]:
            _mark_common(view, arc, space, count)
            for other in range(count):
                if space.marked[other]:
                    space.adjacent[one, other] = space.adjacent[other, one] = True
                    space.rank[one] += 1
                    space.rank[other] += 1
            one += 1


@lean_kernel
def _grow_cliques(space: _Workspace, count: int, least: int, pairs_each: int) -> int:
    cliques, pairs = 0, 0
    while pairs < pairs_each * count:
        for at in range(count):
            space.marked[at] = not space.used[at] and space.rank[at] >= least - 2
        member, end = _best_marked(space, count), space.clique_start[cliques]
        if member < 0:
            break
        for at in range(count):
            space.marked[at] = True
        while member >= 0:
            space.members[end], space.used[member] = member, True
            end += 1
            for at in range(count):
                space.marked[at] &= space.adjacent[member, at]
            member = _best_marked(space, count)
        size = 1 + end - space.clique_start[cliques]
        pairs += size * (size - 1)
        if size >= least:
            space.maximal[cliques], space.clique_start[cliques + 1] = True, end
            cliques += 1
    return cliques


@lean_kernel
def _best_marked(space: _Workspace, count: int) -> int:
    best, highest = -1, -1
    for at in range(count):
        if space.marked[at] and space.rank[at] > highest:
            best, highest = at, space.rank[at]
    return best


@lean_kernel
def _drop_contained(
    view: View, own: int, arc: int, space: _Workspace, count: int, cliques: int
) -> None:
    """A clique that lies within a neighbour's list is part of a larger one."""
    has_owner = False
    for row in heard(view, arc):
        has_owner |= view.news[row, _ID] == own
    if not has_owner:
        return
    _mark_common(view, arc, space, count)
    for clique in range(cliques):
        at, end = space.clique_start[clique], space.clique_start[clique + 1]
        while at < end and space.marked[space.members[at]]:
            at += 1
        space.maximal[clique] &= at < end
