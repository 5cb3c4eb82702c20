"""What each way across a stage does to battery, tank and cost.

An edge joins a node to one at the stage's end, which fixes its speed, with one use of the engine and
the rig that serves it best. Its effect on any starting charge is kept as a few numbers:

    lowest = min(charge + dip, after)        after = min(charge + gain, ceiling - room x kept)
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats, IntArray
from models.quantities import Controls, Rig
from models.step import FULL_LOAD, power_flows, water_speed_mps
from models.units import S_PER_H
from planner.passage.problem import Problem
from planner.passage.timing import LEAST_PROGRESS_MPS
from planner.passage.world import INSTANT_S, World, divide
from planner.search.engine_choices import EngineChoices

#: The first axis of a stage's effects.
GAIN, DIP, CEILING, KEPT, COST, FUEL, DURATION, SPEED, RIG = range(9)

# Stages are worked in batches of about this many values: enough to hide numpy's overhead, few
# enough to stay in the processor's cache.
_BATCH_VALUES = 30_000
# An edge may miss its speed's bounds by this share of the node spacing: never enough to gain a node.
_SPACING_SLACK = 0.05
#: Tacking is worth its trouble only if it saves this share of an ordinary hour's cost.
_TACKING_TROUBLE = 0.02
#: An edge may never miss its speed's bounds by more than this share.
_MOST_SLACK = 0.005
#: Where charge is worth nothing to the goal, it still decides between two rigs, at this price.
_LEAST_WORTH_PER_WH = 1e-4
#: A forbidden time shorter than this is rounding; any other costs at least a second.
_TOUCH_S = 0.01


class _Rates(NamedTuple):
    """By part, where they vary among an edge's parts."""

    storing_w: FloatArray
    fuel_l_per_h: FloatArray
    workable: BoolArray


def edge_sources(nodes: int, band: int) -> IntArray:
    """Return the node that each edge leaves, by shift and the node that it reaches."""
    shifts = np.array(sorted(range(-band, band + 1), key=abs))
    return np.asarray(np.clip(np.arange(nodes) + shifts[:, None], 0, nodes - 1))


