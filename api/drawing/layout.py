"""Where each vertex goes, as a complex number: at known coordinates, or by a seeded layout.

A layout matches distances on the page to those in the graph. Each component starts from pivot MDS,
and is refined as in Ortmann, Klimenta and Brandes, "A Sparse Stress Model" (arXiv:1608.08909).
"""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.wording import counted
from treepack.drawing.chips import chip_coordinates
from treepack.drawing.excerpt import MANY_VERTICES, Excerpt, is_flat, is_small, symmetric
from treepack.drawing.rows import row_coordinates

PAGE_ASPECT = 1.4
_PIVOTS, _STEPS = 200, 200
# Pivot MDS nearly unfolds a flat graph by itself, so a large or dense one gets less of both.
_FLAT_PIVOTS, _FLAT_STEPS, _DENSE_DEGREE = 100, 30, 10
# Its vertices then make room, and tight edges pull with at most this share of their length.
_SPACING_STEPS, _PULL = 100, 0.4
_SETTLED = 2e-3
# In units of the median edge: the least room between vertices, and that between components.
_GAP, _MARGIN = 0.6, 1.2

_log = logging.getLogger("treepack")


def lay_out(count: int, edges: Array, seed: int, tight: Array | None = None) -> Array:
    """A point for each of `count` vertices. The edges marked in `tight` are drawn shorter."""
    random = np.random.default_rng(seed % 2**64)
    degrees = np.bincount(edges.ravel(), minlength=count)
    graph = symmetric(count, edges)
    parts, part_of = connected_components(graph, directed=False)
    members = sorted((np.flatnonzero(part_of == p) for p in range(parts)), key=len, reverse=True)
    dense = count > MANY_VERTICES and degrees.mean() > _DENSE_DEGREE
    if (is_small(degrees) and not dense) or not is_flat(graph):
        graph = symmetric(count, edges, _lengths(degrees[edges], tight))
        shapes = [_component(graph[ids][:, ids], random) for ids in members]
    else:
        ties = symmetric(count, edges[:0] if tight is None else edges[tight])
        shapes = [_flat_component(graph[ids][:, ids], ties[ids][:, ids], random) for ids in members]
    points = np.zeros(count, complex)
    for ids, shape in zip(members, _shelved(shapes), strict=True):
        points[ids] = shape
    return points


