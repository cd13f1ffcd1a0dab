"""GML: nested lists of keys and values, as in `graph [ node [ id 1 label "a" ] ]`."""

import html
import re
from collections.abc import Iterator
from typing import Any

from treepack.core.errors import InputError
from treepack.core.formats.naming.declared import POSITION_KEYS, DeclaredGraph
from treepack.core.formats.source import limits
from treepack.core.formats.source.attributes import one_value_each
from treepack.core.formats.source.fields import whole_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.graph import Graph

_GAP = r"(?:\s++|#[^\n]*+)*+"
# GML has no escapes, but some writers put \" inside a string. Such a quote ends the string only
# if what follows could follow a value.
_STRING = r'"(?:[^"]++|(?<=\\)"(?![ \t]*[\n\]]|[ \t]+\w+[ \t]+[-"\d\[]))*+"'
_ITEM = re.compile(rf'{_GAP}(?:(\])|([^\s\[\]"]++){_GAP}(\[|{_STRING}|[^\s\[\]"]++)|(\Z)|)')
_ENTITY = re.compile(r"&#?\w{1,10};")
_KEPT = POSITION_KEYS | {"id", "label", "name", "source", "target"}
START = re.compile(
    rf'{_GAP}(?:\w++[ \t]++(?:"[^"]*+"|[^\s\[]++){_GAP}){{0,20}}?graph{_GAP}\['.encode(), re.I
)


def read_gml(text: Text) -> Graph:
    notes = text.notes
    document = text.document()
    graph = DeclaredGraph(notes)
    line, counted_to = 1, 0
    for kind, pairs, offset in _elements(document, notes):
        values = dict(reversed(pairs))  # The first of a repeated key counts.
        needed = ("id",) if kind == "node" else ("source", "target")
        for key, value in pairs if len(values) < len(pairs) else ():
            if key in needed and _key(value) != _key(values[key]):
                raise _error(f"the {kind} has more than one {key}", document, offset, notes)
        if kind == "node" and "id" not in values and "label" in values:
            values["id"] = values["label"]
        if missing := [key for key in needed if key not in values]:
            raise _error(f"the {kind} has no {missing[0]}", document, offset, notes)
        if notes.options.cost is not None or notes.options.vertex_cost is not None:
            line, counted_to = line + document.count("\n", counted_to, offset), offset
        others = ((key, _unquoted(value)) for key, value in pairs if key not in needed)
        if kind == "node":
            graph.vertex_costs.add(_key(values["id"]), others, line)
            label = values.get("label", values.get("name"))
            graph.add_vertex(_key(values["id"]), label and _unquoted(label), _numbers(values))
        elif notes.options.cost is None:
            graph.add_edge(_key(values["source"]), _key(values["target"]))
        else:
            ends = _key(values["source"]), _key(values["target"])
            graph.add_edge(*ends, one_value_each(list(others), ends, notes, line), line)
    if unknown := graph.undeclared():
        raise notes.error(f"an edge ends at {shown(unknown[0])}, which is no node's id")
    return graph.build(prefer="label")


def _elements(document: str, notes: Notes) -> Iterator[tuple[str, list[tuple[str, str]], int]]:
    """The nodes and edges of the wanted graph: kind, keys and values, and offset."""
    path: list[str] = []
    pairs: list[tuple[str, str]] = []
    graphs, wanted = 0, notes.wanted_graph + 1
    wishes = {"edge": notes.options.cost, "node": notes.options.vertex_cost}
    costed = [[kind] for kind, name in wishes.items() if name is not None]
    for item in _ITEM.finditer(document):
        closing, key, value, end = item.groups()
        if value == "[":
            path.append(key.lower())
            if len(path) > limits.MAX_DEPTH:
                cause = f"lists are nested more than {limits.MAX_DEPTH} deep"
                raise _error(cause, document, item.end(), notes)
            graphs += path == ["graph"]
            pairs = [] if len(path) == 2 else pairs
        elif key:
            key = key.lower()
            if key in _KEPT and (len(path) == 2 or (key in "xy" and path[2:3] == ["graphics"])):
                pairs.append((key, value))
            elif costed and path[1:] in costed:
                pairs.append((item[2], value))
        elif closing and path:
            kind = path.pop()
            if graphs == wanted and path == ["graph"] and kind in ("node", "edge"):
                yield kind, pairs, item.end()
        elif end is None:
            found = shown(document[item.end() - bool(closing) :][:80].split("\n")[0])
            cause = f"is cut short or malformed: expected a key and a value, not {found}"
            raise _error(cause, document, item.end(), notes)
    if path:
        raise notes.error(f"is cut short: the list {shown(path[-1])} is never closed")
    if not graphs:
        raise notes.error("holds no `graph [ ... ]`")
    notes.choose_graph(graphs)


def _error(cause: str, document: str, offset: int, notes: Notes) -> InputError:
    return notes.error(cause, document.count("\n", 0, offset) + 1)


def _unquoted(value: str) -> str:
    if value[0] != '"':
        return value
    text = value[1:-1].replace('\\"', '"')
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    # html.unescape drops control characters, which a name may hold.
    code = entity[0][2:-1]
    if entity[0][1] == "#" and code.isascii() and code.isdigit() and int(code) < 0x80:
        return chr(int(code))
    return html.unescape(entity[0])


def _key(value: str) -> str:
    """An id as text, so that 1, 1.0 and "1" are the same node."""
    if value[0] == '"' or (value.isdigit() and value[0] != "0"):
        return _unquoted(value)
    number = whole_number(value)
    return value if number is None else str(number)


def _numbers(values: dict[str, str]) -> dict[str, Any]:
    return {key: value.strip('"') for key, value in values.items() if key in POSITION_KEYS}
