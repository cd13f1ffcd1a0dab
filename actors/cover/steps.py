"""Short steps that change a cover without leaders.

Take, Try and Invite pick the `absent` vertices, which are to stay covered. Prune then judges the
others, and Release frees them. The rest replace the cover by one that is known to be no larger.
"""

from typing import Any

import numpy as np

from treepack.actors.common.prune import LIVE
from treepack.actors.cover.state import ABSENT, COVER, COVERED, EXPOSED, INHERITED_COVER
from treepack.actors.engine.outbox import announce, stay_awake
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, arcs, degree, heard, rows_heard
from treepack.actors.packing.state import FORCED, PLACE
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.draws import draw, uniform
from treepack.core.kernels.jit import kernel, lean_kernel

_OWN_SCORE = VertexColumn("score", np.int32, "minus the number of its free neighbours")

# Take and Invite have the first two rounds, and Try has all three. All news is a score.
_ANNOUNCE, _LISTEN, _COMPARE = range(3)
_SCORE = 0
# One neighbour in this many may outrank a vertex that is taken, so that cliques shrink by a share.
_TOLERATED = 6
# One covered vertex in this many applies at a time, since returns that meet spoil each other.
_APPLYING = 3


class Take(Program):
    """A vertex with more uncovered edges than its neighbours is picked to stay in the cover."""

    links = EXPOSED
    news_words = 1

    def step(self, turn: Turn) -> None:
        _take(turn.view, turn.out, turn.tab[ABSENT])


@kernel
def _take(view: View, out: Any, absent: Array) -> None:
    for v in view.awake:
        own = degree(view, v)
        if view.round == _ANNOUNCE and own:
            announce(out, v, own)
        elif own:
            absent[v] = _outranking(view, v, own) <= own // _TOLERATED


@lean_kernel
def _outranking(view: View, v: int, score: int) -> int:
    """How many neighbours announced a higher score. Ties go by lot."""
    lot, count = draw(view.salt, view.first + v, score), 0
    for arc in arcs(view, v):
        for row in heard(view, arc):
            other = view.news[row, _SCORE]
            if other == score:
                count += draw(view.salt, wide(view.neighbour[arc]), score) > lot
            else:
                count += other > score
    return count


class Try(Program):
    """Some scattered vertices leave the cover on trial."""

    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        absent, score = turn.tab[ABSENT], turn.scratch[_OWN_SCORE]
        _try(turn.view, turn.out, turn.tab[COVERED], absent, score)


@kernel
def _try(view: View, out: Any, covered: Array, absent: Array, score: Array) -> None:
    for v in view.awake:
        if view.round == _ANNOUNCE:
            absent[v] = covered[v]
        if degree(view, v) == 0:
            continue
        if not covered[v]:
            if view.round == _ANNOUNCE:
                announce(out, v, wide(0))
        elif draw(view.salt, view.first + v, -1) % _APPLYING == 0:
            if view.round == _COMPARE:
                absent[v] = _outranking(view, v, wide(score[v])) > 0
                continue
            stay_awake(out, v)
            if view.round == _LISTEN:
                score[v] = -rows_heard(view, v)
                announce(out, v, wide(score[v]))


class Invite(Program):
    """Mark the cover `absent`, but for a `share` of it, where regions have too much border.

    Among that sample and the free vertices, the maps fall into small components that no copy
    leaves, so their borders need no guard. A vertex's chance falls with the square of its free
    neighbours, as do its hopes of going free.
    """

    share: float
    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        _invite(turn.view, turn.out, self.share, turn.tab[COVERED], turn.tab[ABSENT])


@kernel
def _invite(view: View, out: Any, share: float, covered: Array, absent: Array) -> None:
    for v in view.awake:
        near = 0
        if covered[v] and view.round == _LISTEN:
            near = rows_heard(view, v)
        elif view.round == _ANNOUNCE and degree(view, v) and not covered[v]:
            announce(out, v, wide(0))
        lot = uniform(view.salt, view.first + v, view.first + v)
        absent[v] = covered[v] and (degree(view, v) == 0 or lot * max(near, 2) ** 2 >= 4 * share)


class Release(Program):
    """Vertices that no tree could pass through leave the cover.

    It follows a Prune into `exposed` without the `absent`, and frees whoever took part and is in no
    map. A new copy would be a map through one of these vertices.
    """

    links = EXPOSED
    counters = (COVER,)

    def step(self, turn: Turn) -> Counts:
        covered = turn.tab[COVERED]
        covered &= turn.tab[ABSENT] | (turn.degrees > 0)
        return {COVER: int(np.count_nonzero(covered))}


class AdoptForced(Program):
    """The packing's `forced` vertices, which some smallest cover holds, join the cover.

    Every copy that avoids them lies on the `live` edges, so a vertex without one goes free.
    """

    links = LIVE
    counters = (COVER,)

    def step(self, turn: Turn) -> Counts:
        covered = turn.tab[COVERED]
        covered &= turn.degrees > 0
        covered |= turn.tab[FORCED]
        return {COVER: int(np.count_nonzero(covered))}


class InheritCover(Program):
    """Count the cover that a checkpoint of other programs held, and with `adopt` take it over."""

    adopt: bool
    counters = (COVER,)

    def step(self, turn: Turn) -> Counts:
        if self.adopt:
            turn.tab[COVERED][:] = turn.tab[INHERITED_COVER]
        return {COVER: int(np.count_nonzero(turn.tab[INHERITED_COVER]))}


class AdoptTrees(Program):
    """The vertices of a maximal packing become the cover."""

    def step(self, turn: Turn) -> None:
        turn.tab[COVERED][:] = turn.tab[PLACE] > 0
