"""Beam search over listed copies, for narrow graphs such as a quantum chip.

The vertices are taken in breadth-first order. Each *step* chooses one of the copies that begin at
its vertex, or none. A *state* is a packing so far. All that matters for its future is which sites
of later copies it touches, and how many more copies each pattern may have. So of the states that
agree in that, only the best is kept. That alone is the dynamic program over a path decomposition.

If the states are more than the beam's width, those with the highest scores stay. A score is the
vertices in copies, less a part of their cost, and less the dual values of what they take from later
copies. It finds the rigid packings of a lattice, which annealing seldom meets.
"""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.kernels import is_halted
from treepack.core.solvers import tuning
from treepack.core.solvers.listed.copies import CopyList
from treepack.core.solvers.listed.site_duals import batch_duals
from treepack.core.solvers.subgraph import Subgraph, breadth_first

_VERTEX = 1 << 16  # what a vertex in a copy adds to a score
_BITS = 64  # in a word
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class _Choices(NamedTuple):
    """The copies of all patterns, and last a choice of none."""

    copy: Array  # with `site`, each pair that touches
    site: Array
    size: Array
    numbers: Array  # of the patterns that have one
    takes: Array  # for each of those, 1 for its copies
    site_scores: Array  # what a site gives back once no later copy touches it
    value: Array  # orders packings by their vertices, and then by their cost
    excess_cost: Array  # over that of as many median vertices, in such vertices
    score: Array


class _States(NamedTuple):
    touched: Array  # words of bits, for the sites that both earlier and later copies touch
    spare: Array  # per pattern that has a number
    value: Array
    score: Array


def beam_search(
    graph: Subgraph,
    lists: Sequence[CopyList],
    most: Sequence[int | None],
    best: Array,
    work: float,
    seed: int,
) -> Array | None:
    """The numbers of the copies in a packing, or None if the graph is too wide.

    It searches from several ends of the graph. Each time, the copies of the `best` packing so far
    score a little more, so that packings which share a part with it stay in the beam.
    """
    count, (copy, site), choices = len(graph.start) - 1, _touches(lists), None
    each = tuning.WORK_PER_BEAM_STEP * count + sum(len(one.copies) for one in lists)
    if (width := int(work / len(tuning.BEAM_COST_SHARES) / each)) < tuning.LEAST_BEAM_WIDTH:
        return None
    for end, share in zip(cycle(_ends(graph, seed)), tuning.BEAM_COST_SHARES):
        position = np.argsort(_order_from(graph, end))
        step = np.concatenate([position[one.copies].min(axis=1) for one in lists])
        last_step = np.full(site.max() + 1, -1)
        np.maximum.at(last_step, site, step[copy])
        bit = _bits(step[copy], site, last_step)
        if bit.max() < tuning.MOST_BEAM_SITES:
            choices = choices or _choices(lists, most, best, graph.halt)
            score = choices.score - share * _VERTEX * choices.excess_cost
            score[best] += tuning.BEAM_BONUS * _VERTEX * choices.size[best]
            own = choices._replace(score=score)
            found = _search(own, step, last_step, bit, width, graph.halt)
            best = max(best, found, key=lambda chosen: choices.value[chosen].sum())
    return None if choices is None else best


def _ends(graph: Subgraph, seed: int) -> list[int]:
    """Vertices that are farthest from some other one, such as the corners of a lattice."""
    ends = []
    for v in np.random.RandomState(seed).randint(len(graph.start) - 1, size=tuning.ENDS_SOUGHT):
        ends.append(int(_order_from(graph, int(v))[-1]))
        ends.append(int(_order_from(graph, ends[-1])[-1]))
    return list(dict.fromkeys(ends))


def _order_from(graph: Subgraph, first: int) -> Array:
    """All vertices, breadth first, one component after another."""
    count, done = len(graph.start) - 1, 0
    hops, order = np.full(count, -1, np.int32), np.empty(count, np.int32)
    for root in (first, *range(count)):
        if hops[root] < 0:
            done += breadth_first(graph.start, graph.neighbour, root, hops, order[done:])
    return order


def _touches(lists: Sequence[CopyList]) -> tuple[Array, Array]:
    lengths = np.concatenate([np.diff(one.start) for one in lists])
    return np.repeat(np.arange(len(lengths)), lengths), np.concatenate([one.sites for one in lists])


def _bits(step: Array, site: Array, last_step: Array) -> Array:
    """For each site. Two share a bit only if one's last step comes before the other's first."""
    bit, busy_until = np.zeros(len(last_step), np.int64), np.full(len(last_step), -1)
    first_step = last_step.copy()
    np.minimum.at(first_step, site, step)
    for one in np.argsort(first_step, kind="stable")[np.count_nonzero(last_step < 0) :]:
        bit[one] = np.argmax(busy_until < first_step[one])
        busy_until[bit[one]] = last_step[one]
    return bit


