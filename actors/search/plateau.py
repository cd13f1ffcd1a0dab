"""Plateau search: moves that keep the count, each followed by a try for one more tree.

A free vertex dissolves a neighbouring tree, one branch of it or two trees, and regrows them
through itself. Moves that cover more weight are mostly refused. The weights are those of the
bound, so the vertices left free are those that a new tree can best use.

A *hot* search ignores weights and may lose a tree for a while, which takes it out of dead ends on
sparse graphs. It ends with the best packing that it saw. A searcher that shares a region may lose
trees too, since only its gains are spliced in.

For the idea, see Pullan and Hoos, "Dynamic local search for the maximum clique problem" (JAIR,
2006).
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.shape import CHILDREN, FIRST_CHILD, SIZE
from treepack.actors.common.sizing import WEIGHT_SCALE
from treepack.actors.search.board import (
    FREE_COUNT,
    LOG_NEW,
    LOG_OLD,
    LOG_PLACE,
    LOG_TREE,
    LOGGED,
    SLACK,
    TREE_COUNT,
    WORK,
    Board,
    clear,
    fits,
    put,
    random_below,
    replace,
    undo,
)
from treepack.actors.search.embed import FOUND, embed
from treepack.actors.search.forest import repack_on_a_forest
from treepack.actors.search.neighbourhoods import reach_from
from treepack.actors.search.packing import REPORTED_WEIGHT, measure_fits
from treepack.actors.search.plans import PLACE, STEP_OF
from treepack.actors.search.seating import Seats
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

# A move's usual rise in the covered weight, in trees, times the root of their size. It falls to a
# third during a search.
_TEMPERATURE = 0.17
# Arcs scanned per place before a tree is given up, and in one search for an augmenting path.
_PATIENCE, _REACH = 40, 60
# The percentage of moves that dissolve a whole tree although a branch would do, and two trees.
_WHOLE, _DOUBLE = 45, 12
_HOT_WHOLE, _HOT_DOUBLE = 70, 60
# The odds against a move that loses a tree, in a hot search. In a shared one they are its size.
_HOT_ODDS = 150
# The odds against trying for a tree through a vertex that could not move.
_ODDS_AGAINST_GROWTH = 8
_ANY_WEIGHT = 1 << 60
# A searcher whose own area has no free vertex left takes another in the end.
_ODDS_AGAINST_FOREIGN = 100
# In a smaller region, the last free vertices meet by chance.
_FEWEST_VERTICES = 100
_WORK_PER_HOP = 500  # for each place
# What became of a move, unless it emptied a row of `member`.
_REFUSED, _REGROWN = -2, -1


class Share(NamedTuple):
    """One searcher's part in a search that several share."""

    stage: int
    stages: int  # of one cooling
    area: int
    searchers: int
    areas: Array  # of the members


ALONE = Share(stage=0, stages=1, area=0, searchers=1, areas=np.empty(0, np.int8))


class Search(NamedTuple):
    """What a search is to do."""

    work: int  # in arcs scanned
    enough: int  # trees, at which it stops
    hot: bool
    forest_every: int  # the work per arc between exact steps on a forest; 0 for none
    share: Share


class _Free(NamedTuple):
    """The free vertices in no order, as they were after the last move that was kept."""

    listed: Array
    at: Array  # -1 for any other vertex


@kernel
def search_plateau(board: Board, seats: Seats, reported: Array, search: Search) -> None:
    (work, enough, hot, forest_every, share), tally = search, board.tally
    count, size = len(board.tree), len(board.shape)
    free = _Free(np.empty(count, np.int32), np.empty(count, np.int32))
    freed, saved, saved_trees = np.empty(len(board.log), np.int32), np.empty_like(board.member), 0
    converging, next_turn, next_forest = False, work // 4, 0
    measure_fits(board, False)
    _weigh_as_reported(board, reported)
    _list_free(board, free)
    while tally[WORK] < work and tally[TREE_COUNT] < enough:
        if tally[WORK] >= next_turn and converging:
            converging, next_turn = False, tally[WORK] + work // 16
            _weigh_as_reported(board, reported)
        elif tally[WORK] >= next_turn and is_nearly_full(size, count, tally[FREE_COUNT]):
            converging, next_turn = True, tally[WORK] + _weigh_by_nearness(board, free)
        if forest_every and tally[WORK] >= next_forest and not converging:
            repack_on_a_forest(board, seats)
            _list_free(board, free)
            next_forest = tally[WORK] + forest_every * len(board.neighbour)
            continue
        v, cooled = (
            _pick_free(board, free, share),
            (share.stage + tally[WORK] / work) / share.stages,
        )
        warmth = _TEMPERATURE * WEIGHT_SCALE / math.sqrt(size) * (1 - cooled / 1.5)
        odds = _HOT_ODDS if hot else size * (share.searchers > 1)
        outcome = _move(board, v, warmth, hot and not converging, 0 if converging else odds)
        freed[0], tries = v, 1
        if outcome != _REFUSED:
            tries = _settle(board, free)
            for row in range(tries):
                freed[row] = free.listed[tally[FREE_COUNT] - tries + row]
        elif random_below(board, _ODDS_AGAINST_GROWTH):
            continue
        if outcome >= 0:
            if hot and tally[TREE_COUNT] >= saved_trees:
                saved_trees = tally[TREE_COUNT]
                _save_before_move(board, saved)
            _close_gap(board, outcome)
        for row in range(tries):
            if board.tree[freed[row]] < 0 and tally[TREE_COUNT] < enough:
                _grow(board, free, freed[row])
    if tally[TREE_COUNT] < saved_trees:
        _restore(board, saved, saved_trees)


