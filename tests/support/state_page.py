"""Writes docs/internals/state.md from the declarations in the source, when run as a script."""

from importlib import import_module
from pathlib import Path
from typing import get_type_hints

import numpy as np

from treepack.actors.engine.program import Count, Program
from treepack.actors.engine.tab import Column
from treepack.coordinator.cover.state import CoverState
from treepack.coordinator.packing.state import PackingState

CHECKOUT = Path(__file__).resolve().parents[2]
PAGE = CHECKOUT / "docs" / "internals" / "state.md"
INTRODUCTION = """\
# State

This page is generated from the declarations in the source; [contributing](contributing.md#state)
says how. It is all internal, except for the columns that
[checkpoints](../reference/checkpoints.md#format-1) hand on.

## Columns of Tab

A row belongs to a vertex or to an arc, and records are any number of rows a vertex. A field marked
@ holds a vertex. A column is dropped when the stage that made it ends, unless it is lasting.
Columns that are private to one program are left out.
"""


def declared(kind):
    """Each object of this kind in `actors/`, with the lowest folder and the name that have it."""
    found = {}
    for folder in ("engine", "common", "search", "blocks", "packing", "cover", "paper"):
        for path in sorted((CHECKOUT / "actors" / folder).glob("[a-z]*.py")):
            for name, value in vars(import_module(f"treepack.actors.{folder}.{path.stem}")).items():
                if isinstance(value, kind):
                    found.setdefault(id(value), (folder, name, value))
    return list(found.values())


def programs():
    classes = [value for _, _, value in declared(type) if issubclass(value, Program)]
    return [program for program in classes if not program.__subclasses__()]


def table(*rows):
    rule = ["---"] * len(rows[0])
    return "\n" + "".join(f"| {' | '.join(row)} |\n" for row in (rows[0], rule, *rows[1:]))


def page():
    text, columns = INTRODUCTION, sorted(declared(Column), key=lambda row: row[2].name)
    for folder in ("common", "blocks", "packing", "cover", "paper"):
        rows = [
            (
                f"`{c.name}`",
                c.kind,
                np.dtype(c.dtype).name,
                str(int(c.fill)),
                "yes" * c.lasting,
                c.meaning,
                c.fields,
            )
            for home, name, c in columns
            if home == folder and not name.startswith("_")
        ]
        heads = ("column", "row", "type", "fill", "lasting", "meaning", "fields")
        text += f"\n### {folder}\n" + table(heads, *rows)
    text += "\n## Counters\n" + table(
        ("counter", "meaning", "over shards and rounds", "programs"),
        *(
            (f"`{c.name}`", c.meaning, "largest" if c.largest else "sum", ", ".join(_counting(c)))
            for c in sorted(count for _, _, count in declared(Count))
        ),
    )
    for problem, state in (("a packing", PackingState), ("a cover", CoverState)):
        hints = get_type_hints(state, include_extras=True)
        rows = ((f"`{name}`", hint.__metadata__[0]) for name, hint in hints.items())
        text += f"\n## The state of {problem}\n{table(('field', 'meaning'), *rows)}"
    return text


def _counting(count):
    return sorted(one.__name__ for one in programs() if count in vars(one).get("counters", ()))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
