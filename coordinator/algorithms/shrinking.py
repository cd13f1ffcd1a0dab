"""Making a cover smaller: by leaders, and where a component is too large for one, without."""

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import CHOSEN, LEFT, SizeComponents
from treepack.actors.cover import steps
from treepack.actors.cover.leaders import EDGES_PER_MEMBER, GuardBorders, SeedCut, ShrinkCover
from treepack.actors.cover.state import ABSENT, CHANGE, COVER, EXPOSED
from treepack.actors.cover.swap import Swap
from treepack.actors.engine.tab import ArcColumn
from treepack.coordinator.algorithms.components import find_components, merge_regions
from treepack.coordinator.algorithms.cover_efforts import CoverEffort
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern

# The most vertices in a region that is cut from a component.
REGION_LIMIT = 65_536
# Cutting ends when a cut saves less than one cover vertex in this many.
_POOR_CUT = 5000
_FIRST_SHARE = 0.25
_SAMPLE_PASSES = 40


def shrink(run: Run, pattern: Pattern, work: CoverEffort, links: ArcColumn | None) -> None:
    """Make the cover smaller on the edges of `links`."""
    live = run.phase(Prune(pattern=pattern, into=LIVE, links=links))
    size = live[VERTICES] + live[ARCS]
    find_components(run, COMPONENT, LIVE)
    components = run.phase(sizing_for(pattern, LIVE, work.uncut))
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
    if components[CHOSEN] and not cuts and excess(run):
        run.facts.count += run.phase(search)[CHANGE]
    for _ in range(cuts):
        if not excess(run):
            break
        run.phase(sizing_for(pattern, LIVE))
        cut_guarded_regions(run, pattern, REGION_LIMIT)
        change = run.phase(search)[CHANGE]
        run.facts.count += change
        if -change < run.facts.count // _POOR_CUT:
            break
    if cuts and pattern.is_star and excess(run):
        _swap(run, pattern, cycles=0)
    if components[LEFT] and not pattern.is_star:
        _search_samples(run, pattern, work.samples.passes(size))
    run.drop(CARRIES, REGION_SIZE)


def _move_vertices(run: Run, pattern: Pattern, work: CoverEffort, size: int) -> None:
    """Improve the cover without leaders."""
    if pattern.is_star:
        _swap(run, pattern, work.swap_cycles.passes(size))
        return
    for _ in range(work.trials.passes(size)):
        if excess(run):
            run.phase(steps.Try())
            release(run, pattern, LIVE)
    run.drop(ABSENT, EXPOSED)


def _swap(run: Run, star: Pattern, cycles: int) -> None:
    run.facts.count += run.phase(Swap(cycles=cycles, spare=star.size - 2))[CHANGE]


def _search_samples(run: Run, pattern: Pattern, samples: int) -> None:
    """Let leaders reconsider samples of the cover, sized so that their components just fit."""
    share = _FIRST_SHARE
    for _ in range(samples):
        if not excess(run):
            break
        run.phase(steps.Invite(share=share))
        release(run, pattern, LIVE)
        find_components(run, COMPONENT, EXPOSED)
        too_large = run.phase(sizing_for(pattern, EXPOSED))[LEFT]
        share = share * 0.7 if too_large else share * 1.05
        search = ShrinkCover(
            pattern=pattern, passes=_SAMPLE_PASSES, passes_per_member=_SAMPLE_PASSES, links=EXPOSED
        )
        run.facts.count += run.phase(search)[CHANGE]
    run.drop(ABSENT, EXPOSED)


def sizing_for(pattern: Pattern, links: ArcColumn, uncut: int = 1) -> SizeComponents:
    # It also picks the components that hold a map but are too small for a copy.
    return SizeComponents(
        tree_size=min(pattern.size, 3),
        links=links,
        most_vertices=REGION_LIMIT * uncut,
        most_edges=REGION_LIMIT * EDGES_PER_MEMBER,
    )


def release(run: Run, pattern: Pattern, links: ArcColumn | None) -> int:
    """Free the vertices in no map that avoids the `absent`. Return how many are in one."""
    exposed = run.phase(Prune(pattern=pattern, into=EXPOSED, without=ABSENT, links=links))[VERTICES]
    run.facts.count = run.phase(steps.Release())[COVER]
    return exposed


def cut_guarded_regions(run: Run, pattern: Pattern, limit: int) -> None:
    # From a centre, the second longest branch is as long as the longest or one edge shorter.
    height = pattern.heights[-1]
    longest = sum(
        pattern.heights[pattern.kind[child]] == height - 1 for child in pattern.children[0]
    )
    diameter = 2 * height - (longest == 1)
    run.phase(SeedCut(crowd=2 + max(diameter, pattern.largest_degree)))
    merge_regions(run, LIVE, limit)
    run.phase(GuardBorders(diameter=diameter))


def excess(run: Run) -> int:
    return run.facts.count - run.facts.bound
