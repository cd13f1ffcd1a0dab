"""The plans of several patterns end to end, so that one general search can place them all."""

from collections.abc import Sequence

import numpy as np

from treepack.core.solvers.matcher.general_plans import AT, END, FIRST, PLACES, UNSHARED
from treepack.core.solvers.matcher.plans import Plans


def joined_plans(each: Sequence[Plans], base_costs: Sequence[float]) -> Plans:
    """A row of the state is as long as the largest pattern. All must number their roles alike."""
    parts = [plans.general for plans in each if plans.general is not None]
    spans = np.cumsum([parts[0].spans[0], *(part.spans[1] for part in parts)], axis=0)
    longest = max(each, key=lambda plans: len(plans.kind))
    steps, starts, earlier, arcs = [], [], 0, 0
    for plans, part, span in zip(each, parts, spans, strict=False):
        own = np.pad(plans.steps, [(0, 0), (0, len(longest.kind) - len(plans.kind)), (0, 0)])
        own[..., [FIRST, UNSHARED, END]] += earlier
        own[..., AT] += span[PLACES]
        steps.append(own)
        starts.append(part.start[:-1] + arcs)
        earlier, arcs = earlier + len(part.earlier), arcs + len(part.neighbour)
    joined = ("earlier", "neighbour", "weight", "role", "is_path")
    general = parts[0]._replace(
        **{name: np.concatenate([getattr(part, name) for part in parts]) for name in joined},
        start=np.concatenate([*starts, [arcs]]),
        allows=max((part.allows for part in parts), key=np.size),
        spans=spans,
        base_cost=np.array(base_costs, np.float64),
        first_size=min(part.first_size for part in parts),
        first_is_odd=all(part.first_is_odd for part in parts),
        largest_degree=min(part.largest_degree for part in parts),
    )
    return longest._replace(
        steps=np.concatenate(steps),
        edges=np.concatenate([plans.edges for plans in each]),
        weights=np.concatenate([plans.weights for plans in each]),
        mean_weight=sum(plans.mean_weight for plans in each) / len(each),
        least_degree=np.min([plans.least_degree for plans in each], axis=0),
        connected=all(plans.connected for plans in each),
        general=general,
    )
