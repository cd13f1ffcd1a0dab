"""The stretches of work by which an endless run goes on making its cover smaller.

Each has a slow cooling, twice as long as the last, and then the quick searches of `normal`. Those
bring kicks and reductions, and are all that helps in a large component without good cuts. So
there are more of them while they gain more than the cooling did.
"""

from collections.abc import Iterator
from dataclasses import replace

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.gathering import SEARCHERS
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import LEFT
from treepack.actors.cover.deepening import COOLING, Deepen
from treepack.actors.cover.state import CHANGE
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.algorithms.cover_efforts import COVER_EFFORTS
from treepack.coordinator.algorithms.efforts import NOTHING
from treepack.coordinator.algorithms.shrinking import (
    REGION_LIMIT,
    _cut_regions,
    _sizing,
    excess,
    shrink,
)
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern

_MOST_DOUBLINGS = 8
_STEPS_PER_QUICK_SEARCH = 4
# The cooling has made the cuts.
_QUICK = replace(COVER_EFFORTS["normal"], searchers=SEARCHERS, cuts=NOTHING)


def keep_shrinking(run: Run, pattern: Pattern) -> Iterator[int]:
    """Do one stretch on the `live` edges for each `next`, and give its number.

    A resumed run skips the numbers of stretches that gained nothing.
    """
    for stretch in run.stretches():
        steps = 2 << min(stretch, _MOST_DOUBLINGS)
        gain_per_step = _cool(run, pattern.centred, steps) / steps
        for searches in range(1, steps + 1):
            if not excess(run):
                break
            before = run.facts.count
            shrink(run, pattern.centred, _QUICK, LIVE)
            pays = before - run.facts.count > gain_per_step
            if not pays and searches * _STEPS_PER_QUICK_SEARCH >= steps:
                break
        yield stretch


def _cool(run: Run, pattern: Pattern, steps: int) -> int:
    """Cool each component, or the regions of one cut through it. Return the vertices saved."""
    before, live = run.facts.count, run.phase(Prune(pattern=pattern, into=LIVE, links=LIVE))
    find_components(run, COMPONENT, LIVE)
    if left := run.phase(_sizing(pattern, LIVE))[LEFT]:
        _cut_regions(run, pattern, REGION_LIMIT)
    for step in range(steps):
        if excess(run):
            search = Deepen(
                pattern=pattern,
                passes=_QUICK.passes.passes(live[VERTICES] + live[ARCS]),
                passes_per_member=_QUICK.passes_per_member,
                step_number=step,
                steps=steps,
                part=REGION_LIMIT / max(left, REGION_LIMIT),
            )
            run.facts.count += run.phase(search)[CHANGE]
    run.drop(CARRIES, REGION_SIZE, COOLING)
    return before - run.facts.count
