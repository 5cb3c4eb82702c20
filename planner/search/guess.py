"""Where a search starts: the best of many simple schedules, sailed side by side."""

from dataclasses import replace

import numpy as np

from models.arrays import FloatArray
from models.units import S_PER_H
from planner.passage.audit import audit, objective
from planner.passage.problem import Problem
from planner.passage.schedule import Schedule, side_by_side
from planner.passage.simulator import Runs, sail
from planner.passage.sweep import constant_schedules, speed_range_mps
from planner.search.labels import Path

_SWEPT_SPEEDS = 24
#: The same schedule, a little faster or slower all along; the unchanged one first, to win ties.
_PACES = 1.0 + 0.004 * np.array(sorted(range(-20, 21), key=abs))
_PARTS = 2


def first_guess(problem: Problem, earlier: Schedule | None = None, *, on_credit: bool = False) -> Path:
    """Return the best of all constant schedules and an earlier one by stage.

    With `on_credit`, a run may pay for the charge that it lacks as if the engine had made it. Such a
    guess cannot be sailed, but its speeds are far nearer the best than those of an engine that never stops.
    """
    problem = replace(problem, world=problem.world.by_stage)
    speeds_mps = speed_range_mps(problem.world, _SWEPT_SPEEDS)
    runs = [constant_schedules(problem.boat, problem.world, speeds_mps, waits=5)]
    runs += [] if earlier is None else [earlier[:, None]]
    best = _best_run(problem, side_by_side(runs), on_credit=on_credit)
    return paced(problem, best.schedule, on_credit=on_credit)


def paced(problem: Problem, schedule: Schedule, *, on_credit: bool = False) -> Path:
    """Return a schedule by stage, at the pace that suits the problem best."""
    problem = replace(problem, world=problem.world.by_stage)
    pieces = problem.world.pieces
    runs = schedule[:, None][:, np.zeros(len(_PACES), dtype=np.intp)]
    speed_mps = np.clip(runs.speed_mps * _PACES, pieces.min_speed_mps[:, None], pieces.max_speed_mps[:, None])
    return _best_run(problem, replace(runs, speed_mps=speed_mps), on_credit=on_credit)


def _best_run(problem: Problem, schedules: Schedule, *, on_credit: bool) -> Path:
    passage = sail(problem.boat, problem.world, schedules, problem.start, parts=_PARTS)
    costs = objective(problem, _topped_up(problem, passage) if on_credit else passage)
    run = int(np.argmin(costs))
    stored_wh = np.maximum(passage.stored_wh[_PARTS - 1 :: _PARTS, run], problem.limits.reserve_wh)
    return Path(
        schedule=replace(schedules[:, run], engine_on=passage.engine_on[::_PARTS, run]),
        times_s=passage.bounds_s[::_PARTS, run],
        stored_wh=np.append(problem.start.stored_wh, stored_wh),
        lowest_wh=stored_wh,
        objective=float(costs[run]),
    )


def _topped_up(problem: Problem, passage: Runs) -> Runs:
    """Return the runs with the charge that they lack, and its fuel, as far as the engine could make it."""
    found, prices = audit(problem, passage), problem.prices
    lacking_wh: FloatArray = np.maximum(found.reserve_short_wh, found.arrival_short_wh)
    may_run = ~passage.engine_on & ~problem.world.pieces.no_engine[passage.piece, None]
    made_wh = np.minimum(lacking_wh, prices.made_w * (passage.duration_s * may_run).sum(axis=0) / S_PER_H)
    first_start_l = prices.per_start / prices.fuel_per_l * ((made_wh > 0.0) & ~passage.engine_on.any(axis=0))
    fuel_l = passage.fuel_l + made_wh * prices.made_l_per_wh + first_start_l
    return replace(passage, stored_wh=passage.stored_wh + made_wh, fuel_l=fuel_l)
