"""Graphs by family. The builders are imported on first use, to keep `--help` quick."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from treepack.core.pattern import Pattern

if TYPE_CHECKING:
    from treepack.core.graph import Graph


def generate(
    name: str, numbers: Sequence[int] = (), seed: int = 0, pattern: Pattern | None = None
) -> "Graph":
    """The graph of a family in FAMILIES, on the vertices 0..n-1. A `pattern` replaces planted's K.

    Raises InputError if the numbers name no graph, or one that this machine cannot hold.
    """
    from treepack.core.generators.builders import build

    return build(name, numbers, seed, pattern)
