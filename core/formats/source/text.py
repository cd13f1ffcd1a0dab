"""A text file in any encoding, as the readers see it: a head to look at, then whole UTF-8 lines."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from treepack.core.errors import InputError
from treepack.core.formats.options import text_encoding
from treepack.core.formats.source import limits
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.source.streams import CHUNK_BYTES, Chunks, peek

_HEAD_BYTES = 2**16
_LONGEST_HEAD = 2**20
FIRST_ROWS = 1000
_CONTENT_LINE = re.compile(rb"^[ \t]*+(?![#%]|c\s)\S", re.MULTILINE)
_FENCE = re.compile(rb"^```\w*[ \t]*$", re.MULTILINE)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_PICKLE = "a Python pickle, which is never loaded; pass the graph itself to treepack in Python"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel or Office file; save it as .xlsx or CSV",
    b"%PDF-": "a PDF document, not a graph file",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"MATLAB 7.": "a MATLAB file of version 7.3, which is HDF5; save it with -v7",
    b"\x89HDF\r\n": "an HDF5 file; save the edges as Parquet or CSV",
    **dict.fromkeys((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), _PICKLE),
    b"version https://git-lfs": "a Git LFS pointer, not the file itself; run `git lfs pull`",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


class Block(NamedTuple):
    """Whole lines, each with its line feed, and the number of the first."""

    data: bytes
    line: int

    def numbered_lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.data.decode().split("\n")[:-1], self.line)


class Text:
    """Decoded text that can be read once, as `chunks`, `blocks` or a `document`."""

    def __init__(self, chunks: Chunks, file_name: str, notes: Notes, decoded: bool = False) -> None:
        self.notes = notes
        self.suffix = PurePosixPath(file_name.lower()).suffix
        chunks = chunks if decoded else _utf8_text(chunks, notes)
        size = _HEAD_BYTES
        head, chunks = peek(chunks, size)
        while size <= len(head) < _LONGEST_HEAD and not _has_content(head):
            size = 4 * len(head)
            head, chunks = peek(chunks, size)
        if head.startswith(b"```"):
            head, chunks = _FENCE.sub(b"", head), (_FENCE.sub(b"", chunk) for chunk in chunks)
        self.head = head
        #: Whether the head is the whole text.
        self.complete = len(head) < size
        self.chunks = chunks
        #: After `blocks`: the last line, if no line feed ended it.
        self.unended_line = b""

    @cached_property
    def head_lines(self) -> list[str]:
        """The whole lines of the head, or the start of the first if it is longer."""
        lines = self.head.decode().split("\n")
        return lines[:-1] if len(lines) > 1 and not (self.complete and lines[-1]) else lines

    def first_rows(self) -> list[str]:
        """The first lines that are neither empty nor comments."""
        rows = (line for line in self.head_lines if line.lstrip()[:1] not in ("", "#", "%"))
        return list(islice(rows, FIRST_ROWS))

    def rewrite(self, change: Callable[[str], str]) -> None:
        """Pass every line through `change`."""

        def changed(data: bytes) -> bytes:
            return "\n".join(map(change, data.decode().split("\n"))).encode()

        def pieces(chunks: Chunks) -> Chunks:
            for data in self._whole_lines(chunks):
                yield changed(data[:-1] if self.unended_line else data)

        self.head, self.chunks = changed(self.head), pieces(self.chunks)
        vars(self).pop("head_lines", None)

    def replace(self, data: bytes) -> None:
        """Put `data` in the place of a text that is `complete`."""
        self.head, self.chunks = data, iter([data])
        vars(self).pop("head_lines", None)

    def blocks(self, skip: int = 0) -> Iterator[Block]:
        """The lines after the first `skip`."""
        line = 1
        for data in self._whole_lines(self.chunks):
            count = int(np.count_nonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n")))
            if line > skip:
                yield Block(data, line)
            elif line + count > skip + 1:
                yield Block(data.split(b"\n", skip + 1 - line)[-1], skip + 1)
            line += count

    def document(self) -> str:
        """The whole text."""
        whole = bytearray()
        for chunk in self.chunks:
            whole += chunk
            if len(whole) > limits.MAX_DOCUMENT_BYTES:
                raise self.notes.error(
                    f"is larger than {limits.MAX_DOCUMENT_BYTES >> 20} MiB, the limit for its "
                    "format; use an edge list or Parquet"
                )
        return whole.decode()

    def _whole_lines(self, chunks: Chunks) -> Chunks:
        waiting = bytearray()
        for chunk in chunks:
            end = chunk.rfind(b"\n") + 1
            if end and len(waiting) + end >= CHUNK_BYTES // 2:
                yield b"".join((waiting, chunk[:end]))
                waiting = bytearray(chunk[end:])
            else:
                waiting += chunk
            if len(waiting) > limits.MAX_LINE_BYTES:
                size = limits.MAX_LINE_BYTES >> 20
                raise self.notes.error(f"has a line longer than {size} MiB, the limit")
        self.unended_line = bytes(waiting[waiting.rfind(b"\n") + 1 :])
        if waiting:
            yield bytes(waiting) + b"\n" * bool(self.unended_line)


def numbered_lines(blocks: Iterable[Block]) -> Iterator[tuple[int, str]]:
    for block in blocks:
        yield from block.numbered_lines()


def _has_content(head: bytes) -> bool:
    """Whether `head` reaches well past the comments at the top."""
    first = _CONTENT_LINE.search(head)
    return first is not None and len(head) - first.start() > _HEAD_BYTES // 2


def _utf8_text(chunks: Chunks, notes: Notes) -> Chunks:
    """The text of `chunks`, in chunks that are each valid UTF-8 and hold no carriage return."""
    head, chunks = peek(chunks, 1024)
    for mark, what in _FOREIGN.items():
        if head.startswith(mark):
            raise notes.error(f"is {what}")
    encoding = notes.options.encoding or _marked_encoding(head, notes)
    if encoding != "utf-8":
        return _line_feeds(_recode(chunks, encoding, notes), notes)
    if _CONTROL.search(head[:1024]) and len(_CONTROL.findall(head[:1024])) * 50 > len(head[:1024]):
        raise notes.error("holds binary data, not a graph in a known format")
    return _line_feeds(_lenient_utf8(chunks, notes), notes)


def _marked_encoding(head: bytes, notes: Notes) -> str:
    """The encoding that the first bytes show or declare; else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:512:2], head[1:512:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) and 20 * low.count(0) < len(low):
            return encoding
    if declared := _XML_ENCODING.match(head):
        try:
            encoding = text_encoding(declared[1].decode())
        except InputError as error:
            raise notes.error(f"declares an {error}; --encoding overrules it") from None
        # A declaration that reads as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if encoding.startswith(("utf", "ascii")) else encoding
    return "utf-8"


