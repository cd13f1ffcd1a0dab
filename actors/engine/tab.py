"""Tab(v): typed columns over a shard's vertices and arcs. Row v of each column is v's own."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from treepack.actors.engine.links import Links
from treepack.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Column:
    """The one declaration of a column. It is known by its name, here and in checkpoints."""

    kind: ClassVar[str]

    name: str
    dtype: Any
    meaning: str
    _: KW_ONLY
    fill: Any = 0
    # The names of a row's values, apart by spaces. One that ends in @ holds an id.
    fields: str = ""
    # Whether it outlives the stage that makes it.
    lasting: bool = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def shape(self, vertices: int, arcs: int, width: int = 0) -> tuple[int, ...]:
        """`width` is for a column whose rows depend on the pattern or on the graph."""
        width = width or (len(self.fields.split()) if " " in self.fields else 0)
        rows = {"vertex": vertices, "arc": arcs, "records": 0}[self.kind]
        return (rows, width) if width else (rows,)

    def blank(self, vertices: int, arcs: int, width: int = 0) -> Array:
        shape = self.shape(vertices, arcs, width)
        # Zeros cost nothing until they are touched.
        return np.full(shape, self.fill, self.dtype) if self.fill else np.zeros(shape, self.dtype)


class VertexColumn(Column):
    kind = "vertex"


class ArcColumn(Column):
    kind = "arc"


class Records(Column):
    """Any number of rows per vertex. Each begins with its owner's id, and they are in order."""

    kind = "records"


Read = Callable[[VertexColumn], Array]  # gives a whole column, of a run or of a checkpoint


def id_column(name: str, meaning: str, lasting: bool = False) -> VertexColumn:
    """One id per vertex, or -1 for none."""
    return VertexColumn(name, np.int32, meaning, fill=-1, fields="@", lasting=lasting)


class Tab:
    """The tables of one shard's vertices. Asking for a column makes it if it is new."""

    def __init__(self, links: Links) -> None:
        self.links = links
        self.columns: dict[Column, Array] = {}

    def __getitem__(self, column: Column) -> Array:
        return self.with_width(column, 0)

    def with_width(self, column: Column, width: int) -> Array:
        if column not in self.columns:
            links = self.links
            self.columns[column] = column.blank(links.count, len(links.neighbour), width)
        return self.columns[column]

    def __setitem__(self, records: Records, rows: Array) -> None:
        self.columns[records] = np.ascontiguousarray(rows, records.dtype)

    def rows_of(self, low: int, high: int) -> dict[Column, Array]:
        """The part of each column that belongs to the ids in [low, high), as views."""
        return {
            column: rows[slice(*(self._first_row(column, rows, id_) for id_ in (low, high)))]
            for column, rows in self.columns.items()
        }

    def put_rows(self, low: int, part: dict[Column, Array]) -> None:
        """Store rows that begin at the id `low`. Ranges must come in rising order."""
        for column, rows in part.items():
            whole = self.with_width(column, rows.shape[1] if rows.ndim > 1 else 0)
            if isinstance(column, Records):
                self[column] = np.concatenate([whole, rows])
            else:
                whole[self._first_row(column, whole, low) :][: len(rows)] = rows

    def _first_row(self, column: Column, rows: Array, id_: int) -> int:
        if isinstance(column, Records):
            return int(np.searchsorted(rows[:, 0], id_))
        v = id_ - self.links.first
        return self.links.start[v] if isinstance(column, ArcColumn) else v
