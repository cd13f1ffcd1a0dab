"""KONECT: `% sym|asym|bip WEIGHTS`, perhaps `% edges left right`, then numbered edges."""

import re

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.naming import numbered
from treepack.core.formats.source.costs import costs_in_column
from treepack.core.formats.source.fields import Fields, as_counts
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.source.text import Text
from treepack.core.graph import Graph
from treepack.core.graph.builder import IntegerPairs
from treepack.core.graph.integers import distinct

FIRST_LINE = re.compile(rb"\s*%[ \t]*(sym|asym|bip)(?:[ \t,]+[\w-]+)?[ \t,]*(?:\n|$)")


def read_konect(text: Text) -> Graph:
    notes = text.notes
    edges = IntegerPairs()
    kind = FIRST_LINE.match(text.head)
    sides = ("left", "right") if kind and kind[1] == b"bip" else ()
    # The weight comes third, and a time may follow.
    column = 3 if notes.options.cost == "4" else 2
    for block in text.blocks():
        fields = Fields(block._replace(data=block.data.replace(b",", b" ")))
        rows = fields.rows()
        pairs = fields.number_pairs(rows, (0, 1), notes)
        edges.add(pairs, costs_in_column(fields, rows, column, pairs, notes, sides))
    counts = _counts(text)
    if counts:
        numbered.check_listed(counts[0], edges.count, "edges", notes)
    sizes = counts[1:] or [0, 0]
    if sides:
        numbered.check_vertex_count(sum(sizes), notes, edges.count)
        notes.add("is bipartite: its vertices are left:N and right:N")
        left, right = (_side(edges, column, sizes[column], notes) for column in (0, 1))
        return numbered.two_sided_graph(edges, {"left": left, "right": right})
    if sizes[0] == sizes[1] > 0:
        numbered.check_vertex_count(sizes[0], notes, edges.count)
        if edges.low >= 1 and edges.high <= sizes[0]:
            return numbered.counting_graph(edges, sizes[0], 1)
        _warn_of_range(sizes[0], notes)
    return edges.build()


def _counts(text: Text) -> list[int]:
    for line in [line.strip() for line in text.head_lines[:5] if line.strip()][1:2]:
        counts = as_counts(line[1:].replace(",", " ").split()) if line[0] == "%" else None
        if counts and len(counts) in (1, 3):
            return counts
    return []


def _side(edges: IntegerPairs, column: int, declared: int, notes: Notes) -> Array:
    seen = distinct((chunk[:, column] for chunk in edges), edges.low, edges.high, edges.count)
    if not len(seen) or 1 <= seen[0] <= seen[-1] <= declared:
        return np.arange(1, declared + 1)
    if declared:
        _warn_of_range(declared, notes)
    return seen


def _warn_of_range(declared: int, notes: Notes) -> None:
    notes.warn(f"has vertex numbers outside the header's 1..{declared}; kept those in edges")
