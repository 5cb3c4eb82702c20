"""Plan against actual, leg by leg, with the difference in energy put down to its causes.

The plan's speed, current and wind are replaced by the real ones in that order, in the boat model, and each
is charged with the change that it makes. What the drive took beyond the model's figure is the boat's.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from models.arrays import FloatArray
from models.boat import Boat
from models.quantities import Controls, Rig
from models.step import power_flows
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from telemetry.analysis.cleaned import CleanedTrip
from telemetry.analysis.surroundings import afloat, off_bow_mps, wind_over_water_mps
from telemetry.analysis.totals import iso, ratio, rounded
from telemetry.analysis.track import offset_m
from telemetry.log.series import Series, resample

Json = Mapping[str, Any]

CAUSES = ("sun", "wind", "current", "speed", "boat", "hotel", "other")
_PIECE_S = 60.0
_NEAR_M, _NEAR_SHARE = 200.0, 0.15
_PLANNED = (
    *("speed_kn", "sog_kn", "course_deg", "distance_nm", "leg", "soc_pct", "motor_w", "engine_w", "solar_w"),
    *("hotel_w", "regeneration_w", "wind_kn", "wind_from_deg", "wave_height_m", "engine_on", "charge_level"),
)


@dataclass(frozen=True, slots=True)
class Sailed:
    """Legs `first` to `last` of the plan, which are several where the boat cut a waypoint."""

    first: int
    last: int
    start_s: float
    end_s: float


def unix_s(text: str) -> float:
    """Return an ISO 8601 time as Unix seconds."""
    return datetime.fromisoformat(text).timestamp()


def planned_steps(plan: Json) -> Series:
    """Return a plan's steps as columns, against the time at which each ends."""
    steps = plan["steps"]
    columns = {name: np.array([step.get(name) for step in steps], dtype=float) for name in _PLANNED}
    end_s = np.array([unix_s(step["end"]) for step in steps])
    columns["hours"] = (end_s - [unix_s(step["start"]) for step in steps]) / S_PER_H
    columns["rig"] = np.array([float(Rig[step["rig"].upper()]) for step in steps])
    return Series(end_s, columns)


def sailed_legs(cleaned: CleanedTrip, plan: Json, planned_s: float) -> Iterator[Sailed]:
    """Yield the legs that the boat completed, from the first time that it came near each waypoint in turn."""
    series = cleaned.series
    moved = np.flatnonzero(cleaned.under_way & (series.time_s[1:] > planned_s))
    if "lat" not in series or not len(moved):
        return
    row, first, due_m = int(moved[0]), 0, 0.0
    for index, (leg, point) in enumerate(zip(plan["legs"], plan["waypoints"][1:], strict=False)):
        leg_m = leg["distance_nm"] * M_PER_NM
        due_m += leg_m
        away_m = np.hypot(*offset_m(series["lat"][row:], series["lon"][row:], point["lat"], point["lon"]))
        # On a round trip the boat is near the last waypoint from the start.
        away_m[np.isnan(away_m) | (cleaned.run_m[row:] - cleaned.run_m[row] < 0.5 * due_m)] = np.inf
        near_m = max(_NEAR_M, min(_NEAR_SHARE * leg_m, M_PER_NM))
        near = away_m <= near_m
        if not near.any():
            continue
        entry = int(np.argmax(near))
        # Neither jitter at the circle's edge nor a lost fix ends the visit.
        gone = np.isfinite(away_m[entry:]) & (away_m[entry:] > 1.5 * near_m)
        visit_m = away_m[entry : entry + int(np.argmax(np.r_[gone, True]))]
        # A boat that moors there has arrived when it stops, not when its position happens to wander closest.
        closest = row + entry + int(np.argmin(visit_m))
        moving = np.flatnonzero(cleaned.under_way[row:closest])
        end = row + int(moving[-1]) + 1 if len(moving) else closest
        yield Sailed(first, index, float(series.time_s[row]), float(series.time_s[end]))
        row, first, due_m = end, index + 1, 0.0


