"""Where and how an algorithm runs. Of these settings only the seed affects the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

from treepack.core.errors import InputError
from treepack.core.files import FilePath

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

    def __post_init__(self) -> None:
        actors, limit = self.actors, self.time_limit
        if actors not in ("auto", "vertex") and not (_is(actors, Integral) and int(actors) >= 0):
            raise InputError(f"actors must be auto, vertex or a number from 0 up, not {actors!r}")
        if self.threads is not None and not (_is(self.threads, Integral) and self.threads > 0):
            raise InputError(f"threads must be a number from 1 up, not {self.threads!r}")
        if limit is not None and not (_is(limit, Real) and limit > 0):
            raise InputError(f"the time limit must be a positive number of seconds, not {limit!r}")
        if self.trace == "-":
            raise InputError("a trace needs a file name, not -")
        if not _is(self.seed, Integral):
            raise InputError(f"the seed must be a whole number, not {self.seed!r}")


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
