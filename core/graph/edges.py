"""Turning any stream of id pairs into the sorted edges of a simple graph, in bounded memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Protocol, TypeAlias

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph.integers import drop_repeats
from treepack.core.graph.spool import Spool
from treepack.core.threads import Value, at_once, streaming_map, thread_count

CHUNK_EDGES = 2**20
# One thread sorts this many edges in memory; more are merged from sorted runs.
RUN_EDGES = 2**21
_SAMPLES_PER_RUN = 4096
_WORTH_A_KERNEL = 2**20
_CACHED_EDGES = 2**16

# Gives the ids of a (c, 2) array of integers.
Find: TypeAlias = Callable[[Array], Array]


class EdgeStore(Protocol):
    """Where a graph's edges are."""

    def __iter__(self) -> Iterator[Array]:
        """Yield fresh C-contiguous int32 (c, 2) arrays with u < v; each edge once, in order."""

    def in_parts(self, most: int, task: Callable[..., Value], *arguments: Any) -> Iterable[Value]:
        """`task(chunks, *arguments)` for consecutive parts of the edges: 1 to `most` of them."""


class LocalEdges(Spool):
    """An EdgeStore in this process. Its parts go to threads."""

    def in_parts(self, most: int, task: Callable[..., Value], *arguments: Any) -> list[Value]:
        return on_threads(self.read, len(self), most, task, *arguments)