def stage_edges(
    problem: Problem, nodes_s: FloatArray, sources: IntArray, choices: EngineChoices, *, parts: int
) -> Iterator[FloatArray]:
    """Yield each stage's effects, by effect, use, shift and node. An impossible edge costs infinity."""
    stages = len(nodes_s) - 1
    batch = max(1, _BATCH_VALUES // (sources.size * parts))
    slack_s = _SPACING_SLACK * float(nodes_s[0, 1] - nodes_s[0, 0])
    for first in range(0, stages, batch):
        rows = np.arange(first, min(first + batch, stages))
        start_s, end_s = nodes_s[rows][:, sources], nodes_s[rows + 1][:, None, :]
        crossing = _Crossing(problem, rows[:, None, None], start_s, end_s, parts=parts, slack_s=slack_s)
        effects = np.stack([crossing.best(choices, use) for use in range(choices.count[rows].max())], axis=2)
        for index, row in enumerate(rows):
            yield effects[:, index, : choices.count[row]]


class _Crossing:
    """A batch of edges' times and conditions, which all use of the engines share."""

    def __init__(
        self,
        problem: Problem,
        rows: IntArray,
        start_s: FloatArray,
        end_s: FloatArray,
        *,
        parts: int,
        slack_s: float,
    ):
        self._problem, self._rows, self._parts = problem, rows, parts
        world: World = problem.world.by_stage
        pieces = world.pieces
        self._moored = pieces.moored[rows]
        self._duration_s = np.maximum(end_s - start_s, 0.0)
        timely = (end_s - start_s >= pieces.least_stay_s[rows] - INSTANT_S) & (
            ~self._moored | (self._duration_s <= pieces.most_stay_s[rows] + INSTANT_S)
        )
        end_s = start_s + self._duration_s
        # A stage's mean would hide the hours in which a stream sets a slow boat back.
        rigs = (Rig.SET, Rig.TACKING) if problem.can_sail else (Rig.FURLED,)
        steady = not world.can_set_back
        self._conditions = world.conditions(rows, divide(start_s, end_s, parts), steady=steady)
        self._quiet_s = self._seconds(world.mean("quiet", rows, start_s, end_s))
        self._barred_s = self._seconds(world.mean("barred", rows, start_s, end_s) * ~self._moored)

        sog_mps = pieces.length_m[rows] / np.maximum(self._duration_s, INSTANT_S)
        timely &= self._moored | (sog_mps >= LEAST_PROGRESS_MPS)
        slack = np.minimum(slack_s / np.maximum(self._duration_s, INSTANT_S), _MOST_SLACK)
        slowest, fastest = pieces.min_speed_mps[rows], pieces.max_speed_mps[rows]
        self._engine_off: dict[Rig, _Rates] = {}
        self._speeds: dict[Rig, tuple[FloatArray, BoolArray]] = {}
        for rig in rigs:
            drift = world.drift(rows, start_s, end_s, wind=rig is Rig.TACKING)
            needed = water_speed_mps(problem.boat, drift, sog_mps, rig)
            speed_mps = np.clip(needed, slowest, fastest)
            if rig is Rig.TACKING and np.array_equal(speed_mps, self._speeds[Rig.SET][0]):
                continue  # No edge here is to windward.
            # A fair stream faster than the wanted ground speed would need the boat to go astern.
            within = (np.abs(needed - speed_mps) <= slack * speed_mps) & (sog_mps > drift.current_along_mps)
            self._speeds[rig] = speed_mps, timely & (self._moored | within)

    def _seconds(self, share: Floats) -> Floats:
        if np.ndim(share) == 0:
            return 0.0
        seconds = share * self._duration_s
        return np.where(seconds > _TOUCH_S, seconds + 1.0, 0.0)

    def best(self, choices: EngineChoices, use: int) -> FloatArray:
        """Return the effects of each edge with one use of the engine, and its best rig."""
        problem = self._problem
        on, level, share = (values[self._rows, use] for values in (choices.on, choices.level, choices.share))
        no_engine = problem.world.by_stage.pieces.no_engine[self._rows]
        allowed = ~on | ~no_engine
        best: FloatArray | None = None
        for rig, (speed_mps, possible) in self._speeds.items():
            rates = self._rates(rig, on, level) if on.any() else self._rates_off(rig)
            if share.min() < 1.0:
                rates = self._cut_short(rates, self._rates_off(rig), share)
            effects = self._effects(rates, allowed & possible)
            effects[SPEED], effects[RIG] = speed_mps, rig
            if np.ndim(self._barred_s) or np.ndim(self._quiet_s):
                effects[COST] += problem.breach_cost(forbidden_s=self._barred_s + self._quiet_s * on)
            best = (
                effects
                if best is None
                else np.where(self._rank(effects, rig) < self._rank(best, Rig.SET), effects, best)
            )
        assert best is not None
        return best

    def _rank(self, effects: FloatArray, rig: Rig) -> FloatArray:
        prices = self._problem.prices
        worth_per_wh = max(prices.worth_per_wh, _LEAST_WORTH_PER_WH)
        trouble = _TACKING_TROUBLE * (rig is Rig.TACKING) * prices.typical_per_h * effects[DURATION] / S_PER_H
        return np.asarray(effects[COST] - worth_per_wh * effects[GAIN] + trouble)

    def _rates(self, rig: Rig, on: BoolArray | bool, level: Floats) -> _Rates:
        boat = self._problem.boat
        regenerate = boat.can_regenerate and rig is not Rig.FURLED
        controls = Controls(self._speeds[rig][0], on, level, rig=rig, regenerate=regenerate, as_needed=True)
        flows = power_flows(boat, self._conditions, controls)
        workable = _over_parts(flows.load, np.max) <= FULL_LOAD
        if self._problem.world.can_set_back:
            workable = workable & (self._moored | (_over_parts(flows.sog_mps, np.min) >= LEAST_PROGRESS_MPS))
        return _Rates(boat.battery.storing_w(flows.battery_w), flows.fuel_l_per_h, workable)

    def _rates_off(self, rig: Rig) -> _Rates:
        if rig not in self._engine_off:
            self._engine_off[rig] = self._rates(rig, False, 0.0)
        return self._engine_off[rig]

    def _cut_short(self, running: _Rates, stopped: _Rates, share: FloatArray) -> _Rates:
        by_part = np.clip(share * self._parts - np.arange(self._parts).reshape(-1, 1, 1, 1), 0.0, 1.0)
        return _Rates(
            stopped.storing_w + by_part * (running.storing_w - stopped.storing_w),
            running.fuel_l_per_h * share,
            running.workable & (stopped.workable | (share == 1.0)),
        )

    def _effects(self, rates: _Rates, possible: BoolArray) -> FloatArray:
        battery, prices = self._problem.boat.battery, self._problem.prices
        shape = self._duration_s.shape
        part_h = self._duration_s / (self._parts * S_PER_H)
        storing_w = np.broadcast_to(rates.storing_w, (self._parts, *shape))
        effects = np.empty((RIG + 1, *shape))
        # Summed in watts, part by part: numpy's cumsum is slow along a first axis.
        total_w, lowest_w, highest_w, drawn_w = (np.zeros(shape) for _ in range(4))
        for part_w in storing_w:
            total_w += part_w
            np.minimum(lowest_w, total_w, out=lowest_w)
            np.maximum(highest_w, total_w, out=highest_w)
            drawn_w -= np.minimum(part_w, 0.0)
        effects[GAIN] = total_w * part_h
        effects[DIP] = lowest_w * part_h
        effects[CEILING] = battery.capacity_wh + (total_w - highest_w) * part_h
        effects[KEPT] = battery.room_kept((storing_w > 0.0).sum(axis=0) * part_h * S_PER_H)
        effects[FUEL] = _over_parts(rates.fuel_l_per_h, np.mean) * self._duration_s / S_PER_H
        effects[DURATION] = self._duration_s
        cost = prices.fuel_per_l * effects[FUEL] + prices.wear_per_wh * drawn_w * part_h
        effects[COST] = np.where(possible & rates.workable, cost, np.inf)
        return effects


def _over_parts(values: FloatArray, reduce: Callable[..., FloatArray]) -> FloatArray:
    """Reduce over the parts of an edge, where the value varies among them."""
    return reduce(values, axis=0) if np.ndim(values) == 4 else values
