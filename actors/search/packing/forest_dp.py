"""The dynamic program that packs a tree into a forest exactly, from the leaves up.

The part of the pattern on one side of an edge is a *branch*. A vertex's children in the forest
*hang* from it, and each says which branches it can head, a bit for each. A vertex can stand at a
place if the adjacent places can be matched to distinct hanging vertices. If it can do so on all
sides, it is the top of a copy. Every copy that meets the vertices below it passes through it. So
some best packing takes this copy, and the vertex is *forced*: it has a dual value of 1.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from treepack.actors.common.shape import CHILDREN, DEGREE, FIRST_CHILD, KIND, adjacent, shape_of
from treepack.core.kernels import Array, kernel, lean_kernel
from treepack.core.pattern.tree import Tree

NO_PLACE = -1
# A trial: a place, the adjacent place that is left out, and the bit that success earns. The other
# places' number, and their bits, rule most trials out at once.
_PLACE, _LEFT_OUT, _EARNED, _COUNT, _NEEDED = range(5)


class Branches(NamedTuple):
    shape: Array
    rising: Array  # for each place, the bit of the branch that its parent heads
    trials: Array  # those for whole copies come first
    taken: Array  # for each side of the last place matched, the index of who is there
    wanted_by: Array
    queue: Array


def new_branches(tree: Tree) -> Branches:
    sides = np.empty((3, max(map(len, tree.neighbours))), np.int64)
    return Branches(shape_of(tree), *_tables(tree), *sides)


@lru_cache(maxsize=8)
def _tables(tree: Tree) -> tuple[Array, Array]:
    """A subtree's bit is that of its kind. What is above a place has a bit for each orbit."""
    number = {place: len(tree.kinds) - 2 + at for at, place in enumerate(tree.origins)}
    rising = [1 << (number[orbit] if orbit else tree.kind[1]) for orbit in tree.orbit]

    def bit(place: int, side: int) -> int:
        return rising[place] if side == tree.parent[place] else 1 << tree.kind[side]

    def trial(place: int, left_out: int) -> tuple[int, ...]:
        needed = [bit(place, side) for side in tree.neighbours[place] if side != left_out]
        earned = 0 if left_out == NO_PLACE else bit(left_out, place)
        return place, left_out, earned, len(needed), sum(set(needed))

    edges = [(place, tree.parent[place]) for place in sorted({1, *tree.origins} - {0})]
    trials = [trial(place, NO_PLACE) for place in tree.origins]
    trials += dict.fromkeys(trial(*ends) for edge in edges for ends in (edge, edge[::-1]))
    return np.array(rising, np.int64), np.array(trials, np.int64)


@kernel
def evaluate_vertex(branches: Branches, hanging: Array, kinds: int) -> tuple[int, int]:
    """A place at which the vertex completes a copy; or else NO_PLACE, and the branches it can head.

    `kinds` has a bit for each kind that it may be.
    """
    present = count = heads = 0
    for bits in hanging:
        present, count = present | bits, count + (bits != 0)
    for row in range(len(branches.trials)):
        place, left_out = branches.trials[row, _PLACE], branches.trials[row, _LEFT_OUT]
        wanted, needed = branches.trials[row, _COUNT], branches.trials[row, _NEEDED]
        if wanted > count or needed & ~present or kinds >> branches.shape[place, KIND] & 1 == 0:
            continue
        if wanted < 2 or match_sides(branches, hanging, place, left_out):
            if left_out == NO_PLACE:
                return place, heads
            heads |= branches.trials[row, _EARNED]
    return NO_PLACE, heads


@lean_kernel
def match_sides(branches: Branches, hanging: Array, place: int, left_out: int) -> bool:
    """Match the places beside `place` to hanging vertices, in `taken`, by augmenting paths.

    A matched vertex is marked meanwhile by the sign of its bits.
    """
    sides, matched = branches.shape[place, DEGREE], True
    for side in range(sides):
        branches.taken[side] = -1
    for side in range(sides):
        if matched and adjacent(branches.shape, place, side) != left_out:
            matched = _augment(branches, hanging, place, side)
    for side in range(sides):
        if branches.taken[side] >= 0:
            hanging[branches.taken[side]] = ~hanging[branches.taken[side]]
    return matched


@lean_kernel
def _augment(branches: Branches, hanging: Array, place: int, empty: int) -> bool:
    shape, taken, queue = branches.shape, branches.taken, branches.queue
    queue[0], done, count = empty, 0, 1
    while done < count:
        side, bit = queue[done], branches.rising[place]
        if side < shape[place, CHILDREN]:
            bit = 1 << shape[shape[place, FIRST_CHILD] + side, KIND]
        for index in range(len(hanging)):
            if hanging[index] >= 0 and hanging[index] & bit:
                hanging[index] = ~hanging[index]
                while side != empty:
                    taken[side], index, side = index, taken[side], branches.wanted_by[side]
                taken[side] = index
                return True
        for other in range(empty if done == 0 else 0):
            branches.wanted_by[other] = -1
        for other in range(empty):
            if taken[other] >= 0 and branches.wanted_by[other] < 0 and ~hanging[taken[other]] & bit:
                branches.wanted_by[other], queue[count] = side, other
                count += 1
        done += 1
    return False
