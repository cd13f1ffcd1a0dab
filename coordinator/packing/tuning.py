"""The numbers that steer the pipeline for packings: a row of budgets for each effort, and limits.

Those of the vertex programs and of a leader's search are in the `tuning` of their own folders.
"""

import sys
from dataclasses import dataclass, replace

from treepack.coordinator.pipeline import NOTHING, Budget

_BRIEF_GREEDY = Budget(least=200, most=100_000, total=5e7)


@dataclass(frozen=True)
class Effort:
    """A stage whose budget is nothing is left out. Work is counted in arcs scanned."""

    name: str
    peels: bool = True  # whether pendant trees and forests are solved exactly first
    belief_rounds: Budget = NOTHING  # over the arcs, times what an arc costs for the pattern
    few_open: int = 4096  # so few open vertices go to leaders, who pack them better than waves do
    fill_work: int = 50  # of local search, for each vertex that belief propagation left open
    dual_sweeps: Budget = NOTHING  # as `belief_rounds`
    listed_copies: int = 0  # the most in all, for the bound with a gap
    listed_work: int = 0  # the sites visited in solving their linear program
    general_copies: int = 100_000  # about the most in all that are listed of a general pattern
    greedy_work: Budget = _BRIEF_GREEDY  # over the vertices, for the general search's failures
    exhaustive_edges: int = sys.maxsize  # on more, a wave of that search is only its greedy pass
    general_work: Budget = NOTHING  # over the vertices, for its annealing; again for costs
    general_searchers: int = 1  # that share it in a large region, with neither gap nor cost
    general_phases: Budget = NOTHING  # over the arcs; they share that work
    batch_work: Budget = NOTHING  # as `general_work`, for the search that exchanges copies
    search_work: Budget = NOTHING  # over the vertices, with neither gap nor cost
    anneal_work: Budget = NOTHING  # the same under a gap, and again for costs
    partitions: Budget = NOTHING  # over the vertices; they share either work
    region_limit: int = 0  # the most vertices of a region, for `search_work`
    searchers: int = 1  # at the least, in all regions of a large graph together
    settles: bool = True  # whether a large graph is left as it is once it is near its bound
    high_temperature_limit: int = 0  # on more vertices, that loses copies faster than it finds them
    exact_limit: int = 0  # the most vertices of a component, for the exact finish
    exact_copies: int = 0  # its most copies
    exact_work: float = 0.0  # CP-SAT's deterministic seconds, for the count and again for the cost
    beam_work: float = 0.0  # where that ends without a proof, for the cost; half for the count
    iteration: "Effort | None" = None  # the budgets of each one that follows, if it is endless


