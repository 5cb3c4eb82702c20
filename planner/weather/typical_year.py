"""Typical-year files (TMY3 and EPW), read by pvlib, for planning a season ahead."""

import io
import re
from datetime import UTC, datetime
from pathlib import PurePath

import numpy as np

from inputs.errors import InputError
from inputs.text import plain
from models.notice import Notice
from models.units import MPS_PER_KN, S_PER_H
from planner.weather.columns import MEANS, variables
from planner.weather.field import Field
from planner.weather.source import TYPICAL_YEAR, Source, checked
from planner.weather.spread import Points

_HOURS = 8760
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


def typical_year(text: str, file: object) -> Source:
    """Return the year, which then serves for any year."""
    from pvlib import iotools

    try:
        read = iotools.read_epw if text.startswith("LOCATION,") else iotools.read_tmy3
        frame, site = read(io.StringIO(text))
        if len(frame) == _HOURS + 24:
            frame = frame[~((frame.index.month == 2) & (frame.index.day == 29))]
        given = {column: frame[name].to_numpy(dtype=float) for column, (name, _, _) in _COLUMNS.items()}
        spread, offset_h = (
            Points(np.array([float(site["latitude"])]), np.array([float(site["longitude"])])),
            float(site["TZ"]),
        )
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError("the typical-year file is damaged", file=file, mend="Download it again") from error
    if len(frame) != _HOURS:
        raise InputError(f"it has {len(frame)} hours, not a whole year", file=file, mend="Download it again")

    # Two years end to end, so that a voyage can run through the new year. Each row ends its hour.
    ends_s = (
        datetime(TYPICAL_YEAR, 1, 1, tzinfo=UTC).timestamp()
        + (np.arange(1, 2 * _HOURS + 1) - offset_h) * S_PER_H
    )
    columns = {
        column: np.tile(
            np.where((values >= _COLUMNS[column][2]) | (values < -900), np.nan, values) * _COLUMNS[column][1],
            2,
        )[:, None]
        for column, values in given.items()
    }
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