def as_rows(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def extent(points: Array) -> complex:
    """The width and the height of the box around some points."""
    return complex(np.ptp(points.real), np.ptp(points.imag)) if len(points) else 0j


def cornered(points: Array) -> Array:
    """The points, moved so that their box starts at 0."""
    return points - complex(points.real.min(), points.imag.min()) if len(points) else points


def spacing(points: Array) -> float:
    """The median distance from a point to the nearest other, which is infinite if there is none."""
    if len(points) < 2:
        return np.inf
    return float(np.median(KDTree(as_rows(points)).query(as_rows(points), k=2)[0][:, 1]))


def pushed_apart(points: Array, gap: float) -> Array:
    """One step in which distinct points that are closer than `gap` make room for each other."""
    reach, nearest = KDTree(as_rows(points)).query(as_rows(points), 7, distance_upper_bound=gap)
    close = np.isfinite(reach) & (reach > 0)
    away = points[:, None] - points[np.where(close, nearest, 0)]
    reach = np.where(close, reach, gap)
    return points + 0.35 * (away * (gap / reach - 1)).sum(axis=1)


def jitter(random: np.random.Generator, count: int) -> Array:
    return random.normal(size=count) + 1j * random.normal(size=count)


def _lengths(end_degrees: Array, tight: Array | None) -> Array:
    """Long edges between hubs open up the core of a network."""
    lengths = (end_degrees.sum(axis=1) * end_degrees.min(axis=1)) ** 0.2
    if tight is not None:
        lengths[tight] = np.minimum(lengths[tight], np.median(lengths)) * 0.6
    return lengths / (np.median(lengths) if len(lengths) else 1)


def _component(graph: csr_array, random: np.random.Generator) -> Array:
    count = graph.shape[0]
    if count <= 2:
        return np.arange(count).astype(complex)
    points = _relaxed(graph, random, _PIVOTS, _STEPS, keep_apart=count > _PIVOTS)
    for _ in range(20):
        points = pushed_apart(points, _GAP)
    return _levelled(points)


def _flat_component(graph: csr_array, ties: csr_array, random: np.random.Generator) -> Array:
    """A chip has many vertices to the length of an edge, so its copies lie across each other.

    Pulling on their edges, the `ties`, while all vertices keep apart gives each a spot of its own.
    """
    if graph.shape[0] <= _FLAT_PIVOTS:
        return _component(graph, random)
    points = _relaxed(graph, random, _FLAT_PIVOTS, _FLAT_STEPS, keep_apart=False)
    reach = KDTree(as_rows(points)).query(as_rows(points), [_FLAT_PIVOTS])[0]
    area_of_each = np.pi * np.median(reach) ** 2 / _FLAT_PIVOTS
    # A gap of a whole edge would bend a mesh.
    gap, degrees = min(1.3 * np.sqrt(area_of_each), 0.9), ties.sum(axis=1)
    for pull in np.linspace(_PULL, 0, _SPACING_STEPS if ties.nnz else _FLAT_STEPS):
        points = points + pull * (ties @ points - degrees * points) / np.maximum(degrees, 1)
        points = pushed_apart(points, gap)
    return _levelled(points)


def _projected(distances: Array, pivots: Array) -> Array:
    squares = distances**2 - (distances**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = squares @ np.linalg.eigh(squares.T @ squares)[1][:, -2:] @ np.array([1j, 1])
    return points * distances.mean() / np.abs(points[:, None] - points[pivots]).mean()


def _relaxed(
    graph: csr_array, random: np.random.Generator, pivot_count: int, steps: int, keep_apart: bool
) -> Array:
    """Move each vertex to the weighted mean of where its neighbours and the pivots want it."""
    count, arcs = graph.shape[0], graph.tocoo()
    pivots = random.permutation(count)[:pivot_count]
    distances = dijkstra(graph, indices=pivots).T
    points = _projected(distances, pivots) + 0.05 * jitter(random, count)
    # A far pivot also speaks for the vertices around it.
    stands_for = np.clip(distances / 2, 1, count / len(pivots))
    weights = np.where(distances > 0, stands_for / np.maximum(distances, 1e-9) ** 2, 0)
    weights, pulls = weights.astype(np.float32), (weights * distances).astype(np.float32)
    arc_weights = 1 / arcs.data**2
    total = weights.sum(axis=1) + np.bincount(arcs.row, arc_weights, count)
    velocity = np.zeros(count, complex)
    for step in range(steps):
        single = points.astype(np.complex64)
        push = pulls / (np.abs(single[:, None] - single[pivots]) + np.float32(1e-6))
        wanted = (weights - push) @ single[pivots] + push.sum(axis=1) * points
        along = points[arcs.row] - points[arcs.col]
        by_arc = points[arcs.col] + along * arcs.data / (np.abs(along) + 1e-9)
        np.add.at(wanted, arcs.row, arc_weights * by_arc)
        velocity = 0.8 * velocity + 0.8 * (wanted / total - points)
        points = points + velocity
        if keep_apart and step % 2:
            points = pushed_apart(points, _GAP)
        if np.abs(velocity).max() < _SETTLED:
            break
    return points


def _levelled(points: Array) -> Array:
    """Turn a shape so that it fills a page best, with its first vertices at the top left."""
    turns = [points * np.exp(1j * angle) for angle in np.linspace(0, np.pi, 180, endpoint=False)]
    areas = [size.real * size.imag + 0.3 * size.imag**2 for size in map(extent, turns)]
    x, y = as_rows(turns[int(np.argmin(areas))]).T
    order = np.arange(len(points)) - (len(points) - 1) / 2
    return np.copysign(1, order @ x) * x - 1j * np.copysign(1, order @ y) * y


def _shelved(shapes: list[Array]) -> list[Array]:
    """Set the shapes in rows, from the top left."""
    boxes = [extent(shape) + _MARGIN * (1 + 1j) for shape in shapes]
    area = sum(box.real * box.imag for box in boxes)
    width = max([np.sqrt(PAGE_ASPECT * area), *(box.real for box in boxes)])
    placed, left, top, height = list(shapes), 0.0, 0.0, 0.0
    for index in sorted(range(len(shapes)), key=lambda index: -boxes[index].imag):
        box = boxes[index]
        if left + box.real > width + 1e-9:
            left, top, height = 0.0, top - height, 0.0
        height = max(height, box.imag)
        placed[index] = cornered(shapes[index]) + complex(left, top - (height + box.imag) / 2)
        left += box.real
    return placed


def known_coordinates(graph: Graph, attributes: Mapping[str, Any]) -> Array | None:
    """The graph's own, or else those of the chip that it is. `attributes` may name the chip."""
    if graph.coordinates is not None:
        return graph.coordinates
    of_dwave = chip_coordinates(graph, attributes)
    return row_coordinates(graph) if of_dwave is None else of_dwave


def positions(
    graph: Graph, excerpt: Excerpt, seed: int, coordinates: Array | None, tight: Array | None = None
) -> Array:
    """A complex point for each vertex of the excerpt, on any scale."""
    count = len(excerpt.ids)
    if coordinates is not None:
        given = coordinates[excerpt.ids]
        known = np.isfinite(given[:, 0]) & np.isfinite(given[:, 1])
        if 2 * known.sum() >= count and len(np.unique(given[known], axis=0)) > 1:
            points = np.zeros(count, complex)
            points[known] = _on_unit_scale(given[known], graph.geographic)
            return _parted(_completed(points, known, excerpt.edges), seed)
        if count > 1:
            _log.info("too few vertices have coordinates of their own, so all were laid out anew")
    return lay_out(count, excerpt.edges, seed, tight)


def _on_unit_scale(rows: Array, geographic: bool) -> Array:
    x, y = rows.T
    if geographic and np.abs(y).max() <= 90 and np.abs(x).max() <= 360:
        x = _unwrapped(x) * max(0.2, np.cos(np.radians((y.min() + y.max()) / 2)))
    # Dividing first keeps the largest floats from overflowing.
    points = cornered((x + 1j * y) / np.abs(rows).max())
    return points / (abs(extent(points)) or 1)


def _unwrapped(longitudes: Array) -> Array:
    """Cut the globe at the widest gap, so that a network across the date line stays together."""
    around = np.sort(longitudes % 360)
    west = around[np.argmax(np.diff(around, prepend=around[-1] - 360))]
    return (longitudes % 360 - west) % 360


def _completed(points: Array, known: Array, edges: Array) -> Array:
    """Put each vertex without coordinates amid its neighbours, or failing that below the rest."""
    if known.all():
        return points
    missing = counted(int((~known).sum()), "vertex", "vertices")
    _log.info("the file has no coordinates for %s, placed here by their edges", missing)
    adjacency = symmetric(len(points), edges)
    _, part = connected_components(adjacency, directed=False)
    adrift = ~np.isin(part, part[known])
    if adrift.any():
        order = np.flatnonzero(adrift)[np.argsort(part[adrift], kind="stable")]
        row, column = np.divmod(np.arange(len(order)), 20)
        points[order] = 0.04 * (column - 1j * (row + 1.5))
    tied = np.flatnonzero(~known & ~adrift)
    if len(tied):
        laplacian = (diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()
        system = laplacian[tied][:, tied].astype(complex)
        points[tied] = spsolve(system.tocsc(), adjacency[tied] @ points)
        hops, parents, _ = dijkstra(
            adjacency, indices=np.flatnonzero(known), min_only=True, return_predecessors=True
        )
        lengths = np.abs(points[edges[:, 0]] - points[edges[:, 1]])
        step = 0.6 * np.median(lengths[lengths > 1e-9]) if lengths.max() > 1e-9 else 0.1
        _spread(points, tied[np.argsort(hops[tied], kind="stable")], parents, min(step, 0.15))
    return points


def _spread(points: Array, order: Array, parents: Array, step: float) -> None:
    """What hangs from one vertex has landed on it. Move it a step away, to where there is room."""
    ring = step * np.exp(2j * np.pi * np.arange(24) / 24)
    for vertex in order[np.abs(points[order] - points[parents[order]]) < 1e-9]:
        parent = points[parents[vertex]]
        distances = np.abs(points - parent)
        near = points[np.argpartition(distances, min(60, len(points) - 1))[:60]]
        room = np.abs((parent + ring)[:, None] - near) + 1e-3 * step
        points[vertex] = parent + ring[np.argmin((room**-2.0).sum(axis=1))]


def _parted(points: Array, seed: int) -> Array:
    """Nudge apart the vertices that would hide each other, such as the routers of one city."""
    gap = 0.11 / np.sqrt(len(points) + 20)
    points = points + 1e-4 * gap * jitter(np.random.default_rng(seed % 2**64), len(points))
    for _ in range(15):
        points = pushed_apart(points, gap)
    return points
