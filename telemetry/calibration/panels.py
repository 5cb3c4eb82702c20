"""Solar yield, and shading by the sun's bearing from the bow.

Harvest is set against the panel model in the weather that was given or forecast. Where there is none, clear
spells are found in the harvest itself, and set against clear sky.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models import solar
from models.arrays import BoolArray, FloatArray
from models.boat import Boat
from models.notice import Notice
from models.units import S_PER_DAY, S_PER_H
from telemetry.analysis.surroundings import bow_deg, irradiance_w_m2, panels_w
from telemetry.analysis.totals import iso
from telemetry.calibration import finding
from telemetry.calibration.finding import Changes, Finding, Key
from telemetry.calibration.outings import Outing, stacked
from telemetry.log.series import Series

SECTORS = 8
_HIGHEST_ZENITH_DEG = 78.0
#: From this charge on, the controller may be holding back without saying so.
_FULL_PCT = {"lead_acid": 85.0, "nmc": 92.0}
_USUAL_FULL_PCT = 96.0
_STRAIGHT = float(np.cos(np.radians(15.0)))
#: A day that gives less than this share of the best days' yield in the same sun had snow, a cover or a fault.
_DEAD_SHARE = 0.25
_CLEAR_INDEX = 0.75
_SMOOTH, _BRIGHT_SHARE = 0.06, 0.85
_LEAST_H, _LEAST_DAYS = 3.0, 2
_LEAST_IN_SECTOR, _LEAST_SHADE = 6, 0.1
_YIELD_ADVICE = "Log two clear days with room in the battery, or pass measured sunshine with --weather."
_SHADE_ADVICE = "On two clear days, hold each of eight headings for twenty minutes with room in the battery."


@dataclass(frozen=True)
class _Panels:
    """A factor on every array's yield, and the share of direct sun lost in each sector (NaN: as it was)."""

    factor: float
    shade: FloatArray

    def predict_w(self, data: Series) -> FloatArray:
        shade = np.r_[self.shade, np.nan][np.nan_to_num(data["sector"], nan=SECTORS).astype(int)]
        shaded_w = data["open_w"] - shade * (data["open_w"] - data["diffuse_w"])
        return self.factor * np.where(np.isnan(shade), data["model_w"], shaded_w)


def solar_day(time_s: FloatArray, lon: FloatArray) -> FloatArray:
    """Number the days so that each runs from local midnight."""
    return np.floor(time_s / S_PER_DAY + lon / 360.0)


def unthrottled(windows: Series, boat: Boat) -> BoolArray:
    """Return where the controller took all that the panels offered."""
    chemistry = boat.spec.battery.chemistry if boat.spec.battery else ""
    full = windows["soc_pct"] >= _FULL_PCT.get(chemistry, _USUAL_FULL_PCT)
    # Whatever its charge, a battery that is being drawn on leaves the controller nothing to hold back.
    full &= ~(windows["battery_w"] < -0.05 * windows["solar_w"])
    at_limit = windows["battery_w"] >= 0.95 * boat.battery.max_charge_w
    return np.asarray(~(windows["solar_limited"] > 0) & ~full & ~at_limit)


def _variant(boat: Boat, **keys: object) -> Boat:
    arrays = tuple(array.model_copy(update=keys) for array in boat.spec.solar)
    return replace(boat, spec=boat.spec.model_copy(update={"solar": arrays}))


