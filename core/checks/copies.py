"""The exact search for a copy of a pattern among some of a graph's vertices.

Passes over the edges drop what lies in no map. Only the rest is loaded, thinned of surplus twins,
and searched. Twins have the same neighbours, apart from each other, so any copy may swap them.

Inner places of the tree are fixed depth first. Every open place (one whose parent is fixed) holds
a vertex of its own by a matching, so leaves are never branched on, and a shortage shows at once.
Of the copies that differ by swapping twins or alike siblings, only the first in order is tried.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.loops import Loop
from treepack.core.checks.maps import Allowed, Maps
from treepack.core.checks.offers import IMPOSSIBLE
from treepack.core.errors import UndecidedError
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern

# An easy search ends within this many steps, before its kernel would have loaded.
PLAIN_STEPS = 50_000

FOUND, REFUTED, UNFINISHED = range(3)
EMPTY = -1
LEAF = 0  # the kind


class Budget(NamedTuple):
    """When the search gives up. A step looks at one neighbour."""

    steps: int
    steps_per_edge: int  # more steps, for each edge that is loaded
    edges: int | None = None  # the most edges to load


class SearchState(NamedTuple):
    """A graph, and the state of the search on it."""

    neighbours: Array  # for each kind and vertex, those that can carry that subtree under it
    starts: Array  # they are neighbours[starts[kind, v]:starts[kind, v + 1]]
    twin: Array  # per vertex: its next smaller twin, or EMPTY
    place_of: Array  # per vertex
    seen: Array  # per vertex: the value of `steps` when the latest breadth-first search began
    order: Array  # the inner places, depth first
    height: int
    first_child: Array  # per place, and one more
    parent: Array  # per place, as are the next seven
    kind: Array
    elder: Array  # the inner sibling just before it, if that is of its kind, or EMPTY
    vertex: Array
    fixed: Array
    next_arc: Array
    came_from: Array
    queue: Array
    steps: Array  # one counter

    @classmethod
    def of(cls, pattern: Pattern, neighbours: Array, starts: Array, twin: Array) -> "SearchState":
        """`pattern` is centred, so a place's children are consecutive, and so are alike ones."""
        places, parent, kind = pattern.size, np.array(pattern.tree.parent), np.array(pattern.kind)
        follows = (parent == np.roll(parent, 1)) & (kind == np.roll(kind, 1)) & (kind != LEAF)
        order, stack = [], [0]
        while stack:
            order.append(stack.pop())
            stack += [
                child for child in pattern.tree.children[order[-1]][::-1] if kind[child] != LEAF
            ]
        return cls(
            neighbours=neighbours,
            starts=starts,
            twin=twin,
            place_of=np.full(len(twin), EMPTY),
            seen=np.full(len(twin), EMPTY),
            order=np.array(order),
            height=pattern.tree.heights[-1],
            first_child=np.searchsorted(parent, np.arange(places + 1)),
            parent=parent,
            kind=kind,
            elder=np.where(follows, np.arange(places) - 1, EMPTY),
            vertex=np.full(places, EMPTY),
            fixed=np.zeros(places, np.bool_),
            next_arc=np.full(places, EMPTY),
            came_from=np.full(places, EMPTY),
            queue=np.full(places, EMPTY),
            steps=np.zeros(1, np.int64),
        )


def find_copy(graph: Graph, present: Array, pattern: Pattern, budget: Budget) -> Array | None:
    """A copy among the `present` vertices, by place, or None. May raise UndecidedError."""
    edges = edges_with_room(graph, present, pattern.centred, budget.edges)
    if not len(edges):
        return None
    ids, edges = renumbered(edges)
    _, smaller_twins = find_twins(edges, len(ids))
    kept, edges = renumbered(edges[(smaller_twins < pattern.size)[edges].all(axis=1)])
    state, roots = _prepare(edges, len(kept), pattern.centred)
    found = _search_within(state, roots, budget.steps + budget.steps_per_edge * len(edges))
    by_place = np.array(pattern.centred.vertices).argsort()
    return ids[kept[state.vertex[by_place]]] if found else None


def edges_with_room(
    graph: Graph, present: Array, pattern: Pattern, most: int | None, allowed: Allowed = None
) -> Array:
    """The edges inside those components of the maps that are large enough for a copy."""
    parts = [np.empty((0, 2), np.int32)]
    if np.count_nonzero(present) < pattern.size:
        return parts[0]
    leader = Maps(graph.in_parts, graph.degrees * present, pattern, allowed=allowed).leader
    roomy = np.bincount(leader)[leader] >= pattern.size
    if roomy.any():
        parts += graph.in_parts(_edges_within, leader, roomy, most)
    if most is not None and sum(map(len, parts)) > most:
        raise UndecidedError(f"more than {most:,} edges were left to search")
    return np.concatenate(parts)


def _edges_within(chunks: Iterable[Array], leader: Array, roomy: Array, most: int | None) -> Array:
    """Those of these edges that lie inside a roomy component. It stops once it has too many."""
    kept = [np.empty((0, 2), np.int32)]
    for edges in chunks:
        edges = edges[roomy[edges[:, 0]]]
        kept.append(edges[leader[edges[:, 0]] == leader[edges[:, 1]]])
        if most is not None and sum(map(len, kept)) > most:
            break
    return np.concatenate(kept)


def renumbered(edges: Array) -> tuple[Array, Array]:
    """The vertices that have an edge, and the edges in terms of their ranks."""
    used = np.bincount(edges.ravel()) > 0
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - np.int32(1))[edges]


def _prepare(edges: Array, vertex_count: int, pattern: Pattern) -> tuple[SearchState, Array]:
    """The start of a search in a graph, and the roots that are worth a search."""
    neighbours, starts, rooted = carrying_arcs(edges, vertex_count, pattern)
    twin, _ = find_twins(edges, vertex_count)
    return SearchState.of(pattern, neighbours, starts, twin), np.flatnonzero(rooted & (twin < 0))


def carrying_arcs(
    edges: Array, vertex_count: int, pattern: Pattern, allowed: Allowed = None
) -> tuple[Array, Array, Array]:
    """The `neighbours` and `starts` of a SearchState, and marks on the roots of maps."""
    arcs = np.concatenate([edges, edges[:, ::-1]])
    degrees = np.bincount(arcs[:, 0])
    maps = Maps(
        lambda task, *arguments: [task([edges.copy()], *arguments)],
        degrees,
        pattern,
        allowed=allowed,
    )
    carried = np.array([maps.carries(kind, arcs) for kind in range(len(pattern.tree.kinds) - 1)])
    # Weak neighbours go first, so that a hopeless sibling fails before a hub's choices are tried.
    # Twins must go by their ids.
    tails, heads = arcs.astype(np.int64).T
    groups = tails * len(pattern.tree.kinds) + carried.sum(axis=0)
    order = np.lexsort((degrees[heads] * vertex_count + heads, groups))
    arcs, carried = arcs[order], carried[:, order]
    neighbours = np.concatenate([arcs[marks, 1] for marks in carried])
    sizes = [np.bincount(arcs[marks, 0] + 1, minlength=vertex_count + 1) for marks in carried]
    starts = np.cumsum(sizes).reshape(len(sizes), -1)
    return neighbours, starts, maps.least_weight != IMPOSSIBLE


def _search_within(state: SearchState, roots: Array, limit: int) -> bool:
    """Try all roots with ever more steps, so that a hard one cannot hide an easy copy."""
    allowance = 1000 * len(state.vertex)
    while len(roots):
        if state.steps[0] >= limit:
            raise UndecidedError(f"the search gave up after {limit:,} steps")
        outcomes = np.full(len(roots), UNFINISHED, np.int8)
        if state.steps[0] < PLAIN_STEPS:
            found = try_roots.plain(state, roots, outcomes, allowance, min(limit, PLAIN_STEPS))
        else:
            found = try_roots.compiled(state, roots, outcomes, allowance, limit)
        if found:
            return True
        roots = roots[outcomes == UNFINISHED]
        allowance = min(8 * allowance, limit)
    return False


