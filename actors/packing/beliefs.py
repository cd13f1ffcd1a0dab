"""Max-sum message passing with reinforcement.

An edge is unused, or joins a parent to a child of some kind. Along each arc a vertex signals what
it gains in each such state, over leaving the edge unused. Each covered vertex earns 1. Every round
adds a little of each edge's belief to its own bias, which drives the edges to agree.

It is a heuristic: the choices need not agree. See Braunstein and Muntoni, "The cavity approach for
Steiner trees packing problems" (arXiv:1712.07041), and for reinforcement Altarelli et al., "The
edge-disjoint path problem on random graphs by message-passing" (PLOS ONE, 2015).
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from treepack.actors.common.answering import Lanes, answer_block, begin, blocks_of, new_lanes
from treepack.actors.common.needs import (
    NO_NEED,
    Query,
    needs_to_offer,
    query_for,
    roles,
    state_count,
)
from treepack.actors.engine.draws import edge_uniform
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs
from treepack.actors.packing import path_beliefs
from treepack.actors.packing.path_beliefs import larger
from treepack.actors.packing.state import CHOICE
from treepack.core.arrays import Array
from treepack.core.kernels.casts import single
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.kernels.lanes import LANES
from treepack.core.pattern import Pattern

_DAMPING = 0.1
# These two are divided by the rounds: the fewer there are, the harder ties must be broken.
_NOISE, _REINFORCEMENT = 3.0, 3.0
_LEAST_NOISE = 0.07
# Vertices also choose along the way, so that a run that is stopped has something to agree on.
_CHOOSE_EVERY = 12
# An impossible state must not drag its bias down faster than a merely bad one.
_LOWEST_BELIEF = single(-4)
# The gain of something impossible. It is finite, so that damping stays well defined.
_NONE = single(-1e5)
_ZERO = single(0)

BIAS = ArcColumn("bias", np.float32, "how much each state was reinforced; int16 for T_1")
_SHORT_BIAS = replace(BIAS, dtype=np.int16)
_NO_CHOICE = np.empty(0, CHOICE.dtype)


@lru_cache(maxsize=8)
def belief_query(pattern: Pattern) -> Query:
    """An offer for each state, and then the best role that does without the arc."""
    states = range(state_count(pattern))
    offers = [needs_to_offer(pattern, state) for state in states]
    return query_for([*offers, roles(pattern)], [], states)


def belief_bytes(pattern: Pattern) -> int:
    """The memory of an arc: its bias, and its signals coming, going and twice on the wire."""
    return 5 * state_count(pattern) * (2 if pattern.k == 1 else 4)


def belief_cost(pattern: Pattern) -> int:
    """The time that an arc takes in a round, against that for T_1."""
    return max((state_count(pattern) + 1) // 2, belief_query(pattern).cost // 100)


class Believe(Program):
    """Along every edge, each vertex says what it would gain as the other's parent or child. Edges
    that look good are reinforced until the choices agree.

    After `rounds` rounds, the arcs of each vertex's best role are in `choice`.
    """

    pattern: Pattern
    rounds: int

    @property
    def signal_width(self) -> int:
        return state_count(self.pattern)

    @property
    def signal_type(self) -> type:
        return np.int16 if self.pattern.k == 1 else np.float32

    @property
    def signal_rounds(self) -> int:
        return self.rounds

    def step(self, turn: Turn) -> None:
        view, heard, said = turn.view, turn.signals_in, turn.signals_out
        short, last = self.signal_type is np.int16, view.round == self.rounds
        bias = turn.scratch.with_width(_SHORT_BIAS if short else BIAS, self.signal_width)
        if view.round == FIRST_ROUND:
            noise = max(_LEAST_NOISE, _NOISE / self.rounds)
            _draw_bias(view, noise * (path_beliefs.BIAS_UNIT if short else 1), bias)
        pull = single(0 if last else _REINFORCEMENT * view.round / self.rounds**2)
        damping = single(_DAMPING if view.round else 0)
        choosing = last or view.round % _CHOOSE_EVERY == _CHOOSE_EVERY - 1
        choice = np.zeros(len(bias), CHOICE.dtype) if choosing else _NO_CHOICE
        if not short:
            query, bits = belief_query(self.pattern), heard.view(np.int32)
            _pass(view, turn.by_degree, query, pull, damping, bias, bits, said, choice)
        elif last:
            path_beliefs.add_bias(heard, bias)
        else:
            path_beliefs.pass_messages(view, pull, damping, bias, heard, said)
        if short and choosing:
            path_beliefs.choose(view, heard, choice)
        if choosing:
            turn.keep(CHOICE, choice)


@lean_kernel
def _draw_bias(view: View, noise: float, bias: Array) -> None:
    """A small random gain for each use of each edge, which both ends draw alike, breaks ties."""
    last = bias.shape[1] - 1
    for v in view.awake:
        own = view.first + v
        for arc in arcs(view, v):
            other = view.neighbour[arc]
            for state in range(last + 1):
                use = state if own < other else last - state
                bias[arc, state] = noise * edge_uniform(view.salt + use, own, other)


@kernel
def _pass(
    view: View,
    order: Array,
    query: Query,
    pull: float,
    damping: float,
    bias: Array,
    bits: Array,
    said: Array,
    choice: Array,
) -> None:
    """One round. `bits` are those of what was heard. It fills `choice`, unless that is empty."""
    lanes, heard = new_lanes(view, query, False, said), bits.view(np.float32)
    for begun in range(0, len(order), LANES):
        batch = order[begun : begun + LANES]
        for v in batch:
            _reinforce(
                np.uint64(view.start[v]), np.uint64(view.start[v + 1]), pull, bias, heard, said
            )
        most = begin(lanes, query, view, batch, bits)
        for lane in range(LANES):
            lanes.after[NO_NEED, lane] = 1
        for first in blocks_of(lanes, most):
            answer_block(lanes, query, bits, first, most)
            for lane in range(len(batch)):
                _say(lanes, lane, lanes.first_arc[lane] + first, damping, heard, said, choice)


@lean_kernel
def _reinforce(
    low: np.uint64, high: np.uint64, pull: float, bias: Array, heard: Array, said: Array
) -> None:
    """Strengthen each edge's bias by its belief, and add the bias to what was heard."""
    states = bias.shape[1]
    for state in range(states):
        own, opposite = np.uint32(state), np.uint32(states - 1 - state)
        for arc in range(low, high):
            belief = heard[arc, own] + said[arc, opposite] + bias[arc, own]
            bias[arc, own] += pull * larger(belief, _LOWEST_BELIEF)
            heard[arc, own] += bias[arc, own]


@lean_kernel
def _say(
    lanes: Lanes, lane: int, low: int, damping: float, heard: Array, said: Array, choice: Array
) -> None:
    """An arc is in the vertex's best role if some state of it beats doing without it."""
    states = said.shape[1]
    for row in range(min(lanes.block, lanes.end_arc[lane] - low)):
        arc, first = np.uint32(low + row), row * (states + 1)
        without, best = larger(lanes.answers[np.uint32(first + states), lane], _ZERO), _ZERO
        for state in range(states):
            gain = larger(lanes.answers[np.uint32(first + state), lane] - without, _NONE)
            said[arc, np.uint32(state)] = gain + damping * (said[arc, np.uint32(state)] - gain)
            if len(choice) and gain + heard[arc, states - 1 - state] > best:
                best, choice[arc] = gain + heard[arc, states - 1 - state], states - state
