"""The labels of vertices: their text, and a position where each hides the least."""

import unicodedata

import numpy as np

from treepack.core.arrays import Array

LONGEST_NAME = 24
_SIDES = np.array([1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j])
_POINTS_PER_EDGE = 24


def plain_text(name: object, longest: int | None = LONGEST_NAME) -> str:
    """A name on one line, with control characters spelt out and a long middle left out."""
    text = "".join(
        c if c.isprintable() or unicodedata.category(c) == "Zs" else escaped(c) for c in str(name)
    )
    if longest is None or len(text) <= longest:
        return text
    return f"{text[: longest - longest // 3 - 1]}…{text[-(longest // 3) :]}"


def rounded(number: float, digits: int = 3) -> str:
    return f"{float(f'{number:.{digits}g}'):,.9g}"


def escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()


def place_names(points: Array, edges: Array, sizes: Array, clearance: Array | float) -> Array:
    """The middle of each name's box, given its size as width + height·i."""
    radius = float(np.min(clearance))
    along = np.linspace(0, 1, _POINTS_PER_EDGE)[1:-1, None]
    on_edges = (points[edges[:, 0]] * along + points[edges[:, 1]] * (1 - along)).ravel()
    reach = np.outer(clearance, _SIDES / np.abs(_SIDES))
    options = points[:, None] + reach + np.outer(sizes.real, _SIDES.real) / 2
    options += 1j * np.outer(sizes.imag, _SIDES.imag) / 2
    fixed_costs = [
        40 * _overlaps(boxes, size, points, 1.4 * radius * (1 + 1j)).sum(axis=1)
        + np.sqrt(_overlaps(boxes, size, on_edges, 0j).sum(axis=1))
        + 25 * _confusion(boxes, size, points, vertex, radius)
        + 0.02 * np.arange(len(_SIDES))
        for vertex, (boxes, size) in enumerate(zip(options, sizes, strict=True))
    ]
    middles = np.full(len(points), complex(np.inf, 0))
    for _ in range(3):
        for v, cost in enumerate(fixed_costs):
            middles[v] = np.inf
            hidden = _overlaps(options[v], sizes[v], middles, sizes).sum(axis=1)
            middles[v] = options[v, np.argmin(cost + 60 * hidden)]
    return middles


def _confusion(boxes: Array, size: complex, points: Array, vertex: int, radius: float) -> Array:
    """For each box, how far the other vertices come within the distance of its own, or nearly."""
    apart = boxes[:, None] - points
    gaps = np.hypot(
        np.maximum(np.abs(apart.real) - size.real / 2, 0),
        np.maximum(np.abs(apart.imag) - size.imag / 2, 0),
    )
    lead = gaps[:, [vertex]] - np.delete(gaps, vertex, axis=1)
    return np.clip(lead / radius + 0.6, 0, 1).sum(axis=1)


def _overlaps(boxes: Array, size: complex, others: Array, other_size: Array | complex) -> Array:
    apart, room = boxes[:, None] - others, (size + other_size) / 2
    return (np.abs(apart.real) < room.real) & (np.abs(apart.imag) < room.imag)
