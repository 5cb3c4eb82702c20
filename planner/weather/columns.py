"""Weather under the names and units of the weather table, as fields; and forecasts made in memory."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import FloatArray
from models.units import MPS_PER_KN
from planner.weather.field import Field
from planner.weather.merged import MergedForecast
from planner.weather.source import RADIATION, Source, checked
from planner.weather.spread import EVERYWHERE, Spread

MEANS = (*RADIATION, "solar_w")
COLUMNS = (
    *RADIATION,
    *("cloud_pct", "air_temp_c", "wind_kn", "wind_from_deg", "current_kn", "current_to_deg"),
    *("wave_height_m", "wave_from_deg", "solar_w", "gust_kn"),
)


def variables(columns: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    """Return table columns as a source's variables. Directions become components, to be interpolated."""
    found = {
        name: columns[name]
        for name in (*MEANS, "cloud_pct", "air_temp_c", "wave_height_m")
        if name in columns
    }
    for name in ("gust", "current_along"):
        if f"{name}_kn" in columns:
            found[f"{name}_mps"] = columns[f"{name}_kn"] * MPS_PER_KN
    for flow, direction, sign in (("wind", "wind_from_deg", -1.0), ("current", "current_to_deg", 1.0)):
        if f"{flow}_kn" not in columns:
            continue
        speed_mps = found[f"{flow}_speed_mps"] = columns[f"{flow}_kn"] * MPS_PER_KN
        angle = _radians(columns.get(direction, speed_mps * np.nan))
        # A calm needs no direction; a negative speed is no speed at all.
        angle = np.where(speed_mps == 0.0, 0.0, np.where(speed_mps < 0.0, np.nan, angle))
        found[f"{flow}_east_mps"], found[f"{flow}_north_mps"] = (
            sign * speed_mps * np.sin(angle),
            sign * speed_mps * np.cos(angle),
        )
    if "wave_from_deg" in columns and "wave_height_m" in columns:
        found |= wave_direction(columns["wave_from_deg"])
    return found


def wave_direction(from_deg: FloatArray) -> dict[str, FloatArray]:
    """Return the direction of waves as a source's variables."""
    angle = _radians(from_deg)
    return {"wave_from_east": np.sin(angle), "wave_from_north": np.cos(angle)}


def _radians(direction_deg: FloatArray) -> FloatArray:
    """Beyond a full turn either way, a direction is a code for unknown, such as 999."""
    return np.radians(np.where(np.abs(direction_deg) <= 360.0, direction_deg, np.nan))


def table_fields(spread: Spread, times_s: FloatArray, found: Mapping[str, FloatArray]) -> dict[str, Field]:
    """Return variables as fields. A mean lasts until the next row; the last, as long as the one before."""
    ends_s = np.append(times_s[1:], 2.0 * times_s[-1] - times_s[-2:][0])
    return {
        name: Field(spread, times_s, values, ends_s if name in MEANS else None, lasting=len(times_s) == 1)
        for name, values in found.items()
    }


def forecast_from_columns(
    times_s: ArrayLike,
    *,
    name: str = "the given weather",
    issued_s: float | None = None,
    **columns: ArrayLike,
) -> MergedForecast:
    """Return a forecast that is the same everywhere, from Unix times and columns of the weather table."""
    if unknown := set(columns) - set(COLUMNS):
        raise TypeError(f"not columns of the weather table: {', '.join(sorted(unknown))}")
    times = np.atleast_1d(np.asarray(times_s, dtype=float))
    arrays = {
        key: np.broadcast_to(np.asarray(values, dtype=float), times.shape)[:, None]
        for key, values in columns.items()
    }
    return MergedForecast(
        (checked(Source(name, "table", table_fields(EVERYWHERE, times, variables(arrays)), issued_s)),)
    )


#: For when the time of day is not known.
DARKNESS = forecast_from_columns([0.0], name="no sun, for want of a clock", solar_w=0.0)