@lean_kernel
def _weigh_as_reported(board: Board, reported: Array) -> None:
    for v in range(len(reported)):
        weight = reported[v, REPORTED_WEIGHT]
        board.weight[v] = (
            min(weight, WEIGHT_SCALE) if weight >= 0 else WEIGHT_SCALE // len(board.shape)
        )


@lean_kernel
def _list_free(board: Board, free: _Free) -> None:
    count = 0
    for v in range(len(board.tree)):
        free.listed[count], free.at[v] = v, count if board.tree[v] < 0 else -1
        count += board.tree[v] < 0
    board.tally[FREE_COUNT] = count


@lean_kernel
def _settle(board: Board, free: _Free) -> int:
    """Keep the logged move. Returns how many vertices it has freed, which are listed last."""
    count = board.tally[FREE_COUNT]
    for row in range(board.tally[LOGGED]):
        v = board.log[row, LOG_NEW]
        if v >= 0 and board.tree[v] >= 0 and free.at[v] >= 0:
            count -= 1
            free.listed[free.at[v]], free.at[free.listed[count]] = free.listed[count], free.at[v]
            free.at[v] = -1
    kept = count
    for row in range(board.tally[LOGGED]):
        v = board.log[row, LOG_OLD]
        if v >= 0 and board.tree[v] < 0 and free.at[v] < 0:
            free.listed[count], free.at[v] = v, count
            count += 1
    board.tally[FREE_COUNT] = count
    return count - kept


@lean_kernel
def _pick_free(board: Board, free: _Free, share: Share) -> int:
    """A free vertex, mostly of the searcher's area. It is up to 30 times likelier if heavy."""
    usual_weight = WEIGHT_SCALE // (len(board.shape) + 1)
    while True:
        v = wide(free.listed[random_below(board, board.tally[FREE_COUNT])])
        foreign = share.searchers > 1 and share.areas[v] != share.area
        if foreign and random_below(board, _ODDS_AGAINST_FOREIGN):
            continue
        board.tally[WORK] += 1
        if random_below(board, usual_weight) < board.weight[v] + usual_weight // 30:
            return v


@lean_kernel
def _grow(board: Board, free: _Free, v: int) -> None:
    """Try for one more tree, through the free vertex v."""
    board.tally[LOGGED], board.tally[SLACK] = 0, _ANY_WEIGHT
    if _regrow(board, board.tally[TREE_COUNT], v, 0):
        board.tally[TREE_COUNT] += 1
        _settle(board, free)
    else:
        undo(board, 0)


@lean_kernel
def _move(board: Board, v: int, warmth: float, hot: bool, odds: int) -> int:
    """With `odds` of 0, no tree is lost."""
    tally, shape, other = board.tally, board.shape, _random_neighbour(board, v)
    tree, beside = wide(board.tree[other]), board.place[other]
    if tree < 0:
        return _REFUSED
    top = shape[beside, FIRST_CHILD] + random_below(board, shape[beside, CHILDREN])
    lot = random_below(board, 100)
    whole, double = (_HOT_WHOLE, _HOT_DOUBLE) if hot else (_WHOLE, _DOUBLE)
    if lot < whole or shape[beside, CHILDREN] == 0 or not fits(board, v, top):
        top = 0
    # Metropolis's rule, with the lot drawn first, so that the search can keep within it.
    rise = int(-warmth * math.log((1 + random_below(board, 1 << 30)) * 2.0**-30))
    tally[LOGGED], tally[SLACK] = 0, _ANY_WEIGHT if hot else rise
    second = _tree_nearby(board, tree) if lot < double else wide(-1)
    _dissolve(board, tree, top)
    if second >= 0:
        _dissolve(board, second, top)
    dissolved = tally[LOGGED]
    regrown = _regrow(board, tree, v, top)
    lost = regrown and second >= 0 and not _regrow_from_remains(board, second, dissolved)
    if lost:
        regrown = odds > 0 and random_below(board, odds) == 0
    if regrown and tally[SLACK] >= 0:
        return second if lost else _REGROWN
    undo(board, 0)
    return _REFUSED