_NORMAL = Effort(
    "normal",
    belief_rounds=Budget(least=40, most=240, total=1.5e8),
    dual_sweeps=Budget(least=50, most=140, total=4e8),
    listed_copies=1_000_000,
    listed_work=300_000_000,
    general_copies=4_000_000,
    greedy_work=Budget(least=400, most=500_000, total=2e8),
    general_work=Budget(least=300, most=400_000, total=1.8e9),
    general_searchers=2,
    general_phases=Budget(least=2, most=8, total=8e5),
    batch_work=Budget(least=300, most=3_000_000, total=9e8),
    search_work=Budget(least=60, most=30_000, total=2e8),
    anneal_work=Budget(least=200, most=100_000, total=3e8),
    partitions=Budget(least=1, most=8, total=5e5),
    region_limit=32_768,
    searchers=4,
    exact_limit=1200,
    exact_copies=12_000,
    exact_work=1.0,
    beam_work=3.5e8,
)
# These keep each round of an endless run to a few seconds.
_ITERATION = Effort(
    "iteration",
    dual_sweeps=Budget(least=4, most=1000, total=1e8),  # in one phase
    listed_copies=1_000_000,
    listed_work=1_500_000_000,
    general_copies=4_000_000,
    general_work=Budget(least=300, most=10_000_000, total=1e9),
    batch_work=Budget(least=300, most=10_000_000, total=1e9),
    search_work=Budget(least=100, most=10_000_000, total=1.5e8),
    anneal_work=Budget(least=100, most=10_000_000, total=1.5e8),
    region_limit=131_072,
    high_temperature_limit=4096,
    exact_limit=4096,
    exact_copies=50_000,
    exact_work=10.0,
    beam_work=1e9,
)
# For a large tree's trial of the general search.
TRIAL = Effort("trial", general_work=Budget(least=300, most=30_000, total=1.5e8))
EFFORTS = {
    "greedy": Effort("greedy", peels=False, few_open=0, fill_work=0),
    "fast": Effort(
        "fast",
        belief_rounds=Budget(least=10, most=36, total=2e7),
        fill_work=20,
        listed_copies=20_000,
        listed_work=20_000_000,
        general_work=Budget(least=100, most=20_000, total=6e7),
        batch_work=Budget(least=100, most=50_000, total=6e7),
        anneal_work=Budget(least=40, most=3000, total=2e7),
    ),
    "normal": _NORMAL,
    "thorough": Effort(
        "thorough",
        belief_rounds=Budget(least=200, most=600, total=1.5e9),
        dual_sweeps=Budget(least=150, most=600, total=1.2e9),
        listed_copies=1_000_000,
        listed_work=3_000_000_000,
        general_copies=4_000_000,
        greedy_work=Budget(least=20_000, most=2_000_000, total=1e9),
        general_work=Budget(least=10_000, most=5_000_000, total=1.2e10),
        general_searchers=2,
        general_phases=Budget(least=8, most=24, total=1e7),
        batch_work=Budget(least=10_000, most=20_000_000, total=1.2e10),
        search_work=Budget(least=1000, most=600_000, total=3e9),
        anneal_work=Budget(least=2000, most=2_000_000, total=4e9),
        partitions=Budget(least=4, most=24, total=1e7),
        region_limit=131_072,
        searchers=8,
        settles=False,
        high_temperature_limit=4096,
        exact_limit=4096,
        exact_copies=50_000,
        exact_work=10.0,
        beam_work=1.5e9,
    ),
    "endless": replace(_NORMAL, name="endless", iteration=_ITERATION),
}

# On more live arcs than this, a sparse graph is not thinned first, and a count that is near the
# bound is left as it is. Either step would take longer than all the others, and gain very little.
LARGE_ARCS = 4_000_000
NEAR_BOUND = 100  # a count is near the bound if it lacks at most one copy in so many

# Reduce

PEEL_DEPTH = 32  # in edges, and so in rounds
PARITY_DEPTH = 10_000  # the same for the search that shows a large graph to be bipartite
GATHERED_EDGES = 1 << 23  # the most that a leader gathers to solve a tree, or to fill a component
COST_SAMPLE = 1 << 20  # the edges from which the quantiles of the costs are taken
LEAST_COST_SPREAD = 1e-6  # of their mean; 32 bits hardly tell closer costs apart

# Construct

LARGE_TREE = 12  # from so many places on, the general search gets a trial on a path or a mesh
MESH_DEGREES = 3  # a graph counts as a mesh if no degree is over so many times the mean
COMPETITIVE = (
    0.95  # the part of the tree's own count that the trial must reach, to be taken further
)
TINY = 100  # on so few vertices, leaders do better than belief propagation
TINY_WORK = 10  # and get so many times the effort's `fill_work`
THINNED_DEGREE = 16  # the edges that a vertex asks to keep, unless the pattern's degrees need more
LIGHT_BELIEFS = 4  # belief propagation runs on any graph if an arc costs at most so much
ALL_BELIEFS = 100_000_000  # or else if all arcs do, which is 4 GB and about a minute of one core
FEW_OPEN_WITH_A_GAP = 100  # in place of the effort's `few_open`
LEFT_TO_LEADERS = 8  # under a gap, waves end at one open vertex in so many; later ones cost as much
PEEL_DEPTH_PER_WAVE = 8  # the peeling before each wave
POOR_WAVE = 100  # a wave is poor if it uses under one open vertex in so many
POOR_WAVES = 3  # in a row, after which leaders take what is left
POOR_LIGHT_WAVE = 20  # the same for a wave without busy vertices, after which fewer count as busy
EXHAUSTIVE_WORK = 10_000_000  # after which a leader gives up the search for one more copy
SHARED_WORK = 300_000_000  # which those that have given up then share; in vain on most meshes

# Bound

