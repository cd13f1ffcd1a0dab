"""The reductions of vertex cover, which leave a smaller graph to search and lose no optimum.

They are domination, which includes degree one; folding a vertex of degree two; and the rule of the
linear program, which alone settles a bipartite graph.
"""

import numpy as np

from treepack.actors.common.gathering import Regions, region_at
from treepack.core.arrays import Array
from treepack.core.kernels.bisection import last_at_most
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.solvers.subgraph import breadth_first

# A vertex's fate is one of these, or 2u to do as the vertex u does, or 2u + 1 to do the opposite.
# So the last bit always turns a fate into its opposite.
_COVERED, _FREE = -2, -1
_DOMINATE, _FOLD, _MATCH = range(3)
_MOST_STEPS = 200
# A rule has failed if it removes no more than one vertex in this many.
_POOR_STEP = 4000
# Tests for an edge that one step of domination may make, for each arc.
_TESTS_PER_ARC = 16
# A vertex with more neighbours waits for the next step, however many of them go.
_RETRIED_DEGREE = 16


@kernel
def reduce_regions(regions: Regions, floors: Array, passes: int) -> tuple[Regions, Array]:
    """What is left of each region, and each member's fate in that. It lowers the `floors` to suit.

    The search for a matching may take `passes` passes.
    """
    first, start = np.zeros_like(regions.first), np.zeros_like(regions.start)
    neighbour = np.empty(regions.start[-1] - regions.start[0], np.int32)
    fates = np.empty(len(regions.ids), np.int64)
    for r in range(len(regions.leaders)):
        region, low = region_at(regions, r), first[r]
        fate = fates[regions.first[r] : regions.first[r + 1]]
        rows, heads = _reduce(region.start, region.neighbour, fate, passes)
        first[r + 1] = low + len(rows) - 1
        for v in range(len(rows)):
            start[low + v] = start[low] + rows[v]
        for arc in range(len(heads)):
            neighbour[start[low] + arc] = heads[arc]
        for v in range(len(fate)):
            floors[r] -= fate[v] == _COVERED or (fate[v] >= 0 and fate[v] & 1 == 1)
            fate[v] += 2 * low * (fate[v] >= 0)
    count = first[-1]
    rest = (regions.ids[:count], regions.reported[:count], start[: count + 1], neighbour)
    return Regions(regions.leaders, first, *rest, regions.detail, regions.arc_detail), fates


