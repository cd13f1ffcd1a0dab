"""What was asked for: the command, the algorithm and its options. Nothing heavy loads here."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from treepack.coordinator.settings import is_path
from treepack.core.errors import InputError
from treepack.core.formats.patterns import as_pattern
from treepack.core.pattern import MOST_VERTICES, Pattern
from treepack.core.pattern.families import binary_tree
from treepack.core.results import Packing, patterns_of
from treepack.core.wording import counted, quoted
from treepack.request import Request

if TYPE_CHECKING:
    from treepack.coordinator.run import Algorithm
    from treepack.core.problem import Batch, Problem

ALGORITHMS = {
    "pack": ("auto", "greedy", "paper", "exact"),
    "cover": ("auto", "greedy", "exact"),
    "blocks": ("auto", "paper"),
}
EFFORTS = ("fast", "normal", "thorough", "endless")
_T1 = binary_tree(1)
_MOST_IN_A_BATCH = 16_384  # vertices, in all its patterns together

#: Patterns, each with the most copies that are wanted, or None for all that fit.
Wanted: TypeAlias = tuple[tuple[Pattern, int | None], ...]


@dataclass(frozen=True)
class Job:
    """A command of ALGORITHMS and its options, before the graph is read. Blocks use only two.

    `states_pattern` is whether the result lists the pattern's places, as it must unless it is T_k.
    `request` has a packing's constraints as the user gave them, of which the graph makes a Problem.
    `batch` has what `--copies` asks for, and then `pattern` is the first of them.
    """

    command: str
    algorithm: str = "auto"
    pattern: Pattern = _T1
    effort: str = "normal"
    states_pattern: bool = False
    request: Request | None = None
    batch: Wanted = ()

    def __post_init__(self) -> None:
        _check_choice("algorithm", self.algorithm, ALGORITHMS[self.command])
        _check_choice("effort", self.effort, EFFORTS)
        if self.request and self.algorithm in ("paper", "exact"):
            raise InputError(
                f"--algorithm {self.algorithm} takes no constraints, such as "
                f"{self.request.options()[0]}; auto and greedy do"
            )
        if len(self.batch) > 1:
            _check_sizes(self.patterns)
        if self.request:
            _check_roles(self.request, len(self.batch))
        k = self.pattern.k
        if self.algorithm == "paper" and k not in (1, 2):
            if (alike := self.pattern.centred.k) in (1, 2):
                raise InputError(
                    f"{self.pattern} is T_{alike} with another root or order of places; "
                    f"for the paper's algorithm, give -k {alike} in its place"
                )
            wanted, others = (f"k = {k}", "k") if k else (self.pattern, "pattern")
            raise InputError(
                f"the paper gives no algorithm for {wanted}, only for k = 1 and 2; "
                f"the default algorithm takes any {others}"
            )

    @classmethod
    def asked(
        cls,
        command: str,
        algorithm: str,
        k: Any,
        pattern: Any,
        effort: str,
        request: Request | None = None,
    ) -> "Job":
        """The job for a user's options, where None stands for one that was not given."""
        request = request or Request()
        if pattern is not None and k is not None:
            raise InputError("give either k or a pattern, not both: -k K is --pattern tree:2,K")
        if pattern is not None and command == "blocks":
            raise InputError("only pack and cover take --pattern, and blocks does not")
        numbers, stated = list[int | None](), True
        if request.copies is not None:
            for flag, value in {"-k": k, "--pattern": pattern, "--count": request.count}.items():
                if value is not None:
                    raise InputError(
                        f"--copies takes the place of {flag}, so give only one of them"
                    )
            patterns = _read_patterns(request)
            numbers = [number for _, number in request.copies]
        elif pattern is not None:
            patterns = [as_pattern(pattern, request.pattern_weight)]
        elif k is None and (earlier := request.earlier):
            patterns, numbers = patterns_of(earlier), _earlier_numbers(request, earlier)
            stated = earlier.pattern is not None or earlier.patterns is not None
        else:
            patterns, stated = [_T1 if k is None else binary_tree(k)], False
        patterns = _weighted_as_asked(request, patterns)
        batch = tuple(zip(patterns, numbers, strict=False))
        return cls(command, algorithm, patterns[0], effort, stated, request or None, batch)

    @property
    def is_batch(self) -> bool:
        return bool(self.batch)

    @property
    def patterns(self) -> list[Pattern]:
        return [pattern for pattern, _ in self.batch] or [self.pattern]

    @property
    def is_endless(self) -> bool:
        """Whether only meeting the bound ends it. Other algorithms have no use for an effort."""
        return self.effort == "endless" and self.algorithm == "auto" and self.command != "blocks"

    @property
    def k(self) -> int:
        """For the paper's algorithms, which take only T_k."""
        assert self.pattern.k is not None
        return self.pattern.k

    def algorithm_for(self, problem: "Problem | Batch") -> "Algorithm[Any]":
        """What the coordinator is to run. Only its own kernels are loaded."""
        if self.command == "blocks" and self.algorithm == "paper":
            from treepack.coordinator.blocks.routing import PaperBlocks

            return PaperBlocks()
        if self.command == "blocks":
            from treepack.coordinator.blocks.pipeline import FindBlocks

            return FindBlocks()
        if self.algorithm == "paper":
            from treepack.coordinator.paper.pipeline import PaperPack

            return PaperPack(self.k)
        effort = "greedy" if self.algorithm == "greedy" else self.effort
        if self.command == "cover":
            from treepack.coordinator.cover.pipeline import FindCover
            from treepack.coordinator.cover.tuning import COVER_EFFORTS

            return FindCover(self.pattern, COVER_EFFORTS[effort])
        from treepack.coordinator.packing.tuning import EFFORTS
        from treepack.core.problem import Batch

        if isinstance(problem, Batch) and len(problem.problems) > 1:
            from treepack.coordinator.packing.batch.pipeline import FindBatch

            return FindBatch(problem, EFFORTS[effort])
        from treepack.coordinator.packing.pipeline import FindPacking

        alone = problem.shared if isinstance(problem, Batch) else problem
        return FindPacking(alone, EFFORTS[effort])


