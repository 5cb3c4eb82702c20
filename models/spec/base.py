"""What all sections of a boat file share: strict numbers, and checks on tables."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, Strict

#: Strict, so that `true` or "12 kW" is refused instead of being read as a number.
Number = Annotated[float, Strict()]
Count = Annotated[int, Strict()]
Positive = Annotated[Number, Field(gt=0, le=1e9)]
NotNegative = Annotated[Number, Field(ge=0, le=1e9)]
Percent = Annotated[Number, Field(ge=0, le=100)]
#: The floor catches a fraction written where a percentage belongs.
Efficiency = Annotated[Number, Field(ge=5, le=100)]
Factor = Annotated[Number, Field(ge=0.1, le=10)]
Knots = Annotated[Number, Field(ge=0.1, le=80)]
TableKnots = Annotated[Number, Field(ge=0, le=80)]
Metres = Annotated[Number, Field(ge=0.01, le=200)]
Watts = Annotated[Number, Field(ge=1, le=2e7)]
Minutes = Annotated[Number, Field(ge=0, le=720)]


def _check_name(name: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise ValueError("the name has a line break or a control character in it. Use plain text on one line")
    return name


Name = Annotated[str, Field(max_length=200), AfterValidator(_check_name)]


class Section(BaseModel):
    """One table of a boat file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def check_rising(key: str, values: Sequence[float]) -> None:
    """Refuse a column that is out of order."""
    for before, after in pairwise(values):
        if after <= before:
            raise ValueError(
                f"{key} is out of order: {after:g} follows {before:g}. "
                "Each value must be greater than the one before"
            )


def check_columns(**columns: Sequence[object]) -> None:
    """Refuse columns of one table that differ in length."""
    (first_key, first), *others = columns.items()
    for key, values in others:
        if len(values) != len(first):
            raise ValueError(
                f"{first_key} has {len(first)} values but {key} has {len(values)}. Give one for each"
            )


def check_grid(key: str, grid: Sequence[Sequence[float]], **axes: Sequence[float]) -> None:
    """Refuse a grid that does not match its two axes, of which the first runs down the rows."""
    (row_key, rows), (column_key, columns) = axes.items()
    check_rising(row_key, rows)
    check_rising(column_key, columns)
    if len(grid) != len(rows) or any(len(row) != len(columns) for row in grid):
        raise ValueError(
            f"{key} has the wrong shape. Give {len(rows)} rows, one for each {row_key}, "
            f"of {len(columns)} values, one for each {column_key}"
        )


def check_reserve(reserve_pct: float) -> float:
    """Refuse a reserve that looks like a fraction: it would leave the boat with next to none."""
    if 0 < reserve_pct < 1:
        raise ValueError(f"{reserve_pct:g} looks like a fraction. Write {100 * reserve_pct:g}, in per cent")
    return reserve_pct
