"""Refusing URLs, writing outputs so that a file is either whole or untouched, and locking files."""

import errno
import os
import re
import secrets
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import IO, Any, TypeAlias

from treepack.core.errors import InputError, RunError, TreepackError
from treepack.core.forks import only_here
from treepack.core.stopping import tidying_up

FilePath: TypeAlias = str | os.PathLike[str]

# These are faults of the machine. Any other failure means that the path was a bad choice.
_DEVICE_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO}
# pathlib leaves one slash of the two. A single letter is a drive, and fsspec chains its schemes.
_URL = re.compile(r"\s*[a-z][\w+.-]+(::?[\w+.-]+)*:[/\\]", re.IGNORECASE | re.ASCII)
#: The arguments of the commands and of the public functions that may be paths.
PATH_ARGUMENTS = {
    *("graph", "graphs", "pattern", "S", "T", "result", "roots", "roles", "avoid", "keep"),
    *("path", "output", "plot", "checkpoint", "trace", "vertex_cost", "vertex_costs"),
}


def is_url(path: object) -> bool:
    # `os.fspath` would have the path classes of cloud libraries download the file.
    return isinstance(path, str | os.PathLike) and _URL.match(str(path)) is not None


def refuse_urls(arguments: Mapping[str, Any]) -> None:
    """Every command and public function begins here. A URL would be taken for a local folder."""
    for name, value in arguments.items():
        # As text, `vertex_cost` names an attribute.
        if name in PATH_ARGUMENTS and not (name == "vertex_cost" and isinstance(value, str)):
            for path in value if name == "graphs" else [value]:
                refuse_url(path)


def refuse_url(path: object) -> None:
    if isinstance(path, os.PathLike) and not is_url(path):
        path = os.fsdecode(path)
    if is_url(path):
        raise InputError(f"{path}: is a URL, and treepack takes only local paths")


@contextmanager
def atomic_write(path: FilePath, mode: str = "wb") -> Iterator[IO[Any]]:
    """Open a file that replaces `path` only if the block ends well. Mode "w" is UTF-8 text."""
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    try:
        if _is_stream(path):
            with open(path, mode, **text) as file:
                yield file
        else:
            with _draft_of(path) as draft, open(draft, mode, **text) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _write_error(path, error) from None


def check_writable(path: FilePath, *inputs: FilePath | None) -> None:
    """Refuse, before any long work, an output that cannot be written or is one of `inputs`."""
    if _is_stream(path):
        return
    for source in inputs:
        if source is not None and _same_file(path, source):
            raise InputError(
                f"{path} is also an input or another output of this command; choose another output"
            )
    try:
        with _draft_beside(_target(path)):
            pass
    except OSError as error:
        raise _write_error(path, error) from None


def write_all(file: FileIO, content: bytes | memoryview) -> None:
    """A disk that fills up takes a part of an unbuffered write, and refuses only the next."""
    rest = memoryview(content)
    while rest:
        rest = rest[file.write(rest) :]


def lock(descriptor: int, wait: bool = False) -> bool:
    """Lock an open file until it is closed. Return False if another holds it."""
    from filelock import lock_descriptor  # Most runs lock nothing, and need not wait for this.

    try:
        return lock_descriptor(descriptor, blocking=wait)
    except OSError:
        return True  # This file system has no locks, which is no reason to refuse it.


@contextmanager
def _draft_of(path: FilePath) -> Iterator[Path]:
    target = _target(path)
    with _draft_beside(target) as draft:
        yield draft
        with open(draft, "rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)


def _target(path: FilePath) -> Path:
    """The file to replace. A symbolic link stays, and what it points to changes."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, "it names a folder, not a file")
    return target


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    """A new file that is gone afterwards, even if SIGTERM ends the process meanwhile."""
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    with tidying_up(only_here(lambda: draft.unlink(missing_ok=True))):
        draft.touch(exist_ok=False)
        yield draft


def _is_stream(path: FilePath) -> bool:
    """Whether `path` is a pipe or a device, which must be written in place."""
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _same_file(path: FilePath, source: FilePath) -> bool:
    try:
        # "-" is standard input, which the shell may have redirected from the output.
        return os.path.samestat(os.stat(path), os.stat(0 if source == "-" else source))
    except OSError:
        return os.path.realpath(path) == os.path.realpath(source)


def _write_error(path: FilePath, error: OSError) -> TreepackError:
    missing = error.errno == errno.ENOENT
    cause = "its folder does not exist" if missing else error.strerror or str(error)
    kind = RunError if error.errno in _DEVICE_FAULTS else InputError
    return kind(f"cannot write {path}: {cause[:1].lower()}{cause[1:]}")
