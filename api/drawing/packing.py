"""The layers of a packing's picture, and what its legend says of the patterns."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.results import Packing, patterns_of
from treepack.core.results.summary import placed_of
from treepack.drawing.colours import (
    FAINT,
    INK,
    MUTED,
    PALETTE,
    PAPER,
    RED,
    pick_colours,
    pick_shades,
    tints,
)
from treepack.drawing.excerpt import MANY_VERTICES, READABLE_EDGES
from treepack.drawing.labels import plain_text
from treepack.drawing.layers import (
    Dots,
    Layer,
    Shown,
    Strokes,
    edge_scale,
    steps,
    vertex_scale,
)

_BAND_WIDTH, _WEIGHTED_BAND_WIDTHS = 17, (9, 21)
# Among many vertices, the unused ones are bold if they are at most this share.
_FEW_UNUSED = 0.25
# A marker for each pattern of a batch, and the size at which it looks as large as the others.
# Matplotlib's named triangles are not centred on their vertex, so these are regular polygons.
_SHAPES: tuple[tuple[str | tuple[int, int, int], float], ...] = (
    *(("o", 1.0), ("s", 0.92), ((3, 0, 0), 1.45), ("D", 0.9), ((3, 0, 180), 1.45)),
    *(("P", 1.2), ((3, 0, 90), 1.45), ((3, 0, 270), 1.45), ("*", 1.6)),
)
# A copy's vertices are so much larger if they hold the dots that show their costs.
_AROUND_COST = 1.35
# Above this mean degree copies cross, so those of one pattern get different shades of its colour.
_TANGLED_DEGREE = 4


def copy_colours(shown: Shown, packing: Packing) -> Array:
    """For each vertex, the colour of its copy. In a batch, that is its pattern's."""
    members = np.flatnonzero(shown.of_vertices["tree"] >= 0)
    groups = (shown.of_vertices["tree"][members], members, shown.edges, shown.points)
    colour, hues = np.full(len(shown.points), PAPER), shown.of_vertices["pattern"][members]
    if not packing.is_batch:
        colour[members] = pick_colours(*groups)
    elif len(shown.edges) > _TANGLED_DEGREE / 2 * len(shown.points):
        colour[members] = pick_shades(hues, *groups)
    else:
        colour[members] = np.take(PALETTE, hues, mode="wrap")
    return colour


def packing_layers(
    shown: Shown, packing: Packing, colour: Array, names: Sequence[str]
) -> list[Layer]:
    """`names` are the user's own for the patterns, if any."""
    of_vertices, patterns = shown.of_vertices, patterns_of(packing)
    rooted = not packing.is_batch and patterns[0].is_tree
    noun = "tree" if rooted else "copy"
    size = 1 if shown.vertex_cost is None else _AROUND_COST
    if packing.is_batch:
        copies = _by_pattern(shown, colour, size, _entries(packing, names))
    else:
        roots = (of_vertices["depth"] == 0) & rooted
        others = (of_vertices["tree"] >= 0) & ~roots
        meaning = plain_text(names[0], 60) if names else f"in a {noun}"
        copies = [
            Dots(meaning, others, colour[others], size=size),
            Dots("root", roots, colour[roots], INK, max(size, 1.2), "D"),
        ]
    lines = _edges(shown, packing, colour, noun)
    if not all(pattern.is_connected for pattern in patterns):
        pairs = _between_parts(shown, patterns)
        every = np.ones(len(pairs), np.bool_)
        lines.append(Strokes("parts of one copy", every, colour[pairs[:, 0]], 1.2, pairs=pairs))
    usable = ~of_vertices["avoided"] & ~of_vertices["dead"]
    unused = Dots(f"in no {noun}", (of_vertices["tree"] < 0) & usable, PAPER, MUTED, 0.75)
    if len(shown.points) > MANY_VERTICES:
        look = (INK, 1.5) if unused.chosen.mean() <= _FEW_UNUSED else (MUTED, 1.0)
        unused = Dots(unused.meaning, unused.chosen, PAPER, *look, outline_width=2.5 * look[1])
    first = "may be a root" if rooted else "listed for the first place"
    return [
        *lines,
        Dots("listed for another place", of_vertices["role"], "none", MUTED, 1.7 * size, "s"),
        Dots(first, of_vertices["source"], "none", MUTED, 1.75 * size, "D"),
        Dots("avoided vertex", of_vertices["avoided"], INK, PAPER, 1.2 * max(unused.size, 1), "X"),
        *([unused, *copies] if shown.vertex_cost is None else copies + vertex_scale(shown, usable)),
    ]


