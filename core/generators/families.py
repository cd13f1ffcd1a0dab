"""The families, their numbers and their sizes. Light enough for `--help` to import."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from treepack.core.errors import InputError
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import MAX_K, binary_tree
from treepack.core.wording import quoted

# An ear of `ears` runs beside at most this many of the cycle's steps of three edges.
WIDEST_EAR = 4


class Term(NamedTuple):
    name: str
    least: int = 1
    most: int = 10**15


@dataclass(frozen=True)
class Family:
    """`size` takes the numbers, and returns at least as many vertices and edges as there will be.

    A family is `streamed` if its builder never holds all the edges.
    """

    name: str
    numbers: tuple[Term, ...]
    summary: str
    size: Callable[..., tuple[int, int]]
    streamed: bool = True

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(number.name for number in self.numbers)])


_K = Term("K", most=MAX_K)
_SIDES = (Term("ROWS"), Term("COLUMNS"))
_PLANTED = (Term("COPIES"), Term("M", 0))

#: The families under the heading that `--help` gives them.
GROUPS = {
    "the paper's families": (
        Family(
            "path",
            (Term("LENGTH"),),
            "LENGTH edges, so LENGTH + 1 vertices (Lemma 2.1)",
            lambda length: (length + 1, length),
        ),
        Family(
            "cycle",
            (Term("LENGTH", 3),),
            "LENGTH edges and vertices (Lemma 2.1)",
            lambda length: (length, length),
        ),
        Family(
            "ears",
            (Term("R", 2), Term("EARS", 0)),
            "a longest cycle C_3R with seeded ears (Theorem 2.2)",
            lambda r, ears: (3 * (r + WIDEST_EAR * ears),) * 2,
            streamed=False,
        ),
        Family(
            "erdos-posa",
            (Term("R", 2), Term("H", 0)),
            "C_3R with H ears from a_1 to a_4 (Theorem 2.3)",
            lambda r, h: (3 * r + 2 * h, 3 * (r + h)),
        ),
        Family("g3", (), "G_3, on 7 vertices (Lemma 2.4)", lambda: (7, 11)),
        Family(
            "chain",
            (Term("R"),),
            "H_R, a chain of R copies of G_3 (Lemma 2.5)",
            lambda r: (7 * r, 18 * r),
        ),
        Family(
            "splits",
            (_K, Term("R")),
            "(K+1)-connected, spanned by R trees T_K (Proposition 2.7)",
            lambda k, r: (r * binary_tree(k).size, (k + 1) * r * binary_tree(k).size),
        ),
    ),
    "seeded families": (
        Family(
            "random",
            (Term("N"), Term("M", 0)),
            "N vertices and M distinct, uniform edges",
            lambda n, m: (n, m),
            streamed=False,
        ),
        Family(
            "preferential",
            (Term("N", 2), Term("D")),
            "each of N vertices draws D earlier ones by degree",
            lambda n, d: (n, n * d),
            streamed=False,
        ),
        Family(
            "skewed",
            (Term("N"), Term("M", 0)),
            "M drawn edges; an end is floor(N*u^2), ids shuffled",
            lambda n, m: (n, m),
        ),
        Family(
            "planted",
            (_K, *_PLANTED),
            "spanned by COPIES hidden copies of T_K, plus M drawn edges",
            lambda k, *numbers: _planted_with(binary_tree(k)).size(*numbers),
        ),
    ),
    "classic families": (
        Family("grid", _SIDES, "a square lattice", lambda a, b: (a * b, 2 * a * b)),
        Family("king", _SIDES, "the lattice with its diagonals", lambda a, b: (a * b, 4 * a * b)),
        Family(
            "heavy-hex",
            (Term("ROWS"), Term("COLUMNS", 4)),
            "IBM's rows of qubits and bridges; 8 16 is a Heron chip",
            lambda a, b: (a * (b + b // 4 + 1), 2 * a * b),
            streamed=False,
        ),
        Family("star", (Term("LEAVES"),), "a hub and its leaves", lambda n: (n + 1, n)),
        Family("complete", (Term("N"),), "K_N", lambda n: (n, n * (n - 1) // 2)),
        Family("bipartite", (Term("A"), Term("B")), "K_(A,B)", lambda a, b: (a + b, a * b)),
        Family(
            "hypercube",
            (Term("D", most=30),),
            "the cube of dimension D, on 2^D vertices",
            lambda d: (2**d, d * 2**d // 2),
        ),
    ),
}
FAMILIES = {family.name: family for group in GROUPS.values() for family in group}


def _planted_with(pattern: Pattern) -> Family:
    return Family(
        "planted",
        _PLANTED,
        "--pattern takes the place of K",
        lambda copies, m: (copies * pattern.size, copies * len(pattern.edges) + m),
    )


def checked_family(name: str, numbers: Sequence[int], pattern: Pattern | None = None) -> Family:
    """The family of this name, once it is clear that it takes these numbers and the pattern."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"there is no family {quoted(name)}; choose from {', '.join(FAMILIES)}")
    if pattern is not None and name != "planted":
        raise InputError(f"only the family planted takes --pattern, and {name} does not")
    family = FAMILIES[name] if pattern is None else _planted_with(pattern)
    if len(numbers) != len(family.numbers):
        raise InputError(f"wrong count of numbers; write `{family.usage}`: {family.summary}")
    for value, (letter, least, most) in zip(numbers, family.numbers, strict=True):
        if not least <= value <= most:
            limit = f"at least {least}" if value < least else f"at most {most:,}"
            raise InputError(f"in `{family.usage}`, {letter} must be {limit}, not {quoted(value)}")
    return family
