"""Finds small vertex weights under which every map of the pattern weighs about 1 or more.

Each sweep sums exp(-sharpness * (weight - 1)) over the maps through each vertex, its load. An
overloaded vertex gains weight and an idle one loses it. Rising sharpness turns sums into minima.

These are gradient steps on an exponential potential, as in Awerbuch and Khandekar, "Stateless
distributed gradient descent for positive linear programs" (STOC 2008), but without their guarantee:
Tighten makes the weights feasible.
"""

import math

import numpy as np

from treepack.actors.common.sweeps import OWN, THROUGH, Sweeps
from treepack.actors.engine.program import Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, degree
from treepack.core.arrays import Array
from treepack.core.kernels.jit import lean_kernel

DRAFT_WEIGHT = VertexColumn("draft_weight", np.float64, "its weight in the bound, as a real number")
_SPEED = VertexColumn("speed", np.float64, "the last change of its weight")

_SHARPEST = 400.0  # past 600, the sums would underflow
_MOMENTUM = 0.9


class Weigh(Sweeps):
    """For the bound, vertices look for small weights under which every possible tree weighs 1."""

    summing = True

    def renew(self, turn: Turn, sweep: int) -> None:
        weight, size, scratch = turn.tab[DRAFT_WEIGHT], self.pattern.size, turn.scratch
        if sweep == 0:
            weight[:] = 1 / size
        last = self._sharpness(sweep - 1)
        rates = (last, self._sharpness(sweep), 1 / (last * size))
        _adjust(turn.view, rates, weight, scratch[_SPEED], scratch[OWN], scratch[THROUGH])

    def _sharpness(self, sweep: int) -> float:
        softest = min(8.0 * self.pattern.size, _SHARPEST / 4)
        return softest * (_SHARPEST / softest) ** (max(sweep, 0) / self.sweeps)


@lean_kernel
def _adjust(
    view: View,
    rates: tuple[float, float, float],
    weight: Array,
    speed: Array,
    factor: Array,
    load: Array,
) -> None:
    last_sharpness, sharpness, rate = rates
    for v in view.awake:
        if degree(view, v) == 0:
            weight[v] = 0.0
            continue
        if view.round > FIRST_ROUND:
            # A sum that has overflowed may be no number at all.
            excess = math.log(load[v] + 1e-300 if load[v] < 1e300 else 1e300) + last_sharpness
            speed[v] = _MOMENTUM * speed[v] + rate * max(excess, -20.0)
            moved = min(max(weight[v] + speed[v], 0.0), 1.0)
            weight[v], speed[v] = moved, moved - weight[v]
        factor[v] = math.exp(-sharpness * weight[v])
