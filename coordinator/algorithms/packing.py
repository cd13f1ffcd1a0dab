"""The default packing and the greedy one."""

import math
import sys
from dataclasses import dataclass, replace
from typing import ClassVar

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import BOUND, CHOSEN, COMPONENTS, WEIGHT, SizeComponents
from treepack.actors.common.sweeps import sweep_bytes, sweep_cost
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.beliefs import Believe, belief_bytes, belief_cost
from treepack.actors.packing.joining import Agree
from treepack.actors.packing.leaders import (
    LARGEST_ON_FORESTS,
    SearchRegions,
)
from treepack.actors.packing.listing import Finish
from treepack.actors.packing.peel import Peel
from treepack.actors.packing.state import CHOICE, FORCED, PLACE, ROOT, TREES
from treepack.actors.packing.thin import THIN
from treepack.actors.packing.weights import DRAFT_WEIGHT, LARGEST_WEIGHED, MOTION
from treepack.coordinator.algorithms import bounds
from treepack.coordinator.algorithms.answers import add_trees, best_trees, inherit_trees
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.algorithms.efforts import EFFORTS, Effort
from treepack.coordinator.algorithms.filling import GATHERED_EDGES, Filling
from treepack.coordinator.algorithms.finishing import finish
from treepack.coordinator.algorithms.searching import (
    FEW_OPEN,
    Endless,
    Live,
    cut_regions,
    thinning_for,
)
from treepack.coordinator.run import Algorithm, Run
from treepack.core.pattern import Pattern
from treepack.core.results.answers import PackingAnswer

SEARCH_CUT_SHORT = "the search for one more tree was given up, so another may still fit"

_PEEL_DEPTH = 32
# On so few vertices, this many times the leaders' usual work does more than rounds of messages.
_TINY, _TINY_WORK = 100, 10
# Messages are passed on any graph if an arc costs at most this many times what it does for T_1.
# Else all arcs together may cost this much, which is 4 GB and about a minute of one core.
_LIGHT_MESSAGES, _ALL_MESSAGES = 4, 100_000_000
# On more arcs than this, weights are found only if the bound by size stays over 1% away.
CHEAP_TO_WEIGH = 500_000
# On more arcs than this, a sparse graph is not thinned first, and a count within 1% of the bound
# is left as it is. Either step would take longer than all the others, and gain next to nothing.
_LARGE = 4_000_000

_CHEAP_TO_REFILL = 500_000  # edges
# In a graph that is one region, a cut is only a new thinning and a new cooling. Those stand in for
# the steps on forests that smaller trees take.
_CHEAP_CUTS = 24


@dataclass(frozen=True)
class GreedyPack(Algorithm[PackingAnswer]):
    """Greedy waves until no tree fits, with the bound by size."""

    pattern: Pattern
    links: ClassVar[ArcColumn | None] = None  # the edges that trees may use

    def memory(self, vertices: int, edges: int) -> int:
        sweeping = 0 if self.pattern.is_star else 2 * sweep_bytes(self.pattern.centred)
        return 110 * vertices + max(80, 40 + sweeping) * edges

    def conduct(self, run: Run) -> None:
        _pack_greedily(run, self.pattern.centred, self.links, run.journal.inherited)

    def wind_up(self, run: Run) -> None:
        run.facts.count = max(run.facts.count, 0)
        if run.facts.maximal is None:
            Filling(run, self.pattern.centred).hasten(self.links)

    def collect(self, run: Run, cut_short: str | None) -> PackingAnswer:
        trees, bound = best_trees(run.column, self.pattern), bounds.best_bound(run, self.pattern)
        if run.facts.set_aside is not None:
            trees = max(run.facts.set_aside, trees, key=len)
        if cut_short is None and len(trees) < bound and not run.facts.maximal:
            cut_short = SEARCH_CUT_SHORT
        proof = bounds.certificate(run, self.pattern)
        return PackingAnswer(trees, bound, proof, cut_short=cut_short, maximal=cut_short is None)


