"""Local search for a star by the vertices themselves, in components too large for a leader.

A free vertex may have `spare` free neighbours, one fewer than the star has leaves. A covered vertex
with at most one more bids to go free. It moves if it outbids its neighbours, each free neighbour
grants its bid, and at most one vertex must be covered in its place. A free vertex grants one bid a
cycle, so it gains at most one neighbour. Swaps pay most where degrees are skewed.
"""

from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.prune import LIVE
from treepack.actors.cover.state import CHANGE, COVERED
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, arcs, degree, heard, letters
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide

_NEAR = VertexColumn("near", np.int32, "how many neighbours are free")
_MATE = VertexColumn("mate", np.int32, "the exclusive or of their ids: the id, if there is one")
_OWN_BID = VertexColumn("bid", np.int32, "its bid to go free: lower is better, and 0 is none")
_BEATEN = VertexColumn("beaten", np.bool_, "a neighbour has outbid it")
_NEEDED = VertexColumn("needed", np.bool_, "found necessary after the last swap, which is final")

# The rounds of one cycle.
_FLIP, _BID, _GRANT, _MOVE = range(4)
_CYCLE = 4
# News is a change in the count of free neighbours, or a bid. A free vertex answers each bid,
# and if it is full, names a vertex whose covering would make room: its only neighbour, or itself.
_FREED = _AMOUNT = 0
_IS_GRANTED, _RELIEF = range(2)
_NOBODY, _TOO_MANY = -1, -2
_PRIORITY_BITS = 28


class _Table(NamedTuple):
    covered: Array
    near: Array
    mate: Array
    bid: Array
    beaten: Array
    needed: Array


class Swap(Program):
    """Cover vertices trade places with free vertices nearby, and redundant ones leave the cover."""

    cycles: int
    spare: int
    links = LIVE
    letter_words = 2
    news_words = 1
    counters = (CHANGE,)

    def step(self, turn: Turn) -> Counts:
        scratch = (turn.scratch[column] for column in (_NEAR, _MATE, _OWN_BID, _BEATEN, _NEEDED))
        table = _Table(turn.tab[COVERED], *scratch)
        return {CHANGE: _swap(turn.view, turn.out, self.cycles, self.spare, table)}


@kernel
def _swap(view: View, out: Any, cycles: int, spare: int, table: _Table) -> int:
    cycle, step = divmod(view.round, _CYCLE)
    covered, bid = table.covered, table.bid
    swapping, change = cycle < cycles, 0
    for v in view.awake:
        if degree(view, v) == 0:
            continue
        if step == _FLIP:
            # A move's two halves take effect in the same round, so the cover is always whole.
            if len(letters(view, v)):
                covered[v] = not covered[v]
                change += 1 if covered[v] else -1
            if len(letters(view, v)) or (cycle == 0 and not covered[v]):
                announce(out, v, wide(-1 if covered[v] else 1))
        elif step == _BID:
            _note_changes(view, v, table)
            bid[v] = 0
            if covered[v] and table.near[v] <= spare + swapping and not table.needed[v]:
                priority = draw(view.salt, view.first + v, cycle) % (1 << _PRIORITY_BITS)
                bid[v] = 1 + priority * max(2 + table.near[v] - spare, 1)
                announce(out, v, wide(bid[v]))
        elif step == _GRANT and not covered[v]:
            winner = _best_bidder(view, v, wide(1 << 31))
            relief = wide(table.mate[v]) if spare == 1 else view.first + v
            relief = relief if table.near[v] == spare else wide(_NOBODY)
            for arc in arcs(view, v):
                if len(heard(view, arc)):
                    bidder = wide(view.neighbour[arc])
                    send(out, v, bidder, wide(bidder == winner), relief)
        elif step == _GRANT and bid[v]:
            table.beaten[v] = _best_bidder(view, v, wide(bid[v])) != _NOBODY
        elif step == _MOVE and bid[v]:
            granted, evicted = _plan(view, v, spare)
            table.needed[v] = evicted != _NOBODY and not swapping
            if granted and evicted != _TOO_MANY and not (table.beaten[v] or table.needed[v]):
                send(out, v, view.first + v, wide(0), evicted)
                if evicted >= 0:
                    send(out, v, evicted, wide(0), evicted)
        if covered[v] and (step == _FLIP or bid[v]) and not table.needed[v]:
            stay_awake(out, v)
    return change


@lean_kernel
def _note_changes(view: View, v: int, table: _Table) -> None:
    for arc in arcs(view, v):
        for row in heard(view, arc):
            table.near[v] += view.news[row, _FREED]
            table.mate[v] ^= view.neighbour[arc]


@lean_kernel
def _best_bidder(view: View, v: int, worst: int) -> int:
    """The neighbour with the best bid, if that is `worst` or better."""
    winner = _NOBODY
    for arc in arcs(view, v):
        for row in heard(view, arc):
            if view.news[row, _AMOUNT] <= worst:
                winner, worst = view.neighbour[arc], view.news[row, _AMOUNT]
    return winner


@lean_kernel
def _plan(view: View, v: int, spare: int) -> tuple[bool, int]:
    """Whether v's free neighbours all granted its bid, and whom it would have to cover."""
    mail, luck = letters(view, v), draw(view.salt, view.first + v, view.round)
    overfull, granted, evicted = len(mail) > spare, True, wide(_NOBODY)
    for i in range(len(mail)):
        letter = mail.start + (i + (luck >> 1)) % len(mail)
        sender, relief = wide(view.sender[letter]), wide(view.words[letter, _RELIEF])
        granted &= view.words[letter, _IS_GRANTED] != 0
        if relief != _NOBODY and evicted == _NOBODY:
            evicted = sender if overfull or luck & 1 else relief
        elif relief not in (_NOBODY, evicted) and sender != evicted:
            evicted = wide(_TOO_MANY)
        elif overfull and evicted == _NOBODY and i == spare:
            evicted = sender
    return granted, evicted
