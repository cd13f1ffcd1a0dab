"""Makes weights feasible: each vertex divides its own by that of the lightest map through it.

Every map then weighs at least 1, since none of its vertices divided by more than its weight.
Further sweeps keep that true, and shed weight that no map needs.
"""

import numpy as np

from treepack.actors.common.sizing import WEIGHT, WEIGHT_SCALE
from treepack.actors.common.sweeps import OWN, THROUGH, Sweeps
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.packing.state import FORCED, SEARCH_WEIGHT
from treepack.actors.packing.weights import DRAFT_WEIGHT

FULL_WEIGHT = VertexColumn("full_weight", np.bool_, "it gets a whole tree's weight in the bound")
PART_WEIGHT = ArcColumn("part_weight", np.bool_, "could be in a tree with no vertex of full weight")
FULL_WEIGHTS = Count("full_weights", "the vertices of full weight")


class Tighten(Sweeps):
    """For the bound, weights are scaled so that every possible tree weighs at least 1.

    Each sweep rescales `draft_weight`, and the last rounds it up into the integer `weight`.
    """

    counters = (FULL_WEIGHTS,)

    def renew(self, turn: Turn, sweep: int) -> Counts:
        # The best map is the lightest. Signals round towards zero, so it never seems heavier.
        draft, linked = turn.tab[DRAFT_WEIGHT], turn.degrees > 0
        if sweep:
            np.divide(draft, -turn.scratch[THROUGH], out=draft, where=linked)
        else:
            draft[:] = np.maximum(draft, 1e-9) * linked  # No map may weigh nothing.
        turn.scratch[OWN][:] = -draft
        if sweep < self.sweeps:
            return {}
        full, weight = turn.tab[FULL_WEIGHT], turn.tab[WEIGHT]
        # The margin outweighs every rounding error in the sum of a tree's weights.
        weight[:] = np.minimum(np.ceil(draft * (WEIGHT_SCALE * (1 + 1e-10))), WEIGHT_SCALE)
        weight[full] = WEIGHT_SCALE
        return {FULL_WEIGHTS: int(np.count_nonzero(full))}


class RoundUp(Program):
    """For the bound, a vertex that nearly pays for a tree by itself is rounded up."""

    least: float

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        tab[FULL_WEIGHT][:] = tab[FORCED] | (tab[DRAFT_WEIGHT] >= self.least)
        tab[SEARCH_WEIGHT][:] = np.maximum(tab[DRAFT_WEIGHT], tab[FORCED]) * WEIGHT_SCALE
