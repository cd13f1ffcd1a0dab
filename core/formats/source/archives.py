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
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from treepack.core.errors import RunError, TreepackError
from treepack.core.files import write_all
from treepack.core.formats.options import format_of_suffix
from treepack.core.formats.source import limits
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.streams import Chunks, as_file, chunks_of, peek, read_ahead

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
_PACKED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz|zst|zstd)$", re.IGNORECASE)
_NOT_A_GRAPH = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]*$|(readme|licen[cs]e|copying|citation|meta\.|ent\.|rel\.)[^/]*$)"
    r"|\.(html?|md|pdf|png|jpe?g|bib|docx?)$",
    re.IGNORECASE,
)
_SIDE_TABLE = re.compile(r"node|vertices|label|feat|coord|target|attr|_b\.mtx", re.IGNORECASE)
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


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


def open_content(path: str, notes: Notes, stack: ExitStack) -> Content:
    """Open `path`, or standard input for "-". Whatever is opened closes with `stack`."""
    file = _open(path, notes, stack)
    expansion = Expansion(notes)
    chunks = expansion.of_input(_read(file, notes))
    seekable = path != "-" and os.path.isfile(path)
    content = Content(os.path.basename(path), chunks, file if seekable else None)
    for _ in range(limits.MAX_ARCHIVE_LAYERS + 1):
        head, content.chunks = peek(content.chunks, 512)
        kind = next((k for k, mark in _SIGNATURES.items() if re.match(mark, head)), None)
        if kind is None:
            return content
        if kind in ("zip", "tar", "parquet", "npz", "mat"):
            archive = content.file = content.file or _copy_to_disk(content.chunks, stack)
            if not content.packed:
                expansion.packed = archive.seek(0, os.SEEK_END)
            archive.seek(0)
            with naming_damage(notes, kind):
                kind = _zip_format(archive) if kind == "zip" else kind
                if kind not in ("zip", "tar"):
                    content.binary_format = kind
                    return content
                name, chunks = (_zip_member if kind == "zip" else _tar_member)(archive, notes)
        else:
            name, chunks = _PACKED_SUFFIX.sub("", content.name), _decompress(kind, content.chunks)
        # Unpacking ahead refuses most endless files before any time goes into parsing them.
        chunks = read_ahead(expansion.of_output(chunks, kind), limits.FREE_EXPANSION_BYTES + 1)
        content = Content(name, chunks, packed=True)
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
    try:
        yield
    except TreepackError:
        raise
    except EOFError:
        raise notes.error(f"the {kind} data is cut short") from None
    except (*_DAMAGE, ValueError, NotImplementedError, OverflowError, *signs) as error:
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


def _zip_member(archive: IO[bytes], notes: Notes) -> tuple[str, Chunks]:
    folder = zipfile.ZipFile(archive)
    name = _choose_member([name for name in folder.namelist() if name[-1:] != "/"], notes)
    if folder.getinfo(name).flag_bits & 1:
        raise notes.error("the zip is encrypted; unpack it first")
    return PurePosixPath(name).name, chunks_of(folder.open(name))


def _tar_member(archive: IO[bytes], notes: Notes) -> tuple[str, Chunks]:
    folder = tarfile.TarFile(fileobj=archive)
    name = _choose_member([member.name for member in folder if member.isfile()], notes)
    return PurePosixPath(name).name, chunks_of(folder.extractfile(name))


def _choose_member(names: list[str], notes: Notes) -> str:
    """The graph among an archive's files, leaving out read-me files and tables of vertices."""
    files = [name for name in names if not _NOT_A_GRAPH.search(name)]
    if not files:
        raise notes.error("the archive holds no graph file")
    described = _described(files)
    files.sort(key=lambda name: (*_unlikeliness(name), name in described))
    name = files[notes.choose_graph(len(files), "files")]
    if len(names) > 1:
        notes.add(f"read {shown(PurePosixPath(name).name)} from the archive")
    return name


def _unlikeliness(name: str) -> tuple[bool, bool]:
    path = PurePosixPath(_PACKED_SUFFIX.sub("", name.lower()))
    known = path.name.startswith("out.") or format_of_suffix(path.suffix) is not None
    return not known, "edge" not in path.name and _SIDE_TABLE.search(path.name) is not None


def _described(names: list[str]) -> set[str]:
    """The .txt files that may be prose about a namesake, or about a file in a format for graphs."""
    paths = {name: PurePosixPath(_PACKED_SUFFIX.sub("", name.lower())) for name in names}
    others = [path for path in paths.values() if path.suffix != ".txt"]
    stems = {path.stem for path in others}
    tables = (None, "edgelist", "json", "xlsx")
    sure = any(format_of_suffix(path.suffix) not in tables for path in others)
    return {
        n for n, path in paths.items() if path.suffix == ".txt" and (sure or path.stem in stems)
    }
