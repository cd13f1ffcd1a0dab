"""Paints a scene with Matplotlib, in the fonts that are installed. Lengths are printer's points."""

import logging
import warnings
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from treepack.core.arrays import Array
from treepack.core.files import FilePath, atomic_write
from treepack.drawing.colours import INK, PAPER
from treepack.drawing.excerpt import READABLE_EDGES
from treepack.drawing.frame import Frame, text_width
from treepack.drawing.labels import escaped, place_names
from treepack.drawing.layers import Dots, Layer, Strokes
from treepack.drawing.layout import as_rows, cornered, extent, spacing

_DPI = 170
_LINES_IN_A_PATH = 2_000
# In a user's axes, names are left out if vertices are closer than this.
_ROOM_FOR_NAMES = 12
# Text is never a formula, and the same scene gives the same bytes.
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "treepack",
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_USUAL_FONT = "DejaVu Sans"
# Matplotlib's stand-in font claims every character, and its TeX fonts misplace theirs.
_UNFIT_FONTS = ("Last Resort", "cm")


class Scene(NamedTuple):
    """`captions` are a title and the lines below it. `names` has one a vertex, or none."""

    points: Array
    edges: Array
    layers: list[Layer]
    captions: list[str]
    names: list[str]


class Picture(Figure):
    """A figure that a notebook shows without pyplot, which would show it a second time."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        file = BytesIO()
        self.savefig(file, format="png", dpi=_DPI)
        return file.getvalue(), {"width": round(96 * self.get_figwidth())}


def paint(scene: Scene, axes: Axes | None = None, path: FilePath | None = None) -> Figure:
    """The figure of `axes`, or a new one that fits the scene. It is also saved to `path`."""
    format = "" if path is None else Path(path).suffix[1:].lower()
    meanings = [layer.meaning for layer in scene.layers]
    families, missing = _fonts_for([*scene.captions, *scene.names, *meanings])
    if format != "svg":
        table = _stand_ins(missing)
        scene = scene._replace(
            layers=[one._replace(meaning=one.meaning.translate(table)) for one in scene.layers],
            captions=[text.translate(table) for text in scene.captions],
            names=[text.translate(table) for text in scene.names],
        )
    style = _STYLE | {"font.family": [*families, "sans-serif"]}
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        # The program that shows an SVG file brings its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = _on_new_page(scene) if axes is None else _in_axes(scene, axes)
        if path is not None:
            with atomic_write(path) as file:
                figure.savefig(file, format=format, dpi=_DPI, metadata=_UNDATED[format])
    return figure


class _Sketch:
    """A scene at the size where its points just fit a box, given as width + height·i."""

    def __init__(self, scene: Scene, box: complex) -> None:
        size = extent(scene.points)
        self.scene = scene
        self.points = cornered(scene.points) / (
            max(size.real / box.real, size.imag / box.imag) or 1
        )
        room = spacing(self.points)
        # The smallest dots take more of their room, to be seen at all.
        self.radius = float(np.clip(0.24 * room, np.clip(0.42 * room, 1.1, 1.9), 6.5))
        self.name_size = float(np.clip(1.6 * self.radius, 7, 9.5))
        widths = np.array([text_width(name, self.name_size) for name in scene.names])
        self.middles = sizes = widths + 2 + 1j * (self.name_size + 1)
        if scene.names:
            clearance = self.radius * _reach_of_marks(scene) + 1
            self.middles = place_names(self.points, scene.edges, sizes, clearance)
        outline = np.concatenate([self.points, self.middles - sizes / 2, self.middles + sizes / 2])
        border = 2.5 * self.radius * (1 + 1j)
        self.size = extent(outline) + 2 * border
        self.corner = (outline[0] - cornered(outline)[0] if len(outline) else 0) - border

    def draw(self, axes: Axes, middle: complex) -> None:
        shift = middle - self.corner - self.size / 2
        points = self.points + shift
        for layer in self.scene.layers:
            if isinstance(layer, Strokes):
                pairs = self.scene.edges if layer.pairs is None else layer.pairs
                _stroke(axes, layer, points[pairs[layer.chosen]], self.radius)
            else:
                _dot(axes, layer, points[layer.chosen], self.radius)
        backing = {"boxstyle": "round,pad=0.08", "color": PAPER, "alpha": 0.7, "linewidth": 0}
        look: dict[str, Any] = {"size": self.name_size, "color": INK, "bbox": backing}
        for name, at in zip(self.scene.names, self.middles + shift, strict=True):
            axes.text(at.real, at.imag, name, ha="center", va="center", zorder=1.5, **look)


def _reach_of_marks(scene: Scene) -> Array:
    """How far from each vertex its name must stay, in radii."""
    reach = np.full(len(scene.points), 1.5)
    for layer in scene.layers:
        if isinstance(layer, Dots) and not layer.behind:
            corner = layer.size * (2**0.5 if layer.marker in "Ds" else 1)
            reach = np.maximum(reach, corner * layer.chosen)
    return reach


def _on_new_page(scene: Scene) -> Figure:
    """The page grows with the number of vertices."""
    root = max(len(scene.points), 1) ** 0.5
    side = min(130 * root, 480) + min(18 * root, 500)
    sketch = _Sketch(scene, complex(side, side / 1.15))
    frame = Frame.around(scene.captions, scene.layers, sketch.size)
    figure = Picture((frame.page.real / 72, frame.page.imag / 72))
    axes = figure.add_axes((0, 0, 1, 1))
    sketch.draw(axes, frame.middle)
    frame.draw(axes)
    return figure


def _in_axes(scene: Scene, axes: Axes) -> Figure:
    figure = axes.figure.figure  # The first may be a subfigure.
    frame = Frame.within(scene.captions, scene.layers, complex(*axes.bbox.size) * 72 / figure.dpi)
    sketch = _fitted(scene, frame.room)
    if scene.names and spacing(sketch.points) < _ROOM_FOR_NAMES:
        sketch = _fitted(scene._replace(names=[]), frame.room)
    sketch.draw(axes, frame.middle)
    frame.draw(axes)
    return figure


def _fitted(scene: Scene, room: complex) -> _Sketch:
    """A first try shows how much of the room the names and marks take around the points."""
    trial = _Sketch(scene, room)
    box = room - (trial.size - extent(trial.points))
    return _Sketch(scene, complex(max(box.real, 1), max(box.imag, 1)))


def _stroke(axes: Axes, layer: Strokes, ends: Array, radius: float) -> None:
    if not len(ends):
        return
    # The more ink the faint edges take, the paler each must be.
    ink = np.abs(ends[:, 0] - ends[:, 1]).sum()
    # Lines that share a path do not darken each other.
    palest = 0.2 if len(ends) <= READABLE_EDGES else 0.35
    alpha = float(np.clip(40_000 / (ink + 1), palest, 1)) if layer.faint else 1
    paths, colours, widths = _paths(layer, ends)
    lines = LineCollection(
        paths,
        colors=colours,
        linewidths=widths * max(0.4, radius / 6),
        linestyles=layer.style,
        alpha=alpha,
        capstyle="round",
        zorder=1,
        label=layer.meaning,
    )
    axes.add_collection(lines)
    if layer.crossed:
        x, y = as_rows(ends.mean(axis=1)).T
        size = max(1.1 * radius, 3.5)
        axes.scatter(x, y, size**2, layer.colour, marker="x", linewidths=size / 4, zorder=2)


def _paths(layer: Strokes, ends: Array) -> tuple[list[Array], Array | str, Array | float]:
    """With their colours and widths. Many lines share paths, or an SVG file would be huge."""
    if len(ends) <= READABLE_EDGES:
        return list(as_rows(ends)), layer.colour, layer.width
    colours, widths = (np.broadcast_to(one, len(ends)) for one in (layer.colour, layer.width))
    batches = np.arange(len(ends)) // _LINES_IN_A_PATH
    looks = np.rec.fromarrays([batches, colours, widths])
    _, firsts, path_of = np.unique(looks, return_index=True, return_inverse=True)
    # A point that is not a number lifts the pen.
    rows = as_rows(np.column_stack([ends, np.full(len(ends), np.nan)]))
    paths = [rows[path_of == path].reshape(-1, 2) for path in range(len(firsts))]
    return paths, colours[firsts], widths[firsts]


def _dot(axes: Axes, layer: Dots, points: Array, radius: float) -> None:
    width = layer.outline_width * radius / 6
    look: dict[str, Any] = {"edgecolors": layer.outline, "linewidths": width}
    look |= {"marker": layer.marker, "zorder": 0.5 if layer.behind else 2, "label": layer.meaning}
    if len(points):
        axes.scatter(points.real, points.imag, (2 * radius * layer.size) ** 2, layer.colour, **look)


def _fonts_for(texts: Iterable[str]) -> tuple[list[str], set[str]]:
    """The font families to try in turn, and the characters that none of them has."""
    families, missing = [], set("".join(texts))
    regular = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and not font.name.startswith(_UNFIT_FONTS)
    }
    for family in [_USUAL_FONT, *sorted(regular - {_USUAL_FONT})]:
        found = _characters_in(family, missing)
        if found or family == _USUAL_FONT:
            families.append(family)
            missing -= found
        if not missing:
            break
    return families, missing


def _stand_ins(missing: set[str]) -> dict[int, str]:
    """A table for `str.translate` that spells out these characters by their codes."""
    if missing:
        logging.getLogger("treepack").warning(
            "no installed font has some characters, such as %s, so their codes are shown; "
            "an SVG file keeps them as text",
            min(missing),
        )
    return {ord(character): escaped(character) for character in missing}


def _characters_in(family: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError, ValueError):
        wanted = font_manager.FontProperties(family=[family])
        font = font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))
        if font.scalable:
            return {character for character in characters if font.get_char_index(ord(character))}
    return set()
