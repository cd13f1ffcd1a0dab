"""Calls from Python. Messages are written with the commands' flags, and here they get keywords."""

import inspect
import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from pathlib import PurePath
from typing import Any, ParamSpec, TypeVar

from treepack.core.errors import TreepackError
from treepack.core.files import refuse_urls
from treepack.core.formats.options import FORMATS, READER_OPTIONS

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

#: Where each keyword goes if the function that was called lacks it. The first that has it counts.
HOMES = {
    "read_graph": (*READER_OPTIONS, "cost", "vertex_cost"),
    "pack": (
        *("graph", "k", "pattern", "gap", "roots", "roles", "avoid", "max_cost", "count", "keep"),
        *("algorithm", "effort", "seed", "actors", "threads", "address", "time_limit"),
        *("checkpoint", "trace", "patterns", "pattern_weight"),
    ),
    "draw": ("centre", "size", "title", "legend"),
}
# The flags whose keyword has another name.
_KEYWORDS = {"copies": "patterns", "vertex_costs": "vertex_cost"}
# minorminer's names, in `find_multiple_embeddings`.
_SYNONYMS = {"graph": "T", "pattern": "S", "count": "max_num_emb", "time_limit": "timeout"}
# The words that are a flag's value if they follow it, and not the rest of the sentence.
_CHOICES = {
    "format": FORMATS,
    "names": ("id", "label"),
    "algorithm": ("auto", "greedy", "paper", "exact"),
    "effort": ("fast", "normal", "thorough", "endless"),
    "actors": ("auto", "vertex"),
}
# After these, a flag is the subject of a complaint about its value.
_VERBS = ("is", "takes", "needs", "counts", "must")

# As `repr` gives it, or as `quoted` cuts it short.
_QUOTED = "|".join(
    rf"(?<!\w)b?{mark}(?:\\.|[^\\{mark}])*(?:{mark}(?![^\s,;:.)\]}}])|\.\.\.)" for mark in "'\""
)
_COMMAND = r"`(?:ray|treepack) [^`]*`"
_FLAG = r"(?<![^\s(`])(?P<flag>--[a-z][a-z-]*|-[ko]|GRAPH)(?![\w/-]|\.\w)"
_VALUE = rf"(?P<space> (?P<value>{_QUOTED}|\w+(?:[:,.]\w+)*))?"


@dataclass(frozen=True)
class _Call:
    """The keywords that a function takes, and those of its arguments that resemble flags."""

    keywords: Mapping[str, str]
    verbatim: frozenset[str]

    def reworded(self, message: str) -> str:
        kept = [*map(re.escape, sorted(self.verbatim, key=len, reverse=True)), _QUOTED, _COMMAND]
        return re.sub("|".join([*kept, _FLAG + _VALUE]), self._replacement, message)

    def _replacement(self, found: re.Match[str]) -> str:
        if (flag := found["flag"]) is None:
            return found[0]
        name, word = flag.lstrip("-").lower().replace("-", "_"), found["value"] or ""
        if (name, word) == ("vertex_costs", "FILE"):
            said = "vertex_cost={vertex: cost}"
            return said if "patterns" in self.keywords else f"pack({said})"
        name = _KEYWORDS.get(name, name)
        if name == "o":
            return f"save({word!r})" if "." in word else f"save(){found['space'] or ''}"
        if name in ("header", "no_header"):
            name, value, rest = "header", str(name == "header"), found["space"]
        elif value := _literal(name, word):
            rest = None
        else:
            rest = found["space"]
        if keyword := self.keywords.get(name):
            bare = flag == "GRAPH" or (not value and word in _VERBS)
            return f"{keyword if bare else f'{keyword}={value}'}{rest or ''}"
        home = next((home for home, names in HOMES.items() if name in names), None)
        return found[0] if home is None else f"{home}({name}={value or '...'}){rest or ''}"


_call: ContextVar[_Call | None] = ContextVar("call", default=None)
_in_command = ContextVar("in_command", default=False)


def python_call(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Make a public function refuse URLs, and name its own keywords in its errors and its log."""
    signature = inspect.signature(function)
    takes = [*signature.parameters]
    if any(one.kind is one.VAR_KEYWORD for one in signature.parameters.values()):
        takes += [*HOMES["pack"], "cost", "vertex_cost"]

    @wraps(function)
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        if _in_command.get():
            return function(*arguments, **named)
        given = dict(zip(signature.parameters, arguments, strict=False)) | named
        refuse_urls(given)
        synonyms = {old: new for old, new in _SYNONYMS.items() if new in takes and old not in given}
        keywords = dict(zip(takes, takes, strict=True)) | synonyms
        token = _call.set(_Call(keywords, frozenset(_resembling_flags(given))))
        try:
            value = function(*arguments, **named)
            if notes := getattr(value, "__dict__", {}).get("notes"):  # of a Graph, as logged
                vars(value)["notes"] = tuple(map(_reworded, notes))
            return value
        except TreepackError as error:
            # That of a call within a callback has been reworded for that call.
            if not vars(error).get("_reworded"):
                error.args, vars(error)["_reworded"] = (_reworded(str(error)),), True
            raise
        finally:
            _call.reset(token)

    return call


@contextmanager
def naming_flags() -> Iterator[None]:
    """For a command, which may use the public methods of a result."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def is_python_call() -> bool:
    return _call.get() is not None


def _reworded(message: str) -> str:
    """The message as the present caller should read it."""
    return message if (call := _call.get()) is None else call.reworded(message)


def _literal(name: str, word: str) -> str:
    """`word` in Python, if it is a value of this option. A capital letter stands for a number."""
    if re.fullmatch(rf"{_QUOTED}|[\d.]+|[A-Z]", word):
        return word
    if re.fullmatch(r"\d+,\d+", word):
        return f"({word.replace(',', ', ')})"
    return repr(word) if word in _CHOICES.get(name, ()) or re.search("[:,]", word) else ""


def _resembling_flags(arguments: Mapping[str, Any]) -> Iterator[str]:
    """Paths appear in messages without quotes, and some only by their last part."""
    for value in arguments.values():
        path = getattr(value, "__dict__", {}).get("source", value)  # a Graph knows its file
        if isinstance(path, str | os.PathLike):
            text = os.fsdecode(path)
            forms = (text, str(PurePath(text)), PurePath(text).name)
            yield from (form for form in forms if re.search(_FLAG, form))


def _reword_record(record: logging.LogRecord) -> bool:
    if is_python_call() and (text := _reworded(record.getMessage())) != record.getMessage():
        record.msg, record.args = text, ()
    return True


logging.getLogger("treepack").addFilter(_reword_record)
