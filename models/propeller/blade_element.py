"""Schmidt's (1991) blade-element method, for slender and lightly loaded blades.

Each of nine rings finds the induced speed at which its blades' thrust equals the momentum given to the
water. There is no swirl, hub drag, cavitation or ventilation, and stalled results are rough. The original
iterates by substitution and can oscillate; bisection on a bracket always ends.
"""

import math

import numpy as np

from models.arrays import FloatArray, Floats
from models.fluids import Water
from models.hull.method import outside
from models.spec.propeller import BladeElementPropeller
from models.tables import last_true

_STALL_LIFT = 1.2
#: Where each row of the drag table after the first begins.
_REYNOLDS_BANDS = 1000 * np.array([45, 55, 65, 75, 85, 95, 112.5, 137.5, 162.5, 187.5, 212.5, 2000, 4000])
#: Schmidt's section drag in ten-thousandths, for lift coefficients of 0 to 1.5. He reads it in steps.
#: Six printed rows lack an entry; a value of each one's plateau is repeated.
_SECTION_DRAG = 1e-4 * np.array([
    ( 250,  230,  270,  500,  700,  800,  800,  800,  750,  700,  600,  500,  500, 2000, 10000, 10000),
    ( 240,  220,  250,  400,  500,  550,  570,  580,  550,  500,  450,  420,  480, 1800, 10000, 10000),
    ( 230,  210,  230,  350,  400,  460,  460,  460,  460,  460,  420,  380,  450, 1500, 8000, 10000),
    ( 220,  210,  220,  310,  350,  390,  390,  390,  390,  390,  370,  350,  410, 1400, 7000, 10000),
    ( 220,  210,  210,  270,  300,  330,  330,  330,  330,  330,  320,  310,  370, 1300, 7000, 10000),
    ( 210,  210,  210,  230,  250,  270,  270,  270,  270,  270,  270,  270,  330, 1200, 6000, 10000),
    ( 200,  200,  200,  200,  199,  195,  190,  190,  191,  195,  202,  230,  300, 1000, 6000, 10000),
    ( 190,  168,  186,  183,  180,  175,  172,  173,  178,  183,  192,  210,  280,  840, 6000, 10000),
    ( 180,  177,  172,  165,  156,  150,  146,  148,  153,  162,  173,  200,  250,  800, 5000, 10000),
    ( 175,  163,  150,  136,  127,  120,  120,  124,  136,  146,  160,  180,  240,  600, 4000, 10000),
    ( 170,  145,  120,  102,   95,   93,   93,   98,  108,  120,  138,  160,  210,  420,  840, 1680),
    ( 120,  103,   93,   86,   83,   80,   80,   83,   90,  100,  111,  130,  155,  200,  400,  800),
    (  70,   70,   70,   70,   70,   70,   70,   71,   75,   80,   88,  100,  120,  150,  200,  300),
    (  62,   62,   62,   62,   62,   63,   64,   66,   69,   73,   80,   90,  101,  120,  140,  170),
])  # fmt: skip


class BladeElement:
    """The `OpenWater` model of blades with a constant pitch."""

    name = "The blade-element method"

    def __init__(self, spec: BladeElementPropeller, water: Water) -> None:
        self.diameter_m = spec.diameter_m
        #: The cambered sections still lift a little beyond the geometric pitch.
        self.idle_advance_ratio = 1.2 * spec.pitch_m / spec.diameter_m + 0.25
        self._water = water
        self._ring_m = spec.diameter_m / 20
        self._radius_m = self._ring_m * np.arange(1, 10)
        self._chord_m = np.array(spec.chord_m)
        self._blade_angle = np.arctan(spec.pitch_m / (2 * math.pi * self._radius_m))
        self._ring_area_m2 = spec.blades * self._chord_m * self._ring_m
        # The tip piece counts towards the area, but carries no load.
        blade_area_m2 = float(self._ring_area_m2.sum() + self._ring_area_m2[-1] / 4)
        self.aspect_ratio = spec.blades * (spec.diameter_m / 2) ** 2 / blade_area_m2
        self.area_ratio = blade_area_m2 / (math.pi / 4 * spec.diameter_m**2)

    def _rings(self, axial_mps: FloatArray, rim_mps: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return each ring's thrust, torque and lift coefficient."""
        flow_mps = np.sqrt(axial_mps * axial_mps + rim_mps * rim_mps)
        attack = self._blade_angle - np.arctan2(axial_mps, rim_mps)
        wanted = 0.35 + 5.75 / (1 + 2 / self.aspect_ratio) * attack
        lift = np.clip(wanted, -_STALL_LIFT, _STALL_LIFT)
        row = np.searchsorted(
            _REYNOLDS_BANDS, flow_mps * (self._chord_m / self._water.viscosity_m2_s), "right"
        )
        column = np.clip(10 * wanted + 0.5, 0, 15).astype(np.intp)
        drag = _SECTION_DRAG[row, column] + lift * lift / (math.pi * self.aspect_ratio)
        scale = flow_mps * (0.5 * self._water.density_kg_m3 * self._ring_area_m2)
        torque_nm = scale * (lift * axial_mps + drag * rim_mps) * self._radius_m
        return scale * (lift * rim_mps - drag * axial_mps), torque_nm, lift

    def solve(self, inflow_mps: Floats, turns_per_s: Floats) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return thrust, torque and lift coefficient in balance, with the rings along a last axis."""
        inflow = np.asarray(inflow_mps, dtype=float)[..., None]
        omega = 2 * math.pi * np.asarray(turns_per_s, dtype=float)[..., None]
        rim_mps = omega * self._radius_m
        mass_per_m = 4 * math.pi * self._water.density_kg_m3 * self._radius_m * self._ring_m

        def blades_push_harder(induced_mps: FloatArray) -> np.ndarray:
            axial_mps = inflow + induced_mps
            return np.asarray(self._rings(axial_mps, rim_mps)[0] > mass_per_m * axial_mps * induced_mps)

        pushing = blades_push_harder(np.zeros(1))
        low = np.where(pushing, 0.0, -inflow / 2)
        high = np.where(pushing, omega * self.diameter_m / 2 + inflow, 0.0)
        return self._rings(inflow + last_true(blades_push_harder, low, high, 20), rim_mps)

    def forces(self, inflow_mps: Floats, turns_per_s: Floats) -> tuple[FloatArray, FloatArray]:
        thrust_n, torque_nm, _ = self.solve(inflow_mps, turns_per_s)
        return thrust_n.sum(axis=-1), torque_nm.sum(axis=-1)

    def breaches(self, inflow_mps: FloatArray, turns_per_s: FloatArray) -> list[str]:
        thrust_n, _, lift = self.solve(inflow_mps, turns_per_s)
        found = outside("the blade area ratio", self.area_ratio, 0, 0.4)
        if np.any(lift[..., 4] > 1):
            found.append("the blades are stalled")
        if np.any(thrust_n.sum(axis=-1) < -1):
            found.append("the water drives the propeller")
        return found
