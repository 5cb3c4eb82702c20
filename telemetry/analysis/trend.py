"""Whether a figure drifts over a season, by the Theil-Sen line and Kendall's test."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray
from models.units import S_PER_DAY

_LEAST_POINTS, _LEAST_DAYS = 5, 14.0
_Z_95 = 1.96
#: Every pair is compared, so longer records are thinned.
_MOST_POINTS = 600


@dataclass(frozen=True, slots=True)
class Trend:
    """The line's values at the first and last point, and whether chance is unlikely to explain it."""

    first: float
    last: float
    days: float
    significant: bool

    @property
    def change_pct(self) -> float:
        """The change from first to last."""
        return 100.0 * (self.last / self.first - 1.0)


def trend(time_s: FloatArray, values: FloatArray) -> Trend | None:
    """Fit a steady rate of growth to positive values; None where they are too few or too close in time."""
    known = np.flatnonzero(values > 0)
    known = known[:: len(known) // _MOST_POINTS + 1]
    days, logs = time_s[known] / S_PER_DAY, np.log(values[known])
    if len(known) < _LEAST_POINTS or np.ptp(days) < _LEAST_DAYS:
        return None
    days = days - days.min()
    apart, rise = days[:, None] - days, logs[:, None] - logs
    slopes = rise[apart > 0] / apart[apart > 0]
    slope, count = np.median(slopes), len(known)
    start = np.median(logs - slope * days)
    chance = math.sqrt(count * (count - 1) * (2 * count + 5) / 18)
    significant = abs(np.sign(slopes).sum()) - 1 > _Z_95 * chance
    return Trend(math.exp(start), math.exp(start + slope * days.max()), float(days.max()), bool(significant))
