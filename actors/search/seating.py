"""Exact packing of a forest: what a vertex can be, given what hangs from it.

The part of the pattern on one side of an edge is a *branch*. Each hanging vertex says which
branches it can head, a bit for each. A vertex can stand at a place if the adjacent places can be
matched to distinct hanging vertices. If it can do so on all sides, it tops a copy. Every copy that
meets those below it passes through it, so some best packing takes this one, and the vertex pays for
it in the bound.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from treepack.actors.common.shape import CHILDREN, DEGREE, FIRST_CHILD, KIND, adjacent, shape_of
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern import Pattern

NO_PLACE = -1
# A trial: a place, the adjacent place that is left out, and the bit that success earns. The other
# places' number, and their bits, rule most trials out at once.
_PLACE, _LEFT_OUT, _EARNED, _COUNT, _NEEDED = range(5)


class Seats(NamedTuple):
    shape: Array
    rising: Array  # for each place, the bit of the branch that its parent heads
    trials: Array  # those for whole copies come first
    taken: Array  # for each side of the last place seated, the index of who is there
    wanted_by: Array
    queue: Array


def new_seats(pattern: Pattern) -> Seats:
    sides = np.empty((3, pattern.largest_degree), np.int64)
    return Seats(shape_of(pattern), *_branches(pattern), *sides)


@lru_cache(maxsize=8)
def _branches(pattern: Pattern) -> tuple[Array, Array]:
    """A subtree's bit is that of its kind. What is above a place has a bit for each orbit."""
    number = {place: len(pattern.kinds) - 2 + at for at, place in enumerate(pattern.origins)}
    rising = [1 << (number[orbit] if orbit else pattern.kind[1]) for orbit in pattern.orbit]

    def bit(place: int, side: int) -> int:
        return rising[place] if side == pattern.parent[place] else 1 << pattern.kind[side]

    def trial(place: int, left_out: int) -> tuple[int, ...]:
        needed = [bit(place, side) for side in pattern.neighbours[place] if side != left_out]
        earned = 0 if left_out == NO_PLACE else bit(left_out, place)
        return place, left_out, earned, len(needed), sum(set(needed))

    edges = [(place, pattern.parent[place]) for place in sorted({1, *pattern.origins} - {0})]
    trials = [trial(place, NO_PLACE) for place in pattern.origins]
    trials += dict.fromkeys(trial(*ends) for edge in edges for ends in (edge, edge[::-1]))
    return np.array(rising, np.int64), np.array(trials, np.int64)


@kernel
def take_stock(seats: Seats, hanging: Array, kinds: int) -> tuple[int, int]:
    """A place at which the vertex tops a copy; or else NO_PLACE, and the branches it can head.

    `kinds` has a bit for each kind that it may be.
    """
    present = count = heads = 0
    for bits in hanging:
        present, count = present | bits, count + (bits != 0)
    for row in range(len(seats.trials)):
        place, left_out = seats.trials[row, _PLACE], seats.trials[row, _LEFT_OUT]
        wanted, needed = seats.trials[row, _COUNT], seats.trials[row, _NEEDED]
        if wanted > count or needed & ~present or kinds >> seats.shape[place, KIND] & 1 == 0:
            continue
        if wanted < 2 or seat(seats, hanging, place, left_out):
            if left_out == NO_PLACE:
                return place, heads
            heads |= seats.trials[row, _EARNED]
    return NO_PLACE, heads


@lean_kernel
def seat(seats: Seats, hanging: Array, place: int, left_out: int) -> bool:
    """Match the places beside `place` to hanging vertices, in `taken`, by augmenting paths.

    A seated vertex is marked meanwhile by the sign of its bits.
    """
    sides, seated = seats.shape[place, DEGREE], True
    for side in range(sides):
        seats.taken[side] = -1
    for side in range(sides):
        if seated and adjacent(seats.shape, place, side) != left_out:
            seated = _augment(seats, hanging, place, side)
    for side in range(sides):
        if seats.taken[side] >= 0:
            hanging[seats.taken[side]] = ~hanging[seats.taken[side]]
    return seated


@lean_kernel
def _augment(seats: Seats, hanging: Array, place: int, empty: int) -> bool:
    shape, taken, queue = seats.shape, seats.taken, seats.queue
    queue[0], done, count = empty, 0, 1
    while done < count:
        side, bit = queue[done], seats.rising[place]
        if side < shape[place, CHILDREN]:
            bit = 1 << shape[shape[place, FIRST_CHILD] + side, KIND]
        for index in range(len(hanging)):
            if hanging[index] >= 0 and hanging[index] & bit:
                hanging[index] = ~hanging[index]
                while side != empty:
                    taken[side], index, side = index, taken[side], seats.wanted_by[side]
                taken[side] = index
                return True
        for other in range(empty if done == 0 else 0):
            seats.wanted_by[other] = -1
        for other in range(empty):
            if taken[other] >= 0 and seats.wanted_by[other] < 0 and ~hanging[taken[other]] & bit:
                seats.wanted_by[other], queue[count] = side, other
                count += 1
        done += 1
    return False
