"""The graphs on which a claim is tried, with their checked optima, and what they show."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import networkx as nx

from treepack.core.checks import check_cover, check_packing
from treepack.core.formats import write_graph
from treepack.core.generators import generate
from treepack.core.graph import Graph
from treepack.core.pattern.families import binary_tree
from treepack.core.problem import Problem
from treepack.core.results import RunStats
from treepack.core.results.answers import CoverAnswer, PackingAnswer
from treepack.core.results.naming import named_result
from treepack.core.solvers.exact import cover_exactly, pack_exactly

Answer = TypeVar("Answer", PackingAnswer, CoverAnswer)
HOLDS, FALSE = "holds", "false"
# The paper's argument fails, and another does or does not pass in its place.
PROOF_FAILS, UNPROVED = "true, wrong proof", "unproved"


@dataclass(frozen=True)
class Case:
    """`name` gives the arguments of `treepack generate`, if the graph is of a family."""

    name: str
    graph: Graph
    k: int

    @classmethod
    def of(cls, k: int, family: str, *numbers: int, seed: int = 0) -> "Case":
        name = " ".join([family, *map(str, numbers), *([f"--seed {seed}"] if seed else [])])
        return cls(name, generate(family, numbers, seed), k)

    @cached_property
    def network(self) -> nx.Graph:
        return self.graph.to_networkx()

    @cached_property
    def packing(self) -> PackingAnswer:
        answer = _finished(pack_exactly(self.graph, binary_tree(self.k)))
        check_packing(self.graph, Problem(binary_tree(self.k)), answer)
        return answer

    @cached_property
    def cover(self) -> CoverAnswer:
        answer = _finished(cover_exactly(self.graph, binary_tree(self.k)))
        check_cover(self.graph, binary_tree(self.k), answer)
        return answer

    @property
    def alpha(self) -> int:
        return len(self.packing.trees)

    @property
    def beta(self) -> int:
        return len(self.cover.cover)

    @cached_property
    def connectivity(self) -> int:
        return nx.node_connectivity(self.network)


def _finished(answer: Answer) -> Answer:
    """With no time limit, only Ctrl-C cuts the solver short, and then no verdict is due."""
    if answer.cut_short:
        raise KeyboardInterrupt
    return answer


@dataclass(frozen=True)
class Finding:
    """A claim that holds has passed every case tried, which is no proof."""

    claim: str
    says: str
    computed: str
    verdict: str
    counterexample: Case | None = None

    def write_counterexample(self, folder: Path) -> dict[str, str]:
        """Write the graph, a largest packing and a smallest cover, and return their paths."""
        if (case := self.counterexample) is None:
            return {}
        stem = folder / self.claim.lower().replace(" ", "-")
        files = {"graph": f"{stem}.txt"}
        write_graph(case.graph, files["graph"])
        for answer in (case.packing, case.cover):
            result = named_result(
                case.graph, Problem(binary_tree(case.k)), answer, RunStats(), "exact", None, 0
            )
            files[result.kind] = f"{stem}-{result.kind}.json"
            result.save(files[result.kind])
        return files


def judged(claim: str, says: str, computed: str, failures: Iterable[Case]) -> Finding:
    """The claim is false if any case fails, and the smallest of those is its counterexample."""
    smallest = min(
        failures, key=lambda case: (case.graph.vertex_count, case.graph.edge_count), default=None
    )
    return Finding(claim, says, computed, HOLDS if smallest is None else FALSE, smallest)


def listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, values))


def optima(cases: Iterable[Case]) -> str:
    return "(α, β) = " + listed((case.alpha, case.beta) for case in cases)
