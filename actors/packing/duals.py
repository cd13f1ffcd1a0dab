"""Dual values on vertices, by multiplicative weights: small ones, of which each map has about 1.

Each sweep sums exp(-sharpness * (the map's dual value - 1)) over the maps through each vertex,
which is its load. An overloaded vertex raises its value and an idle one lowers it. Rising sharpness
turns sums into minima.

These are gradient steps on an exponential potential, as in Awerbuch and Khandekar, "Stateless
distributed gradient descent for positive linear programs" (STOC 2008), but without their guarantee.

So the values are then made feasible: each vertex divides its own by the least sum of a map through
it. Every map then has a sum of at least 1, since none of its vertices divided by more than that
map's sum. Further sweeps keep that true, and shed what no map needs.
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.common.sweeps import OWN, THROUGH, Sweeps
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, degree
from treepack.actors.packing import tuning
from treepack.actors.packing.state import FORCED, SEARCH_DUAL
from treepack.core.kernels import Array, lean_kernel

REAL_DUAL = VertexColumn("real_dual", np.float64, "its dual value, as a real number")
_MOMENTUM = VertexColumn(
    "momentum",
    np.float64,
    "the last change of its dual value, and the gradient step that its load gave",
    fields="change push",
)
_CHANGE, _PUSH = range(2)

FULL_DUAL = VertexColumn("full_dual", np.bool_, "its dual value is rounded up to a whole copy")
FRACTIONAL = ArcColumn("fractional", np.bool_, "could be in a copy with no vertex of full value")
FULL_DUALS = Count("full_duals", "the vertices whose dual value is a whole copy")
ZERO_DUALS = Count("zero_duals", "the vertices whose dual value has fallen to nothing")


class _Steering(NamedTuple):
    """A step of rate 1 corrects at once an error that all vertices share. Others take momentum."""

    rate: float
    momentum: float
    braking: float


class UpdateDuals(Sweeps):
    """For the bound, vertices look for small dual values that add up to 1 on every possible copy.

    It runs `sweeps` of `planned` sweeps, of which `done` are behind it.
    """

    done: int = 0
    planned: int
    summing = True
    counters = (ZERO_DUALS,)

    def renew(self, turn: Turn, sweep: int) -> Counts:
        dual, done, scratch = turn.tab[REAL_DUAL], self.done + sweep, turn.scratch
        if done == 0:
            dual[:] = (turn.degrees > 0) / self.pattern.size
        steering = _Steering(1.0 / self.pattern.size, 0.0, 0.0)
        if done > tuning.PLAIN_SWEEPS:
            steering = _Steering(tuning.RATE / self.pattern.size, tuning.MOMENTUM, tuning.BRAKING)
        sharpness = (self._sharpness(done - 1), self._sharpness(done))
        columns = (dual, turn.tab[_MOMENTUM], scratch[OWN], scratch[THROUGH])
        zeros = _adjust(turn.view, steering, sharpness, *columns)
        return {ZERO_DUALS: zeros} if sweep == self.sweeps else {}

    def _sharpness(self, done: int) -> float:
        softest = min(tuning.SOFTEST_PER_PLACE * self.pattern.size, tuning.SHARPEST / 4)
        return softest * (tuning.SHARPEST / softest) ** (max(done, 0) / self.planned)


@lean_kernel
def _adjust(
    view: View,
    steering: _Steering,
    sharpness: tuple[float, float],
    dual: Array,
    momentum: Array,
    factor: Array,
    load: Array,
) -> int:
    """Move each value by its load at the first sharpness, and set its factor for the second."""
    (last, coming), zeros = sharpness, 0
    for v in view.awake:
        if degree(view, v) == 0:
            continue
        if view.round > FIRST_ROUND:
            # A sum that has overflowed may be no number at all.
            excess = math.log(load[v] + 1e-300 if load[v] < 1e300 else 1e300) + last
            push = steering.rate * max(excess, -20.0) / last
            change = steering.momentum * momentum[v, _CHANGE] + push
            change += steering.braking * (push - momentum[v, _PUSH])
            moved = min(max(dual[v] + change, 0.0), 1.0)
            dual[v], momentum[v, _CHANGE], momentum[v, _PUSH] = moved, moved - dual[v], push
            zeros += moved == 0
        factor[v] = math.exp(-coming * dual[v])
    return zeros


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
