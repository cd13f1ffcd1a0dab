"""The stages that build a first cover: greedily, or from a checkpoint."""

from treepack.actors.common.prune import VERTICES, Prune
from treepack.actors.cover import steps
from treepack.actors.cover.state import COVER, EXPOSED, FIXED, INHERITED_COVER
from treepack.actors.engine.tab import ArcColumn
from treepack.coordinator.cover.state import CoverState
from treepack.coordinator.run import Run


def cover_greedily(run: Run, state: CoverState) -> None:
    """Until no map is `exposed`, free the vertices in none, and fix some of high degree."""
    state.count, state.bound = run.vertex_count, 0
    exposed = free_redundant(run, state, None)
    while exposed:
        run.phase(steps.FixHubs())
        exposed = free_redundant(run, state, EXPOSED)


def inherit(run: Run, state: CoverState) -> None:
    """Take over the cover of another build. It is the larger if it was saved while being built."""
    if run.phase(steps.AdoptCover(source=INHERITED_COVER, only_count=True))[COVER] <= state.count:
        state.count = run.phase(steps.AdoptCover(source=INHERITED_COVER))[COVER]


def free_redundant(run: Run, state: CoverState, links: ArcColumn | None) -> int:
    """Free the vertices in no map that avoids the `fixed` ones. Return how many are in one."""
    exposed = run.phase(Prune(pattern=state.searched, into=EXPOSED, without=FIXED, links=links))
    state.count = run.phase(steps.FreeRedundant(fixed=FIXED, links=EXPOSED))[COVER]
    return exposed[VERTICES]
