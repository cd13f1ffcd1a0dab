"""The formats and the options of the readers. Light enough for `--help` to import."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import PurePath
from typing import Any

from treepack.core.errors import InputError
from treepack.core.wording import quoted

#: Each format, with the extensions that hint at it.
FORMATS = {
    "edgelist": (".txt", ".edges", ".edgelist", ".el", ".csv", ".tsv"),
    "adjlist": (".adjlist", ".adj"),
    "sif": (".sif",),
    "matrix": (),
    "konect": (".konect",),
    "metis": (".graph", ".metis", ".mgraph", ".chaco"),
    "mtx": (".mtx", ".mm"),
    "dimacs": (".col", ".clq", ".dimacs"),
    "pace": (".gr", ".stp"),
    "pajek": (".net", ".paj", ".pajek"),
    "gml": (".gml",),
    "graphml": (".graphml",),
    "gexf": (".gexf",),
    "dot": (".dot", ".gv"),
    "sndlib": (),
    "tgf": (".tgf",),
    "lgl": (".lgl",),
    "json": (".json", ".cyjs", ".jsonl"),
    "ibm": (),
    "graph6": (".g6", ".d6", ".graph6"),
    "sparse6": (".s6", ".sparse6"),
    "parquet": (".parquet", ".pq"),
    "xlsx": (".xlsx", ".xlsm"),
    "npz": (".npz", ".npy"),
    "mat": (".mat",),
}
COMPRESSIONS = (".gz", ".bz2", ".xz", ".zst", ".zip")
#: The extensions that `write_graph` takes, each alone or before one of COMPRESSIONS.
WRITTEN_SUFFIXES = (
    *FORMATS["edgelist"],
    *(".graph", ".metis", ".mtx", ".col", ".clq", ".dimacs", ".gr", ".net"),
    *(".gml", ".graphml", ".gexf", ".json", ".g6", ".s6", ".parquet"),
)

_SEPARATOR_WORDS = {"space": " ", "tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}

#: The keywords of `read_graph`, each with the arguments that argparse needs for its flag.
#: `header` is a flag with a --no- form. None always means "tell from the file".
READER_OPTIONS: dict[str, dict[str, Any]] = {
    "format": {
        "metavar": "NAME",
        "help": f"the file's format, if its content misleads: {', '.join(FORMATS)}",
    },
    "columns": {
        "metavar": "A,B",
        "help": "the two columns that hold an edge's ends, by name or by number from 1",
    },
    "header": {"help": "whether the first row of a table names its columns"},
    "separator": {"metavar": "CHAR", "help": "the character between columns, or 'tab' or 'space'"},
    "comments": {
        "metavar": "CHARS",
        "help": "the characters that start a comment line (default: # and %%; '' for none)",
    },
    "encoding": {"metavar": "NAME", "help": "the text encoding, such as cp1251 or gbk"},
    "names": {
        "choices": ("id", "label"),
        "help": "what names a vertex, in formats that give it both an id and a label",
    },
    "graph_index": {
        "metavar": "N",
        "type": int,
        "help": "which graph to read from a file of several, counting from 1",
    },
    "chip": {"metavar": "NAME", "help": "which quantum chip to read from a file of several"},
}


@dataclass
class ReadOptions:
    """The checked options of one reading. See READER_OPTIONS, and `read_graph` for the costs."""

    format: str | None = None
    columns: str | Sequence[str | int] | None = None
    header: bool | None = None
    separator: str | None = None
    comments: str | None = None
    encoding: str | None = None
    names: str | None = None
    graph_index: int | None = None
    cost: str | int | None = None
    vertex_cost: str | None = None
    chip: str | None = None

    def __post_init__(self) -> None:
        for name in ("separator", "comments", "chip"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"--{name} takes text, not {value!r}")
        if self.format is not None:
            self.format = _format_named(self.format)
        if self.columns is not None:
            self.columns = _two_columns(self.columns)
        if self.cost is not None:
            self.cost = _one_column(self.cost)
        if not isinstance(self.vertex_cost, str | None) or self.vertex_cost == "":
            cause = f"takes the name of an attribute, not {quoted(self.vertex_cost)}"
            raise InputError(f"--vertex-cost {cause}")
        if self.separator is not None:
            self.separator = _one_character(self.separator)
        if self.encoding is not None:
            self.encoding = text_encoding(self.encoding)
        if not (self.comments or "").isascii():
            raise InputError("--comments takes ASCII characters")
        if self.names not in (None, "id", "label"):
            raise InputError(f"--names is 'id' or 'label', not {self.names!r}")
        index = self.graph_index
        if index is not None and (not isinstance(index, int) or index < 1):
            raise InputError(f"--graph-index counts from 1; {index!r} is no such number")

    @property
    def wants_only_edges(self) -> bool:
        """Whether the ends of the edges are all that is asked for."""
        return self.cost is None and self.vertex_cost is None and self.chip is None


def format_of_suffix(suffix: str) -> str | None:
    """The format that a lower-case extension hints at."""
    return next((name for name, suffixes in FORMATS.items() if suffix in suffixes), None)


def written_suffix(path: str) -> tuple[str, str]:
    """The extensions that choose an output's format and compression. With none, it is ".txt"."""
    name = PurePath(path.lower())
    compression = name.suffix if name.suffix in COMPRESSIONS else ""
    suffix = (name.with_suffix("") if compression else name).suffix or ".txt"
    if suffix not in WRITTEN_SUFFIXES:
        choices = " ".join(WRITTEN_SUFFIXES)
        raise InputError(f"cannot write a graph as {suffix}; the extensions are {choices}")
    return suffix, compression


def text_encoding(name: str) -> str:
    """Python's own name for a text encoding."""
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown text encoding {name!r}") from None
    return codecs.lookup(name).name


def _format_named(name: str) -> str:
    word = str(name).lower().lstrip(".")
    known = word if word in FORMATS else format_of_suffix(f".{word}")
    if known is None:
        raise InputError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")
    return known


def _two_columns(columns: str | Sequence[str | int]) -> tuple[str, ...]:
    parts = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(parts, Sequence) or len(parts) != 2:
        raise InputError(f"--columns takes two columns, as in 1,2 or from,to; not {columns!r}")
    return tuple(str(part).strip() for part in parts)


def _one_column(column: object) -> str:
    if isinstance(column, bool) or not isinstance(column, str | Integral) or column == "":
        raise InputError(f"--cost takes the name or number of a column, not {column!r}")
    return str(column)


def _one_character(separator: str) -> str:
    character = _SEPARATOR_WORDS.get(separator, separator)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise InputError(f"--separator takes one ASCII character or 'tab', not {separator!r}")
    return character
