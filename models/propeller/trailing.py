"""A propeller that the water drives: its drag under sail, and the charge that it can give.

The turbine is an actuator disc. It takes a stated share of the power that flows through its area, and
its drag is that of momentum theory for blades that waste a further share of what they take.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.fluids import Water
from models.spec.sail import RegenerationSpec
from models.tables import Curve, last_true
from models.units import MPS_PER_KN

#: Estimated drag coefficients on the disc area, for three blades that cover half of it.
IDLE_DRAG_COEFFICIENT = {"locked": 0.5, "freewheeling": 0.18, "folding": 0.02, "lifted": 0.0}
_BLADE_EFFICIENCY = 0.6
#: Estimated electrical output over drag times speed, for a maker's curve that states no drag.
_CURVE_EFFICIENCY = 0.35


@dataclass(frozen=True, slots=True)
class Turbine:
    """Full output at the bus against speed, and the drag that it adds to an idle propeller's."""

    power_w: Curve
    extra_drag_n: Curve

    @classmethod
    def of(
        cls, spec: RegenerationSpec, water: Water, *, area_m2: float, idle_n_per_mps2: float, rating_w: float
    ) -> "Turbine":
        """Tabulate a maker's curve if there is one, or else the disc."""
        given_mps = np.array(spec.speed_kn) * MPS_PER_KN
        speed_mps = np.union1d(np.linspace(0.0, 20.0, 401), given_mps)
        if spec.speed_kn:
            power_w = np.interp(speed_mps, given_mps, spec.power_w, left=0.0) * (speed_mps > 0)
            efficiency = _CURVE_EFFICIENCY
        else:
            area_m2 = math.pi / 4 * spec.diameter_m**2 if spec.diameter_m else area_m2
            flow_w = 0.5 * water.density_kg_m3 * area_m2 * speed_mps**3
            started = np.clip((speed_mps / MPS_PER_KN - spec.cut_in_kn) / 0.5, 0.0, 1.0)
            power_w = flow_w * spec.power_coefficient * spec.efficiency_pct / 100 * started
            taken = spec.power_coefficient / _BLADE_EFFICIENCY
            slowing = float(last_true(lambda share: 4 * share * (1 - share) ** 2 <= taken, 0.0, 1 / 3))
            efficiency = (1 - slowing) * _BLADE_EFFICIENCY * spec.efficiency_pct / 100
        power_w = np.minimum(power_w, spec.max_power_w or rating_w)
        least_n = power_w / np.maximum(speed_mps, 1e-9)
        drag_n = np.interp(speed_mps, given_mps, spec.drag_n) if spec.drag_n else least_n / efficiency
        # However freely the idle propeller turned, each watt has to be taken from the boat's way.
        extra_n = np.maximum(drag_n - idle_n_per_mps2 * speed_mps**2, least_n)
        return cls(Curve(speed_mps, power_w), Curve(speed_mps, extra_n))
