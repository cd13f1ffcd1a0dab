"""What a repair takes from the earlier packing: its copies, matched by shape, and its proof."""

import logging
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from treepack.core.arrays import Array
from treepack.core.checks.packing import proved_bound
from treepack.core.errors import InputError, TreepackError
from treepack.core.formats.side_files import Spellings
from treepack.core.graph import Graph, chip_attributes
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.repair import Candidates, kept_copies
from treepack.core.results import Packing, patterns_of
from treepack.core.results.record import check_pattern_numbers, wishes_of
from treepack.core.wording import counted, quoted
from treepack.request import Request

_log = logging.getLogger("treepack")


class Match(NamedTuple):
    """An earlier pattern whose copies may serve as those of a present one."""

    former: int  # its number in the earlier packing
    places: list[int]  # its place for each of the present pattern's
    is_first_choice: bool  # for its copies, which may have several patterns to go to


def repairing(
    request: Request, graph: Graph, problems: list[Problem], is_batch: bool
) -> list[Problem]:
    """The problems with the copies that stay. The first counts all that are lost."""
    earlier = request.earlier
    assert earlier is not None
    matches = matching_patterns(request, [one.pattern for one in problems], is_batch)
    if not any(matches):
        _log.warning("%s: has none of these patterns, so no copy stays", request.earlier_name)
    _warn_of_dropped_constraints(request, earlier, graph, problems)
    by_pattern = _earlier_copies(earlier, graph)
    candidates = []
    for problem, own in zip(problems, matches, strict=True):
        copies, turns = [np.empty((0, problem.pattern.size), np.int32)], [np.empty(0, np.int64)]
        for former, places, is_first_choice in own:
            copies.append(by_pattern[former].copies[:, places])
            turns.append(by_pattern[former].turns + (0 if is_first_choice else earlier.count))
        order = np.argsort(all_turns := np.concatenate(turns))
        candidates.append(Candidates(np.concatenate(copies)[order], all_turns[order]))
    kept = kept_copies(graph, problems, candidates)
    first, *rest = (replace(one, kept=own) for one, own in zip(problems, kept, strict=True))
    first = replace(first, lost=earlier.count - sum(map(len, kept)))
    if rest or len(by_pattern) > 1 or not matches[0]:
        return [first, *rest]
    return [_with_certificate(first, earlier, graph)]


def matching_patterns(
    request: Request, patterns: Sequence[Pattern], is_batch: bool
) -> list[list[Match]]:
    """The matches of each pattern. Raises InputError if there is none, except for a batch.

    Among patterns of one shape, the earlier and the present ones pair off in order, equal ones
    first. A copy goes to another of its shape only if it cannot stay with its partner.
    """
    earlier = request.earlier
    assert earlier is not None
    formers, name = patterns_of(earlier), request.earlier_name
    if earlier.is_batch:
        check_pattern_numbers(earlier.pattern_of, earlier.count, len(formers))
    sizes = zip(_pattern_numbers(earlier), map(len, earlier.copies), strict=True)
    for index, size in sorted(set(sizes)):
        if size != (former := formers[index]).size:
            has = counted(former.size, "vertex", "vertices")
            raise InputError(f"{name}: {former} has {has}, but a {former.nouns[0]} has {size}")
    pairs = {
        (new, old): places
        for new, pattern in enumerate(patterns)
        for old, former in enumerate(formers)
        if (places := _places_in(former, pattern))
    }
    if not (pairs or is_batch):
        had, wanted = " and ".join(map(_described, formers[:3])), _described(patterns[0])
        had += " and more" * (len(formers) > 3)
        raise InputError(f"{name}: is a packing of another pattern: {had}, not {wanted}")
    bare = [replace(pattern, roles=()) for pattern in patterns]
    partner_of, paired = dict[int, int](), set[int]()
    for new, old in sorted(pairs, key=lambda pair: bare[pair[0]] != formers[pair[1]]):
        if old not in partner_of and new not in paired:
            partner_of[old] = new
            paired.add(new)
    matches = [list[Match]() for _ in patterns]
    for (new, old), places in pairs.items():
        matches[new].append(Match(old, places, partner_of.setdefault(old, new) == new))
    return matches


def _places_in(former: Pattern, pattern: Pattern) -> list[int] | None:
    """The place of `former` for each of the pattern's, unless it is another pattern."""
    if (former.size, len(former.edges)) != (pattern.size, len(pattern.edges)):
        return None
    place_of = {vertex: place for place, vertex in enumerate(former.vertices)}
    if place_of.keys() == set(pattern.vertices) and _named_edges(former) == _named_edges(pattern):
        return [place_of[vertex] for vertex in pattern.vertices]
    if former.edges == pattern.edges:
        return list(range(pattern.size))
    # A tree with another root is another pattern, since its copies are shown from the root.
    return None if pattern.is_tree else _isomorphism(pattern, former)


