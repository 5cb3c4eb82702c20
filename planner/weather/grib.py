"""GRIB 1 and 2, through pygrib. Only the messages and the part of the grid that a route needs are kept."""

import bz2
import gzip
import math
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from inputs.errors import InputError
from inputs.text import MIB, plain, too_large
from models.arrays import FloatArray
from models.notice import Notice
from models.units import MPS_PER_KN
from planner.weather.columns import variables
from planner.weather.field import Field
from planner.weather.grib_codes import variable_of
from planner.weather.grid import Places
from planner.weather.source import Source, checked
from planner.weather.spread import Lattice

LIMIT_BYTES = 1024 * MIB
MOST_GRID_POINTS = 10_000_000
MOST_KEPT_VALUES = 30_000_000
#: Kept round the route: for refuges, and for a boat that strays.
_MARGIN_DEG = 1.5
_START = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)
_AGAIN = "Download it again"


def _opened(path: Path) -> Any:
    with path.open("rb") as stream:
        magic = stream.read(3)
    return (
        bz2.open(path)
        if magic == b"BZh"
        else gzip.open(path)
        if magic[:2] == b"\x1f\x8b"
        else path.open("rb")
    )


def is_grib(path: Path) -> bool:
    """Say whether a file, compressed or not, starts like GRIB."""
    try:
        with _opened(path) as stream:
            return bool(_START.search(stream.read(1024)))
    except (OSError, EOFError, zlib.error):
        return False


@dataclass
class _Series:
    """One variable's messages: values by start and end of their window, which are equal for an instant."""

    lattice: Lattice
    misfit: float
    values: dict[tuple[float, float], FloatArray] = field(default_factory=dict)
    totals: bool = False


def read_grib(path: Path, around: Places | None) -> Source:
    """Return the weather in a GRIB file near some places, or all of it."""
    try:
        import pygrib
    except ImportError as error:
        mend = "Install the grib extra: in Sunhelm's folder and environment, run pip install '.[grib]'"
        raise InputError("reading GRIB needs pygrib", file=path, mend=mend) from error

    found: dict[str, _Series] = {}
    runs_s: set[float] = set()
    kept, aloft = 0, False
    try:
        with _unpacked(path) as plain_path, pygrib.open(str(plain_path)) as messages:
            whole = _ends_whole(plain_path)
            for message in messages:
                variable = variable_of(message)
                aloft |= variable is None and message["shortName"] == "u"
                if variable is None or variable[1] > (
                    found[variable[0]].misfit if variable[0] in found else math.inf
                ):
                    continue
                run_s, window_s = _times_s(message)
                lattice, values = _cut(message, around, path)
                series = found.get(variable[0])
                if series is None or variable[1] < series.misfit:
                    series = found[variable[0]] = _Series(
                        lattice, variable[1], totals=message["stepType"] == "accum"
                    )
                if series.lattice == lattice:
                    series.values.setdefault(window_s, values)
                    runs_s.add(run_s)
                if (kept := kept + values.size) > MOST_KEPT_VALUES:
                    raise InputError(
                        "it holds too much for this area",
                        file=path,
                        mend="Download a smaller area or fewer times",
                    )
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, KeyError, zlib.error) as error:
        raise InputError("the GRIB file is damaged", file=path, mend=_AGAIN) from error

    name = plain(path.name)
    notices = (
        []
        if whole
        else [Notice("forecast_cut_short", f"{name} is cut short; only its whole messages are used.")]
    )
    if aloft and "wind_east_mps" not in found:
        notices.append(
            Notice("no_surface_wind", f"{name} has wind only aloft, which is not used. Ask for wind at 10 m.")
        )
    if not found:
        mend = "Ask for wind at 10 m, cloud, radiation, waves or currents" if whole else _AGAIN
        raise InputError(
            "it has no weather at the surface" if whole else "it is cut short", file=path, mend=mend
        )
    return checked(Source(name, "grib", _fields(found), max(runs_s), notices=tuple(notices)))


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    if path.stat().st_size > LIMIT_BYTES:
        raise too_large(path, LIMIT_BYTES)
    with _opened(path) as stream:
        if not isinstance(stream, bz2.BZ2File | gzip.GzipFile):
            yield path
            return
        # GRIB is packed already, so a file that swells a hundredfold is no forecast.
        limit_bytes = min(LIMIT_BYTES, 100 * path.stat().st_size + 16 * MIB)
        with tempfile.NamedTemporaryFile(suffix=".grb") as copy:
            while chunk := stream.read(MIB):
                if copy.tell() + copy.write(chunk) > limit_bytes:
                    raise too_large(path, limit_bytes)
            copy.flush()
            yield Path(copy.name)


