"""The numbers that steer the vertex programs for covers. Their budgets are the coordinator's."""

TOLERATED = 6  # one neighbour in so many may outrank a greedy pick, so that cliques shrink fast
ON_TRIAL = 3  # one cover vertex in so many may go on trial, since trials that meet both fail
EDGES_PER_MEMBER = 64  # a vertex counts once more towards its region's size for each so many

# Dual values

PRIMAL_SPEED = 2.0  # the factor on the steps of the primal values, and the divisor of the dual ones
RELAXATION = 1.8  # a step goes so many times as far as its target
RECENCY = 0.2  # the running mean is mostly that of this last part of the steps
LEAST_DUAL = 0.002  # a clique with less would lengthen the certificate and add next to nothing
GREATEST_DUAL = 4.0  # no clique needs more
FITTING_SWEEPS = 4  # in which the stars' values adapt to the rounded ones of the cliques
