"""Cuts a graph down to the parts that may hold a copy of the pattern."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.pattern.components import without_isolated
from treepack.core.solvers import tuning


@dataclass(frozen=True)
class Part:
    """A subgraph on 0..n-1, whose vertex i is `vertices[i]` in the graph.

    `pattern` is centred, and has no isolated place. Arc a < m runs along `edges[a]`, and arc m + a
    against it. `fits[j, a]` says whether arc a may lead from the parent of joint j to its child. A
    general pattern has no joints. A part is connected if the pattern is.
    """

    pattern: Pattern
    vertices: Array
    edges: Array
    fits: Array

    @property
    def room(self) -> int:
        """The most copies that the vertices suffice for."""
        return len(self.vertices) // self.pattern.size

    @cached_property
    def arcs(self) -> Array:
        """A row of tails and a row of heads."""
        return _arcs(self.edges)

    @cached_property
    def able(self) -> Array:
        """`able[c, v]` says whether vertex v may lie at a place of kind c."""
        if self.pattern.is_general:
            return np.ones((1, len(self.vertices)), dtype=bool)
        able = np.zeros((len(self.pattern.tree.kinds), len(self.vertices)), dtype=bool)
        for (above, below, _), fitting in zip(joints(self.pattern), self.fits, strict=True):
            able[[[above], [below]], self.arcs[:, fitting]] = True
        return able

    @cached_property
    def degrees(self) -> Array:
        return np.bincount(self.arcs[0], minlength=len(self.vertices))

    @cached_property
    def adjacency(self) -> tuple[Array, Array]:
        """Where each vertex's neighbours start, and those neighbours.

        They go by rising degree for a tree, and by their numbers for the general search.
        """
        tails, heads = self.arcs
        rank = heads if self.pattern.is_general else self.degrees[heads]
        ordered = heads[np.lexsort((heads, rank, tails))]
        return np.append(0, np.cumsum(self.degrees)), ordered.astype(np.int32)


def joints(pattern: Pattern) -> Array:
    """A row for each sort of edge, top down: a kind, a kind of its children, and their number."""
    kinds = reversed(list(enumerate(pattern.tree.kinds)))
    return np.array([(kind, *child) for kind, below in kinds for child in below.items()])


def parts_of_graph(graph: Graph, pattern: Pattern) -> list[Part]:
    """For the pattern without its isolated places. Refuses a graph that is far too large."""
    if not pattern.edges:
        return []
    joined = without_isolated(pattern).centred
    most_edges = tuning.MOST_VARIABLES // (2 * (1 if joined.is_general else len(joints(joined))))
    if graph.edge_count > most_edges:
        raise InputError(
            f"exact is for small graphs: for {pattern} it takes at most {most_edges:,} edges, "
            f"not {graph.edge_count:,}; the default algorithm takes any size"
        )
    return parts_of(graph.edge_array(), joined)


def parts_of(edges: Array, pattern: Pattern) -> list[Part]:
    """The parts, smallest first. Every copy of the centred pattern lies in one of them."""
    if not len(edges):
        return []
    ids, edges = np.unique(edges, return_inverse=True)
    if pattern.is_general:
        fits, useful = np.empty((0, 2, len(edges)), dtype=bool), _in_core(edges, pattern)
    else:
        fits = fitting_arcs(edges, len(ids), pattern).reshape(-1, 2, len(edges))
        useful = np.asarray(fits.any(axis=(0, 1)))
    edges, fits = edges[useful], fits[:, :, useful]
    label = _components(edges, len(ids))[edges[:, 0]] * pattern.is_connected
    order = np.argsort(label, kind="stable")
    parts = []
    for rows in np.split(order, np.flatnonzero(np.diff(label[order])) + 1):
        vertices, local = np.unique(edges[rows], return_inverse=True)
        if len(vertices) >= pattern.size and (not pattern.is_general or _may_hold(local, pattern)):
            fitting = fits[:, :, rows].reshape(len(fits), 2 * len(rows))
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


def _in_core(edges: Array, pattern: Pattern) -> Array:
    """Which edges are left when vertices with fewer than any place needs drop out in turn."""
    kept = np.arange(len(edges))
    for _ in range(tuning.CORE_DEPTH):
        enough = np.bincount(edges[kept].ravel()) >= pattern.least_degree
        if (stays := enough[edges[kept]].all(axis=1)).all():
            break
        kept = kept[stays]
    return np.isin(np.arange(len(edges)), kept)


def _may_hold(edges: Array, pattern: Pattern) -> bool:
    """Whether these edges have the pattern's largest degree, and an odd cycle if it has one."""
    degrees = np.bincount(edges.ravel())
    if (fits := bool(degrees.max() >= pattern.largest_degree)) and not pattern.is_bipartite:
        # In the bipartite double cover, an odd cycle joins the two images of each of its vertices.
        label = _components(2 * _arcs(edges).T + [0, 1], 2 * len(degrees))
        return bool((label[::2] == label[1::2]).any())
    return fits


def _components(edges: Array, vertex_count: int) -> Array:
    matrix = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(vertex_count, vertex_count))
    label: Array = connected_components(matrix, directed=False)[1]
    return label


def _arcs(edges: Array) -> Array:
    return np.concatenate((edges, edges[:, ::-1])).T
