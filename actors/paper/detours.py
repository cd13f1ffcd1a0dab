"""Lengthens the cycles of large blocks by detours, many at a time.

In the forest of `hang`, an edge between vertices with different feet closes a *detour*: a path that
leaves the cycle and returns to it. It can replace the segment between those feet if it is longer.
"""

from typing import Any

import numpy as np

from treepack.actors.blocks.numbering import NUMBER, ORDER
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import announce, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arc_to, arcs, heard, letters
from treepack.actors.paper.cycles import SEARCHED
from treepack.actors.paper.hang import BRANCH, DEPTH, FOOT, FOOT_NUMBER, HOOK, HUNG
from treepack.actors.paper.lines import LINE, next_on_line
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide

DETOUR = VertexColumn(
    "detour",
    np.int32,
    "the detour that it proposes",
    fields="gain proposer@ end start@ across@ branch@",
)
# A hanging vertex proposes a detour across one of its edges, and the foot where the detour starts
# takes it over: the gain in length, the proposer, the number of the foot where it ends, the foot
# where it starts, the vertex across the edge, and that vertex's branch. Letters begin alike.
_GAIN, _PROPOSER, _END, _START, _ACROSS, _OTHER_BRANCH = range(6)
DETOUR_STATE = VertexColumn("detour_state", np.int8, "0 is unheard of, 1 clear and 2 beaten")
_UNHEARD, _CLEAR, _BEATEN = range(3)
_ONWARD = VertexColumn("onward", np.int32, "which of its arcs led on along the line")
GAIN = Count("gain", "the vertices that the cycles gained")

# The rounds of ProposeDetours, and its news.
_ANNOUNCE, _PROPOSE, _BRANCH_CHOOSES, _TELL_FOOT, _FOOT_CHOOSES = range(5)
_DEPTH, _BRANCH, _FOOT, _FOOT_NUMBER = range(4)
# A letter of Reroute is an action, and the number up to which to erase.
_ACTION, _ERASE_TO = range(2)
_ERASE, _CROSS, _CLIMB = range(3)


class ProposeDetours(Program):
    """Vertices off the cycle propose detours. Each branch, then each foot, keeps the best."""

    letter_words = 3
    news_words = 4

    def combiner(self, round_: int) -> Combiner | None:
        return Combiner.GREATEST if round_ == _PROPOSE else None

    def step(self, turn: Turn) -> None:
        tab, detour = turn.tab, turn.tab[DETOUR]
        if turn.view.round == _ANNOUNCE:
            detour[:], tab[DETOUR_STATE][:] = 0, _UNHEARD
        _propose(turn.view, turn.out, tab[SEARCHED], tab[HUNG], detour)


@kernel
def _propose(view: View, out: Any, searched: Array, hung: Array, detour: Array) -> None:
    for v in view.awake:
        if view.round == _ANNOUNCE and hung[v, DEPTH] >= 0:
            announce(out, v, hung[v, DEPTH], hung[v, BRANCH], hung[v, FOOT], hung[v, FOOT_NUMBER])
        elif view.round == _PROPOSE and _find_detour(view, v, searched, hung, detour):
            priority = _rank_of(view, detour, wide(v)) >> 9 & 0x7FFFFFFF  # the rank's random part
            for branch in (hung[v, BRANCH], detour[v, _OTHER_BRANCH]):
                send(out, v, branch, detour[v, _GAIN], priority)
        elif view.round == _BRANCH_CHOOSES:
            send(out, v, view.sender[letters(view, v).start])
        elif view.round == _TELL_FOOT:
            if len(letters(view, v)) == 1 + (hung[v, BRANCH] != detour[v, _OTHER_BRANCH]):
                foot = detour[v, _START]
                send(out, v, foot, detour[v, _GAIN], detour[v, _PROPOSER], detour[v, _END])
        elif view.round == _FOOT_CHOOSES:
            letter = _best_letter(view, v)
            for word in (_GAIN, _PROPOSER, _END):
                detour[v, word] = view.words[letter, word]


@lean_kernel
def _find_detour(view: View, v: int, searched: Array, hung: Array, detour: Array) -> bool:
    if hung[v, DEPTH] <= 0:
        return False
    best = -1
    for arc in arcs(view, v):
        if not searched[arc] or len(heard(view, arc)) == 0:
            continue
        row = heard(view, arc).start
        depth, branch = view.news[row, _DEPTH], view.news[row, _BRANCH]
        foot, number = view.news[row, _FOOT], view.news[row, _FOOT_NUMBER]
        gain = hung[v, DEPTH] + depth + 1 - abs(number - hung[v, FOOT_NUMBER])
        rank = _rank(view, gain, wide(view.first + v) << 31 | view.neighbour[arc])
        if foot != hung[v, FOOT] and gain > 0 and rank > best:
            best = rank
            detour[v, _GAIN], detour[v, _PROPOSER] = gain, view.first + v
            detour[v, _END] = max(number, hung[v, FOOT_NUMBER])
            detour[v, _START] = foot if number < hung[v, FOOT_NUMBER] else hung[v, FOOT]
            detour[v, _ACROSS] = view.neighbour[arc]
            detour[v, _OTHER_BRANCH] = branch if depth else hung[v, BRANCH]
    return best >= 0


