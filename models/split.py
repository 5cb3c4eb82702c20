"""Propulsive power by source, with its CO2 and emission index, after Santosa, Utama and Aryawan.

The paper shares power among engine, panels and sail in fixed proportions. Sunlight does not grow with
the boat's speed, so the physical split takes what the sails give, then the panels, and leaves the rest to
the engine. Powers are those of the prime mover: brake power where an engine turns the shaft, and otherwise
electrical input. The sails' share is the power that they save it.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from models.drive.engine import DIESEL_KG_PER_L, FuelCurve
from models.errors import BoatError
from models.fluids import GRAVITY_MPS2
from models.forces import balance
from models.quantities import Conditions, Controls, Rig
from models.spec import BoatSpec
from models.spec.boat import PublishedSpec
from models.units import MPS_PER_KN

if TYPE_CHECKING:
    from models.boat import Boat

#: The paper's working day.
HOURS_PER_DAY = 8.0
CO2_KG_PER_KG = 3.17
#: In the paper's order. The panels of the last include those on the sail.
COMBINATIONS = (
    "engine",
    "panel",
    "sail",
    "engine+panel",
    "engine+sail",
    "panel+sail",
    "engine+panel+sail",
    "engine+panel+solar sail",
)
#: A source that gives less than this share of a leg's power does not change its combination.
_LEAST_SHARE = 0.01


@dataclass(frozen=True, slots=True)
class Combination:
    """One way to make a speed. The four powers add up to the total, and so do the four thrusts."""

    number: int
    sources: str
    engine_kw: float
    panel_kw: float
    sail_kw: float
    #: What these sources cannot give: it has to come from the battery, or the speed cannot be held.
    shortfall_kw: float
    engine_thrust_n: float
    panel_thrust_n: float
    sail_thrust_n: float
    shortfall_thrust_n: float
    fuel_l_per_h: float
    co2_kg_per_day: float
    #: Engine power over its rating; None for a boat that burns nothing.
    emission_index: float | None


@dataclass(frozen=True, slots=True)
class LegSplit:
    """A leg's mean propulsive power by source, and what it emits."""

    combination: int | None
    engine_kw: float
    panel_kw: float
    battery_kw: float
    sail_kw: float
    co2_kg_per_day: float
    emission_index: float | None


def _published_totals(paper: PublishedSpec, length_m: float, speed_kn: float) -> tuple[float, float]:
    """Return thrust and power: as printed, or else by the fits, which are never used outside their range."""
    for printed_kn, thrust_n, power_w in zip(paper.speed_kn, paper.thrust_n, paper.power_w, strict=True):
        if math.isclose(speed_kn, printed_kn, abs_tol=1e-3):
            return thrust_n, power_w
    kn_per_froude = math.sqrt(GRAVITY_MPS2 * length_m) / MPS_PER_KN
    low_kn, high_kn = (froude * kn_per_froude for froude in paper.fit_froude)
    if not low_kn - 0.01 <= speed_kn <= high_kn + 0.01:
        printed = ", ".join(f"{printed_kn:g}" for printed_kn in paper.speed_kn)
        raise BoatError(
            f"the paper's fits do not hold at {speed_kn:g} kn",
            key="--speed",
            mend=f"Use {low_kn:.1f} to {high_kn:.1f} kn or one of {printed}, or leave out --published",
        )
    froude = speed_kn / kn_per_froude
    return float(np.polyval(paper.thrust_fit_n, froude)), float(np.polyval(paper.power_fit_w, froude))


def published_split(spec: BoatSpec, speed_kn: float, hours: float = HOURS_PER_DAY) -> list[Combination]:
    """Return the eight combinations by the paper's fixed shares."""
    paper = spec.published
    if paper is None or spec.hull.length_m is None:
        raise BoatError(
            "this boat has no published shares",
            key="--published",
            mend="Leave the flag out, or use the boat hcfv",
        )
    thrust_n, power_w = _published_totals(paper, spec.hull.length_m, speed_kn)
    panel, sail, both = (
        part_w / paper.installed_w for part_w in (paper.panel_w, paper.sail_w, paper.solar_sail_w)
    )
    shares = (
        (1.0, 0.0, 0.0),
        (0.0, 1.0, 0.0),
        (0.0, 0.0, 1.0),
        (1 - panel, panel, 0.0),
        (sail, 0.0, 1 - sail),  # Probably swapped in the paper, but its tables are so.
        (0.0, panel, 1 - panel),
        (1 - panel - sail, panel, sail),
        (1 - both - sail, both, sail),
    )
    rows = []
    for number, (sources, (by_engine, by_panel, by_sail)) in enumerate(
        zip(COMBINATIONS, shares, strict=True), 1
    ):
        fuel_kg_per_h = by_engine * power_w / 1000 * paper.fuel_kg_per_kwh
        rows.append(
            Combination(
                number=number,
                sources=sources,
                engine_kw=by_engine * power_w / 1000,
                panel_kw=by_panel * power_w / 1000,
                sail_kw=by_sail * power_w / 1000,
                shortfall_kw=0.0,
                engine_thrust_n=by_engine * thrust_n,
                panel_thrust_n=by_panel * thrust_n,
                sail_thrust_n=by_sail * thrust_n,
                shortfall_thrust_n=0.0,
                fuel_l_per_h=fuel_kg_per_h / DIESEL_KG_PER_L,
                co2_kg_per_day=fuel_kg_per_h * hours * CO2_KG_PER_KG,
                emission_index=by_engine * power_w / paper.installed_w,
            )
        )
    return rows


