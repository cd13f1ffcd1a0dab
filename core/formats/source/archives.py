"""Opening a file, and unpacking it as far as its first bytes call for."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO

from treepack.core.errors import RunError, TreepackError
from treepack.core.files import write_all
from treepack.core.formats.source import limits
from treepack.core.formats.source.members import (
    PACKED_SUFFIX,
    Member,
    first_member,
    folder_members,
    tar_members,
    zip_members,
)
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.source.streams import Chunks, as_file, chunks_of, peek, read_ahead

_SIGNATURE_BYTES = 512
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(\x0000|  \0)",
    "parquet": rb"PAR1[\x00-\x08\x15]",
    "npz": rb"\x93NUMPY",
    "mat": rb"MATLAB 5\.0 MAT-file|(?s:.){124}(\0\x01IM|\x01\0MI)",
}
_DAMAGE = (
    OSError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    ValueError,
    NotImplementedError,
    OverflowError,
)
#: Picks the file to read, or the parts of a table, from those of a folder or an archive.
Chooser = Callable[[list[Member], Notes], list[Member]]


@dataclass
class Content:
    """The unpacked bytes of an input."""

    name: str
    chunks: Chunks
    #: The same bytes as a seekable file, where there is one.
    file: IO[bytes] | None = None
    #: "parquet", "xlsx", "npz" or "mat"; None for text.
    binary_format: str | None = None
    packed: bool = False
    #: The files of a table in parts, which then has no bytes of its own.
    parts: list[Member] = field(default_factory=list)


class Expansion:
    """Watches how many bytes come out of an input for those that went in."""

    def __init__(self, notes: Notes, packed: int = 0) -> None:
        self._notes = notes
        self.packed = packed

    def of_input(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            self.packed += len(chunk)
            yield chunk

    def check(self, size: int) -> None:
        if size > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * self.packed):
            raise self._notes.error(
                f"expands to more than {limits.MAX_EXPANSION} times its size, which is the limit; "
                "if it is a real graph, save it uncompressed"
            )

    def of_output(self, chunks: Chunks, kind: str) -> Chunks:
        size = 0
        with naming_damage(self._notes, kind):
            for chunk in chunks:
                size += len(chunk)
                self.check(size)
                yield chunk


def open_content(
    path: str, notes: Notes, stack: ExitStack, choose: Chooser | None = None
) -> Content:
    """Open `path`, or standard input for "-". Whatever is opened closes with `stack`.

    Without a way to `choose`, a folder is refused, and an archive gives its likeliest file.
    """
    if choose and path != "-" and os.path.isdir(path):
        chosen = choose(folder_members(path, notes), notes)
        if are_parts(chosen):
            return Content("", iter(()), parts=chosen)
        notes.name = os.path.join(path, chosen[0].name)
        return open_member(chosen[0], notes, stack)
    file = _open(path, notes, stack)
    seekable = path != "-" and os.path.isfile(path)
    content = Content(os.path.basename(path), _read(file, notes), file if seekable else None)
    return _unpacked(content, notes, stack, choose or first_member)


def open_member(member: Member, notes: Notes, stack: ExitStack) -> Content:
    if member.path is not None:
        return open_content(member.path, notes, stack)

    def chunks() -> Chunks:
        with naming_damage(notes, "archive's"):
            yield from member.chunks()

    return _unpacked(Content(PurePosixPath(member.name).name, chunks()), notes, stack, first_member)


def members_in_place(path: str, notes: Notes, stack: ExitStack) -> list[Member]:
    """The files of a folder, or of an archive that need not be unpacked to get at them."""
    if path != "-" and os.path.isdir(path):
        return folder_members(path, notes)
    if path == "-" or not os.path.isfile(path):
        return []
    if (kind := outer_kind(path, notes)) not in ("zip", "tar"):
        return []
    file = _open(path, notes, stack)
    with naming_damage(notes, kind):
        return _members(file, kind, notes) if kind == "tar" or _zip_format(file) == "zip" else []


def outer_kind(path: str, notes: Notes) -> str | None:
    """The compression or binary format that a file starts with, or None. Nothing is unpacked."""
    with ExitStack() as stack:
        return _kind_of(peek(_read(_open(path, notes, stack), notes), _SIGNATURE_BYTES)[0])


def are_parts(files: list[Member]) -> bool:
    return len(files) > 1 or any(file.partition for file in files)


def _kind_of(head: bytes) -> str | None:
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, head)), None)


def _members(archive: IO[bytes], kind: str, notes: Notes) -> list[Member]:
    archive.seek(0)
    return zip_members(archive, notes) if kind == "zip" else tar_members(archive)


def _unpacked(content: Content, notes: Notes, stack: ExitStack, choose: Chooser) -> Content:
    expansion = Expansion(notes)
    content.chunks = expansion.of_input(content.chunks)
    for _ in range(limits.MAX_ARCHIVE_LAYERS + 1):
        head, content.chunks = peek(content.chunks, _SIGNATURE_BYTES)
        if (kind := _kind_of(head)) is None:
            return content
        if kind in ("zip", "tar", "parquet", "npz", "mat"):
            archive = content.file = content.file or _copy_to_disk(content.chunks, stack)
            if not content.packed:
                expansion.packed = archive.seek(0, os.SEEK_END)
            with naming_damage(notes, kind):
                kind = _zip_format(archive) if kind == "zip" else kind
                if kind not in ("zip", "tar"):
                    content.binary_format = kind
                    return content
                chosen = choose(_members(archive, kind, notes), notes)
                if are_parts(chosen):
                    expansion.check(sum(part.size for part in chosen))
                    return Content("", iter(()), parts=chosen)
                name, chunks = PurePosixPath(chosen[0].name).name, chosen[0].chunks()
        else:
            name, chunks = PACKED_SUFFIX.sub("", content.name), _decompress(kind, content.chunks)
        chunks = expansion.of_output(chunks, kind)
        # Unpacking ahead refuses most endless files before any time goes into parsing them.
        ahead = 0 if notes.is_of_part else limits.FREE_EXPANSION_BYTES + 1
        content = Content(name, read_ahead(chunks, ahead), packed=True)
    raise notes.error(f"is packed more than {limits.MAX_ARCHIVE_LAYERS} layers deep")


def _open(path: str, notes: Notes, stack: ExitStack) -> IO[bytes]:
    if path == "-":
        if not hasattr(sys.stdin, "buffer"):
            raise notes.error("is closed")
        return sys.stdin.buffer
    try:
        return stack.enter_context(open(path, "rb"))
    except FileNotFoundError:
        raise notes.error("no such file") from None
    except IsADirectoryError:
        raise notes.error("is a folder, not a graph file") from None
    except (OSError, ValueError) as error:
        raise notes.error(f"cannot be opened: {getattr(error, 'strerror', error)}") from None


def _read(file: IO[bytes], notes: Notes) -> Chunks:
    try:
        yield from chunks_of(file)
    except OSError as error:
        raise notes.error(f"cannot be read: {error.strerror}") from None


@contextmanager
def naming_damage(notes: Notes, kind: str, *signs: type[Exception]) -> Iterator[None]:
    """Make an InputError of what a library raises on damaged data, and of further `signs`."""
    damage: tuple[type[Exception], ...] = (*_DAMAGE, *signs)
    try:
        yield
    except TreepackError:
        raise
    except EOFError:
        raise notes.error(f"the {kind} data is cut short") from None
    except damage as error:
        cause = " ".join(str(error).split())[:100]
        raise notes.error(f"the {kind} data is damaged or cut short ({cause})") from None


def _copy_to_disk(chunks: Chunks, stack: ExitStack) -> IO[bytes]:
    try:
        copy = stack.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        for chunk in chunks:
            write_all(copy, chunk)
    except OSError as error:
        cause = f"{str(error.strerror).lower()}; set TMPDIR elsewhere"
        raise RunError(f"cannot unpack into {tempfile.gettempdir()}: {cause}") from None
    return copy


def _decompress(kind: str, chunks: Chunks) -> Chunks:
    if kind == "zstd":
        return _decompress_zstd(chunks)
    file = as_file(chunks)
    if kind == "gzip":
        return chunks_of(gzip.GzipFile(fileobj=file))
    return chunks_of(bz2.BZ2File(file) if kind == "bzip2" else lzma.LZMAFile(file))


def _decompress_zstd(chunks: Chunks) -> Chunks:
    """Zstandard's own stream reader takes a file that is cut short for a whole one."""
    import zstandard

    file = as_file(chunks)
    decompressor = zstandard.ZstdDecompressor()
    frame = decompressor.decompressobj()
    # Small sips bound the output of each call.
    while data := (frame.eof and frame.unused_data) or file.read(1024):
        if frame.eof:
            frame = decompressor.decompressobj()
        try:
            unpacked = frame.decompress(data)
        except zstandard.ZstdError as error:
            raise OSError(str(error)) from None
        yield from chunks_of(io.BytesIO(unpacked))
    if not frame.eof:
        raise EOFError


def _zip_format(archive: IO[bytes]) -> str:
    """Workbooks and NumPy's files are zips too."""
    names = zipfile.ZipFile(archive).namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "npz" if names and all(name.endswith(".npy") for name in names) else "zip"
