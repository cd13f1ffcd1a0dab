"""A cover's lower bound from cliques and stars, and its certificate."""

from dataclasses import dataclass

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.sizing import WEIGHT_SCALE
from treepack.actors.cover import proof
from treepack.actors.cover.cliques import CANDIDATES, PAIRS, FindCliques
from treepack.actors.cover.proof import CLIQUE_PLACE, CLIQUE_ROOT, CLIQUES, STAR
from treepack.actors.cover.weighing import WeighCliques
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.state import FORCED, INHERITED_PLACE, INHERITED_ROOT, PLACE, ROOT, Copy
from treepack.coordinator.algorithms.answers import trees_in
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.algorithms.cover_efforts import CoverEffort
from treepack.coordinator.algorithms.efforts import Allowance
from treepack.coordinator.algorithms.packing import Pack
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern
from treepack.core.results.answers import CliqueProof

# Fewer steps would not reach the packing's bound. A small graph needs one more for each vertex.
_FEWEST_STEPS = 16
# A vertex lists as many neighbours as this work affords for each arc, within these limits.
_LISTING_WORK, _NARROWEST, _WIDEST = 400_000_000, 24, 2000
# For each listed neighbour, a vertex's cliques have about so many pairs of members at most.
_PLENTY = 24
# Of more pairs than this for each arc of the graph, only a sample is weighed.
_PAIRS_PER_ARC = Allowance(least=1, most=10, total=8e6)
# The certificate has a few cliques for each vertex, and the coordinator must hold it.
_MOST_EDGES = 30_000_000
_DRAFTS = (proof.DRAFT_CLIQUES, proof.DRAFT_STAR)
_LIVE_BEFORE = ArcColumn("live_before", np.bool_, "`live`, while the cliques get their packing")


@dataclass(frozen=True)
class _PackBeside(Pack):
    links = proof.BESIDE
    inherits = False


def clique_memory(vertices: int, edges: int) -> int:
    return 100 * vertices + 150 * edges if edges <= _MOST_EDGES else 0


def bound_by_cliques(run: Run, pattern: Pattern, work: CoverEffort) -> None:
    """Raise the bound if the cliques on the `live` edges prove more. Tab holds a packing."""
    spare = proof.rule_of(pattern).spare
    if _weigh(run, pattern, work) and (pattern.is_star or _pack_beside(run, pattern, work)):
        if spare:
            run.phase(proof.FitStars(spare=spare))
        run.phase(proof.MarkParts())
        find_components(run, COMPONENT, proof.BOUND_TOGETHER)
        if (bound := run.phase(proof.AddUpParts(spare=spare))[proof.PROVED]) > run.facts.bound:
            run.phase(Copy(columns=_DRAFTS, into=(CLIQUES, STAR)))
            run.facts.bound, run.facts.proof = bound, CLIQUES
    run.drop(CANDIDATES, *_DRAFTS, proof.LOAD, proof.PAID, proof.EDGE_LOAD)
    run.drop(proof.BESIDE, proof.BOUND_TOGETHER, CARRIES)


def clique_proof(run: Run, pattern: Pattern) -> CliqueProof | None:
    if run.facts.proof != CLIQUES:
        return None
    owners, others, weights = run.column(CLIQUES).T
    firsts = np.flatnonzero(weights)
    return CliqueProof(
        scale=WEIGHT_SCALE,
        starts=np.append(firsts, len(others)) + np.arange(len(firsts) + 1),
        members=np.insert(others, firsts, owners[firsts]),
        weights=weights[firsts],
        star_weights=run.column(STAR) if proof.rule_of(pattern).spare else np.empty(0, np.int32),
        trees=trees_in(run.column(CLIQUE_ROOT), run.column(CLIQUE_PLACE), pattern),
    )


def _weigh(run: Run, pattern: Pattern, work: CoverEffort) -> bool:
    """Returns whether there is anything to weigh, and the effort affords it."""
    if run.edge_count > _MOST_EDGES:
        return False
    live = run.phase(Prune(pattern=pattern, into=LIVE, links=LIVE))
    arcs = live[ARCS]
    if work.clique_steps.passes(arcs) < _FEWEST_STEPS:
        return False
    least = 3 if pattern.is_star else pattern.size + 1
    width = min(max(_LISTING_WORK // max(arcs, 1), _NARROWEST), _WIDEST)
    found = run.phase(FindCliques(least=least, width=width, plenty=_PLENTY))[PAIRS]
    pairs = min(found, arcs * _PAIRS_PER_ARC.passes(arcs))
    if not (pairs or pattern.is_star):
        return False
    # In a dense graph, more steps would take long and leave the bound far off all the same.
    size, allowance = max(arcs * pattern.is_star + pairs, 1), work.clique_steps
    steps = min(allowance.passes(size), allowance.most * 2 * arcs // size)
    steps = min(max(steps, _FEWEST_STEPS), _FEWEST_STEPS + live[VERTICES])
    run.phase(WeighCliques(pattern=pattern, steps=steps, share=pairs / max(found, 1)))
    return True


def _pack_beside(run: Run, pattern: Pattern, work: CoverEffort) -> bool:
    """Pack the vertices that the cliques do not use, if they use any.

    Meanwhile the first packing is kept as an inherited one, which no stop can lose.
    """
    if not run.phase(proof.MarkBeside())[proof.HEAVY]:
        return False
    first, kept = (ROOT, PLACE, LIVE), (INHERITED_ROOT, INHERITED_PLACE, _LIVE_BEFORE)
    run.phase(Copy(columns=first, into=kept))
    run.drop(ROOT, PLACE, FORCED)
    with run.aside():
        _PackBeside(pattern, work.packing_beside).conduct(run)
    run.phase(Copy(columns=(ROOT, PLACE, *kept), into=(CLIQUE_ROOT, CLIQUE_PLACE, *first)))
    run.drop(*kept, FORCED)
    return True
