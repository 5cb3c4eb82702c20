"""The plan's legs and orders: its steps, summed up for a person."""

from dataclasses import asdict

import numpy as np

from models.arrays import IntArray
from models.boat import Layout
from models.quantities import Rig
from models.split import leg_split
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from planner.plan import Leg, Order, Split
from planner.report.reasons import why
from planner.report.timeline import Timeline

# A change of speed smaller than both of these is not worth an order.
_NEW_SPEED_MPS = 0.25 * MPS_PER_KN
_NEW_SPEED_SHARE = 0.06


def legs(line: Timeline) -> tuple[Leg, ...]:
    """Return one entry for each leg of the route."""
    prepared, replayed = line.prepared, line.candidate.replay
    route = prepared.route
    controls = replayed.schedule.controls(can_regenerate=prepared.boat.can_regenerate)
    rpm = prepared.boat.shaft_rpm(replayed.conditions, controls)
    speed_kn = replayed.schedule.speed_mps / MPS_PER_KN
    fuel_l = np.append(0.0, replayed.passage.fuel_l)
    firsts = np.searchsorted(line.leg, np.arange(len(route.waypoints)))
    drive_w = line.power_w["motor_w"] + line.power_w["engine_w"]
    found = []
    for index, length_m in enumerate(route.leg_lengths_m):
        steps = np.arange(firsts[index], firsts[index + 1])
        moving, stopped = steps[line.under_way[steps]], steps[~line.under_way[steps]]
        end = firsts[index + 1]
        found.append(
            Leg(
                from_=route.waypoints[index].name,
                to=route.waypoints[index + 1].name,
                distance_nm=round(length_m / M_PER_NM, 3),
                speed_kn=round(line.mean(speed_kn, moving), 2),
                speed_min_kn=round(speed_kn[moving].min(), 2),
                speed_max_kn=round(speed_kn[moving].max(), 2),
                sog_kn=round(length_m / line.duration_s[moving].sum() / MPS_PER_KN, 2),
                source=line.source(moving),
                depart=prepared.moment(line.bounds_s[moving[0]]),
                arrive=prepared.moment(line.bounds_s[end]),
                stop_h=round(line.duration_s[stopped].sum() / S_PER_H, 3),
                soc_pct=round(100.0 * line.soc[end], 2),
                drive_w=round(line.mean(drive_w, moving)),
                rpm=None if rpm is None else round(line.mean(rpm, moving)),
                fuel_l=round(fuel_l[end] - fuel_l[steps[0]], 3),
                split=_split(line, moving),
                why=why(line, moving, stopped),
            )
        )
    return tuple(found)


def _split(line: Timeline, steps: IntArray) -> Split:
    names = ("motor_w", "engine_w", "generator_w", "solar_w", "regeneration_w", "sail_w", "hotel_w")
    means = {name: line.mean(line.power_w[name], steps) for name in names}
    split = leg_split(
        line.prepared.boat, **means, fuel_l_per_h=line.mean(line.candidate.replay.flows.fuel_l_per_h, steps)
    )
    return Split(**asdict(split))


def orders(line: Timeline) -> tuple[Order, ...]:
    """Return the few changes of speed, engine and sails that make up the plan."""
    schedule = line.candidate.replay.schedule
    speed_mps, engine_on, rig = (
        schedule.speed_mps.tolist(),
        schedule.engine_on.tolist(),
        schedule.rig.tolist(),
    )
    level = schedule.charge_level.tolist()
    firsts = [0]
    for step in range(1, len(speed_mps)):
        last = firsts[-1]
        if (
            abs(speed_mps[step] - speed_mps[last]) > max(_NEW_SPEED_MPS, _NEW_SPEED_SHARE * speed_mps[last])
            or (engine_on[step], rig[step]) != (engine_on[last], rig[last])
            or abs(level[step] - level[last]) > 0.26
        ):
            firsts.append(step)
    found = []
    for first, end in zip(firsts, [*firsts[1:], len(speed_mps)], strict=True):
        steps = np.arange(first, end)
        speed_kn = round(line.mean(schedule.speed_mps, steps) / MPS_PER_KN, 1)
        found.append(
            Order(
                time=line.prepared.moment(line.bounds_s[first]),
                speed_kn=speed_kn,
                source=line.source(steps),
                text=_order_text(line, steps),
            )
        )
    return tuple(found)


def _order_text(line: Timeline, steps: IntArray) -> str:
    schedule, layout = line.candidate.replay.schedule, line.prepared.boat.layout
    first = steps[0]
    machine = "generator" if layout is Layout.SERIES else "engine"
    was_on = schedule.engine_on[first - 1] if first else line.prepared.request.engine_running_s is not None
    was_rig = schedule.rig[first - 1] if first else Rig.FURLED
    level = line.mean(schedule.charge_level, steps)
    actions = []
    if schedule.engine_on[first] != was_on:
        actions.append(f"{'stop' if was_on else 'start'} the {machine}")
    if schedule.engine_on[first] and abs(level) > 0.05:
        task = "load" if layout is Layout.SERIES else "charge" if level > 0.0 else "motor assist"
        if not first or not was_on or abs(level - schedule.charge_level[first - 1]) > 0.05:
            actions.append(f"{abs(level) * 100:.0f} % {task}")
    if schedule.rig[first] != was_rig:
        rig_words = {
            Rig.FURLED: "furl the sails",
            Rig.SET: "sail the course",
            Rig.TACKING: "tack to windward",
        }
        actions.append(rig_words[Rig(schedule.rig[first])])
    if line.under_way[first]:
        actions.append(f"hold {line.prepared.show_speed(line.mean(schedule.speed_mps, steps))}")
    else:
        actions.append(f"stay at {line.prepared.route.waypoints[line.leg[first]].name}")
    text = ", ".join(actions)
    return f"{text[0].upper()}{text[1:]}"
