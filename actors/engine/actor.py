"""What a Ray actor is: a Host of shards, and the passing of its envelopes by object reference."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import chain
from typing import Any

import ray

from treepack.actors.engine.envelope import LARGEST_PACKED, Envelope
from treepack.actors.engine.host import Host, Layout
from treepack.actors.engine.links import Links, LinksBuilder
from treepack.actors.engine.ownership import split_by_owner
from treepack.actors.engine.program import Program
from treepack.actors.engine.shard import RoundCall
from treepack.core.arrays import Array
from treepack.core.formats.range_reader import RangeReader
from treepack.core.graph.edges import on_threads
from treepack.core.threads import limited_to

Mailbag = dict[int, Any]

_share_of_cores = ExitStack()


class ShardActor:
    """Hosts a range of ids. Its shards are given the edges of its own vertices and nothing else."""

    _builder: LinksBuilder
    _links: Links
    _host: Host
    _program: Program
    _waves: Iterator[list[Array]]
    _take: Callable[[Array], None]

    def clear(self, threads: int) -> int:
        """Forget everything, and return the process id."""
        vars(self).clear()
        _share_of_cores.close()
        _share_of_cores.enter_context(limited_to(threads))
        return os.getpid()

    def expect(self, bounds: Array, shard: int, degrees: Array) -> None:
        self._builder = LinksBuilder(bounds, shard, degrees)

    def add_edges(self, edges: Array) -> None:
        self._builder.add(edges)

    def build(self) -> None:
        self._links = self._builder.build()
        del self._builder

    def settle(self, layout: Layout) -> None:
        self._host = Host(self._links, layout)

    @cached_property
    def _reader(self) -> RangeReader:
        return RangeReader()

    def read(self, step: str, *arguments: Any) -> Any:
        """Take a step of reading the file in parts."""
        return getattr(self._reader, step)(*arguments)

    def deal_to_readers(self, names: Array, cuts: Array) -> None:
        self._waves, self._take = self._reader.deal(names, cuts), self._reader.take

    def deal_to_shards(self, bounds: Array) -> None:
        self._waves = (split_by_owner(edges, bounds) for edges in self._reader.edges)
        self._take = self.add_edges

    def deal(self) -> tuple[bool, Mailbag]:
        """Whether there was another wave of edges, and its parts by recipient."""
        parts = next(self._waves, [])
        return bool(parts), {to: ray.put(edges) for to, edges in enumerate(parts) if len(edges)}

    def take(self, recipient: int, *mailbags: Mailbag) -> None:
        for edges in ray.get([bag[recipient] for bag in mailbags if recipient in bag]):
            self._take(edges)

    def chunk(self, index: int) -> Array:
        """Some of the edges that it has read, which no shard can have changed."""
        return self._reader.edges.read(index)

    def in_parts(
        self, chunks: list[tuple[Any, int]], most: int, task: Callable[..., Any], *arguments: Any
    ) -> list[Any]:
        """Run a task on `chunks`. Each is an index, after the actor that has it; None for this."""

        def read(place: int) -> Array:
            holder, index = chunks[place]
            return (
                self.chunk(index) if holder is None else ray.get(holder.chunk.remote(index)).copy()
            )

        return on_threads(read, len(chunks), most, task, *arguments)

    def step(
        self, clock: list[int], program: Program | None, *mailbags: Mailbag
    ) -> tuple[list[Any], Mailbag]:
        """Run a round on its mail in `mailbags`. Returns the report's fields and the new mail.

        `clock` is the phase, round and salt. The program comes with round 0 only. Plain lists
        cross fastest, since Ray need not pickle them.
        """
        if program is not None:
            self._program = program
        mail = _fetched([bag[self._links.shard] for bag in mailbags])
        order = RoundCall(clock[0], clock[1], clock[2], self._program)
        report, sealed = self._host.step(order, mail)
        others = len(sealed) - 1
        return list(report), {host: _posted(envelope, others) for host, envelope in sealed.items()}

    def apply(self, shard: int, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(self._host.shards[shard], *arguments)

    def apply_to_all(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        return self._host.apply_to_all(function, *arguments)


def _posted(envelope: Envelope, others: int) -> list[Any]:
    """Its pieces, or references to them where the `others` who get the mailbag would pay for it."""
    small = all(isinstance(one, bytes) and len(one) * others <= LARGEST_PACKED for one in envelope)
    return envelope if small or (len(envelope), others) == (1, 0) else list(map(ray.put, envelope))


def _fetched(posted: list[list[Any]]) -> list[Envelope]:
    """All pieces are asked for at once, so that they cross their links side by side."""
    references = [piece for piece in chain(*posted) if isinstance(piece, ray.ObjectRef)]
    arrived = iter(ray.get(references) if references else ())
    return [
        [next(arrived) if isinstance(piece, ray.ObjectRef) else piece for piece in pieces]
        for pieces in posted
    ]
