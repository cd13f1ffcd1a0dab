"""Trivial Graph Format: lines `id label`, then `#` alone, then lines `id id label`."""

import re

from treepack.core.formats.naming.declared import DeclaredGraph
from treepack.core.formats.source.notes import shown
from treepack.core.formats.source.text import Text, numbered_lines
from treepack.core.graph import Graph

_DIVIDER = re.compile(rb"^[ \t]*+#[ \t]*+$", re.MULTILINE)


def looks_like_tgf(text: Text) -> bool:
    """Whether a lone `#` divides distinct ids from edges between them."""
    divider = _DIVIDER.search(text.head)
    if divider is None:
        return False
    at = text.head.count(b"\n", 0, divider.start())
    above, below = (
        [words for line in lines if (words := line.split()) and words[0][0] != "#"]
        for lines in (text.head_lines[:at], text.head_lines[at + 1 :])
    )
    ids = {words[0] for words in above}
    if len(ids) < len(above) or not below or any(len(words) < 2 for words in below):
        return False
    if not ids.issuperset(end for words in below for end in words[:2]):
        return False
    if all(words[1:] and words[1] in ids - {words[0]} for words in above):
        cause = "may be TGF, or an edge list with a comment; see --format tgf or --format edgelist"
        raise text.notes.error(cause, at + 1)
    return True


def read_tgf(text: Text) -> Graph:
    notes = text.notes
    graph = DeclaredGraph(notes)
    ids: set[str] = set()
    in_edges = False
    for number, line in numbered_lines(text.blocks()):
        words = line.split(maxsplit=2 if in_edges else 1)
        if not words or words[0] == "#":
            in_edges |= bool(words) and (bool(ids) or not words[1:])
        elif not in_edges:
            ids.add(words[0])
            graph.add_vertex(words[0], "".join(words[1:]).strip(), {})
        elif len(words) < 2:
            raise notes.error(f"an edge needs two vertices, not {shown(line)}", number)
        elif ids and (unknown := [end for end in words[:2] if end not in ids]):
            raise notes.error(f"an edge ends at {shown(unknown[0])}, which is no id", number)
        else:
            graph.add_edge(words[0], words[1], "".join(words[2:]), number)
    if not in_edges:
        raise notes.error("is cut short or is not TGF: no line `#` follows the vertices")
    return graph.build(prefer="label")
