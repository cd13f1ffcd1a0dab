"""The one driver of CP-SAT, for linear programs over 0-1 variables. OR-Tools loads on first use.

The solver runs on one thread under a limit of counted work, so the seed fixes its answer.
"""

import logging
import math
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import RunError, one_line
from treepack.core.threads import in_background

_SECONDS_BETWEEN_LOOKS = 0.02

_warn_once = cache(logging.getLogger("treepack").warning)


class Stopped(Exception):
    """The time is up, or the user has interrupted. The text says which."""


class Unavailable(RunError):
    """OR-Tools cannot be loaded in this process. The text says why."""


class Row(NamedTuple):
    """A weighted sum of variables must lie in a range. Without `factors`, at most one is set."""

    variables: list[int]
    factors: list[int] | None
    least: int
    most: int


class Solution(NamedTuple):
    values: Array | None  # the best that were found, if any
    bound: float  # no values cost less
    proved: bool  # the values are optimal, or there are none


@dataclass(frozen=True)
class Solver:
    seed: int
    reason_to_stop: Callable[[], str | None]

    def check(self) -> None:
        """Raise Stopped if the run must end."""
        if reason := self.reason_to_stop():
            raise Stopped(reason)

    def minimise(
        self,
        costs: Array,
        rows: Iterable[Row],
        hint: Array | None,
        work: float = math.inf,
        presolve: bool = True,
        circuit: Array | None = None,
    ) -> Solution:
        """Set variables of the least total cost, in at most `work` deterministic seconds.

        `hint` is a feasible start. A stop raises Stopped until the search has begun, and then ends
        it with the best so far. A `circuit` has rows of a tail, a head and a variable, or its
        complement for the opposite. The arcs that are set must form one cycle through all the nodes
        whose loops are not.
        """
        self.check()
        if work <= 0:
            return Solution(None, -math.inf, False)
        cp_model = _library()
        model, solver = self.load(costs, rows), cp_model.CpSolver()
        if circuit is not None:
            arcs = model.proto.constraints.add().circuit
            for field, column in zip(
                (arcs.tails, arcs.heads, arcs.literals), circuit.T, strict=True
            ):
                field.extend(column.tolist())
        if hint is not None:
            model.proto.solution_hint.vars.extend(range(len(costs)))
            model.proto.solution_hint.values.extend(hint.astype(int).tolist())
        options = solver.parameters
        # Workers that race each other would make the answer depend on the machine's load.
        options.num_workers, options.max_deterministic_time = 1, work
        options.random_seed, options.catch_sigint_signal = self.seed % 2**31, False
        options.linearization_level = 2
        if not presolve:
            options.cp_model_presolve = options.add_lp_constraints_lazily = False
            options.cp_model_probing_level = options.symmetry_level = 0
        status = self._watch(solver, model)
        if status == cp_model.MODEL_INVALID:
            raise RunError(f"a fault in treepack: CP-SAT ended as {solver.status_name(status)}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            infeasible = status == cp_model.INFEASIBLE
            return Solution(None, math.inf if infeasible else -math.inf, infeasible)
        values = np.array(list(solver.response_proto.solution), dtype=bool)
        return Solution(values, solver.best_objective_bound, status == cp_model.OPTIMAL)

    def finish(
        self,
        costs: Array,
        rows: list[Row],
        hint: Array | None,
        work: float,
        circuit: Array | None = None,
    ) -> Solution:
        """`minimise` for an answer that is good already, so neither a stop nor a fault is an error.

        Its linear program is nearly tight, and presolving costs more than it saves.
        """
        try:
            return self.minimise(costs, rows, hint, work, presolve=False, circuit=circuit)
        except Stopped:
            pass
        except Unavailable as error:
            _warn_once(f"the exact finish is skipped, so the packing may be worse, because {error}")
        return Solution(None, -math.inf, False)

    def load(self, costs: Array, rows: Iterable[Row]) -> Any:
        """The program as a CpModel."""
        model = _library().CpModel()
        proto: Any = model.proto
        for _ in range(len(costs)):
            self.check()
            proto.variables.add().domain.extend((0, 1))
        for variables, factors, least, most in rows:
            self.check()
            if factors is None:
                proto.constraints.add().at_most_one.literals.extend(variables)
            else:
                row = proto.constraints.add().linear
                row.vars.extend(variables)
                row.coeffs.extend(factors)
                row.domain.extend((least, most))
        proto.objective.vars.extend(np.flatnonzero(costs).tolist())
        proto.objective.coeffs.extend(costs[costs != 0].tolist())
        return model

    def _watch(self, solver: Any, model: Any) -> Any:
        """Search in another thread, since Python handles Ctrl-C only in the main one."""
        search = in_background(partial(solver.solve, model))
        try:
            while not search.done() and not self.reason_to_stop():
                wait([search], _SECONDS_BETWEEN_LOOKS)
        finally:
            while not search.done():
                solver.stop_search()
                wait([search], _SECONDS_BETWEEN_LOOKS)
        return search.result()


def whole_costs(costs: Array, total: float) -> Array:
    """In millionths of the `total` to beat, which must be above 0."""
    return np.round(np.minimum(costs / total, 2) * 1_000_000).astype(np.int64)


def _library() -> Any:
    if isinstance(library := _library_or_fault(), str):
        raise Unavailable(f"CP-SAT cannot be loaded: {library}")
    return library


@cache
def _library_or_fault() -> Any:
    """A failure is kept too, since Python would try the slow import again each time."""
    try:
        from ortools.sat.python import cp_model
    except Exception as error:  # a wrong version of protobuf raises no ImportError
        if "highspy" in sys.modules and "highs" in str(error).lower():
            return (
                "OR-Tools clashes with highspy, which this process imported first, as CVXPY does; "
                "call treepack from a process that has not imported highspy"
            )
        return f"importing OR-Tools failed ({one_line(error)})"
    return cp_model
