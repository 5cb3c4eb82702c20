"""The point of no return: the last place from which the boat can still regain the start or a refuge.

From each of some forty places on the plan, with the plan's charge and time there, the boat is turned
round and sailed back at each of several steady speeds, in a world as gloomy as the confidence asks.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from models.arrays import FloatArray
from models.units import M_PER_NM, MPS_PER_KN
from planner.passage.audit import audit
from planner.passage.conditions import build_world
from planner.passage.pieces import cut
from planner.passage.problem import Limits, Start
from planner.passage.simulator import Replay, sail
from planner.passage.sweep import constant_schedules, speed_range_mps
from planner.plan import NoReturn
from planner.route.model import Route, Waypoint
from planner.solve.margin import gloomy
from planner.solve.prepared import Prepared, slow_passage_s

_TURNS = 40
_SPEEDS = 7


@dataclass(frozen=True)
class _Turn:
    #: Along the plan; negative where the last chance is already astern.
    distance_m: float
    refuge: str
    speed_mps: float | None


def point_of_no_return(prepared: Prepared, replayed: Replay) -> NoReturn:
    """Return the furthest of the last turning points for the start and for each refuge."""
    whole = (*prepared.request.astern, *prepared.route.waypoints)
    ways = [(whole, 0)]
    ways += [(whole[index:], index) for index, point in enumerate(whole[:-1]) if point.refuge and index > 0]
    for refuge in prepared.request.refuges:
        nearest = nearest_waypoint(whole, refuge)
        if _gap_m(refuge, whole[nearest]) > 1.0:
            ways.append(((refuge, *whole[nearest:]), nearest - 1))
        else:
            ways.append(((replace(whole[nearest], name=refuge.name), *whole[nearest + 1 :]), nearest))
    turn = max((_last_turn(prepared, replayed, *way) for way in ways), key=lambda turn: turn.distance_m)

    route, passage = prepared.route, replayed.passage
    distance_m = max(turn.distance_m, 0.0)
    ends_m = np.cumsum(route.leg_lengths_m)
    leg = min(int(np.searchsorted(ends_m, distance_m)), len(ends_m) - 1)
    lat, lon, _ = route.locate(leg, 1.0 - (ends_m[leg] - distance_m) / route.leg_lengths_m[leg])
    time_s = np.interp(distance_m, np.append(0.0, passage.distance_m), passage.bounds_s[:, 0])
    return NoReturn(
        time=prepared.moment(float(time_s)),
        lat=round(lat, 5),
        lon=round(lon, 5),
        distance_nm=round(distance_m / M_PER_NM, 2),
        refuge=turn.refuge,
        speed_kn=None if turn.speed_mps is None else round(turn.speed_mps / MPS_PER_KN, 2),
        at_destination=distance_m > route.distance_m - 1.0,
    )


def nearest_waypoint(points: Sequence[Waypoint], refuge: Waypoint) -> int:
    """Return where the boat leaves the route for a refuge: the nearest waypoint short of the destination."""
    return min(range(len(points) - 1), key=lambda index: _gap_m(refuge, points[index]))


def _gap_m(first: Waypoint, second: Waypoint) -> float:
    return Route("", (replace(first, leg_length_m=None), second)).distance_m


def _last_turn(prepared: Prepared, replayed: Replay, way: tuple[Waypoint, ...], first_leg: int) -> _Turn:
    """`way` leads from a haven to the destination; `first_leg` numbers its first leg on the whole route."""
    boat, passage, request = prepared.boat, replayed.passage, prepared.request
    # A boat that runs for shelter neither stops nor trawls, but speed limits still bind it.
    points = tuple(replace(point, stop=None, leg=replace(point.leg, fixed_speed_mps=None)) for point in way)
    outward = cut(
        Route("", points), stages=_TURNS, min_speed_mps=boat.min_speed_mps, top_speed_mps=boat.top_speed_mps
    )
    back = outward.take(np.arange(len(outward))[::-1])
    # Under way, the leg that the boat is on has been cut in two at the boat.
    leg = back.leg + first_leg
    cut_legs = len(request.astern) - request.first_leg
    leg = np.maximum(np.where(leg >= len(request.astern), leg - cut_legs, leg), 0)
    back = replace(back, leg=leg, stage=back.stage.max() - back.stage)
    end_s = prepared.problem.world.origin_s + passage.bounds_s[-1, 0] + slow_passage_s(back, prepared.pace)
    world = build_world(
        boat, back, prepared.forecast, replace(request, first_leg=0), end_s=end_s, homeward=True
    )
    world = world.by_stage
    length_m = world.pieces.length_m

    # Turning at the start of a stage of the way back; the earlier ones are left out.
    turn_m = prepared.route.distance_m - (np.cumsum(length_m) - length_m)
    on_plan = np.flatnonzero(
        (turn_m >= 0.0) & (world.pieces.leg >= (first_leg + (way[0] in request.refuges)))
    )
    if not len(on_plan):
        return _Turn(-1.0, way[0].name, None)
    ways_back = constant_schedules(boat, world, speed_range_mps(world, _SPEEDS))
    count = ways_back.speed_mps.shape[1]
    turns = np.repeat(on_plan, count)
    made_m = np.append(0.0, passage.distance_m)

    def at_turn(at_start: float, levels: FloatArray) -> FloatArray:
        return np.asarray(np.interp(turn_m[turns], made_m, np.append(at_start, levels)))

    planned = prepared.problem.start
    start = Start(
        time_s=at_turn(passage.bounds_s[0, 0], passage.bounds_s[1:]),
        stored_wh=at_turn(float(planned.stored_wh), passage.stored_wh),
        fuel_l=planned.fuel_l - at_turn(0.0, passage.fuel_l),
    )
    reserve_wh = prepared.problem.limits.reserve_wh
    problem = replace(
        prepared.problem, world=world, start=start, limits=Limits(reserve_wh, reserve_wh, world.end_s)
    )
    margin = max(NormalDist().inv_cdf(request.confidence), 0.0) if request.confidence else 0.0
    problem = gloomy(problem, prepared.outlook, margin)
    sailed_m = length_m[:, None] * (np.arange(len(length_m))[:, None] >= turns)
    runs = ways_back[:, np.tile(np.arange(count), len(on_plan))]
    home = audit(problem, sail(boat, problem.world, runs, start, parts=2, length_m=sailed_m)).clean
    # From the haven outwards, up to the first turn that fails.
    home = home.reshape(len(on_plan), count)[::-1]
    possible = int(np.logical_and.accumulate(home.any(axis=1)).sum())
    if possible == 0:
        haven_m = prepared.route.distance_m - float(length_m.sum())
        return _Turn(min(haven_m, 0.0) if way[0] in request.refuges else haven_m, way[0].name, None)
    speed_mps = ways_back.speed_mps.max(axis=0)[home[possible - 1]].max()
    return _Turn(float(turn_m[on_plan[-possible]]), way[0].name, float(speed_mps))
