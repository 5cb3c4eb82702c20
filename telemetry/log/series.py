"""Readings as arrays, and sums over time that never reach across a gap."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.units import S_PER_H

#: A silence is a gap when it is longer than this, and than several of the log's usual steps.
_LEAST_GAP_S = 120.0
_STEPS_IN_A_GAP = 4.5
_LONGEST_STEP_S = 6 * S_PER_H


def is_angle(name: str) -> bool:
    """Whether a column wraps round at 360°."""
    return name.endswith("_deg") or name == "lon"


def turn_deg(angle_deg: FloatArray) -> FloatArray:
    """Return an angle between -180° and 180°."""
    return np.asarray(angle_deg - 360.0 * np.round(angle_deg / 360.0))


def _direction(name: str, sine: FloatArray, cosine: FloatArray) -> FloatArray:
    angle_deg = np.degrees(np.arctan2(sine, cosine))
    return np.asarray(angle_deg if name == "lon" else angle_deg % 360.0)


def usual_step_s(time_s: FloatArray) -> float:
    """Return the median time between readings."""
    return float(np.median(np.diff(time_s))) if len(time_s) > 1 else 0.0


def gap_s(time_s: FloatArray) -> float:
    """Return the longest silence between these times that is not a gap."""
    return min(max(_LEAST_GAP_S, _STEPS_IN_A_GAP * usual_step_s(time_s)), _LONGEST_STEP_S)


def resample(name: str, time_s: FloatArray, values: FloatArray, at_s: FloatArray) -> FloatArray:
    """Interpolate a column at other times; NaN outside its readings and inside its gaps."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if not len(time_s):
        return np.full(len(at_s), np.nan)
    if is_angle(name):
        values = values[0] + np.r_[0.0, np.cumsum(turn_deg(np.diff(values)))]
    found = np.interp(at_s, time_s, values, left=np.nan, right=np.nan)
    after = np.minimum(np.searchsorted(time_s, at_s), len(time_s) - 1)
    silence_s = time_s[after] - time_s[np.maximum(after - 1, 0)]
    found[(silence_s > gap_s(time_s)) & (time_s[after] != at_s)] = np.nan
    if is_angle(name):
        return turn_deg(found) if name == "lon" else found % 360.0
    return found


@dataclass(frozen=True)
class Series:
    """Columns against rising Unix time. NaN is unknown, and a missing column is unknown throughout."""

    time_s: FloatArray
    columns: Mapping[str, FloatArray]

    @classmethod
    def ordered(cls, time_s: FloatArray, columns: Mapping[str, FloatArray]) -> "Series":
        """Sort by time, merge the rows of one instant, and leave out empty columns."""
        series = cls(time_s, {name: values for name, values in columns.items() if not np.isnan(values).all()})
        if np.all(np.diff(time_s) > 0):
            return series
        times_s, row = np.unique(time_s, return_inverse=True)
        merged = {name: np.full(len(times_s), np.nan) for name in series.columns}
        for name, values in series.columns.items():
            known = np.flatnonzero(np.isfinite(values))
            rows, first = np.unique(row[known], return_index=True)
            merged[name][rows] = values[known[first]]
        return cls(times_s, merged)

    @classmethod
    def joined(cls, parts: "list[Series]") -> "Series":
        """Put several series together."""
        names = dict.fromkeys(name for part in parts for name in part.columns)
        time_s = np.concatenate([np.empty(0), *(part.time_s for part in parts)])
        return cls.ordered(time_s, {name: np.concatenate([part[name] for part in parts]) for name in names})

    def __len__(self) -> int:
        return len(self.time_s)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> FloatArray:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def first_known(self, *names: str) -> FloatArray:
        """Return, row by row, the first of these columns that is known."""
        values = self[names[0]]
        for name in names[1:]:
            values = np.where(np.isnan(values), self[name], values)
        return values

    def rows(self, chosen: BoolArray | slice) -> "Series":
        """Return some of the rows."""
        return Series(self.time_s[chosen], {name: values[chosen] for name, values in self.columns.items()})

    def with_columns(self, **columns: FloatArray) -> "Series":
        """Return the series with columns added or replaced."""
        return Series.ordered(self.time_s, {**self.columns, **columns})

    def filled(self) -> "Series":
        """Return the series with short holes interpolated, so that instruments of any rate share rows."""
        holed = {name: values for name, values in self.columns.items() if np.isnan(values).any()}
        return self.with_columns(**{n: resample(n, self.time_s, v, self.time_s) for n, v in holed.items()})

    @cached_property
    def steps_s(self) -> FloatArray:
        """The time from each row to the next; 0 across a gap."""
        steps_s = np.diff(self.time_s)
        return np.where(steps_s <= gap_s(self.time_s), steps_s, 0.0)

    def known_s(self, values: FloatArray) -> FloatArray:
        """Return `steps_s` where a quantity is known at both ends, and else 0."""
        return np.asarray(self.steps_s * np.isfinite(values[1:] + values[:-1]))

    def areas(self, values: FloatArray) -> FloatArray:
        """Return the integral over each step in seconds, by the trapezoid rule; 0 where it is unknown."""
        sums = values[1:] + values[:-1]
        return np.asarray(np.where(np.isfinite(sums), sums, 0.0) * self.steps_s * 0.5)

    def hours(self, values: FloatArray) -> float | None:
        """Return the integral in hours, such as Wh from W; None if the quantity is never known."""
        return float(self.areas(values).sum() / S_PER_H) if self.known_s(values).any() else None

    def between(self, per_step: FloatArray, edges_s: FloatArray) -> FloatArray:
        """Share out amounts that belong to the steps among the spans between `edges_s`."""
        return np.diff(np.interp(edges_s, self.time_s, np.r_[0.0, np.cumsum(per_step)]))

    def means(self, edges_s: FloatArray) -> "Series":
        """Return each column's mean between successive edges; unknown where less than half is covered."""

        def mean(values: FloatArray) -> FloatArray:
            known_s = self.between(self.known_s(values), edges_s)
            known_s[(known_s < 0.5 * np.diff(edges_s)) | (known_s <= 0)] = np.nan
            return self.between(self.areas(values), edges_s) / known_s

        columns = {
            name: _direction(name, mean(np.sin(np.radians(values))), mean(np.cos(np.radians(values))))
            if is_angle(name)
            else mean(values)
            for name, values in self.columns.items()
        }
        return Series((edges_s[1:] + edges_s[:-1]) / 2, columns)

    def binned(self, width_s: float) -> "Series":
        """Return the mean of the rows, times included, in each occupied bin of that width."""
        starts = np.flatnonzero(np.diff(np.floor(self.time_s / width_s), prepend=np.nan) != 0)

        def mean(values: FloatArray) -> FloatArray:
            known = np.isfinite(values)
            counts = np.add.reduceat(known.astype(float), starts)
            return np.add.reduceat(np.where(known, values, 0.0), starts) / np.where(counts, counts, np.nan)

        columns = {
            name: _direction(name, mean(np.sin(np.radians(values))), mean(np.cos(np.radians(values))))
            if is_angle(name)
            else mean(values)
            for name, values in self.columns.items()
        }
        return Series(mean(self.time_s), columns)