def _ends_whole(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 512, 0))
        return b"7777" in stream.read()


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


def _cut(message: Any, around: Places | None, path: Path) -> tuple[Lattice, FloatArray]:
    """Return a message's values near some places, from south to north and west to east, with land as NaN."""
    if message["gridType"] != "regular_ll" or message["jPointsAreConsecutive"]:
        problem = f"its grid ({message['gridType']}) is not a regular one by rows of latitude"
        raise InputError(
            problem, file=path, mend="Download the forecast on a regular latitude-longitude grid"
        )
    rows, columns = message["Nj"], message["Ni"]
    if rows * columns > MOST_GRID_POINTS or min(rows, columns) < 2:
        raise InputError(
            f"its grid of {columns} by {rows} points is too large or too small",
            file=path,
            mend="Download another area",
        )
    # The axes come from the corners and the counts: stored steps are rounded, or carry a stray sign bit.
    lat, lon = (
        [message[f"{axis}Of{end}GridPointInDegrees"] for end in ("First", "Last")]
        for axis in ("latitude", "longitude")
    )
    values = np.ma.filled(message.values, np.nan).reshape(rows, columns)
    if message["iScansNegatively"]:
        values, lon = values[:, ::-1], lon[::-1]
    if lat[0] > lat[1]:
        values, lat = values[::-1], lat[::-1]
    lon_step_deg = ((lon[1] - lon[0]) % 360.0 or 360.0) / (columns - 1)
    if (columns - 1) * lon_step_deg > 359.999:
        values, columns = values[:, :-1], columns - 1
    whole = Lattice(lat[0], lon[0], (lat[1] - lat[0]) / (rows - 1), lon_step_deg, rows, columns)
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
    padded = np.pad(values, 1, constant_values=np.nan)
    for neighbours in (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]):
        values = np.where(np.isnan(values), neighbours, values)
    return values


def _fields(found: dict[str, _Series]) -> dict[str, Field]:
    fields = {name: _field(name, series) for name, series in found.items() if series.values}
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
    if parts := paired("wave_height_m", "wave_from_deg") or paired("wave_height_m", "wind_wave_from_deg"):
        derive(parts[0], wave_height_m=parts[0].values, wave_from_deg=parts[1].values)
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
    values = np.array([series.values[window_s] for window_s in windows_s]) - (
        273.15 if name == "air_temp_c" else 0.0
    )
    starts_s, ends_s = np.array(windows_s).T
    if np.all(starts_s == ends_s):
        if not name.endswith("_w_m2"):
            return Field(series.lattice, ends_s, values)
        return Field(series.lattice, ends_s[:-1], (values[:-1] + values[1:]) / 2.0, ends_s[1:])

    # Windows that start together (0-3 h, 0-6 h) are unmixed into those that follow each other.
    totals = values.astype(float) * (1.0 if series.totals else (ends_s - starts_s)[:, None])
    nested = np.flatnonzero(starts_s[1:] == starts_s[:-1]) + 1
    totals[nested], starts_s[nested] = totals[nested] - totals[nested - 1], ends_s[nested - 1]
    usable = (ends_s > starts_s) & (starts_s >= np.append(-np.inf, ends_s[:-1]))
    means = totals[usable] / (ends_s - starts_s)[usable, None]
    highest = {"cloud_pct": 100.0, "cloud_share": 1.0}.get(name)
    # Rounding in the two totals can leave their difference a little out of range.
    means = np.clip(means, 0.0, highest) if highest or name.endswith("_w_m2") else means
    return Field(series.lattice, starts_s[usable], means, ends_s[usable])
