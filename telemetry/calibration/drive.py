"""The power curve, or a physical hull's power factor, and windage.

The fit is robust least squares on the logarithm of drive power, through the boat model itself. A measured
curve is scaled as a whole, and each of its points moves further only as far as data near it demands.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.boat import Boat
from models.errors import BoatError
from models.notice import Notice
from models.quantities import Conditions, Controls
from models.spec.hull import PowerCurveHull
from models.step import power_flows
from models.units import MPS_PER_KN, S_PER_MIN
from telemetry.analysis.surroundings import afloat
from telemetry.analysis.trend import trend
from telemetry.calibration import finding
from telemetry.calibration.finding import Changes, Finding, Key
from telemetry.calibration.outings import Outing
from telemetry.calibration.stretches import Assurances, steady_stretches
from telemetry.log.series import Series

_LEAST_STRETCHES, _LEAST_S = 4, 8 * S_PER_MIN
#: Beyond this factor from the file, the units or the boat are wrong, not the curve.
_PLAUSIBLE = 4.0
#: Prior standard deviations: of a point's logarithm from its neighbour's, and of wind and wave factors.
_BEND_SD, _WINDAGE_SD = 0.06, 0.7
#: Stretches of one run share their errors, so a fit counts no more than this many as independent.
_INDEPENDENT = 60.0
_LEAST_NOISE = 0.01
_ROUNDS = 8
_WINDAGE_STEP = 0.05
_WEATHER_KEYS: tuple[Key, ...] = (("hull", "windage_factor"), ("hull", "wave_factor"))
#: Windage is fitted only where the head wind varies by this much.
_WIND_RANGE_MPS = 4.0
_FOULING_PCT = 8.0
_RECENT_TRIPS = 3
_SEA_TRIAL = (
    "Run the half-hour sea trial: four steady throttle settings, each for three minutes out and three back"
)


@dataclass(frozen=True)
class _Fit:
    changes: Changes
    boat: Boat
    windage_sd: float


def _predict(boat: Boat, data: Series) -> FloatArray:
    conditions = afloat(data["ahead_mps"], data["abeam_mps"], data["wave_height_m"])
    controls = Controls(data["speed_kn"] * MPS_PER_KN, engine_on=not boat.spec.has_motor)
    flows = power_flows(boat, conditions, controls)
    return np.maximum(flows.motor_w if boat.spec.has_motor else flows.fuel_l_per_h, 1e-3)


def _calm_w(boat: Boat, speed_kn: FloatArray) -> FloatArray:
    return power_flows(boat, Conditions(), Controls(speed_kn * MPS_PER_KN)).motor_w


def _table(boat: Boat, data: Series) -> tuple[FloatArray, FloatArray]:
    """Return the curve's points, with one more at either end where the boat was run beyond them."""
    hull = boat.spec.hull
    assert isinstance(hull, PowerCurveHull)
    speed_kn, power_w = np.array(hull.speed_kn), np.array(hull.power_w)
    slow_kn, fast_kn = np.round(np.quantile(data["speed_kn"], [0.1, 0.9]), 1)
    for end, extra_kn, wanted in (
        (0, slow_kn, slow_kn < 0.85 * speed_kn[0]),
        (-1, fast_kn, fast_kn > 1.05 * speed_kn[-1]),
    ):
        if wanted:
            extra_w, end_w = _calm_w(boat, np.array([extra_kn, speed_kn[end]]))
            at = len(speed_kn) if end else 0
            speed_kn, power_w = (
                np.insert(speed_kn, at, extra_kn),
                np.insert(power_w, at, power_w[end] * extra_w / end_w),
            )
    return speed_kn, power_w


def _rising(power_w: FloatArray) -> list[float]:
    """Round to three or four figures, and keep each point above the one before."""
    tidy: list[float] = []
    for value in power_w.tolist():
        value = max(value, tidy[-1] * 1.001 + 0.1) if tidy else value
        tidy.append(round(value) if value >= 1000 else round(value, 1))
    return tidy


