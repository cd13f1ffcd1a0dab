"""The CSV of a sweep: one row per run, saved after each, so that a sweep can be resumed."""

import csv
import zlib
from pathlib import Path
from typing import Any

from treepack.core.errors import InputError
from treepack.core.files import FilePath, atomic_write
from treepack.core.pattern import Pattern

Row = dict[str, Any]

COLUMNS: dict[str, type] = {
    **dict.fromkeys(["experiment", "graph"], str),
    "size": int,
    **dict.fromkeys(["problem", "algorithm", "k", "effort", "actors"], str),
    "seed": int,
    "fingerprint": str,
    **dict.fromkeys(["vertices", "edges", "processes", "nodes", "cores", "oversubscribed"], int),
    **dict.fromkeys(["count", "rounds", "messages", "bytes", "wire_bytes"], int),
    **dict.fromkeys(["seconds", "compute_seconds", "exchange_seconds", "wait_seconds"], float),
    "total_seconds": float,
    "threads": int,  # release 0.1.0 has no such column, and ran one thread in each process
    "pattern": str,  # written only if some row has one
}


def pattern_cells(pattern: Pattern) -> Row:
    """A pattern outside the families goes by a hash of its shape, since its file may change."""
    noun, links = ("tree", pattern.tree.parent) if pattern.is_tree else ("graph", pattern.edges)
    shape = f"{pattern.size}-vertex {noun} {zlib.crc32(str(links).encode()):08x}"
    name = "" if pattern.k else pattern.family or shape
    return {"k": str(pattern.k or ""), "pattern": name}


class Table:
    """Rows of other sweeps that are in the file stay there."""

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)
        self.rows = self._read() if self.path.is_file() and self.path.stat().st_size else []

    def find(self, key: Row) -> Row | None:
        return next((row for row in self.rows if key.items() <= row.items()), None)

    def add(self, row: Row) -> None:
        self.rows.append(row)
        columns = list(COLUMNS)[: None if any(row["pattern"] for row in self.rows) else -1]
        with atomic_write(self.path, "w") as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            writer.writerows(self.rows)

    def _read(self) -> list[Row]:
        refusal = f"{self.path} is not a table that treepack scale wrote; choose another output"
        try:
            with self.path.open(encoding="utf-8-sig", newline="") as file:
                reader = csv.DictReader(file)
                if reader.fieldnames not in [list(COLUMNS)[:end] for end in (None, -1, -2)]:
                    raise InputError(refusal)
                rows = ({"threads": 1, "pattern": "", **row} for row in reader)
                return [{name: kind(row[name]) for name, kind in COLUMNS.items()} for row in rows]
        except (ValueError, TypeError, csv.Error):
            raise InputError(refusal) from None
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None
