"""The three problems: packing, covering and blocks."""

import os
from typing import Any, Literal, TypeAlias, cast

from treepack.coordinator.settings import Settings
from treepack.core.files import FilePath, check_writable
from treepack.core.pattern import binary_tree
from treepack.core.results import Blocks, Cover, Packing
from treepack.jobs import Job
from treepack.solving import solve

Actors: TypeAlias = int | Literal["auto", "vertex"]
Effort: TypeAlias = Literal["fast", "normal", "thorough"]


def pack(
    graph: Any,
    k: int | None = None,
    *,
    pattern: Any = None,
    algorithm: Literal["auto", "greedy", "paper", "exact"] = "auto",
    effort: Effort = "normal",
    seed: int = 0,
    actors: Actors = "auto",
    threads: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: FilePath | None = None,
    trace: FilePath | None = None,
) -> Packing:
    """Pack many vertex-disjoint copies of a tree into a graph, and bound how many fit.

    The tree is given by `k` or by `pattern`, and is T_1 without either. A copy need not be induced.

    Parameters
    ----------
    graph : path, Graph, NetworkX graph, SciPy sparse matrix, (m, 2) array or edge DataFrame
        It is not changed. Directions, weights, loops and repeated edges are ignored.
    k : int, optional
        Pack T_k, the perfect binary tree of this height, from 1 to 12. It has 2^(k+1) - 1 vertices.
    pattern : "path:N", "star:N", "tree:D,H", or a tree in any form of `graph`, optional
        Pack this tree: a path of N vertices, a star of N leaves, the perfect D-ary tree of height
        H, or your own. The first vertex of that is its root. A packing's `pattern` will do too.
    algorithm : "auto", "greedy", "paper" or "exact"
        "paper" runs the paper's Algorithm 3.4 or 3.5, for k = 1 or 2. "exact" is a central solver
        for small graphs.
    effort : "fast", "normal" or "thorough"
        How much work "auto" does. Each is a fixed amount, not a time.
    seed : int
        The graph, the options above and the seed fix the answer, wherever it is computed.
    actors : int, "auto" or "vertex"
        How many Ray actors host the vertices. 0 runs in this process, "vertex" gives each vertex
        an actor, and "auto" starts Ray only where it pays.
    threads : int, optional
        The cores that one machine may use. The default is all that the process is allowed.
    address : str, optional
        A running Ray cluster. A Ray session that the caller started is used and left running.
    time_limit : float, optional
        Seconds after which the best answer so far is returned, with `cut_short` set. Ctrl-C has
        the same effect.
    checkpoint : path, optional
        A folder where the run is saved, and from which the same call resumes.
    trace : path, optional
        A JSON Lines file that records each round.

    Returns
    -------
    Packing
        In the graph's own labels. It has passed the checker.

    Raises
    ------
    InputError
        If the graph, the pattern or an option cannot be used.
    RunError
        If the run cannot finish.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> packing = treepack.pack(nx.path_graph("abcdef"))
    >>> packing.count, packing.upper_bound, packing.optimal
    (2, 2, True)
    >>> [(root, sorted(leaves)) for root, *leaves in packing.trees]
    [('b', ['a', 'c']), ('e', ['d', 'f'])]
    >>> treepack.pack(nx.cycle_graph(9), pattern="path:4")
    <Packing of path:4: 2 trees, optimal>
    """
    if trace is not None and isinstance(pattern, str | os.PathLike):
        check_writable(trace, pattern)
    settings = Settings(actors, address, seed, time_limit, checkpoint, trace, threads=threads)
    return cast(Packing, solve(graph, Job.asked("pack", algorithm, k, pattern, effort), settings))


def cover(
    graph: Any,
    k: int = 1,
    *,
    algorithm: Literal["auto", "greedy", "exact"] = "auto",
    effort: Effort = "normal",
    seed: int = 0,
    actors: Actors = "auto",
    threads: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: FilePath | None = None,
    trace: FilePath | None = None,
) -> Cover:
    """Find few vertices that meet every copy of T_k, and bound how few can do so.

    The parameters and errors are those of `pack`, but for `pattern` and the paper's algorithms.

    Returns
    -------
    Cover
        In the graph's own labels. It has passed the checker, unless the checker's search for a
        surviving copy gave up, which is logged as a warning.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> cover = treepack.cover(nx.star_graph(5))
    >>> cover.cover, cover.lower_bound, cover.optimal
    ([0], 1, True)
    """
    settings = Settings(actors, address, seed, time_limit, checkpoint, trace, threads=threads)
    return cast(Cover, solve(graph, Job("cover", algorithm, binary_tree(k), effort), settings))


def blocks(
    graph: Any,
    *,
    algorithm: Literal["auto", "paper"] = "auto",
    seed: int = 0,
    actors: Actors = "auto",
    threads: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: FilePath | None = None,
    trace: FilePath | None = None,
) -> Blocks:
    """Find the blocks of a graph, with its cut vertices, bridges and paths of bridges.

    A block is a maximal connected subgraph that has an edge and no cut vertex of its own. "auto"
    follows Tarjan and Vishkin. "paper" is Algorithm 3.3, whose routing tables grow with the graph.
    The other parameters are those of `pack`.

    Returns
    -------
    Blocks
        In the graph's own labels. They have passed the checker.

    Raises
    ------
    RunError
        Also at the time limit, since unfinished blocks are not an answer.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> found = treepack.blocks(nx.lollipop_graph(3, 2))
    >>> sorted(map(sorted, found.blocks)), sorted(found.cut_vertices)
    ([[0, 1, 2], [2, 3], [3, 4]], [2, 3])
    """
    settings = Settings(actors, address, seed, time_limit, checkpoint, trace, threads=threads)
    return cast(Blocks, solve(graph, Job("blocks", algorithm), settings))
