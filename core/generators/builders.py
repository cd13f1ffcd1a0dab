"""A builder for each family. They yield edges in chunks, so a graph need not fit in memory."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from numbers import Integral
from typing import TypeAlias

import numpy as np
import psutil
from numpy.random import Generator

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.generators.families import WIDEST_EAR, Family, checked_family
from treepack.core.graph import MAX_VERTICES, Graph
from treepack.core.graph.builder import from_ids
from treepack.core.graph.edges import slices
from treepack.core.graph.names import Names
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree
from treepack.core.wording import quoted

#: A vertex count, and (c, 2) chunks of edges. Loops and repeats are dropped later.
EdgeStream: TypeAlias = tuple[int, Iterable[Array]]

CHUNK = 2**18
#: The paper's names of the vertices 0..6 of G_3.
G3_NAMES = ("1", "1'", "2", "2'", "3", "3'", "4")
_G3_EDGES = "1-1' 1-2 1-4 1'-2 1'-3 1'-3' 2-2' 2'-3 2'-4 3-3' 3'-4"


def _counting(count: int, step: int = CHUNK) -> Iterator[Array]:
    """The numbers 0..count-1, in chunks."""
    return (np.arange(start, min(start + step, count)) for start in range(0, count, step))


def _joining(tails: Array | int, heads: Array | int) -> Array:
    """The edges from each tail to its head."""
    return np.stack(np.broadcast_arrays(tails, heads), axis=-1).reshape(-1, 2)


def _side_by_side(edges: Array, size: int, copies: int) -> Iterator[Array]:
    """Disjoint copies of a graph on `size` vertices. Copy i starts at the id i * size."""
    for copy in _counting(copies, max(1, CHUNK // max(1, len(edges)))):
        yield (edges + size * copy[:, None, None]).reshape(-1, 2)


def _numbered_pairs(numbers: Array, vertex_count: int) -> Array:
    """Each number below n(n-1)/2 names another pair, by a vertex and a step round a circle."""
    step, vertex = np.divmod(numbers, vertex_count)
    return _joining(vertex, (vertex + step + 1) % vertex_count)


def path(length: int) -> EdgeStream:
    return length + 1, (_joining(v, v + 1) for v in _counting(length))


def cycle(length: int) -> EdgeStream:
    return length, (_joining(v, (v + 1) % length) for v in _counting(length))


def grid(rows: int, columns: int) -> EdgeStream:
    return rows * columns, _lattice(rows, columns, [(0, 1), (1, 0)])


def king(rows: int, columns: int) -> EdgeStream:
    return rows * columns, _lattice(rows, columns, [(0, 1), (1, -1), (1, 0), (1, 1)])


def complete(n: int) -> EdgeStream:
    return n, (_numbered_pairs(numbers, n) for numbers in _counting(n * (n - 1) // 2))


def bipartite(left: int, right: int) -> EdgeStream:
    return left + right, (_joining(i // right, left + i % right) for i in _counting(left * right))


def hypercube(dimension: int) -> EdgeStream:
    bits = [1 << place for place in range(dimension)]
    lower_ends = ((v[v & bit == 0], bit) for v in _counting(2**dimension) for bit in bits)
    return 2**dimension, (_joining(v, v | bit) for v, bit in lower_ends)


def _lattice(rows: int, columns: int, moves: list[tuple[int, int]]) -> Iterator[Array]:
    for squares in _counting(rows * columns):
        row, column = divmod(squares, columns)
        for down, right in moves:
            able = squares[(row + down < rows) & (column + right >= 0) & (column + right < columns)]
            yield _joining(able, able + down * columns + right)


def heavy_hex(rows: int, columns: int) -> EdgeStream:
    points = _heavy_hex_points(rows, columns)
    x, y = points.T
    # The points are in reading order, and so are these keys.
    keys = x - y * columns
    in_rows, bridges = np.flatnonzero((y % 2 == 0) & (x > 0)), np.flatnonzero(y % 2)
    ends = (np.searchsorted(keys, keys[bridges] + step) for step in (-columns, columns))
    return len(points), [_joining(in_rows - 1, in_rows), *(_joining(bridges, end) for end in ends)]


def _heavy_hex_points(rows: int, columns: int) -> Array:
    """IBM's order: a row from the left, then the bridges below it, at every fourth column.

    As on the Heron chips, they start at column 3 below an even row, and at 1 below an odd one.
    """
    line, x = np.divmod(np.arange((2 * rows - 1) * columns), columns)
    return np.column_stack([x, -line])[(line % 2 == 0) | ((line + x) % 4 == 0)]


def ears(r: int, count: int, rng: Generator) -> EdgeStream:
    """Theorem 2.2: ears whose lengths are multiples of 3, between the cover vertices a_3i.

    The cycle is cut into segments of at most half its length, and each ear runs beside a segment
    that is no shorter. So no cycle is longer than C_3r.
    """
    cuts = np.cumsum(rng.integers(1, min(WIDEST_EAR, r // 2) + 1, size=r))
    cuts = np.concatenate(([0], cuts[cuts < r], [r]))
    segment = rng.integers(len(cuts) - 1, size=count)
    start, end = cuts[segment], cuts[segment + 1]
    inner = 3 * rng.integers(1, end - start + 1) - 1
    last = 3 * r - 1 + np.cumsum(inner)
    new = 3 * r + np.arange(inner.sum())
    following = new + 1
    following[last - 3 * r] = 3 * (end % r)
    pieces = [_joining(3 * start, last - inner + 1), _joining(new, following)]
    return 3 * r + len(new), chain(cycle(3 * r)[1], pieces)


def parallel_ears(r: int, h: int) -> EdgeStream:
    """Theorem 2.3: h ears of three edges between a_1 and a_4."""

    def edges() -> Iterator[Array]:
        yield from cycle(3 * r)[1]
        for ear in _counting(h):
            inner = 3 * r + 2 * ear
            yield from (_joining(1, inner), _joining(inner, inner + 1), _joining(inner + 1, 4))

    return 3 * r + 2 * h, edges()


def g3_chain(r: int) -> EdgeStream:
    """Lemma 2.5: H_r."""
    edges = [[G3_NAMES.index(end) for end in edge.split("-")] for edge in _G3_EDGES.split()]
    return _chained(np.array(edges), len(G3_NAMES), r)


def splits(k: int, r: int) -> EdgeStream:
    """Proposition 2.7: a chain of r copies of a base that grows from K_(k+2) by vertex splits.

    Vertex w splits off its parent in the heap order, and no edge of that tree ever moves, so the
    tree spans the base. Both halves of a split keep k + 1 neighbours, which keeps the graph
    (k+1)-connected: a smaller separator would have to cut off one half alone.
    """
    neighbours = [set(range(k + 2)) - {v} for v in range(k + 2)]
    tree = binary_tree(k).tree
    for old in tree.parent[k + 2 :]:
        _split(neighbours, old, tree.neighbours[old], k)
    edges = [(u, v) for u, around in enumerate(neighbours) for v in around if u < v]
    return _chained(np.array(edges), tree.size, r)


def _split(neighbours: list[set[int]], old: int, in_tree: list[int], k: int) -> None:
    """The new half takes k neighbours: those that the old half can spare, then shared ones."""
    new = len(neighbours)
    by_degree = sorted(neighbours[old], key=lambda v: (len(neighbours[v]), v))
    moved = [v for v in by_degree if v not in in_tree][: min(k, len(by_degree) - k)]
    shared = [v for v in by_degree if v not in moved][: k - len(moved)]
    for v in moved:
        neighbours[v].remove(old)
        neighbours[old].remove(v)
    neighbours.append({old, *moved, *shared})
    for v in neighbours[new]:
        neighbours[v].add(new)


def _chained(base: Array, size: int, r: int) -> EdgeStream:
    """The Cartesian product of a base on `size` vertices with a path on r vertices."""
    rungs = (_joining(v, v + size) for v in _counting(size * (r - 1)))
    return size * r, chain(_side_by_side(base, size, r), rungs)


def uniform(n: int, m: int, rng: Generator) -> EdgeStream:
    """Erdős and Rényi's G(n, m)."""
    pairs = n * (n - 1) // 2
    if m > pairs:
        raise InputError(f"in `random N M`, M must be at most {pairs:,} for N = {n:,}, not {m:,}")
    chosen = rng.choice(pairs, m, replace=False, shuffle=False)
    return n, (_numbered_pairs(numbers, n) for numbers in slices(chosen, CHUNK))


