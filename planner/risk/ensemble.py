"""How the members of an ensemble forecast depart from its main series, along a route."""

from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray, IntArray
from models.solar import ghi_from_cloud
from models.units import S_PER_H
from planner.passage.conditions import places_of
from planner.passage.world import World
from planner.weather.grid import Forecast, WeatherGrid

# Members differ on the scale of weather systems, so a few places and whole hours are enough.
_PLACES = 6
_DIM_W_M2 = 20.0


@dataclass(frozen=True)
class Deviations:
    """By piece and scenario; None where the members do not speak of it. Wind is east, then north."""

    sun_factor: FloatArray | None
    wind_mps: FloatArray | None


class Ensemble:
    """The members of a forecast, sampled along a route."""

    def __init__(self, forecast: Forecast, world: World, *, first_leg: int) -> None:
        count = len(world.pieces)
        chosen = np.unique(np.linspace(0, count - 1, _PLACES).round().astype(np.intp))
        self._place = np.abs(np.arange(count)[:, None] - chosen).argmin(axis=1)
        places = places_of(world.pieces.take(chosen), first_leg)
        edges_s = world.origin_s + np.arange(0.0, world.end_s + S_PER_H, S_PER_H)
        main = forecast.sample(places, edges_s)
        members = [member.sample(places, edges_s) for member in forecast.members]
        self._sun = _stack([_sun_ratio(member, main) for member in members], unknown=1.0)
        self._wind = _stack([_wind_difference_mps(member, main) for member in members], unknown=0.0)
        #: How many members have anything to say of sun or wind.
        self.members = max(len(part) if part is not None else 0 for part in (self._sun, self._wind))

    def deviations(self, stages: IntArray, times_s: FloatArray, scenarios: int) -> Deviations:
        """Deal the members out over the scenarios, for a boat that is in some stages at given times."""

        def deal(values: FloatArray | None) -> FloatArray | None:
            if values is None:
                return None
            hour = np.clip(times_s // S_PER_H, 0, values.shape[-1] - 1).astype(np.intp)
            return np.moveaxis(
                values[..., self._place[stages], hour][np.arange(scenarios) % len(values)], 0, -1
            )

        return Deviations(deal(self._sun), deal(self._wind))


def _stack(members: list[FloatArray | None], *, unknown: float) -> FloatArray | None:
    known = [member for member in members if member is not None and not np.isnan(member).all()]
    return np.nan_to_num(np.stack(known), nan=unknown) if known else None


def _sun_ratio(member: WeatherGrid, main: WeatherGrid) -> FloatArray | None:
    if member.ghi_w_m2 is not None and main.ghi_w_m2 is not None:
        return (member.ghi_w_m2 + _DIM_W_M2) / (main.ghi_w_m2 + _DIM_W_M2)
    if member.cloud_pct is not None and main.cloud_pct is not None:
        return ghi_from_cloud(1.0, member.cloud_pct) / ghi_from_cloud(1.0, main.cloud_pct)
    return None


def _wind_difference_mps(member: WeatherGrid, main: WeatherGrid) -> FloatArray | None:
    parts = [member.wind_east_mps, member.wind_north_mps, main.wind_east_mps, main.wind_north_mps]
    known = [part for part in parts if part is not None]
    return np.stack(known[:2]) - np.stack(known[2:]) if len(known) == len(parts) else None
