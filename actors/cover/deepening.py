"""The leaders' searches of an endless run: a cooling that lasts many phases, and tabu search.

A slow cooling finds what no number of quick ones does, but a round must be short. So the members
remember each searcher's current cover from one phase to the next, beside the best.
"""

from functools import partial

import numpy as np

from treepack.actors.common.gathering import (
    SEARCHERS,
    Gathering,
    Region,
    Regions,
    lead_regions,
    on_all_cores,
    region_at,
)
from treepack.actors.common.prune import LIVE
from treepack.actors.cover.state import CHANGE, COVERED
from treepack.actors.engine.program import Counts, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, letters
from treepack.actors.search.cover import tabu
from treepack.actors.search.cover.anneal import cool, splice, splice_each
from treepack.actors.search.cover.state import new_cover
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.draws import draw
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.solvers.matcher.plans import Plans, plans_of
from treepack.core.threads import at_once

COOLING = VertexColumn("cooling", np.int32, "bit i: the current cover of searcher i has it")

_COVERED, _COOLING = range(2)  # what a member reports
_MOST_COOLINGS = 32
# Tabu search pays if one pair of members in this many is adjacent, and the region is not tiny.
_SPARSEST, _FEWEST_MEMBERS = 32, 32
# Short walks find what is hidden, and long ones do best in large regions without such structure.
_PATIENCE = (64, 64, 64, 64, 256, 1024, 4096, 16384)


class Deepen(Gathering):
    """Each region's leader takes a slow cooling a step further, and walks if the region is dense.

    A region's searchers share `passes` passes for each of the two, or `passes_per_member` for each
    member if that is less. The regions must stay as they are for all the `steps`.
    """

    pattern: Pattern
    passes: int
    passes_per_member: int
    steps: int
    steps_done: int = 0
    part: float = 1.0  # of the machine's searchers, that each region gets
    links = LIVE
    counters = (CHANGE,)
    reports = (COVERED, COOLING, COOLING)  # the third word is not read

    def lead(self, turn: Turn) -> None:
        with on_all_cores(self.part) as searchers:
            lead_regions(turn, 1, partial(self._lead, turn.view.salt, searchers))

    def _lead(self, salt: int, searchers: int, regions: Regions) -> None:
        best = regions.reported[:, _COVERED] != 0
        bits = regions.reported[:, _COOLING] if self.steps_done else -best.astype(np.int32)
        sizes, arcs = np.diff(regions.first), np.diff(regions.start[regions.first])
        passes = np.minimum(self.passes, self.passes_per_member * sizes)
        work = (passes * (sizes + arcs) / np.ceil(self.part * SEARCHERS)).astype(np.int64)
        plans = plans_of(self.pattern, depth_first=False)
        progress = (self.steps_done / self.steps, (self.steps_done + 1) / self.steps)

        def go_on(searcher: int) -> tuple[Array, Array]:
            current, found = bits >> searcher & 1 != 0, best.copy()
            own, bold = salt + searcher, searcher % 2 == 0
            _cool_each(regions, current, found, work, own, plans, *progress, bold)
            return current, found

        coolings = at_once(go_on, range(min(searchers, _MOST_COOLINGS)))
        # The bits of no searcher are set, which is a cover too.
        bits = np.full_like(bits, -1)
        for searcher, (current, found) in enumerate(coolings):
            bits ^= (~current).astype(np.int32) << searcher
            splice_each(regions, found, best)
        fitting = (sizes >= _FEWEST_MEMBERS) & (sizes <= tabu.MOST_VERTICES) & self.pattern.is_star
        for r in np.flatnonzero(fitting & (arcs * _SPARSEST >= sizes**2)).tolist():
            own, rows = draw(salt, regions.leaders[r], 0), slice(*regions.first[r : r + 2])
            self._walk(region_at(regions, r), best[rows], int(work[r]), own, searchers)
        regions.reported[:, _COVERED], regions.reported[:, _COOLING] = best, bits

    def _walk(self, region: Region, best: Array, work: int, salt: int, searchers: int) -> None:
        def search(searcher: int) -> Array:
            patience = _PATIENCE[searcher % len(_PATIENCE)]
            return tabu.walked(region, self.pattern, patience, work, salt + searcher)

        for found in at_once(search, range(searchers)):
            splice(region.start, region.neighbour, found, best)

    def adopt(self, turn: Turn) -> Counts:
        return {CHANGE: _adopt(turn.view, turn.tab[COVERED], turn.tab[COOLING])}


@lean_kernel
def _adopt(view: View, covered: Array, cooling: Array) -> int:
    change = 0
    for v in view.awake:
        for letter in letters(view, v):
            change += wide(view.words[letter, _COVERED]) - wide(covered[v])
            covered[v], cooling[v] = view.words[letter, _COVERED] != 0, view.words[letter, _COOLING]
    return change


@kernel
def _cool_each(
    regions: Regions,
    current: Array,
    best: Array,
    work: Array,
    salt: int,
    plans: Plans,
    begin: float,
    end: float,
    bold: bool,
) -> None:
    for r in range(len(regions.leaders)):
        region, low, high = region_at(regions, r), regions.first[r], regions.first[r + 1]
        cover, finder = new_cover(region, plans, draw(salt, regions.leaders[r], high - low))
        cool(cover, finder, current[low:high], best[low:high], begin, end, work[r], bold)
