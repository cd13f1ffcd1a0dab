"""Each region's leader gathers it and looks for a smaller cover of it.

A region is a component, or a part of a partition. A leader may cover any member, but free only
those that no copy could join to another region. The others stay covered, and leave their region
first. So every new copy would lie within one region, and all leaders can work at the same time.
"""

from functools import partial
from typing import Any

import numpy as np

from treepack.actors.common.gathering import Gathering, lead_regions, on_all_cores
from treepack.actors.common.prune import LIVE
from treepack.actors.common.regions import REGION, REGION_SIZE
from treepack.actors.cover import tuning
from treepack.actors.cover.state import CHANGE, COVERED
from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, arcs, degree, heard, letters, rows_heard
from treepack.actors.packing.state import ROOT
from treepack.actors.search.cover.local_search import REPORTED_COOLING, REPORTED_COVERED, Search
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide

COOLING = VertexColumn("cooling", np.int32, "bit i: the current cover of searcher i has it")
_WARNED = VertexColumn("warned", np.bool_, "a copy through it could reach another region")

_ANNOUNCE, _LISTEN = range(2)  # later rounds pass warnings on
_LEADER, _IS_COVERED = range(2)  # the news of GuardBorders


class ShrinkCover(Gathering):
    """Each region's leader gathers it and looks for a smaller cover inside it."""

    search: Search
    links = LIVE
    counters = (CHANGE,)
    reports = (COVERED, ROOT, COOLING)

    def lead(self, turn: Turn) -> None:
        with on_all_cores(self.search.part) as searchers:
            lead_regions(turn, 1, partial(self.search.run, turn.view.salt, searchers))

    def adopt(self, turn: Turn) -> Counts:
        return {CHANGE: _adopt(turn.view, turn.tab[COVERED], turn.tab[COOLING])}


@lean_kernel
def _adopt(view: View, covered: Array, cooling: Array) -> int:
    change = 0
    for v in view.awake:
        for letter in letters(view, v):
            change += wide(view.words[letter, REPORTED_COVERED]) - wide(covered[v])
            covered[v] = view.words[letter, REPORTED_COVERED] != 0
            cooling[v] = view.words[letter, REPORTED_COOLING]
    return change


class SeedRegions(Program):
    """Each vertex without a region starts one of its own.

    A covered vertex with over `most_free` free neighbours stays out. It is unlikely to go free, and
    would tie distant parts together.
    """

    most_free: int
    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        region, size = turn.tab[REGION], turn.tab[REGION_SIZE]
        _seed(turn.view, turn.out, self.most_free, turn.tab[COVERED], region, size)


@kernel
def _seed(view: View, out: Any, most_free: int, covered: Array, region: Array, size: Array) -> None:
    for v in view.awake:
        if view.round == _ANNOUNCE and region[v] < 0 and degree(view, v):
            region[v], size[v] = view.first + v, 1 + degree(view, v) // tuning.EDGES_PER_MEMBER
            if not covered[v]:
                announce(out, v, wide(0))
        elif view.round == _LISTEN and covered[v] and rows_heard(view, v) > most_free:
            region[v] = -1


class GuardBorders(Program):
    """A cover vertex that a copy could join to another region leaves its own, and stays covered.

    A copy's paths have at most `diameter` edges. A warning starts where two regions' free vertices
    meet, and spreads over free vertices. Of two covered vertices that face each other, one is
    enough.
    """

    diameter: int
    links = LIVE
    news_words = 2

    def step(self, turn: Turn) -> None:
        region, warned = turn.tab[REGION], turn.scratch[_WARNED]
        _guard(turn.view, turn.out, self.diameter, turn.tab[COVERED], region, warned)


@kernel
def _guard(
    view: View, out: Any, diameter: int, covered: Array, region: Array, warned: Array
) -> None:
    for v in view.awake:
        if region[v] < 0 or warned[v]:
            continue
        own = wide(region[v])
        if view.round == _ANNOUNCE:
            announce(out, v, own, covered[v])
        elif view.round > _LISTEN or _is_at_risk(view, v, own, covered[v]):
            warned[v] = True
            if covered[v]:
                region[v] = -1
            elif view.round < diameter:
                announce(out, v, own, covered[v])


@lean_kernel
def _is_at_risk(view: View, v: int, own: int, covered: bool) -> bool:
    """Whether v has a neighbour in another region that will not itself stay covered."""
    rank = (draw(view.salt, own, own), own)
    for arc in arcs(view, v):
        for row in heard(view, arc):
            other, other_covered = wide(view.news[row, _LEADER]), view.news[row, _IS_COVERED] != 0
            if other != own and (
                not other_covered or (covered and (draw(view.salt, other, other), other) > rank)
            ):
                return True
    return False
