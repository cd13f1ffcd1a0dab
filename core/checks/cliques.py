"""The lower bound that dual values on cliques prove for a cover.

docs/reference/certificates.md has the rule, its proof, and the meanings of *level*, *room* and w.

One pass over the edges confirms every pair of every clique, without listing the pairs. The edges
from one vertex come together, so they are indexed by their other ends while its cliques are read.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treepack.core.checks.listed import check_disjoint_copies
from treepack.core.checks.sets import components_under
from treepack.core.checks.verdict import (
    check_range,
    checked_integers,
    checked_scale,
    first,
    name,
    name_list,
    times_listed,
)
from treepack.core.errors import VerificationError
from treepack.core.graph import Graph
from treepack.core.graph.edges import pair_keys
from treepack.core.kernels import Array, lean_kernel, prefetch
from treepack.core.pattern import Pattern
from treepack.core.results.answers import CliqueProof

# With these and a scale of at most 2³⁰, what is summed for one vertex or edge fits 63 bits.
MOST_STAR_WEIGHT = MOST_MEMBERS = 2**31 - 1
# A clique may need more than the scale: alone, one is best at twice that.
MOST_CLIQUE_WEIGHT = 2**30
_LOW_BITS = 30


class Cliques(NamedTuple):
    """The cliques of a CliqueProof, indexed by vertex too."""

    starts: Array
    members: Array
    values: Array
    clique_starts: Array
    cliques_at: Array  # v is in cliques_at[clique_starts[v]:clique_starts[v + 1]]

    def describe(self, graph: Graph, clique: int) -> str:
        members = self.members[self.starts[clique] : self.starts[clique + 1]]
        return f"clique {clique}, {name_list(graph, members)},"


def bound_by_cliques(graph: Graph, pattern: Pattern, proof: CliqueProof, copies: Array) -> int:
    """The bound that `proof` gives beside the packing `copies`, which must have been checked."""
    scale, sizes = checked_scale(proof.scale), np.diff(proof.starts)
    cliques, stars = _cliques(graph, proof), _star_weights(graph, pattern, proof)
    check_disjoint_copies(graph, pattern, proof.trees, "clique ")
    _check_edges(graph, cliques, stars)
    if stars is None:
        level, room, w = 1, pattern.size - 1, np.zeros(graph.vertex_count, np.int64)
    else:
        free_neighbours = pattern.size - 2
        levels = np.clip(sizes - 2, 1, free_neighbours)
        level, room, w = levels, levels * (levels + 1) // 2, -free_neighbours * stars
    np.add.at(w, cliques.members, np.repeat(level * cliques.values, sizes))
    copies, own = (one.reshape(-1, pattern.size).astype(np.int32) for one in (copies, proof.trees))
    part = components_under(_links(cliques, copies, own), graph.vertex_count)
    totals = _sums_if_positive(
        graph.vertex_count,
        (part, np.minimum(w, scale)),
        (part[cliques.members[cliques.starts[:-1]]], -room * cliques.values),
        (part[own[:, 0]], np.maximum(0, scale - w[own].max(axis=1))),
    )
    return int(np.maximum(times_listed(graph, part[copies[:, 0]]), -(-totals // scale)).sum())


def _cliques(graph: Graph, proof: CliqueProof) -> Cliques:
    """Refuses all that can be seen without the edges, which also bounds the work of the pass."""
    sizes = np.diff(proof.starts)
    values = checked_integers(proof.weights, "clique_weights", len(sizes), MOST_CLIQUE_WEIGHT)
    if len(proof.members) > MOST_MEMBERS:
        raise VerificationError(f"bad certificate: the cliques list over {MOST_MEMBERS:,} vertices")
    if (small := first(sizes < 2)) is not None:
        raise VerificationError(f"wrong size: clique {small} has fewer than two vertices")
    check_range(graph, proof.members, "a clique")
    members = proof.members.astype(np.int32, copy=False)
    keys = pair_keys(members, np.repeat(np.arange(len(sizes), dtype=np.int32), sizes))
    keys.sort()
    clique_starts = np.concatenate([[0], np.cumsum(times_listed(graph, members))])
    starts = proof.starts.astype(np.int64)
    cliques = Cliques(starts, members, values, clique_starts, keys.astype(np.int32))
    if (at := first(keys[1:] == keys[:-1])) is not None:
        clique, twice = cliques.describe(graph, cliques.cliques_at[at]), name(graph, keys[at] >> 32)
        raise VerificationError(f"not a clique: {clique} lists {twice} twice")
    del keys
    least_degrees = np.minimum.reduceat(graph.degrees[members], cliques.starts[:-1])
    _refuse_any(graph, cliques, least_degrees < sizes - 1)
    return cliques


def _star_weights(graph: Graph, pattern: Pattern, proof: CliqueProof) -> Array | None:
    """None unless the pattern is a star with two leaves or more."""
    if pattern.is_star and pattern.size > 2:
        given = proof.star_weights if len(proof.star_weights) else np.zeros_like(graph.degrees)
        return checked_integers(given, "star_weights", graph.vertex_count, MOST_STAR_WEIGHT)
    if len(proof.star_weights):
        raise VerificationError(
            f"bad certificate: star_weights need a star with two leaves or more, not {pattern}"
        )
    return None


def _check_edges(graph: Graph, cliques: Cliques, stars: Array | None) -> None:
    sizes = np.diff(cliques.starts)
    missing, overloaded = sizes * (sizes - 1) // 2, None
    for found, edge in graph.in_parts(_pass_over, cliques, stars):
        missing -= found
        overloaded = overloaded or edge
    _refuse_any(graph, cliques, missing != 0)
    if overloaded and stars is not None:
        u, v, load = overloaded
        raise VerificationError(
            f"infeasible certificate: the cliques on the edge from {name(graph, u)} to "
            f"{name(graph, v)} weigh {load}, but the stars at its ends only {stars[u] + stars[v]}"
        )


def _refuse_any(graph: Graph, cliques: Cliques, faulty: Array) -> None:
    if (clique := first(faulty)) is not None:
        raise VerificationError(
            f"not a clique: {cliques.describe(graph, clique)} has two vertices with no edge"
        )


def _pass_over(
    chunks: Iterable[Array], cliques: Cliques, stars: Array | None
) -> tuple[Array, tuple[int, int, int] | None]:
    """How many of these edges each clique has, and the first that is overloaded."""
    found, overloaded = np.zeros(len(cliques.values), np.int64), None
    row_of = np.zeros(len(cliques.clique_starts), np.int32)
    for edges in chunks:
        load = np.zeros(len(edges), np.int64)
        _load_edges(edges, *cliques, row_of, found, load)
        row = None if stars is None else first(load > stars[edges[:, 0]] + stars[edges[:, 1]])
        if row is not None and overloaded is None:
            overloaded = (int(edges[row, 0]), int(edges[row, 1]), int(load[row]))
    return found, overloaded


@lean_kernel
def _load_edges(
    edges: Array,
    starts: Array,
    members: Array,
    values: Array,
    clique_starts: Array,
    cliques_at: Array,
    row_of: Array,
    found: Array,
    load: Array,
) -> None:
    """Add each clique's value to the `load` of its edges, and count those as `found`."""
    end = 0
    while end < len(edges):
        begin, u = end, edges[end, 0]
        while end < len(edges) and edges[end, 0] == u:
            row_of[edges[end, 1]] = end
            end += 1
        for at in range(clique_starts[u], clique_starts[u + 1]):
            prefetch(starts, cliques_at[min(at + 16, len(cliques_at) - 1)])
            prefetch(members, starts[cliques_at[min(at + 8, len(cliques_at) - 1)]])
            clique = cliques_at[at]
            for member in range(starts[clique], starts[clique + 1]):
                row = row_of[members[member]]  # which may be left from another vertex or chunk
                if begin <= row < end and edges[row, 1] == members[member]:
                    load[row] += values[clique]
                    found[clique] += 1


def _links(cliques: Cliques, *packings: Array) -> Iterable[Array]:
    """Pairs that join each vertex of a clique or a copy to the next."""
    members, inner = cliques.members, np.ones(len(cliques.members), np.bool_)
    inner[cliques.starts[1:] - 1] = False
    yield np.column_stack([members[inner], members[1:][inner[:-1]]])
    for copies in packings:
        yield np.column_stack([copies[:, :-1].ravel(), copies[:, 1:].ravel()])


def _sums_if_positive(count: int, *terms: tuple[Array, Array]) -> Array:
    """Each part's sum of the values beside it, if that is positive, and otherwise at most 0.

    A positive sum is at most the scale for each vertex. A negative one may need more than 64 bits.
    """
    high, low = np.zeros((2, count), np.int64)
    for parts, values in terms:
        np.add.at(high, parts, values >> _LOW_BITS)
        np.add.at(low, parts, values % 2**_LOW_BITS)
    high = np.maximum(high + (low >> _LOW_BITS), -1)
    return (high << _LOW_BITS) + low % 2**_LOW_BITS
