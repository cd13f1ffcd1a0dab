"""Loading and verifying results."""

import logging
from dataclasses import replace
from typing import Any

from treepack.coordinator.settings import is_path
from treepack.core.checks import Verdict, check
from treepack.core.errors import InputError, UndecidedError
from treepack.core.files import FilePath
from treepack.core.results import Result
from treepack.core.results.given_graph import graph_of
from treepack.core.results.json_file import read_result


def verify(graph: Any, result: Result | FilePath) -> Verdict:
    """Confirm a packing, a cover or blocks against a graph, trusting nothing in the result.

    Parameters
    ----------
    graph : a graph of `pack`
        It is read with the costs of edges and vertices that the result names.
    result : Packing, Cover, Blocks, or the path of a result file

    Returns
    -------
    Verdict
        What was confirmed, and what was left unchecked. It is always true: a wrong result raises.

    Raises
    ------
    VerificationError
        If the result is wrong. The text says why.
    UndecidedError
        If the checker gave up, as its search for a copy that survives a cover may.
    InputError
        If the graph or the result file cannot be read.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> packing = treepack.pack(nx.cycle_graph(6))
    >>> print(treepack.verify(nx.cycle_graph(6), packing))
    The result is valid.
      confirmed: 2 disjoint copies of T_1
      confirmed: no packing has more than 2 trees, so this one is optimal
    >>> treepack.verify(nx.path_graph(6), packing)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    treepack.core.errors.VerificationError: the result is for another graph: ...
    """
    if isinstance(result, Result):
        return check(graph_of(result, graph, needs_costs=True), result)
    # The graph, which takes longer to read, comes second.
    loaded, misstatement, ignored = read_result(_checked_path(result))
    # A wrong count is often the sign of a deeper fault, which is the one to report.
    try:
        verdict = check(graph_of(loaded, graph, needs_costs=True), loaded)
    except UndecidedError as undecided:
        raise misstatement or undecided from None
    if misstatement is not None:
        raise misstatement
    return replace(verdict, unchecked=(*verdict.unchecked, *ignored))


def load_result(path: FilePath) -> Result:
    """Load a result file that `save` or `-o` wrote. Only `verify` checks it against a graph.

    Raises
    ------
    InputError
        If the file is not a result file.
    VerificationError
        If its `count`, `used` or `optimal` contradicts the rest of it.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> treepack.pack(nx.grid_2d_graph(1, 3)).save("row.json")
    >>> treepack.load_result("row.json").copies[0][0]
    (0, 1)
    """
    result, misstatement, _ = read_result(_checked_path(path))
    if misstatement is not None:
        raise misstatement
    return result


def warn_unconfirmed(kind: str, error: UndecidedError) -> str:
    """Warn that the checker gave up on a result, and return the text for its `unconfirmed`."""
    logging.getLogger("treepack").warning("the %s is not confirmed: the checker %s", kind, error)
    return f"the checker {error}"


def _checked_path(path: FilePath) -> FilePath:
    if not is_path(path):
        raise InputError(f"a {type(path).__name__} is neither a result nor the path of one")
    return path
