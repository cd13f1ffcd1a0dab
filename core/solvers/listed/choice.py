"""The best packing among listed copies: a set packing problem, solved by CP-SAT."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from treepack.core.arrays import Array
from treepack.core.solvers.cpsat import Row, Solver, whole_costs
from treepack.core.solvers.listed.beam import beam_search
from treepack.core.solvers.listed.copies import CopyList
from treepack.core.solvers.subgraph import Subgraph


class Choice:
    """Each of its searches takes at most `work` of the solver's deterministic seconds.

    For each pattern it takes a list, the copies `held`, and the `most` that are wanted. It begins
    with so many of the cheapest that are held, and never gets worse.
    """

    def __init__(
        self,
        lists: Sequence[CopyList],
        held: Sequence[Array],
        most: Sequence[int],
        solver: Solver,
        work: float,
    ) -> None:
        self._lists, self._rows = list[CopyList](), list[Row]()
        costs, chosen, touching = list[Array](), [], dict[int, list[int]]()
        for listed, copies, limit in zip(lists, held, most, strict=True):
            first, (useful, own) = sum(map(len, costs)), _cheapest_on_each_set(listed, copies)
            self._lists.append(listed := _part_of(listed, useful))
            costs.append(listed.costs)
            chosen.append(first + own[np.argsort(costs[-1][own], kind="stable")[:limit]])
            for number, (low, high) in enumerate(pairwise(listed.start.tolist()), first):
                for site in listed.sites[low:high].tolist():
                    touching.setdefault(site, []).append(number)
            if len(lists) > 1 and limit < len(useful):
                every = list(range(first, first + len(useful)))
                self._rows.append(Row(every, [1] * len(every), 0, limit))
        self._rows += [Row(row, None, 0, 1) for row in touching.values()]
        self._costs, self._chosen = np.concatenate(costs), np.concatenate(chosen)
        counts, sizes = np.array([listed.copies.shape for listed in self._lists]).T
        sizes //= np.gcd.reduce(sizes)
        self._sizes, self._most = np.repeat(sizes, counts), int(sizes @ np.minimum(counts, most))
        self._solver, self._work = solver, work

    @property
    def copies(self) -> list[Array]:
        """Those of each pattern."""
        ends = np.cumsum([len(listed.copies) for listed in self._lists])
        marks = np.split(np.isin(np.arange(ends[-1]), self._chosen), ends[:-1])
        return [listed.copies[own] for listed, own in zip(self._lists, marks, strict=True)]

    @property
    def _size(self) -> int:
        return int(self._sizes[self._chosen].sum())

    def add_copies(self) -> bool:
        """Look for more vertices in copies. Returns whether the packing is proved largest."""
        if self._size >= self._most:
            return True
        self._chosen, proved = self._minimise(-self._sizes, self._size + 1, self._most)
        return proved

    def lower_cost(self) -> bool:
        """The same for a cheaper packing of as many."""
        if (total := self._costs[self._chosen].sum()) <= 0:
            return True
        other, proved = self._minimise(whole_costs(self._costs, total), self._size, self._size)
        if (cost := self._costs[other].sum()) < total:
            self._chosen = other
        # The units were too coarse for a packing that turns out so much cheaper.
        return proved and not 0 < 100 * cost < total

    def try_beam_search(
        self, graph: Subgraph, most: Sequence[int | None], work: float, seed: int
    ) -> bool:
        """Returns False if the graph is too wide for it. `most` is None for all that fit."""
        if (found := beam_search(graph, self._lists, most, self._chosen, work, seed)) is None:
            return False
        self._chosen = max(
            self._chosen, found, key=lambda one: (self._sizes[one].sum(), -self._costs[one].sum())
        )
        return True

    def _minimise(self, costs: Array, least: int, most: int) -> tuple[Array, bool]:
        """A packing of a size in this range, or else the one in hand; and if the search ended."""
        every = list(range(len(costs)))
        rows = [*self._rows, Row(every, self._sizes.tolist(), least, most)]
        hint = np.isin(every, self._chosen) if self._size >= least else None
        values, _, proved = self._solver.finish(costs, rows, hint, self._work)
        return self._chosen if values is None else np.flatnonzero(values), proved


def _part_of(listed: CopyList, numbers: Array) -> CopyList:
    lengths = np.diff(listed.start)[numbers]
    start = np.append(0, lengths.cumsum())
    at = np.arange(start[-1]) + np.repeat(listed.start[numbers] - start[:-1], lengths)
    return CopyList(listed.copies[numbers], listed.costs[numbers], start, listed.sites[at])


def _cheapest_on_each_set(listed: CopyList, copies: Array) -> tuple[Array, Array]:
    """Of the copies on the same vertices only that is of use. Also says which replace `copies`."""
    order = np.argsort(listed.costs, kind="stable")
    sets = np.sort(np.concatenate([listed.copies[order], copies]), axis=1)
    _, first, same_as = np.unique(sets, axis=0, return_index=True, return_inverse=True)
    return order[first], same_as.ravel()[len(order) :]
