"""Telling from the cells which two columns hold the ends of the edges, where no names say so.

The two ends of edges draw on the same names. Columns that do not are read only if no others do.
"""

import re
from itertools import combinations

from treepack.core.formats.source.fields import is_number
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.tables.cells import (
    all_differ,
    avoids_loops,
    count_equal,
    counts_rows,
    follow_row_numbers,
    is_blank,
    is_date,
    is_ordered,
    is_word,
    lists_neighbours,
    may_be_ends,
    names_in,
    share_names,
)
from treepack.core.formats.tables.rows import JUDGED_COLUMNS, TELLING_ROWS, Row, column

Pair = tuple[int, int]
_MANY_COLUMNS = 5
_THEY_MEET = "they share names, and the first two do not"
_ARROW = re.compile(r"<?-{1,2}>|--?|<?=>|[→↔–—]")
_UNIX_TIME = re.compile(r"1[0-9]{9}([0-9]{3})?(\.[0-9]+)?")


def likely_ends(body: list[Row], usable: list[int], notes: Notes, has_header: bool) -> Pair:
    """The first two of the `usable` columns, unless the cells speak for others. That is noted."""
    cells = {place: column(body, place) for place in usable[:JUDGED_COLUMNS]}
    first = usable[0], usable[1]
    if len(usable) < 3 or not body:
        return first
    if all(_ARROW.fullmatch(cell) for cell in cells[usable[1]] if cell):
        return usable[0], usable[2]
    _, *pairs = combinations(cells, 2)
    rivals = [(i, j) for i, j in pairs if may_be_ends(cells[i], cells[j])]
    for pair in rivals:
        if reason := _better(pair, cells):
            notes.warn(
                f"read columns {pair[0] + 1} and {pair[1] + 1}, since {reason}; "
                f"{_option(pair)} or {_option(first)} settles it"
            )
            return pair
    if not has_header:
        _tell_of_the_rest(cells, rivals, notes)
    return first


def without_gaps(body: list[Row], ends: Pair, notes: Notes) -> Pair:
    """These columns, or if some of their names are missing, two that name the same vertices."""
    names = column(body, ends[0]) + column(body, ends[1])
    if len(names_in(names)) < TELLING_ROWS or not any(name and is_blank(name) for name in names):
        return ends
    others = [i for i in range(min(len(body[0].cells), JUDGED_COLUMNS)) if i not in ends]
    for pair in combinations(others, 2):
        synonyms = column(body, pair[0]) + column(body, pair[1])
        if not any(map(is_blank, synonyms)) and _one_to_one(names, synonyms):
            notes.warn(
                f"read columns {pair[0] + 1} and {pair[1] + 1}, which name the same vertices as "
                f"{ends[0] + 1} and {ends[1] + 1} but lack none; --columns picks others"
            )
            return pair
    return ends


def _better(pair: Pair, cells: dict[int, list[str]]) -> str | None:
    """Why a pair that may be the ends is likelier than the first two columns, if it is."""
    places = list(cells)
    first, second, third = (cells[place] for place in places[:3])
    tails, heads = (cells[place] for place in pair)
    wordy, meet = any(map(is_word, tails)), share_names(first, second)
    if len(set(first)) == 1 and is_word(first[0]):
        return None  # It may be a hub or a keyword.
    if places[1] not in pair and _one_to_one(first, second) and not (all_differ(first) or meet):
        return "the first two seem to name one thing twice"
    if pair == (places[0], places[2]):
        few = len(set(second)) <= max(2, len(set(first + third)) // 4)
        between = few or not any(map(is_word, second)) if wordy else few and is_word(second[0])
        apart = set(second).isdisjoint(first + third) and "=" not in second[0]
        return "the one between seems to describe the edge" if between and apart else None
    if places[0] in pair:
        return None
    if _are_times(first) and not _are_times(second):
        return "the first seems to hold times"
    following = pair == (places[1], places[2])
    if following and not meet and (wordy or avoids_loops(tails, heads)):
        return _THEY_MEET
    varied = len({*zip(tails, heads, strict=True)}) >= len({*zip(first, second, strict=True)})
    if wordy and varied and not (meet or any(map(is_word, first + second))):
        return _THEY_MEET
    if any(map(is_word, second)):
        numbers = len(first) > TELLING_ROWS and counts_rows(first)
    else:
        numbers = following and follow_row_numbers(first, second, third)
        numbers = numbers and is_ordered(second, third) and not lists_neighbours([*cells.values()])
    return "the first seems to number the rows" if numbers else None


def _are_times(cells: list[str]) -> bool:
    return all(is_date(cell) or _UNIX_TIME.fullmatch(cell) for cell in cells)


def _one_to_one(names: list[str], others: list[str]) -> bool:
    pairs = {pair for pair in zip(names, others, strict=True) if not any(map(is_blank, pair))}
    return len(pairs) == len({name for name, _ in pairs}) == len({other for _, other in pairs})


def _tell_of_the_rest(cells: dict[int, list[str]], rivals: list[Pair], notes: Notes) -> None:
    """Cells after the second are usually weights, but they may be ends or parts of names."""
    tails, heads, *rest = cells.values()
    extras = names_in(cell for others in rest for cell in others)
    listing = all_differ(tails) and not extras.isdisjoint(tails + heads)
    # Small weights are among the names of vertices by chance.
    likely = [pair for pair in rivals if any(map(is_word, cells[pair[0]]))]
    if not share_names(tails, heads) and not count_equal(heads, rest[0]):
        likely += [pair for pair in rivals if pair == tuple(cells)[1:3]]
    if rivals := rivals if len(cells) >= _MANY_COLUMNS else likely:
        rival = " and ".join(str(place + 1) for place in rivals[0])
        notes.warn(f"read the first two columns, though {rival} could be the ends; see --columns")
    elif all(map(str.isdigit, extras)) and (listing or not all(rest[0])):
        notes.warn(
            "read the first two columns, but the rest may be vertices: --columns 2,3 passes over "
            "row numbers, and --format adjlist reads a vertex and its neighbours"
        )
    elif not any(map(is_number, tails + rest[0])) and set(tails).isdisjoint(heads):
        notes.warn(
            "read the first two columns, but its names may hold spaces or stand in others; "
            "quote them, or pick two with --columns"
        )
    else:
        notes.add("read the first two columns and ignored the rest; --columns picks others")


def _option(pair: Pair) -> str:
    return f"--columns {pair[0] + 1},{pair[1] + 1}"
