"""Packing in the terms of D-Wave's tools. None of them is imported."""

import math
from collections.abc import Hashable
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from treepack.coordinator.settings import is_number
from treepack.core.errors import InputError
from treepack.core.formats.patterns import as_pattern
from treepack.pack_cover_blocks import pack


def find_multiple_embeddings(
    S: Any,
    T: Any,
    *,
    max_num_emb: int | float | None = None,
    one_to_iterable: bool = False,
    seed: int | np.random.Generator | np.random.RandomState | None = None,
    timeout: float | None = None,
    use_filter: bool = True,
    shuffle_all_graphs: bool = False,
    **options: Any,
) -> list[dict[Hashable, Any]]:
    """Find many disjoint embeddings of a graph, as minorminer's function of this name does.

    It fits `embedder=` of D-Wave's `ParallelEmbeddingComposite`.

    Parameters
    ----------
    S : a pattern of `pack`
        The source graph. It may be disconnected, and each of its vertices gets one vertex of T.
    T : a graph of `pack`
        The target graph.
    max_num_emb : int, optional
        The most embeddings that are wanted. Unlike in minorminer, the default is all.
    one_to_iterable : bool
        Whether each vertex of T comes in a tuple, as a chain of one.
    seed : int or a NumPy generator, optional
        Fixes the answer. The default is 0.
    timeout : float, optional
        The `time_limit` of `pack`.
    use_filter, shuffle_all_graphs
        These steer minorminer's search, and have no effect.
    **options
        Other keywords of `pack`, such as `gap`, `avoid` and `cost`.

    Returns
    -------
    list of dict
        For each embedding, the vertex of T for each vertex of S. It is empty if none fits, or if
        S has no vertex.

    Raises
    ------
    InputError
        If S, T or an option cannot be used.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> found = treepack.find_multiple_embeddings(nx.path_graph("abc"), nx.path_graph(6))
    >>> sorted(embedding["b"] for embedding in found)
    [1, 4]
    """
    if isinstance(S, nx.Graph | list | dict) and not S:
        return []
    try:
        pattern = as_pattern(S)
    except InputError as error:
        raise InputError(f"cannot embed S: {error}") from None
    if foreign := sorted(options.keys() & {"embedder", "embedder_kwargs"}):
        raise InputError(f"{foreign[0]} is for minorminer's search; give options of `pack` instead")
    limits = {"count": max_num_emb, "time_limit": timeout}
    for option, limit in limits.items():
        if is_number(limit, Real) and limit <= 0:
            return []
        if limit is not None and not (is_number(limit, Real) and limit == math.inf):
            options[option] = limit
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        seed = int.from_bytes(seed.bytes(4))
    embeddings = pack(T, pattern=pattern, seed=0 if seed is None else seed, **options).embeddings()
    if one_to_iterable:
        return [{place: (vertex,) for place, vertex in one.items()} for one in embeddings]
    return embeddings
