"""What a picture looks like: its edges and vertices in layers, each with a line of the legend.

Layers are listed from the bottom up. Those of a packing are in `packing.py`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.results import Blocks, Cover, Result, pattern_of
from treepack.core.results.summary import qualifier
from treepack.core.wording import counted
from treepack.drawing.colours import FAINT, INK, MUTED, ORANGE, PALETTE, PAPER, RED, pick_colours
from treepack.drawing.labels import plain_text, rounded

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# The steps of a scale: the share of the values up to each, and how it shows an edge or a vertex.
_SHARES, _SHADES = (0.5, 0.8, 0.95, 1), ("#aab2c0", "#7c8698", "#4b5567", INK)
_WIDTHS, _SIZES = (0.9, 1.7, 2.6, 3.8), (0.38, 0.52, 0.68, 0.86)


class Strokes(NamedTuple):
    """Edges. Colours and widths are one for all, or one for each edge that `chosen` marks.

    `faint` ones fade as they crowd, and those with a `cross`, which is a marker, are dotted and
    struck out. A `band` lies beneath the edges, and labels keep off it. With `pairs` of vertices,
    `chosen` marks those instead, and they are dashed since they need not be edges.
    """

    meaning: str
    chosen: Array
    colour: Array | str
    width: Array | float = 1.0
    faint: bool = False
    cross: str = ""
    band: bool = False
    pairs: Array | None = None

    @property
    def style(self) -> str:
        return ":" if self.cross else "-" if self.pairs is None else "--"


class Dots(NamedTuple):
    """Vertices. `marker` is Matplotlib's, and `size` is relative to a plain vertex."""

    meaning: str
    chosen: Array
    colour: Array | str
    outline: str = PAPER
    size: float = 1.0
    marker: str | tuple[int, int, int] = "o"
    behind: bool = False  # the edges
    outline_width: float = 1.0
    always_listed: bool = False  # in the legend, even if it has no vertex


Layer = Strokes | Dots
Columns = dict[str, Array]


class Shown(NamedTuple):
    """The vertices and edges in a picture, and what the graph and the result say of each.

    `cost` and `vertex_cost` name the values in the columns "cost", if there are any.
    """

    points: Array
    edges: Array
    of_vertices: Columns
    of_edges: Columns
    cost: str | None
    vertex_cost: str | None


def pattern_name(pattern: Pattern) -> str:
    if pattern.k:
        return f"T{pattern.k}".translate(_SUBSCRIPTS)
    if pattern.size == 1:
        return "a single vertex"
    kind = "tree" if pattern.is_tree else "pattern"
    return pattern.family or f"a {kind} on {pattern.size:,} vertices"


def title_of(result: Result, beside_costs: bool = False) -> str:
    """The count and its bound. Beside costs, "optimal" would seem to be said of them."""
    if isinstance(result, Blocks):
        return f"{counted(result.count, 'block')}, {qualifier(result)}"
    if isinstance(result, Cover):
        vertices = counted(result.count, "vertex", "vertices")
        return (
            f"A cover of {pattern_name(pattern_of(result))} with {vertices} ({qualifier(result)})"
        )
    bound = qualifier(result)
    bound = "the most that fit" if beside_costs and bound == "optimal" else bound
    copies = counted(result.count, "copy", "disjoint copies")
    if result.used is None:
        return f"{copies} of {pattern_name(pattern_of(result))} ({bound})"
    return f"{counted(result.used, 'vertex', 'vertices')} used ({bound}), in {copies}"


def graph_layers(shown: Shown) -> list[Layer]:
    edges, vertices = ~shown.of_edges["dead"], ~shown.of_vertices["dead"]
    lines = [Strokes("", edges, MUTED, faint=True)]
    dots = [Dots("", vertices, PALETTE[0])]
    return [
        *(lines if shown.cost is None else edge_scale(shown, edges)),
        *(dots if shown.vertex_cost is None else vertex_scale(shown, vertices, zoom=1.45)),
    ]


def dead_parts(shown: Shown) -> list[Layer]:
    return [
        Strokes("dead coupler", shown.of_edges["dead"], RED, cross="X"),
        Dots("dead qubit", shown.of_vertices["dead"], RED, INK, 1.3, "X"),
    ]


def edge_scale(shown: Shown, chosen: Array) -> list[Layer]:
    name, costs = plain_text(shown.cost), shown.of_edges["cost"]
    missing = chosen & np.isinf(costs)
    scale = [
        Strokes(f"{name} {span}", members, _SHADES[step], _WIDTHS[step])
        for step, span, members in steps(costs, chosen & ~missing)
    ]
    return [*scale, Strokes(f"no finite {name}", missing, ORANGE, cross="x")]


def vertex_scale(shown: Shown, chosen: Array, zoom: float = 1) -> list[Layer]:
    name, costs = plain_text(shown.vertex_cost), shown.of_vertices["cost"]
    missing = chosen & np.isinf(costs)
    scale = [
        Dots(f"{name} {span}", members, _SHADES[step], size=zoom * _SIZES[step])
        for step, span, members in steps(costs, chosen & ~missing)
    ]
    # The legend lists vertices from the top down.
    return [Dots(f"no finite {name}", missing, ORANGE, PAPER, 1.2, "X"), *scale[::-1]]


def steps(values: Array, chosen: Array) -> Iterator[tuple[int, str, Array]]:
    """The number, the range and the members of each step of a scale that has any.

    The steps go by rank, or one dead link would make all the others look alike.
    """
    tops = np.unique(values[chosen])
    if len(tops) > len(_SHARES):
        tops = np.quantile(values[chosen], _SHARES, method="lower")
    step_of = np.searchsorted(tops, values)
    for step in range(len(tops)):
        if (members := chosen & (step_of == step)).any():
            ends = dict.fromkeys(map(rounded, (values[members].min(), values[members].max())))
            yield step, " to ".join(ends), members


def cover_layers(shown: Shown, cover: Cover) -> list[Layer]:
    chosen, covered = shown.of_vertices["cover"], shown.of_edges["covered"]
    claim = "" if cover.unconfirmed else f"; these hold no {pattern_name(pattern_of(cover))}"
    return [
        Strokes("edge at the cover", covered, FAINT, faint=True),
        Strokes(f"other edge{claim}", ~covered, PALETTE[0], 2.0),
        Dots("not in the cover", ~chosen, PALETTE[0], size=0.85),
        Dots("in the cover", chosen, RED, INK, 1.1, "s"),
    ]


def block_layers(shown: Shown) -> list[Layer]:
    points, edges, of_vertices, of_edges, *_ = shown
    cut, block, bridge = of_vertices["cut_vertex"], of_vertices["block"], of_edges["bridge"]
    leaf = of_vertices["degree"] == 1
    inner = (block >= 0) & ~cut & ~leaf
    groups = np.append(np.repeat(of_edges["block"][~bridge], 2), block[inner])
    colours = pick_colours(groups, np.append(edges[~bridge], np.flatnonzero(inner)), edges, points)
    of_ends, of_inner = np.split(colours, [2 * np.count_nonzero(~bridge)])
    # The edges of a dense block would merge into a blot.
    width = min(2.2, 4 * len(points) / max(len(edges), 1))
    return [
        Strokes("edge of a block with a cycle", ~bridge, of_ends[::2], width),
        Strokes("bridge", bridge, INK, 1.3),
        Dots("in no block", block < 0, PAPER, MUTED, 0.75),
        Dots("dead end", leaf, MUTED, size=0.9),
        Dots("in one block", inner, of_inner, size=0.9),
        Dots("cut vertex", cut, PAPER, INK, 0.95, "D"),
    ]
