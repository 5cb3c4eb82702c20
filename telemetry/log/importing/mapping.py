"""The `--map` flag: which foreign column or path is which of the log's, and in what unit."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from inputs.errors import InputError
from inputs.units import FAMILIES, Conversion, key, split_name
from telemetry.readings import COLUMNS

_FORM = "Write it like 'sog_kn=GPS speed:km/h'"
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}


def _units(column: str) -> Mapping[str, Conversion]:
    if column == "time":
        return {unit: Conversion(scale) for unit, scale in _SECONDS.items()}
    if column.endswith("_rpm"):
        return {"rpm": Conversion(1.0), "hz": Conversion(60.0)}
    return FAMILIES.get("deg" if column in ("lat", "lon") else split_name(column)[1] or "", {})


def unit_in_heading(column: str, heading: str) -> Conversion | None:
    """Return the conversion from the unit that a heading such as 'Power (kW)' ends in, if it names one."""
    units, whole = _units(column), key(heading)
    return next(
        (units[unit] for unit in sorted(units, key=len, reverse=True) if whole.endswith(f"_{unit}")), None
    )


def check_column(column: str, *, flag: str, also: Collection[str] = ()) -> None:
    """Refuse a name that is not one of the log's columns."""
    if column not in (known := (*also, *COLUMNS)):
        close = difflib.get_close_matches(column, known, n=1)
        mend = (
            f"Did you mean '{close[0]}'?" if close else f"Put one of these before the '=': {', '.join(known)}"
        )
        raise InputError(f"'{column}' is not a column of the log", place=flag, mend=mend)


@dataclass(frozen=True, slots=True)
class Rule:
    """`COLUMN=[-]SOURCE[:UNIT]`. UNIT may be a plain factor. In a table, SOURCE may be `A+B` or `A*B`."""

    column: str
    source: str
    scale: float = 1.0
    offset: float = 0.0
    has_unit: bool = False

    @classmethod
    def parse(cls, text: str, headers: Collection[str] = ()) -> "Rule":
        """Read one flag. A source that is one of `headers` is taken as it stands, colons and all."""
        column, _, source = (part.strip() for part in text.partition("="))
        if not source:
            raise InputError(f"'{text}' names no source", place="--map", mend=_FORM)
        check_column(column, flag="--map", also=["time"])
        if source in headers:
            return cls(column, source)
        sign = -1.0 if source.startswith("-") else 1.0
        source = source.removeprefix("-").strip()
        name, colon, unit = source.rpartition(":")
        if not colon or source in headers:
            return cls(column, source, sign)
        scale, offset = _units(column).get(key(unit)) or Conversion(_factor(column, unit))
        return cls(column, name.strip(), sign * scale, offset, has_unit=True)


def _factor(column: str, text: str) -> float:
    try:
        if math.isfinite(factor := float(text)) and factor:
            return factor
    except ValueError:
        pass
    spellings = {conversion: unit for unit, conversion in reversed([*_units(column).items()])}
    units = "".join(f"{unit.replace('_', '/')}, " for unit in sorted(spellings.values()))
    raise InputError(
        f"'{text}' is not a unit of {column}", place="--map", mend=f"Use {units}a plain factor, or nothing"
    )
