"""The numbers that steer the paper's algorithms. None depends on the machine, so no answer does."""

# Algorithm 3.3 finds the blocks only within these limits, as it takes n² memory and n·m time.
TABLE_VERTICES = 5_000  # the largest n
TABLE_WORK = 500_000_000  # the largest n·m

# Algorithm 3.4 lengthens the cycles of large blocks by passes of detours.
DETOUR_DEPTH = 128  # how far a detour may go from its cycle, which bounds the rounds of a pass
HUB_DEGREE = 4  # even passes avoid higher degrees, for long detours; odd ones do not, for many
MOST_PASSES = 64  # lengthening ends after this many in any case
SLOW_GROWTH = 200  # a pass is slow if the cycles grow by less than one part in this many
SLOW_PASSES = 3  # this many in a row end the lengthening; the last looks at the whole block

# Algorithm 3.5 lets a growing share of the possible centres search for a G_3.
FIRST_SHARE = 1 / 64  # small, so that in a dense graph a few searches use up the vertices
SEARCH_ROWS = 2_000_000  # the rows that a phase reads beyond one per arc, which bounds its mail
