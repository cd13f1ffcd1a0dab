"""The upper bound of a packing, and its certificate.

A `forced` vertex pays for one tree by itself. The rest of the graph, pruned, pays per component:
by its size, or by weights under which every map of the pattern weighs a tree.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import CARRIES, LIVE, Prune
from treepack.actors.common.sizing import BOUND, WEIGHT, WEIGHT_SCALE, SizeComponents
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing import lightest
from treepack.actors.packing.state import FORCED
from treepack.actors.packing.weights import WEIGHTLESS, Weigh
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern

_TIGHTENING_SWEEPS = 4
# After this many sweeps, weighing is given up unless one vertex in so many has no weight left.
_TRIAL_SWEEPS, _FEW_WEIGHTLESS = 12, 25
# Rounding such a weight up costs little, and splits the rest into components that round down.
_NEARLY_FULL = 0.9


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


def bound_by_weights(run: Run, pattern: Pattern, sweeps: int, tried: bool = False) -> int:
    """Weigh the vertices on the `live` edges. The column `weight` supports what is returned."""
    done = min(_TRIAL_SWEEPS, sweeps) if tried else 0
    run.phase(Weigh(pattern=pattern, sweeps=sweeps - done, done=done, planned=sweeps, links=LIVE))
    part = lightest.PART_WEIGHT
    tighten = lightest.Tighten(pattern=pattern, sweeps=_TIGHTENING_SWEEPS, links=LIVE)
    run.phase(tighten)
    run.phase(lightest.RoundUp(least=_NEARLY_FULL))
    run.phase(Prune(pattern=pattern, into=part, without=lightest.FULL_WEIGHT, links=LIVE))
    full = run.phase(replace(tighten, links=part))[lightest.FULL_WEIGHTS]
    find_components(run, COMPONENT, part)
    rest = run.phase(SizeComponents(tree_size=pattern.size, links=part, weighted=True))[BOUND]
    run.drop(part, CARRIES, lightest.FULL_WEIGHT)
    return full + rest


def best_bound(run: Run, pattern: Pattern) -> int:
    return run.facts.bound if run.facts.bound >= 0 else run.vertex_count // pattern.size


def certificate(run: Run, pattern: Pattern) -> dict[str, Any]:
    """By size, forced vertices get a whole tree's weight, and all the others a share of one."""
    if run.facts.proof == WEIGHT:
        return {"scale": WEIGHT_SCALE, "weights": run.column(WEIGHT)}
    if run.facts.proof == FORCED and (forced := run.column(FORCED)).any():
        return {"scale": pattern.size, "weights": np.where(forced, pattern.size, 1)}
    return {}
