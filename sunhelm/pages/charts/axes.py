"""Axes: their ends, and ticks at round numbers or round local times."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone

from models.units import S_PER_DAY, S_PER_H, S_PER_MIN

_TIME_STEPS_S = (
    *(minutes * S_PER_MIN for minutes in (1, 2, 5, 10, 15, 30)),
    *(hours * S_PER_H for hours in (1, 2, 3, 6, 12)),
    *(days * S_PER_DAY for days in (1, 2, 4, 7, 14, 28, 56)),
)
_MOST_TIME_TICKS = 10


@dataclass(frozen=True, slots=True)
class Tick:
    """A labelled value. A minor one loses its label on a narrow screen."""

    value: float
    label: str
    minor: bool = False


@dataclass(frozen=True, slots=True)
class Axis:
    """A range of values."""

    low: float
    high: float
    ticks: tuple[Tick, ...]
    title: str = ""

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies."""
        return (value - self.low) / (self.high - self.low)


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is not below `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def number_axis(values: Iterable[float], title: str = "", *, zero: bool = True, steps: int = 5) -> Axis:
    """Return an axis with round ends that holds all the values, and zero if asked."""
    known = [*values, *([0.0] if zero else [])] or [0.0]
    low, high = min(known), max(known)
    if high - low <= 1e-9 * max(abs(high), 1.0):
        high = low + max(1.0, 0.1 * abs(low))
    step = round_step((high - low) / steps)
    first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
    digits = max(0, -math.floor(math.log10(step)))
    crowded = last - first > 6
    ticks = tuple(
        Tick(n * step, f"{n * step:,.{digits}f}".replace("-", "−"), minor=crowded and n % 2 == 1)
        for n in range(first, last + 1)
    )
    return Axis(first * step, last * step, ticks, title)


def category_axis(names: Sequence[str], title: str = "") -> Axis:
    """Return an axis on which name number n has the room from n to n + 1."""
    crowded = sum(map(len, names)) > 24
    ticks = tuple(Tick(n + 0.5, name, minor=crowded and n % 2 == 1) for n, name in enumerate(names))
    return Axis(0.0, max(len(names), 1), ticks, title)


def time_axis(moments: Iterable[datetime]) -> Axis:
    """Return an axis in Unix seconds, labelled in the moments' own local time, even across a clock change."""
    ordered = sorted(moments, key=datetime.timestamp)
    stamps_s = [moment.timestamp() for moment in ordered]
    offsets = [moment.utcoffset() for moment in ordered]
    low_s, high_s = stamps_s[0], max(stamps_s[-1], stamps_s[0] + S_PER_MIN)
    least_s = (high_s - low_s) / _MOST_TIME_TICKS
    step_s = next((s for s in _TIME_STEPS_S if s >= least_s), math.ceil(least_s / S_PER_DAY) * S_PER_DAY)
    ticks = []
    for offset in {offset for offset in offsets if offset is not None}:
        shift_s = offset.total_seconds()
        for n in range(math.ceil((low_s + shift_s) / step_s), math.floor((high_s + shift_s) / step_s) + 1):
            tick_s = n * step_s - shift_s
            if offsets[max(bisect_right(stamps_s, tick_s) - 1, 0)] == offset:
                label = _time_label(datetime.fromtimestamp(tick_s, timezone(offset)), step_s)
                ticks.append(Tick(tick_s, label, minor=n % 2 == 1))
    return Axis(low_s, high_s, tuple(sorted(ticks, key=lambda tick: tick.value)))


def _time_label(moment: datetime, step_s: float) -> str:
    if step_s > S_PER_DAY:
        return f"{moment.day} {moment:%b}"
    return f"{moment:%H:%M}" if moment.hour or moment.minute else f"{moment:%a} {moment.day}"
