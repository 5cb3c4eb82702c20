"""Names for the array types that the models take and give."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]

#: One value or many. Arguments of this type broadcast against each other.
Floats: TypeAlias = float | FloatArray
