"""The matcher's kernel for general patterns: backtracking that extends a partial copy.

The places are numbered in the order in which they are filled. A place takes its candidates from the
shortest adjacency list of an earlier neighbour, and looks them up in the others. A role counts as
one more neighbour, whose list holds the role's vertices.

The first place of each component of the pattern is its *anchor*. No vertex may be further from the
anchor's than its place is in the pattern. Without sites, the leaves and isolated places are not
branched on: they come last, and get their vertices from one bipartite matching.
"""

from typing import NamedTuple

import numpy as np

from treepack.core.checks.backtrack import DEADLINE, DEPTH, EXHAUSTED, FOUND, PAUSED, STEPS
from treepack.core.checks.distances import NONE
from treepack.core.checks.tally import Tally, touch, untouch
from treepack.core.kernels import Array, lean_kernel
from treepack.core.kernels.primitives import last_at_most

# The counters of the breadth-first search: its anchor, the nearness of that anchor's vertex, and
# how many vertices it has expanded and queued.
MEASURED, NEAREST, DONE, QUEUED = range(3, 7)
# A binary search takes about as long as so many steps along a list.
_STEPS_OF_A_LOOKUP = 4


class Plan(NamedTuple):
    """The pattern, numbered in the order of the search."""

    earlier: Array  # the neighbours and role of p are earlier[starts[p]:starts[p + 1]]
    starts: Array
    degree: Array  # per place, as are the next five
    mirror: Array  # an earlier place that must have a lower vertex, or NONE
    later_twins: Array  # how many later places need higher vertices from the same lists
    anchor: Array
    reach: Array  # its distance from its anchor, or 0 if that need not be tested
    lowest: Array  # whether its anchor has the lowest vertex of its component
    branched: int  # the number of places to branch on
    tallied: bool  # whether there are sites


class Target(NamedTuple):
    """The graph. After its vertices comes one for each role."""

    neighbours: Array  # those of v are neighbours[starts[v]:starts[v + 1]], in rising order
    starts: Array
    twin: Array  # per vertex: its next smaller twin, or NONE


class State(NamedTuple):
    """A partial copy."""

    vertex: Array  # per place, and then per role
    source: Array  # per place, as are the next four: the vertex whose list has its candidates
    next_choice: Array  # an index into `neighbours`, or for place 0 into the roots
    end_choice: Array
    came_from: Array  # for the search for an augmenting path, as is the next
    reached: Array
    place_of: Array  # per vertex, as are the next two
    nearness: Array  # it falls by one with each edge from the anchor
    queue: Array
    counters: Array

    @classmethod
    def empty(cls, places: int, target: Target) -> "State":
        n = len(target.twin)
        vertex = np.concatenate([np.full(places, NONE), np.arange(n, len(target.starts) - 1)])
        per_vertex = np.full(n, NONE, np.int16), np.zeros(n, np.int64), np.empty(n, np.int32)
        per_place = np.zeros((5, places), np.int64)
        return cls._make((vertex, *per_place, *per_vertex, np.zeros(QUEUED + 1, np.int64)))


class Roots(NamedTuple):
    """The vertices to try at place 0."""

    vertices: Array
    outcome: Array  # of each: EXHAUSTED, until it is FOUND in a copy, or PAUSED for lack of steps
    steps: int  # for each
    every: bool  # whether to go on to the next root after a copy


@lean_kernel
def resume(plan: Plan, target: Target, state: State, tally: Tally, roots: Roots, pause: int) -> int:
    """Search on until the step `pause`. A copy that ends the search is left in `state.vertex`."""
    counters, depth = state.counters, state.counters[DEPTH]
    while counters[STEPS] < pause:
        counters[STEPS] += 1
        former = state.vertex[depth]
        if former != NONE:
            _vacate(state, depth)
            if plan.tallied:
                untouch(tally, tally.starts[former], tally.starts[former + 1])
        if depth == 0:
            if state.next_choice[0] == len(roots.vertices):
                return EXHAUSTED
            v = roots.vertices[state.next_choice[0]]
            state.next_choice[0] += 1
            counters[DEADLINE] = counters[STEPS] + roots.steps
        elif counters[STEPS] < counters[DEADLINE]:
            v = _next_choice(plan, target, state, depth)
        else:
            root = state.next_choice[0] - 1
            v, roots.outcome[root] = NONE, FOUND if roots.outcome[root] == FOUND else PAUSED
        if v == NONE:
            depth -= 1
            continue
        if plan.tallied:
            counters[STEPS] += tally.starts[v + 1] - tally.starts[v]
            if not touch(tally, v):
                continue
        state.vertex[depth], state.place_of[v] = v, depth
        if depth == counters[MEASURED]:
            counters[MEASURED] = NONE
        if depth + 1 < plan.branched:
            depth += 1
            _open(plan, target, state, depth)
            continue
        place = plan.branched
        while place < len(plan.anchor) and _augment(plan, target, state, place):
            place += 1
        if place == len(plan.anchor):
            roots.outcome[state.next_choice[0] - 1], counters[DEADLINE] = FOUND, 0
            if not roots.every:
                return FOUND
        for matched in range(plan.branched, place):
            _vacate(state, matched)
    counters[DEPTH] = depth
    return PAUSED


