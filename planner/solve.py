"""Solves one request: the search and its margin, with no words yet."""

from models.boat import Boat
from models.units import S_PER_H
from planner.plan import Plan
from planner.report.timeline import Timeline
from planner.request import Request
from planner.risk.margin import HeadStart, safest_best
from planner.route.model import Route
from planner.search.optimiser import Budget
from planner.search.warm import carried_over
from planner.setting import Setting, prepare
from planner.weather.grid import Forecast

# A foul current can make a passage far slower than the boat's least speed would.
_PATIENCE = (1.0, 6.0)


def solve(setting: Setting, budget: Budget, head_start: HeadStart | None = None) -> Timeline:
    """Return the best voyage that holds or, if none does, the nearest miss."""
    confidence = setting.request.confidence
    return Timeline(
        setting, safest_best(setting.problem, setting.outlook, confidence, budget, head_start=head_start)
    )


def solve_request(
    boat: Boat,
    route: Route,
    forecast: Forecast | None,
    request: Request,
    budget: Budget,
    previous: Plan | None = None,
) -> Timeline:
    """Prepare and solve, looking further ahead if the voyage outlasts the tabulated conditions."""
    if previous and previous.arrive:
        # The earlier plan tells how far ahead to look, unless the voyage has since grown much longer.
        expected_s = max(previous.arrive.timestamp() - request.depart.timestamp(), 0.0)
        longest_s = 1.3 * expected_s + 4 * S_PER_H
        setting = prepare(boat, route, forecast, request, longest_s=longest_s)
        schedule = carried_over(previous, setting.problem.track.by_stage.course)
        line = solve(setting, budget, HeadStart(previous.margin, schedule))
        if line.holds and line.duration_s.sum() < 0.9 * longest_s:
            return line
    for patience in _PATIENCE:
        line = solve(prepare(boat, route, forecast, request, patience=patience), budget)
        end_s = line.setting.problem.track.end_s
        if line.holds or line.bounds_s[-1] < 0.99 * end_s or line.trial.audit.stalled[0]:
            break
    return line


def solve_changed(setting: Setting, request: Request, budget: Budget) -> Timeline:
    """Solve the same voyage afresh for a changed request, just as the skipper would get it."""
    return solve_request(setting.boat, setting.route, setting.forecast, request, budget)


def solve_beside(line: Timeline, request: Request, budget: Budget) -> Timeline:
    """Solve a changed request for comparison: in half as many stages, from a solved voyage's margin."""
    setting = line.setting
    if request.confidence is not None:
        changed = prepare(setting.boat, setting.route, setting.forecast, request, detail=0.5)
        other = solve(changed, budget, HeadStart(line.trial.margin))
        if other.holds:
            return other
    return solve_changed(setting, request, budget)
