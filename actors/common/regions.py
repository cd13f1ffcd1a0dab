"""Partitions the graph into random regions of bounded size, each known by its leader's id.

This is random-mate contraction with a limit on size. See Greiner, "A comparison of data-parallel
algorithms for connected components" (SPAA 1994).
"""

from typing import Any

import numpy as np

from treepack.actors.common.components import HOOKED, INTERIOR, LEADER, MEMBER, PART
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn, id_column
from treepack.actors.engine.view import View, arcs, degree, heard, letters
from treepack.core.kernels import Array, draw, kernel, lean_kernel, uniform

REGION = id_column("region", "the leader of its region")
REGION_SIZE = VertexColumn("region_size", np.int32, "the vertices in its region, if it leads one")
_ACROSS = ArcColumn(
    "across", np.int32, "the neighbour's region, if it is another", fill=-1, fields="@"
)

# The rounds of one cycle.
_ANNOUNCE, _VOTE, _ASK, _ADMIT, _REDIRECT = range(5)
_CYCLE = 5
# Every message is one word: a region's leader, but in a request to join, the guest's size.
_LEADER = _GUEST_SIZE = 0


class Merge(Program):
    """Neighbouring regions merge at random, up to a `limit` on their size.

    In a cycle a coin makes each region a host or a guest. A guest's members vote for a host that
    they border, its leader asks to join the winner, and the host admits guests while they fit. A
    vertex without a `region` sits out. One that borders no other region falls asleep, and its
    `region` goes stale: it names a former leader, from whom Jump leads on to the present one.
    """

    limit: int
    cycles: int
    letter_words = 1
    news_words = 1

    def step(self, turn: Turn) -> None:
        region, size = turn.tab[REGION], turn.tab[REGION_SIZE]
        across, interior = turn.scratch[_ACROSS], turn.scratch[INTERIOR]
        view, part = turn.view, turn.tab[PART]
        _merge(view, turn.out, self.limit, self.cycles, region, size, part, across, interior)


@kernel
def _merge(
    view: View,
    out: Any,
    limit: int,
    cycles: int,
    region: Array,
    size: Array,
    part: Array,
    across: Array,
    interior: Array,
) -> None:
    cycle, step = divmod(view.round, _CYCLE)
    salt = draw(view.salt, cycle, cycle)
    for v in view.awake:
        if region[v] < 0 or degree(view, v) == 0:
            continue
        leads = region[v] == view.first + v
        mail = letters(view, v)
        if step == _ANNOUNCE:
            if cycle == 0:
                part[v] = LEADER if leads else MEMBER
            if len(mail):
                region[v], part[v] = view.words[mail.start, _LEADER], HOOKED if leads else part[v]
            if (cycle == 0 or len(mail)) and cycle < cycles and not interior[v]:
                announce(out, v, region[v])
        elif step == _VOTE and not interior[v]:
            host, borders = _pick_host(view, v, salt, region[v], across)
            interior[v] = not borders
            if host >= 0 and not _is_host(salt, region[v]):
                send(out, v, region[v], host)
        elif step == _ASK and len(mail) and 2 * size[v] <= limit:
            leaders = view.words[mail.start : mail.stop, _LEADER].copy()
            send(out, v, _elected(leaders, salt), size[v])
        elif step == _ADMIT:
            for letter in mail:
                if size[v] + view.words[letter, _GUEST_SIZE] <= limit:
                    size[v] += view.words[letter, _GUEST_SIZE]
                    send(out, v, view.sender[letter], region[v])
            if not _is_host(salt, region[v]) and not leads and not interior[v]:
                send(out, v, region[v], -1)
        elif step == _REDIRECT:
            host = -1
            for letter in mail:
                host = max(host, view.words[letter, _LEADER])
            if host >= 0:
                # The host's own letter stands in for the leader, which moves with its members.
                for letter in mail:
                    member = view.sender[letter] if view.words[letter, _LEADER] < 0 else region[v]
                    send(out, v, member, host)
        if cycle < cycles and not interior[v]:
            stay_awake(out, v)


@lean_kernel
def _is_host(salt: int, leader: int) -> bool:
    return draw(salt, leader, leader) & 1 == 1


@lean_kernel
def _pick_host(view: View, v: int, salt: int, own: int, across: Array) -> tuple[int, bool]:
    """Note the neighbours' new regions. Return a random host among them, and if v sees another."""
    host, best, borders = -1, -1, False
    for arc in arcs(view, v):
        for row in heard(view, arc):
            across[arc] = view.news[row, _LEADER]
        if across[arc] == own:
            across[arc] = -1
        elif across[arc] >= 0:
            borders = True
            if _is_host(salt, across[arc]):
                ticket = draw(salt, view.first + v, view.neighbour[arc])
                if ticket > best:
                    host, best = across[arc], ticket
    return host, borders


@kernel
def _elected(votes: Array, salt: int) -> int:
    """The host with most votes, which keeps regions compact. Noise lets a full one be passed."""
    slots = 2 * len(votes) + 1
    hosts, tallies = np.full(slots, -1, np.int32), np.zeros(slots, np.int32)
    winner, best = votes[0], 0.0
    for host in votes:
        slot = host % slots
        while hosts[slot] >= 0 and hosts[slot] != host:
            slot = (slot + 1) % slots
        hosts[slot] = host
        tallies[slot] += 1
        score = tallies[slot] * (0.2 + uniform(salt, host, len(votes)))
        if score > best:
            winner, best = host, score
    return winner
