"""DIMACS and PACE: a problem line `p KIND n m`, then edges as `e u v`, `a u v w` or `u v`.

The Steiner tree files of PACE and SteinLib hold the same under `SECTION Graph`.
"""

import re
from collections.abc import Iterator

import numpy as np

from treepack.core.formats.naming.numbered import NumberedEdges, check_listed, check_range
from treepack.core.formats.source.attributes import VertexCosts
from treepack.core.formats.source.costs import costs_in_column
from treepack.core.formats.source.fields import Fields, as_counts
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Block, Text
from treepack.core.graph import Graph

_DIMACS_KINDS = {"edge", "edges", "col", "clq", "sp", "max", "min", "asn", "mat", "graph"}
_PACE_KINDS = {"tw", "td", "tdp", "cep", "tww", "ocr", "ds", "vc"}
_OTHER_KINDS = {"cnf", "wcnf", "sat", "hs", "htd", "aux"}
_STEINER_START = re.compile(rb"\s*(33D32945|SECTION\s+(Graph|Comments?)\s)", re.IGNORECASE)
_STEINER_COUNTS = re.compile(rb"^\s*Nodes\s+(\d{1,30})\s+(?:Edges|Arcs)\s+(\d{1,30})", re.I | re.M)
_STEINER_END = re.compile(rb"^[ \t]*END\b", re.IGNORECASE | re.MULTILINE)
_EDGE_MARKS = list(b"eaEA")
# Comments, and lines about vertices, their fixed colours, geometry and solutions.
_SKIPPED = b"\ncCnvfdxst%#"


def dimacs_dialect(text: Text) -> str | None:
    """Whether the head is "dimacs" or "pace", if it is either."""
    if _STEINER_START.match(text.head):
        return "pace"
    line, words = _first_statement(text)
    if len(words) < 3 or words[0] != "p" or not words[2].isdigit():
        return None
    if words[1] in _DIMACS_KINDS | _OTHER_KINDS:
        return "dimacs"
    following = "\n".join(text.head_lines[line : line + 3])
    if words[1] in _PACE_KINDS or (len(words) > 3 and re.match(r"\d+ \d+$", following, re.M)):
        return "pace"
    return "dimacs" if len(words) > 3 and re.match(r"[ea] \d+ \d+", following) else None


def read_dimacs(text: Text) -> Graph:
    notes = text.notes
    vertices, declared, blocks = (_steiner if _STEINER_START.match(text.head) else _problem)(text)
    edges, weights = NumberedEdges(vertices, notes), VertexCosts(notes)
    # An arc of a minimum-cost flow has two bounds before its cost.
    to_cost = 3 if _first_statement(text)[1][:2] == ["p", "min"] else 1
    for block in blocks:
        fields = Fields(block)
        rows = fields.rows(_SKIPPED)
        marked = np.isin(fields.initials()[rows], _EDGE_MARKS)
        for chosen, columns in ((rows[marked], (1, 2)), (rows[~marked], (0, 1))):
            pairs = fields.number_pairs(chosen, columns, notes)
            costs = costs_in_column(fields, chosen, columns[1] + to_cost, pairs, notes)
            edges.add(pairs, block.line + chosen, costs)
        if notes.options.vertex_cost is not None:
            _add_weights(fields, vertices, weights, notes)
    listed = edges.pairs.count
    if declared is None:
        notes.warn("the problem line gives no number of edges; is the file cut short?")
    elif declared == 2 * listed > 0:
        notes.warn(
            f"the header declares {declared:,} edges, but the file lists {listed:,}: "
            "either it counts both directions, or the file is cut short"
        )
    elif declared * 2 != listed:
        check_listed(declared, listed, "edges", notes)
    graph = edges.build()
    if declared is not None and declared * 2 == listed and graph.edge_count != declared:
        check_listed(declared, listed, "edges", notes)
    if notes.options.vertex_cost is not None:
        graph.vertex_costs = np.array(weights.of(graph.names))
    return graph


def _add_weights(fields: Fields, count: int, weights: VertexCosts, notes: Notes) -> None:
    """Lines `n VERTEX WEIGHT`. A vertex has one value, so any name will do."""
    rows = np.flatnonzero((fields.initials() == ord("n")) & (fields.widths > 2))
    vertices, lines = fields.numbers(fields.firsts[rows] + 1, notes), fields.line + rows
    check_range(vertices, 0, count, lines, notes)
    values = fields.texts(fields.firsts[rows] + 2)
    for vertex, value, line in zip(vertices.tolist(), values, lines.tolist(), strict=True):
        weights.add(vertex, [(notes.options.vertex_cost, value)], line)


def _first_statement(text: Text) -> tuple[int, list[str]]:
    for number, line in enumerate(text.head_lines, 1):
        words = line.lower().split()
        if words and words[0][0] not in "c%#":
            return number, words
    return 0, []


def _problem(text: Text) -> tuple[int, int | None, Iterator[Block]]:
    line, words = _first_statement(text)
    counts = as_counts(words[2:5] if words[1:2] == ["ocr"] else words[2:4])
    if words[:1] == ["p"] and _OTHER_KINDS & set(words[1:2]):
        raise text.notes.error(f"a problem of kind {shown(words[1])} is not a graph", line)
    if words[:1] != ["p"] or not counts:
        raise text.notes.error("expected the line `p edge VERTICES EDGES`", line or None)
    if len(counts) == 3:
        counts = [counts[0] + counts[1], counts[2]]
    # A crossing-number instance with a cutwidth lists an order of its vertices first.
    skip = line + counts[0] * (words[1] == "ocr" and len(words) == 6)
    return counts[0], counts[1] if len(counts) > 1 else None, text.blocks(skip)


def _steiner(text: Text) -> tuple[int, int | None, Iterator[Block]]:
    counts = _STEINER_COUNTS.search(text.head)
    if counts is None:
        raise text.notes.error("expected the lines `Nodes N` and `Edges M` in SECTION Graph")
    skip = text.head.count(b"\n", 0, counts.end()) + 1
    return int(counts[1]), int(counts[2]), _until_end(text.blocks(skip))


def _until_end(blocks: Iterator[Block]) -> Iterator[Block]:
    for block in blocks:
        if end := _STEINER_END.search(block.data):
            yield block._replace(data=block.data[: end.start()])
            return
        yield block