def on_threads(
    read: Callable[[int], Array],
    chunks: int,
    most: int,
    task: Callable[..., Value],
    *arguments: Any,
) -> list[Value]:
    """`in_parts` in this process, for a number of chunks that `read` gives by their index."""
    count = max(1, min(most, thread_count(), chunks))
    parts = pairwise(chunks * part // count for part in range(count + 1))
    return at_once(lambda ends: task(map(read, range(*ends)), *arguments), parts)


@dataclass
class EdgeTally:
    """Sums over edges. The tallies of disjoint parts of a graph add up to that of the whole."""

    edges: int = 0
    edge_hash: int = 0
    loops: int = 0
    repeats: int = 0

    def add(self, other: "EdgeTally") -> None:
        self.edges += other.edges
        self.edge_hash += other.edge_hash
        self.loops += other.loops
        self.repeats += other.repeats


def _hash_keys(keys: Array) -> int:
    """The sum modulo 2⁶⁴ of a hash (Vigna's splitmix64.c) of each edge's key."""
    total = 0
    for part in slices(keys, _CACHED_EDGES):
        mixed = part.view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            mixed ^= mixed >> np.uint64(shift)
            mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(31)
        total += int(mixed.sum())
    return total % 2**64


def simplify(pairs: Iterable[Array], find: Find = np.asarray) -> tuple[LocalEdges, EdgeTally]:
    """Drop loops, directions and repeats from chunks of pairs; keep the edges in order."""
    tally, store = EdgeTally(), LocalEdges()

    def runs() -> Iterator[Array]:
        for rows, proper, keys in streaming_map(partial(_edge_run, find), batches(pairs)):
            tally.loops += rows - proper
            tally.repeats += proper
            yield keys

    for chunks, edge_hash in _merged(runs(), _with_hash):
        tally.edge_hash += edge_hash
        for edges in chunks:
            tally.edges += len(edges)
            store.append(edges)
    tally.repeats -= tally.edges
    return store, tally


def count_degrees(store: EdgeStore, vertex_count: int, edge_count: int) -> Array:
    degrees = np.zeros(vertex_count, np.int32)
    for part in store.in_parts(edge_count // max(1, vertex_count), _degrees, vertex_count):
        degrees += part
    return degrees


def _degrees(chunks: Iterable[Array], vertex_count: int) -> Array:
    degrees = np.zeros(vertex_count, np.int32)
    for edges in chunks:
        for piece in slices(edges, _CACHED_EDGES):
            np.add.at(degrees, piece.ravel(), np.int32(1))
    return degrees


def sorted_pairs(pairs: Iterable[Array]) -> Iterator[Array]:
    """The distinct id pairs of some chunks, in order, each in its own direction."""
    for chunks in _merged(streaming_map(_pair_run, batches(pairs)), _unpacked):
        yield from chunks


def slices(rows: Array, size: int) -> Iterator[Array]:
    """Consecutive views of at most `size` rows."""
    return (rows[start : start + size] for start in range(0, len(rows), size))


def pair_keys(lower: Array, upper: Array) -> Array:
    """One int64 for each pair of ids, in the order of the pairs."""
    keys = lower.astype(np.int64)
    keys <<= 32
    keys |= upper
    return keys


def edge_keys(one: Array, other: Array) -> Array:
    """A number for each edge, whichever end comes first. A graph's edges come in their order."""
    return pair_keys(np.minimum(one, other), np.maximum(one, other))


def are_edges(pairs: Array, chunks: Iterable[Array]) -> Array:
    """Marks the pairs of ids, in either order along the last axis, that are edges of `chunks`."""
    wanted = None
    found = np.zeros(pairs.size // 2, np.bool_)
    for edges in filter(len, chunks) if pairs.size else ():
        if wanted is None:  # Often there is no chunk, and then nothing need be sorted.
            wanted = edge_keys(*pairs.reshape(-1, 2).T)
            order = np.argsort(wanted)
            wanted = wanted[order]
        keys = np.sort(edge_keys(*edges.T), kind="stable")  # quick, since most chunks are in order
        span = slice(*np.searchsorted(wanted, [keys[0], keys[-1] + 1]))
        found[order[span]] |= keys[np.searchsorted(keys, wanted[span])] == wanted[span]
    return found.reshape(pairs.shape[:-1])


def _unpacked(keys: Array) -> list[Array]:
    """Chunks of pairs. They are of even size, so that threads get even shares."""
    pairs = np.empty((len(keys), 2), dtype=np.int32)
    np.right_shift(keys, 32, out=pairs[:, 0], casting="unsafe")
    pairs[:, 1] = keys
    return np.array_split(pairs, max(1, round(len(keys) / CHUNK_EDGES))) if len(keys) else []


def _with_hash(keys: Array) -> tuple[list[Array], int]:
    return _unpacked(keys), _hash_keys(keys)


def batches(pairs: Iterable[Array]) -> Iterator[list[Array]]:
    """The pairs in small pieces, a run's worth at a time."""
    batch, count = [], 0
    for chunk in pairs:
        for piece in slices(chunk, _CACHED_EDGES):
            batch.append(piece)
            count += len(piece)
            if count >= RUN_EDGES:
                yield batch
                batch, count = [], 0
    if batch:
        yield batch


def _edge_run(find: Find, batch: list[Array]) -> tuple[int, int, Array]:
    """The number of pairs, that of those that are no loops, and their edges' sorted keys."""
    pieces = []
    for piece in batch:
        tails, heads = find(piece).T
        keys = edge_keys(tails, heads)
        proper = tails != heads
        pieces.append(keys if proper.all() else keys[proper])
    return sum(map(len, batch)), sum(map(len, pieces)), _sorted(pieces)


def _pair_run(batch: list[Array]) -> Array:
    return _sorted([pair_keys(*piece.T) for piece in batch])


def _sorted(pieces: list[Array]) -> Array:
    keys = np.concatenate(pieces)
    pieces.clear()
    if (keys[1:] > keys[:-1]).all():
        return keys
    if len(keys) < _WORTH_A_KERNEL:
        keys.sort()
    else:
        from treepack.core.kernels.radix import radix_sorted

        keys = radix_sorted(keys)
    return drop_repeats(keys)


def _merged(runs: Iterable[Array], finish: Callable[[Array], Value]) -> Iterator[Value]:
    """Cut the keys of sorted runs into ranges of even size, and `finish` each range in order."""
    stride = max(1, RUN_EDGES // _SAMPLES_PER_RUN)
    kept, samples = Spool(), [np.empty(0, np.int64)]
    for keys in runs:
        kept.append(keys)
        samples.append(keys[::stride].copy())
    # A range takes a few samples' worth from each run, or reading it would be mostly overhead.
    starts = np.sort(np.concatenate(samples))[:: max(CHUNK_EDGES // stride, 4 * len(kept), 1)]

    def merge(ends: tuple[int, int]) -> Value:
        parts = []
        for index, sample in enumerate(samples[1:]):
            first, last = np.searchsorted(sample, ends).tolist()
            keys = kept.read(index, max(0, first - 1) * stride, last * stride)
            parts.append(keys[slice(*np.searchsorted(keys, ends))])
        keys = np.concatenate(parts)
        keys.sort(kind="stable")  # this kind merges runs that are in order already
        return finish(drop_repeats(keys))

    return streaming_map(merge, pairwise([*drop_repeats(starts).tolist(), 2**63 - 1]))
