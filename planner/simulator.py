"""Sails a schedule along a track, through the one physics.

`replay` follows one run cell by cell, which is exact for the track's tables: every figure shown
comes from it. `sail` takes many runs side by side, with mean conditions over each piece.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.boat import Boat
from models.quantities import Conditions, Controls, Flows, Rig
from models.step import attainable_speed_mps, ground_speed_mps, power_flows
from models.units import S_PER_H
from planner.problem import Start
from planner.schedule import Schedule
from planner.track import INSTANT_S, Track, divide

#: Slower than this over the ground, the boat is not getting anywhere.
LEAST_PROGRESS_MPS = 0.02
# A boat may stem the last of a foul tide for this long without that being a stall.
_LONGEST_HOLD_S = 1200.0
#: Rounding may put a speed that is just reachable this far over the limit.
FULL_LOAD = 1.0 + 1e-6


class Luck(Protocol):
    """Turns the forecast into what each run really meets."""

    def drift(self, forecast: Conditions, pieces: int | slice, *, wind: bool) -> Conditions:
        """Return the current in some pieces, and the wind if asked."""

    def conditions(self, forecast: Conditions) -> Conditions:
        """Return everything, in all pieces."""


@dataclass(frozen=True)
class Passage:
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

    passage: Passage
    schedule: Schedule
    conditions: Conditions
    flows: Flows


def sail(
    boat: Boat,
    track: Track,
    schedule: Schedule,
    start: Start,
    *,
    parts: int = 3,
    luck: Luck | None = None,
    length_m: FloatArray | None = None,
) -> Passage:
    """Sail runs side by side; `schedule` is by piece and run. `length_m` lets a run skip pieces."""
    course = track.course
    rows = np.arange(len(course))[:, None]
    length_m = course.length_m[:, None] if length_m is None else length_m
    asked = schedule
    for _ in range(2):
        times_s, adrift = _piece_times(boat, track, schedule, start, length_m, luck)
        bounds_s = divide(times_s[:-1], times_s[1:], parts)
        conditions = track.conditions(rows, bounds_s, steady=True)
        conditions = luck.conditions(conditions) if luck else conditions
        if "quiet" in track.tables:
            quiet = track.mean("quiet", rows, times_s[:-1], times_s[1:]) * np.diff(times_s, axis=0)
            schedule = replace(schedule, engine_on=asked.engine_on & (luck is not None or quiet < 1.0))
        controls = schedule.controls(can_regenerate=boat.can_regenerate)
        flows = power_flows(boat, conditions, controls)
        if schedule.speed_mps is not asked.speed_mps or np.all(flows.load <= FULL_LOAD):
            break
        darkest = replace(conditions, solar_w=np.min(np.atleast_3d(conditions.solar_w), axis=0))
        reached_mps = np.broadcast_to(attainable_speed_mps(boat, darkest, controls), bounds_s[:1].shape)
        schedule = replace(schedule, speed_mps=reached_mps[0])

    def by_step(values: FloatArray | BoolArray) -> FloatArray:
        return np.broadcast_to(values, bounds_s[1:].shape).swapaxes(0, 1).reshape(-1, times_s.shape[1])  # type: ignore[return-value]

    too_slow = schedule.speed_mps < _least_speed_mps(boat, track, lenient=luck is not None)[:, None]
    steps_s = np.concatenate([times_s[:1], by_step(bounds_s[1:])])
    duration_s = np.diff(steps_s, axis=0)
    return Passage(
        piece=np.repeat(rows[:, 0], parts),
        bounds_s=steps_s,
        stored_wh=boat.battery.history(start.stored_wh, by_step(flows.battery_w), duration_s),
        fuel_l=np.cumsum(by_step(flows.fuel_l_per_h) * duration_s, axis=0) / S_PER_H,
        distance_m=np.cumsum(by_step(length_m / parts), axis=0),
        stalled=by_step((adrift | too_slow) & (length_m > 0.0)).astype(bool),
        engine_on=by_step(schedule.engine_on).astype(bool),
    )


def _least_speed_mps(boat: Boat, track: Track, *, lenient: bool = False) -> FloatArray:
    """The speed under which a piece fails. Bad luck may cost a fixed speed, but not steerage way."""
    least_mps = track.course.min_speed_mps
    return 0.99 * (np.minimum(least_mps, boat.min_speed_mps) if lenient else least_mps)


def _piece_times(
    boat: Boat, track: Track, schedule: Schedule, start: Start, length_m: FloatArray, luck: Luck | None
) -> tuple[FloatArray, BoolArray]:
    """Return when each run enters each piece and leaves the last, and where it makes no progress."""
    runs = np.broadcast_shapes(schedule.speed_mps.shape[1:], np.shape(start.time_s), length_m.shape[1:])
    times_s = np.empty((len(length_m) + 1, *runs))
    times_s[0] = start.time_s
    adrift = np.zeros(times_s[1:].shape, dtype=bool)
    tacks = bool(np.any(schedule.rig == Rig.TACKING))

    def duration_s(pieces: int | slice, drift: Conditions) -> FloatArray:
        controls = Controls(schedule.speed_mps[pieces], rig=schedule.rig[pieces] if tacks else Rig.FURLED)
        sog_mps = ground_speed_mps(boat, luck.drift(drift, pieces, wind=tacks) if luck else drift, controls)
        adrift[pieces] |= sog_mps < LEAST_PROGRESS_MPS
        sog_mps = np.where(adrift[pieces], LEAST_PROGRESS_MPS, sog_mps)
        return np.asarray(length_m[pieces] / sog_mps + schedule.stay_s[pieces])

    if "current_along_mps" not in track.tables and not tacks:
        times_s[1:] = times_s[0] + np.cumsum(duration_s(slice(None), Conditions()), axis=0)
        return times_s, adrift
    still_s = length_m / np.maximum(schedule.speed_mps, LEAST_PROGRESS_MPS) + schedule.stay_s
    for piece in range(len(length_m)):
        # The time taken and the mean current over that time depend on each other.
        taken_s = still_s[piece]
        for _ in range(3):
            drift = track.drift(np.array(piece), times_s[piece], times_s[piece] + taken_s, wind=tacks)
            before_s, taken_s = taken_s, duration_s(piece, drift)
            if np.all(np.abs(taken_s - before_s) <= 0.1 * taken_s):
                break
        times_s[piece + 1] = times_s[piece] + taken_s
    return times_s, adrift


def replay(boat: Boat, track: Track, schedule: Schedule, start: Start) -> Replay:
    """Sail one run, with a step for each cell that each piece touches. `schedule` is by piece."""
    for slowing in (False, True):
        piece, bounds_s, speed_mps = _march(boat, track, schedule, float(start.time_s), slowing=slowing)
        steps = replace(schedule[piece], speed_mps=speed_mps)
        conditions = _in_cells(track, piece, bounds_s)
        flows = power_flows(boat, conditions, steps.controls(can_regenerate=boat.can_regenerate))
        if np.all(flows.load <= FULL_LOAD):
            break
    flows = Flows(**{name: np.broadcast_to(getattr(flows, name), piece.shape) for name in Flows.__slots__})
    duration_s = np.diff(bounds_s)
    under_way = ~track.course.moored[piece]
    too_slow = speed_mps < _least_speed_mps(boat, track)[piece]
    adrift = under_way & (flows.sog_mps < LEAST_PROGRESS_MPS)
    adrift &= np.bincount(piece, duration_s * adrift)[piece] > _LONGEST_HOLD_S
    passage = Passage(
        piece=piece,
        bounds_s=bounds_s[:, None],
        stored_wh=boat.battery.history(start.stored_wh, flows.battery_w, duration_s)[:, None],
        fuel_l=np.cumsum(flows.fuel_l_per_h * duration_s)[:, None] / S_PER_H,
        distance_m=np.maximum.accumulate(np.cumsum(flows.sog_mps * duration_s).clip(0.0))[:, None],
        stalled=(under_way & too_slow | adrift)[:, None],
        engine_on=steps.engine_on[:, None],
    )
    return Replay(passage, steps, conditions, flows)


def _in_cells(track: Track, piece: IntArray, bounds_s: FloatArray) -> Conditions:
    """The conditions in steps that each lie within one cell."""
    middle_s = (bounds_s[:-1] + bounds_s[1:]) / 2.0
    return track.at(piece, middle_s)


def _march(
    boat: Boat, track: Track, schedule: Schedule, time_s: float, *, slowing: bool
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return each step's piece, the bounds between steps, and each step's speed through the water."""
    varies = slowing or "current_along_mps" in track.tables or bool(np.any(schedule.rig == Rig.TACKING))
    pieces, ends_s, speeds_mps = [], [np.array([time_s])], []
    for piece, length_m in enumerate(track.course.length_m):
        asked_mps = schedule.speed_mps[piece]
        speed_mps = None
        if length_m == 0.0:
            end_s = time_s + schedule.stay_s[piece]
        elif varies:
            end_s, speed_mps = _cross(boat, track, piece, schedule[piece], time_s, slowing=slowing)
        else:
            end_s = time_s + length_m / max(asked_mps, LEAST_PROGRESS_MPS)
        if end_s - time_s < INSTANT_S:
            continue
        first = int(time_s // track.cell_s)
        cuts_s = np.arange(first + 1, min(end_s // track.cell_s, track.cells) + 1) * track.cell_s
        # A sliver of a step would only clutter the plan.
        step_ends_s = np.append(cuts_s[(cuts_s > time_s + 1.0) & (cuts_s < end_s - 1.0)], end_s)
        if speed_mps is None:
            speeds_mps.append(np.full(len(step_ends_s), asked_mps))
        else:
            middle_s = (np.append(time_s, step_ends_s[:-1]) + step_ends_s) / 2.0
            speeds_mps.append(speed_mps.take((middle_s // track.cell_s).astype(int) - first, mode="clip"))
        pieces.append(np.full(len(step_ends_s), piece))
        ends_s.append(step_ends_s)
        time_s = end_s
    return np.concatenate(pieces), np.concatenate(ends_s), np.concatenate(speeds_mps)


def _cross(
    boat: Boat, track: Track, piece: int, setting: Schedule, time_s: float, *, slowing: bool
) -> tuple[float, FloatArray]:
    """Return when the boat leaves a piece, and its speed in each cell from the one that it enters in."""
    length_m = track.course.length_m[piece]
    controls = setting.controls(can_regenerate=boat.can_regenerate)
    first = int(time_s // track.cell_s)
    count = 3 + int(2.0 * length_m / max(float(setting.speed_mps), 0.1) / track.cell_s)
    while True:
        bounds_s = np.maximum(np.arange(first, first + count + 1) * track.cell_s, time_s)
        conditions = _in_cells(track, np.full(count, piece), bounds_s)
        speed_mps = attainable_speed_mps(boat, conditions, controls) if slowing else controls.speed_mps
        speed_mps = np.broadcast_to(speed_mps, count)
        sog_mps = ground_speed_mps(boat, conditions, replace(controls, speed_mps=speed_mps))
        made_m = np.append(0.0, np.cumsum(sog_mps * np.diff(bounds_s)))
        if made_m.max() >= length_m:
            last = slice(int(np.argmax(made_m >= length_m)) - 1, None)
            return float(np.interp(length_m, made_m[last][:2], bounds_s[last][:2])), speed_mps
        if first + count > track.cells:
            rest_s = (length_m - max(made_m[-1], 0.0)) / max(sog_mps[-1], LEAST_PROGRESS_MPS)
            return float(bounds_s[-1] + rest_s), speed_mps
        count *= 4
