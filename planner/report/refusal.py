"""Why a voyage cannot be made, and how far the boat would get."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from models.boat import Layout
from models.quantities import Rig
from models.units import MPS_PER_KN
from planner.passage.audit import reach_m, time_within
from planner.passage.schedule import side_by_side
from planner.passage.simulator import sail
from planner.passage.sweep import constant_schedules, speed_range_mps
from planner.passage.timing import LEAST_PROGRESS_MPS
from planner.plan import Furthest
from planner.report.timeline import Timeline
from planner.report.words import day_and_time, distance, energy, odds_pct, span
from planner.solve.margin import gloomy

_SWEPT_SPEEDS = 48


@dataclass(frozen=True)
class Refusal:
    """`code` is one of current, power, weather_limit, deadline, quiet_hours, fuel, energy and odds."""

    code: str
    reason: str
    reach_m: float
    furthest: Furthest
    shortfall_wh: float | None


def refuse(line: Timeline) -> Refusal:
    """Explain the nearest miss."""
    prepared, found = line.prepared, line.candidate.audit
    code, reason = _cause(line)
    problem = prepared.problem
    if code == "odds" and prepared.request.confidence:
        problem = gloomy(
            problem, prepared.outlook, max(NormalDist().inv_cdf(prepared.request.confidence), 0.0)
        )
    world = problem.world
    speeds_mps = np.append(speed_range_mps(world, _SWEPT_SPEEDS), prepared.pace.best_range_mps)
    nearest = line.candidate.path.schedule[world.pieces.stage, None]
    runs = side_by_side([constant_schedules(prepared.boat, world, speeds_mps), nearest])
    passage = sail(prepared.boat, world, runs, problem.start, parts=4)
    reached_m = reach_m(problem, passage)
    # Among runs that get equally far, the one that has most left.
    best = int(
        np.argmax(
            np.round(reached_m)
            + 0.5 * passage.stored_wh.min(axis=0).clip(0.0) / (1.0 + passage.stored_wh.max())
        )
    )
    first = runs[int(np.argmin(world.pieces.moored)), best]
    furthest = Furthest(
        speed_kn=round(float(first.speed_mps) / MPS_PER_KN, 2),
        engine_on=bool(first.engine_on),
        charge_level=float(first.charge_level),
        rig=Rig(int(first.rig)).name.lower(),
    )
    unit = prepared.request.speed_unit
    reach, whole = distance(reached_m[best], unit), distance(prepared.route.distance_m, unit)
    if reach != whole:
        how = "With that margin" if code == "odds" else "At best"
        reason += f" {how} the boat gets {reach.split()[0]} of {whole}."
    shortfall_wh = max(found.reserve_short_wh[0], found.arrival_short_wh[0]) if code == "energy" else None
    return Refusal(code, reason, float(reached_m[best]), furthest, shortfall_wh)


def _cause(line: Timeline) -> tuple[str, str]:
    prepared, found = line.prepared, line.candidate.audit
    request, passage = prepared.request, line.candidate.replay.passage
    if found.stalled[0]:
        return _stall(line, int(np.argmax(passage.stalled[:, 0])))
    if found.barred_s[0]:
        step = int(np.argmax(time_within(prepared.problem, passage, "barred")[:, 0] * line.under_way > 1.0))
        return "weather_limit", f"{_over_limit(line, step)} {_where(line, step)}."
    if found.late_s[0]:
        if request.arrive_by is None or prepared.problem.limits.arrive_by_s == prepared.problem.world.end_s:
            return "current", "The current is so strong that the boat makes almost no way."
        return (
            "deadline",
            f"Even at its top speed the boat arrives {span(max(found.late_s[0], 60.0))} after the deadline.",
        )
    if found.noisy_s[0]:
        return "quiet_hours", "The voyage needs the engine during quiet hours."
    in_time = " to arrive in time" if request.arrive_by else ""
    if found.fuel_short_l[0]:
        short = f"{max(found.fuel_short_l[0], 0.1):.1f} L"
        return "fuel", f"There is not enough fuel{in_time}: {short} short of keeping the tank's reserve."
    if found.reserve_short_wh[0]:
        short = energy(found.reserve_short_wh[0])
        return (
            "energy",
            f"There is not enough energy{in_time}: the battery is {short} short of keeping its reserve.",
        )
    if found.arrival_short_wh[0]:
        short = energy(found.arrival_short_wh[0])
        return (
            "energy",
            f"There is not enough energy{in_time}: the battery arrives {short} short of the wanted charge.",
        )
    odds, wanted = odds_pct(line.candidate.odds.probability), (request.confidence or 0.0) * 100.0
    return "odds", (
        f"It is too close to call: the safest plan keeps the reserve in only {odds} of forecast scenarios, "
        f"and {wanted:g} % is needed."
    )


def _where(line: Timeline, step: int) -> str:
    leg, points = line.leg[step], line.prepared.route.waypoints
    when = day_and_time(line.prepared.moment(line.bounds_s[step]))
    return f"on leg {leg + 1} ({points[leg].name} to {points[leg + 1].name}) at {when}"


def _speed_mps(line: Timeline, name: str, step: int) -> float:
    return float(np.hypot(line.table(f"{name}_along_mps")[step], line.table(f"{name}_across_mps")[step]))


def _over_limit(line: Timeline, step: int) -> str:
    prepared = line.prepared
    height_m = line.table("wave_height_m")[step]
    if prepared.wave_limit_m is not None and height_m > prepared.wave_limit_m:
        return f"Waves of {height_m:.1f} m pass your limit of {prepared.wave_limit_m:g} m"
    wind, limit = (
        prepared.show_speed(_speed_mps(line, "wind", step)),
        prepared.show_speed(prepared.wind_limit_mps or 0.0),
    )
    return f"A wind of {wind} passes your limit of {limit}"


def _stall(line: Timeline, step: int) -> tuple[str, str]:
    prepared, replayed = line.prepared, line.candidate.replay
    pieces, piece = prepared.problem.world.pieces, line.piece[step]
    where, current_mps = _where(line, step), _speed_mps(line, "current", step)
    reached_mps = replayed.schedule.speed_mps[step]
    if (
        replayed.flows.sog_mps[step] < LEAST_PROGRESS_MPS < current_mps
        and reached_mps >= 0.99 * pieces.min_speed_mps[piece]
    ):
        stream, most = prepared.show_speed(current_mps), prepared.show_speed(pieces.max_speed_mps[piece])
        return "current", f"The current of {stream} {where} is more than the boat can stem at up to {most}."
    needed = prepared.show_speed(pieces.min_speed_mps[piece])
    if prepared.boat.layout in (Layout.ENGINE, Layout.PARALLEL) and not replayed.schedule.engine_on[step]:
        if pieces.no_engine[piece]:
            return "power", f"The boat cannot hold {needed} {where}, where the engine is not allowed."
        if "quiet" in line.tables:
            return "quiet_hours", f"The boat cannot hold {needed} {where} without the engine, in quiet hours."
    wind_mps = _speed_mps(line, "wind", step) * prepared.boat.feels_wind
    against = f", in {prepared.show_speed(wind_mps)} of wind" if wind_mps > 2.0 else ""
    return "power", f"The drive cannot hold {needed} {where}{against}."
