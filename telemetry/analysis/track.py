"""Distance from GPS fixes, without the spikes, and without the wandering of a moored boat's position."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import BoolArray, FloatArray, Floats
from models.units import MPS_PER_KN
from telemetry.log.series import Series, turn_deg

#: Slower than this, a boat is swinging at its mooring or its GPS is wandering.
STILL_MPS = 0.4 * MPS_PER_KN
_FASTEST_MPS = 70 * MPS_PER_KN
_EQUATOR_M, _ECCENTRICITY_2 = 6_378_137.0, 0.00669438
#: A fix may be this far out, and the speed may treble, before a step counts as a jump.
_FIX_ERROR_M = 40.0
_SMOOTHING_S = 5.0
_LONGEST_SPIKE_S = 60.0
_SURELY_MOVED_M = 300.0


def offset_m(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> tuple[FloatArray, FloatArray]:
    """Return metres east and north from a to b, on the WGS84 ellipsoid's radii at their mid-latitude."""
    middle = np.radians(np.add(lat_a, lat_b) / 2)
    flattened = 1 - _ECCENTRICITY_2 * np.sin(middle) ** 2
    across_m = _EQUATOR_M / np.sqrt(flattened)
    east_m = np.radians(turn_deg(np.subtract(lon_b, lon_a))) * across_m * np.cos(middle)
    return east_m, np.radians(np.subtract(lat_b, lat_a)) * across_m * (1 - _ECCENTRICITY_2) / flattened


def _steps_m(lat: FloatArray, lon: FloatArray) -> tuple[FloatArray, FloatArray]:
    return offset_m(lat[:-1], lon[:-1], lat[1:], lon[1:])


def without_spikes(series: Series) -> tuple[Series, int]:
    """Return the series with impossible fixes made unknown, and how many there were."""
    lat, lon = series["lat"], series["lon"]
    good = np.isfinite(lat + lon) & ((lat != 0) | (lon != 0))
    good[good] = _believable(series.time_s[good], lat[good], lon[good])
    spikes = int(np.count_nonzero(np.isfinite(lat + lon) & ~good))
    return series.with_columns(lat=np.where(good, lat, np.nan), lon=np.where(good, lon, np.nan)), spikes


def _believable(time_s: FloatArray, lat: FloatArray, lon: FloatArray) -> BoolArray:
    """Cut the track at its jumps. Outwards from the longest piece, drop short ones that are out of reach."""
    good = np.ones(len(time_s), dtype=bool)
    if len(time_s) < 3:
        return good
    step_m, step_s = np.hypot(*_steps_m(lat, lon)), np.diff(time_s)
    nearby_mps = sliding_window_view(np.pad(step_m / step_s, 5, mode="reflect"), 11)
    suspect = np.flatnonzero(step_m > _FIX_ERROR_M)
    # The lower third, since each spike makes two steps fast.
    usual_mps = np.sort(nearby_mps[suspect], axis=1)[:, 3]
    # Given minutes, a boat can speed up from rest to anything.
    limit_mps = np.minimum(np.maximum(3 * usual_mps, 0.1 * step_s[suspect]) + 3.0, _FASTEST_MPS)
    jumped = step_m[suspect] > _FIX_ERROR_M + limit_mps * step_s[suspect]
    bounds = np.r_[0, suspect[jumped] + 1, len(time_s)]
    limits_mps, longest = limit_mps[jumped], int(np.argmax(np.diff(bounds)))
    for pieces, forward in ((range(longest + 1, len(bounds) - 1), True), (range(longest - 1, -1, -1), False)):
        anchor = bounds[longest + 1] - 1 if forward else bounds[longest]
        for piece in pieces:
            first, last = bounds[piece], bounds[piece + 1] - 1
            near, far = (first, last) if forward else (last, first)
            away_m = np.hypot(*offset_m(lat[anchor], lon[anchor], lat[near], lon[near]))
            reach_m = _FIX_ERROR_M + limits_mps[piece - forward] * abs(time_s[near] - time_s[anchor])
            if away_m > reach_m and (last - first < 3 or time_s[last] - time_s[first] < _LONGEST_SPIKE_S):
                good[first : last + 1] = False
            else:
                anchor = far
    return good


