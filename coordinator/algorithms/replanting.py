"""Annealing in regions that are cut anew several times: for more trees, or for cheaper ones."""

from dataclasses import replace

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import VERTICES
from treepack.actors.common.regions import REGION_SIZE
from treepack.actors.common.sizing import LEFT, SizeComponents
from treepack.actors.packing import trimming
from treepack.actors.packing.leaders import SeedRegions
from treepack.actors.packing.replanting import Replant
from treepack.actors.packing.state import DOOMED, PLACE, ROOT, SPARE_PLACE, SPARE_ROOT, Copy
from treepack.coordinator.algorithms.answers import add_trees
from treepack.coordinator.algorithms.components import find_components, merge_regions
from treepack.coordinator.algorithms.efforts import NOTHING, Allowance, Effort
from treepack.coordinator.algorithms.filling import Filling
from treepack.coordinator.run import Run
from treepack.core.arrays import Array

_REGION_VERTICES, _REGION_EDGES = 65_536, 1 << 22
# From this mean degree times the gap, most of a region may be too near its border to be planted.
_WIDE_BORDERS = 3
# The search for the cheapest few begins on so many edges for each of their places, and every cut
# takes so many times more.
_FIRST_SHORTLIST, _WIDENING, _CUTS_FOR_A_COUNT = 8, 4, 8

_PACKING, _SPARE = (ROOT, PLACE), (SPARE_ROOT, SPARE_PLACE)
SAVE, SWAP = (
    Copy(columns=_PACKING, into=_SPARE),
    Copy(columns=_PACKING + _SPARE, into=_SPARE + _PACKING),
)


def replant(run: Run, effort: Effort, task: Replant, vertices: int) -> None:
    """`vertices` are those on the task's usable edges."""
    cuts = effort.cuts.passes(vertices) or 1
    task = replace(task, work=effort.replant_work.passes(vertices) // cuts)
    find_components(run, COMPONENT, task.links)
    for cut in range(cuts):
        if task.cheaper or run.facts.missing:
            replant_once(run, replace(task, cooled=(cut / cuts, (cut + 1) / cuts)))
    run.drop(REGION_SIZE, trimming.TREE_PRICE)


def replant_cheapest(
    filling: Filling, effort: Effort, task: Replant, most: int, prices: Array
) -> None:
    """Keep `most` of at least as many trees, and look for cheaper ones on ever dearer edges.

    `prices` is a sorted sample of all. No edge is of use that costs more than the dearest tree.
    """
    cuts, ceiling = _CUTS_FOR_A_COUNT, _price_and_trim(filling, task, most)
    for cut in range(cuts):
        price = min(ceiling, _shortlisted(filling, most, prices, cut))
        step = replace(task, ceiling=ceiling, cooled=(cut / cuts, (cut + 1) / cuts))
        ceiling = _replant_cheap(filling, step, most, price, effort.replant_work, cuts)
    filling.run.drop(REGION_SIZE, trimming.TREE_PRICE, trimming.CHEAP, DOOMED)


def try_for_cheaper(
    filling: Filling, effort: Effort, task: Replant, most: int, prices: Array, number: int
) -> None:
    """One such cut, which is undone unless it pays."""
    run, ceiling = filling.run, _price_and_trim(filling, task, most)
    if ceiling == 0:
        run.facts.cheapest = True
        return
    appraise = trimming.Appraise(highest=trimming.HIGHEST_RANK, unit=ceiling)
    before = run.phase(appraise)[trimming.SPENT]
    run.phase(SAVE)
    cuts = 1 + sum(
        _shortlisted(filling, most, prices, cut) < ceiling for cut in range(_CUTS_FOR_A_COUNT)
    )
    price = min(ceiling, _shortlisted(filling, most, prices, number % cuts))
    _replant_cheap(filling, replace(task, ceiling=ceiling), most, price, effort.replant_work)
    if run.phase(appraise)[trimming.SPENT] >= before:
        run.phase(SWAP)


def _shortlisted(filling: Filling, most: int, prices: Array, cut: int) -> float:
    """The highest price of an edge in this cut."""
    first = _FIRST_SHORTLIST * most * filling.pattern.size / filling.run.edge_count
    share = 1 if cut == _CUTS_FOR_A_COUNT - 1 else min(1, first * _WIDENING**cut)
    return float(prices[int(share * (len(prices) - 1))])


def _price_and_trim(filling: Filling, task: Replant, most: int) -> float:
    return _replant_cheap(filling, task, most, -1.0, NOTHING)


def _replant_cheap(
    filling: Filling, task: Replant, most: int, price: float, work: Allowance, cuts: int = 1
) -> float:
    run = filling.run
    vertices = run.phase(trimming.Shortlist(price=price))[VERTICES]
    links = filling.surround(trimming.CHEAP)
    find_components(run, COMPONENT, links)
    task = replace(task, links=links, usable=trimming.CHEAP, in_all=task.in_all and vertices)
    replant_once(run, replace(task, work=work.passes(vertices) // cuts))
    return _trim(run, most)


def replant_once(run: Run, task: Replant) -> None:
    """A component that a leader can hold is one region, and larger ones are cut anew."""
    links, size, degree = task.links, task.pattern.size, 2 * run.edge_count / run.vertex_count
    assert links is not None
    limit = int(2 * _REGION_EDGES / max(degree, 2))
    limit = limit if degree * task.gap >= _WIDE_BORDERS else min(limit, _REGION_VERTICES)
    limit = max(limit, 8 * size)
    if run.phase(SizeComponents(tree_size=size, links=links, most_vertices=limit))[LEFT]:
        run.phase(SeedRegions(tree_size=size, links=links))
        merge_regions(run, links, limit, size)
    add_trees(run, replace(task, wanted=run.facts.missing))


def _trim(run: Run, most: int) -> float:
    """Keep the cheapest trees, whose limit is found by halving. Returns the price to beat."""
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
