"""The sequential search for a G_3 with a given centre, among the vertices within two edges of it.

G_3 is two triangles at its centre, whose outer edges we call *rungs*, and an edge p–q such that
each rung joins a neighbour of p to a neighbour of q. In the paper's names the centre is 1′, the
rungs are 2–1 and 3–3′, and p–q is 2′–4.
"""

from typing import NamedTuple

import numpy as np

from treepack.actors.engine.view import View, arcs, degree, heard, letters, rows_heard
from treepack.core.kernels import Array, draw, kernel, last_at_most, lean_kernel, wide

_LISTED = 0  # each row of news lists one neighbour of its speaker
# Six rungs are at least three edges. If no two are disjoint, they form a star or a triangle, and
# any rung outside that star or triangle is disjoint from one of them.
_RUNGS_KEPT = 6


class Neighbourhood(NamedTuple):
    """The vertices within two edges of a centre, which is left out. Its neighbours come first."""

    near: int  # how many neighbours
    ids: Array
    table: Array  # a hash table of indices into `ids`
    start: Array
    attached: Array  # for each vertex, the centre's neighbours that it is adjacent to, rising


@kernel
def neighbourhood_of(view: View, v: int) -> Neighbourhood:
    """Build v's neighbourhood from the lists of neighbours that its neighbours have announced."""
    near, rows = degree(view, v), rows_heard(view, v)
    table = np.full(2 * (near + rows) + 1, -1, np.int32)
    ids, start = np.empty(near + rows, np.int32), np.zeros(near + rows + 2, np.int32)
    attached = np.empty(rows, np.int32)
    count = _index_vertices(view, v, table, ids, start)
    _attach(view, v, count, table, ids, start, attached)
    return Neighbourhood(near, ids[:count], table, start, attached)


@lean_kernel
def _slot_of(table: Array, ids: Array, wanted: int) -> int:
    slot = wide(
        np.uint64(np.uint32(wide(wanted) * 0x9E3779B1)) * np.uint64(len(table)) >> np.uint64(32)
    )
    while table[slot] >= 0 and ids[table[slot]] != wanted:
        slot = slot + 1 if slot + 1 < len(table) else 0
    return slot


@lean_kernel
def _index_vertices(view: View, v: int, table: Array, ids: Array, start: Array) -> int:
    """Give each vertex an index, and count its attachments two places further on in `start`."""
    count = 0
    for arc in arcs(view, v):
        ids[count] = view.neighbour[arc]
        table[_slot_of(table, ids, ids[count])] = count
        count += 1
    for arc in arcs(view, v):
        for row in heard(view, arc):
            if view.news[row, _LISTED] != view.first + v:
                slot = _slot_of(table, ids, view.news[row, _LISTED])
                if table[slot] < 0:
                    table[slot], ids[count] = count, view.news[row, _LISTED]
                    count += 1
                start[table[slot] + 2] += 1
    return count


@lean_kernel
def _attach(
    view: View, v: int, count: int, table: Array, ids: Array, start: Array, attached: Array
) -> None:
    for index in range(count):
        start[index + 2] += start[index + 1]
    for arc in arcs(view, v):
        for row in heard(view, arc):
            if view.news[row, _LISTED] != view.first + v:
                index = table[_slot_of(table, ids, view.news[row, _LISTED])]
                attached[start[index + 1]] = arc - view.start[v]
                start[index + 1] += 1


@lean_kernel
def _attachments(around: Neighbourhood, index: int) -> range:
    return range(wide(around.start[index]), wide(around.start[index + 1]))


@lean_kernel
def mark_candidates(around: Neighbourhood, candidate: Array) -> None:
    """Mark who could be p or q: the vertices adjacent to two neighbours that lie on rungs."""
    for index in range(len(around.ids)):
        on_rungs = 0
        for entry in _attachments(around, index):
            on_rungs += len(_attachments(around, wide(around.attached[entry]))) > 0
        candidate[index] = on_rungs >= 2


