"""Plateau search: moves that keep the count, each followed by a try for one more tree.

A free vertex dissolves a neighbouring tree, one branch of it or two trees, and regrows them
through itself. Moves that cover more weight are mostly refused. The weights are those of the
bound, so the vertices left free are those that a new tree can best use.

A *hot* search ignores weights and may lose a tree for a while, which takes it out of dead ends on
sparse graphs. It ends with the best packing that it saw.

For the idea, see Pullan and Hoos, "Dynamic local search for the maximum clique problem" (JAIR,
2006).
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.sizing import WEIGHT_SCALE
from treepack.actors.search.embed import Embedder, embed, new_embedder
from treepack.actors.search.neighbourhoods import reach_from
from treepack.actors.search.packing import (
    FREE_COUNT,
    LOG_VERTEX,
    LOGGED,
    TREE_COUNT,
    USED_WEIGHT,
    WORK,
    RegionPacking,
    close_gap,
    depth_of,
    put,
    random_below,
    restore,
    save_before_move,
    undo,
)
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

# A move's usual rise in the covered weight, in trees. It falls to a third during a search.
_TEMPERATURE = 0.1
# Arcs scanned per place before a tree is given up, and in one search for an augmenting path.
_PATIENCE, _REACH = 40, 60
# The percentage of moves that dissolve a whole tree although a branch would do, and two trees.
_WHOLE, _DOUBLE = 45, 15
# For k = 1, the work per arc between exact steps on a forest.
_FOREST_EVERY = 20
# A hot search: its two percentages, and the odds against a move that loses a tree.
_HOT_WHOLE, _HOT_DOUBLE, _ODDS_AGAINST_LOSS = 70, 60, 150
# A searcher whose own area has no free vertex left takes another in the end.
_ODDS_AGAINST_FOREIGN = 100
# In a smaller region, the last free vertices meet by chance.
_FEWEST_VERTICES = 100
_WORK_PER_HOP = 1000
# What became of a move, unless it emptied a row of `member`.
_REFUSED, _REGROWN = -2, -1
_VERTEX, _ABOVE = range(2)  # a row of a growing forest's frontier


class Share(NamedTuple):
    """One searcher's part in a search that several share."""

    stage: int
    stages: int  # of one cooling
    area: int
    searchers: int
    areas: Array  # of the members


ALONE = Share(stage=0, stages=1, area=0, searchers=1, areas=np.empty(0, np.int8))


@kernel
def search_plateau(packing: RegionPacking, work: int, enough: int, hot: bool, share: Share) -> None:
    """Search until `work` arcs are scanned or the packing has `enough` trees."""
    embedder, tally = new_embedder(packing, np.empty(0, np.int32)), packing.tally
    freed = np.empty(len(packing.log), np.int32)
    saved, saved_trees, next_forest = np.empty_like(packing.member), 0, 0
    usual_weight, converging, next_turn = packing.weight.copy(), False, work // 4
    while tally[WORK] < work and tally[TREE_COUNT] < enough:
        full = is_nearly_full(packing.k, len(packing.tree), tally[FREE_COUNT])
        if tally[WORK] >= next_turn and not converging and full:
            converging, next_turn = True, tally[WORK] + _weigh_by_nearness(packing)
        elif tally[WORK] >= next_turn and converging:
            converging, next_turn = False, tally[WORK] + work // 16
            for v in range(len(usual_weight)):
                packing.weight[v] = usual_weight[v]
        if packing.k == 1 and tally[WORK] >= next_forest and not converging:
            repack_on_a_forest(packing)
            next_forest = tally[WORK] + _FOREST_EVERY * len(packing.neighbour)
            continue
        v = _pick_free(packing, share)
        warmth = (
            _TEMPERATURE
            * WEIGHT_SCALE
            * (1 - (share.stage + tally[WORK] / work) / share.stages / 1.5)
        )
        outcome = _move(packing, embedder, v, warmth, hot and not converging)
        if outcome >= 0:
            if tally[TREE_COUNT] >= saved_trees:
                saved_trees = tally[TREE_COUNT]
                save_before_move(packing, saved)
            close_gap(packing, outcome)
        count = 1
        freed[0] = v
        if outcome != _REFUSED:
            count = 0
            for row in range(tally[LOGGED]):
                old = packing.log[row, LOG_VERTEX]
                if old >= 0 and packing.tree[old] < 0 and (count == 0 or freed[count - 1] != old):
                    freed[count] = old
                    count += 1
        elif random_below(packing, 4):
            continue
        for row in range(count):
            if packing.tree[freed[row]] < 0 and tally[TREE_COUNT] < enough:
                _grow(packing, embedder, wide(freed[row]))
    if tally[TREE_COUNT] < saved_trees:
        restore(packing, saved, saved_trees)


