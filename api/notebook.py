"""Making and drawing graphs from Python. The commands `generate` and `draw` call these."""

from typing import Any

from treepack.core import generators
from treepack.core.formats.patterns import as_pattern
from treepack.core.graph import Graph


def generate(family: str, *numbers: int, seed: int = 0, pattern: Any = None) -> Graph:
    """Make a graph of one of the families that `treepack generate --help` lists.

    Parameters
    ----------
    family : str
        Such as "chain", "grid", "heavy-hex", "random" or "planted".
    *numbers : int
        The family's numbers, in the order of the command.
    seed : int
        Fixes the graph of a seeded family.
    pattern : a pattern of `pack`, optional
        The tree that "planted" hides, in place of its first number.

    Returns
    -------
    Graph
        On the vertices 0..n-1. Every function takes it, and `to_networkx()` converts it.

    Raises
    ------
    InputError
        If the arguments name no graph, or one that this machine cannot hold.

    Examples
    --------
    >>> import treepack
    >>> treepack.generate("chain", 6)
    <Graph: 42 vertices, 101 edges>
    >>> treepack.generate("heavy-hex", 8, 16).to_networkx().number_of_nodes()
    156
    """
    planted = None if pattern is None else as_pattern(pattern)
    return generators.generate(family, numbers, seed, planted)
