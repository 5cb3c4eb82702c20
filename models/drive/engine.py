"""Fuel use of an engine or a generator at part load.

Between two stated rates it is a Willans line: the burn at idle, plus a fixed amount for each further watt.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray, Floats
from models.errors import BoatError
from models.spec.drive import Burner, EngineSpec
from models.tables import Curve

DIESEL_KG_PER_L = 0.84
#: Estimates for small diesels: litres a kWh at full load, and the share of that rate burnt at idle.
_ENGINE_USUAL = 0.30, 0.10
_GENERATOR_USUAL = 0.40, 0.25


@dataclass(frozen=True, slots=True)
class FuelCurve:
    """Litres an hour against output."""

    rated_w: float
    _curve: Curve

    @classmethod
    def of(cls, spec: Burner) -> "FuelCurve":
        """Build the curve, with usual figures for what the file leaves out."""
        is_engine = isinstance(spec, EngineSpec)
        l_per_kwh, idle_share = _ENGINE_USUAL if is_engine else _GENERATOR_USUAL
        full = spec.full_l_per_h or l_per_kwh * spec.power_w / 1000
        idle = idle_share * full if spec.idle_l_per_h is None else spec.idle_l_per_h
        if idle > full:
            key = f"{'engine' if is_engine else 'generator'}.idle_l_per_h"
            raise BoatError(
                "it burns more at idle than is usual at full load", key=key, mend="Give full_l_per_h"
            )
        load = np.array(spec.load_pct or (0.0, 100.0)) / 100
        rate = np.array(spec.fuel_l_per_h or (idle, full))
        slope = np.diff(rate) / np.diff(load)
        if load[0] > 0:
            least = min(idle_share * rate[-1], rate[0])
            load, rate = np.r_[0.0, load], np.r_[max(rate[0] - slope[0] * load[0], least), rate]
        # Overload is refused elsewhere; a scenario in which the boat is heavier than thought pays for it.
        load, rate = np.r_[load, 100.0], np.r_[rate, rate[-1] + slope[-1] * (100.0 - load[-1])]
        return cls(spec.power_w, Curve(load * spec.power_w, rate))

    def l_per_h(self, output_w: Floats) -> FloatArray:
        """Return the burn while running."""
        return self._curve(output_w)
