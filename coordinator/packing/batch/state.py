"""What the stages of a batch hand on. They share those of one pattern where they can."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from treepack.actors.common.prune import LIVE
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.leaders import Term
from treepack.coordinator.packing.costs import base_costs
from treepack.coordinator.packing.state import PackingState
from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import family_pattern
from treepack.core.problem import Batch, Problem


@dataclass(kw_only=True)
class BatchState(PackingState):
    """`count` and `bound` are in vertices. `problem` is that of `common_problem`."""

    batch: Annotated[Batch, "what is to be packed"]
    limits: Annotated[
        tuple[int, ...], "the most copies of each pattern that fit and are wanted"
    ] = ()
    proofs: Annotated[tuple[dict[str, Any], ...], "the certificates of those"] = field(
        default=(), compare=False
    )

    @property
    def is_repair(self) -> bool:
        return any(problem.kept is not None for problem in self.batch.problems)

    @property
    def kept(self) -> int:
        return sum(0 if one.kept is None else one.kept.size for one in self.batch.problems)

    @property
    def searched_links(self) -> ArcColumn:
        return LIVE

    @property
    def roles(self) -> dict[int, Array]:
        """The vertices of each role of any pattern, by its number in the `terms`."""
        distinct = {ids.tobytes(): ids for one in self.batch.problems for ids in one.roles.values()}
        return dict(enumerate(distinct.values(), 1))

    @property
    def terms(self) -> tuple[Term, ...]:
        problems, terms = self.batch.problems, []
        number_of = {ids.tobytes(): number for number, ids in self.roles.items()}
        for one, base in zip(problems, base_costs(self.costs, problems), strict=True):
            own = {place: number_of[ids.tobytes()] for place, ids in one.roles.items()}
            pattern: Any = one.pattern.centred
            if own:
                pattern = replace(pattern, roles=tuple(own.get(at, 0) for at in pattern.vertices))
            terms.append(Term(pattern, one.wanted, base))
        return tuple(terms)


def common_problem(batch: Batch) -> Problem:
    """The shared constraints, with a pattern whose pruning keeps all that the batch can use."""
    degree = min(problem.pattern.least_degree for problem in batch.problems)
    pattern = family_pattern(f"clique:{degree + 1}") if degree else Pattern((0, 1, 2), ((0, 1),))
    assert pattern is not None
    return replace(batch.shared, pattern=pattern, roles={}, count=None, kept=None)
