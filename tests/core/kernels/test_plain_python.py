"""Kernels give the same answers as plain Python, as machine code, and in any mixture."""

import json
import sys
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from kernel_support import python
from pattern_support import DOUBLE_STAR, FORK
from placements import local_run, packer, solve_locally
from ray_support import clean_environment

import treepack
from treepack.actors.packing import path_beliefs
from treepack.actors.packing.beliefs import PropagateBeliefs
from treepack.actors.packing.state import CHOICE
from treepack.coordinator.cover.pipeline import FindCover
from treepack.coordinator.cover.tuning import COVER_EFFORTS
from treepack.coordinator.packing import tuning
from treepack.coordinator.pipeline import Budget
from treepack.core.kernels import interpreter, jit
from treepack.core.kernels.policy import Policy, following
from treepack.core.pattern.families import binary_tree

pytestmark = pytest.mark.slow


def answers():
    # One block that is too large for an exact cycle, a path of bridges, and a pendant tree.
    graph = nx.powerlaw_cluster_graph(24, 2, 0.8, seed=1)
    nx.add_path(graph, [0, *range(24, 30)])
    results = [treepack.blocks(graph, algorithm=name) for name in ("auto", "paper")]
    results += [treepack.pack(graph, k, algorithm="paper") for k in (1, 2)]
    for k in (1, 2, 3):
        results += [
            solver(graph, k, algorithm="greedy") for solver in (treepack.pack, treepack.cover)
        ]
        results += [treepack.pack(graph, k, effort="fast"), treepack.cover(graph, k, effort="fast")]
    # Their bounds need dual values.
    results += [treepack.pack(nx.complete_bipartite_graph(2 * k, 7 * k), k) for k in (1, 2)]
    files = [json.loads(result.to_json()) | {"run": result.run.messages} for result in results]
    # In so many rounds, the sum of two 16-bit beliefs outgrows their type.
    run = local_run(nx.gnm_random_graph(120, 150, seed=0))
    run.phase(PropagateBeliefs(pattern=binary_tree(1), rounds=200))
    others = [covers_in_regions(), packings_of_other_trees(), packings_with_constraints(graph)]
    return [*files, run.column(CHOICE).tolist(), *others]


def packings_of_other_trees():
    """Belief propagation, dual values and the search, and a tree that is too deep to peel."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "TINY", 0)
        patch.setattr(tuning, "PEEL_DEPTH", 2)
        patch.setattr(Budget, "passes", lambda self, size: min(self.most, 3))
        parts = [nx.barabasi_albert_graph(20, 2, seed=1), nx.complete_bipartite_graph(2, 10)]
        graph = nx.disjoint_union_all([*parts, nx.balanced_tree(2, 4)])
        found = [solve_locally(graph, packer(pattern)) for pattern in (DOUBLE_STAR, FORK)]
        return [[one.trees.tolist(), one.certificate["weights"].tolist()] for one in found]


def packings_with_constraints(graph):
    """Waves, the bound by sites and annealing, with no solver to finish."""
    nx.set_edge_attributes(graph, {(u, v): (u + v) % 7 / 3 for u, v in graph.edges}, "w")
    options = {"roots": range(2, 28), "avoid": [1], "cost": "w", "effort": "fast"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "FEW_OPEN_WITH_A_GAP", 0)
        patch.setattr(Budget, "passes", lambda self, size: min(self.most, 200))
        found = [treepack.pack(graph, gap=gap, count=4, **options) for gap in (0, 1, 2)]
        return [[one.trees, one.certificate] for one in found]


def covers_in_regions():
    """The steps that large graphs take, on several shards."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Budget, "passes", lambda self, size: min(self.most, 3))
        graph = nx.gnm_random_graph(60, 130, seed=2)
        algorithms = [
            FindCover(binary_tree(k), replace(COVER_EFFORTS[effort], region_limit=12))
            for k, effort in ((1, "normal"), (2, "normal"), (2, "greedy"))
        ]
        return [solve_locally(graph, one, shards=3).cover.tolist() for one in algorithms]


class NeverCompiled(Policy):
    def wants_machine_code(self, specialisation, rows):
        return False


class HandingOver(Policy):
    """A specialisation hands over at its 40th request, which is mostly within a call."""

    asked = Counter()  # noqa: RUF012

    def wants_machine_code(self, specialisation, rows):
        self.asked[specialisation] += 1
        return self.asked[specialisation] >= 40


@pytest.fixture(scope="module")
def compiled_answers():
    with following(Policy(most_rows=-1)):
        return answers()


@pytest.mark.parametrize("way", ["plain", "mixed"])
def test_every_algorithm_answers_as_its_machine_code_does(compiled_answers, way):
    ended = python("-W", "error::RuntimeWarning", __file__, way, environment=clean_environment())
    assert ended.stderr == ""
    assert json.loads(ended.stdout) == [compiled_answers, way == "mixed"]


@pytest.mark.parametrize("shards", [1, 7])
def test_numpy_passes_the_very_messages_that_the_loops_do(monkeypatch, shards):
    graph = nx.disjoint_union_all(
        [nx.gnm_random_graph(60, 70, seed=0), nx.star_graph(40), nx.empty_graph(30)]
    )
    agreed, loops = [], path_beliefs.pass_messages

    def both(view, pull, damping, *columns):
        copies = [column.copy() for column in columns]
        loops.plain(view, pull, damping, *copies)
        with following(Policy(most_rows=-1)):
            loops(view, pull, damping, *columns)
        agreed.append(all(map(np.array_equal, copies, columns)))

    monkeypatch.setattr(path_beliefs, "pass_messages", both)
    local_run(graph, shards=shards).phase(PropagateBeliefs(pattern=binary_tree(1), rounds=200))
    assert len(agreed) >= 200
    assert all(agreed)


def test_a_debugger_gets_the_functions_themselves_and_the_same_answer():
    code = """
import inspect, networkx as nx, treepack
from treepack.actors.packing.path_beliefs import pass_messages
assert inspect.isfunction(pass_messages)
print(treepack.cover(nx.karate_club_graph(), effort="fast").cover)
"""
    environment = clean_environment(NUMBA_DISABLE_JIT="1")
    ended = python("-W", "error::RuntimeWarning", "-c", code, environment=environment)
    assert ended.stdout == f"{treepack.cover(nx.karate_club_graph(), effort='fast').cover}\n"


if __name__ == "__main__":
    if sys.argv[1] == "mixed":
        interpreter._SECONDS_BETWEEN_LOOKS = jit._SECONDS_TO_FINISH = 0
    with following(HandingOver() if sys.argv[1] == "mixed" else NeverCompiled()):
        print(json.dumps([answers(), "numba" in sys.modules]))
