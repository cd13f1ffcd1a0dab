"""The reductions of vertex cover, which leave a smaller graph to search and lose no optimum.

They are domination, which includes degree one; folding a vertex of degree two; and the rule of the
linear program, which alone settles a bipartite graph. They pay on roads and sparse networks, where
they leave little to search.
"""

import numpy as np

from treepack.actors.common.gathering import Regions, region_at
from treepack.actors.search.cover import tuning
from treepack.core.kernels import Array, is_halted, kernel, last_at_most, lean_kernel, wide
from treepack.core.solvers.subgraph import breadth_first

# A vertex's image under the reductions is a literal: one of these two constants, 2u if it is
# covered whenever the vertex u is, or 2u + 1 for the opposite. So the last bit negates a literal.
_COVERED, _FREE = -2, -1
_DOMINATE, _FOLD, _MATCH = range(3)


@kernel
def reduce_regions(regions: Regions, floors: Array, passes: int) -> tuple[Regions, Array]:
    """What is left of each region, and each member's image in that. It lowers the `floors` too.

    The search for a matching may take `passes` passes.
    """
    first, start = np.zeros_like(regions.first), np.zeros_like(regions.start)
    neighbour = np.empty(regions.start[-1] - regions.start[0], np.int32)
    images = np.empty(len(regions.ids), np.int64)
    for r in range(len(regions.leaders)):
        region, low = region_at(regions, r), first[r]
        image = images[regions.first[r] : regions.first[r + 1]]
        rows, heads = _reduce(region.start, region.neighbour, image, passes, regions.halt)
        first[r + 1] = low + len(rows) - 1
        for v in range(len(rows)):
            start[low + v] = start[low] + rows[v]
        for arc in range(len(heads)):
            neighbour[start[low] + arc] = heads[arc]
        for v in range(len(image)):
            floors[r] -= image[v] == _COVERED or (image[v] >= 0 and image[v] & 1 == 1)
            image[v] += 2 * low * (image[v] >= 0)
    count = first[-1]
    rest = (regions.ids[:count], regions.reported[:count], start[: count + 1], neighbour)
    unchanged = (regions.detail, regions.arc_detail, regions.halt, regions.cost)
    return Regions(regions.leaders, first, *rest, *unchanged), images


