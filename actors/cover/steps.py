"""Short programs that change a cover without leaders.

FixHubs, PickTrials and SampleCover choose the `fixed` vertices, which are to stay covered. Prune
then finds the maps that avoid those, and FreeRedundant frees every other vertex that is in none.
"""

from typing import Any

import numpy as np

from treepack.actors.common.prune import LIVE
from treepack.actors.cover import tuning
from treepack.actors.cover.state import COVER, COVERED, EXPOSED, FIXED
from treepack.actors.engine.outbox import announce, stay_awake
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, arcs, degree, heard, rows_heard
from treepack.core.kernels import Array, draw, kernel, lean_kernel, uniform, wide

_OWN_SCORE = VertexColumn("score", np.int32, "minus the number of its free neighbours")

# Only PickTrials has the third round. All news is a score.
_ANNOUNCE, _LISTEN, _COMPARE = range(3)
_SCORE = 0


class FixHubs(Program):
    """A vertex with more uncovered edges than most of its neighbours is to stay in the cover."""

    links = EXPOSED
    news_words = 1

    def step(self, turn: Turn) -> None:
        _fix_hubs(turn.view, turn.out, turn.tab[FIXED])


@kernel
def _fix_hubs(view: View, out: Any, fixed: Array) -> None:
    for v in view.awake:
        own = degree(view, v)
        if view.round == _ANNOUNCE and own:
            announce(out, v, own)
        elif own:
            fixed[v] = _outranking(view, v, own) <= own // tuning.TOLERATED


@lean_kernel
def _outranking(view: View, v: int, score: int) -> int:
    """How many neighbours announced a higher score. Ties go by a random priority."""
    priority, count = draw(view.salt, view.first + v, score), 0
    for arc in arcs(view, v):
        for row in heard(view, arc):
            other = view.news[row, _SCORE]
            if other == score:
                count += draw(view.salt, wide(view.neighbour[arc]), score) > priority
            else:
                count += other > score
    return count


class PickTrials(Program):
    """Some scattered vertices with few free neighbours leave the cover on trial.

    It pays at the lowest efforts, in a component that is too large for a leader.
    """

    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        fixed, score = turn.tab[FIXED], turn.scratch[_OWN_SCORE]
        _pick_trials(turn.view, turn.out, turn.tab[COVERED], fixed, score)


@kernel
def _pick_trials(view: View, out: Any, covered: Array, fixed: Array, score: Array) -> None:
    for v in view.awake:
        if view.round == _ANNOUNCE:
            fixed[v] = covered[v]
        if degree(view, v) == 0:
            continue
        if not covered[v]:
            if view.round == _ANNOUNCE:
                announce(out, v, wide(0))
        elif draw(view.salt, view.first + v, -1) % tuning.ON_TRIAL == 0:
            if view.round == _COMPARE:
                fixed[v] = _outranking(view, v, wide(score[v])) > 0
                continue
            stay_awake(out, v)
            if view.round == _LISTEN:
                score[v] = -rows_heard(view, v)
                announce(out, v, wide(score[v]))


class SampleCover(Program):
    """A random sample of the cover is reconsidered, and the rest of it stays fixed.

    The maps among the sample and the free vertices fall into small components, which need no
    border. That pays in graphs without a good partition. A vertex's chance is `share`, and falls
    with the square of its free neighbours, as does its chance of going free.
    """

    share: float
    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        _sample(turn.view, turn.out, self.share, turn.tab[COVERED], turn.tab[FIXED])


@kernel
def _sample(view: View, out: Any, share: float, covered: Array, fixed: Array) -> None:
    for v in view.awake:
        near = 0
        if covered[v] and view.round == _LISTEN:
            near = rows_heard(view, v)
        elif view.round == _ANNOUNCE and degree(view, v) and not covered[v]:
            announce(out, v, wide(0))
        luck = uniform(view.salt, view.first + v, view.first + v)
        fixed[v] = covered[v] and (degree(view, v) == 0 or luck * max(near, 2) ** 2 >= 4 * share)


class FreeRedundant(Program):
    """Vertices that no copy could pass through leave the cover.

    The cover becomes the `fixed` vertices and those of its own that have an edge of `links`. Every
    copy that avoids the `fixed` vertices must lie on those edges.
    """

    fixed: VertexColumn
    counters = (COVER,)

    def step(self, turn: Turn) -> Counts:
        covered = turn.tab[COVERED]
        covered[:] = covered & (turn.degrees > 0) | turn.tab[self.fixed]
        return {COVER: int(np.count_nonzero(covered))}


class AdoptCover(Program):
    """Another cover replaces this one: the vertices of a maximal packing, or a checkpoint's."""

    source: VertexColumn
    only_count: bool = False
    counters = (COVER,)

    def step(self, turn: Turn) -> Counts:
        if not self.only_count:
            turn.tab[COVERED][:] = turn.tab[self.source] > 0
        return {COVER: int(np.count_nonzero(turn.tab[self.source]))}
