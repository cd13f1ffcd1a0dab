"""Finds small vertex weights under which every map of T_k weighs about 1 or more.

Each sweep sums exp(-sharpness * (weight - 1)) over the maps through each vertex, its load. An
overloaded vertex gains weight and an idle one loses it. Rising sharpness turns sums into minima.

These are gradient steps on an exponential potential, as in Awerbuch and Khandekar, "Stateless
distributed gradient descent for positive linear programs" (STOC 2008), but without their guarantee:
Tighten makes the weights feasible.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, degree, largest_degree
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern import tree_size

DRAFT_WEIGHT = VertexColumn("draft_weight", np.float64, "its weight in the bound, as a real number")
_BELOW = ArcColumn("below", np.float64, "what the neighbour said of its subtrees of one height")

_FACTOR = VertexColumn("factor", np.float64, "exp(-sharpness × weight)")
_LOAD = VertexColumn("load", np.float64, "the sum over the maps through it so far")
_SPEED = VertexColumn("speed", np.float64, "the last change of its weight")

# Keeps a product of three sums finite.
_LARGEST = 1e90
_SHARPEST = 400.0  # past 600, the sums would underflow
_MOMENTUM = 0.9


class Sweeps(Program):
    """A dynamic program over arcs, run `sweeps` times: k rounds up from the leaves, then k down.

    Each method is one kind of round. It reads one number from each arc in `heard`, and writes one
    in `said`. After the last sweep, `at_leaves` runs once more to take in what came down.
    """

    k: int
    sweeps: int
    signal_width = 1
    signal_type = np.float64

    @property
    def signal_rounds(self) -> int:
        return 2 * self.k * self.sweeps

    def step(self, turn: Turn) -> Counts | None:
        heard, said = turn.signals_in.ravel(), turn.signals_out.ravel()
        sweep, climbed = divmod(turn.view.round, 2 * self.k)
        if climbed == 0:
            return self.at_leaves(turn, sweep, heard, said)
        if climbed < self.k:
            turn.scratch[_below(climbed - 1)][:] = heard
            self.upward(turn, heard, said)
        elif climbed == self.k:
            self.at_root(turn, heard, said)
        else:
            self.downward(turn, turn.scratch[_below(2 * self.k - 1 - climbed)], heard, said)
        return None

    def at_leaves(self, turn: Turn, sweep: int, heard: Array, said: Array) -> Counts | None:
        raise NotImplementedError

    def upward(self, turn: Turn, heard: Array, said: Array) -> None:
        raise NotImplementedError

    def at_root(self, turn: Turn, heard: Array, said: Array) -> None:
        raise NotImplementedError

    def downward(self, turn: Turn, below: Array, heard: Array, said: Array) -> None:
        """`below` is what the same arcs brought on the way up, from one level further down."""
        raise NotImplementedError


@cache
def _below(height: int) -> ArcColumn:
    return replace(_BELOW, name=f"below_{height}")


class Weigh(Sweeps):
    """For the bound, vertices look for small weights under which every possible tree weighs 1."""

    def at_leaves(self, turn: Turn, sweep: int, heard: Array, said: Array) -> None:
        weight, size = turn.tab[DRAFT_WEIGHT], tree_size(self.k)
        factor, load, speed = turn.scratch[_FACTOR], turn.scratch[_LOAD], turn.scratch[_SPEED]
        if sweep == 0:
            weight[:] = 1 / size
        last = self._sharpness(sweep - 1)
        rates = (last, self._sharpness(sweep), 1 / (last * size))
        _adjust(turn.view, rates, weight, speed, factor, load, heard, said)

    def upward(self, turn: Turn, heard: Array, said: Array) -> None:
        _sum_upward(turn.view, turn.scratch[_FACTOR], heard, said)

    def at_root(self, turn: Turn, heard: Array, said: Array) -> None:
        _sum_at_root(turn.view, turn.scratch[_FACTOR], turn.scratch[_LOAD], heard, said)

    def downward(self, turn: Turn, below: Array, heard: Array, said: Array) -> None:
        _sum_downward(turn.view, turn.scratch[_FACTOR], turn.scratch[_LOAD], below, heard, said)

    def _sharpness(self, sweep: int) -> float:
        softest = min(8.0 * tree_size(self.k), _SHARPEST / 4)
        return softest * (_SHARPEST / softest) ** (max(sweep, 0) / self.sweeps)


@lean_kernel
def _adjust(
    view: View,
    rates: tuple[float, float, float],
    weight: Array,
    speed: Array,
    factor: Array,
    load: Array,
    heard: Array,
    said: Array,
) -> None:
    """Finish the load as a leaf, move the weight, and begin the next sweep as a leaf."""
    last_sharpness, sharpness, rate = rates
    for v in view.awake:
        if degree(view, v) == 0:
            weight[v] = 0.0
            continue
        if view.round > FIRST_ROUND:
            for arc in arcs(view, v):
                load[v] += heard[arc]
            excess = math.log(load[v] + 1e-300) + last_sharpness * (1 - weight[v])
            speed[v] = _MOMENTUM * speed[v] + rate * max(excess, -20.0)
            moved = min(max(weight[v] + speed[v], 0.0), 1.0)
            weight[v], speed[v] = moved, moved - weight[v]
        factor[v] = math.exp(-sharpness * weight[v])
        for arc in arcs(view, v):
            said[arc] = factor[v]


@kernel
def _sum_upward(view: View, factor: Array, heard: Array, said: Array) -> None:
    """Tell each neighbour the sum over pairs of the others' subtrees.

    Sums over the arcs before and after it avoid subtraction, which would cancel small terms.
    """
    singles_before = np.empty(largest_degree(view))
    for v in view.awake:
        low, high = view.start[v], view.start[v + 1]
        singles = pairs = 0.0
        for arc in range(low, high):
            singles_before[arc - low], said[arc] = singles, pairs
            pairs += singles * heard[arc]
            singles += heard[arc]
        singles = pairs = 0.0
        for arc in range(high - 1, low - 1, -1):
            total = said[arc] + pairs + singles_before[arc - low] * singles
            said[arc] = min(factor[v] * total, _LARGEST)
            pairs += singles * heard[arc]
            singles += heard[arc]


@lean_kernel
def _sum_at_root(view: View, factor: Array, load: Array, heard: Array, said: Array) -> None:
    """Start the load with the maps rooted at v, and tell each child the sum over its siblings."""
    for v in view.awake:
        singles = pairs = 0.0
        for arc in arcs(view, v):
            said[arc] = singles
            pairs += singles * heard[arc]
            singles += heard[arc]
        load[v], singles = pairs, 0.0
        for arc in range(view.start[v + 1] - 1, view.start[v] - 1, -1):
            said[arc] = min(factor[v] * (said[arc] + singles), _LARGEST)
            singles += heard[arc]


@kernel
def _sum_downward(
    view: View, factor: Array, load: Array, below: Array, above: Array, said: Array
) -> None:
    """Add the maps with v at this depth. Tell each child the sum over a parent and a sibling."""
    before = np.empty((largest_degree(view), 2))
    for v in view.awake:
        low, high = view.start[v], view.start[v + 1]
        parents = children = mixed = pairs = 0.0
        for arc in range(low, high):
            before[arc - low, 0], before[arc - low, 1], said[arc] = parents, children, mixed
            load[v] += mixed * below[arc] + pairs * above[arc]
            mixed += parents * below[arc] + children * above[arc]
            pairs += children * below[arc]
            parents += above[arc]
            children += below[arc]
        parents = children = mixed = 0.0
        for arc in range(high - 1, low - 1, -1):
            across = before[arc - low, 0] * children + before[arc - low, 1] * parents
            said[arc] = min(factor[v] * (said[arc] + mixed + across), _LARGEST)
            mixed += parents * below[arc] + children * above[arc]
            parents += above[arc]
            children += below[arc]