LARGEST_WITH_DUALS = 64  # places; with more, the number of maps outweighs their dual values
CHEAP_DUAL_ARCS = 500_000  # on more, dual values are found only for a count far from the bound
PARTITIONS_BEFORE_DUALS = 2  # that the local search then gets first
TRIAL_MISSING = 10  # and if under one copy in so many is missing, they get only a trial
TRIAL_SWEEPS = 12  # its length
FEW_ZERO_DUALS = 25  # it fails unless one vertex in so many has lost all its value
RESCALING_SWEEPS = 4  # that make the values feasible
NEARLY_FULL = 0.9  # rounding such a value up costs little, and splits the rest into components
MOST_COPIES_PER_MEMBER = 500  # that a leader lists for the bound with a gap
MOST_GENERAL_COPIES_PER_MEMBER = 5000  # the same for a general pattern
LEAST_COPIES_PER_MEMBER = 16  # that it may list, however large the other components are
LEAST_LISTED_WORK = 500  # for each member
QUICK_DUAL_ARCS = 20_000  # on more, a new certificate takes long, so a repair reuses the old one

# Improve

LEAST_COPIES_IN_A_REGION = 8  # that its limit must leave room for
# A graph that is one region gets this many partitions for a larger pattern. Each is only a new
# thinning and a new cooling, and they stand in for the steps on forests that smaller patterns take.
CHEAP_PARTITIONS = 24
CHEAP_PARTITION_WORK = (2, 5)  # the fraction of a usual partition's work that each gets
LISTED_PHASES = 8  # the first phases of the general search, which all use a list if there is one
HIGH_TEMPERATURE_CYCLE = 8  # once the search has stalled, all partitions but one in so many get it
MORE_WORK_UNDER_A_GAP = 1.2  # times `anneal_work`, since an arc takes less time than with costs
ANNEALED_VERTICES = 65_536  # the limit of a region under a gap or with costs, so that cores share
ANNEALED_EDGES = 1 << 22  # its other limit
WIDE_BORDERS = 3  # from this mean degree times the gap, only that applies: borders would fill it
SHORTLISTS = 8  # the searches for the cheapest few copies, on ever more of the cheapest edges
FIRST_SHORTLIST = 8  # the edges of the first, for each place of each copy that is wanted
WIDENING = 4  # each has so many times more
FEW_WANTED = 10  # a batch's pattern gets that search if so many times more of it fit
SMALL_EDGES = 2000  # on so few, the general search takes a batch's trees, and searchers compete
EXCHANGED_VERTICES = 500  # on more, a batch's search hardly lowers the cost of one pattern


def slowdown(vertices: int) -> int:
    """Beyond the processor's cache the general search is slower, so its work is divided by this."""
    return min(1 + vertices // 100_000, 4)


def most_members(smallest: int, largest: int) -> int:
    """Of a batch's region. Its leader has a row for each copy, as long as the largest pattern."""
    return (1 << 27) * smallest // largest


# Finish

EXACT_SHARES = 8  # the effort's limits are for one component, and a graph gets them so many times
EXACT_FIRST = 200  # on so few vertices a try comes before the search, and mostly ends the run
EXACT_FIRST_WORK = 0.4  # its part of the effort's `exact_work`
LESS_AFTER_A_BEAM = 3  # a beam search in that try divides the `batch_work` by this
CIRCUIT_WORK = 2.5  # times the `exact_work`, for one path or ring whose copies are too many to list

# After a stop

AFTER_A_STOP = replace(
    EFFORTS["greedy"],
    greedy_work=Budget(least=20, most=100_000, total=2e7),
    exhaustive_edges=100_000,
)
LAST_WAVES = 8  # where there is no time for a whole fill
CHEAP_TO_REFILL = 500_000  # on more edges, a fill with no copy yet would only repeat the greedy one

# Endless runs, by the number of the iteration

SHORT_ITERATIONS = 3  # the last copy is often near, so these have half the work of the next
NEW_BOUNDS = {3: 2, 12: 6, 40: 20, 150: 60}  # with so many times the sweeps of the run's first
EXACT_FINISHES = {10: 0.2, 80: 1.0}  # with this part of the `exact_work`
EXACT_FINISH_EVERY = 500  # iterations after those
EXCHANGE_EVERY = 4  # iterations, for the cost of one pattern that this search serves
ENDLESS_TEMPERATURE_CYCLE = 4  # on a small graph, all iterations but one in so many get a high one
# In turn: the part of its region that an annealing searcher takes, and how far it has cooled.
ANNEALINGS = [(1.0, 0.8), (1 / 8, 0.0), (1.0, 0.7), (1 / 32, 0.0), (1 / 2, 0.8)]
