"""What an algorithm hands back, in vertex ids. Results add names, and are checked."""

from dataclasses import dataclass, field
from typing import Any

from treepack.core.arrays import Array


@dataclass(frozen=True)
class PackingAnswer:
    """`trees` has a row for each copy, with the id at each of the pattern's places."""

    trees: Array
    upper_bound: int
    certificate: dict[str, Any] = field(default_factory=dict)
    solver: dict[str, Any] | None = None
    cut_short: str | None = None
    # Whether the algorithm promises that no further copy fits, which the checker then tests.
    maximal: bool = False
    unconfirmed: str | None = None  # why the checker gave up


@dataclass(frozen=True)
class BatchAnswer:
    """The same for a Batch. Each pattern has an array of `copies`, with any kept ones first.

    `upper_bound` is on the vertices that they use.
    """

    copies: tuple[Array, ...]
    upper_bound: int
    certificate: dict[str, Any] = field(default_factory=dict)
    cut_short: str | None = None
    # No further copy fits of any pattern that has fewer than are wanted.
    maximal: bool = False
    unconfirmed: str | None = None

    @property
    def used(self) -> int:
        return sum(copies.size for copies in self.copies)


@dataclass(frozen=True)
class CliqueProof:
    """Dual values on cliques and stars, with a packing of their own.

    docs/reference/certificates.md has the rule.

    Clique i is `members[starts[i]:starts[i + 1]]`. `star_weights` has one per vertex, or none.
    """

    scale: int
    starts: Array
    members: Array
    weights: Array
    star_weights: Array
    trees: Array


@dataclass(frozen=True)
class CoverAnswer:
    """`cover` holds ids. The packing `trees` proves `lower_bound`, with any `cliques`."""

    cover: Array
    trees: Array
    lower_bound: int
    cliques: CliqueProof | None = None
    solver: dict[str, Any] | None = None
    cut_short: str | None = None
    unconfirmed: str | None = None  # why the checker gave up


@dataclass(frozen=True)
class BlocksAnswer:
    """Block i is `block_vertices[block_starts[i]:block_starts[i + 1]]`; paths go the same way."""

    block_starts: Array
    block_vertices: Array
    cut_vertices: Array
    bridges: Array
    path_starts: Array
    path_vertices: Array
