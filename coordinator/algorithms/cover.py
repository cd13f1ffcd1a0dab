"""The default cover and the greedy one.

The fact `count` follows the size of the cover in Tab, and `bound` what the certificate proves.
"""

from dataclasses import dataclass, replace

import numpy as np

from treepack.actors.common.prune import CARRIES, LIVE
from treepack.actors.cover import steps
from treepack.actors.cover.state import ABSENT, COVER, EXPOSED
from treepack.coordinator.algorithms.answers import best_cover, best_trees
from treepack.coordinator.algorithms.cliques import bound_by_cliques, clique_memory, clique_proof
from treepack.coordinator.algorithms.cover_efforts import COVER_EFFORTS, GREEDY
from treepack.coordinator.algorithms.endless_cover import keep_shrinking
from treepack.coordinator.algorithms.packing import GreedyPack, Pack
from treepack.coordinator.algorithms.shrinking import excess, release, shrink
from treepack.coordinator.run import Algorithm, Run
from treepack.core.pattern import Pattern
from treepack.core.results.answers import CoverAnswer

# With this many edges for each cover vertex, a long search for trees costs much and proves little.
_EDGES_PER_HUB = 1000
# A search for copies makes fewer moves for its work than one by degrees, and gets more work.
_MORE_WORK = 1.5
_STRETCHES_BEFORE_A_BOUND = 3


@dataclass(frozen=True)
class GreedyCover(Algorithm[CoverAnswer]):
    """Take vertices of high degree until no map is left, then drop the redundant ones."""

    pattern: Pattern

    def memory(self, vertices: int, edges: int) -> int:
        return GreedyPack(self.pattern).memory(vertices, edges) + _cover_memory(vertices, edges)

    def conduct(self, run: Run) -> None:
        take_greedily(run, self.pattern.centred)
        if excess(run):
            bound_by_packing(run, GreedyPack(self.pattern))
        if excess(run):
            shrink(run, self.pattern.centred, GREEDY, LIVE)

    def collect(self, run: Run, cut_short: str | None) -> CoverAnswer:
        cover = np.flatnonzero(best_cover(run.column)).astype(np.int32)
        trees = best_trees(run.column, self.pattern)
        cliques = clique_proof(run, self.pattern)
        bound = run.facts.bound if cliques else len(trees)
        return CoverAnswer(cover, trees, bound, cliques, cut_short=cut_short)


@dataclass(frozen=True)
class FindCover(GreedyCover):
    """The greedy cover, a better packing with its reductions, cliques, and local search."""

    effort: str = "normal"

    def memory(self, vertices: int, edges: int) -> int:
        bounds = (Pack(self.pattern).memory(vertices, edges), clique_memory(vertices, edges))
        return max(bounds) + _cover_memory(vertices, edges)

    def conduct(self, run: Run) -> None:
        work = COVER_EFFORTS["normal" if self.effort == "endless" else self.effort]
        if not self.pattern.is_star:
            work = replace(work, passes=replace(work.passes, total=_MORE_WORK * work.passes.total))
        take_greedily(run, self.pattern.centred)
        if excess(run) and work.shrinks_first:
            shrink(run, self.pattern.centred, COVER_EFFORTS["fast"], None)
        if excess(run):
            worthwhile = min(work.well_packed_edges, _EDGES_PER_HUB * run.facts.count)
            bound_by_packing(
                run, Pack(self.pattern, "fast" if run.edge_count > worthwhile else "normal")
            )
        if excess(run):
            bound_by_cliques(run, self.pattern.centred, work)
        if excess(run):
            shrink(run, self.pattern.centred, work, LIVE)
        if self.effort == "endless" and excess(run):
            _search_on(run, self.pattern.centred)


def _search_on(run: Run, pattern: Pattern) -> None:
    for stretch in keep_shrinking(run, pattern):
        if stretch == _STRETCHES_BEFORE_A_BOUND and pattern.is_star and excess(run):
            bound_by_cliques(run, pattern, COVER_EFFORTS["thorough"])
        if not excess(run):
            return


def take_greedily(run: Run, pattern: Pattern) -> None:
    """Until no map is `exposed`, free the vertices that are in none and take some that are."""
    run.facts.count, run.facts.bound = run.vertex_count, 0
    exposed = release(run, pattern, None)
    while exposed:
        run.phase(steps.Take())
        exposed = release(run, pattern, EXPOSED)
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


def _cover_memory(vertices: int, edges: int) -> int:
    return 16 * vertices + 4 * edges
