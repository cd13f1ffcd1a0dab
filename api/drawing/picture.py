"""A still picture of a graph, or of a result on it."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from treepack.core.graph import Graph
from treepack.core.results import GraphSummary, Packing, Result, pattern_of
from treepack.core.results.marks import marks
from treepack.drawing.canvas import Scene
from treepack.drawing.colours import INK
from treepack.drawing.excerpt import excerpt_of
from treepack.drawing.layers import Dots, layers_of, title_of
from treepack.drawing.layout import positions
from treepack.drawing.lettering import plain_text

NAMED_VERTICES = 80
_CROWD = 40


@dataclass(frozen=True)
class Framing:
    """Which part to draw, and how to place it. `centre` is a vertex id."""

    centre: int | None = None
    size: int | None = None
    seed: int = 0
    use_coordinates: bool = True


def scene_of(graph: Graph, result: Result | None, framing: Framing) -> Scene:
    """The scene of a result that has been checked against `graph`."""
    trees = None
    if isinstance(result, Packing):
        members = [vertex for tree in result.trees for vertex in tree]
        trees = graph.names.ids_of(members).reshape(-1, pattern_of(result).size)
    placed = framing.use_coordinates and graph.coordinates is not None
    ids, edges, centred = excerpt = excerpt_of(graph, framing.centre, framing.size, trees, placed)

    of_vertices, of_edges = {}, {}
    if result is not None:
        marked = marks(graph, result)
        of_vertices = {name: column[ids] for name, column in marked.vertices.items()}
        of_edges = marked.edges(*ids[edges].T)
    # In a crowd, a tree is only seen as one if its members stay together.
    crowded = trees is not None and len(edges) and len(ids) > _CROWD
    tight = of_edges["tree"] >= 0 if crowded else None
    points = positions(graph, excerpt, framing.seed, placed, tight)
    layers = layers_of(result, of_vertices, of_edges, edges, points)

    source, summary = source_name(graph), str(GraphSummary(graph.vertex_count, graph.edge_count))
    captions = [source, summary] if result is None else [title_of(result), f"{source}: {summary}"]
    if centred and len(ids) < graph.vertex_count:
        centre = plain_text(graph.names[ids[0]])
        part = f"{len(ids):,} of {graph.vertex_count:,} vertices, around vertex {centre}"
        captions.append(f"Only a neighbourhood is shown: {part}")
        layers.append(Dots("centre", np.arange(len(ids)) == 0, "none", INK, 2.3))
        logging.getLogger("treepack").info(
            "drew only a neighbourhood: %s; --centre and --size choose another", part
        )
    names = list(map(plain_text, graph.names.take(ids))) if len(ids) <= NAMED_VERTICES else []
    return Scene(points, edges, layers, captions, names)


def source_name(graph: Graph) -> str:
    """The name of the graph's file, without its folder."""
    return plain_text(Path(graph.source).name, 60) if graph.source not in (None, "-") else "Graph"
