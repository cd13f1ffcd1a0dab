"""Where the vertices of a lattice lie, if they are numbered row by row.

IBM's heavy-hex and square chips are numbered so, and their maker draws them so. An edge between
consecutive numbers runs along a row, and any other leads straight down to the next row.
"""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.drawing.excerpt import LARGEST_SIZE, MOST_LEVELS, symmetric

# Any tree obeys these rules, and a graph with fewer independent cycles may do so by chance.
_LEAST_CYCLES = 2


def row_coordinates(graph: Graph) -> Array | None:
    """An (n, 2) array of positions, if it is connected, obeys those rules and fits a page."""
    count, labels = graph.vertex_count, graph.names.integers
    sparse = count - 1 + _LEAST_CYCLES <= graph.edge_count <= 2 * count
    if labels is None or count > LARGEST_SIZE or not sparse:
        return None

    def steps(start: Array, end: Array) -> Array:
        along = np.maximum(labels[start], labels[end]) - 1 == np.minimum(labels[start], labels[end])
        return np.where(labels[end] > labels[start], 1, -1) * np.where(along, 1, -1j)

    edges, points = graph.edge_array(), np.zeros(count, complex)
    order, parent = breadth_first_order(symmetric(count, edges), 0)
    for vertex, step in zip(order[1:], steps(parent[order[1:]], order[1:]), strict=True):
        points[vertex] = points[parent[vertex]] + step
    fits = (points[edges[:, 1]] - points[edges[:, 0]] == steps(*edges.T)).all()
    if len(order) < count or not fits or len(np.unique(points)) < count:
        return None
    rows = np.column_stack([points.real, points.imag])
    return rows if np.ptp(rows, axis=0).sum() < MOST_LEVELS else None
