"""Where a trip's energy came from and went, and what it burnt, cost and emitted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.arrays import FloatArray
from models.boat import Boat
from models.drive.engine import FuelCurve
from models.notice import Notice
from models.quantities import Controls
from models.spec.drive import GeneratorSpec
from models.spec.energy import CostsSpec, FuelSpec
from models.step import power_flows
from models.units import MPS_PER_KN, S_PER_H
from telemetry.analysis.cleaned import CleanedTrip
from telemetry.analysis.surroundings import afloat, wind_over_water_mps
from telemetry.analysis.totals import ratio, rounded, running
from telemetry.log.series import Series

Totals = Mapping[str, Any]

_SOURCES = ("solar_wh", "regeneration_wh", "generator_wh", "shore_wh")
_LOADS = ("motor_wh", "hotel_wh")
#: Estimates for the engine-only twin of a boat that has no engine of its own.
_MOTOR_EFFICIENCY, _ALTERNATOR_EFFICIENCY = 0.82, 0.55
_TWIN_L_PER_KWH, _TWIN_IDLE_SHARE = 0.30, 0.10
#: A larger share of the energy used that cannot be accounted for earns a warning.
_WORRYING_SHARE = 0.1
_WELL_COVERED = 0.95


def hotel_by_file_w(boat: Boat, local_hour: FloatArray) -> FloatArray:
    """Return the hotel load that the boat file gives for these hours of the day."""
    by_hour_w = np.array(boat.spec.hotel_load_by_hour_w or (boat.hotel_w,) * 24)
    return np.asarray(by_hour_w[local_hour.astype(int) % 24])


def bus_load_w(series: Series, boat: Boat) -> FloatArray:
    """Return drive and hotel load together, from the battery and the sources that the boat has."""
    load_w = np.nan_to_num(series["shore_w"]) - series["battery_w"]
    if boat.spec.solar or "solar_w" in series:
        load_w = load_w + series["solar_w"]
    if boat.spec.generator or boat.spec.engine or "generator_w" in series:
        load_w = load_w + np.where(running(series) == 0.0, 0.0, series["generator_w"])
    return load_w


def _battery_gain_wh(series: Series, sums: Totals, boat: Boat | None) -> tuple[float | None, str | None]:
    """Return what went into the battery at its terminals, and how that is known."""
    if sums["battery_in_wh"] is not None:
        return sums["battery_in_wh"] - sums["battery_out_wh"], "measured"
    if boat is None or sums["start_soc_pct"] is None or len(series) < 2:
        return None, None
    battery = boat.battery
    stored_wh = (sums["end_soc_pct"] - sums["start_soc_pct"]) / 100 * battery.capacity_wh
    loss = 1 / battery.charge_efficiency if stored_wh > 0 else battery.discharge_efficiency
    return stored_wh * loss, "from_charge"


def energy_balance(
    cleaned: CleanedTrip, sums: Totals, boat: Boat | None, notices: list[Notice]
) -> dict[str, Any]:
    """Return sources, loads and the battery's gain. The unexplained part is what left the bus unmeasured."""
    series = cleaned.series
    gain_wh, basis = _battery_gain_wh(series, sums, boat)
    energy = {name: sums[name] for name in (*_SOURCES, *_LOADS)}
    estimated = ["battery_change_wh"] if basis == "from_charge" else []
    logged_h = series.steps_s.sum() / S_PER_H
    if energy["hotel_wh"] is None and boat is not None and energy["motor_wh"] is not None:
        energy["hotel_wh"] = rounded(boat.hotel_w * logged_h)
        estimated.append("hotel_wh")
    in_wh, out_wh = (
        sum(known) if (known := [energy[name] for name in names if energy[name] is not None]) else None
        for names in (_SOURCES, _LOADS)
    )
    unexplained_wh = None if gain_wh is None else (in_wh or 0.0) - (out_wh or 0.0) - gain_wh
    share = ratio(unexplained_wh, max(out_wh or 0.0, in_wh or 0.0, abs(gain_wh or 0.0)), least=1.0)
    if gain_wh is None:
        message = "The balance cannot be closed: it needs battery power, or the charge and a boat file."
        notices.append(Notice("no_battery_readings", message))
    elif share is not None and abs(share) > _WORRYING_SHARE and out_wh is not None:
        cause = "a load is not metered" if share > 0 else "a source is not metered, or a sign is reversed"
        message = f"{100 * abs(share):.0f} % of the energy is unexplained: perhaps {cause}."
        notices.append(Notice("energy_unexplained", message))
    for name in ("motor_w", "solar_w", "generator_w", "hotel_w", "battery_w"):
        covered = ratio(series.known_s(series[name]).sum() / S_PER_H, logged_h)
        if name in series and covered is not None and covered < _WELL_COVERED:
            message = f"{name} was logged for {100 * covered:.0f} % of the time; its energy covers only that."
            notices.append(Notice("partly_logged", message))
    return {
        **energy,
        "in_wh": rounded(in_wh),
        "out_wh": rounded(out_wh),
        "battery_change_wh": rounded(gain_wh),
        "unexplained_wh": rounded(unexplained_wh),
        "unexplained_pct": rounded(share and 100 * share),
        "estimated": estimated,
    }


