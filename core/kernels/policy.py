"""When a kernel runs as plain Python, and when it hands over to machine code."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from treepack.core.kernels.forms import Form
from treepack.core.kernels.source import PLAIN

# With TREEPACK_KERNELS=compiled, every kernel is compiled before its first call, in its process.
ALWAYS_COMPILED = os.environ.get("TREEPACK_KERNELS") == "compiled"

# Compiling a form takes about this long, so no more is spent on doing without it.
_SECONDS_TO_COMPILE = 1.0


@dataclass
class Policy:
    """Decides about forms that are not loaded yet. `rows` is the length of a call's longest array.

    Whatever it decides, the answer is the same.
    """

    # A form that has been interpreted for this many seconds is hot, and worth loading Numba for.
    patience: float = 0.5
    # So is a call on more rows than this.
    small_rows: float = 2_000
    # A call on more rows than this waits for the compiler.
    most_rows: float = -1 if ALWAYS_COMPILED else 50_000
    # Has another process compile a hot form, and returns whether that is under way.
    order: Callable[[Form], bool] | None = None
    # The forms that would have been loaded if the cache had held them.
    missed: set[Form] = field(default_factory=set)

    def wants_machine_code(self, form: Form, rows: int) -> bool:
        if rows > self.most_rows or form.function is not None:
            return True
        hot = form.seconds_interpreted >= self.patience
        if hot or rows > self.small_rows or _has_loaded_any():
            if form.is_stored():
                return True
            self.missed.add(form)
        if not hot or (self.order is not None and self.order(form)):
            return False
        return form.seconds_interpreted >= _SECONDS_TO_COMPILE


_usual = Policy()
_chosen: ContextVar[Policy] = ContextVar("policy")


def current_policy() -> Policy:
    return _chosen.get(_usual)


def is_left_to_treepack() -> bool:
    """Whether neither the environment nor a caller has chosen how kernels run."""
    return not (PLAIN or ALWAYS_COMPILED) and current_policy() is _usual


@contextmanager
def following(policy: Policy) -> Iterator[None]:
    token = _chosen.set(policy)
    try:
        yield
    finally:
        _chosen.reset(token)


def spare_memory(*_: object) -> None:
    """Let this process do without Numba, which would double its size, unless a search is long."""
    _usual.patience, _usual.small_rows = 3.0, math.inf


def _has_loaded_any() -> bool:
    return "treepack.core.kernels.loader" in sys.modules