def preferential(n: int, draws: int, rng: Generator) -> EdgeStream:
    """Barabási and Albert's model. A uniform end of an earlier edge is a vertex drawn by degree."""
    tails = np.arange((n - 1) * draws) // draws + 1
    earlier, is_head = np.divmod(rng.integers(np.maximum(2 * draws * (tails - 1), 1)), 2)
    heads = np.where(is_head, -1, tails[earlier])
    heads[:draws] = 0
    waiting = np.flatnonzero(heads < 0)
    while len(waiting):
        heads[waiting] = heads[earlier[waiting]]
        waiting = waiting[heads[waiting] < 0]
    return n, map(_joining, slices(tails, CHUNK), slices(heads, CHUNK))


def skewed(n: int, m: int, rng: Generator) -> EdgeStream:
    ids = rng.permutation(n).astype(np.int32)
    ends = (n * rng.random((len(chunk), 2)) ** 2 for chunk in _counting(m))
    return n, (ids.take(chunk.astype(np.int64)) for chunk in ends)


def planted(pattern: Pattern, copies: int, m: int, rng: Generator) -> EdgeStream:
    """The copies use every vertex, so no packing has more."""
    ids = rng.permutation(copies * pattern.size)
    hidden = _side_by_side(np.array(pattern.edges, np.int64).reshape(-1, 2), pattern.size, copies)
    noise = (rng.integers(len(ids), size=(len(chunk), 2)) for chunk in _counting(m))
    return len(ids), chain(map(ids.take, hidden), noise)


