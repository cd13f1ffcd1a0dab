"""The numbers that steer the sequential solvers. A caller's budget decides how long they work."""

# Listed copies

FIRST_ROOM = 2000  # the copies for which a listing first makes room
WORK_PER_COPY, TOUCHES_PER_COPY = 300, 24  # arcs to scan and sites to touch, per copy of room
MOST_PLACES_LISTED = 1 << 24  # in all copies together
MOST_DUAL_STEPS = 4000  # towards the solution of their linear program
STEPS_BETWEEN_LOOKS = 50  # at its value
RESCALINGS = 3  # of its dual values; each sheds value that no copy needs

# The exact solver

MOST_VARIABLES = 2_000_000  # of a packing model; each costs CP-SAT kilobytes
GREEDY_WORK, GREEDY_WORK_PER_PLACE = 10_000, 100  # the arcs that one search for a copy may scan
FIRST_COVER_WORK = 1.0  # CP-SAT's deterministic seconds, for its first cover of the known copies
CERTIFICATE_WORK = 1.0  # the same, for a better packing in a cover's certificate
COVER_SWEEPS = 8  # for more copies after each solution, since sweeps cost less than solving
