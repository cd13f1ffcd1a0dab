"""The programs in which each region's leader gathers it, and looks for a better packing of it."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import (
    SEARCHERS,
    Gathering,
    Regions,
    lead_regions,
    on_all_cores,
)
from treepack.actors.common.regions import REGION, REGION_SIZE
from treepack.actors.common.roles import PERMITTED
from treepack.actors.common.sizing import AVAILABLE
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import View, letters
from treepack.actors.packing.removal import COPY_COST
from treepack.actors.packing.state import (
    COPIES,
    COST,
    FORCED,
    PATTERN,
    PLACE,
    ROLE_SET,
    ROOT,
    SEARCH_DUAL,
    USED,
    VERTEX_COST,
)
from treepack.actors.search.packing.forest import solve_forests
from treepack.actors.search.packing.forest_dp import new_branches
from treepack.actors.search.packing.general_anneal import search_regions
from treepack.actors.search.packing.listed_anneal import index_of
from treepack.actors.search.packing.maximal import fill_regions
from treepack.actors.search.packing.moves import Goal, goal_of
from treepack.actors.search.packing.reports import (
    PLACE_BITS,
    PLACE_MASK,
    REPORTED_EXTRA,
    REPORTED_PLACE,
    REPORTED_ROOT,
    copies_in,
    rename_roots,
    used_in,
)
from treepack.actors.search.packing.searchers import Task
from treepack.core.kernels import Array, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.solvers.listed.copies import CopyList, list_copies, no_copies
from treepack.core.solvers.matcher.plans import Plans, general_plans, plans_of
from treepack.core.solvers.subgraph import NO_COSTS, UNUSABLE, Subgraph
from treepack.core.threads import at_once

UNDECIDED = Count("undecided", "the regions in which the search for one more copy was given up")

# A leader sends its complement, which differs from any report and so is sure to be sent.
_ANSWER = VertexColumn("answer", np.int32, "the third word of its leader's answer")


class Term(NamedTuple):
    """One pattern of a batch."""

    pattern: Pattern
    most: int | None = None  # copies
    base_cost: float = 0.0  # of each, beyond its edges and vertices

    def most_in(self, members: int) -> int:
        return min(members // self.pattern.size, members if self.most is None else self.most)


class LeadPacking(Gathering):
    """Leaders gather a packing with its constraints, and members take the places that they get.

    Copies use only the `usable` edges, by default all `links`. The others are there for distances.
    For the `general` search, a vertex's `role_set` counts in `role_sets`. With the `terms` of a
    batch, `pattern` only says whether vertices without edges take part.
    """

    pattern: Pattern
    usable: ArcColumn | None = None
    gap: int = 0
    lowers_cost: bool = False
    vertex_costs: bool = False  # whether there are any
    cost_spread: float = 1.0
    general: bool = False
    role_sets: tuple[int, ...] = ()
    terms: tuple[Term, ...] = ()

    reports = (ROOT, PLACE, SEARCH_DUAL)

    @property
    def plans(self) -> Plans:
        return self.plans_for(self.pattern)

    def plans_for(self, pattern: Pattern) -> Plans:
        pattern = pattern if self.lowers_cost else pattern.unweighted
        if self.general:
            return general_plans(pattern, role_sets=self.role_sets)
        return plans_of(pattern, depth_first=True)

    @property
    def patterns(self) -> list[Pattern]:
        return [term.pattern for term in self.terms] or [self.pattern]

    @property
    def fewest(self) -> int:
        """The members of a region that could hold a copy."""
        return min(pattern.size for pattern in self.patterns)

    def list_each(self, graph: Subgraph, most: int) -> list[CopyList] | None:
        """The copies of each pattern, unless they are more than `most` in all."""
        lists = []
        for term in self.terms or [Term(self.pattern)]:
            plans = self.plans_for(term.pattern)
            listed = (
                no_copies(plans) if term.most == 0 else list_copies(graph, plans, self.gap, most)
            )
            if listed is None:
                return None
            lists.append(listed._replace(costs=listed.costs + term.base_cost))
            most -= len(listed.copies)
        return lists

    @property
    def _has_roles(self) -> bool:
        return any(pattern.roles for pattern in self.patterns)

    @property
    def _reports_costs(self) -> bool:
        return self.lowers_cost and self.vertex_costs

    @property
    def detailed(self) -> bool:
        return bool(self._has_roles or self.usable or not self.pattern.least_degree)

    def report(self, turn: Turn, own: list[Array]) -> None:
        if self.terms:
            root, place, _ = own
            own = [root, place | (turn.tab[PATTERN] << PLACE_BITS) * (place > 0), turn.degrees]
        super().report(turn, own)

    def details(self, turn: Turn) -> tuple[Array, Array, Array]:
        cost = np.zeros(len(turn.view.neighbour), np.int32)
        if self.lowers_cost:
            cost[:] = turn.recall(COST).view(np.int32)
        if self.usable:
            cost[~turn.recall(self.usable)] = UNUSABLE
        roles = (turn.tab if self._has_roles else turn.scratch)[
            ROLE_SET if self.general else PERMITTED
        ]
        own = turn.tab[VERTEX_COST].view(np.int32) if self._reports_costs else NO_COSTS
        return roles if self.pattern.least_degree else roles * turn.tab[AVAILABLE], cost, own

    def lead(self, turn: Turn) -> Counts:
        work = partial(self.count_gains, partial(self.work_on, turn.view.salt))
        return added_up(lead_regions(turn, self.fewest, work, self._reports_costs))

    def work_on(self, salt: int, regions: Regions) -> Counts | None:
        """Rewrite the reports of some regions, and return any counters but that of the gain."""
        raise NotImplementedError

    def count_gains(self, work: Callable[[Regions], Counts | None], regions: Regions) -> Counts:
        counter, count = (USED, used_in) if self.terms else (COPIES, copies_in)
        before = count(regions.reported)
        rename_roots(regions, True)
        counts = work(regions) or {}
        rename_roots(regions, False)
        return {counter: count(regions.reported) - before, **counts}

    def adopt(self, turn: Turn) -> None:
        adopt_words(turn.view, turn.tab[ROOT], turn.tab[PLACE], turn.scratch[_ANSWER])
        if self.terms:
            place, pattern = turn.tab[PLACE], turn.tab[PATTERN]
            told = turn.scratch[_ANSWER] != 0
            pattern[told], place[told] = place[told] >> PLACE_BITS, place[told] & PLACE_MASK


def added_up(parts: Iterable[Counts]) -> Counts:
    total = Counter[Count]()
    for part in parts:
        total.update(part)
    return total


@lean_kernel
def adopt_words(view: View, root: Array, place: Array, answer: Array) -> None:
    for v in view.awake:
        for letter in letters(view, v):
            root[v] = view.words[letter, REPORTED_ROOT]
            place[v] = view.words[letter, REPORTED_PLACE]
            answer[v] = ~view.words[letter, REPORTED_EXTRA]


class SolveForests(LeadPacking):
    """The leader of each component that is a tree packs it exactly, by a dynamic program.

    The top vertex of each copy becomes `forced`.
    """

    counters = (COPIES,)

    def work_on(self, salt: int, regions: Regions) -> None:
        solve_forests(regions, self.plans, new_branches(self.pattern.tree))

    def adopt(self, turn: Turn) -> None:
        super().adopt(turn)
        turn.tab[FORCED][:] |= turn.scratch[_ANSWER] > 0


class FillRegions(LeadPacking):
    """Each region's leader adds copies until it is certain that no other fits.

    It first spends `work` per member on local search, or for the general search on a greedy pass.
    It gives up after `exhaustive_work` and a few passes. With None it does not try.
    """

    work: int
    exhaustive_work: int | None

    counters = (COPIES, UNDECIDED)

    def work_on(self, salt: int, regions: Regions) -> Counts:
        if self.work and self.general:
            search_regions(regions, self.plans, goal_of(self.gap), self.work, True, salt)
        elif self.work:
            Task(self.pattern, self.plans, goal_of(), salt, self.work).run_alone(regions)
        if self.exhaustive_work is None:
            return {UNDECIDED: len(regions.leaders)}
        return {UNDECIDED: fill_regions(regions, self.plans, self.gap, self.exhaustive_work)}


class LocalSearch(LeadPacking):
    """Each region's leader removes and reinserts copies, to fit more or to lower their cost.

    Most fields are those of its Goal. Several `searchers` may share a large region. In an endless
    run they come from all cores, and share the work on so many vertices `in_all`. If it
    `lowers_cost`, each root learns its `copy_cost`. A region with dual values for a general pattern
    is searched by a list of its copies, of at most `listed`.
    """

    work: int
    wanted: int = 1 << 40
    high_temperature: bool = False
    ceiling: float = math.inf
    cooled: tuple[float, float] = (0.0, 1.0)
    part: float = 1.0
    searchers: int = 1
    in_all: int = 0
    listed: int = 0

    counters = (COPIES,)

    def report(self, turn: Turn, own: list[Array]) -> None:
        super().report(turn, [*own[:2], turn.degrees] if self.gap or self.lowers_cost else own)

    def work_on(self, salt: int, regions: Regions) -> None:
        own = {name: value for name, value in vars(self).items() if name in Goal._fields}
        goal = goal_of(self.gap, self.lowers_cost)._replace(**own)
        search = Task(self.pattern, self.plans, goal, salt, self.work)
        if self.listed:
            search = replace(search, index=index_of(regions, self.plans, self.listed))
        if self.in_all:
            self._on_all_cores(search, regions)
        else:
            search.run(regions, self.searchers, endless=False)

    def _on_all_cores(self, search: Task, regions: Regions) -> None:
        part = min(1.0, int(np.diff(regions.first).max()) / self.in_all)
        with on_all_cores(part) as searchers:
            if searchers == 1 or len(regions.leaders) == 1:
                # Searchers beyond the usual bring their own work.
                work = self.work * searchers // math.ceil(part * SEARCHERS)
                return replace(search, work=work).run(regions, searchers, endless=True)
        alone = (regions.batch(r, r + 1) for r in range(len(regions.leaders)))
        at_once(partial(self._on_all_cores, search), alone)

    def adopt(self, turn: Turn) -> None:
        costs = turn.tab[COPY_COST] if self.lowers_cost else turn.scratch[_ANSWER]
        adopt_words(turn.view, turn.tab[ROOT], turn.tab[PLACE], costs)


class SeedRegions(Program):
    """Each copy and each free vertex starts as a region of its own.

    The members of a component that is already one region keep that.
    """

    pattern_size: int

    def step(self, turn: Turn) -> None:
        view, tab = turn.view, turn.tab
        in_copy, region = tab[PLACE] > 0, tab[REGION]
        unit = np.where(in_copy, tab[ROOT], view.first + view.awake)
        np.copyto(region, unit, where=(region < 0) & (turn.degrees > 0))
        tab[REGION_SIZE][:] = np.where(in_copy, self.pattern_size, 1)
