"""Sails a schedule along a track, through the one physics.

`replay` follows one run cell by cell, which is exact for the track's tables: every figure shown
comes from it. `sail` takes many runs side by side, with mean conditions over each piece.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.boat import Boat
from models.quantities import Conditions, Flows
from models.step import attainable_speed_mps, power_flows
from models.units import S_PER_H
from planner.passage.problem import Start
from planner.passage.schedule import Schedule
from planner.passage.timing import LEAST_PROGRESS_MPS, Luck, piece_times, step_times
from planner.passage.world import World, divide

# A boat may stem the last of a foul tide for this long without that being a stall.
_LONGEST_HOLD_S = 1200.0
#: Rounding may put a speed that is just reachable this far over the limit.
FULL_LOAD = 1.0 + 1e-6


@dataclass(frozen=True)
class Runs:
    """What happened: steps down the first axis and runs along the second. Levels are at a step's end."""

    piece: IntArray
    bounds_s: FloatArray
    stored_wh: FloatArray
    fuel_l: FloatArray
    distance_m: FloatArray
    #: Steps in which the boat could not keep steerage way, a fixed speed, or any progress.
    stalled: BoolArray
    engine_on: BoolArray

    @property
    def duration_s(self) -> FloatArray:
        """The length of each step."""
        return np.diff(self.bounds_s, axis=0)


@dataclass(frozen=True)
class Replay:
    """One run in full. All but `passage` have one entry a step."""

    passage: Runs
    schedule: Schedule
    conditions: Conditions
    flows: Flows


def sail(
    boat: Boat,
    world: World,
    schedule: Schedule,
    start: Start,
    *,
    parts: int = 3,
    luck: Luck | None = None,
    length_m: FloatArray | None = None,
) -> Runs:
    """Sail runs side by side; `schedule` is by piece and run. `length_m` lets a run skip pieces."""
    pieces = world.pieces
    rows = np.arange(len(pieces))[:, None]
    length_m = pieces.length_m[:, None] if length_m is None else length_m
    asked = schedule
    for _ in range(2):
        times_s, adrift = piece_times(boat, world, schedule, start.time_s, length_m, luck)
        bounds_s = divide(times_s[:-1], times_s[1:], parts)
        conditions = world.conditions(rows, bounds_s, steady=True)
        conditions = luck.conditions(conditions) if luck else conditions
        if "quiet" in world.tables:
            quiet = world.mean("quiet", rows, times_s[:-1], times_s[1:]) * np.diff(times_s, axis=0)
            schedule = replace(schedule, engine_on=asked.engine_on & (luck is not None or quiet < 1.0))
        controls = schedule.controls(can_regenerate=boat.can_regenerate)
        flows = power_flows(boat, conditions, controls)
        if schedule.speed_mps is not asked.speed_mps or np.all(flows.load <= FULL_LOAD):
            break
        darkest = replace(conditions, solar_w=np.min(np.atleast_3d(conditions.solar_w), axis=0))
        reached_mps = np.broadcast_to(attainable_speed_mps(boat, darkest, controls), bounds_s[:1].shape)
        schedule = replace(schedule, speed_mps=reached_mps[0])

    if schedule.run_share.min() < 1.0:
        # A run that ends within a stage is spread over it: the totals are right, and the charge errs low.
        battery_w = flows.battery_w - flows.generator_w * (1.0 - schedule.run_share)
        flows = replace(flows, battery_w=battery_w, fuel_l_per_h=flows.fuel_l_per_h * schedule.run_share)

    def by_step(values: FloatArray | BoolArray) -> FloatArray:
        return np.broadcast_to(values, bounds_s[1:].shape).swapaxes(0, 1).reshape(-1, times_s.shape[1])  # type: ignore[return-value]

    too_slow = schedule.speed_mps < _least_speed_mps(boat, world, lenient=luck is not None)[:, None]
    steps_s = np.concatenate([times_s[:1], by_step(bounds_s[1:])])
    duration_s = np.diff(steps_s, axis=0)
    return Runs(
        piece=np.repeat(rows[:, 0], parts),
        bounds_s=steps_s,
        stored_wh=boat.battery.history(start.stored_wh, by_step(flows.battery_w), duration_s),
        fuel_l=np.cumsum(by_step(flows.fuel_l_per_h) * duration_s, axis=0) / S_PER_H,
        distance_m=np.cumsum(by_step(length_m / parts), axis=0),
        stalled=by_step((adrift | too_slow) & (length_m > 0.0)).astype(bool),
        engine_on=by_step(schedule.engine_on).astype(bool),
    )


