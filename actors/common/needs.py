"""What a vertex needs of its neighbours to stand at a place, and the table that works it out.

A neighbour offers to be the vertex's child of some kind, or its parent. Those are the *states* of
the arc between them. A *need* lists a state for each of several distinct neighbours, and its value
is taken over all ways to choose them. The table has a cell for every part of a need.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern.tree import Tree

Need: TypeAlias = Counter[int]
Needs: TypeAlias = dict[int, Need]  # alternatives, by the kind that the vertex would be
_Part: TypeAlias = tuple[tuple[int, int], ...]  # a need, as states with their counts
NO_NEED = 0  # the cell


def state_count(tree: Tree) -> int:
    """State 2c is a child of kind c, and 2c + 1 the parent of such a child."""
    return 2 * (len(tree.kinds) - 1)


def opposite(tree: Tree, state: int) -> int:
    """What the far end of an arc sees. Each of two halves sees the other as its child."""
    return state & ~1 if tree.halves and state >= state_count(tree) - 2 else state ^ 1


def needs_of(tree: Tree) -> Needs:
    """The need of each kind. The root of two halves is one of them, and has no need of its own."""
    needs = [Counter({2 * kind: count for kind, count in one.items()}) for one in tree.kinds]
    for kind, need in enumerate(needs[:-1]):
        need[opposite(tree, 2 * kind)] += 1
    return dict(enumerate(needs[: len(needs) - tree.halves]))


def needs_to_offer(tree: Tree, state: int) -> Needs:
    """To make this offer to one neighbour, a vertex must meet any of these needs without it."""
    given = Counter([opposite(tree, state)])
    return {kind: need - given for kind, need in needs_of(tree).items() if given <= need}


class Query(NamedTuple):
    """What a vertex works out in a round: `answers` for each arc without it, and one total."""

    cells: int
    answers: int
    columns: Array  # where the offers are that it reads
    moves: Array  # a cell, the cell that lacks one neighbour of it, and that neighbour's offer
    splits: Array  # an answer, two cells that make up one of its needs, and that need's kind
    totals: Array  # cells, each with its kind

    @property
    def cost(self) -> int:
        """The steps that each arc takes."""
        return self.cells + 2 * len(self.moves) + len(self.splits)


def query_for(answers: Sequence[Needs], totals: Needs, column: Mapping[int, int] | range) -> Query:
    """Each answer, and the total, is taken over several needs. `column` is that of each state."""
    every = [need for needs in (*answers, totals) for need in needs.values()]
    parts = {part for need in every for part, _ in _splits(need)}
    cell = {part: number for number, part in enumerate(sorted(parts, key=_size_first))}
    states = sorted({state for part in parts for state, _ in part})
    # Larger cells come first, so that a table can take in an arc in place.
    moves = [
        (cell[part], cell[_listed(Counter(dict(part)) - Counter([state]))], states.index(state))
        for part in reversed(cell)
        for state, _ in part
    ]
    splits = [
        (answer, cell[one], cell[other], kind)
        for answer, needs in enumerate(answers)
        for kind, need in needs.items()
        for one, other in _splits(need)
    ]
    wholes = [(cell[_listed(need)], kind) for kind, need in totals.items()]
    return Query(
        cells=len(cell),
        answers=len(answers),
        columns=np.array([column[state] for state in states], np.int64),
        moves=np.array(moves, np.int64).reshape(-1, 3),
        splits=np.array(splits, np.int64).reshape(-1, 4),
        totals=np.array(wholes, np.int64).reshape(-1, 2),
    )


def _splits(need: Need) -> Iterator[tuple[_Part, _Part]]:
    for counts in product(*(range(count + 1) for count in need.values())):
        part = Counter(dict(zip(need, counts, strict=True)))
        yield _listed(part), _listed(need - part)


def _listed(need: Need) -> _Part:
    return tuple(sorted((+need).items()))


def _size_first(part: _Part) -> tuple[int, _Part]:
    return sum(count for _, count in part), part
