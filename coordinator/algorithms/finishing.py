"""The exact finish of a packing whose components are all small."""

from dataclasses import replace

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.sizing import CHOSEN, COMPONENTS, LEFT, SizeComponents
from treepack.actors.packing.listing import UNPROVED, Finish, Unite
from treepack.actors.packing.state import TREES
from treepack.coordinator.algorithms.components import find_components
from treepack.coordinator.algorithms.efforts import Effort
from treepack.coordinator.run import Run

# The effort's limits are for one component. A graph gets them at most so many times.
_SHARES = 8
# On so few vertices a short try comes first, since it mostly ends before a search would be loaded.
_FEW, _SHORT = 200, 0.4


def finish(run: Run, effort: Effort, task: Finish, vertices: int, early: bool) -> bool:
    """Let leaders solve the components of the task's links, which have about so many `vertices`.

    Returns whether the solver found that nothing is better. That is no part of the certificate.
    """
    if not effort.exact_limit or vertices > (_FEW if early else _SHARES * effort.exact_limit):
        return False
    find_components(run, COMPONENT, task.links)
    sizing = SizeComponents(tree_size=task.pattern.size, most_vertices=effort.exact_limit)
    sizes = run.phase(replace(sizing, links=task.links))
    if sizes[LEFT] or not sizes[CHOSEN]:
        return False
    if task.most < vertices:
        run.phase(Unite())
    share = min(sizes[COMPONENTS], _SHARES) / sizes[CHOSEN]
    work = effort.exact_work * share * (_SHORT if early else 1)
    found = run.phase(replace(task, copies=1 + int(effort.exact_copies * share), work=work))
    run.facts.count += found[TREES]
    if not found[UNPROVED]:
        run.facts.enough, run.facts.maximal = run.facts.count, True
        run.facts.cheapest = task.priced
    return not found[UNPROVED]