def _choices(
    lists: Sequence[CopyList], most: Sequence[int | None], best: Array, halt: int
) -> _Choices:
    (copy, site), counts = _touches(lists), [len(one.copies) for one in lists]
    pattern = np.repeat(np.arange(len(lists)), counts)
    size = np.array([one.copies.shape[1] for one in lists])[pattern]
    cost = np.concatenate([one.costs for one in lists])
    cost = np.minimum(cost / (np.median(cost / size) or cost.max() or 1), tuning.MOST_BEAM_COST)

    # The linear program overrates what is left, and its values are uneven where it is degenerate.
    on_sites, on_numbers = batch_duals(lists, most, tuning.BEAM_DUAL_WORK, _VERTEX, halt)
    on_sites = (on_sites + on_sites[np.unique(site)].mean() * (np.bincount(site) > 0)) // 2
    total = on_sites.sum() + on_numbers @ np.array([limit or 0 for limit in most])
    factor = size[best].sum() * _VERTEX / max(total, 1)
    on_sites, on_numbers = on_sites * factor, on_numbers * factor
    score = _VERTEX * size - np.bincount(copy, on_sites[site]) - on_numbers[pattern]
    score += np.random.RandomState(0).random_sample(len(score))  # Ties would widen the beam.

    value = (size << 48) - np.round(cost * 2**22).astype(np.int64)
    numbered = np.flatnonzero([limit is not None for limit in most])
    takes = (numbered[:, None] == np.append(pattern, -1)).astype(np.int16)
    numbers = np.array([limit for limit in most if limit is not None], np.int32)
    of_each = (np.append(one, 0) for one in (value, cost - size, score))
    return _Choices(copy, site, size, numbers, takes, on_sites, *of_each)


def _search(
    choices: _Choices, step: Array, last_step: Array, bit: Array, width: int, halt: int
) -> Array:
    word, flag = bit // _BITS, np.uint64(1) << (bit % _BITS).astype(np.uint64)
    masks = np.zeros((word.max() + 1, len(step) + 1), np.uint64)
    np.bitwise_or.at(masks, (word[choices.site], choices.copy), flag[choices.site])
    spare = choices.numbers[:, None]
    states, history = _States(masks[:, -1:], spare, choices.value[-1:], choices.score[-1:]), []
    for now in np.unique(step):
        if is_halted(halt):
            break
        own = np.append(np.flatnonzero(step == now), len(step))
        fits = np.ones((len(own), len(states.value)), np.bool_)
        for mask, touched in zip(masks[:, own, None], states.touched, strict=True):
            fits &= mask & touched == 0
        for takes, left in zip(choices.takes[:, own, None], states.spare, strict=True):
            fits &= takes <= left
        choice, parent = np.nonzero(fits)
        choice = own[choice]
        touched = states.touched[:, parent] | masks[:, choice]
        score = states.score[parent] + choices.score[choice]
        for site in np.flatnonzero(last_step == now):
            score += choices.site_scores[site] * (touched[word[site]] & flag[site] != 0)
            touched[word[site]] &= ~flag[site]

        lowest = np.partition(score, -width)[-width] if len(score) > width else -np.inf
        kept = np.flatnonzero(score >= lowest)
        choice, parent = choice[kept], parent[kept]
        spare = states.spare[:, parent] - choices.takes[:, choice]
        value = states.value[parent] + choices.value[choice]
        states = _States(touched[:, kept], spare, value, score[kept])
        best = _best_of_each_future(states)
        states = _States(*(column[..., best] for column in states))
        history.append((choice[best].astype(np.int32), parent[best].astype(np.int32)))

    chosen, state = [], np.argmax(states.value)
    for taken, earlier in reversed(history):
        chosen.append(taken[state])
        state = earlier[state]
    return np.setdiff1d(np.array(chosen, np.int64), [len(step)])


def _best_of_each_future(states: _States) -> Array:
    """States are compared by a hash. A collision only loses one."""
    key = np.zeros(len(states.value), np.uint64)
    for words in (*states.touched, *states.spare.astype(np.uint64)):
        key = (key ^ words) * _MIXER
        key ^= key >> np.uint64(32)
    order = np.argsort(key)
    key, value = key[order], states.value[order]
    starts = np.flatnonzero(np.append(True, key[1:] != key[:-1]))
    best = np.repeat(np.maximum.reduceat(value, starts), np.diff(starts, append=len(key)))
    return np.minimum.reduceat(np.where(value == best, order, len(key)), starts)
