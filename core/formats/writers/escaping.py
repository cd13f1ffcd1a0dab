"""Vertex names as text that each format can hold."""

import re
from xml.sax.saxutils import escape

from treepack.core.errors import InputError
from treepack.core.graph.names import Names
from treepack.core.wording import quoted

_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_XML_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


def name_texts(names: Names, format_name: str, forbidden: str = "\0") -> list[str]:
    """Each name as text. Names that would merge, or that match `forbidden`, are refused."""
    texts = list(map(str, names))
    if names.integers is not None:
        return texts
    if wrong := list(filter(re.compile(f"[\ud800-\udfff]|{forbidden}").search, texts)):
        raise InputError(f"{format_name} cannot hold the name {quoted(wrong[0])}; save JSON")
    check_distinct(texts, format_name)
    return texts


def check_distinct(texts: list[str], format_name: str) -> None:
    """Refuse texts that would make two vertices one."""
    seen = set()
    for text in texts:
        if text in seen:
            raise InputError(
                f"two vertices would be named {quoted(text)} in {format_name}; save JSON"
            )
        seen.add(text)


def xml_names(names: Names, format_name: str) -> list[str]:
    """Each name, ready to stand between double quotes in XML."""
    texts = name_texts(names, format_name, _NOT_IN_XML)
    return texts if names.integers is not None else [escape(t, _XML_ESCAPES) for t in texts]


def gml_names(names: Names) -> list[str]:
    """Each name, ready to stand between double quotes in GML, which is ASCII with entities."""
    special = re.compile(r'[^ -~]|["&\\]')
    texts = name_texts(names, "GML", "\0|^$")
    return [special.sub(lambda found: f"&#{ord(found[0])};", text) for text in texts]


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return "'" + text if risky else text
