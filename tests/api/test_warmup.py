"""First runs, as a user meets them, and `treepack compile`."""

import json
import pkgutil
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter
from functools import partial
from importlib import import_module

import networkx as nx
import pytest
from kernel_support import as_a_user, files_in, processes_of, python, wait_until

import treepack
from treepack.core.kernels.jit import Kernel
from treepack.core.machine import core_count
from treepack.warmup.background import LARGE_EDGES

pytestmark = pytest.mark.slow

several_cores = pytest.mark.skipif(core_count() < 2, reason="workers need a spare core")


def command(line, environment):
    return python("-m", "treepack", *line.split(), environment=environment)


def written(graph, path):
    nx.write_edgelist(graph, path, data=False)
    return path


def answer(text):
    return json.loads(text) | {"run": None}


def test_a_tiny_graph_needs_neither_numba_nor_the_cache(checkout, tmp_path):
    code = f"""
import sys, treepack
graph = {str(checkout / "examples" / "abilene.txt")!r}
print(treepack.pack(graph).count, treepack.blocks(graph) is not None, "numba" in sys.modules)
"""
    assert python("-c", code, environment=as_a_user(tmp_path)).stdout.split() == [
        "3",
        "True",
        "False",
    ]
    assert not (tmp_path / "cache").exists()


def test_the_actors_of_vertices_do_without_numba(tmp_path):
    code = """
import networkx as nx, psutil
from treepack.run_job import Job, Settings, solve
def look(progress):
    if progress.round % 50 == 1:
        actors = [one for one in psutil.Process().children(True) if "ShardActor" in one.name()]
        maps = [entry.path for actor in actors for entry in actor.memory_maps()]
        print(len(actors), any("numba" in path or "llvmlite" in path for path in maps))
solve(nx.cycle_graph(4), Job("pack"), Settings(actors="vertex", progress=look))
"""
    lines = python("-c", code, environment=as_a_user(tmp_path)).stdout.splitlines()
    assert set(lines) == {"4 False"}


