"""Connected components and regions, as steps of other algorithms."""

import math
from dataclasses import replace

from treepack.actors.common import components
from treepack.actors.common.components import COMPONENT
from treepack.actors.common.regions import REGION, REGION_SIZE, Merge
from treepack.actors.common.sizing import SizeComponents
from treepack.actors.engine.program import Counts
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.coordinator.run import Run
from treepack.core.pattern import Pattern

# On fewer vertices, a flood's extra rounds cost more than the passes over the edges that it saves.
_FLOOD_VERTICES = 20_000
# Deeper than small-world networks go, and few rounds to lose on those that are not.
_FLOOD_DEPTH = 32


def find_components(
    run: Run, column: VertexColumn, links: ArcColumn | None = None, spanning: bool = False
) -> None:
    """Leave in `column` the id of one vertex of each vertex's component on the edges of `links`.

    With `spanning`, also mark a spanning `forest` at both ends of its edges.
    """
    results = (column, components.FOREST) if spanning else (column,)
    run.drop(*results)
    with run.stage(*results):
        hub = _flood(run, links) if run.vertex_count > _FLOOD_VERTICES else None
        if hub is not None:
            run.phase(components.MarkUnreached(links=links))
            links = components.UNREACHED
        hook = components.Hook(column=column, links=links, spanning=spanning)
        while run.phase(hook)[components.HOOKS]:
            _jump_to_leaders(run, column)
        if hub is not None:
            run.phase(components.JoinHub(hub=hub, column=column, spanning=spanning))


def choose_components(
    run: Run,
    pattern: Pattern,
    links: ArcColumn | None,
    most_vertices: int = 0,
    most_edges: int = 1 << 62,
) -> Counts:
    """Find and size the components on `links`. Each that is within the limits becomes a region."""
    if not spans_components(pattern):
        find_components(run, COMPONENT, links)
    sizing = sizing_of(run, pattern, links)
    return run.phase(replace(sizing, most_vertices=most_vertices, most_edges=most_edges))


def spans_components(pattern: Pattern) -> bool:
    """Whether the whole graph must count as one component. For a single vertex it may as well."""
    return not (pattern.is_connected and pattern.edges)


def sizing_of(run: Run, pattern: Pattern, links: ArcColumn | None) -> SizeComponents:
    span, isolated = run.vertex_count * spans_components(pattern), pattern.least_degree == 0
    return SizeComponents(pattern_size=pattern.size, links=links, span=span, isolated=isolated)


def _flood(run: Run, links: ArcColumn | None) -> int | None:
    """The largest hub, if a flood from it soon fills its component."""
    hub = run.phase(components.Elect(links=links))[components.HUB] % (1 << components.ID_BITS)
    flood = run.phase(components.Flood(hub=hub, depth=_FLOOD_DEPTH, links=links))
    return None if flood[components.FRONTIER] else hub


def merge_regions(run: Run, links: ArcColumn, limit: int, unit: int = 1) -> None:
    """Merge the regions in Tab, of about `unit` vertices each, into ones of at most `limit`."""
    with run.stage(REGION, REGION_SIZE):
        run.phase(Merge(limit=limit, cycles=2 * math.ceil(math.log2(limit / unit)), links=links))
        _jump_to_leaders(run, REGION)


def _jump_to_leaders(run: Run, column: VertexColumn) -> None:
    run.phase(components.Jump(column=column, part=components.HOOKED))
    run.phase(components.Jump(column=column, part=components.MEMBER))
