"""Draws seeded scenarios: errors of the forecast, and of the boat's file.

Errors are series in time, so a scenario is the same weather however the route is cut or the boat is sailed.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from models.arrays import FloatArray
from models.units import S_PER_H
from planner.passage.luck import Luck
from planner.passage.problem import Problem
from planner.passage.world import to_course_axes
from planner.risk import errors
from planner.risk.ensemble import Ensemble

SCENARIOS = 400
#: Of each series: two for the sun, the wind east and north, the waves, and the current east and north.
_MEMORIES_S = np.array([*errors.SUN_MEMORIES_S, *[errors.WIND_MEMORY_S] * 3, *[errors.CURRENT_MEMORY_S] * 2])
#: The series are drawn by the hour, for this long or some doubling of it; past the longest, they repeat.
_LEAST_HOURS, _MOST_HOURS = 128, 1024
#: Beyond this many stages, as where each short leg has a limit of its own, neighbours share their errors.
_MOST_ROWS = 200


@dataclass(frozen=True)
class Outlook:
    """What the scenarios are drawn from."""

    #: When the forecast was made, on the world's clock.
    issued_s: float
    seed: int
    ensemble: Ensemble | None = None


def draw_luck(problem: Problem, outlook: Outlook, at_stages_s: FloatArray) -> Luck:
    """Return each scenario's errors in each stage, for a boat that starts each stage at the given time."""
    world, boat = problem.world.by_stage, problem.boat
    stages_in_row = math.ceil(len(world.pieces) / _MOST_ROWS)
    rows = np.arange(0, len(world.pieces), stages_in_row)
    bounds_s = at_stages_s[np.append(rows, -1)]
    middle_s = (bounds_s[:-1] + bounds_s[1:]) / 2.0
    lead_s = (middle_s - outlook.issued_s)[:, None]
    means = world.means(tuple(world.tables), rows, np.stack([bounds_s[:-1], bounds_s[1:]]))
    found = {name: values[0][:, None] for name, values in means.items()}
    slow, fast, east, north, wave, set_east, set_north = _mean_series(outlook.seed, bounds_s - bounds_s[0])
    members = outlook.ensemble.deviations(rows, middle_s, SCENARIOS) if outlook.ensemble else None
    unsure, everywhere = boat.spec.uncertainty, np.ones((len(rows), 1))
    drive, solar, hotel = _boat_normals(outlook.seed)
    drawn = {
        # A battery smaller than the file says acts as a drive that takes more.
        "drive_factor": everywhere
        * np.exp(drive * math.hypot(unsure.drive_pct, unsure.capacity_pct) / 100.0),
        "hotel_w": everywhere * np.maximum(1.0 + hotel * unsure.hotel_pct / 100.0, 0.0),
    }
    if "solar_w" in found:
        known = found["sun_known"]
        spread = errors.sun_spread(lead_s, known, unsure.sun_forecast_pct)
        factor = np.maximum(1.0 + solar * unsure.solar_pct / 100.0, 0.0)
        if members and members.sun_factor is not None:
            spread, factor = spread * errors.ENSEMBLE_EXTRA, factor * members.sun_factor
        drawn["solar_w"] = factor * errors.sun_factor(
            found["clearness"], known, spread, (slow + fast) / 2**0.5
        )

    def speed_mps(name: str) -> FloatArray:
        return np.asarray(np.hypot(found.get(f"{name}_along_mps", 0.0), found.get(f"{name}_across_mps", 0.0)))

    course_deg = world.pieces.course_deg[rows, None]
    size_mps = errors.current_error_mps(lead_s, speed_mps("current"), found.get("current_known", 0.0))
    drawn["current_along_mps"], drawn["current_across_mps"] = to_course_axes(
        size_mps * set_east, size_mps * set_north, course_deg
    )
    if boat.feels_wind:
        size_mps = errors.wind_error_mps(lead_s, speed_mps("wind"), found.get("wind_known", 0.0))
        wind_mps = size_mps * np.array([east, north])
        if members and members.wind_mps is not None:
            wind_mps = wind_mps * errors.ENSEMBLE_EXTRA + members.wind_mps
        drawn["wind_along_mps"], drawn["wind_across_mps"] = to_course_axes(
            wind_mps[0], wind_mps[1], course_deg
        )
    if "wave_height_m" in found and boat.feels_waves:
        drawn["wave_height_m"] = np.exp(errors.WAVE_ERROR * wave)
    return Luck(drawn, stages_in_row)


def _mean_series(seed: int, bounds_s: FloatArray) -> FloatArray:
    """Return each series' mean between successive times from the departure: by series, span and scenario.

    Each scenario has its mirror image, which halves the noise.
    """
    doublings = math.ceil(math.log2(max(bounds_s[-1] / S_PER_H + 1.0, _LEAST_HOURS) / _LEAST_HOURS))
    hours = min(_LEAST_HOURS * 2**doublings, _MOST_HOURS)
    summed = _summed_series(seed, hours)
    # A span of no length is read as a moment.
    laps, place = np.divmod((bounds_s + np.arange(len(bounds_s))) / S_PER_H, hours)
    hour = place.astype(np.intp)
    totals = (summed[hour + 1] - summed[hour]) * (place - hour)[:, None, None]
    totals += summed[hour]
    if laps.any():
        totals += laps[:, None, None] * summed[-1]
    half = np.diff(totals, axis=0).swapaxes(0, 1)
    half /= np.diff(laps * hours + place)[:, None]
    return np.concatenate([half, -half], axis=-1)


@lru_cache(maxsize=1)
def _summed_series(seed: int, hours: int) -> FloatArray:
    """Running sums, by hour, of standard normal series whose correlation fades with each one's memory."""
    series = np.zeros((hours + 1, len(_MEMORIES_S), SCENARIOS // 2), dtype=np.float32)
    np.random.default_rng(seed).standard_normal(out=series[1:], dtype=np.float32)
    kept = np.exp(-S_PER_H / _MEMORIES_S)[:, None].astype(np.float32)
    series[2:] *= np.sqrt(1.0 - kept**2)
    for hour in range(2, hours + 1):
        series[hour] += kept * series[hour - 1]
    return np.cumsum(series, axis=0, out=series)


@lru_cache(maxsize=2)
def _boat_normals(seed: int) -> FloatArray:
    """One number a scenario for each of the boat's errors, spread evenly over the normal distribution."""
    quantiles = [NormalDist().inv_cdf((rank + 0.5) / SCENARIOS) for rank in range(SCENARIOS)]
    return np.random.default_rng([seed, 1]).permuted(np.tile(quantiles, (3, 1)), axis=1)
