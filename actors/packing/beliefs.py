"""Max-sum belief propagation with reinforcement.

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

from treepack.actors.common import needs
from treepack.actors.common.answering import Lanes, answer_block, begin, blocks_of, new_lanes
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs
from treepack.actors.packing import path_beliefs, tuning
from treepack.actors.packing.path_beliefs import larger
from treepack.actors.packing.state import CHOICE
from treepack.core.kernels import Array, edge_uniform, lean_kernel, single
from treepack.core.kernels.lanes import LANES
from treepack.core.pattern import Pattern
from treepack.core.pattern.tree import Tree

# An impossible state must not drag its bias down faster than a merely bad one.
_LOWEST_BELIEF = single(-4)
# The gain of something impossible. It is finite, so that damping stays well defined.
_NONE = single(-1e5)
_ZERO = single(0)

BIAS = ArcColumn("bias", np.float32, "how much each state was reinforced; int16 for T_1")
_NO_CHOICE = np.empty(0, CHOICE.dtype)


@lru_cache(maxsize=8)
def belief_query(tree: Tree) -> needs.Query:
    """An offer for each state, and then the best place that does without the arc."""
    states = range(needs.state_count(tree))
    offers = [needs.needs_to_offer(tree, state) for state in states]
    return needs.query_for([*offers, needs.needs_of(tree)], {}, states)


def _is_t1(tree: Tree) -> bool:
    """Then `path_beliefs` does the same in 16 bits."""
    return tree.size == 3 and not tree.roles


def belief_bytes(tree: Tree) -> int:
    """The memory of an arc: its bias, and its signals coming, going and twice on the wire."""
    return 5 * needs.state_count(tree) * (2 if _is_t1(tree) else 4)


def belief_cost(tree: Tree) -> int:
    """The time that an arc takes in a round, against that for T_1."""
    return max(needs.state_count(tree) // 2, belief_query(tree).cost // 60)


class PropagateBeliefs(Program):
    """Along every edge, each vertex says what it would gain as the other's parent or child. Edges
    that look good are reinforced until the choices agree.

    After `rounds` rounds, the arcs of each vertex's best place are in `choice`.
    """

    pattern: Pattern
    rounds: int
    costs: ArcColumn | None = None  # by which cheap edges start with a better bias
    cost_spread: float = 1.0  # how much costs differ, as a share of their mean

    @property
    def signal_width(self) -> int:
        return needs.state_count(self.pattern.tree)

    @property
    def signal_type(self) -> type:
        return np.int16 if _is_t1(self.pattern.tree) else np.float32

    @property
    def signal_rounds(self) -> int:
        return self.rounds

    def step(self, turn: Turn) -> None:
        view, heard, said = turn.view, turn.signals_in, turn.signals_out
        short, last = self.signal_type is np.int16, view.round == self.rounds
        bias = turn.scratch.with_width(replace(BIAS, dtype=self.signal_type), self.signal_width)
        if view.round == FIRST_ROUND:
            unit = path_beliefs.BIAS_UNIT if short else 1
            noise = max(tuning.LEAST_NOISE, tuning.NOISE / self.rounds)
            _draw_bias(view, self.pattern.tree.halves, noise * unit, bias)
            if self.costs:
                cost = turn.recall(self.costs)
                if self.cost_spread < 1:
                    cost = np.maximum(0, 1 + (cost - 1) / self.cost_spread)
                bias -= (tuning.COST_BIAS * unit * cost / (1 + cost)).astype(bias.dtype)[:, None]
        pull = single(0 if last else tuning.REINFORCEMENT * view.round / self.rounds**2)
        damping = single(tuning.DAMPING if view.round else 0)
        choosing = last or view.round % tuning.CHOOSE_EVERY == tuning.CHOOSE_EVERY - 1
        choice = np.zeros(len(bias), CHOICE.dtype) if choosing else _NO_CHOICE
        if not short:
            query, bits = belief_query(self.pattern.tree), heard.view(np.int32)
            lanes = new_lanes(turn, self.pattern.tree, query, False, np.float32)
            flat = (bias.ravel(), heard.ravel(), said.ravel())
            _pass(view, lanes, query, pull, damping, bits, flat, choice)
        elif last:
            path_beliefs.add_bias(heard, bias)
        else:
            path_beliefs.pass_messages(view, pull, damping, bias, heard, said)
        if short and choosing:
            path_beliefs.choose(view, heard, choice)
        if choosing:
            turn.keep(CHOICE, choice)


@lean_kernel
def _draw_bias(view: View, halves: bool, noise: float, bias: Array) -> None:
    """A small random gain for each use of each edge, which both ends draw alike, breaks ties."""
    last = bias.shape[1] - 1
    for v in view.awake:
        own = view.first + v
        for arc in arcs(view, v):
            other = view.neighbour[arc]
            for state in range(last + 1):
                use = last if halves and state >= last - 1 else state ^ (own > other)
                bias[arc, state] = noise * edge_uniform(view.salt + use, own, other)


@lean_kernel
def _pass(
    view: View,
    lanes: Lanes,
    query: needs.Query,
    pull: float,
    damping: float,
    bits: Array,
    flat: tuple[Array, Array, Array],
    choice: Array,
) -> None:
    """One round. `bits` are those of what was heard. It fills `choice`, unless that is empty."""
    (bias, heard, said), order, states, reinforced = flat, lanes.order, bits.shape[1], 0
    for begun in range(0, len(order), LANES):
        batch, end = order[begun : begun + LANES], reinforced
        # Arcs are reinforced just before they are read, which also brings them into the cache.
        for v in batch:
            end = max(end, view.start[v + 1] * states)
        due, reinforced = slice(reinforced, end), end
        _reinforce(pull, bias[due], heard[due], said[due])
        most = begin(lanes, query, view, batch, bits)
        for lane in range(LANES):
            lanes.after[needs.NO_NEED, lane] = 1
        for first in blocks_of(lanes, most):
            for row in range(answer_block(lanes, query, bits, first, most)):
                _say(lanes, len(batch), states, row, first + row, damping, said)
                if len(choice):
                    _choose(lanes, states, row, first + row, heard, choice)


@lean_kernel
def _reinforce(pull: float, bias: Array, heard: Array, said: Array) -> None:
    """Strengthen each edge's bias by its belief, and add the bias to what was heard.

    On flat arrays, the processor takes many pairs of opposite states at a time.
    """
    for pair in range(len(bias) // 2):
        child, parent = 2 * pair, 2 * pair + 1
        for_child = larger(heard[child] + said[parent] + bias[child], _LOWEST_BELIEF)
        for_parent = larger(heard[parent] + said[child] + bias[parent], _LOWEST_BELIEF)
        for_child, for_parent = bias[child] + pull * for_child, bias[parent] + pull * for_parent
        heard[child], heard[parent] = heard[child] + for_child, heard[parent] + for_parent
        bias[child], bias[parent] = for_child, for_parent


@lean_kernel
def _say(
    lanes: Lanes, count: int, states: int, row: int, nth: int, damping: float, said: Array
) -> None:
    """Turn a row's answers into gains, and say them on each lane's nth arc."""
    answers, first = lanes.answers, row * (states + 1)
    for state in range(states):
        own, unused = np.uint64(first + state), np.uint64(first + states)
        for lane in range(count):
            if nth < lanes.degree[lane]:
                at = np.uint64((lanes.first_arc[lane] + nth) * states + state)
                gain = larger(answers[own, lane] - larger(answers[unused, lane], _ZERO), _NONE)
                said[at] = gain + damping * (said[at] - gain)


@lean_kernel
def _choose(lanes: Lanes, states: int, row: int, nth: int, heard: Array, choice: Array) -> None:
    """An arc is in the vertex's best place if some state of it beats doing without it."""
    for lane in range(LANES):
        if nth < lanes.degree[lane]:
            arc, first = lanes.first_arc[lane] + nth, row * (states + 1)
            best = larger(lanes.answers[first + states, lane], _ZERO)
            for state in range(states):
                value = lanes.answers[first + (state ^ 1), lane] + heard[arc * states + state]
                if value > best:
                    best, choice[arc] = value, 1 + state
