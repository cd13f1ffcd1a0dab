"""Algorithm 3.3: vertices refresh and broadcast routing tables, and learn their blocks from them.

Tab(v) keeps one shortest route per origin, tagged with its first hop from that origin. Routes with
different tags share no vertex but the origin. So when one arrives whose tag differs from that of
v's own, the two close a cycle, and the two edges by which they came to v share a block.

This misses nothing. If v kept two edges of a block apart, take a shortest cycle through two edges
that it keeps apart: the routes from the vertex opposite v on it would have joined them.
"""

from typing import Any

import numpy as np

from treepack.actors.blocks.state import BLOCK, CUT, HEAD
from treepack.actors.engine.outbox import announce, send
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, Records, Tab, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, degree, heard, letters
from treepack.core.kernels import Array, kernel, lean_kernel, wide

ROUTES = VertexColumn("routes", np.int16, "its routing table, a route for each origin", fill=-1)
BUNDLE = ArcColumn("bundle", np.int32, "edges with the same number are known to share a block")
SHOWN = Records(
    "shown", np.int32, "its routes, copied out", fields="vertex@ origin@ hops first_hop@ via@"
)
_HOME = VertexColumn("home", np.int32, "the bundle of the block of which it is a member")

_FROM_ORIGIN = 1  # the round in which routes have one hop
_LEADER, _HEAD = range(2)  # a letter that names a block
# A route in Tab(v): its edges (-1 while there is none), its tag, and which arc of v it came by.
HOPS, FIRST_HOP, PORT = range(3)
FIELDS = 3
# A route travels as one word, its origin above its tag. Four share a row, which saves memory.
_ID_BITS = 15
MOST_VERTICES = 1 << _ID_BITS
_ROUTES_PER_ROW = 4


def _routes_of(tab: Tab, vertex_count: int) -> Array:
    routes = tab.with_width(ROUTES, FIELDS * max(vertex_count, 1))
    return routes.reshape(len(routes), max(vertex_count, 1), FIELDS)


class Broadcast(Program):
    """Each vertex refreshes its routing table from its neighbours' and broadcasts the new routes.
    Two routes from one origin by different first hops reveal a cycle.

    In round t a vertex learns the origins that are t edges away, up to `most_hops`. It also sorts
    its arcs into one `bundle` per block, as a union-find forest over their ports.
    """

    vertex_count: int
    most_hops: int
    news_words = _ROUTES_PER_ROW

    def step(self, turn: Turn) -> None:
        routes, bundle = _routes_of(turn.tab, self.vertex_count), turn.tab[BUNDLE]
        fresh = np.empty(self.vertex_count + _ROUTES_PER_ROW, np.int32)
        _broadcast(turn.view, turn.out, self.most_hops, routes, bundle, fresh)


@kernel
def _broadcast(
    view: View, out: Any, most_hops: int, routes: Array, bundle: Array, fresh: Array
) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND:
            count = _begin(view, v, routes, bundle, fresh)
        else:
            count = _refresh(view, v, routes, bundle, fresh)
        if view.round < most_hops:
            fresh[count] = fresh[count + 1] = fresh[count + 2] = -1
            for row in range(0, count, _ROUTES_PER_ROW):
                announce(out, v, fresh[row], fresh[row + 1], fresh[row + 2], fresh[row + 3])


@lean_kernel
def _begin(view: View, v: int, routes: Array, bundle: Array, fresh: Array) -> int:
    for port in range(degree(view, v)):
        bundle[view.start[v] + port] = port
    routes[v, view.first + v, HOPS] = 0
    fresh[0] = (view.first + v) << _ID_BITS
    return 1


