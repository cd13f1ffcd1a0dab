"""A longest cycle of a graph of a few vertices, in a pass over the subsets of them.

This is the Boolean form of Held and Karp's recurrence, as OR-Tools' hamiltonian_path.h states it.
"""

from treepack.core.kernels import Array, lean_kernel


@lean_kernel
def longest_cycle(size: int, adjacent: Array, ends: Array, cycle: Array) -> int:
    """Write a longest `cycle`, and return its length. `adjacent` holds neighbours as bit sets.

    `ends[subset]` holds where a path can end that starts at the subset's least vertex and visits
    exactly the subset.
    """
    for subset in range(1 << size):
        ends[subset] = subset if subset & (subset - 1) == 0 else 0
    best, length = 0, 2
    for subset in range(1, 1 << size):
        if ends[subset]:
            least, count = _least(subset), 0
            for index in range(least, size):
                if subset >> index & 1:
                    count += 1
                elif adjacent[index] & ends[subset]:
                    ends[subset | 1 << index] |= 1 << index
            if count > length and adjacent[least] & ends[subset]:
                best, length = subset, count
    later = _least(best)
    for step in range(length - 1, -1, -1):
        later = cycle[step] = _least(ends[best] & adjacent[later])
        best ^= 1 << later
    return length


@lean_kernel
def _least(subset: int) -> int:
    index = 0
    while not subset >> index & 1:
        index += 1
    return index
