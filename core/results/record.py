"""Which file format a result needs, and whether a packing's fields agree with each other."""

from collections.abc import Hashable

from treepack.core.errors import InputError
from treepack.core.results import Blocks, Cover, Packing, Result, patterns_of
from treepack.core.wording import quoted

COST_KEYS = ("max_cost", "cost", "dearest")


def format_of(result: Result) -> int:
    """The first format that can hold it."""
    if isinstance(result, Blocks):
        return 1
    if result.patterns is not None or has_sites_without_gap(result) or _has_later_costs(result):
        return 3
    return 1 if is_plain(result) else 2


def is_plain(result: Packing | Cover) -> bool:
    """Whether it is for T_k, and has no constraint, cost or clique that format 1 cannot hold."""
    if isinstance(result, Cover):
        return result.k is not None and "cliques" not in vars(result)["certificate"]
    return result.k is not None and not is_constrained(result)


def is_constrained(packing: Packing) -> bool:
    """Whether it claims something that format 1 cannot hold, apart from its pattern."""
    avoids = packing.avoided_vertices or packing.avoided_edges
    return bool(packing.gap or packing.roles or avoids or has_costs(packing))


def has_costs(packing: Packing) -> bool:
    return packing.cost_column is not None or has_vertex_costs(packing)


def has_vertex_costs(packing: Packing) -> bool:
    return packing.vertex_cost_column is not None or packing.vertex_costs is not None


def has_sites_without_gap(result: Result) -> bool:
    return isinstance(result, Packing) and not result.gap and "sites" in vars(result)["certificate"]


def _has_later_costs(result: Packing | Cover) -> bool:
    """Whether it has costs on vertices, weights or a cost below 0, which format 2 cannot hold."""
    if isinstance(result, Cover):
        return False
    is_negative = any((getattr(result, key) or 0) < 0 for key in COST_KEYS)
    return is_negative or has_vertex_costs(result) or "weights" in (result.pattern or ())


def copies_key(result: Packing | Cover) -> str:
    """What its file and its certificate call a list of copies."""
    return "trees" if result.patterns is None else "copies"


def wanted_of(result: Packing | Cover) -> int | None:
    """The most copies that it allows. A file may say so at its top, in its pattern, or in both."""
    limits = [vars(result).get("wanted"), *(one.get("wanted") for one in result.patterns or ())]
    return min((limit for limit in limits if limit is not None), default=None)


def wishes_of(packing: Packing) -> list[tuple[int | None, dict[Hashable, list[Hashable]]]]:
    """For each pattern, the most copies that are wanted, and the roles."""
    if not packing.is_batch:
        return [(wanted_of(packing), packing.roles)]
    return [(one.get("wanted"), one.get("roles") or {}) for one in packing.patterns or ()]


def set_costs(packing: Packing, costs: list[float] | None) -> None:
    """For a packing that has just been made, since its constructor does not take them."""
    object.__setattr__(packing, "costs", costs)


def check_record(packing: Packing) -> None:
    """Raise InputError unless its fields make sense together."""
    patterns = patterns_of(packing)
    if packing.is_batch:
        if packing.patterns is None:
            raise InputError('a result with "used" must have "patterns" and "copies"')
        if packing.roles or packing.wanted is not None:
            raise InputError('in a result with "used", "roles" and "wanted" go in "patterns"')
        check_pattern_numbers(packing.pattern_of, packing.count, len(patterns))
    for pattern, (_, roles) in zip(patterns, wishes_of(packing), strict=True):
        places = set(pattern.vertices)
        if strays := [name for name in roles if name not in places]:
            raise InputError(f'{quoted(strays[0])} in "roles" is not a place of the pattern')
    if not set(map(len, packing.avoided_edges)) <= {2}:
        raise InputError('each of "avoided_edges" must have two ends')
    for key in (*COST_KEYS, "costs"):
        has_source = packing.cost_column is not None if key == "max_cost" else has_costs(packing)
        if not has_source and getattr(packing, key) is not None:
            raise InputError(f'"{key}" cannot be checked without "cost_column"')
    if packing.vertex_cost_column is not None and packing.vertex_costs is not None:
        raise InputError('a result cannot have both "vertex_cost_column" and "vertex_costs"')
    if [packing.kept, packing.lost, packing.added].count(None) not in (0, 3):
        raise InputError('a repair must state all of "kept", "lost" and "added"')


def check_pattern_numbers(numbers: list[int] | None, copies: int, patterns: int) -> None:
    """Raise InputError unless they can be `pattern_of`."""
    is_listed = numbers is not None and len(numbers) == copies and {*map(type, numbers)} <= {int}
    if not (is_listed and set(numbers or ()) <= set(range(patterns))):
        which = "a 0" if patterns == 1 else f"a number from 0 to {patterns - 1}"
        raise InputError(f'"pattern_of" must hold {which} for each copy: the index of its pattern')
