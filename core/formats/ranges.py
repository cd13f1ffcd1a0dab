"""Reading byte ranges of a large edge list of integers, so that threads or actors share it."""

import codecs
import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats.options import ReadOptions
from treepack.core.formats.readers.dispatch import detect_format
from treepack.core.formats.readers.edge_list import check_whole, locate_ends
from treepack.core.formats.source.archives import open_content, outer_kind
from treepack.core.formats.source.limits import MAX_LINE_BYTES
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.source.streams import CHUNK_BYTES
from treepack.core.formats.source.text import Block, Text
from treepack.core.formats.tables.layout import find_shape
from treepack.core.formats.tables.rows import take_sample
from treepack.core.formats.tables.shape import Shape
from treepack.core.formats.tables.unwrap import unwrap
from treepack.core.graph import Graph
from treepack.core.graph.builder import IntegerPairs
from treepack.core.threads import streaming_map

_TRIED_BYTES = 2**16
# One thread parses this much at a time.
SHARE_BYTES = 2**22
# From this size on, a file is worth loading a kernel for.
_WORTH_A_KERNEL = 2**25


class NeedsFullReader(Exception):
    """A range holds something unusual. `read_graph` will read it, or say what is wrong."""


@dataclass(frozen=True)
class Plan:
    """How to parse any range of one file."""

    #: The path as the user gave it, and as another process can open it.
    name: str
    path: str
    #: The first byte of the first edge, and the file's size.
    start: int
    size: int
    shape: Shape
    notes: tuple[tuple[str, int], ...]
    format: str

    def files(self) -> list[str]:
        """Those that another process must see as this one does."""
        return [self.path]

    def pairs(self, begin: int, end: int) -> IntegerPairs | None:
        """The pairs of a range, parsed on all the threads, or None if it needs the full reader."""
        pairs = IntegerPairs()
        try:
            for share in streaming_map(partial(_share, self, end), range(begin, end, SHARE_BYTES)):
                pairs.extend(share)
        except (NeedsFullReader, OSError):
            return None
        return pairs


def plan_ranges(path: str | os.PathLike[str], **options: Any) -> Plan | None:
    """A plan for an uncompressed edge list that starts with integers; None for any other input."""
    name = os.fspath(path)
    if name == "-" or not os.path.isfile(name):
        return None
    try:
        plan = _plan(name, Notes(name, ReadOptions(**options)))
        tried = plan and list(parse_range(plan, plan.start, plan.start + _TRIED_BYTES))
    except (InputError, NeedsFullReader, OSError):
        return None
    return plan if tried else None


def _share(plan: Plan, end: int, begin: int) -> IntegerPairs:
    share = IntegerPairs()
    if chunks := list(parse_range(plan, begin, min(begin + SHARE_BYTES, end))):
        share.add(np.concatenate(chunks))
    return share


def parse_range(plan: Plan, begin: int, end: int) -> Iterator[Array]:
    """Yield int64 (c, 2) pairs of names for the lines that start in bytes begin..end-1.

    Ranges that tile 0..plan.size give every edge once. Loops and repeats are still among them.
    """
    worth = plan.size if end > plan.start + _TRIED_BYTES else 0
    with open(plan.path, "rb") as file:
        if os.fstat(file.fileno()).st_size != plan.size:
            raise NeedsFullReader("the file is not the one that was planned")
        if begin > plan.start:
            file.seek(begin - 1)
            _rest_of_line(file)
        else:
            file.seek(plan.start)
        while (left := min(end, plan.size) - file.tell()) > 0:
            data = file.read(min(left, CHUNK_BYTES))
            if not data.endswith(b"\n"):
                data += _rest_of_line(file)
            yield plain_pairs(data, plan.shape, worth)


def plain_pairs(data: bytes, shape: Shape, input_bytes: int) -> Array:
    """The pairs in some lines of an input of this size. Raises NeedsFullReader."""
    if input_bytes >= _WORTH_A_KERNEL:
        from treepack.core.formats.source.scanning import scan_pairs

        separator, comments = shape.dialect.separator, shape.dialect.comments
        scanned = scan_pairs(data, separator, shape.columns, comments, shape.required_width)
        if scanned is not None:
            return scanned
    return _pairs(data, shape)


def edge_list_shape(text: Text) -> Shape | None:
    """The shape of a text whose rows can be parsed apart from each other."""
    if (text.notes.options.format or detect_format(text)) != "edgelist" or unwrap(text):
        return None
    shape = find_shape(text, take_sample(text))
    return None if shape.counts_row or shape.doubtful else shape


def finish_graph(plan: Plan, graph: Graph, rows: int) -> Graph:
    """The graph of all the ranges, with the notes that `read_graph` would give and log."""
    notes = Notes(plan.name)
    notes.levels.update(plan.notes)
    graph.format, graph.source = plan.format, plan.name
    check_whole(plan.shape, graph, rows, notes)
    return notes.publish(graph)


def _plan(name: str, notes: Notes) -> Plan | None:
    options = notes.options
    if not options.wants_only_edges or options.encoding or notes.wanted_graph:
        return None
    if outer_kind(name, notes):
        return None
    with ExitStack() as stack:
        content = open_content(name, notes, stack)
        if (shape := edge_list_shape(Text(content.chunks, content.name, notes))) is None:
            return None
    with open(name, "rb") as file:
        top = b"".join(_rest_of_line(file) for _ in range(shape.skip))
        top = top or codecs.BOM_UTF8 * (file.read(3) == codecs.BOM_UTF8)
        size = file.seek(0, os.SEEK_END)
    if b"\r" in top.replace(b"\r\n", b""):
        return None
    told = tuple(notes.levels.items())
    return Plan(name, os.path.abspath(name), len(top), size, shape, told, "edgelist")


def _rest_of_line(file: IO[bytes]) -> bytes:
    rest = file.readline(MAX_LINE_BYTES // 2)
    if len(rest) == MAX_LINE_BYTES // 2:
        raise NeedsFullReader("a line is very long")
    return rest


def _pairs(data: bytes, shape: Shape) -> Array:
    if not data.endswith(b"\n"):
        last = data.rpartition(b"\n")[2].decode(errors="replace")
        if shape.declared or not data or len(shape.dialect.split(last)) < shape.width:
            raise NeedsFullReader("the file may be cut short")
        data += b"\n"
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n")
    plain = data.isascii() and not any(mark in data for mark in (b"\r", b"\0", b"\x1a", b'"'))
    located = locate_ends(Block(data, 0), shape) if plain else None
    pairs = located[0].integers(located[1]) if located else None
    if pairs is None or shape.dialect.hidden_row(data, shape.width):
        raise NeedsFullReader("some line is not a plain edge between integers")
    return pairs
