"""The daemon's own adviser sails simulated voyages through a year of measured sunshine.

Voyages are drawn by seed until enough have been approved at departure; `lake_voyage(Year(), seed)` repeats
one. The boat then does just as it is advised, and its instruments are exact. The hindsight optimum is the
plan for the real boat in the real sunshine, which optimality.py holds against a linear programme.
"""

import argparse
import itertools
import math
import sys
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from benchmarks.reference.lake import LONGEST_H, RESERVE, lake_voyage
from benchmarks.reference.penn_state import YEAR_FILE, Year
from benchmarks.reference.voyages import KN
from models.quantities import Controls
from planner.live.adviser import Adviser
from planner.request import NO_EXTRAS
from planner.voyage import plan_voyage

MEDIAN_GAP_PCT, ODDS_GAP_POINTS = 5, 5
LOOK_EVERY_S = 300
#: The measurements are level for this long.
SUN_STEP_S = 900


@dataclass(frozen=True)
class Outcome:
    seed: int
    #: Infinite where the boat did not arrive.
    sailed_h: float
    #: None where even hindsight finds no way to keep the reserve.
    best_h: float | None
    lowest_soc: float
    turned_back: bool
    alarmed: bool
    replans: int
    speed_changes: int
    hours_out: float
    #: The stated odds and whether the reserve was kept, for the approved plan and for one made on trust.
    unchanged: dict


def holds_unchanged(voyage, plan):
    """Say whether the real boat keeps its reserve at the plan's speeds."""
    boat = voyage.launch()
    ends_s = [*(step.end.timestamp() for step in plan.steps[:-1]), math.inf]
    for step, end_s in zip(plan.steps, ends_s, strict=True):
        while boat.time_s < end_s - 1e-3 and not boat.arrived:
            duration_s = min(end_s - boat.time_s, SUN_STEP_S - boat.time_s % SUN_STEP_S)
            boat.sail(Controls(step.speed_kn * KN), duration_s)
            if boat.lowest_wh < RESERVE * voyage.real.battery.capacity_wh:
                return False
    return True


def plan_on_trust(voyage, boat, forecast):
    request = replace(voyage.request, confidence=None)
    return plan_voyage(boat, voyage.route, forecast, request, extras=NO_EXTRAS)


@cache
def hindsight_h(year, seed):
    voyage = lake_voyage(year, seed)
    return plan_on_trust(voyage, voyage.real, voyage.measured).duration_h


def sail(year, seed, *, has_forecast, replan_every_s):
    """Return how a voyage goes, or None if it is refused."""
    voyage = lake_voyage(year, seed)
    boat, forecast = voyage.launch(), voyage.forecast if has_forecast else None
    adviser = Adviser(
        voyage.filed, voyage.request, route=voyage.route, forecast=forecast, replan_every_s=replan_every_s
    )
    said, replans, approved = [], 0, None
    while not boat.arrived and len(said) < LONGEST_H * 3600 / LOOK_EVERY_S:
        adviser.observe(boat.observation())
        if adviser.replan_due:
            adviser.replan()
            replans += 1
        advice, _ = adviser.advise()
        if not said and advice.status != "ok":
            return None
        said.append(advice)
        approved = approved or adviser.plan
        if advice.status == "arrived" or (advice.refuge and boat.made_m < 300):
            break
        boat.follow(advice, LOOK_EVERY_S)
    hours_out = (boat.time_s - voyage.request.depart.timestamp()) / 3600
    plans = {"as approved": approved, "made on trust": plan_on_trust(voyage, voyage.filed, forecast)}
    return Outcome(
        seed=seed,
        sailed_h=hours_out if boat.arrived or said[-1].status == "arrived" else math.inf,
        best_h=hindsight_h(year, seed),
        lowest_soc=boat.lowest_wh / voyage.real.battery.capacity_wh,
        turned_back=any(advice.refuge for advice in said),
        alarmed=any(advice.status in ("no_safe_plan", "refuge") for advice in said),
        replans=replans,
        speed_changes=sum(a.speed_kn != b.speed_kn for a, b in itertools.pairwise(said)),
        hours_out=hours_out,
        unchanged={
            name: (plan.risk.arrival_probability, holds_unchanged(voyage, plan))
            for name, plan in plans.items()
            if plan.status == "ok"
        },
    )


