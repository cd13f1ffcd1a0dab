"""Handing a file to its reader. The content tells the format; the extension settles the rest."""

import os
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from http import HTTPStatus

from treepack.core.errors import InputError
from treepack.core.formats.chips.ibm_csv import looks_like_ibm_csv, read_ibm_csv
from treepack.core.formats.options import ReadOptions, format_of_suffix
from treepack.core.formats.parts.choosing import Kind, Preview, choose_files
from treepack.core.formats.parts.joining import joined_text, plan_joining
from treepack.core.formats.readers import (
    adjacency_list,
    dot,
    gml,
    konect,
    matrix_market,
    pajek,
    sndlib,
)
from treepack.core.formats.readers.adjacency_matrix import read_matrix
from treepack.core.formats.readers.arrays.npz import read_npz
from treepack.core.formats.readers.dimacs import dimacs_dialect, read_dimacs
from treepack.core.formats.readers.edge_list import read_edge_list
from treepack.core.formats.readers.graph6 import graph6_dialect, read_graph6
from treepack.core.formats.readers.graphml import read_graphml
from treepack.core.formats.readers.json_graph import read_json
from treepack.core.formats.readers.lgl import looks_like_lgl, read_lgl
from treepack.core.formats.readers.metis import metis_evidence, read_metis
from treepack.core.formats.readers.tgf import looks_like_tgf, read_tgf
from treepack.core.formats.source.archives import Content, open_content, open_member
from treepack.core.formats.source.costs import refuse_costs
from treepack.core.formats.source.members import Member, text_bytes
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.cells import all_differ
from treepack.core.formats.tables.column_names import known_columns
from treepack.core.formats.tables.foreign import refuse_foreign, refuse_hypergraph
from treepack.core.formats.tables.header_row import starts_with_usual_header
from treepack.core.formats.tables.layout import find_shape
from treepack.core.formats.tables.matrix import evident_matrix
from treepack.core.formats.tables.rows import column, take_sample
from treepack.core.formats.tables.unwrap import unwrap
from treepack.core.graph import Graph, chip_attributes

_TEXT_READERS: dict[str, Callable[[Text], Graph]] = {
    "edgelist": read_edge_list,
    "adjlist": adjacency_list.read_adjacency_list,
    "sif": adjacency_list.read_sif,
    "matrix": read_matrix,
    "konect": konect.read_konect,
    "metis": read_metis,
    "mtx": matrix_market.read_matrix_market,
    "dimacs": read_dimacs,
    "pace": read_dimacs,
    "pajek": pajek.read_pajek,
    "gml": gml.read_gml,
    "graphml": read_graphml,
    "gexf": read_graphml,
    "dot": dot.read_dot,
    "sndlib": sndlib.read_sndlib,
    "tgf": read_tgf,
    "lgl": read_lgl,
    "json": read_json,
    "ibm": read_ibm_csv,
    "graph6": read_graph6,
    "sparse6": read_graph6,
}
_WITH_VERTEX_ATTRIBUTES = (
    "graphml",
    "gexf",
    "gml",
    "dot",
    "json",
    "pajek",
    "metis",
    "dimacs",
    "ibm",
)
# Far more than any vendor's file has. To look inside a larger archive would take long.
_MOST_CHIP_BYTES = 2**27
_XML = re.compile(rb"\s*<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf|html)\b|network\s+xmlns)", re.I)
_JSON = re.compile(rb'(?:\s++|//[^\n]*+)*+(\{\s*+["}]|\[\s*+[\[{]|\[\s*+\]\s*$|[\[{]\s*$)')
_NUMBER_PAIR = re.compile(r"\s*\d+[\s,;|]+\d+")
_FAILURES = "|".join(re.escape(status.phrase) for status in HTTPStatus if status >= 400)
_FAILED_DOWNLOAD = re.compile(
    rf"\s*+(http\S*+ )?(error:? )?([45]\d\d[:. -]++)?({_FAILURES}|(file|page|entry) not found|"
    r"access denied|invalid request|error code: \d++)[.!]?\s*+"
    r"|version https://git-lfs\.(?s:.*)",
    re.IGNORECASE,
)


def read_file(path: str, options: ReadOptions) -> Graph:
    notes = Notes("standard input" if path == "-" else path, options)
    with ExitStack() as stack:
        content = open_content(path, notes, stack, choose_graph_files)
        if content.parts:
            graph = _read_parts(content.parts, notes)
        elif content.binary_format:
            graph = _read_binary(content, notes)
        else:
            graph = _read_text(Text(content.chunks, content.name, notes), content.packed)
    if notes.wanted_graph:
        notes.choose_graph(1)
    if options.chip is not None and chip_attributes(graph) is None:
        raise notes.error("is no vendor's description of a chip, so --chip does not apply")
    _warn_of_case(graph, notes)
    graph.source = None if path == "-" else path
    return notes.publish(graph)


