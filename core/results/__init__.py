"""Results in the caller's own labels: a packing, a cover, and the blocks of a graph.

The classes are here. The modules hold the answers in ids that they come from, and their exports.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, cast

from treepack.core.errors import InputError
from treepack.core.files import FilePath
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree
from treepack.core.wording import counted

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from treepack.core.graph import Graph


@dataclass(frozen=True)
class GraphSummary:
    """The graph that a result is for. The fingerprint covers its names and edges."""

    vertices: int
    edges: int
    fingerprint: str | None = None

    @classmethod
    def of(cls, graph: Graph) -> GraphSummary:
        return cls(int(graph.vertex_count), int(graph.edge_count), graph.fingerprint)

    def __str__(self) -> str:
        return f"{counted(self.vertices, 'vertex', 'vertices')} and {counted(self.edges, 'edge')}"


@dataclass(frozen=True)
class RunStats:
    """What a run cost.

    `messages` and `bytes` count what vertices sent each other, wherever they lived; `wire_bytes`
    is what crossed between actors. `nodes` gives the number of shards on each node.
    """

    actors: int = 0
    rounds: int = 0
    messages: int = 0
    bytes: int = 0
    seconds: float = 0.0
    nodes: dict[str, int] = field(default_factory=dict)
    recoveries: int = 0
    wire_bytes: int = 0


class Deferred(ABC):
    """Stands in a result's field for a long list, until the field is read."""

    @abstractmethod
    def tolist(self) -> list[Any]: ...


def _make_lists(holder: dict[str, Any], key: str) -> None:
    if isinstance(value := holder[key], Deferred):
        holder[key] = value.tolist()
    elif key == "certificate" and isinstance(value, dict):
        for inner in value:
            _make_lists(value, inner)


class _Conversions:
    """What every result can become. The exporters are slow to import, so they load on first use."""

    if not TYPE_CHECKING:
        # The exporters read `vars(result)`, which leaves a Deferred list as it is.
        def __getattribute__(self, name: str) -> Any:
            fields = object.__getattribute__(self, "__dict__")
            if name in fields:
                _make_lists(fields, name)
            return object.__getattribute__(self, name)

    def save(self, path: FilePath, graph: Any = None) -> None:
        """Write the result atomically: as CSV or GraphML by the extension, otherwise as JSON.

        Only JSON can be loaded and verified again. GraphML holds the whole `graph`, so it needs it.
        """
        from treepack.core.results.output import save_result

        save_result(cast("Result", self), path, graph)

    def to_json(self) -> str:
        """The text of the result file."""
        from treepack.core.results.json_file import result_to_json

        return result_to_json(cast("Result", self))

    def to_table(self) -> pd.DataFrame:
        """A row for each vertex of each copy, of the cover, or of each block."""
        from treepack.core.results.table import data_frame

        return data_frame(cast("Result", self))

    def to_subgraphs(self, graph: Any = None) -> list[nx.Graph]:
        """One NetworkX graph per copy, per block, or per component that the cover leaves.

        Only a packing can do without `graph`. The attributes of a NetworkX graph are copied,
        and of any other graph a packing's costs.
        """
        from treepack.core.results.subgraphs import subgraphs

        return subgraphs(cast("Result", self), graph)

    def __str__(self) -> str:
        from treepack.core.results.summary import summary

        return summary(cast("Result", self))

    def __repr__(self) -> str:
        from treepack.core.results.summary import headline

        return f"<{headline(cast('Result', self))}>"

    def _repr_html_(self) -> str:
        from treepack.core.results.summary import html_summary

        return html_summary(cast("Result", self))


@dataclass(frozen=True, repr=False)
class Packing(_Conversions):
    """Vertex-disjoint copies of a pattern, or of several, and a proved bound on how many fit.

    `copies[i][j]` is the vertex at place j of copy i. For a tree, place 0 is the root, and
    `pattern` gives each place's name under "vertices" and its parent's place under "parent". For a
    packing by `k` it is None, and the children of place j are 2j + 1 and 2j + 2. `k` is None unless
    the tree is T_k. Any other pattern is `patterns[0]`, with its "name", "vertices" and "edges".
    `solver` is an exact solver's own, unchecked claim; `cut_short` says why a run stopped early.
    `unconfirmed` says why the checker gave up on the bound, if it did. The copies are confirmed.

    The copies obey `gap`, `roles` (the only vertices for some places, by the place's name), the
    avoided parts and `max_cost`, and use nothing whose cost is missing or infinite. The bound is
    for such packings. Edges cost their `cost_column`, times any "weights" of the pattern. Vertices
    cost their `vertex_cost_column`, or their `vertex_costs`. `cost` is the total, `costs` has that
    of each copy, and `dearest` is the highest of those. `costs` is None if the packing was loaded
    from a file of format 2. `wanted` is the count asked for.
    A repair has `kept` and `lost` copies of the earlier packing, and `added` ones after the kept.

    In a *batch*, copy i is one of `patterns[pattern_of[i]]`, and each pattern has its own "wanted"
    and "roles". The copies have `used` vertices in all, and `upper_bound` bounds that number.
    """

    kind: ClassVar[str] = "packing"

    k: int | None
    algorithm: str
    effort: str | None
    seed: int
    graph: GraphSummary
    trees: list[list[Hashable]]
    upper_bound: int
    certificate: dict[str, Any]
    run: RunStats
    solver: dict[str, Any] | None = None
    cut_short: str | None = None
    pattern: dict[str, list[Any]] | None = None
    gap: int = 0
    roles: dict[Hashable, list[Hashable]] = field(default_factory=dict)
    avoided_vertices: list[Hashable] = field(default_factory=list)
    avoided_edges: list[list[Hashable]] = field(default_factory=list)
    cost_column: str | None = None
    max_cost: float | None = None
    cost: float | None = None
    dearest: float | None = None
    wanted: int | None = None
    kept: int | None = None
    lost: int | None = None
    added: int | None = None
    unconfirmed: str | None = None
    patterns: list[dict[str, Any]] | None = None
    pattern_of: list[int] | None = None
    used: int | None = None
    vertex_cost_column: str | None = None
    vertex_costs: dict[Hashable, float] | None = None
    # Formats 1 and 2 do not hold these. `replace` drops them, since it may change the copies.
    costs: list[float] | None = field(default=None, init=False, compare=False)

    @property
    def copies(self) -> list[list[Hashable]]:
        """For each copy, the vertex at each place. It is the same list as `trees`."""
        return self.trees

    @property
    def count(self) -> int:
        """The number of copies."""
        return len(vars(self)["trees"])

    @property
    def is_batch(self) -> bool:
        """Whether it was asked for with `patterns`, even with only one."""
        return self.used is not None

    @property
    def optimal(self) -> bool:
        """Whether the bound proves that no packing is larger, unless that is `unconfirmed`.

        It says nothing about the cost.
        """
        return (self.used if self.is_batch else self.count) == self.upper_bound

    def embeddings(self) -> list[dict[Hashable, Hashable]]:
        """For each copy, the vertex at each place, as minorminer and Qiskit take them."""
        from treepack.core.results.naming import copy_patterns

        pairs = zip(copy_patterns(self), self.copies, strict=True)
        return [dict(zip(pattern.vertices, copy, strict=True)) for pattern, copy in pairs]


