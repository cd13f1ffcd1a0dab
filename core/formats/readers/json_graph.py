"""JSON: node-link as NetworkX and D3 write it, chips, tables, matrices and neighbours."""

import json
import re
from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import repeat
from typing import Any

import numpy as np

from treepack.core.errors import InputError
from treepack.core.formats.chips.vendor_json import find_chips, read_chip
from treepack.core.formats.naming.declared import DeclaredGraph
from treepack.core.formats.naming.doubts import row_of_data, warn_of_no_neighbours
from treepack.core.formats.naming.numbered import check_vertex_count
from treepack.core.formats.options import ReadOptions
from treepack.core.formats.source import limits
from treepack.core.formats.source.costs import MISSING
from treepack.core.formats.source.fields import whole_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.column_names import (
    chosen_columns,
    cost_column,
    header_columns,
    known_columns,
    wanted_columns,
)
from treepack.core.formats.tables.matrix import is_adjacency
from treepack.core.graph import Graph

_NODE_KEYS = ("nodes", "vertices", "qubits")
_EDGE_KEYS = ("links", "edges", "arcs", "edge_list", "edgelist", "edge_index", "couplers")
# Neo4j's words. Beside the usual ones they may mean something else.
_OTHER_EDGE_KEYS = ("rels", "relationships")
_NEO4J_NODE_KEYS = {"type", "id", "properties"}
_WRAPPERS = ("graph", "elements", "network", "data", "configuration")
_BLANK = re.compile(r"(?:\s++|//[^\n]*+)*+")
_SURROGATE = re.compile("[\ud800-\udfff]")
#: The nodes and the edges of a graph.
_Parts = tuple[list[Any], list[Any]]
_BY_KEY = "has no nodes and links, so each key was read as a vertex with its neighbours"
_AS_EDGES = "--columns 1,2 reads each inner list as an edge"


def read_json(text: Text) -> Graph:
    notes = text.notes
    graphs = _graphs(document := _parse(text.document(), notes))
    chips = list(find_chips(document))
    if chips and (notes.options.chip is not None or not _is_plain(graphs[0], notes)):
        return read_chip(chips, notes)
    given, edges = _parts(graphs[notes.choose_graph(len(graphs))], notes)
    nodes = [_flattened(node) if isinstance(node, dict) else {"id": node} for node in given]
    values: Iterable[Any] = repeat(None)
    if notes.options.cost is not None:
        edges = [_with_cost(edge, notes) for edge in edges]
        values = (edge[2] for edge in edges)
    ends = [end for edge in edges for end in _ends(edge, notes)]
    if None in ends:
        link = ends.index(None) // 2 + 1
        raise notes.error(f"link {link}, counting from 1, ends at null, which cannot name a vertex")
    ends = [_name(end, notes) for end in ends]
    ids, prefer = _node_ids(nodes, ends, notes)
    graph = DeclaredGraph(notes)
    for key, node, item in zip(ids, nodes, given, strict=True):
        graph.add_vertex(key, _label(node, prefer, notes), node)
        if (wanted := notes.options.vertex_cost) is not None and isinstance(item, dict):
            graph.vertex_costs.add(key, _attributes(item, wanted, ("id",)).items())
    for tail, head, value in zip(ends[::2], ends[1::2], values, strict=False):
        graph.add_edge(tail, head, value)
    return graph.build(prefer, typed=True)


def _is_plain(value: Any, notes: Notes) -> bool:
    """Whether it is a graph in one of the general forms, whatever else it holds."""
    trial = Notes("", ReadOptions(columns=notes.options.columns))
    try:
        for edge in _parts(value, trial)[1][:1]:
            _ends(edge, trial)
    except InputError:
        return False
    return True


def _parse(document: str, notes: Notes) -> Any:
    """The document's value, or the list of them if it holds one a line."""
    values: list[Any] = []
    repeated: list[str] = []
    decoder = json.JSONDecoder(strict=False, object_pairs_hook=partial(_object, repeated))
    try:
        offset = _skip_blank(document, 0)
        while offset < len(document) or not values:
            value, offset = decoder.raw_decode(document, offset)
            values.append(value)
            offset = _skip_blank(document, offset)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").lower()
        if document[: error.pos].rstrip().endswith(",") and document[error.pos :][:1] in ("]", "}"):
            cause = "a trailing comma"
        cause = f"the JSON is malformed or cut short: {cause} at column {error.colno}"
        raise notes.error(cause, error.lineno) from None
    except RecursionError:
        raise notes.error(f"the JSON is nested more than {limits.MAX_DEPTH} deep") from None
    except ValueError:
        raise notes.error("the JSON holds a number with thousands of digits") from None
    if repeated:
        notes.warn(f"an object gives {shown(repeated[0])} several values; only the last was read")
    return values[0] if len(values) == 1 else values


