"""The page around a drawing, with captions above it and a legend below.

Lengths are printer's points, and a size is width + height·i.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from treepack.drawing.colours import INK, MUTED, PAPER
from treepack.drawing.layers import Dots, Layer, Strokes

_MARGIN, _LINE = 20, 15
_TITLE_SIZE, _TEXT_SIZE = 14, 9.5
# In units of the text's size: a key, the space after it, and that between columns and rows.
_KEY, _KEY_PAD, _COLUMN_PAD, _ROW_PAD = 2.6, 0.6, 1.8, 0.7
_KEY_COLOURS = 3
# A page is widened up to this for its legend. Smaller axes than _SMALL get smaller text.
_LEGEND_WIDTH, _SMALL = 560, 380 + 300j


@dataclass(frozen=True)
class Frame:
    """`keys` are the layers in the legend. `zoom` scales the text and the margins."""

    captions: list[str]
    keys: list[Layer]
    page: complex
    margin: float = _MARGIN
    zoom: float = 1

    @classmethod
    def around(cls, captions: list[str], layers: list[Layer], drawing: complex) -> "Frame":
        keys = _in_legend(layers)
        legend = min(_legend_width(keys, len(keys)), _LEGEND_WIDTH)
        width = max(drawing.real, legend, _captions_width(captions)) + 2 * _MARGIN
        frame = cls(captions, keys, complex(width))
        return replace(frame, page=complex(width, frame._below + drawing.imag + frame._above))

    @classmethod
    def within(cls, captions: list[str], layers: list[Layer], page: complex) -> "Frame":
        frame = cls(captions, _in_legend(layers), page, margin=4)
        width = max(_SMALL.real, 1.05 * _captions_width(captions) + 2 * frame.margin)
        return replace(frame, zoom=min(1, page.real / width, page.imag / _SMALL.imag))

    @property
    def room(self) -> complex:
        """The size that is left for the drawing."""
        return self.page - complex(2 * self.margin * self.zoom, self._below + self._above)

    @property
    def middle(self) -> complex:
        return (self.page + 1j * (self._below - self._above)) / 2

    @property
    def _above(self) -> float:
        return self.zoom * (self.margin + 10 * bool(self.captions) + _LINE * len(self.captions))

    @property
    def _below(self) -> float:
        rows = -(-len(self.keys) // self._columns)
        return self.zoom * (self.margin + rows * (1 + _ROW_PAD) * _TEXT_SIZE + 4)

    @property
    def _columns(self) -> int:
        """The fewest that give the fewest rows."""
        width = self.page.real / self.zoom - 2 * self.margin + 1e-6
        choices = (-(-len(self.keys) // rows) for rows in range(1, len(self.keys)))
        return next((count for count in choices if _legend_width(self.keys, count) <= width), 1)

    def draw(self, axes: Axes) -> None:
        axes.set_axis_off()
        axes.set(xlim=(0, self.page.real), ylim=(0, self.page.imag), aspect="equal")
        zoom, left = self.zoom, self.zoom * self.margin
        for row, text in enumerate(self.captions):
            y = self.page.imag - left - zoom * (10 + _LINE * row + 2 * bool(row))
            size, colour = (_TEXT_SIZE, MUTED) if row else (_TITLE_SIZE, INK)
            axes.text(left, y, text, size=zoom * size, color=colour)
        if not self.keys:
            return
        legend = axes.legend(
            [_key(layer, zoom) for layer in self.keys],
            [""] * len(self.keys),
            handler_map={tuple: HandlerTuple(None, pad=0)},
            loc=(left / self.page.real, 0.7 * left / self.page.imag),
            ncols=self._columns,
            frameon=False,
            fontsize=zoom * _TEXT_SIZE,
            labelcolor=INK,
            borderpad=0,
            handlelength=_KEY,
            handletextpad=_KEY_PAD,
            columnspacing=_COLUMN_PAD,
            labelspacing=_ROW_PAD,
        )
        # Matplotlib would drop a label that starts with "_", as the name of a column may.
        for label, layer in zip(legend.get_texts(), self.keys, strict=True):
            label.set_text(layer.meaning)


def text_width(text: str, size: float) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0]


def _captions_width(captions: list[str]) -> float:
    sizes = (_TEXT_SIZE if row else _TITLE_SIZE for row in range(len(captions)))
    return max(map(text_width, captions, sizes), default=0)


def _in_legend(layers: list[Layer]) -> list[Layer]:
    """The patterns of a batch, the other vertices from the top down, and then the edges."""
    dots = [layer for layer in layers[::-1] if isinstance(layer, Dots)]
    patterns = [layer for layer in dots if layer.always_listed]
    others: list[Layer] = [layer for layer in dots if not layer.always_listed]
    others += [layer for layer in layers if isinstance(layer, Strokes)]
    return [*patterns, *(layer for layer in others if layer.meaning and layer.chosen.any())]


def _legend_width(keys: list[Layer], columns: int) -> float:
    if not keys:
        return 0
    labels = np.array([text_width(key.meaning, _TEXT_SIZE) for key in keys])
    widest = sum(column.max() for column in np.array_split(labels, columns))
    return widest + _TEXT_SIZE * (columns * (_KEY + _KEY_PAD + _COLUMN_PAD) - _COLUMN_PAD)


def _key(layer: Layer, zoom: float) -> tuple[Line2D, ...]:
    """A sample of the layer in each of its commonest colours."""
    colours = Counter(np.atleast_1d(layer.colour).tolist()).most_common(_KEY_COLOURS)
    samples = tuple(Line2D([], [], color=colour) for colour, _ in colours)
    for sample in samples:
        if isinstance(layer, Strokes):
            width = np.max(layer.width) * (0.55 if layer.band else 1)
            sample.set(linewidth=zoom * width, linestyle=layer.style, solid_capstyle="butt")
            if layer.cross:
                sample.set(marker=layer.cross, markersize=6 * zoom, mew=1.5 * zoom)
        else:
            sample.set(linestyle="", marker=layer.marker, mec=layer.outline)
            sample.set_markeredgewidth(0 if layer.outline == PAPER else 0.8 * zoom)
            sample.set_markersize(zoom * min(8 * layer.size, 12))
    return samples
