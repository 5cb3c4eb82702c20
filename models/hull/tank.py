"""A table of resistance against speed. Below it, resistance goes with the square of the speed."""

import numpy as np

from models.arrays import FloatArray
from models.hull.measured import ADMIRALTY_EXPONENT, extend, moving_points
from models.hull.method import outside
from models.spec.hull import TankHull
from models.units import MPS_PER_KN

#: So that a leg at the last tested speed is not refused for a rounding error or a light chop.
_REACH_BEYOND_TABLE = 1.03


class TankTable:
    """The `HullMethod` of a measured table."""

    name = "The resistance table"

    def __init__(self, hull: TankHull) -> None:
        speed_mps, resistance_n = moving_points(hull.speed_kn, hull.resistance_n)
        self._curve = extend(speed_mps, resistance_n, at_rest=0.0, exponent=2.0)
        self._span_kn = hull.speed_kn[0], hull.speed_kn[-1]
        self.fastest_mps = float(speed_mps[-1]) * _REACH_BEYOND_TABLE
        self.includes_air = hull.includes_air_drag

    def resistance_n(self, speed_mps: FloatArray, weight_ratio: float) -> FloatArray:
        return np.asarray(self._curve(speed_mps) * weight_ratio**ADMIRALTY_EXPONENT)

    def breaches(self, speed_mps: FloatArray, weight_ratio: float) -> list[str]:
        return outside("the speed in knots", speed_mps / MPS_PER_KN, *self._span_kn)
