"""The packing under constraints: a gap, roles, avoided parts, costs, a count and kept copies."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from treepack.actors.common.prune import ARCS, CARRIES, LIVE, VERTICES, Prune
from treepack.actors.common.sizing import WEIGHT
from treepack.actors.common.sweeps import sweep_cost
from treepack.actors.packing.listing import SITES, Finish
from treepack.actors.packing.replanting import Replant
from treepack.actors.packing.spacing import SHADE
from treepack.actors.packing.state import (
    ALLOWED,
    AVOIDED,
    FORCED,
    INHERITED_PLACE,
    INHERITED_ROOT,
    USABLE,
)
from treepack.actors.packing.weights import DRAFT_WEIGHT, LARGEST_WEIGHED, MOTION
from treepack.coordinator.algorithms import bounds
from treepack.coordinator.algorithms.admitting import admit, sample_of_prices
from treepack.coordinator.algorithms.answers import inherit_trees
from treepack.coordinator.algorithms.efforts import EFFORTS, NO_EFFORT, Effort
from treepack.coordinator.algorithms.filling import Filling
from treepack.coordinator.algorithms.finishing import finish
from treepack.coordinator.algorithms.packing import CHEAP_TO_WEIGH, GreedyPack, Pack
from treepack.coordinator.algorithms.replanting import replant, replant_cheapest
from treepack.coordinator.algorithms.searching import FEW_OPEN_WITH_A_GAP, Endless
from treepack.coordinator.run import Run
from treepack.core.constraints import Constraints
from treepack.core.results.answers import PackingAnswer
from treepack.core.results.costs import copy_costs

# A repair finds its bound anew on so few arcs. On more, that would take as long as a new run.
_CHEAP_TO_BOUND = 20_000


@dataclass(frozen=True)
class Place(Pack):
    """Without a gap, the usual packing on the usable edges. With one, waves and then annealing.

    Annealing also lowers the cost. Kept copies are not in Tab: new ones are packed around them.
    The effort may be "greedy".
    """

    constraints: Constraints = field(default_factory=Constraints)
    links = USABLE

    def __post_init__(self) -> None:
        object.__setattr__(self, "pattern", self.constraints.coloured(self.pattern))

    @property
    def priced(self) -> bool:
        return self.constraints.cost is not None

    def memory(self, vertices: int, edges: int) -> int:
        gathering = 150 * edges if self.priced or self.constraints.gap else 0
        return 20 * vertices + 14 * edges + max(super().memory(vertices, edges), gathering)

    def conduct(self, run: Run) -> None:
        facts, filling = run.facts, self._filling(run)
        self._admit(run)
        room = facts.enough
        if filling.gap:
            self._bound(run)
            if facts.missing:
                filling.fill(USABLE, FEW_OPEN_WITH_A_GAP)
        elif self.constraints.kept is None:
            self._pack(run)
        else:
            with run.aside() as rest:
                rest.enough = facts.enough
                self._pack(run)
            facts.count, facts.maximal = rest.count, rest.maximal or not rest.missing
            room = rest.count + rest.missing
            self._bound(run)
        if self.effort != "greedy" and (self.priced or (filling.gap and facts.missing)):
            self._improve(run)
        if self.effort == "endless":
            facts.enough = min(facts.enough, room)
            self._go_on(run)

    def wind_up(self, run: Run) -> None:
        facts, filling = run.facts, self._filling(run)
        if not facts.admitted:
            self._admit(run)
        if filling.gap:
            run.drop(SHADE)
            filling.keep_apart()
        if not filling.gap and self.constraints.kept is None:
            (GreedyPack if self.effort == "greedy" else Pack).wind_up(self, run)
        elif facts.maximal is None:
            filling.hasten(USABLE)

    def collect(self, run: Run, cut_short: str | None) -> PackingAnswer:
        answer, wanted = super().collect(run, cut_short), self.constraints.count
        trees, kept = answer.trees, self.constraints.kept
        if wanted is not None and len(trees) > (room := wanted - run.facts.kept):
            costs = copy_costs(run.graph, self.pattern, trees) if self.priced else trees[:, 0]
            trees = trees[np.sort(np.argsort(costs, kind="stable")[:room])]
        answer = replace(answer, trees=trees if kept is None else np.concatenate([kept, trees]))
        given, proof = bounds.given_bound(run, self.pattern, self.constraints)
        if given < answer.upper_bound:
            answer = replace(answer, upper_bound=given, certificate=proof)
        if len(answer.trees) in (wanted, answer.upper_bound):
            return replace(answer, cut_short=cut_short, maximal=False)
        return answer

    @property
    def _effort(self) -> Effort:
        return EFFORTS.get(self.effort, NO_EFFORT)

    def _filling(self, run: Run) -> Filling:
        # No way is longer than the graph is large, but sites depend on whether the gap is odd.
        gap = self.constraints.gap
        return Filling(run, self.pattern.centred, min(gap, 2 * run.vertex_count + gap % 2))

    def _admit(self, run: Run) -> None:
        facts, constraints, filling = run.facts, self.constraints, self._filling(run)
        most, _ = bounds.given_bound(run, self.pattern, constraints)
        most = most if constraints.count is None else min(most, constraints.count)
        facts.count, facts.kept = 0, 0 if constraints.kept is None else len(constraints.kept)
        facts.enough = most - facts.kept
        admit(run, self.pattern, constraints, filling.gap)
        # A checkpoint may have been saved before a wave's trees were kept apart.
        if filling.gap and inherit_trees(run):
            filling.keep_apart()
        if filling.gap:
            run.drop(INHERITED_ROOT, INHERITED_PLACE)
        facts.admitted = True

    def _pack(self, run: Run) -> None:
        (GreedyPack.conduct if self.effort == "greedy" else Pack._pack)(self, run)

    def _go_on(self, run: Run) -> None:
        count, repairs = self.constraints.count, self.constraints.kept is not None
        endless = Endless(self._filling(run), repairs, self.priced)
        if count is not None:
            prices = sample_of_prices(run.graph, self.constraints) if self.priced else None
            endless = replace(endless, most=count - run.facts.kept, prices=prices)
        endless.conduct()

    def _bound(self, run: Run) -> None:
        """The bound of the whole graph, found without touching the trees."""
        facts, effort, filling = run.facts, self._effort, self._filling(run)
        pattern, earlier = filling.pattern, self.constraints.earlier_certificate
        run.drop(FORCED)
        live = run.phase(Prune(pattern=pattern, into=LIVE, without=AVOIDED, links=ALLOWED))
        facts.bound = bounds.bound_by_size(run, pattern, LIVE)
        anew = self.constraints.kept is None or live[ARCS] <= _CHEAP_TO_BOUND
        listed = None
        if anew and filling.gap and facts.missing:
            listed = bounds.bound_by_sites(filling, effort, live[VERTICES], live[ARCS])
        if listed is not None:
            facts.prove(listed, SITES)
        elif facts.count + facts.kept < facts.bound and pattern.size <= LARGEST_WEIGHED:
            sweeps = effort.weight_sweeps.passes(sweep_cost(pattern) * live[ARCS])
            if anew and sweeps and live[ARCS] <= CHEAP_TO_WEIGH:
                facts.prove(bounds.bound_by_weights(run, pattern, sweeps), WEIGHT)
            elif "weights" in earlier:
                run.give(DRAFT_WEIGHT, earlier["weights"] / earlier["scale"])
                facts.prove(bounds.bound_by_draft(run, pattern, least_full=1, sweeps=1), WEIGHT)
        run.drop(LIVE, CARRIES, DRAFT_WEIGHT, MOTION)

    def _improve(self, run: Run) -> None:
        """More trees under a gap, and then cheaper ones."""
        facts, effort, filling = run.facts, self._effort, self._filling(run)
        vertices = run.phase(Prune(pattern=filling.pattern, into=USABLE, links=USABLE))[VERTICES]
        run.drop(CARRIES)
        most = None if self.constraints.count is None else self.constraints.count - facts.kept
        if not vertices or most == 0:
            return
        ground: dict[str, Any] = {"pattern": filling.pattern, "gap": filling.gap, "usable": USABLE}
        ground |= {"links": filling.surround(USABLE), "priced": self.priced}
        exact = Finish(**ground) if most is None else Finish(most=most, **ground)
        if finish(run, effort, exact, vertices, early=True):
            return
        if filling.gap and facts.missing:
            replant(run, effort, Replant(cheaper=False, **ground), vertices)
        if self.priced and most is not None and facts.count >= most:
            prices = sample_of_prices(run.graph, self.constraints)
            replant_cheapest(filling, effort, Replant(cheaper=True, **ground), most, prices)
            filling.surround(USABLE)
        elif self.priced:
            replant(run, effort, Replant(cheaper=True, **ground), vertices)
        if self.priced or facts.missing:
            finish(run, effort, exact, vertices, early=False)
        if facts.missing:
            filling.fill(USABLE, FEW_OPEN_WITH_A_GAP)
