"""GRIB 1 and 2, through pygrib. Only the messages and the part of the grid that a route needs are kept."""

import math
import re
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from inputs.documents import UNPACKING_ERRORS
from inputs.errors import InputError
from inputs.text import plain
from models.arrays import FloatArray
from models.notice import Notice
from models.units import MPS_PER_KN
from planner.weather.columns import variables, wave_direction
from planner.weather.field import Field
from planner.weather.grib_codes import misfit, variable_of
from planner.weather.grib_messages import Messages
from planner.weather.grid import Places
from planner.weather.source import VARIABLES, Source, checked
from planner.weather.spread import Lattice

MOST_GRID_POINTS = 10_000_000
MOST_KEPT_VALUES = 30_000_000
_MOST_GRIDS = 32
#: Kept round the route: for refuges, and for a boat that strays.
_MARGIN_DEG = 1.5
_AGAIN = "Download it again"


@dataclass
class _Series:
    """One variable on one grid: values by start and end of their window, which are equal for an instant."""

    lattice: Lattice
    misfit: tuple[float, bool]
    totals: bool
    values: dict[tuple[float, float], FloatArray] = field(default_factory=dict)
    runs_s: dict[tuple[float, float], float] = field(default_factory=dict)


@dataclass
class _Harvest:
    """The best messages so far, by the file's grid and by variable."""

    path: Path
    around: Places | None
    grids: dict[Lattice, dict[str, _Series]] = field(default_factory=dict)
    wind_aloft: bool = False
    _kept: int = 0

    def add(self, name: str, message: Any) -> None:
        fit = misfit(name, message)
        if fit is None:
            self.wind_aloft |= name == "wind_east_mps"
            return
        run_s, window_s = _times_s(message)
        totals = message["stepType"] == "accum"
        if name == "ghi_j_m2":
            # ECMWF's GRIB 1 does not mark its totals as such.
            name, window_s, totals = "ghi_w_m2", (run_s, window_s[1]), True
        whole = _lattice(message, self.path)
        found = self.grids.setdefault(whole, {})
        if name in found and fit > found[name].misfit:
            return
        part, values = _cut(_values(message, whole), whole, self.around)
        if name not in found or fit < found[name].misfit:
            found[name] = _Series(part, fit, totals)
        # Where downloads were joined into one file, the newest run counts.
        if run_s > found[name].runs_s.get(window_s, -math.inf):
            found[name].values[window_s], found[name].runs_s[window_s] = values, run_s
        self._kept += values.size
        if self._kept > MOST_KEPT_VALUES or len(self.grids) > _MOST_GRIDS:
            mend = "Download a smaller area or fewer times" if self.around else "Name a route or a place"
            raise InputError("it holds too much to keep", file=self.path, mend=mend)


def read_grib(path: Path, around: Places | None) -> list[Source]:
    """Return the weather near some places, or all of it: a source for each grid, the finest first."""
    try:
        import pygrib
    except ImportError as error:
        mend = "Install the grib extra: in Sunhelm's folder and environment, run pip install '.[grib]'"
        raise InputError("reading GRIB needs pygrib", file=path, mend=mend) from error

    messages, harvest = Messages(path), _Harvest(path, around)
    try:
        for code, data in messages:
            if variable := variable_of(code):
                # A damaged scale gives infinities, which are flagged later as implausible.
                with np.errstate(over="ignore"):
                    harvest.add(variable, pygrib.fromstring(data))
    except InputError:
        raise
    except (*UNPACKING_ERRORS, KeyError, TypeError, OverflowError) as error:
        raise InputError("the GRIB file is damaged", file=path, mend=_AGAIN) from error

    name, sources, notices = plain(path.name), [], []
    held: set[str] = set()
    for whole in sorted(harvest.grids, key=lambda grid: grid.lat_step_deg):
        found = harvest.grids.pop(whole)
        run_s = max(run_s for series in found.values() for run_s in series.runs_s.values())
        if fields := _fields(found):
            held |= {VARIABLES[variable][0] for variable in fields}
            sources.append(checked(Source(name, "grib", fields, run_s, area=whole.area)))
    if not sources:
        if messages.broken:
            raise InputError("it is cut short or damaged", file=path, mend=_AGAIN)
        mend = "Ask for wind at 10 m, cloud, radiation, waves or currents"
        raise InputError("it has no weather at the surface", file=path, mend=mend)

    if messages.broken:
        message = f"{name} is cut short or damaged; only its whole messages are used."
        notices.append(Notice("forecast_cut_short", message))
    if harvest.wind_aloft and "wind" not in held:
        message = f"{name} has wind only aloft, which is not used. Ask for wind at 10 m."
        notices.append(Notice("no_surface_wind", message))
    if lost := held - {origin.quantity for source in sources for origin in source.origins}:
        message = f"{name} has no values of {' or '.join(sorted(lost))} near here: it has land, or no grid."
        notices.append(Notice("forecast_gaps", message))
    return [replace(sources[0], notices=(*notices, *sources[0].notices)), *sources[1:]]


