"""A centred tree as kernels read it: a table with a row for each place."""

from functools import lru_cache

import numpy as np

from treepack.core.kernels import Array, lean_kernel
from treepack.core.pattern.tree import Tree

# A place's children are consecutive, and those of one kind too.
PARENT, FIRST_CHILD, CHILDREN, DEGREE, KIND, HEIGHT, SIZE, ALIKE = range(8)


@lru_cache(maxsize=8)
def shape_of(tree: Tree) -> Array:
    """SIZE is that of the place's subtree. ALIKE counts it and its earlier siblings of its kind."""
    shape = np.ones((tree.size, 8), np.int64)
    shape[:, PARENT], shape[:, KIND] = tree.parent, tree.kind
    shape[:, CHILDREN] = list(map(len, tree.children))
    shape[:, DEGREE] = list(map(len, tree.neighbours))
    shape[:, FIRST_CHILD] = 1 + np.cumsum(shape[:, CHILDREN]) - shape[:, CHILDREN]
    shape[:, HEIGHT] = np.take(tree.heights, tree.kind)
    for place in range(tree.size - 1, 0, -1):
        shape[tree.parent[place], SIZE] += shape[place, SIZE]
    for place in range(2, tree.size):
        if all(field[place] == field[place - 1] for field in (tree.parent, tree.kind)):
            shape[place, ALIKE] += shape[place - 1, ALIKE]
    return shape


@lean_kernel
def children_of(shape: Array, place: int) -> range:
    return range(shape[place, FIRST_CHILD], shape[place, FIRST_CHILD] + shape[place, CHILDREN])


@lean_kernel
def adjacent(shape: Array, place: int, side: int) -> int:
    """A place's neighbours, for each side below its degree: the children, then the parent."""
    is_child = side < shape[place, CHILDREN]
    return shape[place, FIRST_CHILD] + side if is_child else shape[place, PARENT]
