"""When the boat is where. The current and the time that a piece takes depend on each other."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats, IntArray
from models.boat import Boat
from models.quantities import Conditions, Controls, Rig
from models.step import attainable_speed_mps, ground_speed_mps
from planner.passage.schedule import Schedule
from planner.passage.world import INSTANT_S, World

#: Slower than this over the ground, the boat is not getting anywhere.
LEAST_PROGRESS_MPS = 0.02
_SETTLED_S = 60.0
_SETTLED_SHARE = 2e-3
_MOST_ROUNDS = 5


class Luck(Protocol):
    """Turns the forecast into what each run really meets."""

    def drift(self, forecast: Conditions, rows: int | slice, *, wind: bool) -> Conditions:
        """Return the current in some pieces, and the wind if asked."""

    def conditions(self, forecast: Conditions) -> Conditions:
        """Return everything, in all pieces."""


def piece_times(
    boat: Boat, world: World, schedule: Schedule, start_s: Floats, length_m: FloatArray, luck: Luck | None
) -> tuple[FloatArray, BoolArray]:
    """Return when each run enters each piece and leaves the last, and where it makes no progress."""
    runs = np.broadcast_shapes(schedule.speed_mps.shape[1:], np.shape(start_s), length_m.shape[1:])
    tacks = bool(np.any(schedule.rig == Rig.TACKING))

    def ground_mps(rows: int | slice, drift: Conditions) -> FloatArray:
        controls = Controls(schedule.speed_mps[rows], rig=schedule.rig[rows] if tacks else Rig.FURLED)
        return ground_speed_mps(boat, luck.drift(drift, rows, wind=tacks) if luck else drift, controls)

    def taken_s(rows: int | slice, sog_mps: FloatArray) -> FloatArray:
        return np.asarray(length_m[rows] / np.maximum(sog_mps, LEAST_PROGRESS_MPS) + schedule.stay_s[rows])

    # All pieces at once, round after round: quick, and enough unless the stream is strong.
    everywhere, rows, drift = slice(None), np.arange(len(length_m))[:, None], Conditions()
    times_s = np.full((len(length_m) + 1, *runs), start_s)
    for round_ in range(_MOST_ROUNDS):
        sog_mps = ground_mps(everywhere, drift)
        adrift = np.broadcast_to((sog_mps < LEAST_PROGRESS_MPS) & (length_m > 0.0), times_s[1:].shape)
        ends_s = times_s[0] + np.cumsum(taken_s(everywhere, sog_mps), axis=0)
        moved_s, times_s[1:] = np.abs(ends_s - times_s[1:]).max(), ends_s
        if not tacks and "current_along_mps" not in world.tables:
            return times_s, adrift
        if adrift.any():
            break
        # Each round leaves a small share of the last one's move, so a long passage need not settle further.
        if round_ and moved_s < max(_SETTLED_S, _SETTLED_SHARE * np.min(ends_s[-1] - times_s[0])):
            return times_s, adrift
        drift = world.drift(rows, times_s[:-1], times_s[1:], wind=tacks)

    adrift = np.zeros(times_s[1:].shape, dtype=bool)
    for piece in range(len(length_m)):
        duration_s = taken_s(piece, schedule.speed_mps[piece])
        for _ in range(3):
            drift = world.drift(np.array(piece), times_s[piece], times_s[piece] + duration_s, wind=tacks)
            sog_mps = ground_mps(piece, drift)
            adrift[piece] |= (sog_mps < LEAST_PROGRESS_MPS) & (length_m[piece] > 0.0)
            before_s, duration_s = duration_s, taken_s(piece, sog_mps * ~adrift[piece])
            if np.all(np.abs(duration_s - before_s) <= 0.1 * duration_s):
                break
        times_s[piece + 1] = times_s[piece] + duration_s
    return times_s, adrift


def step_times(
    boat: Boat, world: World, schedule: Schedule, time_s: float, *, slowing: bool
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return each step's piece, the bounds between steps, and each step's speed through the water.

    With `slowing`, the boat goes only as fast as it can, cell by cell.
    """
    tacks = bool(np.any(schedule.rig == Rig.TACKING))
    by_piece = schedule[:, None]
    asked_mps = np.broadcast_to(by_piece.speed_mps, (len(world.pieces), world.cells))
    controls = Controls(by_piece.speed_mps, rig=by_piece.rig if tacks else Rig.FURLED)
    grounds_mps = np.broadcast_to(
        ground_speed_mps(boat, world.whole_drift(wind=tacks), controls), asked_mps.shape
    )
    rows, ends_s, speeds_mps = [], [np.array([time_s])], []
    for piece, length_m in enumerate(world.pieces.length_m):
        first = min(int(time_s // world.cell_s), world.cells - 1)
        speed_mps, sog_mps = asked_mps[piece, first:], grounds_mps[piece, first:]
        end_s = _leaving_s(world, time_s, length_m, sog_mps) if length_m else time_s + schedule.stay_s[piece]
        if slowing and length_m:
            end_s, speed_mps = _slowed(boat, world, piece, schedule[piece], time_s, end_s)
        if end_s - time_s < INSTANT_S:
            continue
        cuts_s = np.arange(first + 1, min(end_s // world.cell_s, world.cells) + 1) * world.cell_s
        # A sliver of a step would only clutter the plan.
        cell = np.flatnonzero((cuts_s > time_s + 1.0) & (cuts_s < end_s - 1.0))
        last = cell[-1] + 1 if len(cell) else int((time_s + end_s) / 2.0 // world.cell_s) - first
        rows.append(np.full(len(cell) + 1, piece))
        ends_s += [cuts_s[cell], np.array([end_s])]
        speeds_mps += [speed_mps[cell], speed_mps[min(last, len(speed_mps) - 1)][None]]
        time_s = end_s
    return np.concatenate(rows), np.concatenate(ends_s), np.concatenate(speeds_mps)


def _leaving_s(world: World, time_s: float, length_m: float, sog_mps: FloatArray) -> float:
    """Return when a piece is done, given the ground speed in each cell from now. The last one holds on."""
    first = min(int(time_s // world.cell_s), world.cells - 1)
    # What would have been made from the start of the present cell.
    length_m += sog_mps[0] * (time_s - first * world.cell_s)
    made_m = np.cumsum(sog_mps) * world.cell_s
    cell = int(np.argmax(made_m >= length_m))
    if made_m[cell] >= length_m and sog_mps[cell] > 0.0:
        return float((first + cell + 1) * world.cell_s - (made_m[cell] - length_m) / sog_mps[cell])
    rest_s = (length_m - made_m[-1]) / max(sog_mps[-1], LEAST_PROGRESS_MPS)
    return float(
        max(
            (first + len(sog_mps)) * world.cell_s + rest_s, time_s + 2.0 * world.cell_s * (sog_mps[-1] <= 0.0)
        )
    )


def _slowed(
    boat: Boat, world: World, piece: int, planned: Schedule, time_s: float, end_s: float
) -> tuple[float, FloatArray]:
    """Return when the boat leaves a piece at the speeds that it can reach, and those speeds by cell."""
    controls = planned.controls(can_regenerate=boat.can_regenerate)
    first = min(int(time_s // world.cell_s), world.cells - 1)
    while True:
        last = min(int(end_s // world.cell_s) + 2, world.cells)
        conditions = world.at(np.array(piece), (np.arange(first, last) + 0.5) * world.cell_s)
        speed_mps = np.broadcast_to(attainable_speed_mps(boat, conditions, controls), last - first)
        sog_mps = ground_speed_mps(boat, conditions, replace(controls, speed_mps=speed_mps))
        end_s = _leaving_s(world, time_s, world.pieces.length_m[piece], sog_mps)
        if end_s <= last * world.cell_s or last == world.cells:
            return end_s, speed_mps
