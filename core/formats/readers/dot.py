"""Graphviz DOT, by the grammar in "DOT Language" of Graphviz's documentation."""

import re
from collections import ChainMap
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from treepack.core.errors import InputError
from treepack.core.formats.naming.declared import DeclaredGraph
from treepack.core.formats.source import limits
from treepack.core.formats.source.costs import matching_name
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.graph import Graph

_GAP = r"(?:[ \t\n\f\v]++|(?://|#)[^\n]*+|/\*(?s:.*?)\*/)*+"
_STRING = r'"(?:[^"\\]++|\\(?s:.))*+"'
_LETTER = r"A-Za-z_\x80-\U0010ffff"
_TOKEN = re.compile(
    rf"{_GAP}(?:(?P<sign>--|->|[{{}}\[\];,=:+]|\Z)|(?P<string>{_STRING})|(?P<html><)"
    rf"|(?P<word>[{_LETTER}][{_LETTER}0-9]*+|-?(?:\.[0-9]++|[0-9]++\.?+[0-9]*+)(?![.{_LETTER}]))"
    r"|(?P<stray>[^\n]{1,40}))"
)
_ESCAPE = re.compile(r"\\(?s:.)")
_ESCAPED = {'\\"': '"', "\\\n": ""}
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_ID = rf"{_STRING}(?:{_GAP}\+{_GAP}{_STRING})*+|<[^{{]*+|[^\s{{/(]++"
START = re.compile(
    rf"{_GAP}(strict\b{_GAP})?(di)?graph\b{_GAP}(?:(?:{_ID}){_GAP})?\{{".encode(),
    re.IGNORECASE,
)


class _Token(NamedTuple):
    #: "name", a keyword, a sign, or "" at the end.
    kind: str
    text: str
    line: int


@dataclass
class _Scope:
    """A graph or subgraph. One with a name may be opened again."""

    edge_defaults: ChainMap[str, str] = field(default_factory=ChainMap)
    #: Each value comes with its line.
    node_defaults: ChainMap[str, tuple[str, int]] = field(default_factory=ChainMap)
    vertices: dict[str, None] = field(default_factory=dict)
    named: dict[str, "_Scope"] = field(default_factory=dict)
    depth: int = 0


def read_dot(text: Text) -> Graph:
    notes = text.notes
    parser = _Parser(text.document(), notes)
    chosen, count = None, 0
    for count, graph in enumerate(parser.graphs(), 1):
        chosen = graph if count == notes.wanted_graph + 1 else chosen
    notes.choose_graph(count)
    assert chosen is not None
    return chosen.build(prefer="id")


def _tokens(document: str, notes: Notes) -> Iterator[_Token]:
    offset = counted_to = 0
    line = 1
    while found := _TOKEN.match(document, offset):
        group = found.lastgroup or ""
        text, start, offset = found[group], found.start(group), found.end()
        line, counted_to = line + document.count("\n", counted_to, start), start
        if group == "stray":
            unclosed = text.startswith(('"', "/*"))
            flaw = "is never closed" if unclosed else "is not DOT; such a name needs quotes"
            raise notes.error(f"{shown(text)} {flaw}", line)
        if group == "html":
            if (offset := _end_of_html(document, start)) < 0:
                raise notes.error("is cut short: a '<' is never closed", line)
            text = document[start + 1 : offset - 1]
        elif group == "string":
            text = _ESCAPE.sub(lambda escape: _ESCAPED.get(escape[0], escape[0]), text[1:-1])
        reserved = group == "sign" or (group == "word" and text.lower() in _KEYWORDS)
        yield _Token(text.lower() if reserved else "name", text, line)


