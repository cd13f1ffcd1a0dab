"""Annealing in regions that are cut anew several times: for more trees, or for cheaper ones."""

import math
from dataclasses import replace

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import LEFT, SizeComponents
from treepack.actors.packing import trimming
from treepack.actors.packing.leaders import SeedRegions
from treepack.actors.packing.replanting import Replant
from treepack.actors.packing.state import DOOMED
from treepack.coordinator.algorithms.answers import add_trees
from treepack.coordinator.algorithms.components import find_components, merge_regions
from treepack.coordinator.algorithms.efforts import Effort
from treepack.coordinator.run import Run

# Trees near a region's border cannot move, so regions are as large as a leader can well hold.
_REGION_VERTICES, _REGION_EDGES = 65_536, 1 << 22
# Each cut lowers the price that a tree must beat to be among the cheapest.
_CUTS_FOR_A_COUNT = 8


def replant(run: Run, effort: Effort, task: Replant, vertices: int, most: int | None) -> None:
    """`vertices` are those on the task's usable edges. A search for price keeps `most` trees."""
    facts, links, size = run.facts, task.links, task.pattern.size
    assert links is not None
    cuts = max(effort.cuts.passes(vertices), 1 if most is None else _CUTS_FOR_A_COUNT)
    task = replace(task, work=effort.replant_work.passes(vertices) // cuts)
    limit = min(_REGION_VERTICES, _REGION_EDGES * run.vertex_count // max(run.edge_count, 1))
    limit = max(limit, 8 * size)
    find_components(run, COMPONENT, links)
    for cut in range(cuts):
        if not (task.cheaper or facts.missing):
            break
        if run.phase(SizeComponents(tree_size=size, links=links, most_vertices=limit))[LEFT]:
            run.phase(SeedRegions(tree_size=size, links=links))
            merge_regions(run, links, limit, size)
        if most is not None and cut == 0:
            run.phase(replace(task, work=0))  # which only prices the trees
            task = replace(task, ceiling=_trim(run, most))
        cooled = (cut / cuts, (cut + 1) / cuts)
        add_trees(run, replace(task, wanted=facts.missing, cooled=cooled))
        if most is not None:
            task = replace(task, ceiling=_trim(run, most))
    run.drop(REGION_SIZE, trimming.TREE_PRICE, DOOMED)


def _trim(run: Run, most: int) -> float:
    """Keep the cheapest trees, whose limit is found by halving. Returns the price to beat."""
    if run.facts.count < most:
        return math.inf
    low, highest = 0, trimming.HIGHEST_RANK
    high = highest
    while (cheap := run.phase(trimming.Appraise(highest=highest)))[trimming.STANDING] != most:
        if cheap[trimming.STANDING] > most:
            high = cheap[trimming.DEAREST] - 1
        else:
            low = highest + 1
        highest = (low + high) // 2
    run.facts.count = run.phase(trimming.Uproot())[trimming.STANDING]
    return float(np.int32(cheap[trimming.DEAREST] >> trimming.ROOT_BITS).view(np.float32))
