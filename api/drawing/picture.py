"""A still picture of a graph, or of a result on it."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.edges import are_edges
from treepack.core.results import GraphSummary, Packing, Result, pattern_of
from treepack.core.results.marks import marks
from treepack.core.results.naming import problem_of
from treepack.core.wording import counted
from treepack.drawing.canvas import Scene
from treepack.drawing.colours import HALO, INK
from treepack.drawing.excerpt import Excerpt, costs_on, excerpt_of
from treepack.drawing.labels import plain_text
from treepack.drawing.layers import Columns, Dots, layers_of, shows_unused, title_of
from treepack.drawing.layout import known_coordinates, positions

# Names are printed on this many vertices, or on more if they are short and the edges few.
NAMED_VERTICES, NAMED_SPARSE_VERTICES, _SHORT_NAME = 80, 200, 8
_CROWD, _LATTICE_DEGREE = 40, 4


def scene_of(
    graph: Graph,
    result: Result | None,
    centre: int | None = None,
    size: int | None = None,
    seed: int = 0,
    use_coordinates: bool = True,
    attributes: Mapping[str, Any] | None = None,
) -> Scene:
    """The scene of a result that has been checked against `graph`. `centre` is a vertex id.

    `attributes` are those of the NetworkX graph that it came from.
    """
    copies = None
    if isinstance(result, Packing):
        members = [vertex for copy in result.copies for vertex in copy]
        copies = graph.names.ids_of(members).reshape(-1, pattern_of(result).size)
    coordinates = known_coordinates(graph, attributes or {}) if use_coordinates else None
    placed = coordinates is not None and bool(np.isfinite(coordinates).mean() >= 0.5)
    ids, edges, centred = excerpt = excerpt_of(graph, centre, size, copies, placed)

    of_vertices, of_edges = _marks_on(graph, result, excerpt)
    # In a crowd, a copy is only seen as one if its members stay together. A lattice has that
    # already, and would only be bent.
    crowded = len(edges) and len(ids) > _CROWD and of_vertices["degree"].max() > _LATTICE_DEGREE
    tight = of_edges["tree"] >= 0 if crowded and copies is not None else None
    points = positions(graph, excerpt, seed, coordinates, tight)
    layers = layers_of(result, of_vertices, of_edges, edges, points, graph.cost)

    source, summary = source_name(graph), str(GraphSummary(graph.vertex_count, graph.edge_count))
    captions = [source, summary] if result is None else [title_of(result), f"{source}: {summary}"]
    if isinstance(result, Packing):
        captions[1] += "".join(f"; {term}" for term in _terms(result))
        captions[1] += "" if shows_unused(edges) else "; unused edges are left out"
    if centred and len(ids) < graph.vertex_count:
        name = plain_text(graph.names[ids[0]])
        part = f"{len(ids):,} of {graph.vertex_count:,} vertices, around vertex {name}"
        captions.append(f"Only a neighbourhood is shown: {part}")
        leaving = of_vertices["degree"] > np.bincount(edges.ravel(), minlength=len(ids))
        layers.insert(0, Dots("has edges out of the picture", leaving, HALO, "none", 2, "o", True))
        layers.append(Dots("centre", np.arange(len(ids)) == 0, "none", INK, 2.3))
        logging.getLogger("treepack").info(
            "drew only a neighbourhood: %s; --centre and --size choose another", part
        )
    return Scene(points, edges, layers, captions, _names(graph, ids, edges))


def _marks_on(graph: Graph, result: Result | None, excerpt: Excerpt) -> tuple[Columns, Columns]:
    """What the graph and the result say of the vertices and of the edges that are shown."""
    ids = excerpt.ids
    of_vertices, of_edges = {"degree": graph.degrees[ids]}, {}
    if graph.cost is not None:
        of_edges["cost"] = costs_on(graph, excerpt)
    if result is not None:
        marked = marks(graph, result)
        of_vertices |= {name: column[ids] for name, column in marked.vertices.items()}
        of_edges |= marked.edges(*ids[excerpt.edges].T)
    if isinstance(result, Packing):
        asked = problem_of(graph, result)
        of_edges["avoided"] = are_edges(ids[excerpt.edges], [asked.avoided_edges])
        of_vertices["avoided"] = np.isin(ids, asked.avoided_vertices)
        others = [listed for place, listed in asked.roles.items() if place]
        role = np.isin(ids, np.concatenate([[], *others]))
        # A mark on most vertices would tell little, and hide much.
        for name, chosen in (("source", np.isin(ids, asked.roles.get(0, []))), ("role", role)):
            of_vertices[name] = chosen & (2 * chosen.sum() <= len(ids))
    return of_vertices, of_edges


def _terms(packing: Packing) -> list[str]:
    """What was asked of a packing that its marks may not show."""
    terms = [f"gap {packing.gap}"] if packing.gap else []
    if packing.roles:
        terms.append(f"roles for {counted(len(packing.roles), 'place')}")
    if packing.wanted is not None:
        terms.append(f"{packing.wanted:,} wanted")
    if packing.kept is not None:
        terms.append(f"{packing.kept:,} kept, {packing.lost:,} lost and {packing.added:,} added")
    return terms


def _names(graph: Graph, ids: Array, edges: Array) -> list[str]:
    if len(ids) > NAMED_SPARSE_VERTICES:
        return []
    names = list(map(plain_text, graph.names.take(ids)))
    roomy = len(edges) <= 2 * len(ids) and all(len(name) <= _SHORT_NAME for name in names)
    return names if roomy or len(ids) <= NAMED_VERTICES else []


def source_name(graph: Graph) -> str:
    """The name of the graph's file, without its folder."""
    return plain_text(Path(graph.source).name, 60) if graph.source not in (None, "-") else "Graph"
