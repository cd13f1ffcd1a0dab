"""The stages that lower the upper bound, and the certificate that supports it.

A `forced` vertex accounts for one copy by itself. The rest of the graph is bounded per component:
by its size, or by dual values that add up to a whole copy on every map of the pattern. Under a gap,
and for a general pattern, the values can be on sites, for all the listed copies.
docs/reference/certificates.md has the proofs.
"""

import sys
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, HIGHEST_DEGREE, LIVE, VERTICES, Prune
from treepack.actors.common.sizing import (
    BOUND,
    CHOSEN,
    COMPONENTS,
    DUAL_SCALE,
    LEFT,
    SizeComponents,
)
from treepack.actors.common.sweeps import sweep_cost
from treepack.actors.engine.program import Counts
from treepack.actors.engine.tab import ArcColumn, Column, VertexColumn
from treepack.actors.packing.duals import (
    FRACTIONAL,
    FULL_DUAL,
    FULL_DUALS,
    REAL_DUAL,
    ZERO_DUALS,
    RescaleDuals,
    RoundUp,
    UpdateDuals,
)
from treepack.actors.packing.sites import (
    SAVED,
    UNLISTED,
    FindSiteDuals,
    Limits,
    SeparateGroups,
    site_scale,
)
from treepack.actors.packing.state import (
    ALLOWED,
    AVOIDED,
    DUAL,
    FORCED,
    OTHER_DUAL,
    OTHER_SITES,
    SITES,
    WHOLE,
)
from treepack.coordinator.components import choose_components, find_components
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.regions import leaders_view, mark_available
from treepack.coordinator.packing.state import Live, PackingState
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.run import Run, State
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem

AnyColumn = TypeVar("AnyColumn", bound=Column)


def survey(
    run: Run,
    pattern: Pattern,
    links: ArcColumn | None,
    into: ArcColumn,
    without: VertexColumn | None = None,
) -> tuple[Live, int]:
    """Mark the edges of `links` that survive pruning. Returns their size, and the bound by size."""
    live = run.phase(Prune(pattern=pattern, into=into, without=without, links=links))
    vertices = live[VERTICES] if pattern.least_degree else mark_available(run, into)
    sizes = choose_components(run, pattern, into)
    fits = not pattern.is_general or live[HIGHEST_DEGREE] >= pattern.largest_degree
    return Live(vertices, live[ARCS], sizes[COMPONENTS], live[HIGHEST_DEGREE]), sizes[BOUND] * fits


def bound_repair(run: Run, state: PackingState) -> None:
    """Bound the whole graph, of which the other stages see only what the kept copies leave."""
    live, bound = survey(run, state.pattern, ALLOWED, WHOLE, without=AVOIDED)
    state.prove(bound, None, WHOLE)
    anew, earlier = live.arcs <= tuning.QUICK_DUAL_ARCS, state.problem.earlier_certificate
    if state.shown_count >= state.bound:
        return
    if state.pattern.is_general:
        if anew or state.problem.earlier_bound is None:
            _try_sites(run, state, state.effort, WHOLE, live)
        return
    if anew and state.gap and _try_sites(run, state, state.effort, WHOLE, live):
        return
    if state.pattern.size > tuning.LARGEST_WITH_DUALS:
        return
    if anew and state.effort.dual_sweeps:
        _find_duals(run, state, WHOLE, _sweeps(state, live))
    elif "weights" in earlier:
        run.give(REAL_DUAL, earlier["weights"] / earlier["scale"])
        _make_feasible(run, state, WHOLE, least_full=1, sweeps=1)


def sites_apply(state: PackingState) -> bool:
    if state.pattern.is_general and state.is_repair:
        return state.missing > 0
    able = state.pattern.is_general or (state.gap > 0 and not state.is_repair)
    return able and state.count < state.bound


def bound_by_sites(run: Run, state: PackingState) -> None:
    """Leaders list all copies if they can, and solve the linear program."""
    state.has_duals = _try_sites(run, state, state.effort, LIVE, state.live)


