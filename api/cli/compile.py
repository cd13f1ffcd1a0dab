"""`treepack compile`: fill the cache of kernels."""

import argparse
import subprocess
import time
from typing import Any

from treepack.cli import arguments
from treepack.cli.console import status_line
from treepack.core.errors import RunError


def add_parser(subparsers: Any) -> None:
    parser = arguments.add_command(
        subparsers,
        "compile",
        "compile the kernels of every command now, so that no run waits for them",
        example="treepack compile",
        run=run,
        details="This is for an image or a cluster's set-up. Runs also compile what they need.\n"
        "NUMBA_CACHE_DIR chooses the folder.",
    )
    arguments.add_threads(parser)


def run(args: argparse.Namespace) -> int:
    from treepack.core.kernels import cache
    from treepack.core.kernels.source import PLAIN
    from treepack.core.kernels.workers import end_group
    from treepack.core.machine import core_count
    from treepack.warmup.background import EVERYTHING, is_precompiled, start_precompiling

    if PLAIN:
        raise RunError("nothing can be compiled while NUMBA_DISABLE_JIT is set")
    if is_precompiled(EVERYTHING):
        print("All kernels are compiled already.")
        return 0
    if (folder := cache.writable_folder()) is None:
        raise RunError("no folder for compiled kernels can be written; set NUMBA_CACHE_DIR to one")
    began, news = time.monotonic(), "its process ended"
    precompiler = start_precompiling(
        EVERYTHING, args.threads or core_count(), stdout=subprocess.PIPE
    )
    try:
        with status_line() as show:
            for line in precompiler.stdout or ():
                show(news := line.decode().strip())
        if precompiler.wait():
            raise RunError(f"compiling failed: {news}")
    finally:
        end_group(precompiler)
    print(f"Compiled all kernels into {folder} in {time.monotonic() - began:.0f} s.")
    return 0
