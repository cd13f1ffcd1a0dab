"""Algorithm 3.3: blocks from routing tables, and a look at one vertex's table."""

from dataclasses import dataclass
from typing import Any

from treepack.actors.blocks import routing
from treepack.actors.blocks.state import BLOCK, CUT, HEAD
from treepack.coordinator.blocks.pipeline import FindBlocks
from treepack.coordinator.run import Algorithm, Answer_co, Run
from treepack.core.arrays import Array
from treepack.core.errors import InputError, RunError
from treepack.core.results.answers import BlocksAnswer


class _KeepsTables(Algorithm[Answer_co]):
    """The memory that routing tables need. At worst, as on a star, one round carries them all."""

    advice = (
        "the routing tables of Algorithm 3.3 grow with the square of the vertex count; "
        "the default algorithm (--algorithm auto) finds the same blocks without them"
    )

    def memory(self, vertices: int, edges: int) -> int:
        """Per route, 6 bytes in Tab and 10 in the outbox while it grows."""
        return 16 * vertices**2 + FindBlocks().memory(vertices, edges)

    def memory_per_shard(self, vertices: int, edges: int) -> int:
        """Every shard may hear every route: 5 bytes, in up to five copies on the way."""
        return 25 * vertices**2


@dataclass(frozen=True)
class PaperBlocks(_KeepsTables[BlocksAnswer], FindBlocks):
    """The same answer as FindBlocks, from at most n rounds of refreshing and broadcasting."""

    def stored_options(self) -> dict[str, Any]:
        return {"algorithm": "PaperBlocks"}

    def find_blocks(self, run: Run) -> None:
        with run.stage(BLOCK, HEAD, CUT):
            _broadcast(run, run.vertex_count)
            run.phase(routing.NameBlocks(vertex_count=run.vertex_count))


@dataclass(frozen=True)
class RoutingTable(_KeepsTables[Array]):
    """Tab(vertex) after `round` broadcasts, or after the last.

    The answer has a row (origin, hops, first hop, the neighbour it came from) for each route.
    """

    vertex: int
    round: int | None = None

    def stored_options(self) -> dict[str, Any]:
        return {"algorithm": "RoutingTable", "vertex": self.vertex, "round": self.round}

    def run_phases(self, run: Run) -> None:
        _broadcast(run, run.vertex_count if self.round is None else self.round)
        run.phase(routing.ShowTable(vertex_count=run.vertex_count, vertex=self.vertex))

    def collect(self, run: Run, cut_short: str | None) -> Array:
        if cut_short:
            raise RunError(f"no table was read: {cut_short}")
        return run.column(routing.SHOWN)[:, 1:]


def _broadcast(run: Run, most_hops: int) -> None:
    if run.vertex_count > routing.MOST_VERTICES:
        raise InputError(
            f"a routing table holds {routing.MOST_VERTICES:,} vertices, not {run.vertex_count:,}: "
            + _KeepsTables.advice
        )
    most_hops = min(most_hops, run.vertex_count - 1)
    run.phase(routing.Broadcast(vertex_count=run.vertex_count, most_hops=most_hops))
