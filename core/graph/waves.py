"""Working through a stream on several threads, with only a few of its items in memory."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from treepack.core.threads import Item, Value, at_once, thread_count

# Items take tens of megabytes, and more threads than this would only wait for their reader.
_WIDEST = 8


def in_waves(function: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
    """`function` of each item, in order. The caller's thread takes the items and the values."""
    items = iter(items)
    while values := at_once(function, islice(items, min(thread_count(), _WIDEST))):
        values.reverse()
        while values:
            yield values.pop()
