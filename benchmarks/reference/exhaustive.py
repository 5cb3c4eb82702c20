"""Small voyages with sail, current and a minimum run, solved by trying every sequence of settings.

This shares the physics with the planner, but none of its search. Each of four legs has its own wind and
current, and takes one of seven speeds, with the generator off or at full output, and any rig.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from benchmarks.reference.voyages import KN, RESERVE, HourlyForecast, plan_on_trust, route_north
from models.boat import Boat
from models.quantities import Conditions, Controls, Rig
from models.spec import BoatSpec
from models.step import power_flows

LEGS = 4
MIN_RUN_H = 1.0
_SETTINGS = np.array(list(itertools.product(np.linspace(2, 6.5, 7), (0, 1), Rig))).T


@dataclass(frozen=True)
class SmallVoyage:
    seed: int
    boat: Boat
    legs_nm: np.ndarray
    #: Rows are east and north, which on a course due north are across and along.
    wind_mps: np.ndarray
    current_mps: np.ndarray
    solar_w: float
    soc: float
    deadline_h: float | None

    def plan(self):
        by_leg = {"wave_height_m": np.zeros(LEGS), "solar_w": np.full(LEGS, self.solar_w)}
        for name, (east, north) in (("wind", self.wind_mps), ("current", self.current_mps)):
            by_leg |= {f"{name}_east_mps": east, f"{name}_north_mps": north}
        route, forecast = route_north(self.legs_nm), HourlyForecast({}, by_leg)
        return plan_on_trust(self.boat, route, forecast, deadline_h=self.deadline_h, soc=self.soc)


def small_voyage(seed):
    """Even seeds ask for the earliest arrival, and odd ones for the least fuel by a deadline."""
    rng = np.random.default_rng([seed, 2])
    hull = {"model": "power_curve", "speed_kn": [2, 4, 5.5, 6.5], "power_w": [120, 620, 1600, 3000]}
    spec = BoatSpec(
        id="small",
        hotel_load_w=30,
        min_speed_kn=2,
        hull=hull | {"length_m": 7, "beam_m": 2.3},
        battery={"chemistry": "ideal", "capacity_wh": 2500, "reserve_pct": 100 * RESERVE},
        generator={"power_w": 1200, "idle_l_per_h": 0.15, "full_l_per_h": 0.5, "min_run_min": 60 * MIN_RUN_H},
        sail={"area_m2": 14},
        limits={"max_speed_kn": 6.5},
    )
    legs_nm = rng.uniform(2.5, 6, LEGS)
    return SmallVoyage(
        seed=seed,
        boat=Boat.from_spec(spec),
        legs_nm=legs_nm,
        wind_mps=rng.normal(0, 3.5, (2, LEGS)),
        current_mps=rng.normal(0, 0.35, (2, LEGS)),
        solar_w=rng.uniform(0, 250),
        soc=rng.uniform(0.4, 0.9),
        deadline_h=round(legs_nm.sum() / rng.uniform(4.2, 5.2), 2) if seed % 2 else None,
    )


def best_of_all(voyage):
    """Return the least hours, or with a deadline the least litres; None if no sequence holds.

    Flows are steady within a leg, so the charge is lowest at one of its ends.
    """
    boat, (speed_kn, running, rig) = voyage.boat, _SETTINGS
    controls = Controls(speed_kn * KN, running > 0, running, rig.astype(int))
    time_h, fuel_l, run_h = np.zeros((3, 1))
    stored_wh = np.array([voyage.soc * boat.battery.capacity_wh])
    for leg_nm, wind, current in zip(voyage.legs_nm, voyage.wind_mps.T, voyage.current_mps.T, strict=True):
        conditions = Conditions(wind[1], wind[0], current[1], current[0], solar_w=voyage.solar_w)
        flows = power_flows(boat, conditions, controls)
        hours = leg_nm * KN / np.maximum(flows.sog_mps, 1e-9)
        stored_wh = np.minimum(stored_wh[:, None] + flows.battery_w * hours, boat.battery.capacity_wh)
        cut_short = ((run_h > 0) & (run_h < MIN_RUN_H))[:, None] & (running == 0)
        holds = (
            (flows.load <= 1) & (hours < 24) & ~cut_short & (stored_wh >= RESERVE * boat.battery.capacity_wh)
        )
        time_h, fuel_l = (
            (time_h[:, None] + hours)[holds],
            (fuel_l[:, None] + flows.fuel_l_per_h * hours)[holds],
        )
        run_h, stored_wh = ((run_h[:, None] + hours) * running)[holds], stored_wh[holds]
    scores = time_h if voyage.deadline_h is None else fuel_l[time_h <= voyage.deadline_h]
    return scores.min() if scores.size else None


def shortest_run_h(plan):
    """Return the shortest run of the generator that the arrival does not end."""
    runs = [list(steps) for on, steps in itertools.groupby(plan.steps, lambda step: step.engine_on) if on]
    ended = [run for run in runs if run[-1] is not plan.steps[-1]]
    return min(((run[-1].end - run[0].start).total_seconds() / 3600 for run in ended), default=np.inf)
