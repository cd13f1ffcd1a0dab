"""The parts of a pattern as patterns of their own, and the distances within a connected one."""

from collections.abc import Sequence
from functools import lru_cache

from treepack.core.pattern import Pattern


def subpattern(pattern: Pattern, places: Sequence[int]) -> Pattern:
    """Some whole components, without roles. Its place i is `places[i]`."""
    rank = {place: number for number, place in enumerate(places)}
    edges = tuple((rank[one], rank[other]) for one, other in pattern.edges if one in rank)
    return Pattern(tuple(rank.values()), edges)


def joined_places(pattern: Pattern) -> list[int]:
    """Those that are not isolated."""
    return [place for place, near in enumerate(pattern.neighbours) if near]


@lru_cache(maxsize=8)
def without_isolated(pattern: Pattern) -> Pattern:
    """The pattern on its `joined_places`. It must have an edge."""
    return pattern if pattern.least_degree else subpattern(pattern, joined_places(pattern))


def distinct_components(pattern: Pattern) -> dict[Pattern, list[list[int]]]:
    """Each with the places of all that equal it. Those with the most edges come first.

    Isomorphic components count as distinct if breadth-first searches number them differently.
    """
    found = dict[Pattern, list[list[int]]]()
    for places in pattern.components:
        found.setdefault(subpattern(pattern, places), []).append(places)
    return dict(sorted(found.items(), key=lambda item: -len(item[0].edges)))


@lru_cache(maxsize=8)
def diameter_of(pattern: Pattern) -> int:
    """Of a connected pattern. In a tree, the place farthest from any ends a longest path."""
    around = [sum(1 << one for one in near) for near in pattern.neighbours]
    sources = pattern.components[0][-1:] if pattern.is_tree else range(pattern.size)
    return max(_eccentricity(around, source) for source in sources)


def _eccentricity(around: list[int], source: int) -> int:
    """A breadth-first search on sets of places, which have a bit for each."""
    seen, frontier, depth = 0, 1 << source, -1
    while frontier:
        seen, beyond, depth = seen | frontier, 0, depth + 1
        while frontier:
            place = frontier.bit_length() - 1
            beyond, frontier = beyond | around[place], frontier ^ 1 << place
        frontier = beyond & ~seen
    return depth
