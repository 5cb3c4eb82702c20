"""The margin: what the scenarios say that a plan has to spare, in the form that the search can use."""

from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray
from planner.passage.audit import Audit
from planner.passage.luck import Luck
from planner.passage.problem import Problem

#: Stands for a store that cannot run short: a whole battery to spare.
AMPLE = 1.0
#: A tank with less than this above its reserve is measured against this much, not against nothing.
_LEAST_TANK_L = 1e-3
#: How far a trough is followed either way, as a share of the stages: as far as the usual nudge moves it.
_TROUGH_SHARE = 0.06


@dataclass(frozen=True)
class Margin:
    """Read off the scenarios of one plan, at the confidence that was asked for."""

    #: Whether enough scenarios keep the reserves.
    holds: bool
    #: The rows of `spares` for the bad luck that the plan must survive.
    spares: FloatArray
    #: A stand-in for that luck, in one run or a few. It shows how a change of orders would fare.
    luck: Luck
    #: Whether any store is near enough to its reserve for the margin to shape the plan.
    is_near: bool
    #: What that luck takes beyond the forecast: charge by stage, and fuel in all.
    in_hand_wh: FloatArray
    in_hand_l: float


def spares(found: Audit) -> FloatArray:
    """Return what runs have to spare, by row and run, as shares of the battery (or with none, of the tank).

    There is a row for the charge in each stage; one for the tank, after what the orders burn; and one for
    tank and battery together on arrival, which the standing order cannot change.
    """
    problem, totals = found.problem, found.totals
    capacity_wh, usable_l = problem.boat.battery.capacity_wh, problem.start.fuel_l
    rows = np.full((problem.stages + 2, len(totals.fuel_l)), AMPLE)
    if problem.boat.has_battery:
        rows[:-2] = totals.spare_wh / capacity_wh
    if np.all(np.isfinite(usable_l)):
        whole_l = litres_in_whole(found)
        rows[-2] = np.where(totals.ordered_fuel_l > 0.0, (usable_l - totals.ordered_fuel_l) / whole_l, AMPLE)
        rows[-1] = (usable_l - totals.fuel_l) / whole_l
        if problem.prices.made_l_per_wh:
            rows[-1] += (totals.closing_wh[-1] - problem.limits.reserve_wh) / capacity_wh
    return rows


def litres_in_whole(found: Audit) -> float:
    """Return the fuel that counts as 1 in `spares`: what fills the battery or, failing that, the tank."""
    problem = found.problem
    filling_l = problem.prices.made_l_per_wh * problem.boat.battery.capacity_wh
    return filling_l or max(float(np.max(problem.start.fuel_l)), _LEAST_TANK_L)


def by_trough(problem: Problem, by_stage: FloatArray) -> FloatArray:
    """Return rows by stage, each lowered to the least of its neighbours where the boat lives by the sun.

    Its charge is lowest at dawn, which a change of speed moves to another stage. A row that follows the
    trough changes smoothly with the speed; a stage's own would not.
    """
    if not problem.lives_by_the_sun:
        return by_stage
    lowest = by_stage.copy()
    for shift in range(1, min(1 + max(round(_TROUGH_SHARE * len(by_stage)), 1), len(by_stage))):
        np.minimum(lowest[shift:], by_stage[:-shift], out=lowest[shift:])
        np.minimum(lowest[:-shift], by_stage[shift:], out=lowest[:-shift])
    return lowest


def smoothed(problem: Problem, rows: FloatArray) -> FloatArray:
    """Return the rows of `spares` with those of the charge taken `by_trough`."""
    return np.concatenate([by_trough(problem, rows[:-2]), rows[-2:]])


def anchored(problem: Problem, modelled: FloatArray, judged: FloatArray) -> FloatArray:
    """Return the `smoothed` rows that a stand-in should go on from, given its own and those of the scenarios.

    Where the boat lives by the sun, the scenarios' troughs are wide, as their dawns come in different
    places. The stand-in's are narrow, so each keeps its shape and is moved as a whole to the judged depth.
    """
    if not problem.lives_by_the_sun:
        return judged
    charge = judged[:-2]
    is_peak = np.append(False, (charge[1:-1] > charge[:-2]) & (charge[1:-1] >= charge[2:]))
    starts = np.append(0, np.flatnonzero(is_peak))
    deeper = np.minimum.reduceat(charge, starts) - np.minimum.reduceat(modelled[:-2], starts)
    return np.append(modelled[:-2] + np.repeat(deeper, np.diff(starts, append=len(charge))), judged[-2:])