def _least_speed_mps(boat: Boat, world: World, *, lenient: bool = False) -> FloatArray:
    """The speed under which a piece fails. Bad luck may cost a fixed speed, but not steerage way."""
    least_mps = world.pieces.min_speed_mps
    return 0.99 * (np.minimum(least_mps, boat.min_speed_mps) if lenient else least_mps)


def replay(boat: Boat, world: World, schedule: Schedule, start: Start) -> Replay:
    """Sail one run, with a step for each cell that each piece touches. `schedule` is by piece."""
    for slowing in (False, True):
        piece, bounds_s, speed_mps = step_times(boat, world, schedule, float(start.time_s), slowing=slowing)
        steps = replace(schedule[piece], speed_mps=speed_mps)
        if not slowing:
            piece, bounds_s, steps = _with_runs_ended(world, piece, bounds_s, steps)
        steps = replace(steps, run_share=np.ones(len(piece)))
        conditions = world.at(piece, (bounds_s[:-1] + bounds_s[1:]) / 2.0)
        flows = power_flows(boat, conditions, steps.controls(can_regenerate=boat.can_regenerate))
        if np.all(flows.load <= FULL_LOAD):
            break
    flows = Flows(**{name: np.broadcast_to(getattr(flows, name), piece.shape) for name in Flows.__slots__})
    duration_s = np.diff(bounds_s)
    under_way = ~world.pieces.moored[piece]
    too_slow = steps.speed_mps < _least_speed_mps(boat, world)[piece]
    adrift = under_way & (flows.sog_mps < LEAST_PROGRESS_MPS)
    adrift &= np.bincount(piece, duration_s * adrift)[piece] > _LONGEST_HOLD_S
    passage = Runs(
        piece=piece,
        bounds_s=bounds_s[:, None],
        stored_wh=boat.battery.history(start.stored_wh, flows.battery_w, duration_s)[:, None],
        fuel_l=np.cumsum(flows.fuel_l_per_h * duration_s)[:, None] / S_PER_H,
        distance_m=np.maximum.accumulate(np.cumsum(flows.sog_mps * duration_s).clip(0.0))[:, None],
        stalled=(under_way & too_slow | adrift)[:, None],
        engine_on=steps.engine_on[:, None],
    )
    return Replay(passage, steps, conditions, flows)


def _with_runs_ended(
    world: World, piece: IntArray, bounds_s: FloatArray, steps: Schedule
) -> tuple[IntArray, FloatArray, Schedule]:
    """Cut the step in which a generator is to stop, and turn it off for the rest of that stage."""
    stage = world.pieces.stage[piece]
    start_s, end_s = (bounds_s[np.searchsorted(stage, stage, side)] for side in ("left", "right"))
    stop_s = np.where(steps.run_share < 1.0, start_s + steps.run_share * (end_s - start_s), np.inf)
    cut = np.flatnonzero((stop_s > bounds_s[:-1] + 1.0) & (stop_s < bounds_s[1:] - 1.0))
    bounds_s, step = np.insert(bounds_s, cut + 1, stop_s[cut]), np.insert(np.arange(len(piece)), cut, cut)
    running = steps.engine_on[step] & (bounds_s[:-1] < stop_s[step] - 1.0)
    steps = steps[step]
    return piece[step], bounds_s, replace(steps, engine_on=running, charge_level=steps.charge_level * running)
