"""A pattern as the matcher reads it: the orders in which its places are filled.

All that the matcher knows of symmetry is in these tables. Those of a tree are made here.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.pattern.tree import Tree
from treepack.core.solvers.matcher.general_plans import GeneralPlans, general_steps

# A tree's step fills PLACE, of this DEGREE, from the neighbours of the vertex at the earlier place
# ANCHOR. That vertex must be above the one at MIRROR, an earlier place that could swap with it, or
# -1. LATER places adjoin it, and FORKS of those have three neighbours or more.
PLACE, DEGREE, ANCHOR, MIRROR, LATER, FORKS = range(6)
# A row of `needs`: a vertex of this kind needs so many neighbours that fit the other kind.
KIND, OTHER_KIND, COUNT = range(3)


class Plans(NamedTuple):
    """Either `needs` or `general` is None, so that a kernel is compiled with only one search."""

    steps: Array  # [origin, step]: a plan from each origin; a tree's first is from place 0
    edges: Array
    weights: Array  # per edge
    mean_weight: float
    kind: Array  # per place
    least_degree: Array  # per kind
    connected: bool
    every_origin: bool  # whether each place is like the origin of a plan
    general: GeneralPlans | None
    # The others are for trees.
    needs: Array | None  # by rising kind, and each other kind is a lower one
    step_of: Array  # per place: the step of the first plan that fills it
    only_neighbour: Array  # per place: that of a leaf, and else -1
    mixed_leaves: bool  # whether leaves are of several kinds
    halves: bool  # whether a symmetry swaps places 0 and 1


@lru_cache(maxsize=8)
def plans_of(pattern: Pattern, depth_first: bool) -> Plans:
    """The plans for a centred pattern, from every origin if that is affordable.

    In a tree, depth first finds a copy sooner, and keeps each subtree's steps together in the first
    plan. Breadth first, with the leaves last, rules a copy out sooner.
    """
    if pattern.is_general:
        return general_plans(pattern, every_origin=True)
    tree = pattern.tree
    steps = np.array([_plan(tree, one, depth_first) for one in tree.origins], np.int64)
    kind, degree = np.array(tree.kind), np.array(list(map(len, tree.neighbours)))
    least_degree = np.zeros(kind.max() + 1, np.int64)
    least_degree[kind] = degree
    needs = [(own, *child) for own, below in enumerate(tree.kinds) for child in below.items()]
    return Plans(
        steps=steps,
        edges=np.array(pattern.edges, np.int64),
        weights=_weights(pattern),
        mean_weight=pattern.mean_weight,
        kind=kind,
        least_degree=least_degree,
        connected=True,
        every_origin=True,
        general=None,
        needs=np.array(needs, np.int64),
        step_of=steps[0, :, PLACE].argsort(),
        only_neighbour=np.where(degree == 1, [near[0] for near in pattern.neighbours], -1),
        mixed_leaves=len(set(kind[1:][degree[1:] == 1].tolist())) > 1,
        halves=tree.halves,
    )


@lru_cache(maxsize=32)
def general_plans(
    pattern: Pattern, every_origin: bool = False, role_sets: tuple[int, ...] = ()
) -> Plans:
    """The plans by which the general search takes any pattern, from a few origins or from all.

    Each of `role_sets` has a bit for each role that some vertices have. See `GeneralPlans.allows`.
    """
    steps, general, every_origin = general_steps(pattern, every_origin, role_sets)
    none = np.empty(0, np.int64)
    return Plans(
        steps=steps,
        edges=np.array(pattern.edges, np.int64).reshape(-1, 2),
        weights=_weights(pattern),
        mean_weight=pattern.mean_weight,
        kind=np.zeros(pattern.size, np.int64),
        least_degree=np.array([pattern.least_degree]),
        connected=pattern.is_connected,
        every_origin=every_origin,
        general=general,
        needs=None,
        step_of=none,
        only_neighbour=none,
        mixed_leaves=False,
        halves=False,
    )


def _weights(pattern: Pattern) -> Array:
    return np.array(pattern.weights or [1] * len(pattern.edges), np.float64)


def _plan(tree: Tree, origin: int, depth_first: bool) -> list[tuple[int, ...]]:
    degree, anchors = list(map(len, tree.neighbours)), _anchors(tree, origin)
    order = list(anchors)
    if not depth_first:
        distance = {-1: -1}
        for place, anchor in anchors.items():
            distance[place] = distance[anchor] + 1
        order[1:] = sorted(order[1:], key=lambda place: (degree[place] == 1, distance[place]))
    steps = list[tuple[int, ...]]()
    for place in order:
        later = [near for near in tree.neighbours[place] if near != anchors[place]]
        forks = sum(degree[near] >= 3 for near in later)
        mirror = place - 1 if _can_swap(tree, anchors, place) else -1
        steps.append((place, degree[place], anchors[place], mirror, len(later), forks))
    return steps


def _anchors(tree: Tree, origin: int) -> dict[int, int]:
    """The places depth first, children before the parent, each with its neighbour before it."""
    anchors, waiting = dict[int, int](), [(origin, -1)]
    while waiting:
        place, anchors[place] = waiting.pop()
        waiting += [(near, place) for near in tree.neighbours[place][::-1] if near not in anchors]
    return anchors


def _can_swap(tree: Tree, anchors: dict[int, int], place: int) -> bool:
    """Whether it and the place before it head isomorphic subtrees under their common anchor."""
    siblings = 0 <= anchors[place] == anchors.get(place - 1, -1) < place - 1
    return siblings and tree.kind[place] == tree.kind[place - 1]
