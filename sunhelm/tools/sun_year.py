"""A typical year of hourly sun: one of the three that pvlib ships, or the user's EPW or TMY3 file."""

from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from inputs.errors import InputError
from inputs.text import read_text
from models.arrays import FloatArray
from models.units import MPS_PER_KN
from planner.weather.typical_year import read_year

#: File and title of each of pvlib's years.
SHIPPED_YEARS = {
    "sand-point": ("703165TY.csv", "Sand Point, Alaska"),
    "greensboro": ("723170TYA.CSV", "Greensboro, North Carolina"),
    "miami": ("12839.tm2", "Miami, Florida"),
}
_LIMIT_BYTES = 20_000_000


@dataclass(frozen=True, slots=True)
class SunYear:
    """Hourly means from local midnight on 1 January."""

    place: str
    ghi_w_m2: FloatArray
    air_temp_c: FloatArray
    wind_mps: FloatArray

    @property
    def sun_hours(self) -> float:
        """The mean day's irradiation, in kWh/m²."""
        return float(self.ghi_w_m2.sum()) / 365 / 1000


def _parse(text: str, place: str, file: object) -> SunYear:
    year = read_year(text, file).columns
    columns = np.column_stack([year["ghi_w_m2"], year["air_temp_c"], year["wind_kn"] * MPS_PER_KN])
    sound = ((columns >= (-10, -80, 0)) & (columns <= (1500, 65, 80))).all(axis=1)
    if not sound.all():
        problem = "the sun, temperature or wind is missing or impossible"
        raise InputError(problem, file=file, place=f"hour {sound.argmin() + 1}", mend="Mend that row")
    return SunYear(place, np.maximum(columns[:, 0], 0.0), columns[:, 1], columns[:, 2])


def load_year(name_or_path: str | Path) -> SunYear:
    """Return a year by its name or from a file."""
    path = Path(name_or_path).expanduser()
    if path.is_file():
        return _parse(read_text(path, limit_bytes=_LIMIT_BYTES), path.name, path)
    if str(name_or_path).lower() not in SHIPPED_YEARS:
        mend = f"Give an EPW or TMY3 file, or one of {', '.join(SHIPPED_YEARS)}"
        raise InputError("there is no such file or year", file=name_or_path, mend=mend)
    file_name, place = SHIPPED_YEARS[str(name_or_path).lower()]
    text = files("pvlib").joinpath("data", file_name).read_text(encoding="latin-1")
    if not file_name.endswith(".tm2"):
        return _parse(text, place, file_name)
    # pvlib takes a second over all of TMY2's columns. Three fixed fields are all that is needed.
    rows = np.array([(line[17:21], line[67:71], line[95:98]) for line in text.splitlines()[1:]], dtype=float)
    return SunYear(place, rows[:, 0], rows[:, 1] / 10, rows[:, 2] / 10)


def year_like(sun_hours: float) -> SunYear:
    """Return the shipped year whose mean day is nearest to this much sun."""
    return min(map(load_year, SHIPPED_YEARS), key=lambda year: abs(year.sun_hours - sun_hours))
