"""A graph that one process holds whole, with its roles and costs; its distances and its twins."""

from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, draw, kernel, last_at_most, lean_kernel, wide

# In place of an arc's cost.
UNUSABLE = -1
NO_COSTS = np.empty(0, np.int32)


class Subgraph(NamedTuple):
    """The neighbours of v are `neighbour[start[v] : start[v + 1]]`, in rising order."""

    start: Array
    neighbour: Array
    # Per vertex: for a tree a bit for each kind of place that its roles allow, and for the general
    # search its row of `GeneralPlans.allows`. Either way 0 allows nothing and -1 all. Or empty.
    permitted: Array
    # Per arc: the bits of its float32 cost, or UNUSABLE if it counts only for distances; or empty.
    cost: Array
    # For `is_halted`. A search on the graph then ends as if its work were spent.
    halt: int = 0
    vertex_cost: Array = NO_COSTS  # the same bits for each vertex, or empty


class Balls(NamedTuple):
    """What `find_ball` needs: all the edges, usable or not, and its buffers."""

    start: Array
    neighbour: Array
    ball: Array  # what it has found
    in_ball: Array


@kernel
def new_balls(graph: Subgraph) -> Balls:
    count = len(graph.start) - 1
    return Balls(graph.start, graph.neighbour, np.empty(count, np.int32), np.zeros(count, np.bool_))


@kernel
def usable_part(graph: Subgraph) -> Subgraph:
    if len(graph.cost) == 0:
        return graph
    start, kept = np.zeros_like(graph.start), 0
    neighbour, cost = np.empty_like(graph.neighbour), np.empty_like(graph.cost)
    for v in range(len(start) - 1):
        for arc in range(graph.start[v], graph.start[v + 1]):
            neighbour[kept], cost[kept] = graph.neighbour[arc], graph.cost[arc]
            kept += graph.cost[arc] != UNUSABLE
        start[v + 1] = kept
    neighbour, cost = neighbour[:kept], cost[:kept]
    return Subgraph(start, neighbour, graph.permitted, cost, graph.halt, graph.vertex_cost)


@lean_kernel
def cost_at(bits: Array, at: int) -> float:
    """An entry of `cost` or `vertex_cost`."""
    return np.float64(np.int32(bits[at]).view(np.float32)) if len(bits) else 0.0


@lean_kernel
def copy_cost(graph: Subgraph, edges: Array, weights: Array, copy: Array) -> float:
    """The sum over the pattern's `edges` and its places, for a copy's vertices by place."""
    total = 0.0
    for place in range(len(copy) if len(graph.vertex_cost) else 0):
        total += cost_at(graph.vertex_cost, wide(copy[place]))
    for edge in range(len(edges) if len(graph.cost) else 0):
        v, u = copy[edges[edge, 1]], copy[edges[edge, 0]]
        arc = last_at_most(graph.neighbour, graph.start[v], graph.start[v + 1], u)
        total += weights[edge] * cost_at(graph.cost, arc)
    return total


@lean_kernel
def find_ball(balls: Balls, sources: Array, hops: int) -> tuple[int, int]:
    """List in `ball` the distinct sources, and then the other vertices within so many hops.

    Returns their number, and the work.
    """
    ball, in_ball, done, count, work = balls.ball, balls.in_ball, 0, len(sources), len(sources)
    for at in range(count):
        ball[at], in_ball[sources[at]] = sources[at], True
    while hops > 0 and done < count:
        rim, hops = count, hops - 1
        for at in range(done, rim):
            low, high = balls.start[ball[at]], balls.start[ball[at] + 1]
            work += high - low
            for arc in range(low, high):
                v = balls.neighbour[arc]
                if not in_ball[v]:
                    ball[count], in_ball[v] = v, True
                    count += 1
        done = rim
    for at in range(count):
        in_ball[ball[at]] = False
    return count, work


@lean_kernel
def breadth_first(start: Array, neighbour: Array, origin: int, hops: Array, queue: Array) -> int:
    """Search breadth first where `hops` is -1, and fill it. Return how many are now in `queue`."""
    queue[0], hops[origin], done, count = origin, 0, 0, 1
    while done < count:
        for arc in range(start[queue[done]], start[queue[done] + 1]):
            v = neighbour[arc]
            if hops[v] < 0:
                queue[count], hops[v] = v, hops[queue[done]] + 1
                count += 1
        done += 1
    return count


@lean_kernel
def find_root(parent: Array, v: int) -> int:
    """In a union-find forest, whose paths it halves."""
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@kernel
def find_twins(start: Array, neighbour: Array, twin: Array) -> None:
    """Note in `twin` the previous vertex with the same neighbours, apart from each other.

    Any copy may swap such twins, so a search need try only one. Neighbours must be in order.
    """
    count = len(start) - 1
    for closed in range(2):
        latest, marks = np.full(2 * count + 1, -1, np.int32), np.empty(count, np.int64)
        for v in range(count):
            marks[v] = closed * draw(v, v, v)
            for arc in range(start[v], start[v + 1]):
                u = wide(neighbour[arc])
                marks[v] ^= draw(u, u, u)
            slot = marks[v] % len(latest)
            while latest[slot] >= 0 and marks[latest[slot]] != marks[v]:
                slot = (slot + 1) % len(latest)
            if latest[slot] >= 0 and _are_twins(start, neighbour, v, wide(latest[slot])):
                twin[v] = latest[slot]
            latest[slot] = v


@lean_kernel
def _are_twins(start: Array, neighbour: Array, u: int, v: int) -> bool:
    mine, theirs = start[u], start[v]
    while True:
        mine += mine < start[u + 1] and neighbour[mine] == v
        theirs += theirs < start[v + 1] and neighbour[theirs] == u
        if mine == start[u + 1] or theirs == start[v + 1]:
            return mine == start[u + 1] and theirs == start[v + 1]
        if neighbour[mine] != neighbour[theirs]:
            return False
        mine, theirs = mine + 1, theirs + 1
