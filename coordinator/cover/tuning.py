"""The numbers that steer the pipeline for covers: a row of budgets for each effort, and limits.

Those of the vertex programs and of a leader's search are in the `tuning` of their own folders.
"""

from dataclasses import dataclass, replace

from treepack.actors.common.gathering import SEARCHERS
from treepack.coordinator.packing.tuning import EFFORTS, Effort
from treepack.coordinator.pipeline import NOTHING, Budget


@dataclass(frozen=True)
class CoverEffort:
    """The budgets are over the live vertices and arcs. A pass scans each of those once."""

    name: str
    first_search: "CoverEffort | None" = None  # before the bounds, for the sake of an early stop
    packing: Effort = EFFORTS["fast"]  # for the lower bound
    well_packed_edges: int = 0  # up to so many, that packing gets `better_packing`
    better_packing: Effort = EFFORTS["normal"]
    clique_steps: Budget = NOTHING  # towards the cliques' dual values, over their pairs too
    fewest_clique_steps: int = 16  # fewer would not reach the packing's bound
    packing_beside: Effort = EFFORTS["fast"]  # of the vertices that the cliques leave
    passes: Budget = NOTHING  # of search by the leaders
    passes_per_member: int = 0  # the most that a region gets, since a small one needs fewer
    searchers: int = 1  # that share those passes in a large region
    region_limit: int = 65_536  # the most vertices in a region of a partition
    whole_regions: int = 1  # a leader takes a whole component of up to so many times that
    # The next four apply only if a component is too large for one leader.
    swap_cycles: Budget = NOTHING  # for stars
    trials: Budget = NOTHING  # for other trees
    samples: Budget = NOTHING  # for other trees
    partitions: Budget = NOTHING
    iteration: "CoverEffort | None" = None  # the budgets of each one that follows, if it is endless


_FAST = CoverEffort(
    "fast",
    clique_steps=Budget(least=0, most=50, total=1e7),
    passes=Budget(least=0, most=300, total=2e7),
    passes_per_member=10,
    swap_cycles=Budget(least=2, most=10, total=1e7),
    trials=Budget(least=6, most=12, total=1e7),
)
_NORMAL = CoverEffort(
    "normal",
    first_search=_FAST,
    well_packed_edges=300_000,
    clique_steps=Budget(least=30, most=200, total=1e8),
    passes=Budget(least=40, most=30_000, total=3e8),
    passes_per_member=100,
    searchers=4,
    whole_regions=4,
    swap_cycles=Budget(least=20, most=100, total=2e8),
    samples=Budget(least=12, most=40, total=7e7),
    partitions=Budget(least=1, most=4, total=2e7),
)
_THOROUGH = CoverEffort(
    "thorough",
    first_search=_FAST,
    well_packed_edges=30_000_000,
    clique_steps=Budget(least=200, most=3000, total=2e9),
    packing_beside=EFFORTS["normal"],
    passes=Budget(least=400, most=600_000, total=6e9),
    passes_per_member=2000,
    searchers=8,
    whole_regions=4,
    swap_cycles=Budget(least=200, most=1000, total=2e9),
    samples=Budget(least=100, most=600, total=1e9),
    partitions=Budget(least=4, most=16, total=1e8),
)
# Its slow coolings have made the partitions, and have gathered the large components.
_ITERATION = replace(
    _NORMAL,
    name="iteration",
    clique_steps=_THOROUGH.clique_steps,
    searchers=SEARCHERS,
    whole_regions=1,
    partitions=NOTHING,
)
COVER_EFFORTS = {
    "greedy": CoverEffort("greedy", packing=EFFORTS["greedy"], trials=_FAST.trials),
    "fast": _FAST,
    "normal": _NORMAL,
    "thorough": _THOROUGH,
    "endless": replace(_NORMAL, name="endless", iteration=_ITERATION),
}

# Bound

EDGES_PER_HUB = 1000  # with more for each cover vertex, a better packing proves little more
MOST_CLIQUE_EDGES = 30_000_000  # the coordinator must hold a few cliques for each vertex
LISTING_WORK = 400_000_000  # a vertex lists as many neighbours as this affords for each arc
NARROWEST, WIDEST = 24, 2000  # the limits of that list
PAIRS_PER_NEIGHBOUR = 24  # about the most pairs of members in a vertex's cliques, for each listed
PAIRS_PER_ARC = Budget(least=1, most=10, total=8e6)  # of more, only a sample of the cliques goes on

# Improve

MORE_WORK = 1.5  # for a pattern that is no star, since a search for copies makes fewer moves
POOR_PARTITION = 5000  # partitions end when one saves less than one cover vertex in so many
FIRST_SHARE = 0.25  # of the cover, in the first sample
SMALLER_SHARE, LARGER_SHARE = 0.7, 1.05  # its factor after a sample that was too large, or else
SAMPLE_PASSES = 40  # of search in a sample's components
GENERAL_EDGES_PER_MEMBER = 128  # times `region_limit`: a leader's most, for a general pattern
GENERAL_PASSES_PER_MEMBER = 4  # the factor on that limit, since the general search has slower steps
GENERAL_PARTITIONS = 4  # of a larger component at any effort, since nothing else helps there
COMPONENTS_TRIED = 4  # of a disconnected pattern

# Endless runs

ITERATION_OF_THE_BOUND = 3  # after which a star's cliques get the iteration's `clique_steps`
MOST_DOUBLINGS = 8  # of a cooling's steps, from 2
STEPS_PER_QUICK_SEARCH = 4  # a cooling is followed by at least one for each so many steps
SMALLEST_REGION_LIMIT = 256  # a partition into smaller regions is mostly border
FEWEST_PASSES = 100  # fewer searchers share a step, down to two, if each would get fewer