@lean_kernel
def _refresh(view: View, v: int, routes: Array, bundle: Array, fresh: Array) -> int:
    """Take in the neighbours' routes. List the new ones in `fresh`, and return their number."""
    count, base = 0, view.start[v]
    for port in range(degree(view, v)):
        for row in heard(view, base + port):
            for word in range(_ROUTES_PER_ROW):
                route = view.news[row, word]
                if route < 0:
                    break
                origin = route >> _ID_BITS
                tag = view.first + v if view.round == _FROM_ORIGIN else route & (MOST_VERTICES - 1)
                if routes[v, origin, HOPS] < 0:
                    routes[v, origin, HOPS], routes[v, origin, PORT] = view.round, port
                    routes[v, origin, FIRST_HOP] = tag
                    fresh[count] = origin << _ID_BITS | tag
                    count += 1
                elif routes[v, origin, FIRST_HOP] != tag and routes[v, origin, HOPS] > 0:
                    _join(bundle, base, port, wide(routes[v, origin, PORT]))
    return count


@lean_kernel
def _join(bundle: Array, base: int, one: int, other: int) -> None:
    if bundle[base + one] != bundle[base + other]:
        one, other = _least_port(bundle, base, one), _least_port(bundle, base, other)
        bundle[base + max(one, other)] = min(one, other)


@lean_kernel
def _least_port(bundle: Array, base: int, port: int) -> int:
    """The least port of a bundle, which stands for it."""
    while bundle[base + port] != port:
        bundle[base + port] = bundle[base + bundle[base + port]]
        port = bundle[base + port]
    return port


class NameBlocks(Program):
    """Each block gets the name of one of its vertices, which spreads along its edges.

    A vertex is a member of the block that holds its route from the least origin in its table.
    """

    vertex_count: int
    letter_words = 2

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        routes, bundle = _routes_of(tab, self.vertex_count), tab[BUNDLE]
        home = turn.scratch[_HOME]
        _name_blocks(turn.view, turn.out, routes, bundle, home, tab[BLOCK], tab[HEAD], tab[CUT])


@kernel
def _name_blocks(
    view: View,
    out: Any,
    routes: Array,
    bundle: Array,
    home: Array,
    block: Array,
    head: Array,
    cut: Array,
) -> None:
    for v in view.awake:
        own, base = np.int32(view.first + v), view.start[v]
        if degree(view, v) == 0 or block[v] >= 0:
            continue
        if view.round == FIRST_ROUND:
            port = _port_to_least_origin(routes, v)
            home[v] = _least_port(bundle, base, max(port, 0))
            block[v] = own if port < 0 else -1
        else:
            letter = letters(view, v).start
            block[v], head[v] = view.words[letter, _LEADER], view.words[letter, _HEAD]
        for arc in arcs(view, v):
            least = _least_port(bundle, base, arc - base)
            if least != home[v] and view.round == FIRST_ROUND:
                cut[v] = True
                send(out, v, view.neighbour[arc], view.neighbour[base + least], own)
            elif least == home[v] and block[v] >= 0 and view.neighbour[arc] != head[v]:
                send(out, v, view.neighbour[arc], block[v], head[v])


@lean_kernel
def _port_to_least_origin(routes: Array, v: int) -> int:
    origin = 0
    while routes[v, origin, HOPS] < 0:
        origin += 1
    return wide(routes[v, origin, PORT])


class ShowTable(Program):
    """One vertex copies its table to the records `shown`."""

    vertex_count: int
    vertex: int

    def step(self, turn: Turn) -> None:
        view, v = turn.view, self.vertex - turn.view.first
        turn.tab[SHOWN] = SHOWN.blank(0, 0)
        if 0 <= v < len(view.awake):
            table = _routes_of(turn.tab, self.vertex_count)[v]
            origins = np.flatnonzero(table[:, HOPS] > 0)
            hops, first_hop, port = table[origins].T
            came_from = view.neighbour[view.start[v] + port.astype(np.int64)]
            owner = np.full(len(origins), self.vertex)
            turn.tab[SHOWN] = np.column_stack([owner, origins, hops, first_hop, came_from])