@lean_kernel
def _rank(view: View, gain: int, key: int) -> int:
    """Higher gains come first. Ties go by a random priority, which is a hash of `key`."""
    return wide(gain) << 40 | draw(view.salt, wide(key), view.salt) >> 22


@lean_kernel
def _rank_of(view: View, rows: Array, row: int) -> int:
    return _rank(view, wide(rows[row, _GAIN]), rows[row, _PROPOSER])


@lean_kernel
def _best_letter(view: View, v: int) -> int:
    best = letters(view, v).start
    for letter in letters(view, v):
        if _rank_of(view, view.words, letter) > _rank_of(view, view.words, best):
            best = letter
    return best


class ChooseDisjointDetours(Program):
    """Detours that would replace the same segment of a cycle compete, and one wins.

    Each walks its segment. Two overlap when one passes the start of the other, so that is where
    they are compared.
    """

    letter_words = 4

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        detour, state = tab[DETOUR], tab[DETOUR_STATE]
        _choose_disjoint(turn.view, turn.out, tab[LINE], tab[ORDER], tab[HUNG], detour, state)


@kernel
def _choose_disjoint(
    view: View, out: Any, line: Array, order: Array, hung: Array, detour: Array, state: Array
) -> None:
    for v in view.awake:
        own, words = np.int32(view.first + v), view.words
        starts_here = hung[v, DEPTH] == 0 and detour[v, _GAIN] > 0
        if view.round == FIRST_ROUND and starts_here:
            onward = view.neighbour[next_on_line(view, v, line, order)]
            send(out, v, onward, detour[v, _GAIN], detour[v, _PROPOSER], detour[v, _END], own)
        for letter in letters(view, v):
            gain, end, start = words[letter, _GAIN], words[letter, _END], words[letter, _START]
            if gain == 0:
                state[v] = max(state[v], _CLEAR)
            elif end == order[v, NUMBER]:
                send(out, v, start)
            elif not starts_here or _rank_of(view, words, letter) > _rank_of(view, detour, wide(v)):
                state[v] = _BEATEN
                onward = view.neighbour[next_on_line(view, v, line, order)]
                send(out, v, onward, gain, words[letter, _PROPOSER], end, start)


class Reroute(Program):
    """The cycle takes the detours that won, in place of the segments between their feet."""

    letter_words = 2
    counters = (GAIN,)

    def step(self, turn: Turn) -> Counts:
        tab, onward = turn.tab, turn.scratch[_ONWARD]
        line, detour, state = tab[LINE], tab[DETOUR], tab[DETOUR_STATE]
        gain = _reroute(turn.view, turn.out, onward, line, tab[ORDER], tab[HUNG], detour, state)
        return {GAIN: gain}


@kernel
def _reroute(
    view: View,
    out: Any,
    onward: Array,
    line: Array,
    order: Array,
    hung: Array,
    detour: Array,
    state: Array,
) -> int:
    gain = 0
    for v in view.awake:
        erase_to = np.int32(-1)
        if view.round == FIRST_ROUND:
            onward[v] = next_on_line(view, v, line, order) - view.start[v]
            if state[v] == _CLEAR:
                gain += detour[v, _GAIN]
                erase_to = detour[v, _END]
                send(out, v, detour[v, _PROPOSER], _CROSS)
        for letter in letters(view, v):
            action = view.words[letter, _ACTION]
            if action == _CROSS:
                line[arc_to(view, v, detour[v, _ACROSS])] = True
                send(out, v, detour[v, _ACROSS], _CLIMB)
            else:
                line[arc_to(view, v, view.sender[letter])] = action == _CLIMB
            if action == _ERASE:
                erase_to = view.words[letter, _ERASE_TO]
            elif hung[v, DEPTH] > 0:
                line[arc_to(view, v, hung[v, HOOK])] = True
                send(out, v, hung[v, HOOK], _CLIMB)
        if erase_to > order[v, NUMBER]:
            line[view.start[v] + onward[v]] = False
            send(out, v, view.neighbour[view.start[v] + onward[v]], _ERASE, erase_to)
    return gain
