"""Dual values on the sites of listed copies, which bound a packing.

If every copy touches sites whose values add up to 1, no packing has more copies than the sum of all
values. The best such values solve the dual of the packing's linear program.

In a batch, a copy must touch as much as it has vertices. The number that is wanted of its pattern
is one more site that it touches, whose value counts so many times in the sum.

Where the copies are many, that is solved by column generation: the steps go through only the copies
that have a share, and the lightest other one on each site.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treepack.core.kernels import Array, draw, is_halted, kernel, lean_kernel
from treepack.core.solvers import tuning
from treepack.core.solvers.listed.copies import CopyList


class _Program(NamedTuple):
    start: Array  # as in a CopyList
    sites: Array
    worth: Array  # per copy: what it must touch
    capacity: Array  # per site: how many copies of a packing may touch it


def site_duals(listed: CopyList, work: int, scale: int, halt: int) -> Array:
    """Small whole values, by the site's number, under which each copy touches `scale` or more."""
    worth, capacity = np.ones(len(listed.copies), np.float32), np.ones(_site_count(listed))
    return _whole_duals(_Program(listed.start, listed.sites, worth, capacity), work, scale, halt)


def batch_duals(
    lists: Sequence[CopyList], most: Sequence[int | None], work: int, scale: int, halt: int
) -> tuple[Array, Array]:
    """The values of the sites and of the patterns' numbers, where a vertex is worth `scale`."""
    count, sites, lengths, worth = max(map(_site_count, lists)), [], [np.zeros(1, np.int64)], []
    for pattern, (listed, limit) in enumerate(zip(lists, most, strict=True)):
        ends = listed.start[1:] if limit is not None else listed.start[:0]
        sites.append(np.insert(listed.sites, ends, count + pattern))
        lengths.append(np.diff(listed.start) + (limit is not None))
        worth.append(np.full(len(listed.copies), listed.copies.shape[1], np.float32))
    capacity = np.array([1] * count + [limit or 1 for limit in most], np.float64)
    start = np.concatenate(lengths).cumsum()
    program = _Program(start, np.concatenate(sites), np.concatenate(worth), capacity)
    duals = _whole_duals(program, work, scale, halt)
    return duals[:count], duals[count:]


def _site_count(listed: CopyList) -> int:
    return int(listed.sites.max(initial=-1)) + 1


def _whole_duals(program: _Program, work: int, scale: int, halt: int) -> Array:
    dual, most = np.zeros(len(program.capacity)), scale * int(program.worth.max(initial=1))
    _solve(program, work, halt, dual)
    # The margin outweighs every rounding error in the sum of a copy's values.
    return np.minimum(np.ceil(dual * (scale * (1 + 1e-10))), most).astype(np.int32)


