"""An actor's envelopes of one round, as one Ray object that each of their recipients is given."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, TypeAlias

import ray

from treepack.actors.engine.envelope import LARGEST_PACKED, Envelope

# An object costs Ray about as much as copying this many bytes, so smaller envelopes share one.
_WORTH_AN_OBJECT = 4 * 2**20

# For each recipient, the pieces of its envelope. Each is a bundle, or a reference to one, and an
# index into that bundle. They are lists, which Ray need not pickle as it would tuples.
Mailbag: TypeAlias = dict[int, list[list[Any]]]


def fill(envelopes: dict[int, Envelope], sizes: Mapping[int, int], nodes: list[str]) -> Mailbag:
    """Bundle the envelopes so that no node fetches much that is not for its own actors."""
    bundles: dict[Any, list[tuple[int, Any]]] = defaultdict(list)
    for host, envelope in envelopes.items():
        alone = len(envelope) > 1 or sizes[host] > _WORTH_AN_OBJECT
        for at, piece in enumerate(envelope):
            bundles[(host, at) if alone else nodes[host]].append((host, piece))
    mailbag: Mailbag = {host: [] for host in envelopes}
    others = len(envelopes) - 1
    for bundle in bundles.values():
        pieces, size = [piece for _, piece in bundle], sum(sizes[host] for host, _ in bundle)
        enclosed = size * others <= LARGEST_PACKED and (others or len(bundles) == 1)
        held = pieces if enclosed else ray.put(pieces)
        for index, (host, _) in enumerate(bundle):
            mailbag[host].append([held, index])
    return mailbag


def take_out(mailbags: tuple[Mailbag, ...], recipient: int) -> list[Envelope]:
    """All bundles are asked for at once, so that they cross their links side by side."""
    own = [mailbag[recipient] for mailbag in mailbags]
    away = [held for pieces in own for held, _ in pieces if isinstance(held, ray.ObjectRef)]
    arrived = iter(ray.get(away) if away else ())
    return [
        [(held if isinstance(held, list) else next(arrived))[index] for held, index in pieces]
        for pieces in own
    ]
