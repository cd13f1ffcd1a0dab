"""One part of a cooling that is too long for a single round."""

import numpy as np

from treepack.actors.search.board import Board
from treepack.actors.search.covering import moves
from treepack.actors.search.covering.anneal import (
    _COLD,
    _HOT,
    _PASSES_PER_SPLICE,
    _sweep,
    _warmth,
    splice,
)
from treepack.actors.search.covering.state import COVER_SIZE, WORK, RegionCover
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel


@kernel
def cool(
    cover: RegionCover,
    finder: Board,
    current: Array,
    best: Array,
    begin: float,
    end: float,
    work: int,
    bold: bool,
) -> None:
    """Take `current` from `begin` to `end` of a cooling from 0 to 1, and improve `best`."""
    tally, failures, size = cover.tally, np.zeros(len(best), np.int32), 0
    tally[COVER_SIZE] = len(best)
    for v in range(len(best)):
        cover.covered[v], size = True, size + wide(best[v])
    for v in range(len(best)):
        if not current[v]:
            moves.free_vertex(cover, v)
    tally[WORK] = splice_due = 0
    one_pass = len(best) + len(cover.neighbour)
    warmth = _warmth(cover.start, bold) if work < (end - begin) * one_pass * len(best) else 1.0
    while tally[WORK] < work:
        progress = begin + (end - begin) * tally[WORK] / work
        _sweep(cover, finder, failures, warmth * _HOT * (_COLD / _HOT) ** progress, work)
        if tally[COVER_SIZE] < size or tally[WORK] >= min(splice_due, work):
            size -= splice(cover.start, cover.neighbour, cover.covered, best)
            splice_due = tally[WORK] + _PASSES_PER_SPLICE * one_pass
    for v in range(len(best)):
        current[v] = cover.covered[v]
