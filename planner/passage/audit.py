"""Holds sailed runs against the limits, and prices them."""

from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray, FloatArray
from planner.passage.problem import Problem
from planner.passage.simulator import Runs

# The search and the replay may differ by a few seconds in when the boat is where.
_TIMING_SLACK_S = 30.0
# The charge ripples within a stage, unseen by the search, by up to this share of the battery.
_RIPPLE = 0.002


@dataclass(frozen=True)
class Audit:
    """By how much each run breaks each limit; zero where it keeps it."""

    reserve_short_wh: FloatArray
    arrival_short_wh: FloatArray
    fuel_short_l: FloatArray
    late_s: FloatArray
    barred_s: FloatArray
    noisy_s: FloatArray
    stalled: BoolArray

    @property
    def keeps_reserves(self) -> BoolArray:
        """Which runs get there without touching the battery's or the tank's reserve."""
        return np.asarray((self.reserve_short_wh == 0.0) & (self.fuel_short_l == 0.0) & ~self.stalled)

    @property
    def clean(self) -> BoolArray:
        """Which runs keep every limit."""
        others = self.arrival_short_wh + self.late_s + self.barred_s + self.noisy_s
        return np.asarray(self.keeps_reserves & (others == 0.0))


def floor_wh(problem: Problem, passage: Runs) -> FloatArray:
    """Return the least charge allowed at each step.

    That is the reserve. A battery that starts below it must keep what it has, and what it regains.
    """
    regained_wh = (
        np.maximum.accumulate(passage.stored_wh, axis=0) - _RIPPLE * problem.boat.battery.capacity_wh
    )
    highest_wh = np.maximum(regained_wh, problem.start.stored_wh)
    floor = np.minimum(highest_wh, problem.limits.reserve_wh)
    floor[-1] = problem.limits.reserve_wh
    return np.asarray(floor)


def audit(problem: Problem, passage: Runs) -> Audit:
    """Measure each run's breaches."""
    limits = problem.limits
    under_way = ~problem.world.pieces.moored[passage.piece, None]

    def beyond(excess: FloatArray, slack: float) -> FloatArray:
        return np.where(excess > slack, excess, 0.0)

    return Audit(
        reserve_short_wh=beyond(np.max(floor_wh(problem, passage) - passage.stored_wh, axis=0), 1e-6),
        arrival_short_wh=beyond(limits.arrival_wh - passage.stored_wh[-1], 1e-6),
        fuel_short_l=beyond(passage.fuel_l[-1] - problem.start.fuel_l, 1e-9),
        late_s=beyond(passage.bounds_s[-1] - limits.arrive_by_s, 0.01),
        barred_s=beyond((time_within(problem, passage, "barred") * under_way).sum(axis=0), _TIMING_SLACK_S),
        noisy_s=beyond(
            (time_within(problem, passage, "quiet") * passage.engine_on).sum(axis=0), _TIMING_SLACK_S
        ),
        stalled=np.asarray(passage.stalled.any(axis=0)),
    )


def time_within(problem: Problem, passage: Runs, table: str) -> FloatArray:
    """Return how much of each step lies where a yes-or-no table of the track says yes."""
    share = problem.world.mean(table, passage.piece[:, None], passage.bounds_s[:-1], passage.bounds_s[1:])
    return np.asarray(share * passage.duration_s)


def running_cost(problem: Problem, passage: Runs) -> FloatArray:
    """Return each run's cost of fuel, battery wear and engine starts."""
    runs = passage.stored_wh.shape[1:]
    change_wh = np.diff(passage.stored_wh, axis=0, prepend=np.full((1, *runs), problem.start.stored_wh))
    was_on = np.full((1, *runs), problem.start.engine_running_s is not None)
    starts = (passage.engine_on & ~np.concatenate([was_on, passage.engine_on[:-1]])).sum(axis=0)
    prices = problem.prices
    return np.asarray(
        prices.fuel_per_l * passage.fuel_l[-1]
        - prices.wear_per_wh * np.minimum(change_wh, 0.0).sum(axis=0)
        + prices.per_start * starts
    )


def objective(problem: Problem, passage: Runs) -> FloatArray:
    """Return what the search makes least, for each run."""
    found = audit(problem, passage)
    stalled_s = (passage.stalled * (passage.duration_s + 1e6)).sum(axis=0)
    return np.asarray(
        running_cost(problem, passage)
        + problem.arrival_cost(
            passage.bounds_s[-1], passage.stored_wh[-1] + found.reserve_short_wh, passage.fuel_l[-1]
        )
        + problem.breach_per_wh * found.reserve_short_wh
        + problem.breach_cost(forbidden_s=found.barred_s + found.noisy_s + stalled_s)
    )


def reach_m(problem: Problem, passage: Runs) -> FloatArray:
    """Return how far each run gets before a reserve, the deadline, a stall or weather over the limits."""
    runs = passage.stored_wh.shape[1:]
    floor = floor_wh(problem, passage)
    floor[-1] = np.minimum(floor[-1], floor[-2:][0])
    before_m = np.concatenate([np.zeros((1, *runs)), passage.distance_m[:-1]])
    halted = passage.stalled | (time_within(problem, passage, "barred") > _TIMING_SLACK_S)
    fuel_l = np.minimum(problem.start.fuel_l, 1e12)
    ends_m = np.where(halted, before_m, passage.distance_m[-1])
    for spare, at_start in (
        (passage.stored_wh - floor, np.maximum(problem.start.stored_wh - problem.limits.reserve_wh, 0.0)),
        (fuel_l - passage.fuel_l, fuel_l),
        (problem.limits.arrive_by_s - passage.bounds_s[1:], problem.limits.arrive_by_s - passage.bounds_s[0]),
    ):
        before = np.maximum(np.concatenate([np.full((1, *runs), at_start), spare[:-1]]), 0.0)
        share = before / np.maximum(before - spare, 1e-12)
        crossing_m = before_m + share * (passage.distance_m - before_m)
        ends_m = np.where(spare < -1e-6, np.minimum(ends_m, crossing_m), ends_m)
    return np.asarray(ends_m.min(axis=0))