def may_be_chip(path: str, options: ReadOptions) -> bool:
    if path == "-" or not (os.path.isfile(path) or os.path.isdir(path)):
        return path == "-" or os.path.exists(path)  # A pipe can be read only once.
    if text_bytes(path) > _MOST_CHIP_BYTES:
        return False
    notes = Notes(path, options)
    notes.is_of_part = True  # so that nothing is unpacked ahead
    with suppress(InputError), ExitStack() as stack:
        content = open_content(path, notes, stack, choose_graph_files)
        if content.parts or content.binary_format:
            return content.binary_format == "xlsx"
        name = options.format or detect_format(Text(content.chunks, content.name, notes))
        return name in ("json", "ibm")
    return False


def _warn_of_case(graph: Graph, notes: Notes) -> None:
    if graph.names.integers is not None:
        return
    names = [name for name in graph.names if type(name) is str]
    text = "".join(names)
    if text in (text.lower(), text.upper()) or len(set(map(str.lower, names))) == len(names):
        return
    spellings: dict[str, str] = {}
    name = next(name for name in names if spellings.setdefault(name.lower(), name) != name)
    twin = spellings[name.lower()]
    notes.warn(
        f"kept {shown(twin)} and {shown(name)} apart, though they differ only in letter case"
    )


def choose_graph_files(members: list[Member], notes: Notes) -> list[Member]:
    return choose_files(members, notes, lambda member: _preview(member, notes.options))


def _preview(member: Member, options: ReadOptions) -> Preview:
    notes = Notes("", options).of_part(member.name)
    with suppress(InputError), ExitStack() as stack:
        content = open_member(member, notes, stack)
        if content.binary_format == "parquet" and content.file:
            from treepack.core.formats.readers.parquet import columns_of

            names, _ = columns_of(content.file, notes)
            return Preview(Kind.EDGES if known_columns(names) else Kind.ROWS, tuple(names))
        if content.binary_format:
            return Preview(Kind.GRAPH)
        text = Text(content.chunks, content.name, notes)
        if (name := detect_format(text)) == "ibm":
            return Preview(Kind.NO_GRAPH)  # so that an edge list beside it is preferred
        if name != "edgelist":
            is_graph = name != "json" or re.search(rb'(?i)\A\s*\[|"(edges|links|nodes)"', text.head)
            return Preview(Kind.GRAPH if is_graph else Kind.NO_GRAPH)
        unwrap(text)
        if (shape := find_shape(text, sample := take_sample(text))).usual:
            keyed = all_differ(column(sample.rows, shape.columns[0]))
            return Preview(Kind.EDGES if shape.named else Kind.ROWS, shape.header, keyed)
    return Preview(Kind.NO_GRAPH)


def are_parquet(parts: list[Member], notes: Notes) -> bool:
    first = next((part for part in parts if part.size), parts[0])
    with ExitStack() as stack:
        found = open_member(first, notes.of_part(first.name), stack).binary_format == "parquet"
    if found and notes.options.format not in (None, "parquet"):
        raise notes.error(f"its parts are Parquet, not {notes.options.format}")
    return found


def _read_parts(parts: list[Member], notes: Notes) -> Graph:
    if not are_parquet(parts, notes):
        return _read_text(joined_text(parts, plan_joining(parts, notes), notes), packed=True)
    from treepack.core.formats.readers.parquet import read_parquet_parts

    graph = read_parquet_parts(parts, notes)
    graph.format = "parquet"
    return graph


def _read_text(text: Text, packed: bool) -> Graph:
    notes = text.notes
    if text.complete and not text.head.strip():
        raise notes.error("is empty")
    name = notes.options.format or detect_format(text)
    if name not in _TEXT_READERS:
        raise notes.error(f"is text, not {name}; --format edgelist reads a table of text")
    graph = _read_as(name, text)
    # A checksum comes last, so compressed data is read to its end.
    for _ in text.chunks if packed else ():
        pass
    graph.format = name
    return graph


def _read_as(name: str, text: Text) -> Graph:
    if name in ("adjlist", "sif", "graph6", "sparse6"):
        refuse_costs(f"the format {name}", text.notes)
    if text.notes.options.vertex_cost is not None and name not in _WITH_VERTEX_ATTRIBUTES:
        raise text.notes.no_vertex_attributes()
    return _TEXT_READERS[name](text)


def _read_binary(content: Content, notes: Notes) -> Graph:
    assert content.file is not None and content.binary_format is not None
    name, stated = content.binary_format, notes.options.format
    if name == "xlsx" and stated in (None, "xlsx", "edgelist", "adjlist", "matrix", "ibm"):
        from treepack.core.formats.readers.xlsx import sheet_as_csv

        chunks = sheet_as_csv(content.file, notes)
        notes.options = replace(
            notes.options, separator=",", encoding="utf-8", comments=notes.options.comments or ""
        )
        text = Text(chunks, "", notes)
        if stated in (None, "xlsx"):
            stated = "ibm" if looks_like_ibm_csv(text) else _table_format(text)
        graph = _read_as(stated, text)
    elif stated not in (None, name):
        raise notes.error(f"is a {name} file, not {stated}")
    elif name == "npz":
        graph = read_npz(content.file, notes)
    elif name == "mat":
        from treepack.core.formats.readers.arrays.matlab import read_mat

        graph = read_mat(content.file, notes)
    else:
        from treepack.core.formats.readers.parquet import read_parquet

        graph = read_parquet(content.file, notes)
    graph.format = name
    return graph


