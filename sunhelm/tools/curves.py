"""A boat's resistance, power, efficiencies and range against speed."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from inputs.errors import InputError
from models.arrays import FloatArray
from models.boat import Boat
from models.drive.physical import PhysicalChain
from models.forces import balance
from models.notice import Notice
from models.quantities import Conditions, Controls
from models.step import attainable_speed_mps, power_flows
from models.tables import last_true
from models.units import MPS_PER_KN
from planner.plan import Record
from sunhelm.tools.steady import steady_conditions, steady_solar_w

_DIESEL_WH_PER_L = 9960.0
_STEPS_KN = (0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0)
_MOST_ROWS = 18


class CurvePoint(Record):
    """One speed. A figure is null where the boat file cannot tell, or that source cannot hold the speed."""

    speed_kn: float
    resistance_n: float = Field(description="For a power curve, inferred from usual efficiencies.")
    rpm: float | None
    shaft_w: float | None
    motor_w: float | None = Field(description="Electrical input to the drive.")
    engine_w: float | None = Field(description="Shaft power from the engine.")
    propeller_efficiency: float | None = Field(description="In open water.")
    motor_efficiency: float | None = Field(description="With its controller and gear.")
    engine_efficiency: float | None = Field(description="Shaft power over the fuel's energy.")
    overall_efficiency: float | None = Field(
        description="Resistance times speed, over electrical or fuel input."
    )
    wh_per_nm: float | None = Field(description="With the hotel load.")
    l_per_h: float | None
    l_per_nm: float | None
    range_nm: float | None = Field(description="From a full battery to its reserve, in the dark.")
    fuel_range_nm: float | None = Field(description="From a full tank to its reserve.")


class Curves(Record):
    """The result of `sunhelm curves`."""

    schema_: Literal[1] = Field(default=1, alias="schema")
    boat: str
    name: str
    layout: str
    hull_model: str
    top_speed_kn: float
    best_range_speed_kn: float = Field(description="On the battery; on fuel for a boat with no motor.")
    best_range_nm: float | None
    sun_w_m2: float
    solar_w: float
    solar_speed_kn: float | None = Field(description="Held by the sun alone; null if it cannot keep way.")
    usable_wh: float | None
    points: tuple[CurvePoint, ...]
    warnings: tuple[Notice, ...]


def _ratio(output: FloatArray, given: FloatArray) -> FloatArray:
    return np.asarray(output / np.where(given > 0, given, np.nan))


def _fuel_l_per_h(
    boat: Boat, conditions: Conditions, speed_mps: FloatArray, drawn_w: FloatArray
) -> FloatArray:
    """Return the burn that holds each speed with the battery neither gaining nor losing."""
    if boat.spec.engine:
        flows = power_flows(boat, conditions, Controls(speed_mps, engine_on=True))
        return np.where(flows.load <= 1, flows.fuel_l_per_h, np.nan)
    if boat.spec.generator:
        level = drawn_w / boat.spec.generator.power_w
        flows = power_flows(boat, conditions, Controls(speed_mps, engine_on=True, charge_level=level))
        return np.where((flows.load <= 1) & (level <= 1), flows.fuel_l_per_h, np.nan)
    return np.full_like(speed_mps, np.nan)


def _columns(boat: Boat, conditions: Conditions, speed_mps: FloatArray) -> dict[str, FloatArray]:
    """Return the fields of `CurvePoint`, with NaN for null."""
    spec, chain, controls = boat.spec, boat.chain, Controls(speed_mps)
    speed_kn, unknown = speed_mps / MPS_PER_KN, np.full_like(speed_mps, np.nan)
    net_n = balance(boat, conditions, controls).net_n
    force_n = np.maximum(chain.resistance_n(speed_mps) if net_n is None else net_n, 0.0)
    electric = power_flows(boat, conditions, controls)
    motor_w = np.where(electric.load <= 1, electric.motor_w, np.nan) if spec.has_motor else unknown
    l_per_h = _fuel_l_per_h(boat, conditions, speed_mps, -electric.battery_w)
    engine_w = unknown
    if spec.engine:
        engine_w = power_flows(boat, conditions, replace(controls, engine_on=True)).engine_w + 0 * l_per_h
    rpm = shaft_w = thrust_w = towing_w = unknown
    if isinstance(chain, PhysicalChain) and spec.propeller:
        rpm, shaft_w = chain.shaft_rpm(speed_mps, force_n), chain.shaft_w(speed_mps, force_n)
        inflow_mps, thrust_n = chain.at_propeller(speed_mps, force_n)
        thrust_w, towing_w = spec.propeller.count * inflow_mps * thrust_n, force_n * speed_mps
    drain_w = -boat.battery.storing_w(electric.battery_w) + 0 * motor_w
    usable_l = (spec.fuel.tank_l or math.nan) * (1 - spec.fuel.reserve_pct / 100)
    return {
        "speed_kn": speed_kn,
        "resistance_n": force_n,
        "rpm": rpm,
        "shaft_w": shaft_w,
        "motor_w": motor_w,
        "engine_w": engine_w,
        "propeller_efficiency": _ratio(thrust_w, shaft_w),
        "motor_efficiency": _ratio(shaft_w, motor_w),
        "engine_efficiency": _ratio(engine_w, l_per_h * _DIESEL_WH_PER_L),
        "overall_efficiency": _ratio(towing_w, motor_w if spec.has_motor else l_per_h * _DIESEL_WH_PER_L),
        "wh_per_nm": (motor_w + boat.hotel_w) / speed_kn,
        "l_per_h": l_per_h,
        "l_per_nm": l_per_h / speed_kn,
        "range_nm": _ratio(boat.battery.capacity_wh * (1 - boat.reserve_soc) * speed_kn, drain_w),
        "fuel_range_nm": _ratio(usable_l * speed_kn, l_per_h),
    }


def _known(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None


def _solar_speed_mps(boat: Boat, sunlit: Conditions, top_mps: float) -> float | None:
    def held(speed_mps: FloatArray) -> np.ndarray:
        flows = power_flows(boat, sunlit, Controls(speed_mps))
        return np.asarray((flows.battery_w >= 0) & (flows.load <= 1))

    speed_mps = float(last_true(held, 0.0, top_mps, 24))
    return speed_mps if boat.spec.has_motor and speed_mps > 0.05 else None


def boat_curves(
    boat: Boat,
    *,
    sun_w_m2: float = 800.0,
    wind_kn: float = 0.0,
    wind_angle_deg: float = 0.0,
    wave_m: float = 0.0,
    cargo_kg: float = 0.0,
) -> Curves:
    """Return the curves under power, from the boat's least speed to its greatest in these conditions."""
    conditions = steady_conditions(
        wind_kn=wind_kn, wind_angle_deg=wind_angle_deg, wave_m=wave_m, cargo_kg=cargo_kg
    )
    solar_w = sum(steady_solar_w(boat, sun_w_m2))
    flat_out = Controls(boat.top_speed_mps, engine_on=True, charge_level=np.array([-1.0, 0.0, 1.0]))
    top_mps = float(attainable_speed_mps(boat, conditions, flat_out).max())
    if top_mps < boat.min_speed_mps:
        raise InputError(
            "the boat cannot keep steerage way in these conditions", mend="Give less wind, sea or cargo"
        )

    fine = _columns(boat, conditions, np.linspace(boat.min_speed_mps, top_mps, 2000))
    electric = bool(np.isfinite(fine["range_nm"]).any())
    best = int(np.nan_to_num(fine["range_nm"] if electric else -fine["l_per_nm"], nan=-np.inf).argmax())
    solar_mps = _solar_speed_mps(boat, replace(conditions, solar_w=solar_w), top_mps)

    low_kn, top_kn = boat.min_speed_mps / MPS_PER_KN, top_mps / MPS_PER_KN
    step_kn = next((step for step in _STEPS_KN if (top_kn - low_kn) / step <= _MOST_ROWS), _STEPS_KN[-1])
    even_mps = np.arange(math.ceil(low_kn / step_kn - 1e-9), top_kn / step_kn) * step_kn * MPS_PER_KN
    marked_mps = np.array([top_mps, fine["speed_kn"][best] * MPS_PER_KN, solar_mps or top_mps])
    speed_mps = np.r_[marked_mps, even_mps]
    # Of speeds that would print alike, the marked one stays.
    speed_mps = speed_mps[np.unique(np.round(speed_mps / MPS_PER_KN, 1), return_index=True)[1]]
    columns = _columns(boat, conditions, speed_mps)
    points = [
        CurvePoint.model_validate({name: _known(values[row]) for name, values in columns.items()})
        for row in range(len(speed_mps))
    ]
    return Curves(
        boat=boat.spec.id,
        name=boat.spec.name,
        layout=boat.layout.value,
        hull_model=boat.spec.hull.model,
        top_speed_kn=round(top_kn, 3),
        best_range_speed_kn=round(float(fine["speed_kn"][best]), 3),
        best_range_nm=_known(fine["range_nm" if electric else "fuel_range_nm"][best]),
        sun_w_m2=sun_w_m2,
        solar_w=round(solar_w, 1),
        solar_speed_kn=None if solar_mps is None else round(solar_mps / MPS_PER_KN, 3),
        usable_wh=boat.battery.capacity_wh * (1 - boat.reserve_soc) if boat.spec.has_motor else None,
        points=tuple(points),
        warnings=boat.notices(conditions, Controls(speed_mps)),
    )
