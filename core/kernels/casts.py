"""Casts for kernels, typed as the plain numbers that the kernels' annotations speak of."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

# It keeps a kernel to one specialisation. Numba's int() keeps the width of its argument.
wide = cast(Callable[[Any], int], np.int64)
# Numba's float() would widen to 64 bits.
single = cast(Callable[[Any], float], np.float32)
