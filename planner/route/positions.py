"""Positions as people type them: decimal degrees, or degrees with minutes and seconds."""

import re

from inputs.errors import InputError
from inputs.numbers import tidy
from inputs.text import plain
from planner.route.geometry import wrapped_deg
from planner.route.model import Waypoint

_PART = r"\d+(?:[.,]\d*)?"
_MARKS = r"""[\s°:'′’"″”]*"""
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[+-])?\s*(?P<d>{_PART}|\.\d+)(?![\d.,]){_MARKS}"
    rf"(?:(?:(?<=\d)-)?(?P<m>{_PART})(?![\d.,]){_MARKS}(?:(?P<s>{_PART}){_MARKS})?)?(?P<after>[NSEW])?"
)
_DECIMAL = re.compile(r"[+-]?\d+(?:\.\d*)?(?:E[+-]\d+)?")
_EXAMPLE = "Write it as 38.845,-0.5 or as 38°50.7'N 0°30.0'W"


def parse_angle_deg(text: str, *, latitude: bool) -> float:
    """Return a latitude or a longitude. Raises ValueError with the cause."""
    what, letters, limit = ("latitude", "NS", 90.0) if latitude else ("longitude", "EW", 360.0)
    cleaned = tidy(text).upper()
    if _DECIMAL.fullmatch(cleaned):
        value = float(cleaned)
    elif len(cleaned) > 60 or not (match := _ANGLE.fullmatch(cleaned)):
        raise ValueError(f"'{plain(text)}' is not a {what}")
    else:
        degrees, minutes, seconds = (float((match[part] or "0").replace(",", ".")) for part in "dms")
        letter = (match["before"] or "") + (match["after"] or "")
        split_fraction = (match["m"] and degrees % 1) or (match["s"] and minutes % 1)
        if len(letter) > 1 or letter not in letters or (letter and match["sign"]) or split_fraction:
            raise ValueError(f"'{plain(text)}' is not a {what}")
        if max(minutes, seconds) >= 60.0:
            raise ValueError(f"the {what} '{plain(text)}' has 60 or more minutes or seconds")
        # The sign is read apart from the degrees, so that -0 30 stays west.
        value = (degrees + minutes / 60.0 + seconds / 3600.0) * (
            -1.0 if match["sign"] == "-" or letter in ("S", "W") else 1.0
        )
    if not -min(limit, 180.0) <= value <= limit:
        raise ValueError(f"the {what} {plain(text)} is out of range")
    return value if value <= 180.0 else float(wrapped_deg(value))


def parse_position(text: str, *, place: str | None = None) -> Waypoint:
    """Return a typed position, latitude first, with an optional name in front: 'Denia=38.845,0.12'."""
    name, _, position = text.rpartition("=")
    position = position.strip().upper()
    lettered = re.fullmatch(r"([^NSEW]+[NS])[\s,;/]*(.+[EW])|([NS].+?)[\s,;/]*([EW].+)", position)
    halves = [half for half in lettered.groups() if half] if lettered else []
    for separator in () if halves else (r"[;/]", r",\s", ",", r"\s+"):
        halves = re.split(separator, position)
        # In '50,5 -1' the comma is a decimal mark: what follows it is no longitude.
        if len(halves) == 2 and not re.search(r"\d\s+[+-]", halves[1]):
            break
    if len(halves) in (4, 6) and "," not in position:
        halves = [" ".join(halves[: len(halves) // 2]), " ".join(halves[len(halves) // 2 :])]
    try:
        if len(halves) != 2:
            raise ValueError(f"'{plain(text)}' is not a position")
        lat_deg, lon_deg = (
            parse_angle_deg(halves[0], latitude=True),
            parse_angle_deg(halves[1], latitude=False),
        )
    except ValueError as error:
        raise InputError(str(error), place=place, mend=_EXAMPLE) from error
    return Waypoint(plain(name), lat_deg, lon_deg)
