"""Speeds in knots, km/h or mph, as they are typed and shown."""

import re

from inputs.errors import InputError
from inputs.units import FAMILIES, key
from models.units import MPS_PER_KMH, MPS_PER_KN, MPS_PER_MPH

MPS_PER_UNIT = {"kn": MPS_PER_KN, "km/h": MPS_PER_KMH, "mph": MPS_PER_MPH}


def speed_unit(text: str, *, place: str = "--units") -> str:
    """Return 'kn', 'km/h' or 'mph' for any usual spelling of one."""
    conversion = FAMILIES["kn"].get(key(text))
    for unit, mps in MPS_PER_UNIT.items():
        if conversion and abs(conversion.scale * MPS_PER_KN - mps) < 1e-9:
            return unit
    raise InputError(f"'{text}' is not a unit for showing speed", place=place, mend="Use kn, km/h or mph")


def parse_speed(text: str, *, unit: str = "kn", place: str | None = None) -> float:
    """Return a typed speed, such as '5', '4,5 kn' or '9 km/h', in m/s. A bare number is in `unit`."""
    match = re.fullmatch(r"\s*(\d+(?:[.,]\d*)?|[.,]\d+)\s*(.*)", text)
    conversion = match and FAMILIES["kn"].get(key(match[2] or unit))
    if not match or not conversion:
        raise InputError(f"'{text}' is not a speed", place=place, mend="Write it as 5, 5kn, 9km/h or 6mph")
    return float(match[1].replace(",", ".")) * conversion.scale * MPS_PER_KN


def show_speed(speed_mps: float, unit: str = "kn") -> str:
    """Return, say, '4.5 kn'."""
    return f"{speed_mps / MPS_PER_UNIT[unit]:.1f} {unit}"
