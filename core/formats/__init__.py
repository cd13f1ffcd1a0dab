"""Reading and writing graphs. The work is imported on first use, to keep `--help` quick.

The ways in are here, in `inputs`, `patterns`, `ranges` and `part_ranges`. Below them, imports run
from writers/ to readers/, chips/, parts/, tables/, naming/ and source/, and on to `options`.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.files import FilePath
from treepack.core.formats.options import ReadOptions

if TYPE_CHECKING:
    from treepack.core.graph import Graph


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comments: str | None = None,
    encoding: str | None = None,
    names: str | None = None,
    graph_index: int | None = None,
    cost: str | int | None = None,
    vertex_cost: str | None = None,
    chip: str | None = None,
) -> "Graph":
    """Read a graph file of any supported format, compressed or not; "-" is standard input.

    Loops and repeated edges are dropped and directions ignored. What was dropped or assumed is
    logged, and kept in the graph's `notes`. The options settle what a file leaves open.

    Args:
        path: The file, or a folder that holds the parts of a table.
        format: The format's name, such as "edgelist" or "metis", if the content misleads.
        columns: The two columns with an edge's ends, by name or by number from 1.
        header: Whether a table's first row names its columns.
        separator: The character between columns. A space stands for any white space.
        comments: The characters that start a comment line in a table; "#%" by default.
        encoding: The text encoding, if it is not UTF-8 and has no byte-order mark.
        names: "id" or "label": what names a vertex in formats that give it both.
        graph_index: Which graph of several to read, counting from 1.
        cost: The column, by name or by number from 1, or the edge attribute that holds each
            edge's cost. An edge that is listed twice has its larger cost. A cost that is missing
            or infinite is read as +inf, with a warning, and no packing by it uses that edge.
        vertex_cost: The vertex attribute that holds each vertex's cost, by the same rules.
        chip: The name of the quantum chip to read, if the file describes several.

    Raises:
        InputError: The file is missing, empty, malformed or past a limit, a wanted cost is
            no number, or no edge or no vertex has a finite one.
    """
    from treepack.core.formats.part_ranges import read_in_parallel
    from treepack.core.formats.readers.dispatch import read_file
    from treepack.core.graph.edges import RUN_EDGES
    from treepack.core.machine import release_freed_memory

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a graph file, not a {type(path).__name__}")
    layout = format, columns, header, separator, comments, encoding, names, graph_index
    options = ReadOptions(*layout, cost, vertex_cost, chip)
    name = os.fsdecode(path)
    graph = read_in_parallel(name, options) or read_file(name, options)
    if graph.edge_count > RUN_EDGES:
        release_freed_memory()
    return graph


@dataclass(frozen=True)
class GraphFile:
    """A graph that is yet to be read, with the keyword arguments of `read_graph`."""

    path: FilePath
    options: Mapping[str, Any] = field(default_factory=dict)

    def read(self) -> "Graph":
        return read_graph(self.path, **self.options)

    def may_be_chip(self) -> bool:
        """Whether the graph could have dead parts, by a look at the file's first bytes."""
        from treepack.core.formats.readers.dispatch import may_be_chip

        return may_be_chip(os.fsdecode(self.path), ReadOptions(**self.options))


def write_graph(graph: "Graph", path: FilePath) -> None:
    """Write `graph` atomically, in the format and compression that the extension names."""
    from treepack.core.formats.writers.dispatch import write_file

    write_file(graph, os.fspath(path))