def _end_of_html(document: str, start: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(document, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return -1


def _on_line(line: int, values: dict[str, str]) -> dict[str, tuple[str, int]]:
    return {key: (value, line) for key, value in values.items()}


class _Parser:
    def __init__(self, document: str, notes: Notes) -> None:
        self._notes = notes
        self._tokens = _tokens(document, notes)
        self._next = next(self._tokens)
        self._edges_left = limits.MAX_IMPLIED_EDGES + len(document)

    def graphs(self) -> Iterator[DeclaredGraph]:
        while True:
            self._graph = DeclaredGraph(self._notes)
            self._attributes_of: dict[str, dict[str, str]] = {}
            # Only if vertex costs are wanted: all the attributes, with defaults and lines.
            self._values_of: dict[str, dict[str, tuple[str, int]]] = {}
            self._skip("strict")
            if not self._skip("graph", "digraph"):
                raise self._expected("`graph` or `digraph`")
            if self._next.kind == "name":
                self._name()
            self._block(_Scope())
            for vertex, values in self._attributes_of.items():
                position = {"pos": values["pos"].rstrip("!").split(",")} if "pos" in values else {}
                self._graph.add_vertex(vertex, values.get("label"), position)
            for vertex, placed in self._values_of.items():
                name = matching_name(list(placed), str(self._notes.options.vertex_cost))
                pairs = [(key, value) for key, (value, _) in placed.items()]
                self._graph.vertex_costs.add(vertex, pairs, placed[name][1] if name else None)
            yield self._graph
            self._skip(";")
            if not self._next.kind:
                return

    def _block(self, scope: _Scope) -> None:
        if scope.depth > limits.MAX_DEPTH:
            cause = f"subgraphs are nested more than {limits.MAX_DEPTH} deep"
            raise self._notes.error(cause, self._next.line)
        self._require("{")
        while not self._skip("}"):
            if self._skip("edge"):
                scope.edge_defaults.update(self._attributes())
            elif self._skip("node"):
                scope.node_defaults.update(_on_line(self._next.line, self._attributes()))
            elif self._skip("graph"):
                self._attributes()
            elif not self._skip(";"):
                self._statement(scope)

    def _statement(self, scope: _Scope) -> None:
        """Vertices, a subgraph, a chain of edges between those, or `key = value`."""
        line, lists_vertices = self._next.line, self._next.kind == "name"
        first = self._name() if lists_vertices else None
        if lists_vertices and self._skip("="):
            self._name()
            return
        groups = [self._group(scope, first)]
        while self._skip("--", "->"):
            groups.append(self._group(scope))
        values = self._attributes()
        if len(groups) == 1 and lists_vertices:
            kept = {key: value for key, value in values.items() if key in ("label", "pos")}
            for vertex in groups[0]:
                self._attributes_of[vertex].update(kept)
                if vertex in self._values_of:
                    self._values_of[vertex].update(_on_line(line, values))
        if self._notes.options.cost is not None:
            values = {**scope.edge_defaults, **values}
        for tails, heads in pairwise(groups):
            self._edges_left -= len(tails) * len(heads)
            if self._edges_left < 0:
                most = limits.MAX_IMPLIED_EDGES
                raise self._notes.error(f"its groups imply over {most:,} edges, the limit", line)
            for tail, head in product(tails, heads):
                self._graph.add_edge(tail, head, values, line)

    def _group(self, scope: _Scope, first: str | None = None) -> Collection[str]:
        """The vertices of a subgraph or of a list like `a, b:port`, whose `first` may be read."""
        if first is None and self._next.kind in ("subgraph", "{"):
            defaults = scope.edge_defaults.new_child(), scope.node_defaults.new_child()
            inner = _Scope(*defaults, depth=scope.depth + 1)
            if self._skip("subgraph") and self._next.kind == "name":
                inner = scope.named.setdefault(self._name(), inner)
            self._block(inner)
            scope.vertices.update(inner.vertices)
            return inner.vertices
        vertices = [self._vertex(self._name() if first is None else first, scope)]
        while self._skip(","):
            vertices.append(self._vertex(self._name(), scope))
        return vertices

    def _vertex(self, name: str, scope: _Scope) -> str:
        while self._skip(":"):
            self._name()  # a port
        if name not in self._attributes_of:
            self._attributes_of[name] = {}
            self._graph.mention(name)
            if self._notes.options.vertex_cost is not None:
                self._values_of[name] = dict(scope.node_defaults)
        scope.vertices[name] = None
        return name

    def _attributes(self) -> dict[str, str]:
        values = {}
        while self._skip("["):
            while not self._skip("]"):
                key = self._name()
                values[key] = self._name() if self._skip("=") else "true"
                self._skip(",", ";")
        return values

    def _name(self) -> str:
        pieces: list[str] = []
        while not pieces or self._skip("+"):
            pieces.append(self._next.text)
            if not self._skip("name"):
                raise self._expected("a name")
        return "".join(pieces)

    def _skip(self, *kinds: str) -> bool:
        """Pass the next token if it is of one of these kinds."""
        if found := self._next.kind in kinds:
            self._next = next(self._tokens)
        return found

    def _require(self, sign: str) -> None:
        if not self._skip(sign):
            raise self._expected(repr(sign))

    def _expected(self, wanted: str) -> InputError:
        kind, text, line = self._next
        cause = f"expected {wanted}, not {shown(text)}" if kind else "the graph is never closed"
        return self._notes.error(f"the DOT is malformed or cut short: {cause}", line)
