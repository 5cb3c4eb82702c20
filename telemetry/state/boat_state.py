"""Readings in from any thread, one coherent picture of the boat out."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

from models.units import M_PER_NM
from telemetry.clock import Clock
from telemetry.readings import RANGES, Measurement
from telemetry.sources.base import Source
from telemetry.state.charge import ChargeCounter, SignCheck
from telemetry.state.derive import MOVING_KN, Bus, derive
from telemetry.state.store import ReadingStore, Value
from telemetry.state.timebase import Basis, Timebase

#: On a fast clock, a thread that is this late in real time has not fallen silent.
_REAL_SLACK_S = 1.0
#: A longer wait between two looks means that the process was suspended.
_LONGEST_STEP_S = 900.0
_M_PER_DEG = 60 * M_PER_NM
_JUMP_M = 500.0


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The boat at one moment."""

    time_s: float
    monotonic_s: float
    #: Since the snapshot before, on the monotonic clock.
    duration_s: float
    basis: Basis
    #: Every quantity that was ever known, stale ones included.
    values: dict[str, Value]
    #: Only those that can be used.
    fresh: dict[str, float]
    #: Measured quantities that have stopped coming, even where an estimate stands in.
    silent: dict[str, Value]

    @property
    def wh_per_nm(self) -> float | None:
        speed_kn = self.fresh.get("sog_kn", self.fresh.get("speed_kn", 0.0))
        if "motor_w" not in self.fresh or speed_kn < MOVING_KN:
            return None
        return self.fresh["motor_w"] / speed_kn


class BoatState:
    """Merges the sources, and fills the gaps with labelled estimates."""

    def __init__(
        self, clock: Clock, timebase: Timebase, store: ReadingStore, counter: ChargeCounter, bus: Bus
    ) -> None:
        self.timebase = timebase
        self.counter = counter
        self.sign_check = SignCheck()
        #: How many measurements have arrived.
        self.received = 0
        self._clock = clock
        self._store = store
        self._bus = bus
        self._lock = threading.Lock()
        self._looked_s = clock.monotonic_s()
        self._counted_s: float | None = None
        self._fixes: dict[str, tuple[float, float, float]] = {}

    def take(self, source: Source, measurements: Sequence[Measurement]) -> None:
        """Keep what a source has measured. There is no queue, and so nothing to overflow."""
        with self._lock:
            now_s = self._clock.monotonic_s()
            for measurement in measurements:
                self.received += 1
                age_s = 0.0
                if measurement.time_s is not None and source.stamps_values:
                    sender = (source.name, measurement.device, measurement.part, *measurement.values)
                    age_s = self.timebase.age_s(sender, measurement.time_s)
                elif measurement.time_s is not None and source.tells_time:
                    self.timebase.hear_gps(measurement.time_s)
                if source.kind == "nmea0183" and self._is_wild_fix(source.name, measurement, now_s):
                    continue
                self._store.add(source.name, source.kind, measurement, now_s - age_s)

    def set_charge(self, soc: float) -> None:
        """Take the skipper's word for the charge."""
        with self._lock:
            self.counter.anchor(soc)
            self._counted_s = self._clock.monotonic_s()

    def out_of_range(self, within_s: float) -> dict[tuple[str, str], float]:
        """Return the impossible values of late, by source and column."""
        with self._lock:
            since_s = self._clock.monotonic_s() - within_s
            return {
                key: number for key, (number, at_s) in self._store.out_of_range.items() if at_s >= since_s
            }

    def look(self) -> Snapshot:
        """Return the boat as it is now, and carry the counters forward to this moment."""
        with self._lock:
            now_s = self._clock.monotonic_s()
            duration_s, self._looked_s = min(now_s - self._looked_s, _LONGEST_STEP_S), now_s
            slack_s = _REAL_SLACK_S * max(self._clock.rate - 1.0, 0.0)
            values = self._store.values(now_s, slack_s)
            silent = {column: value for column, value in values.items() if value.stale}
            if (angle := values.get("apparent_wind_deg")) and angle.number < 0.0:
                values["apparent_wind_deg"] = replace(angle, number=angle.number % 360.0)
            derive(values, self._bus)
            self._count_charge(values, duration_s, now_s, slack_s)
        fresh = {column: value.number for column, value in values.items() if not value.stale}
        if ("lat" in fresh) != ("lon" in fresh):
            fresh = {column: number for column, number in fresh.items() if column not in ("lat", "lon")}
        return Snapshot(self.timebase.now_s(), now_s, duration_s, self.timebase.basis, values, fresh, silent)

    def _count_charge(
        self, values: dict[str, Value], duration_s: float, now_s: float, slack_s: float
    ) -> None:
        def usable(column: str) -> float | None:
            return None if column not in values or values[column].stale else values[column].number

        soc_pct, battery_w = usable("soc_pct"), usable("battery_w")
        self.sign_check.update(duration_s, soc_pct, usable("battery_a") if battery_w is None else battery_w)
        self.counter.advance(duration_s, battery_w, usable("battery_v"))
        if soc_pct is not None:
            # An ageing reading must not undo what has been counted since it was made.
            read_s = now_s - values["soc_pct"].age_s
            if self.counter.soc is None or values["soc_pct"].age_s <= duration_s:
                self.counter.anchor(soc_pct / 100.0)
                self._counted_s = read_s
            if battery_w is not None:
                self._counted_s = now_s
            return
        if battery_w is not None:
            self._counted_s = now_s
        if self.counter.soc is None or self._counted_s is None or self.sign_check.looks_reversed:
            return
        age_s = now_s - self._counted_s
        if "soc_pct" not in values or age_s < values["soc_pct"].age_s - 1.0:
            is_stale = age_s > self._store.max_age_s("soc_pct") + slack_s
            values["soc_pct"] = Value(
                100.0 * self.counter.soc, "counted", age_s, estimated=True, stale=is_stale
            )

    def _is_wild_fix(self, source: str, measurement: Measurement, now_s: float) -> bool:
        """A position that the boat cannot have reached counts only once the next one confirms it."""
        lat, lon = measurement.values.get("lat"), measurement.values.get("lon")
        if lat is None or lon is None:
            return False
        last_lat, last_lon, last_s = self._fixes.get(source, (lat, lon, now_s))
        self._fixes[source] = (lat, lon, now_s)
        east_deg = ((lon - last_lon + 180.0) % 360.0 - 180.0) * math.cos(math.radians(lat))
        reach_m = _JUMP_M + RANGES["sog_kn"][1] * M_PER_NM * (now_s - last_s) / 3600.0
        return math.hypot(lat - last_lat, east_deg) * _M_PER_DEG > reach_m
