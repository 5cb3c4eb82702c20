"""What every propeller model provides, and the models that are a pair of curves against the advance ratio."""

import math
from typing import Protocol

import numpy as np

from models.arrays import FloatArray, Floats
from models.errors import BoatError
from models.fluids import Water
from models.hull.method import outside
from models.propeller.blade_element import BladeElement
from models.propeller.wageningen import polynomials
from models.spec.propeller import Blades, NamedPropeller, TablePropeller, WageningenPropeller
from models.tables import Curve, monotone_cubic

_FAR_ADVANCE_RATIO = 1e4
#: Atmospheric pressure and half a metre of water, less the vapour pressure.
_PRESSURE_ABOVE_VAPOUR_PA = 104_000.0


class OpenWater(Protocol):
    """One propeller in undisturbed water, going ahead."""

    @property
    def name(self) -> str:
        """The model, as a notice calls it."""

    @property
    def diameter_m(self) -> float:
        """The diameter."""

    @property
    def idle_advance_ratio(self) -> float:
        """An advance ratio at which there is no thrust left."""

    def forces(self, inflow_mps: Floats, turns_per_s: Floats) -> tuple[FloatArray, FloatArray]:
        """Return thrust in N and torque in N m."""

    def breaches(self, inflow_mps: FloatArray, turns_per_s: FloatArray) -> list[str]:
        """Return a phrase for each limit of the model that is passed at any of these points."""


def ideal_power_w(
    thrust_n: Floats, inflow_mps: Floats, diameter_m: float, density_kg_m3: float
) -> FloatArray:
    """Return the least power that any propeller of this size needs, by momentum theory."""
    jet_mps = np.sqrt(
        np.square(inflow_mps) + np.maximum(thrust_n, 0.0) * 8 / (math.pi * density_kg_m3 * diameter_m**2)
    )
    return np.asarray(thrust_n * (inflow_mps + jet_mps) / 2)


class Coefficients:
    """The `OpenWater` model of KT and KQ curves, which go on as straight lines beyond their ends."""

    def __init__(self, spec: WageningenPropeller | TablePropeller, water: Water) -> None:
        self.diameter_m = spec.diameter_m
        self._spec = spec
        self._density_kg_m3 = water.density_kg_m3
        if isinstance(spec, TablePropeller):
            self.name = "The propeller table"
            advance, kt, kq = _from_table(spec)
        else:
            self.name = "The Wageningen B-series"
            advance, kt, kq = _from_series(spec)
        self._span = float(advance[0]), float(advance[-1])
        self.kt, self.kq = _extended(advance, kt), _extended(advance, kq)
        self.idle_advance_ratio = float(max(advance[-1], advance[-1] - kt[-1] / _end_slope(advance, kt)))

    def forces(self, inflow_mps: Floats, turns_per_s: Floats) -> tuple[FloatArray, FloatArray]:
        tip_mps = np.multiply(turns_per_s, self.diameter_m)
        advance = inflow_mps / np.maximum(tip_mps, 1e-12)
        kt = self.kt(advance)
        # A regression can promise more than an ideal disc near zero thrust.
        least_kq = np.where(kt > 0, ideal_power_w(kt, advance, 1.0, 1.0) / (2 * math.pi), -np.inf)
        scale_n = self._density_kg_m3 * (tip_mps * self.diameter_m) ** 2
        return kt * scale_n, np.maximum(self.kq(advance), least_kq) * scale_n * self.diameter_m

    def breaches(self, inflow_mps: FloatArray, turns_per_s: FloatArray) -> list[str]:
        spec = self._spec
        advance = inflow_mps / np.maximum(turns_per_s * self.diameter_m, 1e-12)
        found = outside("the advance ratio", advance, self._span[0], 1.01 * self._span[1])
        if isinstance(spec, WageningenPropeller):
            found += outside("pitch over diameter", spec.pitch_m / spec.diameter_m, 0.5, 1.4)
            found += outside("the blade area ratio", spec.area_ratio, 0.3, 1.05)
            loading = self.forces(inflow_mps, turns_per_s)[0] / (
                _PRESSURE_ABOVE_VAPOUR_PA * spec.diameter_m**2
            )
            if np.any((1.3 + 0.3 * spec.blades) * loading + 0.1 > spec.area_ratio):
                found.append("the blades may cavitate, by Keller's rule")
        return found


