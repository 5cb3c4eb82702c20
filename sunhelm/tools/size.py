"""A battery bank and a solar array for a daily duty, checked hour by hour against a year of sun."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from models.boat import Boat
from models.notice import Notice
from models.quantities import Conditions, Controls
from models.sizing import Components, Controller, run_year, size
from models.step import attainable_speed_mps, power_flows
from models.units import MPS_PER_KN
from planner.plan import Record
from sunhelm.tools.steady import within
from sunhelm.tools.sun_year import SunYear, year_like

_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_USUAL_MODULE_W_PER_M2 = 200.0
_POWER_PER_C = -0.004


@dataclass(frozen=True, slots=True)
class Duty:
    """A day's work: the drive runs for some hours from a local hour, and the hotel load all day."""

    drive_w: float
    hours: float = 4.0
    start_h: float = 10.0
    hotel_w: float = 0.0
    notices: tuple[Notice, ...] = ()


class Month(Record):
    """One month of the year's check."""

    month: int
    solar_kwh: float
    load_kwh: float
    shore_kwh: float
    days_short: int
    min_soc_pct: float


class YearCheck(Record):
    """The system that fits, through a typical year, taking shore power only when the bank is at its limit."""

    place: str
    sun_hours: float
    solar_kwh: float
    load_kwh: float
    shore_kwh: float
    spilled_kwh: float
    solar_share: float
    days_short: int = Field(description="Days that need shore power.")
    worst_day_shore_wh: float
    months: tuple[Month, ...]


class SystemSize(Record):
    """The result of `sunhelm size`."""

    schema_: Literal[1] = Field(default=1, alias="schema")
    drive_w: float
    hours_per_day: float
    daily_wh: float
    storage_wh: float
    storage_ah: float = Field(description="At the voltage of one battery.")
    batteries: int
    batteries_in_series: int
    battery_strings: int
    bank_wh: float
    controller: Controller
    array_daily_wh: float
    array_peak_w: float
    array_current_a: float
    modules: int = Field(description="Needed with this controller.")
    modules_in_series: int
    modules_by_current: int
    modules_by_power: int
    array_area_m2: float
    deck_m2: float | None
    modules_fitted: int = Field(description="As many of those as the deck has room for.")
    fitted_peak_w: float
    shore_wh_per_day: float = Field(description="Charge that the fitted array leaves to find, on a mean day.")
    year: YearCheck
    warnings: tuple[Notice, ...]


def towing_power_w(resistance_n: float, speed_kn: float, efficiency_pct: float) -> float:
    """Return the drive's input as the paper finds it: resistance times speed, over one efficiency."""
    effective_w = (
        within("--resistance-n", resistance_n, 0.1, 1e6) * within("--speed", speed_kn, 0.1, 80) * MPS_PER_KN
    )
    return effective_w / (within("--efficiency-pct", efficiency_pct, 5, 100) / 100)


def boat_power_w(boat: Boat, speed_kn: float) -> float:
    """Return a boat's electrical input at a speed in calm water."""
    top_mps = float(attainable_speed_mps(boat, Conditions(), Controls(boat.top_speed_mps)))
    within("--speed", speed_kn, 0.1, round(top_mps / MPS_PER_KN, 2))
    return float(power_flows(boat, Conditions(), Controls(speed_kn * MPS_PER_KN)).motor_w)


def _check(duty: Duty, parts: Components) -> None:
    for flag, value, low, high in (
        ("--power-w", duty.drive_w, 0.01, 2e7),
        ("--hours", duty.hours, 0.05, 24),
        ("--start-h", duty.start_h, 0, 24),
        ("--hotel-w", duty.hotel_w, 0, 1e6),
        ("--days", parts.autonomy_days, 0.1, 30),
        ("--depth-pct", 100 * parts.depth_of_discharge, 5, 100),
        ("--bus-v", parts.bus_v, 3, 1500),
        ("--battery-v", parts.battery_v, 1, parts.bus_v * 1.1),
        ("--battery-ah", parts.battery_ah, 1, 1e5),
        ("--battery-pct", 100 * parts.battery_efficiency, 30, 100),
        ("--controller-pct", 100 * parts.controller_efficiency, 30, 100),
        ("--inverter-pct", 100 * parts.inverter_efficiency, 30, 100),
        ("--sun-hours", parts.sun_hours, 0.1, 12),
        ("--module-w", parts.module_w, 1, 2000),
        ("--module-v", parts.module_v, 0.5, 500),
        ("--module-a", parts.module_a, 0.05, 100),
    ):
        within(flag, value, low, high)


