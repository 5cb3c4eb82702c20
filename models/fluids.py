"""Water, air and gravity."""

from dataclasses import dataclass
from typing import Literal

GRAVITY_MPS2 = 9.80665
AIR_KG_M3 = 1.225

WaterKind = Literal["salt", "fresh"]


@dataclass(frozen=True, slots=True)
class Water:
    """Density and kinematic viscosity."""

    density_kg_m3: float
    viscosity_m2_s: float


SALT = Water(1025.0, 1.19e-6)
FRESH = Water(1000.0, 1.0e-6)
WATERS: dict[WaterKind, Water] = {"salt": SALT, "fresh": FRESH}
