"""The kinds of NumPy array that the mathematics passes around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]