def _read_patterns(request: Request) -> list[Pattern]:
    """What is given twice is read once, since it may be an iterator, or come with warnings."""
    read, patterns = dict[object, Pattern](), []
    for index, (given, _) in enumerate(request.copies):
        if (key := given if is_path(given) else id(given)) not in read:
            try:
                read[key] = as_pattern(given, request.pattern_weight)
            except InputError as error:
                if isinstance(given, str | os.PathLike):
                    raise
                raise InputError(f"patterns[{index}]: {error}") from None
        patterns.append(read[key])
    return patterns


def _earlier_numbers(request: Request, earlier: Packing) -> list[int | None]:
    """Those that an earlier batch wanted. Any other packing has none."""
    if not earlier.is_batch:
        return []
    if request.count is not None:
        raise InputError(
            f"{request.earlier_name}: is a batch, to which --count does not apply; "
            "for other numbers, give --copies again"
        )
    return [stated.get("wanted") for stated in earlier.patterns or ()]


def _weighted_as_asked(request: Request, patterns: list[Pattern]) -> list[Pattern]:
    """One from an earlier result brings its weights, which count only with the edges' costs."""
    if request.cost is None:
        return [replace(one, weights=()) if one.weights else one for one in patterns]
    unweighted = any(one.edges for one in patterns) and not any(one.weights for one in patterns)
    if request.pattern_weight is not None and unweighted:
        raise InputError(
            f"--pattern-weight needs a pattern whose edges have {quoted(request.pattern_weight)}; "
            "give it as a graph, since a family has no attributes"
        )
    return patterns


def _check_sizes(patterns: list[Pattern]) -> None:
    largest = max(patterns, key=lambda pattern: pattern.size)
    if largest.size > MOST_VERTICES:
        raise InputError(
            f"{largest.name or largest} has {largest.size:,} vertices, and the limit for one of "
            f"several patterns is {MOST_VERTICES:,}"
        )
    if (total := sum(pattern.size for pattern in patterns)) > _MOST_IN_A_BATCH:
        raise InputError(
            f"the patterns have {total:,} vertices together, and the limit is {_MOST_IN_A_BATCH:,}"
        )


def _check_roles(request: Request, batch_size: int) -> None:
    """Roots and roles name places, so it must be clear whose."""
    is_list = isinstance(request.roles, list)
    if is_list and not batch_size:
        raise InputError("roles must be {place: vertices} or a path; a list goes with patterns=")
    if is_list and len(request.roles) != batch_size:
        raise InputError(
            f"roles has {counted(len(request.roles), 'entry', 'entries')} for "
            f"{counted(batch_size, 'pattern')}; give None for a pattern without roles"
        )
    if batch_size > 1 and (request.roots is not None or not (is_list or request.roles is None)):
        option = "--roles" if request.roots is None else "--roots"
        raise InputError(
            f"{option} is for one pattern, and there are {batch_size:,}; give the roles of each "
            "in turn from Python, as roles=[{place: vertices}, None, ...]"
        )


def _check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{option} must be {', '.join(choices[:-1])} or {choices[-1]}, not {quoted(value)}"
        )
