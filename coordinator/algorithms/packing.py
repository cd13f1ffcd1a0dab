"""The default packing and the greedy one."""

import math
import sys
from dataclasses import dataclass, replace
from typing import NamedTuple

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import BOUND, CHOSEN, COMPONENTS, LEFT, WEIGHT, SizeComponents
from treepack.actors.common.sweeps import sweep_bytes, sweep_cost
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.beliefs import Believe, belief_bytes, belief_cost
from treepack.actors.packing.joining import Agree
from treepack.actors.packing.leaders import (
    LARGEST_ON_FORESTS,
    UNDECIDED,
    SearchRegions,
    SeedRegions,
)
from treepack.actors.packing.peel import Peel
from treepack.actors.packing.state import CHOICE, FORCED, OPEN, PLACE, ROOT, SEARCH_WEIGHT, TREES
from treepack.actors.packing.thin import THIN, Reconnect, Thin
from treepack.actors.packing.waves import Wave
from treepack.actors.packing.weights import DRAFT_WEIGHT, LARGEST_WEIGHED, MOTION
from treepack.coordinator.algorithms import bounds
from treepack.coordinator.algorithms.answers import add_trees, best_trees, inherit_trees
from treepack.coordinator.algorithms.components import find_components, merge_regions
from treepack.coordinator.algorithms.efforts import EFFORTS, Effort
from treepack.coordinator.run import Algorithm, Run
from treepack.core.pattern import Pattern
from treepack.core.results.answers import PackingAnswer

SEARCH_CUT_SHORT = "the search for one more tree was given up, so another may still fit"

_PEEL_DEPTH = 32
_NEIGHBOURS_WANTED = 16
# So few open vertices go straight to their leaders, who pack them better than waves do.
_FEW_OPEN = 4096
# On so few vertices, this many times the leaders' usual work does more than rounds of messages.
_TINY, _TINY_WORK = 100, 10
# Messages are passed on any graph if an arc costs at most this many times what it does for T_1.
# Else all arcs together may cost this much, which is 4 GB and about a minute of one core.
_LIGHT_MESSAGES, _ALL_MESSAGES = 4, 100_000_000
# On more arcs than this, weights are found only if the bound by size stays over 1% away.
_CHEAP_TO_WEIGH = 500_000
# On more arcs than this, a sparse graph is not thinned first, and a count within 1% of the bound
# is left as it is. Either step would take longer than all the others, and gain next to nothing.
_LARGE = 4_000_000

# The most that a leader gathers to search a leftover component, or to solve a tree.
_GATHERED_EDGES = 1 << 23
# Arcs that a leader scans, beyond a few passes, before it gives up the search for one more tree.
# Those that have given up then share some more, which is spent in vain on most meshes.
_EXHAUSTIVE_WORK, _SHARED_WORK = 10_000_000, 300_000_000
_PEEL_DEPTH_PER_WAVE = 8
_HASTY_WAVES = 8
_CHEAP_TO_REFILL = 500_000  # edges
# In a graph that is one region, a cut is only a new thinning and a new cooling. Those stand in for
# the steps on forests that smaller trees take.
_CHEAP_CUTS = 24


class _Live(NamedTuple):
    """What the reductions leave."""

    vertices: int
    arcs: int
    components: int


