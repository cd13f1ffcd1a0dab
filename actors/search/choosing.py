"""The best choice among a small region's listed copies, by CP-SAT under a limit of counted work."""

from typing import Any

import numpy as np

from treepack.actors.search.sites import Catalogue
from treepack.core.arrays import Array

# Prices are whole numbers, in which the packing in hand costs this much.
_UNITS = 1_000_000


class Solvers:
    """Those that one phase has started, so that another thread can halt them."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.halted = False
        self.started: list[Any] = []

    def halt(self) -> None:
        self.halted = True
        for solver in self.started:
            solver.stop_search()


def choose(
    catalogue: Catalogue, trees: Array, most: int, priced: bool, work: float, solvers: Solvers
) -> tuple[Array, bool]:
    """As many trees as fit, up to `most`, and then the cheapest; but no worse than these `trees`.

    Also returns whether none are better. Each of the two searches takes at most `work` of the
    solver's deterministic seconds.
    """
    # Of the copies on the same vertices, only the cheapest is of use.
    order = np.argsort(catalogue.prices, kind="stable")
    sets = np.sort(np.concatenate([catalogue.copies[order], trees]), axis=1)
    _, first, same_as = np.unique(sets, axis=0, return_index=True, return_inverse=True)
    useful, chosen = order[first], same_as.ravel()[len(order) :]
    rows, prices, proved = _rivals(catalogue, useful), catalogue.prices[useful], True
    chosen = chosen[np.argsort(prices[chosen], kind="stable")[:most]]
    if len(chosen) < min(most, len(useful)):
        each = np.full(len(useful), -1)
        chosen, proved = _minimise(rows, each, (len(chosen) + 1, most), work, solvers, chosen)
    if priced and (total := prices[chosen].sum()) > 0:
        units = np.minimum(np.round(prices / total * _UNITS), 2 * _UNITS).astype(np.int64)
        other, cheapest = _minimise(rows, units, (len(chosen), len(chosen)), work, solvers, chosen)
        chosen = other if prices[other].sum() < total else chosen
        # The units were too coarse for a packing that turns out so much cheaper.
        proved &= cheapest and not 0 < 100 * prices[chosen].sum() < total
    return catalogue.copies[useful[chosen]], proved


def _rivals(catalogue: Catalogue, useful: Array) -> list[list[int]]:
    """For each site, which of the `useful` copies touch it."""
    rows: dict[int, list[int]] = {}
    for number, copy in enumerate(useful):
        for site in catalogue.sites[catalogue.start[copy] : catalogue.start[copy + 1]].tolist():
            rows.setdefault(site, []).append(number)
    return list(rows.values())


def _minimise(
    rows: list[list[int]],
    costs: Array,
    count: tuple[int, int],
    work: float,
    solvers: Solvers,
    start: Array,
) -> tuple[Array, bool]:
    """Choose at most one of each row, and a `count` in this range; or else return `start`.

    Also returns whether the search came to its end.
    """
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    proto: Any = model.proto
    everyone = range(len(costs))
    for _ in everyone:
        proto.variables.add().domain.extend((0, 1))
    for row in rows:
        proto.constraints.add().at_most_one.literals.extend(row)
    total = proto.constraints.add().linear
    total.vars.extend(everyone)
    total.coeffs.extend([1] * len(costs))
    total.domain.extend(count)
    proto.objective.vars.extend(everyone)
    proto.objective.coeffs.extend(costs.tolist())
    if len(start) >= count[0]:
        proto.solution_hint.vars.extend(everyone)
        proto.solution_hint.values.extend(np.isin(everyone, start).astype(int).tolist())
    solver = cp_model.CpSolver()
    solvers.started.append(solver)
    options = solver.parameters
    # Workers that race each other would make the answer depend on the machine's load.
    options.num_workers, options.max_deterministic_time = 1, 0 if solvers.halted else work
    options.random_seed, options.catch_sigint_signal = solvers.seed, False
    # The linear program is nearly tight, and preparing it further costs more than it saves.
    options.linearization_level, options.add_lp_constraints_lazily = 2, False
    options.cp_model_presolve = False
    options.cp_model_probing_level = options.symmetry_level = 0
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start, status == cp_model.INFEASIBLE
    return np.flatnonzero(list(solver.response_proto.solution)), status == cp_model.OPTIMAL
