"""Making and drawing graphs from Python. The commands `generate` and `draw` call these."""

import logging
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from treepack.coordinator.settings import is_path
from treepack.core import generators
from treepack.core.errors import InputError, UndecidedError, VerificationError
from treepack.core.files import FilePath, check_writable
from treepack.core.formats.inputs import as_graph, is_backend
from treepack.core.formats.patterns import as_pattern
from treepack.core.graph import Graph
from treepack.core.results import Blocks, Packing, Result, pattern_of, patterns_of
from treepack.core.wording import counted, quoted
from treepack.load_and_verify import load_result, verify, warn_unconfirmed
from treepack.request_to_problem import vertex_typed_as

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_log = logging.getLogger("treepack")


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
        The graph that "planted" hides, in place of its first number.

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


def draw(
    graph: Any,
    result: Result | FilePath | None = None,
    *,
    ax: "Axes | None" = None,
    path: FilePath | None = None,
    cost: str | None = None,
    centre: Hashable | None = None,
    size: int | None = None,
    coordinates: bool = True,
    seed: int = 0,
    vertex_cost: str | None = None,
    title: str | bool | None = True,
    legend: Sequence[str] | bool | None = True,
) -> "Figure":
    """Draw a graph, or a packing, a cover or blocks on it. A large graph is drawn in part.

    Parameters
    ----------
    graph : any form of graph that `pack` takes
    result : Packing, Cover, Blocks, or the path of a result file, optional
        It is verified first, since the title repeats its claims.
    ax : Matplotlib Axes, optional
        Draw into these axes, at their present size. Otherwise a new figure fits the picture.
    path : path, optional
        Also save the figure, atomically, to a .png, .svg or .pdf file.
    cost : str, optional
        The column or edge attribute whose values shade the edges. A packing names its own.
    centre : vertex, optional
        Draw the neighbourhood of this vertex.
    size : int, optional
        Draw at most this many vertices, up to 20,000.
    coordinates : bool
        Whether to use the positions that the graph has, such as NetworkX's attribute "pos", or
        those that the labels of a D-Wave chip imply.
    seed : int
        Fixes the layout.
    vertex_cost : str, optional
        The attribute whose values shade the vertices. A packing has its own.
    title : str or bool
        A text replaces the title and the lines below it, and False or None drops them.
    legend : list of str, or bool
        A name for each pattern of a packing, in order. False or None drops the legend.

    Returns
    -------
    matplotlib.figure.Figure
        That of `ax`, or a new one. A notebook shows a new one as a cell's value; pyplot does not
        know of it, so it needs no closing.

    Raises
    ------
    InputError
        If an argument cannot be used, or the result is wrong for the graph.

    Examples
    --------
    >>> import treepack
    >>> graph = treepack.generate("grid", 3, 4)
    >>> figure = treepack.draw(graph, treepack.pack(graph), path="grid.svg")
    >>> figure.axes[0].get_legend().get_texts()[0].get_text()
    'root'
    """
    from matplotlib.axes import Axes

    from treepack.drawing.canvas import paint
    from treepack.drawing.excerpt import LARGEST_SIZE
    from treepack.drawing.picture import scene_of

    if ax is not None and not (isinstance(ax, Axes) and ax.name == "rectilinear"):
        raise InputError(f"ax must be one plain Matplotlib Axes, not a {type(ax).__name__}")
    if size is not None and not (isinstance(size, Integral) and 1 <= size <= LARGEST_SIZE):
        raise InputError(f"the size must be from 1 to {LARGEST_SIZE:,}, not {quoted(size)}")
    if not isinstance(seed, Integral):
        raise InputError(f"the seed must be an integer, not {quoted(seed)}")
    if not isinstance(title, str | bool | None):
        raise InputError(f"the title must be a text, True or False, not {quoted(title)}")
    if path is not None:
        if not is_path(path) or Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"cannot draw to {path}: name a .png, .svg or .pdf file")
        check_writable(path, *filter(is_path, [graph, result]))
    # D-Wave's library names a chip's lattice in the attributes of its NetworkX graph.
    attributes = graph.graph if isinstance(getattr(graph, "graph", None), dict) else None
    backend = getattr(graph, "name", None) if is_backend(graph) else None
    graph, result = checked_inputs(graph, result, cost, vertex_cost)
    middle = None if centre is None else vertex_typed_as(graph, centre)
    texts = (title or False, _checked_legend(legend, result), backend)
    scene = scene_of(graph, result, middle, size, int(seed), bool(coordinates), attributes, *texts)
    return paint(scene, ax, path)


