"""GraphML and GEXF."""

from collections import defaultdict
from dataclasses import dataclass, field

from treepack.core.formats.naming.declared import POSITION_KEYS, DeclaredGraph
from treepack.core.formats.source.attributes import one_value_each
from treepack.core.formats.source.costs import matching_name, unknown_attribute
from treepack.core.formats.source.markup import XmlReader
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.graph import Graph
from treepack.core.wording import counted

_KEPT = POSITION_KEYS | {"label", "name"}


@dataclass
class _Node:
    key: str
    depth: int
    line: int
    values: dict[str, str] = field(default_factory=dict)
    #: Only if vertex costs are wanted: each attribute's title, and where its value is put.
    children: list[tuple[str, dict[str, str], str]] = field(default_factory=list)


@dataclass
class _Edge:
    """One whose end tag is awaited, since its cost may come before that."""

    ends: tuple[str, str]
    depth: int
    line: int
    #: The attributes of its tag, which those of its children override.
    values: dict[str, str]
    #: One name and its value for each child.
    children: list[dict[str, str]] = field(default_factory=list)


def read_graphml(text: Text) -> Graph:
    return _Reader(text.notes).read(text)


class _Reader(XmlReader):
    def __init__(self, notes: Notes) -> None:
        super().__init__(notes)
        self._graph = DeclaredGraph(notes)
        self._nodes: list[_Node] = []
        self._graphs = 0
        self._wanted = notes.wanted_graph + 1
        #: The names of the vertex attributes that matter, by the id that the file gives them.
        self._attributes: dict[str, str] = {}
        self._of_nodes = True
        #: The open edges, only if costs are wanted.
        self._edges: list[_Edge] = []
        #: For each "node" and "edge", or for "all": titles by id, and defaults by title.
        self._titles: dict[str, dict[str, str]] = defaultdict(dict)
        self._defaults: dict[str, dict[str, str]] = defaultdict(dict)
        self._last_declared = "", ""
        self._unweighted = 0
        self._declared: dict[str, str] = {}
        self._listed = {"nodes": 0, "edges": 0}

    def read(self, text: Text) -> Graph:
        self.parse(text)
        if not self._graphs:
            raise self.notes.error("holds no <graph>")
        self.notes.choose_graph(self._graphs)
        for what, declared in self._declared.items():
            if declared != str(self._listed[what]):
                listed = self._listed[what]
                self.notes.warn(f"declares {shown(declared)} {what}, but lists {listed:,}")
        if self._unweighted == self._listed["edges"] > 0:
            raise unknown_attribute(list(self._titles["edge"].values()), self.notes)
        if self._unweighted:
            self.notes.warn(
                f"gave GEXF's default weight, 1, to {counted(self._unweighted, 'edge')}"
            )
        return self._graph.build(prefer="id")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        path = self.path
        parent = path[-2] if len(path) > 1 else ""
        if not parent and tag not in ("graphml", "gexf"):
            what = "a web page" if tag == "html" else f"XML with the root {shown(tag)}"
            raise self.notes.error(f"is {what}, not GraphML, GEXF or SNDlib")
        if len(path) == 2 and tag == "graph":
            self._graphs += 1
        elif tag in ("key", "attribute", "attributes"):
            self._declare_attribute(tag, attributes)
        elif tag == "default" and parent in ("key", "attribute"):
            owner, name = self._last_declared
            self.read_text(self._defaults[owner], name)
        elif self._in_graph():
            if parent in ("graph", "nodes", "edges") and "data" not in path:
                self._start_part(tag, attributes)
            elif self._nodes and "edge" not in path:
                self._start_value(tag, attributes)
            elif self._edges and parent in ("edge", "attvalues") and tag in ("data", "attvalue"):
                self._start_edge_value(tag, attributes)

    def _in_graph(self) -> bool:
        return self._graphs == self._wanted and len(self.path) > 2 and self.path[1] == "graph"

    def _declare_attribute(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "attributes":
            self._of_nodes = attributes.get("class", "node") == "node"
            return
        key = attributes.get("id", "")
        name = attributes.get("attr.name", attributes.get("title", key))
        owner = attributes.get(
            "for", "all" if tag == "key" else "node" if self._of_nodes else "edge"
        )
        if name.lower() in _KEPT and owner in ("node", "all"):
            self._attributes[key] = name.lower()
        self._last_declared = owner, name
        for part in ("node", "edge") if owner == "all" else (owner,):
            self._titles[part][key] = name

    def _start_part(self, tag: str, attributes: dict[str, str]) -> None:
        try:
            if tag == "edge":
                ends = attributes.pop("source"), attributes.pop("target")
                if self.notes.options.cost is None:
                    self._graph.add_edge(*ends)
                else:
                    self._edges.append(_Edge(ends, len(self.path), self.line, attributes))
                self._listed["edges"] += 1
            elif tag == "node":
                self._nodes.append(_Node(attributes["id"], len(self.path), self.line))
                self._listed["nodes"] += len(self._nodes) == 1
                if "label" in attributes:
                    self._nodes[-1].values["label"] = attributes["label"]
        except KeyError as missing:
            raise self.error(f"the <{tag}> has no {missing.args[0]}") from None
        if tag in self._listed and len(self.path) == 3 and "count" in attributes:
            self._declared[tag] = attributes["count"]
        elif tag == "hyperedge":
            self.notes.warn("ignored its hyperedges")
        elif tag == "locator":
            self.notes.warn("ignored a <locator>: parts in other files are never opened")

    def _start_value(self, tag: str, attributes: dict[str, str]) -> None:
        node, key = self._nodes[-1], _key_of(attributes)
        values, name = node.values, "label" if tag == "nodelabel" else self._attributes.get(key)
        is_own = tag in ("data", "attvalue") and self.path[-2] in ("node", "attvalues")
        if is_own and self.notes.options.vertex_cost is not None:
            if not name or name in values:
                values, name = {}, "value"
            node.children.append((self._titles["node"].get(key, key), values, name))
        if tag in ("position", "geometry"):
            values.update({axis: attributes[axis] for axis in "xy" if axis in attributes})
        elif tag == "attvalue" and name:
            values.setdefault(name, attributes.get("value", ""))
        elif tag in ("data", "nodelabel") and name and name not in values:
            self.read_text(values, name)

    def _start_edge_value(self, tag: str, attributes: dict[str, str]) -> None:
        key = _key_of(attributes)
        edge, name = self._edges[-1], self._titles["edge"].get(key, key)
        edge.children.append({name: attributes.get("value", "")})
        if tag == "data":
            self.read_text(edge.children[-1], name)
        elif key == "weight":  # Weights over time replace the fixed one, whatever their title.
            edge.values.pop(key, None)

    def _end_edge(self, edge: _Edge) -> None:
        pairs = [pair for child in edge.children for pair in child.items()]
        given = one_value_each(pairs, edge.ends, self.notes, edge.line)
        values = self._defaults["all"] | self._defaults["edge"] | edge.values | given
        wanted = str(self.notes.options.cost)
        # Gephi leaves out the weights that are 1.
        weighs = self.path[0] == "gexf" and wanted.lower() == "weight"
        if weighs and matching_name(list(values), wanted) is None:
            values[wanted] = "1"
            self._unweighted += 1
        self._graph.add_edge(*edge.ends, values, edge.line)

    def end(self) -> None:
        path = self.path
        if self._edges and self._edges[-1].depth == len(path):
            self._end_edge(self._edges.pop())
        if self._nodes and self._nodes[-1].depth == len(path):
            node = self._nodes.pop()
            label = node.values.get("label", node.values.get("name", "")).strip()
            self._graph.add_vertex(node.key, label, node.values)
            if self.notes.options.vertex_cost is not None:
                given = [(title, values[name]) for title, values, name in node.children]
                defaults, titles = self._defaults["all"] | self._defaults["node"], dict(given)
                given += [pair for pair in defaults.items() if pair[0] not in titles]
                self._graph.vertex_costs.add(node.key, given, node.line)


def _key_of(attributes: dict[str, str]) -> str:
    """The id of the attribute that a <data> or an <attvalue> gives."""
    return attributes.get("key") or attributes.get("for") or attributes.get("id", "")
