"""The plan's legs: its steps, summed up for a person."""

from dataclasses import asdict

import numpy as np

from models.arrays import IntArray
from models.split import leg_split
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from planner.plan import Leg, Split
from planner.report.reasons import Reasons
from planner.report.timeline import Timeline


def legs(line: Timeline) -> tuple[Leg, ...]:
    """Return one entry for each leg of the route."""
    prepared, replayed = line.prepared, line.replay
    route = prepared.route
    rpm = prepared.boat.shaft_rpm(replayed.conditions, replayed.controls)
    speed_kn = line.speed_mps / MPS_PER_KN
    fuel_l, reasons = np.append(0.0, replayed.runs.fuel_l), Reasons(line)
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
                co2_kg=round((fuel_l[end] - fuel_l[steps[0]]) * prepared.boat.spec.fuel.co2_kg_per_l, 3),
                split=_split(line, moving),
                why=reasons.why(moving, stopped),
            )
        )
    return tuple(found)


def _split(line: Timeline, steps: IntArray) -> Split:
    names = ("motor_w", "engine_w", "generator_w", "solar_w", "regeneration_w", "sail_w", "hotel_w")
    means = {name: line.mean(line.power_w[name], steps) for name in names}
    split = leg_split(
        line.prepared.boat, **means, fuel_l_per_h=line.mean(line.replay.flows.fuel_l_per_h, steps)
    )
    parts_kw = {name: getattr(split, f"{name}_kw") for name in ("engine", "panel", "battery", "sail")}
    total_kw = sum(parts_kw.values()) or 1.0
    shares = {f"{name}_pct": round(100.0 * part_kw / total_kw, 1) for name, part_kw in parts_kw.items()}
    return Split(**asdict(split), **shares)