_FIXED: dict[str, Callable[..., EdgeStream]] = {
    "path": path,
    "cycle": cycle,
    "erdos-posa": parallel_ears,
    "g3": lambda: g3_chain(1),
    "chain": g3_chain,
    "splits": splits,
    "grid": grid,
    "king": king,
    "heavy-hex": heavy_hex,
    "star": lambda leaves: bipartite(1, leaves),
    "complete": complete,
    "bipartite": bipartite,
    "hypercube": hypercube,
}
_SEEDED: dict[str, Callable[..., EdgeStream]] = {
    "ears": ears,
    "random": uniform,
    "preferential": preferential,
    "skewed": skewed,
    "planted": lambda k, *rest: planted(binary_tree(k), *rest),
}
_VERTEX_BYTES, _HELD_EDGE_BYTES = 32, 64
# An edge is on disk twice: in a sorted run, and in the graph.
_SPOOLED_EDGE_BYTES = 16


def build(name: str, numbers: Sequence[int], seed: int, pattern: Pattern | None) -> Graph:
    for value in (*numbers, seed):
        if isinstance(value, bool) or not isinstance(value, Integral):
            raise InputError(f"a family's numbers and seed are integers, not {quoted(value)}")
    numbers, seed = [int(number) for number in numbers], int(seed)
    _check_room(checked_family(name, numbers, pattern), numbers)
    if name in _SEEDED:
        builder = _SEEDED[name] if pattern is None else partial(planted, pattern)
        vertex_count, edges = builder(*numbers, np.random.default_rng(seed % 2**64))
    else:
        vertex_count, edges = _FIXED[name](*numbers)
    graph = from_ids(Names.counting(vertex_count), edges)
    graph.notes = ()
    if name == "heavy-hex":
        graph.coordinates = _heavy_hex_points(*numbers).astype(float)
    return graph


def _check_room(family: Family, numbers: list[int]) -> None:
    vertices, edges = family.size(*numbers)
    asked = " ".join([family.name, *map(str, numbers)])
    if vertices > MAX_VERTICES:
        raise InputError(f"`{asked}` is too large: a graph has at most {MAX_VERTICES:,} vertices")
    memory = _VERTEX_BYTES * vertices + (0 if family.streamed else _HELD_EDGE_BYTES * edges)
    folder = tempfile.gettempdir()
    for needed, free, where in (
        (memory, psutil.virtual_memory().available, "of memory"),
        (_SPOOLED_EDGE_BYTES * edges, shutil.disk_usage(folder).free, f"in {folder} (TMPDIR)"),
    ):
        if needed > free:
            raise InputError(
                f"`{asked}` is too large: it needs about {needed / 2**30:,.1f} GiB {where}, "
                f"and {free / 2**30:,.1f} GiB are free"
            )
