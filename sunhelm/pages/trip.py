"""The figures of the trip report."""

from datetime import datetime

from markupsafe import Markup

from sunhelm.pages.charts.axes import time_axis
from sunhelm.pages.charts.marks import Line, Mark, Stroke, known
from sunhelm.pages.charts.plot import chart
from sunhelm.pages.charts.sketch import Pin, Trail, sketch
from sunhelm.pages.display import Display, Json, column, stamp_s
from sunhelm.pages.voyage import CHARGE_AXIS, position, reserve_level, waypoint_pins


def figures(trip: Json, display: Display) -> dict[str, Markup]:
    """Return the figures that the log was full enough for, by name."""
    series = trip["series"]
    moments = [datetime.fromisoformat(time) for time in series.get("time") or ()]
    if not moments:
        return {}
    axis, times_s = time_axis(moments), [moment.timestamp() for moment in moments]

    def line(label: str, name: str, tone: str, stroke: Stroke = "solid", factor: float = 1.0) -> Line:
        values = series.get(name) or [None] * len(times_s)
        return Line(label, times_s, [None if v is None else v * factor for v in values], tone, stroke)

    charge: list[Mark] = [line("Planned", "planned_soc_pct", "battery", "dashed")]
    best = [s for s in (trip.get("hindsight") or {}).get("steps", ()) if stamp_s(s["end"]) <= axis.high]
    best_s = [stamp_s(step["end"]) for step in best]
    charge.append(Line("Best in hindsight", best_s, column(best, "soc_pct"), "good", "dotted"))
    charge.append(line("Measured", "soc_pct", "ink", "bold"))
    if trip.get("reserve_pct") is not None and any(known(mark.extent()[1]) for mark in charge):
        charge.append(reserve_level(trip["reserve_pct"]))
    speed = [
        line("Planned", "planned_speed_kn", "battery", "dashed", display.per_knot),
        line("Over the ground", "sog_kn", "water", "dotted", display.per_knot),
        line("Through the water", "speed_kn", "ink", "solid", display.per_knot),
    ]
    power = [
        line("Motor", "motor_w", "ink"),
        line("Hotel", "hotel_w", "quiet", "dotted"),
        line("Battery, charging above 0", "battery_w", "battery", "dashed"),
    ]
    others = [line(name.capitalize(), f"{name}_w", name, "bold") for name in ("generator", "engine", "shore")]
    sun = [line("Forecast", "forecast_solar_w", "ink", "dashed"), line("Harvest", "solar_w", "solar", "bold")]
    return {
        "track": _track(trip, display),
        "charge": chart("Battery charge", "%", charge, x=axis, y=CHARGE_AXIS),
        "speed": chart("Speed", display.speed_unit, speed, x=axis),
        "power": chart("Power", "W", [*power, *(other for other in others if any(other.ys))], x=axis),
        "sun": chart("Sun on the panels", "W", sun, x=axis),
    }


def _track(trip: Json, display: Display) -> Markup:
    places = zip(trip["series"].get("lat") or (), trip["series"].get("lon") or (), strict=False)
    track = [(lat, lon) for lat, lon in places if lat is not None and lon is not None]
    waypoints = (trip.get("plan") or {}).get("waypoints", ())
    pins = waypoint_pins(waypoints)
    if track and not pins:
        pins = [Pin("Start", track[0], "start"), Pin("End", track[-1], "finish")]
    planned = Trail("Planned", [position(point) for point in waypoints], stroke="dashed")
    return sketch("Track", [planned, Trail("Sailed", track, "ink")], pins, display)