def _edges(shown: Shown, packing: Packing, colour: Array, noun: str) -> list[Layer]:
    edges, of_edges = shown.edges, shown.of_edges
    used, usable = of_edges["tree"] >= 0, ~of_edges["avoided"] & ~of_edges["dead"]
    drawn = usable & (used | shows_unused(edges))
    avoided = Strokes("avoided edge", of_edges["avoided"], INK, cross="x")
    if shown.cost is None:
        # Branches thin out away from the root.
        depth = shown.of_vertices["depth"][edges[used]].min(axis=1)
        width = 2.2 + 1.3 * 0.5**depth if noun == "tree" else 2.6
        return [
            Strokes("unused edge", drawn & ~used, FAINT, faint=True),
            Strokes(f"edge of a {noun}", used, colour[edges[used, 0]], width),
            avoided,
        ]
    # The edges themselves show their costs, so a copy is a band beneath them.
    bands = [(f"edge of a {noun}", used)]
    if (of_edges["weight"][used] != 1).any():
        scale = steps(of_edges["weight"], used)
        bands = [(f"pattern's weight {span}", chosen) for _, span, chosen in scale]
    widths = np.linspace(*_WEIGHTED_BAND_WIDTHS, len(bands)) if len(bands) > 1 else [_BAND_WIDTH]
    thinning = 1 if shows_unused(edges) else 0.5
    limit = np.inf if packing.max_cost is None else packing.max_cost
    missing = usable & np.isinf(of_edges["cost"])
    costly = usable & (of_edges["cost"] > limit) & ~missing
    return [
        *(
            Strokes(meaning, chosen, tints(colour[edges[chosen, 0]]), thinning * width, band=True)
            for (meaning, chosen), width in zip(bands, widths, strict=True)
        ),
        *edge_scale(shown, (drawn & ~costly) | missing),
        Strokes(f"{plain_text(shown.cost)} over {limit:,g}", costly, RED, cross="x"),
        avoided,
    ]


def _by_pattern(shown: Shown, colour: Array, size: float, entries: list[str]) -> list[Layer]:
    layers: list[Layer] = []
    for number, entry in enumerate(entries):
        chosen = shown.of_vertices["pattern"] == number
        marker, zoom = _SHAPES[number % len(_SHAPES)]
        colours = colour[chosen] if chosen.any() else PALETTE[number % len(PALETTE)]
        layers.append(Dots(entry, chosen, colours, PAPER, size * zoom, marker, always_listed=True))
    # The legend lists vertices from the top down.
    return layers[::-1]


def _entries(batch: Packing, names: Sequence[str]) -> list[str]:
    """For each pattern, its name and how many of its copies were placed."""
    entries = []
    for number, (own, count, wanted) in enumerate(placed_of(batch)):
        name = plain_text(names[number] if names else own, 60)
        entries.append(f"{name}: {count:,}{'' if wanted is None else f' of {wanted:,}'} placed")
    return entries


def shows_unused(edges: Array) -> bool:
    """Whether a packing's picture has room for the edges that no copy uses."""
    return len(edges) <= READABLE_EDGES


def _between_parts(shown: Shown, patterns: list[Pattern]) -> Array:
    """The pairs of vertices whose lines join the components of each copy in the shortest way."""
    copy, place, points = shown.of_vertices["tree"], shown.of_vertices["place"], shown.points
    part_of = np.full(len(points), -1)
    for number, pattern in enumerate(patterns):
        for part, places in enumerate(() if pattern.is_connected else pattern.components):
            part_of[(shown.of_vertices["pattern"] == number) & np.isin(place, places)] = part
    pairs = [np.empty((0, 2), np.int64)]
    for number in np.unique(copy[part_of >= 0]):
        members = np.flatnonzero(copy == number)
        apart = part_of[members, None] != part_of[members]
        # SciPy takes a length of 0 for no edge.
        lengths = 1 + apart * (1 + np.abs(points[members, None] - points[members]))
        ends = np.column_stack(minimum_spanning_tree(lengths).nonzero())
        pairs.append(members[ends[apart[tuple(ends.T)]]])
    return np.concatenate(pairs)
