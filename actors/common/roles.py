"""Which places a vertex may take. Places with different roles are of different kinds."""

import numpy as np

from treepack.actors.engine.program import Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.core.kernels import Array, lean_kernel, wide
from treepack.core.pattern.tree import Tree

ANY_KIND = -1
PERMITTED = VertexColumn(
    "permitted",
    np.int32,
    "a bit for each kind of place that the roles allow it",
    fill=ANY_KIND,
    lasting=True,
)
_NO_ROLES = np.empty(0, PERMITTED.dtype)


def permissions(turn: Turn, tree: Tree) -> Array:
    """The column `permitted`, or an empty array if the tree has no roles."""
    return turn.tab[PERMITTED] if tree.roles else _NO_ROLES


@lean_kernel
def kinds_for(permitted: Array, v: int) -> int:
    return wide(permitted[v]) if len(permitted) else wide(ANY_KIND)


@lean_kernel
def may_be(permitted: Array, v: int, kind: int) -> bool:
    return kinds_for(permitted, v) >> kind & 1 == 1
