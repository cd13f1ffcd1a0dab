"""Conflict resolution among proposed trees that may overlap, so that no vertex is used twice.

Random priorities pick an independent set of them. See Blelloch, Fineman and Shun, "Greedy
sequential maximal independent set and matching are parallel on average".
"""

from typing import Any

from treepack.actors.engine.outbox import send, stay_awake
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import id_column
from treepack.actors.engine.view import View, letters
from treepack.actors.packing.state import COPIES, PLACE, ROOT
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide
from treepack.core.pattern.families import tree_size

PROPOSAL = id_column("proposal", "the tree that it proposes, in heap order")
PROPOSED_ROOT = 0  # -1 if it proposes none

# The rounds of an attempt, and their number. An answer is a verdict, and a call to join is a place.
_ASK, _ANSWER, _SETTLE, _JOIN, _ATTEMPT = range(5)
_TAKEN, _REFUSED, _GRANTED = range(3)
_VERDICT, _ROOT, _PLACE = 0, 0, 1


class ResolveProposals(Program):
    """Proposed trees ask for their vertices, and each vertex says yes to only one.

    It picks the proposer with the highest random priority, so the highest of all always succeeds.
    That repeats until each tree is placed or has lost a vertex.
    """

    k: int
    letter_words = 2
    atomic = True
    counters = (COPIES,)

    def step(self, turn: Turn) -> Counts:
        tab, proposal = turn.tab, turn.tab.with_width(PROPOSAL, tree_size(self.k))
        return {COPIES: _resolve(turn.view, turn.out, proposal, tab[ROOT], tab[PLACE])}


@kernel
def _resolve(view: View, out: Any, proposal: Array, root: Array, place: Array) -> int:
    step, trees = view.round % _ATTEMPT, 0
    for v in view.awake:
        mail = letters(view, v)
        if step == _ASK and proposal[v, PROPOSED_ROOT] >= 0:
            for position in range(proposal.shape[1]):
                send(out, v, proposal[v, position])
        elif step == _ANSWER:
            chosen = _highest_priority(view, v)
            for letter in mail:
                answer = _TAKEN if place[v] else _GRANTED if letter == chosen else _REFUSED
                send(out, v, view.sender[letter], answer)
        elif step == _SETTLE:
            worst = _GRANTED
            for letter in mail:
                worst = min(worst, view.words[letter, _VERDICT])
            if worst == _GRANTED:
                trees += 1
                for position in range(proposal.shape[1]):
                    send(out, v, proposal[v, position], proposal[v, PROPOSED_ROOT], position + 1)
            if worst != _REFUSED:
                proposal[v, PROPOSED_ROOT] = -1
        elif step == _JOIN and len(mail):
            root[v], place[v] = view.words[mail.start, _ROOT], view.words[mail.start, _PLACE]
        if step >= _SETTLE and proposal[v, PROPOSED_ROOT] >= 0:
            stay_awake(out, v)
    return trees


@lean_kernel
def _highest_priority(view: View, v: int) -> int:
    chosen, best = -1, -1
    for letter in letters(view, v):
        drawn = draw(view.salt, view.round, wide(view.sender[letter]))
        if drawn > best:
            chosen, best = letter, drawn
    return chosen
