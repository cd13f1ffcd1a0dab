"""What a checkpoint must have in common with a run in order to serve it, as its header says that.

Every release compares the same keys and texts, so none of them may change.
"""

import hashlib
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

import treepack
from treepack.coordinator.run import Algorithm
from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.problem import Batch, Problem
from treepack.core.source_digest import source_digest


def describe_run(graph: Graph, algorithm: Algorithm[Any], seed: int) -> dict[str, Any]:
    """All that fixes the state after each phase. It is the start of a header."""
    options = algorithm.stored_options()
    if isinstance(problem := options.pop("problem", None), Batch):
        options |= _batch_texts(graph, problem)
    elif problem:
        options |= _pattern_texts(problem.pattern.centred)
        options |= _constraint_texts(graph, problem) if problem.is_constrained else {}
    return {
        "graph": graph.fingerprint,
        "options": {name: str(value) for name, value in {**options, "seed": seed}.items()},
        "programs": programs_digest(),
        "release": treepack.__version__,
    }


def programs_digest() -> str:
    """A digest of the code that gives messages, Tab and the journal their meaning.

    It tells one build from another, since installs from a repository share a version number.
    """
    return source_digest("actors", "coordinator", "core.solvers", "core.pattern")


def _batch_texts(graph: Graph, batch: Batch) -> dict[str, Any]:
    """The texts of its problems, side by side where they differ."""
    each = [
        _pattern_texts(one.pattern.centred) | _constraint_texts(graph, one)
        for one in batch.problems
    ]
    texts = {key: [str(own[key]) for own in each] for key in each[0]}
    joined = {key: " + ".join(own if len(set(own)) > 1 else own[:1]) for key, own in texts.items()}
    return joined | {"k": "none", "pattern": " + ".join(texts["pattern"])}


def _pattern_texts(centred: Pattern) -> dict[str, Any]:
    # The first release compares only k, and so must not take up the copies of another pattern.
    k = None if centred.roles else centred.k
    return {"k": k or "none", "pattern": _shape_text(centred)}


def _constraint_texts(graph: Graph, problem: Problem) -> dict[str, Any]:
    roles = [part for place, ids in sorted(problem.roles.items()) for part in ([place], ids)]
    avoided = (problem.avoided_vertices, problem.avoided_edges)
    costs = graph.cost_chunks() if problem.cost is not None else ()
    # Under keys of their own, these would match any checkpoint of a release that had none.
    further = [np.array(problem.pattern.centred.weights)]
    further += [] if problem.vertex_costs is None else [np.array([np.nan]), problem.vertex_costs]
    kept = problem.kept
    return {
        "gap": problem.gap,
        "roles": _digest(np.asarray(part, np.int64) for part in roles),
        "avoid": _digest(np.unique(part.astype(np.int64), axis=0) for part in avoided),
        "costs": _digest(chain((values for _, values in costs), further), parted=False),
        "max-cost": problem.max_cost,
        "count": problem.count,
        "keep": _digest(() if kept is None else [kept.astype(np.int64)]),
        "earlier certificate": _digest(map(np.asarray, problem.earlier_certificate.values())),
    }


def _digest(arrays: Iterable[Array], parted: bool = True) -> str:
    """Unless `parted`, it does not matter where one array ends and the next begins."""
    digest = hashlib.blake2b(digest_size=6)
    for array in arrays:
        digest.update(array.tobytes() + (str(array.shape).encode() if parted else b""))
    return digest.hexdigest()


def _shape_text(pattern: Pattern) -> str:
    """Brief, and the same for two centred patterns only if their places are joined alike."""
    if pattern.is_general:
        # A path that keeps its order of places must not get the text of one that is centred.
        family = None if pattern.is_tree else pattern.family
        return family or f"of {pattern.size} vertices and edges {_text_digest(pattern.edges)}"
    if pattern.family:
        return pattern.family
    if pattern.largest_degree == 2:
        return f"path:{pattern.size}"
    return f"of {pattern.size} vertices and shape {_text_digest(pattern.tree.parent)}"


def _text_digest(value: object) -> str:
    return hashlib.blake2b(str(value).encode(), digest_size=4).hexdigest()
