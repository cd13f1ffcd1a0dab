"""The stages that raise a cover's lower bound, by a packing and by cliques, and its certificate."""

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, LIVE, VERTICES, Prune
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.cover import certificate, steps
from treepack.actors.cover.certificate import CLIQUE_PLACE, CLIQUE_ROOT, CLIQUES, STAR_DUAL
from treepack.actors.cover.cliques import PAIRS, FindCliques
from treepack.actors.cover.duals import FindCliqueDuals
from treepack.actors.cover.state import COVER
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.state import (
    FORCED,
    INHERITED_PLACE,
    INHERITED_ROOT,
    PLACE,
    ROOT,
    CopyColumns,
)
from treepack.coordinator.components import find_components
from treepack.coordinator.cover import tuning
from treepack.coordinator.cover.state import CoverState
from treepack.coordinator.cover.tuning import CoverEffort
from treepack.coordinator.packing.answer import copies_from
from treepack.coordinator.packing.pipeline import run_pipeline
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.results.answers import CliqueProof

_LIVE_BEFORE = ArcColumn("live_before", np.bool_, "`live`, while the cliques get their packing")


def reduce_by_packing(run: Run, state: CoverState) -> None:
    """Disjoint copies need a vertex each. The forced vertices are in some smallest cover.

    The later stages work on the `live` edges that the packing leaves.
    """
    effort = state.effort
    worthwhile = run.edge_count <= min(effort.well_packed_edges, tuning.EDGES_PER_HUB * state.count)
    packing = PackingState(
        problem=Problem(state.pattern),
        effort=effort.better_packing if worthwhile else effort.packing,
        inherits=state.inherits,
    )
    run_pipeline(run, packing)
    state.bound = packing.count
    maximal = packing.maximal or not packing.missing
    if maximal and packing.count * state.pattern.size < state.shown_count:
        run.phase(steps.AdoptCover(source=PLACE))
    if state.pattern.edges:
        state.count = run.phase(steps.FreeRedundant(fixed=FORCED, links=LIVE))[COVER]


def cliques_apply(state: CoverState) -> bool:
    """The vertices add up the certificate's parts along edges, which a copy must hold together."""
    return bool(state.excess and state.effort.clique_steps and state.pattern.is_connected)


def bound_by_cliques(run: Run, state: CoverState, effort: CoverEffort | None = None) -> None:
    """Raise the bound if the cliques on the `live` edges prove more. Tab holds a packing."""
    pattern, effort = state.pattern, effort or state.effort
    if not _find_duals(run, pattern, effort):
        return
    if not (pattern.is_star or _pack_beside(run, pattern, effort.packing_beside)):
        return
    if spare := certificate.rule_of(pattern).spare:
        run.phase(certificate.FitStars(spare=spare))
    run.phase(certificate.MarkParts())
    find_components(run, COMPONENT, certificate.IN_PART)
    if (bound := run.phase(certificate.AddUpParts(spare=spare))[certificate.PROVED]) > state.bound:
        new = (certificate.NEW_CLIQUES, certificate.NEW_STAR_DUAL)
        run.phase(CopyColumns(columns=new, into=(CLIQUES, STAR_DUAL)))
        state.bound, state.by_cliques = bound, True


def clique_proof(run: Run, pattern: Pattern) -> CliqueProof:
    owners, others, duals = run.column(CLIQUES).T
    firsts, has_stars = np.flatnonzero(duals), certificate.rule_of(pattern).spare > 0
    return CliqueProof(
        scale=DUAL_SCALE,
        starts=np.append(firsts, len(others)) + np.arange(len(firsts) + 1),
        members=np.insert(others, firsts, owners[firsts]),
        weights=duals[firsts],
        star_weights=run.column(STAR_DUAL) if has_stars else np.empty(0, np.int32),
        trees=copies_from(run.column(CLIQUE_ROOT), run.column(CLIQUE_PLACE), pattern),
    )


def _find_duals(run: Run, pattern: Pattern, effort: CoverEffort) -> bool:
    """Returns whether there are cliques, and the effort affords their dual values."""
    if run.edge_count > tuning.MOST_CLIQUE_EDGES:
        return False
    live = run.phase(Prune(pattern=pattern, into=LIVE, links=LIVE))
    arcs, budget, fewest = live[ARCS], effort.clique_steps, effort.fewest_clique_steps
    if budget.passes(arcs) < fewest:
        return False
    least = 3 if pattern.is_star else pattern.size + 1
    width = min(max(tuning.LISTING_WORK // max(arcs, 1), tuning.NARROWEST), tuning.WIDEST)
    find = FindCliques(least=least, width=width, pairs_each=tuning.PAIRS_PER_NEIGHBOUR)
    found = run.phase(find)[PAIRS]
    pairs = min(found, arcs * tuning.PAIRS_PER_ARC.passes(arcs))
    if not (pairs or pattern.is_star):
        return False
    # In a dense graph, more steps would take long and leave the bound far off all the same.
    size = max(arcs * pattern.is_star + pairs, 1)
    count = min(budget.passes(size), budget.most * 2 * arcs // size)
    # A small graph needs only one more step for each vertex.
    count = min(max(count, fewest), fewest + live[VERTICES])
    run.phase(FindCliqueDuals(pattern=pattern, steps=count, share=pairs / max(found, 1)))
    return True


def _pack_beside(run: Run, pattern: Pattern, effort: Effort) -> bool:
    """Pack the vertices that the cliques do not use, if they use any.

    Meanwhile the first packing is kept as an inherited one, which no stop can lose. These columns
    are lasting, so no stage would drop them.
    """
    if not run.phase(certificate.MarkBeside())[certificate.LOADED]:
        return False
    first, kept = (ROOT, PLACE, LIVE), (INHERITED_ROOT, INHERITED_PLACE, _LIVE_BEFORE)
    run.phase(CopyColumns(columns=first, into=kept))
    run.drop(ROOT, PLACE, FORCED)
    beside = PackingState(problem=Problem(pattern), effort=effort, links=certificate.BESIDE)
    run_pipeline(run, beside)
    run.phase(CopyColumns(columns=(ROOT, PLACE, *kept), into=(CLIQUE_ROOT, CLIQUE_PLACE, *first)))
    run.drop(*kept, FORCED)
    return True
