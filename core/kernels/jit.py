"""The `kernel` decorators. Numba is imported only when the `policy` asks for machine code."""

import inspect
import time
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, cast, get_args, get_origin

import numpy as np

from treepack.core.kernels.interpreter import Cancelled, interpret, plain
from treepack.core.kernels.policy import current_policy
from treepack.core.kernels.signatures import Signature, signature_of
from treepack.core.kernels.source import PLAIN, Function, Source
from treepack.core.kernels.specialisation import Specialisation

# A call that has taken less than this is left to finish, even if machine code is ready.
_SECONDS_TO_FINISH = 0.25


def kernel(function: Function) -> Function:
    """Run `function` as plain Python while that is quicker, and as machine code from then on."""
    return function if PLAIN else cast(Function, Kernel(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, so it skips reference counting. Callers inline it."""
    return function if PLAIN else cast(Function, Kernel(function, lean=True))


def wrapping(function: Function) -> Function:
    """For a kernel whose arithmetic overflows on purpose, of which plain Python would warn."""
    vars(function)["wraps_around"] = True
    return np.errstate(over="ignore")(function) if PLAIN else function


def interpreted_as(stand_in: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a kernel whose loops `stand_in` replaces with NumPy, until there is machine code."""

    def mark(function: Function) -> Function:
        vars(function)["stand_in"] = stand_in
        return function

    return mark


class Kernel(Source):
    """A kernel as Python calls it."""

    def __init__(self, function: Any, lean: bool = False) -> None:
        super().__init__(function, lean)
        update_wrapper(self, function)
        self._specialisations: dict[Signature, Specialisation] = {}
        self._arity = function.__code__.co_argcount
        # Others may return views of their arguments, so they cannot work on copies.
        self._returns_numbers = _is_numbers(function.__annotations__.get("return", Any))
        # What takes any number of words only writes one message, which Python does as fast.
        variadic = function.__code__.co_flags & inspect.CO_VARARGS
        self._call: Callable[..., Any] = self._call_plain if variadic else self._call_unloaded

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) < self._arity:
            bound = inspect.signature(self.function).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        return self._call(*arguments)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @cached_property
    def plain(self) -> Callable[..., Any]:
        return plain(self)

    def _call_plain(self, *arguments: Any) -> Any:
        return self.plain(*arguments)

    def _call_unloaded(self, *arguments: Any) -> Any:
        """A call whose types have not met machine code yet."""
        stores: list[Any] = []
        signature = signature_of(arguments, stores)
        specialisation = self._specialisations.get(signature) or self._specialisations.setdefault(
            signature, Specialisation(self, signature)
        )
        policy, rows = current_policy(), max(map(len, stores), default=0)
        if not policy.wants_machine_code(specialisation, rows):
            began = counted = time.thread_time()

            def count_time() -> None:
                nonlocal counted
                counted, last = time.thread_time(), counted
                policy.count(specialisation, counted - last)

            def should_stop() -> bool:
                count_time()
                wanted = policy.wants_machine_code(specialisation, rows)
                return wanted and counted - began > _SECONDS_TO_FINISH

            try:
                if self._returns_numbers:
                    return interpret(self.plain, arguments, stores, should_stop)
                return self.plain(*arguments)
            except Cancelled:
                pass
            finally:
                count_time()
        function = specialisation.load()
        self._dispatcher.add(arguments, function)
        self._call = self._dispatcher
        return function(*arguments)

    @cached_property
    def _dispatcher(self) -> Any:
        from treepack.core.kernels.loader import Dispatcher

        return Dispatcher(self.function, self._call_unloaded)


def _is_numbers(annotation: Any) -> bool:
    if get_origin(annotation) is tuple:
        return all(map(_is_numbers, get_args(annotation)))
    return annotation in (None, bool, int, float, ...)
