"""Foreign values into columns of the log table, and the user's own rules for that."""

import difflib
import math
from datetime import UTC, datetime
from typing import Literal

from pydantic import BaseModel, Field, field_validator

from telemetry.readings import COLUMNS


def as_number(value: object) -> float | None:
    """Return a JSON value as a finite number, or None if it is not one."""
    if not isinstance(value, int | float | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def as_unix_time_s(value: object) -> float | None:
    """Return an ISO 8601 time, or Unix seconds or milliseconds, as Unix seconds. No offset means UTC."""
    if (number := as_number(value)) is not None:
        return number / 1000.0 if number > 1e11 else number
    try:
        time = datetime.fromisoformat(str(value))
        return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        return None


def known_column(column: str) -> str:
    """Return a column's name, or raise ValueError with the likely one."""
    if column not in COLUMNS:
        close = difflib.get_close_matches(column, COLUMNS, n=1)
        hint = f"did you mean '{close[0]}'?" if close else f"use one of {', '.join(COLUMNS)}"
        raise ValueError(f"'{column[:40]}' is not a column; {hint}")
    return column


class Mapped(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    """column = sign * scale * value + offset."""

    column: str
    path: str = Field(default="", description="A Signal K or Venus path, an XDR name, or keys into JSON.")
    topic: str = Field(default="", description="For an `mqtt` source: the topic, wildcards allowed.")
    scale: float = 1.0
    sign: Literal[1, -1] = 1
    offset: float = 0.0
    part: str = Field(default="", description="Values of different parts, such as two motors, are summed.")

    @field_validator("column")
    @classmethod
    def _known(cls, column: str) -> str:
        return known_column(column)

    def convert(self, value: object) -> float | None:
        """Return the value in the column's unit; anything but a number is unknown."""
        number = as_number(value)
        return None if number is None else self.sign * self.scale * number + self.offset
