"""Other ways to make the voyage: faster, further, at another time, or for another deadline."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np

from models.boat import Layout
from models.units import MPS_PER_KN, S_PER_H
from planner.passage.audit import objective
from planner.plan import Option
from planner.report.timeline import Timeline
from planner.request import Goal, Request
from planner.search.optimiser import Budget
from planner.solve.prepared import Prepared
from planner.solve.solution import solve, solve_beside

#: Told what is being searched, how many of its plans are done, and how many there are.
Progress = Callable[[str, int, int], None]

_DEPARTURE_STEPS_H = (0.25, 0.5, 1, 2, 3, 6, 12, 24)
_MOST_DEPARTURES = 32
_TRADE_OFF_POINTS = 5


def in_brief(name: str, line: Timeline) -> Option:
    """Return a solved voyage's totals."""
    depart = line.prepared.moment(line.bounds_s[0])
    if not line.holds:
        return Option(name=name, status="infeasible", depart=depart, arrival_probability=line.probability)
    moving = np.flatnonzero(line.under_way)
    return Option(
        name=name,
        status="ok",
        depart=depart,
        arrive=line.prepared.moment(line.bounds_s[-1]),
        duration_h=round(line.duration_s.sum() / S_PER_H, 4),
        speed_kn=round(line.mean(line.candidate.replay.schedule.speed_mps, moving) / MPS_PER_KN, 2),
        energy_wh=round(line.total_h(line.power_w["motor_w"]), 1),
        fuel_l=round(line.total_h(line.candidate.replay.flows.fuel_l_per_h), 4),
        engine_h=round(line.total_h(line.candidate.replay.schedule.engine_on), 3),
        arrival_soc_pct=round(100.0 * line.soc[-1], 3),
        arrival_probability=line.probability,
    )


def alternatives(line: Timeline, budget: Budget) -> tuple[Option, ...]:
    """Return the fastest plan, and the one at the speed that takes least for each mile."""
    prepared = line.prepared
    request = replace(prepared.request, depart_until=None, hold_speed_mps=None)
    is_fastest = prepared.request.goal is Goal.FASTEST and prepared.request.hold_speed_mps is None
    fastest = (
        line if is_fastest else Timeline.of(solve_beside(line, replace(request, goal=Goal.FASTEST), budget))
    )
    if not fastest.holds or line.bounds_s[-1] < fastest.bounds_s[-1]:
        fastest = line  # No search is exact, and this plan is known to hold.
    best_mps = prepared.pace.best_range_mps
    thrifty = replace(request, goal=Goal.LEAST_FUEL, arrive_by=None, hold_speed_mps=best_mps)
    if line.candidate.replay.schedule.rig.any():
        # A fair wind is not to be wasted by crawling: as much time is allowed, but the speed is free.
        stays_s = prepared.problem.world.pieces.least_stay_s.sum()
        allowed_s = max(prepared.route.distance_m / best_mps + stays_s, 1.2 * line.duration_s.sum())
        thrifty = _within(prepared, allowed_s)
    return in_brief("fastest", fastest), in_brief(
        "longest-range", Timeline.of(solve_beside(line, thrifty, budget))
    )


def departures(prepared: Prepared, budget: Budget, progress: Progress) -> list[Timeline]:
    """Plan each departure of the window, and return them best first by the goal, then by their odds."""
    request = prepared.request
    assert request.depart_until is not None
    first_s, last_s = request.depart.timestamp(), request.depart_until.timestamp()
    step_s = S_PER_H * next(
        h for h in _DEPARTURE_STEPS_H if (last_s - first_s) / (h * S_PER_H) < _MOST_DEPARTURES
    )
    times_s = [first_s + step_s * index for index in range(math.ceil((last_s - first_s) / step_s))] + [last_s]
    if request.arrive_by:
        times_s = [time_s for time_s in times_s if time_s < request.arrive_by.timestamp()]
    lines = []
    for done, time_s in enumerate(times_s):
        progress("Departures", done, len(times_s))
        lines.append(
            Timeline.of(solve(prepared.leaving_at(datetime.fromtimestamp(time_s, request.zone)), budget))
        )
    best = min((_cost(line) for line in lines if line.holds), default=0.0)

    def rank(line: Timeline) -> tuple[float, ...]:
        # Costs within half a percent of each other are a tie, which the odds and then the clock decide.
        excess = round((_cost(line) - best) / max(0.005 * abs(best), 1e-12)) if line.holds else math.inf
        return excess, -round(line.probability, 2), line.bounds_s[0]

    return sorted(lines, key=rank)


def _cost(line: Timeline) -> float:
    return float(objective(line.prepared.problem, line.candidate.replay.passage)[0])


def trade_off(
    line: Timeline, ends: tuple[Option, ...], budget: Budget, progress: Progress
) -> tuple[Option, ...]:
    """Return the thriftiest plans for deadlines from the fastest alternative's to the slowest's."""
    prepared = line.prepared
    fastest_h = ends[0].duration_h
    if fastest_h is None:
        return ()
    planned_h = line.duration_s.sum() / S_PER_H if line.holds else 0.0
    slowest_h = max(min(ends[1].duration_h or math.inf, 2.5 * fastest_h), 1.2 * fastest_h, 1.1 * planned_h)
    points = [ends[0]]
    for done, hours in enumerate(np.geomspace(fastest_h, slowest_h, _TRADE_OFF_POINTS + 1)[1:]):
        if points[-1].energy_wh == 0.0 and points[-1].fuel_l == 0.0:
            break  # More time could save nothing.
        progress("Time against energy", done, _TRADE_OFF_POINTS)
        thrifty = Timeline.of(solve_beside(line, _within(prepared, hours * S_PER_H), budget))
        points.append(in_brief(f"within {hours:.1f} h", thrifty))
    return tuple(point for point in points if point.status == "ok")


def _within(prepared: Prepared, allowed_s: float) -> Request:
    """Return the request for the least energy, or fuel, in a given time."""
    goal = Goal.ECONOMY if prepared.boat.layout is Layout.ELECTRIC else Goal.LEAST_FUEL
    arrive_by = prepared.moment(float(prepared.problem.start.time_s) + allowed_s)
    return replace(prepared.request, goal=goal, arrive_by=arrive_by, depart_until=None, hold_speed_mps=None)
