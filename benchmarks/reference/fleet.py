"""Seeded voyages of six kinds of boat, in simulated sun, wind and tide. Every boat is invented."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from geographiclib.geodesic import Geodesic

from benchmarks.reference.voyages import DEPART, KN, HourlyForecast
from models.boat import Boat
from models.spec import BoatSpec
from planner.request import NO_EXTRAS, Goal, Request
from planner.route.model import LegRules, Route, Stop, Waypoint
from planner.voyage import plan_voyage

KINDS = ("solar", "sail", "generator", "shaft hybrid", "engine only", "planing")
_HOURS = 400
_TIDE_H = 12.42


@dataclass(frozen=True)
class FleetVoyage:
    seed: int
    kind: str
    boat: Boat
    route: Route
    forecast: HourlyForecast
    request: Request

    def plan(self, *, route=None, extras=NO_EXTRAS, **changes):
        request = replace(self.request, **changes)
        return plan_voyage(self.boat, route or self.route, self.forecast, request, extras=extras)


def _displacement_hull(rng, length_m, top_w):
    """Power rises with the cube of the speed, and faster near the hull's own."""
    top_kn = rng.uniform(2.0, 2.5) * length_m**0.5
    share = np.linspace(0.3, 1, 8)
    power_w = top_w * (0.03 + 0.67 * share**3 + 0.3 * share**6)
    curve = {"speed_kn": (top_kn * share).tolist(), "power_w": power_w.tolist()}
    return {"model": "power_curve", "length_m": length_m, "beam_m": length_m / rng.uniform(2.8, 4)} | curve


def _planing_hull(rng, top_w):
    speed_kn = np.array([3, 5, 6, 8, 10, 12, 15, 18, 22, 26]) * rng.uniform(0.85, 1.15)
    share = np.array([0.01, 0.04, 0.08, 0.25, 0.44, 0.55, 0.59, 0.64, 0.77, 1])
    curve = {"speed_kn": speed_kn.tolist(), "power_w": (top_w * share).tolist()}
    return {"model": "power_curve", "length_m": 7, "beam_m": 2.4} | curve


def fleet_boat(kind, rng):
    length_m = rng.uniform(7, 13)
    top_w = rng.uniform(60e3, 120e3) if kind == "planing" else rng.uniform(5, 12) * length_m**3
    hull = _planing_hull(rng, top_w) if kind == "planing" else _displacement_hull(rng, length_m, top_w)
    battery_h = {"planing": (0.8, 1.5), "solar": (2, 5)}.get(kind, (1, 3))
    spec = {
        "id": "fleet",
        "hotel_load_w": top_w * rng.uniform(0.001, 0.003 if kind == "planing" else 0.02),
        "hull": hull,
        "battery": {"capacity_wh": top_w * rng.uniform(*battery_h)},
    }
    if kind == "solar" or (kind != "planing" and rng.random() < 0.6):
        spec["solar"] = [{"peak_w": top_w * rng.uniform(*((0.25, 0.7) if kind == "solar" else (0.03, 0.2)))}]
    if kind == "sail" or (kind in ("generator", "shaft hybrid", "engine only") and rng.random() < 0.25):
        spec["sail"] = {"area_m2": rng.uniform(0.35, 0.6) * length_m**2}
        spec |= {"regeneration": {}} if kind != "engine only" and rng.random() < 0.5 else {}
    burner = {"min_run_min": float(rng.choice([10, 20, 30]))}
    if kind == "generator":
        spec["generator"] = {"power_w": top_w * rng.uniform(0.3, 0.9)} | burner
    if kind in ("shaft hybrid", "engine only"):
        spec["engine"] = {"power_w": top_w * rng.uniform(0.7, 1.2)} | burner
    if kind == "engine only":
        # With no motor, the hull needs a propeller for its engine to turn.
        spec["hull"] = {"model": "displacement", "length_m": length_m, "beam_m": hull["beam_m"]}
        spec["hull"] |= {"draught_m": 0.06 * length_m, "displacement_kg": 5.5 * length_m**3}
        spec["propeller"] = {
            "model": "wageningen_b",
            "diameter_m": 0.045 * length_m,
            "pitch_m": 0.035 * length_m,
        }
        spec["engine"]["power_w"] *= 2
        spec["battery"] = {"capacity_wh": 30 * spec["hotel_load_w"]} if rng.random() < 0.5 else None
        spec.pop("solar", None)
    if "generator" in spec or "engine" in spec:
        spec["fuel"] = {"tank_l": top_w * 4e-4 * rng.uniform(4, 20)}
        spec |= (
            {"limits": {"quiet_hours": ["22:00-06:00"]}}
            if kind != "engine only" and rng.random() < 0.2
            else {}
        )
    return Boat.from_spec(BoatSpec(**spec))