@dataclass(frozen=True)
class Pack(GreedyPack):
    """Reductions, message passing, a bound by weights and plateau search in regions."""

    effort: str = "normal"
    inherits: ClassVar[bool] = True

    @property
    def priced(self) -> bool:
        return False

    def memory(self, vertices: int, edges: int) -> int:
        pattern = self.pattern.centred
        believing = belief_bytes(pattern) * min(2 * edges, _most_arcs_for_messages(pattern))
        weighing = 2 * edges * sweep_bytes(pattern)
        return 110 * vertices + max(105 * edges, 45 * edges + max(believing, weighing))

    def conduct(self, run: Run) -> None:
        self._pack(run)
        if self.effort == "endless":
            Endless(Filling(run, self.pattern.centred)).conduct()

    def _pack(self, run: Run) -> None:
        effort, pattern = EFFORTS[self.effort], self.pattern.centred
        live = _reduce(run, pattern, self.links)
        inherited = inherit_trees(run) if self.inherits else 0
        run.facts.count += inherited
        # Messages know nothing of trees in place, and an inherited packing is past that step.
        tiny = live.vertices <= _TINY
        if run.facts.missing and not (inherited or tiny):
            _pass_messages(run, pattern, effort, live, self.priced)
        if run.facts.missing:
            # Where messages found nothing, trees from random moves would only lie in the way.
            work = effort.finish_work * (_TINY_WORK if tiny else int(run.facts.count > 0))
            Filling(run, pattern).fill(LIVE, FEW_OPEN, work)
        near_enough = live.arcs > _LARGE and effort.settles and not _loose(run)
        if run.facts.missing and effort.region_limit and not near_enough:
            _improve(run, pattern, effort, live)
            if run.facts.missing:
                Filling(run, pattern).fill(LIVE, FEW_OPEN)

    def wind_up(self, run: Run) -> None:
        """Fill what there is. Before any search that may be worse than greedy, which runs too."""
        facts, pattern = run.facts, self.pattern.centred
        if facts.believing:
            add_trees(run, Agree(pattern=pattern))
        # On a large graph with no tree yet, this would be much the same as greedy.
        if facts.maximal is None and (facts.count > 0 or run.edge_count <= _CHEAP_TO_REFILL):
            facts.count = max(facts.count, 0)
            Filling(run, pattern).fill(
                self.links, 0, EFFORTS[self.effort].finish_work, patient=False
            )
        if not facts.searched and (facts.bound < 0 or run.facts.missing):
            facts.set_aside = best_trees(run.column, self.pattern)
            run.drop(ROOT, PLACE)
            run.draw_afresh()
            with run.aside() as greedy:
                _pack_greedily(run, pattern, self.links, inherited=False)
            facts.bound = greedy.bound if facts.bound < 0 else facts.bound


def _pack_greedily(run: Run, pattern: Pattern, links: ArcColumn | None, inherited: bool) -> None:
    run.facts.count = 0
    run.phase(Prune(pattern=pattern, into=LIVE, links=links))
    run.facts.bound = bounds.bound_by_size(run, pattern, LIVE)
    run.facts.count += inherit_trees(run) if inherited else 0
    Filling(run, pattern).fill(LIVE, few=0)


def _reduce(run: Run, pattern: Pattern, links: ArcColumn | None) -> Live:
    """Take the trees that are provably safe, and mark the edges that stay `live`."""
    facts, sizing = run.facts, SizeComponents(tree_size=pattern.size, links=LIVE)
    facts.count = run.phase(Peel(pattern=pattern, depth=_PEEL_DEPTH, proves=True, links=links))[
        TREES
    ]
    live = run.phase(Prune(pattern=pattern, into=LIVE, without=FORCED, links=links))
    find_components(run, COMPONENT, LIVE)
    sizes = run.phase(replace(sizing, most_vertices=GATHERED_EDGES, trees_only=True))
    if sizes[CHOSEN]:
        add_trees(run, SearchRegions(pattern=pattern, links=LIVE, forests=True))
        live = run.phase(Prune(pattern=pattern, into=LIVE, without=FORCED, links=LIVE))
        sizes = run.phase(sizing)
    facts.bound, facts.proof = facts.count + sizes[BOUND], FORCED
    run.drop(CARRIES)
    return Live(live[VERTICES], live[ARCS], sizes[COMPONENTS])


