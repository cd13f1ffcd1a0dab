"""SNDlib's networks, native and in XML. Their demands and paths are no edges."""

import re

from treepack.core.formats.naming.declared import DeclaredGraph, point_of
from treepack.core.formats.source.markup import XmlReader
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text, numbered_lines
from treepack.core.formats.tables.column_names import plain_word
from treepack.core.graph import Graph

START = re.compile(rb"(?:\s++|#[^\n]*+)*+(\?SNDlib\b|(META|NODES)[ \t]*+\([ \t]*+\n)")
_HEADING = re.compile(r"([A-Z_]++)\s*+\(\s*+(\)?)")
_NAME = r"\s*+([^\s()]++)"
_NODE = re.compile(rf"{_NAME}(?:\s*+\((?:{_NAME}{_NAME})?\s*+\))?")
_LINK = re.compile(rf"{_NAME}\s*+\({_NAME}{_NAME}\s*+\)([^()]*+)(?:\([^()]*+\))?")
# The values of a link in their native order, each under its place in the XML.
_LINK_VALUES = {
    "preinstalledmodule/capacity": "pre_installed_capacity",
    "preinstalledmodule/cost": "pre_installed_capacity_cost",
    "routingcost": "routing_cost",
    "setupcost": "setup_cost",
}
_XML_VALUES = _LINK_VALUES | {
    "source": "source",
    "target": "target",
    "coordinates/x": "x",
    "coordinates/y": "y",
}


def read_sndlib(text: Text) -> Graph:
    network = _Network(text.notes)
    if text.head.lstrip().startswith(b"<"):
        _XmlReader(network, text.notes).parse(text)
    else:
        _read_native(text, network)
    return network.build()


class _Network:
    def __init__(self, notes: Notes) -> None:
        self.has_links = False
        self._notes = notes
        self._graph = DeclaredGraph(notes)
        self._on_the_globe = True

    def add_node(self, name: str, values: dict[str, str]) -> None:
        self._graph.add_vertex(name, None, values)
        if point := point_of(values):
            self._on_the_globe &= abs(point[0]) <= 180 and abs(point[1]) <= 90

    def add_link(self, tail: str, head: str, values: dict[str, str], line: int) -> None:
        if (wanted := self._notes.options.cost) is not None:
            # The two forms spell the names differently, and either spelling will do.
            spelling = {plain_word(str(wanted)): str(wanted)}
            values = {spelling.get(plain_word(key), key): values[key] for key in values}
        self._graph.add_edge(tail, head, values, line)

    def build(self) -> Graph:
        if not self.has_links:
            raise self._notes.error("is cut short or is no SNDlib network: it lists no links")
        if unknown := self._graph.undeclared():
            raise self._notes.error(f"a link ends at {shown(unknown[0])}, which is no node")
        graph = self._graph.build(prefer="id")
        graph.geographic = self._on_the_globe and graph.coordinates is not None
        return graph


def _read_native(text: Text, network: _Network) -> None:
    section, depth = "", 0
    for number, whole_line in numbered_lines(text.blocks()):
        line = whole_line.partition("#")[0].strip()
        if not line or line.startswith("?"):
            continue
        if not depth:
            if not (heading := _HEADING.fullmatch(line)):
                raise text.notes.error(f"expected an SNDlib section, not {shown(line)}", number)
            section, depth = heading[1], 0 if heading[2] else 1
            network.has_links |= section == "LINKS"
        elif line == ")" or section not in ("NODES", "LINKS"):
            depth = max(depth + line.count("(") - line.count(")"), 0)
        elif section == "NODES" and (node := _NODE.fullmatch(line)):
            network.add_node(node[1], {"x": node[2], "y": node[3]})
        elif section == "LINKS" and (link := _LINK.fullmatch(line)):
            values = dict(zip(_LINK_VALUES.values(), link[4].split(), strict=False))
            network.add_link(link[2], link[3], values, number)
        else:
            wanted = "`name ( x y )`" if section == "NODES" else "`id ( source target ) ...`"
            raise text.notes.error(f"expected {wanted} in {section}, not {shown(line)}", number)
    if depth:
        raise text.notes.error(f"is cut short: the section {section} is never closed")


class _XmlReader(XmlReader):
    def __init__(self, network: _Network, notes: Notes) -> None:
        super().__init__(notes)
        self._network = network
        self._values: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._network.has_links |= self.path[1:] == ["networkstructure", "links"]
        if self._is_at_item():
            self._values = attributes
        elif name := _XML_VALUES.get("/".join(self.path[4:])):
            self.read_text(self._values, name)

    def end(self) -> None:
        if not self._is_at_item():
            return
        tag, values = self.path[-1], {key: text.strip() for key, text in self._values.items()}
        for key in ("id",) if tag == "node" else ("source", "target"):
            if not values.get(key):
                raise self.error(f"the <{tag}> has no {key}")
        if tag == "node":
            self._network.add_node(values["id"], values)
        else:
            self._network.add_link(values.pop("source"), values.pop("target"), values, self.line)

    def _is_at_item(self) -> bool:
        return self.path[1:] in (
            ["networkstructure", "nodes", "node"],
            ["networkstructure", "links", "link"],
        )
