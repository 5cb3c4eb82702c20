"""Sails a schedule, unchanged, through seeded scenarios of forecast error and error in the boat's model."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from models.arrays import FloatArray
from models.quantities import Conditions
from planner.passage.audit import audit, floor_wh
from planner.passage.problem import Problem
from planner.passage.schedule import Schedule
from planner.passage.simulator import Replay, sail
from planner.passage.world import to_course_axes
from planner.risk import errors
from planner.risk.ensemble import Ensemble

SCENARIOS = 400
_PARTS = 3
_BAND = (0.1, 0.9)


@dataclass(frozen=True)
class Outlook:
    """What the scenarios are drawn from."""

    #: When the forecast was made, on the track's clock.
    issued_s: float
    seed: int
    ensemble: Ensemble | None = None


@dataclass(frozen=True)
class Odds:
    """How a schedule fares. Bands are the 10th and 90th percentiles, at the end of each piece."""

    probability: float
    #: Each scenario's closest approach to a reserve, as a share of the battery or tank; negative is a breach.
    clearance: FloatArray
    stored_band_wh: FloatArray
    arrival_band_s: FloatArray

    def clearance_at(self, confidence: float) -> float:
        """Return the clearance that this share of the scenarios has at least."""
        return float(
            np.sort(self.clearance)[len(self.clearance) - math.ceil(confidence * len(self.clearance) - 1e-9)]
        )


def odds(problem: Problem, outlook: Outlook, schedule: Schedule, nominal: Replay) -> Odds:
    """Return the odds of a schedule by piece, given its replay in the forecast as it stands."""
    luck = _Luck(problem, outlook, nominal)
    passage = sail(problem.boat, problem.world, schedule[:, None], luck.start, parts=_PARTS, luck=luck)
    found = audit(problem, passage)
    capacity_wh = problem.boat.battery.capacity_wh
    clearance = np.min(passage.stored_wh - floor_wh(problem, passage), axis=0) / capacity_wh
    if math.isfinite(problem.start.fuel_l):
        spare_l = problem.start.fuel_l - passage.fuel_l[-1]
        clearance = np.minimum(clearance, spare_l / max(float(problem.start.fuel_l), 1e-3))
    ends_wh = np.clip(passage.stored_wh[_PARTS - 1 :: _PARTS], 0.0, capacity_wh)
    ranks = [int(share * SCENARIOS) for share in _BAND]
    return Odds(
        probability=float(found.keeps_reserves.mean()),
        clearance=np.where(found.stalled, -1.0, clearance),
        stored_band_wh=np.sort(ends_wh, axis=1)[:, ranks].T,
        arrival_band_s=np.sort(passage.bounds_s[-1])[ranks],
    )


@lru_cache(maxsize=2)
def _normals(seed: int, pieces: int) -> FloatArray:
    """Standard normal numbers by kind, piece and scenario. Each has its mirror image, to halve the noise."""
    half = np.random.default_rng(seed).standard_normal((7, pieces, SCENARIOS // 2), dtype=np.float32)
    return np.concatenate([half, -half], axis=-1)


@lru_cache(maxsize=2)
def _boat_normals(seed: int) -> FloatArray:
    """One number a scenario for each of the boat's errors, spread evenly over the normal distribution."""
    quantiles = [NormalDist().inv_cdf((rank + 0.5) / SCENARIOS) for rank in range(SCENARIOS)]
    return np.random.default_rng([seed, 1]).permuted(np.tile(quantiles, (3, 1)), axis=1)


