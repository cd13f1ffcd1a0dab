"""The stages that bound the vertices that a batch can use. The proof is in certificates.md."""

from treepack.actors.common.sizing import LEFT
from treepack.actors.packing.batch import TOTAL_DUAL, FindBatchDuals
from treepack.actors.packing.sites import UNLISTED
from treepack.actors.packing.state import ALLOWED, AVOIDED, SITES, WHOLE
from treepack.coordinator.packing import reduce, tuning
from treepack.coordinator.packing.batch.state import BatchState
from treepack.coordinator.packing.batch.turns import turn_of
from treepack.coordinator.packing.bound import given_bound, survey
from treepack.coordinator.packing.regions import leaders_view, unite
from treepack.coordinator.run import Run


def bound_by_size(run: Run, state: BatchState) -> None:
    """Each pattern alone has room for so many copies, and all together for so many vertices."""
    limits, proofs = [], []
    for number, problem in enumerate(state.batch.problems):
        reduce.give_roles(run, turn_of(run, state, number))
        _, by_size = survey(run, problem.pattern.centred, ALLOWED, WHOLE, without=AVOIDED)
        by_roles, proof = given_bound(run, problem)
        limits.append(min(by_size, by_roles, problem.count or by_size))
        proofs.append(proof if by_roles == limits[-1] else {})
    live, _ = survey(run, state.pattern, ALLOWED, WHOLE, without=AVOIDED)
    state.limits, state.proofs = tuple(limits), tuple(proofs)
    state.bound = _most_used(state, live.vertices)


def bound_by_sites(run: Run, state: BatchState) -> None:
    """If one leader can list all copies, it solves their linear program."""
    live, _ = survey(run, state.pattern, ALLOWED, WHOLE, without=AVOIDED)
    view = leaders_view(run, state, WHOLE)
    if unite(run, view, tuning.GATHERED_EDGES)[LEFT]:
        return
    # The bound is on all copies, and not only on those beside the kept ones.
    terms = zip(view["terms"], state.batch.problems, state.limits, strict=True)
    view["terms"] = tuple(
        term._replace(most=limit if problem.count or not limit else None)
        for term, problem, limit in terms
    )
    copies = min(state.effort.general_copies, tuning.MOST_GENERAL_COPIES_PER_MEMBER * live.vertices)
    work = max(state.effort.listed_work, tuning.LEAST_LISTED_WORK * live.vertices)
    found = run.phase(FindBatchDuals(copies=copies, work=work, **view))
    if not found[UNLISTED]:
        state.prove(_most_used(state, found[TOTAL_DUAL]), SITES, WHOLE)


def _most_used(state: BatchState, vertices: int) -> int:
    """The most of so many vertices that whole copies can use: a subset sum, with a bit for each."""
    sums, within = 1, (2 << vertices) - 1
    for problem, left in zip(state.batch.problems, state.limits, strict=True):
        taken = 1
        while left:
            sums |= sums << min(taken, left) * problem.pattern.size & within
            left, taken = max(0, left - taken), 2 * taken
    return sums.bit_length() - 1
