"""Which file format a result needs, and whether a packing's fields agree with each other."""

from treepack.core.errors import InputError
from treepack.core.results import Blocks, Packing, Result, pattern_of
from treepack.core.wording import quoted


def format_of(result: Result) -> int:
    """The first format that can hold it."""
    if isinstance(result, Blocks):
        return 1
    if isinstance(result, Packing):
        return 2 if result.k is None or is_constrained(result) else 1
    return 2 if result.k is None or "cliques" in vars(result)["certificate"] else 1


def is_constrained(packing: Packing) -> bool:
    """Whether it claims something that format 1 cannot hold, apart from its pattern."""
    avoids = packing.avoided_vertices or packing.avoided_edges
    return bool(packing.gap or packing.roles or avoids or packing.cost_column is not None)


def check_record(packing: Packing) -> None:
    """Raise InputError unless its fields make sense together."""
    places = set(pattern_of(packing).vertices)
    if strays := [name for name in packing.roles if name not in places]:
        raise InputError(f'{quoted(strays[0])} in "roles" is not a place of the pattern')
    if not set(map(len, packing.avoided_edges)) <= {2}:
        raise InputError('each of "avoided_edges" must have two ends')
    for key in ("max_cost", "cost", "dearest"):
        if packing.cost_column is None and getattr(packing, key) is not None:
            raise InputError(f'"{key}" cannot be checked without "cost_column"')
    if [packing.kept, packing.lost, packing.added].count(None) not in (0, 3):
        raise InputError('a repair must state all of "kept", "lost" and "added"')