@lean_kernel
def _random_neighbour(board: Board, v: int) -> int:
    """v itself if it has none."""
    count = board.near[v]
    return wide(board.neighbour[board.start[v] + random_below(board, count)]) if count else v


@lean_kernel
def _tree_nearby(board: Board, tree: int) -> int:
    """Another tree that touches this one, or -1 if a few tries find none."""
    for _ in range(len(board.shape) + 1):
        member = board.member[tree, random_below(board, len(board.shape))]
        other = wide(board.tree[_random_neighbour(board, member)])
        if other >= 0 and other != tree:
            return other
    return -1


@lean_kernel
def _dissolve(board: Board, tree: int, top: int) -> None:
    first, size = board.plans[0, top, STEP_OF], board.shape[top, SIZE]
    for step in range(first, first + size):
        put(board, tree, board.plans[0, step, PLACE], -1)
    board.tally[WORK] += size + 1


@kernel
def _regrow(board: Board, tree: int, v: int, top: int) -> bool:
    """Fill a whole tree through v at any place that it fits, or a branch with v at its top."""
    origin = len(board.plans) - 1 if top == 0 else 0
    while top == 0 and not fits(board, v, board.plans[origin, 0, PLACE]):
        if origin == 0:
            return False
        origin -= 1
    while top == 0:
        origin = random_below(board, len(board.plans))
        if fits(board, v, board.plans[origin, 0, PLACE]):
            break
    work = _PATIENCE * (board.shape[top, SIZE] + 1)
    return embed(board, tree, v, origin, top, work, _REACH) == FOUND


@lean_kernel
def _regrow_from_remains(board: Board, tree: int, dissolved: int) -> bool:
    """Fill a tree through one of the vertices that the first rows of the log set free."""
    mark, tries, shift = board.tally[LOGGED], 0, random_below(board, dissolved)
    for row in range(dissolved):
        v = board.log[(row + shift) % dissolved, LOG_OLD]
        if board.tree[v] < 0 and tries < 3:
            if _regrow(board, tree, v, 0):
                return True
            undo(board, mark)
            tries += 1
    return False


@lean_kernel
def _close_gap(board: Board, empty: int) -> None:
    """Count one tree less, and move the last into its `empty` row."""
    board.tally[TREE_COUNT] -= 1
    for place in range(len(board.shape)):
        v = board.member[board.tally[TREE_COUNT], place]
        replace(board, board.tally[TREE_COUNT], place, -1)
        replace(board, empty, place, v)


@lean_kernel
def _save_before_move(board: Board, saved: Array) -> None:
    """Copy `member` as it was before the logged move."""
    for tree in range(len(saved)):
        for place in range(saved.shape[1]):
            saved[tree, place] = board.member[tree, place]
    for row in range(board.tally[LOGGED] - 1, -1, -1):
        saved[board.log[row, LOG_TREE], board.log[row, LOG_PLACE]] = board.log[row, LOG_OLD]
    board.tally[WORK] += saved.size // 32


@lean_kernel
def _restore(board: Board, saved: Array, trees: int) -> None:
    for tree in range(trees):
        clear(board, tree)
    for tree in range(trees):
        for place in range(len(board.shape)):
            replace(board, tree, place, saved[tree, place])
    board.tally[TREE_COUNT] = trees


@lean_kernel
def is_nearly_full(size: int, members: int, free: int) -> bool:
    return members >= _FEWEST_VERTICES and free <= 2 * (size + 1) + members // 200


@kernel
def _weigh_by_nearness(board: Board, free: _Free) -> int:
    """Make vertices weigh more the nearer they are to one free vertex, to draw the others to it.

    Left to chance the last few may never meet: on a long thin graph, the number of ways to pack
    what lies between them can push them apart. Returns the work to get them all there.
    """
    origin = wide(free.listed[random_below(board, board.tally[FREE_COUNT])])
    hops = np.full(len(board.tree), -1, np.int32)
    reach_from(board.start, board.neighbour, origin, hops, np.empty_like(hops))
    step = (WEIGHT_SCALE // 16) << random_below(board, 4)
    way = 0
    for v in range(len(hops)):
        hops[v] = max(hops[v], 0)
        board.weight[v] = WEIGHT_SCALE + step * (len(hops) - hops[v])
        way += hops[v] if board.tree[v] < 0 else 0
    board.tally[WORK] += len(board.neighbour)
    return _WORK_PER_HOP * (len(board.shape) + 1) * (way + 1)
