"""What was asked for: the problem, the algorithm and its options. Nothing heavy loads here."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from treepack.core.errors import InputError
from treepack.core.formats.patterns import as_pattern
from treepack.core.pattern import Pattern, binary_tree

if TYPE_CHECKING:
    from treepack.coordinator.run import Algorithm

ALGORITHMS = {
    "pack": ("auto", "greedy", "paper", "exact"),
    "cover": ("auto", "greedy", "exact"),
    "blocks": ("auto", "paper"),
}
EFFORTS = ("fast", "normal", "thorough")
_T1 = binary_tree(1)


@dataclass(frozen=True)
class Job:
    """A problem of ALGORITHMS and how to solve it. Blocks have no use for the rest.

    `states_pattern` is whether the result lists the pattern's places, as it must unless it is T_k.
    """

    problem: str
    algorithm: str = "auto"
    pattern: Pattern = _T1
    effort: str = "normal"
    states_pattern: bool = False

    def __post_init__(self) -> None:
        _check_choice("algorithm", self.algorithm, ALGORITHMS[self.problem])
        _check_choice("effort", self.effort, EFFORTS)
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
    def asked(cls, problem: str, algorithm: str, k: Any, pattern: Any, effort: str) -> "Job":
        """The job for a user's options, where None stands for one that was not given."""
        if pattern is None:
            return cls(problem, algorithm, _T1 if k is None else binary_tree(k), effort)
        if k is not None:
            raise InputError("give either k or a pattern, not both: -k K is --pattern tree:2,K")
        if problem != "pack":
            instead = "; cover takes only -k" if problem == "cover" else f", and {problem} does not"
            raise InputError(f"only pack takes --pattern{instead}")
        return cls(problem, algorithm, as_pattern(pattern), effort, states_pattern=True)

    @property
    def k(self) -> int:
        """For covers and the paper's algorithms, which take only T_k."""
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
        if self.problem == "cover":
            from treepack.coordinator.algorithms.cover import FindCover, GreedyCover

            return GreedyCover(self.k) if greedy else FindCover(self.k, self.effort)
        from treepack.coordinator.algorithms.packing import GreedyPack, Pack

        return GreedyPack(self.pattern) if greedy else Pack(self.pattern, self.effort)


def _check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(
            f"{option} must be {', '.join(choices[:-1])} or {choices[-1]}, not {value!r}"
        )
