"""Time as the daemon sees it. It is injected, so that a voyage can be replayed at any speed."""

import time
from typing import Protocol


class Clock(Protocol):
    """Two times: the calendar's, which may jump, and one for ages and sums, which never does."""

    @property
    def rate(self) -> float:
        """How many of this clock's seconds pass in a real one."""

    def now_s(self) -> float:
        """Return the Unix time."""

    def monotonic_s(self) -> float:
        """Return seconds since an arbitrary start."""


class SystemClock:
    """The computer's own clock."""

    rate = 1.0

    def now_s(self) -> float:
        return time.time()

    def monotonic_s(self) -> float:
        return time.monotonic()


class ScaledClock:
    """Starts at a given Unix time and runs `rate` times as fast as the real one."""

    def __init__(self, start_s: float, rate: float = 1.0) -> None:
        self.rate = rate
        self._start_s = start_s
        self._real_start_s = time.monotonic()

    def now_s(self) -> float:
        return self._start_s + self.monotonic_s()

    def monotonic_s(self) -> float:
        return (time.monotonic() - self._real_start_s) * self.rate


class ReplayClock(ScaledClock):
    """Stands at a recording's start until `begin`, so that start-up takes none of its time."""

    _has_begun = False

    def begin(self) -> None:
        self._real_start_s, self._has_begun = time.monotonic(), True

    def monotonic_s(self) -> float:
        return super().monotonic_s() if self._has_begun else 0.0


class ManualClock:
    """Moves only when told to: for simulations that must repeat exactly."""

    def __init__(self, start_s: float, rate: float = 1.0) -> None:
        self.rate = rate
        self._start_s = start_s
        self._elapsed_s = 0.0

    def now_s(self) -> float:
        return self._start_s + self._elapsed_s

    def monotonic_s(self) -> float:
        return self._elapsed_s

    def advance(self, seconds: float) -> None:
        """Let time pass."""
        self._elapsed_s += seconds

    def jump_to(self, now_s: float) -> None:
        """Set the calendar, as NTP does, while no time passes."""
        self._start_s = now_s - self._elapsed_s
