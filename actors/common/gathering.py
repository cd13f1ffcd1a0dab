"""A leader gathers its region, works on it alone, and reports back."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from treepack.actors.common.regions import REGION
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, arcs, degree, heard, letters
from treepack.core.kernels import Array, kernel, last_at_most, lean_kernel, wide
from treepack.core.solvers.subgraph import NO_COSTS
from treepack.core.threads import at_once, limited_to, machine_threads, thread_count

Outcome = TypeVar("Outcome")

ANNOUNCE, REPORT, LEAD, ADOPT = range(4)
_REPORT_WORDS = _DETAIL = 3
_LEADER = 0  # the news of a member
# A thread takes small regions in batches of about this many members.
_BATCH = 256
# In an iteration of an endless run. A searcher's number must fit a byte.
SEARCHERS, _MOST_SEARCHERS = 8, 127


class Gathering(Program):
    """The four rounds of every program in which leaders work alone.

    Members announce their `region`, and then write their three `reports` and their edges within
    it. The leader works on the reports, mostly through `lead_regions`, and writes to the members.
    They all adopt its answer in one round, so no barrier shows half of it.

    If it is `detailed`, each member and each edge come with one more word, from `details`. A
    member may then report its cost too.
    """

    news_words = 1
    atomic = True
    search_round = LEAD
    first_stage = ANNOUNCE  # or REPORT, where members already know which neighbours are members
    reports: ClassVar[tuple[VertexColumn, ...]] = ()

    @property
    def detailed(self) -> bool:
        return False

    @property
    def letter_words(self) -> int:  # type: ignore[override]
        return _REPORT_WORDS + self.detailed

    def step(self, turn: Turn) -> Counts | None:
        stage = self.first_stage + turn.view.round
        own = [turn.tab[column] for column in self.reports]
        if stage == ANNOUNCE:
            _announce_regions(turn.view, turn.out, turn.tab[REGION])
        elif stage == REPORT:
            self.report(turn, own)
        elif stage == LEAD:
            return self.lead(turn)
        # Before ADOPT there are no letters, and this only makes its columns on every shard.
        return self.adopt(turn)

    def report(self, turn: Turn, own: list[Array]) -> None:
        words = tuple(values.astype(np.int32, copy=False) for values in own)
        if self.detailed:
            _report_in_detail(turn.view, turn.out, turn.tab[REGION], words, self.details(turn))
        else:
            _report(turn.view, turn.out, turn.tab[REGION], words)

    def details(self, turn: Turn) -> tuple[Array, Array, Array]:
        """An int32 for each vertex, one for each arc that is the same at both ends, and costs."""
        raise NotImplementedError

    def lead(self, turn: Turn) -> Counts | None:
        raise NotImplementedError

    def adopt(self, turn: Turn) -> Counts | None:
        raise NotImplementedError


class Region(NamedTuple):
    """A region's induced subgraph. Members are numbered from 0 in order of id."""

    ids: Array
    reported: Array  # each member's three values
    start: Array
    neighbour: Array  # rising within a member
    detail: Array  # of each member; this and the next are empty unless the program is detailed
    arc_detail: Array
    halt: int = 0  # for `is_halted`
    cost: Array = NO_COSTS  # of each member, if they are reported


class Regions(NamedTuple):
    """Several leaders' regions, end to end. Region r has the rows from `first[r]` on."""

    leaders: Array
    first: Array
    ids: Array
    reported: Array
    start: Array
    neighbour: Array
    detail: Array
    arc_detail: Array
    halt: int = 0
    cost: Array = NO_COSTS

    def batch(self, low: int, high: int) -> "Regions":
        """The regions from `low` to `high - 1`, as views."""
        begin, end = self.first[low], self.first[high]
        rows = (self.ids[begin:end], self.reported[begin:end], self.start[begin : end + 1])
        first = self.first[low : high + 1] - begin
        details = (self.detail[begin:end], self.arc_detail)
        batch = Regions(self.leaders[low:high], first, *rows, self.neighbour, *details, self.halt)
        return batch._replace(cost=self.cost[begin:end])

    @property
    def members_if_alone(self) -> int:
        """The size of a region that is sure to come alone, wherever it is led; else 0."""
        return len(self.ids) if len(self.leaders) == 1 and len(self.ids) >= _BATCH else 0


