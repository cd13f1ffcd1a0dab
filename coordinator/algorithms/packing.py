"""The default packing and the greedy one."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, HEIGHT, LIVE, VERTICES, Prune
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import BOUND, CHOSEN, COMPONENTS, LEFT, WEIGHT, SizeComponents
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.beliefs import Agree, Believe
from treepack.actors.packing.leaders import UNDECIDED, SearchRegions, SeedRegions
from treepack.actors.packing.peel import Peel
from treepack.actors.packing.state import CHOICE, FORCED, OPEN, PLACE, SEARCH_WEIGHT, TREES
from treepack.actors.packing.thin import THIN, Reconnect, Thin
from treepack.actors.packing.waves import Wave
from treepack.coordinator.algorithms import bounds
from treepack.coordinator.algorithms.answers import add_trees, best_trees, inherit_trees
from treepack.coordinator.algorithms.components import find_components, merge_regions
from treepack.coordinator.algorithms.efforts import EFFORTS, Effort
from treepack.coordinator.run import Algorithm, Run
from treepack.core.pattern import tree_size
from treepack.core.results.answers import PackingAnswer

SEARCH_CUT_SHORT = "the search for one more tree was given up, so another may still fit"

_PEEL_DEPTH = 32
_NEIGHBOURS_WANTED = 16
# So few open vertices go straight to their leaders, who pack them better than waves do.
_FEW_OPEN = 4096
# On so few vertices, this many times the leaders' usual work does more than rounds of messages.
_TINY, _TINY_WORK = 100, 10
# Beyond this k, maps say too little about copies for messages or weights to be worth their cost.
_LARGEST_K_FOR_MAPS = 4
# On more arcs than this, weights are found only if the bound by size stays over 1% away.
_CHEAP_TO_WEIGH = 500_000
# On more arcs than this, a sparse graph is not thinned first, and a count within 1% of the bound
# is left as it is. Either step would take longer than all the others, and gain next to nothing.
_LARGE = 4_000_000

# The most that a leader gathers to search a leftover component, or to solve a tree.
_GATHERED_EDGES = 1 << 23
# Arcs that a leader scans, beyond a few passes, before it gives up the search for one more tree.
_EXHAUSTIVE_WORK = 200_000_000
_PEEL_DEPTH_PER_WAVE = 8
_HASTY_WAVES = 8


class _Live(NamedTuple):
    """What the reductions leave."""

    vertices: int
    arcs: int
    components: int


@dataclass(frozen=True)
class GreedyPack(Algorithm[PackingAnswer]):
    """Greedy waves until no tree fits, with the bound by size."""

    k: int

    def memory(self, vertices: int, edges: int) -> int:
        return 110 * vertices + 80 * edges

    def conduct(self, run: Run) -> None:
        run.facts.count = 0
        run.phase(Prune(k=self.k, into=LIVE))
        run.facts.bound = bounds.bound_by_size(run, self.k, LIVE)
        run.facts.count += inherit_trees(run)
        _fill(run, self.k, LIVE, few=0)

    def wind_up(self, run: Run) -> None:
        run.facts.count = max(run.facts.count, 0)
        if run.facts.maximal is None:
            _fill_in_haste(run, self.k)

    def collect(self, run: Run, cut_short: str | None) -> PackingAnswer:
        trees, bound = best_trees(run.column, self.k), bounds.best_bound(run, self.k)
        if cut_short is None and len(trees) < bound and not run.facts.maximal:
            cut_short = SEARCH_CUT_SHORT
        proof = bounds.certificate(run, self.k)
        return PackingAnswer(trees, bound, proof, cut_short=cut_short, maximal=cut_short is None)


@dataclass(frozen=True)
class Pack(GreedyPack):
    """Reductions, message passing, a bound by weights and plateau search in regions."""

    effort: str = "normal"

    def memory(self, vertices: int, edges: int) -> int:
        per_edge = 105 if self.k == 1 else 50 + 70 * min(self.k, _LARGEST_K_FOR_MAPS)
        return 110 * vertices + per_edge * edges

    def conduct(self, run: Run) -> None:
        effort = EFFORTS[self.effort]
        live = self._reduce(run)
        inherited = inherit_trees(run)
        run.facts.count += inherited
        # Messages know nothing of trees in place, and an inherited packing is past that step.
        tiny = live.vertices <= _TINY
        if _gap(run) and self.k <= _LARGEST_K_FOR_MAPS and not (inherited or tiny):
            self._pass_messages(run, effort, live)
        if _gap(run):
            _fill(run, self.k, LIVE, _FEW_OPEN, effort.finish_work * (_TINY_WORK if tiny else 1))
        near_enough = live.arcs > _LARGE and effort.settles and not _loose(run)
        if _gap(run) and effort.region_limit and not near_enough:
            self._improve(run, effort, live)
            if _gap(run):
                _fill(run, self.k, LIVE, _FEW_OPEN)

    def wind_up(self, run: Run) -> None:
        if run.facts.believing:
            add_trees(run, Agree(k=self.k))
        super().wind_up(run)

    def _reduce(self, run: Run) -> _Live:
        """Take the trees that are provably safe, and mark the edges that stay `live`."""
        k, facts = self.k, run.facts
        facts.count = run.phase(Peel(depth=_PEEL_DEPTH))[TREES] if k == 1 else 0
        live = run.phase(Prune(k=k, into=LIVE, without=FORCED))
        find_components(run, COMPONENT, LIVE)
        limit = _GATHERED_EDGES if k == 1 else 0
        sizes = run.phase(SizeComponents(k=k, links=LIVE, most_vertices=limit, trees_only=True))
        if sizes[CHOSEN]:
            add_trees(run, SearchRegions(k=k, links=LIVE, forests=True))
            live = run.phase(Prune(k=k, into=LIVE, without=FORCED, links=LIVE))
            sizes = run.phase(SizeComponents(k=k, links=LIVE))
        facts.bound, facts.proof = facts.count + sizes[BOUND], FORCED
        run.drop(HEIGHT)
        return _Live(live[VERTICES], live[ARCS], sizes[COMPONENTS])

    def _pass_messages(self, run: Run, effort: Effort, live: _Live) -> None:
        links, arcs = LIVE, live.arcs
        if not _LARGE < arcs < _NEIGHBOURS_WANTED * live.vertices:
            links, arcs = THIN, run.phase(Thin(wanted=_NEIGHBOURS_WANTED))[ARCS]
        run.facts.believing = True
        run.phase(Believe(k=self.k, rounds=effort.belief_rounds.passes(self.k * arcs), links=links))
        add_trees(run, Agree(k=self.k))
        run.facts.believing = False
        run.drop(CHOICE, THIN)

    def _improve(self, run: Run, effort: Effort, live: _Live) -> None:
        """Weigh the vertices, and search in regions that are cut anew several times."""
        k, facts, cuts = self.k, run.facts, effort.cuts.passes(live.vertices)
        work = effort.search_work.passes(live.vertices) // cuts
        limit = max(effort.region_limit, 8 * tree_size(k))
        searchers = math.ceil(effort.searchers * limit / max(live.vertices, limit))
        unweighed, known, barren = k <= _LARGEST_K_FOR_MAPS, False, 0
        for cut in range(cuts + 1):
            hopeless = 2 * facts.count < facts.bound
            loose = hopeless or (cut >= min(2, cuts) and _loose(run))
            if unweighed and (live.arcs <= _CHEAP_TO_WEIGH or loose):
                unweighed = False
                bound = bounds.bound_by_weights(run, k, effort.weight_sweeps.passes(k * live.arcs))
                if bound < facts.bound:
                    facts.bound, facts.proof = bound, WEIGHT
            if cut == cuts or not _gap(run):
                break
            known = self._cut_regions(run, limit, live, known)
            # Once the search has stalled, seven cuts in eight are hot.
            hot = live.vertices <= effort.hot_limit and barren % 8 != 0
            search = SearchRegions(
                k=k, links=THIN, work=work, wanted=_gap(run), hot=hot, searchers=searchers
            )
            gained = add_trees(run, search)
            barren = 0 if gained else barren + 1
        run.drop(THIN, SEARCH_WEIGHT, REGION_SIZE)

    def _cut_regions(self, run: Run, limit: int, live: _Live, known: bool) -> bool:
        """Thin the graph anew. A component within the limit is one region; larger ones are cut.

        Returns whether thinning split no component. Those in Tab are then `known` for later cuts.
        """
        sizing = SizeComponents(k=self.k, links=THIN, most_vertices=limit)
        run.phase(Thin(wanted=_NEIGHBOURS_WANTED))
        if not known:
            find_components(run, COMPONENT, THIN)
        sizes = run.phase(sizing)
        if split := sizes[COMPONENTS] > live.components:
            run.phase(Reconnect())
            find_components(run, COMPONENT, THIN)
            sizes = run.phase(sizing)
        if sizes[LEFT]:
            run.phase(SeedRegions(k=self.k, links=THIN))
            merge_regions(run, THIN, limit, tree_size(self.k))
        return not split


def _loose(run: Run) -> bool:
    return 100 * _gap(run) > run.facts.bound


def _gap(run: Run) -> int:
    return run.facts.bound - run.facts.count


def _fill(run: Run, k: int, links: ArcColumn | None, few: int, work: int = 0) -> None:
    """Add trees among the free vertices until no other fits, and note if that is certain.

    Leaders fill the open components of at most `few` vertices, and greedy waves the others. For
    k = 1, pendant trees are taken before each wave. When waves no longer pay, leaders take what is
    left. They spend `work` per vertex on plateau search first.
    """
    open_vertices = _prune(run, k, links)
    if few and open_vertices:
        open_vertices = 0 if _fill_components(run, k, few, work) else _prune(run, k, OPEN)
    poor_waves = 0
    while open_vertices > few and poor_waves < 3:
        if k == 1 and add_trees(run, Peel(depth=_PEEL_DEPTH_PER_WAVE, links=OPEN)):
            open_vertices = _prune(run, k, OPEN)
        gained = add_trees(run, Wave(k=k))
        poor_waves = poor_waves + 1 if 100 * gained * tree_size(k) < open_vertices else 0
        open_vertices = _prune(run, k, OPEN)
    run.facts.maximal = not open_vertices or _fill_components(run, k, _GATHERED_EDGES, work)
    run.drop(OPEN, HEIGHT)


def _fill_in_haste(run: Run, k: int) -> None:
    """A few waves, which need nothing of Tab but the trees."""
    for wave in range(_HASTY_WAVES):
        if not _prune(run, k, OPEN if wave else None):
            return
        add_trees(run, Wave(k=k))


def _prune(run: Run, k: int, links: ArcColumn | None) -> int:
    """Return how many free vertices could be in one more tree."""
    return run.phase(Prune(k=k, into=OPEN, without=PLACE, links=links))[VERTICES]


def _fill_components(run: Run, k: int, limit: int, work: int) -> bool:
    """Return whether every open component was within the limit and searched to the end."""
    find_components(run, COMPONENT, OPEN)
    sizing = SizeComponents(k=k, links=OPEN, most_vertices=limit, most_edges=_GATHERED_EDGES)
    too_large = run.phase(sizing)[LEFT]
    search = run.phase(SearchRegions(k=k, links=OPEN, work=work, exhaustive=_EXHAUSTIVE_WORK))
    run.facts.count += search[TREES]
    return not too_large and not search[UNDECIDED]
