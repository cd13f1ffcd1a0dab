"""The exact finish: leaders list all the copies in their component, and choose the best."""

import operator

import numpy as np

from treepack.actors.common import gathering
from treepack.actors.common.regions import REGION
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.packing.leaders import LeadPacking, Term
from treepack.actors.packing.state import COPIES, USED
from treepack.actors.search.packing.reports import copies_by_pattern, store_copies, subgraph_of
from treepack.core.kernels import is_halted
from treepack.core.solvers.cpsat import Solver
from treepack.core.solvers.listed.choice import Choice

UNPROVED = Count("unproved", "the components in which a better packing was not ruled out")


class SolveExactly(LeadPacking):
    """The leader of a small component lists its copies, and has CP-SAT choose the best packing.

    It looks for more copies, up to `most` in a region or as its `terms` say, if it `adds_copies`.
    Then it looks for cheaper ones if it `lowers_cost`. `copies` and `work` are limits per member.
    """

    adds_copies: bool
    copies: int
    work: float
    most: int | None = None
    seed: int = 1  # the solver's
    stays_halted: bool = False

    counters = (COPIES, USED, UNPROVED)

    def work_on(self, salt: int, regions: gathering.Regions) -> Counts:
        solver = Solver(self.seed, lambda: "halted" if is_halted(regions.halt) else None)
        each = (gathering.region_at(regions, r) for r in range(len(regions.leaders)))
        return {UNPROVED: sum(not self._solve(solver, region) for region in each)}

    def _solve(self, solver: Solver, region: gathering.Region) -> bool:
        """Returns whether nothing is better."""
        members, terms = len(region.ids), self.terms or [Term(self.pattern, self.most)]
        held = copies_by_pattern(region.reported, [term.pattern.size for term in terms])
        most = [term.most_in(members) for term in terms]
        if all(map(operator.ge, map(len, held), most)) and not self.lowers_cost:
            return True
        if (lists := self.list_each(subgraph_of(region), self.copies * members)) is None:
            return False
        choice = Choice(lists, held, most, solver, self.work * members)
        largest = not self.adds_copies or choice.add_copies()
        cheapest = not self.lowers_cost or choice.lower_cost()
        store_copies(choice.copies, region.reported)
        return largest and cheapest


class UniteRegions(Program):
    """All regions become one under the first vertex, since a count is shared among them."""

    def step(self, turn: Turn) -> None:
        np.minimum(turn.tab[REGION], 0, out=turn.tab[REGION])
