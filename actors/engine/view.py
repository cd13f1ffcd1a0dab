"""What a vertex reads in a round: its arcs, its letters and the news. Kernels call these."""

from typing import NamedTuple

from treepack.actors.engine.combining import WRITERS
from treepack.core.kernels import AHEAD, Array, last_at_most, lean_kernel, prefetch, wide

FIRST_ROUND = 0
BEGIN, END = range(2)  # a span of rows


class View(NamedTuple):
    """What kernels see of a round. Vertices are local: v's id is `first + v`."""

    round: int
    salt: int  # a hash of the seed and the phase
    first: int
    awake: Array
    start: Array
    neighbour: Array  # the id at the far end of each arc, rising within a vertex
    sender: Array  # the id that wrote each letter
    words: Array  # the words of each letter
    news: Array  # the words of each row of news
    letter_span: Array
    news_span: Array
    slot: Array
    spoke: Array  # a bit for each slot, which stays in the cache where the spans would not


@lean_kernel
def arcs(view: View, v: int) -> range:
    return range(view.start[v], view.start[v + 1])


@lean_kernel
def degree(view: View, v: int) -> int:
    return view.start[v + 1] - view.start[v]


@lean_kernel
def largest_degree(view: View) -> int:
    """For sizing a buffer that the awake vertices use in turn."""
    largest = 0
    for v in view.awake:
        largest = max(largest, degree(view, v))
    return largest


@lean_kernel
def arc_to(view: View, v: int, neighbour: int) -> int:
    """The arc from v to the id `neighbour`, or -1 if they are not adjacent."""
    low, high = view.start[v], view.start[v + 1]
    arc = last_at_most(view.neighbour, low, high, neighbour)
    return arc if low < high and view.neighbour[arc] == neighbour else -1


@lean_kernel
def _rows(spans: Array, index: int) -> range:
    # In machine code the sum has 64 bits, as all other ranges do. A cast is slow as plain Python.
    return range(spans[index, BEGIN] + 0, spans[index, END])


@lean_kernel
def letters(view: View, v: int) -> range:
    """The rows of `view.sender` and `view.words` for v, by sender and then as written."""
    return _rows(view.letter_span, v)


@lean_kernel
def writers(view: View, letter: int) -> int:
    """How many letters were merged into this one."""
    return wide(view.words[letter, view.words.shape[1] + WRITERS])


@lean_kernel
def summed(view: View, letter: int, word: int) -> int:
    """A word of letters that were added up. It comes in two halves."""
    low, high = wide(view.words[letter, 2 * word]), wide(view.words[letter, 2 * word + 1])
    return high << 32 | low & 0xFFFFFFFF


@lean_kernel
def heard(view: View, arc: int) -> range:
    """The rows of `view.news` that came along this arc."""
    last = len(view.slot) - 1
    prefetch(view.news_span, view.slot[min(arc + AHEAD, last)])
    prefetch(view.news, view.news_span[view.slot[min(arc + AHEAD // 2, last)], BEGIN])
    return _rows(view.news_span, view.slot[arc])


@lean_kernel
def has_spoken(view: View, arc: int) -> bool:
    """Whether any news came along this arc."""
    slot = view.slot[arc]
    return (view.spoke[slot >> 3] >> (slot & 7) & 1) == 1


@lean_kernel
def rows_heard(view: View, v: int) -> int:
    """How many rows of news reached v."""
    rows = 0
    for arc in arcs(view, v):
        rows += len(heard(view, arc))
    return rows
