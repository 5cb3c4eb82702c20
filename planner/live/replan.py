"""One re-plan under way. Where there is no safe plan, it still finds the best thing to do."""

from dataclasses import dataclass, field, replace
from typing import Literal

from models.boat import Boat
from models.units import S_PER_H
from planner.conditions import build_track
from planner.course import cut
from planner.live.roaming import LOOK_AHEAD_S, Roaming, roaming
from planner.plan import Plan
from planner.request import NO_EXTRAS, Correction, Goal, Request
from planner.risk.no_return import nearest_waypoint
from planner.route.geometry import Position
from planner.route.model import Route, Waypoint
from planner.track import Track
from planner.voyage import plan_voyage
from planner.weather.grid import Forecast

#: With odds below these, shelter that can be reached safely is the better advice.
_PRESS_ON_ODDS = 0.7


@dataclass(frozen=True)
class Situation:
    """All that a re-plan needs, copied so that the instruments can go on meanwhile."""

    boat: Boat
    #: What remains; None with no route.
    route: Route | None
    position: Position | None
    course_deg: float
    forecast: Forecast | None
    request: Request
    previous: Plan | None
    looks_back: bool


@dataclass(frozen=True)
class Verdict:
    """What a re-plan found."""

    status: Literal["ok", "at_risk", "no_safe_plan", "refuge", "no_route"]
    request: Request
    #: The voyage as asked: approved or refused.
    plan: Plan | None = None
    #: The plan to follow: that one, one with a limit let go, or one to a refuge.
    followed: Plan | None = None
    #: What was let go.
    concession: str | None = None
    roaming: Roaming | None = None
    #: The uncorrected forecast at the boat for the next hours, to hold the instruments against.
    here: Track | None = field(default=None, repr=False)


def replan(situation: Situation) -> Verdict:
    """Plan the rest of the voyage."""
    boat, route, request = situation.boat, situation.route, situation.request
    here = _track_here(situation, replace(request, correction=Correction()), 2 * S_PER_H)
    if route is None:
        ahead = _track_here(situation, request, LOOK_AHEAD_S)
        return Verdict("no_route", request, roaming=roaming(boat, request, ahead), here=here)

    def attempt(asked: Request, along: Route = route, *, looks_back: bool = False) -> Plan:
        previous = situation.previous if along is route else None
        extras = replace(NO_EXTRAS, point_of_no_return=looks_back)
        return plan_voyage(boat, along, situation.forecast, asked, extras=extras, previous=previous)

    plan = attempt(request, looks_back=situation.looks_back)
    if plan.status == "ok":
        return Verdict("ok", request, plan, plan, here=here)

    nearest, eased, concession = plan, request, None
    if request.arrive_by or request.arrival_soc:
        eased = replace(
            request,
            arrive_by=None,
            arrival_soc=None,
            goal=Goal.FASTEST if request.arrive_by else request.goal,
        )
        concession = (
            "The deadline cannot be kept" if request.arrive_by else "The arrival charge cannot be kept"
        )
        nearest = attempt(eased)
        if nearest.status == "ok":
            return Verdict("at_risk", request, plan, nearest, concession, here=here)
    odds = nearest.risk.arrival_probability if nearest.reason_code == "odds" else 0.0
    if odds < _PRESS_ON_ODDS:
        for way in _ways_to_shelter(route, request):
            shelter = attempt(replace(eased, goal=Goal.ECONOMY, astern=(), refuges=()), way)
            if shelter.status == "ok":
                return Verdict("refuge", request, plan, shelter, here=here)
    if odds > 0.05:
        safest = attempt(replace(eased, confidence=odds - 0.02), looks_back=situation.looks_back)
        if safest.status == "ok":
            return Verdict("at_risk", request, plan, safest, "The reserve is at risk", here=here)
    return Verdict("no_safe_plan", request, nearest, here=here)


def _ways_to_shelter(route: Route, request: Request) -> list[Route]:
    """The three shortest ways to a refuge or the start: along the route, or off it at a waypoint."""
    whole = [
        replace(p, stop=None, leg=replace(p.leg, fixed_speed_mps=None))
        for p in (*request.astern, *route.waypoints)
    ]
    boat = len(request.astern)

    def along(end: int) -> tuple[Waypoint, ...]:
        if end >= boat:
            return tuple(whole[boat : end + 1])
        return Route("", tuple(whole[end : boat + 1])).reversed().waypoints

    ways = [
        along(index)
        for index, point in enumerate(whole[:-1])
        if index != boat and (point.refuge or index == 0)
    ]
    for refuge in request.refuges:
        *before, turn = along(nearest_waypoint(whole, refuge))
        ways.append((*before, replace(turn, leg_length_m=None), refuge))
    routes = [Route(f"To {way[-1].name}", way) for way in ways]
    return sorted((way for way in routes if way.leg_lengths_m.min() > 1.0), key=lambda way: way.distance_m)[
        :3
    ]


def _track_here(situation: Situation, request: Request, span_s: float) -> Track | None:
    """The conditions at the boat, as a track of one short piece on its course."""
    if situation.position is None:
        return None
    boat, (lat_deg, lon_deg) = situation.boat, situation.position
    here = situation.route.waypoints[0] if situation.route else Waypoint("", lat_deg, lon_deg)
    hop = Route(
        "",
        (
            replace(here, stop=None, leg_length_m=1.0),
            Waypoint("", here.lat_deg * 0.999999, here.lon_deg + 1e-5),
        ),
    )
    course = cut(hop, stages=1, min_speed_mps=boat.min_speed_mps, top_speed_mps=boat.top_speed_mps)
    course = replace(course, course_deg=course.course_deg * 0.0 + situation.course_deg)
    return build_track(boat, course, situation.forecast, request, end_s=request.depart.timestamp() + span_s)