@dataclass(frozen=True, repr=False)
class Cover(_Conversions):
    """Vertices that meet every copy of a pattern, and a proved bound on how few can do so.

    `k`, `pattern` and `patterns` state the pattern, as those of a Packing do.
    `solver` is an exact solver's own, unchecked claim; `cut_short` says why a run stopped early.
    `unconfirmed` says why the checker gave up, if it did: then a copy may survive the cover.
    """

    kind: ClassVar[str] = "cover"

    k: int | None
    algorithm: str
    effort: str | None
    seed: int
    graph: GraphSummary
    cover: list[Hashable]
    lower_bound: int
    certificate: dict[str, Any]
    run: RunStats
    solver: dict[str, Any] | None = None
    cut_short: str | None = None
    pattern: dict[str, list[Any]] | None = None
    unconfirmed: str | None = None
    patterns: list[dict[str, Any]] | None = None

    @property
    def count(self) -> int:
        """The number of vertices in the cover."""
        return len(vars(self)["cover"])

    @property
    def optimal(self) -> bool:
        """Whether the bound proves that no cover is smaller. This one may be `unconfirmed`."""
        return self.count == self.lower_bound


@dataclass(frozen=True, repr=False)
class Blocks(_Conversions):
    """The blocks of a graph. A bridge is a block of two, and an isolated vertex is in none.

    `paths` are the maximal paths of bridges whose inner vertices have degree 2.
    """

    kind: ClassVar[str] = "blocks"

    algorithm: str
    seed: int
    graph: GraphSummary
    blocks: list[list[Hashable]]
    cut_vertices: list[Hashable]
    bridges: list[list[Hashable]]
    paths: list[list[Hashable]]
    run: RunStats

    @property
    def count(self) -> int:
        """The number of blocks."""
        return len(vars(self)["blocks"])


Result: TypeAlias = Packing | Cover | Blocks


def patterns_of(result: Packing | Cover) -> list[Pattern]:
    """What was packed or covered, with any weights. Only a batch may state several patterns."""
    if result.patterns is None:
        return [_tree_of(result)]
    if result.k is not None or result.pattern is not None:
        raise InputError('a result with "patterns" cannot have "k" or "pattern" too')
    if not result.patterns:
        raise InputError('"patterns" is empty')
    if len(result.patterns) > 1 and getattr(result, "used", None) is None:
        raise InputError(
            f"the result has {len(result.patterns):,} patterns, so it must be a packing that "
            'states "used", the number of vertices in its copies'
        )
    return [
        Pattern.of_edges(
            one["vertices"], one["edges"], one.get("name"), _weights(one, len(one["edges"]))
        )
        for one in result.patterns
    ]


def pattern_of(result: Packing | Cover) -> Pattern:
    """Raises InputError unless the result states just one pattern."""
    if len(patterns := patterns_of(result)) > 1:
        raise InputError(f"the result is a batch of {len(patterns):,} patterns, not of one")
    return patterns[0]


def _tree_of(result: Packing | Cover) -> Pattern:
    if result.pattern is None:
        return binary_tree(result.k)
    pattern = Pattern.of_parents(result.pattern["parent"], result.pattern["vertices"])
    if not pattern.is_tree:
        raise InputError('"pattern" has no edge; a single vertex goes in "patterns", of format 3')
    if result.k not in (None, pattern.k):
        raise InputError(f'"k" is {result.k}, but "pattern" is not T_{result.k} in heap order')
    weights = _weights(result.pattern, len(pattern.edges))
    return replace(pattern, weights=weights) if weights else pattern


def _weights(stated: dict[str, Any], edges: int) -> tuple[float, ...]:
    if (weights := stated.get("weights")) is not None and len(weights) != edges:
        raise InputError(f'"weights" must hold a number for each of {counted(edges, "edge")}')
    return tuple(weights or ())
