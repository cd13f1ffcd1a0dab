"""The public functions `pack`, `cover` and `blocks`."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, cast

from treepack.coordinator.settings import Settings
from treepack.core.errors import RunError
from treepack.core.files import FilePath
from treepack.core.forks import has_inherited_ray
from treepack.core.results import Blocks, Cover, Packing, Result
from treepack.job import Job
from treepack.progress import Watching, watching
from treepack.request import Request
from treepack.run_job import check_paths, solve

Actors: TypeAlias = int | Literal["auto", "vertex"]
Effort: TypeAlias = Literal["fast", "normal", "thorough", "endless"]
Roles: TypeAlias = Mapping[Any, Iterable[Hashable]] | FilePath | None


def pack(
    graph: Any,
    k: int | None = None,
    *,
    pattern: Any = None,
    patterns: Iterable[tuple[Any, int | None]] | None = None,
    gap: int = 0,
    roots: Iterable[Hashable] | FilePath | None = None,
    roles: Roles | Sequence[Roles] = None,
    avoid: Iterable[Any] | FilePath | None = None,
    cost: str | int | None = None,
    max_cost: float | None = None,
    vertex_cost: str | Mapping[Any, float | None] | os.PathLike[str] | None = None,
    pattern_weight: str | None = None,
    count: int | None = None,
    keep: Packing | FilePath | None = None,
    algorithm: Literal["auto", "greedy", "paper", "exact"] = "auto",
    effort: Effort = "normal",
    seed: int = 0,
    actors: Actors = "auto",
    threads: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: FilePath | None = None,
    trace: FilePath | None = None,
    progress: Watching = False,
) -> Packing:
    """Pack many vertex-disjoint copies of a pattern into a graph, and bound how many fit.

    The pattern is given by `k` or by `pattern`, and several by `patterns`. Without any, those of
    `keep` apply, or else T_1. A copy need not be induced. The constraints, from `gap` to `keep`, go
    in any combination. No copy uses a part of a chip that its vendor marks as dead.

    Parameters
    ----------
    graph : path, Graph, NetworkX graph, SciPy sparse matrix, edge DataFrame, pairs, and more
        It is not changed. Directions, loops and repeats are ignored, as are weights without `cost`.
    k : int, optional
        Pack T_k, the perfect binary tree of this height, from 1 to 12. It has 2^(k+1) - 1 vertices.
    pattern : a family, or any graph in any form of `graph`, optional
        "path:N", "cycle:N" and "clique:N" have N vertices, "star:N" has N leaves, "grid:R,C" is a
        square lattice, and "tree:D,H" the perfect D-ary tree of height H. A graph of your own may
        have 1,024 vertices, and need not be connected. Its first vertex is its root. A result's
        `pattern` or `patterns[0]` will do too.
    patterns : list of (pattern, int or None), optional
        A batch: several patterns at once, with at most so many copies of each, or with None as many
        as fit. First the most vertices in copies, then the least cost. It excludes `count`.
    gap : int
        Vertices of different copies are more than this many edges apart, in the whole graph.
    roots : iterable of vertices, or path, optional
        The only vertices that may be roots, which lie at the first place of the pattern.
    roles : {place: iterable of vertices}, or path, optional
        The only vertices for each place that it names. Other places are free. With `patterns`, a
        list with the roles of each in turn, or None.
    avoid : iterable of vertices and pairs, or path, optional
        Vertices and edges that no copy uses. A pair that is itself a vertex is that vertex.
    cost : str or int, optional
        The column or attribute with each edge's cost. First the most copies, then the least cost.
    max_cost : float, optional
        No copy uses an edge that costs more, before any weight.
    vertex_cost : str, {vertex: cost}, pandas Series or pathlib.Path, optional
        The attribute with each vertex's cost, the costs themselves, or a file of them. A copy also
        costs the sum over its vertices. No copy uses a vertex or an edge that has no finite cost.
    pattern_weight : str, optional
        The attribute of the pattern's edges by which the cost of the edge under each is multiplied.
    count : int, optional
        Only so many copies are wanted: with costs, the cheapest.
    keep : Packing or path, optional
        An earlier packing to repair. Its copies stay if they are valid under this call's
        constraints, and new ones go around them.
    algorithm : "auto", "greedy", "paper" or "exact"
        "paper" runs the paper's Algorithm 3.4 or 3.5, for k = 1 or 2. "exact" is a central solver
        for small graphs. These two take no constraints.
    effort : "fast", "normal", "thorough" or "endless"
        How much work "auto" does. The first three are fixed amounts, not times. "endless" searches
        on until the bound is met, `time_limit` ends or Ctrl-C comes.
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
    progress : bool or function, optional
        True shows a line of progress on standard error. A function gets a `Progress` each round.

    Returns
    -------
    Packing
        In the graph's own labels. It has passed the checker, unless the checker's search behind
        the bound gave up, which `unconfirmed` then says.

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
    >>> [(root, sorted(leaves)) for root, *leaves in packing.copies]
    [('b', ['a', 'c']), ('e', ['d', 'f'])]
    >>> treepack.pack(nx.cycle_graph(9), pattern="path:4")
    <Packing of path:4: 2 trees, optimal>
    >>> treepack.pack(nx.grid_2d_graph(4, 4), pattern="cycle:4")
    <Packing of cycle:4: 4 copies, optimal>
    >>> batch = treepack.pack(nx.lollipop_graph(3, 4), patterns=[("cycle:3", 1), ("path:2", None)])
    >>> batch.pattern_of, batch.used, batch.optimal
    ([0, 1, 1], 7, True)
    """
    constraints = gap, roots, roles, avoid, cost, max_cost, count, keep
    request = Request(*constraints, patterns, vertex_cost, pattern_weight=pattern_weight)
    settings = Settings(actors, address, seed, time_limit, checkpoint, trace, threads=threads)
    check_paths(graph, pattern, request, settings)
    job = Job.asked("pack", algorithm, k, pattern, effort, request)
    return cast(Packing, _watched(graph, job, settings, progress))


def cover(
    graph: Any,
    k: int | None = None,
    *,
    pattern: Any = None,
    algorithm: Literal["auto", "greedy", "exact"] = "auto",
    effort: Effort = "normal",
    seed: int = 0,
    actors: Actors = "auto",
    threads: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: FilePath | None = None,
    trace: FilePath | None = None,
    progress: Watching = False,
) -> Cover:
    """Find few vertices that meet every copy of a pattern, and bound how few can do so.

    The parameters and errors are those of `pack`, but for the constraints and the paper's
    algorithms. A cover of "path:2" is a vertex cover.

    Returns
    -------
    Cover
        In the graph's own labels. It has passed the checker, unless the checker's search for a
        surviving copy gave up, which `unconfirmed` then says.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> cover = treepack.cover(nx.star_graph(5))
    >>> cover.cover, cover.lower_bound, cover.optimal
    ([0], 1, True)
    >>> treepack.cover(nx.path_graph(9), pattern="path:4")
    <Cover of path:4: 2 vertices, optimal>
    """
    settings = Settings(actors, address, seed, time_limit, checkpoint, trace, threads=threads)
    check_paths(graph, pattern, Request(), settings)
    job = Job.asked("cover", algorithm, k, pattern, effort)
    return cast(Cover, _watched(graph, job, settings, progress))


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
    progress: Watching = False,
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
    return cast(Blocks, _watched(graph, Job("blocks", algorithm), settings, progress))


def _watched(graph: Any, job: Job, settings: Settings, progress: Watching) -> Result:
    with watching(progress, len(job.batch) > 1) as watch:
        return solve(graph, job, replace(settings, progress=watch and _guarded(watch, settings)))


def _guarded(watch: Callable[[Any], None], settings: Settings) -> Callable[[Any], None]:
    """If the callback forks, the child may go on with the run only if they share nothing."""
    owner = os.getpid()

    def guarded(last: Any) -> None:
        watch(last)
        on_ray = has_inherited_ray() and settings.actors != 0
        if os.getpid() != owner and (on_ray or settings.checkpoint or settings.trace):
            raise RunError(
                "a forked process cannot go on with a run that has actors, a checkpoint or a "
                "trace: they belong to its parent"
            )

    return guarded