@lean_kernel
def _pick_free(packing: RegionPacking, share: Share) -> int:
    """A free vertex, mostly of the searcher's area. It is up to ten times likelier if heavy."""
    usual_weight = WEIGHT_SCALE >> (packing.k + 1)
    while True:
        v = wide(packing.free[random_below(packing, packing.tally[FREE_COUNT])])
        foreign = share.searchers > 1 and share.areas[v] != share.area
        if foreign and random_below(packing, _ODDS_AGAINST_FOREIGN):
            continue
        packing.tally[WORK] += 1
        if random_below(packing, usual_weight) < packing.weight[v] + usual_weight // 10:
            return v


@lean_kernel
def _random_place(packing: RegionPacking, v: int) -> int:
    """The first place at a random depth that v could hold."""
    height = random_below(packing, packing.carry[v] + 2)
    return 1 if height > packing.carry[v] else 1 << (packing.k - height)


@lean_kernel
def _grow(packing: RegionPacking, embedder: Embedder, v: int) -> None:
    """Try for one more tree, through the free vertex v."""
    packing.tally[LOGGED] = 0
    if _regrow(packing, embedder, packing.tally[TREE_COUNT], v, wide(1)):
        packing.tally[TREE_COUNT] += 1
    else:
        undo(packing, wide(0))


@lean_kernel
def _move(packing: RegionPacking, embedder: Embedder, v: int, warmth: float, hot: bool) -> int:
    tally, other = packing.tally, _random_neighbour(packing, v)
    tree, before = wide(packing.tree[other]), tally[USED_WEIGHT]
    if tree < 0:
        return _REFUSED
    top = 2 * wide(packing.place[other]) + random_below(packing, 2)
    lot = random_below(packing, 100)
    whole, double = (_HOT_WHOLE, _HOT_DOUBLE) if hot else (_WHOLE, _DOUBLE)
    if lot < whole or top >> (packing.k + 1) or packing.carry[v] < packing.k - depth_of(top):
        top = wide(1)
    tally[LOGGED] = 0
    second = _tree_nearby(packing, tree) if lot < double else wide(-1)
    _dissolve(packing, tree, top)
    if second >= 0:
        _dissolve(packing, second, top)
    dissolved = tally[LOGGED]
    regrown = _regrow(packing, embedder, tree, v, top)
    lost = (
        regrown and second >= 0 and not _regrow_from_remains(packing, embedder, second, dissolved)
    )
    if lost:
        regrown = hot and random_below(packing, _ODDS_AGAINST_LOSS) == 0
    rise = 0 if hot else tally[USED_WEIGHT] - before
    if regrown and (rise <= 0 or random_below(packing, 1 << 30) < math.exp(-rise / warmth) * 2**30):
        return second if lost else _REGROWN
    undo(packing, wide(0))
    return _REFUSED


@lean_kernel
def _random_neighbour(packing: RegionPacking, v: int) -> int:
    """v itself if it has none."""
    low, high = packing.start[v], packing.start[v + 1]
    return wide(packing.neighbour[low + random_below(packing, high - low)]) if low < high else v


@lean_kernel
def _tree_nearby(packing: RegionPacking, tree: int) -> int:
    """Another tree that touches this one, or -1 if a few tries find none."""
    for _ in range(2 << packing.k):
        member = wide(packing.member[tree, 1 + random_below(packing, (2 << packing.k) - 1)])
        other = wide(packing.tree[_random_neighbour(packing, member)])
        if other >= 0 and other != tree:
            return other
    return -1


@lean_kernel
def _dissolve(packing: RegionPacking, tree: int, top: int) -> None:
    height = packing.k - depth_of(top)
    for level in range(height + 1):
        for place in range(top << level, (top + 1) << level):
            put(packing, tree, place, wide(-1))
    packing.tally[WORK] += 2 << height


@lean_kernel
def _regrow(packing: RegionPacking, embedder: Embedder, tree: int, v: int, top: int) -> bool:
    """Fill a whole tree through v at any depth, or a branch with v at its top."""
    place = _random_place(packing, v) if top == 1 else top
    work = _PATIENCE * (2 << (packing.k - depth_of(top)))
    return embed(packing, embedder, tree, v, place, top, work, wide(_REACH))


@lean_kernel
def _regrow_from_remains(
    packing: RegionPacking, embedder: Embedder, tree: int, dissolved: int
) -> bool:
    """Fill a tree through one of the vertices that the first rows of the log set free."""
    mark, tries, shift = packing.tally[LOGGED], 0, random_below(packing, dissolved)
    for row in range(dissolved):
        v = wide(packing.log[(row + shift) % dissolved, LOG_VERTEX])
        if packing.tree[v] < 0 and tries < 3:
            if _regrow(packing, embedder, tree, v, wide(1)):
                return True
            undo(packing, mark)
            tries += 1
    return False


