"""One weather file: its fields in SI units, checked for values that nature does not allow."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from models import solar
from models.arrays import FloatArray
from models.notice import Notice
from planner.weather.field import Field, Windows
from planner.weather.grid import Origin, Places
from planner.weather.spread import Area

RADIATION = ("ghi_w_m2", "dni_w_m2", "dhi_w_m2")
#: Each variable's quantity and plausible range. `*_along` is a stream that follows the route.
VARIABLES = {
    **dict.fromkeys(RADIATION, ("sun", -20.0, 1500.0)),
    "solar_w": ("sun", -20.0, 1e6),
    "cloud_pct": ("cloud", -1.0, 101.0),
    "air_temp_c": ("temperature", -70.0, 60.0),
    **dict.fromkeys(("wind_east_mps", "wind_north_mps"), ("wind", -75.0, 75.0)),
    "wind_speed_mps": ("wind", 0.0, 75.0),
    "gust_mps": ("gusts", 0.0, 115.0),
    **dict.fromkeys(("current_east_mps", "current_north_mps", "current_along_mps"), ("current", -11.0, 11.0)),
    "current_speed_mps": ("current", 0.0, 11.0),
    "wave_height_m": ("waves", 0.0, 25.0),
    **dict.fromkeys(("wave_from_east", "wave_from_north"), ("waves", -1.01, 1.01)),
}
#: The first of the two years that a typical year is laid out on.
TYPICAL_YEAR = 2001
# Twilight and haze: a window is never quite dark to the model, so its energy always has somewhere to go.
_GLOW_W_M2 = 2.0


@dataclass(frozen=True, eq=False)
class Source:
    """Make one with `checked`."""

    name: str
    kind: str
    fields: dict[str, Field]
    issued_s: float | None = None
    credit: str | None = None
    notices: tuple[Notice, ...] = ()
    #: For each ensemble member, the fields in which it differs.
    members: tuple[dict[str, Field], ...] = field(default=())
    typical_year: bool = False
    #: What a gridded file covers, before it was trimmed to the route.
    area: Area | None = None

    @cached_property
    def origins(self) -> tuple[Origin, ...]:
        """What it covers, by quantity."""
        spans: dict[str, list[float]] = {}
        for name, found in self.fields.items():
            spans.setdefault(VARIABLES[name][0], []).extend(found.span_s or ())
        always = [-np.inf, np.inf] if self.typical_year else []
        return tuple(
            Origin(q, self.name, min(s + always), max(s + always), self.credit) for q, s in spans.items()
        )

    def shift_s(self, time_s: float) -> float:
        """Return what to take from a real time to find it among the fields' times."""
        if not self.typical_year:
            return 0.0
        day = datetime.fromtimestamp(time_s, UTC)
        laid = day.replace(
            year=TYPICAL_YEAR + (day.month < 2), day=min(day.day, 28) if day.month == 2 else day.day
        )
        return day.timestamp() - laid.timestamp()

    def at(self, places: Places, time_s: float) -> dict[str, FloatArray]:
        """Return each variable at one moment. A mean is the file's own, for the window that holds it."""
        times_s = np.array([time_s - self.shift_s(time_s)])
        return {name: values.instants(places, times_s) for name, values in self.fields.items()}

    def sample(self, places: Places, edges_s: FloatArray) -> tuple[dict[str, FloatArray], bool]:
        """Return each variable by place and cell, and whether any sunshine was impossible for its hour."""
        shift_s = self.shift_s(float(edges_s[0]))
        edges_s = edges_s - shift_s
        middles_s = (edges_s[:-1] + edges_s[1:]) / 2.0
        found, skies, impossible = {}, {}, False
        for name, values in self.fields.items():
            if name == "solar_w":
                found[name] = values.windows(places, edges_s).in_cells()
            elif name in RADIATION:
                windows = values.windows(places, edges_s)
                key = windows.middles_s.tobytes()
                if key not in skies:
                    skies[key] = _Skies(places, windows.middles_s + shift_s)
                found[name], clipped = skies[key].by_clearness(windows, name)
                impossible |= clipped
            else:
                found[name] = values.instants(places, middles_s)
        return found, impossible


class _Skies:
    """The clear sky near some places. It only shapes sunshine in a window, so half a degree will do."""

    def __init__(self, places: Places, times_s: FloatArray) -> None:
        rounded = np.round(2.0 * places.lat_deg) / 2.0 + 0.5j * np.round(2.0 * places.lon_deg)
        distinct, self._rows = np.unique(rounded, return_inverse=True)
        self._sky = solar.sky(times_s, distinct.real, distinct.imag)

    def by_clearness(self, windows: Windows, name: str) -> tuple[FloatArray, bool]:
        # The Baseline Surface Radiation Network's limit of the physically possible.
        height = np.maximum(np.cos(np.radians(self._sky.zenith_deg)), 0.0)
        most_w_m2 = windows.mean_of(1.5 * 1361.0 * height**1.2 + 100.0)[self._rows]
        clipped = name != "dni_w_m2" and bool(np.any(windows.means > most_w_m2))
        if clipped:
            clear_w_m2 = windows.mean_of(self._sky.ghi)[self._rows]
            windows.means = np.where(
                windows.means > most_w_m2, np.minimum(windows.means, clear_w_m2), windows.means
            )
        return windows.in_cells(getattr(self._sky, name[:3])[self._rows] + _GLOW_W_M2), clipped


def checked(source: Source) -> Source:
    """Return the source without its empty fields, and with implausible values flagged and made unknown."""
    dropped: dict[str, int] = {}

    def plausible(fields: dict[str, Field]) -> dict[str, Field]:
        kept = {}
        faults = {
            name: (found.values < VARIABLES[name][1]) | (found.values > VARIABLES[name][2])
            for name, found in fields.items()
        }
        for name, found in fields.items():
            quantity, wrong = VARIABLES[name][0], faults[name]
            # An impossible speed can have components that each look possible.
            speed = fields.get(f"{quantity}_speed_mps")
            if speed and speed.spread == found.spread and np.array_equal(speed.times_s, found.times_s):
                wrong = wrong | faults[f"{quantity}_speed_mps"]
            if wrong.any():
                dropped[quantity] = max(dropped.get(quantity, 0), int(wrong.sum()))
                found = replace(found, values=np.where(wrong, np.nan, found.values))
            if found.span_s:
                kept[name] = found
        return kept

    fields, members = plausible(source.fields), tuple(map(plausible, source.members))
    notices = [
        Notice(
            "forecast_implausible",
            f"{source.name} has {count} implausible value{'s' * (count > 1)} of {quantity}, left out. "
            "Check its units.",
        )
        for quantity, count in dropped.items()
    ]
    return replace(source, fields=fields, members=members, notices=(*source.notices, *notices))
