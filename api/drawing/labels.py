"""Names of vertices and numbers of copies: their text, and where each hides the least."""

import unicodedata

import numpy as np

from treepack.core.arrays import Array

LONGEST_NAME = 24
_SIDES = np.array([1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j])
# A label stands at its least distance from its vertex, or further out to clear a band.
_DISTANCES = (1, 1.25, 1.5)
# A copy's number is tried beside so many of its vertices, from the middle outwards, and beside more
# if those have no room.
_ANCHORS, _MOST_ANCHORS = 6, 24


class Lines:
    """Pairs of points, and how far the ink of each reaches to either side."""

    def __init__(self, ends: Array, reach: Array) -> None:
        self.ends, self.reach = ends, reach
        self._middles, self._radii = ends.mean(axis=1), np.abs(ends[:, 0] - ends[:, 1]) / 2 + reach

    def gaps(self, boxes: Array, size: complex) -> Array:
        """For each box, its distance from the ink of each line that may be near."""
        around = np.abs(boxes - boxes.mean()).max() + abs(size)
        near = np.abs(self._middles - boxes.mean()) < around + self._radii
        start, step = self.ends[near, 0], self.ends[near, 1] - self.ends[near, 0]
        # Only the stretch of a line that passes the box is sampled, however long the line is.
        length = np.maximum(np.abs(step), 1e-9)
        foot = ((boxes[:, None] - start) * step.conj()).real / length
        along = (foot + abs(size) * np.linspace(-0.5, 0.5, 13)[:, None, None]) / length
        passing = start + step * np.clip(along, 0, 1)
        return _outside(boxes[:, None] - passing, size).min(axis=0) - self.reach[near]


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


def place_names(points: Array, sizes: Array, clearance: Array, edges: Lines, bands: Lines) -> Array:
    """The middle of each name's box, given its size as width + height·i."""
    radius = float(np.min(clearance))
    options = np.array(list(map(_beside, points, sizes, clearance)))
    further, side = np.divmod(np.arange(options.shape[1]), len(_SIDES))
    fixed_costs = [
        40 * _overlaps(boxes, size, points, 1.4 * radius * (1 + 1j)).sum(axis=1)
        + 2 * np.sqrt((edges.gaps(boxes, size) < 0).sum(axis=1))
        + 4 * np.clip(-bands.gaps(boxes, size), 0, 5).max(axis=1, initial=0)
        + 25 * _confusion(boxes, size, points, vertex, radius)
        + 0.3 * further
        + 0.02 * side
        for vertex, (boxes, size) in enumerate(zip(options, sizes, strict=True))
    ]
    middles = np.full(len(points), complex(np.inf, 0))
    for _ in range(3):
        for v, cost in enumerate(fixed_costs):
            middles[v] = np.inf
            hidden = _overlaps(options[v], sizes[v], middles, sizes).sum(axis=1)
            middles[v] = options[v, np.argmin(cost + 60 * hidden)]
    return middles


def place_number(
    points: Array,
    own: Array,
    size: complex,
    clearance: Array,
    lines: Lines,
    bands: Lines,
    taken: tuple[Array, Array],
) -> complex | None:
    """The middle of a box beside the vertices that `own` marks, if there is room for one.

    It covers no vertex, no band and none of the boxes `taken`, which are middles and sizes. It is
    nearer to its own copy than to any other vertex, and crosses as few `lines` as it can.
    """
    centre = points[own].mean()
    anchors = np.flatnonzero(own)[np.argsort(np.abs(points[own] - centre))[:_MOST_ANCHORS]]
    best, least = None, np.inf
    for tried, anchor in enumerate(anchors):
        if best is not None and tried >= _ANCHORS:
            break
        boxes = _beside(points[anchor], size, clearance[anchor])
        near = np.flatnonzero(
            np.abs(points - points[anchor]) < 2 * abs(size) + 4 * clearance[anchor]
        )
        gaps = _outside(boxes[:, None] - points[near], size)
        nearest = gaps[:, own[near]].min(axis=1)
        stranger = gaps[:, ~own[near]].min(axis=1, initial=np.inf)
        free = (gaps > 0.8 * clearance[near]).all(axis=1) & (stranger > 1.2 * nearest)
        free &= ~_overlaps(boxes, size, *taken).any(axis=1)
        if not free.any():
            continue
        boxes, nearest, stranger = boxes[free], nearest[free], stranger[free]
        cost = (lines.gaps(boxes, size) < 0).sum(axis=1) + 3 * nearest / stranger
        cost += 0.5 * _overlaps(boxes, size + size.imag, *taken).sum(axis=1)  # close beside a name
        cost += (0.1 * np.abs(boxes - centre) + nearest) / size.imag
        cost[(bands.gaps(boxes, size) < 0).any(axis=1)] = np.inf
        if cost.min() < least:
            best, least = complex(boxes[cost.argmin()]), cost.min()
    return best


def _beside(point: complex, size: complex, clearance: float) -> Array:
    """The middles of the boxes around a point."""
    reach = clearance * np.outer(_DISTANCES, _SIDES / np.abs(_SIDES))
    return (point + reach + (size.real * _SIDES.real + 1j * size.imag * _SIDES.imag) / 2).ravel()


def _outside(apart: Array, size: complex) -> Array:
    """How far points lie outside a box, given their offsets from its middle."""
    return np.hypot(
        np.maximum(np.abs(apart.real) - size.real / 2, 0),
        np.maximum(np.abs(apart.imag) - size.imag / 2, 0),
    )


def _confusion(boxes: Array, size: complex, points: Array, vertex: int, radius: float) -> Array:
    """For each box, how far the other vertices come within the distance of its own, or nearly."""
    gaps = _outside(boxes[:, None] - points, size)
    lead = gaps[:, [vertex]] - np.delete(gaps, vertex, axis=1)
    return np.clip(lead / radius + 0.6, 0, 1).sum(axis=1)


def _overlaps(boxes: Array, size: complex, others: Array, other_size: Array | complex) -> Array:
    apart, room = boxes[:, None] - others, (size + other_size) / 2
    return (np.abs(apart.real) < room.real) & (np.abs(apart.imag) < room.imag)
