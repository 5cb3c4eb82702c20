"""A rehearsal: the sky clouds over, the drive is thirsty, and the boat does as it is advised."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from models.boat import Boat
from models.units import S_PER_H
from planner.live.simulated import SimulatedBoat
from planner.request import Goal, Request
from planner.route.model import Route
from planner.weather.grid import Forecast
from sunhelm.boat_file import load_boat
from sunhelm.daemon.core import Daemon
from sunhelm.forecasts import load_weather
from sunhelm.loading import load_route
from sunhelm.settings import Settings
from telemetry.clock import ManualClock

BOAT, ROUTE, WEATHER = "basilisk", "bay-day", "bay-day"
DEPART = datetime(2027, 6, 15, 7, tzinfo=UTC)
SOC_PCT, SUN_PCT, DRIVE_PCT = 80.0, 40.0, 115.0
#: The user's own settings are never read: the demonstration must not reach a real broker or log.
SETTINGS = Settings(goal=Goal.FASTEST, offline=True, time_zone="Europe/Madrid", replan_min=15)
_STEP_S = 60.0
_LONGEST_STALL_S = 2 * S_PER_H


@dataclass(frozen=True)
class Rehearsal:
    """What is sailed, and how the simulated world differs from what Sunhelm is told."""

    boat: Boat
    route: Route
    forecast: Forecast | None
    depart: datetime = DEPART
    soc_pct: float = SOC_PCT
    sun_pct: float = SUN_PCT
    drive_pct: float = DRIVE_PCT


class SimulatedDay:
    """The daemon and the boat take turns on one clock, so a slow computer sails the same day, only later."""

    def __init__(self, settings: Settings, rehearsal: Rehearsal | None = None) -> None:
        asked = rehearsal or Rehearsal(load_boat(BOAT), load_route(ROUTE), load_weather(WEATHER))
        start = Request(depart=asked.depart, soc=asked.soc_pct / 100.0, zone=settings.zone)
        sun, drive = asked.sun_pct / 100.0, asked.drive_pct / 100.0
        self.boat = SimulatedBoat(
            asked.boat, asked.route, asked.forecast, start, sun_factor=sun, drive_factor=drive
        )
        self._clock = ManualClock(asked.depart.timestamp())
        self.daemon = Daemon(
            asked.boat,
            settings,
            route=asked.route,
            forecast=asked.forecast,
            clock=self._clock,
            simulated=True,
        )

    @property
    def arrived(self) -> bool:
        """The daemon calls it arrived a few boat lengths short of the mark, and the boat then stops."""
        return self.boat.arrived or (
            self.daemon.advice is not None and self.daemon.advice.status == "arrived"
        )

    def sail(self, real_s: float) -> Iterator[None]:
        """Yield after each step, taking about `real_s` for the whole route. End if the boat gets nowhere."""
        started_s, stalled_s, furthest_m = time.monotonic(), 0.0, 0.0
        while stalled_s < _LONGEST_STALL_S and self.boat.lowest_wh > 0.0:
            self.daemon.feed(**self.boat.readings())
            self.daemon.tick()
            yield
            if self.arrived:
                return
            advice, before_m = self.daemon.advice, self.boat.made_m
            self.boat.follow(advice, _STEP_S)
            self._clock.advance(_STEP_S)
            status, made_m = advice and advice.status, self.boat.made_m
            going = status == "stop" or made_m > furthest_m or (status == "refuge" and made_m < before_m)
            stalled_s, furthest_m = 0.0 if going else stalled_s + _STEP_S, max(furthest_m, made_m)
            time.sleep(max(started_s + real_s * made_m / self.boat.route.distance_m - time.monotonic(), 0.0))
