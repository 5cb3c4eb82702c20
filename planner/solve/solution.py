"""Solves one request: the search and its margin, with no words yet."""

from dataclasses import dataclass

from models.arrays import FloatArray
from models.boat import Boat
from models.units import S_PER_H
from planner.plan import Plan
from planner.request import Request
from planner.route.model import Route
from planner.search.optimiser import Budget
from planner.search.warm import carried_over
from planner.solve.margin import Candidate, HeadStart, safest_best
from planner.solve.prepared import Prepared, prepare
from planner.weather.grid import Forecast

# A foul current can make a passage far slower than the boat's least speed would.
_PATIENCE = (1.0, 6.0)


@dataclass(frozen=True)
class Solution:
    """A prepared voyage, and the best candidate for it."""

    prepared: Prepared
    candidate: Candidate

    @property
    def holds(self) -> bool:
        """Whether the voyage keeps every limit, with the wanted odds."""
        return self.candidate.holds(self.prepared.request.confidence)

    @property
    def bounds_s(self) -> FloatArray:
        """When each step of the replay starts, and when the last one ends."""
        return self.candidate.replay.passage.bounds_s[:, 0]


def solve(prepared: Prepared, budget: Budget, head_start: HeadStart | None = None) -> Solution:
    """Return the best voyage that holds or, if none does, the nearest miss."""
    confidence = prepared.request.confidence
    return Solution(
        prepared, safest_best(prepared.problem, prepared.outlook, confidence, budget, head_start=head_start)
    )


def solve_request(
    boat: Boat,
    route: Route,
    forecast: Forecast | None,
    request: Request,
    budget: Budget,
    previous: Plan | None = None,
) -> Solution:
    """Prepare and solve, looking further ahead if the voyage outlasts the tabulated conditions."""
    if previous and previous.arrive:
        # The earlier plan tells how far ahead to look, unless the voyage has since grown much longer.
        expected_s = max(previous.arrive.timestamp() - request.depart.timestamp(), 0.0)
        longest_s = 1.3 * expected_s + 4 * S_PER_H
        prepared = prepare(boat, route, forecast, request, longest_s=longest_s)
        schedule = carried_over(previous, prepared.problem.world.by_stage.pieces)
        solution = solve(prepared, budget, HeadStart(previous.margin, schedule))
        if solution.holds and solution.bounds_s[-1] - solution.bounds_s[0] < 0.9 * longest_s:
            return solution
    for patience in _PATIENCE:
        solution = solve(prepare(boat, route, forecast, request, patience=patience), budget)
        end_s = solution.prepared.problem.world.end_s
        if solution.holds or solution.bounds_s[-1] < 0.99 * end_s or solution.candidate.audit.stalled[0]:
            break
    return solution


def solve_changed(prepared: Prepared, request: Request, budget: Budget) -> Solution:
    """Solve the same voyage afresh for a changed request, just as the skipper would get it."""
    return solve_request(prepared.boat, prepared.route, prepared.forecast, request, budget)


def solve_beside(solution: Solution, request: Request, budget: Budget) -> Solution:
    """Solve a changed request for comparison: in half as many stages, from a solved voyage's margin."""
    prepared = solution.prepared
    if request.confidence is not None:
        changed = prepare(prepared.boat, prepared.route, prepared.forecast, request, detail=0.5)
        other = solve(changed, budget, HeadStart(solution.candidate.margin))
        if other.holds:
            return other
    return solve_changed(prepared, request, budget)
