"""Prismatic planing hulls: Savitsky's (1964) short form, and the experimental CAHI method.

Both follow Tamunodukobipi, Samson and Sidum (2018), with the errata in docs/models.md. CAHI is our
reconstruction of equations that cannot be right as printed; no independent statement of it was found.
Neither holds before the boat planes, so below the hump they fade into a displacement estimate:
the Delft series, with the drag of a wet transom.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray
from models.fluids import GRAVITY_MPS2, Water
from models.hull.delft import CanoeBody
from models.hull.method import friction_coefficient, outside
from models.spec.hull import PlaningHull
from models.tables import last_true

ROUGHNESS_ALLOWANCE = 0.0004
#: Speed coefficients between which the displacement estimate gives way to the planing one.
_BLEND_FROM, _BLEND_TO = 0.6, 1.5
_FASTEST_CV = 13.0
_STEEPEST_DEG = 30.0


@dataclass(frozen=True, slots=True)
class Prism:
    """One planing surface. The centre of gravity is measured forward from the transom."""

    mass_kg: float
    beam_m: float
    lcg_m: float
    deadrise_deg: float


@dataclass(frozen=True, slots=True)
class Planing:
    """A planing surface in balance. `wetted_beams` is the mean wetted length over the beam."""

    trim_deg: FloatArray
    wetted_beams: FloatArray
    resistance_n: FloatArray


def _loading(prism: Prism, speed_mps: FloatArray, water: Water) -> tuple[FloatArray, FloatArray]:
    """Return the speed coefficient, and the lift coefficient that carries the weight."""
    lift = prism.mass_kg * GRAVITY_MPS2 / (0.5 * water.density_kg_m3 * (speed_mps * prism.beam_m) ** 2)
    return speed_mps / math.sqrt(GRAVITY_MPS2 * prism.beam_m), lift


def _in_balance(
    prism: Prism, trim_deg: FloatArray, beams: FloatArray, bottom_mps: FloatArray, water: Water
) -> Planing:
    friction = friction_coefficient(bottom_mps, beams * prism.beam_m, water) + ROUGHNESS_ALLOWANCE
    area_m2 = beams * prism.beam_m**2 / math.cos(math.radians(prism.deadrise_deg))
    friction_n = 0.5 * water.density_kg_m3 * bottom_mps**2 * area_m2 * friction
    trim = np.radians(trim_deg)
    resistance_n = prism.mass_kg * GRAVITY_MPS2 * np.tan(trim) + friction_n / np.cos(trim)
    return Planing(trim_deg, beams, resistance_n)


def savitsky(prism: Prism, speed_mps: FloatArray, water: Water) -> Planing:
    """Balance a surface with all forces through its centre of gravity."""
    cv, lift = _loading(prism, speed_mps, water)
    loss = 0.0065 * prism.deadrise_deg
    flat_lift = last_true(lambda flat: flat - loss * flat**0.6 <= lift, 0.0, 2 * lift + 1)
    lcg_beams = prism.lcg_m / prism.beam_m
    beams = last_true(
        lambda trial: trial * (0.75 - 1 / (5.21 * (cv / trial) ** 2 + 2.39)) <= lcg_beams,
        lcg_beams,
        4 * lcg_beams,
    )
    trim_deg = (flat_lift / (0.012 * beams**0.5 + 0.0055 * beams**2.5 / cv**2)) ** (1 / 1.1)
    trim_deg = np.minimum(trim_deg, _STEEPEST_DEG)
    dynamic = 0.012 * beams**0.5 * trim_deg**1.1
    slowing = (dynamic - loss * dynamic**0.6) / (beams * np.cos(np.radians(trim_deg)))
    return _in_balance(prism, trim_deg, beams, speed_mps * np.sqrt(np.clip(1 - slowing, 0.1, None)), water)


def cahi(prism: Prism, speed_mps: FloatArray, water: Water) -> Planing:
    """Balance a flat plate, then correct its trim and wetted length for deadrise."""
    cv, lift = _loading(prism, speed_mps, water)

    def plate(beams: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the lift slope, and the centre of pressure as a share of the wetted length."""
        dynamic, depth = 0.7 * math.pi * beams / (1 + 1.4 * beams), (beams / cv) ** 2
        slope = dynamic + (beams - 0.4) / (beams + 0.4) * depth
        moment = (
            dynamic * (0.75 + 0.08 * beams**0.865 / np.sqrt(cv)) + (beams - 0.8) / (3 * beams + 1.2) * depth
        )
        return slope, moment / slope

    lcg_beams = prism.lcg_m / prism.beam_m
    flat_beams = last_true(lambda trial: plate(trial)[1] * trial <= lcg_beams, 0.4, 5 * lcg_beams + 1)
    slope, centre = plate(flat_beams)
    flat_trim = np.minimum(lift / slope, math.radians(_STEEPEST_DEG))
    sine, cosine = math.sin(math.radians(prism.deadrise_deg)), math.cos(math.radians(prism.deadrise_deg))
    beams = (
        flat_beams**0.8 / cosine * (1 - 0.29 * sine**0.28) * (1 + 1.35 * sine**0.44 * centre / np.sqrt(cv))
    )
    root = np.sqrt(beams * cosine)
    trim = flat_trim + 0.15 * sine**0.8 / cv**0.3 * (1 - 0.17 * root) / root
    trim_deg = np.clip(np.degrees(trim), 0.01, _STEEPEST_DEG)
    return _in_balance(prism, trim_deg, beams, speed_mps * (1 - flat_trim / (1 + flat_beams)), water)


