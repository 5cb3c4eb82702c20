"""Which time to believe, on a computer that may have no clock of its own."""

from datetime import UTC, datetime
from typing import Literal

from models.units import S_PER_DAY
from telemetry.clock import Clock

#: This program is younger than that, so an earlier time is an unset clock or a GPS week rollover.
EARLIEST_S = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
_LATEST_S = EARLIEST_S + 50 * 365 * S_PER_DAY
_AGREES_S = 120.0
_CONFIRMATIONS = 5
#: A sender's clock is running, only wrong, if its error holds this steady.
_STEADY_S = 5.0
_MAX_SENDERS = 256

Basis = Literal["system", "gps", "replay", "untrusted"]


class Timebase:
    """Follows the computer's clock, unless satellites say that it is behind.

    A computer without a clock wakes at the time it was switched off, or in 1970, and never in the future.
    So a GPS time that is ahead is taken, and one that is behind is the receiver's fault, or a recording.
    """

    def __init__(self, clock: Clock, *, is_replay: bool = False) -> None:
        self._clock = clock
        self._is_replay = is_replay
        #: GPS time less monotonic time.
        self._gps_offset_s: float | None = None
        self._candidate = (0.0, 0)
        self._lags: dict[tuple[str, ...], tuple[float, float]] = {}
        #: The last GPS time, if it was not believed.
        self.distrusted_gps_s: float | None = None

    def now_s(self) -> float:
        return self._read()[0]

    @property
    def basis(self) -> Basis:
        return self._read()[1]

    def _read(self) -> tuple[float, Basis]:
        system_s = self._clock.now_s()
        if self._is_replay:
            return system_s, "replay"
        if self._gps_offset_s is not None:
            gps_s = self._clock.monotonic_s() + self._gps_offset_s
            if gps_s > system_s + _AGREES_S:
                return gps_s, "gps"
        return system_s, "system" if system_s >= EARLIEST_S else "untrusted"

    def hear_gps(self, time_s: float) -> None:
        """Take the time of a valid fix."""
        is_believable = max(EARLIEST_S, self._clock.now_s() - _AGREES_S) <= time_s <= _LATEST_S
        self.distrusted_gps_s = None if is_believable else time_s
        if is_believable:
            offset_s = time_s - self._clock.monotonic_s()
            last_offset_s, count = self._candidate
            count = count + 1 if abs(offset_s - last_offset_s) <= _STEADY_S else 1
            self._candidate = (offset_s, count)
            if count >= _CONFIRMATIONS:
                self._gps_offset_s = offset_s

    def age_s(self, sender: tuple[str, ...], stamp_s: float) -> float:
        """Return how old a stamped value is on arrival.

        A server first sends what it has cached, which may be hours old. But its clock, or ours, may also
        be wrong: values that keep coming with the same lag are live.
        """
        now_s, monotonic_s = self.now_s(), self._clock.monotonic_s()
        lag_s = now_s - stamp_s
        if abs(lag_s) <= _STEADY_S:
            return max(lag_s, 0.0)
        first = self._lags.get(sender)
        if first is None or abs(monotonic_s - stamp_s - first[0]) > _STEADY_S:
            if len(self._lags) >= _MAX_SENDERS:
                self._lags.clear()
            self._lags[sender] = (monotonic_s - stamp_s, stamp_s)
        elif stamp_s - first[1] >= 1.0:
            return 0.0
        return max(lag_s, 0.0)
