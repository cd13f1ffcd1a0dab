"""Annealing for packings with a gap or with prices: whole trees are lifted and planted anew.

A tree *shades* the vertices within the gap of it, its own among them. A move lifts the tree that
shades a vertex, and perhaps others nearby. It grows one through that vertex, and then as many as it
can through those that came out of the shade. The count never falls. Of two packings with the same
count, the better is the cheaper, or else the one that leaves more vertices in the light.
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.shape import PARENT
from treepack.actors.engine.links import last_at_most
from treepack.actors.search.board import TREE_COUNT, WORK, Board, clear, fits, random_below, replace
from treepack.actors.search.ground import Ground, reach
from treepack.actors.search.growing import Sprout, grow, plant, price_of
from treepack.actors.search.plans import PLACE
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

# At the start and at the end, in shaded vertices, or in the mean price of the trees' edges.
_WARMTH_OF_SHADE, _WARMTH_OF_PRICE = (2.0, 0.25), (0.7, 0.02)
# Arcs scanned per place before a tree is given up.
_PATIENCE = 15
# A move lifts each further tree with this chance in a hundred, and plants at most twice the most.
_ANOTHER_FOR_SHADE, _ANOTHER_FOR_PRICE, _MOST_LIFTED = 15, 70, 5
_MOST_TRIES_PER_PLACE = 4
# The entries of _Plot.tally.
_SHADED, _FREED, _SPARE = range(3)


class Goal(NamedTuple):
    work: int
    cheaper: bool  # whether prices count, in place of shade
    wanted: int  # more trees, at which a search for shade stops
    ceiling: float  # what one more tree is worth, if prices count
    cooled: tuple[float, float]  # the part of the cooling that is done at the start and the end


class _Plot(NamedTuple):
    board: Board
    ground: Ground
    sprout: Sprout
    dislike: Array  # of each arc
    prices: Array  # of each row of trees
    shaded_by: Array  # per vertex: the exclusive or of the rows that shade it
    spare: Array  # empty rows
    freed: Array  # the vertices that this move took out of the shade
    lifted: Array  # the trees that it lifted
    planted: Array  # the rows that it filled
    tally: Array


@kernel
def replant(board: Board, ground: Ground, sprout: Sprout, goal: Goal, area: Array) -> Array:
    """Moves begin at the vertices of `area`.

    Returns the price of each row of the board, in which trees are no longer the first rows.
    """
    plot, tally = _new_plot(board, ground, sprout, goal.cheaper), board.tally
    enough, usual_price = tally[TREE_COUNT] + goal.wanted, 0.0
    for tree in range(tally[TREE_COUNT]):
        usual_price += plot.prices[tree] / (tally[TREE_COUNT] * (len(board.shape) - 1))
    first, last = _WARMTH_OF_PRICE if goal.cheaper else _WARMTH_OF_SHADE
    unit, began = usual_price if goal.cheaper else 1.0, tally[WORK]
    lifted_prices = np.empty(_MOST_LIFTED)
    while tally[WORK] - began < goal.work and (goal.cheaper or tally[TREE_COUNT] < enough):
        part = (tally[WORK] - began) / goal.work
        cooled = goal.cooled[0] + part * (goal.cooled[1] - goal.cooled[0])
        warmth = unit * (first + (last - first) * cooled)
        for _ in range(min(len(area), 32)):
            v = wide(area[random_below(board, len(area))])
            tally[WORK] += 1
            if board.fits[v] and sprout.shade[v] <= 2:
                _move(plot, goal, v, warmth, lifted_prices)
    return plot.prices


@kernel
def _new_plot(board: Board, ground: Ground, sprout: Sprout, cheaper: bool) -> _Plot:
    (rows, size), count, trees = board.member.shape, len(board.tree), board.tally[TREE_COUNT]
    plot = _Plot(
        board=board,
        ground=ground,
        sprout=sprout,
        dislike=sprout.price.copy(),
        prices=np.zeros(rows),
        shaded_by=np.zeros(count, np.int32),
        spare=np.empty(rows, np.int32),
        freed=np.empty(count, np.int32),
        lifted=np.empty((_MOST_LIFTED, size), np.int32),
        planted=np.empty(2 * _MOST_LIFTED, np.int32),
        tally=np.zeros(3, np.int64),
    )
    for arc in range(0 if cheaper else len(plot.dislike)):
        u = board.neighbour[arc]
        plot.dislike[arc] = ground.start[u + 1] - ground.start[u]
    for row in range(rows - trees):
        plot.spare[row] = rows - 1 - row
    plot.tally[_SPARE] = rows - trees
    for tree in range(trees):
        _cast_shade(plot, tree)
        for place in range(1, size):
            v, parent = board.member[tree, place], board.member[tree, board.shape[place, PARENT]]
            arc = last_at_most(board.neighbour, board.start[v], board.start[v + 1], parent)
            plot.prices[tree] += np.float64(sprout.price[arc])
    return plot


@lean_kernel
def _move(plot: _Plot, goal: Goal, v: int, warmth: float, lifted_prices: Array) -> None:
    board, shade = plot.board, plot.sprout.shade
    shaded, plot.tally[_FREED], lifted, planted, saved = plot.tally[_SHADED], 0, 0, 0, 0.0
    another = _ANOTHER_FOR_PRICE if goal.cheaper else _ANOTHER_FOR_SHADE
    tree, at = wide(plot.shaded_by[v]) if shade[v] == 1 else wide(-1), v
    if shade[v] > 1:
        if random_below(board, 100) >= another:
            return
        tree = _tree_nearby(plot, v)
    while tree >= 0:
        lifted_prices[lifted], saved = plot.prices[tree], saved + plot.prices[tree]
        for place in range(len(board.shape)):
            plot.lifted[lifted, place] = board.member[tree, place]
        _lift(plot, tree, True)
        lifted, tree = lifted + 1, wide(-1)
        if lifted < _MOST_LIFTED and shade[v] == 1:
            tree = wide(plot.shaded_by[v])
        elif lifted < _MOST_LIFTED and shade[v] == 0 and random_below(board, 100) < another:
            at = wide(plot.freed[random_below(board, plot.tally[_FREED])])
            tree = _tree_nearby(plot, at)
    freed = plot.tally[_FREED]
    shift, tries, at = random_below(board, freed), _MOST_TRIES_PER_PLACE * len(board.shape), v
    for turn in range(min(freed, tries) + 1):
        if turn:
            at = wide(plot.freed[(shift + turn) % freed])
        if planted < len(plot.planted) and _grows_through(plot, at):
            price = price_of(plot.sprout)
            if planted < lifted or price < goal.ceiling:
                plot.planted[planted] = _lay(plot, plot.sprout.vertex, price)
                planted, saved = planted + 1, saved - price
        if planted == 0:
            break
    if planted > lifted and (
        goal.ceiling == math.inf or saved + (planted - lifted) * goal.ceiling > 0
    ):
        return
    if planted == lifted:
        rise = -saved if goal.cheaper else float(plot.tally[_SHADED] - shaded)
        if rise <= 0 or rise < -warmth * math.log((1 + random_below(board, 1 << 30)) * 2.0**-30):
            return
    for row in range(planted):
        _lift(plot, wide(plot.planted[row]), False)
    for row in range(lifted):
        _lay(plot, plot.lifted[row], lifted_prices[row])


@lean_kernel
def _tree_nearby(plot: _Plot, v: int) -> int:
    """The first tree that a short random walk meets, or meets the lone shade of; else -1."""
    board, ground, tree = plot.board, plot.ground, wide(-1)
    at, steps = wide(v), len(board.shape) + min(ground.gap, 8)
    while tree < 0 < steps and ground.start[at + 1] > ground.start[at]:
        board.tally[WORK] += 1
        if plot.sprout.shade[at] == 1:
            tree = wide(plot.shaded_by[at])
        arc = ground.start[at] + random_below(board, ground.start[at + 1] - ground.start[at])
        at, steps = wide(ground.neighbour[arc]), steps - 1
    return tree


@lean_kernel
def _grows_through(plot: _Plot, v: int) -> bool:
    board, sprout = plot.board, plot.sprout
    if sprout.shade[v]:
        return False
    origins, limit = len(board.plans), board.tally[WORK] + _PATIENCE * len(board.shape)
    shift = random_below(board, origins)
    for turn in range(origins):
        origin = (shift + turn) % origins
        if fits(board, v, board.plans[origin, 0, PLACE]):
            plant(board, sprout, origin, v)
            if grow(board, sprout, origin, 1, limit, plot.dislike):
                return True
    return False


@lean_kernel
def _lay(plot: _Plot, vertices: Array, price: float) -> int:
    plot.tally[_SPARE] -= 1
    tree = wide(plot.spare[plot.tally[_SPARE]])
    for place in range(len(vertices)):
        replace(plot.board, tree, place, vertices[place])
    plot.prices[tree] = price
    plot.board.tally[TREE_COUNT] += 1
    _cast_shade(plot, tree)
    return tree


@lean_kernel
def _cast_shade(plot: _Plot, tree: int) -> None:
    for at in range(reach(plot.board, plot.ground, plot.board.member[tree], plot.ground.gap)):
        v = plot.ground.ball[at]
        plot.tally[_SHADED] += plot.sprout.shade[v] == 0 and plot.board.near[v] > 0
        plot.sprout.shade[v] += 1
        plot.shaded_by[v] ^= tree


@lean_kernel
def _lift(plot: _Plot, tree: int, noting: bool) -> None:
    for at in range(reach(plot.board, plot.ground, plot.board.member[tree], plot.ground.gap)):
        v = plot.ground.ball[at]
        plot.sprout.shade[v] -= 1
        plot.shaded_by[v] ^= tree
        if plot.sprout.shade[v] == 0 and plot.board.near[v] > 0:
            plot.tally[_SHADED] -= 1
            if noting:
                plot.freed[plot.tally[_FREED]] = v
                plot.tally[_FREED] += 1
    clear(plot.board, tree)
    plot.spare[plot.tally[_SPARE]] = tree
    plot.tally[_SPARE] += 1
    plot.board.tally[TREE_COUNT] -= 1
