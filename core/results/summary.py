"""A result in a few lines, for a person."""

from collections import Counter
from collections.abc import Hashable, Sequence
from html import escape
from typing import Any

from treepack.core.pattern import Pattern
from treepack.core.results import (
    Blocks,
    Cover,
    GraphSummary,
    Packing,
    Result,
    pattern_of,
    patterns_of,
)
from treepack.core.results.listing import Listing
from treepack.core.results.record import has_costs, wishes_of
from treepack.core.wording import counted, quoted

# The copies, the cover or the blocks are listed up to this many lines and names.
MOST_LINES, MOST_NAMES = 20, 150
# The pattern is spelt out up to this many places.
MOST_PLACES = 31
# A notebook shows so many lines of any result, with up to MOST_PLACES names in each.
FIRST_LINES = 5
_LEFT = 'style="text-align: left"'

Row = tuple[str, str]


def headline(result: Result) -> str:
    if isinstance(result, Blocks):
        return f"Blocks: {result.count:,}, {qualifier(result)}"
    if isinstance(result, Packing) and result.used is not None:
        each = [
            f"{name} ({placed:,}{'' if wanted is None else f' of {wanted:,}'})"
            for name, placed, wanted in placed_of(result)
        ]
        used = counted(result.used, "vertex", "vertices")
        return f"Batch of {_first_few(each)}: {used}, {qualifier(result)}"
    pattern = pattern_of(result)
    nouns = pattern.nouns if isinstance(result, Packing) else ("vertex", "vertices")
    found = counted(result.count, *nouns)
    return f"{result.kind.title()} of {pattern}: {found}, {qualifier(result)}"


def qualifier(result: Result) -> str:
    """What follows the count in a headline or a picture's title: the bound, or the blocks' cuts.

    In a batch it follows the number of vertices used. With costs it is never "optimal", since the
    bound says nothing about them.
    """
    if isinstance(result, Blocks):
        fields = vars(result)
        cuts = counted(len(fields["cut_vertices"]), "cut vertex", "cut vertices")
        return f"with {cuts} and {counted(len(fields['bridges']), 'bridge')}"
    if result.optimal and not result.unconfirmed:
        if isinstance(result, Packing) and _has_all_wanted(result):
            return "all that were asked for"
        return "the most that fit" if _has_costs(result) else "optimal"
    if isinstance(result, Cover):
        return f"{'unconfirmed, ' * bool(result.unconfirmed)}at least {result.lower_bound:,} needed"
    if result.unconfirmed:
        return f"with an unconfirmed bound of {result.upper_bound:,}"
    return f"at most {result.upper_bound:,} fit"


def placed_of(batch: Packing) -> list[tuple[str, int, int | None]]:
    """For each pattern: its name, its number of copies, and the number wanted, or None for all."""
    placed = Counter(batch.pattern_of)
    return [
        (_printable(one.get("name") or "pattern"), placed[number], one.get("wanted"))
        for number, one in enumerate(batch.patterns or ())
    ]


def _has_all_wanted(packing: Packing) -> bool:
    """Whether it is a batch whose bound is only the numbers wanted, so that more might fit."""
    return packing.is_batch and all(placed == wanted for _, placed, wanted in placed_of(packing))


def _has_costs(result: Result) -> bool:
    return isinstance(result, Packing) and has_costs(result)


def summary(result: Result) -> str:
    rows = _facts(result) + (
        _listing(result, MOST_LINES, MOST_NAMES) if listing_fits(result) else []
    )
    width = max(len(label) for label, _ in rows)
    return "\n".join([headline(result), *(f"  {label:<{width}}  {text}" for label, text in rows)])


def html_summary(result: Result) -> str:
    """The summary as a table, with the start of the listing."""
    # MathJax would take text between dollar signs for a formula.
    lines = ['<table class="tex2jax_ignore mathjax_ignore">']
    lines.append(f'<tr><th colspan="2" {_LEFT}>{escape(headline(result))}</th></tr>')
    for label, text in _facts(result) + _listing(result, FIRST_LINES, MOST_PLACES):
        lines.append(f"<tr><th {_LEFT}>{label}</th><td {_LEFT}>{escape(text)}</td></tr>")
    return "\n".join([*lines, "</table>"])


def _facts(result: Result) -> list[Row]:
    rows = [("graph", str(result.graph))]
    if isinstance(result, Blocks):
        return rows + _block_rows(result) + _run_rows(result)
    pattern = patterns_of(result)[0]
    if isinstance(result, Packing) and result.is_batch:
        rows += _batch_rows(result)
    elif result.k is None or (isinstance(result, Packing) and result.pattern is not None):
        rows.append(("pattern", _tree_text(pattern) if pattern.is_tree else _graph_text(pattern)))
    if isinstance(result, Packing):
        rows += _constraint_rows(result, pattern)
    return rows + _quality_rows(result, pattern) + _run_rows(result)