def _times_s(message: Any) -> tuple[float, tuple[float, float]]:
    """Return the model run's time, and the start and end of the time that the message speaks for."""

    def moment_s(date: int, clock: int) -> float:
        return datetime(
            date // 10_000, date // 100 % 100, date % 100, clock // 100, clock % 100, tzinfo=UTC
        ).timestamp()

    run_s, end_s = (
        moment_s(message["dataDate"], message["dataTime"]),
        moment_s(message["validityDate"], message["validityTime"]),
    )
    if message["stepType"] not in ("avg", "accum"):
        return run_s, (end_s, end_s)
    first, last = (float(re.sub("[a-zA-Z]", "", str(message[key]))) for key in ("startStep", "endStep"))
    return run_s, (run_s + (end_s - run_s) * first / last if last else end_s, end_s)


def _lattice(message: Any, path: Path) -> Lattice:
    """Return a message's grid, from its corners and counts: stored steps are rounded, or have a stray bit."""
    if message["gridType"] != "regular_ll":
        problem = f"its grid ({message['gridType']}) is not a regular one of latitude and longitude"
        raise InputError(problem, file=path, mend="Download the forecast on such a grid")
    rows, columns = message["Nj"], message["Ni"]
    if max(rows * columns, message["numberOfValues"]) > MOST_GRID_POINTS or min(rows, columns) < 2:
        problem = f"its grid of {columns} by {rows} points is too large or too small"
        raise InputError(problem, file=path, mend="Download another area")
    lat, lon = (
        [message[f"{axis}Of{end}GridPointInDegrees"] for end in ("First", "Last")]
        for axis in ("latitude", "longitude")
    )
    west_deg, east_deg = lon[::-1] if message["iScansNegatively"] else lon
    if not -90.01 <= min(lat) < max(lat) <= 90.01:
        raise ValueError
    lon_step_deg = ((east_deg - west_deg) % 360.0 or 360.0) / (columns - 1)
    # A global grid may give its first column again.
    columns -= (columns - 1) * lon_step_deg > 359.999
    return Lattice(min(lat), west_deg, abs(lat[1] - lat[0]) / (rows - 1), lon_step_deg, rows, columns)


def _values(message: Any, whole: Lattice) -> FloatArray:
    """Return a message's values from south to north and west to east, with land as NaN."""
    values: FloatArray = np.ma.filled(message.values, np.nan).reshape(whole.rows, -1)
    if message["iScansNegatively"]:
        values = values[:, ::-1]
    if message["latitudeOfFirstGridPointInDegrees"] > message["latitudeOfLastGridPointInDegrees"]:
        values = values[::-1]
    return values[:, : whole.columns]


def _cut(values: FloatArray, whole: Lattice, around: Places | None) -> tuple[Lattice, FloatArray]:
    """Return the part of a grid that is near some places, and its values."""
    rows, columns, lon_step_deg = whole.rows, whole.columns, whole.lon_step_deg
    if around is None:
        return whole, _with_shore(values.astype(np.float32)).ravel()

    row = (around.lat_deg - whole.south_deg) / whole.lat_step_deg
    east_deg = np.unwrap(around.lon_deg, period=360.0) - whole.west_deg
    middle_deg = 180.0 if whole.wraps else columns * lon_step_deg / 2.0
    column = (east_deg - 360.0 * np.round((east_deg.mean() - middle_deg) / 360.0)) / lon_step_deg
    kept_rows = _near(row, _MARGIN_DEG / whole.lat_step_deg, rows, wraps=False)
    kept_columns = _near(column, _MARGIN_DEG / lon_step_deg, columns, wraps=whole.wraps)
    south_deg, west_deg = (
        whole.south_deg + kept_rows[0] * whole.lat_step_deg,
        whole.west_deg + kept_columns[0] * lon_step_deg,
    )
    part = Lattice(south_deg, west_deg, whole.lat_step_deg, lon_step_deg, len(kept_rows), len(kept_columns))
    return part, _with_shore(values[np.ix_(kept_rows, kept_columns % columns)].astype(np.float32)).ravel()


