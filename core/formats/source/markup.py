"""XML, streamed through Expat. Namespaces are ignored, since files misspell them."""

from abc import ABC, abstractmethod
from xml.parsers import expat

from treepack.core.errors import InputError
from treepack.core.formats.source import limits
from treepack.core.formats.source.notes import Notes
from treepack.core.formats.source.text import Text

_LONGEST_VALUE = 2**20
# Expat scans an unfinished token anew with each piece of input, so long ones need large pieces.
_PIECE_BYTES = 2**20


class XmlReader(ABC):
    """Calls `start` and `end` for each element, whose lower-case tag is then the last of `path`."""

    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.path: list[str] = []
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._open
        self._parser.EndElementHandler = self._close
        self._parser.EntityDeclHandler = self._refuse_entity
        #: The value whose text is being read, and where it goes.
        self._open_value: tuple[dict[str, str], str] | None = None

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def end(self) -> None: ...

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def error(self, cause: str) -> InputError:
        return self.notes.error(cause, self.line)

    def parse(self, text: Text) -> None:
        piece, fed = bytearray(), 0
        try:
            for chunk in text.chunks:
                piece += chunk if fed or piece else chunk.lstrip()
                unfinished = fed - self._parser.CurrentByteIndex
                if unfinished > limits.MAX_LINE_BYTES:
                    raise self.error(f"a tag is longer than {limits.MAX_LINE_BYTES >> 20} MiB")
                if len(piece) >= max(_PIECE_BYTES, unfinished):
                    self._parser.Parse(piece, False)
                    piece, fed = bytearray(), fed + len(piece)
            self._parser.Parse(piece, True)
        except expat.ExpatError as error:
            cause = f"the XML is malformed or cut short: {expat.ErrorString(error.code)}"
            raise self.notes.error(cause, error.lineno) from None

    def read_text(self, values: dict[str, str], name: str) -> None:
        """Put the text up to the next end tag into `values`."""
        self._open_value = values, name
        values[name] = ""
        self._parser.CharacterDataHandler = self._add_text

    def _add_text(self, text: str) -> None:
        assert self._open_value is not None
        values, name = self._open_value
        if len(values[name]) < _LONGEST_VALUE:
            values[name] += text

    def _refuse_entity(self, *_: object) -> None:
        raise self.error("declares an XML entity, which is not allowed in a graph file")

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        self.path.append(name.rpartition(":")[2].lower())
        if len(self.path) > limits.MAX_DEPTH:
            raise self.error(f"elements are nested more than {limits.MAX_DEPTH} deep")
        self.start(self.path[-1], attributes)

    def _close(self, _: str) -> None:
        if self._open_value:
            self._open_value = None
            self._parser.CharacterDataHandler = None
        self.end()
        self.path.pop()