def _year_check(duty: Duty, parts: Components, year: SunYear, peak_w: float, bank_wh: float) -> YearCheck:
    from pvlib import pvsystem, temperature

    cell_c = temperature.faiman(year.ghi_w_m2, year.air_temp_c, year.wind_mps)
    # Behind a switching controller the battery sets the voltage, so heat costs nothing more.
    per_c = _POWER_PER_C if parts.controller == "mppt" else 0.0
    solar_wh = pvsystem.pvwatts_dc(year.ghi_w_m2, cell_c, peak_w, per_c) * parts.controller_efficiency
    running = np.diff(np.clip(np.arange(49) - duty.start_h, 0, duty.hours)).reshape(2, 24).sum(axis=0)
    load_wh = np.tile(duty.drive_w * running + duty.hotel_w, 365) / parts.inverter_efficiency
    usable_wh = bank_wh * parts.depth_of_discharge
    level_wh, short_wh, spilled_wh = run_year(solar_wh - load_wh, usable_wh, parts.battery_efficiency)
    # Shore energy goes in overnight, through the battery's losses.
    hourly = solar_wh, load_wh, short_wh / parts.battery_efficiency
    daily_wh = np.array(hourly).reshape(3, 365, 24).sum(axis=2)
    monthly_kwh = np.add.reduceat(daily_wh, _MONTH_STARTS, axis=1) / 1000
    days_short = np.add.reduceat((daily_wh[2] > 1e-6).astype(int), _MONTH_STARTS)
    least_pct = 100 * (1 - (usable_wh - np.minimum.reduceat(level_wh, 24 * _MONTH_STARTS)) / bank_wh)
    solar_kwh, load_kwh, shore_kwh = monthly_kwh.sum(axis=1)
    return YearCheck(
        place=year.place,
        sun_hours=year.sun_hours,
        solar_kwh=solar_kwh,
        load_kwh=load_kwh,
        shore_kwh=shore_kwh,
        spilled_kwh=spilled_wh.sum() / 1000,
        solar_share=max(1 - short_wh.sum() / load_wh.sum(), 0.0),
        days_short=days_short.sum(),
        worst_day_shore_wh=daily_wh[2].max(),
        months=tuple(
            Month(
                month=index + 1,
                solar_kwh=monthly_kwh[0, index],
                load_kwh=monthly_kwh[1, index],
                shore_kwh=monthly_kwh[2, index],
                days_short=days_short[index],
                min_soc_pct=least_pct[index],
            )
            for index in range(12)
        ),
    )


def size_system(
    duty: Duty,
    parts: Components | None = None,
    *,
    deck_m2: float | None = None,
    module_m2: float | None = None,
    year: SunYear | None = None,
) -> SystemSize:
    """Size the system, fit the array to the deck, and run a year with level panels."""
    parts = parts or Components()
    _check(duty, parts)
    daily_wh = duty.drive_w * duty.hours + 24 * duty.hotel_w
    needs = size(daily_wh, parts)
    tracking = parts.controller == "mppt"
    modules = needs.modules_by_power if tracking else needs.modules_by_current
    if module_m2 is None:
        module_m2 = parts.module_w / _USUAL_MODULE_W_PER_M2
    within("--module-m2", module_m2, parts.module_w / 300, 50)
    fitted = modules
    if deck_m2 is not None:
        fitted = min(modules, math.floor(within("--deck-m2", deck_m2, 0, 1e4) / module_m2 + 1e-9))
        fitted -= 0 if tracking else fitted % needs.modules_in_series
    useful_w = fitted * (
        parts.module_w if tracking else parts.bus_v * parts.module_a / needs.modules_in_series
    )
    batteries = needs.batteries_in_series * needs.battery_strings
    bank_wh = batteries * parts.battery_v * parts.battery_ah
    charge_wh = needs.array_daily_wh * parts.controller_efficiency

    notices = list(duty.notices)
    if fitted < modules:
        message = f"The deck has room for only {fitted} of the {modules} modules needed."
        notices.append(Notice("deck_too_small", message))
    if needs.batteries_in_series * parts.battery_v > 1.1 * parts.bus_v:
        message = f"No whole number of {parts.battery_v:g} V batteries makes {parts.bus_v:g} V."
        notices.append(Notice("bus_voltage_mismatch", message))
    if year is None:
        year = year_like(parts.sun_hours)
        message = f"The year is that of {year.place}, not of your waters. Give your own with --year."
        notices.append(Notice("stand_in_year", message))
    return SystemSize(
        drive_w=duty.drive_w,
        hours_per_day=duty.hours,
        daily_wh=daily_wh,
        storage_wh=needs.storage_wh,
        storage_ah=needs.storage_wh / parts.battery_v,
        batteries=batteries,
        batteries_in_series=needs.batteries_in_series,
        battery_strings=needs.battery_strings,
        bank_wh=bank_wh,
        controller=parts.controller,
        array_daily_wh=needs.array_daily_wh,
        array_peak_w=needs.array_peak_w,
        array_current_a=needs.array_current_a,
        modules=modules,
        modules_in_series=needs.modules_in_series,
        modules_by_current=needs.modules_by_current,
        modules_by_power=needs.modules_by_power,
        array_area_m2=modules * module_m2,
        deck_m2=deck_m2,
        modules_fitted=fitted,
        fitted_peak_w=fitted * parts.module_w,
        shore_wh_per_day=charge_wh * max(1 - useful_w / needs.array_peak_w, 0.0),
        year=_year_check(duty, parts, year, useful_w, bank_wh),
        warnings=tuple(notices),
    )