def _checked_legend(legend: Any, result: Result | None) -> Sequence[str] | bool:
    if isinstance(legend, bool | None):
        return bool(legend)
    names = [legend] if isinstance(legend, str) else legend
    if not isinstance(names, Sequence) or not all(isinstance(one, str) and one for one in names):
        raise InputError(f"the legend takes a name for each pattern, not {quoted(legend)}")
    if not isinstance(result, Packing):
        raise InputError("the legend takes names only for the patterns of a packing")
    if len(names) != (count := len(patterns_of(result))):
        has = f"the packing has {counted(count, 'pattern')}"
        raise InputError(f"{has}, but the legend has {counted(len(names), 'name')}")
    return names


def checked_inputs(
    source: Any,
    given: Result | FilePath | None,
    cost: str | None = None,
    vertex_cost: str | None = None,
) -> tuple[Graph, Result | None]:
    """The graph, with the costs to show, and the result as far as that graph confirms it."""
    if not isinstance(vertex_cost, str | None):
        raise InputError(f"--vertex-cost takes the name of an attribute, not {quoted(vertex_cost)}")
    if given is None:
        return as_graph(source, cost, vertex_cost), None
    result = given if isinstance(given, Result) else load_result(given)
    if isinstance(result, Packing):
        graph, result = _with_costs_if_any(source, result, cost, vertex_cost)
    elif (cost, vertex_cost) != (None, None):
        raise InputError("costs are drawn only on a packing or on the graph alone")
    else:
        graph = as_graph(source)
    try:
        verify(graph, result)
    except UndecidedError as error:
        assert not isinstance(result, Blocks)
        result = replace(result, unconfirmed=warn_unconfirmed(result.kind, error))
    except VerificationError as error:
        what = given if is_path(given) else f"the {result.kind}"
        raise InputError(f"cannot draw {what} on {graph.source or 'this graph'}: {error}") from None
    return graph, result


def _with_costs_if_any(
    source: Any, packing: Packing, cost: str | None, vertex_cost: str | None
) -> tuple[Graph, Packing]:
    """The same edges may come without their costs, as in a file that has coordinates instead."""
    own, own_of_vertices = packing.cost_column, packing.vertex_cost_column
    for name, asked in ((own, cost), (own_of_vertices, vertex_cost)):
        if name is not None and asked not in (None, name):
            raise InputError(f"the packing shows its own costs, {quoted(name)}")
    if packing.vertex_costs is not None and vertex_cost is not None:
        raise InputError("the packing shows its own costs of vertices")
    # The packing's own costs are given up one by one, but never those that were asked for.
    edges, vertices = (own or cost, cost), (own_of_vertices or vertex_cost, vertex_cost)
    choices = dict.fromkeys(product(edges, vertices))
    source, errors = (
        list(source) if isinstance(source, Iterator) and len(choices) > 1 else source,
        [],
    )
    for names in choices:
        try:
            graph = as_graph(source, *names)
            break
        except InputError as error:
            errors.append(error)
    else:
        raise errors[0]
    if not errors:
        return graph, packing
    _log.warning("drew the packing without its costs: %s", errors[0])
    dropped: dict[str, Any] = dict.fromkeys(["cost_column", "vertex_cost_column", "vertex_costs"])
    packing = replace(packing, **dropped, max_cost=None, cost=None, dearest=None)
    try:
        verify(graph, packing)
    except (VerificationError, UndecidedError):
        # Its bound may rest on which parts are too expensive, or have no cost.
        by_size = graph.vertex_count // (1 if packing.is_batch else pattern_of(packing).size)
        packing = replace(packing, upper_bound=by_size, certificate={})
    return graph, packing