def _fit(boat: Boat, data: Series, *, with_windage: bool) -> _Fit:
    """Gauss-Newton with Cauchy weights. Each round rebuilds the boat, so the misses are the model's own."""
    hull = boat.spec.hull
    is_curve = isinstance(hull, PowerCurveHull)
    speed_kn, power_w = _table(boat, data) if is_curve else (np.zeros(1), np.ones(1))
    points = len(speed_kn)
    # Wind raises waves, so a boat on sheltered water would otherwise seem to have too little windage.
    has_waves = hull.length_m is not None and hull.beam_m is not None
    factors = ["windage_factor", "wave_factor"][: with_windage * (1 + has_waves)]

    def build(values: FloatArray) -> tuple[Changes, Boat]:
        changes: dict[Key, object] = {
            ("hull", name): round(float(value), 2)
            for name, value in zip(factors, values[points:], strict=True)
        }
        if is_curve:
            changes["hull", "speed_kn"] = speed_kn.tolist()
            changes["hull", "power_w"] = _rising(power_w * np.exp(values[:points]))
        else:
            changes["hull", "power_factor"] = round(
                min(max(hull.power_factor * math.exp(values[0]), 0.1), 10.0), 3
            )
        # The speeds that the file asks for are checked against the finished curve, not against each trial.
        trial = {**changes, ("cruise_speed_kn",): None, ("min_speed_kn",): None}
        return changes, Boat.from_spec(finding.changed(boat.spec, trial))

    start = np.r_[np.zeros(points), [getattr(hull, name) for name in factors]]
    each = np.eye(len(start))
    slopes = np.column_stack([np.interp(data["speed_kn"], speed_kn, row[:points]) for row in each])
    nearness = np.sqrt(np.ptp(speed_kn) / 4 / np.diff(speed_kn))[:, None]
    prior = np.vstack([np.diff(each[:points], axis=0) * nearness / _BEND_SD, each[points:] / _WINDAGE_SD])
    values = start + np.median(np.log(data["drive"] / _predict(boat, data))) * each[:points].sum(axis=0)
    counts = data["duration_s"] / data["duration_s"].sum() * min(len(data), _INDEPENDENT)
    for round_ in range(_ROUNDS):
        predicted = np.log(_predict(build(values)[1], data))
        for index in range(points, len(start)) if round_ % 3 == 0 else ():
            nudged = np.log(_predict(build(values + _WINDAGE_STEP * each[index])[1], data))
            slopes[:, index] = (nudged - predicted) / _WINDAGE_STEP
        misses = np.log(data["drive"]) - predicted
        noise = max(1.4826 * float(np.median(np.abs(misses))), _LEAST_NOISE)
        weights = counts / (1 + (misses / (2.4 * noise)) ** 2) / noise**2
        curvature = slopes.T @ (slopes * weights[:, None]) + prior.T @ prior
        pull = slopes.T @ (weights * misses) - prior.T @ prior @ (values - start)
        # A factor that has reached zero, and would go lower, stays there while the rest are solved for.
        free = (np.arange(len(start)) < points) | (values > 0) | (pull > 0)
        step = np.linalg.solve(curvature[np.ix_(free, free)], pull[free])
        values[free] += np.clip(step, -1.0, 1.0)
        values[points:] = np.clip(values[points:], 0.0, 9.9)
        if np.abs(step).max() < 0.005:
            break
    return _Fit(*build(values), math.sqrt(np.linalg.inv(curvature)[points, points]) if factors else 0.0)


def _within_rating(boat: Boat, fit: _Fit, data: Series) -> Changes:
    """End a dearer curve where the motor runs out of power: its last speed is the top speed."""
    old, new = boat.spec.hull, fit.boat.spec.hull
    if not isinstance(old, PowerCurveHull) or not isinstance(new, PowerCurveHull):
        return fit.changes
    rating_w = max(old.power_w[-1], float(np.quantile(data["drive"], 0.95)))
    if new.power_w[-1] <= 1.02 * rating_w:
        return fit.changes
    speeds_kn = np.arange(0.5, new.speed_kn[-1], 0.05)
    powers_w = _calm_w(fit.boat, speeds_kn) * new.power_w[-1] / _calm_w(fit.boat, np.array(new.speed_kn[-1:]))
    top = max(int(np.searchsorted(powers_w, rating_w)) - 1, 0)
    kept = [
        (speed, power)
        for speed, power in zip(new.speed_kn, new.power_w, strict=True)
        if speed < 0.99 * speeds_kn[top]
    ]
    return {
        **fit.changes,
        ("hull", "speed_kn"): [*(speed for speed, _ in kept), round(float(speeds_kn[top]), 2)],
        ("hull", "power_w"): _rising(np.array([*(power for _, power in kept), powers_w[top]])),
    }


