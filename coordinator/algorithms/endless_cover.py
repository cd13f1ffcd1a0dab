"""The stretches of work by which an endless run goes on making its cover smaller."""

from collections.abc import Iterator

from treepack.actors.common.prune import LIVE
from treepack.coordinator.algorithms.cover_efforts import COVER_EFFORTS
from treepack.coordinator.algorithms.shrinking import shrink
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern


def keep_shrinking(run: Run, pattern: Pattern) -> Iterator[None]:
    """Do one stretch for each `next`, on the `live` edges."""
    while True:
        shrink(run, pattern.centred, COVER_EFFORTS["normal"], LIVE)
        yield
