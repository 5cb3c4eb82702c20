"""A trip's readings made ready for sums: spikes out, holes filled, and the distance run at each row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.units import MPS_PER_KN
from telemetry.analysis.track import STILL_MPS, offset_m, step_distances_m, without_spikes
from telemetry.log.series import Series

_COURSE_SPAN_S = 15.0


@dataclass(frozen=True)
class CleanedTrip:
    """`series` has one row more than `step_m`, the distance from each row to the next."""

    series: Series
    step_m: FloatArray
    has_distance: bool
    spikes: int

    @classmethod
    def of(cls, logged: Series) -> "CleanedTrip":
        """Clean one or more readings."""
        cleaned, spikes = without_spikes(logged)
        series = cleaned.filled()
        if "battery_v" in series and "battery_a" in series:
            product_w = series["battery_v"] * series["battery_a"]
            battery_w = np.where(np.isnan(series["battery_w"]), product_w, series["battery_w"])
            series = series.with_columns(battery_w=battery_w)
        step_m = step_distances_m(cleaned, series)
        return cls(
            series, np.zeros(len(series) - 1) if step_m is None else step_m, step_m is not None, spikes
        )

    @cached_property
    def run_m(self) -> FloatArray:
        """The distance run by each row."""
        return np.asarray(np.r_[0.0, np.cumsum(self.step_m)])

    @cached_property
    def under_way(self) -> BoolArray:
        """The steps in which the boat moved, over the ground or through the water."""
        series = self.series
        stemming = series.areas(series["speed_kn"]) * MPS_PER_KN > 2 * STILL_MPS * series.steps_s
        return np.asarray((self.step_m >= STILL_MPS * np.diff(series.time_s)) | stemming)

    @property
    def under_way_span_s(self) -> tuple[float, float] | None:
        """When the boat first and last moved."""
        steps = np.flatnonzero(self.under_way)
        time_s = self.series.time_s
        return (float(time_s[steps[0]]), float(time_s[steps[-1] + 1])) if len(steps) else None

    @cached_property
    def with_motion(self) -> Series:
        """The series with ground speed and course worked out from the fixes where they were not logged."""
        series, time_s = self.series, self.series.time_s
        if "lat" not in series or len(series) < 2:
            return series
        rows = np.arange(len(series))
        before = np.maximum(np.minimum(np.searchsorted(time_s, time_s - _COURSE_SPAN_S), rows - 1), 0)
        after = np.minimum(np.maximum(np.searchsorted(time_s, time_s + _COURSE_SPAN_S), rows + 1), rows[-1])
        lat, lon = series["lat"], series["lon"]
        east_m, north_m = offset_m(lat[before], lon[before], lat[after], lon[after])
        sog_mps = (self.run_m[after] - self.run_m[before]) / (time_s[after] - time_s[before]) + 0 * lat
        course_deg = np.where(sog_mps > STILL_MPS, np.degrees(np.arctan2(east_m, north_m)) % 360.0, np.nan)
        return series.with_columns(
            sog_kn=np.where(np.isnan(series["sog_kn"]), sog_mps / MPS_PER_KN, series["sog_kn"]),
            cog_deg=np.where(np.isnan(series["cog_deg"]), course_deg, series["cog_deg"]),
        )