def duals_come_first(state: PackingState) -> bool:
    """On a large graph they wait, since the search may get near enough to the bound by size."""
    cheap = state.live.arcs <= tuning.CHEAP_DUAL_ARCS
    if state.gap:
        return lacks_duals(state) and cheap and not state.is_repair and state.count < state.bound
    far = 2 * state.shown_count < state.bound
    return lacks_duals(state) and state.missing > 0 and (cheap or far)


def lacks_duals(state: PackingState) -> bool:
    # Where the general search has taken over a tree, the bound by size is mostly right.
    is_worthwhile = not state.general or state.live.arcs <= tuning.QUICK_DUAL_ARCS
    able = _has_maps(state.pattern) and is_worthwhile
    return able and bool(state.effort.dual_sweeps) and not state.has_duals


def _has_maps(pattern: Pattern) -> bool:
    return not pattern.is_general and pattern.size <= tuning.LARGEST_WITH_DUALS


def bound_by_duals(run: Run, state: PackingState) -> None:
    """Dual values on the vertices, by sweeps over the maps. The local search steers by them too."""
    sweeps, done, state.has_duals = _sweeps(state, state.live), 0, True
    # Far from its bound, a graph may have hubs that take many sweeps to gain their value.
    close = tuning.TRIAL_MISSING * state.missing < state.bound
    with run.stage():
        if state.effort.settles and state.live.arcs > tuning.CHEAP_DUAL_ARCS and close:
            # They beat the bound by size where vertices must stay free, and those lose all value.
            done = min(tuning.TRIAL_SWEEPS, sweeps)
            trial = UpdateDuals(pattern=state.pattern, sweeps=done, planned=sweeps, links=LIVE)
            if tuning.FEW_ZERO_DUALS * run.phase(trial)[ZERO_DUALS] <= state.live.vertices:
                return
        _find_duals(run, state, LIVE, sweeps, done)


def bound_again(run: Run, state: PackingState, iteration: Effort, times: int, sites: bool) -> None:
    """In an endless run: with so many `times` the sweeps, and under a gap first on the `sites`."""
    tries = [(ALLOWED, WHOLE)] if state.is_repair else []
    # A repair's search steers by the values of what the kept copies leave.
    tries += [] if state.is_repair and state.gap else [(LIVE, LIVE)]
    for source, links in tries:
        live, _ = survey(run, state.pattern, source, links, without=AVOIDED)
        if state.pattern.is_general or (state.gap and sites):
            _try_sites(run, state, iteration, links, live)
        on_sites = state.proof in (SITES, OTHER_SITES)
        if not on_sites and _has_maps(state.pattern):
            at_a_time = iteration.dual_sweeps.passes(sweep_cost(state.pattern.tree) * live.arcs)
            _find_duals(run, state, links, times * _sweeps(state, live), 0, at_a_time)


def _sweeps(state: PackingState, live: Live) -> int:
    return state.effort.dual_sweeps.passes(sweep_cost(state.pattern.tree) * live.arcs)


def _find_duals(
    run: Run,
    state: PackingState,
    links: ArcColumn,
    sweeps: int,
    done: int = 0,
    at_a_time: int = sys.maxsize,
) -> None:
    update = UpdateDuals(pattern=state.pattern, planned=sweeps, links=links)
    with run.stage():
        for first in range(done, max(sweeps, done + 1), at_a_time):
            run.phase(replace(update, sweeps=min(at_a_time, sweeps - first), done=first))
        run.phase(RescaleDuals(pattern=state.pattern, sweeps=tuning.RESCALING_SWEEPS, links=links))
        _make_feasible(run, state, links, tuning.NEARLY_FULL, tuning.RESCALING_SWEEPS)


def _make_feasible(
    run: Run, state: PackingState, links: ArcColumn, least_full: float, sweeps: int
) -> None:
    """Turn any `real_dual` into a certificate, with the values from `least_full` rounded up."""
    pattern, duals = state.pattern, _unused(run, state, DUAL, OTHER_DUAL)
    rescale = RescaleDuals(pattern=pattern, sweeps=sweeps, into=duals, links=FRACTIONAL)
    run.phase(RoundUp(least=least_full, on_live=links == LIVE))
    run.phase(Prune(pattern=pattern, into=FRACTIONAL, without=FULL_DUAL, links=links))
    full = run.phase(rescale)[FULL_DUALS]
    find_components(run, COMPONENT, FRACTIONAL)
    rest = run.phase(SizeComponents(pattern_size=pattern.size, links=FRACTIONAL, duals=duals))
    state.prove(full + rest[BOUND], duals, links)