def _most_arcs_for_messages(pattern: Pattern) -> int:
    cost = belief_cost(pattern)
    return sys.maxsize if cost <= _LIGHT_MESSAGES else _ALL_MESSAGES // cost


def _pass_messages(run: Run, pattern: Pattern, effort: Effort, live: Live, priced: bool) -> None:
    links, arcs, thinning = LIVE, live.arcs, thinning_for(pattern)
    if not _LARGE < arcs < thinning.wanted * live.vertices:
        links, arcs = THIN, run.phase(thinning)[ARCS]
    if arcs <= _most_arcs_for_messages(pattern):
        rounds = effort.belief_rounds.passes(belief_cost(pattern) * arcs)
        run.facts.believing = True
        run.phase(Believe(pattern=pattern, rounds=rounds, priced=priced, links=links))
        add_trees(run, Agree(pattern=pattern))
        run.facts.believing = False
    run.drop(CHOICE, THIN)


def _improve(run: Run, pattern: Pattern, effort: Effort, live: Live) -> None:
    """Weigh the vertices, and search in regions that are cut anew several times."""
    facts, cuts = run.facts, effort.cuts.passes(live.vertices)
    limit = max(effort.region_limit, 8 * pattern.size)
    work = effort.search_work.passes(live.vertices) // cuts
    if live.vertices <= limit and pattern.size > LARGEST_ON_FORESTS and cuts < _CHEAP_CUTS:
        cuts, work = _CHEAP_CUTS, work * 2 // 5
    searchers = math.ceil(effort.searchers * limit / max(live.vertices, limit))
    unweighed, known, barren = pattern.size <= LARGEST_WEIGHED, False, 0
    for cut in range(cuts + 1):
        hopeless = 2 * facts.count < facts.bound
        loose = hopeless or (cut >= min(2, cuts) and _loose(run))
        if unweighed and (live.arcs <= CHEAP_TO_WEIGH or loose):
            unweighed = False
            _weigh(run, pattern, effort, live)
        if cut in (0, cuts) and facts.missing:
            finish(run, effort, Finish(pattern=pattern, links=LIVE), live.vertices, cut < cuts)
        if cut == cuts or not run.facts.missing:
            break
        known = cut_regions(run, pattern, limit, live, known)
        # Once the search has stalled, seven cuts in eight are hot.
        hot = live.vertices <= effort.hot_limit and barren % 8 != 0
        search = SearchRegions(
            pattern=pattern,
            links=THIN,
            work=work,
            wanted=run.facts.missing,
            hot=hot,
            searchers=searchers,
        )
        barren, facts.searched = 0 if add_trees(run, search) else barren + 1, True
    run.drop(THIN, REGION_SIZE)


def _weigh(run: Run, pattern: Pattern, effort: Effort, live: Live) -> None:
    sweeps = effort.weight_sweeps.passes(sweep_cost(pattern) * live.arcs)
    # Far from its bound, a graph may have hubs that take many sweeps to gain their weight.
    wary = (
        effort.settles and live.arcs > CHEAP_TO_WEIGH and 10 * run.facts.missing < run.facts.bound
    )
    if not wary or bounds.weights_may_pay(run, pattern, sweeps, live.vertices):
        run.facts.prove(bounds.bound_by_weights(run, pattern, sweeps, tried=wary), WEIGHT)
    run.drop(DRAFT_WEIGHT, MOTION)


def _loose(run: Run) -> bool:
    return 100 * run.facts.missing > run.facts.bound
