"""Steady stretches under power: the only parts of a trip that say what a speed costs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.boat import Boat
from models.units import MPS_PER_KN, S_PER_H, S_PER_MIN
from telemetry.analysis.balance import bus_load_w
from telemetry.analysis.surroundings import bow_deg, wind_over_water_mps
from telemetry.analysis.totals import running
from telemetry.calibration.finding import spread
from telemetry.calibration.outings import Outing, stacked
from telemetry.log.series import Series, resample, turn_deg

_SLOWEST_KN = 0.8
_LONGEST_S = 300.0
_STRAIGHT = float(np.cos(np.radians(15.0)))
_TURN_DEG = 12.0
#: In less wind than this, sails that may be set make no difference worth the name.
_SAILS_IDLE_MPS = 3 * MPS_PER_KN
_PAIR_WITHIN_S, _PAIR_DEG, _PAIR_POWER = 0.5 * S_PER_H, 25.0, 0.1
_AVERAGED = ("speed_kn", "sog_kn", "drive", "ahead_mps", "abeam_mps", "wave_height_m", "wind_measured")


@dataclass(frozen=True, slots=True)
class Assurances:
    """What the owner can vouch for, and the log cannot show."""

    #: There was no current, so speed over the ground is speed through the water.
    still_water: bool = False
    #: No sail was set, except where the log says so.
    sails_furled: bool = False


def _drive(windows: Series, boat: Boat) -> FloatArray:
    """Return what propulsion took: watts for a motor, litres an hour for an engine alone."""
    if not boat.spec.has_motor:
        return windows["fuel_l_per_h"]
    by_balance_w = bus_load_w(windows, boat) - np.nan_to_num(windows["hotel_w"], nan=boat.hotel_w)
    return np.where(np.isnan(windows["motor_w"]), by_balance_w, windows["motor_w"])


def _like_neighbours(change: FloatArray, allowed: FloatArray) -> BoolArray:
    """Return where the change from the window before, and to the one after, are both small."""
    small = ~(np.abs(change) > allowed)
    return np.asarray(np.r_[False, small] & np.r_[small, False])


def _unchanging(values: FloatArray, share: float, most_share: float) -> BoolArray:
    """A change of `share` is always allowed, and up to `most_share` where the instrument is that noisy."""
    level = np.maximum(np.abs(values[1:] + values[:-1]) / 2, 1e-9)
    change = np.diff(values) / level
    allowed = np.clip(3 * spread(change), share, most_share)
    return _like_neighbours(np.nan_to_num(change, nan=np.inf), np.asarray(allowed))


def _steady_windows(outing: Outing, boat: Boat, assured: Assurances, left_out_min: Counter[str]) -> Series:
    windows = outing.short
    speed_kn = windows.first_known("speed_kn", "sog_kn")
    # A fouled paddle wheel reads zero while the boat moves.
    fouled = (windows["speed_kn"] < 0.1) & (windows["sog_kn"] > 2 * _SLOWEST_KN)
    speed_kn = np.where(fouled, windows["sog_kn"], speed_kn)
    drive = _drive(windows, boat)
    ahead_mps, abeam_mps = wind_over_water_mps(windows, speed_kn)
    measured = np.isfinite(ahead_mps)
    weather = {
        name: resample(name, outing.weather.time_s, outing.weather[name], windows.time_s)
        for name in ("wind_kn", "wind_from_deg", "wave_height_m")
    }
    forecast_mps = wind_over_water_mps(Series(windows.time_s, {**windows.columns, **weather}), speed_kn)
    ahead_mps, abeam_mps = np.where(measured, (ahead_mps, abeam_mps), forecast_mps)

    moving = speed_kn >= _SLOWEST_KN
    may_sail = boat.has_sails and not assured.sails_furled
    unsure = may_sail & np.isnan(windows["sailing"]) & ~(np.hypot(ahead_mps, abeam_mps) < _SAILS_IDLE_MPS)
    turn = turn_deg(np.diff(bow_deg(windows)))
    reasons = {
        "sailing": (windows["sailing"] > 0) | unsure,
        "engine running": (running(windows) > 0) & bool(boat.spec.engine and boat.spec.has_motor),
        "no drive power": ~(drive > 0),
        "turning": (windows["straightness"] < _STRAIGHT) | ~_like_neighbours(turn, np.asarray(_TURN_DEG)),
        "changing speed": ~_unchanging(np.where(moving, speed_kn, np.nan), 0.04, 0.12)
        | ~_unchanging(np.where(moving, drive, np.nan), 0.1, 0.3),
    }
    steady = moving
    for reason, holds in reasons.items():
        left_out_min[reason] += round(np.count_nonzero(steady & holds) * outing.short_s / S_PER_MIN)
        steady = steady & ~holds
    columns = {
        "speed_kn": speed_kn if assured.still_water else np.where(fouled, np.nan, windows["speed_kn"]),
        "sog_kn": windows["sog_kn"],
        "course_deg": windows.first_known("cog_deg", "heading_deg"),
        "drive": drive,
        "ahead_mps": ahead_mps,
        "abeam_mps": abeam_mps,
        "wave_height_m": weather["wave_height_m"],
        "wind_measured": 1.0 * measured,
        "run": np.cumsum(~steady).astype(float),
    }
    return Series(windows.time_s, columns).rows(steady)


def _merged(steady: Series, width_s: float) -> Series:
    """Join neighbouring windows into stretches of up to five minutes."""
    run_starts = np.flatnonzero(np.diff(steady["run"], prepend=-1.0))
    place = np.arange(len(steady)) - np.repeat(run_starts, np.diff(np.r_[run_starts, len(steady)]))
    starts = np.flatnonzero(place % max(int(_LONGEST_S // width_s), 1) == 0)
    counts = np.diff(np.r_[starts, len(steady)])
    columns = {name: np.add.reduceat(steady[name], starts) / counts for name in _AVERAGED}
    columns |= {name: steady[name][starts + counts // 2] for name in ("course_deg", "run")}
    return Series(steady.time_s[starts], columns | {"duration_s": counts * width_s})


def _paired(stretches: Series) -> Series:
    """Give runs with no water speed the mean ground speed of themselves and a run the other way.

    At equal power the current cancels, and so, to first order, does the wind.
    """
    columns = {name: values.copy() for name, values in stretches.columns.items()}
    waiting = np.isnan(stretches["speed_kn"]) & np.isfinite(stretches["sog_kn"])
    time_s, course_deg, drive = stretches.time_s, stretches["course_deg"], stretches["drive"]
    for one in np.flatnonzero(waiting):
        opposed = np.abs(turn_deg(course_deg - course_deg[one] + 180.0)) < _PAIR_DEG
        alike = np.abs(drive / drive[one] - 1) < _PAIR_POWER
        others = np.flatnonzero(waiting & opposed & alike & (np.abs(time_s - time_s[one]) < _PAIR_WITHIN_S))
        if waiting[one] and len(others):
            pair = [one, others[np.argmin(np.abs(time_s[others] - time_s[one]))]]
            waiting[pair] = False
            columns["speed_kn"][one], columns["drive"][one] = (
                stretches["sog_kn"][pair].mean(),
                drive[pair].mean(),
            )
            columns["duration_s"][one] = stretches["duration_s"][pair].sum()
            # The wind that is left is from abeam; its part along the course has cancelled.
            columns["ahead_mps"][one], columns["wind_measured"][one] = 0.0, 0.0
    return Series(time_s, columns)


def steady_stretches(
    outings: Sequence[Outing], boat: Boat, assured: Assurances
) -> tuple[Series, dict[str, int]]:
    """Return the stretches with a known water speed, and the minutes under way left out for each reason."""
    left_out_min: Counter[str] = Counter()
    parts = []
    for number, outing in enumerate(outings):
        if len(outing.short) < 3 or not len(steady := _steady_windows(outing, boat, assured, left_out_min)):
            continue
        stretches = _paired(_merged(steady, outing.short_s))
        stretches = stretches.rows(np.isfinite(stretches["speed_kn"]))
        unpaired_s = len(steady) * outing.short_s - stretches["duration_s"].sum()
        left_out_min["no water speed"] += round(unpaired_s / S_PER_MIN)
        marks = {"trip": float(number), "dated": float(outing.dated)}
        columns = {name: np.full(len(stretches), mark) for name, mark in marks.items()}
        parts.append(Series(stretches.time_s, {**stretches.columns, **columns}))
    return stacked(parts), dict(+left_out_min)
