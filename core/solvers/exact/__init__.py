"""A central solver for small graphs, on CP-SAT. It shares no code with the checkers.

Both functions return their best answer at the time limit or at Ctrl-C. The solver's work is
counted, not timed, so a seed fixes the answer of a run that is not cut short.
"""

from treepack.core.solvers.exact.covering import cover_exactly
from treepack.core.solvers.exact.packing import pack_exactly

__all__ = ["cover_exactly", "pack_exactly"]
