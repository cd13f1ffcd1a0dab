"""Covers of a disconnected pattern, by way of its components.

A cover of any one component covers the pattern. The best of those is within p - 1 vertices of a
smallest cover: fit components into what that leaves until one fails, and cover the ones that fit.
So most work goes to one component, whose cover has a column of its own. A leader that holds the
whole graph then looks for the last few vertices.
"""

from collections.abc import Callable
from dataclasses import replace

from treepack.actors.common.prune import LIVE, Prune
from treepack.actors.cover.state import COMPONENT_COVER, COVER, COVERED, INHERITED_COVER
from treepack.actors.cover.steps import AdoptCover
from treepack.actors.packing.state import CopyColumns
from treepack.coordinator.cover import construct, improve, tuning
from treepack.coordinator.cover.state import CoverState
from treepack.coordinator.run import Run
from treepack.core.pattern.components import distinct_components


def choose_component(run: Run, state: CoverState) -> None:
    """Cover a few components briefly, and keep the one whose cover is smallest."""
    state.count, state.bound = run.vertex_count, 0
    for component in list(distinct_components(state.searched))[: tuning.COMPONENTS_TRIED]:
        if state.chosen and not state.excess:
            break
        own = replace(state, component=component.centred, chosen=None)
        run.drop(COVERED)
        with run.stage():
            construct.cover_greedily(run, own)
        with run.stage():
            improve.shrink(run, own, state.effort.first_search or state.effort, None)
        if not state.chosen or own.count < state.count:
            run.phase(CopyColumns(columns=(COVERED,), into=(COMPONENT_COVER,)))
            state.chosen, state.count = own, own.count
            _set_aside(run, state)
    run.phase(AdoptCover(source=COMPONENT_COVER))


def search(run: Run, state: CoverState, work: Callable[[Run, CoverState], None]) -> None:
    """Do the `work` on the chosen component's cover, and search for the pattern's from it."""
    assert state.chosen is not None
    _set_aside(run, state)
    own = replace(state.chosen, bound=state.bound)
    with run.stage():
        run.phase(AdoptCover(source=COMPONENT_COVER))
        run.phase(Prune(pattern=own.searched, into=LIVE))
        work(run, own)
        run.phase(CopyColumns(columns=(COVERED,), into=(COMPONENT_COVER,)))
    whole = replace(state, count=own.count)
    construct.inherit(run, whole)
    with run.stage():
        improve.shrink(run, whole, state.effort, None)
    state.chosen, state.count = own, whole.count


def _set_aside(run: Run, state: CoverState) -> None:
    """Keep the best cover so far as an inherited one, which no stop can lose."""
    if run.phase(AdoptCover(source=INHERITED_COVER, only_count=True))[COVER] > state.count:
        run.phase(CopyColumns(columns=(COVERED,), into=(INHERITED_COVER,)))
