"""Small boats, routes and forecasts whose right answers can be worked out by hand."""

import math
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

import numpy as np
from geographiclib.geodesic import Geodesic

from models.boat import Boat
from models.spec import BoatSpec
from planner.request import NO_EXTRAS, Goal, Request
from planner.route.model import Route, Waypoint
from planner.voyage import plan_voyage
from planner.weather.grid import Origin, WeatherGrid

KN = 1852 / 3600
MIDNIGHT = datetime(2027, 6, 15, tzinfo=UTC)
GENERATOR = {"power_w": 1500, "idle_l_per_h": 0.15, "full_l_per_h": 0.60, "min_run_min": 30}


def at(hours):
    return MIDNIGHT + timedelta(hours=hours)


def cubic_w(speed_kn):
    """The test boat's drive power."""
    return 100 + 8 * speed_kn**3


def boat(capacity_wh=5000, top_kn=5.0, chemistry="ideal", reserve_pct=20, **keys):
    speeds_kn = np.linspace(1.0, top_kn, 49).tolist()
    spec = {
        "id": "test",
        "name": "Test",
        "hotel_load_w": 0,
        "min_speed_kn": 1.0,
        "hull": {"model": "power_curve", "speed_kn": speeds_kn, "power_w": [cubic_w(v) for v in speeds_kn]},
        "battery": {"chemistry": chemistry, "capacity_wh": capacity_wh, "reserve_pct": reserve_pct},
    }
    return Boat.from_spec(BoatSpec.model_validate(spec | keys))


def north(*legs_nm, **changes):
    """A route due north from 40 N 0 E. `p1={...}` changes the second waypoint."""
    points = []
    for index, along_nm in enumerate(np.cumsum([0, *legs_nm])):
        lat_deg = Geodesic.WGS84.Direct(40.0, 0.0, 0.0, along_nm * 1852)["lat2"]
        points.append(replace(Waypoint(f"P{index}", lat_deg, 0.0), **changes.get(f"p{index}", {})))
    return Route("North", tuple(points))


@dataclass
class Weather:
    """The same everywhere. Each field of WeatherGrid is a number, or a function of hours since midnight."""

    fields: dict
    hours: tuple = (-math.inf, math.inf)
    members: list = field(default_factory=list)
    issued_s = None

    @property
    def origins(self):
        kinds = {
            "solar": "sun",
            "ghi": "sun",
            "cloud": "cloud",
            "wind": "wind",
            "gust": "gusts",
            "current": "current",
            "wave": "waves",
        }
        start_s, end_s = (MIDNIGHT.timestamp() + 3600 * hours for hours in self.hours)
        return [
            Origin(kind, "test", start_s, end_s)
            for kind in {kinds[name.split("_")[0]] for name in self.fields}
        ]

    def sample(self, places, edges_s):
        hours = ((edges_s[:-1] + edges_s[1:]) / 2 - MIDNIGHT.timestamp()) / 3600
        known = np.where((hours >= self.hours[0]) & (hours <= self.hours[1]), 1.0, np.nan)
        rows = np.ones((len(places.lat_deg), 1))
        return WeatherGrid(
            **{n: rows * known * (v(hours) if callable(v) else v) for n, v in self.fields.items()}
        )

    def notices(self, places, **_):
        return []


def weather(hours=(-math.inf, math.inf), **fields):
    for name in ("wind", "current"):
        if any(key.startswith(name) and "speed" not in key for key in fields):
            fields = {f"{name}_east_mps": 0.0, f"{name}_north_mps": 0.0} | fields
    return Weather(fields, hours)


def daylight(peak_w):
    return lambda hours: peak_w * np.maximum(np.sin(np.pi * (hours % 24 - 6) / 12), 0)


def plan(vessel, route, forecast=None, extras=NO_EXTRAS, previous=None, **asked):
    """Plan on trust for the earliest arrival, unless asked otherwise."""
    request = Request(**{"depart": MIDNIGHT, "goal": Goal.FASTEST, "confidence": None} | asked)
    return plan_voyage(vessel, route, forecast, request, extras=extras, previous=previous)


def hours(step):
    return (step.end - step.start).total_seconds() / 3600


def codes(result):
    return {warning.code: warning.message for warning in result.warnings}


#: Boat speed in knots by true wind angle and speed, for an invented yacht.
POLAR = {
    "angle_deg": [45, 90, 135, 180],
    "wind_kn": [6, 12, 20],
    "speed_kn": [[3.0, 5.0, 5.5], [4.0, 7.0, 7.5], [3.5, 6.5, 8.0], [2.5, 5.0, 7.0]],
}


def yacht(**keys):
    """A boat with that polar, which motors at up to 6 kn. Waves do not slow it."""
    speeds_kn = [2, 3, 4, 5, 6]
    curve = {"speed_kn": speeds_kn, "power_w": [25 * v**3 + 50 for v in speeds_kn]}
    hull = {"model": "power_curve", "length_m": 9.5, "beam_m": 3.3, "wave_factor": 0} | curve
    usual = {"hull": hull, "sail": {"table": POLAR}, "min_speed_kn": 1.5, "cruise_speed_kn": 4.5}
    return boat(**{"capacity_wh": 12_000, "hotel_load_w": 60} | usual | keys)


def trawler(**keys):
    """A boat with an engine, and neither motor nor battery."""
    hull = {"speed_kn": [3, 6, 8, 9], "resistance_n": [700, 3000, 7500, 13_000], "displacement_kg": 40_000}
    spec = {
        "id": "trawler",
        "hotel_load_w": 900,
        "cruise_speed_kn": 7.5,
        "hull": {"model": "towing_tank"} | hull,
        "propeller": {"model": "wageningen_b", "diameter_m": 1.1, "pitch_m": 0.85, "blades": 4},
        "engine": {"power_w": 160_000, "idle_l_per_h": 3, "full_l_per_h": 40},
        "fuel": {"tank_l": 1500},
    }
    return Boat.from_spec(BoatSpec.model_validate(spec | keys))


def wind(speed_kn, from_deg, **more):
    """A steady wind; `speed_kn` may be a function of the hours since midnight."""
    blowing = speed_kn if callable(speed_kn) else lambda hours: speed_kn + 0.0 * hours
    east, north = -KN * np.sin(np.radians(from_deg)), -KN * np.cos(np.radians(from_deg))
    return weather(
        wind_east_mps=lambda hours: east * blowing(hours),
        wind_north_mps=lambda hours: north * blowing(hours),
        **more,
    )