@kernel
def find_g3(view: View, v: int, around: Neighbourhood, candidate: Array, tree: Array) -> bool:
    """Try as p–q each edge at a neighbour, and each edge that a letter tells of.

    On success, `tree` holds the paper's T_2 in that G_3. The search begins at a random vertex, so
    that nearby centres seldom choose alike. If there are letters, only their edges are tried.
    """
    rungs = np.empty((_RUNGS_KEPT, 2), np.int64)
    count = len(around.ids)
    offset = draw(view.salt, view.first + v, count) % around.near
    tree[2] = view.first + v
    known = 0 if len(letters(view, v)) else count
    for turn in range(known):
        q = (turn + offset) % count
        for entry in _attachments(around, q):
            p = wide(around.attached[entry])
            if candidate[p] and candidate[q] and _try(around, p, q, offset, rungs, tree):
                return True
    for letter in letters(view, v):
        p = wide(around.table[_slot_of(around.table, around.ids, view.sender[letter])])
        for word in range(view.words.shape[1]):
            q = wide(around.table[_slot_of(around.table, around.ids, view.words[letter, word])])
            if q >= 0 and candidate[q] and _try(around, p, q, offset, rungs, tree):
                return True
    return False


@lean_kernel
def _try(around: Neighbourhood, p: int, q: int, offset: int, rungs: Array, tree: Array) -> bool:
    """Look for two disjoint rungs from p's neighbours to q's. Short lists lead, to spare hubs."""
    if len(_attachments(around, p)) > len(_attachments(around, q)):
        p, q = q, p
    kept = wide(0)
    for turn in range(len(_attachments(around, p))):
        b = _attachment(around, p, turn + offset)
        few, many = (
            (b, q) if len(_attachments(around, b)) < len(_attachments(around, q)) else (q, b)
        )
        tried = 0
        for step in range(len(_attachments(around, few)) if b != q else 0):
            a = _attachment(around, few, step + offset)
            if a == p or not _holds(around.attached, _attachments(around, many), a):
                continue
            other, kept = _pair_up(rungs, kept, b, a)
            if other >= 0:
                ids, d, e = around.ids, rungs[other, 0], rungs[other, 1]
                tree[0], tree[1], tree[3], tree[4] = ids[a], ids[q], ids[e], ids[p]
                tree[5], tree[6] = ids[d], ids[b]
                return True
            tried += 1
            if tried == 3:  # another rung blocks at most two of those at b
                break
    return False


@lean_kernel
def _attachment(around: Neighbourhood, index: int, turn: int) -> int:
    entries = _attachments(around, index)
    return wide(around.attached[entries.start + turn % len(entries)])


@lean_kernel
def _holds(ordered: Array, entries: range, value: int) -> bool:
    at = last_at_most(ordered, entries.start, entries.stop, value)
    return len(entries) > 0 and ordered[at] == value


@lean_kernel
def _pair_up(rungs: Array, kept: int, one: int, other: int) -> tuple[int, int]:
    """A kept rung that is disjoint from this one, or -1; and how many are kept now."""
    for rung in range(kept):
        ends = (rungs[rung, 0], rungs[rung, 1])
        if one not in ends and other not in ends:
            return rung, kept
    if kept == _RUNGS_KEPT:
        return -1, kept
    rungs[kept, 0], rungs[kept, 1] = one, other
    return -1, kept + 1


@kernel
def rule_out_centres(view: View, ruled_out: Array) -> None:
    """Mark the vertices without two disjoint rungs, without reading through a hub's list."""
    rungs, listed = np.empty((_RUNGS_KEPT, 2), np.int64), view.news.reshape(-1)
    for v in view.awake:
        ruled_out[v] = not _has_two_rungs(view, v, listed, rungs)


@lean_kernel
def _has_two_rungs(view: View, v: int, listed: Array, rungs: Array) -> bool:
    kept = wide(0)
    for arc in arcs(view, v):
        few, short, many, long = view.neighbour, arcs(view, v), listed, heard(view, arc)
        if len(short) > len(long):
            few, short, many, long = many, long, few, short
        for entry in short:
            if _holds(many, long, wide(few[entry])):
                other, kept = _pair_up(rungs, kept, wide(view.neighbour[arc]), wide(few[entry]))
                if other >= 0:
                    return True
    return False
