"""The default block algorithm: O(m) memory, and O(log² n) rounds on any diameter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from treepack.actors.blocks import paths, skeleton
from treepack.actors.blocks.numbering import ORDER, Number
from treepack.actors.blocks.state import BLOCK, CUT, HEAD
from treepack.actors.common.components import FOREST
from treepack.coordinator.components import find_components
from treepack.coordinator.run import Algorithm, Run
from treepack.core.arrays import Array
from treepack.core.errors import RunError
from treepack.core.graph.edges import pair_keys
from treepack.core.results.answers import BlocksAnswer


@dataclass(frozen=True)
class FindBlocks(Algorithm[BlocksAnswer]):
    """Blocks, cut vertices, bridges and the paths P_qs, from a numbered spanning forest."""

    def stored_options(self) -> dict[str, Any]:
        return {"algorithm": "FindBlocks"}

    def memory(self, vertices: int, edges: int) -> int:
        return 260 * vertices + 40 * edges

    def run_phases(self, run: Run) -> None:
        self.find_blocks(run)
        find_paths(run)

    def find_blocks(self, run: Run) -> None:
        """Fill the columns `block`, `head` and `cut`."""
        with run.stage(BLOCK, HEAD, CUT):
            with run.stage(skeleton.SKELETON, skeleton.TIED, ORDER):
                find_components(run, BLOCK, spanning=True)
                run.phase(Number(links=FOREST))
                run.phase(skeleton.CompareNumbers())
                run.phase(skeleton.WidenReach())
                run.phase(skeleton.TieToParent())
            find_components(run, BLOCK, links=skeleton.SKELETON)
            run.phase(skeleton.FindHeads())

    def collect(self, run: Run, cut_short: str | None) -> BlocksAnswer:
        """Group what the vertices know, in an order that depends on the graph alone.

        A block's ids are in increasing order, and a path begins at its lower end. Both kinds of
        list are sorted by their first two ids, which no two of them share.
        """
        if cut_short:
            raise RunError(f"{cut_short.rstrip('.')}; blocks have no partial answer")
        block, head, cut, path = map(run.column, (BLOCK, HEAD, CUT, paths.PATH))
        block_starts, block_vertices = _blocks(block, head)
        pairs = block_starts[:-1][np.diff(block_starts) == 2]
        bridges = np.column_stack([block_vertices[pairs], block_vertices[pairs + 1]])
        cut_vertices = np.flatnonzero(cut).astype(np.int32)
        return BlocksAnswer(
            block_starts, block_vertices, cut_vertices, bridges, *_paths(path, bridges)
        )


def find_paths(run: Run) -> None:
    """Fill the column `path`, if any path has an inner vertex. The cut vertices must be known."""
    with run.stage(paths.PATH):
        if run.phase(paths.LinkInnerVertices())[paths.INNER]:
            run.phase(Number(links=paths.BETWEEN_INNER))
            run.phase(paths.NotePaths())


def _blocks(block: Array, head: Array) -> tuple[Array, Array]:
    members = np.flatnonzero(block >= 0)
    leaders = np.flatnonzero((block == np.arange(len(block))) & (head >= 0))
    entries = np.append(pair_keys(block[members], members), pair_keys(leaders, head[leaders]))
    entries.sort(kind="stable")  # quick where one block holds most of the vertices
    starts = np.append(np.flatnonzero(np.diff(entries >> 32, prepend=-1)), len(entries))
    return _sorted_lists(starts, entries.astype(np.int32))


def _paths(path: Array, bridges: Array) -> tuple[Array, Array]:
    inner = np.flatnonzero(path[:, paths.NAME] >= 0)
    inner = inner[np.argsort(pair_keys(path[inner, paths.NAME], path[inner, paths.POSITION]))]
    firsts = inner[path[inner, paths.POSITION] == 0]
    counts = path[firsts, paths.INNER_COUNT]
    lasts = inner[np.cumsum(counts) - 1]
    alone = bridges[(path[bridges, paths.NAME] < 0).all(axis=1)]
    ends = np.column_stack([path[firsts, paths.PREVIOUS], path[lasts, paths.NEXT]])
    ends = np.concatenate([ends, alone])
    starts = _starts(np.concatenate([counts + 2, np.full(len(alone), 2)]))

    vertices = np.empty(starts[-1], np.int32)
    vertices[starts[:-1]], vertices[starts[1:] - 1] = ends.min(axis=1), ends.max(axis=1)
    which = np.repeat(np.arange(len(firsts)), counts)
    position, backward = path[inner, paths.POSITION], ends[which, 0] > ends[which, 1]
    vertices[starts[which] + np.where(backward, counts[which] - position, position + 1)] = inner
    return _sorted_lists(starts, vertices)


def _sorted_lists(starts: Array, vertices: Array) -> tuple[Array, Array]:
    order = np.argsort(pair_keys(vertices[starts[:-1]], vertices[starts[:-1] + 1]))
    lengths = np.diff(starts)[order]
    new_starts = _starts(lengths)
    shift = np.repeat(starts[order] - new_starts[:-1], lengths)
    return new_starts, vertices[shift + np.arange(len(vertices))]


def _starts(lengths: Array) -> Array:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
