"""The best plan in hindsight: the same track and arrival time, in the sun, wind and current that came."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np

from inputs.errors import InputError
from models.arrays import FloatArray
from models.boat import Boat
from models.notice import Notice
from models.quantities import Controls
from models.spec import BoatSpec
from models.step import power_flows
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from planner.plan import Plan
from planner.request import NO_EXTRAS, Correction, Goal, Request
from planner.route.model import LegRules, Route, Stop, Waypoint
from planner.voyage import plan_voyage
from planner.weather.grid import Origin, Places, WeatherGrid
from telemetry.analysis.report import Evidence
from telemetry.analysis.surroundings import afloat, forecast_at, wind_over_water_mps
from telemetry.analysis.totals import rounded, running
from telemetry.analysis.track import offset_m
from telemetry.log.series import Series

_LEGS = 24
_LEAST_NM = 0.5
_STOP_S = 600.0
_CELL_S = 120.0
#: A trip that rode its reserve must stay possible, though the model and the monitor are a little out.
_SPARE_S, _SPARE_SOC = 30.0, 0.015


@dataclass(frozen=True)
class _WeatherMet:
    """A forecast made of the log. Sun goes by the time; wind, waves and current by the leg."""

    sun: Series
    by_leg: Mapping[str, FloatArray]
    issued_s = None
    members = ()

    @property
    def origins(self) -> Sequence[Origin]:
        start_s, end_s = self.sun.time_s[0] - S_PER_H, self.sun.time_s[-1] + S_PER_H
        return [Origin(quantity, "the log", start_s, end_s) for quantity in ("sun", "wind", "current")]

    def sample(self, places: Places, edges_s: FloatArray) -> WeatherGrid:
        shape = (len(places.leg), len(edges_s) - 1)
        sun_w = self.sun.between(self.sun.areas(self.sun["solar_w"]), edges_s) / np.diff(edges_s)
        tables = {name: values[places.leg][:, None] + np.zeros(shape) for name, values in self.by_leg.items()}
        return WeatherGrid(solar_w=sun_w + np.zeros(shape), **tables)

    def notices(self, places: Places, *, start_s: float, end_s: float, now_s: float) -> Sequence[Notice]:
        return ()


def _stops_s(evidence: Evidence) -> list[tuple[float, float]]:
    time_s, moved = evidence.cleaned.series.time_s, np.flatnonzero(evidence.cleaned.under_way)
    stopped_s, left_s = time_s[moved[:-1] + 1], time_s[moved[1:]]
    long = left_s - stopped_s >= _STOP_S
    return list(zip(stopped_s[long].tolist(), left_s[long].tolist(), strict=True))


def _rules_at(evidence: Evidence, time_s: float) -> LegRules:
    """Return the speed limit and engine ban of the planned leg that the boat was on."""
    logged, plan = evidence.trip.context.get("legs", []), evidence.plan
    for sailed in evidence.sailed:
        if plan and sailed.start_s <= time_s < sailed.end_s:
            # A plan made under way has only the last legs of its route.
            index = len(logged) - len(plan["legs"]) + sailed.first
            if 0 <= index < len(logged):
                kept = {field.name for field in fields(LegRules)} - {
                    "extra_load_w",
                    "cargo_kg",
                    "tow_force_n",
                }
                return LegRules(**{key: value for key, value in logged[index].items() if key in kept})
    return LegRules()


def _track_route(evidence: Evidence, start_s: float, end_s: float) -> tuple[Route, FloatArray]:
    """Return the track as a route with the stops that were made, and when each waypoint was reached."""
    cleaned, series = evidence.cleaned, evidence.cleaned.series
    stops = dict(_stops_s(evidence))
    spacing_m = max(cleaned.run_m[-1] / _LEGS, 200.0)
    even_s = series.time_s[np.searchsorted(cleaned.run_m, np.arange(spacing_m, cleaned.run_m[-1], spacing_m))]
    fixed_s = [*stops, *(leg.end_s for leg in evidence.sailed)]
    fixes = series.rows(np.isfinite(series["lat"]))
    run_m = {
        time_s: float(np.interp(time_s, series.time_s, cleaned.run_m))
        for time_s in (start_s, end_s, *fixed_s, *even_s)
    }
    times_s = [start_s, end_s]
    for time_s in (*fixed_s, *even_s):
        if min(abs(run_m[time_s] - run_m[other]) for other in times_s) > (
            50.0 if time_s in fixed_s else spacing_m / 3
        ):
            times_s.append(time_s)
    times_s.sort()
    points = []
    for index, time_s in enumerate(times_s):
        next_s = times_s[min(index + 1, len(times_s) - 1)]
        row = min(int(np.searchsorted(fixes.time_s, time_s)), len(fixes) - 1)
        stay_s = sum(
            left_s - stopped_s for stopped_s, left_s in stops.items() if time_s <= stopped_s < next_s
        )
        shore_wh = series.between(series.areas(series["shore_w"]), np.array([time_s, next_s]))[0] / S_PER_H
        points.append(
            Waypoint(
                f"{run_m[time_s] / M_PER_NM:.1f} NM",
                float(fixes["lat"][row]),
                float(fixes["lon"][row]),
                leg=_rules_at(evidence, (time_s + next_s) / 2),
                stop=Stop(stay_s, shore_power_w=shore_wh * S_PER_H / stay_s) if stay_s else None,
                leg_length_m=run_m[next_s] - run_m[time_s] or None,
            )
        )
    return Route("The track as sailed", tuple(points)), np.array(times_s)


def _leg_weather(evidence: Evidence, route: Route, edges_s: FloatArray) -> dict[str, FloatArray]:
    """Return wind and current that, on each straight leg, feel as the real ones did along the track."""
    cleaned, series = evidence.cleaned, evidence.cleaned.with_motion
    speed_kn = series.first_known("speed_kn", "sog_kn")

    def under_way_mean(values: FloatArray) -> FloatArray:
        known_s = series.between(series.known_s(values) * cleaned.under_way, edges_s)
        return series.between(series.areas(values) * cleaned.under_way, edges_s) / np.maximum(known_s, 1e-9)

    moving_s = series.between(np.diff(series.time_s) * cleaned.under_way, edges_s)
    sog_mps, water_mps = (
        route.leg_lengths_m / np.maximum(moving_s, 1.0),
        under_way_mean(series["speed_kn"]) * MPS_PER_KN,
    )
    fair_mps = np.where(water_mps > 0, sog_mps - water_mps, 0.0)
    ahead, abeam = (under_way_mean(part) for part in wind_over_water_mps(series, speed_kn))
    lat, lon = np.array([(point.lat_deg, point.lon_deg) for point in route.waypoints]).T
    course = np.arctan2(*offset_m(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    east, north, along = np.sin(course), np.cos(course), fair_mps - ahead
    return {
        "current_east_mps": fair_mps * east,
        "current_north_mps": fair_mps * north,
        "wind_east_mps": along * east - abeam * north,
        "wind_north_mps": along * north + abeam * east,
        # Waves come with the wind, as they did when the drive factor was measured.
        "wave_from_deg": np.degrees(course + np.arctan2(abeam, ahead)) % 360.0,
        "wave_height_m": forecast_at(evidence.forecasts, (edges_s[1:] + edges_s[:-1]) / 2)["wave_height_m"],
    }


def _drive_factor(boat: Boat, cells: Series, waves_m: FloatArray) -> float:
    """Return the drive's measured power over the model's, so that hindsight sails the boat as it was."""
    speed_kn = cells.first_known("speed_kn", "sog_kn")
    motoring = (speed_kn > 1.0) & (cells["motor_w"] > 0) & ~(cells["sailing"] > 0)
    if boat.spec.engine:
        motoring &= ~(running(cells) > 0)
    if not motoring.any() or not boat.spec.has_motor or (boat.has_sails and "sailing" not in cells):
        return 1.0
    cells, speed_kn = cells.rows(motoring), speed_kn[motoring]
    conditions = afloat(*wind_over_water_mps(cells, speed_kn), waves_m[motoring])
    model_w = power_flows(boat, conditions, Controls(speed_kn * MPS_PER_KN)).motor_w
    return float(cells["motor_w"].sum() / max(model_w.sum(), 1.0))


def _obstacle(evidence: Evidence, report: Mapping[str, Any], boat: Boat) -> str | None:
    series = evidence.cleaned.series
    lacks = {
        "a track of half a mile or more": "lat" not in series or (report["distance_nm"] or 0.0) < _LEAST_NM,
        "drive power": boat.spec.has_motor
        and (report["metered_nm"] or 0.0) < 0.9 * (report["distance_nm"] or 1.0),
        "the state of charge": boat.spec.has_motor and report["start_soc_pct"] is None,
        "solar power": bool(boat.spec.solar) and report["solar_wh"] is None,
    }
    missing = [name for name, lacking in lacks.items() if lacking]
    return f"the log lacks {', '.join(missing)}" if missing else None


def _best_plan(
    evidence: Evidence, boat: Boat, cells: Series, span_s: tuple[float, float]
) -> tuple[Plan, float]:
    series = evidence.cleaned.series
    route, edges_s = _track_route(evidence, *span_s)
    sun = Series(series.time_s, {"solar_w": np.nan_to_num(series["solar_w"])})
    weather = _WeatherMet(sun, _leg_weather(evidence, route, edges_s))
    factor = _drive_factor(boat, cells, forecast_at(evidence.forecasts, cells.time_s)["wave_height_m"])
    # The boat did sail in this weather, so its limits on wind and waves cannot bar the way.
    document = boat.spec.model_dump(
        exclude_none=True, exclude={"estimated": True, "limits": {"max_wind_kn", "max_wave_m"}}
    )
    if np.isfinite(cells["hotel_w"]).any():
        document |= {
            "hotel_load_w": max(float(np.nanmean(cells["hotel_w"])), 0.0),
            "hotel_load_by_hour_w": None,
        }
    known = np.isfinite(series["soc_pct"])
    soc = (
        float(np.interp(span_s[0], series.time_s[known], series["soc_pct"][known])) / 100
        if known.any()
        else 1.0
    )
    lowest_soc = series["soc_pct"][known].min() / 100 if known.any() else 1.0
    request = Request(
        depart=datetime.fromtimestamp(span_s[0], UTC),
        soc=soc,
        goal=Goal.ECONOMY,
        arrive_by=datetime.fromtimestamp(span_s[1] + _SPARE_S, UTC),
        confidence=None,
        reserve_soc=min(boat.reserve_soc, max(lowest_soc - _SPARE_SOC, 0.0)),
        correction=Correction(drive_factor=factor),
    )
    as_it_was = Boat.from_spec(BoatSpec.model_validate(document))
    return plan_voyage(as_it_was, route, weather, request, extras=NO_EXTRAS), factor


def hindsight(
    evidence: Evidence, report: Mapping[str, Any], boat: Boat, zone: tzinfo, notices: list[Notice]
) -> dict[str, Any] | None:
    """Return what the cheapest plan with the same arrival would have used, and saved; None if unknown."""
    series, span_s = evidence.cleaned.with_motion, evidence.cleaned.under_way_span_s
    obstacle = _obstacle(evidence, report, boat)
    if obstacle is None and span_s is not None:
        cells = series.means(np.linspace(*span_s, int((span_s[1] - span_s[0]) / _CELL_S) + 2))
        try:
            best, factor = _best_plan(evidence, boat, cells, span_s)
            obstacle = None if best.status == "ok" else "by its file, the boat could not have made this trip"
        except InputError as error:
            obstacle = error.problem
        if obstacle is None:
            return _savings(evidence, report, boat, best, zone) | {"drive_factor": rounded(factor, 3)}
    notices.append(
        Notice("no_hindsight", f"There is no best plan in hindsight: {obstacle or 'the boat did not move'}.")
    )
    return None


def _savings(
    evidence: Evidence, report: Mapping[str, Any], boat: Boat, best: Plan, zone: tzinfo
) -> dict[str, Any]:
    series, span_s = evidence.cleaned.series, np.array(evidence.cleaned.under_way_span_s)
    motor_wh = series.between(series.areas(np.maximum(series["motor_w"], 0.0)), span_s)[0] / S_PER_H
    saved_wh = motor_wh - (best.motor_wh or 0.0) if boat.spec.has_motor else None
    saved_l = None if report["fuel_l"] is None else report["fuel_l"] - (best.fuel_l or 0.0)
    assert best.arrive is not None
    return {
        "arrive": best.arrive.astimezone(zone).isoformat(timespec="seconds"),
        "motor_wh": best.motor_wh,
        "fuel_l": best.fuel_l,
        "engine_h": best.engine_h,
        "arrival_soc_pct": rounded(best.arrival_soc_pct),
        "saved_wh": rounded(saved_wh),
        "saved_pct": rounded(100 * saved_wh / motor_wh if saved_wh is not None and motor_wh > 0 else None),
        "saved_fuel_l": rounded(saved_l, 3),
        "saved_co2_kg": rounded(saved_l and saved_l * boat.spec.fuel.co2_kg_per_l, 3),
        "steps": [
            {
                "end": step.end.astimezone(zone).isoformat(timespec="seconds"),
                **{name: getattr(step, name) for name in ("speed_kn", "soc_pct", "source")},
            }
            for step in best.steps
        ],
    }