def _transom_n(body: CanoeBody, speed_mps: FloatArray, water: Water) -> FloatArray:
    """Return the drag of a wet transom as large as the mean section, by Holtrop and Mennen's (1982) term."""
    area_m2 = body.volume_m3 / body.length_m
    froude = speed_mps / math.sqrt(2 * GRAVITY_MPS2 * area_m2 / (1.8 * body.beam_m))
    return np.asarray(0.1 * water.density_kg_m3 * speed_mps**2 * area_m2 * np.maximum(1 - 0.2 * froude, 0.0))


class PlaningMethod:
    """The `HullMethod` of a hard-chine boat. Twin hulls carry half each, and do not interfere."""

    includes_air = False

    def __init__(self, hull: PlaningHull, water: Water) -> None:
        self.name = "Savitsky's method" if hull.model == "savitsky" else "The CAHI method"
        self._solve = savitsky if hull.model == "savitsky" else cahi
        self._hull = hull
        self._water = water
        self._beam_m = hull.hull_beam_m or hull.beam_m
        self._cv_mps = math.sqrt(GRAVITY_MPS2 * self._beam_m)
        self.fastest_mps = _FASTEST_CV * self._cv_mps

    def _planing(self, speed_mps: FloatArray, weight_ratio: float) -> Planing:
        hull = self._hull
        prism = Prism(
            hull.displacement_kg * weight_ratio / hull.hulls, self._beam_m, hull.lcg_m, hull.deadrise_deg
        )
        return self._solve(prism, np.maximum(speed_mps, _BLEND_FROM * self._cv_mps), self._water)

    def resistance_n(self, speed_mps: FloatArray, weight_ratio: float) -> FloatArray:
        hull, water = self._hull, self._water
        volume_m3 = hull.displacement_kg * weight_ratio / hull.hulls / water.density_kg_m3
        body = CanoeBody(
            hull.length_m, self._beam_m, volume_m3 / (0.4 * hull.length_m * self._beam_m), volume_m3
        )
        floating_n = body.friction_n(speed_mps, water, body.wetted_area_m2)
        floating_n += body.residuary_n(speed_mps, water) + _transom_n(body, speed_mps, water)
        along = np.clip((speed_mps / self._cv_mps - _BLEND_FROM) / (_BLEND_TO - _BLEND_FROM), 0.0, 1.0)
        share = along * along * (3 - 2 * along)
        planing_n = self._planing(speed_mps, weight_ratio).resistance_n
        return np.asarray(hull.hulls * (floating_n * (1 - share) + planing_n * share))

    def breaches(self, speed_mps: FloatArray, weight_ratio: float) -> list[str]:
        hull, cv = self._hull, speed_mps / self._cv_mps
        found = outside("the deadrise in degrees", hull.deadrise_deg, 0, 30)
        found += outside("the speed coefficient", cv[cv > _FASTEST_CV], _BLEND_FROM, _FASTEST_CV)
        if np.any(cv < _BLEND_TO):
            below_kn = _BLEND_TO * self._cv_mps * 3600 / 1852
            found.append(f"the hull does not plane below {below_kn:.1f} kn")
        state = self._planing(speed_mps[cv > _BLEND_FROM], weight_ratio)
        found += outside("the trim in degrees", state.trim_deg, 2, 15)
        found += outside("wetted length over beam", state.wetted_beams, 0, 4)
        spread = math.tan(math.radians(hull.deadrise_deg)) / (
            2 * math.pi * np.tan(np.radians(state.trim_deg))
        )
        found += outside(
            "the wetted keel in metres", (state.wetted_beams + spread) * self._beam_m, 0, hull.length_m
        )
        if np.any(state.wetted_beams < spread):
            found.append("the chines are dry")
        return found
