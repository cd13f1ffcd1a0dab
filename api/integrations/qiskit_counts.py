"""The counts of a circuit, from each of the forms in which Qiskit returns them."""

import re
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Any

from treepack.core.errors import InputError
from treepack.core.wording import counted, quoted


def whole_counts(outcome: Any, circuit: Any) -> Iterator[tuple[str, Any]]:
    """Each outcome as a string of all the circuit's bits, the last first, and its count."""
    width = circuit.num_clbits
    if not width:
        raise InputError("the circuits measure nothing, so they have no counts")
    for key, count in _as_mapping(outcome, circuit).items():
        if isinstance(key, Integral) or re.fullmatch("0x[0-9a-f]+", str(key)):
            bits = format(int(str(key), 0), f"0{width}b")
        else:
            bits = str(key).replace(" ", "")
        if len(bits) != width or bits.strip("01"):
            raise InputError(
                f"these are not the counts of the tiled circuit, which has "
                f"{counted(width, 'classical bit')}: one key is {quoted(key)}"
            )
        if not isinstance(count, Real):
            raise InputError(f"the count of {quoted(key)} is {quoted(count)}, and no number")
        yield bits, count


def _as_mapping(outcome: Any, circuit: Any) -> Mapping[Any, Any]:
    from qiskit.primitives import BitArray, DataBin, PrimitiveResult, PubResult
    from qiskit.result import Result

    if isinstance(outcome, Result | PrimitiveResult):
        runs = outcome.results if isinstance(outcome, Result) else outcome
        if len(runs) != 1:
            one = "result.get_counts(i)" if isinstance(outcome, Result) else "result[i]"
            raise InputError(f"the result is of {counted(len(runs), 'circuit')}; pass {one}")
        outcome = outcome.get_counts() if isinstance(outcome, Result) else outcome[0]
    if isinstance(outcome, PubResult):
        outcome = outcome.data
    if isinstance(outcome, DataBin):
        names = [register.name for register in circuit.cregs]
        if set(outcome) != set(names) or not all(isinstance(outcome[n], BitArray) for n in names):
            raise InputError("the result does not hold the bits of the tiled circuit's registers")
        outcome = BitArray.concatenate_bits([outcome[name] for name in names])
    if isinstance(outcome, BitArray):
        return outcome.get_counts()
    if not isinstance(outcome, Mapping):
        advice = "; pass job.result()" * hasattr(outcome, "result")
        raise InputError(f"expected counts or a result, not a {type(outcome).__name__}{advice}")
    return outcome