@kernel
def _solve(program: _Program, work: int, halt: int, best: Array) -> None:
    """The linear program, until its value is known to the whole number or the work is spent.

    These are primal-dual hybrid gradient steps, each divided by the length of its row or column.
    """
    start, sites = program.start, program.sites
    share, dual = np.zeros(len(start) - 1), np.zeros(len(best))
    load, copies_on, trial = np.zeros(len(best)), np.zeros(len(best)), np.empty(len(best))
    active, chosen = np.arange(len(share)), np.zeros(len(best), np.int64)
    generates = len(share) > tuning.COPIES_PER_SITE * len(best)
    least, looks, count, ended = np.inf, 0, len(share), False
    while not ended:
        if generates:
            count = _choose_columns(program, share, dual, looks, trial, chosen, active)
            work -= len(sites)
        copies_on[:], touches = 0, len(best) * generates
        for copy in active[:count]:
            touches += start[copy + 1] - start[copy]
            for site in sites[start[copy] : start[copy + 1]]:
                copies_on[site] += 1
        steps = max(1, min(tuning.STEPS_BETWEEN_LOOKS, work // max(touches, 1)))
        for _ in range(steps):
            if is_halted(halt):
                work = 0
                break
            _step(program, active[:count], copies_on, share, dual, load)
        looks, work = looks + 1, work - steps * touches
        ended = work < touches or looks * tuning.STEPS_BETWEEN_LOOKS >= tuning.MOST_DUAL_STEPS
        if ended or not generates or looks % tuning.GENERATIONS_BETWEEN_LOOKS == 0:
            total = _make_feasible(program, dual, trial, load)
            if total < least:
                least = total
                for site in range(len(best)):
                    best[site] = trial[site]
            ended |= int(least + 0.01) <= _packed(program, active[:count], share, load) + 0.02


@lean_kernel
def _step(
    program: _Program,
    active: Array,
    copies_on: Array,
    share: Array,
    dual: Array,
    load: Array,
) -> None:
    start, sites, worth, capacity = program
    for site in range(len(load)):
        load[site] = 0
    for copy in active:
        own, old = sites[start[copy] : start[copy + 1]], share[copy]
        share[copy] = max(0.0, old + (worth[copy] - _touched(own, dual)) / len(own))
        pushed = 2 * share[copy] - old
        if pushed != 0:
            for site in own:
                load[site] += pushed
    for site in range(len(load)):
        excess = load[site] - capacity[site]
        dual[site] = max(0.0, dual[site] + excess / max(copies_on[site], 1.0))


@lean_kernel
def _choose_columns(
    program: _Program,
    share: Array,
    dual: Array,
    salt: int,
    lightest: Array,
    chosen: Array,
    active: Array,
) -> int:
    """Fill `active`, and return its length. Noise keeps the sites from all choosing one hub."""
    start, sites, count = program.start, program.sites, 0
    for site in range(len(dual)):
        lightest[site], chosen[site] = np.inf, -1
    for copy in range(len(share)):
        if share[copy] == 0:
            own = sites[start[copy] : start[copy + 1]]
            touched = _touched(own, dual) / program.worth[copy]
            touched += abs(1 - touched) * draw(salt, copy, 0) * 2.0**-63
            for site in own:
                if touched < lightest[site]:
                    lightest[site], chosen[site] = touched, copy
    for copy in chosen:
        if copy >= 0:
            share[copy] = -1
    for copy in range(len(share)):
        active[count] = copy
        count, share[copy] = count + (share[copy] != 0), max(share[copy], 0.0)
    return count


@lean_kernel
def _touched(own: Array, dual: Array) -> float:
    total = 0.0
    for site in own:
        total += dual[site]
    return total


@lean_kernel
def _make_feasible(program: _Program, dual: Array, into: Array, lightest: Array) -> float:
    """Top up light copies, and divide each value by the lightest copy on it. Returns the sum."""
    start, sites, worth, capacity = program
    for site in range(len(into)):
        into[site] = dual[site]
    for copy in range(len(start) - 1):
        own = sites[start[copy] : start[copy + 1]]
        lacking = max(0.0, worth[copy] - _touched(own, into))
        own = own[: len(own) - (capacity[own[-1]] > 1)]
        for site in own:
            into[site] += lacking / len(own)
    total = 0.0
    for _ in range(tuning.RESCALINGS):
        for site in range(len(into)):
            lightest[site] = np.inf
        for copy in range(len(start) - 1):
            own = sites[start[copy] : start[copy + 1]]
            touched = _touched(own, into) / worth[copy]
            for site in own:
                lightest[site] = min(lightest[site], touched)
        total = 0.0
        for site in range(len(into)):
            into[site] /= lightest[site]
            total += into[site] * capacity[site]
    return total


@lean_kernel
def _packed(program: _Program, active: Array, share: Array, load: Array) -> float:
    """The size of a fractional packing: each share is divided by its heaviest load."""
    start, sites, worth, capacity = program
    for site in range(len(load)):
        load[site] = 0
    for copy in active:
        for site in sites[start[copy] : start[copy + 1]]:
            load[site] += share[copy]
    total = 0.0
    for copy in active:
        heaviest = 1e-9
        for site in sites[start[copy] : start[copy + 1]]:
            heaviest = max(heaviest, load[site] / capacity[site])
        total += worth[copy] * share[copy] / heaviest
    return total
