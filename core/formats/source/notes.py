"""What the user is told about a file: notes, warnings and errors, each naming it."""

import logging
import math
from bisect import bisect_right
from dataclasses import replace
from operator import itemgetter
from typing import Any

from treepack.core.errors import InputError
from treepack.core.formats.options import ReadOptions
from treepack.core.graph import Graph, missing_costs_note
from treepack.core.wording import quoted


class Notes:
    """The notes on one input or output, and its options. They are logged only on success."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        self.name = name
        self.options = options or ReadOptions()
        #: Each note, with its level in the log.
        self.levels: dict[str, int] = {}
        #: Whether some bytes had to be read in a code page that nobody named.
        self.guessed_encoding = False
        #: Whether a cell like #REF! is an error value. With these options, the user says it is not.
        self.tells_errors = self.options.comments is None and self.options.format != "edgelist"
        self.likely_cost: str | None = None
        #: What to raise if no edge has a cost, since an edge has other attributes than that one.
        self.absent_cost: InputError | None = None
        #: If the text joins several files: the line at which each starts, and its name.
        self.parts: list[tuple[int, str]] = []
        self.is_of_part = False
        self._index_used = False
        self._cost = None if self.options.cost is None else str(self.options.cost)

    def of_part(self, name: str) -> "Notes":
        """Notes whose errors name one file in this input. All else goes to the whole."""
        part = Notes(
            f"{self.name}, in {quoted(name, 200)}", replace(self.options, graph_index=None)
        )
        part.levels, part.is_of_part = self.levels, True
        return part

    def add(self, text: str) -> None:
        self.levels[text] = logging.INFO

    def warn(self, text: str) -> None:
        self.levels[text] = logging.WARNING

    def place(self, line: int) -> str:
        """What a line of the text is called."""
        index = bisect_right(self.parts, line, key=itemgetter(0))
        if not index:
            return f"line {line}"
        start, part = self.parts[index - 1]
        return f"line {line - start + 1} of {quoted(part, 200)}"

    def error(self, cause: str, line: int | None = None) -> InputError:
        place = self.name if line is None else f"{self.name}, {self.place(line)}"
        doubt = "; it is not UTF-8, so it may need --encoding" if self.guessed_encoding else ""
        return InputError(f"{place}: {cause}{doubt}")

    @property
    def asserted(self) -> bool:
        """Whether the user has said that the rows are edges."""
        return self.options.format == "edgelist" or self.options.columns is not None

    @property
    def wanted_graph(self) -> int:
        """The position, from 0, of the graph to read from a file of several."""
        return 0 if self._index_used else (self.options.graph_index or 1) - 1

    def choose_graph(self, count: int, what: str = "graphs") -> int:
        """Confirm that the wanted graph is among `count`, say so, and give its position."""
        wanted = self.wanted_graph
        if wanted >= count:
            raise self.error(f"--graph-index is {wanted + 1}, but it holds only {count}")
        if count > 1:
            if self.options.graph_index is None:
                self.warn(f"holds {count:,} {what}; read the first (--graph-index picks another)")
            elif self._index_used:
                self.warn(f"holds {count:,} {what}; read the first (unpack it to pick another)")
            self._index_used = True
        return wanted

    def publish(self, graph: Graph) -> Graph:
        """Attach the notes and the name of the costs to the finished graph, and log the notes."""
        graph.cost, graph._likely_cost = self._cost, self.likely_cost
        if 0 < graph.missing_costs == graph.edge_count:
            cause = f"the cost {shown(self._cost)} is missing or infinite on every edge"
            raise self.absent_cost or self.error(cause)
        if self.options.vertex_cost is not None:
            self._name_vertex_costs(graph)
        if graph.missing_costs:
            self.warn(missing_costs_note(graph))
        for text in graph.notes:
            self.add(text)
        graph.notes = tuple(self.levels)
        self.log()
        return graph

    def _name_vertex_costs(self, graph: Graph) -> None:
        graph.vertex_cost = wanted = self.options.vertex_cost
        if graph.vertex_costs is None:
            raise self.no_vertex_attributes()
        if graph.vertex_count and graph.vertex_costs.min() == math.inf:
            raise self.error(f"the cost {shown(wanted)} is missing or infinite on every vertex")

    def no_vertex_attributes(self) -> InputError:
        cause = f"its vertices have no attributes, so no {shown(self.options.vertex_cost)}"
        return self.error(f"{cause}; give their costs with --vertex-costs FILE")

    def log(self) -> None:
        for text, level in self.levels.items():
            logging.getLogger("treepack").log(level, "%s: %s", self.name, text)


def shown(value: Any) -> str:
    """A piece of a file, short and harmless enough for a one-line message."""
    if isinstance(value, bytes):
        value = value[:200].decode(errors="replace")
    return quoted(value[:200] if isinstance(value, str) else value, 44)
