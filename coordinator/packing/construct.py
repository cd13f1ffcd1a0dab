"""The stages that build a first packing: from a checkpoint, by belief propagation, and greedily."""

import sys

from treepack.actors.common.prune import ARCS, LIVE
from treepack.actors.packing.beliefs import PropagateBeliefs, belief_cost
from treepack.actors.packing.joining import DecodeBeliefs
from treepack.actors.packing.state import INHERITED, InheritCopies
from treepack.actors.packing.thin import THIN, Thin
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.fill import fill, keep_apart
from treepack.coordinator.packing.state import PackingState, add_copies
from treepack.coordinator.run import CutShort, Run
from treepack.core.pattern import Pattern


def inherit(run: Run, state: PackingState) -> None:
    """Take over the copies that a checkpoint of another build held."""
    state.inherited = add_copies(run, state, InheritCopies()) > 0
    if state.gap:
        # It may have been saved before the conflicts of a wave were resolved.
        keep_apart(run, state)
        run.drop(*INHERITED)
    state.inherits = False


def beliefs_apply(state: PackingState) -> bool:
    """Belief propagation needs a tree, and knows nothing of gaps or of copies already in place."""
    able = not state.general and not state.gap and not state.inherited
    return able and bool(state.effort.belief_rounds) and state.live.vertices > tuning.TINY


def propagate_beliefs(run: Run, state: PackingState) -> None:
    """Keep the copies on which all members agree after max-sum belief propagation."""
    pattern, live, thinning = state.pattern, state.live, thinning_for(state.pattern)
    links, arcs = LIVE, live.arcs
    if not tuning.LARGE_ARCS < arcs < thinning.wanted * live.vertices:
        links, arcs = THIN, run.phase(thinning)[ARCS]
    if arcs > most_arcs_for_beliefs(pattern):
        return
    rounds = state.effort.belief_rounds.passes(belief_cost(pattern.tree) * arcs)
    beliefs = PropagateBeliefs(
        pattern=pattern,
        rounds=rounds,
        costs=state.costs.rough,
        cost_spread=state.costs.spread,
        links=links,
    )
    try:
        run.phase(beliefs)
        add_copies(run, state, DecodeBeliefs(pattern=pattern))
    except CutShort:
        with run.unbroken():  # The choices so far would end with the stage.
            add_copies(run, state, DecodeBeliefs(pattern=pattern))
        raise


def most_arcs_for_beliefs(pattern: Pattern) -> int:
    cost = belief_cost(pattern.tree)
    return sys.maxsize if cost <= tuning.LIGHT_BELIEFS else tuning.ALL_BELIEFS // cost


def thinning_for(pattern: Pattern) -> Thin:
    wanted = max(tuning.THINNED_DEGREE, 2 * pattern.largest_degree)
    # With roles, one pendant neighbour is not as good as another.
    leaves = 4 * wanted if pattern.roles else max(below[0] for below in pattern.tree.kinds)
    return Thin(wanted=wanted, leaves=leaves)


def first_fill(run: Run, state: PackingState) -> None:
    """Add copies among the free vertices until no other fits."""
    if state.general:
        # A later `refill` will be patient.
        return fill(run, state, LIVE, work=state.greedy_work, patient=False)
    # Where nothing has been found so far, copies from random moves would only be in the way.
    times = tuning.TINY_WORK if state.live.vertices <= tuning.TINY else int(state.count > 0)
    fill(run, state, LIVE, work=0 if state.gap else times * state.effort.fill_work)


def refill(run: Run, state: PackingState) -> None:
    """The same after the local search, whose moves may have left room."""
    fill(run, state, state.searched_links)
