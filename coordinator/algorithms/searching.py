"""Cutting regions for a packing's search, and the stretches in which an endless run searches on."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.sizing import COMPONENTS, LEFT, WEIGHT, SizeComponents
from treepack.actors.common.sweeps import sweep_cost
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.leaders import SearchRegions, SeedRegions
from treepack.actors.packing.listing import EARLIER_SITES, SITES, FinishAtLength
from treepack.actors.packing.replanting import Replant
from treepack.actors.packing.state import ALLOWED, AVOIDED, USABLE
from treepack.actors.packing.thin import THIN, Reconnect, Thin
from treepack.actors.packing.weights import DRAFT_WEIGHT, LARGEST_WEIGHED, MOTION
from treepack.coordinator.algorithms import bounds, replanting
from treepack.coordinator.algorithms.answers import add_trees
from treepack.coordinator.algorithms.components import find_components, merge_regions
from treepack.coordinator.algorithms.efforts import EFFORTS, STRETCH, Allowance
from treepack.coordinator.algorithms.filling import Filling
from treepack.coordinator.algorithms.finishing import finish
from treepack.coordinator.run import Run
from treepack.core.arrays import Array
from treepack.core.pattern import Pattern

_NEIGHBOURS_WANTED = 16
# So few open vertices go straight to their leaders, who pack them better than waves do.
FEW_OPEN, FEW_OPEN_WITH_A_GAP = 4096, 100
# The first stretches are short, since the last tree is often near. Each has twice the work.
_SHORT_STRETCHES = 3
# The stretches that weigh anew, each with so many times the sweeps of a normal run.
_WEIGHINGS = {3: 2, 12: 6, 40: 20, 150: 60}
# Those that try the exact finish, with its deterministic seconds. Later ones take the most.
_FINISHES, _FINISH_EVERY, _ROUNDS_PER_SOLVER_SECOND = {10: 2, 80: 10}, 500, 40
# Of so many stretches on a small graph, all but one are hot.
_HOT_CYCLE = 4
# The part of its region that an annealing searcher takes, and how far its cooling is at first.
_ANNEALINGS = [(1.0, 0.8), (1 / 8, 0.0), (1.0, 0.7), (1 / 32, 0.0), (1 / 2, 0.8)]


class Live(NamedTuple):
    """What the reductions leave."""

    vertices: int
    arcs: int
    components: int


def thinning_for(pattern: Pattern) -> Thin:
    wanted = max(_NEIGHBOURS_WANTED, 2 * pattern.largest_degree)
    # With roles, one pendant neighbour is not as good as another.
    leaves = 4 * wanted if pattern.colours else max(below[0] for below in pattern.kinds)
    return Thin(wanted=wanted, leaves=leaves)


def cut_regions(
    run: Run, pattern: Pattern, limit: int, live: Live, known: bool, links: ArcColumn = LIVE
) -> bool:
    """Thin the graph anew. A component within the limit is one region; larger ones are cut.

    Returns whether thinning split no component. Those in Tab are then `known` for later cuts.
    """
    sizing = SizeComponents(tree_size=pattern.size, links=THIN, most_vertices=limit)
    run.phase(replace(thinning_for(pattern), links=links))
    if not known:
        find_components(run, COMPONENT, THIN)
    sizes = run.phase(sizing)
    if split := sizes[COMPONENTS] > live.components:
        run.phase(Reconnect(links=links))
        find_components(run, COMPONENT, THIN)
        sizes = run.phase(sizing)
    if sizes[LEFT]:
        run.phase(SeedRegions(tree_size=pattern.size, links=THIN))
        merge_regions(run, THIN, limit, pattern.size)
    return not split


@dataclass(frozen=True)
class Endless:
    """After a normal run: more trees, a tighter bound and, if `priced`, a lower cost.

    A stretch ends with a packing that is filled and no worse, and no stop comes before that.
    """

    filling: Filling
    repairs: bool = False
    priced: bool = False
    most: int | None = None  # the new trees that are wanted
    prices: Array | None = None  # a sample, if only the cheapest few are

    def conduct(self) -> None:
        run, facts = self.filling.run, self.filling.run.facts
        if self._is_done:
            return
        live, facts.searched = self._survey(), True
        for number in run.stretches():
            if number in _WEIGHINGS and facts.missing:
                self._tighten(_WEIGHINGS[number], first=number == min(_WEIGHINGS))
            elif number in _FINISHES or number % _FINISH_EVERY == _FINISH_EVERY - 1:
                self._finish(live, number)
            else:
                self._search(live, number)
            if self._is_done:
                facts.maximal = True
                return

    @property
    def _is_done(self) -> bool:
        facts = self.filling.run.facts
        may_be_cheaper = self.priced and facts.count and self.most != 0 and not facts.cheapest
        return not (facts.missing or may_be_cheaper)

    @property
    def _usable(self) -> ArcColumn:
        """Forced trees stay out of the search, unless they may move or their proof is gone."""
        return USABLE if self.priced or self.repairs or self.filling.gap else LIVE

    def _ground(self) -> dict[str, Any]:
        pattern, gap = self.filling.pattern, self.filling.gap
        ground = {"pattern": pattern, "gap": gap, "links": self.filling.surround(self._usable)}
        return ground | {"usable": USABLE if gap or self.priced else None, "priced": self.priced}

    def _survey(self) -> Live:
        run, pattern, usable = self.filling.run, self.filling.pattern, self._usable
        live = run.phase(Prune(pattern=pattern, into=usable, links=usable))
        find_components(run, COMPONENT, usable)
        sizes = run.phase(SizeComponents(tree_size=pattern.size, links=usable))
        run.drop(CARRIES)
        return Live(live[VERTICES], live[ARCS], sizes[COMPONENTS])

    def _tighten(self, times: int, first: bool) -> None:
        run, facts, gap = self.filling.run, self.filling.run.facts, self.filling.gap
        whole = Prune(pattern=self.filling.pattern, into=LIVE, without=AVOIDED, links=ALLOWED)
        live = run.phase(whole if gap or self.repairs else replace(whole, without=None, links=LIVE))
        bounds.set_proof_aside(run)
        if gap and first:
            listed = bounds.bound_by_sites(self.filling, STRETCH, live[VERTICES], live[ARCS])
            facts.prove(facts.bound if listed is None else listed, SITES)
        if facts.proof in (SITES, EARLIER_SITES) or self.filling.pattern.size > LARGEST_WEIGHED:
            return
        facts.prove(self._weigh(live[ARCS], times), WEIGHT)
        if self.repairs and not gap:
            # The search needs the weights of what the kept trees leave.
            bounds.set_proof_aside(run)
            live = run.phase(replace(whole, links=USABLE))
            facts.enough = min(facts.enough, self._weigh(live[ARCS], times))

    def _weigh(self, arcs: int, times: int) -> int:
        run, pattern = self.filling.run, self.filling.pattern
        size = sweep_cost(pattern) * arcs
        sweeps = times * EFFORTS["normal"].weight_sweeps.passes(size)
        at_a_time = STRETCH.weight_sweeps.passes(size)
        bound = bounds.bound_by_weights(run, pattern, sweeps, at_a_time=at_a_time)
        run.drop(DRAFT_WEIGHT, MOTION)
        return bound

    def _finish(self, live: Live, number: int) -> None:
        run, work = self.filling.run, _FINISHES.get(number, max(_FINISHES.values()))
        rounds = _ROUNDS_PER_SOLVER_SECOND * work * (1 + self.priced)
        exact = FinishAtLength(seed=number, rounds=rounds, **self._ground())
        exact = exact if self.most is None else replace(exact, most=self.most)
        finish(run, replace(STRETCH, exact_work=work), exact, live.vertices, early=False)
        with run.unbroken():
            self._fill()

    def _search(self, live: Live, number: int) -> None:
        run, facts = self.filling.run, self.filling.run.facts
        if not self.priced:
            self._cut(live)
        with run.unbroken():
            if not self.priced:
                self._add_trees(live, number)
            elif facts.missing and number % 2:
                self._try_for_trees(live, number // 2)
            else:
                self._cheapen(live, number // 2 if facts.missing else number)
            self._fill()

    def _cut(self, live: Live) -> None:
        run, pattern = self.filling.run, self.filling.pattern
        if not self.filling.gap:
            limit = max(STRETCH.region_limit, 8 * pattern.size)
            cut_regions(run, pattern, limit, live, False, self._usable)

    def _add_trees(self, live: Live, number: int) -> None:
        run = self.filling.run
        if self.filling.gap:
            task = self._annealing(live, number, cheaper=False)
            find_components(run, COMPONENT, task.links)
            replanting.replant_once(run, replace(task, priced=False))
            return
        search = SearchRegions(
            pattern=self.filling.pattern,
            links=THIN,
            work=_work(STRETCH.search_work, live, number),
            wanted=run.facts.missing,
            hot=live.vertices <= STRETCH.hot_limit and number % _HOT_CYCLE > 0,
            in_all=live.vertices,
        )
        add_trees(run, search)

    def _try_for_trees(self, live: Live, number: int) -> None:
        """That search ignores prices, so it has a packing of its own until it gains a tree."""
        run, facts, count = self.filling.run, self.filling.run.facts, self.filling.run.facts.count
        run.phase(replanting.SWAP if facts.spare == count else replanting.SAVE)
        facts.spare = count
        self._cut(live)
        self._add_trees(live, number)
        if facts.count == count:
            run.phase(replanting.SWAP)
        else:
            replanting.replant(run, STRETCH, Replant(cheaper=True, **self._ground()), live.vertices)

    def _cheapen(self, live: Live, number: int) -> None:
        run, task = self.filling.run, self._annealing(live, number, cheaper=True)
        if self.most is not None and self.prices is not None and run.facts.count >= self.most:
            replanting.try_for_cheaper(self.filling, STRETCH, task, self.most, self.prices, number)
        else:
            find_components(run, COMPONENT, task.links)
            replanting.replant_once(run, task)

    def _annealing(self, live: Live, number: int, cheaper: bool) -> Replant:
        part, cooled = _ANNEALINGS[number % len(_ANNEALINGS)]
        task = Replant(cheaper=cheaper, part=part, cooled=(cooled, 1.0), **self._ground())
        return replace(task, work=_work(STRETCH.replant_work, live, number), in_all=live.vertices)

    def _fill(self) -> None:
        if self.filling.run.facts.missing:
            few = FEW_OPEN_WITH_A_GAP if self.filling.gap else FEW_OPEN
            self.filling.fill(self._usable, few, patient=False)


def _work(allowance: Allowance, live: Live, number: int) -> int:
    return allowance.passes(live.vertices << max(0, _SHORT_STRETCHES - number))
