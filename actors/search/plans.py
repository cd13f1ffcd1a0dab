"""The orders in which a search fills the places of a pattern, starting from any of them."""

from functools import lru_cache

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern

# A step fills PLACE beside the earlier ANCHOR. MIRROR is an earlier place that it could be swapped
# with, or -1. LATER places adjoin it, and FORKS of those have three neighbours or more.
PLACE, ANCHOR, MIRROR, LATER, FORKS = range(5)
# In row p of the first plan: the step that fills place p.
STEP_OF = 5


@lru_cache(maxsize=8)
def plans_of(pattern: Pattern, depth_first: bool) -> Array:
    """A plan from each of the pattern's origins, with a row for each step.

    Depth first finds a copy sooner, and keeps each subtree's steps together in the plan from the
    root. Breadth first, with the leaves last, rules one out sooner.
    """
    plans = np.array([_plan(pattern, origin, depth_first) for origin in pattern.origins], np.int64)
    plans[0, plans[0, :, PLACE], STEP_OF] = np.arange(pattern.size)
    return plans


def _plan(pattern: Pattern, origin: int, depth_first: bool) -> list[tuple[int, ...]]:
    degree = list(map(len, pattern.neighbours))
    steps, waiting = [], [(origin, -1, -1, 0)]
    while waiting:
        place, anchor, mirror, distance = waiting.pop()
        later = [near for near in pattern.neighbours[place] if near != anchor]
        forks = sum(degree[near] >= 3 for near in later)
        rank = 0 if depth_first or anchor < 0 else distance + pattern.size * (degree[place] == 1)
        steps.append((rank, (place, anchor, mirror, len(later), forks, 0)))
        for before, near in reversed(list(zip([-1, *later], later, strict=False))):
            alike = place < before < near and pattern.kind[before] == pattern.kind[near]
            waiting.append((near, place, before if alike else -1, distance + 1))
    return [step for _, step in sorted(steps, key=lambda ranked: ranked[0])]
