"""Each region's leader gathers it and looks for a larger packing of it."""

import math
from collections.abc import Callable
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from treepack.actors.common.gathering import (
    SEARCHERS,
    Gathering,
    Regions,
    lead_regions,
    on_all_cores,
    region_at,
)
from treepack.actors.common.regions import REGION, REGION_SIZE
from treepack.actors.common.roles import PERMITTED
from treepack.actors.common.shape import shape_of
from treepack.actors.engine.draws import draw
from treepack.actors.engine.links import last_at_most
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import View, letters
from treepack.actors.packing.state import FORCED, PLACE, PRICE, ROOT, SEARCH_WEIGHT, TREES
from treepack.actors.search.board import TREE_COUNT
from treepack.actors.search.exhaust import exhaust
from treepack.actors.search.forest import repack_on_a_forest
from treepack.actors.search.ground import UNUSABLE, ground_of, usable_part
from treepack.actors.search.packing import (
    REPORTED_PLACE,
    REPORTED_ROOT,
    REPORTED_WEIGHT,
    new_packing,
    report,
)
from treepack.actors.search.plans import plans_of
from treepack.actors.search.plateau import ALONE, Search, Share, is_nearly_full, search_plateau
from treepack.actors.search.seating import Seats, new_seats
from treepack.actors.search.sharing import divide, splice
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.threads import at_once

UNDECIDED = Count("undecided", "the regions in which the search for one more tree was given up")

# A leader answers with a member's report, in which _PAYS may have taken the place of its weight.
_PAYS = -2
# What a searcher needs to be worth its start: members in its area, and work per member in a stage.
_LEAST_AREA, _LEAST_WORK = 500, 20
# With under one member in _CROWDED free, those roam far, and searchers soon undo each other's work.
_MOST_STAGES, _MOST_STAGES_IF_CROWDED, _CROWDED = 16, 64, 20
# The work per arc between exact steps on a forest. Few spanning trees hold a new copy of a larger
# pattern, and there the step only undoes what the weights have arranged.
_FOREST_EVERY, LARGEST_ON_FORESTS = 20, 3


class _Task(NamedTuple):
    pattern: Pattern
    gap: int
    work: int  # per member, for all searchers and stages together
    wanted: int
    exhaustive: int
    forests: bool
    hot: bool
    salt: int
    share: Share = ALONE


