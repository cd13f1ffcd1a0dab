"""The numbers that steer the sequential solvers. A caller's budget decides how long they work."""

# The matcher's general search

MOST_ORIGINS = 12  # from which a random search may begin
MOST_PLANNED = 300_000  # places and edges, in the plans from all origins together
MOST_CANDIDATES = 1 << 22  # in the lists of all steps together, beyond one for each arc
LISTED_AT_A_TIME = 8  # by a step that may take any vertex
SHORTEST_MEASURED = 4  # the places left on an ear, for distances to its goal to be worth finding
MEASURED_PER_PLACE = 8  # about the most vertices that get such a distance
FEWEST_RECOUNTED = 8  # places of a path or ring, for a search to keep free degrees up to date
WORK_OF_A_STEP, WORK_OF_A_LOOKUP = 15, 4  # in arcs scanned; a lookup is that of one edge

# Listed copies

FIRST_ROOM = 2000  # the copies for which a listing first makes room
# It gives up if one start in so many takes more than one part in so many of the room or the work.
SAMPLED_ROOTS, SAMPLE_SHARE = 32, 20
WORK_PER_ARC = 64  # that it may spend however few copies it has room for
WORK_PER_COPY, TOUCHES_PER_COPY = 300, 24  # arcs to scan and sites to touch, per copy of room
MOST_PLACES_LISTED = 1 << 24  # in all copies together
MOST_DUAL_STEPS = 4000  # towards the solution of their linear program
STEPS_BETWEEN_LOOKS = 50  # at its value
COPIES_PER_SITE = 8  # from which it is solved by column generation
GENERATIONS_BETWEEN_LOOKS = 10  # each of as many steps, since a look then takes longer than those
WORK_TO_RULE_OUT = 20_000  # the most, in showing that a vertex lies in no copy
RESCALINGS = 3  # of its dual values; each sheds value that no copy needs

# The beam search over listed copies

# For each of the searches that share the work: the part of a vertex that its median cost offsets.
BEAM_COST_SHARES = (0.06, 0.2, 0.06, 0.06)
ENDS_SOUGHT = 8  # from so many random vertices
MOST_BEAM_SITES = 128  # that earlier and later copies share at one step; with more it is skipped
LEAST_BEAM_WIDTH = 200  # in states; the same if its work allows fewer
BEAM_BONUS = 0.05  # of a vertex, for each one in a copy of the best packing
WORK_PER_BEAM_STEP = 20  # for each state, where comparing it with one copy is 1
BEAM_DUAL_WORK = 30_000_000  # the sites visited in solving its linear program
MOST_BEAM_COST = 8192  # of a copy in such medians, so that no sum of costs outweighs a vertex

# The exact solver

MOST_VARIABLES = 2_000_000  # of a packing model; each costs CP-SAT kilobytes
MOST_LISTED = 200_000  # copies of a general pattern, for a model with a variable for each
MOST_TERMS = 20_000_000  # in the rows of the model over places, which takes over beyond that
CERTIFICATE_TERMS = 500_000  # the same, where it would only raise a cover's bound
CORE_DEPTH = 64  # passes that drop the vertices of too low degree; a longer pendant path stays
GREEDY_TRIES = 20  # passes in random orders, before the model over places
GREEDY_WORK, GREEDY_WORK_PER_PLACE = 10_000, 100  # the arcs that one search for a copy may scan
FIRST_COVER_WORK = 1.0  # CP-SAT's deterministic seconds, for its first cover of the known copies
CERTIFICATE_WORK = 1.0  # the same, for a better packing in a cover's certificate
COVER_SWEEPS = 8  # for more copies after each solution, since sweeps cost less than solving
