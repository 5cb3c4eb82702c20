"""What planning saves against the usual ways of running a boat, on simulated voyages with a true forecast.

There is no target beyond this: the plan must never lose.
"""

import sys
from datetime import timedelta

import numpy as np

from benchmarks.reference.programme import generator_cases, solar_cases
from benchmarks.reference.voyages import (
    DEPART,
    KN,
    RESERVE,
    HourlyForecast,
    best_constant_speed_h,
    plan_on_trust,
    replay,
    sun_year,
)
from models.boat import Boat
from models.spec import BoatSpec
from planner.route.model import LegRules, Route, Waypoint
from sunhelm.boat_file import load_boat

START_SOC, STOP_SOC = 0.3, 0.8
ROUNDING_PCT = 0.05


def report(title, cases, *, must_win=True):
    """Print the savings of each (seed, ours, theirs), and return whether ours ever loses."""
    saved_pct = {seed: 100 * (1 - ours / theirs) for seed, ours, theirs in cases}
    low, median, high = np.percentile(list(saved_pct.values()), [0, 50, 100])
    print(f"{title}: median {median:z.1f} %, from {low:z.1f} to {high:z.1f} %, on {len(saved_pct)} voyages")
    if losses := {
        seed: round(float(pct), 2) for seed, pct in saved_pct.items() if must_win and pct < -ROUNDING_PCT
    }:
        print(f"  MISSED, by seed: {losses}")
    return bool(losses)


def thermostat(voyage):
    """Return litres and the arrival charge at the steady speed that is just on time, with a generator that
    starts and stops at fixed charges; None if that breaks the reserve."""
    ticks = round(voyage.deadline_h * 60)
    hours, load_w = voyage.deadline_h / ticks, voyage.load_w(voyage.distance_nm / voyage.deadline_h)
    stored_wh, running, fuel_l = voyage.soc * voyage.capacity_wh, False, 0.0
    for tick in range(ticks):
        running = stored_wh < voyage.capacity_wh * (STOP_SOC if running else START_SOC)
        net_w = voyage.solar_w[int((tick + 0.5) * hours)] + running * voyage.generator_w - load_w
        stored_wh = float(voyage.stored_after(stored_wh, net_w, hours))
        fuel_l += running * voyage.full_l_per_h * hours
        if stored_wh < RESERVE * voyage.capacity_wh:
            return None
    return fuel_l, stored_wh / voyage.capacity_wh


def solar_savings():
    cases = [(each.seed, each.plan().duration_h, best_constant_speed_h(each)) for each, _ in solar_cases(50)]
    return report("Time saved against the best constant speed", [case for case in cases if case[2]])


def generator_savings():
    steady, automatic, like_for_like = [], [], []
    for voyage, _ in generator_cases(20):
        fuel_l = replay(voyage, voyage.plan()).fuel_l
        slowest_kn = 1.0001 * voyage.distance_nm / voyage.deadline_h
        held = [voyage.plan(hold_speed_mps=share * slowest_kn * KN).fuel_l for share in (1, 1.03, 1.1)]
        if any(held):
            steady.append((voyage.seed, fuel_l, min(filter(None, held))))
        if theirs := thermostat(voyage):
            automatic.append((voyage.seed, fuel_l, theirs[0]))
            like_for_like.append(
                (voyage.seed, replay(voyage, voyage.plan(arrival_soc=theirs[1])).fuel_l, theirs[0])
            )
    misses = report("Fuel saved against the best constant speed, its generator planned", steady)
    misses += report(f"Fuel saved against a generator run from {START_SOC:.0%} to {STOP_SOC:.0%}", automatic)
    # That generator leaves charge in the battery. This shows how much of the saving is only that.
    report("  the same, arriving with as much charge as it does", like_for_like, must_win=False)
    return misses


def fishing_trip():
    """The HCFV's speeds off Miami. The distances and the catch are ours: the paper gives none."""
    points = (
        ("Port", 25.76, -80.13, 3, 0),
        ("Fairway", 25.76, -80.11, 9.8, 0),
        ("Grounds", 25.76, -79.74, 7, 1500),
        ("Last haul", 26.05, -79.90, 9.8, 3000),
        ("Fairway", 25.76, -80.11, 3, 3000),
        ("Port", 25.76, -80.13, 3, 0),
    )
    waypoints = (
        Waypoint(name, lat, lon, LegRules(fixed_speed_mps=speed_kn * KN, cargo_kg=cargo_kg))
        for name, lat, lon, speed_kn, cargo_kg in points
    )
    return Route("Fishing trip", tuple(waypoints))


def hcfv_savings():
    """Twelve June days of Miami's typical year, from 07:00, with its wind speeds from seeded directions."""
    hybrid, year, route = load_boat("hcfv"), sun_year("miami"), fishing_trip()
    bare = hybrid.spec.model_dump(
        exclude={"motor", "battery", "solar", "sail", "estimated"}, exclude_unset=True
    )
    engine_only = Boat.from_spec(BoatSpec(**bare))
    asked = {"deadline_h": 36, "depart": DEPART + timedelta(hours=12), "soc": 0.8, "arrival_soc": 0.8}
    pairs, refused = [], 0
    for day in range(160, 172):
        # The forecast's hours are UTC, which is five ahead of the year's.
        hours = slice(24 * day - 5, 24 * day + 43)
        towards = np.random.default_rng(day).uniform(0, 2 * np.pi)
        by_hour = {"ghi_w_m2": year.ghi_w_m2[hours], "air_temp_c": year.air_temp_c[hours]}
        wind_mps = year.wind_mps[hours]
        by_hour |= {"wind_east_mps": wind_mps * np.sin(towards), "wind_north_mps": wind_mps * np.cos(towards)}
        forecast = HourlyForecast(by_hour, {})
        ours = plan_on_trust(hybrid, route, forecast, **asked).fuel_l
        theirs = plan_on_trust(engine_only, route, forecast, **asked | {"arrival_soc": None}).fuel_l
        refused += ours is None or theirs is None
        pairs += [(day, ours, theirs)] if ours and theirs else []
    print(f"On {refused} of 12 days, one boat or both cannot hold the HCFV profile's speeds")
    return report("HCFV fuel saved against engine only, returning with the charge it left with", pairs)


def main():
    return int(solar_savings() + generator_savings() + hcfv_savings() > 0)


if __name__ == "__main__":
    sys.exit(main())