def _object(repeated: list[str], pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Keys that lose a value to a later one are added to `repeated`."""
    values = dict(pairs)
    if len(values) < len(pairs):
        repeated += (key for key, value in pairs if value != values[key])
    return values


def _skip_blank(document: str, offset: int) -> int:
    blank = _BLANK.match(document, offset)
    return blank.end() if blank else offset


def _graphs(value: Any) -> list[Any]:
    several = value.get("graphs") if isinstance(value, dict) else value
    if isinstance(several, list) and several and all(map(_is_graph, several)):
        return several
    return [value]


def _is_graph(value: Any) -> bool:
    return isinstance(value, dict) and any(
        key.lower() in _NODE_KEYS + _EDGE_KEYS and isinstance(part, list | dict)
        for key, part in value.items()
    )


def _parts(value: Any, notes: Notes) -> _Parts:
    """The lists of nodes and of edges."""
    value = _split_frame(value, notes)
    for _ in _WRAPPERS:
        if isinstance(value, dict) and "coupling_map" in value:
            return _chip_parts(value, notes)
        if isinstance(value, dict) and not _is_graph(value):
            inner = (value[key] for key in _WRAPPERS if isinstance(value.get(key), list | dict))
            value = next(inner, value)
    if isinstance(value, list) and value:
        if isinstance(value[0], list):
            return _list_parts(value, notes) or ([], _listed_edges(value, notes))
        pairs = [(item, isinstance(item, dict) and _is_node(item)) for item in value]
        return [v for v, node in pairs if node], [v for v, node in pairs if not node]
    if _is_graph(value):
        return _node_link_parts({key.lower(): part for key, part in value.items()}, notes)
    if isinstance(value, dict) and value and (parts := _mapping_parts(value, notes)):
        return parts
    raise notes.error('the JSON is no graph: expected "nodes" with "links" or "edges"')


def _is_node(item: dict[str, Any]) -> bool:
    """Neo4j lists nodes and edges together, and Cytoscape may."""
    return _is_neo4j_node(item) or ("data" in item and "source" not in _flattened(item))


def _is_neo4j_node(item: dict[str, Any]) -> bool:
    return item.get("type") == "node" and ("labels" in item or item.keys() <= _NEO4J_NODE_KEYS)


def _chip_parts(chip: dict[str, Any], notes: Notes) -> _Parts:
    """The qubits and couplers of a backend's configuration, as Qiskit saves it."""
    couplers, count = chip["coupling_map"], chip.get("n_qubits", chip.get("num_qubits"))
    if isinstance(couplers, dict) and all(isinstance(near, list) for near in couplers.values()):
        couplers = [[whole_number(key), other] for key in couplers for other in couplers[key]]
    if not isinstance(couplers, list):
        raise notes.error(f'its "coupling_map" is {shown(couplers)}, not a list of pairs')
    qubits = range(count) if type(count) is int else None
    for number, pair in enumerate(couplers, 1):
        fits = isinstance(pair, list) and len(pair) == 2 and all(type(end) is int for end in pair)
        if not fits or (qubits is not None and not all(end in qubits for end in pair)):
            raise notes.error(f"coupler {number}, {shown(pair)}, does not join two of its qubits")
    if qubits is None:
        return [], couplers
    check_vertex_count(qubits.stop, notes, len(couplers))
    places = chip.get("coords")
    if not isinstance(places, list) or len(places) != len(qubits):
        return list(qubits), couplers
    return [{"id": qubit, "pos": place} for qubit, place in enumerate(places)], couplers


def _node_link_parts(graph: dict[str, Any], notes: Notes) -> _Parts:
    nodes: Any = next((graph[key] for key in _NODE_KEYS if key in graph), [])
    if isinstance(nodes, dict):
        nodes = [{**(v if isinstance(v, dict) else {}), "id": key} for key, v in nodes.items()]
    lists = [key for key in _EDGE_KEYS if isinstance(graph.get(key), list | dict)]
    lists = lists or [key for key in _OTHER_EDGE_KEYS if isinstance(graph.get(key), list | dict)]
    if not isinstance(nodes, list):
        raise notes.error('"nodes" is not a list')
    if not lists and "adjacency" in graph:
        return nodes, list(_adjacency_edges(nodes, graph["adjacency"], notes))
    if not lists:
        raise notes.error('the JSON has nodes, but no list of "links" or "edges"')
    edges = [e for key in lists for e in _listed_edges(graph[key], notes, key == "edge_index")]
    # Beside tails and heads, the costs are a list of their own.
    costs = graph.get(str(notes.options.cost).lower()) if notes.options.cost else None
    if isinstance(costs, list) and len(costs) == len(edges) and lists == ["edge_index"]:
        edges = [(*_ends(edge, notes), cost) for edge, cost in zip(edges, costs, strict=True)]
    return nodes, edges


def _adjacency_edges(nodes: list[Any], adjacency: Any, notes: Notes) -> Iterator[Any]:
    try:
        for node, neighbours in zip(nodes, adjacency, strict=True):
            yield from ((node["id"], neighbour["id"], neighbour) for neighbour in neighbours)
    except (KeyError, TypeError, ValueError):
        raise notes.error('"adjacency" must list the neighbours of each node by "id"') from None


def _flattened(item: dict[str, Any]) -> dict[str, Any]:
    """An object's values by lower-case key, with those that some tools keep one level down."""
    values = {key.lower(): value for key, value in item.items()}
    for key in ("properties",) if _is_neo4j_node(item) else ("data", "attributes", "position"):
        if isinstance(values.get(key), dict):
            values = {k.lower(): v for k, v in values[key].items()} | values
    return values


def _ends(edge: Any, notes: Notes) -> tuple[Any, Any]:
    if isinstance(edge, list | tuple) and len(edge) >= 2:
        if notes.options.columns and isinstance(edge, list):
            first, second = chosen_columns([""] * len(edge), notes)
            return edge[first], edge[second]
        return edge[0], edge[1]
    if isinstance(edge, dict):
        if "source" in edge and "target" in edge and not notes.options.columns:
            return edge["source"], edge["target"]
        values = _flattened(edge)
        keys = tuple(values)
        if columns := _end_keys(keys, notes):
            return values[keys[columns[0]]], values[keys[columns[1]]]
    raise notes.error(f"the edge {shown(edge)} has no source and target; --columns names its keys")


def _with_cost(edge: Any, notes: Notes) -> tuple[Any, Any, Any]:
    """An edge's ends, and its cost or its attributes. Tuples are this module's own."""
    wanted, ends = str(notes.options.cost), _ends(edge, notes)
    if isinstance(edge, tuple):
        return *ends, edge[2] if edge[2:] else None
    if isinstance(edge, dict):
        return *ends, _attributes(edge, wanted, ("source", "target"))
    blanks = [""] * len(edge)
    taken = chosen_columns(blanks, notes) if notes.options.columns else ()
    if wanted.isdigit() and len(edge) > 2:
        cost = cost_column(blanks, notes, taken)
        others = [item for column, item in enumerate(edge) if column != cost]
        return *(ends if taken else (others[0], others[1])), edge[cost]
    rest = [item for column, item in enumerate(edge) if column not in (taken or (0, 1))]
    if len(rest) > 1 and not isinstance(rest[-1], dict):
        raise notes.error(f"the edge {shown(edge)} has several values; --cost takes a number here")
    return *ends, rest[-1] if rest else None


def _attributes(item: dict[str, Any], wanted: str, left_out: tuple[str, ...]) -> dict[str, Any]:
    """Those of a node or an edge, from one level down too unless the wanted one is at the top."""
    values = item if wanted in item else _flattened(item)
    for key in ("metadata", "properties"):
        if wanted not in values and isinstance(values.get(key), dict):
            values = values[key] | values
    return {key: values[key] for key in values if key not in left_out}


@lru_cache(maxsize=64)
def _end_keys(keys: tuple[str, ...], notes: Notes) -> tuple[int, int] | None:
    return header_columns(keys, notes) if notes.options.columns or known_columns(keys) else None


def _name(value: Any, notes: Notes, depth: int = 0) -> Hashable:
    if type(value) is int or (type(value) is str and not _SURROGATE.search(value)):
        return value
    if depth > limits.MAX_DEPTH:
        raise notes.error(f"the JSON is nested more than {limits.MAX_DEPTH} deep")
    if type(value) is float and value == value:
        return int(value) if value.is_integer() else repr(value)
    if isinstance(value, list):
        return tuple([_name(part, notes, depth + 1) for part in value])
    # Once D3 has laid a graph out, its links hold whole nodes.
    if isinstance(value, dict) and (keys := [k for k in ("id", "name", "index") if k in value]):
        return _name(value[keys[0]], notes, depth + 1)
    raise notes.error(f"{shown(value)} cannot name a vertex")


def _node_ids(
    nodes: list[dict[str, Any]], ends: list[Hashable], notes: Notes
) -> tuple[list[Hashable], str]:
    """What the edges call each node, and whether that ("id") or its "label" is the better name."""
    if not nodes:
        return [], "id"
    shared = [key for key in nodes[0] if all(node.get(key) is not None for node in nodes)]
    usual = [key for key in ("id", "key", "name", "label") if key in shared]
    used = set(ends)
    ids = [_name(node[usual[0]], notes) for node in nodes] if usual else []
    if usual and used <= set(ids):
        return ids, "id"
    spelt = set(map(str, used))
    fitting = [key for key in usual + shared if _names_all(nodes, key, spelt, key in usual)]
    # D3, and NetworkX before version 2, give a link's ends by their positions among the nodes.
    places = list(range(len(nodes)))
    numbered = any(key in usual and type(nodes[0][key]) is int for key in fitting)
    # For Cytoscape, NetworkX writes the node 7 as {"id": "7", "value": 7}, but as 7 in a link.
    numbered |= "value" in fitting and ids == [str(node["value"]) for node in nodes]
    in_range = all(type(end) is int and 0 <= end < len(nodes) for end in used)
    if in_range and not numbered and ids != list(map(str, places)):
        rivals = {*fitting, *({"id", "key"} & set(usual))}
        if used and any(nodes[v][key] not in (v, str(v)) for key in rivals for v in places):
            notes.warn("its links hold numbers that are no ids, so they were read as positions")
        return [*places], "label"
    if fitting:
        keys = [_name(node[fitting[0]], notes) for node in nodes]
        return keys, "id" if fitting[0] in usual else "label"
    if used <= set(map(str, places)) and spelt.isdisjoint(map(str, ids)):
        notes.warn("its links hold numerals that are no ids, so they were read as positions")
        return [*map(str, places)], "label"
    if all(type(end) is int for end in used) and not any(type(key) is int for key in ids):
        outside = next(end for end in used if end not in range(len(nodes)))
        raise notes.error(f"a link ends at {outside}, which is no node's id or position")
    if not usual:
        raise notes.error('some node has no "id"')
    return ids, "id"


def _names_all(nodes: list[dict[str, Any]], key: str, spelt: set[str], usual: bool) -> bool:
    """Whether the nodes' values for `key` include these. An unusual key must also be unique."""
    values = {str(node[key]) for node in nodes if type(node[key]) in (str, int)}
    return spelt <= values and (usual or len(values) == len(nodes))


def _label(node: dict[str, Any], prefer: str, notes: Notes) -> Hashable | None:
    keys = ("id", "name", "label") if prefer == "label" else ("label", "name")
    label = next((node[key] for key in keys if type(node.get(key)) in (str, int)), None)
    return None if label is None else _name(label, notes)


def _list_parts(rows: list[Any], notes: Notes) -> _Parts | None:
    """The graph of a list of lists of numbers, unless these are plain edges."""
    if notes.options.columns or not all(isinstance(row, list) for row in rows):
        return None
    widths, places = set(map(len, rows)), range(len(rows))
    if notes.options.cost is not None and widths == {len(rows)}:
        # NaN is unequal to itself, and would hide that a matrix is symmetric.
        rows = [[MISSING if c is None or c != c else c for c in row] for row in rows]
    if widths == {2} or not all(type(cell) in (int, float, bool) for row in rows for cell in row):
        return None
    if widths == {len(rows)} and len(rows) > 2 and is_adjacency(np.array(rows, dtype=object)):
        notes.warn(f"read as an adjacency matrix; {_AS_EDGES}")
        return [*places], [(v, w, rows[v][w]) for v in places for w in places if rows[v][w]]
    if all(type(cell) is int and cell in places for row in rows for cell in row):
        arcs = {(v, w) for v in places for w in rows[v]}
        mutual = all(v != w and (w, v) in arcs for v, w in arcs)
        if arcs and (mutual or len(widths) > 2 or (min(widths) < 2 < len(rows))):
            notes.warn(f"read each inner list as the neighbours of a vertex; {_AS_EDGES}")
            return [*places], sorted(arcs)
    if len(widths) > 2:
        notes.warn(f"its inner lists differ in length, so they may list neighbours; {_AS_EDGES}")
    return None


def _listed_edges(
    edges: list[Any] | dict[str, Any], notes: Notes, by_column: bool = False
) -> list[Any]:
    """The edges one by one, though they may come as a list of tails and a list of heads."""
    if isinstance(edges, dict):
        return _table_edges(edges, notes) or list(edges.values())
    if len(edges) != 2 or notes.options.columns or not all(isinstance(e, list) for e in edges):
        return edges
    tails, heads = edges
    if by_column and len(tails) != len(heads):
        raise notes.error(f'its "edge_index" has {len(tails):,} tails, but {len(heads):,} heads')
    kinds = set(map(type, tails + heads))
    if len(tails) != len(heads) or not (by_column or kinds in ({int}, {str})):
        return edges
    if not by_column and len(tails) > 3:
        notes.warn(f"read its two lists as the tails and the heads of the edges; {_AS_EDGES}")
    elif not by_column:
        if len(tails) == 3:
            notes.warn(f"read its two lists as two edges, not as tails and heads; {_AS_EDGES}")
        return edges
    return list(zip(tails, heads, strict=True))


def _table_edges(table: dict[str, Any], notes: Notes) -> list[Any] | None:
    """The edges of a table that is stored by column, as pandas and R write it."""
    names, columns = list(table), list(table.values())
    named = notes.options.columns or known_columns(names)
    if len(names) < 2:
        return None
    if all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        index = list(columns[0])
        numbered = all(map(str.isdigit, index)) and not set(index) <= set(names)
        if known_columns(index) or not (named or numbered):
            return None
        columns = [[column[key] for key in index] for column in columns]
    elif not named or not all(isinstance(c, list) and len(c) == len(columns[0]) for c in columns):
        return None
    elif not notes.options.columns and any(name in c for c in columns for name in names[:9]):
        return None  # The keys are vertices.
    rows = [list(map(str, row)) for row in zip(*(column[:200] for column in columns), strict=True)]
    return list(zip(*(columns[c] for c in wanted_columns(names, notes, rows=rows)), strict=True))


def _mapping_parts(value: dict[str, Any], notes: Notes) -> _Parts | None:
    """The graph of an object that has no nodes and links."""
    if edges := _table_edges(value, notes):
        return [], edges
    members = list(value.values())
    if all(isinstance(member, list) for member in members):
        nested = all(isinstance(item, list | dict) for member in members for item in member)
        if nested and len(members) == 1 and members[0]:
            return _list_parts(members[0], notes) or ([], _listed_edges(members[0], notes))
        # Beside a list of names, a list of pairs is no vertex's neighbours.
        if len({isinstance(member[0], list) for member in members if member}) > 1:
            return None
        (notes.warn if nested else notes.add)(_BY_KEY)
        edges = [(key, other) for key, others in value.items() for other in others]
        if doubt := row_of_data(value, ((*edge, None) for edge in edges)):
            warn_of_no_neighbours(doubt[0], doubt[1], notes)
        return list(value), edges
    if not all(isinstance(member, dict) for member in members):
        return None
    if any(members) and all(member.keys() <= value.keys() for member in members):
        notes.add(_BY_KEY)
        arcs = ((v, w, data) for v, member in value.items() for w, data in member.items())
        return list(value), [arc for arc in arcs if arc[2] not in (0, None)]
    return ([], members) if notes.options.columns or known_columns(list(members[0])) else None


def _split_frame(value: Any, notes: Notes) -> Any:
    """pandas' orient="split" as a list of records. Anything else stays as it is."""
    if isinstance(value, dict) and all(isinstance(value.get(k), list) for k in ("columns", "data")):
        names = list(map(str, value["columns"]))
        rows = value["data"]
        full = all(isinstance(row, list) and len(row) == len(names) for row in rows)
        if notes.options.cost is not None and full:
            wanted = wanted_columns(names, notes)
            return [tuple(row[column] for column in wanted) for row in rows]
        if known_columns(names) and all(isinstance(row, list) for row in rows):
            return [dict(zip(names, row, strict=False)) for row in rows]
    return value