@lean_kernel
def is_nearly_full(k: int, members: int, free: int) -> bool:
    return members >= _FEWEST_VERTICES and free <= (4 << k) + members // 200


@kernel
def _weigh_by_nearness(packing: RegionPacking) -> int:
    """Make vertices weigh more the nearer they are to one free vertex, to draw the others to it.

    Left to chance the last few may never meet: on a long thin graph, the number of ways to pack
    what lies between them can push them apart. Returns the work to get them all there.
    """
    origin = wide(packing.free[random_below(packing, packing.tally[FREE_COUNT])])
    hops = np.full(len(packing.tree), -1, np.int32)
    reach_from(packing.start, packing.neighbour, origin, hops, np.empty_like(hops))
    step = (WEIGHT_SCALE // 16) << random_below(packing, 4)
    way = 0
    for v in range(len(hops)):
        hops[v] = max(hops[v], 0)
        packing.weight[v] = WEIGHT_SCALE + step * (len(hops) - hops[v])
        way += hops[v] if packing.tree[v] < 0 else 0
    packing.tally[WORK] += len(packing.neighbour)
    return (_WORK_PER_HOP << packing.k) * (way + 1)


@kernel
def repack_on_a_forest(packing: RegionPacking) -> Array:
    """For k = 1: the best packing of a random spanning forest that contains the present trees.

    From the leaves up, a vertex takes a tree as soon as two vertices dangle from it. That is
    optimal on a forest, so the count never falls, and the vertices left over drift toward the
    roots. Returns the top vertex of each tree; if the region is a forest, they meet every copy.
    """
    order, parent = _random_forest(packing)
    for tree in range(packing.tally[TREE_COUNT]):
        for place in range(1, 4):
            put(packing, tree, place, wide(-1))
    packing.tally[TREE_COUNT] = 0
    packing.tally[WORK] += len(packing.neighbour) + 8 * len(order)
    held, tops = np.full(len(order), -1, np.int64), np.empty(len(order), np.int32)
    for position in range(len(order) - 1, -1, -1):
        v = order[position]
        above = parent[v]
        if above < 0 or packing.tree[v] >= 0 or packing.tree[above] >= 0:
            continue
        if held[v] < 0 and held[above] < 0:
            held[above] = v
            continue
        trio = (v, above, held[v]) if held[v] >= 0 else (above, v, held[above])
        for place in range(3):
            put(packing, packing.tally[TREE_COUNT], place + 1, trio[place])
        tops[packing.tally[TREE_COUNT]] = above
        packing.tally[TREE_COUNT] += 1
    return tops[: packing.tally[TREE_COUNT]]


@kernel
def _random_forest(packing: RegionPacking) -> tuple[Array, Array]:
    """The vertices with parents first, and their parents. A tree's vertices join together."""
    count = len(packing.tree)
    order, parent = np.empty(count, np.int64), np.full(count, -2, np.int64)
    frontier = np.empty((len(packing.neighbour) + 1, 2), np.int64)
    reached, shift = 0, random_below(packing, count)
    for origin in range(count):
        frontier[0, _VERTEX], frontier[0, _ABOVE], waiting = (origin + shift) % count, -1, 1
        while waiting:
            row = random_below(packing, waiting)
            v, above = frontier[row, _VERTEX], frontier[row, _ABOVE]
            waiting -= 1
            frontier[row, _VERTEX] = frontier[waiting, _VERTEX]
            frontier[row, _ABOVE] = frontier[waiting, _ABOVE]
            if parent[v] != -2:
                continue
            before, reached = reached, _join(packing, v, above, order, parent, reached)
            for position in range(before, reached):
                u = order[position]
                for arc in range(packing.start[u], packing.start[u + 1]):
                    if parent[packing.neighbour[arc]] == -2:
                        frontier[waiting, _VERTEX] = packing.neighbour[arc]
                        frontier[waiting, _ABOVE] = u
                        waiting += 1
    return order, parent


@lean_kernel
def _join(
    packing: RegionPacking, v: int, above: int, order: Array, parent: Array, reached: int
) -> int:
    order[reached], parent[v] = v, above
    reached += 1
    if packing.tree[v] >= 0:
        centre = packing.member[packing.tree[v], 1]
        for place in range(1, 4):
            u = packing.member[packing.tree[v], place]
            if u != v:
                order[reached], parent[u] = u, v if place == 1 else centre
                reached += 1
    return reached
