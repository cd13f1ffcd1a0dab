"""The matcher's kernel for trees: a backtracking search for one copy, which can pause and resume.

It *fixes* a vertex at one place after another, each time a neighbour of the vertex at the place's
parent. Of the copies that differ by a symmetry, only the lexicographically first is tried.

A partial copy is pruned in one of two ways:

- Without sites, by a bipartite matching, as for an all-different constraint (Régin, AAAI 1994).
  Every *open* place, which is not fixed but whose parent is, holds a vertex of its own. So a
  shortage of vertices shows at once, and the pattern's leaves need no branching.
- With sites, as soon as it touches enough of them. That depends on the vertex at every place, so
  the search branches on the leaves too, and keeps no matching.
"""

from typing import NamedTuple

import numpy as np

from treepack.core.checks.distances import NONE
from treepack.core.checks.tally import Tally, touch, untouch
from treepack.core.kernels import Array, lean_kernel

# A search returns to Python after so many steps, where Ctrl-C can stop it.
LONGEST_RUN = 1 << 27
FOUND, EXHAUSTED, PAUSED = range(3)
# The counters of a search. The deadline is the step at which it abandons the current root.
STEPS, DEPTH, DEADLINE = range(3)


class Plan(NamedTuple):
    """The pattern, numbered breadth first. Alike siblings are adjacent."""

    order: Array  # the places to branch on
    parent: Array  # per place, as are the next two
    kind: Array
    later_alike: Array  # how many siblings of its kind follow it, if it is branched on
    child_starts: Array  # the children of p are range(child_starts[p], child_starts[p + 1])
    height: int
    halves: bool  # whether a symmetry swaps the places 0 and 1
    matching: bool  # whether it prunes by the matching, or else by the sites


class Target(NamedTuple):
    """The graph that is searched."""

    neighbours: Array  # those of v are neighbours[starts[v]:starts[v + 1]], in rising order
    starts: Array
    # Under a parent at v, a place tries choices[choice_starts[kind, v]:choice_starts[kind, v + 1]].
    choices: Array
    choice_starts: Array
    twin: Array  # per vertex: its next smaller twin, or NONE


class State(NamedTuple):
    """A partial copy."""

    vertex: Array  # per place, as are the next five
    next_choice: Array  # an index into `choices`, or for place 0 into the roots
    end_choice: Array
    came_from: Array  # for the breadth-first searches, as is the queue
    queue: Array
    fixed: Array
    place_of: Array  # per vertex, as are the next three: where the matching has it
    seen: Array  # the step at which the last breadth-first search that reached it began
    taken: Array  # whether it is fixed at some place
    abandoned: Array  # whether it ran out of steps as the root
    counters: Array

    @classmethod
    def empty(cls, places: int, vertices: int) -> "State":
        per_place = np.full(places, NONE), *np.zeros((4, places), np.int64), np.zeros(places, bool)
        per_vertex = *np.full((2, vertices), NONE), *np.zeros((2, vertices), bool)
        return cls._make((*per_place, *per_vertex, np.zeros(3, np.int64)))


@lean_kernel
def resume(
    plan: Plan, target: Target, state: State, tally: Tally, roots: Array, per_root: int, pause: int
) -> int:
    """Search on until the step `pause`. A copy that is found is left in `state.vertex`."""
    counters, depth = state.counters, state.counters[DEPTH]
    while counters[STEPS] < pause:
        place = plan.order[depth]
        if state.fixed[place]:
            _unfix(plan, state, tally, place)
        if depth > 0:
            v = _next_choice(plan, target, state, tally, place)
            if v == NONE:
                depth -= 1
                continue
        elif state.next_choice[0] == len(roots):
            counters[DEPTH] = 0
            return EXHAUSTED
        else:
            v, counters[DEADLINE] = roots[state.next_choice[0]], counters[STEPS] + per_root
            state.next_choice[0] += 1
            counters[STEPS] += 1
            may_be_root = (
                _has_room(plan, target, state, v) if plan.matching else _touch(state, tally, v)
            )
            if not may_be_root:
                continue
        if _fix(plan, target, state, place, v):
            depth += 1
            if depth == len(plan.order):
                return FOUND
            place = plan.order[depth]
            begin, end = _choices_of(plan, target, state, place)
            state.next_choice[place], state.end_choice[place] = begin, end - plan.later_alike[place]
    counters[DEPTH] = depth
    return PAUSED


def _choices_of(plan: Plan, target: Target, state: State, place: int) -> tuple[int, int]:
    """The range of an open place's choices. They come after those of its fixed alike siblings."""
    kind, above = plan.kind[place], state.vertex[plan.parent[place]]
    end = target.choice_starts[kind, above + 1]
    while plan.later_alike[place - 1]:
        place -= 1
        if state.fixed[place]:
            return state.next_choice[place], end
    return target.choice_starts[kind, above], end