def _samples(outing: Outing, boat: Boat) -> Series:
    """Return the windows with sun on working panels, with what the model makes of each."""
    windows, bow = outing.long, bow_deg(outing.long)
    usable = np.isfinite(windows["solar_w"] + windows["lat"]) & unthrottled(windows, boat)
    if not outing.dated or not usable.any():
        return stacked([])
    windows, weather, bow = windows.rows(usable), outing.weather.rows(usable), bow[usable]
    sky = solar.sky_along(windows.time_s, windows["lat"], windows["lon"])
    ghi = irradiance_w_m2(sky, weather)
    clear = {"ghi_w_m2": sky.ghi, "dni_w_m2": sky.dni, "dhi_w_m2": sky.dhi}
    columns = {name: np.where(np.isnan(ghi), values, weather[name]) for name, values in clear.items()}
    columns["air_temp_c"] = np.where(
        np.isnan(windows["air_temp_c"]), weather["air_temp_c"], windows["air_temp_c"]
    )
    weather = Series(weather.time_s, {**weather.columns, **columns})
    straight = windows["straightness"] >= _STRAIGHT
    bow = np.where(straight, bow, np.nan)

    def power_w(**keys: object) -> FloatArray:
        return panels_w(_variant(boat, controller_limit_w=None, **keys), sky, weather, bow)

    model_w, limit_w = power_w(), sum(array.controller_limit_w or math.inf for array in boat.spec.solar)
    clipped = (panels_w(boat, sky, weather, bow) < 0.99 * model_w) | (windows["solar_w"] > 0.97 * limit_w)
    # At the berth the sun's bearing is just the time of day, and the shade is the quay's.
    under_way = straight & (windows.first_known("speed_kn", "sog_kn") > 1.0)
    samples = {
        "solar_w": windows["solar_w"],
        "model_w": model_w,
        "open_w": power_w(shading_by_bearing_pct=()),
        "diffuse_w": power_w(shading_by_bearing_pct=(100.0,)),
        "clearness": ghi / np.maximum(sky.ghi, 1.0),
        "sector": np.where(under_way, (sky.azimuth_deg - bow) % 360.0 // (360.0 / SECTORS) % SECTORS, np.nan),
        "heading": bow // 90.0,
        "day": solar_day(windows.time_s, windows["lon"]),
        "hours": np.full(len(windows), outing.long_s / S_PER_H),
    }
    bright = model_w > 0.05 * sum(array.peak_w * array.yield_factor for array in boat.spec.solar)
    return Series(windows.time_s, samples).rows((sky.zenith_deg < _HIGHEST_ZENITH_DEG) & bright & ~clipped)


def _by_day(data: Series, values: FloatArray, quantile: float) -> FloatArray:
    days, which = np.unique(data["day"], return_inverse=True)
    return np.array([np.quantile(values[which == day], quantile) for day in range(len(days))])[which]


def _without_dead_days(data: Series) -> tuple[Series, tuple[Notice, ...]]:
    best = _by_day(data, data["solar_w"] / data["open_w"], 0.75)
    dead = best < _DEAD_SHARE * max(float(np.quantile(best, 0.9)), 0.2)
    if not dead.any():
        return data, ()
    dates = [iso((day + 0.5) * S_PER_DAY)[:10] for day in np.unique(data["day"][dead])]
    listed = ", ".join(dates[:5]) + (f" and {len(dates) - 5} more days" if len(dates) > 5 else "")
    message = f"The panels gave next to nothing on {listed}: snow, a cover, a fault or thick cloud. Left out."
    return data.rows(~dead), (Notice("dead_solar_days", message),)


def _clearest(data: Series) -> Series:
    """Return the windows in which the sunshine is best known: those with no cloud in the way."""
    told = np.isfinite(data["clearness"])
    for chosen in (data["clearness"] >= _CLEAR_INDEX, told):
        if not _is_thin(data.rows(chosen)):
            return data.rows(chosen)
    share = data["solar_w"] / data["open_w"]
    # Cloud flickers. A change of heading may step the harvest too, so one calm neighbour is enough.
    calm = np.abs(np.diff(share)) <= _SMOOTH * share[1:]
    smooth = np.r_[False, calm] | np.r_[calm, False]
    fair = data.rows(smooth & (_by_day(data, 1.0 * smooth, 0.4) > 0.5))
    if not len(fair):
        return fair
    # An even overcast is smooth as well, but dimmer than the brightest days.
    share = fair["solar_w"] / fair["open_w"]
    level = _by_day(fair, share, 0.75)
    bright = level >= _BRIGHT_SHARE * np.quantile(level, 0.9)
    return fair.rows(bright & (np.isfinite(fair["sector"]) | (share >= _BRIGHT_SHARE * level)))


def _is_thin(data: Series) -> bool:
    return not len(data) or data["hours"].sum() < _LEAST_H or len(np.unique(data["day"])) < _LEAST_DAYS


def _fit_yield(data: Series) -> _Panels:
    return _Panels(finding.robust_ratio(data["solar_w"], data["model_w"]), np.full(SECTORS, np.nan))


def _seen_sectors(data: Series) -> list[BoolArray]:
    sunny = data["open_w"] > 1.5 * data["diffuse_w"]
    parts = [sunny & (data["sector"] == sector) for sector in range(SECTORS)]
    return [part & (np.count_nonzero(part) >= _LEAST_IN_SECTOR) for part in parts]


def _fit_shading(data: Series) -> _Panels:
    """Take the brighter half of the sectors as unshaded, and charge each other's shortfall to direct sun."""
    parts, actual_w, open_w = _seen_sectors(data), data["solar_w"], data["open_w"]
    levels = np.array([finding.robust_ratio(actual_w[p], open_w[p]) if p.any() else np.nan for p in parts])
    if np.count_nonzero(np.isfinite(levels)) < 2:
        return _fit_yield(data)
    unshaded = np.any(
        [part for part, level in zip(parts, levels, strict=True) if level >= np.nanmedian(levels)], axis=0
    )
    factor = max(finding.robust_ratio(actual_w[unshaded], open_w[unshaded]), 1e-3)
    shade = np.full(SECTORS, np.nan)
    for sector, part in enumerate(parts):
        if part.any():
            lost = (open_w[part] - actual_w[part] / factor) / (open_w - data["diffuse_w"])[part]
            least = max(_LEAST_SHADE, 3 * finding.spread(lost) / math.sqrt(len(lost)))
            shade[sector] = min(np.median(lost), 1.0) if np.median(lost) > least else 0.0
    return _Panels(factor, shade)


def _shading_changes(boat: Boat, panels: _Panels) -> Changes:
    changes: dict[Key, object] = {}
    for index, array in enumerate(boat.spec.solar):
        old_pct = np.array(array.shading_by_bearing_pct or (0.0,))
        count = math.lcm(len(old_pct), SECTORS)
        count = count if count <= 72 else SECTORS
        middles = (np.arange(count) + 0.5) / count
        new_pct = 100 * panels.shade[(middles * SECTORS).astype(int)]
        merged = np.where(np.isnan(new_pct), old_pct[(middles * len(old_pct)).astype(int)], new_pct)
        changes["solar", index, "shading_by_bearing_pct"] = [round(value) for value in merged.tolist()]
    return changes


def _judge_shading(
    data: Series, folds: FloatArray, boat: Boat, plain_w: FloatArray
) -> tuple[Finding, FloatArray]:
    """Return the finding, and the better prediction of unseen data: with new shading or without."""
    seen = sum(part.any() for part in _seen_sectors(data))
    headings = np.unique(data["heading"][np.isfinite(data["sector"])])
    if seen < 3 or len(headings) < 2:
        summary = f"The sun was seen from {seen} of {SECTORS} bearings, on {len(headings)} of 4 headings."
        return Finding("shading", "too_thin", summary, advice=_SHADE_ADVICE), plain_w
    shaded_w = finding.held_out(folds, lambda part: _fit_shading(data.rows(part)).predict_w(data))
    errors = finding.errors_pct(data["solar_w"], plain_w, shaded_w)
    advice = None if seen == SECTORS else f"{SECTORS - seen} bearings were not seen. {_SHADE_ADVICE}"
    if not finding.is_better(*errors) or not finding.is_better(
        *finding.errors_pct(data["solar_w"], data["model_w"], shaded_w)
    ):
        return Finding(
            "shading", "no_better", "Fitted shading predicts no better.", len(data), *errors, advice=advice
        ), plain_w
    panels = _fit_shading(data)
    worst, width_deg = int(np.nanargmax(panels.shade)), 360 // SECTORS
    summary = (
        f"Up to {100 * panels.shade[worst]:.0f} % of direct sun is lost, with the sun "
        f"{worst * width_deg}° to {(worst + 1) * width_deg}° from the bow."
    )
    error_pct = round(
        finding.group_error_pct(data["solar_w"], shaded_w, np.nan_to_num(data["sector"], nan=-1)), 1
    )
    return Finding(
        "shading", "updated", summary, len(data), *errors, error_pct, advice, _shading_changes(boat, panels)
    ), shaded_w


def calibrate_panels(outings: Sequence[Outing], boat: Boat) -> list[Finding]:
    """Return the findings on yield and on shading."""
    if not boat.spec.solar:
        return [
            Finding(name, "not_applicable", "The boat has no panels.") for name in ("solar_yield", "shading")
        ]
    data = stacked([_samples(outing, boat) for outing in outings])
    data, notices = _without_dead_days(data) if len(data) else (data, ())
    data = _clearest(data) if len(data) else data
    if _is_thin(data):
        hours, days = np.nansum(data["hours"]), len(np.unique(data["day"]))
        summary = f"Known sunshine on an unthrottled charger: {hours:.1f} h, on {days} of the 2 days needed."
        return [
            Finding("solar_yield", "too_thin", summary, len(data), advice=_YIELD_ADVICE, notices=notices),
            Finding("shading", "too_thin", "It needs the yield first.", advice=_SHADE_ADVICE),
        ]
    actual_w, folds = data["solar_w"], finding.folds_of(data["day"])
    plain_w = finding.held_out(folds, lambda part: _fit_yield(data.rows(part)).predict_w(data))
    shading, after_w = _judge_shading(data, folds, boat, plain_w)
    errors = finding.errors_pct(actual_w, data["model_w"], after_w)
    factor = (_fit_shading if shading.status == "updated" else _fit_yield)(data).factor
    updated = finding.is_better(*errors)

    # Clear sky and forecasts are themselves a few per cent out, however well the days agree.
    floor_pct = 3.0 if len(np.unique(data["day"])) >= 3 else 5.0
    found_pct = math.hypot(
        floor_pct,
        finding.standing_error_pct(actual_w, data["model_w"], after_w, data["day"], updated=updated),
    )
    error_pct, changes = finding.uncertainty(boat.spec, "solar_pct", found_pct, updated=updated)
    result = Finding(
        "solar_yield",
        "no_better",
        "A fitted yield predicts no better.",
        len(data),
        *errors,
        error_pct,
        None,
        changes,
        notices,
    )
    factors = [round(array.yield_factor * factor, 3) for array in boat.spec.solar]
    if updated and not all(0.1 <= value <= 1.5 for value in factors):
        summary = f"The panels gave {factor:.2g} times the model's power, which cannot be right."
        advice = "Check peak_w, the tilt, and the unit of solar_w in the log."
        shading = Finding("shading", "too_thin", "It needs the yield first.")
        return [replace(result, summary=summary, advice=advice, uncertainty_pct=None, changes={}), shading]
    if updated:
        against = "the weather given or forecast" if np.isfinite(data["clearness"]).all() else "clear sky"
        summary = f"The panels give {100 * factor:.0f} % of what the file said, against {against}."
        yields: Changes = {("solar", index, "yield_factor"): value for index, value in enumerate(factors)}
        result = replace(result, status="updated", summary=summary, changes={**yields, **changes})
    return [result, shading]
