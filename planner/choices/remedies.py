"""Changes that would make a refused voyage possible. Each is planned in full before it is offered."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from statistics import NormalDist
from typing import Any

import numpy as np

from models.units import S_PER_DAY, S_PER_H
from planner.choices.options import Progress
from planner.passage.audit import audit, floor_wh
from planner.passage.simulator import sail
from planner.passage.sweep import constant_schedules, speed_range_mps
from planner.plan import Remedy
from planner.report.refusal import Refusal
from planner.report.timeline import Timeline
from planner.report.words import day_and_time, distance, odds_pct, span
from planner.request import Goal
from planner.route.model import Route
from planner.search.optimiser import Budget
from planner.solve.margin import gloomy
from planner.solve.prepared import prepare
from planner.solve.solution import solve_changed, solve_request

_LONGEST_DELAY_S = 7 * S_PER_DAY
_DEPARTURES_TRIED = 4
_SOC_STEP_PCT = 5
_QUARTER_HOUR_S = S_PER_H / 4

#: For when no change that Sunhelm can plan is enough.
_LAST_RESORT = {
    "current": "Wait for the stream to turn or ease, or take a route out of it.",
    "power": "Lower that leg's speed, allow the engine there, or wait for lighter weather.",
    "weather_limit": "Wait for calmer weather, or take a sheltered route.",
    "deadline": "Allow more time, or take a shorter route.",
    "quiet_hours": "Add a stop where the boat can lie through the quiet hours.",
    "fuel": "Carry more fuel, or break the voyage where you can refuel.",
    "energy": "Break the voyage at a place where you can charge, or carry more energy.",
    "odds": "Break the voyage at a place where you can charge, or carry more energy.",
}


def remedies(line: Timeline, refusal: Refusal, budget: Budget, progress: Progress) -> tuple[Remedy, ...]:
    """Return the checked remedies or, if there is none, one piece of unchecked advice."""
    search = _Search(line, refusal, budget)
    kinds: list[Callable[[], Remedy | None]] = [
        search.allow_longer,
        search.charge,
        search.refuel,
        search.leave_later,
    ]
    found = []
    for done, kind in enumerate(kinds):
        progress("Remedies", done, len(kinds))
        found.append(None if budget.spent() else kind())
    if not any(found) and not budget.spent():
        found.append(search.charge_and_leave_later() or search.stop_short())
    last_resort = Remedy(code="other", message=_LAST_RESORT[refusal.code], checked=False)
    return tuple(remedy for remedy in found if remedy) or (last_resort,)


class _Search:
    def __init__(self, line: Timeline, refusal: Refusal, budget: Budget) -> None:
        self._prepared, self._refusal, self._budget = line.prepared, refusal, budget
        self._request = replace(line.prepared.request, depart_until=None)
        self._lacks_energy = refusal.code in ("energy", "odds", "fuel")

    def _holding(self, **changes: Any) -> Timeline | None:
        line = Timeline.of(solve_changed(self._prepared, replace(self._request, **changes), self._budget))
        return line if line.holds else None

    def _remedy(self, code: str, action: str, line: Timeline, **details: Any) -> Remedy:
        arrive = day_and_time(line.prepared.moment(line.bounds_s[-1]))
        outcome = f"arrives {arrive} with {line.soc[-1] * 100:.0f} %, odds {odds_pct(line.probability)}"
        return Remedy(code=code, message=f"{action}: {outcome}.", checked=True, **details)

    def allow_longer(self) -> Remedy | None:
        deadline = self._request.arrive_by
        fastest = self._holding(arrive_by=None, goal=Goal.FASTEST) if deadline else None
        if deadline is None or fastest is None:
            return None
        soonest_s = max(fastest.prepared.moment(fastest.bounds_s[-1]).timestamp(), deadline.timestamp())
        for ease in (0.0, 0.03, 0.1):
            wanted_s = soonest_s + 1.0 + ease * fastest.duration_s.sum()
            arrive_by = self._local(math.ceil(wanted_s / _QUARTER_HOUR_S) * _QUARTER_HOUR_S)
            if line := self._holding(arrive_by=arrive_by):
                longer = span(arrive_by.timestamp() - deadline.timestamp())
                action = f"Allow {longer} longer, until {day_and_time(arrive_by)}"
                return self._remedy("allow_longer", action, line, arrive_by=arrive_by)
        return None

    def charge(self) -> Remedy | None:
        levels_pct = [pct for pct in range(0, 101, _SOC_STEP_PCT) if pct > self._request.soc * 100.0 + 1e-6]
        line = self._holding(soc=1.0) if levels_pct and self._lacks_energy else None
        if line is None:
            return None
        low, high = -1, len(levels_pct) - 1
        while high - low > 1 and not self._budget.spent():
            middle = (low + high) // 2
            if enough := self._holding(soc=levels_pct[middle] / 100.0):
                high, line = middle, enough
            else:
                low = middle
        return self._remedy("charge", f"Charge to {levels_pct[high]} % first", line, soc_pct=levels_pct[high])

    def refuel(self) -> Remedy | None:
        tank_l, fuel_l = self._prepared.boat.spec.fuel.tank_l, self._request.fuel_l
        if tank_l is None or fuel_l is None or fuel_l >= tank_l or not self._lacks_energy:
            return None
        line = self._holding(fuel_l=tank_l)
        return self._remedy("refuel", f"Fill the tank to {tank_l:g} L", line, fuel_l=tank_l) if line else None

    def leave_later(self) -> Remedy | None:
        line = self._later(self._request.soc) if self._refusal.code != "deadline" else None
        if line is None:
            return None
        depart = line.prepared.request.depart
        return self._remedy("leave_later", f"Leave on {day_and_time(depart)}", line, depart=depart)

    def charge_and_leave_later(self) -> Remedy | None:
        line = self._later(1.0) if self._request.soc < 1.0 and self._lacks_energy else None
        if line is None:
            return None
        depart = line.prepared.request.depart
        action = f"Charge to 100 % and leave on {day_and_time(depart)}"
        return self._remedy("charge_and_leave_later", action, line, depart=depart, soc_pct=100.0)

    def stop_short(self) -> Remedy | None:
        prepared = self._prepared
        ends_m = np.cumsum(prepared.route.leg_lengths_m)
        legs = min(int(np.searchsorted(ends_m, self._refusal.reach_m)), len(ends_m) - 1)
        # Only a place that the route marks as shelter: any other waypoint may be open sea.
        points = prepared.route.waypoints
        havens = [index for index in range(legs, 0, -1) if points[index].refuge or points[index].stop]
        for index in havens[:3]:
            route = Route(prepared.route.name, points[: index + 1])
            line = Timeline.of(
                solve_request(prepared.boat, route, prepared.forecast, self._request, self._budget)
            )
            if line.holds:
                how_far = distance(ends_m[index - 1], self._request.speed_unit)
                action = f"Go only as far as {points[index].name}, {how_far}"
                return self._remedy("stop_short", action, line)
        return None

    def _later(self, soc: float) -> Timeline | None:
        for depart_s in self._promising_departures_s(soc):
            if self._budget.spent():
                break
            if line := self._holding(depart=self._local(depart_s), soc=soc):
                return line
        return None

    def _promising_departures_s(self, soc: float) -> list[float]:
        """Screen every whole hour by sailing it at steady speeds, which is far cheaper than planning it."""
        prepared, request = self._prepared, self._request
        first_s = request.depart.timestamp()
        ends_s = [origin.end_s for origin in prepared.forecast.origins] if prepared.forecast else []
        last_s = float(np.clip(max(ends_s, default=0.0), first_s + S_PER_DAY, first_s + _LONGEST_DELAY_S))
        if request.arrive_by:
            last_s = min(last_s, request.arrive_by.timestamp() - 1.0)
        departs_s = np.arange((first_s // S_PER_H + 1) * S_PER_H, last_s, S_PER_H)
        if not len(departs_s):
            return []
        wide = prepare(
            prepared.boat,
            prepared.route,
            prepared.forecast,
            replace(request, soc=soc, depart_until=self._local(last_s)),
        )
        margin = max(NormalDist().inv_cdf(request.confidence), 0.0) if request.confidence else 0.0
        problem = gloomy(wide.problem, wide.outlook, margin)
        problem = replace(problem, world=problem.world.by_stage)
        runs = constant_schedules(prepared.boat, problem.world, speed_range_mps(problem.world, 6))
        count = runs.speed_mps.shape[1]
        spare = []
        for batch_s in np.array_split(departs_s, 1 + len(departs_s) * runs.speed_mps.size // 15_000):
            start = replace(problem.start, time_s=np.repeat(batch_s, count) - problem.world.origin_s)
            passage = sail(
                prepared.boat, problem.world, runs[:, np.tile(np.arange(count), len(batch_s))], start
            )
            found = audit(problem, passage)
            spare_wh = (passage.stored_wh - floor_wh(problem, passage)).min(axis=0)
            usable = ~found.stalled & (found.barred_s + found.late_s + found.noisy_s == 0.0)
            share = spare_wh / prepared.boat.battery.capacity_wh - found.fuel_short_l / max(
                passage.fuel_l.max(), 1e-9
            )
            spare.append(np.where(usable, share, -np.inf).reshape(-1, count).max(axis=1))
        spare_share = np.concatenate(spare)
        # The first that seems to hold, then the first with ever more in hand, and last the best of all.
        wanted = [0.0, 0.04, 0.12, spare_share.max()]
        picks = [
            int(np.argmax(spare_share >= least)) for least in wanted if spare_share.max() >= least > -0.15
        ]
        return [float(departs_s[pick]) for pick in dict.fromkeys(picks)][:_DEPARTURES_TRIED]

    def _local(self, unix_s: float) -> datetime:
        return datetime.fromtimestamp(unix_s, self._request.zone)