def report(outcomes, drawn):
    """Print the figures, and return how many targets were missed."""
    misses = []

    def check(line, is_met):
        misses.append(not is_met)
        print(f"  {line}{'' if is_met else '  MISSED'}")

    def seeds(holds):
        found = [outcome.seed for outcome in outcomes if holds(outcome)]
        return f"{len(found)}" + (f" (seeds {', '.join(map(str, found[:12]))})" if found else "")

    lowest_soc = min(outcome.lowest_soc for outcome in outcomes)
    print(f"  {len(outcomes)} approved of {drawn} drawn")
    check(f"Emptied the battery: {seeds(lambda o: o.lowest_soc <= 0)}; target none", lowest_soc > 0)
    print(f"  Lowest charge {100 * lowest_soc:.1f} %, with a reserve of {100 * RESERVE:.0f} %")
    print(f"  Under the reserve: {seeds(lambda o: o.lowest_soc < RESERVE)}")
    print(f"  Over a point under it: {seeds(lambda o: o.lowest_soc < RESERVE - 0.01)}")
    print(f"  No way to keep it, even in hindsight: {seeds(lambda o: o.best_h is None)}")
    print(f"  Told on the way that no safe plan was left: {seeds(lambda o: o.alarmed)}")
    print(f"  Told to turn back: {seeds(lambda o: o.turned_back)}")
    print(f"  Did not arrive: {seeds(lambda o: o.sailed_h == math.inf)}")
    gaps_pct = [100 * (o.sailed_h / o.best_h - 1) for o in outcomes if o.best_h]
    median_pct, ninth_pct = np.percentile(gaps_pct, [50, 90], method="higher")
    check(
        f"Time over hindsight: median {median_pct:.1f} % (target {MEDIAN_GAP_PCT}), "
        f"90th percentile {ninth_pct:.1f} %",
        median_pct <= MEDIAN_GAP_PCT,
    )
    for name in ("as approved", "made on trust"):
        tried = [outcome.unchanged[name] for outcome in outcomes if name in outcome.unchanged]
        stated_pct, held_pct = 100 * np.mean(tried, axis=0)
        error_pct = math.sqrt(held_pct * (100 - held_pct) / len(tried))
        check(
            f"Plans {name}, sailed unchanged: odds {stated_pct:.1f} %, "
            f"held {held_pct:.1f} ± {error_pct:.1f} % (target within {ODDS_GAP_POINTS})",
            abs(stated_pct - held_pct) <= ODDS_GAP_POINTS,
        )
    hours = sum(outcome.hours_out for outcome in outcomes)
    replans, changes = np.sum([(o.replans, o.speed_changes) for o in outcomes], axis=0) / hours
    print(f"  {hours:.0f} h under way, with {replans:.2f} plans and {changes:.2f} changes of speed an hour")
    return sum(misses)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--voyages", type=int, default=500, help="how many approved voyages to sail")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--replan-min", type=float, default=120, help="or sooner, when the adviser asks")
    parser.add_argument("--only", choices=("forecast", "no-forecast"))
    asked = parser.parse_args()
    if not YEAR_FILE.is_file():
        print("Skipped: the measured year in ../shared/data/irradiance is absent.")
        return 0
    year, misses = Year(), 0
    by_hour, bias, by_day = 100 * np.array(year.errors(year.skill))
    print(f"Simulated forecasts: RMSE {by_hour:.0f} % by hour and {by_day:.0f} % by day, bias {bias:+.1f} %.")
    print(f"A new plan every {asked.replan_min:g} min, and when the boat departs from its plan.")
    for kind in [asked.only] if asked.only else ["forecast", "no-forecast"]:
        outcomes = []
        for seed in itertools.count(asked.first_seed):
            outcome = sail(year, seed, has_forecast=kind == "forecast", replan_every_s=60 * asked.replan_min)
            outcomes += [outcome] if outcome else []
            print(f"\r{len(outcomes)} of {asked.voyages}", end="", file=sys.stderr)
            if len(outcomes) == asked.voyages:
                break
        print(file=sys.stderr)
        print("With a forecast:" if kind == "forecast" else "With no forecast at all:")
        misses += report(outcomes, drawn=seed + 1 - asked.first_seed)
        sys.stdout.flush()
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
