"""Trips start and end by themselves, and keep their running totals."""

from dataclasses import dataclass

from geographiclib.geodesic import Geodesic

from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from telemetry.readings import RANGES
from telemetry.state.derive import MOVING_KN

Position = tuple[float, float]

_UNDER_WAY_KN = 1.0
_START_S = 10.0
#: Further than a boat swings at anchor, for one that is slow or reports no speed.
_LEFT_BERTH_M = 150.0
#: Shorter steps are a receiver's jitter.
_STEP_M = 20.0
_FASTEST_MPS = RANGES["sog_kn"][1] * MPS_PER_KN


def distance_m(start: Position, end: Position) -> float:
    return float(Geodesic.WGS84.Inverse(*start, *end, Geodesic.DISTANCE)["s12"])


@dataclass(slots=True)
class Totals:
    """A trip so far. An energy is None if it was never measured."""

    start_s: float
    duration_s: float = 0.0
    distance_m: float = 0.0
    motor_wh: float | None = None
    solar_wh: float | None = None
    #: Sailed while the motor's power was known.
    metered_m: float = 0.0

    @property
    def wh_per_nm(self) -> float | None:
        if self.motor_wh is None or self.metered_m < 5 * _STEP_M:
            return None
        return self.motor_wh / self.metered_m * M_PER_NM


class TripTracker:
    """Starts a trip when the boat gets under way, and ends it when it has lain still for `end_after_s`."""

    def __init__(self, end_after_s: float) -> None:
        self.trip: Totals | None = None
        #: How long the boat has not been seen to move.
        self.still_s = 0.0
        self._end_after_s = end_after_s
        self._moving_s = 0.0
        self._mark: Position | None = None
        self._since_mark_s = 0.0
        self._last: Position | None = None

    def update(self, duration_s: float, now_s: float, fresh: dict[str, float]) -> None:
        """Take the fresh values that held for a time."""
        speed_kn = fresh.get("sog_kn", fresh.get("speed_kn"))
        moved_m = self._moved_m(duration_s, fresh, speed_kn)
        if self.trip is None:
            self._moving_s = self._moving_s + duration_s if (speed_kn or 0.0) >= _UNDER_WAY_KN else 0.0
            if self._moving_s >= _START_S or moved_m >= _LEFT_BERTH_M:
                self.trip, self.still_s = Totals(now_s), 0.0
            return
        trip = self.trip
        # Stemming a tide, the boat goes nowhere and is under way all the same.
        is_moving = moved_m > 0.0 or max(speed_kn or 0.0, fresh.get("speed_kn", 0.0)) >= _UNDER_WAY_KN
        self.still_s = 0.0 if is_moving else self.still_s + duration_s
        trip.duration_s += duration_s
        trip.distance_m += moved_m
        if "motor_w" in fresh:
            trip.motor_wh = (trip.motor_wh or 0.0) + max(fresh["motor_w"], 0.0) * duration_s / S_PER_H
            trip.metered_m += moved_m
        if "solar_w" in fresh:
            trip.solar_wh = (trip.solar_wh or 0.0) + fresh["solar_w"] * duration_s / S_PER_H
        if self.still_s >= self._end_after_s:
            self.end()

    def end(self) -> None:
        self.trip, self._moving_s = None, 0.0

    def _moved_m(self, duration_s: float, fresh: dict[str, float], speed_kn: float | None) -> float:
        self._since_mark_s += duration_s
        if "lat" not in fresh or "lon" not in fresh:
            if self._mark is None and speed_kn is not None and speed_kn >= MOVING_KN:
                return speed_kn * MPS_PER_KN * duration_s
            return 0.0
        here = (fresh["lat"], fresh["lon"])
        if here == self._last:
            return 0.0
        self._last = here
        moved_m = 0.0 if self._mark is None else distance_m(self._mark, here)
        is_adrift = self.trip is None or (speed_kn is not None and speed_kn < MOVING_KN)
        if self._mark is not None and moved_m < (_LEFT_BERTH_M if is_adrift else _STEP_M):
            return 0.0
        is_jump = moved_m > _FASTEST_MPS * self._since_mark_s + _STEP_M
        self._mark, self._since_mark_s = here, 0.0
        return 0.0 if is_jump else moved_m