def fuel_used_l(sums: Totals, boat: Boat | None) -> tuple[float | None, bool]:
    """Return the litres burnt, and whether they are estimated from a generator's output."""
    if sums["fuel_l"] is not None:
        return sums["fuel_l"], False
    if sums["engine_h"] == 0 or (boat and not boat.spec.generator and not boat.spec.engine):
        return 0.0, False
    mean_w = ratio(sums["generator_wh"], sums["engine_h"])
    if mean_w is None or boat is None or boat.spec.generator is None:
        return None, False
    generator: GeneratorSpec = boat.spec.generator
    return float(FuelCurve.of(generator).l_per_h(mean_w)) * sums["engine_h"], True


def _engine_only_l_per_h(cleaned: CleanedTrip, boat: Boat) -> FloatArray:
    """Return the burn of an engine that alone drives the boat as it went, and feeds its hotel load."""
    series = cleaned.with_motion
    speed_kn = np.abs(series.first_known("speed_kn", "sog_kn"))
    known, speed_kn = np.isfinite(speed_kn), np.nan_to_num(speed_kn)
    speed_mps = np.where(speed_kn > 0.5, np.minimum(speed_kn * MPS_PER_KN, boat.top_speed_mps), 0.0)
    conditions = afloat(*wind_over_water_mps(series, speed_kn), series["wave_height_m"])
    flows = power_flows(boat, conditions, Controls(speed_mps, engine_on=boat.spec.engine is not None))
    if boat.spec.engine is not None:
        return np.where(known, flows.fuel_l_per_h * (speed_mps > 0), np.nan)
    # With no sail to help it, the motor's own reading is the better measure of the work done.
    measured = np.isfinite(series["motor_w"]) & (not boat.has_sails)
    motor_w = np.where(measured, np.maximum(series["motor_w"], 0.0), flows.motor_w)
    brake_w = motor_w * _MOTOR_EFFICIENCY + boat.hotel_w / _ALTERNATOR_EFFICIENCY
    idle_w = _TWIN_IDLE_SHARE * boat.chain.motor_rating_w * _MOTOR_EFFICIENCY
    l_per_h = _TWIN_L_PER_KWH / 1000 * (idle_w + (1 - _TWIN_IDLE_SHARE) * brake_w)
    return np.where(known, l_per_h * (speed_mps > 0), np.nan)


def running_cost(sums: Totals, fuel_l: float | None, gain_wh: float | None, costs: CostsSpec) -> float | None:
    """Return the cost of fuel, shore power, the charge not put back, and battery wear."""
    if fuel_l is None or gain_wh is None:
        return None
    bought_wh = max((sums["shore_wh"] or 0.0) - gain_wh, 0.0)
    cycled_wh = max(-gain_wh, 0.0) if sums["battery_out_wh"] is None else sums["battery_out_wh"]
    return (
        fuel_l * costs.fuel_per_l + (bought_wh * costs.shore_per_kwh + cycled_wh * costs.wear_per_kwh) / 1000
    )


def fuel_and_emissions(
    cleaned: CleanedTrip, sums: Totals, gain_wh: float | None, boat: Boat | None, notices: list[Notice]
) -> dict[str, Any]:
    """Return engine hours, fuel, cost and CO2, against the same trip under an engine alone."""
    series = cleaned.series
    fuel_l, is_estimate = fuel_used_l(sums, boat)
    only_l = None
    if boat is not None:
        alone_l_per_h = _engine_only_l_per_h(cleaned, boat)
        only_l = series.hours(alone_l_per_h)
        if fuel_l is None and boat.spec.engine is not None:
            by_power = FuelCurve.of(boat.spec.engine).l_per_h(np.nan_to_num(series["engine_w"]))
            l_per_h = np.where(np.isnan(series["engine_w"]), alone_l_per_h, by_power)
            fuel_l = series.hours(l_per_h * running(series))
            is_estimate = fuel_l is not None
        if fuel_l is None:
            message = "Fuel is unknown: nothing in the log tells when the engine or generator ran."
            notices.append(Notice("no_fuel_readings", message))
    costs = boat.spec.costs if boat else None
    co2_kg_per_l = (boat.spec.fuel if boat else FuelSpec()).co2_kg_per_l
    if boat is not None and not boat.spec.has_motor:
        gain_wh = gain_wh or 0.0
    return {
        "engine_h": 0.0 if sums["engine_h"] is None and fuel_l == 0 else sums["engine_h"],
        "fuel_l": rounded(fuel_l, 3),
        "fuel_estimated": is_estimate,
        "l_per_nm": rounded(ratio(fuel_l, sums["distance_nm"], least=0.05), 4),
        "cost": rounded(costs and running_cost(sums, fuel_l, gain_wh, costs), 2),
        "co2_kg": rounded(fuel_l and fuel_l * co2_kg_per_l, 3),
        "engine_only_fuel_l": rounded(only_l, 3),
        "engine_only_cost": rounded(costs and only_l and only_l * costs.fuel_per_l, 2),
        "engine_only_co2_kg": rounded(only_l and only_l * co2_kg_per_l, 3),
        "emission_index": rounded(ratio(fuel_l, only_l, least=1e-3), 3),
    }
