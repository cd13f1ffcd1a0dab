"""The best packing and cover in Tab: the run's own, or those that it has inherited.

A run that takes up a checkpoint of other programs keeps their answer beside its own. So it never
ends worse, wherever it is stopped, and neither does a run that takes up its checkpoints in turn.
"""

from collections.abc import Callable

import numpy as np

from treepack.actors.cover.state import COVERED, INHERITED_COVER
from treepack.actors.engine.program import Program
from treepack.actors.engine.tab import Column, VertexColumn
from treepack.actors.packing.state import (
    INHERITED_PLACE,
    INHERITED_ROOT,
    PLACE,
    ROOT,
    TREES,
    InheritTrees,
)
from treepack.coordinator.run import Run
from treepack.core.arrays import Array
from treepack.core.pattern import Pattern

ANSWER_COLUMNS = (ROOT, PLACE, COVERED, INHERITED_ROOT, INHERITED_PLACE, INHERITED_COVER)

Read = Callable[[VertexColumn], Array]


def inherited_answer(read: Read) -> dict[Column, Array]:
    """The columns with which a run begins, given the ANSWER_COLUMNS of a checkpoint."""
    (root, place), covered = _best_packing(read), best_cover(read)
    columns: dict[Column, Array] = {} if covered.all() else {INHERITED_COVER: covered}
    return columns | {INHERITED_ROOT: root, INHERITED_PLACE: place} if place.any() else columns


def best_cover(read: Read) -> Array:
    return min(read(COVERED), read(INHERITED_COVER), key=np.count_nonzero)


def best_trees(read: Read, pattern: Pattern) -> Array:
    return trees_in(*_best_packing(read), pattern)


def trees_in(root: Array, place: Array, pattern: Pattern) -> Array:
    """The whole trees, in order of root, with their places in the pattern's own order."""
    row_of_root = np.cumsum(place == 1, dtype=np.int32) - 1
    members = np.flatnonzero(place)
    members = members[place[root[members]] == 1]
    trees = np.full((np.count_nonzero(place == 1), pattern.size), -1, np.int32)
    column = np.array([-1, *pattern.centred.vertices], np.int32)
    trees[row_of_root[root[members]], column[place[members]]] = members
    return trees[(trees >= 0).all(axis=1)]


def add_trees(run: Run, program: Program) -> int:
    """Run a phase that places trees, add them to the run's count, and return their number."""
    trees = run.phase(program)[TREES]
    run.facts.count += trees
    return trees


def inherit_trees(run: Run) -> int:
    """Add the inherited trees to the forced ones, and return their number."""
    return run.phase(InheritTrees())[TREES] if run.journal.inherited else 0


def _best_packing(read: Read) -> tuple[Array, Array]:
    place, inherited = read(PLACE), read(INHERITED_PLACE)
    if np.count_nonzero(inherited) > np.count_nonzero(place):
        return read(INHERITED_ROOT), inherited
    return read(ROOT), place