def _marks(east_m: FloatArray, north_m: FloatArray, radius_m: float) -> list[int]:
    """Return the fixes at which the boat has left a circle round the previous such fix."""
    marks, mark_east, mark_north, squared = [0], east_m[0], north_m[0], radius_m**2
    for index, (east, north) in enumerate(zip(east_m.tolist(), north_m.tolist(), strict=True)):
        if (east - mark_east) ** 2 + (north - mark_north) ** 2 > squared:
            marks.append(index)
            mark_east, mark_north = east, north
    return marks


def _run_m(fixes: Series) -> tuple[FloatArray, FloatArray]:
    """Return times and the distance run by then, summed over chords that are long beside the GPS's noise."""
    east_m, north_m = (np.r_[0.0, np.cumsum(step)] for step in _steps_m(fixes["lat"], fixes["lon"]))
    flat = Series(fixes.time_s, {"east": east_m, "north": north_m, "sog_kn": fixes["sog_kn"]})
    smooth = Series.joined([flat.rows(slice(1)), flat.binned(_SMOOTHING_S), flat.rows(slice(-1, None))])
    time_s, east_m, north_m = smooth.time_s, smooth["east"], smooth["north"]
    bends_m = np.hypot(np.diff(east_m, 2), np.diff(north_m, 2))
    # For white noise, the median bend is 2.9 standard deviations.
    noise_m = float(np.median(bends_m)) / 2.9 if len(bends_m) > 8 else 0.0
    marks = np.unique([*_marks(east_m, north_m, min(max(10 * noise_m, 12.0), 60.0)), len(time_s) - 1])
    if len(marks) < 3 and math.hypot(east_m[-1], north_m[-1]) < 12.0:
        return time_s[[0, -1]], np.zeros(2)

    chord_m, chord_s = np.hypot(np.diff(east_m[marks]), np.diff(north_m[marks])), np.diff(time_s[marks])
    speed_mps = chord_m / chord_s
    known_s = smooth.between(smooth.known_s(smooth["sog_kn"]), time_s[marks])
    told_m = smooth.between(smooth.areas(smooth["sog_kn"]), time_s[marks]) * MPS_PER_KN
    # The receiver's own speed comes from Doppler shift, and stays near zero while its position wanders.
    denied = (known_s > 0.9 * chord_s) & (told_m < STILL_MPS * known_s) & (chord_m < 100.0)
    moving = (speed_mps >= STILL_MPS) & (chord_m < _FIX_ERROR_M + _FASTEST_MPS * chord_s) & ~denied
    # A slow chord before a fast one is the boat getting under way: it was run at the very end.
    next_mps = np.r_[np.where(moving, speed_mps, 0.0)[1:], 0.0]
    leaving = (speed_mps < STILL_MPS) & (next_mps > 2 * STILL_MPS)
    counted = moving | leaving | ((speed_mps < STILL_MPS) & (chord_m > _SURELY_MOVED_M))
    run_m = np.r_[0.0, np.cumsum(chord_m * counted)]
    left_s = time_s[marks][1:][leaving] - chord_m[leaving] / next_mps[leaving]
    times_s, run_m = np.r_[time_s[marks], left_s], np.r_[run_m, run_m[:-1][leaving]]
    order = np.argsort(times_s)
    return times_s[order], run_m[order]


def step_distances_m(series: Series, filled: Series) -> FloatArray | None:
    """Return the distance from each row to the next, or None where the log has no position or speed.

    Fixes come first, then logged speed. A gap with neither is crossed in a straight line.
    """
    fixes = series.rows(np.isfinite(series["lat"]))
    speed_mps = np.abs(filled.first_known("sog_kn", "speed_kn")) * MPS_PER_KN
    by_speed_m, has_speed = filled.areas(speed_mps), filled.known_s(speed_mps) > 0
    by_speed_m[by_speed_m < STILL_MPS * filled.steps_s] = 0.0
    if len(fixes) < 2:
        return by_speed_m if len(fixes) or has_speed.any() else None
    by_fix_m = np.diff(np.interp(series.time_s, *_run_m(fixes)))
    return np.where(has_speed & (filled.known_s(filled["lat"]) == 0), by_speed_m, by_fix_m)
