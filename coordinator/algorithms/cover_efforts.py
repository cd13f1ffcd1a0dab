"""How much work each effort does on a cover."""

from dataclasses import dataclass

from treepack.coordinator.algorithms.efforts import NOTHING, Allowance


@dataclass(frozen=True)
class CoverEffort:
    """The allowances are over the vertices and arcs that are left after the reductions."""

    passes: Allowance = NOTHING  # of search by the leaders
    passes_per_member: int = 0
    searchers: int = 1  # that share those passes in a large region
    uncut: int = 1  # a leader takes a whole component of up to this many regions' vertices
    # The next four apply only if a component is too large for one leader.
    swap_cycles: Allowance = NOTHING  # for stars
    trials: Allowance = NOTHING  # for other patterns
    samples: Allowance = NOTHING  # for other patterns
    cuts: Allowance = NOTHING
    # Up to this many edges the lower bound is a normal packing, and beyond them a fast one.
    well_packed_edges: int = 0
    # Whether a fast search comes before the packing, so that a stop during that has a good cover.
    shrinks_first: bool = False
    clique_steps: Allowance = NOTHING  # towards the weights of the bound, over arcs and pairs
    packing_beside: str = "fast"  # the effort of the packing that is combined with cliques


GREEDY = CoverEffort(trials=Allowance(least=6, most=12, total=1e7))
COVER_EFFORTS = {
    "fast": CoverEffort(
        passes=Allowance(least=0, most=300, total=2e7),
        passes_per_member=10,
        clique_steps=Allowance(least=0, most=50, total=1e7),
        swap_cycles=Allowance(least=2, most=10, total=1e7),
        trials=Allowance(least=6, most=12, total=1e7),
    ),
    "normal": CoverEffort(
        passes=Allowance(least=40, most=30_000, total=3e8),
        passes_per_member=100,
        searchers=4,
        uncut=4,
        swap_cycles=Allowance(least=20, most=100, total=2e8),
        samples=Allowance(least=12, most=40, total=7e7),
        cuts=Allowance(least=1, most=4, total=2e7),
        well_packed_edges=300_000,
        clique_steps=Allowance(least=30, most=200, total=1e8),
        shrinks_first=True,
    ),
    "thorough": CoverEffort(
        passes=Allowance(least=400, most=600_000, total=6e9),
        passes_per_member=2000,
        searchers=8,
        uncut=4,
        swap_cycles=Allowance(least=200, most=1000, total=2e9),
        samples=Allowance(least=100, most=600, total=1e9),
        cuts=Allowance(least=4, most=16, total=1e8),
        well_packed_edges=30_000_000,
        clique_steps=Allowance(least=200, most=3000, total=2e9),
        packing_beside="normal",
        shrinks_first=True,
    ),
}