def detect_format(text: Text) -> str:
    """The name in FORMATS of the format that `text` is in."""
    # Many programs besides MATLAB name their matrices .mat.
    hint = None if text.suffix == ".mat" else format_of_suffix(text.suffix)
    if len(text.head) < 300 and _FAILED_DOWNLOAD.fullmatch(text.head.decode()):
        raise text.notes.error(f"holds {shown(text.head_lines[0])}, not a graph; download it again")
    refuse_hypergraph(text)
    marked = _marked_format(text)
    if marked:
        return marked
    refuse_foreign(text)
    if looks_like_ibm_csv(text):
        return "ibm"
    options = text.notes.options
    if hint == "adjlist":
        return hint
    # Under a header, the cells after the third describe an edge, and are no further neighbours.
    if (
        hint == "sif"
        and options.header is not False
        and starts_with_usual_header(take_sample(text))
    ):
        return "edgelist"
    if options.columns or options.separator or options.header is not None:
        if hint == "sif" and not options.columns:
            return hint
        return "json" if hint == "json" else _table_format(text)
    if hint in ("parquet", "xlsx", "npz") or (hint and _hint_holds(hint, text)):
        return hint
    found = _unmarked_format(text)
    if hint not in (None, "edgelist", "konect", found):
        text.notes.warn(f"read as {found}, in spite of its extension; --format {hint} overrules")
    return found


def _marked_format(text: Text) -> str | None:
    """The format that announces itself."""
    head = text.head
    if _XML.match(head):
        telling = re.search(rb"<(?:\w+:)?(graphml|gexf|networkStructure)\b", head)
        tag = telling[1].decode() if telling else "graphml"
        return "sndlib" if tag == "networkStructure" else tag
    if six := graph6_dialect(text):
        return six
    if _JSON.match(head):
        return "json"
    if any(map(matrix_market.BANNER.match, text.head_lines[:50])):
        return "mtx"
    if konect.FIRST_LINE.match(head):
        return "konect"
    if dot.START.match(head):
        return "dot"
    if sndlib.START.match(head):
        return "sndlib"
    if gml.START.match(head):
        return "gml"
    if b"*" in head and pajek.START.search(head):
        return "pajek"
    return dimacs_dialect(text)


def _hint_holds(hint: str, text: Text) -> bool:
    """Whether to trust an extension. Plain edge lists turn up under all of them."""
    if hint == "edgelist":
        return False
    if hint == "sif":
        return any(len(line.split()) != 2 for line in text.first_rows())
    if hint in ("tgf", "lgl") and re.search(rb"(?m)^\s*#[ \t]*\S*[ \t]*$", text.head):
        return True
    if hint == "mtx":
        size = matrix_market.size_line(text)[1]
        return bool(size) and (size[0] == size[1] or size[2] > 0) and _within(text, size)
    lines = [line for line in text.head_lines[:200] if line.strip()[:1] not in ("", "#", "%")]
    if hint == "metis":
        return metis_evidence(text) != "none" or all(len(line.split()) < 2 for line in lines[:1])
    return not lines or not all(map(_NUMBER_PAIR.match, lines))


def _within(text: Text, size: list[int]) -> bool:
    """Whether the first entries fit a matrix of this size."""
    entries = [
        re.findall(r"\d{1,18}", line)[:2] for line in text.head_lines[:200] if "%" not in line
    ]
    return all(int(number) <= max(size[:2]) for entry in entries for number in entry)


def _unmarked_format(text: Text) -> str:
    notes = text.notes
    for name, fits in (("tgf", looks_like_tgf), ("lgl", looks_like_lgl)):
        if fits(text):
            notes.add(f"read as {name.upper()}; --format edgelist takes its # lines for comments")
            return name
    if adjacency_list.looks_like_adjacency_list(text):
        notes.add("read as an adjacency list; --format edgelist reads its rows as edges")
        return "adjlist"
    evidence = metis_evidence(text)
    if evidence in ("exact", "likely"):
        notes.warn("read as METIS, which its lines fit; --format edgelist reads them as edges")
        return "metis"
    return _table_format(text)


def _table_format(text: Text) -> str:
    """Whether rows of cells are an "edgelist" or a "matrix"."""
    notes = text.notes
    if not notes.options.columns and evident_matrix(take_sample(text)):
        notes.warn("read as a matrix; --format edgelist reads its rows as edges")
        return "matrix"
    return "edgelist"