@dataclass(frozen=True)
class GreedyPack(Algorithm[PackingAnswer]):
    """Greedy waves until no tree fits, with the bound by size."""

    pattern: Pattern

    def memory(self, vertices: int, edges: int) -> int:
        sweeping = 0 if self.pattern.is_star else 2 * sweep_bytes(self.pattern.centred)
        return 110 * vertices + max(80, 40 + sweeping) * edges

    def conduct(self, run: Run) -> None:
        _pack_greedily(run, self.pattern.centred, run.journal.inherited)

    def wind_up(self, run: Run) -> None:
        """A few waves, which need nothing of Tab but the trees."""
        run.facts.count, pattern = max(run.facts.count, 0), self.pattern.centred
        for wave in range(_HASTY_WAVES if run.facts.maximal is None else 0):
            if not _prune(run, pattern, OPEN if wave else None):
                return
            add_trees(run, Wave(pattern=pattern))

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

    def memory(self, vertices: int, edges: int) -> int:
        pattern = self.pattern.centred
        believing = belief_bytes(pattern) * min(2 * edges, _most_arcs_for_messages(pattern))
        weighing = 2 * edges * sweep_bytes(pattern)
        return 110 * vertices + max(105 * edges, 45 * edges + max(believing, weighing))

    def conduct(self, run: Run) -> None:
        effort, pattern = EFFORTS[self.effort], self.pattern.centred
        live = _reduce(run, pattern)
        inherited = inherit_trees(run)
        run.facts.count += inherited
        # Messages know nothing of trees in place, and an inherited packing is past that step.
        tiny = live.vertices <= _TINY
        if _gap(run) and not (inherited or tiny):
            _pass_messages(run, pattern, effort, live)
        if _gap(run):
            # Where messages found nothing, trees from random moves would only lie in the way.
            work = effort.finish_work * (_TINY_WORK if tiny else int(run.facts.count > 0))
            _fill(run, pattern, LIVE, _FEW_OPEN, work)
        near_enough = live.arcs > _LARGE and effort.settles and not _loose(run)
        if _gap(run) and effort.region_limit and not near_enough:
            _improve(run, pattern, effort, live)
            if _gap(run):
                _fill(run, pattern, LIVE, _FEW_OPEN)

    def wind_up(self, run: Run) -> None:
        """Fill what there is. Before any search that may be worse than greedy, which runs too."""
        facts, pattern = run.facts, self.pattern.centred
        if facts.believing:
            add_trees(run, Agree(pattern=pattern))
        # On a large graph with no tree yet, this would be much the same as greedy.
        if facts.maximal is None and (facts.count > 0 or run.edge_count <= _CHEAP_TO_REFILL):
            facts.count = max(facts.count, 0)
            _fill(run, pattern, None, 0, EFFORTS[self.effort].finish_work, patient=False)
        if not facts.searched and (facts.bound < 0 or _gap(run)):
            facts.set_aside = best_trees(run.column, self.pattern)
            run.drop(ROOT, PLACE)
            run.draw_afresh()
            with run.aside() as greedy:
                _pack_greedily(run, pattern, inherited=False)
            facts.bound = greedy.bound if facts.bound < 0 else facts.bound


def _pack_greedily(run: Run, pattern: Pattern, inherited: bool) -> None:
    run.facts.count = 0
    run.phase(Prune(pattern=pattern, into=LIVE))
    run.facts.bound = bounds.bound_by_size(run, pattern, LIVE)
    run.facts.count += inherit_trees(run) if inherited else 0
    _fill(run, pattern, LIVE, few=0)


def _reduce(run: Run, pattern: Pattern) -> _Live:
    """Take the trees that are provably safe, and mark the edges that stay `live`."""
    facts, sizing = run.facts, SizeComponents(tree_size=pattern.size, links=LIVE)
    facts.count = run.phase(Peel(pattern=pattern, depth=_PEEL_DEPTH))[TREES]
    live = run.phase(Prune(pattern=pattern, into=LIVE, without=FORCED))
    find_components(run, COMPONENT, LIVE)
    sizes = run.phase(replace(sizing, most_vertices=_GATHERED_EDGES, trees_only=True))
    if sizes[CHOSEN]:
        add_trees(run, SearchRegions(pattern=pattern, links=LIVE, forests=True))
        live = run.phase(Prune(pattern=pattern, into=LIVE, without=FORCED, links=LIVE))
        sizes = run.phase(sizing)
    facts.bound, facts.proof = facts.count + sizes[BOUND], FORCED
    run.drop(CARRIES)
    return _Live(live[VERTICES], live[ARCS], sizes[COMPONENTS])


def _thinning(pattern: Pattern) -> Thin:
    leaves = max(below[0] for below in pattern.kinds)
    return Thin(wanted=max(_NEIGHBOURS_WANTED, 2 * pattern.largest_degree), leaves=leaves)


def _most_arcs_for_messages(pattern: Pattern) -> int:
    cost = belief_cost(pattern)
    return sys.maxsize if cost <= _LIGHT_MESSAGES else _ALL_MESSAGES // cost


def _pass_messages(run: Run, pattern: Pattern, effort: Effort, live: _Live) -> None:
    links, arcs, thinning = LIVE, live.arcs, _thinning(pattern)
    if not _LARGE < arcs < thinning.wanted * live.vertices:
        links, arcs = THIN, run.phase(thinning)[ARCS]
    if arcs <= _most_arcs_for_messages(pattern):
        rounds = effort.belief_rounds.passes(belief_cost(pattern) * arcs)
        run.facts.believing = True
        run.phase(Believe(pattern=pattern, rounds=rounds, links=links))
        add_trees(run, Agree(pattern=pattern))
        run.facts.believing = False
    run.drop(CHOICE, THIN)


def _improve(run: Run, pattern: Pattern, effort: Effort, live: _Live) -> None:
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
        if unweighed and (live.arcs <= _CHEAP_TO_WEIGH or loose):
            unweighed = False
            _weigh(run, pattern, effort, live)
        if cut == cuts or not _gap(run):
            break
        known = _cut_regions(run, pattern, limit, live, known)
        # Once the search has stalled, seven cuts in eight are hot.
        hot = live.vertices <= effort.hot_limit and barren % 8 != 0
        search = SearchRegions(
            pattern=pattern, links=THIN, work=work, wanted=_gap(run), hot=hot, searchers=searchers
        )
        barren, facts.searched = 0 if add_trees(run, search) else barren + 1, True
    run.drop(THIN, SEARCH_WEIGHT, REGION_SIZE)


