"""The palette, and a greedy colouring so that neighbouring copies or blocks differ."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, eye_array
from scipy.spatial import KDTree

from treepack.core.arrays import Array
from treepack.drawing.excerpt import symmetric
from treepack.drawing.layout import as_rows

PALETTE = (
    *("#1f6fc5", "#f08a0c", "#1d9a55", "#d62f3a", "#8a56c9"),
    *("#14b1c4", "#e868b0", "#8c5a32", "#a9b419", "#27357e"),
)
INK, MUTED, FAINT, PAPER = "#1d2330", "#667085", "#c3c9d4", "#ffffff"
HALO, ORANGE, RED = "#fdeeb3", PALETTE[1], PALETTE[3]
# The copies of one pattern of a batch have its colour, mixed with so much of another.
_SHADES = ((PAPER, 0.0), (INK, 0.27), (PAPER, 0.33))
_NEARBY = 16


def tints(colours: Array) -> Array:
    """Each colour, thinned with white."""
    pale = {colour: _mixed(colour, PAPER, 0.62) for colour in set(colours)}
    return np.array([pale[colour] for colour in colours], str)


def _mixed(colour: str, other: str, share: float) -> str:
    channels = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(own + share * (added - own)) for own, added in channels).hex()


def pick_shades(hues: Array, groups: Array, members: Array, edges: Array, points: Array) -> Array:
    """Like `pick_colours`, but each entry gets a shade of the palette's colour at its hue."""
    colours = np.full(len(groups), PAPER)
    for hue in np.unique(hues):
        shades, own = [_mixed(PALETTE[hue % len(PALETTE)], *mix) for mix in _SHADES], hues == hue
        colours[own] = pick_colours(groups[own], members[own], edges, points, shades)
    return colours


def pick_colours(
    groups: Array, members: Array, edges: Array, points: Array, palette: Sequence[str] = PALETTE
) -> Array:
    """A colour for each entry of `groups`, whose group holds the vertex `members` at that index.

    It matters most that groups differ if they share a vertex, then if an edge joins them, and
    last if they are close on the page.
    """
    if not len(groups):
        return np.array([], str)
    count = len(points)
    _, group = np.unique(groups, return_inverse=True)
    holds = coo_array((np.ones(len(group)), (group, members)), (group.max() + 1, count)).tocsr()
    holds.data[:] = 1
    ranks = np.arange(1, min(_NEARBY, count) + 1)
    _, nearest = KDTree(as_rows(points)).query(as_rows(points), ranks)
    close = np.column_stack([np.repeat(np.arange(count), len(ranks)), nearest.ravel()])
    nearness = symmetric(count, close, np.tile(1 / ranks, count))
    nearness = nearness + symmetric(count, edges, 1e3) + 1e7 * eye_array(count)
    clashes = (holds @ nearness @ holds.T).tocsr()

    choice, uses = np.full(holds.shape[0], len(palette)), np.zeros(len(palette))
    for one in np.argsort(-clashes.sum(axis=1), kind="stable"):
        row = slice(clashes.indptr[one], clashes.indptr[one + 1])
        cost = np.bincount(choice[clashes.indices[row]], clashes.data[row], len(palette) + 1)
        choice[one] = np.lexsort((uses, cost[:-1]))[0]
        uses[choice[one]] += 1
    return np.array(palette)[choice[group]]