def listing_fits(result: Result) -> bool:
    """Whether the summary lists every vertex of the result."""
    if isinstance(result, Cover):
        return result.count <= MOST_NAMES
    field = "trees" if isinstance(result, Packing) else "blocks"
    return result.count <= MOST_LINES and sum(_sizes(result, field)) <= MOST_NAMES


def _sizes(result: Result, field: str) -> list[int]:
    lists = vars(result)[field]
    return lists.sizes().tolist() if isinstance(lists, Listing) else list(map(len, lists))


def _tree_text(pattern: Pattern) -> str:
    if pattern.size > MOST_PLACES:
        return f"{pattern.size:,} vertices, with the root {_joined(pattern.vertices[:1])}"
    return _nested(pattern, pattern.vertices)


def _graph_text(pattern: Pattern) -> str:
    """Its size, and its places in the order in which each copy lists its vertices."""
    text = str(GraphSummary(pattern.size, len(pattern.edges)))
    if not pattern.is_connected:
        text += f" in {len(pattern.components):,} components"
    if pattern.vertices == tuple(range(pattern.size)):
        return text
    return f"{text}, with the places {_joined(pattern.vertices, MOST_PLACES)}"


def _batch_rows(batch: Packing) -> list[Row]:
    rows = []
    each = zip(patterns_of(batch), placed_of(batch), wishes_of(batch), strict=True)
    for number, (pattern, (name, placed, wanted), (_, roles)) in enumerate(each):
        asked = "as many as fit" if wanted is None else f"{wanted:,}"
        text = f"{name}: {placed:,} placed of {asked}; each has {_graph_text(pattern)}"
        rows.append((f"pattern {number}", text))
        rows += _role_rows(roles)
    return rows


def _role_rows(roles: dict[Hashable, list[Hashable]]) -> list[Row]:
    each = [
        f"place {_joined([place])} on {counted(len(vertices), 'vertex', 'vertices')}"
        for place, vertices in roles.items()
    ]
    return [("roles", _first_few(each))] if each else []


def _first_few(texts: list[str]) -> str:
    more = f", and {len(texts) - FIRST_LINES:,} more" if len(texts) > FIRST_LINES else ""
    return ", ".join(texts[:FIRST_LINES]) + more


def _constraint_rows(packing: Packing, pattern: Pattern) -> list[Row]:
    rows = []
    if packing.gap:
        rows.append(("gap", f"copies are more than {counted(packing.gap, 'edge')} apart"))
    rows += _role_rows(packing.roles)
    if packing.avoided_vertices or packing.avoided_edges:
        vertices = counted(len(packing.avoided_vertices), "vertex", "vertices")
        rows.append(("avoided", f"{vertices} and {counted(len(packing.avoided_edges), 'edge')}"))
    if packing.max_cost is not None:
        rows.append(("max cost", f"{packing.max_cost} for an edge"))
    if packing.wanted is not None:
        fewer = f", but {packing.count:,} found" if packing.count < packing.wanted else ""
        rows.append(("count", f"{counted(packing.wanted, *pattern.nouns)} asked for{fewer}"))
    if packing.kept is not None:
        changes = f"{packing.kept:,} kept, {packing.lost:,} lost, {packing.added:,} added"
        rows.append(("repair", changes))
    return rows


def cost_sources(packing: Packing) -> str:
    """What its costs go by."""
    sources = []
    if packing.cost_column is not None:
        is_weighted = any(pattern.weights for pattern in patterns_of(packing))
        sources.append(quoted(packing.cost_column) + " times the pattern's weights" * is_weighted)
    if packing.vertex_cost_column is not None:
        sources.append(f"the vertices' {quoted(packing.vertex_cost_column)}")
    if packing.vertex_costs is not None:
        sources.append("the vertices' given costs")
    return " and ".join(sources)


def _cost_rows(packing: Packing) -> list[Row]:
    if packing.cost is None:
        return []
    total = f"{packing.cost:.6g} in total by {cost_sources(packing)}"
    rows = [("cost", f"{total}; checked, but not proved least")]
    if packing.dearest is not None and packing.count:
        rows.append(("dearest copy", f"{packing.dearest:.6g}"))
    return rows


def _quality_rows(result: Packing | Cover, pattern: Pattern) -> list[Row]:
    if isinstance(result, Packing):
        used, bound = result.count * pattern.size, result.upper_bound
        size, nouns, copies = result.count, pattern.nouns, pattern.nouns[1]
        if result.used is not None:
            used, size, nouns, copies = result.used, result.used, ("vertex", "vertices"), "copies"
        proof = f"at most {counted(bound, *nouns)}"
        if result.is_batch and any(wanted is not None for wanted, _ in wishes_of(result)):
            proof += " with the numbers asked for"
        proof += ", unconfirmed" * bool(result.unconfirmed)
        gap = f"this packing has {_share(size, bound)} of that"
        if result.count == result.wanted:
            gap = f"only {result.count:,} asked for"
        elif result.kept:
            gap += f", and its kept {copies} could not move"
    else:
        used, bound = result.count, result.lower_bound
        proof = f"at least {counted(bound, 'vertex', 'vertices')}"
        gap = f"this cover has {result.count - bound:,} more"
    if result.optimal:
        is_all_proved = not result.unconfirmed and not _has_costs(result)
        gap = "so this is optimal" if is_all_proved else "this has as many"
    total = result.graph.vertices
    rows = [
        ("used", f"{used:,} of {counted(total, 'vertex', 'vertices')} ({_share(used, total)})"),
        ("bound", f"{proof}; {gap}"),
    ]
    if result.unconfirmed:
        rows.append(("unconfirmed", _printable(result.unconfirmed)))
    rows += _cost_rows(result) if isinstance(result, Packing) else []
    if result.solver is not None:
        claim = "optimal" if result.solver.get("optimal") else "not proved optimal"
        rows.append(
            ("solver", f"bound {result.solver.get('bound')}, {claim} (its own claim, unchecked)")
        )
    if result.cut_short:
        rows.append(("cut short", _printable(result.cut_short)))
    return rows


