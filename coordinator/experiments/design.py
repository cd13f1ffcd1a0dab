"""What a sweep consists of: graphs, algorithms, numbers of actors and threads, and seeds."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from treepack.core.errors import InputError
from treepack.core.pattern import Pattern

EXPERIMENTS = ("strong", "weak", "growth")

_TERM = re.compile(r"(?P<factor>\d+(\.\d+)?)?(?P<size>n|sqrtn)")


@dataclass(frozen=True)
class Source:
    """A graph file, or a family with its numbers in terms of n, such as "grid sqrtn sqrtn"."""

    text: str
    is_family: bool = False
    pattern: Pattern | None = None  # that of the sweep, if it was given one

    def __post_init__(self) -> None:
        if self.is_family and not any(map(_TERM.fullmatch, self.text.split()[1:])):
            raise InputError(
                f"the family {self.text!r} needs the size among its numbers, as in 'cycle n'"
            )

    @property
    def planted(self) -> Pattern | None:
        """The pattern, if this is the family planted with its K left out."""
        words = self.text.split()
        return self.pattern if words[:1] == ["planted"] and len(words) == 3 else None

    def family(self, size: int) -> tuple[str, list[int]]:
        """The arguments of `generate` at this size."""
        name, *terms = self.text.split()
        return name, [_number(term, size) for term in terms]


class Point(NamedTuple):
    """One run. `size` is the n of a family, and 0 for a file."""

    source: Source
    size: int
    algorithm: str
    actors: int | str
    threads: int
    seed: int


@dataclass(frozen=True)
class Design:
    """Strong scaling keeps each graph, weak scaling the size per worker, growth the workers."""

    experiment: str
    sources: Sequence[Source]
    sizes: Sequence[int]
    algorithms: Sequence[str]
    actors: Sequence[int | str]
    seeds: Sequence[int]
    threads: Sequence[int] = (1,)
    nodes: int = 1

    def __post_init__(self) -> None:
        families = [source.is_family for source in self.sources]
        if not self.sources:
            raise InputError("give a graph file or a --family to measure")
        if any(families) != bool(self.sizes):
            raise InputError("--family and --sizes go together")
        if self.experiment == "weak" and (not all(families) or "vertex" in self.actors):
            raise InputError("weak scaling takes a --family, and numbers for --actors")

    def points(self) -> Iterator[Point]:
        """Equal actor counts come together, since they share their actors."""
        for actors, source, threads in product(self.actors, self.sources, self.threads):
            weak = self.experiment == "weak"
            growth = workers(max(int(actors), 1), threads, self.nodes) if weak else 1
            sizes = self.sizes if source.is_family else [0]
            for size, seed, algorithm in product(sizes, self.seeds, self.algorithms):
                yield Point(source, size * growth, algorithm, actors, threads, seed)


def workers(processes: int, threads: int, nodes: int) -> int:
    """The threads in all. A machine's processes share its `threads`, but each has at least one."""
    return max(processes, threads * min(processes, nodes))


def _number(term: str, size: int) -> int:
    if term.isdecimal():
        return int(term)
    match = _TERM.fullmatch(term)
    if match is None:
        raise InputError(f"{term!r} is no number of a family; write it like 3, n, 4n or sqrtn")
    return round(float(match["factor"] or 1) * (size if match["size"] == "n" else math.sqrt(size)))