@dataclass(frozen=True, slots=True)
class _Need:
    """What is left for the propeller."""

    force_n: float
    prime_w: float
    motor_w: float
    motor_load: float


def _need(boat: "Boat", conditions: Conditions, controls: Controls) -> _Need:
    forces = balance(boat, conditions, controls)
    if not forces.driven:
        return _Need(0.0, 0.0, 0.0, 0.0)
    net_n = boat.chain.resistance_n(controls.speed_mps) if forces.net_n is None else forces.net_n
    force_n = np.maximum(net_n, 0.0)
    demand, engine = boat.chain.demand(controls.speed_mps, force_n), boat.spec.engine
    prime_w = demand.shaft_w / (engine.gear_efficiency_pct / 100) if engine else demand.motor_w
    return _Need(float(force_n), float(prime_w), float(demand.motor_w), float(demand.motor_load))


def physical_split(
    boat: "Boat", conditions: Conditions, speed_mps: float, solar_sail_w: float, hours: float = HOURS_PER_DAY
) -> list[Combination]:
    """Return the eight combinations in given conditions. `conditions.solar_w` is without the solar sail."""
    controls = Controls(speed_mps)
    bare, rigged = _need(boat, conditions, controls), _need(boat, conditions, replace(controls, rig=Rig.SET))
    burner = boat.spec.engine or boat.spec.generator
    fuel = FuelCurve.of(burner) if burner else None
    thrust_per_n = 1 / (1 - boat.spec.propeller.thrust_deduction) if boat.spec.propeller else 1.0
    rows = []
    for number, sources in enumerate(COMBINATIONS, 1):
        need = rigged if "sail" in sources and rigged.prime_w < bare.prime_w else bare
        panel_w = 0.0
        if "panel" in sources and need.motor_w > 0:
            spare_w = float(conditions.solar_w) + solar_sail_w * ("solar" in sources) - boat.hotel_w
            panel_w = need.prime_w * min(max(spare_w, 0.0) / need.motor_w, 1 / max(need.motor_load, 1.0))
        engine_w = 0.0
        if fuel and "engine" in sources:
            usable_w = need.prime_w if boat.spec.engine else need.prime_w / max(need.motor_load, 1.0)
            engine_w = min(usable_w - panel_w, fuel.rated_w)
        shortfall_w = max(need.prime_w - panel_w - engine_w, 0.0)
        n_per_w = thrust_per_n * need.force_n / need.prime_w if need.prime_w else 0.0
        l_per_h = float(fuel.l_per_h(engine_w)) if fuel and engine_w > 0 else 0.0
        rows.append(
            Combination(
                number=number,
                sources=sources,
                engine_kw=engine_w / 1000,
                panel_kw=panel_w / 1000,
                sail_kw=(bare.prime_w - need.prime_w) / 1000,
                shortfall_kw=shortfall_w / 1000,
                engine_thrust_n=engine_w * n_per_w,
                panel_thrust_n=panel_w * n_per_w,
                sail_thrust_n=thrust_per_n * (bare.force_n - need.force_n),
                shortfall_thrust_n=shortfall_w * n_per_w,
                fuel_l_per_h=l_per_h,
                co2_kg_per_day=l_per_h * hours * boat.spec.fuel.co2_kg_per_l,
                emission_index=engine_w / fuel.rated_w if fuel else None,
            )
        )
    return rows


def leg_split(
    boat: "Boat",
    *,
    motor_w: float,
    engine_w: float,
    generator_w: float,
    solar_w: float,
    regeneration_w: float = 0.0,
    sail_w: float,
    hotel_w: float,
    fuel_l_per_h: float,
) -> LegSplit:
    """Share out a leg's mean flows.

    Drive and hotel load draw alike on each source, and the battery gives what is left. Charge that was
    stored, or regenerated on the leg, counts as the panels' when the combination is named. A leg's speed
    varies, so the sails' saving is taken at the drive's efficiency at two-thirds of its top speed.
    """
    spec = boat.spec
    to_drive = motor_w / (motor_w + hotel_w) if motor_w > 0 else 0.0
    panel_w = min(solar_w * to_drive, motor_w)
    burnt_w = min(generator_w * to_drive, motor_w - panel_w)
    brake_w = engine_w / (spec.engine.gear_efficiency_pct / 100) if spec.engine else 0.0
    usual_mps = 2 / 3 * boat.calm_top_speed_mps
    usual = _need(boat, Conditions(), Controls(usual_mps))
    saved_w = sail_w * usual.prime_w / (usual.force_n * usual_mps)

    parts_w = {"engine": brake_w + burnt_w, "panel": motor_w - burnt_w, "sail": saved_w}
    sources = "+".join(
        name for name, part_w in parts_w.items() if part_w > _LEAST_SHARE * sum(parts_w.values())
    )
    if sources == "engine+panel+sail" and any(array.on_sail for array in spec.solar):
        sources = COMBINATIONS[-1]
    burner = spec.engine or spec.generator
    return LegSplit(
        combination=COMBINATIONS.index(sources) + 1 if sources else None,
        engine_kw=parts_w["engine"] / 1000,
        panel_kw=panel_w / 1000,
        battery_kw=max(motor_w - panel_w - burnt_w, 0.0) / 1000,
        sail_kw=saved_w / 1000,
        co2_kg_per_day=fuel_l_per_h * HOURS_PER_DAY * spec.fuel.co2_kg_per_l,
        emission_index=(brake_w + generator_w) / burner.power_w if burner else None,
    )
