"""One self-contained web page that replays recorded runs on a small graph."""

import base64
import hashlib
import html
import json
import logging
from collections.abc import Callable
from importlib.resources import files
from string import Template
from typing import Any, cast

import numpy as np

from treepack.coordinator.run import Progress
from treepack.core.checks import check
from treepack.core.errors import InputError
from treepack.core.graph import Graph, dead_parts
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree
from treepack.core.results import Blocks, Cover, GraphSummary, Packing, Result, pattern_of
from treepack.core.results.record import is_constrained
from treepack.drawing.colours import PALETTE
from treepack.drawing.excerpt import whole
from treepack.drawing.labels import plain_text
from treepack.drawing.layers import pattern_name, title_of
from treepack.drawing.layout import as_rows, cornered, extent, known_coordinates, positions, spacing
from treepack.drawing.picture import source_name
from treepack.job import Job
from treepack.replay.recording import record

MOST_VERTICES, MOST_EDGES = 150, 600
JOBS = (
    Job("pack", "auto"),
    Job("pack", "auto", binary_tree(2)),
    Job("blocks", "auto"),
    Job("blocks", "paper"),
    Job("pack", "paper"),
    Job("pack", "paper", binary_tree(2)),
)
_SCRIPTS = ("tape.js", "shapes.js", "marks.js", "names.js", "stage.js", "tables.js", "player.js")
_STAGE = 800 + 560j
_MOST_STRETCH = 1.6


def replay_page(
    graph: Graph,
    result: Result | None = None,
    seed: int = 0,
    use_coordinates: bool = True,
    progress: Callable[[Progress], None] | None = None,
) -> str:
    """The page for JOBS. It opens on the run that made `result`, if one is given."""
    size = GraphSummary(graph.vertex_count, graph.edge_count)
    if graph.vertex_count > MOST_VERTICES or graph.edge_count > MOST_EDGES:
        raise InputError(
            f"a replay takes at most {MOST_VERTICES} vertices and {MOST_EDGES} edges, but this "
            f"graph has {size}; a .png, .svg or .pdf file can show any graph"
        )
    if dead := dead_parts(graph):
        raise InputError(
            f"a replay runs no packing that avoids a chip's {dead}; "
            "a .png, .svg or .pdf file can show any graph"
        )
    first = (JOBS[0], seed) if result is None else (_job_of(result), result.seed)
    wanted = list(dict.fromkeys([*((job, seed) for job in JOBS), first]))
    runs = []
    columns: dict[str, list[str]] = {}
    for job, run_seed in wanted:
        found, recording = record(graph, job, run_seed, progress)
        check(graph, found)
        if result is not None and (job, run_seed) == first and _answer(found) != _answer(result):
            logging.getLogger("treepack").warning(
                "the replay ends in another answer than the result's, which may have been cut "
                "short or made by another version"
            )
        label = _label(job) + (f", seed {run_seed}" if run_seed != seed else "")
        columns |= recording.pop("columns")
        about = {"label": label, "problem": job.command, "outcome": title_of(found)}
        if isinstance(found, Cover):
            # Tab's cover ignores isolated places, so the last round shows the answer itself.
            recording["covered"] = [name in found.cover for name in graph.names]
        runs.append(recording | about | _places(job.pattern))
    data = {"runs": runs, "opening": wanted.index(first), "palette": PALETTE, "columns": columns}
    return _page(source_name(graph), str(size), data | _stage(graph, seed, use_coordinates))


def _job_of(result: Result) -> Job:
    if result.algorithm not in ("auto", "greedy", "paper"):
        raise InputError(
            "this result was not found in rounds, so it has no run to replay; "
            "leave it out, or draw it to a .png, .svg or .pdf file"
        )
    if isinstance(result, Packing) and (
        is_constrained(result) or result.is_batch or (result.wanted, result.kept) != (None, None)
    ):
        raise InputError(
            "a replay runs no packing with constraints, costs or kept copies, and no batch; "
            "leave the result out, or draw it to a .png, .svg or .pdf file"
        )
    if isinstance(result, Blocks):
        return Job("blocks", result.algorithm)
    problem = "cover" if isinstance(result, Cover) else "pack"
    # Whatever the places of a T_k are called, its run may be one that the page has anyway.
    pattern = binary_tree(result.k) if result.k else pattern_of(result)
    job = Job(problem, result.algorithm, pattern, result.effort or "normal")
    if job.is_endless:
        raise InputError(
            "a replay runs no endless search, which might never end; "
            "leave the result out, or draw it to a .png, .svg or .pdf file"
        )
    return job


def _places(pattern: Pattern) -> dict[str, Any]:
    """By Tab's `place`, which counts from 1: its neighbours, its component and the user's name."""
    centred = pattern.centred
    names = [plain_text(pattern.vertices[cast(int, place)], None) for place in centred.vertices]
    part_of = {place: part for part, places in enumerate(centred.components) for place in places}
    return {
        "noun": pattern.nouns[0],
        "neighbours": [[], *([near + 1 for near in around] for around in centred.neighbours)],
        "parts": [None, *(part_of[place] for place in range(pattern.size))],
        "rootPlace": 1 + centred.vertices.index(0) if pattern.is_tree else None,
        "placeNames": [] if pattern.k else ["free", *names],
    }


def _answer(result: Result) -> list[Any]:
    if isinstance(result, Packing):
        return result.copies
    return result.cover if isinstance(result, Cover) else result.blocks


def _label(job: Job) -> str:
    task = "blocks" if job.command == "blocks" else f"{job.command} {pattern_name(job.pattern)}"
    if job.algorithm == "paper":
        return f"Algorithm 3.{3 if job.command == 'blocks' else 3 + job.k}: {task}"
    effort = "" if job.effort == "normal" else f", effort {job.effort}"
    return f"{'Greedy' if job.algorithm == 'greedy' else 'Default'}: {task}{effort}"


def _stage(graph: Graph, seed: int, use_coordinates: bool) -> dict[str, Any]:
    """The graph in SVG's coordinates. The page scales them to the screen, and places the names."""
    excerpt = whole(graph)
    coordinates = known_coordinates(graph, {}) if use_coordinates else None
    points = positions(graph, excerpt, seed, coordinates)
    size = extent(points)
    if size.real and coordinates is None:
        # Names are wide, and so is the stage. A layout, unlike a map, may be stretched to use it.
        stretch = np.clip(_STAGE.real / _STAGE.imag * size.imag / size.real, 1, _MOST_STRETCH)
        points = points.real * stretch + 1j * points.imag
        size = extent(points)
    points = cornered(points.conj()) / (max(size.real / _STAGE.real, size.imag / _STAGE.imag) or 1)
    return {
        "names": [plain_text(name, None) for name in graph.names],
        "tags": [plain_text(name) for name in graph.names],
        "edges": excerpt.edges.tolist(),
        "points": as_rows(points).round(1).tolist(),
        "spacing": round(min(spacing(points), _STAGE.real), 1),
    }


def _page(title: str, subtitle: str, data: dict[str, Any]) -> str:
    style = _asset("replay.css")
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    # With no "<" in it, nothing in a name can end the element that holds the data.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(_asset("replay.html")).substitute(
        title=html.escape(title),
        subtitle=subtitle,
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
        data=text,
    )


def _asset(name: str) -> str:
    return files("treepack.replay").joinpath("web", name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
