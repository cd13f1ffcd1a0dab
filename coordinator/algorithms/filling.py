"""Adding trees among the free vertices until no other fits."""

from dataclasses import dataclass

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import CARRIES, VERTICES, Prune
from treepack.actors.common.sizing import LEFT, SizeComponents
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing import spacing
from treepack.actors.packing.leaders import UNDECIDED, SearchRegions
from treepack.actors.packing.peel import Peel
from treepack.actors.packing.spacing import BUSY, LIGHT, NEAR, SHADE
from treepack.actors.packing.state import DOOMED, OPEN, PLACE, TREES
from treepack.actors.packing.trimming import STANDING, Uproot
from treepack.actors.packing.waves import Wave
from treepack.coordinator.algorithms.answers import add_trees
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern

# The most that a leader gathers to search a leftover component, or to solve a tree.
GATHERED_EDGES = 1 << 23
# Arcs that a leader scans, beyond a few passes, before it gives up the search for one more tree.
# Those that have given up then share some more, which is spent in vain on most meshes.
_EXHAUSTIVE_WORK, _SHARED_WORK = 10_000_000, 300_000_000
_PEEL_DEPTH_PER_WAVE = 8
_HASTY_WAVES = 8
# Under a gap, a wave costs as much when few vertices are open. So leaders take one in so many.
_LEFT_TO_LEADERS = 8


@dataclass(frozen=True)
class Filling:
    run: Run
    pattern: Pattern
    gap: int = 0

    def fill(self, links: ArcColumn | None, few: int, work: int = 0, patient: bool = True) -> None:
        """Add trees on `links` until they are enough or no other fits, and note if that is certain.

        Leaders fill the open components of at most `few` vertices, and greedy waves the others.
        When waves no longer pay, leaders take what is left. They spend `work` per vertex on plateau
        search first. If `patient`, those who give up try again.
        """
        facts, open_vertices, too_large, undecided = self.run.facts, self._prune(links), 0, 0
        if few and open_vertices:
            unfinished = any(self._fill_components(few, work))
            open_vertices = self._prune(OPEN) if unfinished else 0
        if self.gap:
            few = max(few, open_vertices // _LEFT_TO_LEADERS)
        poor_waves, most = 0, self.pattern.largest_degree
        while open_vertices > few and poor_waves < 3 and facts.count < facts.enough:
            if (
                self.gap
                and self.run.phase(spacing.SpareBusy(most=most, links=OPEN))[spacing.SPARED]
            ):
                most += 0 if self._light_wave_pays() else 1 + most // 2
            else:
                peel = Peel(pattern=self.pattern, depth=_PEEL_DEPTH_PER_WAVE, links=OPEN)
                if not self.gap and add_trees(self.run, peel):
                    open_vertices = self._prune(OPEN)
                poor = 100 * self._wave(OPEN) * self.pattern.size < open_vertices
                poor_waves = poor_waves + 1 if poor else 0
            open_vertices = self._prune(OPEN)
        if facts.count >= facts.enough:
            too_large = open_vertices
        elif open_vertices:
            too_large, undecided = self._fill_components(GATHERED_EDGES, work)
        # The trees found have split the components. Only then is it known how many are hard.
        for shared in (0, _SHARED_WORK) if patient else ():
            if undecided:
                self._prune(OPEN)
                more = max(shared // undecided, _EXHAUSTIVE_WORK)
                too_large, undecided = self._fill_components(GATHERED_EDGES, 0, more)
        facts.maximal = not (too_large or undecided)
        self.run.drop(OPEN, CARRIES, SHADE, BUSY, LIGHT)

    def hasten(self, links: ArcColumn | None) -> None:
        """A few waves, which need nothing of Tab but the trees."""
        for wave in range(_HASTY_WAVES):
            if not self._prune(OPEN if wave else links):
                return
            self._wave(OPEN)

    def keep_apart(self) -> None:
        """Of the trees that have cast no `shade` yet, uproot those too near to a luckier one."""
        self.run.drop(DOOMED)
        self.run.phase(spacing.Contest(gap=self.gap))
        self.run.facts.count = self.run.phase(Uproot())[STANDING]

    def surround(self, usable: ArcColumn) -> ArcColumn:
        """The edges that a leader must know to plant on the `usable` ones."""
        if not self.gap:
            return usable
        self.run.drop(spacing.NEARNESS)
        self.run.phase(spacing.Radiate(sources=usable, hops=self.gap // 2, into=spacing.NEARNESS))
        self.run.phase(spacing.Surround(gap=self.gap))
        self.run.drop(spacing.NEARNESS)
        return NEAR

    def _prune(self, links: ArcColumn | None) -> int:
        """Return how many free vertices could be in one more tree."""
        if self.gap:
            self.run.phase(spacing.Radiate(sources=PLACE, hops=self.gap, into=SHADE))
        taken = SHADE if self.gap else PLACE
        prune = Prune(pattern=self.pattern, into=OPEN, without=taken, links=links)
        return self.run.phase(prune)[VERTICES]

    def _wave(self, links: ArcColumn) -> int:
        before = self.run.facts.count
        grown = self.run.phase(Wave(pattern=self.pattern, links=links))[TREES]
        if self.gap and grown:
            self.keep_apart()
        else:
            self.run.facts.count += grown
        return self.run.facts.count - before

    def _light_wave_pays(self) -> bool:
        prune = Prune(pattern=self.pattern, into=LIGHT, without=BUSY, links=OPEN)
        light = self.run.phase(prune)[VERTICES]
        return light > 0 and 20 * self._wave(LIGHT) * self.pattern.size > light

    def _fill_components(
        self, limit: int, work: int, exhaustive: int = _EXHAUSTIVE_WORK
    ) -> tuple[int, int]:
        """Return the vertices of open components past the limit, and how many searches gave up."""
        run, links, size = self.run, self.surround(OPEN), self.pattern.size
        find_components(run, COMPONENT, links)
        sizing = SizeComponents(
            tree_size=size, links=links, most_vertices=limit, most_edges=GATHERED_EDGES
        )
        too_large = run.phase(sizing)[LEFT]
        search = SearchRegions(
            pattern=self.pattern,
            links=links,
            usable=OPEN if self.gap else None,
            gap=self.gap,
            work=work,
            exhaustive=exhaustive,
        )
        found = run.phase(search)
        run.facts.count += found[TREES]
        return too_large, found[UNDECIDED]