def find_twins(edges: Array, vertex_count: int) -> tuple[Array, Array]:
    """For each vertex, its next smaller twin or -1, and how many smaller twins it has.

    Every vertex must have an edge.
    """
    u, v = edges.astype(np.int64).T
    arcs = np.concatenate([u * vertex_count + v, v * vertex_count + u])
    loops = np.arange(vertex_count) * (vertex_count + 1)
    # No vertex has both an adjacent twin and one that is not adjacent.
    apart = _equal_rows(arcs, vertex_count)
    adjacent = _equal_rows(np.concatenate([arcs, loops]), vertex_count)
    return np.maximum(apart[0], adjacent[0]), np.maximum(apart[1], adjacent[1])


def _equal_rows(arcs: Array, vertex_count: int) -> tuple[Array, Array]:
    """Chain up equal rows of the adjacency matrix. A hash proposes them; comparison decides."""
    rows, columns = np.divmod(np.sort(arcs), vertex_count)
    lengths = np.bincount(rows, minlength=vertex_count)
    starts = np.cumsum(lengths) - lengths
    marks = np.random.default_rng(0).integers(1 << 62, size=vertex_count)
    order = np.lexsort((np.add.reduceat(marks[columns], starts), lengths))
    previous = np.empty(vertex_count, np.int64)
    previous[order] = np.roll(order, 1)
    equal = (lengths == lengths[previous]) & (previous < np.arange(vertex_count))
    compared = np.flatnonzero(equal[rows])
    facing = compared + (starts[previous] - starts)[rows[compared]]
    equal[rows[compared[columns[compared] != columns[facing]]]] = False
    places = np.arange(vertex_count)
    smaller = np.empty(vertex_count, np.int64)
    smaller[order] = places - np.maximum.accumulate(np.where(equal[order], 0, places))
    return np.where(equal, previous, -1), smaller


@Loop
def try_roots(
    state: SearchState, roots: Array, outcomes: Array, allowance: int, limit: int
) -> bool:
    """Give each root `allowance` steps, until `limit` in all. A copy is left in `state.vertex`."""
    for i in range(len(roots)):
        if state.steps[0] >= limit:
            break
        outcomes[i] = _search(state, roots[i], min(state.steps[0] + allowance, limit))
        if outcomes[i] == FOUND:
            return True
    return False


def _search(state: SearchState, root: int, limit: int) -> int:
    if not _has_room(state, root):
        return REFUTED
    state.vertex[0], state.place_of[root] = root, 0
    depth = 1 if _fix(state, state.order[0]) else 0
    entering = True
    while 0 < depth < len(state.order) and state.steps[0] < limit:
        place = state.order[depth]
        if entering:
            state.next_arc[place] = _first_choice(state, place)
        entering = _fix_next_choice(state, place, limit)
        if entering:
            depth += 1
        else:
            depth -= 1
            _unfix(state, state.order[depth])
    if depth == len(state.order):
        return FOUND
    for undone in range(depth - 1, -1, -1):
        _unfix(state, state.order[undone])
    _vacate(state, state.order[0])
    return REFUTED if state.steps[0] < limit else UNFINISHED


def _has_room(state: SearchState, root: int) -> bool:
    """Whether as many vertices as the tree has lie within its reach from `root`."""
    state.steps[0] += 1
    mark = state.steps[0]
    state.queue[0], state.seen[root] = root, mark
    done, count = 0, 1
    for _ in range(state.height):
        level_end = count
        for i in range(done, level_end):
            v = state.queue[i]
            for arc in range(state.starts[LEAF, v], state.starts[LEAF, v + 1]):
                state.steps[0] += 1
                w = state.neighbours[arc]
                if state.seen[w] != mark:
                    state.queue[count], state.seen[w] = w, mark
                    count += 1
                    if count == len(state.queue):
                        return True
        done = level_end
    return False


