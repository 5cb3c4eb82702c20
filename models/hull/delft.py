"""A displacement monohull, by the Delft Systematic Yacht Hull Series (Keuning and Katgert, 2008).

The series is of round-bilged hulls with little immersed transom, up to a Froude number of 0.75. A
regression goes wild outside its data, so each ratio is held at the series' limit, and the breach reported.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray
from models.fluids import GRAVITY_MPS2, Water
from models.hull.method import check_floats, friction_coefficient, outside
from models.spec.hull import DisplacementHull
from models.tables import monotone_cubic

#: Froude number, then a0 to a7. Compared with seven public transcriptions, and the majority followed.
_REGRESSION = np.array(
    [
        (0.15, -0.0005, 0.0023, -0.0086, -0.0015, 0.0061, 0.0010, 0.0001, 0.0052),
        (0.20, -0.0003, 0.0059, -0.0064, 0.0070, 0.0014, 0.0013, 0.0005, -0.0020),
        (0.25, -0.0002, -0.0156, 0.0031, -0.0021, -0.0070, 0.0148, 0.0010, -0.0043),
        (0.30, -0.0009, 0.0016, 0.0337, -0.0285, -0.0367, 0.0218, 0.0015, -0.0172),
        (0.35, -0.0026, -0.0567, 0.0446, -0.1091, -0.0707, 0.0914, 0.0021, -0.0078),
        (0.40, -0.0064, -0.4034, -0.1250, 0.0273, -0.1341, 0.3578, 0.0045, 0.1115),
        (0.45, -0.0218, -0.5261, -0.2945, 0.2485, -0.2428, 0.6293, 0.0081, 0.2086),
        (0.50, -0.0388, -0.5986, -0.3038, 0.6033, -0.0430, 0.8332, 0.0106, 0.1336),
        (0.55, -0.0347, -0.4764, -0.2361, 0.8726, 0.4219, 0.8990, 0.0096, -0.2272),
        (0.60, -0.0361, 0.0037, -0.2960, 0.9661, 0.6123, 0.7534, 0.0100, -0.3352),
        (0.65, 0.0008, 0.3728, -0.3667, 1.3957, 1.0343, 0.3230, 0.0072, -0.4632),
        (0.70, 0.0108, -0.1238, -0.2026, 1.1282, 1.1836, 0.4973, 0.0038, -0.4477),
        (0.75, 0.1023, 0.7726, 0.5040, 1.7867, 2.1934, -1.5479, -0.0115, -0.0977),
    ]
)
_FROUDE = np.r_[0.0, _REGRESSION[:, 0]]
_RANGES = {
    "length over beam": (2.73, 5.88),
    "beam over draught": (2.46, 19.38),
    "length over the cube root of volume": (4.34, 8.5),
    "the prismatic coefficient": (0.52, 0.60),
    "the midship coefficient": (0.65, 0.79),
}
#: Few owners know these, so they are mid-series: centres of buoyancy and flotation from the bow, waterplane.
_BUOYANCY_CENTRE, _FLOTATION_CENTRE, _WATERPLANE_COEFFICIENT = 0.535, 0.56, 0.69
#: Estimates: rudder and skeg as a share of the hull's area, and a keel's chord as a share of its length.
_APPENDAGE_SHARE, _KEEL_CHORD_SHARE = 0.08, 0.17
_APPENDAGE_FORM_FACTOR = 1.25


@dataclass(frozen=True, slots=True)
class CanoeBody:
    """A hull without its keel and rudder, at the waterline."""

    length_m: float
    beam_m: float
    draught_m: float
    volume_m3: float
    prismatic: float = 0.56

    @property
    def midship(self) -> float:
        """The midship section's area over that of its rectangle."""
        return self.volume_m3 / (self.length_m * self.beam_m * self.draught_m * self.prismatic)

    @property
    def wetted_area_m2(self) -> float:
        """The series' own estimate."""
        fullness = math.cbrt(0.65 / self.midship)
        return (
            (1.97 + 0.171 * self.beam_m / self.draught_m)
            * fullness
            * math.sqrt(self.volume_m3 * self.length_m)
        )

    def ratios(self) -> dict[str, float]:
        """Return the proportions that the series has limits for."""
        slenderness = self.length_m / math.cbrt(self.volume_m3)
        values = self.length_m / self.beam_m, self.beam_m / self.draught_m, slenderness
        return dict(zip(_RANGES, (*values, self.prismatic, self.midship), strict=True))

    def laden(self, weight_ratio: float) -> "CanoeBody":
        """Return the body sunk, wall-sided, to carry a multiple of its weight."""
        waterplane_m2 = _WATERPLANE_COEFFICIENT * self.length_m * self.beam_m
        draught_m = self.draught_m + self.volume_m3 * (weight_ratio - 1) / waterplane_m2
        return CanoeBody(self.length_m, self.beam_m, draught_m, self.volume_m3 * weight_ratio, self.prismatic)

    def residuary_n(self, speed_mps: FloatArray, water: Water) -> FloatArray:
        """Return the wave-making and other pressure resistance. Beyond the series it stays level."""
        slimness, flatness, slenderness, prismatic, midship = (
            min(max(value, _RANGES[name][0]), _RANGES[name][1]) for name, value in self.ratios().items()
        )
        loading = slimness / (_WATERPLANE_COEFFICIENT * slenderness**2)
        centres = _BUOYANCY_CENTRE / _FLOTATION_CENTRE
        form = _BUOYANCY_CENTRE, prismatic, loading, 1 / slimness, centres, flatness, midship
        per_weight = _REGRESSION[:, 1] + _REGRESSION[:, 2:] @ form / slenderness
        # The fit's scatter can make it negative at low speed, or falling where its data are few.
        per_weight = np.maximum.accumulate(np.r_[0.0, per_weight])
        froude = np.minimum(speed_mps / math.sqrt(GRAVITY_MPS2 * self.length_m), _FROUDE[-1])
        weight_n = self.volume_m3 * water.density_kg_m3 * GRAVITY_MPS2
        return weight_n * monotone_cubic(_FROUDE, per_weight, froude, (0.0, 0.0))

    def friction_n(self, speed_mps: FloatArray, water: Water, area_m2: float) -> FloatArray:
        """Return skin friction, on 70 % of the length and with no form factor, as the series does."""
        coefficient = friction_coefficient(speed_mps, 0.7 * self.length_m, water)
        return np.asarray(0.5 * water.density_kg_m3 * speed_mps**2 * area_m2 * coefficient)


