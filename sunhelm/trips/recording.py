"""Logs a plan together with the raw forecast along it, which reports and calibration later learn from."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from models.arrays import FloatArray
from models.boat import Boat
from models.notice import Notice
from models.units import MPS_PER_KN, S_PER_H
from planner.plan import Plan
from planner.route.model import Route
from planner.weather.grid import Forecast, Places
from telemetry.log.reader import TripRecord
from telemetry.log.writer import LogWriter

_CELL_S = 900.0
#: Later weather is logged with a later plan.
_AHEAD_S = 48 * S_PER_H
#: A boat that runs late is still covered.
_SPARE_CELLS = 4
_AS_GIVEN = (
    *("ghi_w_m2", "dni_w_m2", "dhi_w_m2", "solar_w"),
    *("cloud_pct", "air_temp_c", "wave_height_m", "wave_from_deg"),
)


def record_voyage(writer: LogWriter, boat: Boat, route: Route | None, *, simulated: bool = False) -> None:
    """Keep the boat file and the legs' rules with the open trip, so that its report needs no files."""
    legs = [{"from": point.name, **asdict(point.leg)} for point in route.waypoints[:-1]] if route else []
    writer.describe_trip(
        {"boat": boat_document(boat), "legs": legs} | ({"simulated": True} if simulated else {})
    )


def real_if_any(trips: list[TripRecord]) -> tuple[list[TripRecord], list[Notice]]:
    """Return the trips to learn from or add up: simulated ones only where there are no others."""
    real = [trip for trip in trips if not trip.context.get("simulated")]
    if len(real) == len(trips):
        return trips, []
    if real:
        return real, [Notice("simulated", "Simulated trips were left out.")]
    return trips, [Notice("simulated", "These trips are simulated, and say nothing of the real boat.")]


def boat_document(boat: Boat) -> dict[str, Any]:
    """Return a boat file as JSON, with its polar and propeller tables inside."""
    return boat.spec.model_dump(mode="json", exclude_none=True)


def record_plan(writer: LogWriter, plan: Plan, forecast: Forecast | None, *, time_s: float) -> None:
    """Log a plan; whenever it is kept whole, log the forecast that it rests on as well."""
    if writer.plan(plan.to_json(), time_s=time_s) and forecast is not None:
        source = ", ".join(dict.fromkeys(origin.source for origin in forecast.origins))
        writer.forecast(
            points_along(plan, forecast), time_s=time_s, issued_s=forecast.issued_s, source=source
        )


def points_along(plan: Plan, forecast: Forecast) -> list[dict[str, float | None]]:
    """Return the weather where the plan puts the boat each quarter hour; at the start, for a refusal."""
    start_s = plan.depart.timestamp() // _CELL_S * _CELL_S
    end_s = min((plan.arrive or plan.depart).timestamp(), start_s + _AHEAD_S)
    edges_s = start_s + _CELL_S * np.arange(math.ceil((end_s - start_s) / _CELL_S) + _SPARE_CELLS + 1.0)
    times_s = edges_s[:-1] + _CELL_S / 2
    track = [(step.end.timestamp(), step.lat, step.lon, step.leg, step.course_deg) for step in plan.steps]
    table = np.array(track or [(start_s, plan.waypoints[0].lat, plan.waypoints[0].lon, 0, 0.0)])
    _, lat, lon, leg, course_deg = table[np.minimum(np.searchsorted(table[:, 0], times_s), len(table) - 1)].T
    places = Places(lat, lon, leg.astype(np.intp), course_deg)
    columns = {"time_s": times_s, "lat": lat, "lon": lon} | weather_along(forecast, places, edges_s)
    return [
        {
            name: round(float(values[index]), 3)
            for name, values in columns.items()
            if np.isfinite(values[index])
        }
        for index in range(len(times_s))
    ]


def weather_along(forecast: Forecast, places: Places, edges_s: FloatArray) -> dict[str, FloatArray]:
    """Return the weather table's columns for a boat that is at each place for one cell of time."""
    grid, count = forecast.sample(places, edges_s), len(edges_s) - 1

    def along(name: str) -> FloatArray:
        values = getattr(grid, name)
        return np.broadcast_to(np.nan if values is None else values, (count, count)).diagonal()

    columns = {name: along(name) for name in _AS_GIVEN}
    for flow, direction, turn_deg in (("wind", "wind_from_deg", 180.0), ("current", "current_to_deg", 0.0)):
        east, north = along(f"{flow}_east_mps"), along(f"{flow}_north_mps")
        speed_mps = np.where(np.isfinite(east), np.hypot(east, north), along(f"{flow}_speed_mps"))
        columns[f"{flow}_kn"] = speed_mps / MPS_PER_KN
        columns[direction] = (np.degrees(np.arctan2(east, north)) + turn_deg) % 360.0
    return columns
