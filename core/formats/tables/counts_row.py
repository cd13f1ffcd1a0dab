"""A first row of an edge list that counts the vertices and edges, or may be an edge itself."""

import numpy as np

from treepack.core.formats.naming.numbered import check_vertex_count, counting_graph
from treepack.core.formats.naming.textual import TextualEdges
from treepack.core.formats.source.costs import cost_of
from treepack.core.formats.source.fields import as_counts
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text
from treepack.core.formats.tables.rows import Sample
from treepack.core.graph import Graph
from treepack.core.graph.builder import IntegerPairs

# With this many edges, it is no accident if the first row counts them.
_CONVINCING_EDGES = 10


def counts_row(sample: Sample, notes: Notes) -> tuple[int, ...]:
    """The first row, if it could be `vertices edges` or `vertices vertices edges`."""
    rows = sample.rows
    counts = as_counts(rows[0].cells)
    if notes.options.header is False or notes.options.columns or not counts or len(rows) < 2:
        return ()
    if notes.options.cost in ("1", "2"):
        return ()
    if len(counts) != 2 and not (len(counts) == 3 and counts[0] == counts[1]):
        return ()
    ends = as_counts([cell for row in rows[1:] for cell in row.cells[:2]])
    plain = list(map(str, counts)) == rows[0].cells and max(counts) < 2**63
    if not (plain and ends and max(ends) <= counts[0]):
        return ()
    fits = counts[-1] >= len(rows) - 1 or counts[-1] >= max(ends)
    return tuple(counts) if fits and len({len(row.cells) for row in rows[1:]}) == 1 else ()


def settle_counts_row(
    edges: TextualEdges, row: tuple[int, ...], line: int, text: Text
) -> Graph | None:
    """The graph with its declared vertices if the first row counts them; else add that edge."""
    if not row:
        return None
    notes, pairs = text.notes, edges.integers
    vertices, declared, stated = row[0], row[-1], notes.options.header
    wording = shown(" ".join(map(str, row)))
    first = min(pairs.low, 1)
    numbered = edges.count == pairs.count and first >= 0
    if numbered and vertices == pairs.count and _is_no_edge(pairs, declared, vertices):
        vertices, declared = declared, vertices
    within = numbered and pairs.high <= vertices
    fits = within and declared == pairs.count
    if fits and (stated or declared >= _CONVINCING_EDGES or len(row) == 3):
        if not stated:
            notes.warn(f"took the first row, {wording}, for counts; --no-header makes it an edge")
    elif within and (stated or _is_no_edge(pairs, vertices, declared)):
        mismatch = (
            f"the first row, {wording}, declares {declared:,} edges, but {pairs.count:,} follow"
        )
        # Some writers count each edge in both directions.
        short = pairs.count < 0.9 * declared and 2 * pairs.count != declared
        if short and not stated and (text.unended_line or pairs.high + 1 >= vertices):
            raise notes.error(
                f"is cut short: {mismatch}; --header reads those, and --no-header makes it an edge"
            )
        notes.warn(f"{mismatch}; took it for counts (--no-header makes it an edge)")
    else:
        near = (
            within
            and (pairs.low, pairs.high) == (0, vertices - 1)
            and abs(declared - pairs.count) < declared / 10
        )
        if not stated and (fits or (near and declared >= _CONVINCING_EDGES)):
            notes.warn(
                f"took the first row, {wording}, for an edge, though it may count the vertices "
                "and edges; --header or --no-header settles it"
            )
        if not stated:
            # The row is a loop, which needs no cost, or it has no cell for one.
            costs = (
                None if notes.options.cost is None else np.array([cost_of(None, row, notes, line)])
            )
            pairs.add(np.array([row[:2]]), costs)
            edges.opening[:0] = row[:2]
        return None
    check_vertex_count(vertices, notes, pairs.count)
    return counting_graph(pairs, vertices, first) if pairs.high < vertices + first else None


def _is_no_edge(pairs: IntegerPairs, vertices: int, edges: int) -> bool:
    """Whether the ids are dense up to `vertices`, and as an id `edges` would stand far apart."""
    return (
        pairs.count >= _CONVINCING_EDGES
        and pairs.high <= vertices < edges - 1
        and edges <= vertices**2
        and 2 * len(pairs.distinct()) > pairs.high
    )
