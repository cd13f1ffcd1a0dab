"""Pajek networks and project files: sections that start with `*Vertices`, `*Edges` and so on."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import dropwhile

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.naming.declared import choose_names, coordinates_of, point_of
from treepack.core.formats.naming.numbered import NumberedEdges, check_vertex_count
from treepack.core.formats.naming.textual import integers_if_all
from treepack.core.formats.source.attributes import VertexCosts
from treepack.core.formats.source.costs import (
    cost_of,
    costs_in_column,
    costs_on_lines,
    is_missing_cost,
    plain_costs,
    refuse_costs,
)
from treepack.core.formats.source.fields import Fields, as_counts, is_number, whole_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Block, Text
from treepack.core.graph import Graph
from treepack.core.graph.builder import from_positions
from treepack.core.graph.names import Names

START = re.compile(rb"(?im)^[ \t]*\*[ \t]*vertices[ \t]+\d")
_HEADING = re.compile(rb"^[ \t]*\*[ \t]*(\w*)(.*)\n", re.MULTILINE)
_VERTEX = re.compile(r'\s*(\S+)\s*(?:"(.*?)"(?!\S)|(\S*))\s*(\S*)\s*(\S*)')
_REMARKS = b"\n%#/"
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_RELATION = re.compile(rb"^[ \t]*\d+:", re.MULTILINE)
# These have a `*Vertices` line of their own, which starts no network.
_VERTEX_DATA = {"partition", "vector", "permutation", "cluster", "hierarchy"}
_EDGE_SECTIONS = {"edges", "arcs", "links", "edgeslist", "arcslist", "matrix"}


def read_pajek(text: Text) -> Graph:
    notes = text.notes
    network: _Network | None = None
    networks, wanted = 0, notes.wanted_graph + 1
    section, in_network = "", True
    unknown: tuple[str, int] | None = None
    title: str | None = None
    for heading, block in _sections(text):
        if heading is not None:
            previous, section = section, heading[0]
            if section in ("vector", "partition"):
                title = re.sub(r"\.(vec|clu)$", "", " ".join(heading[1:]).strip('"')) or section
            elif section != "vertices":
                title = None
            if section == "vertices":
                in_network = previous not in _VERTEX_DATA
                networks += in_network
                if in_network and networks == wanted:
                    network = _Network(heading[1:], block.line - 1, notes)
            elif section in _EDGE_SECTIONS and not networks:
                raise notes.error("expected `*Vertices N` before the edges", block.line - 1)
            elif section not in {"network", "description", *_VERTEX_DATA, *_EDGE_SECTIONS}:
                unknown = unknown or (shown(f"*{section}"), block.line - 1)
                notes.warn(f"ignored the section {shown('*' + section)}")
        if network and networks == wanted and (in_network or section in _EDGE_SECTIONS):
            network.add(section, block, starts=heading is not None)
        elif network and title and section == "vertices" and not in_network:
            network.add_vector(title, block, starts=heading is not None)
    if not networks:
        raise notes.error("has no line `*Vertices N`")
    notes.choose_graph(networks)
    assert network is not None
    if unknown and not network.has_edge_section:
        raise notes.error(f"has no `*Edges` or `*Arcs`, but the section {unknown[0]}", unknown[1])
    return network.build()


def _sections(text: Text) -> Iterator[tuple[list[str] | None, Block]]:
    """Blocks that lie within one section. The first of each comes with the heading's words."""
    for data, line in text.blocks():
        heading, start = None, 0
        for match in _HEADING.finditer(data) if b"*" in data else ():
            yield heading, Block(data[start : match.start()], line)
            line += data.count(b"\n", start, match.end())
            heading, start = [match[1].decode().lower(), *match[2].decode().split()], match.end()
        yield heading, Block(data[start:], line)


def _parameters(text: str) -> Iterator[tuple[str, str]]:
    """The names and values that follow a vertex's label, after any coordinates and a shape."""
    words = list(dropwhile(is_number, (quoted or bare for quoted, bare in _WORD.findall(text))))
    words = words[len(words) % 2 :]
    return zip(words[::2], words[1::2], strict=True)


