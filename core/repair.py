"""Which copies of an earlier packing stay in a repair."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.edges import are_edges
from treepack.core.problem import Problem


class Candidates(NamedTuple):
    """The earlier copies that might stay as copies of one pattern."""

    copies: Array  # with -1 for a vertex that has vanished
    turns: Array  # rising; of two copies in conflict, of whichever patterns, the lower may stay


def kept_copies(
    graph: Graph, problems: Sequence[Problem], candidates: Sequence[Candidates]
) -> list[Array]:
    """For each problem of a batch, or for just one, the candidates that stay.

    In its turn, a copy stays if it is valid, is still wanted, and conflicts with none that stays.
    """
    valid = _valid(graph, problems, candidates)
    lengths = [len(one.copies) for one in valid]
    # From here on, the copies of all patterns are numbered in one row.
    members = np.concatenate([one.copies.ravel() for one in valid])
    sizes = np.repeat([problem.pattern.size for problem in problems], lengths)
    gap = min(problems[0].gap, graph.vertex_count)
    in_conflict, near = _conflicts(graph, members, np.repeat(np.arange(len(sizes)), sizes), gap)
    stays = np.split(~in_conflict, np.cumsum(lengths)[:-1])
    if in_conflict.any():
        _keep_greedily(problems, valid, stays, _ExclusionZone(near, gap, graph.vertex_count))
    each = zip(valid, stays, problems, strict=True)
    return [one.copies[marks][: problem.count] for one, marks, problem in each]


def _valid(
    graph: Graph, problems: Sequence[Problem], candidates: Sequence[Candidates]
) -> list[Candidates]:
    """Those whose vertices and edges exist and are not barred, and that obey their roles."""
    usable = np.ones(graph.vertex_count + 1, np.bool_)
    usable[-1] = usable[problems[0].barred_vertices] = False
    fitting, edges = [], []
    for problem, (copies, _) in zip(problems, candidates, strict=True):
        fits = usable[copies].all(axis=1) & np.diff(np.sort(copies)).all(axis=1)
        for place, ids in problem.roles.items():
            fits &= np.isin(copies[:, place], ids)
        fitting.append(np.flatnonzero(fits))
        edges.append(copies[fits][:, np.array(problem.pattern.edges, np.int64).reshape(-1, 2)])
    pairs = np.concatenate([one.reshape(-1, 2) for one in edges])
    found = are_edges(pairs, graph.edge_chunks())
    found &= ~are_edges(pairs, problems[0].barred_edges(graph))
    valid = []
    for (copies, turns), rows, own in zip(candidates, fitting, edges, strict=True):
        marks, found = np.split(found, [own.size // 2])
        rows = rows[marks.reshape(own.shape[:2]).all(axis=1)]
        valid.append(Candidates(copies[rows], turns[rows]))
    return valid


def _conflicts(graph: Graph, members: Array, copy_of: Array, gap: int) -> tuple[Array, Array]:
    """Marks the copies within `gap` edges of another, and gives the edges of the paths between.

    Each vertex within half the gap goes to a nearest copy. A short path from a copy to another
    keeps to such vertices, and somewhere steps from the first one's to another's.
    """
    in_conflict = np.bincount(copy_of, np.bincount(members)[members] > 1) > 0
    near = [np.empty((0, 2), np.int32)]
    if not gap or len(in_conflict) < 2:
        return in_conflict, near[0]
    owner, distance = _nearest_copies(graph, members, copy_of, gap // 2)

    def short_edges() -> Iterable[Array]:
        for edges in graph.edge_chunks():
            edges = edges[(owner[edges[:, 0]] >= 0) & (owner[edges[:, 1]] >= 0)]
            yield edges[distance[edges[:, 0]] + distance[edges[:, 1]] < gap]

    for edges in short_edges():
        owners = owner[edges]
        in_conflict[owners[owners[:, 0] != owners[:, 1]]] = True
    if in_conflict.any():
        near += [edges[in_conflict[owner[edges[:, 0]]]] for edges in short_edges()]
    return in_conflict, np.concatenate(near)


def _nearest_copies(
    graph: Graph, members: Array, copy_of: Array, radius: int
) -> tuple[Array, Array]:
    """Each vertex's nearest copy, or -1 if none is within `radius`, and its distance."""
    owner = np.full(graph.vertex_count, -1, np.int32)
    distance = np.full(graph.vertex_count, -1, np.int32)
    owner[members], distance[members] = copy_of, 0
    for step in range(radius):
        for edges in graph.edge_chunks():
            for tails, heads in (edges.T, edges.T[::-1]):
                onward = (distance[tails] == step) & (owner[heads] < 0)
                owner[heads[onward]], distance[heads[onward]] = owner[tails[onward]], step + 1
        if distance.max() == step:
            break
    return owner, distance


def _keep_greedily(
    problems: Sequence[Problem], valid: list[Candidates], stays: list[Array], zone: "_ExclusionZone"
) -> None:
    """`stays` marks the copies that have no conflict. Mark those that win theirs too."""
    contested, won = list[tuple[int, int, int, int]](), [0] * len(problems)
    for index, ((_, turns), is_free) in enumerate(zip(valid, stays, strict=True)):
        rows = np.flatnonzero(~is_free)
        free_before = is_free.cumsum()[rows].tolist()
        contested += zip(turns[rows].tolist(), repeat(index), rows.tolist(), free_before)
    for _, index, row, free in sorted(contested):
        # A copy beyond its pattern's number must not displace one of another pattern.
        count = problems[index].count
        if (count is None or free + won[index] < count) and zone.add(valid[index].copies[row]):
            stays[index][row] = True
            won[index] += 1


class _ExclusionZone:
    """The vertices within `gap` of the copies that stay, along `edges`.

    A vertex is searched from again only when a copy comes nearer, so at most `gap` times.
    """

    def __init__(self, edges: Array, gap: int, vertex_count: int) -> None:
        # Plain Python reads an array's `data` as quickly as a list, which would be far larger.
        tails, self._gap = edges.ravel(), gap
        self._heads = edges[:, ::-1].ravel()[np.argsort(tails)].data
        self._starts = np.append(0, np.bincount(tails, minlength=vertex_count).cumsum()).data
        self._distance = np.full(vertex_count, gap + 1, np.int64).data

    def add(self, copy: Array) -> bool:
        """Add a copy if it lies outside the zone, and return whether it does."""
        layer, distance, gap = copy.tolist(), self._distance, self._gap
        if any(distance[vertex] <= gap for vertex in layer):
            return False
        for vertex in layer:
            distance[vertex] = 0
        for vertex in layer:  # which grows, breadth first
            if (step := distance[vertex] + 1) <= gap:
                for head in self._heads[self._starts[vertex] : self._starts[vertex + 1]]:
                    if distance[head] > step:
                        distance[head] = step
                        layer.append(head)
        return True
