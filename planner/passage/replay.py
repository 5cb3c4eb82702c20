"""Follows one set of orders cell by cell, exactly for the world's tables. It gives every figure shown."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.quantities import Conditions, Controls, Flows
from models.step import FULL_LOAD, power_flows
from models.units import S_PER_H
from planner.passage.following import follow, while_charging
from planner.passage.orders import Orders
from planner.passage.problem import Problem
from planner.passage.runs import STALLED_SHARE, Runs, Stores, follow_stores
from planner.passage.simulator import first_durations_s
from planner.passage.stretches import Stretches, in_rows, stretches_of
from planner.passage.timing import LEAST_PROGRESS_MPS, bounds_of
from planner.passage.world import INSTANT_S

#: A boat may be held by the last of a foul tide for this long without that being a stall.
_LONGEST_HOLD_S = 1200.0
#: A step shorter than this is only rounding.
_NO_TIME_S = 1e-6
# Each stretch is worked out for the cells in which it is expected, and some either side: this many,
# and this share of the time until then.
_SPARE_CELLS, _SPARE_SHARE = 2, 0.04


@dataclass(frozen=True)
class Replay:
    """One run in full. All but `runs` have one entry a step, or a plain number for all."""

    runs: Runs
    conditions: Conditions
    controls: Controls
    flows: Flows
    #: Where the standing order runs the engine.
    charging: BoolArray
    #: When the boat is at each of the world's marks.
    at_marks_s: FloatArray

    @cached_property
    def piece(self) -> IntArray:
        """The piece that each step lies in."""
        return self.runs.piece[:, 0]

    @cached_property
    def order(self) -> IntArray:
        """The order that is followed in each step."""
        return self.runs.order[:, 0]


@dataclass(frozen=True)
class _Steps:
    """Stretches cut at the bounds of the cells."""

    stretch: IntArray
    duration_s: FloatArray
    conditions: Conditions
    controls: Controls
    flows: Flows

    def take(self, steps: IntArray, duration_s: FloatArray) -> "_Steps":
        records = (in_rows(record, steps) for record in (self.conditions, self.controls, self.flows))
        return _Steps(self.stretch[steps], duration_s, *records)


def replay(problem: Problem, orders: Orders, expected_s: FloatArray | None = None) -> Replay:
    """Return what happens to one run in the forecast as it stands.

    `expected_s` is when a like run was at each of the world's marks. It changes nothing but the work.
    """
    pieces = problem.world.pieces
    stretches = stretches_of(pieces, orders)
    steps = _walked(problem, stretches, first_durations_s(problem, stretches, expected_s)[:, 0])
    steps, stores, charging, fuel_l, stored_wh = _with_standing_order(problem, orders, stretches, steps)
    piece, duration_s, sog_mps = stretches.piece[steps.stretch], steps.duration_s, steps.flows.sog_mps
    bounds_s = bounds_of(problem.start.time_s, duration_s)
    under_way = ~pieces.moored[piece[:, 0]]
    too_slow = steps.controls.speed_mps < STALLED_SHARE * pieces.needed_speed_mps[piece[:, 0]]
    adrift = under_way & (sog_mps < LEAST_PROGRESS_MPS)
    adrift &= np.bincount(piece[:, 0], duration_s * adrift)[piece[:, 0]] > _LONGEST_HOLD_S
    runs = Runs(
        piece=piece,
        order=stretches.order[steps.stretch],
        bounds_s=bounds_s[:, None],
        stored_wh=stored_wh[:, None],
        fuel_l=fuel_l[:, None],
        distance_m=np.maximum.accumulate(np.cumsum(sog_mps * duration_s).clip(0.0))[:, None],
        stalled=(under_way & too_slow | adrift)[:, None],
        ordered_on=(steps.flows.engine_on & ~charging)[:, None],
        ordered_fuel_l=stores.ordered_fuel_l,
        starts=stores.starts,
    )
    at_marks_s = bounds_s[np.searchsorted(piece[:, 0], np.arange(len(pieces) + 1))]
    return Replay(runs, steps.conditions, steps.controls, steps.flows, charging, at_marks_s)


def _walked(problem: Problem, stretches: Stretches, expected_s: FloatArray) -> _Steps:
    """Go through the stretches. Where the boat leaves the cells that were worked out, work out more."""
    world = problem.world
    cell_s, last_cell = world.cell_s, world.cells - 1
    lengths_m, stays_s = stretches.length_m[:, 0].tolist(), stretches.stay_s[:, 0].tolist()
    stretch, time_s, parts = 0, float(problem.start.time_s), []
    # Of the present stretch: metres under way, or seconds at a stop.
    left = lengths_m[0] or stays_s[0]
    expected_s = expected_s.copy()
    while stretch < len(lengths_m):
        began, began_s = stretch, time_s
        worked_out, first_cells, last_cells, offsets = _worked_out(
            problem, stretches, stretch, time_s, expected_s
        )
        ground_mps, rows, durations_s = worked_out.flows.sog_mps.tolist(), [], []
        while stretch < len(lengths_m):
            cell, place = min(int((time_s + INSTANT_S) // cell_s), last_cell), stretch - began
            if not first_cells[place] <= cell <= last_cells[place]:
                break
            row = offsets[place] + cell - first_cells[place]
            rate = ground_mps[row] if lengths_m[stretch] else 1.0
            room_s = (cell + 1) * cell_s - time_s
            if cell == last_cell:  # It holds on for ever.
                rate, room_s = max(rate, LEAST_PROGRESS_MPS), np.inf
            is_done = left <= rate * room_s
            duration_s = (left / rate if left > 0.0 else 0.0) if is_done else room_s
            if duration_s > _NO_TIME_S:
                rows.append(row)
                durations_s.append(duration_s)
            time_s, left = time_s + duration_s, left - rate * duration_s
            if is_done:
                stretch += 1
                left = (lengths_m[stretch] or stays_s[stretch]) if stretch < len(lengths_m) else 0.0
        parts.append(worked_out.take(np.array(rows, dtype=np.intp), np.array(durations_s)))
        if stretch == began:
            expected_s[stretch] *= 2.0
        else:
            # What is left will be about as much quicker or slower than was expected.
            expected_so_far_s = max(expected_s[began:stretch].sum(), INSTANT_S)
            expected_s[stretch:] *= np.clip((time_s - began_s) / expected_so_far_s, 0.5, 2.0)
    return parts[0] if len(parts) == 1 else _joined(parts)


def _worked_out(
    problem: Problem, stretches: Stretches, first: int, time_s: float, expected_s: FloatArray
) -> tuple[_Steps, list[int], list[int], list[int]]:
    """Follow the orders from stretch `first` on, in every cell that each may be sailed in.

    Returns those steps; and for each stretch, its first and last cell and its first step.
    """
    world = problem.world
    bounds_s = bounds_of(time_s, expected_s[first:])
    spare_s = _SPARE_CELLS * world.cell_s + _SPARE_SHARE * (bounds_s[1:] - time_s)
    first_cell, last_cell = (
        np.clip(edge_s // world.cell_s, 0, world.cells - 1).astype(np.intp)
        for edge_s in (np.maximum(bounds_s[:-1] - spare_s, time_s), bounds_s[1:] + spare_s)
    )
    counts = last_cell - first_cell + 1
    offsets = np.cumsum(counts) - counts
    stretch = np.repeat(np.arange(first, len(expected_s)), counts)
    cell = np.arange(len(stretch)) + np.repeat(first_cell - offsets, counts)
    conditions = world.at(stretches.piece[stretch, 0], (cell + 0.5) * world.cell_s)
    controls, flows = follow(problem.boat, in_rows(stretches.in_force, (stretch, 0)), conditions)
    steps = _Steps(stretch, np.zeros(0), conditions, controls, _in_full(flows, len(stretch)))
    return steps, first_cell.tolist(), last_cell.tolist(), offsets.tolist()


def _in_full(flows: Flows, steps: int) -> Flows:
    values = (getattr(flows, name) for name in Flows.__slots__)
    return Flows(*(value if value.ndim else np.full(steps, value) for value in values))


def _joined(parts: list[_Steps]) -> _Steps:
    def record(kind: str) -> Any:
        first, joined = getattr(parts[0], kind), {}
        for name in first.__slots__:
            values = [getattr(getattr(part, kind), name) for part in parts]
            if any(np.ndim(value) for value in values):
                full = (np.broadcast_to(v, part.stretch.shape) for v, part in zip(values, parts, strict=True))
                joined[name] = np.concatenate(list(full))
        return replace(first, **joined)

    stretch, duration_s = (
        np.concatenate([getattr(p, name) for p in parts]) for name in ("stretch", "duration_s")
    )
    return _Steps(stretch, duration_s, record("conditions"), record("controls"), record("flows"))


def _with_standing_order(
    problem: Problem, orders: Orders, stretches: Stretches, steps: _Steps
) -> tuple[_Steps, Stores, BoolArray, FloatArray, FloatArray]:
    """Cut the steps where the standing order switches the engine.

    Returns them with the stores, where it has the engine running, and the fuel and charge at their ends.
    """
    boat, world, start = problem.boat, problem.world, problem.start
    bounds_s = bounds_of(start.time_s, steps.duration_s)

    def charging() -> tuple[FloatArray, FloatArray, BoolArray]:
        piece = stretches.piece[steps.stretch, 0]
        running = _in_full(power_flows(boat, steps.conditions, while_charging(steps.controls)), len(piece))
        quiet = world.values(("quiet",), piece, bounds_s[:-1] + steps.duration_s / 2.0).get("quiet", 0.0)
        allowed = (running.load <= FULL_LOAD) & ~world.pieces.no_engine[piece] & (quiet < 0.5)
        return running.battery_w[:, None], running.fuel_l_per_h[:, None], allowed[:, None]

    stores = follow_stores(
        problem,
        orders.standing,
        steps.duration_s[:, None],
        battery_w=steps.flows.battery_w[:, None],
        fuel_l_per_h=steps.flows.fuel_l_per_h[:, None],
        ordered_on=steps.flows.engine_on[:, None],
        while_charging=charging,
    )
    watch = stores.watch
    if not watch.running_s.any():
        return (
            steps,
            stores,
            np.zeros(len(steps.stretch), dtype=bool),
            stores.fuel_l[:, 0],
            watch.stored_wh[:, 0],
        )

    switches_s = np.array([bounds_s[step] + into_s for step, into_s in watch.switches])
    cut_s = np.union1d(bounds_s, switches_s)
    middle_s = (cut_s[:-1] + cut_s[1:]) / 2.0
    running = (np.searchsorted(switches_s, middle_s) % 2 == 1) ^ stores.began_running[0]
    steps = steps.take(
        np.minimum(np.searchsorted(bounds_s, middle_s), len(steps.stretch)) - 1, np.diff(cut_s)
    )
    ordered, charged = steps.controls, while_charging(steps.controls)
    controls = replace(
        ordered,
        engine_on=ordered.engine_on | running,
        charge_level=np.where(running, charged.charge_level, ordered.charge_level),
    )
    flows = _in_full(power_flows(boat, steps.conditions, controls), len(running))
    fuel_l = np.cumsum(flows.fuel_l_per_h * steps.duration_s) / S_PER_H
    fuel_l[-1] = stores.fuel_l[-1, 0]
    stored_wh = boat.battery.history(start.stored_wh, flows.battery_w, steps.duration_s)
    return replace(steps, controls=controls, flows=flows), stores, running, fuel_l, stored_wh
