"""Algorithms 3.4 and 3.5: the paper's packings of T_1 and T_2, which begin from the blocks."""

from dataclasses import dataclass
from typing import Any

from treepack.actors.blocks.numbering import Number
from treepack.actors.common.components import COMPONENT, FOREST
from treepack.actors.common.sizing import BOUND
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.state import COPIES, InheritCopies
from treepack.actors.paper import cycles, detours, ears
from treepack.actors.paper.census import INSIDE, LARGEST_BLOCK, Census
from treepack.actors.paper.claim import Claim
from treepack.actors.paper.g3 import ROWS_TO_READ, SeekG3, Sift, Withdraw
from treepack.actors.paper.hang import HANGING, HUNG, Hang
from treepack.actors.paper.lines import LINE, ON_LINES, CutLines, LayPaths
from treepack.coordinator.blocks.pipeline import FindBlocks, find_blocks, find_paths
from treepack.coordinator.blocks.routing import PaperBlocks, find_blocks_by_routing
from treepack.coordinator.components import choose_components, find_components
from treepack.coordinator.packing.answer import best_copies
from treepack.coordinator.packing.bound import best_bound
from treepack.coordinator.packing.state import add_copies
from treepack.coordinator.run import Algorithm, Run
from treepack.core.pattern.families import binary_tree, tree_size
from treepack.core.results.answers import PackingAnswer

# Routing tables take n² memory and n·m time. The limits are fixed, so that the answer is the same
# on every machine.
_TABLE_VERTICES = 5_000
_TABLE_WORK = 500_000_000
# Few centres search at first: in a dense graph, they use up the vertices before the others must.
_FIRST_SHARE = 1 / 64
# The rows that one search reads beyond one per arc, which bounds the letters under way.
_SEARCH_ROWS = 2_000_000
# How far a detour may stray from its cycle, which bounds the rounds of one pass.
_DETOUR_DEPTH = 128
# Every other pass goes round hubs, for long detours. The rest go through them, for many.
_FAN = 4
_MOST_PASSES = 64
# Lengthening ends after this many passes in a row that each add under one part in _SLOW.
# The last of them looks at the whole block.
_PATIENCE, _SLOW = 3, 200


@dataclass(frozen=True)
class PaperPack(Algorithm[PackingAnswer]):
    """Algorithm 3.4 for k = 1, and Algorithm 3.5 for k = 2. Either may leave room for more."""

    k: int
    advice = "the default algorithm (--algorithm auto) keeps no routing tables"

    def stored_options(self) -> dict[str, Any]:
        return {"algorithm": "PaperPack", "k": self.k}

    def memory(self, vertices: int, edges: int) -> int:
        blocks = PaperBlocks() if _tables_fit(vertices, edges) else FindBlocks()
        return blocks.memory(vertices, edges) + 150 * vertices + 100 * edges

    def memory_per_shard(self, vertices: int, edges: int) -> int:
        return (
            PaperBlocks().memory_per_shard(vertices, edges) if _tables_fit(vertices, edges) else 0
        )

    def run_phases(self, run: Run) -> None:
        run.state.bound = choose_components(run, binary_tree(self.k), None)[BOUND]
        if _tables_fit(run.vertex_count, run.edge_count):
            find_blocks_by_routing(run)
        else:
            find_blocks(run)
        if self.k == 1:
            _pack_cycles_ears_and_paths(run)
        else:
            _pack_copies_of_g3(run)

    def collect(self, run: Run, cut_short: str | None) -> PackingAnswer:
        pattern = binary_tree(self.k)
        trees, bound = best_copies(run.column, pattern), best_bound(run, run.state, pattern)
        return PackingAnswer(trees, bound, cut_short=cut_short)


def _tables_fit(vertices: int, edges: int) -> bool:
    return vertices <= _TABLE_VERTICES and vertices * edges <= _TABLE_WORK


def _pack_cycles_ears_and_paths(run: Run) -> None:
    lay_cycles(run)
    lay_ears(run)
    add_copies(run, run.state, Claim(k=1))
    find_paths(run)
    run.phase(LayPaths())
    run.phase(Number(links=LINE))
    add_copies(run, run.state, CutLines(afresh=False))


def _pack_copies_of_g3(run: Run) -> None:
    """Search until no G_3 is left among the free vertices."""
    run.phase(Census(least=tree_size(2)))
    run.state.count, share = 0, _FIRST_SHARE
    if run.journal.inherited:
        add_copies(run, run.state, InheritCopies())
    run.phase(Sift())
    while rows := run.phase(Withdraw())[ROWS_TO_READ]:
        run.phase(SeekG3(share=share, per_edge=(_SEARCH_ROWS + 2 * run.edge_count) / rows))
        add_copies(run, run.state, Claim(k=2))
        share = min(1.0, 2 * share)


def lay_cycles(run: Run) -> None:
    """Lay and cut a longest cycle in each small block, and a long one in each large block."""
    largest = run.phase(Census(least=3))[LARGEST_BLOCK]
    run.phase(cycles.LongestCycles())
    if largest <= cycles.SMALL_BLOCK:
        _cut_lines(run)
        return
    run.phase(cycles.MarkLarge())
    find_components(run, COMPONENT, cycles.SEARCHED, spanning=True)
    run.phase(Number(links=FOREST))
    run.phase(cycles.FirstCycles())
    _lengthen(run)
    run.drop(COMPONENT, FOREST, cycles.SEARCHED, detours.DETOUR, detours.DETOUR_STATE)


def lay_ears(run: Run) -> None:
    """Lay and cut the ears that make up the rest of each block."""
    if run.phase(_hang_all(run, INSIDE))[HANGING]:
        run.phase(ears.MarkBranches())
        run.phase(Number(links=ears.BRANCHES, pinned=ears.TOPS))
        run.phase(ears.RankEars())
        run.phase(ears.PassEarsUp())
        run.phase(ears.LayEars())
        _cut_lines(run)
    run.drop(HUNG, ears.BRANCHES, ears.TOPS, ears.EAR)


def _lengthen(run: Run) -> None:
    length, slow_passes = _cut_lines(run), 0
    for pass_ in range(_MOST_PASSES):
        if slow_passes == _PATIENCE:
            return
        last_chance = slow_passes == _PATIENCE - 1
        fan = run.vertex_count if pass_ % 2 else _FAN
        nearby = Hang(along=cycles.SEARCHED, depth=_DETOUR_DEPTH, fan=fan)
        run.phase(_hang_all(run, cycles.SEARCHED) if last_chance else nearby)
        run.phase(detours.ProposeDetours())
        run.phase(detours.Contest())
        gain = run.phase(detours.Reroute())[detours.GAIN]
        slow_passes = slow_passes + 1 if gain * _SLOW < length else 0
        if gain:
            length = _cut_lines(run)


def _hang_all(run: Run, along: ArcColumn) -> Hang:
    return Hang(along=along, depth=run.vertex_count, fan=run.vertex_count)


def _cut_lines(run: Run) -> int:
    """Number the lines and cut them, so that a run cut short has trees. Return their length."""
    run.phase(Number(links=LINE))
    counts = run.phase(CutLines(afresh=True))
    run.state.count = counts[COPIES]
    return counts[ON_LINES]
