"""How much work each effort does. It depends on the graph's size, never on the clock."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Allowance:
    """Passes over a graph: `most` on a small one, then what `total` affords, `least` at worst."""

    least: int
    most: int
    total: float

    def passes(self, size: int) -> int:
        return max(self.least, min(self.most, int(self.total / max(size, 1))))


NOTHING = Allowance(least=0, most=0, total=0)


@dataclass(frozen=True)
class Effort:
    belief_rounds: Allowance  # over arcs, times what the pattern costs
    weight_sweeps: Allowance = NOTHING  # likewise
    search_work: Allowance = NOTHING  # over vertices, in arcs scanned
    finish_work: int = 50  # per vertex that message passing left open
    cuts: Allowance = NOTHING  # over vertices
    region_limit: int = 0
    searchers: int = 1  # at the least, in all regions of a large graph together
    # Whether a large graph is left as it is once its count is within 1% of the bound.
    settles: bool = True
    hot_limit: int = 0  # on more vertices, a hot search loses trees faster than it finds them
    # Over vertices, in arcs scanned: for a gap, and again for costs.
    replant_work: Allowance = NOTHING
    # An exact finish: a component's most vertices and copies, and the solver's counted seconds.
    exact_limit: int = 0
    exact_copies: int = 0
    exact_work: float = 0.0
    # The bound with a gap: the most copies in all, and the sites visited in weighing them.
    listed_copies: int = 0
    listed_work: int = 0


NO_EFFORT = Effort(belief_rounds=NOTHING)
EFFORTS = {
    "fast": Effort(
        belief_rounds=Allowance(least=10, most=36, total=2e7),
        finish_work=20,
        replant_work=Allowance(least=40, most=3000, total=2e7),
        listed_copies=20_000,
        listed_work=20_000_000,
    ),
    "normal": Effort(
        belief_rounds=Allowance(least=40, most=240, total=1.5e8),
        weight_sweeps=Allowance(least=50, most=140, total=4e8),
        search_work=Allowance(least=60, most=30_000, total=2e8),
        cuts=Allowance(least=1, most=8, total=5e5),
        region_limit=32_768,
        searchers=4,
        replant_work=Allowance(least=200, most=100_000, total=3e8),
        exact_limit=1200,
        exact_copies=12_000,
        exact_work=1.0,
        listed_copies=1_000_000,
        listed_work=300_000_000,
    ),
    "thorough": Effort(
        belief_rounds=Allowance(least=200, most=600, total=1.5e9),
        weight_sweeps=Allowance(least=150, most=600, total=1.2e9),
        search_work=Allowance(least=1000, most=600_000, total=3e9),
        cuts=Allowance(least=4, most=24, total=1e7),
        region_limit=131_072,
        searchers=8,
        settles=False,
        hot_limit=4096,
        replant_work=Allowance(least=2000, most=2_000_000, total=4e9),
        exact_limit=4096,
        exact_copies=50_000,
        exact_work=10.0,
        listed_copies=1_000_000,
        listed_work=3_000_000_000,
    ),
}
# An endless run begins as a normal one. Its stretches keep each round to a few seconds.
EFFORTS["endless"] = EFFORTS["normal"]
STRETCH = Effort(
    belief_rounds=NOTHING,
    weight_sweeps=Allowance(least=4, most=1000, total=1e8),  # in one phase
    search_work=Allowance(least=100, most=10_000_000, total=1.5e8),
    region_limit=131_072,
    hot_limit=4096,
    replant_work=Allowance(least=100, most=10_000_000, total=1.5e8),
    exact_limit=4096,
    exact_copies=50_000,
    listed_copies=1_000_000,
    listed_work=1_500_000_000,
)
