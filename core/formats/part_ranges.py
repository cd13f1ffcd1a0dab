"""Reads a table of integers that is stored in parts, with a range of parts per thread or actor."""

import os
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.formats import ranges
from treepack.core.formats.naming.typed import TypedEdges
from treepack.core.formats.options import ReadOptions
from treepack.core.formats.parts.joining import Joining, joined_text, plan_joining
from treepack.core.formats.ranges import NeedsFullReader, Plan, edge_list_shape, plain_pairs
from treepack.core.formats.readers.dispatch import are_parquet, choose_graph_files
from treepack.core.formats.source.archives import are_parts, members_in_place
from treepack.core.formats.source.members import Member, text_bytes
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.tables.rows import Dialect
from treepack.core.formats.tables.shape import Shape
from treepack.core.graph import Graph
from treepack.core.graph.builder import IntegerPairs
from treepack.core.threads import streaming_map

if TYPE_CHECKING:
    from treepack.core.formats.readers.parquet import Columns


@dataclass(frozen=True)
class PartsPlan(Plan):
    """Its bytes are those of the parts, end to end. A part goes to the range of its middle."""

    options: ReadOptions
    #: The name and the size of each part.
    parts: tuple[tuple[str, int], ...]
    reading: "Joining | Columns"

    def files(self) -> list[str]:
        if not os.path.isdir(self.path):
            return [self.path]
        return [os.path.join(self.path, name) for name, _ in self.parts]

    def pairs(self, begin: int, end: int) -> IntegerPairs | None:
        stops = accumulate(size for _, size in self.parts)
        middles = (
            stop - (size + 1) // 2 for stop, (_, size) in zip(stops, self.parts, strict=True)
        )
        own = [part for part, at in zip(self.parts, middles, strict=True) if begin <= at < end]
        pairs, notes = IntegerPairs(), Notes(self.name, self.options)
        try:
            with ExitStack() as stack:
                members = {(m.name, m.size): m for m in members_in_place(self.path, notes, stack)}
                for share in streaming_map(
                    partial(self._part_pairs, notes), (members[p] for p in own)
                ):
                    pairs.extend(share)
        except (InputError, NeedsFullReader, KeyError):
            return None
        return pairs

    def _part_pairs(self, notes: Notes, part: Member) -> IntegerPairs:
        if not isinstance(self.reading, Joining):
            from treepack.core.formats.readers.parquet import add_part

            add_part(part, self.reading, edges := TypedEdges(notes), notes)
            if (integers := edges.only_integers()) is None:
                raise NeedsFullReader("some name is no integer")
            return integers
        pairs = IntegerPairs()
        for data in filter(bytes.strip, self.reading.lines(part, notes)):
            pairs.add(plain_pairs(data, self.shape, self.size))
        return pairs


def read_in_parallel(name: str, options: ReadOptions) -> Graph | None:
    """The graph in a large input that has a plan and nothing unusual; None for any other."""
    if text_bytes(name) <= ranges.SHARE_BYTES:
        return None
    plan = plan_parts(name, **vars(options)) or ranges.plan_ranges(name, **vars(options))
    if plan is None or (pairs := plan.pairs(plan.start, plan.size)) is None or not pairs.count:
        return None
    return ranges.finish_graph(plan, pairs.build(), pairs.count)


def plan_parts(path: str | os.PathLike[str], **options: Any) -> PartsPlan | None:
    """A plan for the parts in a folder, a zip or a plain tar, if they start with integers."""
    name = os.fspath(path)
    try:
        with ExitStack() as stack:
            notes = Notes(name, ReadOptions(**options))
            if not notes.options.wants_only_edges or notes.options.encoding:
                return None
            members = members_in_place(name, notes, stack)
            parts = choose_graph_files(members, notes) if members else []
            return (
                _plan(name, parts, notes) if are_parts(parts) and not notes.wanted_graph else None
            )
    except InputError:
        return None


def _plan(name: str, parts: list[Member], notes: Notes) -> PartsPlan | None:
    options = notes.options
    reading: Joining | Columns
    if are_parquet(parts, notes):
        from treepack.core.formats.readers.parquet import choose_columns, has_numbers_as_ends

        form, shape, reading = "parquet", Shape(Dialect()), choose_columns(parts, notes)
        if not has_numbers_as_ends(next(part for part in parts if part.size), reading, notes):
            return None
    else:
        form, reading = "edgelist", plan_joining(parts, notes)
        found = edge_list_shape(text := joined_text(parts, reading, notes))
        above = text.head_lines[bool(reading.header) : found.skip] if found else []
        if not found or not found.numbered or any(map(reading.is_row, map(str.encode, above))):
            return None
        shape = found
    return PartsPlan(
        name=name,
        path=os.path.abspath(name),
        start=0,
        size=sum(part.size for part in parts),
        shape=shape,
        notes=tuple(notes.levels.items()),
        format=form,
        options=options,
        parts=tuple((part.name, part.size) for part in parts),
        reading=reading,
    )
