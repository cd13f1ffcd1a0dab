"""Where and how an algorithm runs. Of these settings only the seed affects the answer."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeGuard

from treepack.core.errors import InputError
from treepack.core.files import FilePath
from treepack.core.wording import quoted

if TYPE_CHECKING:
    from treepack.coordinator.planning import Workplace
    from treepack.coordinator.run import Progress


@dataclass(frozen=True)
class Settings:
    """The options that `pack`, `cover` and `blocks` share."""

    actors: int | str = "auto"
    address: str | None = None
    seed: int = 0
    time_limit: float | None = None
    checkpoint: FilePath | None = None
    trace: FilePath | None = None
    progress: "Callable[[Progress], None] | None" = None
    # Runs that share one also share Ray and their actors. It takes the place of `address`.
    workplace: "Workplace | None" = None
    # The cores that one machine may use. None means all that the process is allowed.
    threads: int | None = None
    # When the run began by `time.monotonic`, if work such as reading came before `execute`.
    began: float | None = None

    def __post_init__(self) -> None:
        actors, threads, limit = self.actors, self.threads, self.time_limit
        named = isinstance(actors, str) and actors in ("auto", "vertex")
        if not (named or (is_number(actors, Integral) and actors >= 0)):
            raise InputError(
                f"actors must be auto, vertex or a number from 0 up, not {quoted(actors)}"
            )
        if threads is not None and not (is_number(threads, Integral) and threads > 0):
            raise InputError(f"threads must be a number from 1 up, not {quoted(threads)}")
        if limit is not None and not (is_number(limit, Real) and limit > 0):
            raise InputError(
                f"the time limit must be a positive number of seconds, not {quoted(limit)}"
            )
        if not is_number(self.seed, Integral):
            raise InputError(f"the seed must be a whole number, not {quoted(self.seed)}")
        if not isinstance(self.address, str | None):
            raise InputError(f"the address must be text, as host:6379, not {quoted(self.address)}")
        for option, kind in (("checkpoint", "folder"), ("trace", "file")):
            if (path := vars(self)[option]) is not None and not is_path(path):
                raise InputError(f"{option} must be the path of a {kind}, not {quoted(path)}")
        if self.trace == "-":
            raise InputError("a trace needs a file name, not -")


def is_number(value: object, kind: type) -> TypeGuard[Any]:
    return isinstance(value, kind) and not isinstance(value, bool)


def is_path(value: object) -> TypeGuard[FilePath]:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    return isinstance(name, str) and name != "" and "\0" not in name
