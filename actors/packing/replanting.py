"""Leaders anneal their regions' packings, for more trees under a gap or for cheaper ones."""

import math
from functools import partial

import numpy as np

from treepack.actors.common.gathering import Region, Regions, lead_regions, region_at
from treepack.actors.common.shape import shape_of
from treepack.actors.engine.draws import draw
from treepack.actors.engine.program import Counts, Turn
from treepack.actors.engine.view import View, letters
from treepack.actors.packing.leaders import LeadTrees, rename_roots
from treepack.actors.packing.state import PLACE, ROOT, TREES
from treepack.actors.packing.trimming import TREE_PRICE
from treepack.actors.search.board import Board
from treepack.actors.search.ground import Ground, ground_of, reach, usable_part
from treepack.actors.search.growing import new_sprout
from treepack.actors.search.neighbourhoods import reach_from
from treepack.actors.search.packing import (
    REPORTED_PLACE,
    REPORTED_ROOT,
    measure_fits,
    new_packing,
    report,
)
from treepack.actors.search.plans import plans_of
from treepack.actors.search.replanting import Goal, replant
from treepack.actors.search.sharing import splice_priced
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.threads import at_once

# A member's third word is its degree. A root gets back the complement of its tree's price.
_DEGREE = _PRICE = 2
_LEAST_AREA = 100


class Replant(LeadTrees):
    """Each region's leader lifts trees and plants them anew, to fit more or to pay less.

    It spends `work` per member. The other fields are those of its Goal. Each root learns its
    `tree_price`. In an endless stretch, each searcher takes so large a `part` of the region,
    and only changes that make nothing worse are kept.
    """

    cheaper: bool
    work: int = 0
    wanted: int = 1 << 40
    ceiling: float = math.inf
    cooled: tuple[float, float] = (0.0, 1.0)
    part: float = 1.0
    counters = (TREES,)
    reports = (ROOT, PLACE)

    def report(self, turn: Turn, own: list[Array]) -> None:
        super().report(turn, [*own, turn.degrees])

    def lead(self, turn: Turn) -> Counts:
        lead = partial(self._lead, turn.view.salt)
        if self.in_all:
            lead = partial(self.share_out, self.work, lead)
        return {TREES: sum(lead_regions(turn, self.pattern.size, lead))}

    def adopt(self, turn: Turn) -> None:
        _adopt(turn.view, turn.tab[ROOT], turn.tab[PLACE], turn.tab[TREE_PRICE])

    def _lead(self, salt: int, regions: Regions, searchers: int = 0, work: int = 0) -> int:
        before = np.count_nonzero(regions.reported[:, REPORTED_PLACE] == 1)
        rename_roots(regions, True)
        if searchers:
            # The first does no work, and so only prices the trees that there are.
            works = [0] + [-(-work // searchers)] * searchers
            start, *others = at_once(
                lambda one: self._anneal(regions, works[one], salt + one), range(len(works))
            )
            regions.reported[:] = start
            for other in others:
                _graft(regions, other, start, self.gap, self.ceiling)
        else:
            regions.reported[:] = self._anneal(regions, self.work, salt)
        rename_roots(regions, False)
        return int(np.count_nonzero(regions.reported[:, REPORTED_PLACE] == 1) - before)

    def _anneal(self, regions: Regions, work: int, salt: int) -> Array:
        copy = regions._replace(reported=regions.reported.copy())
        goal = Goal(work, self.cheaper, self.wanted, self.ceiling, self.cooled)
        tables = (shape_of(self.pattern), plans_of(self.pattern, depth_first=True))
        _replant(copy, *tables, self.gap, goal, self.part, salt)
        return copy.reported


@lean_kernel
def _adopt(view: View, root: Array, place: Array, price: Array) -> None:
    for v in view.awake:
        for letter in letters(view, v):
            root[v], place[v] = (
                view.words[letter, REPORTED_ROOT],
                view.words[letter, REPORTED_PLACE],
            )
            price[v] = ~view.words[letter, _PRICE]


@kernel
def _replant(
    regions: Regions, shape: Array, plans: Array, gap: int, goal: Goal, part: float, salt: int
) -> None:
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        usable, ground = usable_part(region), ground_of(region, gap)
        board = new_packing(usable, shape, plans, draw(salt, regions.leaders[r], len(shape)))
        if gap:
            _close_the_border(board, ground, region)
        measure_fits(board, False)
        own = Goal(
            goal.work * len(region.ids), goal.cheaper, goal.wanted, goal.ceiling, goal.cooled
        )
        area = _area(region, part, draw(salt, regions.leaders[r], 0))
        prices = replant(board, ground, new_sprout(usable, len(shape)), own, area)
        report(board, region.reported)
        for tree in range(len(prices)):
            if board.member[tree, 0] >= 0:
                bits = np.float32(prices[tree]).view(np.int32)
                region.reported[board.member[tree, 0], _PRICE] = ~bits


@kernel
def _area(region: Region, part: float, lot: int) -> Array:
    """This part of the members: those nearest to one that is drawn by lot."""
    count = len(region.ids)
    members, hops = np.empty(count, np.int32), np.full(count, -1, np.int32)
    for v in range(count):
        members[v] = v
    if part < 1:
        reached = reach_from(region.start, region.neighbour, lot % count, hops, members)
        count = min(reached, max(_LEAST_AREA, int(part * count)))
    return members[:count]


@kernel
def _graft(regions: Regions, other: Array, start: Array, gap: int, ceiling: float) -> None:
    for r in range(len(regions.leaders)):
        low, high = regions.first[r], regions.first[r + 1]
        splice_priced(region_at(regions, r), other[low:high], start[low:high], gap, ceiling)


@kernel
def _close_the_border(board: Board, ground: Ground, region: Region) -> None:
    """No new tree may come within the gap of another region, whose leader plants there too."""
    border, count = np.empty(len(region.ids), np.int32), 0
    for v in range(len(border)):
        border[count] = v
        count += region.reported[v, _DEGREE] > region.start[v + 1] - region.start[v]
    for at in range(reach(board, ground, border[:count], ground.gap - 1)):
        board.permitted[ground.ball[at]] = 0
