"""The rules on who may import whom, read from the source."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

HEAVY = {"matplotlib", "networkx", "numba", "numpy", "ortools", "pandas", "pyarrow", "ray", "scipy"}
ENDINGS = (".py", "/__init__.py")
# In each folder, a part may import only those after it. The page on architecture agrees.
ORDER = {
    "": "api coordinator actors core",
    "api": "cli replay drawing integrations",
    "coordinator": (
        "experiments execute planning recovery cluster placement "
        "paper cover packing blocks components pipeline run"
    ),
    "actors": "paper cover packing blocks search common engine",
    "core": "claims checks solvers generators results formats problem pattern graph kernels",
    "core/solvers": "exact listed cpsat matcher subgraph",
    "core/formats": "writers readers chips parts tables naming source",
}


def imports(checkout, folder):
    """Yield (file, dotted name) for everything that the folder imports, in functions too."""
    paths = sorted((checkout / folder).rglob("*.py"))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.fixture(scope="module")
def modules(checkout):
    """The source files, each with an arc to those that it imports."""
    graph, folders = nx.DiGraph(), ORDER[""].split()
    for folder in folders:
        for path, name in imports(checkout, folder):
            package, *parts = name.split(".")
            if package != "treepack" or parts in ([], ["__version__"]):
                continue
            target = Path(*parts) if parts[0] in folders else Path("api", *parts)
            choices = [f"{one}{end}" for one in (target, target.parent) for end in ENDINGS]
            found = next(file for file in choices if (checkout / file).is_file())
            graph.add_edge(path.relative_to(checkout).as_posix(), found)
    return graph


def within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def loaded_by(code):
    """The heavy libraries that a fresh Python has loaded after running `code`."""
    script = f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); {code}"
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    return HEAVY & set(output.splitlines()[-1].split())


@pytest.mark.parametrize("folder", ORDER)
def test_imports_run_one_way(modules, folder):
    parts = [Path(folder, part) for part in ORDER[folder].split()]
    rank = {
        file: place
        for place, part in enumerate(parts)
        for file in modules
        if Path(file).with_suffix("").is_relative_to(part)
    }
    assert set(rank.values()) == set(range(len(parts)))
    assert [
        (one, other) for one, other in modules.subgraph(rank).edges if rank[one] > rank[other]
    ] == []


def test_there_is_no_import_circle(modules):
    # A result's methods load their exporters, which take results.
    classes = "core/results/__init__.py"
    exports = [(classes, file) for file in modules[classes] if file.startswith("core/results/")]
    circles = nx.strongly_connected_components(nx.restricted_view(modules, [], exports))
    assert [sorted(circle) for circle in circles if len(circle) > 1] == []


def test_no_folder_is_crowded(modules):
    assert max(Counter(Path(file).parent for file in modules).values()) <= 20


def test_only_the_cluster_and_its_actor_import_ray(checkout):
    users = {
        path.relative_to(checkout).as_posix()
        for folder in ORDER[""].split()
        for path, name in imports(checkout, folder)
        if within(name, "ray")
    }
    outside = {file for file in users if not file.startswith("coordinator/cluster/")}
    assert outside == {"actors/engine/actor.py", "actors/engine/mailbag.py"}


def test_the_checkers_share_no_code_with_the_algorithms(checkout):
    solvers = ("treepack.core.solvers", "treepack.core.claims")
    assert [path for path, name in imports(checkout, "core/checks") if within(name, *solvers)] == []
    for folder in ("actors", "coordinator", "core/solvers"):
        users = [
            path for path, name in imports(checkout, folder) if within(name, "treepack.core.checks")
        ]
        assert users == []


def test_the_product_patches_nothing_by_mocks(checkout):
    names = [name for folder in ORDER[""].split() for _, name in imports(checkout, folder)]
    assert [name for name in names if within(name, "unittest", "mock", "pytest")] == []


def test_help_loads_nothing_heavy():
    assert loaded_by("from treepack.cli import main; main(['--help'])") == set()


def test_a_small_check_needs_neither_numba_nor_ray(checkout, monkeypatch):
    monkeypatch.delenv("TREEPACK_KERNELS")
    folder = checkout / "tests" / "core" / "results" / "format1"
    calls = [
        f"treepack.verify({str(folder / 'graph.txt')!r}, {str(folder / f'{kind}.json')!r})"
        for kind in ("packing", "cover", "blocks")
    ]
    assert not loaded_by("; ".join(["import treepack", *calls])) & {"numba", "ray"}