class _Luck:
    """Each scenario's departures from the forecast, piece by piece along the plan's own timeline."""

    def __init__(self, problem: Problem, outlook: Outlook, nominal: Replay) -> None:
        world, boat = problem.world, problem.boat
        rows = np.arange(len(world.pieces))
        bounds_s = nominal.passage.bounds_s[
            np.searchsorted(nominal.passage.piece, np.append(rows, len(rows))), 0
        ]
        middle_s = (bounds_s[:-1] + bounds_s[1:]) / 2.0
        lead_s = (middle_s - outlook.issued_s)[:, None]
        found = {name: column[:, None] for name, column in world.values(world.tables, rows, middle_s).items()}

        memories_s = (*errors.SUN_MEMORIES_S, *[errors.WIND_MEMORY_S] * 3, *[errors.CURRENT_MEMORY_S] * 2)
        slow, fast, east, north, wave, set_east, set_north = _persisting(
            _normals(outlook.seed, len(rows)), middle_s, np.array(memories_s)
        )
        members = outlook.ensemble.departures(middle_s, SCENARIOS) if outlook.ensemble else None
        unsure = boat.spec.uncertainty
        drive, solar, hotel = _boat_normals(outlook.seed)
        self.start = replace(problem.start, time_s=np.full(SCENARIOS, problem.start.time_s))
        # A battery smaller than the file says acts as a drive that takes more.
        self._drive = np.exp(drive * math.hypot(unsure.drive_pct, unsure.capacity_pct) / 100.0)
        self._hotel = np.maximum(1.0 + hotel * unsure.hotel_pct / 100.0, 0.0)
        self._solar = np.ones((len(rows), 1))
        if "solar_w" in found:
            known = found["sun_known"]
            spread = errors.sun_spread(lead_s, known, unsure.sun_forecast_pct)
            self._solar = np.maximum(1.0 + solar * unsure.solar_pct / 100.0, 0.0) * np.ones_like(known)
            if members and members.sun_factor is not None:
                spread, self._solar = spread * errors.ENSEMBLE_EXTRA, self._solar * members.sun_factor
            self._solar = self._solar * errors.sun_factor(
                found["clearness"], known, spread, (slow + fast) / 2**0.5
            )

        def speed_mps(name: str) -> FloatArray:
            return np.asarray(
                np.hypot(found.get(f"{name}_along_mps", 0.0), found.get(f"{name}_across_mps", 0.0))
            )

        course_deg = world.pieces.course_deg[:, None]
        size_mps = errors.current_error_mps(lead_s, speed_mps("current"), found.get("current_known", 0.0))
        self._current_mps = to_course_axes(size_mps * set_east, size_mps * set_north, course_deg)
        self._wind_mps = None
        if boat.feels_wind:
            size_mps = errors.wind_error_mps(lead_s, speed_mps("wind"), found.get("wind_known", 0.0))
            wind_mps = size_mps * np.array([east, north])
            if members and members.wind_mps is not None:
                wind_mps = wind_mps * errors.ENSEMBLE_EXTRA + members.wind_mps
            self._wind_mps = to_course_axes(wind_mps[0], wind_mps[1], course_deg)
        self._waves = np.exp(errors.WAVE_ERROR * wave)

    def drift(self, forecast: Conditions, pieces: int | slice, *, wind: bool) -> Conditions:
        errors_mps = {"current_along_mps": self._current_mps[0], "current_across_mps": self._current_mps[1]}
        if wind and self._wind_mps:
            errors_mps |= {"wind_along_mps": self._wind_mps[0], "wind_across_mps": self._wind_mps[1]}
        return replace(
            forecast, **{name: getattr(forecast, name) + error[pieces] for name, error in errors_mps.items()}
        )

    def conditions(self, forecast: Conditions) -> Conditions:
        return replace(
            self.drift(forecast, slice(None), wind=True),
            wave_height_m=forecast.wave_height_m * self._waves if np.any(forecast.wave_height_m) else 0.0,
            solar_w=forecast.solar_w * self._solar,
            hotel_w=None if forecast.hotel_w is None else forecast.hotel_w * self._hotel,
            drive_factor=forecast.drive_factor * self._drive,
        )


def _persisting(normals: FloatArray, times_s: FloatArray, memories_s: FloatArray) -> FloatArray:
    """Turn independent numbers into series whose correlation fades with each kind's memory."""
    kept = np.exp(-np.diff(times_s)[None, :, None] / memories_s[:, None, None])
    series = normals.astype(np.float64)
    series[:, 1:] *= np.sqrt(1.0 - kept**2)
    for index in range(1, len(times_s)):
        series[:, index] += kept[:, index - 1] * series[:, index - 1]
    return series
