"""Finds small vertex weights under which every map of the pattern weighs about 1 or more.

Each sweep sums exp(-sharpness * (weight - 1)) over the maps through each vertex, its load. An
overloaded vertex gains weight and an idle one loses it. Rising sharpness turns sums into minima.

These are gradient steps on an exponential potential, as in Awerbuch and Khandekar, "Stateless
distributed gradient descent for positive linear programs" (STOC 2008), but without their guarantee:
Tighten makes the weights feasible.
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.sweeps import OWN, THROUGH, Sweeps
from treepack.actors.engine.program import Count, Counts, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, degree
from treepack.core.arrays import Array
from treepack.core.kernels.jit import lean_kernel

DRAFT_WEIGHT = VertexColumn("draft_weight", np.float64, "its weight in the bound, as a real number")
EARLIER_WEIGHT = VertexColumn("earlier_weight", np.int32, "its `weight` before a new try")
MOTION = VertexColumn(
    "motion",
    np.float64,
    "the last change of its weight, and the push that its load gave",
    fields="change push",
)
_CHANGE, _PUSH = range(2)
WEIGHTLESS = Count("weightless", "the vertices whose weight has fallen to nothing")

# With more vertices than this, the number of maps outweighs their weights at any sharpness.
LARGEST_WEIGHED = 64
_SHARPEST = 400.0  # past 600, the sums would underflow


class _Steering(NamedTuple):
    """A push of rate 1 corrects at once an error that all vertices share.

    Other errors take momentum and a higher rate. Braking, by the change in the push, keeps that
    shared error from swinging to and fro.
    """

    rate: float
    momentum: float
    braking: float


_CAREFUL, _BRISK = _Steering(1.0, 0.0, 0.0), _Steering(2.2, 0.9, 0.2)
_CAREFUL_SWEEPS = 2


class Weigh(Sweeps):
    """For the bound, vertices look for small weights under which every possible tree weighs 1.

    It runs `sweeps` of `planned` sweeps, of which `done` are behind it.
    """

    done: int = 0
    planned: int
    summing = True
    counters = (WEIGHTLESS,)

    def renew(self, turn: Turn, sweep: int) -> Counts:
        weight, done, scratch = turn.tab[DRAFT_WEIGHT], self.done + sweep, turn.scratch
        if done == 0:
            weight[:] = (turn.degrees > 0) / self.pattern.size
        steering = _BRISK if done > _CAREFUL_SWEEPS else _CAREFUL
        steering = steering._replace(rate=steering.rate / self.pattern.size)
        sharpness = (self._sharpness(done - 1), self._sharpness(done))
        columns = (weight, turn.tab[MOTION], scratch[OWN], scratch[THROUGH])
        weightless = _adjust(turn.view, steering, sharpness, *columns)
        return {WEIGHTLESS: weightless} if sweep == self.sweeps else {}

    def _sharpness(self, done: int) -> float:
        softest = min(4.0 * self.pattern.size, _SHARPEST / 4)
        return softest * (_SHARPEST / softest) ** (max(done, 0) / self.planned)


@lean_kernel
def _adjust(
    view: View,
    steering: _Steering,
    sharpness: tuple[float, float],
    weight: Array,
    motion: Array,
    factor: Array,
    load: Array,
) -> int:
    """Move each weight by its load at the first sharpness, and set its factor for the second."""
    (last, coming), weightless = sharpness, 0
    for v in view.awake:
        if degree(view, v) == 0:
            continue
        if view.round > FIRST_ROUND:
            # A sum that has overflowed may be no number at all.
            excess = math.log(load[v] + 1e-300 if load[v] < 1e300 else 1e300) + last
            push = steering.rate * max(excess, -20.0) / last
            change = steering.momentum * motion[v, _CHANGE] + push
            change += steering.braking * (push - motion[v, _PUSH])
            moved = min(max(weight[v] + change, 0.0), 1.0)
            weight[v], motion[v, _CHANGE], motion[v, _PUSH] = moved, moved - weight[v], push
            weightless += moved == 0
        factor[v] = math.exp(-coming * weight[v])
    return weightless
