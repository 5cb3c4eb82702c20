"""The sums of one trip that need no boat file. Whatever was not measured is None, never zero."""

from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np

from models.arrays import FloatArray
from models.units import M_PER_NM, S_PER_H
from telemetry.analysis.cleaned import CleanedTrip
from telemetry.log.series import Series

#: The columns that `totals` reads.
TOTALLED = (
    *("lat", "lon", "speed_kn", "sog_kn", "soc_pct", "battery_v", "battery_a", "battery_w", "solar_w"),
    *("motor_w", "generator_w", "hotel_w", "shore_w", "engine_w", "engine_rpm", "fuel_l_per_h", "fuel_l"),
)
#: Per-mile figures over less than this are noise.
_LEAST_NM = 0.05
_RUNNING_ABOVE = {"generator_w": 20.0, "engine_w": 20.0, "fuel_l_per_h": 0.01, "engine_rpm": 100.0}


def rounded(value: Any, digits: int = 1) -> float | None:
    """Return a number for JSON: rounded, and None if it is unknown."""
    return None if value is None or not np.isfinite(value) else round(float(value), digits) + 0.0


def ratio(top: float | None, bottom: float | None, *, least: float = 1e-9) -> float | None:
    """Divide, unless either is unknown or the divisor is next to nothing."""
    return None if top is None or bottom is None or bottom < least else top / bottom


def iso(time_s: float, zone: tzinfo = UTC) -> str:
    """Return a Unix time in ISO 8601, to the second."""
    return datetime.fromtimestamp(round(time_s), zone).isoformat()


def running(series: Series) -> FloatArray:
    """Return 1 where the engine or generator runs, 0 where it does not, and NaN where nothing tells."""
    state = np.full(len(series), np.nan)
    for name, threshold in _RUNNING_ABOVE.items():
        if name in series:
            state = np.fmax(state, np.where(np.isnan(series[name]), np.nan, series[name] > threshold))
    return state


def ends(values: FloatArray) -> tuple[float | None, float | None]:
    """Return the first and last known value."""
    known = values[np.isfinite(values)]
    return (float(known[0]), float(known[-1])) if len(known) else (None, None)


def _sustained(values: FloatArray) -> FloatArray:
    """Return the known values without lone spikes, by a median of three."""
    known = values[np.isfinite(values)]
    if len(known) < 30:
        return known
    before, middle, after = known[:-2], known[1:-1], known[2:]
    return np.asarray(np.clip(middle, np.minimum(before, after), np.maximum(before, after)))


def _tank_drop_l(series: Series) -> float | None:
    """Return what the tank lost, from medians that ride out sloshing and leaving out refills."""
    level_l = series["fuel_l"][np.isfinite(series["fuel_l"])]
    if len(level_l) < 2:
        return None
    parts = np.array_split(level_l, min(len(level_l), 200))
    changes_l = np.diff([np.median(part) for part in parts])
    return max(-float(changes_l[changes_l < 0.1 * level_l.max()].sum()), 0.0)


def totals(cleaned: CleanedTrip) -> dict[str, float | None]:
    """Return distance, times, speeds and energies, each named with its unit."""
    series, moving = cleaned.series, cleaned.under_way
    elapsed_s = np.diff(series.time_s)
    distance_nm = cleaned.step_m.sum() / M_PER_NM if cleaned.has_distance else None
    under_way_h = elapsed_s[moving].sum() / S_PER_H if cleaned.has_distance else None
    motor_w, battery_w, water_kn = series["motor_w"], series["battery_w"], series["speed_kn"]
    drive_w = np.maximum(motor_w, 0.0)
    # Miles with no power reading must not flatter the consumption.
    metered_nm = cleaned.step_m[series.known_s(motor_w) > 0].sum() / M_PER_NM
    fuel_l = series.hours(series["fuel_l_per_h"])
    start_soc_pct, end_soc_pct = ends(series["soc_pct"])
    fastest_kn = _sustained(series.first_known("sog_kn", "speed_kn"))
    charges_pct = _sustained(series["soc_pct"])

    def energy_wh(power_w: FloatArray) -> float | None:
        return rounded(series.hours(np.maximum(power_w, 0.0)), 2)

    return {
        "duration_h": rounded(elapsed_s.sum() / S_PER_H, 4),
        "under_way_h": rounded(under_way_h, 4),
        "gap_h": rounded((elapsed_s - series.steps_s).sum() / S_PER_H, 4),
        "distance_nm": rounded(distance_nm, 3),
        "metered_nm": rounded(metered_nm, 3),
        "mean_sog_kn": rounded(ratio(distance_nm, under_way_h), 2),
        "max_sog_kn": rounded(fastest_kn.max() if len(fastest_kn) else None, 2),
        "mean_speed_kn": rounded(
            ratio(series.areas(water_kn)[moving].sum(), series.known_s(water_kn)[moving].sum()), 2
        ),
        "motor_wh": energy_wh(motor_w),
        "regeneration_wh": energy_wh(-motor_w),
        **{f"{name}_wh": energy_wh(series[f"{name}_w"]) for name in ("solar", "generator", "shore", "hotel")},
        "battery_in_wh": energy_wh(battery_w),
        "battery_out_wh": energy_wh(-battery_w),
        "wh_per_nm": rounded(ratio(series.hours(drive_w), metered_nm, least=_LEAST_NM)),
        "engine_h": rounded(series.hours(running(series)), 3),
        "fuel_l": rounded(_tank_drop_l(series) if fuel_l is None else fuel_l, 3),
        "start_soc_pct": rounded(start_soc_pct),
        "end_soc_pct": rounded(end_soc_pct),
        "min_soc_pct": rounded(
            min(charges_pct.min(), start_soc_pct, end_soc_pct) if len(charges_pct) else None
        ),
    }
