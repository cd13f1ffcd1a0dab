"""The numbers that steer a leader's search for a cover.

Work is counted in arcs scanned. A pass is the work of a region's vertices and arcs, once each.
"""

# Dividing the work

LEAST_PASSES = 500  # for each of two searchers to cool slowly enough; twice as many for four
CACHED_MEMBERS = 1 << 17  # a larger region outgrows the processor's cache
UNCACHED_SLOWDOWN = 3  # a star's pass then takes so many times as long
AMPLE_PASSES = 1500  # with these, and one for every two members, other searches beat annealing
DENSE = 24  # a quick search walks from this mean degree, if one pair in so many is adjacent
DENSE_IF_SLOW = 32  # a slow cooling walks if one pair in so many is adjacent, and from this size
PASSES_PER_CROSSOVER = 16  # of the current cover with the best, unless the current one is smaller

# Annealing. The temperature is the chance that a move may make the cover larger.

FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.03, 0.0003  # of a cooling
MESH_FACTOR = 1 / 6  # on both, in a cooling of fewer passes than vertices: a mesh must settle
HUB_FACTOR = 3.0  # the same for a high-temperature search among hubs, which must move
# The mean square of the degrees over their squared mean: a mesh's most, and the least with hubs.
MESH_SKEW, HUB_SKEW = 1.08, 1.8
LONGEST_COOLING = 200  # passes per vertex; more are better spent on starting again
PASSES_TO_DROP = 512  # the most that one sweep for redundant vertices may take
# The work of looking for one copy, beside a few scans of the largest neighbourhood. A vertex that
# takes longer to clear stays covered, which also keeps the checker's search short.
MATCHER_WORK = 4000
# More for a pattern that is no tree. A long path gains more from many quick moves, so it gets this
# only in a sweep for redundant vertices.
PATIENT_WORK = 100_000
DISCONNECTED_PASSES = 32  # more again if the other components of a copy may lie anywhere
DEGREE_BAND = 4  # a general pattern's sweep goes by degree, in steps of one part in so many
RAREST_RETRY = 8  # a vertex whose moves keep failing is tried once in so many sweeps
STAR_MOVE_WORK = 2  # what a move for a star costs beside its arcs

# Constraint weighting

STEPS_PER_CHECK = 64  # of the candidate against the graph
SAMPLED = 32  # covered vertices, of which a step frees the cheapest
MOST_MISSED = 8  # copies; a candidate that misses more grows, since each step visits them all
STORED_PER_ARC, MOST_STORED = 64, 1 << 20  # vertices of known copies: for each arc, and in all

# Tabu search

QUICK_PATIENCE = 256  # moves without progress, after which a walk ends
# The same in a slow cooling, by searcher. Short walks find hidden optima, and long ones do best in
# large regions without such structure.
SLOW_PATIENCE = (64, 64, 64, 64, 256, 1024, 4096, 16384)
LONGEST_TENURE = 3  # moves for which a vertex that was just covered is tabu
TABU_MOVE_WORK = 16  # of a move, and one more for each so many members

# Reductions of vertex cover

MOST_RULES = 200  # applied to one region
POOR_RULE = 4000  # a rule has failed if it removes no more than one vertex in so many
TESTS_PER_ARC = 16  # for an edge, in one application of domination
RETRIED_DEGREE = 16  # a vertex of higher degree is not tested again in the same application
MATCHING_PASSES = 40  # that the matching may take, even if the search gets fewer
