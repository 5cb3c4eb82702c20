"""A forecast as the boat meets it under way: with a measured current, or along another way than the route."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray
from models.notice import Notice
from planner.risk.errors import CURRENT_MEMORY_S
from planner.weather.grid import Forecast, Origin, Places, WeatherGrid

#: After this many memories a measured current has faded, and one that no forecast gives is unknown again.
_FADED = 3.0


@dataclass(frozen=True)
class _Overlay:
    forecast: Forecast | None

    @property
    def issued_s(self) -> float | None:
        return self.forecast.issued_s if self.forecast else None

    @property
    def origins(self) -> Sequence[Origin]:
        return self.forecast.origins if self.forecast else ()

    @property
    def members(self) -> Sequence[Forecast]:
        return [replace(self, forecast=member) for member in self.forecast.members] if self.forecast else ()

    def sample(self, places: Places, edges_s: FloatArray) -> WeatherGrid:
        return self.forecast.sample(self._asked(places), edges_s) if self.forecast else WeatherGrid()

    def notices(self, places: Places, *, start_s: float, end_s: float, now_s: float) -> Sequence[Notice]:
        if self.forecast is None:
            return ()
        return self.forecast.notices(self._asked(places), start_s=start_s, end_s=end_s, now_s=now_s)

    def _asked(self, places: Places) -> Places:
        return places


@dataclass(frozen=True)
class Renumbered(_Overlay):
    """For a way to shelter. A stream typed for a leg runs along that leg, whichever way the boat heads."""

    #: Each leg's number on the whole route.
    legs: tuple[int, ...]
    is_backwards: bool

    def _asked(self, places: Places) -> Places:
        course_deg = (places.course_deg + 180.0 * self.is_backwards) % 360.0
        return replace(places, leg=np.take(self.legs, places.leg), course_deg=course_deg)


@dataclass(frozen=True)
class WithCurrent(_Overlay):
    """Adds a current that was measured at one time, and fades as errors of current do."""

    time_s: float
    speed_mps: float
    to_deg: float

    def sample(self, places: Places, edges_s: FloatArray) -> WeatherGrid:
        grid, shape = super().sample(places, edges_s), (len(places.leg), len(edges_s) - 1)
        memories = np.maximum((edges_s[:-1] + edges_s[1:]) / 2.0 - self.time_s, 0.0) / CURRENT_MEMORY_S
        added_mps = self.speed_mps * np.exp(-memories)
        east_mps, north_mps, speed_mps = (
            np.full(shape, np.nan) if values is None else values
            for values in (grid.current_east_mps, grid.current_north_mps, grid.current_speed_mps)
        )
        # A speed with no direction is taken as dead against the boat, and must stay so.
        is_blank = np.isnan(east_mps) & np.isnan(speed_mps) & (memories < _FADED)
        east_mps = np.where(is_blank, 0.0, east_mps) + added_mps * np.sin(np.radians(self.to_deg))
        north_mps = np.where(is_blank, 0.0, north_mps) + added_mps * np.cos(np.radians(self.to_deg))
        speed_mps = np.where(np.isnan(east_mps), speed_mps + added_mps, np.hypot(east_mps, north_mps))
        return replace(
            grid, current_east_mps=east_mps, current_north_mps=north_mps, current_speed_mps=speed_mps
        )
