"""A leader's working copy of its region and of the cover on it."""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Region
from treepack.actors.common.shape import CHILDREN
from treepack.actors.engine.draws import below, draw
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel

# The entries of `tally`. Work is counted in arcs scanned, as is the patience of one search.
COVER_SIZE, WORK, SALT, DRAWS, PATIENCE = range(5)


class RegionCover(NamedTuple):
    start: Array
    neighbour: Array
    covered: Array
    spare: int  # for a star, how many free neighbours a free vertex may have; else -1
    crowd: Array  # for a star: see `stars`
    near: Array  # otherwise: how many neighbours are free, but 0 for a covered vertex
    beside: Array  # and a free vertex's free neighbours, from its `start` on
    tally: Array


@kernel
def new_cover(region: Region, shape: Array, salt: int) -> RegionCover:
    count = len(region.ids)
    tally = np.zeros(5, np.int64)
    tally[SALT] = salt
    return RegionCover(
        start=region.start,
        neighbour=region.neighbour,
        covered=np.zeros(count, np.bool_),
        spare=len(shape) - 2 if shape[0, CHILDREN] == len(shape) - 1 else -1,
        crowd=np.zeros(count, np.int64),
        near=np.zeros(count, np.int32),
        beside=np.zeros(len(region.neighbour), np.int32),
        tally=tally,
    )


@lean_kernel
def roll(cover: RegionCover) -> int:
    """The region's next random number, in [0, 2**62)."""
    cover.tally[DRAWS] += 1
    return draw(cover.tally[SALT], cover.tally[DRAWS], cover.tally[DRAWS])


@lean_kernel
def random_below(cover: RegionCover, count: int) -> int:
    """A random number in [0, count)."""
    return below(roll(cover), count)


@lean_kernel
def evictions_allowed(cover: RegionCover, heat: float) -> int:
    """How many vertices a move may cover to free one. Each beyond the first has chance `heat`."""
    chance = roll(cover) * 2.0**-62
    return 1 + (chance < heat) + (chance < heat * heat)