def _route(rng, distance_nm, top_mps):
    """One to four legs. Some start with a speed limit, and some have a stop with a wait."""
    lat, lon, course_deg, points = 45.0, -10.0, rng.uniform(0, 360), []
    shares = rng.dirichlet(np.full(rng.integers(1, 5), 3.0))
    for leg, share in enumerate(shares):
        is_limited = leg == 0 and len(shares) > 1 and rng.random() < 0.25
        stop = (
            Stop(rng.choice([0.0, 1800.0]), 3600 * rng.uniform(1, 4)) if leg and rng.random() < 0.12 else None
        )
        points.append(Waypoint(f"P{leg}", lat, lon, LegRules(0.6 * top_mps if is_limited else None), stop))
        end = Geodesic.WGS84.Direct(lat, lon, course_deg, share * distance_nm * 1852)
        lat, lon, course_deg = end["lat2"], end["lon2"], course_deg + rng.uniform(-60, 60)
    return Route("Fleet", (*points, Waypoint("End", lat, lon)))


def _weather(rng):
    hours = np.arange(_HOURS)

    def wandering(size):
        return size * np.sin(2 * np.pi * hours / rng.uniform(14, 60) + rng.uniform(0, 7))

    wind_mps = np.maximum(rng.uniform(2, 16) + wandering(4), 0) * KN
    towards = rng.uniform(0, 7) + wandering(0.7)
    tide_mps = rng.uniform(0, 1.5) * KN * np.sin(2 * np.pi * hours / _TIDE_H + rng.uniform(0, 7))
    axis = rng.uniform(0, 7)
    by_hour = {
        "cloud_pct": np.clip(rng.uniform(0, 90) + wandering(25), 0, 100),
        "wind_east_mps": wind_mps * np.sin(towards),
        "wind_north_mps": wind_mps * np.cos(towards),
        "current_east_mps": tide_mps * np.sin(axis),
        "current_north_mps": tide_mps * np.cos(axis),
    }
    return HourlyForecast(by_hour, {})


def fleet_voyage(seed):
    """From an hour to about a day, leaving at any hour, with any goal. Half have a deadline."""
    rng, kind = np.random.default_rng([seed, 3]), KINDS[seed % len(KINDS)]
    boat = fleet_boat(kind, rng)
    usual_kn = 0.65 * boat.calm_top_speed_mps / KN
    hours = rng.uniform(0.3, 1.6) if kind == "planing" else np.exp(rng.uniform(np.log(1.5), np.log(20)))
    route = _route(rng, usual_kn * hours, boat.calm_top_speed_mps)
    depart = DEPART + timedelta(minutes=int(rng.integers(24 * 60)))
    tank_l = boat.spec.fuel.tank_l
    request = Request(
        depart=depart,
        soc=rng.uniform(0.4, 0.95),
        goal=list(Goal)[rng.integers(3)],
        arrive_by=depart + timedelta(minutes=round(60 * hours * rng.uniform(0.9, 1.8)))
        if rng.random() < 0.5
        else None,
        confidence=[0.9, 0.9, 0.95, 0.8, None][rng.integers(5)],
        fuel_l=tank_l and tank_l * rng.uniform(0.25, 0.9),
    )
    return FleetVoyage(seed, kind, boat, route, _weather(rng), request)
