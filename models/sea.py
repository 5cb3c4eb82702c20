"""The waves that a wind raises, for where nobody has forecast or measured them."""

import numpy as np

from models.arrays import FloatArray, Floats

# Significant height of a wind sea: fully grown (Pierson-Moskowitz), and after a fetch of 10 km (JONSWAP).
_GROWN_SEA_M_PER_MPS2 = 0.0246
_COASTAL_SEA_M_PER_MPS = 0.051


def wind_sea_m(wind_mps: Floats) -> FloatArray:
    """Return the significant wave height in coastal water."""
    return np.asarray(np.minimum(_GROWN_SEA_M_PER_MPS2 * wind_mps, _COASTAL_SEA_M_PER_MPS) * wind_mps)