class _Network:
    def __init__(self, words: list[str], line: int, notes: Notes) -> None:
        counts = as_counts(words[:2]) or as_counts(words[:1])
        if not counts or counts[-1] > counts[0]:
            raise notes.error("expected `*Vertices N`", line)
        self._notes = notes
        self._count = counts[0]
        #: In a two-mode network, the vertices of the first mode.
        self._first_mode = counts[1] if len(counts) > 1 else 0
        self._edges = NumberedEdges(self._count, notes)
        self._labels: dict[int, str] = {}
        self._points: dict[int, tuple[float, float]] = {}
        self._numbers_by_label: dict[str, int] = {}
        self._costs = VertexCosts(notes)
        #: Only if vertex costs are wanted: each vector's title, and its values with their lines.
        self._vectors: list[tuple[str, list[tuple[int, str]]]] = []
        self.has_edge_section = False
        self._matrix_cells: int | None = None

    def add(self, section: str, block: Block, starts: bool) -> None:
        if starts:
            self._end_matrix()
            self.has_edge_section |= section in _EDGE_SECTIONS
        if section == "vertices":
            self._add_vertices(block)
        elif section == "matrix":
            self._add_matrix(block)
        elif section in _EDGE_SECTIONS:
            self._add_edges(block, lists=section.endswith("list"))

    def add_vector(self, title: str, block: Block, starts: bool) -> None:
        """Keep part of a vector or a partition, which gives a value to each vertex in turn."""
        if self._notes.options.vertex_cost is not None:
            self._vectors += [(title, [])] * starts
            lines = ((line, text.strip()) for line, text in block.numbered_lines())
            self._vectors[-1][1].extend(row for row in lines if row[1][:1] not in ("", "%"))

    def build(self) -> Graph:
        self._end_matrix()
        if 0 < len(self._labels) < self._count and not self.has_edge_section:
            listed = len(self._labels)
            raise self._notes.error(
                f"is cut short: it lists {listed:,} of {self._count:,} vertices"
            )
        if not self._labels and self._notes.options.names != "label":
            graph = self._edges.build()
            if (costs := self._vertex_costs(range(1, self._count + 1))) is not None:
                graph.vertex_costs = np.array(costs)
            return graph
        check_vertex_count(self._count, self._notes, self._edges.pairs.count + len(self._labels))
        if self._edges.first_number() == 0:
            raise self._notes.error("an edge ends at vertex 0, which is not listed")
        own = self._own_numbers
        numbers = range(1, self._count + 1) if own is None else list(own)
        labels = [self._labels.get(number) for number in numbers]
        names = integers_if_all(choose_names(numbers, labels, "label", self._notes))
        points = {i: self._points[n] for i, n in enumerate(numbers) if n in self._points}
        pairs = (chunk - 1 for chunk in self._edges.pairs)
        costs = self._vertex_costs(numbers)
        coordinates = coordinates_of(points, self._count)
        return from_positions(names, pairs, coordinates, self._edges.pairs.costs, costs)

    def _vertex_costs(self, numbers: Sequence[int]) -> list[float] | None:
        # Later vectors of the same title, and those of another length, belong to other networks.
        fitting = {title: rows for title, rows in self._vectors[::-1] if len(rows) == self._count}
        for title, rows in fitting.items():
            for number, (line, value) in zip(numbers, rows, strict=True):
                self._costs.add(number, [(title, value)], line)
        return self._costs.of(numbers)

    @cached_property
    def _own_numbers(self) -> Names | None:
        """The vertices' numbers if they are not 1..n, as when a writer counts from 0."""
        strays = [number for number in self._labels if not 1 <= number <= self._count]
        if strays and len(self._labels) != self._count:
            raise self._notes.error(f"vertex {strays[0]} is outside 1..{self._count}")
        return Names.from_sorted_integers(np.array(sorted(self._labels))) if strays else None

    def _add_vertices(self, block: Block) -> None:
        for line, text in block.numbered_lines():
            match = _VERTEX.match(text)
            if match is None or match[1][0] in _REMARKS.decode():
                continue
            number = whole_number(match[1])
            if number is None or not 0 <= number < 2**63:
                raise self._notes.error(f"{shown(match[1])} is not a vertex number", line)
            if number in self._labels:
                raise self._notes.error(
                    f"vertex {number} is listed twice; is `*Edges` missing above?", line
                )
            self._labels[number] = match[3] if match[2] is None else match[2]
            if self._notes.options.vertex_cost is not None:
                self._costs.add(number, _parameters(text[match.start(4) :]), line)
            # Pajek's y axis points down.
            if match[5] and (point := point_of({"x": match[4], "y": match[5]})):
                self._points[number] = (point[0], -point[1])

    def _add_edges(self, block: Block, lists: bool) -> None:
        if b":" in block.data:
            block = block._replace(data=_RELATION.sub(b"", block.data))
        fields = Fields(block)
        rows = fields.rows(_REMARKS)
        costs = None
        if lists:
            if len(rows):
                refuse_costs("Pajek's lists of neighbours", self._notes)
            owners, columns = fields.spread(rows)
            rows, columns = rows[owners[columns > 0]], columns[columns > 0]
            indices = np.column_stack((fields.firsts[rows], fields.firsts[rows] + columns))
            # A minus sign asks for a dotted line.
            pairs = np.abs(fields.numbers(indices, self._notes))
        elif self._labels and not np.isin(fields.initials()[rows], list(b"0123456789")).all():
            pairs, costs = self._labelled_pairs(block, rows)
        else:
            pairs = fields.number_pairs(rows, (0, 1), self._notes)
            costs = costs_in_column(fields, rows, 2, pairs, self._notes)
        if self._own_numbers is not None:
            pairs = self._own_numbers.ids_of(pairs) + 1
            if not pairs.all():
                line = block.line + int(rows[np.argmin(pairs.all(axis=1))])
                raise self._notes.error("an end of the edge is not among the vertices", line)
        self._edges.add(pairs, block.line + rows, costs)

    def _labelled_pairs(self, block: Block, rows: Array) -> tuple[Array, Array]:
        """Some writers give the ends of an edge by their labels. Any wanted costs come second."""
        known = self._numbers_by_label
        if not known:
            known.update({str(number): number for number in self._labels})
            known.update({label: number for number, label in self._labels.items()})
        lines = block.data.decode().split("\n")
        pairs, costs = [], []
        for row in rows.tolist():
            words = [quoted or bare for quoted, bare in _WORD.findall(lines[row])[:3]]
            ends = words[:2]
            if len(ends) < 2 or not known.keys() >= set(ends):
                cause = f"{shown(lines[row])} does not join two vertices"
                raise self._notes.error(cause, block.line + row)
            pairs.append([known[end] for end in ends])
            if self._notes.options.cost is not None:
                costs.append(cost_of("".join(words[2:]), ends, self._notes, block.line + row))
        return np.array(pairs), np.array(costs)

    def _matrix_shape(self) -> tuple[int, int]:
        return self._first_mode or self._count, self._count - self._first_mode

    def _add_matrix(self, block: Block) -> None:
        height, width = self._matrix_shape()
        fields = Fields(block)
        rows = fields.rows(_REMARKS)
        owners, columns = fields.spread(rows)
        lines = block.line + rows[owners]
        cells = [cell.decode() for cell in fields.texts(fields.firsts[rows][owners] + columns)]
        done = self._matrix_cells or 0
        self._matrix_cells = done + len(cells)
        if self._matrix_cells > height * width:
            raise self._notes.error(f"the matrix has more than {height} by {width} cells")
        wrong = sorted(cell for cell in set(cells) if not is_number(cell))
        if wrong := [cell for cell in wrong if not is_missing_cost(cell, self._notes)]:
            line = int(lines[cells.index(wrong[0])])
            raise self._notes.error(f"{shown(wrong[0])} is not a number", line)
        values = np.array(plain_costs(cells))
        nonzero = np.flatnonzero(values)
        tails, heads = np.divmod(nonzero + done, max(width, 1))
        pairs, costs = np.column_stack((tails, heads + self._first_mode)) + 1, None
        if self._notes.options.cost is not None:
            costs = costs_on_lines(values[nonzero], pairs, lines[nonzero], self._notes)
        self._edges.add(pairs, lines[nonzero], costs)

    def _end_matrix(self) -> None:
        height, width = self._matrix_shape()
        if self._matrix_cells is not None and self._matrix_cells < height * width:
            raise self._notes.error(
                f"is cut short: the matrix lacks some of {height} by {width} cells"
            )
        self._matrix_cells = None
