"""The programs for several patterns at once. A copy's `place` is in its own `pattern`."""

import math
from functools import partial

import numpy as np

from treepack.actors.common.gathering import Region, Regions, lead_regions, region_at
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import Records
from treepack.actors.packing.leaders import LeadPacking, added_up
from treepack.actors.packing.sites import UNLISTED, site_ends
from treepack.actors.packing.state import COPIES, PATTERN, PLACE, SITES, USED
from treepack.actors.search.packing.batch_anneal import anneal_batch
from treepack.actors.search.packing.moves import goal_of
from treepack.actors.search.packing.reports import copies_by_pattern, subgraph_of
from treepack.core.arrays import Array
from treepack.core.solvers.listed.site_duals import batch_duals
from treepack.core.solvers.matcher.batch_plans import joined_plans
from treepack.core.threads import at_once

# The dual value of one vertex in a copy.
VERTEX_SCALE = 1 << 16
PATTERN_DUALS = Records(
    "pattern_duals",
    np.int32,
    "for the leader of a batch, the dual value of each pattern's number",
    fields="owner@ dual",
    lasting=True,
)
TOTAL_DUAL = Count("total_dual", "the most vertices that the dual values allow")


class BeginTurn(Program):
    """The free vertices note the pattern that is placed next, and its copies so far are counted."""

    pattern: int
    counters = (COPIES, USED)

    def step(self, turn: Turn) -> Counts:
        place, pattern = turn.tab[PLACE], turn.tab[PATTERN]
        pattern[place == 0] = self.pattern
        copies = np.count_nonzero((place == 1) & (pattern == self.pattern))
        return {COPIES: int(copies), USED: int(np.count_nonzero(place))}


class SearchBatch(LeadPacking):
    """Each region's leader exchanges copies of any patterns, for more vertices or a lower cost.

    Unless it is `alone`, it adds none of a pattern whose number is limited. It stops at `wanted`
    more vertices. Of several `searchers`, who share the `work`, the best counts. For the cost, they
    lose vertices for a while only if they `may_lose`.
    """

    work: int
    alone: bool
    wanted: int = 1 << 40
    searchers: int = 1
    may_lose: bool = False

    counters = (USED,)

    def work_on(self, salt: int, regions: Regions) -> None:
        each = [self.plans_for(term.pattern) for term in self.terms]
        plans = joined_plans(each, [term.base_cost for term in self.terms])
        goal = goal_of(self.gap, self.lowers_cost)._replace(
            wanted=self.wanted, high_temperature=self.may_lose, cost_spread=self.cost_spread
        )
        work = math.ceil(self.work / self.searchers)

        def search(region: Region, salt: int) -> tuple[int, float, Array]:
            own = region._replace(reported=region.reported.copy())
            used, cost = anneal_batch(own, plans, goal, *self._room(region), work, salt)
            return -used, cost, own.reported

        for r, leader in enumerate(regions.leaders.tolist()):
            region, first = region_at(regions, r), salt + leader * self.searchers
            found = at_once(partial(search, region), range(first, first + self.searchers))
            region.reported[:] = min(found, key=lambda one: one[:2])[2]

    def _room(self, region: Region) -> tuple[Array, int]:
        """How many more copies each pattern may have, and the most copies in all."""
        sizes, members = [term.pattern.size for term in self.terms], len(region.ids)
        held = np.array(list(map(len, copies_by_pattern(region.reported, sizes))))
        most = np.array([term.most_in(members) for term in self.terms])
        if not self.alone:
            most = np.where([term.most is None for term in self.terms], most, held)
        return most - held, int(max(1, min(most.sum(), members // min(sizes))))


class FindBatchDuals(LeadPacking):
    """For the bound, one leader lists the copies of all patterns, and solves their linear program.

    It may list so many `copies` in all, and visit so many sites as `work`.
    """

    copies: int
    work: int

    counters = (TOTAL_DUAL, UNLISTED)

    def lead(self, turn: Turn) -> Counts:
        return added_up(lead_regions(turn, self.fewest, partial(self._solve, turn)))

    def adopt(self, turn: Turn) -> None:
        for records in (SITES, PATTERN_DUALS):
            turn.tab[records] = turn.tab[records]

    def _solve(self, turn: Turn, regions: Regions) -> Counts:
        region, leader = region_at(regions, 0), regions.leaders[0]
        if (lists := self.list_each(subgraph_of(region), self.copies)) is None:
            return {UNLISTED: 1}
        most = [term.most for term in self.terms]
        on_sites, on_patterns = batch_duals(lists, most, self.work, VERTEX_SCALE, region.halt)
        sites = np.flatnonzero(on_sites)
        owner, ends = np.full(len(sites), leader), region.ids[site_ends(region, sites)]
        turn.tab[SITES] = np.column_stack([owner, 0 * owner, ends, on_sites[sites]])
        turn.tab[PATTERN_DUALS] = np.column_stack([[leader] * len(most), on_patterns])
        numbers = sum(
            int(dual) * (limit or 0) for dual, limit in zip(on_patterns, most, strict=True)
        )
        return {TOTAL_DUAL: (int(on_sites.sum(dtype=np.int64)) + numbers) // VERTEX_SCALE}
