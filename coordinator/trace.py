"""The trace file: JSON Lines, first the actors and then one line per round."""

import json
from contextlib import suppress
from io import FileIO
from typing import Any

from treepack.coordinator.run import Progress
from treepack.core.errors import RunError
from treepack.core.files import FilePath, write_all

FORMAT = 1


class Trace:
    """Each line is written whole as its round ends. A round that is replayed appears once."""

    def __init__(self, path: FilePath) -> None:
        self._path = path
        self._file: FileIO | None = None
        self._size = 0
        self._last_round = 0
        self._news: dict[str, Any] = {}

    def begin(self, actors: list[dict[str, Any]], **run: Any) -> None:
        """Write the first line. After a recovery, the next round's line names the new actors."""
        if self._file is None:
            self._write({"format": FORMAT, "actors": actors, **run})
        else:
            self._news = {"recovered": True, "actors": actors}

    def record(self, progress: Progress) -> None:
        if progress.round > self._last_round:
            fields = {
                name: round(value, 6) if isinstance(value, float) else value
                for name, value in progress._asdict().items()
            }
            self._write({"round": progress.round, **fields, **self._news})
            self._last_round, self._news = progress.round, {}

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _write(self, fields: dict[str, Any]) -> None:
        line = json.dumps(fields, default=int).encode() + b"\n"
        try:
            self._file = self._file or FileIO(self._path, "w")
            write_all(self._file, line)
        except OSError as error:
            if self._file is not None:
                with suppress(OSError):
                    self._file.truncate(self._size)
            raise RunError(f"cannot write {self._path}: {str(error.strerror).lower()}") from None
        self._size += len(line)
