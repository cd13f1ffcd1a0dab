"""The bound from listed copies, by dual values on their sites."""

from typing import NamedTuple

import numpy as np

from treepack.actors.common import gathering
from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import LIVE
from treepack.actors.common.regions import REGION
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import Records, VertexColumn, id_column
from treepack.actors.engine.view import FIRST_ROUND
from treepack.actors.packing.leaders import LeadPacking, added_up, adopt_words
from treepack.actors.packing.state import SEARCH_DUAL
from treepack.actors.search.packing.reports import REPORTED_PLACE, subgraph_of
from treepack.core.arrays import Array
from treepack.core.solvers.listed.bounds import bound_by_list, bound_by_size
from treepack.core.solvers.listed.copies import list_copies

GROUP = id_column("group", "a vertex that names those to which copies could join it")
_UNUSED = VertexColumn("unused", np.int32, "the second word of its leader's answer")
SAVED = Count("saved", "by how much the components' bounds are below those by size")
UNLISTED = Count("unlisted", "the components in which a tree has too many copies to list")


class Limits(NamedTuple):
    """What a leader may spend. Each but `most` is for each member."""

    usual: int  # copies
    small: int  # copies, up to those of `each`, however many members the others have
    each: int
    most: int
    work: int  # sites visited

    def copies(self, members: int) -> int:
        return min(self.most, max(self.usual * members, min(self.small * members, self.each)))


class FindSiteDuals(LeadPacking):
    """For the bound, each component's leader lists its copies and solves their linear program.

    The dual values of its sites go `into` new records. A general pattern's component that is not
    listed counts by its size, as do those without a leader if there are any `too_large`. With
    `steers`, members also learn their `group`, and without a gap their `search_dual`.
    """

    into: Records
    limits: Limits
    too_large: bool = False
    steers: bool = False

    counters = (SAVED, UNLISTED)

    def lead(self, turn: Turn) -> Counts:
        batches = gathering.lead_regions(turn, self.pattern.size, self._solve_each)
        found = [one for batch in batches for one in batch]
        rows = np.concatenate([turn.tab[self.into], *(rows for rows, _ in found)])
        turn.tab[self.into] = rows[np.argsort(rows[:, 0], kind="stable")]
        return added_up(counts for _, counts in found)

    def adopt(self, turn: Turn) -> None:
        group, size = turn.tab[GROUP], self.pattern.size
        if turn.view.round == FIRST_ROUND:
            sized = (turn.tab[REGION] < 0) & (turn.degrees > 0) & self.too_large
            group[:] = np.where(sized, turn.tab[COMPONENT], -1)
            own = turn.view.first + np.flatnonzero(sized)
            share = np.full(len(own), site_scale(size) // size)
            turn.tab[self.into] = np.column_stack([own, group[sized], own, own, share])
        if self.steers:
            adopt_words(turn.view, group, turn.scratch[_UNUSED], turn.tab[SEARCH_DUAL])

    def _solve_each(self, regions: gathering.Regions) -> list[tuple[Array, Counts]]:
        leaders = enumerate(regions.leaders)
        return [self._solve(gathering.region_at(regions, r), leader) for r, leader in leaders]

    def _solve(self, region: gathering.Region, leader: int) -> tuple[Array, Counts]:
        """Its records and its counters. The members' reports become their answers."""
        graph, members, size = subgraph_of(region), len(region.ids), self.pattern.size
        used, scale, listed = region.reported[:, REPORTED_PLACE] > 0, site_scale(size), None
        if not self.general or np.count_nonzero(used) + size <= members:
            listed = list_copies(graph, self.plans, self.gap, self.limits.copies(members))
        if listed is not None:
            bound = bound_by_list(graph, listed, self.limits.work * members, scale)
        elif self.general:
            bound = bound_by_size(graph, self.plans, used, self.limits.work * members, scale)
        else:
            return np.empty((0, 5), np.int32), {UNLISTED: 1}
        duals = np.full(members, -1)
        if listed is not None and not self.gap:
            duals[:] = 0
            duals[bound.sites] = bound.value
        groups = np.where(bound.group < 0, -1, region.ids[bound.group])
        region.reported[:] = np.column_stack([groups, np.full(members, -1), ~duals])
        ids = region.ids[np.column_stack([bound.site_group, site_ends(region, bound.sites)])]
        rows = np.column_stack([np.full(len(ids), leader), ids, bound.value])
        return rows, {SAVED: members // size - bound.copies}


def site_ends(region: gathering.Region, sites: Array) -> Array:
    """The two members of each of these sites of a CopyList. Those of a vertex are the same."""
    ends, is_edge = np.column_stack([sites, sites]), sites >= len(region.ids)
    arcs = sites[is_edge] - len(region.ids)
    ends[is_edge, 0] = np.searchsorted(region.start, arcs, "right") - 1
    ends[is_edge, 1] = region.neighbour[arcs]
    return ends


def site_scale(size: int) -> int:
    """The value of a copy, which its places can share equally."""
    return DUAL_SCALE - DUAL_SCALE % size


class SeparateGroups(Program):
    """The edges between two groups, and at vertices in none, lie in no copy and are dropped."""

    links = LIVE
    signal_width = 1
    signal_type = np.int32
    signal_rounds = 1

    def step(self, turn: Turn) -> None:
        own, other = turn.signals_out[:, 0], turn.signals_in[:, 0]
        if turn.view.round == FIRST_ROUND:
            own[:] = np.repeat(turn.tab[GROUP], turn.degrees)
        else:
            turn.keep(LIVE, (own == other) & (own >= 0))
