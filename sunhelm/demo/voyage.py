"""The day itself: the forecast promises sun, the sky clouds over, and the boat does as it is advised."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime

from models.units import S_PER_DAY
from planner.live.simulated import SimulatedBoat
from planner.request import Goal, Request
from sunhelm.boat_file import load_boat
from sunhelm.daemon.core import Daemon
from sunhelm.forecasts import load_weather
from sunhelm.loading import load_route
from sunhelm.settings import Settings
from telemetry.clock import ManualClock

SUN_FACTOR = 0.4
DRIVE_FACTOR = 1.15
_START = Request(depart=datetime(2027, 6, 15, 7, tzinfo=UTC), soc=0.8, goal=Goal.FASTEST)
_STEP_S = 60.0
#: The user's own settings are never read: the demonstration must not reach a real broker or log.
SETTINGS = Settings(goal=_START.goal, offline=True, time_zone="Europe/Madrid", replan_min=15)


class SimulatedDay:
    """The daemon and the boat take turns on one clock, so a slow computer sails the same day, only later."""

    def __init__(self, settings: Settings) -> None:
        boat, route, forecast = load_boat("basilisk"), load_route("bay-day"), load_weather("bay-day")
        self.boat = SimulatedBoat(
            boat, route, forecast, _START, sun_factor=SUN_FACTOR, drive_factor=DRIVE_FACTOR
        )
        self._clock = ManualClock(_START.depart.timestamp())
        self.daemon = Daemon(
            boat, settings, route=route, forecast=forecast, clock=self._clock, simulated=True
        )

    @property
    def arrived(self) -> bool:
        """The daemon calls it arrived a few boat lengths short of the mark, and the boat then stops."""
        return self.boat.arrived or (
            self.daemon.advice is not None and self.daemon.advice.status == "arrived"
        )

    def sail(self, real_s: float) -> Iterator[None]:
        """Yield after each step, taking about `real_s` for the whole route."""
        started_s = time.monotonic()
        while self._clock.monotonic_s() < S_PER_DAY:
            self.daemon.feed(**self.boat.readings())
            self.daemon.tick()
            yield
            if self.arrived:
                return
            self.boat.follow(self.daemon.advice, _STEP_S)
            self._clock.advance(_STEP_S)
            due_s = started_s + real_s * self.boat.made_m / self.boat.route.distance_m
            time.sleep(max(due_s - time.monotonic(), 0.0))
