"""Typical-year files (TMY3 and EPW), read by pvlib, for planning a season ahead."""

import io
import re
from datetime import UTC, datetime
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from inputs.errors import InputError
from inputs.text import plain
from models.arrays import FloatArray
from models.notice import Notice
from models.units import MPS_PER_KN, S_PER_H
from planner.weather.columns import MEANS, variables
from planner.weather.field import Field
from planner.weather.source import TYPICAL_YEAR, Source, checked
from planner.weather.spread import Points

HOURS_PER_YEAR = 8760
_FEBRUARY_29 = slice(59 * 24, 60 * 24)
#: pvlib's name for each column, its scale, and the value from which it means "missing".
_COLUMNS = {
    "ghi_w_m2": ("ghi", 1.0, 9999),
    "dni_w_m2": ("dni", 1.0, 9999),
    "dhi_w_m2": ("dhi", 1.0, 9999),
    "air_temp_c": ("temp_air", 1.0, 99.9),
    "wind_kn": ("wind_speed", 1.0 / MPS_PER_KN, 99.9),
    "wind_from_deg": ("wind_direction", 1.0, 999),
}


def is_typical_year(text: str) -> bool:
    """Say whether a text starts like a TMY3 or EPW file."""
    return text.startswith("LOCATION,") or bool(re.match(r"[^\n]*\nDate \(MM/DD/YYYY\),", text[:400]))


class Year(NamedTuple):
    """A year's hours from local midnight on 1 January, under the weather table's names. NaN is missing."""

    lat_deg: float
    lon_deg: float
    utc_offset_h: float
    columns: dict[str, FloatArray]


def read_year(text: str, file: object) -> Year:
    """Return the year in a TMY3 or EPW file, without any 29 February."""
    from pvlib import iotools

    mend = "Give an hourly EPW or TMY3 file of a whole year, such as PVGIS makes for any place"
    try:
        read = iotools.read_epw if text.startswith("LOCATION,") else iotools.read_tmy3
        frame, site = read(io.StringIO(text))
        given = frame[[name for name, _, _ in _COLUMNS.values()]].to_numpy(dtype=float)
        place = float(site["latitude"]), float(site["longitude"]), float(site["TZ"])
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise InputError("this is not a weather year that can be read", file=file, mend=mend) from error
    if len(given) == HOURS_PER_YEAR + 24:
        given = np.delete(given, _FEBRUARY_29, axis=0)
    if len(given) != HOURS_PER_YEAR:
        raise InputError(f"it has {len(given)} hours, not {HOURS_PER_YEAR}", file=file, mend=mend)
    columns: dict[str, FloatArray] = {
        column: np.where((values >= missing) | (values < -900), np.nan, values) * scale
        for (column, (_, scale, missing)), values in zip(_COLUMNS.items(), given.T, strict=True)
    }
    return Year(*place, columns)


def typical_year(text: str, file: object) -> Source:
    """Return the year as a source, which then serves for any year."""
    year = read_year(text, file)
    spread = Points(np.array([year.lat_deg]), np.array([year.lon_deg]))
    # Two years end to end, so that a voyage can run through the new year. Each row ends its hour.
    ends_s = (
        datetime(TYPICAL_YEAR, 1, 1, tzinfo=UTC).timestamp()
        + (np.arange(1, 2 * HOURS_PER_YEAR + 1) - year.utc_offset_h) * S_PER_H
    )
    columns = {column: np.tile(values, 2)[:, None] for column, values in year.columns.items()}
    fields = {
        name: Field(spread, ends_s - S_PER_H, values, ends_s)
        if name in MEANS
        else Field(spread, ends_s, values)
        for name, values in variables(columns).items()
    }
    name = plain(PurePath(str(file)).name)
    notice = Notice(
        "typical_year", f"{name} is a typical year, not a forecast: the real days will differ widely."
    )
    return checked(Source(name, "typical-year", fields, notices=(notice,), typical_year=True))
