"""All the copies in a small region, the sites that they touch, and weights that bound their number.

A *site* is a vertex if the gap is even, and else an edge. A copy touches those within half the gap,
so two copies conflict just if they touch the same site. If every copy touches a weight of 1, no
packing has more copies than the sites weigh together.
"""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Region
from treepack.actors.common.shape import shape_of
from treepack.actors.engine.links import last_at_most
from treepack.actors.search.board import WORK, Board
from treepack.actors.search.ground import Ground, ground_of, reach, usable_part
from treepack.actors.search.growing import list_copies, new_sprout
from treepack.actors.search.packing import measure_fits, new_packing
from treepack.actors.search.plans import plans_of
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern import Pattern

# For each copy that there is room for: arcs to scan, and sites to touch.
_WORK_PER_COPY, _TOUCHES_PER_COPY = 200, 24
_FIRST_ROOM, _MOST_PLACES_LISTED = 2000, 1 << 24
_STEPS_BETWEEN_LOOKS, _MOST_STEPS, _TIGHTENINGS = 50, 4000, 3


class Catalogue(NamedTuple):
    """Copy i touches `sites[start[i] : start[i + 1]]`. An edge is its arc from the smaller end."""

    copies: Array
    prices: Array
    start: Array
    sites: Array


def catalogue_of(region: Region, pattern: Pattern, gap: int, most: int) -> Catalogue | None:
    """None if the copies are more than `most`, or take too long to list."""
    most, room = min(most, _MOST_PLACES_LISTED // pattern.size), 0
    tables = (shape_of(pattern), plans_of(pattern, depth_first=True))
    while room < most:
        # Room grows as it is needed, since a call on large arrays waits for the compiler.
        room = min(most, max(_FIRST_ROOM, 4 * room, len(region.ids)))
        copies, prices = np.empty((room, pattern.size), np.int32), np.empty(room)
        start, sites = np.empty(room + 1, np.int64), np.empty(_TOUCHES_PER_COPY * room, np.int32)
        count = _list(region, *tables, pattern.halves, gap, Catalogue(copies, prices, start, sites))
        if count >= 0:
            touches = (start[: count + 1], sites[: start[count]])
            return Catalogue(copies[:count], prices[:count], *touches)
    return None


@kernel
def _list(
    region: Region, shape: Array, plans: Array, halves: bool, gap: int, into: Catalogue
) -> int:
    usable, work = usable_part(region), _WORK_PER_COPY * len(into.copies)
    board, ground = new_packing(usable, shape, plans, 0), ground_of(region, gap)
    measure_fits(board, False)
    count = list_copies(
        board, new_sprout(usable, len(shape)), halves, work, into.copies, into.prices
    )
    into.start[0] = 0
    for copy in range(count):
        into.start[copy + 1] = _touch(
            board, ground, into.copies[copy], into.sites, into.start[copy]
        )
        if into.start[copy + 1] < 0 or board.tally[WORK] > 2 * work:
            return -1
    return count


@lean_kernel
def _touch(board: Board, ground: Ground, copy: Array, sites: Array, end: int) -> int:
    """Add a copy's sites to the first `end`. Returns the new end, or -1 for want of room."""
    ball, start = ground.ball[: reach(board, ground, copy, ground.gap // 2)], ground.start
    needed = len(ball)
    for v in ball[: len(ball) * (ground.gap % 2)]:
        needed += start[v + 1] - start[v]
    if end + needed > len(sites):
        return -1
    for v in ball:
        ground.in_ball[v] = True
    for v in ball:
        if ground.gap % 2 == 0:
            sites[end], end = v, end + 1
            continue
        for arc in range(start[v], start[v + 1]):
            u = ground.neighbour[arc]
            if u > v:
                sites[end], end = arc, end + 1
            elif not ground.in_ball[u]:
                sites[end], end = last_at_most(ground.neighbour, start[u], start[u + 1], v), end + 1
    for v in ball:
        ground.in_ball[v] = False
    return end


def weigh_sites(catalogue: Catalogue, work: int, scale: int) -> Array:
    """Small whole weights, by the site's number, under which each copy touches `scale` or more."""
    start, sites = catalogue.start, catalogue.sites
    weight = np.zeros(sites.max(initial=-1) + 1)
    _solve(start, sites, min(_MOST_STEPS, work // max(len(sites), 1)), weight)
    # The margin outweighs every rounding error in the sum of a copy's weights.
    return np.minimum(np.ceil(weight * (scale * (1 + 1e-10))), scale).astype(np.int32)


@kernel
def _solve(start: Array, sites: Array, steps: int, best: Array) -> None:
    """The linear program, until its value is known to the whole number.

    These are primal-dual hybrid gradient steps, each divided by the length of its row or column.
    """
    share, weight = np.zeros(len(start) - 1), np.zeros(len(best))
    load, crowd, trial = np.zeros(len(best)), np.zeros(len(best)), np.empty(len(best))
    for site in sites:
        crowd[site] += 1
    least, step = np.inf, 0
    while True:
        for site in range(len(load)):
            load[site] = 0
        for copy in range(len(share)):
            own, old = sites[start[copy] : start[copy + 1]], share[copy]
            share[copy] = max(0.0, old + (1 - _touched(own, weight)) / len(own))
            pushed = 2 * share[copy] - old
            if pushed != 0:
                for site in own:
                    load[site] += pushed
        for site in range(len(load)):
            weight[site] = max(0.0, weight[site] + (load[site] - 1) / max(crowd[site], 1.0))
        step += 1
        if step >= steps or step % _STEPS_BETWEEN_LOOKS == 0:
            total = _make_feasible(start, sites, weight, trial, load)
            if total < least:
                least = total
                for site in range(len(best)):
                    best[site] = trial[site]
            if step >= steps or int(least + 0.01) <= _packed(start, sites, share, load) + 0.02:
                return


@lean_kernel
def _touched(own: Array, weight: Array) -> float:
    total = 0.0
    for site in own:
        total += weight[site]
    return total


@lean_kernel
def _make_feasible(
    start: Array, sites: Array, weight: Array, into: Array, lightest: Array
) -> float:
    """Top up light copies, and divide each weight by the lightest copy on it. Returns the sum."""
    for site in range(len(into)):
        into[site] = weight[site]
    for copy in range(len(start) - 1):
        own = sites[start[copy] : start[copy + 1]]
        lacking = max(0.0, 1 - _touched(own, into))
        for site in own:
            into[site] += lacking / len(own)
    total = 0.0
    for _ in range(_TIGHTENINGS):
        for site in range(len(into)):
            lightest[site] = np.inf
        for copy in range(len(start) - 1):
            own = sites[start[copy] : start[copy + 1]]
            touched = _touched(own, into)
            for site in own:
                lightest[site] = min(lightest[site], touched)
        total = 0.0
        for site in range(len(into)):
            into[site] /= lightest[site]
            total += into[site]
    return total


@lean_kernel
def _packed(start: Array, sites: Array, share: Array, load: Array) -> float:
    """The size of a fractional packing: each share is divided by its heaviest load."""
    for site in range(len(load)):
        load[site] = 0
    for copy in range(len(share)):
        for site in sites[start[copy] : start[copy + 1]]:
            load[site] += share[copy]
    total = 0.0
    for copy in range(len(share)):
        heaviest = 1e-9
        for site in sites[start[copy] : start[copy + 1]]:
            heaviest = max(heaviest, load[site])
        total += share[copy] / heaviest
    return total