def _from_series(spec: WageningenPropeller) -> tuple[FloatArray, FloatArray, FloatArray]:
    thrust, torque = polynomials(spec.blades, spec.area_ratio, spec.pitch_m / spec.diameter_m)
    zeros = [root.real for root in map(complex, thrust.roots()) if abs(root.imag) < 1e-9 and root.real > 0]
    if not zeros:
        raise BoatError(
            "the B-series has no answer for so unusual a propeller",
            key="propeller.area_ratio",
            mend="Check it, with pitch_m and blades",
        )
    advance = np.linspace(0.0, min(zeros), 401)
    return advance, thrust(advance), torque(advance)


def _from_table(spec: TablePropeller) -> tuple[FloatArray, FloatArray, FloatArray]:
    given = np.array(spec.advance_ratio)
    advance = np.union1d(given, np.linspace(given[0], given[-1], 202)[1:-1])
    kt, kq = (
        monotone_cubic(
            given, values, advance, (_end_slope(given[::-1], values[::-1]), _end_slope(given, values))
        )
        for values in (np.array(spec.kt), np.array(spec.kq))
    )
    return advance, kt, kq


def _end_slope(x: FloatArray, y: FloatArray) -> float:
    return float((y[-1] - y[-2]) / (x[-1] - x[-2]))


def _extended(advance: FloatArray, values: FloatArray) -> Curve:
    before = values[0] - (advance[0] + 1) * _end_slope(advance[::-1], values[::-1])
    beyond = values[-1] + (_FAR_ADVANCE_RATIO - advance[-1]) * _end_slope(advance, values)
    return Curve(np.r_[-1.0, advance, _FAR_ADVANCE_RATIO], np.r_[before, values, beyond])


def open_water(spec: Blades | NamedPropeller, water: Water) -> OpenWater:
    """Return the model for a `[propeller]` section."""
    if isinstance(spec, NamedPropeller):
        raise BoatError("the propeller file has not been read", key="propeller.file", mend="Use load_boat")
    if isinstance(spec, WageningenPropeller | TablePropeller):
        return Coefficients(spec, water)
    return BladeElement(spec, water)


def turns_for_thrust(
    model: OpenWater, inflow_mps: FloatArray, thrust_n: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return turns a second and torque, for each inflow (rows) and each rising thrust (columns).

    Near stall, thrust need not rise with shaft speed. Sweeping upwards finds the slowest shaft that will do.
    """
    idle = inflow_mps[:, None] / (model.idle_advance_ratio * model.diameter_m)
    spans = 2.0 ** np.arange(-2, 14, 0.5)
    ends_n = model.forces(inflow_mps[[0, -1], None], idle[[0, -1]] + spans)[0].min(axis=0)
    span = spans[min(np.searchsorted(np.maximum.accumulate(ends_n), thrust_n[-1]), len(spans) - 1)]
    samples = 64 if isinstance(model, BladeElement) else 256
    swept = idle + span * np.linspace(0.0, 1.0, samples) ** 1.5
    swept_n, swept_nm = model.forces(inflow_mps[:, None], swept)
    record = swept_n >= np.maximum.accumulate(swept_n, axis=1)
    turns, torque_nm = (
        np.array(
            [np.interp(thrust_n, x[kept], y[kept]) for x, y, kept in zip(swept_n, ys, record, strict=True)]
        )
        for ys in (swept, swept_nm)
    )
    return turns, torque_nm
