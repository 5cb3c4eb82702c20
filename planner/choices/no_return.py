"""The point of no return: the first place beyond which the boat can no longer turn back for shelter.

Shelter is the start, each refuge, and every later call at one of them. From each of some forty places on
the plan, with the plan's charge and time there, the boat is turned round for the shelter last passed, by the
plain plan that leaves most; the scenarios then judge that. Where shelter ahead is nearer, nobody would turn.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.units import M_PER_NM, MPS_PER_KN
from planner.passage.audit import Audit, audited
from planner.passage.conditions import build_world
from planner.passage.luck import Luck
from planner.passage.margin import spares
from planner.passage.orders import Orders
from planner.passage.pieces import cut
from planner.passage.problem import Limits, Problem, Start
from planner.passage.simulator import Detail
from planner.plan import NoReturn
from planner.report.timeline import Timeline
from planner.risk.scenarios import SCENARIOS, draw_luck
from planner.route.geometry import hops_m
from planner.route.model import HARBOUR_M, Route, Waypoint
from planner.search.plain import plain_plans, speed_range_mps
from planner.solve.prepared import slow_passage_s

_TURNS, _SPEEDS, _SCENARIOS = 40, 6, 40
# Every plain plan is tried from this many of the turns. The best few from each are then tried from all.
_SOUNDINGS, _KEPT_FROM_EACH = 5, 2
#: The way back needs no more stages than this: it is sailed by one plain order.
_STAGES = 24
_DETAIL = Detail(parts=2)
#: Of ways back that leave the same, the cheapest is taken: this is a unit of cost, as a share of the battery.
_THRIFT = 1e-6
#: A plain round trip is at shelter this often.
_ENDS = 2
#: A way back that breaks a limit is marked down by this many batteries: more than any could leave.
_FAILED = 1e3
#: Places this near each other are the same.
_SAME_PLACE_M = 1.0


@dataclass(frozen=True)
class _Turns:
    """For each place to turn at: whether the boat regains shelter, which, and at what speed."""

    regained: BoolArray
    refuge: np.ndarray
    speed_mps: FloatArray


def point_of_no_return(line: Timeline) -> NoReturn | None:
    """Return the point of no return of an approved plan.

    None where it means nothing: on a shuttle, which calls at shelter again and again and is never cut off.
    """
    request, route = line.prepared.request, line.prepared.route
    whole = Route("", (*request.astern, *route.waypoints))
    points, along_m = whole.waypoints, np.append(0.0, np.cumsum(whole.leg_lengths_m))
    names = _shelter_names(points, request.refuges)
    shelters = np.flatnonzero([name is not None for name in names])
    astern_m = whole.distance_m - route.distance_m
    # Each turn is short of its shelter by a hair, so that the last one stands for the whole voyage.
    turn_m = np.linspace(astern_m, whole.distance_m - _SAME_PLACE_M / 2.0, _TURNS + 1)
    passed = np.searchsorted(along_m[shelters], turn_m, side="right") - 1
    behind_m, ahead_m = along_m[shelters][passed], np.append(along_m[shelters], np.inf)[passed + 1]
    matters = ahead_m - turn_m > turn_m - behind_m

    regained, speed_mps = _turned(line, points, 0, turn_m - astern_m, turn_m - behind_m, matters)
    turns = _Turns(regained, np.array(names, dtype=object)[shelters][passed], speed_mps)
    for refuge in request.refuges:
        nearest = nearest_waypoint(points, refuge)
        if (off_m := _gap_m(refuge, points[nearest])) > HARBOUR_M:
            beyond_m = turn_m - along_m[nearest]
            tried = matters & ~turns.regained & (beyond_m >= 0.0)
            retreat = (refuge, *points[nearest:])
            regained, speed_mps = _turned(
                line, retreat, nearest - 1, turn_m - astern_m, beyond_m + off_m, tried
            )
            turns = _Turns(
                turns.regained | regained,
                np.where(regained, refuge.name, turns.refuge),
                np.where(regained, speed_mps, turns.speed_mps),
            )

    cut_off = np.flatnonzero(matters & ~turns.regained)
    if not len(cut_off):
        is_shuttle = not matters[-1] and len(shelters) > _ENDS
        if is_shuttle or not matters.any():
            return None
        return _no_return(line, route.distance_m, turns, int(np.flatnonzero(matters)[-1]), None)
    first = int(cut_off[0])
    onward = names[shelters[passed[first] + 1]] if np.isfinite(ahead_m[first]) else points[-1].name
    if first and passed[first - 1] == passed[first]:
        return _no_return(line, turn_m[first - 1] - astern_m, turns, first - 1, onward)
    return _no_return(line, max(behind_m[first] - astern_m, 0.0), turns, first, onward)


def nearest_waypoint(points: Sequence[Waypoint], refuge: Waypoint) -> int:
    """Return where the boat leaves the route for a refuge: the nearest waypoint short of the destination."""
    return int(np.argmin(_gaps_m(points[:-1], refuge)))


def _gaps_m(points: Sequence[Waypoint], place: Waypoint) -> FloatArray:
    there_and_back = np.array([position for point in points for position in (place.position, point.position)])
    return hops_m(*there_and_back.T)[::2]


def _gap_m(first: Waypoint, second: Waypoint) -> float:
    return float(_gaps_m([first], second)[0])


def _shelter_names(points: Sequence[Waypoint], refuges: Sequence[Waypoint]) -> list[str | None]:
    """Return for each waypoint the shelter that it is a call at, or None. Shore power marks a harbour too."""
    names: list[str | None] = [None] * len(points)
    own = [point for point in points if point.refuge or (point.stop and point.stop.shore_power_w)]
    for shelter in {place.position: place for place in (*own, points[0], *refuges)}.values():
        for index in np.flatnonzero(_gaps_m(points, shelter) < HARBOUR_M):
            names[index] = shelter.name
    return names


def _no_return(line: Timeline, distance_m: float, turns: _Turns, turn: int, onward: str | None) -> NoReturn:
    route = line.prepared.route
    lat, lon, _ = route.locate(*route.place_at(distance_m))
    time_s = np.interp(distance_m, np.append(0.0, line.replay.runs.distance_m), line.bounds_s)
    return NoReturn(
        time=line.prepared.moment(float(time_s)),
        lat=round(lat, 5),
        lon=round(lon, 5),
        distance_nm=round(distance_m / M_PER_NM, 2),
        refuge=turns.refuge[turn],
        speed_kn=round(turns.speed_mps[turn] / MPS_PER_KN, 2) if turns.regained[turn] else None,
        at_destination=onward is None,
        onward=onward,
    )


def _way_back(line: Timeline, retreat: Sequence[Waypoint], first_leg: int) -> Problem:
    """The problem of sailing back along `retreat`, whose first leg is the route's `first_leg`."""
    prepared = line.prepared
    boat, request, problem = prepared.boat, prepared.request, prepared.problem
    # A boat that runs for shelter neither stops nor trawls, but speed limits still bind it.
    points = tuple(replace(point, stop=None, leg=point.leg.for_retreat()) for point in retreat)
    outward = cut(
        Route("", points), stages=_STAGES, min_speed_mps=boat.min_speed_mps, top_speed_mps=boat.top_speed_mps
    )
    back = outward.take(np.arange(len(outward))[::-1])
    # Under way, the leg that the boat is on has been cut in two at the boat.
    leg = back.leg + first_leg
    cut_legs = len(request.astern) - request.first_leg
    leg = np.maximum(np.where(leg >= len(request.astern), leg - cut_legs, leg), 0)
    back = replace(back, leg=leg, part=back.part.max() - back.part, stage=back.stage.max() - back.stage)
    end_s = problem.world.origin_s + line.bounds_s[-1] + slow_passage_s(back, problem.paces)
    world = build_world(
        boat, back, prepared.forecast, replace(request, first_leg=0), end_s=end_s, homeward=True
    )
    reserve_wh = problem.limits.reserve_wh
    limits = Limits(reserve_wh, reserve_wh, world.end_s, problem.limits.backstop_wh)
    return replace(problem, world=world.by_stage, limits=limits)


