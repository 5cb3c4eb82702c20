"""How fast a two-day voyage plans for each kind of boat, beside EMHASS in the same run; and how that grows.

    python -m benchmarks.planning_speed [PYTHON BASELINE]

PYTHON is that of an environment with emhass 0.18.7, and BASELINE a script that times it on a 48 h dispatch
and prints `cold_s`, `resolve_s` and `peak_mib` as JSON. Without them, its ratios are left out.
Plans are for the default goal and confidence, in simulated weather.
Each time is the median of three; for a re-plan, of five.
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
#: For each kind, the boat and a distance that takes it two days.
BOATS = {
    "solar": ("basilisk", 160),
    "sail": ("yacht", 150),
    "generator": ("launch", 245),
    "shaft hybrid": ("hcfv", 300),
    "engine only": ("diesel.toml", 330),
    "planing": ("planer.toml", 200),
}
INVENTED = {
    "diesel.toml": """
        id = "diesel"
        cruise_speed_kn = 7
        hull = {model = "displacement", length_m = 12, beam_m = 3.8, draught_m = 0.9, displacement_kg = 14000}
        propeller = {model = "wageningen_b", diameter_m = 0.65, pitch_m = 0.5}
        engine = {power_w = 60000}
        fuel = {tank_l = 600}
    """,
    "planer.toml": """
        id = "planer"
        hotel_load_w = 100
        battery = {chemistry = "nmc", capacity_wh = 200000}
        [hull]
        model = "power_curve"
        speed_kn = [3, 5, 6, 8, 10, 13, 17, 22, 28]
        power_w = [800, 3300, 6500, 22000, 40000, 52000, 57000, 70000, 110000]
        length_m = 7
        beam_m = 2.4
    """,
}
REPEATS, REPLANS = 3, 5


def points(distance_nm, legs=8):
    """A zigzag to the south-east, in open sea."""
    along = np.linspace(0, distance_nm / 60, legs + 1)
    aside = 0.1 * along[1] * (np.arange(legs + 1) % 2)
    return [
        (33 - 0.3 * a + b, -60 + 1.1 * a, f"P{n}") for n, (a, b) in enumerate(zip(along, aside, strict=True))
    ]


def write_weather(path, wind_kn, days=40):
    """Simulated: broken cloud, a breeze that veers, and a weak tide."""
    rng = np.random.default_rng(0)
    rows = ["time,cloud_pct,air_temp_c,wind_kn,wind_from_deg,current_kn,current_to_deg"]
    for hour in range(-4, 24 * days):
        cloud_pct = np.clip(25 + 15 * np.sin(hour / 9) + rng.normal(0, 5), 0, 100)
        tide_kn = 0.3 * np.sin(2 * np.pi * hour / 12.42)
        wind = f"{wind_kn * (1 + np.sin(hour / 7) / 3):.1f},{250 + 40 * np.sin(hour / 17):.0f}"
        tide = f"{abs(tide_kn):.2f},{90 if tide_kn > 0 else 270}"
        rows.append(f"{(DEPART + timedelta(hours=hour)).isoformat()},{cloud_pct:.0f},24,{wind},{tide}")
    path.write_text("\n".join(rows))
    return path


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
    for change, step in enumerate(first.steps[:REPLANS], start=1):
        here = replace(route.waypoints[0], lat_deg=step.lat, lon_deg=step.lon)
        rest = replace(route, waypoints=(here, *route.waypoints[1:]))
        request = Request(step.end, soc=step.soc_pct / 100 - 0.02 * change)
        request = replace(request, correction=replace(request.correction, solar_factor=1 - 0.05 * change))
        began = time.perf_counter()
        plan = plan_voyage(boat, rest, forecast, request, extras=NO_EXTRAS, previous=plan)
        seconds.append(time.perf_counter() - began)
        assert plan.status == "ok", plan.reason
    return statistics.median(seconds)


def command(boat, route, weather, *flags, status=0):
    """Return the seconds, the processor's seconds and the peak MiB of the whole `plan` command."""
    route = [route] if isinstance(route, Path) else [f"{lat:.4f},{lon:.4f}" for lat, lon, _ in points(route)]
    flags = ("--boat", boat, "--weather", weather, "--depart", DEPART.isoformat(), *flags)
    runs = []
    seconds, _ = timed(lambda: runs.append(measured(SUNHELM, "plan", *route, *flags, status=status)))
    return seconds, statistics.median(run[1] for run in runs), max(run[2] for run in runs)


