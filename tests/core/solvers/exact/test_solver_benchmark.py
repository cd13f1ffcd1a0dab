import runpy
from importlib.util import find_spec

import pytest
from oracles import alpha

from treepack.core.generators import generate
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree


@pytest.fixture
def run_solver(checkout):
    return runpy.run_path(str(checkout / "benchmarks" / "solvers.py"))["run_solver"]


@pytest.mark.parametrize(("solver", "library"), [("cp-sat", "ortools"), ("highs", "highspy")])
def test_a_general_solver_reports_the_optimum_of_a_small_graph(run_solver, solver, library):
    if find_spec(library) is None:
        pytest.skip(f"{library} is not installed")
    graph = generate("preferential", [20, 1], 3)
    attempt = run_solver(solver, graph, binary_tree(1), 120, cores=1, cpu_time=solver == "highs")
    assert attempt.count == attempt.bound == alpha(graph.to_networkx(), 1) < 6
    assert attempt.incumbents[-1][1] == attempt.count
    assert attempt.killed is None


def test_the_program_over_all_copies_has_the_same_optimum(run_solver):
    graph, fork = generate("preferential", [22, 1], 3), Pattern.of_parents((-1, 0, 0, 0, 3))
    attempt = run_solver("cp-sat", graph, fork, 120, cores=1, program="copies", warm=True)
    assert attempt.count == attempt.bound == alpha(graph.to_networkx(), fork) > 1


@pytest.mark.parametrize(("limit", "value"), [("memory", 2**20), ("loading", 0)])
def test_a_solver_is_killed_at_a_limit(run_solver, limit, value):
    attempt = run_solver("cp-sat", generate("cycle", [30]), binary_tree(1), 120, **{limit: value})
    assert (attempt.count, attempt.killed) == (0, limit)
