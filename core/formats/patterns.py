"""A pattern as a user gives it: a family such as "path:5", a graph file or a Python graph.

A family needs no NumPy, so the readers are imported on first use.
"""

import logging
import math
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.pattern import MOST_IN_A_SYMMETRIC_TREE, MOST_VERTICES, Pattern, check_size
from treepack.core.pattern.families import FAMILIES, family_pattern
from treepack.core.wording import counted, quoted

if TYPE_CHECKING:
    from treepack.core.graph import Graph

_FAMILIES = f"one of the families {', '.join(FAMILIES[:-1])} and {FAMILIES[-1]}"
# A message from the first clause that names a reader option, which only the graph can be given.
_ADVICE = re.compile(r"(?:[;:] | \()(?:[^;:()']* )?--([a-z-]+).*")
_COST = re.compile(r"(?:(?<=\bthe )|(?<=\bits )|(?<=\bby a ))cost(?=s?(?:[ ;,]|$))")
_TREE_KEYS = {"vertices", "parent"}
_GRAPH_KEYS = {"vertices", "edges"}
_REMEDIES = dict.fromkeys(
    ("columns", "format", "header", "no-header", "separator"),
    "; a pattern is best written one edge a row, under the header `source target`",
) | {"encoding": "; a pattern must be in UTF-8"}
_LONE_ADVICE = "; write a vertex that has no edge as a loop, with its name twice"
_ONE_NAME = re.compile(r'(?:source\Wtarget\s+)?"?(\w+)"?[,;]?', re.IGNORECASE)
_MOST_BYTES_OF_ONE_NAME = 200


def as_pattern(given: Any, weight: str | int | None = None) -> Pattern:
    """A graph's places come in the order in which its input names them, so the first is the root.

    `weight` names the column or attribute that holds a graph's weights. A family has none.
    Raises InputError, which names the file, unless it is within the limits.
    """
    if isinstance(given, Pattern):
        return given
    if isinstance(given, str) and (family := family_pattern(given)):
        return family
    if isinstance(given, str) and given != "-" and not os.path.exists(given):
        raise InputError(f"the pattern {quoted(given, 200)}: no such file, and not {_FAMILIES}")
    if isinstance(given, Number):
        raise InputError(f"the pattern must be a graph or {_FAMILIES}, not the number {given}")
    if isinstance(given, dict) and (stated := _stated_pattern(given)):
        return stated
    from treepack.core.formats.inputs import as_graph, is_circuit

    with _notes_held():
        try:
            graph = as_graph(given, weight)
        except InputError as error:
            if (point := _single_vertex(given)) is not None:
                return point
            advice = _LONE_ADVICE if "an edge needs two vertices" in str(error) else ""
            raise InputError(f"in the pattern: {_readvised(str(error))}{advice}") from None
        try:
            name = None if graph.source in (None, "-") else Path(graph.source).name
            return _pattern_of(graph, given.name if is_circuit(given) else name, weight is not None)
        except InputError as error:
            raise InputError(f"{graph.source}: {error}" if graph.source else str(error)) from None


def _stated_pattern(given: dict[Any, Any]) -> Pattern | None:
    """That of a result's `pattern`, or of one of its `patterns`. None if it is no such dict."""
    try:
        if given.keys() - {"name", "wanted", "weights", "roles"} == _GRAPH_KEYS:
            name = str(given.get("name") or "") or None
            return Pattern.of_edges(
                given["vertices"], given["edges"], name, given.get("weights", ())
            )
        if given.keys() <= _TREE_KEYS or given.keys() >= _TREE_KEYS:
            tree = Pattern.of_parents(tuple(given["parent"]), given["vertices"])
            return replace(tree, weights=tuple(given["weights"])) if "weights" in given else tree
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(
            'a pattern that is a dict needs the lists "vertices" and "parent" or "edges", as in a '
            "packing, or else the neighbours of each vertex"
        ) from None
    return None


def _single_vertex(given: Any) -> Pattern | None:
    """That of a file that holds just one name. As a graph, such a file counts as damaged."""
    from treepack.core.formats.naming.textual import integers_if_all

    with suppress(TypeError, ValueError, OSError):
        if (path := Path(given)).is_file() and path.stat().st_size <= _MOST_BYTES_OF_ONE_NAME:
            match = _ONE_NAME.fullmatch(path.read_text("utf-8-sig").strip())
            return (
                Pattern(tuple(integers_if_all([match[1]])), (), name=path.name) if match else None
            )
    return None


def _readvised(message: str) -> str:
    """The readers take a pattern's weights for costs, and advise options that only a graph has."""
    message = _COST.sub("weight", message).replace(
        "triples, pass cost=", "triples, pass pattern_weight="
    )
    return _ADVICE.sub(lambda advice: _REMEDIES.get(advice[1], ""), message)


@contextmanager
def _notes_held() -> Iterator[None]:
    """Log this thread's notes only on success, and with advice that fits a pattern."""
    log, thread = logging.getLogger("treepack"), threading.get_ident()
    held: list[logging.LogRecord] = []

    def passes(record: logging.LogRecord) -> bool:
        if mine := threading.get_ident() == thread:
            held.append(record)
        return not mine

    log.filters = [passes, *log.filters]  # before the one that turns flags into keywords
    try:
        yield
    finally:
        log.removeFilter(passes)
    for record in held:
        log.log(record.levelno, "%s", _readvised(record.getMessage()))


def _pattern_of(graph: "Graph", name: str | None, weighted: bool) -> Pattern:
    size = graph.vertex_count
    check_size(size, MOST_IN_A_SYMMETRIC_TREE if graph.edge_count < size else MOST_VERTICES)
    # A loop is the way to write a vertex that has no edge. Any other was meant as an edge.
    if graph.dropped_loops > (graph.degrees == 0).sum():
        loops = counted(graph.dropped_loops, "loop")
        logging.getLogger("treepack").warning("dropped %s of the pattern; copies need none", loops)
    ids = list(dict.fromkeys([*graph.first_named.tolist(), *range(size)]))
    place_of = {vertex: place for place, vertex in enumerate(ids)}
    names = tuple(graph.names[vertex] for vertex in ids)
    links = tuple((place_of[u], place_of[v]) for u, v in graph.edge_array().tolist())
    return Pattern(names, links, name=name, weights=_weights_of(graph) if weighted else ())


def _weights_of(graph: "Graph") -> tuple[float, ...]:
    weights = tuple(weight for _, costs in graph.cost_chunks() for weight in costs.tolist())
    for edge, weight in zip(graph.edge_array(), weights, strict=True):
        if not 0 <= weight < math.inf:
            ends = ", ".join(map(quoted, graph.names.take(edge)))
            fault = f"{weight:g}" if weight < 0 else "missing or infinite"
            raise InputError(
                f"the weight {quoted(graph.cost)} of the pattern's edge ({ends}) is {fault}; "
                "each edge needs a number, 0 or more"
            )
    return weights