def _present_state(boat: Boat, data: Series, *, with_windage: bool) -> tuple[Series, tuple[Notice, ...]]:
    """Return the stretches that show the boat as it is now, and a warning of any fouling."""
    trips = np.unique(data["trip"][data["dated"] > 0])
    parts = [data["trip"] == trip for trip in trips]
    time_s = np.array([data.time_s[part].mean() for part in parts])
    if trend(time_s, np.ones(len(trips))) is None:
        return data, ()
    predicted = _predict(_fit(boat, data, with_windage=with_windage).boat, data)
    levels = np.array([finding.robust_ratio(data["drive"][part], predicted[part]) for part in parts])
    line, recent = trend(time_s, levels), np.argsort(time_s)[-_RECENT_TRIPS:]
    drifted = line is not None and line.significant and abs(line.change_pct) >= _FOULING_PCT
    # A scrub is a step, not a drift: the last trips then all stand on one side of the rest.
    apart = np.log(levels[recent] / np.median(np.delete(levels, recent))) * 100
    stepped = apart.min() >= _FOULING_PCT or apart.max() <= -_FOULING_PCT
    notices: tuple[Notice, ...] = ()
    if line is not None and ((drifted and line.change_pct > 0) or apart.min() >= _FOULING_PCT):
        rise_pct = line.change_pct if drifted else 100 * math.expm1(np.median(apart) / 100)
        message = (
            f"The same speed takes {rise_pct:.0f} % more power than {line.days:.0f} days ago. Look for "
            "fouling on the hull and propeller, and calibrate again after a scrub."
        )
        notices = (Notice("hull_fouling", message),)
    lately = data.rows(np.isin(data["trip"], trips[recent]))
    return lately if (drifted or stepped) and not _is_thin(lately) else data, notices


def _is_thin(data: Series) -> bool:
    return len(data) < _LEAST_STRETCHES or data["duration_s"].sum() < _LEAST_S


def _wind_varies(boat: Boat, data: Series) -> bool:
    felt = data["ahead_mps"][data["wind_measured"] > 0.5]
    enough = len(felt) >= max(2 * _LEAST_STRETCHES, len(data) / 2) and boat.exposure.still_air_n_per_mps2 > 0
    return bool(enough and np.ptp(np.quantile(felt, [0.1, 0.9])) >= _WIND_RANGE_MPS)


def _windage_unknown(boat: Boat) -> Finding:
    if boat.exposure.still_air_n_per_mps2 == 0:
        advice = "Give length_m and beam_m under [hull], so that wind counts."
        return Finding("windage", "not_applicable", "The boat file has no dimensions.", advice=advice)
    advice = "With a wind sensor, motor at one speed into 10 kn of wind and back, ten minutes each way."
    return Finding("windage", "too_thin", "Too little measured wind from ahead and astern.", advice=advice)


def _too_thin(boat: Boat, data: Series, left_out_min: dict[str, int]) -> Finding:
    minutes = np.nansum(data["duration_s"]) / S_PER_MIN
    worst = max(left_out_min, key=left_out_min.__getitem__, default="")
    hint = {
        "no water speed": ". If there was no current, pass --still-water",
        "sailing": ". If no sail was set, pass --sails-furled",
        "no drive power": ", logging drive or battery power"
        if boat.spec.has_motor
        else ", logging fuel flow",
    }.get(worst, "")
    summary = f"{minutes:.0f} min of steady running at a known water speed is too little."
    return Finding("drive", "too_thin", summary, len(data), advice=f"{_SEA_TRIAL}{hint}.")


def _unexplored(boat: Boat, data: Series) -> str | None:
    slow_kn, fast_kn = np.quantile(data["speed_kn"], [0.02, 0.98])
    if fast_kn - slow_kn >= 0.4 * boat.calm_top_speed_mps / MPS_PER_KN:
        return None
    return f"Only {slow_kn:.1f} to {fast_kn:.1f} kn was run; other speeds keep the old shape. {_SEA_TRIAL}."


