"""The default cover and the greedy one.

The fact `count` follows the size of the cover in Tab, and `bound` the trees of the packing.
"""

from dataclasses import dataclass

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import CHOSEN, LEFT, SizeComponents
from treepack.actors.cover import steps
from treepack.actors.cover.leaders import EDGES_PER_MEMBER, GuardBorders, SeedCut, ShrinkCover
from treepack.actors.cover.state import ABSENT, CHANGE, COVER, EXPOSED
from treepack.actors.cover.swap import Swap
from treepack.actors.engine.tab import ArcColumn
from treepack.coordinator.algorithms.answers import best_cover, best_trees
from treepack.coordinator.algorithms.components import find_components, merge_regions
from treepack.coordinator.algorithms.efforts import COVER_EFFORTS, GREEDY, CoverEffort
from treepack.coordinator.algorithms.packing import GreedyPack, Pack
from treepack.coordinator.run import Algorithm, Run
from treepack.core.pattern import Pattern, binary_tree
from treepack.core.results.answers import CoverAnswer

# The most vertices that one leader gathers.
REGION_LIMIT = 65_536
# With this many edges for each cover vertex, a long search for trees costs much and proves little.
_EDGES_PER_HUB = 1000
# Cutting ends when a cut saves less than one cover vertex in this many.
_POOR_CUT = 5000
_FIRST_SHARE = 0.25
_SAMPLE_PASSES = 40


@dataclass(frozen=True)
class GreedyCover(Algorithm[CoverAnswer]):
    """Take vertices of high degree until no map is left, then drop the redundant ones."""

    k: int

    @property
    def pattern(self) -> Pattern:
        return binary_tree(self.k)

    def memory(self, vertices: int, edges: int) -> int:
        return GreedyPack(self.pattern).memory(vertices, edges) + _cover_memory(vertices, edges)

    def conduct(self, run: Run) -> None:
        take_greedily(run, self.pattern)
        if _gap(run):
            bound_by_packing(run, GreedyPack(self.pattern))
        if _gap(run):
            shrink(run, self.pattern, GREEDY, LIVE)

    def collect(self, run: Run, cut_short: str | None) -> CoverAnswer:
        cover = np.flatnonzero(best_cover(run.column)).astype(np.int32)
        return CoverAnswer(cover, best_trees(run.column, self.pattern), cut_short=cut_short)


@dataclass(frozen=True)
class FindCover(GreedyCover):
    """The greedy cover, a better packing with its reductions, and local search."""

    effort: str = "normal"

    def memory(self, vertices: int, edges: int) -> int:
        return Pack(self.pattern).memory(vertices, edges) + _cover_memory(vertices, edges)

    def conduct(self, run: Run) -> None:
        work = COVER_EFFORTS[self.effort]
        take_greedily(run, self.pattern)
        if _gap(run) and work.shrinks_first:
            shrink(run, self.pattern, COVER_EFFORTS["fast"], None)
        if _gap(run):
            worthwhile = min(work.well_packed_edges, _EDGES_PER_HUB * run.facts.count)
            bound_by_packing(
                run, Pack(self.pattern, "fast" if run.edge_count > worthwhile else "normal")
            )
        if _gap(run):
            shrink(run, self.pattern, work, LIVE)


def take_greedily(run: Run, pattern: Pattern) -> None:
    """Until no map is `exposed`, free the vertices that are in none and take some that are."""
    run.facts.count, run.facts.bound = run.vertex_count, 0
    exposed = _release(run, pattern, None)
    while exposed:
        run.phase(steps.Take())
        exposed = _release(run, pattern, EXPOSED)
    run.drop(ABSENT, EXPOSED, CARRIES)
    # An inherited cover may come from the middle of this step, and then be the larger.
    if run.journal.inherited:
        size = run.phase(steps.InheritCover(adopt=False))[COVER]
        if size <= run.facts.count:
            run.facts.count = run.phase(steps.InheritCover(adopt=True))[COVER]


