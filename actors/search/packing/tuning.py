"""The numbers that steer a leader's search for a packing. Work is counted in arcs scanned."""

from typing import NamedTuple


class Moves(NamedTuple):
    """How the local search moves. The first two are in units of its energy."""

    temperature: float  # at the start of a cooling
    cooling: float  # the temperature would reach zero after so many times the search's work
    whole_percent: int  # of the moves remove whole copies, although a branch would do
    another_percent: int  # the chance that a move removes one more copy, and again
    most_removed: int  # copies in one move
    tries: int  # the freed vertices through which it tries to reinsert each but the first
    work_per_place: int  # before the matcher gives up on a copy


# Here the temperature is also divided by the square root of the pattern's size.
PLAIN = Moves(0.17, 1.5, 45, 12, most_removed=2, tries=3, work_per_place=40)
HIGH_TEMPERATURE = PLAIN._replace(whole_percent=70, another_percent=60)
UNDER_A_GAP = Moves(1.5, 1.14, 100, 15, most_removed=5, tries=6, work_per_place=20)
FOR_COST = Moves(0.7, 1.03, 70, 70, most_removed=5, tries=6, work_per_place=15)

AUGMENTING_WORK = 60  # for one augmenting path among the leaves
COMPARED_ARCS = 24  # under a gap or with costs, a step of the matcher begins at the best of these
WORK_PER_COSTED_EDGE = 3  # for looking up its cost
LONGEST_WALK = 8  # across a gap, in looking for a nearby copy
TRIES_PER_PLACE = 4  # under a gap or with costs: the freed vertices that try for one more copy
HIGH_ODDS = 150  # against accepting a move that loses a copy, at a high temperature
ODDS_AGAINST_INSERTION = 8  # through a vertex whose move was refused
ODDS_AGAINST_OTHER_AREA = 100  # for a searcher's pick; its own may have no free vertex left
MOST_PREFERENCE = 30  # a free vertex of high dual value is picked so many times as often
FEWEST_TO_CONVERGE = 100  # members; in a smaller region the last free vertices meet by chance
NEARLY_FULL = 200  # members for each free one, beyond those that two copies would take
WORK_PER_HOP = 500  # and per place, to bring a free vertex one edge nearer to the others
FOREST_EVERY = 20  # the work per arc between two exact steps on a spanning forest
# Few spanning forests hold a new copy of a larger pattern, and the step would only undo progress.
LARGEST_ON_FORESTS = 3
SMALLEST_BALL = 100  # members, in the part of a region that one searcher takes

# The general search. Its energy is in edges between free vertices, or in the mean cost of an edge.

# At the start and the end of a cooling: in a plain search, under a gap, and with costs.
GENERAL_TEMPERATURES = ((3.0, 1.0), (6.0, 1.0), (0.5, 0.02))
EDGES_PER_UNBLOCKED = 4  # under a gap, what a free vertex counts for
PULL = 2.5  # towards the sink, for each edge of a free vertex's distance
SINK_EVERY = 100  # the work per arc between two choices of the sink
SINKS_COMPARED = 64  # in each choice
TRIES_PER_PLACE_GROWN = 10  # the vertices that the matcher may try at the lowest level
LEVEL_FACTOR, HIGHEST_LEVEL = 3, 3  # each level has so many times more, and is so much rarer
WORK_PER_TRY = 256  # after which the matcher gives up too, since hubs take long
PART_PERCENT = 35  # of the work goes to moves that regrow only some places
LARGEST_PART = 5  # such places
WORK_PER_PART_PLACE = 10  # for planning it
MOST_REGROWN = 3  # whole copies in one move
ANOTHER_PERCENT, ANOTHER_FOR_COST = 30, 50  # the chance that a move regrows one more, and again
WALKS_TO_ANOTHER = 8  # in looking for it
TRIES_FOR_ANOTHER = 3  # the freed vertices through which it may grow
TRIES_TO_ADD = 2  # the freed vertices that try for one more copy after a move
ODDS_AGAINST_GROWING = 2  # for each place, through a vertex whose move was refused
WORK_PER_PICK = 20  # of the vertex at which a move begins

# The search for a batch, which adds exchanges and moves for paths to the general search

WORK_PER_COOLING = 50_000  # for each member; with more, the search cools several times
BATCH_COST_TEMPERATURES = ((0.4, 0.02), (2.0, 0.15))  # at the start and the end of each, in turn
EXCHANGE_PERCENT = 80  # of the moves
MOST_INSERTED = 16  # copies in one exchange
DISTANT_PERCENT = 20  # of the exchanges also try to remove a copy anywhere
LOSS_ODDS = (2.0, 7.0)  # as powers of e, against losing a vertex, at the start and end of a cooling
FIRST_WORTH, LEAST_WORTH = 2.5, 0.5  # of a vertex against costs, in the cost for each edge
WORTH_STEP = 1.0001  # its factor at each move: up while vertices are missing, and else down
NEAR_COPY_PERCENT = 50  # of the moves for the cost begin beside a copy
SHORTEST_REROUTED = 8  # places of a path
REROUTE_PERCENT = 85  # of its moves
MOST_DETOURS = 3  # in one
ANY_STRETCH_PERCENT = 10  # of those keep a random stretch, and not the cheapest

# The search over listed copies. Its energy is in the dual value of a copy.

LISTED_TEMPERATURES = (0.1, 0.02)  # at the start and the end of a cooling
LISTED_PULL = 0.03  # as PULL
# Each searcher but one begins by removing one copy in so many, and at most so many in all.
REMOVED_AT_FIRST, MOST_REMOVED_AT_FIRST = 500, 10
MOST_EXCESS = 0.4  # of a copy's dual values over 1, for it to be kept
COPIES_COMPARED = 24  # in one move
WORK_PER_LISTED_COPY = 4  # for looking at one

# Several searchers in one region

LEAST_AREA = 500  # members for each searcher, for it to be worth its start
LEAST_WORK = 20  # per member, for each searcher between two crossovers
MOST_CROSSOVERS = 16  # in one search
# With under one member in CROWDED free, those move far, and searchers soon undo each other's work.
CROWDED, MOST_CROSSOVERS_IF_CROWDED = 20, 64
