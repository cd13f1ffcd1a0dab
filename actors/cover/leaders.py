"""Each region's leader gathers it and looks for a smaller cover of it.

A leader may cover any member. It may free only those that no copy could join to another region:
the rest stay covered and leave their region first. So every new copy would lie within one region,
whose leader rules that out, and all leaders can work at the same time.
"""

from functools import partial
from typing import Any

import numpy as np

from treepack.actors.common.gathering import Gathering, Regions, lead_regions, region_at
from treepack.actors.common.prune import LIVE
from treepack.actors.common.regions import REGION, REGION_SIZE
from treepack.actors.cover.state import CHANGE, COVERED
from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, arcs, degree, heard, letters, rows_heard
from treepack.actors.packing.state import PLACE, ROOT
from treepack.actors.search.cover import tabu
from treepack.actors.search.cover.anneal import anneal, splice, splice_each
from treepack.actors.search.cover.reducing import lifted, projected, reduce_regions
from treepack.actors.search.cover.state import new_cover
from treepack.actors.search.cover.weighting import weigh
from treepack.core.arrays import Array
from treepack.core.kernels.bisection import last_at_most
from treepack.core.kernels.casts import wide
from treepack.core.kernels.draws import draw
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.solvers.matcher.plans import Plans, plans_of
from treepack.core.threads import at_once

_WARNED = VertexColumn("warned", np.bool_, "a copy through it could reach another region")

_COVERED, _ROOT, _PLACE = range(3)  # what a member reports
_ANNOUNCE, _LISTEN = range(2)  # later rounds pass warnings on
_LEADER, _IS_COVERED = range(2)  # the news of GuardBorders
# A vertex counts once more towards its region's size for each so many of its edges.
EDGES_PER_MEMBER = 64
# A searcher with fewer passes would cool too fast for splicing to make up for it. That is for
# two searchers, and twice as many need twice as many each.
_LEAST_PASSES = 500
# A larger region outgrows the processor's cache, and a star's pass takes so many times as long.
_CACHED, _SLOWER = 1 << 17, 3
# Other searches beat annealing only with this many passes, and one for every two members.
_AMPLE_PASSES = 1500
# In a dense region the mean degree is this much, and one pair of members in this many is adjacent.
_DENSE = 24
# A tabu walk ends after so many moves in vain.
_PATIENCE = 256
# The reductions of vertex cover may spend this many on a matching, even if the search gets fewer.
_MATCHING_PASSES = 40


