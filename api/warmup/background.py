"""Decides, by the size of a run, which kernels to compile and which processes do it."""

import logging
import math
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache as once
from typing import Any

from treepack.coordinator.settings import Settings
from treepack.core.kernels import cache
from treepack.core.kernels.policy import (
    Policy,
    current_policy,
    following,
    is_left_to_treepack,
    warn_of_wait,
)
from treepack.core.kernels.specialisation import announce_compilation
from treepack.core.kernels.workers import Workers, end_group, leave_running, start_python
from treepack.core.source_digest import SOLVING, source_digest
from treepack.core.threads import thread_count
from treepack.job import Job

# The precompilation of all jobs, with Ray's actors too.
EVERYTHING = "everything"
# On up to this many edges, a run as plain Python ends before Numba would have loaded.
TINY_EDGES = 200
# On more than this many, nearly every kernel is worth the wait for the compiler.
LARGE_EDGES = 10_000

_SECONDS_OF_A_FIRST_RUN = 30
_HOT_SECONDS = 0.03
# Numba would double the memory of a vertex's actor, so only a long search is worth it.
_HOT_SECONDS_OF_A_VERTEX = 3.0


def kernel_group(job: Job) -> str:
    """A name for the jobs that use the same kernels."""
    if len(job.batch) > 1:
        return f"batch-{job.algorithm}"
    problem = "constrained" if job.request else job.command
    tree = 0 if (problem, job.pattern.size) == ("cover", 2) else 1 if job.pattern.k == 1 else 2
    return f"{problem}-{job.algorithm}-{'general' if job.pattern.is_general else tree}"


def manifest_of(group: str) -> str:
    """The file in which a finished precompilation lists the specialisations that it needed."""
    return f"{group}_{source_digest(*SOLVING)}"


def is_precompiled(group: str) -> bool:
    manifest = cache.read(manifest_of(group))
    return manifest is not None and all(map(cache.read, manifest.decode().split()))


def start_precompiling(group: str, workers: int, **streams: Any) -> "subprocess.Popen[bytes]":
    return start_python("treepack.warmup.precompile", group, str(workers), **streams)


@contextmanager
def managing_compilation(job: Job, settings: Settings) -> Iterator[Callable[[int], None]]:
    """Set the policy for a run. Yields a function to call with the graph's edges, or fewer.

    Workers compile the hot kernels of a small run while it goes on as plain Python, and the others
    after it. A large run, or one on actors, has its job precompiled beside it, unless that is done.
    These processes end by themselves, but may outlive this one.
    """
    if (fixed := _fixed_policy(settings)) is not None:
        with following(fixed):
            yield lambda edges: None
        return
    spare_cores = thread_count() - 1
    workers, precompilers = Workers(max(spare_cores, 1)), []
    policy = Policy(order=workers.order if spare_cores else None)
    on_actors = settings.actors not in (0, "auto")

    @once
    def precompile_job() -> None:
        policy.most_rows, policy.order = min(policy.most_rows, Policy.small_rows), None
        if spare_cores and _needs_precompiling(kernel_group(job)):
            announce_compilation()
            with suppress(OSError):
                precompilers.append(start_precompiling(kernel_group(job), spare_cores))

    def expect(edges: int) -> None:
        if edges > TINY_EDGES:
            policy.patience, policy.small_rows = _HOT_SECONDS, -1
            if edges > LARGE_EDGES or on_actors:
                cold = cache.is_empty()
                precompile_job()
                # The policy cannot tell what actors wait for, nor foresee the later kernels.
                if 2 * edges > Policy.small_rows and (cold or (on_actors and precompilers)):
                    warn_of_wait(_SECONDS_OF_A_FIRST_RUN)
            elif spare_cores and cache.is_empty() and cache.writable_folder():
                workers.start_another()

    try:
        with following(policy):
            yield expect
    except BaseException:
        workers.dismiss()
        for precompiler in precompilers:
            end_group(precompiler)
        raise
    ordered = [workers.order(missed) for missed in policy.missed if not missed.is_stored()]
    workers.leave()
    if any([*ordered, *map(leave_running, precompilers)]):
        logging.getLogger("treepack").info("compiling kernels in the background, for later runs")


def _fixed_policy(settings: Settings) -> Policy | None:
    """The policy of a run that is to have no other processes compile for it."""
    if not is_left_to_treepack():
        return current_policy()
    if settings.actors == "vertex":
        return Policy(_HOT_SECONDS_OF_A_VERTEX, small_rows=math.inf)
    # Runs that share a workplace are being timed, after one that compiles all that they need.
    return None if settings.workplace is None else Policy(most_rows=-1)


def _needs_precompiling(group: str) -> bool:
    """False too if one is under way, or if its work could not be kept."""
    if is_precompiled(EVERYTHING) or is_precompiled(group) or cache.writable_folder() is None:
        return False
    with suppress(cache.Busy), cache.claim(manifest_of(group), wait=False):
        return True
    return False
