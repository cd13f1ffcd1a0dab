"""Splits a round's messages into a parcel per shard."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from treepack.actors.engine.links import Links
from treepack.actors.engine.outbox import RECIPIENT, SENDER, SPEAKER
from treepack.core.kernels import Array, last_at_most, lean_kernel, wide


class Parcel(NamedTuple):
    """The rows that one shard has for another. A kind with no rows is None."""

    letters: Array | None = None
    news: Array | None = None
    signals: Array | None = None
    replies: Array | None = None


# Parcels by their source and their recipient.
Mail: TypeAlias = dict[tuple[int, int], Parcel]


def dispatch(
    links: Links, letters: Array, replies: Array, news: Array, signals: dict[int, Array]
) -> tuple[dict[int, Parcel], int]:
    """The parcels by shard, and how many vertices the news reaches, row by row."""
    reach = int(_reach(news, links.first, links.start)) if len(news) else 0
    where = (links.bounds, links.first, links.start, links.neighbour)
    kinds = (
        _split(links, letters, _route_letters, links.bounds) if len(letters) else {},
        _split(links, news, _route_news, *where) if reach else {},
        signals,
        _split(links, replies, _route_letters, links.bounds) if len(replies) else {},
    )
    shards = set[int]().union(*kinds)
    return {at: Parcel(*[kind.get(at) for kind in kinds]) for at in shards}, reach


def _split(
    links: Links, rows: Array, route: Callable[..., None], *where: object
) -> dict[int, Array]:
    """Run a routing kernel twice: to count the rows for each shard, then to place them."""
    if len(links.bounds) == 2 and links.known is None:
        return {0: rows}
    start = np.zeros(len(links.bounds), np.int64)
    route(rows, *where, start[1:], rows[:0])
    ends = start.cumsum(out=start).tolist()
    routed = np.empty((ends[-1], rows.shape[1]), np.int32)
    route(rows, *where, start, routed)
    return {at: routed[low:high] for at, (low, high) in enumerate(pairwise(ends)) if low < high}


@lean_kernel
def check_letters(letters: Array, vertex_count: int) -> None:
    for row in range(len(letters)):
        if not 0 <= letters[row, RECIPIENT] < vertex_count:
            raise ValueError("a letter is addressed to no vertex")
        if row and letters[row, SENDER] < letters[row - 1, SENDER]:
            raise ValueError("a kernel must run its vertices once each, in order")


@lean_kernel
def _reach(news: Array, first: int, start: Array) -> int:
    reach = 0
    for row in range(len(news)):
        if row and news[row, SPEAKER] < news[row - 1, SPEAKER]:
            raise ValueError("a kernel must run its vertices once each, in order")
        reach += start[news[row, SPEAKER] - first + 1] - start[news[row, SPEAKER] - first]
    return reach


@lean_kernel
def _route_letters(rows: Array, bounds: Array, following: Array, routed: Array) -> None:
    for row in range(len(rows)):
        shard = last_at_most(bounds, wide(0), len(bounds) - 1, rows[row, RECIPIENT])
        if len(routed):
            for word in range(rows.shape[1]):
                routed[following[shard], word] = rows[row, word]
        following[shard] += 1


@lean_kernel
def _route_news(
    rows: Array,
    bounds: Array,
    first: int,
    start: Array,
    neighbour: Array,
    following: Array,
    routed: Array,
) -> None:
    for row in range(len(rows)):
        arc, end = start[rows[row, SPEAKER] - first], start[rows[row, SPEAKER] - first + 1]
        while arc < end:
            shard = last_at_most(bounds, wide(0), len(bounds) - 1, neighbour[arc])
            if len(routed):
                for word in range(rows.shape[1]):
                    routed[following[shard], word] = rows[row, word]
            following[shard] += 1
            if neighbour[end - 1] < bounds[shard + 1]:
                break
            arc = last_at_most(neighbour, arc, end, bounds[shard + 1] - 1) + 1
