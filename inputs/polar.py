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
_SAME_KN = 0.2
_DEEP_DEG = [float(angle) for angle in range(95, 181, 5)]
_OTHER_UNIT = re.compile(r"(?i)(?<![a-z])(m/s|km/h|kmh|kph|mph)(?![a-z])")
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
        """Return the speed on either tack. It fades away in light air, and never rises past the table."""
        off_wind_deg = abs((angle_deg + 180.0) % 360.0 - 180.0)
        by_wind_kn = [np.interp(off_wind_deg, self.angle_deg, column, left=0.0) for column in self.speed_kn.T]
        return float(np.interp(wind_kn, np.append(0.0, self.wind_kn), [0.0, *by_wind_kn]))


def looks_like_polar(text: str) -> bool:
    """Say whether the start of a text is that of a polar's table."""
    lines = [line.strip() for line in text.split("\n")[:40] if line.strip() and line.strip()[0] not in "#!"]
    # A spreadsheet leaves the corner empty, and Expedition has no header: only long rows of numbers.
    counts = [len(re.findall(r"\d[\d.]*", line)) for line in lines if re.match(r'"?\d', line)]
    pairs = bool(lines) and len(counts) >= len(lines) - 1 and max(counts, default=0) >= 5
    return (
        any(_CORNER.match(line) for line in lines[:8])
        or bool(re.match(r"[\t;,] *\d[\d.,]*[\t;,] *\d", text.lstrip("\n")))
        or (pairs and not re.match(r"\W*[a-zA-Z].*[,;\t]", lines[0]))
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
        message = f"The polar {path} has only zeros for {', '.join(named)} kn of wind"
        notices.append(Notice("polar_column_of_zeros", f"{message}; its neighbours are used there."))
    winds = [wind for wind in sorted(curves) if wind > 0 and curves[wind] and wind not in holes]
    angles = sorted({min(a, 360 - a) for wind in winds for a, kn in curves[wind].items() if kn > 0})
    angles += [deeper for deeper in _DEEP_DEG if deeper > angles[-1]]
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
    for number, line in lines:
        if unit := _OTHER_UNIT.search(line):
            problem = f"it has speeds in {unit[0]}"
            raise InputError(problem, file=path, place=f"line {number}", mend="Give all speeds in knots")
    # Commas separate only where nothing else does; otherwise they are decimal marks.
    commas = not any(re.search(r"[\t;]|\d +\d", line) for _, line in lines)
    rows = [_Row(path, number, _cells(line, commas=commas)) for number, line in lines]
    if header is None:
        return _pairs(rows)
    # Between spaces, a blank cell leaves no trace, and the cells after it would shift.
    return _grid(rows, whole_rows=not commas and not any(re.search(r"[\t;]", line) for _, line in lines))


@dataclass(frozen=True)
class _Row:
    file: object
    line: int
    cells: list[str]

    def error(self, problem: str, mend: str = _LAYOUTS) -> InputError:
        return InputError(problem, file=self.file, place=f"line {self.line}", mend=mend)

    def numbers(self, first: int = 0) -> list[float]:
        try:
            return [
                math.nan if cell.lower() in BLANKS else number_and_unit(cell, "," if "," in cell else ".")[0]
                for cell in self.cells[first:]
            ]
        except ValueError as error:
            raise self.error(f"'{plain(str(error))}' is not a number") from error


def _pairs(rows: list[_Row]) -> _Curves:
    curves: _Curves = {}
    for row in rows:
        wind_kn, *pairs = row.numbers()
        if len(pairs) % 2 or len(pairs) < 4:
            raise row.error("it is not a wind speed and pairs of angle and speed")
        if wind_kn in curves:
            raise row.error(f"the wind speed {wind_kn:g} comes twice", "Remove one of the two")
        curves[wind_kn] = {
            a: kn for a, kn in zip(pairs[::2], pairs[1::2], strict=True) if not math.isnan(a + kn)
        }
    return curves


def _grid(rows: list[_Row], *, whole_rows: bool) -> _Curves:
    winds_kn = rows[0].numbers(1)
    curves: _Curves = {wind: {} for wind in winds_kn}
    if len(curves) < len(winds_kn) or any(map(math.isnan, winds_kn)):
        raise rows[0].error("a wind speed comes twice or is blank", "Check its separators and decimal marks")
    labelled: dict[tuple[bool, bool], list[float]] = {}
    for row in rows[1:]:
        label, count = row.cells[0].lower(), len(row.cells) - 1
        if row.cells == rows[0].cells:
            continue
        if count > len(winds_kn) or (whole_rows and 0 < count < len(winds_kn)):
            problem = f"the row has {count} speeds for {len(winds_kn)} wind speeds"
            raise row.error(problem, "Check its separators and decimal marks")
        if re.match(r"[a-z]", label):
            if re.search("vmg|twa|angle", label) and re.search("beat|up|run|down|gybe|jibe", label):
                labelled[bool(re.search("beat|up", label)), "vmg" in label] = row.numbers(1)
            continue
        angle_deg, *speeds_kn = row.numbers()
        for wind_kn, speed_kn in zip(winds_kn, speeds_kn, strict=False):
            # ORC's tables repeat an angle for each wind whose best it is, with zeros for the others.
            known_kn = curves[wind_kn].get(angle_deg)
            if known_kn and speed_kn > 0 and abs(speed_kn - known_kn) > _SAME_KN:
                raise row.error(f"the angle {angle_deg:g} comes twice, with other speeds", "Keep one table")
            if not known_kn and not math.isnan(speed_kn):
                curves[wind_kn][angle_deg] = speed_kn
    for beating in (True, False):
        _add_best(curves, winds_kn, labelled.get((beating, False), []), labelled.get((beating, True), []))
    if max(winds_kn, default=0.0) > 100.0 and rows[0].cells[0].lower().startswith("tws"):
        # The angles run across, and the wind speeds down.
        down = {wind for curve in curves.values() for wind in curve}
        return {wind: {a: curve[wind] for a, curve in curves.items() if wind in curve} for wind in down}
    return curves


def _cells(line: str, *, commas: bool) -> list[str]:
    line = re.sub(
        r"(?<=[A-Za-z]) +(?=[A-Za-z(/\\])|(?<=[/\\]) +|(?<=\d) +(?=[a-zA-Z°])",
        "",
        line.replace('"', "").strip(" "),
    )
    cells = re.split(r" *, *" if commas else r" *[\t;] *| +", line)
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells
