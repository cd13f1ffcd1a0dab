"""How far a run has come: as a record for the caller, or as a line on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from treepack.core.errors import InputError
from treepack.core.wording import quoted

if TYPE_CHECKING:
    from treepack.coordinator.run import Progress as Round

ERASE_LINE = "\r\x1b[K"
SECONDS_BETWEEN_LINES = 5
_SECONDS_BETWEEN_UPDATES = 0.1
_SECONDS_UNTIL_STALE = 10
# A log's lines are at least this share of the run's time apart, so a day takes about a hundred.
_SHARE_BETWEEN_LINES = 0.1
_NOTEBOOK_WIDTH = 79


@dataclass(frozen=True)
class Progress:
    """The state of a run after a round. `str` gives the command's line of progress.

    `count` is the size of the best packing or cover so far, and `bound` the best bound. Each is
    None until it is known. `since` is the value that `seconds` had when `count` last changed. The
    names of phases may change between releases. For several patterns, the size and the bound are
    `in_vertices`, and not in copies.
    """

    seconds: float
    round: int
    phase: str
    count: int | None = None
    bound: int | None = None
    since: float | None = None
    in_vertices: bool = False

    def __str__(self) -> str:
        parts = [f"{self.seconds:.0f} s", f"round {self.round:,}"]
        if self.count is not None:
            stale = self.since is not None and self.seconds - self.since >= _SECONDS_UNTIL_STALE
            best = f"best {self.count:,}" + " vertices" * self.in_vertices
            parts.append(best + (f" since {self.since:.0f} s" if stale else ""))
        if self.bound is not None:
            parts.append(f"bound {self.bound:,}")
        return ", ".join([*parts, self.phase])


Watching: TypeAlias = bool | Callable[[Progress], object] | None


@contextmanager
def watching(
    progress: Watching, in_vertices: bool = False
) -> "Iterator[Callable[[Round], None] | None]":
    """Yield what the coordinator is to call after each round, for a user's `progress`."""
    if progress is None or progress is False:
        yield None
    elif progress is True:
        with _line() as show, watching(show, in_vertices) as watch:
            yield watch
    elif callable(progress):
        began, count, since = time.monotonic(), None, None

        def report(last: "Round") -> None:
            nonlocal count, since
            seconds = time.monotonic() - began
            if last.count != count:
                count, since = last.count, seconds
            state = last.round, last.phase, count, last.bound
            progress(Progress(seconds, *state, since, in_vertices))

        yield report
    else:
        raise InputError(f"progress must be True, False or a function, not {quoted(progress)}")


@contextmanager
def _line() -> Iterator[Callable[[Progress], None]]:
    """A terminal or a notebook has one line that changes, and a log gets a line now and then."""
    terminal, notebook = on_terminal(), type(sys.stderr).__module__.startswith("ipykernel")
    began, due, latest = time.monotonic(), 0.0, Progress(0, 0, "starting")

    def print_line(text: str) -> None:
        if terminal:
            show_line(text)
        else:  # A notebook knows the carriage return, but no code to erase.
            write(f"\r{text:{_NOTEBOOK_WIDTH}}" if notebook else f"{text}\n")

    def show(progress: Progress) -> None:
        nonlocal due, latest
        latest = progress
        if progress.seconds >= due:
            pause = max(SECONDS_BETWEEN_LINES, _SHARE_BETWEEN_LINES * progress.seconds)
            due = progress.seconds + (_SECONDS_BETWEEN_UPDATES if terminal or notebook else pause)
            print_line(str(progress))

    print_line("starting")
    try:
        yield show
        # The last round's count and bound may be behind those of the result.
        print_line(str(Progress(time.monotonic() - began, latest.round, "done")))
    finally:
        write(ERASE_LINE if terminal else "\n" * notebook)


def show_line(text: str) -> None:
    """Put `text` in the place of a terminal's last line."""
    width = 0
    with suppress(OSError, ValueError):
        width = os.get_terminal_size(sys.stderr.fileno()).columns
    write(ERASE_LINE + text[: (width or 80) - 1])


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def write(text: str) -> None:
    # A closed standard error must not end a run or change its exit status.
    with suppress(OSError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()
