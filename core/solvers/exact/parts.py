"""Cuts a graph down to the connected parts that may hold a copy of the pattern."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.solvers import tuning


@dataclass(frozen=True)
class Part:
    """A subgraph on 0..n-1, whose vertex i is `vertices[i]` in the graph.

    `pattern` is centred. Arc a < m runs along `edges[a]`, and arc m + a against it. `fits[j, a]`
    says whether arc a may lead from the parent of joint j to its child.
    """

    pattern: Pattern
    vertices: Array
    edges: Array
    fits: Array

    @property
    def room(self) -> int:
        """The most trees that the vertices suffice for."""
        return len(self.vertices) // self.pattern.size

    @cached_property
    def arcs(self) -> Array:
        """A row of tails and a row of heads."""
        return _arcs(self.edges)

    @cached_property
    def able(self) -> Array:
        """`able[c, v]` says whether vertex v may lie at a place of kind c."""
        able = np.zeros((len(self.pattern.tree.kinds), len(self.vertices)), dtype=bool)
        for (above, below, _), fitting in zip(joints(self.pattern), self.fits, strict=True):
            able[[[above], [below]], self.arcs[:, fitting]] = True
        return able

    @cached_property
    def degrees(self) -> Array:
        return np.bincount(self.arcs[0], minlength=len(self.vertices))

    @cached_property
    def adjacency(self) -> tuple[Array, Array]:
        """Where each vertex's neighbours start, and those neighbours, by rising degree."""
        tails, heads = self.arcs
        ordered = heads[np.lexsort((heads, self.degrees[heads], tails))]
        return np.append(0, np.cumsum(self.degrees)), ordered.astype(np.int32)


def joints(pattern: Pattern) -> Array:
    """A row for each sort of edge, top down: a kind, a kind of its children, and their number."""
    kinds = reversed(list(enumerate(pattern.tree.kinds)))
    return np.array([(kind, *child) for kind, below in kinds for child in below.items()])


def parts_of_graph(graph: Graph, pattern: Pattern) -> list[Part]:
    """Refuses a graph that is far too large for the solver."""
    most_edges = tuning.MOST_VARIABLES // (2 * len(joints(pattern.centred)))
    if graph.edge_count > most_edges:
        raise InputError(
            f"exact is for small graphs: for {pattern} it takes at most {most_edges:,} edges, "
            f"not {graph.edge_count:,}; the default algorithm takes any size"
        )
    return parts_of(graph.edge_array(), pattern.centred)


def parts_of(edges: Array, pattern: Pattern) -> list[Part]:
    """The parts, smallest first. Every copy of the centred pattern lies in one of them."""
    if not len(edges):
        return []
    ids, edges = np.unique(edges, return_inverse=True)
    fits = fitting_arcs(edges, len(ids), pattern).reshape(-1, 2, len(edges))
    useful = fits.any(axis=(0, 1))
    edges, fits = edges[useful], fits[:, :, useful]
    matrix = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(len(ids), len(ids)))
    label = connected_components(matrix, directed=False)[1][edges[:, 0]]
    order = np.argsort(label, kind="stable")
    parts = []
    for rows in np.split(order, np.flatnonzero(np.diff(label[order])) + 1):
        vertices, local = np.unique(edges[rows], return_inverse=True)
        if len(vertices) >= pattern.size:
            fitting = fits[:, :, rows].reshape(len(fits), -1)
            parts.append(Part(pattern, ids[vertices], local, fitting))
    return sorted(parts, key=lambda part: len(part.edges))


def fitting_arcs(edges: Array, vertex_count: int, pattern: Pattern) -> Array:
    """The `fits` of a Part: arcs that have enough edges below them, and a root above."""
    tails, heads = _arcs(edges)
    above, below, counts = joints(pattern).T
    root = pattern.kind[0]

    def leaving(arcs: Array) -> Array:
        return np.bincount(tails[arcs], minlength=vertex_count)

    def reverse(arcs: Array) -> Array:
        return np.roll(arcs, len(edges))

    fits = np.ones((len(above), len(tails)), dtype=bool)
    for kind in range(1, root + 1):
        own = above == kind
        # Children of each kind need enough neighbours, and so do all of them together.
        for arcs, count in zip(
            (*fits[own], fits[own].any(axis=0)), (*counts[own], counts[own].sum()), strict=True
        ):
            offers = leaving(arcs)
            fits[below == kind] &= offers[heads] - reverse(arcs) >= count
            fits[own] &= offers[tails] >= count
    for kind in reversed(range(1, root)):
        to_parent = reverse(fits[below == kind].any(axis=0))
        fits[above == kind] &= leaving(to_parent)[tails] - to_parent >= 1
    return fits


def _arcs(edges: Array) -> Array:
    return np.concatenate((edges, edges[:, ::-1])).T
