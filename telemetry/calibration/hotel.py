"""The hotel load, by hour of the local day."""

import math
from collections.abc import Sequence
from datetime import datetime, tzinfo

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.boat import Boat
from models.units import S_PER_DAY, S_PER_H
from telemetry.analysis.balance import bus_load_w, hotel_by_file_w
from telemetry.calibration import finding
from telemetry.calibration.finding import Changes, Finding
from telemetry.calibration.outings import Outing, stacked
from telemetry.log.series import Series

_LEAST_COVER_S = 900.0
_LEAST_HOURS, _LEAST_DAYS = 4, 2
_ADVICE = "Leave the daemon running through three days of ordinary cruising, off shore power."


def _load_w(windows: Series, boat: Boat) -> FloatArray:
    """Return the load as metered, or as what the battery and sources leave after the drive."""
    at_rest = np.fmax(windows["sog_kn"], np.abs(windows["speed_kn"])) < 0.3
    motor_w = np.where(
        np.isnan(windows["motor_w"]) & (at_rest | (not boat.spec.has_motor)), 0.0, windows["motor_w"]
    )
    left_w = bus_load_w(windows, boat) - motor_w
    # Clearly less than nothing is a charger that nobody meters.
    left_w = np.where(left_w < -0.1 * np.abs(motor_w), np.nan, left_w)
    return np.where(np.isnan(windows["hotel_w"]), left_w, windows["hotel_w"])


def _lived_in(outings: Sequence[Outing]) -> list[Outing]:
    """Leave out days far from any trip: a boat left alone at its berth uses less than one with a crew."""
    trips_s = np.concatenate([np.empty(0), *(o.long.time_s[::12] for o in outings if o.is_trip)])
    return [
        outing
        for outing in outings
        if len(outing.long)
        and (outing.is_trip or np.any(np.abs(trips_s - outing.long.time_s.mean()) < S_PER_DAY))
    ]


def _hourly(outings: Sequence[Outing], boat: Boat, zone: tzinfo) -> Series:
    """Return the mean load in each local hour of each day."""
    parts = [
        Series(o.long.time_s, {"load_w": _load_w(o.long, boat), "width_s": np.full(len(o.long), o.long_s)})
        for o in outings
        if o.dated
    ]
    data = stacked(parts)
    data = data.rows(np.isfinite(data["load_w"]))
    local = (datetime.fromtimestamp(time_s, zone) for time_s in data.time_s)
    hours, which = np.unique([moment.toordinal() * 24 + moment.hour for moment in local], return_inverse=True)
    cover_s = np.bincount(which, data["width_s"])
    load_w = np.bincount(which, data["load_w"] * data["width_s"]) / cover_s
    columns = {"load_w": load_w, "hour": hours % 24.0, "day": hours // 24.0}
    return Series(hours * S_PER_H, columns).rows(cover_s >= _LEAST_COVER_S)


def _typical_w(load_w: FloatArray) -> float:
    """A mean, since energy is what counts, with wild hours pulled in."""
    middle_w = np.median(load_w)
    reach_w = 4 * finding.spread(load_w) + abs(middle_w)
    return max(float(np.clip(load_w, middle_w - reach_w, middle_w + reach_w).mean()), 0.0)


def _profile_w(data: Series, old_w: FloatArray, least_days: int) -> FloatArray:
    parts = [data["load_w"][data["hour"] == hour] for hour in range(24)]
    return np.array(
        [_typical_w(p) if len(p) >= least_days else old for p, old in zip(parts, old_w, strict=True)]
    )


def calibrate_hotel(outings: Sequence[Outing], boat: Boat, zone: tzinfo) -> Finding:
    """Fit one load, or one for each hour where that predicts better. Hours not seen keep their value."""
    data = _hourly(_lived_in(outings), boat, zone)
    days = len(np.unique(data["day"]))
    if len(data) < _LEAST_HOURS or days < _LEAST_DAYS:
        summary = f"The load is known for {len(data)} h, on {days} of the 2 days needed."
        return Finding("hotel_load", "too_thin", summary, len(data), advice=_ADVICE)
    actual_w, hour, folds = data["load_w"], data["hour"].astype(int), finding.folds_of(data["day"])
    old_w = hotel_by_file_w(boat, np.arange(24.0))

    def flat_from(seen: BoolArray) -> FloatArray:
        return np.full(len(data), _typical_w(actual_w[seen]))

    after_w = finding.held_out(folds, lambda seen: _profile_w(data.rows(seen), old_w, 1)[hour])
    profile_w = _profile_w(data, old_w, _LEAST_DAYS)
    changes: Changes = {
        ("hotel_load_w",): round(float(profile_w.mean()), 1),
        ("hotel_load_by_hour_w",): np.round(profile_w, 1).tolist(),
    }
    summary = f"The load runs from {profile_w.min():.0f} to {profile_w.max():.0f} W over the day."
    if boat.spec.hotel_load_by_hour_w is None:
        flat_w = finding.held_out(folds, flat_from)
        if not finding.is_better(*finding.errors_pct(actual_w, flat_w, after_w)):
            after_w, changes = flat_w, {("hotel_load_w",): round(_typical_w(actual_w), 1)}
            summary = f"The load is {_typical_w(actual_w):.0f} W, with no pattern by the hour."

    errors = finding.errors_pct(actual_w, old_w[hour], after_w)
    updated = finding.is_better(*errors)
    unseen = int(np.count_nonzero(np.bincount(hour, minlength=24) < _LEAST_DAYS))
    found_pct = finding.standing_error_pct(actual_w, old_w[hour], after_w, data["day"], updated=updated)
    found_pct = math.hypot(found_pct, 5.0 + 10.0 * unseen / 24)
    error_pct, stated = finding.uncertainty(boat.spec, "hotel_pct", found_pct, updated=updated)
    advice = f"{unseen} hours of the day were not seen twice. {_ADVICE}" if unseen else None
    if not updated:
        summary, changes = "A fitted load predicts no better.", {}
    status: finding.Status = "updated" if updated else "no_better"
    return Finding(
        "hotel_load", status, summary, len(data), *errors, error_pct, advice, {**changes, **stated}
    )
