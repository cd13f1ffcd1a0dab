"""The upper bound of a packing, and its certificate.

A `forced` vertex pays for one tree by itself. The rest of the graph, pruned, pays per component:
by its size, or by weights under which every map of the pattern weighs a tree.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import CARRIES, LIVE, Prune
from treepack.actors.common.sizing import BOUND, CHOSEN, LEFT, WEIGHT, WEIGHT_SCALE, SizeComponents
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing import lightest
from treepack.actors.packing.listing import EARLIER_SITES, SITES, UNLISTED, WeighSites
from treepack.actors.packing.state import FORCED, Copy
from treepack.actors.packing.weights import EARLIER_WEIGHT, WEIGHTLESS, Weigh
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.algorithms.efforts import Effort
from treepack.coordinator.algorithms.filling import Filling
from treepack.coordinator.run import Run
from treepack.core.constraints import Constraints
from treepack.core.pattern import Pattern

_TIGHTENING_SWEEPS = 4
# After this many sweeps, weighing is given up unless one vertex in so many has no weight left.
_TRIAL_SWEEPS, _FEW_WEIGHTLESS = 12, 25
# Rounding such a weight up costs little, and splits the rest into components that round down.
_NEARLY_FULL = 0.9
_MOST_COPIES_PER_MEMBER = 500


def bound_by_size(run: Run, pattern: Pattern, links: ArcColumn | None = None) -> int:
    """Per component, its size over the pattern's. An empty certificate supports it."""
    find_components(run, COMPONENT, links)
    return run.phase(SizeComponents(tree_size=pattern.size, links=links))[BOUND]


def weights_may_pay(run: Run, pattern: Pattern, sweeps: int, vertices: int) -> bool:
    """Run the first of the sweeps, and return whether the others can be expected to move the bound.

    Weights beat the bound by size where vertices are bound to stay free, and those lose all weight.
    """
    trial = Weigh(pattern=pattern, sweeps=min(_TRIAL_SWEEPS, sweeps), planned=sweeps, links=LIVE)
    return _FEW_WEIGHTLESS * run.phase(trial)[WEIGHTLESS] > vertices


def set_proof_aside(run: Run) -> None:
    """Make room for a new try at the bound, which may turn out worse, or be stopped."""
    for column, earlier in ((WEIGHT, EARLIER_WEIGHT), (SITES, EARLIER_SITES)):
        if run.facts.proof == column:
            run.phase(Copy(columns=(column,), into=(earlier,)))
            run.facts.proof = earlier
    run.drop(WEIGHT, SITES)


def bound_by_weights(
    run: Run, pattern: Pattern, sweeps: int, tried: bool = False, at_a_time: int = sys.maxsize
) -> int:
    """Weigh the vertices on the `live` edges. The column `weight` supports what is returned."""
    first = min(_TRIAL_SWEEPS, sweeps) if tried else 0
    for done in range(first, max(sweeps, first + 1), at_a_time):
        more = min(at_a_time, sweeps - done)
        run.phase(Weigh(pattern=pattern, sweeps=more, done=done, planned=sweeps, links=LIVE))
    run.phase(lightest.Tighten(pattern=pattern, sweeps=_TIGHTENING_SWEEPS, links=LIVE))
    return bound_by_draft(run, pattern, _NEARLY_FULL, _TIGHTENING_SWEEPS)


def bound_by_draft(run: Run, pattern: Pattern, least_full: float, sweeps: int) -> int:
    """Turn any `draft_weight` into a `weight` that supports what is returned."""
    part = lightest.PART_WEIGHT
    run.phase(lightest.RoundUp(least=least_full))
    run.phase(Prune(pattern=pattern, into=part, without=lightest.FULL_WEIGHT, links=LIVE))
    tighten = lightest.Tighten(pattern=pattern, sweeps=sweeps, links=part)
    full = run.phase(tighten)[lightest.FULL_WEIGHTS]
    find_components(run, COMPONENT, part)
    rest = run.phase(SizeComponents(tree_size=pattern.size, links=part, weighted=True))[BOUND]
    run.drop(part, CARRIES, lightest.FULL_WEIGHT)
    return full + rest


def bound_by_sites(filling: Filling, effort: Effort, vertices: int, arcs: int) -> int | None:
    """With a gap, if leaders can list all copies on the `live` edges. `sites` supports it."""
    run, pattern = filling.run, filling.pattern
    if not 0 < arcs <= effort.listed_copies:
        return None
    links = filling.surround(LIVE)
    find_components(run, COMPONENT, links)
    sizing = SizeComponents(tree_size=pattern.size, links=links, most_vertices=effort.listed_copies)
    sizes = run.phase(replace(sizing, most_edges=effort.listed_copies))
    if sizes[LEFT]:
        return None
    copies = min(_MOST_COPIES_PER_MEMBER, effort.listed_copies // max(sizes[CHOSEN], 1))
    task = WeighSites(pattern=pattern, links=links, usable=LIVE, gap=filling.gap)
    found = run.phase(replace(task, copies=copies, work=effort.listed_work // vertices))
    if found[UNLISTED]:
        run.drop(SITES)
    return None if found[UNLISTED] else found[BOUND]


def given_bound(run: Run, pattern: Pattern, constraints: Constraints) -> tuple[int, dict[str, Any]]:
    """What the input proves by itself, with the certificate.

    An earlier result's sites may still hold, and a tree takes a vertex of a role for each place.
    """
    bound, proof = run.vertex_count // pattern.size, dict[str, Any]()
    if constraints.earlier_bound is not None:
        bound, proof = constraints.earlier_bound, dict(constraints.earlier_certificate)
    for place in dict(zip(pattern.colours, range(pattern.size), strict=False)).values():
        ids, places = constraints.roles.get(place), pattern.colours.count(pattern.colours[place])
        if ids is not None and len(ids) // places < bound:
            weights = np.zeros(run.vertex_count, np.int32)
            weights[ids] = 1
            bound, proof = len(ids) // places, {"scale": places, "weights": weights}
    return bound, proof


def best_bound(run: Run, pattern: Pattern) -> int:
    return run.facts.bound if run.facts.bound >= 0 else run.vertex_count // pattern.size


def certificate(run: Run, pattern: Pattern) -> dict[str, Any]:
    """By size, forced vertices get a whole tree's weight, and all the others a share of one."""
    if run.facts.proof in (SITES, EARLIER_SITES):
        return {"scale": WEIGHT_SCALE, "sites": run.column(run.facts.proof)}
    if run.facts.proof in (WEIGHT, EARLIER_WEIGHT):
        return {"scale": WEIGHT_SCALE, "weights": run.column(run.facts.proof)}
    if run.facts.proof == FORCED and (forced := run.column(FORCED)).any():
        return {"scale": pattern.size, "weights": np.where(forced, pattern.size, 1)}
    return {}
