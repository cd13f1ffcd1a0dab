"""The exact finish: leaders list all the copies in their component, and choose the best."""

import operator

import numpy as np

from treepack.actors.common import gathering
from treepack.actors.common.regions import REGION
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.packing.leaders import LeadPacking, Term, added_up
from treepack.actors.packing.state import COPIES, USED
from treepack.actors.search.packing.reports import copies_by_pattern, store_copies, subgraph_of
from treepack.core.kernels import Array, is_halted
from treepack.core.solvers.circuit import best_circuit, is_circuit
from treepack.core.solvers.cpsat import Solver
from treepack.core.solvers.listed.choice import Choice
from treepack.core.solvers.subgraph import usable_part

UNPROVED = Count("unproved", "the components in which a better packing was not ruled out")
NARROW = Count("narrow", "those of them that had a beam search")


class SolveExactly(LeadPacking):
    """The leader of a small component lists its copies, and has CP-SAT choose the best packing.

    It looks for more copies, up to `most` in a region or as its `terms` say, if it `adds_copies`.
    Then it looks for cheaper ones if it `lowers_cost`. `copies` and `work` are limits per member.
    """

    adds_copies: bool
    copies: int
    work: float
    most: int | None = None
    circuit_work: float = 0.0  # in place of `work`, where a circuit can stand in for the list
    beam_work: float = 0.0  # for a beam search, if the solver proves nothing
    seed: int = 1  # the solver's
    stays_halted: bool = False

    counters = (COPIES, USED, UNPROVED, NARROW)

    def work_on(self, salt: int, regions: gathering.Regions) -> Counts:
        solver = Solver(self.seed, lambda: "halted" if is_halted(regions.halt) else None)
        each = (gathering.region_at(regions, r) for r in range(len(regions.leaders)))
        return added_up([self._solve(solver, region) for region in each])

    def _solve(self, solver: Solver, region: gathering.Region) -> Counts:
        members, terms = len(region.ids), self.terms or [Term(self.pattern, self.most)]
        held = copies_by_pattern(region.reported, [term.pattern.size for term in terms])
        most = [term.most_in(members) for term in terms]
        if all(map(operator.ge, map(len, held), most)) and not self.lowers_cost:
            return {}
        if (lists := self.list_each(subgraph_of(region), self.copies * members)) is None:
            proved = not self.terms and self._solve_circuit(solver, region, held[0], most[0])
            return {UNPROVED: int(not proved)}
        choice = Choice(lists, held, most, solver, self.work * members)
        largest = not self.adds_copies or choice.add_copies()
        cheapest = not self.lowers_cost or choice.lower_cost()
        counts = {}
        if not (largest and cheapest):
            numbers, work = [term.most for term in terms], self.beam_work * members
            narrow = choice.try_beam_search(subgraph_of(region), numbers, work, self.seed)
            counts = {UNPROVED: 1, NARROW: int(narrow)}
        store_copies(choice.copies, region.reported)
        return counts

    def _solve_circuit(
        self, solver: Solver, region: gathering.Region, held: Array, most: int
    ) -> bool:
        """A first path or ring, or the cheapest if only one is wanted, needs no list.

        Returns whether nothing is better.
        """
        pattern = self.pattern if self.lowers_cost else self.pattern.unweighted
        is_only = most == 1 == len(held) and self.lowers_cost
        if not (self.circuit_work and is_circuit(pattern) and (is_only or not len(held))):
            return False
        work = self.circuit_work * len(region.ids)
        copies, proved = best_circuit(usable_part(subgraph_of(region)), pattern, held, solver, work)
        store_copies([copies], region.reported)
        return proved and (is_only or not len(copies) or (most == 1 and not self.lowers_cost))


class UniteRegions(Program):
    """All regions become one under the first vertex, since a count is shared among them."""

    def step(self, turn: Turn) -> None:
        np.minimum(turn.tab[REGION], 0, out=turn.tab[REGION])
