"""Graphs whose header declares how many vertices they have, which are then numbered from 1."""

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.source import limits
from treepack.core.formats.source.notes import Notes
from treepack.core.graph import MAX_VERTICES, Graph
from treepack.core.graph.builder import IntegerPairs, from_ids, from_positions
from treepack.core.graph.names import Names
from treepack.core.wording import counted


class NumberedEdges:
    """Collects edges between the vertices 1..count. A file that counts from 0 gets a warning."""

    def __init__(self, count: int, notes: Notes) -> None:
        check_vertex_count(count, notes)
        self.pairs = IntegerPairs()
        self._count = count
        self._notes = notes
        self._zero_line: int | None = None

    def add(self, pairs: Array, lines: Array, costs: Array | None = None) -> None:
        """Keep (c, 2) vertex numbers, which stand on the given lines of the file."""
        check_range(pairs, 0, self._count, lines, self._notes)
        if self._zero_line is None and not pairs.all():
            self._zero_line = int(lines[np.argmin(pairs.all(axis=1))])
        self.pairs.add(pairs, costs)

    def first_number(self) -> int:
        """The number of the first vertex, once all edges are in."""
        check_vertex_count(self._count, self._notes, self.pairs.count)
        if self._zero_line is None:
            return 1
        if self.pairs.high == self._count:
            raise self._notes.error(f"vertex 0 is outside 1..{self._count}", self._zero_line)
        self._notes.warn("numbers its vertices from 0, though its format counts from 1")
        return 0

    def build(self) -> Graph:
        return counting_graph(self.pairs, self._count, self.first_number())


def counting_graph(pairs: IntegerPairs, count: int, first: int) -> Graph:
    """The graph on `count` vertices that are numbered from `first`."""
    ids = (chunk - first for chunk in pairs)
    return from_ids(Names.counting(count, first), ids, costs=pairs.costs)


def two_sided_graph(pairs: IntegerPairs, sides: dict[str, Array]) -> Graph:
    """The graph in which each column numbers its own vertices. `sides` lists them, in order."""
    labels = [f"{side}:{number}" for side, numbers in sides.items() for number in numbers.tolist()]
    left, right = map(Names.from_sorted_integers, sides.values())
    positions = (
        np.column_stack((left.ids_of(chunk[:, 0]), right.ids_of(chunk[:, 1]) + len(left)))
        for chunk in pairs
    )
    return from_positions(labels, positions, costs=pairs.costs)


def two_mode_graph(pairs: IntegerPairs, shape: tuple[int, int], first: int, notes: Notes) -> Graph:
    """The graph that joins the rows of a matrix to its columns, each numbered from `first`."""
    check_vertex_count(sum(shape), notes, pairs.count)
    notes.add("the matrix is {:,} by {:,}: its vertices are row:N and column:N".format(*shape))
    rows, columns = (np.arange(first, first + count) for count in shape)
    return two_sided_graph(pairs, {"row": rows, "column": columns})


def check_range(pairs: Array, low: int, high: int, lines: Array, notes: Notes) -> None:
    """Refuse a vertex number outside low..high. Row i of `pairs` stands on `lines[i]`."""
    if pairs.size and not low <= pairs.min() <= pairs.max() <= high:
        place = tuple(np.argwhere((pairs < low) | (pairs > high))[0])
        raise notes.error(f"vertex {pairs[place]} is outside 1..{high}", int(lines[place[0]]))


def check_vertex_count(count: int, notes: Notes, edges: int = MAX_VERTICES) -> None:
    """Refuse a declared count before any memory is spent on it."""
    if count > MAX_VERTICES:
        raise notes.error(f"declares {count:,} vertices; the limit is {MAX_VERTICES:,}")
    if count > 2 * edges + limits.MAX_UNUSED_VERTICES:
        raise notes.error(
            f"declares {count:,} vertices but lists {counted(edges, 'edge')}; "
            f"the limit is {limits.MAX_UNUSED_VERTICES:,} vertices that no edge could touch"
        )


def check_listed(declared: int, listed: int, what: str, notes: Notes) -> None:
    """Refuse a file that lists fewer things than it declares, and warn if it lists more."""
    counts = f"the header declares {declared:,} {what}, but the file lists {listed:,}"
    if listed < declared:
        raise notes.error(f"is cut short: {counts}")
    if listed > declared:
        notes.warn(counts)