def projected(covered: Array, images: Array, count: int) -> Array:
    """A cover of the `count` vertices that are left, from one of the members."""
    kept = images[covered & (images >= 0) & (images % 2 == 0)]
    return np.bincount(kept // 2, minlength=count) > 0


def lifted(covered: Array, images: Array) -> Array:
    """A cover of the members, from one of the vertices that are left."""
    return np.append(covered, True)[images // 2] ^ (images % 2 == 1)


@kernel
def _reduce(
    start: Array, neighbour: Array, images: Array, passes: int, halt: int
) -> tuple[Array, Array]:
    for v in range(len(images)):
        images[v] = 2 * v
    rule, helped = _DOMINATE, False
    for _ in range(tuning.MOST_RULES):
        if is_halted(halt):
            break
        count = len(start) - 1
        image = np.arange(0, 2 * count, 2)
        if rule == _DOMINATE:
            _cover_dominant(start, neighbour, image)
        elif rule == _FOLD:
            _fold(start, neighbour, image)
        else:
            passes -= _take_crown(start, neighbour, image, passes, halt)
        start, neighbour = _contract(start, neighbour, image)
        for v in range(len(images)):
            if images[v] >= 0:
                images[v] = image[images[v] >> 1] ^ (images[v] & 1)
        helped |= count - (len(start) - 1) > count // tuning.POOR_RULE
        if helped and rule != _DOMINATE:
            rule, helped = _DOMINATE, False
        elif rule == _MATCH:
            break
        else:
            rule += 1
    return start, neighbour


@kernel
def _cover_dominant(start: Array, neighbour: Array, image: Array) -> None:
    """Cover each neighbour of a vertex that adjoins all its other neighbours. Free lone ones."""
    around, stack = np.empty(len(image), np.int32), np.empty(len(neighbour) + 1, np.int32)
    tests = tuning.TESTS_PER_ARC * len(neighbour)
    for origin in range(len(image)):
        stack[0], waiting = origin, 1
        while waiting and tests >= 0:
            waiting, count = waiting - 1, 0
            u = stack[waiting]
            if image[u] < 0:
                continue
            for arc in range(start[u], start[u + 1]):
                around[count] = neighbour[arc]
                count += image[neighbour[arc]] >= 0
            if count == 0:
                image[u] = _FREE
            for v in around[:count]:
                passed = _adjoined(start, neighbour, wide(v), around[:count])
                tests -= passed
                if passed == count:
                    image[v] = _COVERED
                    for other in neighbour[start[v] : start[v + 1]]:
                        stack[waiting] = other
                        waiting += start[other + 1] - start[other] <= tuning.RETRIED_DEGREE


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
def _fold(start: Array, neighbour: Array, image: Array) -> None:
    """Some smallest cover has either a vertex of degree two or both its neighbours, so they merge.

    A merged vertex that adjoins itself is covered, as is one that has both edges of such a vertex.
    """
    beside_fold, looped = np.zeros(len(image), np.bool_), np.zeros(len(image), np.bool_)
    for v in range(len(image)):
        if start[v + 1] - start[v] == 2 and not beside_fold[v]:
            one, other = wide(neighbour[start[v]]), wide(neighbour[start[v] + 1])
            beside_fold[one] = beside_fold[other] = True
            one, other = _resolve(image, one) >> 1, _resolve(image, other) >> 1
            image[v], image[other] = 2 * one + 1, 2 * one
            looped[one] |= one == other or looped[other]
    for v in range(len(image)):
        image[v] = _resolve(image, v)
    for v in range(len(image)):
        for u in neighbour[start[v] : start[v + 1]]:
            looped[image[v] >> 1] |= image[u] == image[v]
    for v in range(len(image)):
        if looped[image[v] >> 1]:
            image[v] = _COVERED ^ (image[v] & 1)


@lean_kernel
def _resolve(image: Array, v: int) -> int:
    """The image of v in terms of a vertex that follows no other."""
    opposite = image[v] & 1
    while image[v] >> 1 != v:
        image[v] = image[image[v] >> 1] ^ (image[v] & 1)
        v = image[v] >> 1
    return 2 * v + opposite


@kernel
def _take_crown(start: Array, neighbour: Array, image: Array, passes: int, halt: int) -> int:
    """Settle the vertices that are 0 or 1 in an optimum of the linear program. Return the passes.

    It finds a maximum matching of the bipartite double cover: each vertex *picks* a neighbour, and
    none is picked twice. Take the set that alternating paths reach from the unmatched vertices. A
    vertex is then 1/2, less 1/2 if it is in the set, plus 1/2 if it is beside it.
    """
    count = len(image)
    pick, picker = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    source, via, queue = np.empty_like(pick), np.empty_like(pick), np.empty_like(pick)
    for spent in range(1, passes + 1):
        if is_halted(halt):
            break
        seeds = 0
        for v in range(count):
            source[v], via[v], queue[seeds] = -1, -1, v
            seeds += pick[v] < 0
        if seeds == 0:
            seeds = _list_one_side(start, neighbour, queue)
        if not _augment(start, neighbour, (pick, picker, source, via), queue, seeds):
            for v in range(count):
                if (source[v] >= 0) != (via[v] >= 0):
                    image[v] = _FREE if source[v] >= 0 else _COVERED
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
    """Search from all seeds at once, each for an augmenting path. Return whether any has one."""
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
def _contract(start: Array, neighbour: Array, image: Array) -> tuple[Array, Array]:
    """The graph of the vertices that follow no other. The images get its numbers."""
    number, count = np.empty(len(image), np.int32), 0
    for v in range(len(image)):
        number[v] = count
        count += image[v] == 2 * v
    if count == len(image):
        return start, neighbour
    # Each vertex that is left has a list of those that it stands for.
    head, following = np.full(count, -1, np.int32), np.empty_like(number)
    for v in range(len(image)):
        if image[v] >= 0:
            kept = number[image[v] >> 1]
            image[v] = 2 * kept + (image[v] & 1)
            if image[v] & 1 == 0:
                following[v], head[kept] = head[kept], v
    rows, heads = np.zeros(count + 2, np.int64), np.empty(len(neighbour), np.int32)
    for filling in range(2):
        latest = np.full(count, -1, np.int32)
        for kept in range(count):
            v = head[kept]
            while v >= 0:
                for u in neighbour[start[v] : start[v + 1]]:
                    other = image[u] >> 1
                    if image[u] >= 0 and image[u] & 1 == 0 and latest[other] != kept:
                        latest[other] = kept
                        if filling:
                            heads[rows[other + 1]] = kept
                        rows[other + 2 - filling] += 1
                v = following[v]
        for kept in range(0 if filling else count):
            rows[kept + 2] += rows[kept + 1]
    return rows[: count + 1], heads[: rows[count]]
