"""How near the best possible plan the planner comes, against references that share none of its search.

    python -m benchmarks.optimality [--first-seed N]

Plans trust the forecast, as the references do. A miss names its seed: `solar_voyage(seed).plan()`,
`generator_voyage(seed).plan()` or `small_voyage(seed).plan()` repeats it.
"""

import argparse
import sys

import numpy as np

from benchmarks.reference.exhaustive import MIN_RUN_H, best_of_all, shortest_run_h, small_voyage
from benchmarks.reference.programme import generator_cases, solar_cases
from benchmarks.reference.voyages import RESERVE, best_constant_speed_h, replay

SOLAR_GAP_PCT, FUEL_GAP_PCT, SMALL_GAP_PCT = 0.5, 1.5, 0.5
#: Plans give speeds to 0.001 kn and times to the second, which alone moves a replay this much.
ROUNDING_PCT = 0.05


class Check:
    """One figure for each voyage, none of which may be over the target."""

    def __init__(self, title, most):
        self.title, self.most, self.by_seed = title, most, {}

    def report(self):
        values = np.array(list(self.by_seed.values()))
        misses = {seed: round(float(value), 3) for seed, value in self.by_seed.items() if value > self.most}
        print(
            f"{self.title}: {len(values)} voyages, median {np.median(values):.3f}, best {values.min():.3f}, "
            f"worst {values.max():.3f} (target {self.most})"
            + (f"\n  MISSED, by seed: {misses}" if misses else "")
        )
        return bool(misses)


def over_pct(ours, reference):
    """A refusal of a voyage that the reference makes is infinitely worse."""
    return np.inf if ours is None else 100 * (ours - reference) / max(reference, 1e-9)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    first_seed = parser.parse_args().first_seed
    checks = solar, steady, fuel, small, short, dip, distance, beaten = [
        Check("Time over the linear programme, %", SOLAR_GAP_PCT),
        Check("Time over the best constant speed, %", ROUNDING_PCT),
        Check("Fuel over the linear programme's bound, %", FUEL_GAP_PCT),
        Check("Time or fuel over exhaustive search, %", SMALL_GAP_PCT),
        Check("Shortest generator run under its minimum, s", 1),
        Check("Charge under the reserve in a 10 s replay, points", ROUNDING_PCT),
        Check("Distance short in that replay, %", ROUNDING_PCT),
        Check("Under a bound that cannot be beaten, %", ROUNDING_PCT),
    ]

    def follow(voyage, plan):
        if plan.status != "ok":
            return None
        sailed = replay(voyage, plan)
        dip.by_seed[voyage.seed] = 100 * (RESERVE - sailed.lowest_soc)
        distance.by_seed[voyage.seed] = -over_pct(sailed.distance_nm, voyage.distance_nm)
        return sailed

    for voyage, least_h in solar_cases(50, first_seed):
        plan = voyage.plan()
        follow(voyage, plan)
        solar.by_seed[voyage.seed] = over_pct(plan.duration_h, least_h)
        if (constant_h := best_constant_speed_h(voyage)) is not None:
            steady.by_seed[voyage.seed] = over_pct(plan.duration_h, constant_h)
    for voyage, least_l in generator_cases(20, 1000 + first_seed):
        plan = voyage.plan()
        sailed = follow(voyage, plan)
        on_time = sailed and plan.duration_h <= voyage.deadline_h + 1e-3
        fuel.by_seed[voyage.seed] = over_pct(sailed.fuel_l if on_time else None, least_l)
    beaten.by_seed = {seed: -gap for seed, gap in (solar.by_seed | fuel.by_seed).items()}
    for voyage in map(small_voyage, range(first_seed, first_seed + 30)):
        if (best := best_of_all(voyage)) is not None:
            plan = voyage.plan()
            small.by_seed[voyage.seed] = over_pct(plan.fuel_l if voyage.deadline_h else plan.duration_h, best)
            short.by_seed[voyage.seed] = 3600 * max(MIN_RUN_H - shortest_run_h(plan), 0)
    return int(sum(check.report() for check in checks) > 0)


if __name__ == "__main__":
    sys.exit(main())
