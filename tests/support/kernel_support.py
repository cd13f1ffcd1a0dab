"""Processes that run kernels as a user's would, with their own cache and temporary folder."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil
from ray_support import clean_environment


def as_a_user(folder, **variables):
    """An environment whose kernels go to `folder / "cache"`. A variable that is None is unset."""
    (folder / "tmp").mkdir(exist_ok=True)
    usual = {
        "NUMBA_CACHE_DIR": folder / "cache",
        "TMPDIR": folder / "tmp",
        "TREEPACK_KERNELS": None,
    }
    environment = clean_environment(**usual | variables)
    return {name: str(value) for name, value in environment.items() if value is not None}


def python(*arguments, environment, prefix=(), **options):
    """Run to a successful end, and until nothing holds its output open."""
    command = [*prefix, sys.executable, *map(str, arguments)]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, **options)
    assert ended.returncode == 0, ended.stderr
    return ended


def files_in(folder):
    return {path: path.stat().st_ino for path in folder.rglob("*") if path.is_file()}


def processes_of(environment):
    """The live processes that use this environment's temporary folder."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("TMPDIR") == environment["TMPDIR"]:
                found.append(process)
    return found


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)