def _isomorphism(pattern: Pattern, other: Pattern) -> list[int] | None:
    """The place of `other` for each of the pattern's, if they have one shape.

    It goes component by component, or the search would try equal components in every order.
    """
    import networkx as nx

    def components(whole: Pattern) -> list[nx.Graph]:
        return [nx.Graph({v: whole.neighbours[v] for v in part}) for part in whole.components]

    image, unmatched = dict[int, int](), components(other)
    for part in components(pattern):
        for candidate in unmatched:
            if found := nx.vf2pp_isomorphism(part, candidate):
                image |= found
                unmatched.remove(candidate)
                break
        else:
            return None
    return None if unmatched else [image[place] for place in range(pattern.size)]


def _named_edges(pattern: Pattern) -> set[frozenset[Hashable]]:
    names = pattern.vertices
    return {frozenset((names[one], names[other])) for one, other in pattern.edges}


def _described(pattern: Pattern) -> str:
    kind = "tree" if pattern.is_tree else "graph"
    return str(pattern) if pattern.family else f"the {kind} on {quoted(list(pattern.vertices))}"


def _pattern_numbers(earlier: Packing) -> list[int]:
    return earlier.pattern_of or [0] * earlier.count


def _earlier_copies(earlier: Packing, graph: Graph) -> list[Candidates]:
    """Those of each of its patterns, in ids. A copy's turn is its number in the packing."""
    names = list(chain.from_iterable(earlier.copies))
    ids = graph.names.ids_of(names)
    if (ids < 0).all():
        # One name that is no number makes text of all the names in a file.
        ids = Spellings(graph.names).ids(list(map(str, names)))
    sizes = [pattern.size for pattern in patterns_of(earlier)]
    numbers = np.array(_pattern_numbers(earlier), np.int64)
    of_ids: Array = np.repeat(numbers, np.take(sizes, numbers))
    return [
        Candidates(ids[of_ids == index].reshape(-1, size), np.flatnonzero(numbers == index))
        for index, size in enumerate(sizes)
    ]


def _with_certificate(problem: Problem, earlier: Packing, graph: Graph) -> Problem:
    """A tree's dual values on vertices can be rescaled for a new graph. Others must still hold."""
    is_general = problem.pattern.is_general
    with suppress(TypeError, ValueError, LookupError, OverflowError, TreepackError):
        own = earlier.certificate["patterns"][0] if earlier.is_batch else earlier.certificate
        scale, weights, sites = map(dict(own).get, ("scale", "weights", "sites"))
        if sites is not None and (problem.gap or is_general):
            proof = {"scale": scale, "sites": np.array(sites, np.int64).reshape(-1, 4)}
        else:
            proof = {"scale": scale, "weights": (array := np.array(weights, np.int64))}
        if "sites" in proof or is_general:
            bound = proved_bound(graph, problem, proof)
            return replace(problem, earlier_certificate=proof, earlier_bound=bound)
        fits = array.shape == (graph.vertex_count,) and type(scale) is int and 0 < scale <= 2**30
        if fits and array.min() >= 0 and array.max() <= scale:
            return replace(problem, earlier_certificate=proof)
    return problem


def _warn_of_dropped_constraints(
    request: Request, earlier: Packing, graph: Graph, problems: list[Problem]
) -> None:
    take = graph.names.take
    had_roles = any(roles for _, roles in wishes_of(earlier))
    had_weights = any(one.weights for one in patterns_of(earlier))
    avoided = request.avoid is None and (earlier.avoided_vertices or earlier.avoided_edges)
    if avoided and chip_attributes(graph) is not None:
        # A result does not say which of its avoided parts were dead, and which were asked for.
        vertices = {*earlier.avoided_vertices} - {*take(graph.dead_vertices)}
        edges = {*map(frozenset, earlier.avoided_edges)} - {*map(frozenset, take(graph.dead_edges))}
        if working := len(vertices) + len(edges):
            parts = f"{counted(working, 'part')} that the chip does not mark as dead now"
            _log.warning(
                "%s avoided %s; a repair needs --avoid for that", request.earlier_name, parts
            )
        avoided = False
    dropped = {
        "--gap": earlier.gap and not request.gap,
        "--roles or --roots": had_roles and request.roles is request.roots is None,
        "--avoid": avoided,
        "--cost": earlier.cost_column and request.cost is None,
        "--max-cost": earlier.max_cost is not None and request.max_cost is None,
        "--vertex-cost": earlier.vertex_cost_column and problems[0].vertex_costs is None,
        "--vertex-costs": earlier.vertex_costs and problems[0].vertex_costs is None,
        "--pattern-weight": had_weights and not any(one.pattern.weights for one in problems),
    }
    if options := [option for option, lacking in dropped.items() if lacking]:
        made = f"{request.earlier_name} was made with {', '.join(options)}"
        _log.warning("%s; a repair obeys only the options that it is given", made)
