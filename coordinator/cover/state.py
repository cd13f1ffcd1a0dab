"""What the stages of a cover hand on to each other, beside the lasting columns of Tab."""

from dataclasses import dataclass
from typing import Annotated

from treepack.coordinator.cover.tuning import CoverEffort
from treepack.coordinator.run import State
from treepack.core.pattern import Pattern


@dataclass(kw_only=True)
class CoverState(State):
    """`count` is the size of the cover in Tab, and `bound` what the certificate proves."""

    pattern: Annotated[Pattern, "what is to be covered, centred"]
    effort: Annotated[CoverEffort, "the budgets"]
    inherits: Annotated[bool, "Tab holds the answer of another build"] = False
    by_cliques: Annotated[bool, "the cliques prove the bound, and not the packing alone"] = False

    @property
    def excess(self) -> int:
        """How many vertices the search may hope to save."""
        return self.count - self.bound
