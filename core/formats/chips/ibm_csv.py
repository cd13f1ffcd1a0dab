"""IBM's calibration table: a row for each qubit, with its couplers packed into one cell.

Such a cell is like `cx0_1: 5e-3, cx0_2: 6e-3`, `0_1:0.005;0_2:0.006` or `1:0.005;2:0.006`.
"""

import re
from collections.abc import Iterator

from treepack.core.formats.chips.chip import is_fatal
from treepack.core.formats.chips.description import Description, Gate
from treepack.core.formats.source.costs import MISSING, as_cost
from treepack.core.formats.source.fields import whole_number
from treepack.core.formats.source.notes import Notes, shown
from treepack.core.formats.source.text import Text, numbered_lines
from treepack.core.formats.tables.column_names import plain_word
from treepack.core.formats.tables.rows import TITLE_ROWS, Dialect, Row, column, rows_of
from treepack.core.graph import Graph

# These match titles without case, spaces and punctuation.
_GATE_ERROR = re.compile("(cz|ecr|cx|cnot)error(?:rate)?")
_READOUT_ERROR = re.compile("readout(assignment)?error")
_NEEDED = re.compile(f"qubit|operational|{_GATE_ERROR.pattern}|{_READOUT_ERROR.pattern}")
_NEXT_ENTRY = re.compile(r"[;,\s]++(?=[a-zA-Z]*+[\d_]++\s*+:)|;")
# A spreadsheet may have taken 1:0.005 for a time, and saved it as 01:00.0.
_ENTRY = re.compile(r"[a-zA-Z]*+(?:(\d{1,9})_)?(\d{1,9})\s*:\s*+(?!0\d)([^:]*)")
_IS_DEAD = {"": False, "true": False, "yes": False, "1": False}
_IS_DEAD |= {"false": True, "no": True, "0": True}


def looks_like_ibm_csv(text: Text) -> bool:
    """Whether it has IBM's titles and packed cells. An edge list may have the titles alone."""
    if text.notes.asserted or not (found := _header(text)):
        return False
    dialect, (line, titles) = found
    rows = rows_of(enumerate(text.head_lines[line:], line + 1), dialect, 200)
    places = [place for place, title in enumerate(titles) if _GATE_ERROR.fullmatch(title)]
    return any(":" in cell for place in places for cell in column(rows, place))


def read_ibm_csv(text: Text) -> Graph:
    notes, chip = text.notes, Description()
    if not (found := _header(text)):
        raise notes.error("has no header with Qubit, and CZ error, ECR error or CNOT error")
    if notes.options.chip is not None:
        raise notes.error("holds one chip and not its name, so --chip does not apply")
    dialect, (top, titles) = found
    for line, cells in dialect.rows(numbered_lines(text.blocks(top)), notes):
        if any(cells[len(titles) :]) or any(map(_NEEDED.fullmatch, titles[len(cells) :])):
            raise notes.error(f"the row has {len(cells)} cells, but the header {len(titles)}", line)
        name = cells[titles.index("qubit")]
        # Old files leave the cell of qubit 0 blank.
        qubit = whole_number(name.lstrip("Qq")) if name or chip.qubits else 0
        if qubit is None or qubit in chip.readout_errors:
            flaw = "is not the number of a qubit" if qubit is None else "has a row already"
            raise notes.error(f"{shown(name)} {flaw}", line)
        chip.qubits.append(qubit)
        chip.readout_errors[qubit] = None
        for title, cell in zip(titles, cells, strict=False):
            if gate := _GATE_ERROR.fullmatch(title):
                for ends, error in _entries(cell, qubit, line, notes):
                    chip.couplers.append(ends)
                    chip.gates.append(Gate(gate[1], ends, _number(error, line, notes)))
            elif _READOUT_ERROR.fullmatch(title):
                chip.readout_errors[qubit] = _number(cell, line, notes)
            elif title.endswith(("sxerror", "paulixerror")) and is_fatal(cell):
                chip.dead_qubits.add(qubit)
            elif title == "operational":
                if cell.lower() not in _IS_DEAD:
                    raise notes.error(f"Operational is {shown(cell)}, not true or false", line)
                chip.dead_qubits |= {qubit} if _IS_DEAD[cell.lower()] else set()
    return chip.graph(notes)


def _header(text: Text) -> tuple[Dialect, Row] | None:
    for number, line in enumerate(text.head_lines[:TITLE_ROWS], 1):
        for separator in text.notes.options.separator or ",;\t|" if "qubit" in line.lower() else "":
            titles = list(map(plain_word, Dialect(separator).split(line)))
            if "qubit" in titles and any(map(_GATE_ERROR.fullmatch, titles)):
                return Dialect(separator), Row(number, titles)
    return None


def _entries(
    cell: str, qubit: int, line: int, notes: Notes
) -> Iterator[tuple[tuple[int, int], str]]:
    for entry in map(str.strip, _NEXT_ENTRY.split(cell)):
        if found := _ENTRY.fullmatch(entry):
            yield (int(found[1] or qubit), int(found[2])), found[3]
        elif as_cost(entry) != MISSING:
            cause = f"expected a coupler and its error, like 0_1:0.005, not {shown(entry)}"
            raise notes.error(cause, line)


def _number(cell: str, line: int, notes: Notes) -> float:
    """No error is in the thousands, so a comma is a decimal point."""
    if (error := as_cost(cell.replace(",", "."))) is None:
        raise notes.error(f"the error {shown(cell)} is not a number", line)
    return error
