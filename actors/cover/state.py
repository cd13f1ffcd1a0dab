"""The columns of Tab that hold a cover, and its counters.

The vertices outside the cover are *free*. At every barrier they hold no copy of the pattern, so a
run can stop anywhere.
"""

from dataclasses import replace

import numpy as np

from treepack.actors.engine.program import Count
from treepack.actors.engine.tab import ArcColumn, Read, VertexColumn
from treepack.core.arrays import Array

# Every later release reads these two from checkpoints, so they must keep their names and meanings.
COVERED = VertexColumn("covered", np.bool_, "it is in the cover", fill=True, lasting=True)
INHERITED_COVER = replace(COVERED, name="inherited_cover", meaning="covered before an upgrade")
COMPONENT_COVER = replace(
    COVERED, name="component_cover", meaning="in the cover of one of the pattern's components"
)
FIXED = VertexColumn("fixed", np.bool_, "it stays covered while the others are reconsidered")
EXPOSED = ArcColumn("exposed", np.bool_, "could be in a copy that avoids the fixed vertices")
COVER = Count("cover", "the vertices in the cover")
CHANGE = Count("change", "the change in the size of the cover")


def best_cover(read: Read) -> Array:
    """The run's own, or the one that it has inherited."""
    return min(read(COVERED), read(INHERITED_COVER), key=np.count_nonzero)
