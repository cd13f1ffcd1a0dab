"""A connected pattern as the matcher reads it: the orders in which its places are filled.

All that the matcher knows of symmetry is in these tables. They break a tree's symmetries. Those of
other patterns are not broken, which costs time and loses no copy.
"""

import heapq
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern

# A step fills PLACE, of this DEGREE, from the neighbours of the vertex at the earlier place ANCHOR.
# That vertex must be above the one at MIRROR, an earlier place that could swap with it, or -1.
# LATER places adjoin it, and FORKS of those have three neighbours or more. Its other earlier
# neighbours close cycles, and are `closing[FIRST_CLOSING:END_CLOSING]`.
PLACE, DEGREE, ANCHOR, MIRROR, LATER, FORKS, FIRST_CLOSING, END_CLOSING = range(8)
# A row of `needs`: a vertex of this kind needs so many neighbours that fit the other kind.
KIND, OTHER_KIND, COUNT = range(3)


class Plans(NamedTuple):
    steps: Array  # [origin, step]: a plan from each origin, the first from place 0
    closing: Array
    edges: Array
    step_of: Array  # per place: the step of the first plan that fills it
    kind: Array  # per place
    only_neighbour: Array  # per place: that of a leaf, and else -1
    least_degree: Array  # per kind
    needs: Array  # by rising kind, and each other kind is a lower one
    mixed_leaves: bool  # whether leaves are of several kinds
    halves: bool  # whether a symmetry swaps places 0 and 1


@lru_cache(maxsize=8)
def plans_of(pattern: Pattern, depth_first: bool) -> Plans:
    """The plans for a centred pattern. Every place is like the origin of one of them.

    In a tree, depth first finds a copy sooner, and keeps each subtree's steps together in the first
    plan. Breadth first, with the leaves last, rules a copy out sooner.
    """
    tree, closing = pattern.tree if pattern.is_tree else None, list[int]()
    origins = tree.origins if tree else range(pattern.size)
    steps = np.array([_plan(pattern, one, depth_first, closing) for one in origins], np.int64)
    kind, degree = np.array(pattern.kind), np.array(list(map(len, pattern.neighbours)))
    least_degree = np.zeros(kind.max() + 1, np.int64)
    least_degree[kind] = degree
    needs = [
        (own, other, count)
        for own, below in enumerate(tree.kinds if tree else ())
        for other, count in below.items()
    ]
    return Plans(
        steps=steps,
        closing=np.array(closing, np.int64),
        edges=np.array(pattern.edges, np.int64),
        step_of=steps[0, :, PLACE].argsort(),
        kind=kind,
        only_neighbour=np.where(degree == 1, [near[0] for near in pattern.neighbours], -1),
        least_degree=least_degree,
        needs=np.array(needs, np.int64).reshape(-1, 3),
        mixed_leaves=len(set(kind[1:][degree[1:] == 1].tolist())) > 1 if tree else True,
        halves=bool(tree and tree.halves),
    )


def _plan(
    pattern: Pattern, origin: int, depth_first: bool, closing: list[int]
) -> list[tuple[int, ...]]:
    """A row for each step. The places that close cycles are added to `closing`."""
    degree, anchors = list(map(len, pattern.neighbours)), _anchors(pattern, origin)
    order = list(anchors)
    if pattern.is_tree and not depth_first:
        distance = {-1: -1}
        for place, anchor in anchors.items():
            distance[place] = distance[anchor] + 1
        order[1:] = sorted(order[1:], key=lambda place: (degree[place] == 1, distance[place]))
    steps, filled = list[tuple[int, ...]](), set[int]()
    for place in order:
        later = [near for near in pattern.neighbours[place] if near not in filled]
        forks, first = sum(degree[near] >= 3 for near in later), len(closing)
        closing += sorted(filled.intersection(pattern.neighbours[place]) - {anchors[place]})
        mirror = place - 1 if _can_swap(pattern, anchors, place) else -1
        own = (place, degree[place], anchors[place], mirror)
        steps.append((*own, len(later), forks, first, len(closing)))
        filled.add(place)
    return steps


def _anchors(pattern: Pattern, origin: int) -> dict[int, int]:
    """The places in order, each with its latest neighbour before it.

    The next has the most neighbours among those so far, so that cycles close early. Ties go depth
    first, and to a tree's children before its parent.
    """
    anchors, placed_neighbours, waiting = dict[int, int](), Counter[int](), [(0, 0, 0, origin, -1)]
    while waiting:
        *_, place, anchor = heapq.heappop(waiting)
        if place not in anchors:
            anchors[place] = anchor
            for near in pattern.neighbours[place]:
                placed_neighbours[near] += 1
                rank = (-placed_neighbours[near], -len(anchors), near < place)
                heapq.heappush(waiting, (*rank, near, place))
    return anchors


def _can_swap(pattern: Pattern, anchors: dict[int, int], place: int) -> bool:
    """Whether it and the place before it head isomorphic subtrees under their common anchor."""
    siblings = pattern.is_tree and 0 <= anchors[place] == anchors.get(place - 1, -1) < place - 1
    return siblings and pattern.kind[place] == pattern.kind[place - 1]
