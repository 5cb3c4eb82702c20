"""Usual figures for each battery chemistry, and the bank that a boat file makes of them.

They are round values typical of makers' data sheets; the boat file can replace each.
"""

import math
from dataclasses import dataclass

from models.battery import Battery
from models.spec.energy import BatterySpec, Chemistry
from models.units import S_PER_MIN


@dataclass(frozen=True, slots=True)
class _Preset:
    charge_efficiency_pct: float
    discharge_efficiency_pct: float
    charge_per_h: float
    discharge_per_h: float
    peukert_exponent: float
    rated_h: float
    taper_min: float
    reserve_pct: float


_PRESETS: dict[Chemistry, _Preset] = {
    "lifepo4": _Preset(97, 98, 0.5, 1.0, 1.02, 5, 5, 20),
    "nmc": _Preset(97, 98, 0.7, 2.0, 1.02, 5, 15, 20),
    # Lead's discharge loss is all in the Peukert term.
    "lead_acid": _Preset(85, 100, 0.25, 1.0, 1.2, 20, 75, 50),
    "ideal": _Preset(100, 100, math.inf, math.inf, 1.0, 20, 0, 20),
}


def reserve_soc(spec: BatterySpec) -> float:
    """Return the share of the charge that plans keep."""
    return (_PRESETS[spec.chemistry].reserve_pct if spec.reserve_pct is None else spec.reserve_pct) / 100


def build_battery(spec: BatterySpec, *, proven_discharge_w: float = 0.0) -> Battery:
    """Return the bank. A draw that the boat is known to have made overrides the chemistry's usual limit."""
    usual = _PRESETS[spec.chemistry]
    usual_discharge_w = max(usual.discharge_per_h * spec.capacity_wh, proven_discharge_w)
    return Battery(
        capacity_wh=spec.capacity_wh * (spec.health_pct / 100),
        charge_efficiency=(spec.charge_efficiency_pct or usual.charge_efficiency_pct) / 100,
        discharge_efficiency=(spec.discharge_efficiency_pct or usual.discharge_efficiency_pct) / 100,
        max_charge_w=spec.max_charge_w or usual.charge_per_h * spec.capacity_wh,
        max_discharge_w=spec.max_discharge_w or usual_discharge_w,
        peukert_exponent=spec.peukert_exponent or usual.peukert_exponent,
        rated_h=spec.rated_h or usual.rated_h,
        taper_s=(usual.taper_min if spec.taper_min is None else spec.taper_min) * S_PER_MIN,
    )