def _drive_wh(
    boat: Boat, planned: Series, speed_kn: FloatArray, wind: tuple[FloatArray, FloatArray], hours: FloatArray
) -> float:
    """Return the model's drive energy, less regeneration, with the plan's rig and machinery."""
    controls = Controls(
        np.clip(speed_kn * MPS_PER_KN, 0.0, 1.2 * boat.top_speed_mps),
        engine_on=planned["engine_on"] > 0,
        charge_level=planned["charge_level"],
        rig=planned["rig"].astype(int),
        regenerate=planned["regeneration_w"] > 0,
    )
    flows = power_flows(boat, afloat(*wind, planned["wave_height_m"]), controls)
    return float(np.sum((flows.motor_w + flows.engine_w - flows.regeneration_w) * hours))


def _drive_causes(
    boat: Boat, cleaned: CleanedTrip, steps: Series, leg: Sailed, actual_wh: float | None
) -> dict[str, float | None]:
    series = cleaned.with_motion
    edges_s = np.linspace(leg.start_s, leg.end_s, int((leg.end_s - leg.start_s) / _PIECE_S) + 2)
    piece_nm = series.between(cleaned.step_m, edges_s) / M_PER_NM
    hours = series.between(np.diff(series.time_s) * cleaned.under_way, edges_s) / S_PER_H
    moved = (hours > 0) & (piece_nm > 0)
    steps = steps.rows(steps["sog_kn"] > 0)
    if not moved.any() or not len(steps):
        return {}
    real, piece_nm, hours = series.means(edges_s).rows(moved), piece_nm[moved], hours[moved]
    step_nm = np.cumsum(steps["sog_kn"] * steps["hours"])
    share = (np.cumsum(piece_nm) - piece_nm / 2) / piece_nm.sum()
    index = np.minimum(np.searchsorted(step_nm / step_nm[-1], share), len(steps) - 1)
    planned = Series(real.time_s, {name: values[index] for name, values in steps.columns.items()})

    planned_set_kn, sog_kn = planned["sog_kn"] - planned["speed_kn"], piece_nm / hours
    speed_kn = np.where(np.isnan(real["speed_kn"]), sog_kn - planned_set_kn, real["speed_kn"])
    ahead, abeam = off_bow_mps(planned["wind_kn"], planned["wind_from_deg"], planned["course_deg"])
    planned_wind = np.nan_to_num(ahead) + planned_set_kn * MPS_PER_KN, np.nan_to_num(abeam)
    carried_wind = np.nan_to_num(ahead) + (sog_kn - speed_kn) * MPS_PER_KN, planned_wind[1]
    ahead, abeam = wind_over_water_mps(real, speed_kn)
    felt = np.isfinite(ahead)
    real_wind = np.where(felt, ahead, carried_wind[0]), np.where(felt, abeam, carried_wind[1])
    # At this speed the planned current might have stopped the boat; a fifth of its way is left to it.
    unhelped_h = piece_nm / np.maximum(speed_kn + planned_set_kn, 0.2 * sog_kn)

    as_planned = _drive_wh(boat, planned, planned["speed_kn"], planned_wind, piece_nm / planned["sog_kn"])
    with_speed = _drive_wh(boat, planned, speed_kn, planned_wind, unhelped_h)
    with_current = _drive_wh(boat, planned, speed_kn, carried_wind, hours)
    with_wind = _drive_wh(boat, planned, speed_kn, real_wind, hours)
    return {
        "speed": with_speed - as_planned,
        "current": with_current - with_speed if np.isfinite(real["speed_kn"]).any() else None,
        "wind": with_wind - with_current if felt.any() and boat.feels_wind else None,
        "boat": None if actual_wh is None else actual_wh - with_wind,
    }


def _side(depart_s: float, arrive_s: float, zone: tzinfo, **figures: float | None) -> dict[str, Any]:
    times = {"depart": iso(depart_s, zone), "arrive": iso(arrive_s, zone)}
    figures["duration_h"] = (arrive_s - depart_s) / S_PER_H
    return times | {
        name: rounded(value, 1 if name.endswith(("_wh", "_pct")) else 2) for name, value in figures.items()
    }


