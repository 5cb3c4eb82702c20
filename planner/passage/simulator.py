"""Follows many sets of orders side by side, with mean conditions over each stretch.

This is the quick way, for the search and the scenarios. `replay` is the exact one, for a single run.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats
from models.quantities import Conditions, Controls, Flows
from models.step import FULL_LOAD, power_flows
from planner.passage.following import FULL_POWER, follow, while_charging
from planner.passage.luck import Luck
from planner.passage.orders import Orders
from planner.passage.problem import Problem
from planner.passage.runs import STALLED_SHARE, Runs, follow_stores
from planner.passage.stretches import Stretches, stretches_of
from planner.passage.timing import LEAST_PROGRESS_MPS, SETTLED_S, bounds_of, settled_durations_s, taken_s
from planner.passage.world import divide


@dataclass(frozen=True)
class Detail:
    """How closely runs are followed."""

    #: Steps within a stretch, in which the sun is followed: the charge dips between its ends at dawn.
    parts: int
    #: When a like run was at each of the world's marks, which saves most of the work of timing these.
    expected_s: FloatArray | None = None


def sail(
    problem: Problem,
    orders: Orders,
    detail: Detail,
    *,
    luck: Luck | None = None,
    span: tuple[Floats, Floats] | None = None,
) -> Runs:
    """Return what happens to each run of `orders`, from the problem's start.

    `luck` gives each run its own errors of the forecast. `span` gives the marks between which each sails,
    if not the whole route.
    """
    boat, world, parts = problem.boat, problem.world, detail.parts
    pieces = world.pieces
    stretches = stretches_of(pieces, orders, span)
    luck = luck and luck.in_steps(pieces.stage[stretches.piece])
    duration_s, conditions, controls, flows = _timed(problem, stretches, detail, luck, orders.runs)
    ends_s = bounds_of(problem.start.time_s, duration_s)
    bounds_s = divide(ends_s[:-1], ends_s[1:], parts)

    def by_step(values: Floats | BoolArray) -> FloatArray:
        return np.broadcast_to(values, bounds_s[1:].shape).swapaxes(0, 1).reshape(-1, orders.runs)

    def within(name: str) -> Floats:
        return world.means((name,), stretches.piece, bounds_s).get(name, 0.0)

    # The flows are for the stretch's mean sun, and the bus takes whatever each part has beyond that.
    sun_factor = luck.errors.get("solar_w", 1.0) if luck else 1.0
    brighter_w = within("solar_w") * sun_factor - conditions.solar_w

    def charging() -> tuple[FloatArray, FloatArray, BoolArray]:
        running = power_flows(boat, conditions, while_charging(controls))
        allowed = (running.load <= FULL_LOAD) & ~pieces.no_engine[stretches.piece] & (within("quiet") < 0.5)
        return by_step(running.battery_w + brighter_w), by_step(running.fuel_l_per_h), by_step(allowed) > 0

    steps_s = np.concatenate([ends_s[:1], by_step(bounds_s[1:])])
    ordered_on = by_step(flows.engine_on) > 0
    stores = follow_stores(
        problem,
        orders.standing,
        np.diff(steps_s, axis=0),
        battery_w=by_step(flows.battery_w + brighter_w),
        fuel_l_per_h=by_step(flows.fuel_l_per_h),
        ordered_on=ordered_on,
        while_charging=charging,
    )
    # Bad luck may cost a fixed speed, but not steerage way.
    needed_mps = np.minimum(pieces.needed_speed_mps, boat.min_speed_mps) if luck else pieces.needed_speed_mps
    too_slow = controls.speed_mps < STALLED_SHARE * needed_mps[stretches.piece]
    stalled = (too_slow | (flows.sog_mps < LEAST_PROGRESS_MPS)) & (stretches.length_m > 0.0)
    return Runs(
        piece=np.repeat(stretches.piece, parts, axis=0),
        order=np.repeat(stretches.order, parts, axis=0),
        bounds_s=steps_s,
        stored_wh=stores.watch.stored_wh,
        fuel_l=stores.fuel_l,
        distance_m=np.cumsum(np.repeat(stretches.length_m / parts, parts, axis=0), axis=0),
        stalled=by_step(stalled) > 0,
        ordered_on=ordered_on,
        ordered_fuel_l=stores.ordered_fuel_l,
        starts=stores.starts,
    )


def first_durations_s(problem: Problem, stretches: Stretches, expected_s: FloatArray | None) -> FloatArray:
    """Return a first guess at how long stretches take: as in a like run, or else in still water and air."""
    if expected_s is None:
        under_way_s = stretches.length_m / np.maximum(stretches.in_force.speed_mps, LEAST_PROGRESS_MPS)
    else:
        like_s = np.diff(np.interp(stretches.marks, problem.world.pieces.marks, expected_s), axis=0)
        under_way_s = like_s * (stretches.length_m > 0.0)
    return np.asarray(under_way_s + stretches.stay_s)


def _timed(
    problem: Problem, stretches: Stretches, detail: Detail, luck: Luck | None, runs: int
) -> tuple[FloatArray, Conditions, Controls, Flows]:
    """Return each stretch's duration, and its conditions, controls and flows."""
    boat, world, start_s = problem.boat, problem.world, problem.start.time_s
    duration_s: FloatArray = first_durations_s(problem, stretches, detail.expected_s) + np.zeros(runs)
    reachable_mps = None
    # What the drive cannot hold is known only once the boat has been timed, which may need doing again.
    while True:
        timed_s = settled_durations_s(
            boat,
            world,
            stretches,
            start_s,
            duration_s,
            luck=luck,
            reachable_mps=reachable_mps,
        )
        bounds_s = bounds_of(start_s, timed_s)
        conditions = world.between(stretches.piece, bounds_s[:-1], bounds_s[1:])
        conditions = luck.met(conditions) if luck else conditions
        controls, flows = follow(boat, stretches.in_force, conditions)
        duration_s = taken_s(world, stretches.length_m, stretches.stay_s, flows.sog_mps, timed_s)
        at_full_load = flows.load > FULL_POWER
        lost_s = np.abs(((duration_s - timed_s) * at_full_load).sum(axis=0)).max()
        if reachable_mps is not None or lost_s < SETTLED_S:
            return duration_s, conditions, controls, flows
        reachable_mps = np.where(at_full_load, controls.speed_mps, np.inf) + np.zeros(duration_s.shape)