def projected(covered: Array, fates: Array, count: int) -> Array:
    """A cover of the `count` vertices that are left, from one of the members."""
    return np.bincount(fates[covered & (fates >= 0) & (fates % 2 == 0)] // 2, minlength=count) > 0


def lifted(covered: Array, fates: Array) -> Array:
    """A cover of the members, from one of the vertices that are left."""
    return np.append(covered, True)[fates // 2] ^ (fates % 2 == 1)


@kernel
def _reduce(start: Array, neighbour: Array, fates: Array, passes: int) -> tuple[Array, Array]:
    for v in range(len(fates)):
        fates[v] = 2 * v
    rule, helped = _DOMINATE, False
    for _ in range(_MOST_STEPS):
        count = len(start) - 1
        fate = np.arange(0, 2 * count, 2)
        if rule == _DOMINATE:
            _cover_dominant(start, neighbour, fate)
        elif rule == _FOLD:
            _fold(start, neighbour, fate)
        else:
            passes -= _take_crown(start, neighbour, fate, passes)
        start, neighbour = _contract(start, neighbour, fate)
        for v in range(len(fates)):
            if fates[v] >= 0:
                fates[v] = fate[fates[v] >> 1] ^ (fates[v] & 1)
        helped |= count - (len(start) - 1) > count // _POOR_STEP
        if helped and rule != _DOMINATE:
            rule, helped = _DOMINATE, False
        elif rule == _MATCH:
            break
        else:
            rule += 1
    return start, neighbour


@kernel
def _cover_dominant(start: Array, neighbour: Array, fate: Array) -> None:
    """Cover each neighbour of a vertex that adjoins all its other neighbours. Free lone ones."""
    around, stack = np.empty(len(fate), np.int32), np.empty(len(neighbour) + 1, np.int32)
    tests = _TESTS_PER_ARC * len(neighbour)
    for origin in range(len(fate)):
        stack[0], waiting = origin, 1
        while waiting and tests >= 0:
            waiting, count = waiting - 1, 0
            u = stack[waiting]
            if fate[u] < 0:
                continue
            for arc in range(start[u], start[u + 1]):
                around[count] = neighbour[arc]
                count += fate[neighbour[arc]] >= 0
            if count == 0:
                fate[u] = _FREE
            for v in around[:count]:
                passed = _adjoined(start, neighbour, wide(v), around[:count])
                tests -= passed
                if passed == count:
                    fate[v] = _COVERED
                    for other in neighbour[start[v] : start[v + 1]]:
                        stack[waiting] = other
                        waiting += start[other + 1] - start[other] <= _RETRIED_DEGREE


@lean_kernel
def _adjoined(start: Array, neighbour: Array, v: int, others: Array) -> int:
    """How many of the `others` come before the first that is neither v nor beside it."""
    if start[v + 1] - start[v] < len(others):
        return 0
    for i in range(len(others)):
        arc = last_at_most(neighbour, start[v], start[v + 1], others[i])
        if others[i] != v and neighbour[arc] != others[i]:
            return i
    return len(others)


@kernel
def _fold(start: Array, neighbour: Array, fate: Array) -> None:
    """Some smallest cover has either a vertex of degree two or both its neighbours, so they merge.

    A merged vertex that adjoins itself is covered, as is one that has both edges of such a vertex.
    """
    beside_fold, looped = np.zeros(len(fate), np.bool_), np.zeros(len(fate), np.bool_)
    for v in range(len(fate)):
        if start[v + 1] - start[v] == 2 and not beside_fold[v]:
            one, other = wide(neighbour[start[v]]), wide(neighbour[start[v] + 1])
            beside_fold[one] = beside_fold[other] = True
            one, other = _settled(fate, one) >> 1, _settled(fate, other) >> 1
            fate[v], fate[other] = 2 * one + 1, 2 * one
            looped[one] |= one == other or looped[other]
    for v in range(len(fate)):
        fate[v] = _settled(fate, v)
    for v in range(len(fate)):
        for u in neighbour[start[v] : start[v + 1]]:
            looped[fate[v] >> 1] |= fate[u] == fate[v]
    for v in range(len(fate)):
        if looped[fate[v] >> 1]:
            fate[v] = _COVERED ^ (fate[v] & 1)


@lean_kernel
def _settled(fate: Array, v: int) -> int:
    """The fate of v in terms of a vertex that follows no other."""
    opposite = fate[v] & 1
    while fate[v] >> 1 != v:
        fate[v] = fate[fate[v] >> 1] ^ (fate[v] & 1)
        v = fate[v] >> 1
    return 2 * v + opposite


@kernel
def _take_crown(start: Array, neighbour: Array, fate: Array, passes: int) -> int:
    """Settle the vertices that are 0 or 1 in an optimum of the linear program. Return the passes.

    Every vertex picks a neighbour, and none is picked twice. If no more can pick, take a set that
    has those who cannot, and whoever picked a neighbour of the set. A vertex is then 1/2, less 1/2
    if it is in the set, plus 1/2 if it is beside it.
    """
    count = len(fate)
    pick, picker = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    source, via, queue = np.empty_like(pick), np.empty_like(pick), np.empty_like(pick)
    for spent in range(1, passes + 1):
        seeds = 0
        for v in range(count):
            source[v], via[v], queue[seeds] = -1, -1, v
            seeds += pick[v] < 0
        if seeds == 0:
            seeds = _list_one_side(start, neighbour, queue)
        if not _augment(start, neighbour, (pick, picker, source, via), queue, seeds):
            for v in range(count):
                if (source[v] >= 0) != (via[v] >= 0):
                    fate[v] = _FREE if source[v] >= 0 else _COVERED
            return spent
    return passes


@kernel
def _list_one_side(start: Array, neighbour: Array, side: Array) -> int:
    """List the vertices at an even distance from the first of their component, and count them."""
    hops, queue, count = np.full(len(side), -1, np.int32), np.empty_like(side), 0
    for v in range(len(side)):
        if hops[v] < 0:
            breadth_first(start, neighbour, v, hops, queue)
        side[count] = v
        count += hops[v] % 2 == 0
    return count


@lean_kernel
def _augment(
    start: Array, neighbour: Array, state: tuple[Array, ...], queue: Array, seeds: int
) -> bool:
    """Search from all seeds at once, until each finds a way to pick. Return whether any has."""
    (pick, picker, source, via), done, count, grown = state, 0, seeds, False
    for v in queue[:seeds]:
        source[v] = v
    perfect = seeds > 0 and pick[queue[0]] >= 0
    while done < count:
        v, done = queue[done], done + 1
        for u in neighbour[start[v] : start[v + 1]]:
            if pick[source[v]] >= 0 and not perfect:
                break
            if via[u] < 0:
                via[u] = v
                if picker[u] < 0:
                    grown, freed = True, u
                    while freed >= 0:
                        taker = via[freed]
                        picker[freed] = taker
                        pick[taker], freed = freed, pick[taker]
                elif source[picker[u]] < 0:
                    source[picker[u]], queue[count] = source[v], picker[u]
                    count += 1
    return grown


@kernel
def _contract(start: Array, neighbour: Array, fate: Array) -> tuple[Array, Array]:
    """The graph of the vertices that follow no other. The fates get its numbers."""
    number, count = np.empty(len(fate), np.int32), 0
    for v in range(len(fate)):
        number[v] = count
        count += fate[v] == 2 * v
    if count == len(fate):
        return start, neighbour
    # Each vertex that is left has a list of those that it stands for.
    head, following = np.full(count, -1, np.int32), np.empty_like(number)
    for v in range(len(fate)):
        if fate[v] >= 0:
            kept = number[fate[v] >> 1]
            fate[v] = 2 * kept + (fate[v] & 1)
            if fate[v] & 1 == 0:
                following[v], head[kept] = head[kept], v
    rows, heads = np.zeros(count + 2, np.int64), np.empty(len(neighbour), np.int32)
    for filling in range(2):
        latest = np.full(count, -1, np.int32)
        for kept in range(count):
            v = head[kept]
            while v >= 0:
                for u in neighbour[start[v] : start[v + 1]]:
                    other = fate[u] >> 1
                    if fate[u] >= 0 and fate[u] & 1 == 0 and latest[other] != kept:
                        latest[other] = kept
                        if filling:
                            heads[rows[other + 1]] = kept
                        rows[other + 2 - filling] += 1
                v = following[v]
        for kept in range(0 if filling else count):
            rows[kept + 2] += rows[kept + 1]
    return rows[: count + 1], heads[: rows[count]]
