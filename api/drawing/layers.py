"""What a result looks like: its edges and vertices in layers, each with a line of the legend."""

from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.results import Blocks, Cover, Packing, Result, pattern_of
from treepack.core.results.summary import qualifier
from treepack.core.wording import counted
from treepack.drawing.colours import FAINT, INK, MUTED, PALETTE, PAPER, deal_colours

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Strokes(NamedTuple):
    """Edges. Colours and widths are one for all, or one for each edge that `chosen` marks."""

    meaning: str
    chosen: Array
    colour: Array | str
    width: Array | float = 1.0
    faint: bool = False


class Dots(NamedTuple):
    """Vertices. `marker` is Matplotlib's, and `size` is relative to a plain vertex."""

    meaning: str
    chosen: Array
    colour: Array | str
    outline: str = PAPER
    size: float = 1.0
    marker: str = "o"


Layer = Strokes | Dots
Columns = dict[str, Array]


def tree_name(pattern: Pattern) -> str:
    if pattern.k:
        return f"T{pattern.k}".translate(_SUBSCRIPTS)
    return pattern.family or f"a tree on {pattern.size:,} vertices"


def title_of(result: Result) -> str:
    if isinstance(result, Blocks):
        return f"{counted(result.count, 'block')}, {qualifier(result)}"
    tree = tree_name(pattern_of(result))
    if isinstance(result, Packing):
        found = f"{counted(result.count, 'copy', 'disjoint copies')} of {tree}"
    else:
        found = f"A cover of {tree} with {counted(result.count, 'vertex', 'vertices')}"
    return f"{found} ({qualifier(result)})"


def layers_of(
    result: Result | None, of_vertices: Columns, of_edges: Columns, edges: Array, points: Array
) -> list[Layer]:
    """The layers from the bottom up, given the result's marks on what is shown."""
    if isinstance(result, Packing):
        return _packing(of_vertices, of_edges["tree"] >= 0, edges, points)
    if isinstance(result, Cover):
        return _cover(of_vertices["cover"], of_edges["covered"], pattern_of(result))
    if isinstance(result, Blocks):
        return _blocks(of_vertices["cut_vertex"], of_edges, edges, points)
    return [
        Strokes("", np.ones(len(edges), np.bool_), MUTED, faint=True),
        Dots("", np.ones(len(points), np.bool_), PALETTE[0]),
    ]


def _packing(of_vertices: Columns, used: Array, edges: Array, points: Array) -> list[Layer]:
    tree, depth = of_vertices["tree"], of_vertices["depth"]
    colour = np.full(len(points), PAPER)
    members = np.flatnonzero(tree >= 0)
    colour[members] = deal_colours(tree[members], members, edges, points)
    # Branches thin out away from the root.
    width = 2.2 + 1.3 * 0.5 ** depth[edges[used]].min(axis=1)
    return [
        Strokes("unused edge", ~used, FAINT, faint=True),
        Strokes("edge of a tree", used, colour[edges[used, 0]], width),
        Dots("in no tree", tree < 0, PAPER, MUTED, 0.75),
        Dots("in a tree", depth > 0, colour[depth > 0]),
        Dots("root", depth == 0, colour[depth == 0], INK, 1.2, "D"),
    ]


def _cover(chosen: Array, covered: Array, pattern: Pattern) -> list[Layer]:
    return [
        Strokes("edge at the cover", covered, FAINT, faint=True),
        Strokes(f"other edge; these hold no {tree_name(pattern)}", ~covered, PALETTE[0], 2.0),
        Dots("not in the cover", ~chosen, PALETTE[0], size=0.85),
        Dots("in the cover", chosen, PALETTE[3], INK, 1.1, "s"),
    ]


def _blocks(cut: Array, of_edges: Columns, edges: Array, points: Array) -> list[Layer]:
    bridge = of_edges["bridge"]
    ends = edges[~bridge].ravel()
    of_ends = deal_colours(np.repeat(of_edges["block"][~bridge], 2), ends, edges, points)
    colour = np.full(len(points), MUTED)
    colour[ends] = of_ends
    alone = np.bincount(edges.ravel(), minlength=len(points)) == 0
    # The edges of a dense block would merge into a blot.
    width = min(2.2, 4 * len(points) / max(len(edges), 1))
    return [
        Strokes("edge of a block", ~bridge, of_ends[::2], width),
        Strokes("bridge", bridge, INK, 1.3),
        Dots("in no block", alone, PAPER, MUTED, 0.75),
        Dots("in one block", ~cut & ~alone, colour[~cut & ~alone], size=0.9),
        Dots("cut vertex", cut, PAPER, INK, 0.95, "D"),
    ]
