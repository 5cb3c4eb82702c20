"""The standing order: start the generator or engine at one charge, and stop it at another.

It gives way to quiet hours, to legs with no engine and to the tank's reserve, and it keeps the minimum run.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats, IntArray
from models.battery import Battery
from models.units import S_PER_H

#: Stands in for a rate of zero, which would never reach a threshold.
_TINY = 1e-12
#: Less fuel than this is none; and less time than this, no time.
_NO_FUEL_L, _NO_TIME_S = 1e-9, 1e-6


@dataclass(frozen=True)
class Standing:
    """One entry for each run. With no standing order, `start_wh` is minus infinity."""

    start_wh: FloatArray
    stop_wh: FloatArray
    #: The orders keep the charge above `start_wh` in the forecast, so it acts only if things go worse.
    is_backstop: BoolArray
    #: An engine that is running at the start goes on to `stop_wh`. Otherwise it ends its minimum run.
    carries_on: BoolArray

    @classmethod
    def of(
        cls, start_wh: float, stop_wh: float, *, is_backstop: bool, carries_on: bool = False
    ) -> "Standing":
        """Return the standing order of one run."""
        return cls(*(np.array([value]) for value in (start_wh, stop_wh, is_backstop, carries_on)))

    @classmethod
    def side_by_side(cls, sets: Sequence["Standing"]) -> "Standing":
        """Return the runs of several as one."""
        return cls(*(np.concatenate([getattr(one, field.name) for one in sets]) for field in fields(cls)))

    def take_runs(self, runs: slice | IntArray | list[int]) -> "Standing":
        """Return some of the runs."""
        return Standing(
            self.start_wh[runs], self.stop_wh[runs], self.is_backstop[runs], self.carries_on[runs]
        )


def until_switch_s(
    *,
    running: BoolArray,
    allowed: BoolArray,
    stored_wh: Floats,
    storing_w: Floats,
    start_wh: Floats,
    stop_wh: Floats,
    least_s: Floats,
) -> FloatArray:
    """Return how soon the standing order starts an engine that is off, or stops one that is `running`.

    That is 0 for at once, and beyond any voyage for never. `least_s` is what remains of the minimum run.
    """
    to_go_wh = np.maximum(np.where(running, stop_wh - stored_wh, stored_wh - start_wh), 0.0)
    closing_w = np.maximum(np.where(running, storing_w, np.negative(storing_w)), _TINY)
    reached_s = to_go_wh / closing_w * S_PER_H
    waits_s = np.where(running, np.maximum(reached_s, least_s), reached_s)
    return np.where(allowed, waits_s, np.where(running, 0.0, np.inf))


@dataclass(frozen=True)
class Charging:
    """By step and run: what the boat does while the standing order has the engine running."""

    battery_w: FloatArray
    #: Beyond what the orders burn anyway.
    extra_l_per_h: FloatArray
    allowed: BoolArray
    #: Above the tank's reserve at the step's end, after what the orders have burnt.
    fuel_left_l: FloatArray


class StandingWatch:
    """Follows the charge of runs side by side through their steps, and keeps the standing order.

    Arrays are by step and run. After `keep`, `stored_wh` is the charge at each step's end, `running_s`
    how long the standing order ran the engine in it, and `switches` each step in which it started or
    stopped the engine of the first run, with the time into that step.
    """

    def __init__(
        self,
        battery: Battery,
        standing: Standing,
        battery_w: FloatArray,
        duration_s: FloatArray,
        *,
        stored_wh: Floats,
        min_run_s: float,
    ) -> None:
        self._battery, self._standing, self._min_run_s = battery, standing, min_run_s
        self._idle_w, self._duration_s = battery.storing_w(battery_w), duration_s
        runs = duration_s.shape[1]
        self._now_wh: FloatArray = np.full(runs, stored_wh)
        self._stop_wh: FloatArray = standing.stop_wh
        self._burnt_l = np.zeros(runs)
        self.stored_wh: FloatArray = battery.history_at(self._now_wh, self._idle_w, duration_s)
        self.running_s = np.zeros(duration_s.shape)
        self.running: BoolArray = np.zeros(runs, dtype=bool)
        #: What remains of the minimum run.
        self.least_s: FloatArray = np.zeros(runs)
        self.starts = np.zeros(runs)
        self.switches: list[tuple[int, float]] = []

    def take_over(self, running: BoolArray, running_s: float) -> None:
        """Begin with the engine already running, in those runs whose orders do not run it."""
        self._stop_wh = np.where(self._standing.carries_on, self._stop_wh, -np.inf)
        self.least_s = running * max(self._min_run_s - running_s, 0.0)
        self.running = running & (self._standing.carries_on | (self.least_s > 0.0))

    @property
    def is_needed(self) -> bool:
        """Whether the standing order can change anything. If not, `stored_wh` is right as it is."""
        lowest_wh = np.minimum(self.stored_wh.min(axis=0), self._now_wh)
        return bool(self.running.any() or np.any(lowest_wh < self._standing.start_wh))

    def keep(self, charging: Charging) -> None:
        """Go through the steps, and skip those in which no engine runs or is about to."""
        battery = self._battery
        idle_w, running_w = self._idle_w, battery.storing_w(charging.battery_w)
        room_kept = battery.room_kept(self._duration_s)
        is_limited = bool(np.isfinite(charging.fuel_left_l[-1]).any())
        step, is_projected = 0, True
        while step < len(idle_w):
            # Among many runs, the next call is never far off, and not worth looking ahead for.
            if not self.running.any() and (is_projected or len(self.running) == 1):
                step = self._next_call(step, charging, is_projected=is_projected)
                if step == len(idle_w):
                    return
            most_wh = battery.capacity_wh - (battery.capacity_wh - self._now_wh) * room_kept[step]
            self._one_step(step, idle_w[step], running_w[step], charging, is_limited=is_limited)
            self._now_wh = np.minimum(self._now_wh, most_wh, out=self.stored_wh[step])
            step, is_projected = step + 1, False

    def _next_call(self, step: int, charging: Charging, *, is_projected: bool) -> int:
        """Return the next step in which some run's charge calls for the engine, and move on to it."""
        ahead_wh = self.stored_wh[step:]
        if not is_projected:
            ahead_wh[:] = self._battery.history_at(self._now_wh, self._idle_w[step:], self._duration_s[step:])
        lowest_wh = np.minimum(ahead_wh, np.vstack([self._now_wh, ahead_wh[:-1]]))
        may_run = charging.allowed[step:] & (charging.fuel_left_l[step:] - self._burnt_l > _NO_FUEL_L)
        calls = np.append(((lowest_wh < self._standing.start_wh) & may_run).any(axis=1), True)
        skipped = int(np.argmax(calls))
        if skipped:
            self._now_wh = ahead_wh[skipped - 1].copy()
        return step + skipped

    def _one_step(
        self, step: int, idle_w: FloatArray, running_w: FloatArray, charging: Charging, *, is_limited: bool
    ) -> None:
        left_s, allowed = self._duration_s[step], charging.allowed[step]
        while True:
            running = self.running
            storing_w = np.where(running, running_w, idle_w)
            if is_limited:
                fuel_l = charging.fuel_left_l[step] - self._burnt_l
                allowed = allowed & (fuel_l > _NO_FUEL_L)
            span_s = until_switch_s(
                running=running,
                allowed=allowed,
                stored_wh=self._now_wh,
                storing_w=storing_w,
                start_wh=self._standing.start_wh,
                stop_wh=self._stop_wh,
                least_s=self.least_s,
            )
            span_s = np.minimum(span_s, left_s)
            if is_limited:
                l_per_s = np.maximum(charging.extra_l_per_h[step] / S_PER_H * running, _TINY)
                span_s = np.where(running, np.minimum(span_s, np.maximum(fuel_l, 0.0) / l_per_s), span_s)
                self._burnt_l += l_per_s * span_s * running
            self._now_wh = np.minimum(self._now_wh + storing_w * span_s / S_PER_H, self._battery.capacity_wh)
            self.running_s[step] += span_s * running
            self.least_s = self.least_s - span_s
            left_s = left_s - span_s
            switching = left_s > _NO_TIME_S
            if not switching.any():
                return
            if switching[0]:
                self.switches.append((step, float(self._duration_s[step, 0] - left_s[0])))
            starting = switching & ~running
            self.running = running ^ switching
            self.starts += starting
            self.least_s = np.where(starting, self._min_run_s, self.least_s)
            self._stop_wh = np.where(starting, self._standing.stop_wh, self._stop_wh)
