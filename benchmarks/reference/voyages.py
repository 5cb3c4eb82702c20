"""Seeded voyages under pvlib's typical years, and a replay that shares no code with the planner.

Sunshine is given to the planner as power at the bus, level within each hour, and drive power is a fixed
loss plus a cube. So the references need neither the planner's tables nor its physics.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
from geographiclib.geodesic import Geodesic

from models.boat import Boat
from models.spec import BoatSpec
from planner.request import NO_EXTRAS, Goal, Request
from planner.route.model import Route, Waypoint
from planner.voyage import plan_voyage
from planner.weather.grid import Origin, WeatherGrid
from sunhelm.tools.sun_year import SHIPPED_YEARS, load_year

KN = 1852 / 3600
DEPART = datetime(2027, 6, 15, tzinfo=UTC)
LONGEST_H = 168
RESERVE = 0.2

sun_year = cache(load_year)


@dataclass(frozen=True)
class HourlyForecast:
    """Fields of a WeatherGrid: some by hour since the departure, some by leg."""

    by_hour: dict
    by_leg: dict
    issued_s = None
    members = ()

    @property
    def origins(self):
        kinds = {"solar": "sun", "ghi": "sun", "air": "temperature", "wave": "waves"}
        names = {name.split("_")[0] for name in self.by_hour | self.by_leg}
        return [Origin(kinds.get(name, name), "benchmark", -np.inf, np.inf) for name in sorted(names)]

    def sample(self, places, edges_s):
        hour = (((edges_s[:-1] + edges_s[1:]) / 2 - DEPART.timestamp()) // 3600).astype(int)
        ones = np.ones((len(places.leg), len(hour)))
        fields = {name: ones * np.take(values, hour, mode="clip") for name, values in self.by_hour.items()}
        fields |= {name: ones * np.take(values, places.leg)[:, None] for name, values in self.by_leg.items()}
        return WeatherGrid(**fields)

    def notices(self, places, **_):
        return []


def route_north(legs_nm):
    points = []
    for index, along_nm in enumerate(np.cumsum([0, *legs_nm])):
        points.append(Waypoint(f"P{index}", Geodesic.WGS84.Direct(40, 0, 0, along_nm * 1852)["lat2"], 0.0))
    return Route("North", tuple(points))


def plan_on_trust(boat, route, forecast, *, deadline_h=None, **asked):
    """Plan the earliest arrival or, given a deadline, the least fuel."""
    if deadline_h is not None:
        asked |= {"goal": Goal.LEAST_FUEL, "arrive_by": DEPART + timedelta(hours=deadline_h)}
    request = Request(**{"depart": DEPART, "goal": Goal.FASTEST, "confidence": None} | asked)
    return plan_voyage(boat, route, forecast, request, extras=NO_EXTRAS)


@dataclass(frozen=True)
class Voyage:
    seed: int
    distance_nm: float
    soc: float
    solar_w: np.ndarray
    capacity_wh: float
    #: Each way, into and out of the battery.
    efficiency: float
    hotel_w: float
    fixed_w: float
    w_per_kn3: float
    min_kn: float
    top_kn: float
    generator_w: float = 0.0
    idle_l_per_h: float = 0.0
    full_l_per_h: float = 0.0
    deadline_h: float | None = None

    def load_w(self, speed_kn):
        return self.hotel_w + self.fixed_w + self.w_per_kn3 * speed_kn**3

    def stored_after(self, stored_wh, net_w, hours):
        gain_wh = np.where(net_w > 0, net_w * self.efficiency, net_w / self.efficiency) * hours
        return np.minimum(stored_wh + gain_wh, self.capacity_wh)

    def plan(self, **asked):
        speed_kn = np.linspace(self.min_kn, self.top_kn, 40)
        power_w = self.load_w(speed_kn) - self.hotel_w
        losses = dict.fromkeys(("charge_efficiency_pct", "discharge_efficiency_pct"), 100 * self.efficiency)
        burn = {"idle_l_per_h": self.idle_l_per_h, "full_l_per_h": self.full_l_per_h, "min_run_min": 30}
        spec = BoatSpec(
            id="benchmark",
            hotel_load_w=self.hotel_w,
            min_speed_kn=self.min_kn,
            hull={"model": "power_curve", "speed_kn": speed_kn.tolist(), "power_w": power_w.tolist()},
            battery={"chemistry": "ideal", "capacity_wh": self.capacity_wh, "reserve_pct": 100 * RESERVE}
            | losses,
            generator={"power_w": self.generator_w} | burn if self.generator_w else None,
        )
        forecast = HourlyForecast({"solar_w": self.solar_w}, {})
        route = route_north([self.distance_nm])
        return plan_on_trust(
            Boat.from_spec(spec), route, forecast, deadline_h=self.deadline_h, soc=self.soc, **asked
        )


def solar_voyage(seed):
    rng = np.random.default_rng(seed)
    year = sun_year(list(SHIPPED_YEARS)[seed % 3])
    top_w, top_kn = rng.uniform(1000, 5000), rng.uniform(5.5, 9)
    sun = np.roll(year.ghi_w_m2, -rng.integers(8760))[: LONGEST_H + 1] / 1000
    return Voyage(
        seed=seed,
        distance_nm=rng.uniform(20, 200),
        soc=rng.uniform(0.5, 1),
        solar_w=0.85 * top_w * rng.uniform(0.25, 0.9) * sun,
        capacity_wh=top_w * rng.uniform(1.5, 5),
        efficiency=float(rng.choice([1.0, 0.97, 0.92])),
        hotel_w=top_w * rng.uniform(0.003, 0.02),
        fixed_w=top_w * rng.uniform(0.01, 0.05),
        w_per_kn3=top_w / top_kn**3,
        min_kn=float(rng.choice([1.0, 1.5, 2.0])),
        top_kn=top_kn,
    )


def generator_voyage(seed):
    voyage, rng = solar_voyage(seed), np.random.default_rng([seed, 1])
    generator_w = voyage.load_w(voyage.top_kn) * rng.uniform(0.5, 1)
    return replace(
        voyage,
        generator_w=generator_w,
        idle_l_per_h=generator_w * rng.uniform(0.7e-4, 1.5e-4),
        full_l_per_h=generator_w * 4e-4,
        deadline_h=round(voyage.distance_nm / (voyage.top_kn * rng.uniform(0.55, 0.78)), 2),
    )


@dataclass(frozen=True)
class Sailed:
    distance_nm: float
    lowest_soc: float
    arrival_soc: float
    fuel_l: float


def replay(voyage, plan):
    """Follow a plan's speeds and generator settings, ten seconds at a time."""
    bounds_h = np.array([(step.end - DEPART).total_seconds() / 3600 for step in plan.steps])
    ticks_h = np.union1d(np.arange(0, bounds_h[-1] * 360) / 360, bounds_h)
    hours, middle_h = np.diff(ticks_h), (ticks_h[:-1] + ticks_h[1:]) / 2
    settings = np.array([(step.speed_kn, step.engine_on, step.charge_level) for step in plan.steps])
    speed_kn, running, level = settings[np.searchsorted(bounds_h, middle_h)].T
    net_w = voyage.solar_w.take(middle_h.astype(int), mode="clip") - voyage.load_w(speed_kn)
    gain_wh = voyage.stored_after(0.0, net_w + running * level * voyage.generator_w, hours)
    unbounded_wh = voyage.soc * voyage.capacity_wh + np.cumsum(gain_wh)
    spilled_wh = np.maximum.accumulate(np.maximum(unbounded_wh - voyage.capacity_wh, 0))
    soc = (unbounded_wh - spilled_wh) / voyage.capacity_wh
    l_per_h = running * (voyage.idle_l_per_h + level * (voyage.full_l_per_h - voyage.idle_l_per_h))
    return Sailed(speed_kn @ hours, soc.min(), soc[-1], l_per_h @ hours)


def best_constant_speed_h(voyage):
    """Return the time at the fastest steady speed that keeps the reserve, to 0.002 kn; None if none does."""
    speed_kn = np.append(np.arange(voyage.min_kn, voyage.top_kn, 0.002), voyage.top_kn)
    needed_h = voyage.distance_nm / speed_kn
    stored_wh, holds = np.full_like(speed_kn, voyage.soc * voyage.capacity_wh), needed_h <= LONGEST_H
    for hour, solar_w in enumerate(voyage.solar_w):
        stored_wh = voyage.stored_after(
            stored_wh, solar_w - voyage.load_w(speed_kn), np.clip(needed_h - hour, 0, 1)
        )
        holds &= stored_wh >= RESERVE * voyage.capacity_wh
    return needed_h[holds].min() if holds.any() else None
