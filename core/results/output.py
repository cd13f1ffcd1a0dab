"""Saves a result in the format that the file's extension names."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.files import FilePath, atomic_write, check_writable
from treepack.core.formats.options import COMPRESSIONS
from treepack.core.formats.writers.escaping import xml_names
from treepack.core.graph import Graph
from treepack.core.graph.edges import slices
from treepack.core.graph.names import Names
from treepack.core.keywords import python_call
from treepack.core.results import Packing, Result, patterns_of
from treepack.core.results.given_graph import graph_of
from treepack.core.results.json_file import result_to_json
from treepack.core.results.marks import Marks, marks
from treepack.core.results.table import columns, write_csv

# JSON under one of these names would only mislead.
_PICTURES = {".html", ".jpg", ".pdf", ".png", ".svg"}
_OTHER_FORMATS = {".gexf", ".gml", ".parquet", ".tsv", ".xlsx", *COMPRESSIONS}
_GRAPHML_TYPES = {"b": "boolean", "f": "double"}
_EDGES_AT_ONCE = 1 << 16


def output_format(path: FilePath) -> str:
    """One of "csv", "graphml" and "json"."""
    extension = Path(path).suffix.lower()
    if extension in _PICTURES | _OTHER_FORMATS:
        advice = "; `treepack draw` makes pictures" if extension in _PICTURES else ""
        raise InputError(f"cannot write {path}: a result goes in .json, .csv or .graphml{advice}")
    return extension[1:] if extension in (".csv", ".graphml") else "json"


@python_call
def save_result(result: Result, path: FilePath, graph: Any = None) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a result is saved to a path, not to {path!r}")
    form = output_format(path)
    if form == "graphml" and graph is None:
        raise InputError(f"cannot write {path}: GraphML holds the graph, so call save(path, graph)")
    check_writable(
        path, graph if isinstance(graph, str | os.PathLike) else getattr(graph, "source", None)
    )
    with atomic_write(path, "w") as file:
        if form == "json":
            file.write(result_to_json(result))
        elif form == "csv":
            write_csv(result, file)
        else:
            _write_graphml(result, graph_of(result, graph), file)


def _write_graphml(result: Result, graph: Graph, file: IO[str]) -> None:
    """The whole graph, with the result as attributes, for Gephi and Cytoscape."""
    texts = xml_names(graph.names, "GraphML")
    named = {"parent": texts}  # the columns that stand for names
    if isinstance(result, Packing) and "place" in columns(result):
        named["place"] = []
        for pattern in patterns_of(result):
            places, ranks = Names.ranking(pattern.vertices)
            named["place"] += map(xml_names(places, "GraphML").__getitem__, ranks)
    of_vertices, of_edges = _attributes(graph, result)
    if graph.coordinates is not None:
        of_vertices |= {"x": graph.coordinates[:, 0], "y": graph.coordinates[:, 1]}
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    file.writelines(_keys("node", of_vertices, named))
    file.writelines(_keys("edge", of_edges(*np.empty((2, 0), np.int64)), named))
    file.write('<graph edgedefault="undirected">\n')
    for text, data in zip(texts, _data("node", of_vertices, named), strict=True):
        file.write(f'<node id="{text}">{data}</node>\n')
    for chunk in graph.edge_chunks():
        for edges in slices(chunk, _EDGES_AT_ONCE):
            rows = zip(edges.tolist(), _data("edge", of_edges(*edges.T), named), strict=True)
            file.writelines(
                f'<edge source="{texts[u]}" target="{texts[v]}">{data}</edge>\n'
                for (u, v), data in rows
            )
    file.write("</graph>\n</graphml>\n")


def _attributes(graph: Graph, result: Result) -> Marks:
    """The result's marks. Those of a packing go by the columns of its table.

    In a batch, the places of all patterns are numbered in one row.
    """
    marked = marks(graph, result)
    if not isinstance(result, Packing):
        return marked
    (_, number, *others), own = columns(result), marked.vertices
    if result.pattern_of is not None:
        pattern = np.array([*result.pattern_of, -1])[own["tree"]]
        first_place = np.cumsum([0, *(one.size for one in patterns_of(result))])[pattern]
        own |= {"pattern": pattern, "place": np.where(pattern < 0, -1, first_place + own["place"])}
    return Marks(
        {number: own["tree"]} | {name: own[name] for name in others},
        lambda u, v: {number: marked.edges(u, v)["tree"]},
    )


def _keys(domain: str, values: dict[str, Array], named: dict[str, list[str]]) -> Iterator[str]:
    for name, column in values.items():
        kind = "string" if name in named else _GRAPHML_TYPES.get(column.dtype.kind, "int")
        yield f'<key id="{domain}_{name}" for="{domain}" attr.name="{name}" attr.type="{kind}"/>\n'


def _data(domain: str, values: dict[str, Array], named: dict[str, list[str]]) -> Iterator[str]:
    cells = [_cells(domain, name, column, named.get(name)) for name, column in values.items()]
    return map("".join, zip(*cells, strict=True))


def _cells(domain: str, name: str, column: Array, texts: list[str] | None) -> Iterator[str]:
    """One <data> element per value, or nothing where the value is missing."""
    present = np.isfinite(column) if column.dtype.kind == "f" else column >= 0
    for value, is_present in zip(column.tolist(), present.tolist(), strict=True):
        text = texts[value] if texts else str(value).lower()
        yield f'<data key="{domain}_{name}">{text}</data>' if is_present else ""
