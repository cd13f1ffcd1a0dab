"""Standard error: notes and warnings, and on a terminal a line of progress."""

import io
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from treepack.coordinator.run import Progress

_ERASE_LINE = "\r\x1b[K"
_SECONDS_BETWEEN_UPDATES = 0.1
_SECONDS_BETWEEN_LINES = 5


class _LogPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        complain(kind + record.getMessage())


@contextmanager
def console() -> Iterator[None]:
    """Print the package's log, and let any name be printed under any encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("treepack"), _LogPrinter()
    level, propagate = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


def complain(text: str) -> None:
    """Print one line. Control characters, which may come from a file, are escaped."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(text.splitlines()))
    _write(f"{_ERASE_LINE if _on_terminal() else ''}treepack: {line}\n")


@contextmanager
def progress_line() -> "Iterator[Callable[[Progress], None] | None]":
    """Yield what shows each round on a terminal, or None in a pipe. The line is erased after."""
    if not _on_terminal():
        yield None
        return
    began = shown = time.monotonic()

    def show(progress: "Progress") -> None:
        nonlocal shown
        if time.monotonic() - shown >= _SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            _show(_describe(progress, shown - began))

    _show("starting")
    try:
        yield show
    finally:
        _show("")


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yield what shows how far some work is: in one line on a terminal, now and then in a pipe."""
    due = 0.0

    def log(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            complain(text)

    try:
        yield _show if _on_terminal() else log
    finally:
        if _on_terminal():
            _show("")


def _describe(progress: "Progress", seconds: float) -> str:
    parts = [f"{seconds:.0f} s", f"round {progress.round:,}"]
    if progress.count is not None:
        parts.append(f"best {progress.count:,}")
    if progress.bound is not None:
        parts.append(f"bound {progress.bound:,}")
    return ", ".join([*parts, progress.phase])


def _show(text: str) -> None:
    width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
    _write(_ERASE_LINE + text[: width - 1])


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _write(text: str) -> None:
    # A closed standard error must not end a run or change its exit status.
    with suppress(OSError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()
