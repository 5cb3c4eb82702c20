"""The report of one trip, as JSON, with a note of everything that the log was too thin to show."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
from sqlalchemy import Engine

from models.arrays import FloatArray
from models.boat import Boat
from models.notice import Notice
from models.units import M_PER_NM, S_PER_H
from telemetry.analysis import catalogue
from telemetry.analysis.balance import energy_balance, fuel_and_emissions
from telemetry.analysis.cleaned import CleanedTrip
from telemetry.analysis.legs import Sailed, compare_legs, planned_steps, sailed_legs, unix_s
from telemetry.analysis.surroundings import forecast_at, forecast_solar_w
from telemetry.analysis.totals import iso, ratio, rounded
from telemetry.log import reader
from telemetry.log.reader import LoggedForecast, TripRecord
from telemetry.log.series import Series, usual_step_s

_CHART_POINTS = 480
_CHARTED = (
    *("lat", "lon", "speed_kn", "sog_kn", "soc_pct", "battery_w", "motor_w", "solar_w", "generator_w"),
    *("hotel_w", "shore_w", "engine_w"),
)
_DIGITS = {"lat": 5, "lon": 5, "speed_kn": 2, "sog_kn": 2, "distance_nm": 3, "planned_speed_kn": 2}
_NEEDED = {
    "motor_wh": "Drive power was not logged, so there is no Wh per mile.",
    "mean_speed_kn": "Water speed was not logged, so current cannot be told from the boat's own speed.",
    "distance_nm": "Neither position nor speed was logged, so there is no distance.",
}


@dataclass(frozen=True)
class Evidence:
    """All that the log holds of one trip."""

    trip: TripRecord
    cleaned: CleanedTrip
    summary: dict[str, Any]
    #: The plan that the boat set out with, and the legs of it that it completed.
    plan: dict[str, Any] | None
    sailed: list[Sailed]
    forecasts: list[LoggedForecast]


def gather(engine: Engine, trip: TripRecord) -> Evidence:
    """Read a trip from the log."""
    readings = reader.read_readings(engine, trip, max_rows=catalogue.MAX_ROWS)
    cleaned = catalogue.passage_of(trip, readings)
    left_s, _ = cleaned.under_way_span_s or (trip.start_s, None)
    plan, planned_s = None, 0.0
    for time_s, candidate in reader.read_whole_plans(engine, trip):
        if plan is not None and time_s > left_s:
            break
        if candidate.get("steps"):
            plan, planned_s = candidate, time_s
    sailed = list(sailed_legs(cleaned, plan, planned_s)) if plan else []
    summary = catalogue.summarise(readings, cleaned, None)
    return Evidence(trip, cleaned, summary, plan, sailed, reader.read_forecasts(engine, trip))


def _thin_places(evidence: Evidence, boat: Boat | None) -> list[Notice]:
    trip, cleaned, sums = evidence.trip, evidence.cleaned, evidence.summary["figures"]
    notices = [Notice(**notice) for notice in trip.context.get("notices", [])]
    gap_nm = cleaned.step_m[cleaned.series.steps_s == 0].sum() / M_PER_NM
    no_solar = sums["solar_wh"] is None and (boat is None or bool(boat.spec.solar))
    found = [
        (trip.context.get("simulated"), "simulated", "This trip is simulated."),
        (
            not sums["dated"] and trip.origin == "live",
            "undated",
            "The clock was never trusted: the date may be wrong.",
        ),
        (trip.end_s is None, "trip_open", "The trip has not ended; these are the figures so far."),
        (trip.thinned_s, "thinned", "Retention has thinned these readings to one a minute."),
        (cleaned.spikes, "position_spikes", f"Impossible positions left out: {cleaned.spikes}."),
        (
            sums["gap_h"] > 0,
            "gaps",
            f"Nothing was logged for {60 * sums['gap_h']:.0f} min. No energy is counted for that time, "
            f"and its {gap_nm:.2f} NM are straight lines.",
        ),
        *((sums[name] is None, f"no_{name}", message) for name, message in _NEEDED.items()),
        (no_solar, "no_solar_wh", "Solar power was not logged."),
        (boat is None, "no_boat", "Cost, emissions and hindsight need the boat file: give --boat."),
    ]
    return notices + [Notice(code, message) for holds, code, message in found if holds]


def _against_plan(
    evidence: Evidence, boat: Boat | None, zone: tzinfo, notices: list[Notice]
) -> dict[str, Any] | None:
    plan = evidence.plan
    if plan is None:
        notices.append(Notice("no_plan", "No plan was logged, so there is none to compare with."))
        return None
    reached = evidence.sailed[-1].last + 1 if evidence.sailed else 0
    if reached < len(plan["legs"]):
        message = (
            f"The track does not reach {plan['legs'][reached]['to']}; from there on, legs are not compared."
        )
        notices.append(Notice("plan_not_completed", message))
    return compare_legs(evidence.cleaned, plan, evidence.sailed, boat, zone)


def _harvest(
    chart: Series, expected_w: FloatArray, width_s: float, notices: list[Notice]
) -> dict[str, Any] | None:
    both = np.isfinite(expected_w + chart["solar_w"])
    if not both.any():
        if "solar_w" in chart and np.isfinite(chart["solar_w"]).any():
            notices.append(Notice("no_forecast", "No forecast of sun was logged to set the harvest against."))
        return None
    hours = width_s / S_PER_H
    forecast_wh, harvest_wh = (float(values[both].sum() * hours) for values in (expected_w, chart["solar_w"]))
    limited = both & ((chart["solar_limited"] > 0.5) | (chart["soc_pct"] >= 99.0))
    share = ratio(harvest_wh, forecast_wh, least=1.0)
    return {
        "forecast_wh": rounded(forecast_wh),
        "harvest_wh": rounded(harvest_wh),
        "harvest_pct": rounded(share and 100 * share),
        "compared_h": rounded(both.sum() * hours, 2),
        "limited_h": rounded(limited.sum() * hours, 2),
    }


def _planned_columns(plan: dict[str, Any] | None, time_s: FloatArray) -> dict[str, FloatArray]:
    if plan is None:
        return dict.fromkeys(("planned_soc_pct", "planned_speed_kn"), np.full(len(time_s), np.nan))
    steps = planned_steps(plan)
    ends_s, charges_pct = (
        np.r_[unix_s(plan["depart"]), steps.time_s],
        np.r_[plan["depart_soc_pct"], steps["soc_pct"]],
    )
    return {
        "planned_soc_pct": np.interp(time_s, ends_s, charges_pct, left=np.nan, right=np.nan),
        "planned_speed_kn": np.r_[np.nan, steps["speed_kn"], np.nan][np.searchsorted(ends_s, time_s)],
    }


def describe(evidence: Evidence, boat: Boat | None, zone: tzinfo) -> tuple[dict[str, Any], list[Notice]]:
    """Return the report without hindsight, which needs the planner, and its warnings so far."""
    cleaned, sums = evidence.cleaned, evidence.summary["figures"]
    series, notices = cleaned.with_motion, _thin_places(evidence, boat)
    start_s, end_s = series.time_s[[0, -1]]
    points = int(min(_CHART_POINTS, (end_s - start_s) / max(usual_step_s(series.time_s), 1e-3)))
    edges_s = np.linspace(start_s, end_s, max(points, 1) + 1)
    chart = series.means(edges_s)
    expected_w = forecast_solar_w(boat, chart, forecast_at(evidence.forecasts, chart.time_s, earliest=True))
    columns = {
        **{name: chart[name] for name in _CHARTED},
        "distance_nm": np.interp(chart.time_s, series.time_s, cleaned.run_m) / M_PER_NM
        + (0.0 if cleaned.has_distance else np.nan),
        "forecast_solar_w": expected_w,
        **_planned_columns(evidence.plan, chart.time_s),
    }
    energy = energy_balance(cleaned, sums, boat, notices)
    return {
        "schema": 1,
        **catalogue.entry(evidence.trip, evidence.summary, zone),
        "boat_name": boat and boat.spec.name,
        "reserve_pct": rounded(boat and 100 * boat.reserve_soc),
        **fuel_and_emissions(cleaned, sums, energy["battery_change_wh"], boat, notices),
        "energy": energy,
        "plan": _against_plan(evidence, boat, zone, notices),
        "solar": _harvest(chart, expected_w, edges_s[1] - edges_s[0], notices),
        "series": {
            "time": [iso(time_s, zone) for time_s in chart.time_s],
            **{name: [rounded(v, _DIGITS.get(name, 1)) for v in values] for name, values in columns.items()},
        },
    }, notices
