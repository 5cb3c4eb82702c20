"""When to leave: each departure of a window, planned in full and ranked."""

import math
from datetime import datetime

from models.units import S_PER_H
from planner.choices.briefs import Progress
from planner.report.timeline import Timeline
from planner.search.budget import Budget
from planner.solve.prepared import Prepared
from planner.solve.solution import solve

#: The departures are the shortest of these steps apart that makes no more than the most.
_STEPS_H, _MOST_DEPARTURES = (0.25, 0.5, 1, 2, 3, 6, 12, 24), 32
#: Costs within this share of each other are a tie, which the odds and then the clock decide.
_TIE_SHARE = 0.005


def departures(prepared: Prepared, budget: Budget, progress: Progress) -> list[Timeline]:
    """Plan each departure of the request's window. Return them best first, by the goal and then the odds."""
    request = prepared.request
    assert request.depart_until is not None
    first_s, last_s = request.depart.timestamp(), request.depart_until.timestamp()
    step_s = S_PER_H * next(h for h in _STEPS_H if (last_s - first_s) / (h * S_PER_H) < _MOST_DEPARTURES)
    times_s = [first_s + step_s * index for index in range(math.ceil((last_s - first_s) / step_s))] + [last_s]
    if request.arrive_by:
        times_s = [time_s for time_s in times_s if time_s < request.arrive_by.timestamp()]
    lines = []
    for done, time_s in enumerate(times_s):
        progress("Departures", done, len(times_s))
        lines.append(
            Timeline.of(solve(prepared.leaving_at(datetime.fromtimestamp(time_s, request.zone)), budget))
        )
    best = min((line.candidate.fit.cost for line in lines if line.holds), default=0.0)
    tie = _TIE_SHARE * abs(best) or math.ulp(1.0)

    def rank(line: Timeline) -> tuple[float, ...]:
        excess = round((line.candidate.fit.cost - best) / tie) if line.holds else math.inf
        return excess, -round(line.probability, 2), line.bounds_s[0]

    return sorted(lines, key=rank)
