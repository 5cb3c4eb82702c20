"""The wind, waves and sun that a logged boat met, in the form that the boat model takes."""

from collections.abc import Sequence

import numpy as np

from models import solar
from models.arrays import FloatArray
from models.boat import Boat
from models.quantities import Conditions
from models.sea import wind_sea_m
from models.units import MPS_PER_KN
from telemetry.log.reader import LoggedForecast
from telemetry.log.series import Series, resample

#: For want of a figure, as in planning.
_AIR_TEMP_C, _WIND_MPS = 25.0, 2.0
#: A logged forecast's points are a quarter of an hour apart, and each speaks for half of that either way.
_HALF_CELL_S = 450.0


def forecast_at(forecasts: Sequence[LoggedForecast], time_s: FloatArray, *, earliest: bool = False) -> Series:
    """Return what was forecast for these times: by the latest forecast that covers each, or the earliest."""
    columns: dict[str, FloatArray] = {}
    for forecast in reversed(forecasts) if earliest else forecasts:
        points = forecast.points
        first_s, last_s = points.time_s[[0, -1]]
        inside = np.flatnonzero((time_s >= first_s - _HALF_CELL_S) & (time_s <= last_s + _HALF_CELL_S))
        for name, values in points.columns.items():
            found = resample(name, points.time_s, values, np.clip(time_s[inside], first_s, last_s))
            column = columns.setdefault(name, np.full(len(time_s), np.nan))
            column[inside] = np.where(np.isnan(found), column[inside], found)
    return Series(time_s, columns)


def bow_deg(series: Series) -> FloatArray:
    """Return the heading, or the course where there is no compass and the boat moves."""
    course_deg = np.where(series["sog_kn"] < 1.0, np.nan, series["cog_deg"])
    return np.where(np.isnan(series["heading_deg"]), course_deg, series["heading_deg"])


def off_bow_mps(
    speed_kn: FloatArray, direction_deg: FloatArray, bow: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Split a speed in a compass direction into its parts ahead and to starboard."""
    angle = np.radians(np.where(speed_kn == 0.0, 0.0, direction_deg - bow))
    return speed_kn * MPS_PER_KN * np.cos(angle), speed_kn * MPS_PER_KN * np.sin(angle)


def wind_over_water_mps(series: Series, speed_kn: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the true wind over the water from ahead and from starboard; NaN where it is unknown."""
    ahead, abeam = off_bow_mps(series["apparent_wind_kn"], series["apparent_wind_deg"], np.zeros(1))
    ahead = ahead - speed_kn * MPS_PER_KN
    true_ahead, true_abeam = off_bow_mps(series["wind_kn"], series["wind_from_deg"], bow_deg(series))
    # A current that carries the boat on makes a head wind of its own.
    true_ahead = true_ahead + np.nan_to_num(series["sog_kn"] - speed_kn) * MPS_PER_KN
    return np.where(np.isnan(ahead), true_ahead, ahead), np.where(np.isnan(ahead), true_abeam, abeam)


def afloat(ahead_mps: FloatArray, abeam_mps: FloatArray, wave_height_m: FloatArray) -> Conditions:
    """Return conditions in still water for a wind from ahead and abeam. Unknown wind is calm, and unknown
    waves are those that the wind would raise, as in planning."""
    ahead_mps, abeam_mps = np.nan_to_num(ahead_mps), np.nan_to_num(abeam_mps)
    wind_mps = np.hypot(ahead_mps, abeam_mps)
    return Conditions(
        wind_along_mps=-ahead_mps,
        wind_across_mps=-abeam_mps,
        wave_height_m=np.where(np.isnan(wave_height_m), wind_sea_m(wind_mps), wave_height_m),
        wave_ahead=np.where(wind_mps > 0.0, ahead_mps / np.maximum(wind_mps, 1e-9), 1.0),
    )


def irradiance_w_m2(sky: solar.Sky, weather: Series) -> FloatArray:
    """Return the global irradiance that weather gives or implies; NaN where it says nothing of the sun."""
    summed = weather["dhi_w_m2"] + weather["dni_w_m2"] * np.maximum(np.cos(np.radians(sky.zenith_deg)), 0.0)
    ghi = np.where(np.isnan(weather["ghi_w_m2"]), summed, weather["ghi_w_m2"])
    return np.where(np.isnan(ghi), solar.ghi_from_cloud(sky.ghi, weather["cloud_pct"]), ghi)


def panels_w(boat: Boat, sky: solar.Sky, weather: Series, bow: FloatArray) -> FloatArray:
    """Return what the boat's panels would offer in that weather; NaN where that cannot be told."""
    ghi = irradiance_w_m2(sky, weather)
    level = not any(array.tilt_deg or array.on_sail for array in boat.spec.solar)
    known = np.isfinite(ghi) & (np.isfinite(bow) | level)
    ghi = np.nan_to_num(ghi)
    power_w = solar.array_power_w(
        boat,
        sky,
        ghi,
        *solar.split_ghi(sky, ghi, weather["dni_w_m2"], weather["dhi_w_m2"]),
        np.nan_to_num(weather["air_temp_c"], nan=_AIR_TEMP_C),
        np.nan_to_num(weather["wind_kn"] * MPS_PER_KN, nan=_WIND_MPS),
        np.nan_to_num(bow),
    )
    return np.where(known, power_w, np.nan)


def forecast_solar_w(boat: Boat | None, track: Series, weather: Series) -> FloatArray:
    """Return the solar power that a forecast promised along a track, whose rows it shares."""
    power_w = weather["solar_w"].copy()
    lat, lon = (np.where(np.isnan(track[name]), weather[name], track[name]) for name in ("lat", "lon"))
    wanted = np.isnan(power_w) & np.isfinite(lat + lon)
    if boat is not None and boat.spec.solar and weather.columns and wanted.any():
        sky = solar.sky_along(track.time_s[wanted], lat[wanted], lon[wanted])
        power_w[wanted] = panels_w(boat, sky, weather.rows(wanted), bow_deg(track)[wanted])
    return power_w
