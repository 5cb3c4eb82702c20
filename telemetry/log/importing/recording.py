"""What any reader makes of a file, and what the user may tell it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo

import numpy as np

from models.arrays import FloatArray
from models.notice import Notice
from telemetry.log.series import Series
from telemetry.readings import RANGES


@dataclass(frozen=True)
class ImportOptions:
    """The flags of `sunhelm log import`."""

    #: Such as "motor_w=Power:kW". See `mapping.Rule`.
    maps: Sequence[str] = ()
    #: Values that hold throughout, such as the position of a fixed panel.
    constants: Mapping[str, float] = field(default_factory=dict)
    #: For times written without an offset.
    zone: tzinfo = UTC
    #: For dates such as 01/02/2027, which could be read either way.
    day_first: bool | None = None
    #: The UTC day of the first reading, for a log with no date or a wrong one.
    day: date | None = None
    #: The time of the first row, for a log that only counts seconds.
    start: datetime | None = None
    #: The Signal K id of the battery bank.
    battery: str | None = None


@dataclass(frozen=True)
class Recording:
    """A file's readings. Where they are not `dated`, times count from midnight or from the logger's start."""

    kind: str
    series: Series
    accepted: int
    rejected: int
    #: The last value of each quantity, whether or not it had a time.
    last: Mapping[str, float | None]
    dated: bool = True
    name: str | None = None
    notices: tuple[Notice, ...] = ()


def within_range(name: str, values: FloatArray) -> FloatArray:
    """Return a column with its impossible values made unknown."""
    low, high = RANGES[name]
    values = np.where((values >= low) & (values <= high), values, np.nan)
    return values % 360.0 if name == "apparent_wind_deg" else values


def last_values(series: Series) -> dict[str, float | None]:
    """Return the last known value of each column."""
    return {name: float(values[np.isfinite(values)][-1]) for name, values in series.columns.items()}
