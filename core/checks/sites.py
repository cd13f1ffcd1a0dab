"""The certificate of a packing with a gap: weights on sites that no two of its copies can touch.

The search for a copy that touches too little tries them all, depth first, along the arcs that can
carry each subtree. It leaves a partial copy as soon as that touches enough. Of the copies that
differ by swapping alike siblings or the pattern's halves, only the first in order is tried.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.copies import (
    FOUND,
    REFUTED,
    UNFINISHED,
    Budget,
    carrying_arcs,
    edges_with_room,
    renumbered,
)
from treepack.core.checks.distances import NONE, balls, grouped
from treepack.core.checks.loops import Loop
from treepack.core.checks.obeying import Ground, among
from treepack.core.checks.verdict import first, name, name_list
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.graph import Graph
from treepack.core.graph.edges import edge_keys
from treepack.core.pattern import Pattern

SITES_BUDGET = Budget(steps=10_000_000_000, steps_per_edge=1000)
# Pairs of a site and a vertex that touches it.
MOST_TOUCHES = 100_000_000
# The search returns to Python after so many steps: at first to be compiled, later for Ctrl-C.
_FIRST_STRETCH, _LONGEST_STRETCH = 1 << 12, 1 << 27


class Sites(NamedTuple):
    """Weighted sites in a graph."""

    graph: Graph
    radius: int  # a vertex touches a site from so far
    ends: Array  # per site, as are the next two
    group: Array  # counted from 0
    weight: Array
    scale: int


class _Tally(NamedTuple):
    """What the vertices of a partial copy touch."""

    touched: Array  # v touches the sites touched[starts[v]:starts[v + 1]]
    starts: Array
    group: Array  # per site, as are the next two
    weight: Array
    touches: Array
    total: Array  # per group
    scale: int


class _Search(NamedTuple):
    """The places of a centred pattern are filled in their order."""

    starts: Array  # as those of `carrying_arcs`
    halves: int
    parent: Array  # per place, as are the next five
    kind: Array
    younger: Array  # how many alike siblings follow it
    vertex: Array
    next_arc: Array
    last_arc: Array
    taken: Array  # per vertex
    place: Array  # one number: the place that is being filled


def bound_by_sites(graph: Graph, ground: Ground, gap: int, scale: int, listed: Any) -> int:
    """The bound that a certificate's sites prove; docs/reference/results.md gives the rule."""
    sites = _checked_sites(graph, gap, scale, listed)
    try:
        copy = light_copy(ground, SITES_BUDGET, sites)
    except UndecidedError as error:
        raise UndecidedError(
            f"could not decide whether every copy touches enough sites to prove the bound: {error}"
        ) from None
    if copy is not None:
        raise VerificationError(
            f"infeasible certificate: the copy {name_list(graph, copy)} touches less than the "
            f"scale of {scale} in every group of sites, so the bound is not proved"
        )
    totals = np.zeros(len(sites.group), np.int64)
    np.add.at(totals, sites.group, sites.weight)
    return int((totals // scale).sum())


def _checked_sites(graph: Graph, gap: int, scale: int, listed: Any) -> Sites:
    if gap < 1:
        raise VerificationError('bad certificate: "sites" need a gap of 1 or more')
    rows = _integer_rows(listed)
    if rows is None or (rows < 0).any() or (rows[:, 3] > scale).any():
        raise VerificationError(
            "bad certificate: each site must be [group, u, v, weight], "
            f"in integers from 0, with a weight of at most {scale}"
        )
    if (rows[:, 1:3] >= graph.vertex_count).any():
        raise VerificationError("bad certificate: an id in a site is not in the graph")
    ends, weight = rows[:, 1:3].astype(np.int32), rows[:, 3].astype(np.int64)
    if len(pairs := ends[ends[:, 0] != ends[:, 1]]):
        if gap % 2 == 0:
            raise VerificationError("bad certificate: with an even gap, a site is a single vertex")
        _check_edges(graph, pairs)
    useful = weight > 0
    group = np.unique(rows[useful, 0], return_inverse=True)[1]
    return Sites(graph, gap // 2, np.ascontiguousarray(ends[useful]), group, weight[useful], scale)


def _integer_rows(listed: Any) -> Array | None:
    if isinstance(listed, np.ndarray):
        return listed if listed.dtype.kind in "iu" and listed.shape[1:] == (4,) else None
    if type(listed) is not list or any(type(row) is not list or len(row) != 4 for row in listed):
        return None
    numbers = [number for row in listed for number in row]
    if not set(map(type, numbers)) <= {int}:
        return None
    try:
        return np.array(numbers, np.int64).reshape(-1, 4)
    except OverflowError:
        return np.array(numbers, object).reshape(-1, 4)


def _check_edges(graph: Graph, pairs: Array) -> None:
    keys = np.sort(edge_keys(*pairs.T))
    missing = np.ones(len(keys), np.bool_)
    for found in graph.in_parts(_found_among, keys):
        missing &= ~found
    if (stray := first(missing)) is not None:
        one, other = (name(graph, end) for end in divmod(int(keys[stray]), 1 << 32))
        raise VerificationError(
            f"bad certificate: a site joins {one} to {other}, but the graph does not"
        )


def _found_among(chunks: Iterable[Array], keys: Array) -> Array:
    found = np.zeros(len(keys), np.bool_)
    for edges in filter(len, chunks):
        own = edge_keys(*edges.T)
        near = slice(*np.searchsorted(keys, [own[0], own[-1] + 1]))
        found[near] = among(keys[near], own)
    return found


def light_copy(ground: Ground, budget: Budget, sites: Sites | None = None) -> Array | None:
    """A copy, by place, that reaches the scale in no group, or None. May raise UndecidedError."""
    graph, present, pattern = ground.graph, ground.present, ground.pattern.centred
    edges = edges_with_room(graph, present, pattern, budget.edges, ground.allowed)
    if not len(edges):
        return None
    ids, edges = renumbered(edges)
    allowed = {colour: marks[ids] for colour, marks in ground.allowed.items()}
    neighbours, starts, rooted = carrying_arcs(edges, len(ids), pattern, allowed)
    # The root chooses from the end of the same list.
    choices = np.concatenate([neighbours, np.flatnonzero(rooted)], dtype=np.int32)
    search, tally = _start(pattern, starts, len(neighbours), len(choices)), _tally(sites, ids)
    limit, steps = budget.steps + budget.steps_per_edge * len(edges), 0
    while steps < limit:
        stretch = min(max(steps, _FIRST_STRETCH), _LONGEST_STRETCH, limit - steps)
        if (outcome := _search_on(search, tally, choices, stretch)) != UNFINISHED:
            by_place = np.array(pattern.vertices).argsort()
            return ids[search.vertex[by_place]] if outcome == FOUND else None
        steps += stretch
    raise UndecidedError(f"the search gave up after {limit:,} steps")


def _start(pattern: Pattern, starts: Array, first_root: int, end_of_roots: int) -> _Search:
    parent, kind = np.array(pattern.tree.parent), np.array(pattern.kind)
    younger, vertex, next_arc, last_arc = np.zeros((4, pattern.size), np.int64)
    for place in range(pattern.size - 2, 0, -1):
        if (parent[place], kind[place]) == (parent[place + 1], kind[place + 1]):
            younger[place] = younger[place + 1] + 1
    vertex[0], next_arc[0], last_arc[0] = NONE, first_root, end_of_roots - 1
    taken, place_now = np.zeros(starts.shape[1], np.bool_), np.zeros(1, np.int64)
    halves = int(pattern.tree.halves)
    return _Search(
        starts, halves, parent, kind, younger, vertex, next_arc, last_arc, taken, place_now
    )


def _tally(sites: Sites | None, ids: Array) -> _Tally:
    """For the vertices `ids`, which the search knows by their ranks."""
    pairs, group, weight = [np.empty((2, 0), np.int32)], *np.empty((2, 0), np.int64)
    if sites is not None:
        group, weight, count = sites.group, sites.weight, 0
        rank = np.full(sites.graph.vertex_count, NONE, np.int32)
        rank[ids] = np.arange(len(ids))
        for rows, vertices in balls(sites.graph, sites.ends, sites.radius):
            pairs.append(np.stack([rank[vertices], rows])[:, rank[vertices] != NONE])
            if (count := count + len(rows)) > MOST_TOUCHES:
                raise UndecidedError(f"the sites reach more than {MOST_TOUCHES:,} vertices in all")
    vertices, rows = np.concatenate(pairs, axis=1)
    touched, starts = grouped(vertices, rows, len(ids))
    touches, total = np.zeros((2, len(group)), np.int64)
    return _Tally(touched, starts, group, weight, touches, total, sites.scale if sites else 1)


@Loop
def _search_on(search: _Search, tally: _Tally, choices: Array, steps: int) -> int:
    """Go on for about so many steps. A copy that is found is left in `search.vertex`."""
    while steps > 0:
        steps -= 1
        place = search.place[0]
        former = search.vertex[place]
        if former != NONE:
            search.vertex[place], search.taken[former] = NONE, False
            _untouch(tally, former)
        if search.next_arc[place] > search.last_arc[place]:
            if place == 0:
                return REFUTED
            search.place[0] -= 1
            continue
        v = choices[search.next_arc[place]]
        search.next_arc[place] += 1
        if search.taken[v] or (place == 1 and search.halves and v < search.vertex[0]):
            continue
        search.vertex[place], search.taken[v] = v, True
        steps -= tally.starts[v + 1] - tally.starts[v]
        if not _touch(tally, v):
            if place + 1 == len(search.vertex):
                return FOUND
            _open(search, place + 1)
    return UNFINISHED


def _open(search: _Search, place: int) -> None:
    """A place comes after its elder sibling, and leaves enough arcs for its younger ones."""
    kind, above = search.kind[place], search.vertex[search.parent[place]]
    follows = search.younger[place - 1] > 0
    search.place[0], search.vertex[place] = place, NONE
    search.next_arc[place] = search.next_arc[place - 1] if follows else search.starts[kind, above]
    search.last_arc[place] = search.starts[kind, above + 1] - 1 - search.younger[place]


def _touch(tally: _Tally, v: int) -> bool:
    """Add a vertex to the partial copy, and say whether a group has now reached the scale."""
    enough = False
    for i in range(tally.starts[v], tally.starts[v + 1]):
        site = tally.touched[i]
        tally.touches[site] += 1
        if tally.touches[site] == 1:
            tally.total[tally.group[site]] += tally.weight[site]
            enough = enough or tally.total[tally.group[site]] >= tally.scale
    return enough


def _untouch(tally: _Tally, v: int) -> None:
    for i in range(tally.starts[v], tally.starts[v + 1]):
        site = tally.touched[i]
        tally.touches[site] -= 1
        if tally.touches[site] == 0:
            tally.total[tally.group[site]] -= tally.weight[site]
