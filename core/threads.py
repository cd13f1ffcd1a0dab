"""Work shared among the threads that a run may use. Kernels and NumPy let them run at once."""

import ctypes
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import Any, TypeVar

from treepack.core.machine import core_count

Item = TypeVar("Item")
Value = TypeVar("Value")

_MOST_HEAPS = 4
_M_ARENA_MAX = -8

_crew: ContextVar["Crew | None"] = ContextVar("crew", default=None)


def thread_count() -> int:
    """How many threads may work at once here."""
    crew = _crew.get()
    return core_count() if crew is None else crew.size


def thread_limit() -> int | None:
    """The limit that was asked for, which holds on other machines too."""
    crew = _crew.get()
    return None if crew is None else crew.limit


def at_once(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`function` of each item, in order. Calls may nest. The earliest item's error is raised."""
    if (crew := _crew.get()) is not None:
        return crew.map(function, list(items))
    with limited_to(None):
        return at_once(function, items)


@contextmanager
def limited_to(threads: int | None) -> Iterator[None]:
    """Within this, at most `threads` threads work at once. None means one for each core."""
    crew = Crew(threads)
    token = _crew.set(crew)
    try:
        yield
    finally:
        _crew.reset(token)
        crew.dismiss()


@cache
def _share_one_heap() -> None:
    """glibc would give each thread a heap, and keep in each the most that it has ever held."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


class Crew:
    """The caller and `size - 1` helpers, which start when they are first needed.

    A thread that waits for its jobs does others meanwhile. A ThreadPoolExecutor's would not, so
    nested work would leave a core idle there, or never end.
    """

    def __init__(self, limit: int | None) -> None:
        self.limit = limit
        self.size = int(limit or core_count())
        self._jobs: list[Callable[[], None]] = []
        self._changed = threading.Condition(threading.Lock())
        self._helpers = 0
        self._dismissed = False

    def map(self, function: Callable[[Item], Value], items: list[Item]) -> list[Value]:
        if self.size == 1 or len(items) < 2:
            return [function(item) for item in items]
        values: dict[int, Any] = {}
        errors: dict[int, Exception] = {}

        def job(index: int) -> None:
            try:
                values[index] = None if errors and min(errors) < index else function(items[index])
            except Exception as error:
                errors[index], values[index] = error, None

        with self._changed:
            for index in reversed(range(len(items))):
                self._jobs.append(partial(copy_context().run, job, index))
            while self._helpers < min(self.size, len(self._jobs) + self._helpers) - 1:
                self._helpers += 1
                if self.size > _MOST_HEAPS:
                    _share_one_heap()
                threading.Thread(target=self._help, name="treepack", daemon=True).start()
            self._changed.notify(len(items) - 1)
        self._work_until(lambda: len(values) == len(items))
        if errors:
            raise errors[min(errors)]
        return [values[index] for index in range(len(items))]

    def dismiss(self) -> None:
        with self._changed:
            self._dismissed = True
            self._jobs.clear()
            self._changed.notify_all()

    def _help(self) -> None:
        self._work_until(lambda: False)

    def _work_until(self, done: Callable[[], bool]) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: done() or self._jobs or self._dismissed)
                if done() or self._dismissed:
                    return
                job = self._jobs.pop()
            job()
            del job
            with self._changed:
                self._changed.notify_all()
