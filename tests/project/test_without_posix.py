"""`--actors 0` in a Python from which what Windows lacks has been removed. This is not Windows."""

import os

import pytest
from kernel_support import as_a_user, files_in, processes_of, python

pytestmark = pytest.mark.slow

# As `sitecustomize`, it also reaches the processes that compile.
REMOVALS = """
# These have their own code for Windows, so they load while the system is whole.
import filelock, numpy, psutil, subprocess, sysconfig
sysconfig.get_config_vars()
import ctypes, os, select, signal, sys, time
import llvmlite.binding as llvm

abort = ctypes.cast(ctypes.CDLL(None).abort, ctypes.c_void_p).value
for symbol in ("clock_gettime", "sched_yield", "nanosleep", "usleep"):
    llvm.add_symbol(symbol, abort)
sys.modules.update(dict.fromkeys("fcntl grp pty pwd resource termios tty".split()))
for module, starts in [
    (os, "fork getpgid getpriority getsid getuid killpg nice pread pwrite sched_ setpriority"),
    (os, "setsid sysconf uname O_DIRECTORY O_NONBLOCK O_TMPFILE PRIO_"),
    (select, "epoll poll"),
    (signal, "SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGUSR alarm pthread_ setitimer"),
    (sys, "abiflags"),
    (time, "CLOCK_ clock_"),
]:
    for name in [name for name in vars(module) if name.startswith(tuple(starts.split()))]:
        delattr(module, name)

def refuse(owner, name, error, when):
    usual = getattr(owner, name)
    def call(*arguments, **options):
        if when(*arguments):
            raise error(f"Windows refuses {name}{arguments}")
        return usual(*arguments, **options)
    setattr(owner, name, call)

def any_is_open(*paths):
    held = {file.path for file in psutil.Process().open_files()}
    return not held.isdisjoint(map(os.path.realpath, paths))

refuse(ctypes.CDLL, "__init__", TypeError, lambda self, name, *_: name is None)
refuse(os, "open", PermissionError, lambda path, *_: os.path.isdir(path))
for name in ("remove", "rename", "replace", "unlink"):
    refuse(os, name, PermissionError, any_is_open)
"""
COMMANDS = """
import sys
from treepack.cli import main
from treepack.coordinator.recovery.checkpoints import FolderCheckpoints
FolderCheckpoints.pause = FolderCheckpoints.thrift = 0  # so that one save replaces another
for problem in ("pack", "cover", "blocks"):
    for run, options in enumerate([[], *2 * [["--checkpoint", problem]]]):
        output = f"{problem}-{run}.json"
        assert not main([problem, sys.argv[1], "--actors", "0", "-o", output, *options])
        assert not main(["verify", sys.argv[1], output])
with FolderCheckpoints("pack"):
    assert main(["pack", sys.argv[1], "--checkpoint", "pack"]) == 2
"""
WORKERS = """
import time, numpy as np
from treepack.core.kernels.specialisation import Specialisation
from treepack.core.kernels.radix import _sort_by_digit
from treepack.core.kernels.signatures import signature_of
from treepack.core.kernels.workers import Workers
keys = np.arange(3)
specialisation = Specialisation(_sort_by_digit, signature_of((keys, keys, 0, keys), []))
for ending in (Workers.dismiss, Workers.leave):
    workers = Workers(1)
    assert workers.order(specialisation)
    ending(workers)
    while workers.are_working():
        time.sleep(0.05)
    print(specialisation.is_stored())
"""
COMPILED = {"TREEPACK_KERNELS": "compiled", "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR")}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(REMOVALS)

    def run(*arguments, **variables):
        environment = as_a_user(tmp_path, PYTHONPATH=tmp_path, **variables)
        ended = python("-c", *arguments, environment=environment, cwd=tmp_path, timeout=600)
        for worker in processes_of(environment):
            worker.kill()
        assert "sitecustomize" not in ended.stderr
        return ended

    return run


@pytest.mark.parametrize("variables", [{}, COMPILED], ids=["cold", "warm"])
def test_commands_solve_save_and_resume(variables, run, checkout):
    notes = run(COMMANDS, checkout / "examples" / "abilene.txt", **variables).stderr
    assert notes.count("resuming from") == 3 and "another run is using" in notes


def test_workers_fill_a_cold_cache_and_can_be_ended(run, tmp_path):
    assert run(WORKERS).stdout.split() == ["False", "True"]
    assert [path.suffix for path in files_in(tmp_path / "cache")] == [""]
