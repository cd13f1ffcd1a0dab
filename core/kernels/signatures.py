"""The types of a call's arguments, found without Numba.

They are coarser than Numba's, so that fewer specialisations are compiled: all signed integers are
one type, and a read-only array is an array.
"""

from typing import Any

import numpy as np

from treepack.core.kernels.tables import Tables

# ("array", dtype, dimensions, layout), ("number", dtype), ("tables",), ("none",), or
# ("tuple", its class if it is a named one, its members' types...)
Signature = tuple[Any, ...]

_WHOLE = ("number", "<i8")


def signature_of(value: Any, stores: list[Any]) -> Signature:
    """The type of `value`. The arrays and tables within it are added to `stores`."""
    if isinstance(value, np.ndarray):
        stores.append(value)
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return ("array", value.dtype, value.ndim, layout)
    if type(value) is int or isinstance(value, np.signedinteger):
        return _WHOLE
    if isinstance(value, tuple):
        named = type(value) if hasattr(value, "_fields") else None
        return ("tuple", named, *[signature_of(member, stores) for member in value])
    if isinstance(value, Tables):
        stores.append(value)
        return ("tables",)
    if isinstance(value, int | float | np.generic):
        return ("number", np.asarray(value).dtype.str)
    if value is None:
        return ("none",)
    raise TypeError(f"a kernel cannot take a {type(value).__name__}")
