"""Reads a sailing polar: an OpenCPN or qtVlm grid, Expedition's pairs, or an ORC table.

Each layout becomes one curve of speed against angle for each wind speed. Blank cells are unknown, and
are filled only between known ones.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from inputs.documents import parse_json
from inputs.errors import InputError
from inputs.numbers import BLANKS, number_and_unit
from inputs.text import plain, read_text
from models.arrays import FloatArray
from models.notice import Notice

_MOST_WINDS, _MOST_ANGLES = 100, 400
_CORNER = re.compile(r"(?i)^\W*tw[as]")
_LAYOUTS = "Use an OpenCPN or qtVlm grid, Expedition's rows of pairs, or an ORC table"

#: Boat speed by true wind angle, for each true wind speed.
_Curves = dict[float, dict[float, float]]


@dataclass(frozen=True)
class Polar:
    """Boat speed by true wind angle (rows) and true wind speed (columns); 0 where the boat cannot sail."""

    wind_kn: FloatArray
    angle_deg: FloatArray
    speed_kn: FloatArray
    notices: tuple[Notice, ...] = ()

    def speed_at_kn(self, angle_deg: float, wind_kn: float) -> float:
        """Return the speed on either tack. It fades to nothing in light air, and never rises past the table."""
        off_wind_deg = abs((angle_deg + 180.0) % 360.0 - 180.0)
        by_wind_kn = [np.interp(off_wind_deg, self.angle_deg, column, left=0.0) for column in self.speed_kn.T]
        return float(np.interp(wind_kn, np.append(0.0, self.wind_kn), [0.0, *by_wind_kn]))


def looks_like_polar(text: str) -> bool:
    """Say whether the start of a text is a polar's."""
    lines = [line.strip() for line in text.split("\n")[:40] if line.strip() and line.strip()[0] not in "#!"]
    pairs = bool(lines) and all(
        re.fullmatch(r"[\d.,]+([\s;,]+[\d.,]+){6,}[\s;,]*", line) for line in lines[-4:-1] or lines
    )
    return (
        '"vpp"' in text
        or any(_CORNER.match(line) for line in lines[:8])
        or (pairs and not re.search("[a-zA-Z]{3}.*[,;\t]", lines[0]))
    )


def read_polar(path: str | Path) -> Polar:
    """Return the polar in a file."""
    text = read_text(path)
    curves = _orc(parse_json(text, file=path), path) if text.lstrip().startswith("{") else _table(text, path)
    for wind_kn, curve in curves.items():
        if not (
            0 <= wind_kn <= 100 and all(0 <= angle <= 360 and 0 <= kn <= 80 for angle, kn in curve.items())
        ):
            mend = "Give wind to 100 kn, angles to 180° and boat speeds to 80 kn"
            raise InputError("a value is out of range", file=path, place=f"wind {wind_kn:g} kn", mend=mend)
    sailing = sorted(wind for wind, curve in curves.items() if wind > 0 and any(curve.values()))
    if not sailing:
        raise InputError("it has no boat speeds", file=path, mend=_LAYOUTS)
    # Zeros in a gale say that the boat does not sail; among good columns they are a hole in the table.
    holes = [wind for wind in sorted(curves) if 0 < wind < sailing[-1] and wind not in sailing]
    notices = []
    if named := [f"{wind:g}" for wind in holes if curves[wind]]:
        message = f"The polar {path} has only zeros for {', '.join(named)} kn of wind; its neighbours are used there."
        notices.append(Notice("polar_column_of_zeros", message))
    winds = [wind for wind in sorted(curves) if wind > 0 and curves[wind] and wind not in holes]
    angles = sorted({min(angle, 360 - angle) for wind in winds for angle in curves[wind]})
    if len(winds) > _MOST_WINDS or len(angles) > _MOST_ANGLES:
        raise InputError(
            f"it has more than {_MOST_WINDS} wind speeds or {_MOST_ANGLES} angles", file=path, mend="Thin it"
        )
    columns = [_column_kn(curves[wind], np.array(angles)) for wind in winds]
    return Polar(np.array(winds), np.array(angles), np.array(columns).T, tuple(notices))


def _column_kn(curve: dict[float, float], angles_deg: FloatArray) -> FloatArray:
    known_deg, known_kn = np.array(
        sorted({min(a, 360 - a): kn for a, kn in curve.items() if kn > 0}.items()) or [(0, 0)]
    ).T
    speed_kn = np.interp(angles_deg, known_deg, known_kn, left=0.0)
    # Deeper than the table goes, the boat gybes: it makes what the last angle makes to leeward.
    deeper = (angles_deg > known_deg[-1]) & (angles_deg > 90.0)
    gybing_kn = (
        known_kn[-1]
        * min(math.cos(math.radians(known_deg[-1])), 0.0)
        / np.cos(np.radians(angles_deg[deeper]))
    )
    speed_kn[angles_deg > known_deg[-1]] = 0.0
    speed_kn[deeper] = gybing_kn
    return np.asarray(speed_kn)


