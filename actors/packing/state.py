"""The columns of Tab that hold a packing, and the taking over of an inherited one."""

from dataclasses import replace
from typing import Any

import numpy as np

from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import reply, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, Column, Records, VertexColumn, id_column
from treepack.actors.engine.view import View, letters
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel

# Places are those of the centred pattern, plus 1. Every later release reads the first four columns
# from checkpoints, so they must keep their names and meanings.
ROOT = id_column("root", "the root of its tree")
PLACE = VertexColumn("place", np.int32, "its place in its tree: 1 is the root, 0 is free")
INHERITED_ROOT = replace(ROOT, name="inherited_root", meaning="its `root` before an upgrade")
INHERITED_PLACE = replace(PLACE, name="inherited_place", meaning="its `place` before an upgrade")
SPARE_ROOT = replace(ROOT, name="spare_root", meaning="its `root` in a second packing")
SPARE_PLACE = replace(PLACE, name="spare_place", meaning="its `place` in a second packing")
FORCED = VertexColumn("forced", np.bool_, "a reduction proves that it pays for its tree")
AVOIDED = VertexColumn("avoided", np.bool_, "no tree may use it")
KEPT = VertexColumn("kept", np.bool_, "it is in a copy that a repair keeps")
ALLOWED = ArcColumn("allowed", np.bool_, "neither avoided nor too dear", fill=True)
USABLE = ArcColumn("usable", np.bool_, "allowed, and clear of avoided vertices and kept copies")
DOOMED = VertexColumn("doomed", np.bool_, "its tree is to be taken away")
OPEN = ArcColumn("open", np.bool_, "could be in one more tree")
PRICE = ArcColumn("price", np.float32, "its cost, over the mean of those that are allowed")
SEARCH_WEIGHT = VertexColumn("search_weight", np.int32, "its weight for the search", fill=-1)
CHOICE = ArcColumn("choice", np.int8, "1 + the state that it wants for this edge; 0 is unused")
TREES = Count("trees", "the trees gained")

_REPORT, _DECIDE, _JOIN = range(3)  # the rounds of InheritTrees
_IS_FORCED = 0  # a member's report to its root
_Packing = tuple[Array, Array]  # roots and places


class Copy(Program):
    """Each vertex copies some of its columns into others, all at once."""

    columns: tuple[Column, ...]
    into: tuple[Column, ...]

    def step(self, turn: Turn) -> None:
        copies = [turn.tab[column].copy() for column in self.columns]
        for column, rows in zip(self.into, copies, strict=True):
            if isinstance(column, Records):
                turn.tab[column] = rows
            else:
                turn.tab[column][:] = rows


class InheritTrees(Program):
    """Place each inherited tree that has no `forced` vertex. Tab must hold only the forced trees.

    Such a tree meets none of those, and each forced vertex costs at most one inherited tree. So the
    packing is then at least as large as the inherited one.
    """

    letter_words = 1
    atomic = True
    counters = (TREES,)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.GREATEST

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        old, new = (tab[INHERITED_ROOT], tab[INHERITED_PLACE]), (tab[ROOT], tab[PLACE])
        return {TREES: _inherit(turn.view, turn.out, tab[FORCED], old, new)}


@kernel
def _inherit(view: View, out: Any, forced: Array, old: _Packing, new: _Packing) -> int:
    (inherited_root, inherited_place), (root, place), trees = old, new, 0
    for v in view.awake:
        if view.round == _REPORT and inherited_place[v]:
            send(out, v, inherited_root[v], forced[v])
        elif view.round == _DECIDE and not view.words[letters(view, v).start, _IS_FORCED]:
            trees += 1
            reply(out, v)
        elif view.round == _JOIN:
            root[v], place[v] = inherited_root[v], inherited_place[v]
    return trees
