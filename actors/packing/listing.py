"""Leaders that list all the copies in their component: to choose the best, or to bound them."""

import weakref
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from treepack.actors.common.gathering import (
    LEAD,
    Region,
    Regions,
    answer,
    gather,
    lead_regions,
    region_at,
    work_on,
)
from treepack.actors.common.regions import REGION
from treepack.actors.common.sizing import BOUND, WEIGHT_SCALE
from treepack.actors.engine.outbox import stay_awake
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import Records, Tab
from treepack.actors.engine.view import View
from treepack.actors.packing.leaders import LeadTrees, rename_roots
from treepack.actors.packing.state import TREES
from treepack.actors.search.choosing import Solvers, choose
from treepack.actors.search.packing import REPORTED_PLACE, REPORTED_ROOT
from treepack.actors.search.sites import catalogue_of, weigh_sites
from treepack.core.arrays import Array
from treepack.core.kernels.jit import lean_kernel
from treepack.core.threads import in_background

SITES = Records(
    "sites", np.int32, "a leader's sites that have weight", fields="leader@ end@ end@ weight"
)
EARLIER_SITES = replace(SITES, name="earlier_sites", meaning="its `sites` before a new try")
UNPROVED = Count("unproved", "the components in which a better packing was not ruled out")
UNLISTED = Count("unlisted", "the components whose copies are too many to list")

_SECONDS_OF_A_ROUND = 0.5
# By the scratch columns of a shard's phase, with which they end.
_at_work = weakref.WeakKeyDictionary[Tab, tuple[Regions, Solvers, Future[Any]]]()


class Finish(LeadTrees):
    """The leader of a small component lists its copies, and has a solver choose the best packing.

    `copies` and `work` are the limits per member, and no region takes more than `most` trees.
    """

    copies: int = 0
    work: float = 0.0
    most: int = 1 << 40
    seed: int = 1  # the solver's
    counters = (TREES, UNPROVED)

    def lead(self, turn: Turn) -> Counts:
        lead = partial(self._lead, Solvers(self.seed))
        return self._added_up(lead_regions(turn, self.pattern.size, lead))

    def _added_up(self, batches: list[list[tuple[int, bool]]]) -> Counts:
        found = [one for batch in batches for one in batch]
        return {count: sum(one[at] for one in found) for at, count in enumerate(self.counters)}

    def _lead(self, solvers: Solvers, regions: Regions) -> list[tuple[int, bool]]:
        rename_roots(regions, True)
        found = [self._finish(solvers, region_at(regions, r)) for r in range(len(regions.leaders))]
        rename_roots(regions, False)
        return found

    def _finish(self, solvers: Solvers, region: Region) -> tuple[int, bool]:
        roots, places = region.reported[:, REPORTED_ROOT], region.reported[:, REPORTED_PLACE]
        size, used = self.pattern.size, np.flatnonzero(places)
        trees = used[np.lexsort((places[used], roots[used]))].reshape(-1, size)
        most, copies = min(self.most, len(places) // size), self.copies * len(places)
        if len(trees) >= most and not self.priced:
            return 0, False
        if (catalogue := catalogue_of(region, self.pattern, self.gap, copies)) is None:
            return 0, True
        best, proved = choose(catalogue, trees, most, self.priced, self.work * len(places), solvers)
        roots[:], places[:] = -1, 0
        roots[best], places[best] = best[:, :1], np.arange(1, size + 1)
        return len(best) - len(trees), not proved


class FinishAtLength(Finish):
    """The leader of a small component has a solver choose the best packing, in several rounds.

    So a stop can come between them. Each waits a while for the solver, and the last to its end.
    """

    rounds: int = 1
    halted: bool = False
    atomic = False

    def hurried(self) -> Program:
        return replace(self, halted=True)

    def step(self, turn: Turn) -> Counts | None:
        if turn.view.round == LEAD:
            regions, solvers = gather(turn, self.pattern.size), Solvers(self.seed)
            solving = in_background(partial(work_on, regions, partial(self._lead, solvers)))
            _at_work[turn.scratch] = regions, solvers, solving
            weakref.finalize(turn.scratch, _halt, solvers, solving)
        if not LEAD <= turn.view.round <= LEAD + self.rounds:
            return super().step(turn)
        regions, solvers, solving = _at_work[turn.scratch]
        if self.halted:
            _halt(solvers, solving)
        if turn.view.round < LEAD + self.rounds:
            wait([solving], _SECONDS_OF_A_ROUND)
            _stay_awake(turn.view, turn.out)
            return None
        batches, changed = solving.result()
        answer(turn.view, turn.out, regions, changed)
        return self._added_up(batches)


def _halt(solvers: Solvers, solving: Future[Any]) -> None:
    """A solver that is about to start would miss a single call."""
    while wait([solving], 0.01).not_done:
        solvers.halt()


@lean_kernel
def _stay_awake(view: View, out: Any) -> None:
    for v in view.awake:
        stay_awake(out, v)


class Unite(Program):
    """All regions become one under the first vertex, since a count is shared among them."""

    def step(self, turn: Turn) -> None:
        np.minimum(turn.tab[REGION], 0, out=turn.tab[REGION])


class WeighSites(LeadTrees):
    """For the bound with a gap, each component's leader lists its copies and weighs their sites.

    `copies` and `work` are the limits per member.
    """

    copies: int = 0
    work: int = 0
    counters = (BOUND, UNLISTED)

    def lead(self, turn: Turn) -> Counts:
        batches = lead_regions(turn, self.pattern.size, self._lead)
        found = [rows for batch in batches for rows in batch]
        weighed = [rows for rows in found if rows is not None]
        turn.tab[SITES] = np.concatenate([turn.tab[SITES], *weighed])
        bound = sum(int(rows[:, -1].sum()) // WEIGHT_SCALE for rows in weighed)
        return {BOUND: bound, UNLISTED: len(found) - len(weighed)}

    def adopt(self, turn: Turn) -> None:
        turn.tab[SITES] = turn.tab[SITES]  # Every shard makes the column.

    def _lead(self, regions: Regions) -> list[Array | None]:
        rename_roots(regions, True)
        found = [self._weigh(region_at(regions, r), v) for r, v in enumerate(regions.leaders)]
        rename_roots(regions, False)
        return found

    def _weigh(self, region: Region, leader: int) -> Array | None:
        members = len(region.ids)
        if (listed := catalogue_of(region, self.pattern, self.gap, self.copies * members)) is None:
            return None
        weights = weigh_sites(listed, self.work * members, WEIGHT_SCALE)
        one = other = sites = np.flatnonzero(weights)
        if self.gap % 2:
            one, other = np.searchsorted(region.start, sites, "right") - 1, region.neighbour[sites]
        ends = (region.ids[one], region.ids[other])
        return np.column_stack([np.full(len(sites), leader), *ends, weights[sites]])