def write_limited_route(path, legs=1000):
    """Sixty miles, with another speed limit on every leg."""
    rows = [f"{lat:.5f},{lon:.5f},{4 + n % 2}" for n, (lat, lon, _) in enumerate(points(60, legs))]
    path.write_text("\n".join(["lat,lon,max_speed_kn", *rows]))
    return path


def baseline(python, script):
    runs = [json.loads(subprocess.check_output([python, script]).splitlines()[-1]) for _ in range(3)]
    return {name: statistics.median(run[name] for run in runs) for name in runs[0]}


class Report:
    def __init__(self):
        self.misses = 0

    def show(self, what, value, most, unit):
        self.misses += value > most
        print(f"  {what}: {value:.2f} {unit} (target {most}){'  MISSED' if value > most else ''}", flush=True)


def each_kind(report, folder, weather, emhass):
    """Return the processor's seconds for each kind's whole command."""
    forecast, cpu_s = load_weather(weather), {}
    for kind, (name, distance_nm) in BOATS.items():
        file = folder / name if name in INVENTED else name
        boat, route = load_boat(file), route_from_points(points(distance_nm))
        seconds, plan = cold(boat, route, forecast)
        again_s, (whole_s, cpu_s[kind], peak_mib) = (
            warm_s(boat, route, forecast, plan),
            command(file, distance_nm, weather),
        )
        print(
            f"{kind}, {plan.duration_h:.0f} h: plan {seconds:.2f} s, "
            f"re-plan {again_s:.3f} s, command {whole_s:.2f} s"
        )
        report.show("whole command's memory", peak_mib, 200, "MiB")
        if emhass:
            report.show("re-plan", again_s / emhass["resolve_s"], 0.5, "of EMHASS's re-solve")
            report.show("whole command", whole_s / emhass["cold_s"], 0.75, "of EMHASS's cold start")
    return cpu_s


def hard_cases(report, folder, weather, cpu_s):
    print("Whole commands, in processor time:")
    day_s = command("basilisk", 40, weather)[1]
    passage_s = command("yacht", 600, write_weather(folder / "breeze.csv", 14))[1]
    report.show("600 NM under sail", passage_s / day_s, 2, "times a solar day trip")
    refusals = {
        "solar": ("--soc", 25, "--arrive-by", (DEPART + timedelta(hours=44)).isoformat()),
        "sail": ("--soc", 21),
        "shaft hybrid": ("--fuel-l", 42, "--arrive-by", (DEPART + timedelta(hours=48)).isoformat()),
    }
    for kind, flags in refusals.items():
        refusal_s = command(*BOATS[kind], weather, *flags, status=3)[1]
        report.show(f"a refusal, {kind}", refusal_s / cpu_s[kind], 2, "times its plan")
    limited = write_limited_route(folder / "limits.csv")
    for boat in ("basilisk", "hcfv"):
        seconds, _, peak_mib = command(boat, limited, weather)
        report.show(f"1,000 legs with limits of their own, {boat}, in {seconds:.1f} s", peak_mib, 250, "MiB")


def growth(report, weather):
    forecast = load_weather(weather)
    for kind in ("solar", "generator"):
        boat, distance_nm = load_boat(BOATS[kind][0]), BOATS[kind][1]
        route = route_from_points(points(distance_nm))
        print(f"Growth, {kind}:")
        # On trust: three weeks ahead the forecast says too little for a solar boat to be approved.
        short_s, _ = cold(boat, route, forecast, confidence=None)
        longer_s, _ = cold(boat, route_from_points(points(10 * distance_nm)), forecast, confidence=None)
        denser_s, _ = cold(boat, route_from_points(points(distance_nm, legs=80)), forecast)
        report.show("ten times the voyage", longer_s / short_s, 12, "times as long")
        report.show("ten times the waypoints", denser_s / cold(boat, route, forecast)[0], 12, "times as long")


def main(arguments):
    report, emhass = Report(), baseline(*arguments) if arguments else None
    print(f"EMHASS: {emhass or 'not given, so its ratios are left out'}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in INVENTED.items():
            (folder / file).write_text(text)
        weather = write_weather(folder / "simulated.csv", 6)
        hard_cases(report, folder, weather, each_kind(report, folder, weather, emhass))
        growth(report, weather)
    return int(report.misses > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
