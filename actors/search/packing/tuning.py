"""The numbers that steer a leader's search for a packing. Work is counted in arcs scanned."""

# Plateau moves

# A move's usual rise in the covered dual value, in copies, times the square root of their size.
TEMPERATURE = 0.17
COOLING = 1.5  # the temperature would reach zero after so many times the search's work
WORK_PER_PLACE = 40  # before the matcher gives up on a copy
AUGMENTING_WORK = 60  # for one augmenting path among the leaves
WHOLE_PERCENT = 45  # of the moves remove a whole copy, although a branch would do
DOUBLE_PERCENT = 12  # of the moves remove two copies
HIGH_WHOLE_PERCENT, HIGH_DOUBLE_PERCENT = 70, 60  # the same at a high temperature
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

# Moves under a gap or with costs

BLOCKED_TEMPERATURES = (2.0, 0.25)  # at the start and the end, in blocked vertices
COST_TEMPERATURES = (0.7, 0.02)  # the same, in mean costs of the packing's edges
ANNEAL_WORK_PER_PLACE = 17  # before the matcher gives up on a copy
COMPARED_ARCS = 24  # among which a step of the matcher picks the best to begin with
ANOTHER_PERCENT = 15  # the chance that a move removes a further copy, to add copies
ANOTHER_PERCENT_FOR_COST = 70  # the same, to lower the cost
MOST_REMOVED = 5  # copies in one move, which inserts at most twice as many
TRIES_PER_PLACE = 4  # the unblocked vertices through which a move tries to insert copies
LONGEST_WALK = 8  # steps beyond the pattern's size, in looking for a copy across a gap
MOVES_PER_TEMPERATURE = 32  # between two updates of it
SMALLEST_BALL = 100  # members, in the part of a region that one searcher takes

# Several searchers in one region

LEAST_AREA = 500  # members for each searcher, for it to be worth its start
LEAST_WORK = 20  # per member, for each searcher between two crossovers
MOST_CROSSOVERS = 16  # in one search
# With under one member in CROWDED free, those move far, and searchers soon undo each other's work.
CROWDED, MOST_CROSSOVERS_IF_CROWDED = 20, 64
