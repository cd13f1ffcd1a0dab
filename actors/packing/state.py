"""The columns of Tab that hold a packing, and the taking over of an inherited one."""

from dataclasses import replace
from typing import Any

import numpy as np

from treepack.actors.common.roles import PERMITTED
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import reply, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import (
    ArcColumn,
    Column,
    Read,
    Records,
    Tab,
    VertexColumn,
    id_column,
)
from treepack.actors.engine.view import View, letters
from treepack.core.kernels import Array, kernel

# Places are those of the centred pattern, plus 1. Every later release reads the first six columns
# from checkpoints, so they must keep their names and meanings.
ROOT = id_column("root", "the vertex at the first place of its copy", lasting=True)
PLACE = VertexColumn("place", np.int32, "its place in its copy, from 1; 0 if free", lasting=True)
PATTERN = VertexColumn("pattern", np.int32, "in a batch, its copy's pattern, from 0", lasting=True)
INHERITED_ROOT = replace(ROOT, name="inherited_root", meaning="its `root` before an upgrade")
INHERITED_PLACE = replace(PLACE, name="inherited_place", meaning="its `place` before an upgrade")
INHERITED_PATTERN = replace(PATTERN, name="inherited_pattern", meaning="the same for its `pattern`")
SPARE_ROOT = replace(ROOT, name="spare_root", meaning="its `root` in a second packing")
SPARE_PLACE = replace(PLACE, name="spare_place", meaning="its `place` in a second packing")

# The constraints.
AVOIDED = VertexColumn("avoided", np.bool_, "no copy may use it", lasting=True)
KEPT = VertexColumn("kept", np.bool_, "it is in a copy that a repair keeps", lasting=True)
CLOSED = VertexColumn(
    "closed", np.int32, "avoided, or within the gap of a fixed copy", lasting=True
)
ALLOWED = ArcColumn("allowed", np.bool_, "not avoided, nor too expensive", fill=True, lasting=True)
USABLE = ArcColumn("usable", np.bool_, "allowed, and no end is closed or avoided", lasting=True)
COST = ArcColumn("cost", np.float32, "its cost, scaled so that a usual one is 1", lasting=True)
VERTEX_COST = VertexColumn("vertex_cost", np.float32, "its cost, in the same units", lasting=True)
ROUGH_COST = replace(
    COST, name="rough_cost", meaning="its `cost` at the mean weight, with its ends'"
)
ROLE_SET = replace(PERMITTED, name="role_set", meaning="the number of the set of its roles, from 1")

# The certificate is in one of these. A new try at the bound fills the other of a pair, so the old
# certificate survives if the try turns out worse, or is stopped.
FORCED = VertexColumn("forced", np.bool_, "peeling proves a dual value of one copy", lasting=True)
DUAL = VertexColumn("dual", np.int32, "its dual value, where a copy is 2²⁰", lasting=True)
SITES = Records(
    "sites",
    np.int32,
    "the sites that have a dual value, in its component if it is a leader",
    fields="owner@ group@ end@ end@ dual",
    lasting=True,
)
OTHER_DUAL = replace(DUAL, name="other_dual", meaning="its `dual` in another try")
OTHER_SITES = replace(SITES, name="other_sites", meaning="its `sites` in another try")
SEARCH_DUAL = replace(DUAL, name="search_dual", meaning="its `dual` before rounding up", fill=-1)

TO_REMOVE = VertexColumn("to_remove", np.bool_, "its copy is to be removed")
WHOLE = ArcColumn("whole_graph", np.bool_, "could be in a copy, if a repair kept none")
OPEN = ArcColumn("open", np.bool_, "could be in one more copy")
CHOICE = ArcColumn("choice", np.int8, "1 + the state that it wants for this edge; 0 is unused")

COPIES = Count("copies", "the copies gained")
USED = Count("used", "the vertices in copies, or how many more there are")

_REPORT, _DECIDE, _JOIN = range(3)  # the rounds of InheritCopies
_IS_FORCED = 0  # a member's report to its root
_Packing = tuple[Array, Array]  # roots and places
PACKING, INHERITED = (ROOT, PLACE, PATTERN), (INHERITED_ROOT, INHERITED_PLACE, INHERITED_PATTERN)


def best_packing(read: Read) -> tuple[VertexColumn, ...]:
    """The columns of the run's own, or of the one that it has inherited."""
    is_better = np.count_nonzero(read(INHERITED_PLACE)) > np.count_nonzero(read(PLACE))
    return INHERITED if is_better else PACKING


def new_roots(tab: Tab) -> Array:
    """Marks them, but for those of the copies that are fixed during a pattern's turn."""
    roots = tab[PLACE] == 1
    return roots & (tab[CLOSED] == 0) if CLOSED in tab.columns else roots


class CopyColumns(Program):
    """Each vertex copies some of its columns into others, all at once."""

    columns: tuple[Column, ...]
    into: tuple[Column, ...]

    def step(self, turn: Turn) -> None:
        values = [turn.tab[column].copy() for column in self.columns]
        for column, rows in zip(self.into, values, strict=True):
            if isinstance(column, Records):
                turn.tab[column] = rows
            else:
                turn.tab[column][:] = rows


_PACKING, _SPARE = (ROOT, PLACE), (SPARE_ROOT, SPARE_PLACE)
SAVE_PACKING = CopyColumns(columns=_PACKING, into=_SPARE)
SWAP_PACKINGS = CopyColumns(columns=_PACKING + _SPARE, into=_SPARE + _PACKING)


class InheritCopies(Program):
    """Place each inherited copy that has no `forced` vertex. Tab must hold only the forced copies.

    Such a copy meets none of those, and each forced vertex costs at most one inherited copy. So the
    packing is then at least as large as the inherited one.
    """

    letter_words = 1
    atomic = True
    counters = (COPIES,)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.GREATEST

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        old, new = (tab[INHERITED_ROOT], tab[INHERITED_PLACE]), (tab[ROOT], tab[PLACE])
        return {COPIES: _inherit(turn.view, turn.out, tab[FORCED], old, new)}


@kernel
def _inherit(view: View, out: Any, forced: Array, old: _Packing, new: _Packing) -> int:
    (inherited_root, inherited_place), (root, place), copies = old, new, 0
    for v in view.awake:
        if view.round == _REPORT and inherited_place[v]:
            send(out, v, inherited_root[v], forced[v])
        elif view.round == _DECIDE and not view.words[letters(view, v).start, _IS_FORCED]:
            copies += 1
            reply(out, v)
        elif view.round == _JOIN:
            root[v], place[v] = inherited_root[v], inherited_place[v]
    return copies
