"""Each vertex learns the size and the head of its block, and what kind of block each edge is in."""

from typing import Any

import numpy as np

from treepack.actors.blocks.state import BLOCK, HEAD
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import announce, reply, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import View, arcs, heard, letters, writers
from treepack.core.kernels import Array, kernel

BLOCK_SIZE = VertexColumn("block_size", np.int32, "the vertices in its block, with the head")
ELIGIBLE = ArcColumn("eligible", np.bool_, "in a block that is large enough")
INSIDE = ArcColumn("inside", np.bool_, "joins two members of such a block")
LARGEST_BLOCK = Count("largest_block", "the vertices in the largest block", largest=True)

_REPORT, _COUNT, _ANNOUNCE, _MARK = range(4)
_HEAD, _SIZE, _LEADER = range(3)  # news; the leader's letter has the first two


class MeasureBlocks(Program):
    """Every vertex learns the head and the size of its block, and marks its `eligible` edges.

    Those are the edges in a block of `least` vertices or more.
    """

    least: int
    letter_words = 2
    news_words = 3
    counters = (LARGEST_BLOCK,)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.LEAST  # The reports are all alike, and only their number matters.

    def step(self, turn: Turn) -> Counts:
        view, out, tab = turn.view, turn.out, turn.tab
        block, head, size = tab[BLOCK], tab[HEAD], tab[BLOCK_SIZE]
        largest = _measure(view, out, self.least, block, head, size, tab[ELIGIBLE], tab[INSIDE])
        return {LARGEST_BLOCK: largest}


@kernel
def _measure(
    view: View,
    out: Any,
    least: int,
    block: Array,
    head: Array,
    size: Array,
    eligible: Array,
    inside: Array,
) -> int:
    largest = 0
    for v in view.awake:
        mail = letters(view, v)
        if view.round == _REPORT and block[v] >= 0:
            send(out, v, block[v])
        elif view.round == _COUNT:
            size[v] = writers(view, mail.start) + (head[v] >= 0)
            largest = max(largest, size[v])
            reply(out, v, head[v], size[v])
        elif view.round == _ANNOUNCE:
            head[v], size[v] = view.words[mail.start, _HEAD], view.words[mail.start, _SIZE]
            announce(out, v, head[v], size[v], block[v])
        elif view.round == _MARK:
            for arc in arcs(view, v):
                row = heard(view, arc).start
                heads_theirs = view.news[row, _HEAD] == view.first + v
                eligible[arc] = (view.news[row, _SIZE] if heads_theirs else size[v]) >= least
                inside[arc] = eligible[arc] and view.news[row, _LEADER] == block[v]
    return largest