class LeadTrees(Gathering):
    """Leaders gather a packing with its constraints, and members take the places that they get.

    Trees use only the `usable` edges, by default all `links`. The others are there for distances.
    In an endless stretch, searchers on all cores share the work on so many vertices `in_all`.
    """

    pattern: Pattern
    usable: ArcColumn | None = None
    gap: int = 0
    priced: bool = False
    in_all: int = 0
    reports: ClassVar[tuple[VertexColumn, ...]] = (ROOT, PLACE, SEARCH_WEIGHT)

    @property
    def detailed(self) -> bool:
        return bool(self.pattern.colours or self.usable)

    def details(self, turn: Turn) -> tuple[Array, Array]:
        detail = np.zeros(len(turn.view.neighbour), np.int32)
        if self.priced:
            detail[:] = turn.recall(PRICE).view(np.int32)
        if self.usable:
            detail[~turn.recall(self.usable)] = UNUSABLE
        return (turn.tab if self.pattern.colours else turn.scratch)[PERMITTED], detail

    def adopt(self, turn: Turn) -> None:
        _adopt(turn.view, turn.tab[ROOT], turn.tab[PLACE], turn.tab[FORCED])

    def share_out(
        self, work: int, lead: Callable[[Regions, int, int], int], regions: Regions
    ) -> int:
        """What `lead` gains, given regions, the searchers of each, and their work per member."""
        part = min(1.0, int(np.diff(regions.first).max()) / self.in_all)
        with on_all_cores(part) as searchers:
            if searchers == 1 or len(regions.leaders) == 1:
                # Searchers beyond the usual bring their own work.
                return lead(regions, searchers, work * searchers // math.ceil(part * SEARCHERS))
        alone = (regions.batch(r, r + 1) for r in range(len(regions.leaders)))
        return sum(at_once(partial(self.share_out, work, lead), alone))


class SearchRegions(LeadTrees):
    """Each region's leader gathers it, rearranges its trees to fit more, and tells the members.

    It spends `work` per member on plateau search, or stops at `wanted` more trees. With
    `exhaustive` work to spend, it then makes sure that no further tree fits. With `forests`,
    every region is a tree: it is solved exactly, and those who pay become `forced`. With
    neither, several `searchers` may share a large region.
    """

    work: int = 0
    wanted: int = 1 << 40
    exhaustive: int = 0
    forests: bool = False
    hot: bool = False
    searchers: int = 1
    counters = (TREES, UNDECIDED)

    def lead(self, turn: Turn) -> Counts:
        options = (self.work, self.wanted, self.exhaustive, self.forests, self.hot)
        task = _Task(self.pattern, self.gap, *options, turn.view.salt)
        if self.in_all:
            lead = partial(self.share_out, self.work, partial(_lead_endlessly, task))
            return {TREES: sum(lead_regions(turn, self.pattern.size, lead))}
        outcomes = lead_regions(turn, self.pattern.size, partial(_lead, task, self.searchers))
        return {count: sum(one[at] for one in outcomes) for at, count in enumerate(self.counters)}


@lean_kernel
def _adopt(view: View, root: Array, place: Array, forced: Array) -> None:
    for v in view.awake:
        for letter in letters(view, v):
            root[v], place[v] = (
                view.words[letter, REPORTED_ROOT],
                view.words[letter, REPORTED_PLACE],
            )
            forced[v] |= view.words[letter, REPORTED_WEIGHT] == _PAYS


def _lead(task: _Task, searchers: int, regions: Regions) -> tuple[int, int]:
    searchers = min(searchers, regions.members_if_alone // _LEAST_AREA, task.work // _LEAST_WORK)
    rename_roots(regions, True)
    outcome = (_share(regions, task, searchers), 0) if searchers > 1 else _search(regions, task)
    rename_roots(regions, False)
    return outcome


def _lead_endlessly(task: _Task, regions: Regions, searchers: int, work: int) -> int:
    task, searchers = task._replace(work=work), min(searchers, work // _LEAST_WORK)
    rename_roots(regions, True)
    gained = _share(regions, task, searchers, True) if searchers > 1 else _search(regions, task)[0]
    rename_roots(regions, False)
    return gained


def _share(region: Regions, task: _Task, searchers: int, endless: bool = False) -> int:
    """In each stage the searchers start from one packing, and what they make of it is spliced.

    If they are too many for an area each, some have the same.
    """
    reported, places = region.reported, region.reported[:, REPORTED_PLACE]
    crowded = _CROWDED * np.count_nonzero(places == 0) < len(places)
    most_stages = _MOST_STAGES_IF_CROWDED if crowded else _MOST_STAGES
    # A hot search needs time to win back what it loses.
    stages = 1 if task.hot else min(most_stages, task.work // (searchers * _LEAST_WORK))
    count = max(1, min(searchers, len(places) // _LEAST_AREA))
    areas = divide(region.start, region.neighbour, reported, count, task.salt % len(places))
    before, gained = np.count_nonzero(places == 1), 0
    for stage in range(stages):
        step = task._replace(wanted=task.wanted - gained, salt=task.salt + stage * searchers)
        shares = [Share(stage, stages, one % count, searchers, areas) for one in range(searchers)]
        if last := is_nearly_full(task.pattern.size, len(places), int(np.sum(places == 0))):
            # The last free vertices have far to go, which takes a long search.
            rest = task.work * (stages - stage) // stages
            if not endless:
                return gained + _search(region, step._replace(work=rest))[0]
            step, shares = step._replace(work=rest // searchers), [ALONE] * searchers
        tasks = [step._replace(salt=step.salt + at, share=one) for at, one in enumerate(shares)]
        best = reported.copy()
        for other in at_once(partial(_search_copy, region), tasks):
            splice(best, other, reported)
        reported[:] = best
        if (gained := int(np.count_nonzero(places == 1) - before)) >= task.wanted or last:
            break
    return gained


def _search_copy(region: Regions, task: _Task) -> Array:
    copy = region._replace(reported=region.reported.copy())
    _search(copy, task)
    return copy.reported


def _search(regions: Regions, task: _Task) -> tuple[int, int]:
    """Returns the trees gained, and how many regions may have room for more."""
    pattern, places = task.pattern, regions.reported[:, REPORTED_PLACE]
    before, undecided = np.count_nonzero(places == 1), 0
    tables = (shape_of(pattern), plans_of(pattern, depth_first=True))
    if task.forests:
        _solve_forests(regions, *tables, new_seats(pattern))
    if task.work:
        forest_every = _FOREST_EVERY if pattern.size <= LARGEST_ON_FORESTS else 0
        search = Search(task.work, task.wanted, task.hot, forest_every, task.share)
        _improve(regions, *tables, new_seats(pattern), search, task.salt)
    if task.exhaustive:
        undecided = _exhaust(regions, *tables, task.gap, task.exhaustive)
    return int(np.count_nonzero(places == 1) - before), undecided


@kernel
def _solve_forests(regions: Regions, shape: Array, plans: Array, seats: Seats) -> None:
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        board = new_packing(region, shape, plans, 0)
        for top in repack_on_a_forest(board, seats):
            region.reported[top, REPORTED_WEIGHT] = _PAYS
        report(board, region.reported)


@kernel
def _improve(
    regions: Regions, shape: Array, plans: Array, seats: Seats, search: Search, salt: int
) -> None:
    """Here `search` gives the work per member, and the trees that are wanted in addition."""
    work, wanted, hot, forest_every, share = search
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        board = new_packing(region, shape, plans, draw(salt, regions.leaders[r], len(shape)))
        own_work = work * len(region.ids) // (share.stages * share.searchers)
        enough = min(len(region.ids) // len(shape), board.tally[TREE_COUNT] + wanted)
        search_plateau(
            board, seats, region.reported, Search(own_work, enough, hot, forest_every, share)
        )
        report(board, region.reported)


@kernel
def _exhaust(regions: Regions, shape: Array, plans: Array, gap: int, work: int) -> int:
    undecided = 0
    for r in range(len(regions.leaders)):
        region = region_at(regions, r)
        board = new_packing(usable_part(region), shape, plans, 0)
        if board.tally[TREE_COUNT] < len(region.ids) // len(shape):
            undecided += not exhaust(
                board, ground_of(region, gap), work + 64 * len(region.neighbour)
            )
            report(board, region.reported)
    return undecided


@lean_kernel
def rename_roots(regions: Regions, to_numbers: bool) -> None:
    """From ids to the numbers of members within their region, or back."""
    for r in range(len(regions.leaders)):
        low, high = regions.first[r], regions.first[r + 1]
        for row in range(low, high):
            root = regions.reported[row, REPORTED_ROOT]
            if root >= 0 and to_numbers:
                regions.reported[row, REPORTED_ROOT] = (
                    last_at_most(regions.ids, low, high, root) - low
                )
            elif root >= 0:
                regions.reported[row, REPORTED_ROOT] = regions.ids[low + root]


class SeedRegions(Program):
    """Each tree and each free vertex starts as a region of its own.

    The members of a component that is already one region keep that.
    """

    tree_size: int

    def step(self, turn: Turn) -> None:
        view, tab = turn.view, turn.tab
        in_tree, region = tab[PLACE] > 0, tab[REGION]
        unit = np.where(in_tree, tab[ROOT], view.first + view.awake)
        np.copyto(region, unit, where=(region < 0) & (turn.degrees > 0))
        tab[REGION_SIZE][:] = np.where(in_tree, self.tree_size, 1)
