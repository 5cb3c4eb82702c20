"""Whether plans agree with each other, over seeded voyages of six kinds of boat in wind and tide.

    python -m benchmarks.consistency [--voyages 2000] [--first-seed 0] [--jobs 2]

Each voyage is planned as drawn, and then with one thing changed at a time. A breach names its seed, and
`breaches(fleet_voyage(seed))` repeats it.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from benchmarks.reference.fleet import KINDS, fleet_voyage
from planner.passage.prices import paces
from planner.request import NO_EXTRAS, Goal
from planner.route.model import Route, Waypoint

SLACK = 0.01
#: What a plan's figures are rounded to.
ROUNDING = {Goal.FASTEST: 1e-4, Goal.LEAST_FUEL: 1e-4, Goal.ECONOMY: 1e-3}


class Breach(NamedTuple):
    rule: str
    #: By how much the plan that should be no worse is worse, as a share; infinite if it is refused.
    excess: float


def measure(voyage, plan, goal):
    """Return what a goal makes least, and the size that the slack is a share of."""
    if goal is Goal.FASTEST:
        return plan.duration_h, plan.duration_h
    if goal is Goal.LEAST_FUEL:
        return plan.fuel_l, plan.fuel_l
    spec = voyage.boat.spec
    time_cost = 0 if voyage.request.arrive_by else paces(voyage.boat).cruise_price_per_h * plan.duration_h
    # Sun that is stored counts as a gain, so the net cost may be near nothing. The slack is on the gross.
    per_pct = voyage.boat.battery.capacity_wh * spec.costs.shore_per_kwh / 1e5
    gross = plan.cost + time_cost + 2 * per_pct * max(plan.arrival_soc_pct - plan.depart_soc_pct, 0)
    # A fuller battery has less room for free sun, so costs are compared with it filled up on arrival.
    return plan.cost + time_cost + per_pct * (100 - plan.depart_soc_pct), gross


def no_worse(rule, voyage, plan, other, goal):
    """Yield a breach if `other` is approved, and `plan` is refused or worse by more than the slack."""
    if other.status != "ok":
        return
    if plan.status != "ok":
        yield Breach(rule, np.inf)
        return
    (ours, size), (theirs, other_size) = measure(voyage, plan, goal), measure(voyage, other, goal)
    size = max(size, other_size)
    if ours - theirs > SLACK * size + ROUNDING[goal]:
        yield Breach(rule, (ours - theirs) / size)


def eased(voyage, rng):
    """Yield each way to ask for less."""
    request, tank_l = voyage.request, voyage.boat.spec.fuel.tank_l
    if voyage.boat.has_battery:
        yield "more charge", {"soc": min(request.soc + rng.uniform(0.02, 0.2), 1.0)}
    if tank_l:
        yield "more fuel", {"fuel_l": min(request.fuel_l * rng.uniform(1.05, 1.5), tank_l)}
    if request.arrive_by:
        more_s = (request.arrive_by - request.depart).total_seconds() * rng.uniform(0.02, 0.25)
        yield "more time", {"arrive_by": request.arrive_by + timedelta(seconds=round(more_s))}
    if request.confidence:
        yield "lower confidence", {"confidence": request.confidence - rng.uniform(0.02, 0.15)}


def cut_in_two(route, rng):
    leg = int(rng.integers(len(route.leg_lengths_m)))
    lat_deg, lon_deg, _ = route.locate(leg, rng.uniform(0.1, 0.9))
    middle = Waypoint("Middle", lat_deg, lon_deg, route.waypoints[leg].leg)
    return Route(route.name, (*route.waypoints[: leg + 1], middle, *route.waypoints[leg + 1 :]))


def taken(remedy, route):
    """Return the changes of the request or the route that a remedy asks for."""
    changes = {
        name: getattr(remedy, name) for name in ("depart", "arrive_by", "fuel_l") if getattr(remedy, name)
    }
    if remedy.waypoint:
        changes["route"] = Route(route.name, route.waypoints[: remedy.waypoint + 1])
    return changes | ({"soc": remedy.soc_pct / 100} if remedy.soc_pct else {})


def breaches(voyage):
    """Return the voyage's verdict, the rules that were put to the test, and the breaches."""
    rng, goal, boat = np.random.default_rng([voyage.seed, 4]), voyage.request.goal, voyage.boat
    plan = voyage.plan(extras=replace(NO_EXTRAS, remedies=True))
    tested, found = [], []

    def compare(rule, ours, theirs, by=goal):
        tested.extend([rule] if theirs.status == "ok" else [])
        found.extend(no_worse(rule, voyage, ours, theirs, by))

    if plan.status == "ok":
        for rule, changes in eased(voyage, rng):
            compare(rule, voyage.plan(**changes), plan)
    # Near the plan's own speed, where it is hardest to beat; or for a refusal, near the thriftiest.
    near_mps = (
        plan.distance_nm / plan.duration_h * 1852 / 3600 if plan.duration_h else paces(boat).best_range_mps
    )
    speed_mps = float(np.clip(near_mps * rng.uniform(0.9, 1.15), boat.min_speed_mps, boat.top_speed_mps))
    compare("a chosen speed", plan, voyage.plan(hold_speed_mps=speed_mps))
    plans = {each: plan if each is goal else voyage.plan(goal=each) for each in Goal}
    for own, other in ((own, other) for own in Goal for other in Goal if own is not other):
        compare("each goal is best at its own", plans[own], plans[other], own)
    in_two = voyage.plan(route=cut_in_two(voyage.route, rng))
    compare("a leg cut in two", in_two, plan)
    compare("a leg cut in two", plan, in_two)
    for remedy in plan.remedies:
        if remedy.checked:
            tested.append("a checked remedy")
            if voyage.plan(**taken(remedy, voyage.route)).status != "ok":
                found.append(Breach("a checked remedy", np.inf))
    return plan.status, set(tested), found


def _of_seed(seed):
    return breaches(fleet_voyage(seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--voyages", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.voyages)
    tested, broken, approved, with_breach, worst = Counter(), Counter(), Counter(), Counter(), {}
    with ProcessPoolExecutor(asked.jobs) as pool:
        for seed, (status, rules, found) in zip(seeds, pool.map(_of_seed, seeds), strict=True):
            kind = KINDS[seed % len(KINDS)]
            tested.update(rules)
            broken.update({breach.rule for breach in found})
            approved[kind] += status == "ok"
            with_breach[kind] += bool(found)
            for rule, excess in found:
                worst[rule] = max(worst.get(rule, 0), excess)
                print(
                    f"Seed {seed}, {kind}: {rule}: "
                    f"{'refused' if excess == np.inf else f'{excess:.1%} worse'}",
                    flush=True,
                )
    for kind in KINDS:
        print(f"{kind}: {approved[kind]} approved; {with_breach[kind]} voyages with a breach")
    for rule, count in tested.items():
        print(
            f"{rule}: {broken[rule]} of {count} voyages"
            + (f", worst {worst[rule]:.1%}  MISSED" if broken[rule] else "")
        )
    return int(bool(broken))


if __name__ == "__main__":
    sys.exit(main())