def _first_choice(state: SearchState, place: int) -> int:
    """The first arc open to a place. It comes after its fixed elders."""
    elder = state.elder[place]
    while elder != EMPTY:
        if state.fixed[elder]:
            return state.next_arc[elder]
        elder = state.elder[elder]
    return state.starts[state.kind[place], state.vertex[state.parent[place]]]


def _end_of_choices(state: SearchState, place: int) -> int:
    return state.starts[state.kind[place], state.vertex[state.parent[place]] + 1]


def _fix_next_choice(state: SearchState, place: int, limit: int) -> bool:
    end = _end_of_choices(state, place)
    while state.next_arc[place] < end and state.steps[0] < limit:
        v = state.neighbours[state.next_arc[place]]
        state.next_arc[place] += 1
        state.steps[0] += 1
        allowed = not _is_fixed(state, v) and (state.twin[v] < 0 or _is_fixed(state, state.twin[v]))
        if allowed and _move(state, place, v) and _fix(state, place):
            return True
    return False


def _is_fixed(state: SearchState, v: int) -> bool:
    return state.place_of[v] != EMPTY and state.fixed[state.place_of[v]]


def _move(state: SearchState, place: int, v: int) -> bool:
    """Put v at an open place, if the place that held v can find another vertex."""
    former, rival = state.vertex[place], state.place_of[v]
    state.place_of[former] = EMPTY
    state.vertex[place], state.place_of[v] = v, place
    if rival == EMPTY or rival == place:  # noqa: SIM109 (a kernel compiles faster this way)
        return True
    state.vertex[rival], state.fixed[place] = EMPTY, True
    matched = _match(state, rival)
    state.fixed[place] = False
    if not matched:
        state.vertex[rival], state.place_of[v] = v, rival
        state.vertex[place], state.place_of[former] = former, place
    return matched


def _fix(state: SearchState, place: int) -> bool:
    """Fix the vertex at `place`, if its later alike siblings and children can be matched."""
    state.fixed[place] = True
    sibling = place + 1
    while sibling < len(state.elder) and state.elder[sibling] != EMPTY:
        _vacate(state, sibling)
        if not _match(state, sibling):
            state.fixed[place] = False
            _match(state, sibling)
            return False
        sibling += 1
    for child in range(state.first_child[place], state.first_child[place + 1]):
        if not _match(state, child):
            _unfix(state, place)
            return False
    return True


def _unfix(state: SearchState, place: int) -> None:
    state.fixed[place] = False
    for child in range(state.first_child[place], state.first_child[place + 1]):
        _vacate(state, child)


def _vacate(state: SearchState, place: int) -> None:
    if state.vertex[place] != EMPTY:
        state.place_of[state.vertex[place]] = EMPTY
        state.vertex[place] = EMPTY


def _match(state: SearchState, empty_place: int) -> bool:
    """Fill a place along an augmenting path. Nothing moves if there is none."""
    state.steps[0] += 1
    mark = state.steps[0]
    state.queue[0], state.came_from[empty_place] = empty_place, EMPTY
    done, count = 0, 1
    while done < count:
        place = state.queue[done]
        done += 1
        for arc in range(_first_choice(state, place), _end_of_choices(state, place)):
            state.steps[0] += 1
            v = state.neighbours[arc]
            holder = state.place_of[v]
            if holder == EMPTY:
                _shift(state, place, v)
                return True
            if state.seen[v] != mark and not state.fixed[holder]:
                state.seen[v], state.came_from[holder], state.queue[count] = mark, place, holder
                count += 1
    return False


def _shift(state: SearchState, place: int, v: int) -> None:
    while place != EMPTY:
        freed = state.vertex[place]
        state.vertex[place], state.place_of[v] = v, place
        place, v = state.came_from[place], freed
