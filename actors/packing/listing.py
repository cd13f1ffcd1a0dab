"""The exact finish: leaders list all the copies in their component, and choose the best."""

import weakref
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from treepack.actors.common import gathering
from treepack.actors.common.regions import REGION
from treepack.actors.engine.outbox import stay_awake
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import Tab
from treepack.actors.engine.view import View
from treepack.actors.packing import tuning
from treepack.actors.packing.leaders import LeadPacking, added_up
from treepack.actors.packing.state import COPIES
from treepack.actors.search.packing.reports import REPORTED_PLACE, REPORTED_ROOT, subgraph_of
from treepack.core.kernels import lean_kernel
from treepack.core.solvers.cpsat import Solver
from treepack.core.solvers.listed.choice import Choice
from treepack.core.solvers.listed.copies import list_copies
from treepack.core.threads import in_background

UNPROVED = Count("unproved", "the components in which a better packing was not ruled out")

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
