"""METIS and Chaco: a header `n m [fmt [ncon]]`, then the neighbours of vertex i on line i."""

from array import array
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.naming.numbered import NumberedEdges, check_range
from treepack.core.formats.source.attributes import vertex_cost_of
from treepack.core.formats.source.costs import (
    MISSING,
    costs_on_lines,
    matching_name,
    refuse_costs,
    unknown_attribute,
)
from treepack.core.formats.source.fields import Fields, as_counts
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.source.text import Text
from treepack.core.graph import Graph

_ROWS_TO_JUDGE = 2000


@dataclass(frozen=True)
class _Header:
    line: int
    vertices: int
    edges: int
    #: The fields before a vertex's neighbours, and the fields for each neighbour.
    lead: int
    step: int
    #: Whether the first of those is the vertex's size, and not a weight.
    sized: bool


def read_metis(text: Text) -> Graph:
    notes = text.notes
    header = _header(text)
    if header is None:
        raise notes.error("a METIS file starts with the line `vertices edges [fmt [ncon]]`")
    if header.step == 1:
        refuse_costs("a METIS file without edge weights", notes)
    edges = NumberedEdges(header.vertices, notes)
    cost_field, vertex_costs = _cost_field(header, notes), array("d")
    listed = 0
    for block in text.blocks(skip=header.line):
        fields = Fields(block)
        rows = fields.rows(skipped=b"%#")
        _check_rows(fields, rows, header.vertices - listed, header, notes)
        owners, columns = fields.spread(rows)
        wanted = (columns >= header.lead) & ((columns - header.lead) % header.step == 0)
        owners, columns = owners[wanted], columns[wanted]
        indices = fields.firsts[rows][owners] + columns
        neighbours = fields.numbers(indices, notes)
        lines = block.line + rows[owners]
        check_range(neighbours, 1, header.vertices, lines, notes)
        pairs, costs = np.column_stack((owners + listed + 1, neighbours)), None
        if notes.options.cost is not None:
            costs = costs_on_lines(fields.texts(indices + 1), pairs, lines, notes)
        edges.add(pairs, lines, costs)
        if cost_field is not None:
            present = fields.widths[rows] > 0
            cells = iter(fields.texts(fields.firsts[rows[present]] + cost_field))
            for vertex, (row, given) in enumerate(
                zip(rows.tolist(), present, strict=True), listed + 1
            ):
                cell = next(cells) if given else None
                vertex_costs.append(vertex_cost_of(cell, vertex, notes, block.line + row))
        listed += len(rows)
    arcs = edges.pairs.count
    # Editors drop the blank lines that stand for isolated vertices at the end.
    if listed < header.vertices and arcs != 2 * header.edges:
        raise notes.error(
            f"is cut short: the header declares {header.vertices:,} vertices, "
            f"but the file has lines for {listed:,}"
        )
    if text.unended_line and header.edges < arcs < 2 * header.edges:
        raise notes.error("is cut short in its last line")
    graph = edges.build()
    if cost_field is not None:
        graph.vertex_costs = np.full(header.vertices, MISSING)
        graph.vertex_costs[:listed] = vertex_costs[: header.vertices]
    if listed < header.vertices:
        notes.warn(
            f"has lines for {listed:,} of {header.vertices:,} vertices; the rest are isolated"
        )
    if graph.edge_count != header.edges:
        notes.warn(
            f"the header declares {header.edges:,} edges, but there are {graph.edge_count:,}"
        )
    if arcs == 2 * graph.edge_count:
        graph.notes = ()  # The format lists each edge at both ends.
    elif graph.edge_count == header.edges and arcs != header.edges:
        notes.warn("some edges are not listed once at each of their ends")
    return graph


def _cost_field(header: _Header, notes: Notes) -> int | None:
    """Where a line has its vertex's cost. Weights go by number, but a lone one by any name."""
    if (wanted := notes.options.vertex_cost) is None:
        return None
    weights = min(header.lead - header.sized, 1000)
    names = ["size"] * header.sized + [str(number + 1) for number in range(weights)]
    if name := matching_name(names, wanted):
        return names.index(name)
    if weights == 1 and not wanted.isdigit():
        return header.lead - 1
    raise unknown_attribute(names, notes, of_vertices=True)


def metis_evidence(text: Text) -> str:
    """How well the head reads as METIS: "exact", "likely", "possible" or "none"."""
    header = _header(text)
    if header is None:
        return "none"
    rows = _first_rows(text, header.line)
    widths = {len(row) for row in rows if row}
    ragged = len(widths) > 1 or widths == {1}
    lists = [as_counts(row[header.lead :: header.step]) for row in rows]
    arcs = {(u, v) for u, neighbours in enumerate(lists, 1) for v in neighbours or ()}
    seen = [(u, v) for u, v in arcs if v <= len(rows)]
    in_range = all(1 <= v <= header.vertices and u <= header.vertices for u, v in arcs)
    if None in lists or not in_range or not all(u != v and (v, u) in arcs for u, v in seen):
        return "possible" if ragged or len(rows) == header.vertices else "none"
    if text.complete and len(rows) >= header.vertices and len(arcs) == 2 * header.edges:
        return "exact"
    return "likely" if len(seen) >= 20 or (ragged and len(rows) >= 100) else "possible"


def _header(text: Text) -> _Header | None:
    for number, line in enumerate(text.head_lines, 1):
        words = line.split("%")[0].split()
        if not words or words[0].startswith("#"):
            continue
        numbers = as_counts(words)
        if numbers is None or not 2 <= len(numbers) <= 4:
            return None
        flags = f"{numbers[2] if len(numbers) > 2 else 0:03}"
        if len(flags) > 3 or set(flags) - set("01"):
            return None
        sizes, vertex_weights, edge_weights = map(int, flags)
        weights = max(1, numbers[3]) if len(numbers) == 4 else 1
        lead = min(sizes + vertex_weights * weights, 2**31)
        # In the 10th DIMACS Challenge, 100 marks a multigraph and adds no field.
        if flags == "100" and _is_multigraph(_first_rows(text, number)[: numbers[0]]):
            lead = 0
        return _Header(number, numbers[0], numbers[1], lead, 1 + edge_weights, 0 < sizes <= lead)
    return None


def _first_rows(text: Text, skip: int) -> list[list[str]]:
    lines = (line for line in text.head_lines[skip:] if not line.lstrip().startswith("%"))
    return [line.split() for line in islice(lines, _ROWS_TO_JUDGE)]


def _is_multigraph(rows: list[list[str]]) -> bool:
    """Whether some row has no size, or edges are listed at both ends only if no row has one."""

    def one_way(lead: int) -> bool:
        lists = (as_counts(row[lead:]) or () for row in rows)
        arcs = Counter((u, v) for u, near in enumerate(lists, 1) for v in near if v <= len(rows))
        return any(count != arcs[v, u] for (u, v), count in arcs.items())

    return not all(rows) or (one_way(lead=1) and not one_way(lead=0))


def _check_rows(fields: Fields, rows: Array, room: int, header: _Header, notes: Notes) -> None:
    widths = fields.widths[rows]
    surplus = rows[max(room, 0) :][widths[max(room, 0) :] > 0]
    if len(surplus):
        raise notes.error(
            f"has more lines than the {header.vertices:,} vertices of its METIS header "
            "(for an edge list, pass --format edgelist)",
            fields.line + int(surplus[0]),
        )
    after_lead = widths - header.lead
    broken = rows[(widths > 0) & ((after_lead < 0) | (after_lead % header.step > 0))]
    if len(broken):
        raise notes.error("a weight that the header calls for is missing", fields.line + broken[0])
