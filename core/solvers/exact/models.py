"""Packing and covering as linear models over 0-1 variables, in a form that any solver can load."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from treepack.core.arrays import Array
from treepack.core.solvers.cpsat import Row, Solver
from treepack.core.solvers.exact.parts import Part, joints

#: Stands for a variable that is always 0.
ABSENT = -1
UNBOUNDED = -(2**40)


class Model:
    """Set as many of the variables `wanted` as the rows allow."""

    presolves = True

    def __init__(self) -> None:
        self.size = 0
        self.wanted: Array = np.empty(0, dtype=np.int64)
        self._blocks: list[tuple[coo_array, int, int]] = []

    def variables(self, needed: Array) -> Array:
        """The numbers of new variables where `needed` is true, and ABSENT elsewhere."""
        numbers = np.full(needed.shape, ABSENT)
        numbers[needed] = self.size + np.arange(np.count_nonzero(needed))
        self.size += int(np.count_nonzero(needed))
        return numbers

    def counter(self, most: int) -> Array:
        """So many new variables, of which those that are set come first."""
        numbers, rows = self.variables(np.ones(most, dtype=bool)), np.arange(most - 1)
        self.require((rows, numbers[1:], 1), (rows, numbers[:-1], -1), most=0)
        return numbers

    def require(
        self, *terms: tuple[Array | int, Array, int], most: int, least: int = UNBOUNDED
    ) -> None:
        """Add rows. A term (rows, variables, factor) adds factor times each variable to its row."""
        entries = np.hstack([np.reshape(np.broadcast_arrays(*term), (3, -1)) for term in terms])
        rows, variables, factors = entries[:, entries[1] != ABSENT]
        used, rows = np.unique(rows, return_inverse=True)
        block = coo_array((factors, (rows, variables)), shape=(len(used), self.size))
        self._blocks.append((block, least, most))

    def matrix(self) -> tuple[csr_array, Array, Array]:
        """The rows, with the least and the most that each may add up to."""
        blocks, least, most = zip(*self._blocks, strict=True)
        heights = [block.shape[0] for block in blocks]
        for block, height in zip(blocks, heights, strict=True):
            block.resize((height, self.size))
        return vstack(blocks).tocsr(), np.repeat(least, heights), np.repeat(most, heights)

    def rows(self) -> Iterator[Row]:
        matrix, least, most = self.matrix()
        variables, factors = matrix.indices.tolist(), matrix.data.tolist()
        spans = pairwise(matrix.indptr.tolist())
        for (start, end), low, high in zip(spans, least.tolist(), most.tolist(), strict=True):
            yield Row(variables[start:end], factors[start:end], low, high)

    def costs(self) -> Array:
        return -np.isin(np.arange(self.size), self.wanted).astype(np.int64)

    def solve(self, solver: Solver, hint: Array, work: float) -> tuple[Array | None, int]:
        """The best values found, if any, and a bound on how many wanted variables can be set."""
        values, bound, _ = solver.minimise(self.costs(), self.rows(), hint, work, self.presolves)
        return values, len(self.wanted) if values is None else math.floor(1e-6 - bound)


class PackingModel(Model):
    """A vertex has one kind or none, the children of that kind, and a parent unless it is a root.

    Kinds fall along the chosen arcs, so these form a copy under each root. That takes a variable
    for each arc and joint, and no list of copies.
    """

    def __init__(self, part: Part, most_trees: int) -> None:
        super().__init__()
        self._part = part
        self._at = at = self.variables(part.able[::-1])[::-1]
        self._link = link = self.variables(part.fits)
        self.wanted = at[-1][part.able[-1]]
        tails, heads = part.arcs
        above, below, counts = joints(part.pattern).T
        vertices = np.arange(len(part.vertices))
        self.require((vertices, at, 1), most=1)
        self.require((0, self.wanted, 1), most=most_trees)
        for kind in reversed(range(1, len(at))):
            own = above == kind
            for down, count in zip(link[own], counts[own], strict=True):
                self.require((tails, down, 1), (vertices, at[kind], -count), least=0, most=0)
            into_next = link[below == kind - 1]
            self.require((heads, into_next, 1), (vertices, at[kind - 1], -1), least=0, most=0)
            # Whole values imply these rows, but they tighten the relaxation a great deal:
            # a vertex uses an edge once at most, for a child or for its parent.
            arcs = np.flatnonzero(part.fits[own].any(axis=0))
            terms = (
                (arcs, link[own][:, arcs], 1),
                (arcs, link[below == kind][:, arcs - len(part.edges)], 1),
                (arcs, at[kind, tails[arcs]], -1),
            )
            self.require(*terms, most=0)

    def values_of(self, trees: list[list[int]]) -> Array:
        """The values that stand for a packing."""
        pattern, (tails, heads) = self._part.pattern, self._part.arcs
        kind, parent = np.full((2, len(self._part.vertices)), -1)
        rows = np.array(trees, dtype=np.int64).reshape(-1, pattern.size)
        kind[rows] = pattern.kind
        parent[rows[:, 1:]] = rows[:, pattern.tree.parent[1:]]
        values = np.zeros(self.size, dtype=bool)
        values[self._at[kind[rows], rows]] = True
        arcs = np.flatnonzero(parent[heads] == tails)
        for (above, below, _), link in zip(joints(pattern), self._link, strict=True):
            values[link[arcs][(kind[tails[arcs]] == above) & (kind[heads[arcs]] == below)]] = True
        return values

    def trees_of(self, values: Array) -> list[list[int]]:
        """The packing that feasible values stand for."""
        children = defaultdict(list)
        chosen = (self._part.fits & values[self._link]).any(axis=0)
        for parent, child in self._part.arcs[:, chosen].T.tolist():
            children[parent].append(child)
        at = self._part.able & values[self._at]
        kind, trees = at.argmax(axis=0).tolist(), np.argwhere(at[-1]).tolist()
        for tree in trees:
            for vertex in tree:
                tree += sorted(children[vertex], key=lambda child: (-kind[child], child))
        return trees


class CoverModel(Model):
    """Spare at most `most_spared` vertices, and not all those of any of the known `copies`.

    For a star the model needs no copies, since it says that a spared vertex has fewer spared
    neighbours than the star has leaves.
    """

    def __init__(
        self, part: Part, twins: Array, copies: list[tuple[int, ...]], most_spared: int
    ) -> None:
        super().__init__()
        self._part = part
        # On a general pattern's many copies, presolving takes longer than solving.
        self.presolves = not part.pattern.is_general
        self.wanted = spared = self.variables(np.ones(len(part.vertices), dtype=bool))
        self.require((0, spared, 1), most=most_spared)
        size = part.pattern.size
        if part.pattern.is_star:
            edges = np.arange(len(part.edges))
            survives = self.variables(np.ones(len(edges), dtype=bool))
            self.require((edges, part.edges.T, 1), (edges, survives, -1), most=1)
            self.require((part.edges.T, survives, 1), (spared, spared, 2 - size), most=0)
        elif copies:
            rows = np.arange(len(copies))
            self.require((rows, np.array(copies).T, 1), most=size - 1)
        # Twins can swap places, so some best cover spares the earlier ones of each class.
        self._twins = twins
        self._by_class = order = np.argsort(twins, kind="stable")
        rows = np.flatnonzero(np.diff(twins[order]) == 0)
        self.require((rows, order[rows + 1], 1), (rows, order[rows], -1), most=0)

    def values_of(self, mask: Array) -> Array:
        """The values that stand for the mask of what a cover spares, up to swaps of twins."""
        spared = np.empty_like(mask)
        spared[self._by_class] = mask[np.lexsort((~mask, self._twins))]
        if not self._part.pattern.is_star:
            return spared
        return np.concatenate((spared, spared[self._part.edges].all(axis=1)))


def twin_classes(part: Part) -> Array:
    """For each vertex, the first one that has the same neighbours, but for each other."""
    first: dict[frozenset[int], int] = {}
    start, neighbour = part.adjacency
    lists = map(np.ndarray.tolist, np.split(neighbour, start[1:-1]))
    sets = ((v, frozenset(around), frozenset([v, *around])) for v, around in enumerate(lists))
    return np.array([min(first.setdefault(one, v) for one in both) for v, *both in sets])