def bound_by_packing(run: Run, packer: GreedyPack) -> None:
    """Pack, and keep what the packing shows about covers. It leaves the `live` edges."""
    with run.aside() as packing:
        packer.conduct(run)
    trees = run.facts.bound = packing.count
    maximal = trees == packing.bound or packing.maximal
    if maximal and trees * packer.pattern.size < run.facts.count:
        run.phase(steps.AdoptTrees())
    run.facts.count = run.phase(steps.AdoptForced())[COVER]


def shrink(run: Run, pattern: Pattern, work: CoverEffort, links: ArcColumn | None) -> None:
    """Make the cover smaller on the edges of `links`."""
    live = run.phase(Prune(pattern=pattern, into=LIVE, links=links))
    size = live[VERTICES] + live[ARCS]
    find_components(run, COMPONENT, LIVE)
    components = run.phase(_sizing(LIVE))
    cuts = work.cuts.passes(size) if components[LEFT] else 0
    if components[LEFT]:
        _move_vertices(run, pattern, work, size)
    passes = work.passes.passes(size) // max(cuts, 1)
    search = ShrinkCover(
        pattern=pattern,
        passes=passes,
        passes_per_member=work.passes_per_member,
        searchers=work.searchers,
    )
    if components[CHOSEN] and not cuts and _gap(run):
        run.facts.count += run.phase(search)[CHANGE]
    for _ in range(cuts):
        if not _gap(run):
            break
        run.phase(_sizing(LIVE))
        _cut_regions(run, pattern, REGION_LIMIT)
        change = run.phase(search)[CHANGE]
        run.facts.count += change
        if -change < run.facts.count // _POOR_CUT:
            break
    if cuts and pattern.k == 1 and _gap(run):
        run.facts.count += run.phase(Swap(cycles=0))[CHANGE]
    if components[LEFT] and pattern.k != 1:
        _search_samples(run, pattern, work.samples.passes(size))
    run.drop(CARRIES, REGION_SIZE)


def _move_vertices(run: Run, pattern: Pattern, work: CoverEffort, size: int) -> None:
    """Improve the cover without leaders."""
    if pattern.k == 1:
        run.facts.count += run.phase(Swap(cycles=work.swap_cycles.passes(size)))[CHANGE]
        return
    for _ in range(work.trials.passes(size)):
        if _gap(run):
            run.phase(steps.Try())
            _release(run, pattern, LIVE)
    run.drop(ABSENT, EXPOSED)


def _search_samples(run: Run, pattern: Pattern, samples: int) -> None:
    """Let leaders reconsider samples of the cover, sized so that their components just fit."""
    share = _FIRST_SHARE
    for _ in range(samples):
        if not _gap(run):
            break
        run.phase(steps.Invite(share=share))
        _release(run, pattern, LIVE)
        find_components(run, COMPONENT, EXPOSED)
        too_large = run.phase(_sizing(EXPOSED))[LEFT]
        share = share * 0.7 if too_large else share * 1.05
        search = ShrinkCover(
            pattern=pattern, passes=_SAMPLE_PASSES, passes_per_member=_SAMPLE_PASSES, links=EXPOSED
        )
        run.facts.count += run.phase(search)[CHANGE]
    run.drop(ABSENT, EXPOSED)


def _sizing(links: ArcColumn) -> SizeComponents:
    most_edges = REGION_LIMIT * EDGES_PER_MEMBER
    # It also picks the components that hold a map but are too small for a copy.
    return SizeComponents(
        tree_size=3, links=links, most_vertices=REGION_LIMIT, most_edges=most_edges
    )


def _release(run: Run, pattern: Pattern, links: ArcColumn | None) -> int:
    """Free the vertices in no map that avoids the `absent`. Return how many are in one."""
    exposed = run.phase(Prune(pattern=pattern, into=EXPOSED, without=ABSENT, links=links))[VERTICES]
    run.facts.count = run.phase(steps.Release())[COVER]
    return exposed


def _cut_regions(run: Run, pattern: Pattern, limit: int) -> None:
    run.phase(SeedCut(crowd=2 + 2 * pattern.heights[-1]))
    merge_regions(run, LIVE, limit)
    run.phase(GuardBorders(diameter=2 * pattern.heights[-1]))


def _gap(run: Run) -> int:
    return run.facts.count - run.facts.bound


def _cover_memory(vertices: int, edges: int) -> int:
    return 16 * vertices + 4 * edges
