"""What was asked for: the command, the algorithm and its options. Nothing heavy loads here."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.formats.patterns import as_pattern
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree
from treepack.core.results import pattern_of
from treepack.core.wording import quoted
from treepack.request import Request

if TYPE_CHECKING:
    from treepack.coordinator.run import Algorithm
    from treepack.core.problem import Problem

ALGORITHMS = {
    "pack": ("auto", "greedy", "paper", "exact"),
    "cover": ("auto", "greedy", "exact"),
    "blocks": ("auto", "paper"),
}
EFFORTS = ("fast", "normal", "thorough", "endless")
_T1 = binary_tree(1)


@dataclass(frozen=True)
class Job:
    """A command of ALGORITHMS and its options, before the graph is read. Blocks use only two.

    `states_pattern` is whether the result lists the pattern's places, as it must unless it is T_k.
    `request` has a packing's constraints as the user gave them, of which the graph makes a Problem.
    """

    command: str
    algorithm: str = "auto"
    pattern: Pattern = _T1
    effort: str = "normal"
    states_pattern: bool = False
    request: Request | None = None

    def __post_init__(self) -> None:
        _check_choice("algorithm", self.algorithm, ALGORITHMS[self.command])
        _check_choice("effort", self.effort, EFFORTS)
        if self.request and self.algorithm in ("paper", "exact"):
            option = self.request.options()[0].replace("_", "-")
            raise InputError(
                f"--algorithm {self.algorithm} takes no constraints, such as --{option}; "
                "auto and greedy do"
            )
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
        request = request or None
        if pattern is None and k is None and request and (earlier := request.earlier):
            stated = earlier.pattern is not None or earlier.patterns is not None
            return cls(command, algorithm, pattern_of(earlier), effort, stated, request)
        if pattern is None:
            tree = _T1 if k is None else binary_tree(k)
            return cls(command, algorithm, tree, effort, False, request)
        if k is not None:
            raise InputError("give either k or a pattern, not both: -k K is --pattern tree:2,K")
        if command == "blocks":
            raise InputError("only pack and cover take --pattern, and blocks does not")
        return cls(command, algorithm, as_pattern(pattern), effort, True, request)

    @property
    def is_endless(self) -> bool:
        """Whether only meeting the bound ends it. Other algorithms have no use for an effort."""
        return self.effort == "endless" and self.algorithm == "auto" and self.command != "blocks"

    @property
    def k(self) -> int:
        """For the paper's algorithms, which take only T_k."""
        assert self.pattern.k is not None
        return self.pattern.k

    def algorithm_for(self, problem: "Problem") -> "Algorithm[Any]":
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
        from treepack.coordinator.packing.pipeline import FindPacking
        from treepack.coordinator.packing.tuning import EFFORTS

        return FindPacking(problem, EFFORTS[effort])


def _check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{option} must be {', '.join(choices[:-1])} or {choices[-1]}, not {quoted(value)}"
        )
