"""The battery's usable capacity, from the energy that each long discharge took out of it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from models.boat import Boat
from models.notice import Notice
from models.units import S_PER_H
from telemetry.analysis.trend import trend
from telemetry.calibration import finding
from telemetry.calibration.finding import Changes, Finding
from telemetry.calibration.outings import Outing
from telemetry.log.series import Series

#: Discharges are cut into pieces of this many points of charge; a last piece may be shorter.
_PIECE_PCT, _LEAST_PIECE_PCT = 20.0, 10.0
#: Monitors jump when they resynchronise near full.
_HIGHEST_PCT = 98.0
_RECHARGED_PCT = 3.0
_LEAST_PIECES, _RECENT_PIECES = 2, 4
_FADING_PCT = 5.0
_ADVICE = "Run the battery down by half in one go, twice, logging its power and the monitor's charge."


def _net_w(windows: Series, boat: Boat) -> np.ndarray:
    """Return battery power as metered, or from the sources and loads where all of those are."""
    net_w = (
        np.nan_to_num(windows["shore_w"])
        - windows["motor_w"]
        - np.nan_to_num(windows["hotel_w"], nan=boat.hotel_w)
    )
    for name, fitted in (
        ("solar_w", boat.spec.solar),
        ("generator_w", boat.spec.generator or boat.spec.engine),
    ):
        net_w = net_w + (windows[name] if fitted or name in windows else 0.0)
    return np.where(np.isnan(windows["battery_w"]), net_w, windows["battery_w"])


def _discharges(outing: Outing, boat: Boat) -> Iterator[tuple[float, float, float]]:
    """Yield the time, the capacity that it implies and the depth of each piece of a discharge."""
    windows, width_s = (outing.short, outing.short_s) if outing.is_trip else (outing.long, outing.long_s)
    soc_pct, storing_w = windows["soc_pct"], boat.battery.storing_w(_net_w(windows, boat))
    usable = (np.isfinite(storing_w) & (soc_pct < _HIGHEST_PCT)).tolist()
    # Both are means over a window, so the energy is taken to the window's middle.
    stored_wh = (np.nancumsum(storing_w) - storing_w / 2) * width_s / S_PER_H
    levels, start, lowest = soc_pct.tolist(), 0, 0
    for row in range(len(levels) + 1):
        broken = (
            row == len(levels)
            or not usable[row]
            or not usable[start]
            or levels[row] > levels[lowest] + _RECHARGED_PCT
        )
        if not broken and levels[row] < levels[lowest]:
            lowest = row
        if broken or levels[start] - levels[lowest] >= _PIECE_PCT:
            piece = slice(start, lowest + 1)
            if lowest - start >= 2 and np.ptp(stored_wh[piece]) > 0:
                # The charge is the noisy one, so it is the one regressed.
                pct_per_wh = np.polyfit(stored_wh[piece], soc_pct[piece], 1)[0]
                depth_pct = pct_per_wh * (stored_wh[start] - stored_wh[lowest])
                if pct_per_wh > 0 and depth_pct >= _LEAST_PIECE_PCT:
                    yield (
                        float(windows.time_s[start]) if outing.dated else math.nan,
                        100 / pct_per_wh,
                        depth_pct,
                    )
            start = lowest = row


def calibrate_battery(outings: Sequence[Outing], boat: Boat) -> Finding:
    """Fit `health_pct`. It can be no truer than the monitor's state of charge."""
    if boat.spec.battery is None:
        return Finding("battery_capacity", "not_applicable", "The boat file has no battery.")
    pieces = np.array([piece for outing in outings for piece in _discharges(outing, boat)]).reshape(-1, 3)
    if len(pieces) < _LEAST_PIECES:
        summary = f"Discharges of {_LEAST_PIECE_PCT:.0f} % or more: {len(pieces)}. Two are needed."
        return Finding("battery_capacity", "too_thin", summary, len(pieces), advice=_ADVICE)
    dated = pieces[np.isfinite(pieces[:, 0])]
    line, notices = trend(dated[:, 0], dated[:, 1]), []
    if line is not None and line.significant and line.change_pct <= -_FADING_PCT:
        message = (
            f"The battery holds {-line.change_pct:.0f} % less than {line.days:.0f} days ago. Cold does that "
            "for a time; otherwise check the cells' balance and the monitor's settings."
        )
        notices.append(Notice("battery_fading", message))
        pieces = dated[np.argsort(dated[:, 0])][-max(_RECENT_PIECES, len(dated) // 5) :]
    _, capacity_wh, depth_pct = pieces.T

    def fit_wh(seen: np.ndarray) -> float:
        return finding.robust_ratio((capacity_wh * depth_pct)[seen], depth_pct[seen])

    each = np.arange(len(pieces), dtype=float)
    after_wh = finding.held_out(finding.folds_of(each), lambda seen: np.full(len(pieces), fit_wh(seen)))
    before_wh = np.full(len(pieces), boat.battery.capacity_wh)
    errors, found_wh = finding.errors_pct(capacity_wh, before_wh, after_wh), fit_wh(each >= 0)
    health_pct = round(100 * found_wh / boat.spec.battery.capacity_wh, 1)
    if not 10 <= health_pct <= 130:
        summary = f"The log implies {found_wh:.0f} Wh, too far from capacity_wh to be this battery."
        advice = "Check capacity_wh, the capacity set in the monitor, and the unit of battery power."
        return Finding("battery_capacity", "no_better", summary, len(pieces), *errors, advice=advice)
    # Two or three discharges can agree by chance, so a gain of a point or two is not believed.
    updated = finding.is_better(*errors) and abs(found_wh / boat.battery.capacity_wh - 1) > 0.02
    found_pct = math.hypot(
        3.0, finding.standing_error_pct(capacity_wh, before_wh, after_wh, each, updated=updated)
    )
    error_pct, stated = finding.uncertainty(boat.spec, "capacity_pct", found_pct, updated=updated)
    changes: Changes = {("battery", "health_pct"): health_pct} if updated else {}
    summary = f"The battery holds {found_wh:.0f} Wh, {health_pct:.0f} % of its rating."
    status: finding.Status = "updated" if updated else "no_better"
    return Finding(
        "battery_capacity",
        status,
        summary,
        len(pieces),
        *errors,
        error_pct,
        None,
        {**changes, **stated},
        tuple(notices),
    )
