"""The move that changes a batch's mix of patterns: remove a few copies, and grow any that fit."""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.search.packing import general_moves as moves
from treepack.actors.search.packing import tuning
from treepack.actors.search.packing.general_moves import USED, Search
from treepack.actors.search.packing.moves import allowed_rise, owner_of
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.matcher.state import COPY_COUNT, FOUND, SLACK, WORK, random_below


class Mix(NamedTuple):
    spare: Array  # per pattern: how many more copies it may have
    was: Array  # the pattern of each of the `rows` that a move has emptied


@kernel
def new_mix(search: Search, spare: Array) -> Mix:
    return Mix(spare.copy(), np.empty(len(search.rows), np.int32))


@lean_kernel
def exchange(search: Search, mix: Mix, v: int, temperature: float, worth: float) -> bool:
    """Grow a copy through v in place of those nearby, and more through the vertices that go free.

    With costs, each vertex in a copy takes its `worth` from the energy. Without, a move that gains
    is always made, and one that loses has odds of e to the power of `worth` for each vertex.
    """
    state, tally, rows, used = search.state, search.state.tally, search.rows, search.counts[USED]
    rows[0] = owner_of(search, moves.neighbour_of(search, v) if state.copy[v] < 0 else v)
    removed = _add_distant_row(search, mix, moves.more_rows(search) if rows[0] >= 0 else 0)
    moves.begin_move(search, temperature)
    for at in range(removed):
        moves.remove(search, at, 0)
        mix.was[at] = state.pattern[rows[at]]
        mix.spare[mix.was[at]] += 1
    inserted, tries = 0, tuning.TRIES_FOR_ANOTHER
    while tries and inserted < tuning.MOST_INSERTED:
        copy, start = _row(search, removed, inserted), v
        if inserted:
            start = moves.start_among_freed(search, tries)
        state.pattern[copy] = pattern = spare_pattern(search, mix)
        if start < 0 or pattern < 0:
            break
        level, tries = moves.random_level(state), tries - 1
        if moves.has_room(search, start) and moves.grow(search, copy, start, level, 0) == FOUND:
            moves.enter(search, copy, 0, 1)
            mix.spare[pattern] -= 1
            inserted, tries = inserted + 1, tuning.TRIES_FOR_ANOTHER
    gain, slack = search.counts[USED] - used, tally[SLACK] / DUAL_SCALE
    if gain and not search.goal.lowers_cost:
        slack = allowed_rise(state, DUAL_SCALE) / DUAL_SCALE
    if inserted and slack + gain * worth >= 0:
        tally[COPY_COUNT] += max(0, inserted - removed)
        _close_up(search, inserted, removed)
        return True
    for at in range(inserted):
        mix.spare[state.pattern[_row(search, removed, at)]] += 1
        moves.take_out(search, _row(search, removed, at), 0)
    for at in range(removed):
        state.pattern[rows[at]] = mix.was[at]
        mix.spare[mix.was[at]] -= 1
        moves.put_back(search, at, wide(rows[at]), 0)
    return False


@lean_kernel
def spare_pattern(search: Search, mix: Mix) -> int:
    """A random one that may have another copy, or -1."""
    count = 0
    for spare in mix.spare:
        count += spare > 0
    search.state.tally[WORK] += len(mix.spare) // 2
    skipped = random_below(search.state, count)
    for pattern in range(len(mix.spare)):
        skipped -= mix.spare[pattern] > 0
        if skipped < 0:
            return pattern
    return -1


@lean_kernel
def _row(search: Search, removed: int, inserted: int) -> int:
    """New copies take the rows that were emptied, and then those after the last copy."""
    if inserted < removed:
        return wide(search.rows[inserted])
    return search.state.tally[COPY_COUNT] + inserted - removed


@lean_kernel
def _add_distant_row(search: Search, mix: Mix, count: int) -> int:
    """A pattern that has all its copies can come here only if one leaves. Returns the new count."""
    state = search.state
    if state.tally[COPY_COUNT] == 0 or (
        count and random_below(state, 100) >= tuning.DISTANT_PERCENT
    ):
        return count
    copy = random_below(state, state.tally[COPY_COUNT])
    for at in range(count):
        if search.rows[at] == copy:
            return count
    search.rows[count] = copy
    return count + (mix.spare[state.pattern[copy]] == 0)


@lean_kernel
def _close_up(search: Search, inserted: int, removed: int) -> None:
    """Move the last copies into the `rows` that stay empty."""
    state, tally, rows = search.state, search.state.tally, search.rows
    count = tally[COPY_COUNT] - max(0, removed - inserted)
    for at in range(inserted, removed):
        if rows[at] < count:
            rows[0] = tally[COPY_COUNT] - 1
            while state.member[rows[0], 0] < 0:
                rows[0] -= 1
            moves.remove(search, 0, 0)
            state.pattern[rows[at]] = state.pattern[rows[0]]
            moves.put_back(search, 0, wide(rows[at]), 0)
    tally[COPY_COUNT] = count
