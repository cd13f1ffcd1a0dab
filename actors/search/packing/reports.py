"""From the members' reports to a leader's working copy of the packing, and back."""

from collections.abc import Sequence

import numpy as np

from treepack.actors.common.gathering import Region, Regions
from treepack.core.kernels import Array, kernel, last_at_most, lean_kernel
from treepack.core.solvers.matcher.plans import Plans
from treepack.core.solvers.matcher.state import (
    BLOCKED,
    COPY_COUNT,
    MatchState,
    Options,
    assign,
    new_state,
)
from treepack.core.solvers.subgraph import Subgraph

# What a member reports, and gets back. While a leader works, a root is a member's number, not an
# id. The third word is for each search to define.
REPORTED_ROOT, REPORTED_PLACE, REPORTED_EXTRA = range(3)
# In a batch, the word for the place has the number of the pattern above so many bits.
PLACE_BITS = 16
PLACE_MASK = (1 << PLACE_BITS) - 1


@kernel
def subgraph_of(region: Region) -> Subgraph:
    details = region.detail, region.arc_detail, region.halt, region.cost
    return Subgraph(region.start, region.neighbour, *details)


@kernel
def load_packing(
    graph: Subgraph, reported: Array, plans: Plans, options: Options, salt: int, room: int
) -> MatchState:
    """The copies are the first rows of the state. A `room` of 0 is for all that fit."""
    room = (room or len(reported) // len(plans.kind)) + 1
    state = new_state(graph, graph.neighbour, plans, options, room, salt)
    for v in range(len(reported)):
        if reported[v, REPORTED_PLACE] & PLACE_MASK == 1:
            state.pattern[state.tally[COPY_COUNT]] = reported[v, REPORTED_PLACE] >> PLACE_BITS
            assign(state, state.tally[COPY_COUNT], 0, v)
            state.tally[COPY_COUNT] += 1
    for v in range(len(reported)):
        root, place = reported[v, REPORTED_ROOT], reported[v, REPORTED_PLACE] & PLACE_MASK
        if place > 1:
            assign(state, state.copy[root], place - 1, v)
    return state


@lean_kernel
def store_packing(state: MatchState, reported: Array) -> None:
    for v in range(len(reported)):
        copy, root, place = state.copy[v], -1, 0
        if 0 <= copy < BLOCKED:
            root = state.member[copy, 0]
            place = state.pattern[copy] << PLACE_BITS | state.place[v] + 1
        reported[v, REPORTED_ROOT], reported[v, REPORTED_PLACE] = root, place


def copies_in(reported: Array) -> int:
    return int(np.count_nonzero(reported[:, REPORTED_PLACE] == 1))


def used_in(reported: Array) -> int:
    return int(np.count_nonzero(reported[:, REPORTED_PLACE]))


def copies_by_pattern(reported: Array, sizes: Sequence[int]) -> list[Array]:
    """For patterns of these sizes, each one's copies as rows of members."""
    roots, places = reported[:, REPORTED_ROOT], reported[:, REPORTED_PLACE]
    used = np.flatnonzero(places)
    used = used[np.lexsort((places[used], roots[used], places[used] >> PLACE_BITS))]
    ends = np.searchsorted(places[used] >> PLACE_BITS, np.arange(1, len(sizes)))
    return [own.reshape(-1, size) for own, size in zip(np.split(used, ends), sizes, strict=True)]


def store_copies(copies: Sequence[Array], reported: Array) -> None:
    """The inverse."""
    roots, places = reported[:, REPORTED_ROOT], reported[:, REPORTED_PLACE]
    roots[:], places[:] = -1, 0
    for pattern, own in enumerate(copies):
        roots[own], places[own] = own[:, :1], pattern << PLACE_BITS | 1 + np.arange(own.shape[1])


@lean_kernel
def rename_roots(regions: Regions, to_numbers: bool) -> None:
    """From ids to the numbers of members within their region, or back."""
    reported = regions.reported
    for r in range(len(regions.leaders)):
        low, high = regions.first[r], regions.first[r + 1]
        for row in range(low, high):
            root = reported[row, REPORTED_ROOT]
            if root >= 0 and to_numbers:
                reported[row, REPORTED_ROOT] = last_at_most(regions.ids, low, high, root) - low
            elif root >= 0:
                reported[row, REPORTED_ROOT] = regions.ids[low + root]