def _block_rows(blocks: Blocks) -> list[Row]:
    largest = max(_sizes(blocks, "blocks"), default=0)
    longest = max(sizes := _sizes(blocks, "paths"), default=1) - 1
    paths = f"{len(sizes):,}"
    if longest:
        paths += f"; the longest has {counted(longest, 'bridge')}"
    return [("largest", counted(largest, "vertex", "vertices")), ("paths", paths)]


def _run_rows(result: Result) -> list[Row]:
    run = result.run
    if result.algorithm == "exact":
        return [
            ("algorithm", f"exact, seed {result.seed}: a central solver, so no rounds or messages"),
            ("time", f"{run.seconds:.2f} s"),
        ]
    effort = None if isinstance(result, Blocks) else result.effort
    options = [result.algorithm, *([f"effort {effort}"] if effort else []), f"seed {result.seed}"]
    place = f"on {counted(run.actors, 'Ray actor')}" if run.actors else "in one process"
    if len(run.nodes) > 1:
        place += f" on {len(run.nodes):,} nodes"
    if run.recoveries:
        place += f", with {counted(run.recoveries, 'recovery', 'recoveries')}"
    return [
        ("algorithm", _printable(", ".join(options))),
        ("rounds", f"{run.rounds:,}, with {counted(run.messages, 'message')} ({_size(run.bytes)})"),
        ("time", f"{run.seconds:.2f} s {place}"),
    ]


def _listing(result: Result, lines: int, names: int) -> list[Row]:
    """Up to so many copies or blocks, and so many names in each. It makes no long list."""
    fields = vars(result)
    if isinstance(result, Cover):
        return [("cover", _joined(fields["cover"], names))]
    pattern, noun, plural, of_copy = None, "block", "blocks", list[str]()
    if isinstance(result, Packing) and result.pattern_of is not None:
        noun, plural, placed = "copy", "copies", placed_of(result)
        of_copy = [f"{placed[number][0]} on " for number in result.pattern_of[:lines]]
    elif isinstance(result, Packing):
        noun, plural = (pattern := pattern_of(result)).nouns
    lists, rows = fields["blocks" if isinstance(result, Blocks) else "trees"], []
    for number in range(min(lines, result.count)):
        members: Any = lists.row(number) if isinstance(lists, Listing) else lists[number]
        if pattern and pattern.is_tree and len(members) == pattern.size <= names:
            rows.append((f"tree {number}", _nested(pattern, members)))
        else:
            which = of_copy[number] if of_copy else ""
            rows.append((f"{noun} {number}", which + _joined(members, names)))
    if result.count > lines:
        rows.append(("...", counted(result.count - lines, f"more {noun}", f"more {plural}")))
    if isinstance(result, Blocks):
        rows.append(("cut vertices", _joined(fields["cut_vertices"], names)))
    return rows


def _nested(pattern: Pattern, tree: Sequence[Hashable], place: int = 0) -> str:
    """A subtree as "root -> (left, right -> only child)"."""
    name, children = _joined(tree[place : place + 1]), pattern.tree.children[place]
    below = ", ".join(_nested(pattern, tree, child) for child in children)
    if len(children) > 1:
        return f"{name} -> ({below})"
    return f"{name} -> {below}" if children else name


def _joined(names: Any, most: int = 1) -> str:
    """The first names of a list, an array or a Listing, quoted only where they could be misread."""
    names = names.values if isinstance(names, Listing) else names
    texts = (
        repr(name) if isinstance(name, str) and (not name or "," in name) else _printable(str(name))
        for name in names[:most]
    )
    more = f", and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(texts) + more or "none"


def _printable(text: str) -> str:
    """Keep a file's control characters away from the terminal."""
    return text if text.isprintable() else repr(text)


def _share(part: int, whole: int) -> str:
    """A percentage, rounded down, so that only the whole is 100%."""
    return f"{1000 * part // whole / 10 if whole else 0:g}%"


def _size(count: int) -> str:
    for power, unit in ((40, "TiB"), (30, "GiB"), (20, "MiB"), (10, "KiB")):
        if count >> power:
            return f"{count / (1 << power):.1f} {unit}"
    return counted(count, "byte")
