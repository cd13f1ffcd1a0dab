"""What a user asks of a packing beyond its pattern, in their own terms. Nothing heavy loads here.

All that can be checked without the graph is checked here, and the rest in `request_to_problem`.
"""

import math
import os
import sys
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property, partial
from numbers import Integral, Number, Real
from typing import Any

from treepack.coordinator.settings import is_number, is_path
from treepack.core.errors import InputError
from treepack.core.files import FilePath, refuse_url
from treepack.core.formats.options import ReadOptions
from treepack.core.keywords import is_python_call
from treepack.core.results import Packing, Result
from treepack.core.wording import quoted

_FILE_OPTIONS = ("roots", "roles", "avoid", "keep", "vertex_costs")
_LARGEST = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Request:
    """The constraints among the options of `pack`. It is true if there is one.

    `copies` is the `patterns` of `pack`. A `vertex_cost` that is no name moves to `vertex_costs`.
    `roles` is a list only if it has those of each pattern in turn.
    """

    gap: int = 0
    roots: Any = None
    roles: Any = None
    avoid: Any = None
    cost: str | int | None = None
    max_cost: float | None = None
    count: int | None = None
    keep: Any = None
    copies: Any = None
    vertex_cost: Any = None
    vertex_costs: Any = None
    pattern_weight: str | None = None

    def __post_init__(self) -> None:
        _check_whole("the gap", self.gap, 0)
        if self.count is not None:
            _check_whole("the count", self.count, 1)
        hold = partial(object.__setattr__, self)
        for option in ("roots", "avoid"):
            if (given := vars(self)[option]) is not None and not is_path(given):
                hold(option, _listed(option, given))
        if isinstance(self.roles, list | tuple):
            hold("roles", [_roles(f"roles[{index}]", one) for index, one in enumerate(self.roles)])
        else:
            hold("roles", _roles("roles", self.roles))
        if self.copies is not None:
            hold("copies", _patterns_and_numbers(self.copies))
        if not isinstance(self.vertex_cost, str | None):
            hold("vertex_costs", self.vertex_cost)
            hold("vertex_cost", None)
        self._check_costs()
        for _, path in self.files():
            refuse_url(path)
            if path != "-" and not os.path.exists(path):
                raise InputError(f"{path}: no such file")
            if os.path.isdir(path):
                raise InputError(f"{path}: is a folder, not a file")
        if not (self.keep is None or is_path(self.keep) or isinstance(self.keep, Result)):
            raise InputError(f"keep must be a Packing or a path, not {quoted(self.keep)}")

    def _check_costs(self) -> None:
        ReadOptions(cost=self.cost, vertex_cost=self.vertex_cost)  # which checks them
        if (costs := self.vertex_costs) is not None:
            if self.vertex_cost is not None:
                raise InputError("give either --vertex-cost or --vertex-costs, not both")
            is_series = hasattr(costs, "items") and getattr(costs, "ndim", None) == 1
            if not (is_path(costs) or isinstance(costs, Mapping) or is_series):
                forms = "a name, {vertex: cost} or a pathlib.Path" if is_python_call() else "a file"
                raise InputError(f"--vertex-costs must be {forms}, not {quoted(costs)}")
        if (weight := self.pattern_weight) is not None:
            if not (isinstance(weight, str) and weight):
                raise InputError(f"--pattern-weight must name an attribute, not {quoted(weight)}")
            if self.cost is None:
                raise InputError("--pattern-weight needs --cost, to name the costs that it weighs")
        if (limit := self.max_cost) is not None:
            if not (is_number(limit, Real) and limit >= -sys.float_info.max):
                raise InputError(f"the cost limit must be a number above -inf, not {quoted(limit)}")
            if self.cost is None:
                raise InputError("--max-cost needs --cost, to name the column of costs")

    def __bool__(self) -> bool:
        return bool(self.options())

    def options(self) -> list[str]:
        """The flags of those that are given."""
        given = [_flag(one.name) for one in fields(self) if vars(self)[one.name] is not None]
        return given if self.gap else given[1:]

    def files(self) -> list[tuple[str, FilePath]]:
        """The side files, each with its flag."""
        given = [(name, vars(self)[name]) for name in _FILE_OPTIONS]
        given += [("roles", one) for one in self.roles] if isinstance(self.roles, list) else []
        return [(_flag(name), path) for name, path in given if is_path(path)]

    @property
    def cost_limit(self) -> float | None:
        """`max_cost`, unless it is so large that it bars nothing."""
        with suppress(OverflowError):
            if self.max_cost is not None and math.isfinite(self.max_cost):
                return float(self.max_cost)
        return None

    @property
    def earlier_name(self) -> str:
        name = os.fspath(self.keep) if is_path(self.keep) else "the result to keep"
        return "standard input" if name == "-" else name

    @cached_property
    def earlier(self) -> Packing | None:
        """The packing to repair. Its claims do not matter, so its copies may have been edited."""
        result = self.keep
        if is_path(result):
            from treepack.core.results.json_file import read_result

            result = read_result(result).result
        if result is None or isinstance(result, Packing):
            return result
        kind = "a cover" if result.kind == "cover" else result.kind
        raise InputError(f"{self.earlier_name}: holds {kind}, and only a packing can be kept")


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _check_whole(what: str, value: object, least: int) -> None:
    if not (is_number(value, Integral) and value >= least):
        raise InputError(f"{what} must be a whole number from {least} up, not {quoted(value)}")
    if value > _LARGEST:
        raise InputError(f"{what} is {quoted(value)}, and the limit is {_LARGEST:,}")


def _listed(what: str, items: Any) -> list[Any]:
    # A string would yield its letters, and a DataFrame its columns' names.
    flat = isinstance(items, str | bytes) or hasattr(items, "columns")
    if flat or not isinstance(items, Iterable) or getattr(items, "ndim", 1) == 0:
        raise InputError(f"{what} must be a list or another iterable, not {quoted(items)}")
    return items.tolist() if hasattr(items, "tolist") else list(items)


def _roles(what: str, roles: Any) -> dict[Any, list[Any]] | FilePath | None:
    if roles is None or is_path(roles):
        return roles
    if not isinstance(roles, Mapping):
        raise InputError(f"{what} must be {{place: vertices}} or a path, not {quoted(roles)}")
    return {place: _listed(f"{what}[{quoted(place)}]", items) for place, items in roles.items()}


def _patterns_and_numbers(given: Any) -> list[tuple[Any, int | None]]:
    if isinstance(given, Mapping | Set):
        raise InputError(f"patterns must be a list of (pattern, number), not {quoted(given)}")
    pairs = list[tuple[Any, int | None]]()
    for index, pair in enumerate(_listed("patterns", given)):
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise InputError(
                f"patterns[{index}] must be (pattern, number) or (pattern, None), "
                f"not {quoted(pair)}"
            )
        pattern, number = pair
        if pattern is None or isinstance(pattern, Number):
            raise InputError(f"in patterns[{index}], the pattern comes before its number")
        refuse_url(pattern)
        if number is not None:
            _check_whole("the number of copies", number, 1)
        pairs.append((pattern, None if number is None else int(number)))
    if not pairs:
        raise InputError("patterns is empty, and needs at least one (pattern, number)")
    return pairs