def _judge(boat: Boat, data: Series) -> list[Finding]:
    folds = finding.folds_of(data["trip"], finer=np.arange(float(len(data))) * min(8, len(data)) // len(data))
    actual, before = data["drive"], _predict(boat, data)

    def unseen(*, with_windage: bool) -> FloatArray:
        def predict_from(seen: BoolArray) -> FloatArray:
            return _predict(_fit(boat, data.rows(seen), with_windage=with_windage).boat, data)

        return finding.held_out(folds, predict_from)

    after, windage = unseen(with_windage=False), _windage_unknown(boat)
    if _wind_varies(boat, data):
        with_wind = unseen(with_windage=True)
        errors = finding.errors_pct(actual, after, with_wind)
        windage = Finding("windage", "no_better", "A fitted windage predicts no better.", len(data), *errors)
        if finding.is_better(*errors) and finding.is_better(*finding.errors_pct(actual, before, with_wind)):
            after, windage = with_wind, replace(windage, status="updated")
    errors = finding.errors_pct(actual, before, after)
    updated, advice = finding.is_better(*errors), _unexplored(boat, data)

    # Two trips cannot show how much trips differ, nor one speed how well the rest of the curve holds.
    floor_pct = 2.0 if len(np.unique(data["trip"])) >= 3 else 5.0
    found_pct = math.hypot(
        floor_pct, finding.standing_error_pct(actual, before, after, folds, updated=updated)
    )
    found_pct = max(found_pct, 5.0) if advice else found_pct
    error_pct, changes = finding.uncertainty(boat.spec, "drive_pct", found_pct, updated=updated)
    drive = Finding(
        "drive",
        "no_better",
        "A fitted curve predicts no better.",
        len(data),
        *errors,
        error_pct,
        advice,
        changes,
    )
    if not updated:
        return [drive, windage]

    fit = _fit(boat, data, with_windage=windage.status == "updated")
    fitted = dict(_within_rating(boat, fit, data))
    if windage.status == "updated":
        factors = {key: fitted.pop(key) for key in _WEATHER_KEYS if key in fitted}
        factor = factors["hull", "windage_factor"]
        windage = replace(
            windage,
            summary=f"Wind drag is {factor:.2f} times the estimate from the dimensions.",
            uncertainty_pct=round(100 * fit.windage_sd / max(factor, fit.windage_sd), 1),
            changes=factors,
        )
    calm = Series(data.time_s, {"speed_kn": data["speed_kn"]})
    more_pct = 100 * (_predict(fit.boat, calm).sum() / _predict(boat, calm).sum() - 1)
    how = "more" if more_pct > 0 else "less"
    summary = f"In calm water the boat takes {abs(more_pct):.0f} % {how} than its file said."
    return [replace(drive, status="updated", summary=summary, changes={**fitted, **changes}), windage]


def calibrate_drive(
    outings: Sequence[Outing], boat: Boat, assured: Assurances
) -> tuple[list[Finding], dict[str, int]]:
    """Return the findings on drive and windage, and the minutes left out for each reason."""
    data, left_out_min = steady_stretches(outings, boat, assured)
    if _is_thin(data):
        return [_too_thin(boat, data, left_out_min), _windage_unknown(boat)], left_out_min
    factor = float(np.median(data["drive"] / _predict(boat, data)))
    summary = f"The log shows {factor:.2g} times the power in the boat file, which cannot be this boat's."
    try:
        if 1 / _PLAUSIBLE < factor < _PLAUSIBLE:
            data, notices = _present_state(boat, data, with_windage=_wind_varies(boat, data))
            drive, windage = _judge(boat, data)
            return [replace(drive, notices=notices), windage], left_out_min
    except BoatError as error:
        summary = f"The fit gives a boat that cannot work: {error.problem}."
    advice = "Check the units of speed and power in the log, and that it is this boat's."
    return [
        Finding("drive", "no_better", summary, len(data), advice=advice),
        _windage_unknown(boat),
    ], left_out_min
