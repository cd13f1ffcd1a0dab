"""The cache, as several processes, kinds of processor and read-only folders meet it."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from kernel_support import as_a_user, files_in, python

from treepack.core.kernels import cache

pytestmark = pytest.mark.slow

HELPER = """
from treepack.core.kernels import lean_kernel
STEP = {step}

@lean_kernel
def stepped(value):
    return value + STEP
"""
# It prints the sum, and how many specialisations it compiled itself.
MAIN = """
import sys
import numpy as np
from helper import stepped
from treepack.core.kernels import compiler
from treepack.core.kernels import kernel

@kernel
def total(values):
    return sum([stepped(value) for value in values])

compiled, compile_kernel = [], compiler.compile_kernel
compiler.compile_kernel = lambda *what: compiled.append(what) or compile_kernel(*what)
print(int(total(np.arange(4, dtype=sys.argv[1]))), len(compiled))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER.format(step=1))
    (tmp_path / "main.py").write_text(MAIN)

    def run(dtype="int64", prefix=(), **variables):
        environment = as_a_user(tmp_path, TREEPACK_KERNELS="compiled", **variables)
        ended = python("-B", tmp_path / "main.py", dtype, environment=environment, prefix=prefix)
        assert list((tmp_path / "tmp").iterdir()) == []
        return (*map(int, ended.stdout.split()), *ended.stderr.splitlines())

    return run


def read_only(*folders):
    """A prefix under which a command finds these folders on read-only mounts."""
    script = 'while [ "$1" != -- ]; do mount -o bind,ro "$1" "$1" || exit; shift; done; shift; "$@"'
    unshare = ["unshare", "--map-root-user", "--mount"]
    prefix = [*unshare, "sh", "-c", script, "sh", *map(str, folders), "--"]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("this needs a mount namespace")
    return prefix


def test_a_change_to_a_callee_or_a_damaged_file_is_compiled_again(run, tmp_path):
    assert (run(), run()) == ((10, 1), (10, 0))
    [file] = files_in(tmp_path / "cache")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert (run(), run()) == ((10, 1), (10, 0))
    (tmp_path / "helper.py").write_text(HELPER.format(step=2))
    assert run() == (14, 1)


def test_no_kernel_is_named_by_where_it_is_installed_or_what_else_is_loaded(tmp_path):
    code = """
import builtins, importlib, pkgutil, sys, treepack
from treepack.core.kernels.jit import Kernel
setattr(builtins, sys.argv[1], 1)  # as pybind11 does when CP-SAT is loaded
for module in pkgutil.walk_packages(treepack.__path__, "treepack."):
    for one in list(vars(importlib.import_module(module.name)).values()):
        if type(one) is Kernel:
            print(one.name, one.digest)
"""
    package, install = Path(cache.__file__).parents[2], tmp_path / "install"
    shutil.copytree(package, install / "treepack", ignore=shutil.ignore_patterns("__pycache__"))
    here, there = (
        python("-c", code, extra, environment=as_a_user(tmp_path, PYTHONPATH=path)).stdout
        for extra, path in (("one", package.parent), ("other", install))
    )
    assert here.count("\n") > 100 and here.splitlines() == there.splitlines()


def test_one_process_compiles_a_further_kernel_while_the_others_wait(run, tmp_path):
    run()
    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(run, ["int16"] * 3)) == [(10, 0), (10, 0), (10, 1)]
    assert len(files_in(tmp_path / "cache")) == 2


def test_two_kinds_of_processor_never_get_each_others_code(run, tmp_path):
    kinds = [{}, {"NUMBA_CPU_NAME": "generic"}]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda kind: run(**kind), kinds)) == [(10, 1)] * 2
    assert [run(**kind) for kind in kinds] == [(10, 0)] * 2
    one, other = files_in(tmp_path / "cache")
    contents = one.read_bytes(), other.read_bytes()
    one.write_bytes(contents[1])
    other.write_bytes(contents[0])
    assert [run(**kind) for kind in kinds] == [(10, 1)] * 2


def test_a_read_only_cache_is_loaded_and_new_kernels_go_home(run, tmp_path):
    run()
    options = {"prefix": read_only(tmp_path / "cache"), "XDG_CACHE_HOME": tmp_path / "home"}
    assert run(**options) == (10, 0)
    assert not (tmp_path / "home").exists()
    assert (run("int16", **options), run("int16", **options)) == ((10, 1), (10, 0))


def test_a_read_only_install_and_a_read_only_home_are_loaded(run, tmp_path):
    beside = Path(cache.__file__).parent
    install, home = tmp_path / "install", tmp_path / "home"
    shutil.copytree(
        beside.parent.parent, install / "treepack", ignore=shutil.ignore_patterns("__pycache__")
    )
    home.mkdir()
    user = {"PYTHONPATH": install, "NUMBA_CACHE_DIR": None, "XDG_CACHE_HOME": None, "HOME": home}
    assert run("int64", **user) == (10, 1)
    assert run("int16", read_only(install), **user) == (10, 1)
    assert len(files_in(home)) == 1
    nowhere = read_only(install, home)
    assert run("int64", nowhere, **user) == run("int16", nowhere, **user) == (10, 0)
    total, compiled, warning = run("int8", nowhere, **user)
    assert (total, compiled) == (10, 1) and "set NUMBA_CACHE_DIR" in warning


def test_numba_still_serves_the_user_after_a_kernel_was_compiled(tmp_path):
    code = """
import numba, numpy as np
from treepack.core.kernels import kernel
def filled(count):
    return np.full(max(count, 1), 2) + np.zeros(count)
print(kernel(filled)(3).sum(), numba.njit(filled)(4).sum())
"""
    environment = as_a_user(tmp_path, TREEPACK_KERNELS="compiled")
    assert python("-c", code, environment=environment).stdout.split() == ["6.0", "8.0"]