def _next_choice(plan: Plan, target: Target, state: State, tally: Tally, place: int) -> int:
    """The next vertex that may stand at a place, or NONE. With sites, it is added to the tally."""
    if state.counters[STEPS] >= state.counters[DEADLINE]:
        state.abandoned[state.vertex[0]] = True
        return NONE
    least = state.vertex[0] if place == 1 and plan.halves else 0
    for choice in range(state.next_choice[place], state.end_choice[place]):
        state.counters[STEPS] += 1
        v = target.choices[choice]
        if v < least or state.taken[v]:
            continue
        if plan.matching or _touch(state, tally, v):
            state.next_choice[place] = choice + 1
            return v
    return NONE


def _has_room(plan: Plan, target: Target, state: State, root: int) -> bool:
    """Whether as many vertices as the pattern has lie within the tree's height of `root`."""
    mark, done, count = state.counters[STEPS], 0, 1
    state.queue[0], state.seen[root] = root, mark
    for _ in range(plan.height):
        level, done = range(done, count), count
        for i in level:
            for arc in range(target.starts[state.queue[i]], target.starts[state.queue[i] + 1]):
                state.counters[STEPS] += 1
                w = target.neighbours[arc]
                if state.seen[w] != mark:
                    state.queue[count], state.seen[w] = w, mark
                    count += 1
                    if count == len(state.queue):
                        return True
    return False


def _fix(plan: Plan, target: Target, state: State, place: int, v: int) -> bool:
    """Fix v at a place, and say whether the matching allows it. If not, it may be left to unfix."""
    if not plan.matching:
        state.vertex[place], state.fixed[place], state.taken[v] = v, True, True
        return True
    twin = target.twin[v]
    if (twin != NONE and not state.taken[twin]) or not _move(plan, target, state, place, v):
        return False
    for sibling in range(place + 1, place + 1 + plan.later_alike[place]):
        former = state.vertex[sibling]
        _vacate(state, sibling)
        if not _augment(plan, target, state, sibling):
            _hold(state, sibling, former)
            return False
    for child in range(plan.child_starts[place], plan.child_starts[place + 1]):
        if not _augment(plan, target, state, child):
            return False
    return True


def _unfix(plan: Plan, state: State, tally: Tally, place: int) -> None:
    state.fixed[place] = state.taken[state.vertex[place]] = False
    if plan.matching:
        for child in range(plan.child_starts[place], plan.child_starts[place + 1]):
            _vacate(state, child)
    else:
        v = state.vertex[place]
        untouch(tally, tally.starts[v], tally.starts[v + 1])


def _move(plan: Plan, target: Target, state: State, place: int, v: int) -> bool:
    """Fix v at an open place, if the place that held v can be matched to another vertex."""
    former = state.vertex[place]
    _vacate(state, place)
    rival = state.place_of[v]
    _hold(state, place, v)
    state.fixed[place] = state.taken[v] = True
    if rival == NONE or _augment(plan, target, state, rival):
        return True
    state.fixed[place] = state.taken[v] = False
    _hold(state, rival, v)
    _hold(state, place, former)
    return False


def _augment(plan: Plan, target: Target, state: State, unmatched: int) -> bool:
    """Match a place along an augmenting path. Nothing moves if there is none."""
    state.counters[STEPS] += 1
    mark = state.counters[STEPS]
    state.queue[0], state.came_from[unmatched] = unmatched, NONE
    done, count = 0, 1
    while done < count:
        place = state.queue[done]
        done += 1
        begin, end = _choices_of(plan, target, state, place)
        for choice in range(begin, end):
            v = target.choices[choice]
            holder = state.place_of[v]
            if holder == NONE:
                state.counters[STEPS] += choice + 1 - begin
                while place != NONE:
                    freed = state.vertex[place]
                    _hold(state, place, v)
                    place, v = state.came_from[place], freed
                return True
            if not state.taken[v] and state.seen[v] != mark:
                state.seen[v], state.came_from[holder], state.queue[count] = mark, place, holder
                count += 1
        state.counters[STEPS] += end - begin
    return False


def _hold(state: State, place: int, v: int) -> None:
    state.vertex[place], state.place_of[v] = v, place


def _vacate(state: State, place: int) -> None:
    if state.vertex[place] != NONE:
        state.place_of[state.vertex[place]] = NONE
        state.vertex[place] = NONE


def _touch(state: State, tally: Tally, v: int) -> bool:
    state.counters[STEPS] += tally.starts[v + 1] - tally.starts[v]
    return touch(tally, v)