def _recode(chunks: Chunks, encoding: str, notes: Notes) -> Chunks:
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeError:
        raise notes.error(
            f"is cut short or is not {encoding} text; name its encoding with --encoding"
        ) from None


def _lenient_utf8(chunks: Chunks, notes: Notes) -> Chunks:
    """Pass UTF-8 through, and read any other byte as Windows-1252."""
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    for chunk in chunks:
        if chunk.isascii() and not decoder.getstate()[0]:
            yield chunk
        else:
            yield _with_strays_decoded(decoder.decode(chunk), notes)
    yield _with_strays_decoded(decoder.decode(b"", final=True), notes)


def _with_strays_decoded(text: str, notes: Notes) -> bytes:
    if _STRAY_BYTE.search(text):
        notes.warn(
            "is not UTF-8, so its other bytes were read as Windows-1252; "
            "if names look wrong, name the encoding with --encoding"
        )
        notes.guessed_encoding = True
        text = text.translate(_WINDOWS_1252)
    return text.encode()


def _line_feeds(chunks: Chunks, notes: Notes) -> Chunks:
    after_return = False
    for chunk in filter(None, chunks):
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in chunk:
            raise notes.error("holds NUL bytes, so it is damaged or is not a text file")
        # Files that were joined have byte-order marks inside, and DOS ends a file with Ctrl-Z.
        if not chunk.isascii():
            chunk = chunk.replace(codecs.BOM_UTF8, b"")
        yield chunk.replace(b"\x1a", b"")