class ShrinkCover(Gathering):
    """Each region's leader gathers it and looks for a smaller cover inside it.

    It drops redundant vertices, and searches for `passes` passes over the region: by annealing,
    and if they are many, by weights or tabu walks too. A small region needs fewer: it gets at most
    `passes_per_member` for each member. In a large one, several `searchers` share the passes, and
    their covers are spliced. For vertex cover, they search only what its reductions leave.
    """

    pattern: Pattern
    passes: int = 0
    passes_per_member: int = 0
    searchers: int = 1
    links = LIVE
    counters = (CHANGE,)
    reports = (COVERED, ROOT, PLACE)

    def lead(self, turn: Turn) -> None:
        lead_regions(turn, 1, partial(self._lead, turn.view.salt))

    def _lead(self, salt: int, regions: Regions) -> None:
        members = regions.members_if_alone
        searchers, most = 1, min(self.searchers, members)
        while 2 * searchers <= min(most, self.passes // searchers // _LEAST_PASSES):
            searchers *= 2
        covered = regions.reported[:, _COVERED] != 0
        floors = _whole_trees(regions, self.pattern.size)
        if self.pattern.size > 2:
            best = self._search(salt, regions, covered, floors, searchers)
        else:
            rest, fates = reduce_regions(regions, floors, max(self.passes, _MATCHING_PASSES))
            start = projected(covered, fates, len(rest.ids))
            best = lifted(self._search(salt, rest, start, floors, searchers), fates)
            splice_each(regions, covered, best)
        regions.reported[:, _COVERED] = best

    def _search(
        self, salt: int, regions: Regions, start: Array, floors: Array, searchers: int
    ) -> Array:
        sizes, arcs = np.diff(regions.first), np.diff(regions.start[regions.first])
        passes = np.minimum(self.passes, self.passes_per_member * sizes) // searchers
        passes[sizes > _CACHED] //= _SLOWER if self.pattern.is_star else 1
        # With passes to spare, half go to walks in a dense region, and to weights in any other.
        other = np.where(passes >= np.maximum(_AMPLE_PASSES, sizes // 2), passes // 2, 0)
        dense = (arcs >= sizes * np.maximum(_DENSE, sizes // _DENSE)) & (other > 0)
        dense &= (sizes <= tabu.MOST_VERTICES) & self.pattern.is_star
        plans = plans_of(self.pattern, depth_first=False)

        def search(searcher: int) -> Array:
            covered, own = start.copy(), salt + searcher
            # More heat pays only in a cooling of middling length.
            bold = searcher == 0 and _LEAST_PASSES <= self.passes // searchers < 2 * _LEAST_PASSES
            budgets = (passes - other, other * ~dense)
            _search_each(regions, covered, floors, own, plans, *budgets, bold)
            for r in np.flatnonzero(dense).tolist():
                region, lot = region_at(regions, r), draw(own, regions.leaders[r], 0)
                found = tabu.walked(region, self.pattern, _PATIENCE, other[r] * arcs[r] // 2, lot)
                rows = slice(*regions.first[r : r + 2])
                splice(region.start, region.neighbour, found, covered[rows])
            return covered

        best, *others = at_once(search, range(searchers))
        for found in others:
            splice_each(regions, found, best)
        return best

    def adopt(self, turn: Turn) -> Counts:
        return {CHANGE: _flip(turn.view, turn.tab[COVERED])}


@lean_kernel
def _flip(view: View, covered: Array) -> int:
    change = 0
    for v in view.awake:
        if len(letters(view, v)):
            covered[v] = not covered[v]
            change += 1 if covered[v] else -1
    return change


@kernel
def _search_each(
    regions: Regions,
    covered: Array,
    floors: Array,
    salt: int,
    plans: Plans,
    to_anneal: Array,
    to_weigh: Array,
    bold: bool,
) -> None:
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        count, best = len(region.ids), covered[regions.first[r] : regions.first[r + 1]]
        if count < len(plans.kind) or len(region.neighbour) == 0:
            best[:] = False
            continue
        cover, finder = new_cover(region, plans, draw(salt, regions.leaders[r], count))
        floor = floors[r]
        size = anneal(cover, finder, best, floor, to_anneal[r], bold)
        if size > floor and to_weigh[r]:
            left = weigh(cover, finder, best, floor, to_weigh[r])
            anneal(cover, finder, best, floor, left, False)


@kernel
def _whole_trees(regions: Regions, per_tree: int) -> Array:
    """How many of the packing's trees lie within each region. No cover of it is smaller."""
    members, trees = np.zeros(len(regions.ids), np.int32), np.zeros(len(regions.leaders), np.int64)
    for r in range(len(trees)):
        low, high = regions.first[r], regions.first[r + 1]
        for root in regions.reported[low:high, _ROOT]:
            index = last_at_most(regions.ids, low, high, root)
            if root >= 0 and regions.ids[index] == root:
                members[index] += 1
                trees[r] += members[index] == per_tree
    return trees


class SeedCut(Program):
    """Each vertex without a region starts one of its own.

    A covered vertex with over `crowd` free neighbours sits out. It has little hope of going free,
    and would tie distant parts together.
    """

    crowd: int
    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        region, size = turn.tab[REGION], turn.tab[REGION_SIZE]
        _seed(turn.view, turn.out, self.crowd, turn.tab[COVERED], region, size)


@kernel
def _seed(view: View, out: Any, crowd: int, covered: Array, region: Array, size: Array) -> None:
    for v in view.awake:
        if view.round == _ANNOUNCE and region[v] < 0 and degree(view, v):
            region[v], size[v] = view.first + v, 1 + degree(view, v) // EDGES_PER_MEMBER
            if not covered[v]:
                announce(out, v, wide(0))
        elif view.round == _LISTEN and covered[v] and rows_heard(view, v) > crowd:
            region[v] = -1


class GuardBorders(Program):
    """A cover vertex whose trees could reach into another region leaves its own, and so stays.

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
