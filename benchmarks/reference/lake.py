"""Seeded solar voyages on a calm lake imagined at Penn State, in boats that differ from their files."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from geographiclib.geodesic import Geodesic

from benchmarks.reference.penn_state import LAT_DEG, LON_DEG
from models.boat import Boat
from models.spec import BoatSpec
from planner.live.simulated import SimulatedBoat
from planner.request import Goal, Request
from planner.route.model import Route, Waypoint
from planner.weather.grid import Forecast

RESERVE = 0.2
#: Drive, panels, battery and hotel load are each off by up to this much, evenly and independently.
BOAT_ERROR = 0.1
LONGEST_H = 120
_LEG_NM = 10


@dataclass(frozen=True)
class Voyage:
    seed: int
    filed: Boat
    real: Boat
    route: Route
    request: Request
    forecast: Forecast
    measured: Forecast

    def launch(self):
        return SimulatedBoat(self.real, self.route, self.measured, self.request)


def lake_voyage(year, seed):
    """20 to 80 NM at best speed, leaving on any day between 06:00 and 16:00 local time."""
    rng = np.random.default_rng(seed)
    top_w, top_kn, min_kn = rng.uniform(1000, 5000), rng.uniform(5.5, 9), rng.choice([1.0, 1.5, 2.0])
    speed_kn = np.linspace(min_kn, top_kn, 20)
    drive_w = top_w * (rng.uniform(0.01, 0.05) + (speed_kn / top_kn) ** 3)
    sizes = top_w * np.array([rng.uniform(0.25, 0.9), rng.uniform(1.5, 5), rng.uniform(0.003, 0.02)])

    def boat(factors):
        peak_w, capacity_wh, hotel_w = sizes * factors[1:]
        spec = BoatSpec(
            id="benchmark",
            hotel_load_w=hotel_w,
            min_speed_kn=min_kn,
            hull={"model": "power_curve", "speed_kn": list(speed_kn), "power_w": list(drive_w * factors[0])},
            battery={"chemistry": "lifepo4", "capacity_wh": capacity_wh, "reserve_pct": 100 * RESERVE},
            solar=[{"peak_w": peak_w}],
        )
        return Boat.from_spec(spec)

    first_h = int(24 * rng.integers(year.hours // 24 - LONGEST_H // 24 - 1) + 5 + rng.integers(6, 17))
    hours = slice(first_h - 2, first_h + LONGEST_H)
    depart = datetime.fromtimestamp(year.start_s + 3600 * first_h, UTC)
    return Voyage(
        seed=seed,
        filed=boat(np.ones(4)),
        real=boat(1 + rng.uniform(-BOAT_ERROR, BOAT_ERROR, 4)),
        route=_route(rng.uniform(20, 80)),
        request=Request(depart=depart, soc=rng.uniform(0.5, 1), goal=Goal.FASTEST),
        forecast=year.forecast(hours, rng),
        measured=year.measured(hours),
    )


def _route(distance_nm):
    """Due north, with the station half way, so that the sun stands as it did there."""
    along_m = 1852 * np.linspace(-distance_nm / 2, distance_nm / 2, round(distance_nm / _LEG_NM) + 1)
    lat_deg = [Geodesic.WGS84.Direct(LAT_DEG, LON_DEG, 0, north_m)["lat2"] for north_m in along_m]
    return Route("Lake", tuple(Waypoint(f"P{index}", lat, LON_DEG) for index, lat in enumerate(lat_deg)))
