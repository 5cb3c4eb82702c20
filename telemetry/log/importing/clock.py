"""Mends the times of a recording: stray stamps, GPS week rollovers, and a clock that was set back."""

from itertools import pairwise

import numpy as np

from models.arrays import FloatArray
from models.notice import Notice
from models.units import S_PER_DAY
from telemetry.analysis.track import offset_m
from telemetry.log.series import gap_s, usual_step_s

_ROLLOVER_S = 7168 * S_PER_DAY
#: Senders disagree by a few seconds; sorting deals with that.
_SLACK_S, _STRAY_S = 3.0, 15.0
#: With more steps back than this, the rows are simply in no order.
_MOST_STEPS = 20
_SAME_PLACE_M = 20.0
#: Dates outside 1980 to 2100 are a clock that was never set, or damage.
EARLIEST_S, LATEST_S = 315_532_800.0, 4_102_444_800.0


def unwrapped(time_of_day_s: FloatArray) -> FloatArray:
    """Return seconds since the first midnight, for times of day that run through later ones."""
    return np.unwrap(time_of_day_s, period=S_PER_DAY)


def _strays(time_s: FloatArray) -> FloatArray:
    """Return the times, with NaN for each stamp that lies far outside two neighbours that are in order."""
    starts = np.flatnonzero(np.diff(time_s, prepend=np.nan) != 0)
    stamps_s = time_s[starts]
    if len(stamps_s) < 5:
        return time_s
    before, middle, after = stamps_s[:-2], stamps_s[1:-1], stamps_s[2:]
    outside_s = np.maximum(before - middle, middle - after)
    stray = (after >= before) & (outside_s > np.maximum(_STRAY_S, 2 * (after - before)))
    if stray.mean() > 0.1 and stray.sum() > 1:
        return time_s
    return np.where(
        np.repeat(np.r_[False, stray, False], np.diff(np.r_[starts, len(time_s)])), np.nan, time_s
    )


def _is_clock_step(time_s: FloatArray, lat: FloatArray, lon: FloatArray, start: int, end: int) -> bool:
    """Tell a clock set back from rows that are repeated, or that are merely out of place."""
    order = np.argsort(time_s[:start], kind="stable")
    earlier_s, later_s = time_s[:start][order], time_s[start:end]
    after = (
        np.clip(np.searchsorted(earlier_s, later_s), 1, max(start - 1, 1))
        if start > 1
        else np.zeros(end - start, int)
    )
    nearest_s = np.minimum(np.abs(earlier_s[after] - later_s), np.abs(earlier_s[after - 1] - later_s))
    overlaps = (
        (nearest_s < gap_s(np.unique(earlier_s)) / 4) & (later_s >= earlier_s[0]) & (later_s <= earlier_s[-1])
    )
    if np.count_nonzero(overlaps) < 2:
        return False
    fixed, mine = np.isfinite(lat[:start][order]), overlaps & np.isfinite(lat[start:end])
    if not fixed.any() or not mine.any():
        return False
    lat_then, lon_then = (
        np.interp(later_s[mine], earlier_s[fixed], values[:start][order][fixed]) for values in (lat, lon)
    )
    return bool(
        np.median(np.hypot(*offset_m(lat_then, lon_then, lat[start:end][mine], lon[start:end][mine])))
        > _SAME_PLACE_M
    )


def mend_clock(time_s: FloatArray, lat: FloatArray, lon: FloatArray) -> tuple[FloatArray, list[Notice]]:
    """Return the times of rows in file order, ready to be sorted; NaN for those to leave out."""
    notices = []
    if not len(time_s):
        return time_s, []
    rolled = np.round(np.diff(time_s, prepend=time_s[0]) / _ROLLOVER_S)
    rolled[np.abs(np.diff(time_s, prepend=time_s[0]) - rolled * _ROLLOVER_S) > S_PER_DAY] = 0
    if rolled.any():
        time_s = time_s + _ROLLOVER_S * (np.cumsum(rolled).max() - np.cumsum(rolled))
        notices.append(Notice("week_rollover", "The GPS date jumped by 1,024 weeks; the later date is used."))
    mended_s = _strays(time_s)
    kept = np.flatnonzero(np.isfinite(mended_s))
    if len(kept) < len(time_s):
        notices.append(
            Notice("stray_times", f"Readings with a stray time left out: {len(time_s) - len(kept)}.")
        )
    time_s, lat, lon = mended_s[kept], lat[kept], lon[kept]
    steps = np.flatnonzero(np.diff(time_s) < -_SLACK_S) + 1
    shifted = 0
    if len(steps) <= min(_MOST_STEPS, len(time_s) / 4):
        for start, end in pairwise([*steps, len(time_s)]):
            if _is_clock_step(time_s, lat, lon, start, end):
                time_s[start:] += time_s[start - 1] - time_s[start] + usual_step_s(np.unique(time_s[:start]))
                shifted += 1
    if shifted:
        message = "The clock was set back while the boat went on; later times are shifted to follow on."
        notices.append(Notice("clock_set_back", message))
    if len(steps) > shifted:
        notices.append(
            Notice("time_steps_back", "Time steps back in the file; its readings are put in order.")
        )
    mended_s = mended_s.copy()
    mended_s[kept] = time_s
    return mended_s, notices
