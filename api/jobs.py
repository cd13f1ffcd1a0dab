"""What was asked for: the problem, the algorithm and its options. Nothing heavy loads here."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.formats.patterns import as_pattern
from treepack.core.pattern import Pattern, binary_tree
from treepack.core.results import pattern_of
from treepack.core.wording import quoted
from treepack.request import Request

if TYPE_CHECKING:
    from treepack.coordinator.run import Algorithm
    from treepack.core.constraints import Constraints

ALGORITHMS = {
    "pack": ("auto", "greedy", "paper", "exact"),
    "cover": ("auto", "greedy", "exact"),
    "blocks": ("auto", "paper"),
}
EFFORTS = ("fast", "normal", "thorough", "endless")
_T1 = binary_tree(1)


@dataclass(frozen=True)
class Job:
    """A problem of ALGORITHMS and how to solve it. Blocks have no use for the rest.

    `states_pattern` is whether the result lists the pattern's places, as it must unless it is T_k.
    `request` has a packing's constraints as the user gave them, and `constraints` has them in ids,
    once the graph is read.
    """

    problem: str
    algorithm: str = "auto"
    pattern: Pattern = _T1
    effort: str = "normal"
    states_pattern: bool = False
    request: Request | None = None
    constraints: "Constraints | None" = None

    def __post_init__(self) -> None:
        _check_choice("algorithm", self.algorithm, ALGORITHMS[self.problem])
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
            wanted, others = (f"k = {k}", "k") if k else (self.pattern, "tree")
            raise InputError(
                f"the paper gives no algorithm for {wanted}, only for k = 1 and 2; "
                f"the default algorithm takes any {others}"
            )

    @classmethod
    def asked(
        cls,
        problem: str,
        algorithm: str,
        k: Any,
        pattern: Any,
        effort: str,
        request: Request | None = None,
    ) -> "Job":
        """The job for a user's options, where None stands for one that was not given."""
        request = request or None
        if pattern is None and k is None and request and (earlier := request.earlier):
            tree, stated = pattern_of(earlier), earlier.pattern is not None
            return cls(problem, algorithm, tree, effort, stated, request)
        if pattern is None:
            tree = _T1 if k is None else binary_tree(k)
            return cls(problem, algorithm, tree, effort, False, request)
        if k is not None:
            raise InputError("give either k or a pattern, not both: -k K is --pattern tree:2,K")
        if problem == "blocks":
            raise InputError("only pack and cover take --pattern, and blocks does not")
        return cls(problem, algorithm, as_pattern(pattern), effort, True, request)

    @property
    def is_endless(self) -> bool:
        """Whether only meeting the bound ends it. Other algorithms have no use for an effort."""
        return self.effort == "endless" and self.algorithm == "auto" and self.problem != "blocks"

    @property
    def k(self) -> int:
        """For the paper's algorithms, which take only T_k."""
        assert self.pattern.k is not None
        return self.pattern.k

    def vertex_programs(self) -> "Algorithm[Any]":
        """The algorithm for the coordinator. Only its own kernels are loaded."""
        if self.problem == "blocks" and self.algorithm == "paper":
            from treepack.coordinator.algorithms.routing import PaperBlocks

            return PaperBlocks()
        if self.problem == "blocks":
            from treepack.coordinator.algorithms.blocks import FindBlocks

            return FindBlocks()
        if self.algorithm == "paper":
            from treepack.coordinator.algorithms.paper import PaperPack

            return PaperPack(self.k)
        greedy = self.algorithm == "greedy"
        if self.constraints is not None:
            from treepack.coordinator.algorithms.placing import Place

            return Place(self.pattern, "greedy" if greedy else self.effort, self.constraints)
        if self.problem == "cover":
            from treepack.coordinator.algorithms.cover import FindCover, GreedyCover

            return GreedyCover(self.pattern) if greedy else FindCover(self.pattern, self.effort)
        from treepack.coordinator.algorithms.packing import GreedyPack, Pack

        return GreedyPack(self.pattern) if greedy else Pack(self.pattern, self.effort)


def _check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{option} must be {', '.join(choices[:-1])} or {choices[-1]}, not {quoted(value)}"
        )
