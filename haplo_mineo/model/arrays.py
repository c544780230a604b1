"""Names for the kinds of numpy array that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Indices = NDArray[np.signedinteger[Any]]
"""Integers of any width, used to index another array."""
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Mask = NDArray[np.bool_]
Bits = NDArray[np.uint64]
"""Bits packed into 64-bit words along the last axis."""
