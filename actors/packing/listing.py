"""Leaders that list all the copies in their component: to choose the best, or to bound them."""

import weakref
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from treepack.actors.common import gathering
from treepack.actors.common.regions import REGION
from treepack.actors.common.sizing import BOUND, DUAL_SCALE
from treepack.actors.engine.outbox import stay_awake
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import Records, Tab
from treepack.actors.engine.view import View
from treepack.actors.packing import tuning
from treepack.actors.packing.leaders import LeadPacking, added_up
from treepack.actors.packing.state import COPIES
from treepack.actors.search.packing.reports import REPORTED_PLACE, REPORTED_ROOT, subgraph_of
from treepack.core.kernels import Array, lean_kernel
from treepack.core.solvers.cpsat import Solver
from treepack.core.solvers.listed.choice import Choice
from treepack.core.solvers.listed.copies import list_copies
from treepack.core.solvers.listed.site_duals import site_duals
from treepack.core.threads import in_background

UNPROVED = Count("unproved", "the components in which a better packing was not ruled out")
UNLISTED = Count("unlisted", "the components whose copies are too many to list")

# By the scratch columns of a shard's phase, with which they end.
_at_work = weakref.WeakKeyDictionary[Tab, tuple[gathering.Regions, Event, Future[Any]]]()


class SolveExactly(LeadPacking):
    """The leader of a small component lists its copies, and has CP-SAT choose the best packing.

    It looks for more copies, up to `most` in a region, if it `adds_copies`. Then it looks for
    cheaper ones if it `lowers_cost`. `copies` and `work` are the limits per member. The solver
    may take so many more `rounds`, between which a stop can halt it. The last waits for its end.
    """

    adds_copies: bool
    copies: int
    work: float
    most: int
    seed: int = 1  # the solver's
    rounds: int = 0
    halted: bool = False

    counters = (COPIES, UNPROVED)

    @property
    def atomic(self) -> bool:  # type: ignore[override]
        return not self.rounds

    def hurried(self) -> Program:
        return replace(self, halted=self.rounds > 0)

    def step(self, turn: Turn) -> Counts | None:
        if turn.view.round == gathering.LEAD:
            regions, halt = gathering.gather(turn, self.pattern.size), Event()
            work = partial(self.count_gains, partial(self._solve_each, halt))
            solving = in_background(partial(gathering.work_on, regions, work))
            _at_work[turn.scratch] = regions, halt, solving
            weakref.finalize(turn.scratch, _halt, halt, solving)
        if not gathering.LEAD <= turn.view.round <= gathering.LEAD + self.rounds:
            return super().step(turn)
        regions, halt, solving = _at_work[turn.scratch]
        if self.halted:
            _halt(halt, solving)
        if turn.view.round < gathering.LEAD + self.rounds:
            wait([solving], tuning.SECONDS_OF_A_ROUND)
            _stay_awake(turn.view, turn.out)
            return None
        batches, changed = solving.result()
        gathering.answer(turn.view, turn.out, regions, changed)
        return added_up(batches)

    def _solve_each(self, halt: Event, regions: gathering.Regions) -> Counts:
        solver = Solver(self.seed, lambda: "halted" if halt.is_set() else None)
        each = (gathering.region_at(regions, r) for r in range(len(regions.leaders)))
        return {UNPROVED: sum(not self._solve(solver, region) for region in each)}

    def _solve(self, solver: Solver, region: gathering.Region) -> bool:
        """Returns whether nothing is better."""
        roots, places = region.reported[:, REPORTED_ROOT], region.reported[:, REPORTED_PLACE]
        size, used = self.pattern.size, np.flatnonzero(places)
        copies = used[np.lexsort((places[used], roots[used]))].reshape(-1, size)
        most = min(self.most, len(places) // size)
        if len(copies) >= most and not self.lowers_cost:
            return True
        listed = list_copies(subgraph_of(region), self.plans, self.gap, self.copies * len(places))
        if listed is None:
            return False
        choice = Choice(listed, copies, most, solver, self.work * len(places))
        largest = not self.adds_copies or choice.add_copies()
        cheapest = not self.lowers_cost or choice.lower_cost()
        roots[:], places[:] = -1, 0
        roots[choice.copies], places[choice.copies] = choice.copies[:, :1], np.arange(1, size + 1)
        return largest and cheapest


def _halt(halt: Event, solving: Future[Any]) -> None:
    halt.set()
    wait([solving])


@lean_kernel
def _stay_awake(view: View, out: Any) -> None:
    for v in view.awake:
        stay_awake(out, v)


class UniteRegions(Program):
    """All regions become one under the first vertex, since a count is shared among them."""

    def step(self, turn: Turn) -> None:
        np.minimum(turn.tab[REGION], 0, out=turn.tab[REGION])


class FindSiteDuals(LeadPacking):
    """For the bound with a gap, each component's leader lists its copies and solves their LP.

    The dual values of its sites go `into` new records. `copies` and `work` are limits per member.
    """

    into: Records
    copies: int
    work: int

    counters = (BOUND, UNLISTED)

    def lead(self, turn: Turn) -> Counts:
        batches = gathering.lead_regions(turn, self.pattern.size, self._solve_each)
        found = [rows for batch in batches for rows in batch]
        solved = [rows for rows in found if rows is not None]
        turn.tab[self.into] = np.concatenate([turn.tab[self.into], *solved])
        bound = sum(int(rows[:, -1].sum()) // DUAL_SCALE for rows in solved)
        return {BOUND: bound, UNLISTED: len(found) - len(solved)}

    def adopt(self, turn: Turn) -> None:
        turn.tab[self.into] = turn.tab[self.into]  # Every shard makes the column.

    def _solve_each(self, regions: gathering.Regions) -> list[Array | None]:
        leaders = enumerate(regions.leaders)
        return [self._solve(gathering.region_at(regions, r), leader) for r, leader in leaders]

    def _solve(self, region: gathering.Region, leader: int) -> Array | None:
        members = len(region.ids)
        listed = list_copies(subgraph_of(region), self.plans, self.gap, self.copies * members)
        if listed is None:
            return None
        duals = site_duals(listed, self.work * members, DUAL_SCALE)
        one = other = sites = np.flatnonzero(duals)
        if self.gap % 2:
            arcs = sites - members
            one, other = np.searchsorted(region.start, arcs, "right") - 1, region.neighbour[arcs]
        ends = (region.ids[one], region.ids[other])
        return np.column_stack([np.full(len(sites), leader), *ends, duals[sites]])
