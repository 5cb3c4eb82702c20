"""Drag as a polynomial in draught and speed, with heave (Núñez Álvarez et al., 2021).

The paper's two polynomials disagree where they meet, by a third. Here the drag stays at the slow one's
last value until the fast one has caught up, so that it is continuous and each thrust has one speed.
"""

import math
from typing import TypeVar

import numpy as np

from models.arrays import FloatArray
from models.errors import BoatError
from models.fluids import GRAVITY_MPS2, Water
from models.hull.method import outside
from models.spec.hull import PolynomialHull
from models.tables import last_true

#: These work on plain floats too, which is many times faster in a time-stepping loop.
_Value = TypeVar("_Value", float, FloatArray)
#: The fit is taken to hold this far from the draught it was made around.
_DRAUGHT_RANGE = 0.9, 1.15


class PolynomialMethod:
    """The `HullMethod` of a fitted hull. Its resistance is the steady thrust along the inclined shaft."""

    name = "The hull polynomial"
    includes_air = True

    def __init__(self, hull: PolynomialHull, water: Water) -> None:
        self.hull = hull
        self.fastest_mps = hull.valid_to_m_s
        self._weight_per_m3 = water.density_kg_m3 * GRAVITY_MPS2
        self._trim = math.radians(hull.trim_deg)
        if np.any(self.resistance_n(np.linspace(0.01, 1.0, 100) * self.fastest_mps, 1.0) <= 0):
            raise BoatError(
                "the polynomial's drag is not positive at this weight",
                key="hull.displacement_kg",
                mend="Check the weight and the terms",
            )

    def drag_n(self, draught_m: _Value, speed_mps: _Value) -> _Value:
        """Return the drag of hull and rudder."""
        hull = self.hull
        fast = speed_mps >= hull.changeover_m_s
        slow_mps = speed_mps - fast * (speed_mps - hull.changeover_m_s)
        slow_n = fast_n = 0.0 * draught_m * speed_mps
        for draught_power, speed_power, coefficient in hull.slow_terms:
            slow_n = slow_n + coefficient * draught_m**draught_power * slow_mps**speed_power
        for draught_power, speed_power, coefficient in hull.fast_terms:
            fast_n = fast_n + coefficient * draught_m**draught_power * speed_mps**speed_power
        rudder_n = (hull.rudder_terms[0] + hull.rudder_terms[1] * speed_mps) * speed_mps
        return slow_n + (fast & (fast_n > slow_n)) * (fast_n - slow_n) + rudder_n

    def lift_n(self, draught_m: _Value, mass_kg: float) -> _Value:
        """Return the net upward force at rest: buoyancy and the paper's spring, less the weight."""
        hull = self.hull
        volume_m3 = (hull.volume_terms[0] + hull.volume_terms[1] * draught_m) * draught_m
        spring_n = hull.heave_spring_n_per_m * (draught_m - hull.draught_m)
        return self._weight_per_m3 * volume_m3 + spring_n - mass_kg * GRAVITY_MPS2

    def steady_draught_m(self, speed_mps: FloatArray, weight_ratio: float) -> FloatArray:
        """Return the draught at which buoyancy and the thrust's upward part carry the boat."""
        mass_kg, slope = self.hull.displacement_kg * weight_ratio, math.tan(self._trim)
        return last_true(
            lambda draught_m: (
                self.lift_n(draught_m, mass_kg) + slope * self.drag_n(draught_m, speed_mps) <= 0
            ),
            np.zeros_like(speed_mps),
            10 * self.hull.draught_m,
        )

    def resistance_n(self, speed_mps: FloatArray, weight_ratio: float) -> FloatArray:
        return self.drag_n(self.steady_draught_m(speed_mps, weight_ratio), speed_mps) / math.cos(self._trim)

    def breaches(self, speed_mps: FloatArray, weight_ratio: float) -> list[str]:
        low_m, high_m = (share * self.hull.draught_m for share in _DRAUGHT_RANGE)
        found = outside("the speed in m/s", speed_mps, 0, self.fastest_mps)
        return found + outside(
            "the draught in metres", self.steady_draught_m(speed_mps, weight_ratio), low_m, high_m
        )