def _near(positions: FloatArray, margin: float, count: int, *, wraps: bool) -> Any:
    first, last = math.floor(positions.min() - margin) - 1, math.ceil(positions.max() + margin) + 1
    if wraps:
        return np.arange(first, min(last + 1, first + count))
    return np.arange(min(max(first, 0), count - 2), max(min(last + 1, count), 2))


def _with_shore(values: FloatArray) -> FloatArray:
    """Give each land point beside the sea a neighbour's value, so that a coastal route is covered."""
    if not np.isnan(values).any():
        return values
    padded = np.pad(values, 1, constant_values=np.nan)
    for neighbours in (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]):
        values = np.where(np.isnan(values), neighbours, values)
    return values


def _fields(found: dict[str, _Series]) -> dict[str, Field]:
    fields = {name: _field(name, found.pop(name)) for name in list(found)}
    fields = {name: values for name, values in fields.items() if len(values.times_s)}

    def paired(*names: str) -> list[Field] | None:
        """Those fields, if all are there on one grid and one set of times."""
        parts = [fields[name] for name in names if name in fields]
        alike = all(
            p.spread == parts[0].spread and np.array_equal(p.times_s, parts[0].times_s) for p in parts
        )
        return parts if len(parts) == len(names) and alike else None

    def derive(like: Field, **columns: FloatArray) -> None:
        for name, values in variables(columns).items():
            fields.setdefault(name, Field(like.spread, like.times_s, values, like.ends_s))

    for flow, direction in (("wind", "wind_from_deg"), ("current", "current_to_deg")):
        if parts := paired(f"{flow}_speed_mps", direction):
            derive(parts[0], **{f"{flow}_kn": parts[0].values / MPS_PER_KN, direction: parts[1].values})
    # The direction may lack the first step, which the height has.
    if "wave_height_m" in fields and (parts := paired("wave_from_deg") or paired("wind_wave_from_deg")):
        for name, values in wave_direction(parts[0].values).items():
            fields[name] = replace(parts[0], values=values)
    if parts := paired("beam_w_m2", "dhi_w_m2"):
        derive(parts[0], ghi_w_m2=parts[0].values + parts[1].values)
    if parts := paired("cloud_share"):
        derive(parts[0], cloud_pct=100.0 * parts[0].values)
    return {
        name: values
        for name, values in fields.items()
        if not name.endswith(("_deg", "_share")) and name != "beam_w_m2"
    }


def _field(name: str, series: _Series) -> Field:
    windows_s = sorted(series.values, key=lambda window_s: window_s[::-1])
    values = np.array([series.values.pop(window_s) for window_s in windows_s])
    values -= 273.15 if name == "air_temp_c" else 0.0
    starts_s, ends_s = np.array(windows_s).T
    if np.all(starts_s == ends_s) and not series.totals:
        return Field(series.lattice, ends_s, values)

    # Windows that start together (0-3 h, 0-6 h) are unmixed into those that follow each other.
    totals = values if series.totals else values * (ends_s - starts_s).astype(np.float32)[:, None]
    nested = np.flatnonzero(starts_s[1:] == starts_s[:-1]) + 1
    totals[nested], starts_s[nested] = totals[nested] - totals[nested - 1], ends_s[nested - 1]
    usable = (ends_s > starts_s) & (starts_s >= np.append(-np.inf, ends_s[:-1]))
    means = totals[usable] / (ends_s - starts_s).astype(np.float32)[usable, None]
    highest = {"cloud_pct": 100.0, "cloud_share": 1.0}.get(name)
    # Rounding in the two totals can leave their difference a little out of range.
    means = np.clip(means, 0.0, highest) if highest or name.endswith("_w_m2") else means
    return Field(series.lattice, starts_s[usable], means, ends_s[usable])
