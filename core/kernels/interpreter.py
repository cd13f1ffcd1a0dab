"""Running a kernel as plain Python, in a way that can be called off."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from treepack.core.kernels.source import Source

_SECONDS_BETWEEN_LOOKS = 0.05


class CalledOff(Exception):
    """The call's arguments are as they were before it."""


class _Watch(threading.local):
    due = math.inf
    look: Callable[[], None]


_watch = _Watch()
_plain: dict[Source, Any] = {}
_binding = threading.RLock()


def plain(source: Source) -> Callable[..., Any]:
    """The kernel as a Python function, which calls other kernels as Python functions."""
    with _binding:
        if source.intrinsic:
            return source.function
        if source not in _plain:
            copy = _plain[source] = source.rebound()
            if getattr(source.function, "wraps_around", False):
                _plain[source] = np.errstate(over="ignore")(copy)
            copy.__globals__["range"] = _watched_range
            source.bind(copy, plain)
        return _plain[source]


def interpret(
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    stores: list[Any],
    should_stop: Callable[[], bool],
) -> Any:
    """Call a `plain` function, which can change only `stores`. It may raise CalledOff."""

    def look() -> None:
        if should_stop():
            raise CalledOff
        _watch.due = time.monotonic() + _SECONDS_BETWEEN_LOOKS

    before = [one.copy() if isinstance(one, np.ndarray) else one.tolist() for one in stores]
    _watch.look, _watch.due = look, time.monotonic() + _SECONDS_BETWEEN_LOOKS
    try:
        return function(*arguments)
    except CalledOff:
        for store, saved in zip(stores, before, strict=True):
            if not isinstance(store, np.ndarray):
                store.go_back(saved)
            elif store.tobytes() != saved.tobytes():
                store[...] = saved
        raise
    finally:
        _watch.due = math.inf
        del _watch.look


def _watched_range(*bounds: int) -> range:
    """Whatever takes long begins loops all the time, so that is where a call is watched."""
    if time.monotonic() > _watch.due:
        _watch.look()
    return range(*bounds)