class Delft:
    """The `HullMethod` of a displacement monohull."""

    name = "The Delft series"
    includes_air = False

    def __init__(self, hull: DisplacementHull, water: Water) -> None:
        length_m, beam_m = hull.length_m, hull.hull_beam_m or hull.beam_m
        volume_m3 = hull.displacement_kg / water.density_kg_m3 / hull.hulls
        check_floats(volume_m3, length_m, beam_m, hull.draught_m)
        # Owners know the draught of the keel. What a hull of this weight cannot account for is taken as that.
        deepest_m = volume_m3 / (length_m * beam_m * hull.prismatic_coefficient * 0.65)
        draught_m = min(hull.draught_m, deepest_m)
        self._body = CanoeBody(length_m, beam_m, draught_m, volume_m3, hull.prismatic_coefficient)
        area_m2 = self._body.wetted_area_m2
        self._area_scale = hull.wetted_area_m2 / hull.hulls / area_m2 if hull.wetted_area_m2 else 1.0
        keel_m2 = 2 * (hull.draught_m - draught_m) * _KEEL_CHORD_SHARE * length_m
        usual_m2 = hull.hulls * (_APPENDAGE_SHARE * area_m2 + keel_m2)
        self._appendage_m2 = usual_m2 if hull.appendage_area_m2 is None else hull.appendage_area_m2
        self._hulls = hull.hulls
        self._water = water
        self.fastest_mps = float(_FROUDE[-1]) * math.sqrt(GRAVITY_MPS2 * length_m)

    def resistance_n(self, speed_mps: FloatArray, weight_ratio: float) -> FloatArray:
        body, water = self._body.laden(weight_ratio), self._water
        friction_n = body.friction_n(speed_mps, water, self._area_scale * body.wetted_area_m2)
        foils = friction_coefficient(speed_mps, _KEEL_CHORD_SHARE * body.length_m, water)
        foils_n = (
            0.5 * water.density_kg_m3 * speed_mps**2 * self._appendage_m2 * _APPENDAGE_FORM_FACTOR * foils
        )
        return np.asarray(self._hulls * (friction_n + body.residuary_n(speed_mps, water)) + foils_n)

    def breaches(self, speed_mps: FloatArray, weight_ratio: float) -> list[str]:
        found = outside("the Froude number", speed_mps / self.fastest_mps * _FROUDE[-1], 0.0, _FROUDE[-1])
        for name, value in self._body.laden(weight_ratio).ratios().items():
            found += outside(name, value, *_RANGES[name])
        return found + outside("the number of hulls", self._hulls, 1, 1)
