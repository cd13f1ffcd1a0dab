"""What the stages of a packing hand on to each other, beside the lasting columns of Tab."""

import sys
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from treepack.actors.common.prune import LIVE
from treepack.actors.engine.program import Program
from treepack.actors.engine.tab import ArcColumn, Column
from treepack.actors.packing.leaders import Term
from treepack.actors.packing.state import COPIES, USABLE
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.tuning import Effort
from treepack.coordinator.run import Run, State
from treepack.core.arrays import Array
from treepack.core.pattern import MOST_VERTICES, Pattern
from treepack.core.problem import Problem


class Live(NamedTuple):
    """The size of the graph on some edges."""

    vertices: int = 0
    arcs: int = 0
    components: int = 0
    highest_degree: int = 0  # or more


class CostScale(NamedTuple):
    """How the costs in Tab come from the problem's. An edge's *rough cost* stands for its part in
    a copy's: its own at the mean `weight`, and a `share` of those of its ends.
    """

    lowest_edge: float = 0.0  # at most 0, as is the next
    lowest_vertex: float = 0.0
    weight: float = 1.0
    share: float = 0.0
    unit: float = 1.0
    rough: ArcColumn | None = None  # the column that has those
    spread: float = 1.0  # how much they differ, as a share of their mean


@dataclass(kw_only=True)
class PackingState(State):
    """`count` is that of the copies in Tab. Those that a repair keeps are not among them."""

    problem: Annotated[Problem, "what is to be packed"]
    effort: Annotated[Effort, "the budgets"]
    links: Annotated[ArcColumn | None, "the edges that copies may use; none for all"] = None
    gap: Annotated[int, "the problem's gap, or a shorter one that comes to the same"] = 0
    general: Annotated[bool, "leaders use the general search, as they may for a large tree"] = False
    role_sets: Annotated[
        tuple[int, ...], "for it, a bit for each role that some vertices have"
    ] = ()
    tried_general: Annotated[int, "the count that a trial of it has reached for a tree"] = 0
    inherits: Annotated[bool, "Tab holds a packing of another build, yet to be taken over"] = False
    inherited: Annotated[bool, "copies were taken over from it"] = False
    live: Annotated[Live, "the size of the searched graph"] = field(default_factory=Live)
    enough: Annotated[int, "the count at which the search may stop"] = sys.maxsize
    proof: Annotated[Column | None, "the column from which the certificate follows"] = None
    has_duals: Annotated[bool, "dual values have been looked for, on vertices or on sites"] = False
    maximal: Annotated[bool | None, "no other copy fits; none until that has been tried"] = None
    searched: Annotated[bool, "the local search has moved copies"] = False
    had_beam_search: Annotated[bool, "the short try of the exact finish ended with one"] = False
    lowers_cost: Annotated[bool, "the aim is now the cost, and forced copies may move"] = False
    costs: Annotated[CostScale, "how the costs were scaled"] = field(default_factory=CostScale)
    is_turn: Annotated[bool, "Tab also has a batch's other copies, which are fixed"] = False
    cheapest: Annotated[bool, "no packing is larger, or as large and cheaper"] = False
    spare: Annotated[int, "the count of the second packing in Tab; -1 for none"] = -1
    set_aside: Annotated[Array | None, "the best copies that the run has left behind"] = field(
        default=None, compare=False
    )

    def __post_init__(self) -> None:
        self.general |= self.problem.pattern.is_general

    @property
    def pattern(self) -> Pattern:
        """As vertex programs take it."""
        return self.problem.pattern.centred

    @property
    def peels(self) -> bool:
        return self.effort.peels and not (self.gap or self.pattern.is_general)

    @property
    def is_large_tree(self) -> bool:
        """Whether the general search could take this tree, and may do better than its own."""
        pattern = self.pattern
        sized = tuning.LARGE_TREE <= pattern.size <= MOST_VERTICES and not pattern.roles
        return sized and not pattern.is_general and bool(self.effort.general_work)

    @property
    def greedy_work(self) -> int:
        return self.effort.greedy_work.passes(self.live.vertices)

    @property
    def is_repair(self) -> bool:
        return self.problem.kept is not None

    @property
    def kept(self) -> int:
        return 0 if self.problem.kept is None else len(self.problem.kept)

    @property
    def wanted(self) -> int | None:
        return self.problem.wanted

    @property
    def terms(self) -> tuple[Term, ...]:
        """Those of a batch."""
        return ()

    @property
    def shown_count(self) -> int:
        return self.count + self.kept

    @property
    def missing(self) -> int:
        """How many more copies the search may hope for, and wants."""
        return max(0, min(self.bound - self.kept, self.enough) - self.count)

    @property
    def is_near_bound(self) -> bool:
        return tuning.NEAR_BOUND * self.missing <= self.bound

    @property
    def has_settled(self) -> bool:
        """Whether the graph is too large for the little that a search could add."""
        large = self.live.arcs > tuning.LARGE_ARCS and not (self.gap or self.lowers_cost)
        return large and self.effort.settles and self.is_near_bound

    @property
    def may_be_cheaper(self) -> bool:
        return self.lowers_cost and self.count > 0 and self.wanted != 0 and not self.cheapest

    @property
    def may_improve(self) -> bool:
        """Whether the present aim may not have been reached."""
        return self.may_be_cheaper if self.lowers_cost else self.missing > 0

    @property
    def anneals(self) -> bool:
        """Whether the search is any but the plain one for trees, which runs on a thinned graph."""
        return bool(self.gap or self.lowers_cost or self.general)

    @property
    def searched_links(self) -> ArcColumn:
        """A tree's `live` edges leave out its forced copies, which the cost may move."""
        return USABLE if self.lowers_cost and not self.pattern.is_general else LIVE

    def prove(self, bound: int, proof: Column | None, links: ArcColumn) -> None:
        """Take a bound that was found on `links`, if it is better.

        A repair's `live` edges leave out the kept copies. A bound on those only ends its search.
        """
        if self.is_repair and links == LIVE:
            self.enough = min(self.enough, bound)
        elif bound < self.bound or self.bound < 0:
            self.bound, self.proof = bound, proof


def add_copies(run: Run, state: State, program: Program) -> int:
    """Run a phase that places copies, add them to the count, and return their number."""
    copies = run.phase(program)[COPIES]
    state.count += copies
    return copies
