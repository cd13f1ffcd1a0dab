"""Max-sum belief propagation for T_1, in 16-bit fixed point, which halves memory and traffic.

Beliefs are clipped to ±4 and the pulls add up to less than 1.5, so a bias stays within ±8 and a
signal with its bias within ±32.
"""

import numpy as np

from treepack.actors.engine.view import View, arcs
from treepack.core.kernels import Array, interpreted_as, kernel, lean_kernel, single, wide

# What a covered vertex earns, in signals and in biases. A bias moves in smaller steps.
UNIT, BIAS_UNIT = 1 << 10, 1 << 12
_FINER = 2  # the bits between those two units
_NONE, _FIRMEST = -24 * UNIT, 4 * UNIT  # no offer, and the largest belief
_FRACTION_BITS = 16
_CHILD, _PARENT = 0, 1
# The vertices take each part of their round in groups, whose arcs stay in the cache meanwhile.
_GROUP = 256


def _pass_all_at_once(
    view: View, pull: float, damping: float, bias: Array, heard: Array, said: Array
) -> None:
    """The steps of `_reinforce` and `_answer`, on whole columns."""
    strength = np.int32(pull * (1 << (_FRACTION_BITS + _FINER)))
    belief = heard.astype(np.int32) + said[:, ::-1] + (bias >> _FINER)
    step = strength * belief.clip(-_FIRMEST, _FIRMEST) + (1 << (_FRACTION_BITS - 1))
    bias += step >> _FRACTION_BITS
    add_bias(heard, bias)
    child, parent = heard[:, _CHILD], heard[:, _PARENT]
    child1, child2, child3 = _best_offers(view.start, child, 3)
    parent1, parent2 = _best_offers(view.start, parent, 2)
    first = np.where(child == child1, child2, child1)
    second = np.where(child >= child2, child3, child2)
    above = np.where(parent == parent1, parent2, parent1)
    as_child = np.minimum(-np.maximum(first + second, above), UNIT)
    for role, fresh in ((_CHILD, as_child), (_PARENT, np.maximum(first + as_child, _NONE))):
        said[:, role] = fresh + damping * (said[:, role] - fresh)


def _best_offers(start: Array, offers: Array, count: int) -> Array:
    """Row i has, for each arc, the (i + 1)th best offer that its vertex has heard."""
    degrees = np.diff(start)
    vertex_key = np.repeat(np.arange(len(degrees)) << 16, degrees)
    falling = np.append(vertex_key - np.sort(vertex_key - offers), _NONE).clip(_NONE)
    places = start[:-1] + np.arange(count)[:, None]
    best = falling[np.where(places < start[1:], places, -1)]
    return np.repeat(best.astype(np.float32), degrees, axis=1)


@kernel
@interpreted_as(_pass_all_at_once)
def pass_messages(
    view: View, pull: float, damping: float, bias: Array, heard: Array, said: Array
) -> None:
    """One round, in which all vertices are awake."""
    strength = np.int32(pull * (1 << (_FRACTION_BITS + _FINER)))
    for first in range(0, len(view.awake), _GROUP):
        end = min(first + _GROUP, len(view.awake))
        own = slice(view.start[first], view.start[end])
        _reinforce(strength, bias[own].ravel(), heard[own].ravel(), said[own].ravel())
        for v in range(first, end):
            _answer(np.uint64(view.start[v]), np.uint64(view.start[v + 1]), damping, heard, said)


def add_bias(heard: Array, bias: Array) -> None:
    heard += bias >> _FINER


@lean_kernel
def _reinforce(strength: np.int32, bias: Array, heard: Array, said: Array) -> None:
    """Strengthen each edge's bias by its belief, and add the bias to what was heard.

    On flat arrays and 32-bit sums, the processor takes many arcs at a time.
    """
    for arc in range(len(bias) // 2):
        child, parent = 2 * arc + _CHILD, 2 * arc + _PARENT
        for_child = _strengthened(bias[child], heard[child], said[parent], strength)
        for_parent = _strengthened(bias[parent], heard[parent], said[child], strength)
        bias[child], bias[parent] = for_child, for_parent
        heard[child] += for_child >> _FINER
        heard[parent] += for_parent >> _FINER


@lean_kernel
def _strengthened(bias: int, heard: int, said: int, strength: np.int32) -> np.int32:
    belief = np.int32(np.int32(heard) + said + (bias >> _FINER))
    belief = min(max(belief, np.int32(-_FIRMEST)), np.int32(_FIRMEST))
    step = np.int32(strength * belief + (1 << (_FRACTION_BITS - 1))) >> _FRACTION_BITS
    return np.int32(bias + step)


@lean_kernel
def _answer(low: np.uint64, high: np.uint64, damping: float, offers: Array, said: Array) -> None:
    """The three best children and the two best parents decide every answer.

    Integers would compile to branches here, and floats do not.
    """
    unit, none = single(UNIT), single(_NONE)
    child1 = child2 = child3 = parent1 = parent2 = none
    for arc in range(low, high):
        child, parent = single(offers[arc, _CHILD]), single(offers[arc, _PARENT])
        child3 = larger(child3, _smaller(child2, child))
        child2 = larger(child2, _smaller(child1, child))
        parent2 = larger(parent2, _smaller(parent1, parent))
        child1, parent1 = larger(child1, child), larger(parent1, parent)
    for arc in range(low, high):
        child, parent = single(offers[arc, _CHILD]), single(offers[arc, _PARENT])
        first = child2 if child == child1 else child1
        second = child3 if child >= child2 else child2
        above = parent2 if parent == parent1 else parent1
        as_child = _smaller(-larger(first + second, above), unit)
        as_parent = larger(first + as_child, none)
        said[arc, _CHILD] = as_child + damping * (single(said[arc, _CHILD]) - as_child)
        said[arc, _PARENT] = as_parent + damping * (single(said[arc, _PARENT]) - as_parent)


@lean_kernel
def _smaller(one: float, other: float) -> float:
    return one if one < other else other


@lean_kernel
def larger(one: float, other: float) -> float:
    """One instruction, where `max` also minds NaN."""
    return one if one > other else other


@lean_kernel
def choose(view: View, offers: Array, choice: Array) -> None:
    for v in view.awake:
        child1 = child2 = best_parent = wide(2 * _NONE)
        left = right = above = -1
        for arc in arcs(view, v):
            child, parent = wide(offers[arc, _CHILD]), wide(offers[arc, _PARENT])
            if child > child1:
                child1, child2, left, right = child, child1, arc, left
            elif child > child2:
                child2, right = child, arc
            if parent > best_parent:
                best_parent, above = parent, arc
        if child1 + child2 > max(best_parent, -UNIT):
            choice[left] = choice[right] = 1 + _CHILD
        elif best_parent > -UNIT:
            choice[above] = 1 + _PARENT
