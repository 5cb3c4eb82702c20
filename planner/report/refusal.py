"""Why a voyage cannot be made, and how far the boat would get."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from models.boat import Layout
from models.quantities import Rig
from models.units import MPS_PER_KN
from planner.audit import reach_m, time_within
from planner.plan import Furthest
from planner.report.timeline import Timeline
from planner.report.words import day_and_time, distance, energy, odds_pct, span
from planner.risk.margin import gloomy
from planner.schedule import side_by_side
from planner.search.sweep import constant_schedules, speed_range_mps
from planner.simulator import sail
from planner.timing import LEAST_PROGRESS_MPS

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
    setting, found = line.setting, line.trial.audit
    code, reason = _cause(line)
    problem = setting.problem
    if code == "odds" and setting.request.confidence:
        problem = gloomy(problem, setting.outlook, max(NormalDist().inv_cdf(setting.request.confidence), 0.0))
    track = problem.track
    speeds_mps = np.append(speed_range_mps(track, _SWEPT_SPEEDS), setting.pace.best_range_mps)
    nearest = line.trial.path.schedule[track.course.stage, None]
    runs = side_by_side([constant_schedules(setting.boat, track, speeds_mps), nearest])
    passage = sail(setting.boat, track, runs, problem.start, parts=4)
    reached_m = reach_m(problem, passage)
    # Among runs that get equally far, the one that has most left.
    best = int(
        np.argmax(
            np.round(reached_m)
            + 0.5 * passage.stored_wh.min(axis=0).clip(0.0) / (1.0 + passage.stored_wh.max())
        )
    )
    first = runs[int(np.argmin(track.course.moored)), best]
    furthest = Furthest(
        speed_kn=round(float(first.speed_mps) / MPS_PER_KN, 2),
        engine_on=bool(first.engine_on),
        charge_level=float(first.charge_level),
        rig=Rig(int(first.rig)).name.lower(),
    )
    unit = setting.request.speed_unit
    reach, whole = distance(reached_m[best], unit), distance(setting.route.distance_m, unit)
    if reach != whole:
        how = "With that margin" if code == "odds" else "At best"
        reason += f" {how} the boat gets {reach.split()[0]} of {whole}."
    shortfall_wh = max(found.reserve_short_wh[0], found.arrival_short_wh[0]) if code == "energy" else None
    return Refusal(code, reason, float(reached_m[best]), furthest, shortfall_wh)


def _cause(line: Timeline) -> tuple[str, str]:
    setting, found = line.setting, line.trial.audit
    request, passage = setting.request, line.trial.replay.passage
    if found.stalled[0]:
        return _stall(line, int(np.argmax(passage.stalled[:, 0])))
    if found.barred_s[0]:
        step = int(np.argmax(time_within(setting.problem, passage, "barred")[:, 0] * line.under_way > 1.0))
        return "weather_limit", f"{_over_limit(line, step)} {_where(line, step)}."
    if found.late_s[0]:
        if request.arrive_by is None or setting.problem.limits.arrive_by_s == setting.problem.track.end_s:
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
    odds, wanted = odds_pct(line.trial.odds.probability), (request.confidence or 0.0) * 100.0
    return "odds", (
        f"It is too close to call: the safest plan keeps the reserve in only {odds} of forecast scenarios, "
        f"and {wanted:g} % is needed."
    )


def _where(line: Timeline, step: int) -> str:
    leg, points = line.leg[step], line.setting.route.waypoints
    when = day_and_time(line.setting.moment(line.bounds_s[step]))
    return f"on leg {leg + 1} ({points[leg].name} to {points[leg + 1].name}) at {when}"


def _speed_mps(line: Timeline, name: str, step: int) -> float:
    return float(np.hypot(line.table(f"{name}_along_mps")[step], line.table(f"{name}_across_mps")[step]))


def _over_limit(line: Timeline, step: int) -> str:
    setting = line.setting
    height_m = line.table("wave_height_m")[step]
    if setting.wave_limit_m is not None and height_m > setting.wave_limit_m:
        return f"Waves of {height_m:.1f} m pass your limit of {setting.wave_limit_m:g} m"
    wind, limit = (
        setting.show_speed(_speed_mps(line, "wind", step)),
        setting.show_speed(setting.wind_limit_mps or 0.0),
    )
    return f"A wind of {wind} passes your limit of {limit}"


def _stall(line: Timeline, step: int) -> tuple[str, str]:
    setting, replayed = line.setting, line.trial.replay
    course, piece = setting.problem.track.course, line.piece[step]
    where, current_mps = _where(line, step), _speed_mps(line, "current", step)
    reached_mps = replayed.schedule.speed_mps[step]
    if (
        replayed.flows.sog_mps[step] < LEAST_PROGRESS_MPS < current_mps
        and reached_mps >= 0.99 * course.min_speed_mps[piece]
    ):
        stream, most = setting.show_speed(current_mps), setting.show_speed(course.max_speed_mps[piece])
        return "current", f"The current of {stream} {where} is more than the boat can stem at up to {most}."
    needed = setting.show_speed(course.min_speed_mps[piece])
    if setting.boat.layout in (Layout.ENGINE, Layout.PARALLEL) and not replayed.schedule.engine_on[step]:
        if course.no_engine[piece]:
            return "power", f"The boat cannot hold {needed} {where}, where the engine is not allowed."
        if "quiet" in line.tables:
            return "quiet_hours", f"The boat cannot hold {needed} {where} without the engine, in quiet hours."
    wind_mps = _speed_mps(line, "wind", step) * setting.boat.feels_wind
    against = f", in {setting.show_speed(wind_mps)} of wind" if wind_mps > 2.0 else ""
    return "power", f"The drive cannot hold {needed} {where}{against}."
