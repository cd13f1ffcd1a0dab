"""Algorithms 3.4 and 3.5: the paper's packings of T_1 and T_2, which begin from the blocks."""

from dataclasses import dataclass
from typing import Any

from treepack.actors.blocks.numbering import ORDER, Number
from treepack.actors.common.components import COMPONENT, FOREST
from treepack.actors.common.sizing import BOUND
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing.state import COPIES, InheritCopies
from treepack.actors.paper import cycles, detours, ears
from treepack.actors.paper.block_sizes import INSIDE, LARGEST_BLOCK, MeasureBlocks
from treepack.actors.paper.conflicts import PROPOSAL, ResolveProposals
from treepack.actors.paper.g3 import ROWS_TO_READ, DropUnusableEdges, RuleOutCentres, SeekG3
from treepack.actors.paper.hang import HANGING, Hang
from treepack.actors.paper.lines import LINE, ON_LINES, THROUGH_HEAD, CutLines, LayPaths
from treepack.coordinator.blocks.pipeline import FindBlocks, find_paths
from treepack.coordinator.blocks.routing import PaperBlocks
from treepack.coordinator.components import choose_components, find_components
from treepack.coordinator.packing.answer import best_copies
from treepack.coordinator.packing.bound import best_bound
from treepack.coordinator.packing.state import add_copies
from treepack.coordinator.paper import tuning
from treepack.coordinator.run import Algorithm, Run
from treepack.core.pattern.families import binary_tree, tree_size
from treepack.core.results.answers import PackingAnswer


@dataclass(frozen=True)
class PaperPack(Algorithm[PackingAnswer]):
    """Algorithm 3.4 for k = 1, and Algorithm 3.5 for k = 2. Either may leave room for more."""

    k: int
    advice = "the default algorithm (--algorithm auto) keeps no routing tables"

    def stored_options(self) -> dict[str, Any]:
        return {"algorithm": "PaperPack", "k": self.k}

    def memory(self, vertices: int, edges: int) -> int:
        blocks = _block_algorithm(vertices, edges)
        return blocks.memory(vertices, edges) + 150 * vertices + 100 * edges

    def memory_per_shard(self, vertices: int, edges: int) -> int:
        return _block_algorithm(vertices, edges).memory_per_shard(vertices, edges)

    def run_phases(self, run: Run) -> None:
        run.state.bound = choose_components(run, binary_tree(self.k), None)[BOUND]
        _block_algorithm(run.vertex_count, run.edge_count).find_blocks(run)
        if self.k == 1:
            _pack_cycles_ears_and_paths(run)
        else:
            _pack_copies_of_g3(run)

    def collect(self, run: Run, cut_short: str | None) -> PackingAnswer:
        pattern = binary_tree(self.k)
        copies, bound = best_copies(run.column, pattern), best_bound(run, run.state, pattern)
        return PackingAnswer(copies, bound, cut_short=cut_short)


def _block_algorithm(vertices: int, edges: int) -> FindBlocks:
    tables_fit = vertices <= tuning.TABLE_VERTICES and vertices * edges <= tuning.TABLE_WORK
    return PaperBlocks() if tables_fit else FindBlocks()


def _pack_cycles_ears_and_paths(run: Run) -> None:
    with run.stage():
        lay_cycles(run)
        lay_ears(run)
        add_copies(run, run.state, ResolveProposals(k=1))
    find_paths(run)
    run.phase(LayPaths())
    run.phase(Number(links=LINE))
    add_copies(run, run.state, CutLines(anew=False))


def _pack_copies_of_g3(run: Run) -> None:
    """Search until no G_3 is left among the free vertices."""
    run.phase(MeasureBlocks(least=tree_size(2)))
    run.state.count, share = 0, tuning.FIRST_SHARE
    if run.journal.inherited:
        add_copies(run, run.state, InheritCopies())
    run.phase(RuleOutCentres())
    while rows := run.phase(DropUnusableEdges())[ROWS_TO_READ]:
        per_edge = (tuning.SEARCH_ROWS + 2 * run.edge_count) / rows
        run.phase(SeekG3(share=share, per_edge=per_edge))
        add_copies(run, run.state, ResolveProposals(k=2))
        share = min(1.0, 2 * share)


def lay_cycles(run: Run) -> None:
    """Lay and cut a longest cycle in each small block, and a long one in each large block."""
    largest = run.phase(MeasureBlocks(least=3))[LARGEST_BLOCK]
    run.phase(cycles.LongestCycles())
    if largest <= cycles.SMALL_BLOCK:
        _cut_lines(run)
        return
    with run.stage(LINE, THROUGH_HEAD, ORDER, PROPOSAL):
        run.phase(cycles.MarkLarge())
        find_components(run, COMPONENT, cycles.SEARCHED, spanning=True)
        run.phase(Number(links=FOREST))
        run.phase(cycles.FirstCycles())
        _lengthen(run)


def lay_ears(run: Run) -> None:
    """Lay and cut the ears that make up the rest of each block."""
    if run.phase(_hang_all(run, INSIDE))[HANGING]:
        run.phase(ears.MarkBranches())
        run.phase(Number(links=ears.BRANCHES, pinned=ears.TOPS))
        run.phase(ears.RankEars())
        run.phase(ears.PassEarsUp())
        run.phase(ears.LayEars())
        _cut_lines(run)


def _lengthen(run: Run) -> None:
    length, slow_passes = _cut_lines(run), 0
    for pass_ in range(tuning.MOST_PASSES):
        if slow_passes == tuning.SLOW_PASSES:
            return
        last_chance = slow_passes == tuning.SLOW_PASSES - 1
        fan = run.vertex_count if pass_ % 2 else tuning.HUB_DEGREE
        nearby = Hang(along=cycles.SEARCHED, depth=tuning.DETOUR_DEPTH, fan=fan)
        run.phase(_hang_all(run, cycles.SEARCHED) if last_chance else nearby)
        run.phase(detours.ProposeDetours())
        run.phase(detours.ChooseDisjointDetours())
        gain = run.phase(detours.Reroute())[detours.GAIN]
        slow_passes = slow_passes + 1 if gain * tuning.SLOW_GROWTH < length else 0
        if gain:
            length = _cut_lines(run)


def _hang_all(run: Run, along: ArcColumn) -> Hang:
    return Hang(along=along, depth=run.vertex_count, fan=run.vertex_count)


def _cut_lines(run: Run) -> int:
    """Number the lines and cut them, so that a run cut short has trees. Return their length."""
    run.phase(Number(links=LINE))
    counts = run.phase(CutLines(anew=True))
    run.state.count = counts[COPIES]
    return counts[ON_LINES]
