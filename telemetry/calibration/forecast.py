"""How far this boat's harvest strays from the forecast that it set out with."""

from collections.abc import Sequence

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats
from models.boat import Boat
from models.units import S_PER_H
from telemetry.analysis.surroundings import forecast_solar_w
from telemetry.calibration import finding
from telemetry.calibration.finding import Changes, Finding
from telemetry.calibration.outings import Outing, stacked
from telemetry.calibration.panels import solar_day, unthrottled
from telemetry.log.series import Series

_LEAST_DAYS, _LEAST_HOURS_A_DAY = 5, 3
_DAYLIGHT_SHARE = 0.03
#: A run of fine days must not talk the planner out of its margin: the usual error counts as this many days.
_USUAL_PCT, _USUAL_DAYS = 28.0, 3.0
_NAME = "forecast_error"


def _daily_errors(outings: Sequence[Outing], boat: Boat) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each day's mean squared hourly error, mean harvest and mean forecast."""
    dusk_w = _DAYLIGHT_SHARE * sum(array.peak_w for array in boat.spec.solar)
    parts = []
    for outing in outings:
        windows = outing.long
        if outing.dated and outing.promised.columns:
            forecast_w = forecast_solar_w(boat, windows, outing.promised)
            columns = {"forecast_w": forecast_w, "solar_w": windows["solar_w"], "lon": windows["lon"]}
            usable = np.isfinite(sum(columns.values())) & unthrottled(windows, boat)
            if usable.any():
                parts.append(Series(windows.time_s, columns).rows(usable).binned(S_PER_H))
    hours = stacked(parts)
    hours = hours.rows(np.maximum(hours["forecast_w"], hours["solar_w"]) > dusk_w)
    which = np.unique(solar_day(hours.time_s, hours["lon"]), return_inverse=True)[1]
    counts = np.bincount(which)
    squared, harvest_w, forecast_w = (
        (np.bincount(which, values) / counts)[counts >= _LEAST_HOURS_A_DAY]
        for values in ((hours["forecast_w"] - hours["solar_w"]) ** 2, hours["solar_w"], hours["forecast_w"])
    )
    # A day on which the panels were dead says nothing of the forecast.
    alive = harvest_w > 0.05 * forecast_w
    return squared[alive], harvest_w[alive], forecast_w[alive]


def _misjudged_pct(real_pct: FloatArray, expected_pct: Floats) -> float:
    """Return by how much the days' errors, taken together, were larger or smaller than expected."""
    return round(100 * abs(float(np.sqrt(np.mean((real_pct / expected_pct) ** 2))) - 1), 1)


def calibrate_forecast(outings: Sequence[Outing], boat: Boat) -> Finding:
    """Fit the hourly root mean square error, bias included, as a share of the mean harvest.

    `boat` has the fitted panels, so that their shortfall is not blamed on the forecast as well.
    """
    if not boat.spec.solar:
        return Finding(_NAME, "not_applicable", "The boat has no panels.")
    squared, harvest_w, forecast_w = _daily_errors(outings, boat)
    days = len(squared)
    if days < _LEAST_DAYS:
        advice = f"Sail with a route and a forecast loaded for three daylight hours on {_LEAST_DAYS} days."
        return Finding(
            _NAME, "too_thin", f"Days with a logged forecast and harvest: {days}.", days, advice=advice
        )

    def fit_pct(seen: BoolArray) -> float:
        own_pct, count = 100 * np.sqrt(squared[seen].mean()) / harvest_w[seen].mean(), np.count_nonzero(seen)
        return min(
            float(np.sqrt((count * own_pct**2 + _USUAL_DAYS * _USUAL_PCT**2) / (count + _USUAL_DAYS))), 100.0
        )

    each, stated_pct = np.arange(days, dtype=float), boat.spec.uncertainty.sun_forecast_pct
    after_pct = finding.held_out(finding.folds_of(each), lambda seen: np.full(days, fit_pct(seen)))
    real_pct = 100 * np.sqrt(squared) / harvest_w.mean()
    errors = _misjudged_pct(real_pct, max(stated_pct, 1.0)), _misjudged_pct(real_pct, after_pct)
    found_pct = round(fit_pct(each >= 0), 1)
    updated = finding.is_better(*errors) and abs(found_pct / max(stated_pct, 1.0) - 1) > 0.1
    summary = (
        f"The hourly error is taken as {found_pct if updated else stated_pct:.0f} %; "
        f"the harvest was {100 * harvest_w.sum() / forecast_w.sum():.0f} % of the forecast."
    )
    changes: Changes = {("uncertainty", "sun_forecast_pct"): found_pct} if updated else {}
    error_pct = round(100 / float(np.sqrt(2 * days)), 1)
    return Finding(
        _NAME, "updated" if updated else "no_better", summary, days, *errors, error_pct, None, changes
    )
