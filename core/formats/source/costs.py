"""What counts as an edge's cost: any finite number. A loop needs none.

A cost that is missing or infinite is read as MISSING, and no copy uses that edge.
"""

import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats.source.fields import Fields, is_number
from treepack.core.formats.source.missing import ERROR_VALUES, MISSING_MARKS
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.wording import counted

#: It is above every other cost, so an edge that is listed twice keeps it.
MISSING = math.inf
_NOT_REAL = (bool, np.bool_, np.complexfloating, np.datetime64, np.timedelta64, np.ndarray)
_MARKS = {"", *map(str.lower, MISSING_MARKS | ERROR_VALUES)}
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
#: What the two ends of an edge are called, if each side numbers its own vertices.
Sides = Sequence[str]


def cost_of(
    value: Any, ends: Sequence[Any], notes: Notes, line: int | None = None, row: int | None = None
) -> float:
    """The cost that a value gives to an edge, or that a mapping of its attributes does."""
    if ends[0] == ends[1]:
        return 0.0
    if type(value) is not str and isinstance(value, Mapping):
        value = _attribute(value, ends, notes, line)
    if (cost := as_cost(value)) is not None:
        return cost
    edge = _edge(ends) + ("" if row is None else f" in row {row}, counting from 1,")
    raise notes.error(f"the cost of {edge} is not a number: {shown(_plain(value))}", line)


def as_cost(value: Any) -> float | None:
    """A finite number, MISSING, or None if the value is neither."""
    if isinstance(value, _NOT_REAL):
        return MISSING if value is np.ma.masked else None
    try:
        cost = float(value)
    except OverflowError:
        return MISSING
    except (TypeError, ValueError):
        return MISSING if _stands_for_nothing(value) else None
    return cost if math.isfinite(cost) else MISSING


def with_decimal_point(cell: str, separator: str) -> str:
    """A comma is a decimal point between semicolons, and wherever it cannot mark thousands."""
    if "," not in cell or not is_number(pointed := cell.replace(",", ".")):
        return cell
    return cell if separator != ";" and _THOUSANDS.fullmatch(cell) else pointed


def is_missing_cost(cell: str | bytes, notes: Notes) -> bool:
    """Whether costs are wanted, and this cell of a matrix is an edge without a finite one."""
    return notes.options.cost is not None and as_cost(cell) == MISSING


def _stands_for_nothing(value: Any) -> bool:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return value.strip().lower() in _MARKS
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def plain_costs(values: Array | Sequence[Any]) -> Array | None:
    """The values as costs, quickly, or None if some need a closer look."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        with np.errstate(over="ignore"):
            costs = values.astype(np.float64)
    elif set(map(type, values)) <= {bytes, str, int, float, Decimal, type(None)}:
        try:
            costs = np.fromiter(map(float, values), np.float64, len(values))
        except (TypeError, ValueError, OverflowError):
            each = list(map(as_cost, values))
            return None if None in each else np.array(each)
    else:
        return None
    costs[~np.isfinite(costs)] = MISSING
    return costs


def costs_of(values: Array | Sequence[Any], judge: Callable[[int, Any], float]) -> Array:
    """The values as costs. Unless all are plain, `judge` gets each one's position and value."""
    costs = plain_costs(values)
    return np.fromiter(map(judge, range(len(values)), values), float) if costs is None else costs


def costs_on_lines(
    values: Array | Sequence[Any],
    pairs: Array,
    lines: Array | None,
    notes: Notes,
    sides: Sides = (),
) -> Array:
    """The costs of edges between numbered vertices, which stand on the given lines, if any."""

    def judge(index: int, value: Any) -> float:
        ends = pairs[index].tolist()
        names = [f"{side}:{end}" for side, end in zip(sides, ends, strict=False)]
        return cost_of(value, names or ends, notes, None if lines is None else int(lines[index]))

    return costs_of(values, judge)


def costs_in_column(
    fields: Fields, rows: Array, column: int, pairs: Array, notes: Notes, sides: Sides = ()
) -> Array | None:
    """If costs are wanted, those in a column of `rows`, whose edges are `pairs`."""
    if notes.options.cost is None:
        return None
    present = fields.widths[rows] > column
    cells = fields.texts(fields.firsts[rows] + column * present)
    for short in np.flatnonzero(~present).tolist():
        cells[short] = b""
    return costs_on_lines(cells, pairs, fields.line + rows, notes, sides)


def refuse_costs(what: str, notes: Notes) -> None:
    """Raise InputError if costs are wanted, since `what` has none."""
    if notes.options.cost is not None:
        raise notes.error(f"cannot take the cost {shown(notes.options.cost)} from {what}")


def unknown_attribute(names: Sequence[Any], notes: Notes, of_vertices: bool = False) -> InputError:
    if of_vertices and not names:
        return notes.no_vertex_attributes()
    options = notes.options
    parts, wanted = ("vertices", options.vertex_cost) if of_vertices else ("edges", options.cost)
    cause = f"its {parts} have no attribute {shown(wanted)}"
    return notes.error(f"{cause}; they have {listing(names)}")


def listing(names: Sequence[Any]) -> str:
    """The first of some columns or attributes, for a message."""
    rest = f" and {counted(len(names) - 12, 'other')}" if len(names) > 12 else ""
    return ", ".join(map(shown, names[:12])) + rest or "none"


def matching_name(names: Sequence[Any], wanted: str) -> Any:
    """The name that is spelt as wanted, if need be in another case; else None."""
    for form in (str.strip, lambda name: name.strip().casefold()):
        for name in names:
            if form(str(name)) == form(wanted):
                return name
    return None


def _attribute(
    values: Mapping[Any, Any], ends: Sequence[Any], notes: Notes, line: int | None
) -> Any:
    wanted = str(notes.options.cost)
    name = wanted if wanted in values else matching_name(list(values), wanted)
    if name is not None:
        return values[name]
    if values and notes.absent_cost is None:
        cause = f"{_edge(ends)} has no attribute {shown(wanted)} for its cost"
        notes.absent_cost = notes.error(f"{cause}; it has {listing(list(values))}", line)
    return None


def _edge(ends: Sequence[Any]) -> str:
    return f"the edge ({shown(_plain(ends[0]))}, {shown(_plain(ends[1]))})"


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
