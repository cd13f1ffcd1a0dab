"""Makes dual values feasible: each vertex divides its own by the least sum of a map through it.

Every map then has a sum of at least 1, since none of its vertices divided by more than that map's
sum. Further sweeps keep that true, and shed what no map needs.
"""

import numpy as np

from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.common.sweeps import OWN, THROUGH, Sweeps
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.packing.duals import REAL_DUAL
from treepack.actors.packing.state import FORCED, SEARCH_DUAL

FULL_DUAL = VertexColumn("full_dual", np.bool_, "its dual value is rounded up to a whole copy")
FRACTIONAL = ArcColumn("fractional", np.bool_, "could be in a copy with no vertex of full value")
FULL_DUALS = Count("full_duals", "the vertices whose dual value is a whole copy")


class RescaleDuals(Sweeps):
    """For the bound, dual values are scaled so that every possible copy has at least 1.

    Each sweep rescales `real_dual`, and the last rounds it up to the integers `into`, if any.
    """

    into: VertexColumn | None = None

    counters = (FULL_DUALS,)

    def renew(self, turn: Turn, sweep: int) -> Counts:
        # The best map is the lightest. Signals round towards zero, so it never seems heavier.
        real, linked = turn.tab[REAL_DUAL], turn.degrees > 0
        if sweep:
            np.divide(real, -turn.scratch[THROUGH], out=real, where=linked)
        else:
            real[:] = np.maximum(real, 1e-9) * linked  # No map's sum may be zero.
        turn.scratch[OWN][:] = -real
        if sweep < self.sweeps or self.into is None:
            return {}
        full, dual = turn.tab[FULL_DUAL], turn.tab[self.into]
        # The margin outweighs every rounding error in the sum of a copy's values.
        dual[:] = np.minimum(np.ceil(real * (DUAL_SCALE * (1 + 1e-10))), DUAL_SCALE)
        dual[full] = DUAL_SCALE
        return {FULL_DUALS: int(np.count_nonzero(full))}


class RoundUp(Program):
    """For the bound, a vertex whose dual value is nearly a whole copy is rounded up.

    Values that were found on the `live` edges hold only beside the `forced` vertices. They are also
    those by which the search steers.
    """

    least: float
    on_live: bool

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        tab[FULL_DUAL][:] = tab[REAL_DUAL] >= self.least
        if self.on_live:
            tab[FULL_DUAL][:] |= tab[FORCED]
            tab[SEARCH_DUAL][:] = np.maximum(tab[REAL_DUAL], tab[FORCED]) * DUAL_SCALE