def _vacate(state: State, place: int) -> None:
    state.place_of[state.vertex[place]] = NONE
    state.vertex[place] = NONE


def _open(plan: Plan, target: Target, state: State, place: int) -> None:
    """Choose the list of a place's candidates, and the range that its symmetries leave of it."""
    begin, end = 0, len(target.neighbours) + 1
    for i in range(plan.starts[place], plan.starts[place + 1]):
        v = state.vertex[plan.earlier[i]]
        if target.starts[v + 1] - target.starts[v] < end - begin:
            state.source[place], begin, end = v, target.starts[v], target.starts[v + 1]
    state.counters[STEPS] += plan.starts[place + 1] - plan.starts[place]
    if plan.mirror[place] != NONE and begin < end:
        state.counters[STEPS] += _STEPS_OF_A_LOOKUP
        below = state.vertex[plan.mirror[place]]
        begin = last_at_most(target.neighbours, begin, end, below)
        begin += target.neighbours[begin] <= below
    state.next_choice[place], state.end_choice[place] = begin, end - plan.later_twins[place]


def _next_choice(plan: Plan, target: Target, state: State, place: int) -> int:
    """The next vertex that may stand at a place, or NONE."""
    begin, end, least = state.next_choice[place], state.end_choice[place], 0
    if plan.reach[place] and begin < end:
        least = _measure(plan, target, state, plan.anchor[place], plan.reach[place])
    found, choice = NONE, begin
    while found == NONE and choice < end:
        v = target.neighbours[choice]
        choice += 1
        if state.nearness[v] < least or state.place_of[v] != NONE:
            continue
        is_first_twin = target.twin[v] == NONE or state.place_of[target.twin[v]] != NONE
        has_room = target.starts[v + 1] - target.starts[v] >= plan.degree[place]
        if is_first_twin and has_room and _joins(plan, target, state, place, v):
            found = v
    state.next_choice[place] = choice
    state.counters[STEPS] += choice - begin
    return found


def _joins(plan: Plan, target: Target, state: State, place: int, v: int) -> bool:
    """Whether a candidate is in the other lists too. A reach of 1 shows that for the anchor's."""
    for i in range(plan.starts[place], plan.starts[place + 1]):
        other = plan.earlier[i]
        w = state.vertex[other]
        if w != state.source[place] and (other != plan.anchor[place] or plan.reach[place] != 1):
            state.counters[STEPS] += _STEPS_OF_A_LOOKUP
            at = last_at_most(target.neighbours, target.starts[w], target.starts[w + 1], v)
            if target.neighbours[at] != v:
                return False
    return True


def _measure(plan: Plan, target: Target, state: State, anchor: int, reach: int) -> int:
    """Take the breadth-first search from an anchor's vertex this far, and give the nearness there.

    Each search has a range of values above those of all earlier ones, so nothing is ever cleared.
    """
    root, counters = state.vertex[anchor], state.counters
    if counters[MEASURED] != anchor:
        counters[NEAREST] += len(plan.anchor)
        counters[MEASURED], counters[DONE], counters[QUEUED] = anchor, 0, 1
        state.queue[0], state.nearness[root] = root, counters[NEAREST]
    stale, least = counters[NEAREST] - len(plan.anchor), counters[NEAREST] - reach
    while counters[DONE] < counters[QUEUED] and state.nearness[state.queue[counters[DONE]]] > least:
        v, lowest = state.queue[counters[DONE]], root if plan.lowest[anchor] else 0
        counters[DONE] += 1
        counters[STEPS] += 1 + target.starts[v + 1] - target.starts[v]
        for arc in range(target.starts[v], target.starts[v + 1]):
            w = target.neighbours[arc]
            if w >= lowest and state.nearness[w] <= stale:
                state.queue[counters[QUEUED]], state.nearness[w] = w, state.nearness[v] - 1
                counters[QUEUED] += 1
    return least


def _augment(plan: Plan, target: Target, state: State, unmatched: int) -> bool:
    """Match a place that is not branched on, along an augmenting path."""
    _open(plan, target, state, unmatched)
    for place in range(plan.branched, unmatched + 1):
        state.came_from[place] = NONE
    state.counters[STEPS] += unmatched - plan.branched
    state.reached[0], done, count = unmatched, 0, 1
    while done < count:
        place = state.reached[done]
        done += 1
        for choice in range(state.next_choice[place], state.end_choice[place]):
            state.counters[STEPS] += 1
            v = target.neighbours[choice]
            holder = state.place_of[v]
            may_move = holder >= plan.branched and state.came_from[holder] == NONE
            if (holder == NONE or may_move) and _joins(plan, target, state, place, v):
                if holder == NONE:
                    while place != NONE:
                        freed = state.vertex[place]
                        state.vertex[place], state.place_of[v] = v, place
                        place, v = state.came_from[place], freed
                    return True
                state.came_from[holder], state.reached[count] = place, holder
                count += 1
    return False
