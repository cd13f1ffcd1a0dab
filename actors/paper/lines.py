"""Step 3 of Algorithm 3.4: cut cycles, ears and the paths P_qs into copies of T_1.

Each is first laid out as a *line*: a path whose edges are marked in the arc column `line`. An ear's
line is its inner vertices. A cycle's line leaves out one edge, or else the head of its block, and
then its two ends are marked `through_head`.
"""

from typing import Any

import numpy as np

from treepack.actors.blocks.numbering import NUMBER, ORDER, PARENT, SIZE
from treepack.actors.blocks.paths import INNER_COUNT, NEXT, PATH, POSITION, PREVIOUS
from treepack.actors.blocks.state import HEAD
from treepack.actors.engine.outbox import send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import View, arc_to, arcs, letters
from treepack.actors.packing.state import COPIES, PLACE, ROOT
from treepack.actors.paper.conflicts import PROPOSAL
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.pattern.families import tree_size

LINE = ArcColumn("line", np.bool_, "on a line that is cut into trees")
THROUGH_HEAD = VertexColumn("through_head", np.bool_, "it ends a line that the head closes")
ON_LINES = Count("on_lines", "the vertices on lines")

# The rounds of LayPaths. An offer tells how many of the path's vertices no tree would use.
_OFFER, _ACCEPT, _JOIN = range(3)
_SPARE = 0


@lean_kernel
def next_on_line(view: View, v: int, line: Array, order: Array) -> int:
    """The arc to the vertex after v on its numbered line, or -1."""
    for arc in arcs(view, v):
        if line[arc] and view.neighbour[arc] != order[v, PARENT]:
            return arc
    return -1


class CutLines(Program):
    """Each line is cut into runs of three vertices, and each run is a tree.

    With `anew`, the trees of the last cut are removed first. If two vertices are left over next
    to the head of their cycle, they propose a tree with it.
    """

    anew: bool
    counters = (COPIES, ON_LINES)

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        root, place, proposal = tab[ROOT], tab[PLACE], tab.with_width(PROPOSAL, tree_size(1))
        if self.anew:
            root[:], place[:], proposal[:] = -1, 0, -1
        spare = np.where(tab[THROUGH_HEAD], tab[HEAD], np.int32(-1))
        trees, on_lines = _cut(turn.view, tab[LINE], tab[ORDER], spare, root, place, proposal)
        return {COPIES: trees, ON_LINES: on_lines}


@lean_kernel
def _cut(
    view: View, line: Array, order: Array, spare: Array, root: Array, place: Array, proposal: Array
) -> tuple[int, int]:
    trees = on_lines = 0
    for v in view.awake:
        position, after = order[v, NUMBER] % 3, order[v, SIZE] - 1
        on_lines += order[v, NUMBER] + after > 0
        if position == 0 and after >= 2:
            root[v], place[v] = view.neighbour[next_on_line(view, v, line, order)], 2
        elif position == 1 and after >= 1:
            root[v], place[v] = view.first + v, 1
            trees += 1
        elif position == 2:
            root[v], place[v] = order[v, PARENT], 3
        elif position == 1 and spare[v] >= 0:
            for at, member in enumerate((view.first + v, wide(order[v, PARENT]), wide(spare[v]))):
                proposal[v, at] = member
    return trees, on_lines


class LayPaths(Program):
    """A line is laid along each path of more than three bridges, in place of all other lines.

    An end that no tree has used joins one of its paths: the one that is closest to another tree.
    """

    letter_words = 1

    def step(self, turn: Turn) -> None:
        line, place = turn.tab[LINE], turn.tab[PLACE]
        if turn.view.round == _OFFER:
            line[:] = False
            turn.tab[THROUGH_HEAD][:] = False
        _lay_paths(turn.view, turn.out, turn.tab[PATH], place, line)


@kernel
def _lay_paths(view: View, out: Any, path: Array, place: Array, line: Array) -> None:
    for v in view.awake:
        mail, count = letters(view, v), path[v, INNER_COUNT]
        if view.round == _OFFER and count >= 3:
            for side, last in ((PREVIOUS, 0), (NEXT, count - 1)):
                if path[v, POSITION] == last:
                    send(out, v, path[v, side], count % 3)
                else:
                    line[arc_to(view, v, path[v, side])] = True
        elif len(mail) and place[v] == 0:
            chosen = mail.start
            for letter in mail:
                if view.words[letter, _SPARE] > view.words[chosen, _SPARE]:
                    chosen = letter
            line[arc_to(view, v, view.sender[chosen])] = True
            if view.round == _ACCEPT:
                send(out, v, view.sender[chosen])