def _turned(
    line: Timeline,
    retreat: Sequence[Waypoint],
    first_leg: int,
    made_m: FloatArray,
    back_m: FloatArray,
    tried: BoolArray,
) -> tuple[BoolArray, FloatArray]:
    """Say for each `tried` turn, after `made_m`, whether the boat can go `back_m`; and at what speed."""
    regained, speed_mps = np.zeros(len(tried), dtype=bool), np.zeros(len(tried))
    if not tried.any():
        return regained, speed_mps
    prepared, runs = line.prepared, line.replay.runs
    problem, planned = _way_back(line, retreat, first_leg), prepared.problem.start
    pieces = problem.world.pieces
    from_m = prepared.route.distance_m - made_m[tried]
    span = np.interp([from_m, from_m + np.maximum(back_m[tried], _SAME_PLACE_M)], pieces.made_m, pieces.marks)

    def at_turn(at_start: float, levels: FloatArray) -> FloatArray:
        return np.asarray(
            np.interp(made_m[tried], np.append(0.0, runs.distance_m), np.append(at_start, levels))
        )

    shift_s = prepared.problem.world.origin_s - problem.world.origin_s
    time_s = at_turn(line.bounds_s[0], line.bounds_s[1:]) + shift_s
    stored_wh, fuel_l = (
        at_turn(float(planned.stored_wh), runs.stored_wh),
        planned.fuel_l - at_turn(0.0, runs.fuel_l),
    )

    def from_turns(turns: IntArray, orders: Orders, luck: Luck | None = None) -> Audit:
        start = Start(time_s[turns], stored_wh[turns], fuel_l[turns])
        marks = span[0, turns], span[1, turns]
        return audited(replace(problem, start=start), orders, _DETAIL, luck=luck, span=marks)

    def left_after(turns: IntArray, ways: Orders) -> FloatArray:
        """What is left in the battery and the tank together, by turn and way back."""
        each_way = ways.take_runs(np.tile(np.arange(ways.runs), len(turns)))
        found = from_turns(np.repeat(turns, ways.runs), each_way)
        left = spares(found)[[*range(problem.stages), -1]].min(axis=0) - found.totals.running_cost * _THRIFT
        # Of ways that fail, those that run short by less rank higher.
        left -= _FAILED * ~found.clean + _FAILED * found.stalled
        return np.asarray(left.reshape(len(turns), -1))

    every_turn = np.arange(len(time_s))
    speeds_mps = np.union1d(speed_range_mps(problem, _SPEEDS), problem.paces.best_range_mps)
    plain = plain_plans(problem, speeds_mps).orders
    soundings = np.unique(np.linspace(0, len(time_s) - 1, _SOUNDINGS).round().astype(np.intp))
    plain = plain.take_runs(np.unique(np.argsort(-left_after(soundings, plain))[:, :_KEPT_FROM_EACH]))
    left = left_after(every_turn, plain)
    best, holds = plain.take_runs(left.argmax(axis=1)), left.max(axis=1) > -_FAILED / 2.0
    if (confidence := prepared.request.confidence) is not None:
        taken_s = np.append(0.0, np.cumsum(pieces.length_m)) / np.median(best.speed_mps[0])
        luck = draw_luck(problem, replace(prepared.outlook, ensemble=None), np.median(time_s) + taken_s)
        # A few scenarios, spread evenly from the least thirsty drive to the most.
        step = SCENARIOS // _SCENARIOS
        luck = luck.take_runs(np.argsort(luck.errors["drive_factor"][0])[step // 2 :: step])
        for group in np.array_split(every_turn, math.ceil(len(every_turn) * _SCENARIOS / SCENARIOS)):
            turns, scenarios = np.repeat(group, _SCENARIOS), np.tile(np.arange(_SCENARIOS), len(group))
            judged = from_turns(turns, best.take_runs(turns), luck.take_runs(scenarios))
            holds[group] &= judged.keeps_reserves.reshape(-1, _SCENARIOS).mean(axis=1) >= confidence - 1e-9
    regained[tried], speed_mps[tried] = holds, best.speed_mps[0]
    return regained, speed_mps
