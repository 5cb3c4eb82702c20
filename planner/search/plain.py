"""Plain plans: one rule from start to end, with a standing order. They are always candidates."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.arrays import FloatArray, IntArray
from models.boat import Layout
from models.quantities import Rig
from planner.passage.orders import Orders, one_run, side_by_side
from planner.passage.problem import Problem
from planner.passage.standing import Standing

#: A backstop, once called, makes this share of the battery: enough for a run that is worth its start.
_BACKSTOP_SPAN_SOC = 0.25
#: The charges at which people start and stop a generator, and a pair that lasts a quiet night.
USUAL_STANDING_SOC, HIGH_STANDING_SOC = (0.3, 0.8), (0.65, 0.9)
# Above this the charge tapers and fuel is wasted, so a standing order stops there if it has this span.
_HIGHEST_STOP_SOC, _LEAST_SPAN_SOC = 0.9, 0.05
#: The charge levels at which an engine is tried from start to end, by layout.
_LEVELS = {Layout.SERIES: (1.0,), Layout.PARALLEL: (0.0, -1.0)}
_WAIT_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
#: The shares of the distance after which a planing boat is tried to change between its two speeds.
_CHANGE_SHARES = (0.05, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9)


@dataclass(frozen=True)
class PlainPlans:
    """Runs of one `kind` differ only in their speed, or in where they change it, and are in that order."""

    orders: Orders
    kind: IntArray


def speed_range_mps(problem: Problem, count: int) -> FloatArray:
    """Return speeds from the slowest to the fastest that the route allows, in equal ratios."""
    pieces = problem.world.pieces
    free = pieces.max_speed_mps > pieces.min_speed_mps
    if not free.any():
        return np.array([pieces.max_speed_mps.max()])
    return np.geomspace(pieces.min_speed_mps[free].min(), pieces.max_speed_mps[free].max(), count)


def plain_plans(problem: Problem, speeds_mps: FloatArray, *, waits: bool = True) -> PlainPlans:
    """Return each speed, held or as a floor, with each use of the sails, the engine and the optional waits.

    A planing boat also gets a slow and a fast speed, in either order.
    """
    pieces = problem.world.pieces
    wait_shares = _WAIT_SHARES if waits and len(pieces.waiting_legs) else _WAIT_SHARES[:1]
    families = []
    for sails, (engine, standing), share in itertools.product(
        _sail_uses(problem), _engine_uses(problem), wait_shares
    ):
        wait_share = np.full(len(pieces.waiting_legs), share)
        steady = one_run([problem.stages], wait_share, standing, **sails, **engine)
        steady = steady.take_runs(np.zeros(len(speeds_mps), dtype=np.intp))
        families.append(replace(steady, speed_mps=speeds_mps[None, :]))
        if (hump_mps := problem.paces.hump_mps) and len(speeds_mps) > 1:
            marks = np.interp(np.multiply(_CHANGE_SHARES, pieces.made_m[-1]), pieces.made_m, pieces.marks)
            for pair_mps in (hump_mps, hump_mps[::-1]):
                pair = one_run(
                    [0.0, problem.stages], wait_share, standing, speed_mps=pair_mps, **sails, **engine
                )
                families.append(pair.take_runs(np.zeros(len(marks), dtype=np.intp)))
                families[-1].until[0] = marks
    kind = np.repeat(np.arange(len(families)), [family.runs for family in families])
    return PlainPlans(side_by_side(families), kind)


def backstop(problem: Problem) -> Standing:
    """Return the standing order that goes with planned runs of the engine. It acts only in bad luck."""
    if not problem.can_charge:
        return Standing.of(-math.inf, -math.inf, is_backstop=True)
    if problem.boat.layout is Layout.ENGINE:
        # Nothing else charges the house bank, so there are no planned runs for it.
        return standing_order(problem, *USUAL_STANDING_SOC)
    limits, capacity_wh = problem.limits, problem.boat.battery.capacity_wh
    start_wh = min(limits.reserve_wh + limits.backstop_wh, float(np.min(problem.start.stored_wh)))
    stop_soc = _stop_soc(limits.reserve_wh / capacity_wh, _backstop_stop_soc(problem))
    return Standing.of(start_wh, stop_soc * capacity_wh, is_backstop=True)


def standing_order(problem: Problem, start_soc: float, stop_soc: float) -> Standing:
    """Return a standing order that the plan counts on, raised to whole per cents above what it must keep."""
    limits, capacity_wh = problem.limits, problem.boat.battery.capacity_wh
    least_soc = (limits.reserve_wh + limits.backstop_wh) / capacity_wh
    start_soc = math.ceil(round(100.0 * max(start_soc, least_soc), 6)) / 100.0
    stop_wh = _stop_soc(start_soc, stop_soc) * capacity_wh
    # A hair higher, so that rounding never shows the charge under the level at which the engine starts.
    return Standing.of(start_soc * capacity_wh * (1.0 + 1e-9), stop_wh, is_backstop=False, carries_on=True)


def _backstop_stop_soc(problem: Problem) -> float:
    return problem.limits.reserve_wh / problem.boat.battery.capacity_wh + _BACKSTOP_SPAN_SOC


def _stop_soc(start_soc: float, wanted_soc: float) -> float:
    least_soc = start_soc + _LEAST_SPAN_SOC
    return round(min(max(min(wanted_soc, _HIGHEST_STOP_SOC), least_soc), 1.0), 2)


def _sail_uses(problem: Problem) -> list[dict[str, Any]]:
    if not problem.can_sail:
        return [{}]
    regenerating = (False, True) if problem.boat.can_regenerate else (False,)
    sailing = [{"under_sail": True, "rig": Rig.TACKING, "regenerate": each} for each in regenerating]
    return [*sailing, {"under_sail": True, "rig": Rig.SET}, {"rig": Rig.SET}]


def _engine_uses(problem: Problem) -> list[tuple[dict[str, Any], Standing]]:
    layout = problem.boat.layout
    uses: list[tuple[dict[str, Any], Standing]] = [
        ({"engine_on": layout is Layout.ENGINE}, backstop(problem))
    ]
    if layout in _LEVELS:
        uses += [({"engine_on": True, "charge_level": level}, backstop(problem)) for level in _LEVELS[layout]]
    if problem.can_charge:
        arrival_soc = problem.limits.arrival_wh / problem.boat.battery.capacity_wh
        levels = [(0.0, _backstop_stop_soc(problem)), USUAL_STANDING_SOC]
        if "quiet" in problem.world.tables or problem.world.pieces.no_engine.any():
            levels.append(HIGH_STANDING_SOC)
        if problem.limits.arrival_wh > problem.limits.reserve_wh:
            levels = [
                (max(start, arrival_soc), max(stop, arrival_soc + _BACKSTOP_SPAN_SOC))
                for start, stop in levels
            ]
        uses += [(uses[0][0], standing_order(problem, *pair)) for pair in dict.fromkeys(levels)]
    return uses
