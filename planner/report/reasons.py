"""Says in a sentence why a leg is sailed as it is."""

import numpy as np

from models.arrays import IntArray
from models.boat import Layout
from models.quantities import Rig
from models.units import MPS_PER_KN
from planner.report.timeline import Timeline
from planner.report.words import span
from planner.request import Goal

_NOTABLE_STREAM_MPS = 0.4 * MPS_PER_KN
_NOTABLE_WIND_MPS = 10.0 * MPS_PER_KN
# Speeds within this ratio of each other are the same to a skipper.
_SAME = 1.05


def why(line: Timeline, moving: IntArray, stopped: IntArray) -> str:
    """Return the reason for a leg, given its steps under way and at the stop before it."""
    parts = [_stop(line, stopped), _sails(line, moving), _engine(line, moving), _speed(line, moving)]
    sentence = "; ".join(part for part in parts if part)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _stop(line: Timeline, steps: IntArray) -> str | None:
    if not len(steps):
        return None
    pieces = line.prepared.problem.world.pieces
    stopped_s = float(line.duration_s[steps].sum())
    waits = stopped_s > pieces.least_stay_s[pieces.leg == line.leg[steps[0]]].sum() + 60.0
    if line.mean(line.power_w["shore_w"], steps) > 0.0:
        return f"first {span(stopped_s)} on shore power"
    if not waits:
        return f"first a stay of {span(stopped_s)}"
    # Is the stream on this leg fairer for having waited?
    rows = np.flatnonzero(pieces.leg == line.leg[steps[0]])
    leg_s = (
        line.bounds_s[np.flatnonzero(line.leg == line.leg[steps[0]])[-1] + 1] - line.bounds_s[steps[-1] + 1]
    )
    starts_s = line.bounds_s[[steps[0], steps[-1] + 1]]
    stream_mps = line.prepared.problem.world.mean("current_along_mps", rows[-1:], starts_s, starts_s + leg_s)
    if np.ndim(stream_mps) and np.diff(stream_mps)[0] > _NOTABLE_STREAM_MPS / 2.0:
        return f"first wait {span(stopped_s)} for the tide"
    charges = line.soc[steps[-1] + 1] > line.soc[steps[0]]
    return f"first wait {span(stopped_s)} {'to charge' if charges else 'for better conditions'}"


def _sails(line: Timeline, steps: IntArray) -> str | None:
    if "sail" not in line.source(steps):
        return None
    powers = {name: line.mean(line.power_w[name], steps) for name in line.power_w}
    driven = powers["motor_w"] + powers["engine_w"] > 0.1 * powers["sail_w"]
    text = "motor-sailing" if driven else "under sail"
    if line.mean(line.candidate.replay.schedule.rig == Rig.TACKING, steps) > 0.25:
        text += ", tacking"
    return text + (", charging from the propeller" if powers["regeneration_w"] > 5.0 else "")


def _engine(line: Timeline, steps: IntArray) -> str | None:
    layout, schedule = line.prepared.boat.layout, line.candidate.replay.schedule
    running = steps[schedule.engine_on[steps]]
    if not len(running):
        barred = line.prepared.problem.world.pieces.no_engine[line.piece[steps[0]]]
        return "no engine here" if barred and layout is not Layout.ELECTRIC else None
    if layout is Layout.ENGINE:
        return None
    level = line.mean(schedule.charge_level, running)
    when = "throughout"
    if len(running) < len(steps):
        runs = 1 + np.count_nonzero(np.diff(running) > 1)
        start = f"{line.prepared.moment(line.bounds_s[running[0]]):%H:%M}"
        when = f"for {span(line.duration_s[running].sum())} "
        when += f"from {start}" if runs == 1 else f"in {runs} runs, the first at {start}"
    if layout is Layout.SERIES:
        return f"generator {when}, " + ("at its efficient load" if level > 0.85 else f"at {level:.0%} load")
    task = ", charging as it drives" if level > 0.05 else ", helped by the motor" if level < -0.05 else ""
    return f"engine {when}{task}"


def _speed(line: Timeline, steps: IntArray) -> str | None:
    prepared, replayed = line.prepared, line.candidate.replay
    rules = prepared.route.waypoints[line.leg[steps[0]]].leg
    speeds_mps = replayed.schedule.speed_mps
    speed_mps = line.mean(speeds_mps, steps)
    if rules.fixed_speed_mps:
        return "fixed speed"
    if rules.max_speed_mps and speed_mps * 1.02 > rules.max_speed_mps:
        return "at the speed limit"
    if prepared.request.hold_speed_mps:
        return "at the speed that you chose"
    if line.mean(replayed.flows.load, steps) > 0.97 or speed_mps * 1.01 > prepared.boat.top_speed_mps:
        return "as fast as the boat can go"

    day = line.table("daylight")[steps] > 0.5
    if prepared.boat.spec.solar and day.any() and not day.all():
        by_day, by_night = line.mean(speeds_mps, steps[day]), line.mean(speeds_mps, steps[~day])
        if by_day > by_night * _SAME**2:
            return "slow after sunset, to last the night" if day[0] else "slow until sunrise"
    sunny = line.mean(line.power_w["solar_w"], steps) > line.mean(line.discharge_w, steps)
    fills = line.soc[steps[0] + 1 :].max() > 0.97
    if sunny and fills and speed_mps > prepared.pace.cruise_mps and "sail" not in line.source(steps):
        return "using sun that the battery would have no room for"
    return _pace(line, steps, speed_mps)


def _pace(line: Timeline, steps: IntArray, speed_mps: float) -> str | None:
    prepared = line.prepared
    request, problem = prepared.request, prepared.problem
    stream_mps = line.mean(line.table("current_along_mps"), steps)
    weather = ""
    if abs(stream_mps) > _NOTABLE_STREAM_MPS:
        weather = ", with a fair stream" if stream_mps > 0.0 else ", against the stream"
    elif prepared.boat.feels_wind and line.mean(line.table("wind_along_mps"), steps) < -_NOTABLE_WIND_MPS:
        weather = ", into a head wind"

    spare_soc = line.soc[steps[0] + 1 :].min() - problem.limits.arrival_wh / prepared.boat.battery.capacity_wh
    short_of_charge = not line.candidate.replay.schedule.engine_on.any() and (
        line.candidate.margin > 0 or spare_soc < 0.01
    )
    if request.arrive_by and problem.limits.arrive_by_s - line.bounds_s[-1] < 120.0:
        return f"paced to arrive by {request.arrive_by.astimezone(request.zone):%H:%M}{weather}"
    if short_of_charge and request.goal is not Goal.ECONOMY:
        return f"the fastest that keeps the reserve{weather}"
    if "sail" in line.source(steps):
        return None
    if short_of_charge and speed_mps * _SAME < prepared.pace.cruise_mps:
        return f"held back to keep the reserve{weather}"
    if request.goal is Goal.FASTEST:
        return f"the fastest that the sources sustain{weather}"
    return (
        "the speed that burns least" if request.goal is Goal.LEAST_FUEL else "the economical speed"
    ) + weather
