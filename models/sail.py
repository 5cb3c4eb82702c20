"""The driving force of sails, from their area or from a polar.

Lift and drag against the apparent wind angle are Hazen's (1980) mainsail coefficients, with his induced
drag. Their fall to nothing as the sail luffs, and the drag of the keel's side force, are our estimates.

A polar gives the force at one speed only: that which balances the resistance. At other speeds, as when
motor-sailing, that force is scaled as lift and drag would change with the apparent wind.
"""

import math
from collections.abc import Callable

import numpy as np

from models.arrays import FloatArray, Floats
from models.errors import BoatError
from models.fluids import AIR_KG_M3
from models.hull.exposure import Exposure
from models.spec.sail import PolarTable, SailSpec
from models.tables import Curve, Grid, Surface
from models.units import MPS_PER_KN

_ANGLE_DEG = (0.0, 12.0, 27.0, 50.0, 80.0, 100.0, 180.0)
_LIFT = (0.0, 0.0, 1.5, 1.5, 0.95, 0.85, 0.0)
_DRAG = (0.05, 0.05, 0.02, 0.15, 0.8, 1.0, 0.9)
_KEEL_DRAG_PER_SIDE_FORCE = 0.12
_USUAL_NO_GO_DEG = 45.0
#: Sail is taken in over this last share of the greatest wind, so that its force has no step.
_FURLING_SHARE = 0.1
_POLAR_GRID = Grid(180.0, 180, 100 * MPS_PER_KN, 200)
_MOST_POLAR_GAIN = 2.0
#: Where the hull's own windage already makes a slow polar's speed, the sails still count as drawing.
_LEAST_FORCE_N = 1e-3


def drive_coefficient(angle_deg: FloatArray, aspect_ratio: float) -> FloatArray:
    """Return the net forward force over dynamic pressure and area, at an apparent wind angle."""
    lift = np.interp(angle_deg, _ANGLE_DEG, _LIFT)
    drag = np.interp(angle_deg, _ANGLE_DEG, _DRAG) + lift**2 * (1 / (math.pi * aspect_ratio) + 0.005)
    sine, cosine = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    side = np.abs(lift * cosine + drag * sine)
    return np.asarray(lift * sine - drag * cosine - _KEEL_DRAG_PER_SIDE_FORCE * side)


def _resample(table: PolarTable) -> FloatArray:
    """Return the polar in m/s on the even grid: falling to 0 with the wind, and 0 above its first angle."""
    angle_deg, wind_mps = (axis.ravel() for axis in _POLAR_GRID.points())
    given_mps = np.array(table.speed_kn) * MPS_PER_KN
    winds_mps = np.array(table.wind_kn) * MPS_PER_KN
    # Zeros among good columns are a hole in the table; beyond them, they say that the boat does not sail.
    sailing = given_mps.any(axis=0)
    blowing = (winds_mps > 0) & (sailing | (winds_mps > winds_mps[sailing].max(initial=0.0)))
    by_wind = np.array(
        [np.interp(wind_mps, np.r_[0.0, winds_mps[blowing]], np.r_[0.0, row[blowing]]) for row in given_mps]
    )
    first_deg = table.angle_deg[0]
    columns = [
        np.interp(angle_deg, table.angle_deg, column) * (angle_deg >= first_deg) for column in by_wind.T
    ]
    return np.array(columns).T


class Sails:
    """A rig, tabulated. Winds are true, over the water, in the boat's axes."""

    def __init__(
        self, spec: SailSpec, exposure: Exposure, resistance_n: Callable[[Floats], FloatArray]
    ) -> None:
        if spec.polar is not None and spec.table is None:
            raise BoatError("the polar file has not been read", key="sail.polar", mend="Use load_boat")
        self.spec = spec
        self._exposure = exposure
        self._resistance_n = resistance_n
        angle_deg = np.linspace(180.0, 0.0, 181)
        self._drive = Curve(np.cos(np.radians(angle_deg)), drive_coefficient(angle_deg, spec.aspect_ratio))
        self._polar: Surface | None = None
        self.polar_top_mps = 0.0
        no_go_deg = _USUAL_NO_GO_DEG
        if spec.table is not None:
            speed_mps = _resample(spec.table) * (spec.efficiency_pct / 100)
            self._polar = Surface(speed_mps)
            self.polar_top_mps = float(speed_mps.max())
            working_breeze = speed_mps[:, 12:41].mean(axis=1)
            no_go_deg = float(np.clip(np.argmax(working_breeze * self._drive.x[::-1]), 25, 80))
        self.no_go_deg = spec.no_go_deg or no_go_deg
        self.beat_cosine = math.cos(math.radians(self.no_go_deg))

    def _pressure(self, ahead_mps: Floats, abeam_mps: Floats) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the apparent wind, its square as reefing leaves it, and the drive coefficient."""
        squared = ahead_mps * ahead_mps + abeam_mps * abeam_mps
        apparent_mps = np.sqrt(squared)
        reefed = np.minimum(squared, (self.spec.reef_wind_kn * MPS_PER_KN) ** 2)
        return apparent_mps, reefed, self._drive(ahead_mps / (apparent_mps + 1e-9))

    def force_n(self, speed_mps: Floats, wind_ahead_mps: Floats, wind_abeam_mps: Floats) -> FloatArray:
        """Return the forward force with sails set. It is a drag where they only flog."""
        wind_mps = np.sqrt(wind_ahead_mps * wind_ahead_mps + wind_abeam_mps * wind_abeam_mps)
        most_mps = self.spec.max_wind_kn * MPS_PER_KN
        carried = np.clip((most_mps - wind_mps) / (_FURLING_SHARE * most_mps), 0.0, 1.0)
        _, pressure, drive = self._pressure(wind_ahead_mps + speed_mps, wind_abeam_mps)
        if self._polar is None:
            scale = 0.5 * AIR_KG_M3 * (self.spec.area_m2 or 0.0) * self.spec.efficiency_pct / 100
            return np.asarray(scale * carried * pressure * drive)

        angle_deg = np.degrees(np.arctan2(np.abs(wind_abeam_mps), wind_ahead_mps))
        polar_mps = np.maximum(self._polar(_POLAR_GRID.locate(angle_deg, wind_mps)), 0.0)
        ahead_mps = wind_ahead_mps + polar_mps
        apparent_mps, polar_pressure, polar_drive = self._pressure(ahead_mps, wind_abeam_mps)
        balance_n = self._resistance_n(polar_mps) + self._exposure.wind_n(polar_mps, ahead_mps, apparent_mps)
        # A fast boat sails closer to its apparent wind than these coefficients allow: shift them to suit.
        shift = np.maximum(0.1 - polar_drive, 0.0)
        gain = pressure * (drive + shift) / (polar_pressure * (polar_drive + shift) + 1e-12)
        drawing = carried * (polar_mps > 1e-6)
        return np.asarray(
            np.maximum(balance_n, _LEAST_FORCE_N) * drawing * np.clip(gain, 0.0, _MOST_POLAR_GAIN)
        )
