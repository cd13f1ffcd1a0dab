"""The symmetries of a general pattern, so that a search can try one of the copies that they relate.

They are found by colour refinement and individualisation, as in nauty, but without backtracking and
within a limit of work. So a few may be missed. That costs a search time and loses it no copy, since
every symmetry that is used has been tested edge by edge.

The conditions are those of Grochow and Kellis, "Network motif discovery using subgraph enumeration
and symmetry-breaking" (RECOMB 2007).
"""

from collections.abc import Sequence

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern

_MOST_WORK = 60_000_000  # arcs scanned for one pattern, after which only twins count as alike
_WORK_OF_A_STEP = 2000  # what NumPy's calls take, however small the pattern


class Symmetries:
    """The automorphisms of a pattern that keep its roles and its weights."""

    def __init__(self, pattern: Pattern) -> None:
        self._size, self._work = pattern.size, 0
        ends = np.array(pattern.edges, np.int64).reshape(-1, 2)
        self._tails, self._heads = np.concatenate([ends, ends[:, ::-1]]).T
        ranks = np.unique(pattern.weights or np.zeros(len(ends)), return_inverse=True)[1]
        self._ranks = np.tile(ranks, 2).astype(np.uint64)  # of the arcs' weights
        self._rank_between = np.full((pattern.size, pattern.size), -1, np.int32)
        self._rank_between[self._tails, self._heads] = self._ranks
        self._roles = np.array(pattern.roles or [0] * pattern.size, np.uint64)
        self._twin = np.arange(pattern.size) if self._ranks.any() else _first_twins(pattern)
        self._colours = self._refined(self._roles)

    def origins(self) -> list[int]:
        """A place of each orbit. Any copy through a vertex is like one that has it at an origin."""
        orbit = self._twin.copy()
        for place in range(self._size):
            if orbit[place] == place:
                self._grow_orbit(place, self._colours, orbit)
        return np.unique(orbit).tolist()

    def mirrors(self, order: Sequence[int], fixed: int = 0) -> list[int]:
        """For each place, one that is earlier in `order`, or -1.

        Every copy is like one in which each place has a higher vertex than its mirror, and the
        first `fixed` places of the order have the same vertices as before.
        """
        mirror, latest_twin = [-1] * self._size, dict[int, int]()
        for place in order[fixed:]:
            mirror[place] = latest_twin.get(self._twin[place], -1)
            latest_twin[self._twin[place]] = place
        chain, colours = list[tuple[int, Array]](), self._colours
        for step, place in enumerate(order):
            if self._work > _MOST_WORK:
                break
            if np.count_nonzero(colours == colours[place]) > 1:
                chain += [(step, colours)] * (step >= fixed)
                colours = self._marked(colours, place)
        # A symmetry that fixes more places also serves where fewer are fixed.
        orbit, step_of = np.arange(self._size), np.argsort(order)
        for step, colours in reversed(chain):
            place = order[step]
            _join(orbit, np.flatnonzero((self._twin == self._twin[place]) & (step_of >= step)))
            self._grow_orbit(place, colours, orbit)
            for other in np.flatnonzero((orbit == orbit[place]) & (step_of > step)).tolist():
                if mirror[other] < 0 or step_of[mirror[other]] < step:
                    mirror[other] = place
        return mirror

    def _grow_orbit(self, place: int, colours: Array, orbit: Array) -> None:
        """Join the orbits under symmetries that keep the `colours`, and move this place."""
        for other in np.flatnonzero(colours == colours[place]).tolist():
            if orbit[other] != orbit[place] and self._work <= _MOST_WORK:
                image = self._symmetry(colours, place, other)
                while image is not None and len(moved := np.flatnonzero(orbit != orbit[image])):
                    _join(orbit, np.array([moved[0], image[moved[0]]]))

    def _symmetry(self, colours: Array, place: int, image: int) -> Array | None:
        """Each place's image under one that keeps the colours and takes `place` to `image`."""
        one, other = self._marked(colours, place), self._marked(colours, image)
        while self._work <= _MOST_WORK:
            sources, targets = np.argsort(one, kind="stable"), np.argsort(other, kind="stable")
            if (one[sources] != other[targets]).any():
                return None
            # Pairing the places of each colour in order is mostly right long before all differ.
            images = targets[np.argsort(sources)]
            ranks = self._rank_between[images[self._tails], images[self._heads]]
            if (ranks == self._ranks).all() and (colours[images] == colours).all():
                return images if (self._roles[images] == self._roles).all() else None
            alike = np.flatnonzero(one[sources[1:]] == one[sources[:-1]])
            if not len(alike):
                return None
            one = self._marked(one, sources[alike[0]])
            other = self._marked(other, targets[alike[0]])
        return None

    def _marked(self, colours: Array, place: int) -> Array:
        """The colours once this place has one of its own."""
        return self._refined(colours + (np.arange(self._size) == place))

    def _refined(self, colours: Array) -> Array:
        """Tell places apart by their neighbours' colours, until that splits no colour."""
        count = 0
        while count < (count := len(np.unique(colours := _hashed(colours)))):
            seen = colours[self._heads] * (2 * self._ranks + 1)
            around = np.bincount(self._tails, seen >> np.uint64(24), self._size)
            colours = colours + around.astype(np.uint64)
            self._work += len(self._tails) + _WORK_OF_A_STEP
        return colours


def _hashed(values: Array) -> Array:
    values = (values ^ np.uint64(0x9E3779B97F4A7C15)) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ values >> np.uint64(31)) * np.uint64(0x94D049BB133111EB)
    return values ^ values >> np.uint64(29)


def _join(orbit: Array, places: Array) -> None:
    """An orbit is known by its first place."""
    orbit[np.isin(orbit, orbit[places])] = orbit[places].min()


def _first_twins(pattern: Pattern) -> Array:
    """For each place, the first that has its role, and its neighbours apart from each other."""
    first, twins = dict[tuple[int, frozenset[int]], int](), []
    for place, near in enumerate(pattern.neighbours):
        role = pattern.roles[place] if pattern.roles else 0
        keys = [(role, frozenset(around)) for around in (near, [*near, place])]
        twins.append(min(first.setdefault(key, place) for key in keys))
    return np.array(twins)
