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
from treepack.drawing.labels import Lines, escaped, place_names, place_number
from treepack.drawing.layers import Dots, Layer, Strokes
from treepack.drawing.layout import as_rows, cornered, extent, spacing

_DPI = 170
_LINES_IN_A_PATH = 2_000
# In a user's axes, names are left out if vertices are closer than this.
_ROOM_FOR_NAMES = 12
# Copies are numbered if the picture has at most so many, and this share of them have room.
_MOST_NUMBERS, _NUMBERED_SHARE = 300, 0.75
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
    """`captions` are a title and the lines below it. `names` has one a vertex, or none.

    `copy_of` has the number of each vertex's copy, or -1, and `colours` that copy's colour.
    """

    points: Array
    edges: Array
    layers: list[Layer]
    captions: list[str]
    names: list[str]
    copy_of: Array
    colours: Array
    has_legend: bool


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
        self.clearance = self.radius * _reach_of_marks(scene) + 1
        strokes = [layer for layer in scene.layers if isinstance(layer, Strokes)]
        self.lines = self._ink_of([one for one in strokes if not one.faint])
        self.bands = self._ink_of([one for one in strokes if one.band])
        widths = np.array([text_width(name, self.name_size) for name in scene.names])
        # The boxes of the names, and after them those of the numbers.
        self.middles = self.sizes = widths + 2 + 1j * (self.name_size + 1)
        if scene.names:
            edges = self._ink_of([one for one in strokes if not one.band])
            self.middles = place_names(self.points, self.sizes, self.clearance, edges, self.bands)
        self.numbers = self._place_numbers()
        middles, sizes = self.middles, self.sizes
        outline = np.concatenate([self.points, middles - sizes / 2, middles + sizes / 2])
        border = 2.5 * self.radius * (1 + 1j)
        self.size = extent(outline) + 2 * border
        self.corner = (outline[0] - cornered(outline)[0] if len(outline) else 0) - border

    def _ends(self, layer: Strokes) -> Array:
        return self.points[(self.scene.edges if layer.pairs is None else layer.pairs)[layer.chosen]]

    def _ink_of(self, layers: list[Strokes]) -> Lines:
        ends = [np.empty((0, 2), complex), *map(self._ends, layers)]
        widths = [np.broadcast_to(layer.width, layer.chosen.sum()) for layer in layers]
        return Lines(np.concatenate(ends), np.concatenate([[], *widths]) * _pen(self.radius) / 2)

    def _place_numbers(self) -> list[int]:
        """Add a box for each copy that has room, and return those copies."""
        copy_of, taken, placed = self.scene.copy_of, (self.middles, self.sizes), []
        numbers = np.unique(copy_of[copy_of >= 0]).tolist()
        if len(numbers) > _MOST_NUMBERS:
            return []
        for tried, number in enumerate(numbers, 1):
            # Bold type is wider, and has a frame.
            size = 1.12 * text_width(f"#{number}", self.name_size) + 6 + 1j * (self.name_size + 5)
            room = (self.clearance, self.lines, self.bands, taken)
            if (at := place_number(self.points, copy_of == number, size, *room)) is not None:
                taken = np.append(taken[0], at), np.append(taken[1], size)
                placed.append(number)
            elif tried - len(placed) > (1 - _NUMBERED_SHARE) * len(numbers):
                return []
        self.middles, self.sizes = taken
        return placed

    def draw(self, axes: Axes, middle: complex) -> None:
        scene, shift = self.scene, middle - self.corner - self.size / 2
        for layer in scene.layers:
            if isinstance(layer, Strokes):
                _stroke(axes, layer, self._ends(layer) + shift, self.radius)
            else:
                _dot(axes, layer, self.points[layer.chosen] + shift, self.radius)
        look: dict[str, Any] = {"size": self.name_size, "color": INK, "ha": "center"}
        backing = {"boxstyle": "round,pad=0.08", "color": PAPER, "alpha": 0.7, "linewidth": 0}
        for name, at, size in zip(scene.names, self.middles, self.sizes, strict=False):
            # Where a name cannot keep off a marked edge, its backing would cut a piece out of it.
            box = None if (self.lines.gaps(np.array([at]), size) < 0).any() else backing
            at += shift
            axes.text(at.real, at.imag, name, va="center", zorder=1.5, bbox=box, **look)
        for number, at in zip(self.numbers, self.middles[len(scene.names) :] + shift, strict=True):
            own = scene.colours[np.argmax(scene.copy_of == number)]
            box = {"boxstyle": "round,pad=0.2,rounding_size=0.4", "fc": PAPER, "ec": own, "lw": 1.1}
            axes.text(
                at.real,
                at.imag,
                f"#{number}",
                va="center_baseline",
                weight="bold",
                bbox=box,
                **look,
            )


def _pen(radius: float) -> float:
    """The width of a line of width 1, beside vertices of this radius."""
    return max(0.4, radius / 6)


def _reach_of_marks(scene: Scene) -> Array:
    """How far from each vertex its name must stay, in radii."""
    reach = np.full(len(scene.points), 1.5)
    for layer in scene.layers:
        if isinstance(layer, Dots) and not layer.behind:
            corner = layer.size * (2**0.5 if layer.marker in ("D", "s") else 1)
            reach = np.maximum(reach, corner * layer.chosen)
    return reach


def _on_new_page(scene: Scene) -> Figure:
    """The page grows with the number of vertices."""
    root = max(len(scene.points), 1) ** 0.5
    side = min(130 * root, 480) + min(18 * root, 500)
    sketch = _Sketch(scene, complex(side, side / 1.15))
    frame = Frame.around(scene.captions, scene.layers * scene.has_legend, sketch.size)
    figure = Picture((frame.page.real / 72, frame.page.imag / 72))
    axes = figure.add_axes((0, 0, 1, 1))
    sketch.draw(axes, frame.middle)
    frame.draw(axes)
    return figure


def _in_axes(scene: Scene, axes: Axes) -> Figure:
    figure = axes.figure.figure  # The first may be a subfigure.
    page = complex(*axes.bbox.size) * 72 / figure.dpi
    frame = Frame.within(scene.captions, scene.layers * scene.has_legend, page)
    sketch = _fitted(scene, frame.room)
    if scene.names and spacing(sketch.points) < _ROOM_FOR_NAMES:
        sketch = _fitted(scene._replace(names=[]), frame.room)
    if not sketch.numbers and (scene.copy_of >= 0).any():
        # The first try may have set room aside for them.
        unnumbered = sketch.scene._replace(copy_of=np.full(len(scene.points), -1))
        sketch = _fitted(unnumbered, frame.room)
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
        linewidths=widths * _pen(radius),
        linestyles=layer.style,
        alpha=alpha,
        capstyle="round",
        zorder=1,
        label=layer.meaning,
    )
    axes.add_collection(lines)
    if layer.cross:
        x, y = as_rows(ends.mean(axis=1)).T
        size = max(1.1 * radius, 3.5)
        size, width = (size, size / 4) if layer.cross == "x" else (1.6 * size, 0)
        axes.scatter(x, y, size**2, layer.colour, marker=layer.cross, linewidths=width, zorder=2)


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
