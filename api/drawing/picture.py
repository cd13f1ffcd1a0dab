"""A still picture of a graph, or of a result on it."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.edges import are_edges
from treepack.core.results import Blocks, Cover, GraphSummary, Packing, Result
from treepack.core.results.marks import marks
from treepack.core.results.naming import ids_of_lists, problems_of
from treepack.core.results.summary import cost_sources
from treepack.core.wording import counted
from treepack.drawing.canvas import Scene
from treepack.drawing.colours import HALO, INK, PAPER
from treepack.drawing.excerpt import Copies, Excerpt, costs_on, excerpt_of
from treepack.drawing.labels import plain_text, rounded
from treepack.drawing.layers import (
    Columns,
    Dots,
    Shown,
    block_layers,
    cover_layers,
    dead_parts,
    graph_layers,
    title_of,
)
from treepack.drawing.layout import known_coordinates, positions
from treepack.drawing.packing import copy_colours, packing_layers, shows_unused

# Names are printed on this many vertices, or on more if they are short and the edges few.
NAMED_VERTICES, NAMED_SPARSE_VERTICES, _SHORT_NAME = 80, 200, 8
_CROWD, _LATTICE_DEGREE = 40, 4
_LONGEST_TITLE = 200


def scene_of(
    graph: Graph,
    result: Result | None,
    centre: int | None = None,
    size: int | None = None,
    seed: int = 0,
    use_coordinates: bool = True,
    attributes: Mapping[str, Any] | None = None,
    title: str | bool = True,
    legend: Sequence[str] | bool = True,
    backend: str | None = None,
) -> Scene:
    """The scene of a result that has been checked against `graph`. `centre` is a vertex id.

    `attributes` are those of the NetworkX graph that it came from. `title` and `legend` are those
    of `draw`. `backend` is the name of the Qiskit backend that the graph is.
    """
    copies = None
    if isinstance(result, Packing):
        copies = Copies(*ids_of_lists(graph, result.copies, "a copy"))
    coordinates = known_coordinates(graph, attributes or {}) if use_coordinates else None
    placed = coordinates is not None and bool(np.isfinite(coordinates).mean() >= 0.5)
    ids, edges, centred = excerpt = excerpt_of(graph, centre, size, copies, placed)

    of_vertices, of_edges = _marks_on(graph, result, excerpt)
    # In a crowd, a copy is only seen as one if its members stay together. A lattice has that
    # already, and would only be bent.
    crowded = len(edges) and len(ids) > _CROWD and of_vertices["degree"].max() > _LATTICE_DEGREE
    tight = of_edges["tree"] >= 0 if crowded and copies is not None else None
    points = positions(graph, excerpt, seed, coordinates, tight)
    vertex_cost = (graph.vertex_cost or "vertex cost") if "cost" in of_vertices else None
    shown = Shown(points, edges, of_vertices, of_edges, graph.cost, vertex_cost)

    copy_of, colours = np.full(len(ids), -1), np.full(len(ids), PAPER)
    if isinstance(result, Packing):
        copy_of, colours = of_vertices["tree"], copy_colours(shown, result)
        layers = packing_layers(shown, result, colours, () if isinstance(legend, bool) else legend)
    elif isinstance(result, Cover):
        layers = cover_layers(shown, result)
    else:
        layers = block_layers(shown) if isinstance(result, Blocks) else graph_layers(shown)
    layers += dead_parts(shown)

    captions = _captions(
        plain_text(backend, 60) if backend else source_name(graph), graph, result, shown
    )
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
    if title is not True:
        captions = [plain_text(line, _LONGEST_TITLE) for line in (title or "").splitlines()]
    names = _names(graph, ids, edges)
    return Scene(points, edges, layers, captions, names, copy_of, colours, bool(legend))


def _marks_on(graph: Graph, result: Result | None, excerpt: Excerpt) -> tuple[Columns, Columns]:
    """What the graph and the result say of the vertices and of the edges that are shown."""
    ids, ends, vertex_costs = excerpt.ids, excerpt.ids[excerpt.edges], graph.vertex_costs
    of_vertices = {"degree": graph.degrees[ids], "dead": np.isin(ids, graph.dead_vertices)}
    of_edges = {"dead": are_edges(ends, [graph.dead_edges])}
    if graph.cost is not None:
        of_edges["cost"] = costs_on(graph, excerpt)
    if result is not None:
        marked = marks(graph, result)
        of_vertices |= {name: column[ids] for name, column in marked.vertices.items()}
        of_edges |= marked.edges(*ends.T)
    if isinstance(result, Packing):
        problems = problems_of(graph, result)
        shared = problems[0]
        vertex_costs = vertex_costs if shared.vertex_costs is None else shared.vertex_costs
        # A packing records the dead parts as avoided.
        of_edges["avoided"] = are_edges(ends, [shared.avoided_edges]) & ~of_edges["dead"]
        of_vertices["avoided"] = np.isin(ids, shared.avoided_vertices) & ~of_vertices["dead"]
        roles = [role for problem in problems for role in problem.roles.items()]
        for name, is_first in (("source", True), ("role", False)):
            listed = [vertices for place, vertices in roles if (place == 0) == is_first]
            chosen = np.isin(ids, np.concatenate([[], *listed]))
            # A mark on most vertices would tell little, and hide much.
            of_vertices[name] = chosen & (2 * chosen.sum() <= len(ids))
    if vertex_costs is not None:
        of_vertices["cost"] = vertex_costs[ids]
    return of_vertices, of_edges


def _captions(source: str, graph: Graph, result: Result | None, shown: Shown) -> list[str]:
    summary = str(GraphSummary(graph.vertex_count, graph.edge_count))
    if result is None:
        return [source, summary]
    has_costs = shown.cost is not None or shown.vertex_cost is not None
    captions = [title_of(result, has_costs), f"{source}: {summary}"]
    if isinstance(result, Packing):
        captions[1] += "".join(f"; {term}" for term in _terms(result))
        captions[1] += "" if shows_unused(shown.edges) else "; unused edges are left out"
        if result.cost is not None:
            total = f"Total cost {rounded(result.cost, 4)} by {cost_sources(result)}"
            captions.insert(1, f"{plain_text(total, _LONGEST_TITLE)}; not proved least")
    return captions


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
