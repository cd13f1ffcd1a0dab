"""Where the qubits of a D-Wave chip lie, from their labels. No library of D-Wave's is imported.

In Chimera, Pegasus and Zephyr alike, a qubit is a vertical or horizontal segment on one of many
parallel tracks, and is drawn at its middle. It is coupled to the qubits that it crosses, to the
next on its track and, except in Chimera, to those beside it on the other track of a pair. The
indices are those that D-Wave documents for `chimera_graph`, `pegasus_graph` and `zephyr_graph`.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from math import isqrt
from operator import index
from typing import Any, NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph

# Where the vertical and the horizontal qubits begin on each of twelve tracks.
_PEGASUS_OFFSETS = (
    (2, 2, 2, 2, 10, 10, 10, 10, 6, 6, 6, 6),
    (6, 6, 6, 6, 2, 2, 2, 2, 10, 10, 10, 10),
)
# A smaller graph may obey a chip's rules by chance.
_LEAST_EDGES = 64
# A graph is not taken for a part of a chip with higher labels than this.
_LARGEST_LABEL = 10**6
_SAMPLE = 64


class _Qubits(NamedTuple):
    """Each covers the crossing tracks from `start` to just before `start + length`."""

    horizontal: Array
    track: Array
    start: Array
    length: int


class _Lattice(NamedTuple):
    family: str
    columns: int
    tile: int = 4
    offsets: Any = _PEGASUS_OFFSETS

    def qubits(self, labels: Array) -> _Qubits:
        """`labels` has linear indices, or a row of coordinates for each qubit.

        Raises ValueError or IndexError if they are not of this lattice.
        """
        m, t = self.columns, self.tile

        def coordinates(*sizes: int) -> Any:
            return np.unravel_index(labels, sizes) if labels.ndim == 1 else labels.T

        if self.family == "chimera":
            row, column, u, k = coordinates(_LARGEST_LABEL, m, 2, t)
            # Two empty tracks set the cells apart.
            across, along = (t + 2) * np.where(u, (row, column), (column, row))
            return _Qubits(u, across + k + 1, along, t + 2)
        if self.family == "zephyr":
            u, w, k, j, z = coordinates(2, 2 * m + 1, t, 2, m)
            return _Qubits(u, 2 * (t * w + k) + j, 2 * t * (2 * z + j), 4 * t)
        u, w, k, z = (
            _from_nice(labels) if labels.shape[1:] == (5,) else coordinates(2, m, 12, m - 1)
        )
        return _Qubits(u, 12 * w + k, 12 * z + np.array(self.offsets, np.int64)[u, k], 12)

    def couples(self, ends: Array) -> bool:
        """Whether each pair of labels is a coupler."""
        one, other = self.qubits(ends[:, 0]), self.qubits(ends[:, 1])
        parallel, apart = one.horizontal == other.horizontal, np.abs(one.start - other.start)
        internal = ~parallel & _reaches(one, other.track) & _reaches(other, one.track)
        external = parallel & (one.track == other.track) & (apart == one.length)
        odd = parallel & (one.track ^ 1 == other.track) & (apart < one.length)
        return bool((internal | external | (odd & (self.family != "chimera"))).all())


def chip_coordinates(graph: Graph, attributes: Mapping[str, Any]) -> Array | None:
    """An (n, 2) array of positions, if the graph is all or part of a chip with D-Wave's labels.

    `attributes` are those of a NetworkX graph, where D-Wave's library names the lattice. Without
    them, every edge is tested against the lattices that its chips have.
    """
    labels = _labels(graph)
    if labels is None:
        return None
    with suppress(KeyError, TypeError, ValueError, IndexError):
        return _middles(_declared(attributes).qubits(labels))
    if graph.edge_count < _LEAST_EDGES:
        return None
    sample = labels[next(filter(len, graph.edge_chunks()))[:_SAMPLE]]
    for lattice in _candidates(graph, labels):
        with suppress(ValueError, IndexError):
            chunks = chain([sample], (labels[edges] for edges in graph.edge_chunks()))
            if all(map(lattice.couples, chunks)):
                qubits = lattice.qubits(labels)
                if _mostly_cross(graph, qubits):
                    return _middles(qubits)
    return None


def _labels(graph: Graph) -> Array | None:
    """The names as an array, if they are small whole numbers or tuples of as many."""
    if not 0 < graph.vertex_count <= _LARGEST_LABEL:
        return None
    labels = graph.names.integers
    if labels is None and all(isinstance(name, tuple) for name in graph.names):
        with suppress(TypeError, ValueError, OverflowError):
            labels = np.array([list(map(index, name)) for name in graph.names], np.int64)
    if labels is None or not labels.size:
        return None
    return labels if 0 <= labels.min() <= labels.max() <= _LARGEST_LABEL else None


def _declared(attributes: Mapping[str, Any]) -> _Lattice:
    family, columns, tile = (attributes[key] for key in ("family", "columns", "tile"))
    if family not in ("chimera", "pegasus", "zephyr"):
        raise ValueError(family)
    offsets = [attributes.get(f"{way}_offsets") for way in ("vertical", "horizontal")]
    return _Lattice(family, index(columns), index(tile), offsets)


def _candidates(graph: Graph, labels: Array) -> Iterator[_Lattice]:
    """The lattices that could have these labels. Coordinates, unlike indices, need no size."""
    if labels.ndim > 1:
        yield from (_Lattice(family, 1) for family in ("chimera", "pegasus", "zephyr"))
        return
    # The longest coupler of Chimera leads to the next row, if there is one.
    top = int(labels.max())
    longest = max(int(np.diff(labels[edges]).max(initial=0)) for edges in graph.edge_chunks())
    yield from (_Lattice("chimera", columns) for columns in (longest // 8, top // 8 + 1))
    # The horizontal qubits are the upper half of about 24m² or 32m².
    yield from (_Lattice("pegasus", m) for m in range(isqrt(top // 24), isqrt(top // 12) + 2))
    yield from (_Lattice("zephyr", m) for m in range(isqrt(top // 32), isqrt(top // 16) + 1))


def _from_nice(labels: Array) -> tuple[Array, ...]:
    """Pegasus's own coordinates, from those that number it as three Chimera graphs."""
    layer, y, x, u, k = labels.T
    first_track = np.array([[4, 8, 12], [16, 12, 8]])[u, layer]
    w, k = np.divmod(12 * np.where(u, y, x) + first_track + k, 12)
    return u, w, k, np.where(u, x, y)


def _reaches(qubits: _Qubits, track: Array) -> Array:
    return (qubits.start <= track) & (track < qubits.start + qubits.length)


def _mostly_cross(graph: Graph, qubits: _Qubits) -> bool:
    """Paths and ladders also fit along the tracks of a chip, but have no such couplers."""
    turns = (np.count_nonzero(np.diff(qubits.horizontal[edges])) for edges in graph.edge_chunks())
    return bool(2 * sum(turns) > graph.edge_count)


def _middles(qubits: _Qubits) -> Array:
    """The first qubits are at the top left."""
    across, along = qubits.track + 0.5, qubits.start + qubits.length / 2
    return np.where(qubits.horizontal, (along, -across), (across, -along)).T