def lead_regions(
    turn: Turn, fewest: int, work: Callable[[Regions], Outcome], with_costs: bool = False
) -> list[Outcome]:
    """Let threads work on the regions of at least `fewest` members, and tell members what changed.

    `work` rewrites the reports in a batch of regions. A large region comes alone.
    """
    regions = _assemble(turn.view, fewest, turn.halt)
    if turn.view.words.shape[1] > _REPORT_WORDS:
        detail, arc_detail = np.empty_like(regions.ids), np.empty_like(regions.neighbour)
        cost = np.empty_like(regions.ids) if with_costs else NO_COSTS
        regions = regions._replace(detail=detail, arc_detail=arc_detail, cost=cost)
        _note_details(turn.view, regions)
    before = regions.reported.copy()
    crossing = np.flatnonzero(np.diff(regions.first // _BATCH)).tolist()
    cuts = sorted({0, *crossing, *(r + 1 for r in crossing), len(regions.leaders)})
    outcomes = at_once(lambda ends: work(regions.batch(*ends)), pairwise(cuts))
    _answer(turn.view, turn.out, regions, (regions.reported != before).any(axis=1))
    return outcomes


@contextmanager
def on_all_cores(part: float = 1.0) -> Iterator[int]:
    """How many searchers a region gets in an endless run, if it is this `part` of all the work.

    That is its part of SEARCHERS, or of the machine's threads if those are more. Within this, it
    also has that part of the threads, since the other actors on its machine would leave them idle.
    """
    machine = machine_threads()
    threads = round(part * machine)
    with limited_to(threads, machine) if threads > thread_count() else nullcontext():
        yield min(math.ceil(part * max(SEARCHERS, machine)), _MOST_SEARCHERS)


@kernel
def region_at(regions: Regions, r: int) -> Region:
    low, high = regions.first[r], regions.first[r + 1]
    start = np.empty(high - low + 1, np.int64)
    for member in range(len(start)):
        start[member] = regions.start[low + member] - regions.start[low]
    begin, end = regions.start[low], regions.start[high]
    return Region(
        regions.ids[low:high],
        regions.reported[low:high],
        start,
        regions.neighbour[begin:end],
        regions.detail[low:high],
        regions.arc_detail[begin:end],
        regions.halt,
        regions.cost[low:high],
    )


@kernel
def _announce_regions(view: View, out: Any, region: Array) -> None:
    for v in view.awake:
        if region[v] >= 0:
            announce(out, v, region[v])
            if degree(view, v) == 0:
                stay_awake(out, v)


@kernel
def _report(view: View, out: Any, region: Array, values: tuple[Array, ...]) -> None:
    for v in view.awake:
        if region[v] >= 0:
            send(out, v, region[v], values[0][v], values[1][v], values[2][v])
            _report_edges(view, out, v, wide(region[v]))


@kernel
def _report_edges(view: View, out: Any, v: int, leader: int) -> None:
    """Three to a letter."""
    one = two = -1
    for arc in arcs(view, v):
        if _is_reported(view, v, arc, leader):
            if two >= 0:
                send(out, v, leader, one, two, wide(view.neighbour[arc]))
                one = two = -1
            else:
                one, two = wide(view.neighbour[arc]), one
    if one >= 0:
        send(out, v, leader, one, two, wide(-1))


@kernel
def _report_in_detail(
    view: View, out: Any, region: Array, values: tuple[Array, ...], details: tuple[Array, ...]
) -> None:
    detail, arc_detail, cost = details
    for v in view.awake:
        if region[v] >= 0:
            send(out, v, region[v], values[0][v], values[1][v], values[2][v], detail[v])
            if len(cost):
                send(out, v, region[v], -1, -1, -1, cost[v])
            for arc in arcs(view, v):
                if _is_reported(view, v, arc, region[v]):
                    send(out, v, region[v], view.neighbour[arc], -1, -1, arc_detail[arc])


@lean_kernel
def _is_reported(view: View, v: int, arc: int, leader: int) -> bool:
    """A member lists the later neighbours that announced the same leader."""
    news, later = heard(view, arc), view.neighbour[arc] > view.first + v
    return later and len(news) > 0 and view.news[news.start, _LEADER] == leader


@lean_kernel
def _note_details(view: View, regions: Regions) -> None:
    ids, start = regions.ids, regions.start
    for r in range(len(regions.leaders)):
        low, high = regions.first[r], regions.first[r + 1]
        row = low - 1
        for letter in letters(view, regions.leaders[r] - view.first):
            if row < low or view.sender[letter] != ids[row]:
                row += 1
                regions.detail[row] = view.words[letter, _DETAIL]
                continue
            if view.words[letter, 0] < 0:
                regions.cost[row] = view.words[letter, _DETAIL]
                continue
            far = last_at_most(ids, row, high, view.words[letter, 0])
            for tail, head in ((row, far), (far, row)):
                arc = last_at_most(regions.neighbour, start[tail], start[tail + 1], head - low)
                regions.arc_detail[arc] = view.words[letter, _DETAIL]


@kernel
def _assemble(view: View, fewest: int, halt: int) -> Regions:
    """Each leader builds its region from the reports that reached it."""
    rows = len(view.sender)
    leaders, first = np.empty(len(view.awake), np.int64), np.zeros(len(view.awake) + 1, np.int64)
    ids, reported = np.empty(rows, np.int32), np.empty((rows, _REPORT_WORDS), np.int32)
    start, neighbour = np.zeros(rows + 1, np.int64), np.empty(2 * _REPORT_WORDS * rows, np.int32)
    count = 0
    for v in view.awake:
        low = high = first[count]
        for letter in letters(view, v):
            if high == low or view.sender[letter] != ids[high - 1]:
                ids[high] = view.sender[letter]
                for word in range(_REPORT_WORDS):
                    reported[high, word] = view.words[letter, word]
                high += 1
        if high - low >= fewest:
            _link(_edges(view, wide(v), ids[low:high]), start[low : high + 1], neighbour)
            leaders[count], first[count + 1] = view.first + v, high
            count += 1
    rows, none = first[count], ids[:0]
    return Regions(
        leaders[:count],
        first[: count + 1],
        ids[:rows],
        reported[:rows],
        start,
        neighbour,
        none,
        none,
        halt,
        none,
    )


@kernel
def _edges(view: View, v: int, ids: Array) -> Array:
    """The pairs of members in the letters that follow each member's first."""
    ends = np.empty((_REPORT_WORDS * (len(letters(view, v)) - len(ids)), 2), np.int32)
    member, edges = -1, 0
    for letter in letters(view, v):
        if member < 0 or view.sender[letter] != ids[member]:
            member += 1
            continue
        for word in range(_REPORT_WORDS):
            if view.words[letter, word] >= 0:
                ends[edges, 0] = member
                ends[edges, 1] = last_at_most(ids, member, len(ids), view.words[letter, word])
                edges += 1
    return ends[:edges]


@kernel
def _link(ends: Array, start: Array, neighbour: Array) -> None:
    """Write the members' arcs from `start[0]` on."""
    base = start[0]
    for edge in range(len(ends)):
        start[ends[edge, 0] + 1] += 1
        start[ends[edge, 1] + 1] += 1
    for member in range(len(start) - 1):
        start[member + 1] += start[member]
    following, unordered = start.copy(), np.empty(2 * len(ends), np.int32)
    for edge in range(len(ends)):
        for end in range(2):
            unordered[following[ends[edge, end]] - base] = ends[edge, 1 - end]
            following[ends[edge, end]] += 1
    # Transposing a symmetric matrix sorts its rows.
    following = start.copy()
    for member in range(len(start) - 1):
        for other in unordered[start[member] - base : start[member + 1] - base]:
            neighbour[following[other]] = member
            following[other] += 1


@kernel
def _answer(view: View, out: Any, regions: Regions, changed: Array) -> None:
    for r in range(len(regions.leaders)):
        for row in range(regions.first[r], regions.first[r + 1]):
            if changed[row]:
                one, two, three = regions.reported[row]
                send(out, regions.leaders[r] - view.first, regions.ids[row], one, two, three)
