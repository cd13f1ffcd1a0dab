"""What the stages share in setting up leaders: what they gather, and regions of bounded size."""

from dataclasses import replace
from typing import Any

from treepack.actors.common.prune import VERTICES
from treepack.actors.common.sizing import AVAILABLE
from treepack.actors.engine.program import Counts
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.packing import gaps
from treepack.actors.packing.available import MarkAvailable
from treepack.actors.packing.leaders import SeedRegions
from treepack.actors.packing.state import AVOIDED, CLOSED, OPEN, PLACE, WHOLE
from treepack.coordinator.components import (
    merge_regions,
    sizing_of,
)
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern


def leaders_view(run: Run, state: PackingState, usable: ArcColumn) -> dict[str, Any]:
    """The fields of a LeadPacking that places copies on the `usable` edges.

    Under a gap, its leaders must also know the edges over which two copies could be too close.
    """
    isolated = state.pattern.least_degree == 0
    if isolated:
        mark_available(run, usable)
    if state.gap:
        with run.stage(gaps.NEAR):
            sources = AVAILABLE if isolated else usable
            run.phase(gaps.SpreadDistance(sources=sources, hops=state.gap // 2, into=gaps.NEARNESS))
            run.phase(gaps.MarkGapEdges(gap=state.gap))
    # Costs and the marks of usable edges travel together, and cost a letter for each edge.
    detailed = state.gap or state.lowers_cost
    links = {"links": gaps.NEAR if state.gap else usable, "usable": usable if detailed else None}
    search = {"general": state.general, "role_sets": state.role_sets, "terms": state.terms}
    costs = {
        "vertex_costs": state.problem.vertex_costs is not None,
        "cost_spread": state.costs.spread,
    }
    return {"pattern": state.pattern, "gap": state.gap, **costs, **links, **search}


def unite(run: Run, view: dict[str, Any], most_edges: int) -> Counts:
    """Make one region of all that a view with `terms` has, unless that is too much for a leader."""
    sizes = [term.pattern.size for term in view["terms"]]
    sizing = replace(sizing_of(run, view["pattern"], view["links"]), span=run.vertex_count)
    sizing = replace(sizing, pattern_size=min(sizes), most_edges=most_edges)
    return run.phase(replace(sizing, most_vertices=tuning.most_members(min(sizes), max(sizes))))


def mark_available(run: Run, links: ArcColumn) -> int:
    """For a pattern with an isolated place: the vertices that go with these edges, and how many."""
    taken = (PLACE, gaps.EXCLUSION) if links == OPEN else ()
    without = (AVOIDED,) if links == WHOLE else (AVOIDED, CLOSED, *taken)
    return run.phase(MarkAvailable(without=without))[VERTICES]


def largest_region(run: Run) -> int:
    """The vertices that have about as many edges as a leader's search should."""
    return int(2 * tuning.ANNEALED_EDGES / max(2 * run.edge_count / max(run.vertex_count, 1), 2))


def partition(run: Run, pattern: Pattern, links: ArcColumn, limit: int) -> None:
    """Each component that was too large to be a region becomes several, of whole copies."""
    run.phase(SeedRegions(pattern_size=pattern.size, links=links))
    merge_regions(run, links, limit, pattern.size)