def _compare(
    cleaned: CleanedTrip, plan: Json, every_step: Series, leg: Sailed, boat: Boat | None, zone: tzinfo
) -> dict[str, Any]:
    series, span_s = cleaned.series, np.array([leg.start_s, leg.end_s])
    steps = every_step.rows((every_step["leg"] >= leg.first) & (every_step["leg"] <= leg.last))

    def planned_wh(power_w: FloatArray) -> float:
        return float(np.sum(power_w * steps["hours"]))

    def actual_wh(power_w: FloatArray) -> float | None:
        # Short holes are taken at the leg's mean; a leg that is mostly unlogged is unknown.
        mean_w = replace(series, columns={"w": power_w}).means(span_s)["w"][0]
        return rounded(mean_w * (leg.end_s - leg.start_s) / S_PER_H, 3)

    legs = plan["legs"][leg.first : leg.last + 1]
    shaft_w = series["engine_w"] if boat and boat.spec.engine else np.nan_to_num(series["engine_w"])
    motor_w = series["motor_w"] if boat is None or boat.spec.has_motor else 0.0
    moving_s = series.known_s(series["speed_kn"]) * cleaned.under_way
    planned = _side(
        unix_s(legs[0]["depart"]),
        unix_s(legs[-1]["arrive"]),
        zone,
        distance_nm=sum(part["distance_nm"] for part in legs),
        speed_kn=ratio(planned_wh(steps["speed_kn"]), planned_wh(1.0 * (steps["speed_kn"] > 0))),
        drive_wh=planned_wh(steps["motor_w"] + steps["engine_w"] - steps["regeneration_w"]),
        solar_wh=planned_wh(steps["solar_w"]),
        hotel_wh=planned_wh(steps["hotel_w"]),
        soc_pct=legs[-1]["soc_pct"],
    )
    first_move = np.flatnonzero(cleaned.under_way & (series.time_s[:-1] >= leg.start_s))[:1]
    actual = _side(
        min(leg.end_s, *series.time_s[first_move], leg.end_s),
        leg.end_s,
        zone,
        distance_nm=series.between(cleaned.step_m, span_s)[0] / M_PER_NM,
        speed_kn=ratio(
            series.between(series.areas(series["speed_kn"]) * cleaned.under_way, span_s)[0],
            series.between(moving_s, span_s)[0],
        ),
        drive_wh=actual_wh(motor_w + np.where(series["engine_rpm"] == 0, 0.0, shaft_w)),
        solar_wh=actual_wh(series["solar_w"]),
        hotel_wh=actual_wh(series["hotel_w"]),
        soc_pct=resample("soc_pct", series.time_s, series["soc_pct"], span_s)[1],
    )

    def more_wh(name: str, sign: float = 1.0) -> float | None:
        return None if actual[name] is None else sign * (actual[name] - planned[name])

    causes = dict.fromkeys(CAUSES) | {"sun": more_wh("solar_wh", -1.0), "hotel": more_wh("hotel_wh")}
    total_wh = more_wh("drive_wh")
    if boat is not None:
        causes |= _drive_causes(boat, cleaned, steps, leg, actual["drive_wh"])
    if total_wh is not None:
        total_wh += (causes["sun"] or 0.0) + (causes["hotel"] or 0.0)
        causes["other"] = total_wh - sum(value or 0.0 for value in causes.values())
    return {
        "from": legs[0]["from"],
        "to": legs[-1]["to"],
        "planned": planned,
        "actual": actual,
        "difference_wh": rounded(total_wh),
        "causes_wh": {cause: rounded(value) for cause, value in causes.items()},
    }


def compare_legs(
    cleaned: CleanedTrip, plan: Json, sailed: Sequence[Sailed], boat: Boat | None, zone: tzinfo
) -> dict[str, Any]:
    """Return the comparison. A positive difference is energy that the plan did not reckon with losing."""
    steps = planned_steps(plan)
    legs = [_compare(cleaned, plan, steps, leg, boat, zone) for leg in sailed]

    def total(values: list[float | None]) -> float | None:
        return rounded(sum(known)) if (known := [value for value in values if value is not None]) else None

    return {
        **{key: plan.get(key) for key in ("route", "goal", "depart", "arrive", "arrival_soc_pct")},
        "waypoints": plan["waypoints"],
        "legs": legs,
        "difference_wh": total([leg["difference_wh"] for leg in legs]),
        "causes_wh": {cause: total([leg["causes_wh"][cause] for leg in legs]) for cause in CAUSES},
    }
