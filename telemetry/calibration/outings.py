"""The log as calibration reads it: each trip, and each day between trips, as means over even windows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from sqlalchemy import Engine

from models.arrays import FloatArray
from telemetry.analysis.catalogue import MAX_ROWS
from telemetry.analysis.cleaned import CleanedTrip
from telemetry.analysis.surroundings import bow_deg, forecast_at
from telemetry.calibration.finding import spread
from telemetry.log import reader
from telemetry.log.reader import LoggedForecast, TripRecord
from telemetry.log.series import Series, usual_step_s
from telemetry.readings import COLUMNS

#: Gives the weather table's columns for a track whose rows are evenly spaced, `width_s` apart.
WeatherAlong = Callable[[Series, float], Series]

_SHORT_S, _LONG_S = 30.0, 300.0
_SPIKY = (
    "speed_kn",
    "sog_kn",
    "motor_w",
    "solar_w",
    "battery_w",
    "soc_pct",
    "apparent_wind_kn",
    "fuel_l_per_h",
)
_SPIKE_FLOOR = {"soc_pct": 0.03}


@dataclass(frozen=True)
class Outing:
    """One trip or one day at the berth. Windows also have `straightness`: 1 on a steady heading."""

    is_trip: bool
    dated: bool
    short: Series
    short_s: float
    long: Series
    long_s: float
    #: On the long windows: the best knowledge of the weather, and the forecast as it first stood.
    weather: Series
    promised: Series


def stacked(parts: Sequence[Series]) -> Series:
    """Put rows one after another, in the order given, even where their times overlap."""
    names = dict.fromkeys(name for part in parts for name in part.columns)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in names}
    return Series(np.concatenate([np.empty(0), *(part.time_s for part in parts)]), columns)


def _despiked(name: str, values: FloatArray) -> FloatArray:
    """Replace readings far from the median of their neighbours (Hampel's filter). Steps are kept."""
    known = np.isfinite(values)
    typical = median_filter(values[known], size=7, mode="mirror")
    noise = spread(np.diff(values[known]))
    far = np.abs(values[known] - typical) > 4 * noise + _SPIKE_FLOOR.get(name, 0.25) * np.abs(typical)
    cleaned = values.copy()
    cleaned[known] = np.where(far, typical, values[known])
    return cleaned


def _windows(series: Series, width_s: float) -> Series:
    start_s, end_s = series.time_s[[0, -1]]
    means = series.means(start_s + width_s * np.arange((end_s - start_s) // width_s + 1))
    straightness = np.hypot(means["bow_east"], means["bow_north"])
    columns = {name: values for name, values in means.columns.items() if not name.startswith("bow_")}
    return Series(means.time_s, columns | {"straightness": straightness})


def outing_of(
    logged: Series,
    forecasts: Sequence[LoggedForecast] = (),
    weather_along: WeatherAlong | None = None,
    *,
    is_trip: bool = True,
    dated: bool = True,
) -> Outing:
    """Clean and average two or more readings."""
    series, step_s = CleanedTrip.of(logged).with_motion, usual_step_s(logged.time_s)
    bow = np.radians(bow_deg(series))
    spiky = [name for name in _SPIKY if name in series and step_s < _LONG_S]
    cleaned = {name: _despiked(name, series[name]) for name in spiky}
    series = series.with_columns(bow_east=np.sin(bow), bow_north=np.cos(bow), **cleaned)
    short_s, long_s = max(_SHORT_S, 2 * step_s), max(_LONG_S, step_s)
    long = _windows(series, long_s)
    weather = forecast_at(forecasts, long.time_s)
    if weather_along is not None and "lat" in long and dated and len(long):
        given = weather_along(long, long_s)
        # Radiation from two sources must not be mixed within one window.
        covered = np.isfinite(given.first_known("ghi_w_m2", "dni_w_m2", "cloud_pct"))
        names = {*weather.columns, *given.columns}
        merged = {n: np.where(covered | np.isfinite(given[n]), given[n], weather[n]) for n in sorted(names)}
        weather = Series(long.time_s, merged)
    short = _windows(series, short_s) if is_trip else long.rows(slice(0))
    return Outing(
        is_trip,
        dated,
        short,
        short_s,
        long,
        long_s,
        weather,
        forecast_at(forecasts, long.time_s, earliest=True),
    )


def read_outings(
    engine: Engine, trips: Sequence[TripRecord], weather_along: WeatherAlong | None, *, between_trips: bool
) -> Iterator[Outing]:
    """Yield the trips one at a time, so that only their windows are ever in memory together."""
    for trip in trips:
        readings = reader.read_readings(engine, trip, max_rows=MAX_ROWS)
        if len(readings.series) > 1:
            yield outing_of(
                readings.series, reader.read_forecasts(engine, trip), weather_along, dated=readings.dated
            )
    for day in reader.read_days_between_trips(engine, COLUMNS) if between_trips else ():
        if len(day) > 1:
            yield outing_of(day, (), weather_along, is_trip=False)
