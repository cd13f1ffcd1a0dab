"""Ending early: with the best answer, for a time limit or Ctrl-C, or at once, for SIGTERM."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

INTERRUPTED = "the run was interrupted"


class Stopping:
    """The clock starts when this is made."""

    def __init__(self, time_limit: float | None, began: float | None = None) -> None:
        self.began = time.monotonic() if began is None else began
        self._limit = time_limit
        self._deadline: float | None = None
        self._interrupted = False

    def start_rounds(self) -> None:
        """The rounds get half of the limit at least, however long the start has taken."""
        if self._limit is not None and self._deadline is None:
            self._deadline = max(self.began + self._limit, time.monotonic() + self._limit / 2)

    def reason(self) -> str | None:
        if self._interrupted:
            return INTERRUPTED
        if self._deadline is not None and time.monotonic() >= self._deadline:
            return f"the time limit of {self._limit:g} s was reached"
        return None

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let a first Ctrl-C ask for a stop. A caller's own handler is left in place."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, self._on_interrupt)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_interrupt(self, *_: object) -> None:
        if not self._interrupted:
            self._interrupted, self._interrupted_at = True, time.monotonic()
            logging.getLogger("treepack").warning(
                "stopping with the best result so far; press Ctrl-C again to abort"
            )
        # Wrappers such as `timeout` pass one interrupt on twice: to the child and to its group.
        elif time.monotonic() - self._interrupted_at > 0.1:
            raise KeyboardInterrupt


@contextmanager
def tidying_up(tidy: Callable[[], None]) -> Iterator[None]:
    """Call `tidy` when the block ends, even if SIGTERM ends the process.

    This suits short blocks only, since a handler has to wait for a kernel to return.
    """

    def terminate(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        try:
            tidy()
        finally:
            signal.raise_signal(signal.SIGTERM)

    with ExitStack() as stack:
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
        stack.callback(tidy)
        yield