def _weigh(run: Run, pattern: Pattern, effort: Effort, live: _Live) -> None:
    sweeps = effort.weight_sweeps.passes(sweep_cost(pattern) * live.arcs)
    # Far from its bound, a graph may have hubs that take many sweeps to gain their weight.
    wary = effort.settles and live.arcs > _CHEAP_TO_WEIGH and 10 * _gap(run) < run.facts.bound
    if not wary or bounds.weights_may_pay(run, pattern, sweeps, live.vertices):
        bound = bounds.bound_by_weights(run, pattern, sweeps, tried=wary)
        if bound < run.facts.bound:
            run.facts.bound, run.facts.proof = bound, WEIGHT
    run.drop(DRAFT_WEIGHT, MOTION)


def _cut_regions(run: Run, pattern: Pattern, limit: int, live: _Live, known: bool) -> bool:
    """Thin the graph anew. A component within the limit is one region; larger ones are cut.

    Returns whether thinning split no component. Those in Tab are then `known` for later cuts.
    """
    sizing = SizeComponents(tree_size=pattern.size, links=THIN, most_vertices=limit)
    run.phase(_thinning(pattern))
    if not known:
        find_components(run, COMPONENT, THIN)
    sizes = run.phase(sizing)
    if split := sizes[COMPONENTS] > live.components:
        run.phase(Reconnect())
        find_components(run, COMPONENT, THIN)
        sizes = run.phase(sizing)
    if sizes[LEFT]:
        run.phase(SeedRegions(tree_size=pattern.size, links=THIN))
        merge_regions(run, THIN, limit, pattern.size)
    return not split


def _loose(run: Run) -> bool:
    return 100 * _gap(run) > run.facts.bound


def _gap(run: Run) -> int:
    return run.facts.bound - run.facts.count


def _fill(
    run: Run,
    pattern: Pattern,
    links: ArcColumn | None,
    few: int,
    work: int = 0,
    patient: bool = True,
) -> None:
    """Add trees among the free vertices until no other fits, and note if that is certain.

    Leaders fill the open components of at most `few` vertices, and greedy waves the others. Pendant
    trees are taken before each wave. When waves no longer pay, leaders take what is left. They
    spend `work` per vertex on plateau search first. If `patient`, those who give up try again.
    """
    open_vertices, too_large, undecided = _prune(run, pattern, links), 0, 0
    if few and open_vertices:
        unfinished = any(_fill_components(run, pattern, few, work))
        open_vertices = _prune(run, pattern, OPEN) if unfinished else 0
    poor_waves = 0
    while open_vertices > few and poor_waves < 3:
        if add_trees(run, Peel(pattern=pattern, depth=_PEEL_DEPTH_PER_WAVE, links=OPEN)):
            open_vertices = _prune(run, pattern, OPEN)
        gained = add_trees(run, Wave(pattern=pattern))
        poor_waves = poor_waves + 1 if 100 * gained * pattern.size < open_vertices else 0
        open_vertices = _prune(run, pattern, OPEN)
    if open_vertices:
        too_large, undecided = _fill_components(run, pattern, _GATHERED_EDGES, work)
    # The trees found have split the components. Only then is it known how many searches are hard.
    for shared in (0, _SHARED_WORK) if patient else ():
        if undecided:
            more = max(shared // undecided, _EXHAUSTIVE_WORK)
            _prune(run, pattern, OPEN)
            too_large, undecided = _fill_components(run, pattern, _GATHERED_EDGES, 0, more)
    run.facts.maximal = not (too_large or undecided)
    run.drop(OPEN, CARRIES)


def _prune(run: Run, pattern: Pattern, links: ArcColumn | None) -> int:
    """Return how many free vertices could be in one more tree."""
    return run.phase(Prune(pattern=pattern, into=OPEN, without=PLACE, links=links))[VERTICES]


def _fill_components(
    run: Run, pattern: Pattern, limit: int, work: int, exhaustive: int = _EXHAUSTIVE_WORK
) -> tuple[int, int]:
    """Return the vertices of open components past the limit, and how many searches gave up."""
    find_components(run, COMPONENT, OPEN)
    sizing = SizeComponents(
        tree_size=pattern.size, links=OPEN, most_vertices=limit, most_edges=_GATHERED_EDGES
    )
    too_large = run.phase(sizing)[LEFT]
    search = SearchRegions(pattern=pattern, links=OPEN, work=work, exhaustive=exhaustive)
    found = run.phase(search)
    run.facts.count += found[TREES]
    return too_large, found[UNDECIDED]