@pytest.mark.parametrize("edges", [900, LARGE_EDGES + 1])
def test_ordinary_use_warms_the_cache_and_leaves_nothing_else(tmp_path, edges):
    file = written(nx.gnm_random_graph(edges // 2, edges, seed=1), tmp_path / "graph.txt")
    environment, line = as_a_user(tmp_path), f"blocks {file} --json"
    first = command(line, environment)
    assert "in the background" in first.stderr or not processes_of(environment)
    assert "compiling kernels" in first.stderr
    wait_until(lambda: not processes_of(environment))
    warmed = files_in(tmp_path / "cache")
    assert warmed and not any(path.suffix for path in warmed)
    later = command(line, environment)
    assert later.stderr == "" and not processes_of(environment)
    assert files_in(tmp_path / "cache") == warmed and not files_in(tmp_path / "tmp")
    call = f"import treepack; treepack.blocks({str(file)!r})"
    assert python("-c", call, environment=environment).stderr == ""
    assert answer(first.stdout) == answer(later.stdout) == answer(treepack.blocks(file).to_json())


@pytest.mark.parametrize(
    "call",
    [
        f"blocks(nx.path_graph({LARGE_EDGES + 2}), threads=1)",
        "find_multiple_embeddings(nx.grid_2d_graph(4, 4), zephyr_graph(4), timeout=5, threads=1)",
    ],
    ids=["large", "long search"],
)
def test_python_is_warned_before_a_long_wait(call, tmp_path):
    code = f"""
import logging, os, networkx as nx, treepack
from dwave.graphs import zephyr_graph
logging.lastResort.emit = lambda record: (print(record.getMessage(), flush=True), os._exit(0))
treepack.{call}
"""
    environment = as_a_user(tmp_path)
    warning = python("-c", code, environment=environment).stdout
    for worker in processes_of(environment):
        worker.kill()
    assert 10 <= int(re.search(r"compiling kernels, which takes roughly (\d+) s", warning)[1]) <= 60
    assert not any(path.name.startswith("search") for path in files_in(tmp_path / "cache"))


def test_it_is_warned_once_and_not_of_a_short_wait(tmp_path):
    code = """
import treepack
from treepack.core.kernels.policy import warn_of_wait
treepack.pack([(0, 1), (1, 2)], progress=lambda _: warn_of_wait(1))
warn_of_wait(10)  # as in a command
treepack.pack([(0, 1), (1, 2)], progress=lambda _: warn_of_wait(18))
"""
    (warning,) = python("-c", code, environment=as_a_user(tmp_path)).stderr.splitlines()
    assert "roughly 20 s" in warning


def test_a_loop_of_first_runs_does_not_pile_up_workers(tmp_path):
    code = """
import networkx as nx, psutil, treepack
for seed in range(5):
    treepack.blocks(nx.gnm_random_graph(200, 300, seed=seed), threads=1)
    print(len(psutil.Process().children()))
for worker in psutil.Process().children():
    worker.kill()
"""
    assert max(python("-c", code, environment=as_a_user(tmp_path)).stdout.split()) == "1"


def test_a_worker_compiles_a_kernel_whose_module_needs_scipy(tmp_path):
    code = """
import numpy as np, time
from treepack.core.kernels.signatures import signature_of
from treepack.core.kernels.specialisation import Specialisation
from treepack.core.kernels.workers import Workers
from treepack.core.pattern.families import binary_tree
from treepack.core.solvers.exact.greedy import _add_all, induced, plans_of
plans = plans_of(binary_tree(1), False)
graph, _ = induced.new_induced(np.arange(3), np.array([1, 0], np.int32), plans, 0)
wanted = Specialisation(_add_all, signature_of((graph, np.arange(2)), []))
workers = Workers(1, detached=False)
workers.order(wanted)
while workers.are_working() and not wanted.is_stored():
    time.sleep(0.05)
workers.dismiss()
print(wanted.is_stored())
"""
    assert python("-c", code, environment=as_a_user(tmp_path)).stdout.split() == ["True"]


@several_cores
def test_what_a_killed_command_leaves_compiling_steps_back(tmp_path):
    file = written(nx.gnm_random_graph(5000, LARGE_EDGES + 1, seed=1), tmp_path / "graph.txt")
    environment = as_a_user(tmp_path)
    arguments = [sys.executable, "-m", "treepack", "pack", file, "--threads", "2"]
    with subprocess.Popen(arguments, env=environment) as process:
        wait_until(lambda: len(processes_of(environment)) == 3)
        process.kill()
    left = processes_of(environment)
    wait_until(lambda: all(process.nice() >= 10 for process in left), seconds=30)
    for process in left:
        process.kill()
    assert len(left) == 2


def test_a_long_search_on_a_tiny_graph_hands_over(tmp_path):
    """As plain Python to its end, it would outlast the timeout many times."""
    file = written(nx.random_regular_graph(4, 30, seed=1), tmp_path / "graph.txt")
    environment = as_a_user(tmp_path)
    line = f"-m treepack cover {file} --effort thorough --json"
    ended = python(*line.split(), environment=environment, timeout=240)
    assert answer(ended.stdout) == answer(treepack.cover(file, effort="thorough").to_json())
    for process in processes_of(environment):
        process.kill()


@several_cores
def test_compiling_shows_progress_and_takes_its_workers_with_it_when_aborted(tmp_path):
    environment = as_a_user(tmp_path)
    arguments = [sys.executable, "-m", "treepack", "compile", "--threads", "2"]
    # A shell's background jobs, which these tests may be, ignore the signal.
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": heeding}
    with subprocess.Popen(arguments, env=environment, **options) as process:
        assert re.search(r"compiled \d+ of \d+ kernels", process.stderr.readline())
        wait_until(lambda: len(processes_of(environment)) == 4)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    wait_until(lambda: not processes_of(environment), seconds=10)


@pytest.fixture(scope="module")
def compiled(checkout, tmp_path_factory):
    """A folder with a copy of a cache that only `treepack compile` has written to."""
    folder, original = tmp_path_factory.mktemp("compiled"), checkout / "build/kernels/compiled"
    command("compile", as_a_user(folder, NUMBA_CACHE_DIR=original))
    assert not files_in(folder / "tmp")
    shutil.copytree(original, folder / "cache")
    return folder


def test_compiling_reaches_every_kernel(compiled):
    """If this fails, the graphs of warmup/precompile.py need a part that reaches the new kernel."""
    modules = pkgutil.walk_packages(treepack.__path__, "treepack.")
    values = [one for module in modules for one in vars(import_module(module.name)).values()]
    kernels = {one for one in values if type(one) is Kernel}
    called = {callee for kernel in kernels for callee in kernel.call_graph[1:]}
    wanted = Counter(kernel.__name__.strip("_") for kernel in kernels - called)
    stored = Counter(path.name.rpartition("_")[0] for path in files_in(compiled / "cache"))
    assert len(wanted) > 50 and wanted - stored == Counter()


def test_a_damaged_kernel_that_only_large_graphs_need_is_noticed(compiled, tmp_path):
    shutil.copytree(compiled / "cache", tmp_path / "cache")
    code = "from treepack.warmup.background import *; print(is_precompiled(EVERYTHING))"
    assert python("-c", code, environment=as_a_user(tmp_path)).stdout == "True\n"
    for file in tmp_path.glob("cache/*/flood_*"):
        file.write_bytes(file.read_bytes()[:-1])
    assert python("-c", code, environment=as_a_user(tmp_path)).stdout == "False\n"


def test_the_times_of_all_kernels_add_up_to_a_look_in_the_cache(compiled):
    code = """
import sys, networkx as nx, treepack
from treepack.core.kernels.policy import Policy, following
for spent in (0, 59.999):
    with following(Policy(patience=60, seconds_interpreted=spent)):
        treepack.blocks(nx.ladder_graph(60))
    print("numba" in sys.modules)
"""
    assert python("-c", code, environment=as_a_user(compiled)).stdout.split() == ["False", "True"]


def test_after_compiling_no_command_compiles_anything(compiled, tmp_path):
    before = files_in(compiled / "cache")
    assert "already" in command("compile", as_a_user(compiled)).stdout
    small = written(nx.powerlaw_cluster_graph(2500, 2, 0.5, seed=1), tmp_path / "small.txt")
    large = written(nx.gnm_random_graph(40_000, 110_000, seed=1), tmp_path / "large.txt")
    result = tmp_path / "result.json"
    lines = [
        f"pack {small} -k 3 --threads 1",
        f"pack {small} -k 2",
        f"cover {small}",
        f"cover {small} --pattern path:2",
        f"cover {small} --pattern star:3 --effort fast",
        f"pack {small} --algorithm paper",
        f"pack {small} -k 2 --algorithm paper",
        f"pack {small} -k 2 --effort fast --actors 3",
        f"cover {small} -k 3 --effort fast -o {result}",
        f"verify {small} {result}",
        f"pack {small} --pattern path:4 --gap 1 --effort fast -o {result}",
        f"pack {small} --gap 2 --keep {result} --effort fast",
        f"pack {small} --copies all clique:3 --copies 9 path:4 --effort fast -o {result}",
        f"verify {small} {result}",
        f"table {small} 0",
        f"info {large}",
        f"blocks {large} -o {result}",
        f"verify {large} {result}",
        f"pack {large} -k 5 --effort fast",
        f"cover {large} --effort fast",
    ]
    code = """
import sys
from treepack.cli import main
for line in sys.argv[1:]:
    assert not main(line.split()), line
"""
    python("-c", code, *lines, environment=as_a_user(compiled, TREEPACK_KERNELS="compiled"))
    assert files_in(compiled / "cache") == before
