"""A plan's steps and route as marks, for the passage plan and the dashboard alike."""

from collections.abc import Sequence
from datetime import datetime

from sunhelm.pages.charts.axes import number_axis
from sunhelm.pages.charts.marks import Band, Level, Line, Mark, Shade, Stroke
from sunhelm.pages.charts.sketch import Pin, Position, Trail, split_at
from sunhelm.pages.display import Display, Json, column

CHARGE_AXIS = number_axis([100.0])


def position(place: Json) -> Position:
    """Return the position of anything with `lat` and `lon`."""
    return place["lat"], place["lon"]


def waypoint_pins(waypoints: Sequence[Json]) -> list[Pin]:
    """Return a route's waypoints, with its two ends marked."""
    last = len(waypoints) - 1
    return [
        Pin(point["name"], position(point), "start" if n == 0 else "finish" if n == last else "waypoint")
        for n, point in enumerate(waypoints)
    ]


def no_return_pins(plan: Json) -> list[Pin]:
    """Return the point of no return, if there is one before the destination."""
    point = plan["risk"].get("point_of_no_return")
    if not point or point["at_destination"] or point["speed_kn"] is None:
        return []
    return [Pin(f"{datetime.fromisoformat(point['time']):%H:%M}", position(point), "no-return")]


def route_ahead(plan: Json, display: Display, label: str = "") -> tuple[list[Trail], list[Pin]]:
    """Return a plan's route; a refused one is cut where the boat's reach ends."""
    positions = [position(point) for point in plan["waypoints"]]
    pins = waypoint_pins(plan["waypoints"]) + no_return_pins(plan)
    reach_nm = plan["reachable_nm"]
    if reach_nm is None or reach_nm >= plan["distance_nm"] - 0.05:
        return [Trail(label, positions)], pins
    within, beyond = split_at(positions, reach_nm / plan["distance_nm"])
    trails = [Trail("Within reach", within), Trail("Out of reach", beyond, "danger", "dotted")]
    return trails, [*pins, Pin(display.distance(reach_nm).striptags(), within[-1], "limit")]


def reserve_level(reserve_pct: float) -> Level:
    """Return the line that the charge must stay above."""
    return Level(f"Reserve {reserve_pct:.0f} %", reserve_pct)


class StepSeries:
    """The steps of a plan that has some."""

    def __init__(self, plan: Json) -> None:
        self._plan = plan
        self.steps: Sequence[Json] = plan["steps"]
        times = [self.steps[0]["start"], *(step["end"] for step in self.steps)]
        self.moments = [datetime.fromisoformat(time) for time in times]
        self.edges_s = [moment.timestamp() for moment in self.moments]

    def night(self) -> Shade:
        """Return the shading of the hours of darkness."""
        return Shade("Night", self.edges_s, [not step["daylight"] for step in self.steps])

    def charge(self, label: str, stroke: Stroke) -> list[Mark]:
        """Return the planned charge, over its band where the scenarios differ."""
        mean, low, high = (
            [self._plan["depart_soc_pct"], *column(self.steps, name)]
            for name in ("soc_pct", "soc_low_pct", "soc_high_pct")
        )
        band = [Band("8 scenarios in 10", self.edges_s, low, high)] if low != high else []
        return [*band, Line(label, self.edges_s, mean, "battery", stroke)]
