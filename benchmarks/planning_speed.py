"""How fast a 48 h voyage plans, beside EMHASS in the same run, and how the time grows with the voyage.

    python -m benchmarks.planning_speed [PYTHON BASELINE]

PYTHON is that of an environment with emhass 0.18.7, and BASELINE a script that times it on a 48 h dispatch
and prints `cold_s`, `resolve_s` and `peak_mib` as JSON. Without them, its ratios are left out.
Plans are for the default goal and confidence, in simulated weather. Each time is the median of five.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.reference.command import SUNHELM, measured
from planner.request import NO_EXTRAS, Request
from planner.route.read import route_from_points
from planner.voyage import plan_voyage
from sunhelm import load_boat, load_weather

DEPART = datetime(2027, 6, 15, 4, tzinfo=UTC)
#: Each boat's distance for 48 h or more, and the most that a warm re-plan may take of EMHASS's re-solve.
BOATS = {"basilisk": (152, 0.5), "launch": (190, 1.0)}
REPEATS = 5


def points(distance_nm, legs=8):
    """A zigzag to the south-east, in open sea."""
    along = np.linspace(0, distance_nm / 60, legs + 1)
    aside = 0.1 * along[1] * (np.arange(legs + 1) % 2)
    return [
        (33 - 0.3 * a + b, -60 + 1.1 * a, f"P{n}") for n, (a, b) in enumerate(zip(along, aside, strict=True))
    ]


def write_weather(path, days=40):
    """Simulated: broken cloud, a light breeze that veers, and a weak tide."""
    rng = np.random.default_rng(0)
    rows = ["time,cloud_pct,air_temp_c,wind_kn,wind_from_deg,current_kn,current_to_deg"]
    for hour in range(-4, 24 * days):
        cloud_pct = np.clip(25 + 15 * np.sin(hour / 9) + rng.normal(0, 5), 0, 100)
        tide_kn = 0.3 * np.sin(2 * np.pi * hour / 12.42)
        wind = f"{6 + 2 * np.sin(hour / 7):.1f},{250 + 40 * np.sin(hour / 17):.0f}"
        tide = f"{abs(tide_kn):.2f},{90 if tide_kn > 0 else 270}"
        rows.append(f"{(DEPART + timedelta(hours=hour)).isoformat()},{cloud_pct:.0f},24,{wind},{tide}")
    path.write_text("\n".join(rows))


def timed(work):
    """Return the median seconds, and the last result."""
    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def cold(boat, route, forecast, **asked):
    request = Request(DEPART, **asked)
    seconds, plan = timed(lambda: plan_voyage(boat, route, forecast, request, extras=NO_EXTRAS))
    assert plan.status == "ok", plan.reason
    return seconds, plan


def warm_s(boat, route, forecast, plan):
    """Re-plan as the daemon does: each time a little further on, with a little less charge and sun."""
    seconds, first = [], plan
    for change, step in enumerate(first.steps[:REPEATS], start=1):
        here = replace(route.waypoints[0], lat_deg=step.lat, lon_deg=step.lon)
        rest = replace(route, waypoints=(here, *route.waypoints[1:]))
        request = Request(step.end, soc=step.soc_pct / 100 - 0.02 * change)
        request = replace(request, correction=replace(request.correction, solar_factor=1 - 0.05 * change))
        began = time.perf_counter()
        plan = plan_voyage(boat, rest, forecast, request, extras=NO_EXTRAS, previous=plan)
        seconds.append(time.perf_counter() - began)
        assert plan.status == "ok", plan.reason
    return statistics.median(seconds)


def command(name, distance_nm, weather):
    """Return the seconds and peak MiB of the whole `plan` command, with its risk and alternatives."""
    positions = [f"{lat:.4f},{lon:.4f}" for lat, lon, _ in points(distance_nm)]
    flags = ("--boat", name, "--weather", weather, "--depart", DEPART.isoformat())
    return timed(lambda: measured(SUNHELM, "plan", *positions, *flags)[2])


def baseline(python, script):
    runs = [json.loads(subprocess.check_output([python, script]).splitlines()[-1]) for _ in range(3)]
    return {name: statistics.median(run[name] for run in runs) for name in runs[0]}


def main(arguments):
    missed = []

    def show(what, value, most, unit):
        missed.append(value > most)
        print(f"  {what}: {value:.2f} {unit} (target {most}){'  MISSED' if value > most else ''}")

    emhass = baseline(*arguments) if arguments else None
    print(f"EMHASS: {emhass or 'not given, so its ratios are left out'}")
    with tempfile.TemporaryDirectory() as folder:
        weather = Path(folder) / "simulated.csv"
        write_weather(weather)
        commands = {name: command(name, distance_nm, weather) for name, (distance_nm, _) in BOATS.items()}
        forecast = load_weather(weather)
    for name, (distance_nm, most_warm) in BOATS.items():
        boat, route = load_boat(name), route_from_points(points(distance_nm))
        seconds, plan = cold(boat, route, forecast)
        again_s, (whole_s, peak_mib) = warm_s(boat, route, forecast, plan), commands[name]
        print(f"{name}, {plan.duration_h:.0f} h: warm re-plan {again_s:.3f} s, whole command {whole_s:.2f} s")
        show("plan after imports", seconds, 1.0, "s")
        show("whole command's memory", peak_mib, 200, "MiB")
        if emhass:
            show("warm re-plan", again_s / emhass["resolve_s"], most_warm, "of EMHASS's re-solve")
            show("whole command", whole_s / emhass["cold_s"], 0.75, "of EMHASS's cold start")
        # On trust: three weeks ahead the forecast says too little for a solar boat to be approved.
        short_s, _ = cold(boat, route, forecast, confidence=None)
        longer_s, _ = cold(boat, route_from_points(points(10 * distance_nm)), forecast, confidence=None)
        denser_s, _ = cold(boat, route_from_points(points(distance_nm, legs=80)), forecast)
        show("ten times the voyage", longer_s / short_s, 12, "times as long")
        show("ten times the waypoints", denser_s / seconds, 12, "times as long")
    return int(any(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
