"""The stretches of work by which an endless run goes on making its cover smaller.

Each has slow coolings, twice as long as the last, and then the quick searches of `normal`. Those
bring kicks and reductions, and are all that helps in a large component without good cuts. So
there are more of them while they gain more than the coolings did.
"""

from collections.abc import Iterator
from dataclasses import replace

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.gathering import SEARCHERS
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import LEFT
from treepack.actors.cover.deepening import COOLING, Deepen
from treepack.actors.cover.leaders import ShrinkCover
from treepack.actors.cover.state import CHANGE
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.algorithms.cover_efforts import COVER_EFFORTS
from treepack.coordinator.algorithms.efforts import NOTHING
from treepack.coordinator.algorithms.shrinking import (
    REGION_LIMIT,
    cut_guarded_regions,
    excess,
    shrink,
    sizing_for,
)
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern

_MOST_DOUBLINGS = 8
_STEPS_PER_QUICK_SEARCH = 4
# A cut into smaller regions is mostly border.
_SMALLEST_LIMIT = 256
# Fewer searchers share a step, down to two, if each would get fewer passes than this.
_FEWEST_PASSES = 100
_UNCUT = COVER_EFFORTS["thorough"].uncut
# The coolings have made the cuts, and have gathered the large components.
_QUICK = replace(COVER_EFFORTS["normal"], searchers=SEARCHERS, uncut=1, cuts=NOTHING)


def keep_shrinking(run: Run, pattern: Pattern) -> Iterator[int]:
    """Do one stretch on the `live` edges for each `next`, and give its number.

    A resumed run skips the numbers of stretches that gained nothing.
    """
    for stretch in run.stretches():
        steps, before = 2 << min(stretch, _MOST_DOUBLINGS), run.facts.count
        _cool_slowly(run, pattern.centred, steps)
        gain_per_step = (before - run.facts.count) / steps
        for searches in range(1, steps + 1):
            if not excess(run):
                break
            before = run.facts.count
            shrink(run, pattern.centred, _QUICK, LIVE)
            pays = before - run.facts.count > gain_per_step
            if not pays and searches * _STEPS_PER_QUICK_SEARCH >= steps:
                break
        yield stretch


def _cool_slowly(run: Run, pattern: Pattern, steps: int) -> None:
    """Cool the regions of a cut, and then whole components if leaders can gather them all.

    A searcher with a region of its own cools it more slowly than all of them can cool the whole.
    That does far better on meshes and roads, and little where there is no good cut.
    """
    live = run.phase(Prune(pattern=pattern, into=LIVE, links=LIVE))
    # A search for copies takes longer for each arc than counting neighbours does.
    passes = _QUICK.passes.passes(live[VERTICES] + live[ARCS]) // (1 if pattern.is_star else 2)
    search = Deepen(
        pattern=pattern, passes=passes, passes_per_member=_QUICK.passes_per_member, steps=steps
    )
    find_components(run, COMPONENT, LIVE)
    sizing = sizing_for(pattern, LIVE, _UNCUT)
    limit = min(REGION_LIMIT, live[VERTICES] // SEARCHERS)
    if limit >= _SMALLEST_LIMIT:
        run.phase(replace(sizing, most_vertices=limit))
        cut_guarded_regions(run, pattern, limit)
        _take_steps(run, replace(search, part=limit / live[VERTICES]))
        # In regions this small, a quick search can afford weights and kicks.
        quick = ShrinkCover(
            pattern=pattern, passes=passes, passes_per_member=search.passes_per_member
        )
        for _ in range(steps // _STEPS_PER_QUICK_SEARCH):
            if excess(run):
                run.facts.count += run.phase(quick)[CHANGE]
    if not run.phase(sizing)[LEFT]:
        searchers = min(max(passes // _FEWEST_PASSES, 2), SEARCHERS)
        # A larger component outgrows the processor's cache, which would make a step too long.
        passes //= 1 if live[VERTICES] <= REGION_LIMIT else 2
        _take_steps(run, replace(search, passes=passes, part=searchers / SEARCHERS))
    run.drop(CARRIES, REGION_SIZE, COOLING)


def _take_steps(run: Run, search: Deepen) -> None:
    for step in range(search.steps):
        if excess(run):
            run.facts.count += run.phase(replace(search, steps_done=step))[CHANGE]
