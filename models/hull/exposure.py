"""What wind and waves add to the calm-water resistance.

Air drag follows the apparent wind on the frontal area. Waves follow STAwave-1 (ITTC procedure
7.5-04-01-01.1), which is meant for ships that do not rise to the sea. A boat rides over long waves, so
only the part of a Pierson-Moskowitz spectrum shorter than 2.5 boat lengths is counted. That cut and the
fall from head to following seas are our own estimates, and have not been checked against measurements.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray, Floats
from models.fluids import AIR_KG_M3, GRAVITY_MPS2, Water
from models.spec.hull import HullBase

_PHILLIPS_CONSTANT = 0.0081
_LONGEST_FELT_WAVE_LENGTHS = 2.5
_BOW_SHARE_OF_LENGTH = 0.4
_FOLLOWING_SEA_SHARE = 0.1


def frontal_area_m2(hull: HullBase) -> float:
    """Return the area that faces a head wind: as given, or the beam times a usual height; else 0."""
    if hull.windage_area_m2 is not None:
        return hull.windage_area_m2
    if hull.length_m is None or hull.beam_m is None:
        return 0.0
    return hull.beam_m * (0.3 + 0.12 * hull.length_m)


@dataclass(frozen=True, slots=True)
class Exposure:
    """A hull's coefficients for wind and waves. Each is 0 where the dimensions are missing."""

    still_air_n_per_mps2: float
    wind_n_per_mps2: float
    wave_n_per_m2: float
    felt_wave_m: float

    @classmethod
    def of(cls, hull: HullBase, water: Water) -> "Exposure":
        """Work the coefficients out from the dimensions."""
        air = 0.5 * AIR_KG_M3 * hull.air_drag_coefficient * frontal_area_m2(hull)
        length_m, beam_m = hull.length_m, hull.hull_beam_m
        if length_m is None or beam_m is None:
            return cls(air, air * hull.windage_factor, 0.0, 0.0)
        bluntness = math.sqrt(beam_m / (_BOW_SHARE_OF_LENGTH * length_m))
        wave = hull.hulls * water.density_kg_m3 * GRAVITY_MPS2 / 16 * beam_m * bluntness
        felt_m = math.sqrt(_PHILLIPS_CONSTANT) / math.pi * _LONGEST_FELT_WAVE_LENGTHS * length_m
        return cls(air, air * hull.windage_factor, wave * hull.wave_factor, felt_m)

    def wind_n(self, speed_mps: Floats, ahead_mps: Floats, apparent_mps: Floats) -> FloatArray:
        """Return air drag beyond that of still air, from the apparent wind and its part from ahead."""
        return np.asarray(self.wind_n_per_mps2 * (apparent_mps * ahead_mps - speed_mps * speed_mps))

    def waves_n(self, height_m: Floats, ahead: Floats) -> FloatArray:
        """Return the mean added resistance, from significant height and the cosine of the waves' bearing."""
        squared = np.square(height_m) + 1e-12
        felt_m2 = np.square(height_m) * -np.expm1(-(self.felt_wave_m**2) / squared)
        facing = _FOLLOWING_SEA_SHARE + (1 - _FOLLOWING_SEA_SHARE) / 4 * np.square(1 + ahead)
        return np.asarray(self.wave_n_per_m2 * felt_m2 * facing)