def _try_sites(run: Run, state: PackingState, effort: Effort, links: ArcColumn, live: Live) -> bool:
    """Returns whether that gave a bound. A tree gets none unless all its copies are listed."""
    general, limit = state.pattern.is_general, effort.listed_copies
    if not (live.vertices if general else 0 < live.arcs <= limit):
        return False
    view = leaders_view(run, state, links)
    view["general"] = general  # A large tree's copies are listed as any tree's.
    limit = tuning.GATHERED_EDGES if general else limit
    sizes = choose_components(run, state.pattern, view["links"], limit, limit)
    if (general and not sizes[CHOSEN]) or (sizes[LEFT] and not general):
        return False
    sites, steers = _unused(run, state, SITES, OTHER_SITES), general and links == LIVE
    limits = _limits(effort, general, sizes, live)
    task = FindSiteDuals(
        into=sites, limits=limits, too_large=sizes[LEFT] > 0, steers=steers, **view
    )
    if (found := run.phase(task))[UNLISTED]:
        return False
    state.prove(sizes[BOUND] - found[SAVED], sites, links)
    if steers:
        run.phase(SeparateGroups())
        state.live, _ = survey(run, state.pattern, LIVE, LIVE)
    return True


def _limits(effort: Effort, general: bool, sizes: Counts, live: Live) -> Limits:
    members, work = max(sizes[CHOSEN], 1), effort.listed_work // live.vertices
    if not general:
        usual = min(tuning.MOST_COPIES_PER_MEMBER, effort.listed_copies // members)
        return Limits(usual, 0, 0, effort.listed_copies, work)
    total, small = effort.general_copies, tuning.MOST_GENERAL_COPIES_PER_MEMBER
    usual = max(tuning.LEAST_COPIES_PER_MEMBER, min(small, total // members))
    work = max(work, tuning.LEAST_LISTED_WORK)
    return Limits(usual, small, total // sizes[COMPONENTS], total, work)


def _unused(run: Run, state: PackingState, one: AnyColumn, other: AnyColumn) -> AnyColumn:
    """That of two columns which is not the certificate, emptied."""
    run.drop(unused := other if state.proof == one else one)
    return unused


def given_bound(run: Run, problem: Problem) -> tuple[int, dict[str, Any]]:
    """What the input proves by itself, with the certificate.

    An earlier result's sites may still hold, and a copy takes a vertex of a role for each place.
    """
    pattern = problem.pattern
    bound, proof = run.vertex_count // pattern.size, dict[str, Any]()
    if problem.earlier_bound is not None and problem.earlier_bound <= bound:
        bound, proof = problem.earlier_bound, dict(problem.earlier_certificate)
    for role, place in dict(zip(pattern.roles, range(pattern.size), strict=False)).items():
        ids, places = problem.roles.get(place), pattern.roles.count(role)
        if ids is not None and len(ids) // places < bound:
            duals = np.zeros(run.vertex_count, np.int32)
            duals[ids] = 1
            bound, proof = len(ids) // places, {"scale": places, "weights": duals}
    return bound, proof


def best_bound(run: Run, state: State, pattern: Pattern) -> int:
    return state.bound if state.bound >= 0 else run.vertex_count // pattern.size


def certificate(run: Run, state: PackingState) -> dict[str, Any]:
    """By size, forced vertices get the value of a whole copy, and all the others a share of one."""
    if state.proof in (SITES, OTHER_SITES):
        return {"scale": site_scale(state.pattern.size), "sites": run.column(state.proof)[:, 1:]}
    if state.proof in (DUAL, OTHER_DUAL):
        return {"scale": DUAL_SCALE, "weights": run.column(state.proof)}
    if state.proof == FORCED and (forced := run.column(FORCED)).any():
        return {"scale": state.pattern.size, "weights": np.where(forced, state.pattern.size, 1)}
    return {}
