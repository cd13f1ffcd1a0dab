"""What the pipelines of all problems are made of: stages, and budgets of work."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from treepack.coordinator.run import Run, State

OwnState = TypeVar("OwnState", bound=State)


class Stage(NamedTuple, Generic[OwnState]):
    """Some phases, which run if the state says so when their turn comes."""

    work: Callable[[Run, OwnState], object]
    applies: Callable[[OwnState], object] = lambda state: True


def run_stages(run: Run, state: OwnState, stages: Iterable[Stage[OwnState]]) -> None:
    """Stages hand on only the state and the lasting columns of Tab. The others are dropped."""
    for stage in stages:
        if stage.applies(state):
            with run.stage():
                stage.work(run, state)


@dataclass(frozen=True)
class Budget:
    """Passes over a graph: `most` on a small one, then what `total` affords, `least` at worst.

    So the work depends on the graph's size, and never on the clock.
    """

    least: int
    most: int
    total: float

    def passes(self, size: int) -> int:
        return max(self.least, min(self.most, int(self.total / max(size, 1))))

    def __bool__(self) -> bool:
        return self.most > 0


NOTHING = Budget(least=0, most=0, total=0)