def _add_best(curves: _Curves, winds_kn: list[float], angles_deg: list[float], vmgs_kn: list[float]) -> None:
    for wind_kn, angle_deg, vmg_kn in zip(winds_kn, angles_deg, vmgs_kn, strict=False):
        if abs(cosine := math.cos(math.radians(angle_deg))) > 0.1 and not math.isnan(vmg_kn):
            curves[wind_kn].setdefault(angle_deg, abs(vmg_kn / cosine))


def _orc(document: Any, path: str | Path) -> _Curves:
    try:
        table = document.get("vpp", document)
        winds_kn = [float(wind) for wind in table["speeds"]]
        curves: _Curves = {wind: {} for wind in winds_kn}
        for angle in table["angles"]:
            for wind, speed in zip(winds_kn, table[f"{float(angle):g}"], strict=True):
                if speed is not None:
                    curves[wind][float(angle)] = float(speed)
        for side in ("beat", "run"):
            angles, vmgs = (
                [float(value) for value in table.get(f"{side}_{part}", [])] for part in ("angle", "vmg")
            )
            _add_best(curves, winds_kn, angles, vmgs)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError("it is JSON, but not an ORC speed table", file=path, mend=_LAYOUTS) from error
    return curves


def _table(text: str, path: str | Path) -> _Curves:
    lines = [(number, line.rstrip()) for number, line in enumerate(text.split("\n"), start=1)]
    lines = [
        (number, line)
        for number, line in lines
        if re.search(r"\d", line) and line.lstrip(' "')[0] not in "#!"
    ]
    header = next(
        (
            index
            for index, (_, line) in enumerate(lines[:8])
            if _CORNER.match(line) or re.match(r"[\t;,]\s*\"?\d", line)
        ),
        None,
    )
    first = next(
        (index for index, (_, line) in enumerate(lines) if re.match(r"\W*\d[\d.,]*\W+\d", line)), len(lines)
    )
    lines = lines[first if header is None else header :]
    # Commas separate only where nothing else does; otherwise they are decimal marks.
    commas = not any(re.search(r"[\t;]|\d +\d", line) for _, line in lines)
    rows = [(number, _cells(line, commas=commas)) for number, line in lines]

    def numbers(number: int, cells: list[str]) -> list[float]:
        try:
            return [
                math.nan if cell.lower() in BLANKS else number_and_unit(cell, "," if "," in cell else ".")[0]
                for cell in cells
            ]
        except ValueError as error:
            problem = f"'{plain(str(error))}' is not a number"
            raise InputError(problem, file=path, place=f"line {number}", mend=_LAYOUTS) from error

    curves: _Curves = {}
    if header is None:
        for number, cells in rows:
            wind_kn, *pairs = numbers(number, cells)
            if len(pairs) % 2 or len(pairs) < 4:
                raise InputError(
                    "it is not a wind speed and pairs of angle and speed",
                    file=path,
                    place=f"line {number}",
                    mend=_LAYOUTS,
                )
            curves[wind_kn] = {
                a: kn for a, kn in zip(pairs[::2], pairs[1::2], strict=True) if not math.isnan(a + kn)
            }
        return curves

    winds_kn = numbers(rows[0][0], rows[0][1][1:])
    curves = {wind: {} for wind in winds_kn}
    labelled: dict[tuple[bool, bool], list[float]] = {}
    for number, (label, *cells) in rows[1:]:
        if len(cells) > len(winds_kn):
            problem = f"the row has {len(cells)} speeds for {len(winds_kn)} wind speeds"
            raise InputError(
                problem, file=path, place=f"line {number}", mend="Check its separators and decimal marks"
            )
        if re.match(r"[A-Za-z]", label):
            labelled[bool(re.search("(?i)beat|up", label)), "vmg" in label.lower()] = numbers(number, cells)
            continue
        angle_deg, *speeds_kn = numbers(number, [label, *cells])
        for wind_kn, speed_kn in zip(winds_kn, speeds_kn, strict=False):
            if not math.isnan(speed_kn):
                curves[wind_kn][angle_deg] = speed_kn
    for beating in (True, False):
        _add_best(curves, winds_kn, labelled.get((beating, False), []), labelled.get((beating, True), []))
    return curves


def _cells(line: str, *, commas: bool) -> list[str]:
    line = re.sub(
        r"(?<=[A-Za-z]) +(?=[A-Za-z(/\\])|(?<=[/\\]) +|(?<=\d) +(?=[a-zA-Z°])",
        "",
        line.replace('"', "").strip(" "),
    )
    cells = re.split(r" *, *" if commas else r" *[\t;] *| +", line)
    while not cells[-1]:
        cells.pop()
    return cells
