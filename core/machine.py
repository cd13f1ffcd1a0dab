"""The cores and memory that this process may use, within the limits of its control groups."""

import ctypes
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")
_M_ARENA_MAX = -8

# The files of a group's limit and use, and the statistic for the cache that it can give back.
_MEMORY_FILES = [
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
]


def free_memory(root: Path = CGROUPS, membership: Path = MEMBERSHIP) -> int:
    """The bytes that can still be taken without swapping or meeting a container's limit."""
    free = psutil.virtual_memory().available
    for group in _groups("memory", root, membership):
        statistics = _words(group / "memory.stat")
        for limit_file, usage_file, spare in _MEMORY_FILES:
            limit, usage = _numbers(group / limit_file), _numbers(group / usage_file)
            cached = int(statistics[statistics.index(spare) + 1]) if spare in statistics else 0
            if limit and usage:
                free = min(free, limit[0] - usage[0] + cached)
    return max(free, 0)


def core_count(root: Path = CGROUPS, membership: Path = MEMBERSHIP) -> int:
    return min([len(allowed_cores()) or os.cpu_count() or 1, *_core_quotas(root, membership)])


@cache
def _core_quotas(root: Path, membership: Path) -> list[int]:
    """Read once, since every division of work among threads may ask."""
    quotas = (
        _numbers(group / "cpu.max")
        or _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _groups("cpu", root, membership)
    )
    return [max(math.ceil(quota[0] / quota[1]), 1) for quota in quotas if len(quota) == 2]


def allowed_cores() -> set[int]:
    """Those of this thread; none if the system does not say."""
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


@contextmanager
def staying_on_this_core() -> Iterator[None]:
    """For a thread that sleeps. Some schedulers would wake it on the core of its waker."""
    cores, here = allowed_cores(), None
    try:
        with suppress(AttributeError, OSError, TypeError, ValueError):
            os.sched_setaffinity(0, here := {_libc().sched_getcpu()})
        yield
    finally:
        if allowed_cores() == here:
            with suppress(OSError):
                os.sched_setaffinity(0, cores)


def share_one_heap() -> None:
    """glibc would give each thread a heap, and keep in each the most that it has ever held."""
    with suppress(AttributeError, OSError, TypeError):
        _libc().mallopt(_M_ARENA_MAX, 1)


def release_freed_memory() -> None:
    """glibc keeps what each thread has freed for that thread, which would add to a later peak."""
    with suppress(AttributeError, OSError, TypeError):
        _libc().malloc_trim(0)


@cache
def _libc() -> ctypes.PyDLL:
    return ctypes.PyDLL(None)


def in_words(size: float) -> str:
    for unit in ("MiB", "GiB", "TiB"):
        if size < 2**30 or unit == "TiB":
            break
        size /= 1024
    return f"{size / 2**20:,.1f} {unit}"


def _groups(controller: str, root: Path, membership: Path) -> Iterator[Path]:
    """The folders of this process's group and of those above it, in either version of cgroups."""
    for entry in _words(membership):
        controllers, _, name = entry.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            mount = root / controller if controllers else root
            yield from (mount / folder for folder in (group, *group.parents))


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _numbers(path: Path) -> list[int]:
    """The numbers in a file. "max" and -1, which mean no limit, are left out."""
    return [int(word) for word in _words(path) if word.isdecimal()]
