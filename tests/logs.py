"""Simulated logs of a boat whose true figures are known, by physics written apart from Sunhelm's own."""

import tomllib
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from models.boat import Boat
from models.quantities import Controls
from models.spec import BoatSpec
from models.step import power_flows
from telemetry.analysis.surroundings import afloat, wind_over_water_mps
from telemetry.log.series import Series

KN = 1852 / 3600
JUNE = datetime(2027, 6, 1, 8, tzinfo=UTC).timestamp()
DAY = 86_400.0

BOAT = """\
# My own boat. Keep this comment.
id = "skiff"
name = "Skiff"
hotel_load_w = 20   # a guess
estimated = ["hotel_load_w", "battery.chemistry"]

[hull]
model = "power_curve"
speed_kn = [3.2, 5.4, 6.6, 7.6, 8.1]
power_w = [200, 600, 1000, 1400, 1800]   # from the brochure
length_m = 6.0
beam_m = 2.0
waterline_beam_m = 0.7
windage_area_m2 = 1.2

[battery]
chemistry = "ideal"
capacity_wh = 6000
"""
_LOG_POWER = PchipInterpolator(
    np.log([1.0, 3.2, 5.4, 6.6, 7.6, 8.1]), np.log([100, 200, 600, 1000, 1400, 1800])
)


def file_w(speed_kn):
    """The boat file's curve, interpolated on logarithmic axes."""
    return np.exp(_LOG_POWER(np.log(np.maximum(speed_kn, 1.0)))) * (np.asarray(speed_kn) > 0.2)


def sail(
    runs,
    *,
    start_s=JUNE,
    step_s=5.0,
    true_w=file_w,
    current=(0.0, 0.0),
    wind=(0.0, 0.0),
    drag_m2=0.96,
    hotel_w=20.0,
    capacity_wh=6000.0,
    soc_pct=95.0,
    start=(40.0, 3.0),
):
    """Return the true log of runs of (minutes, knots, heading). Current is (kn, to), wind (kn, from)."""
    counts = [round(60 * minutes / step_s) for minutes, _, _ in runs]
    _, asked_kn, asked_deg = np.repeat(np.array(runs, dtype=float), counts, axis=0).T
    time_s = start_s + step_s * np.arange(len(asked_kn))
    lag = {"halflife": 8.0 / step_s, "adjust": False}
    speed = pd.Series(asked_kn * KN).ewm(**lag).mean().to_numpy()
    heading = pd.Series(np.unwrap(np.radians(asked_deg))).ewm(**lag).mean().to_numpy()
    # North is real and east imaginary.
    ground = speed * np.exp(1j * heading) + current[0] * KN * np.exp(1j * np.radians(current[1])) * (
        speed > 0.1
    )
    apparent = (wind[0] * KN * np.exp(1j * np.radians(wind[1])) + ground) * np.exp(-1j * heading)
    air_n = 0.5 * 1.225 * drag_m2 * (np.abs(apparent) * apparent.real - speed**2)
    push_n = air_n + 400 * np.gradient(speed, step_s) + 600 * np.abs(np.gradient(heading, step_s))
    motor_w = np.maximum(true_w(speed / KN) + push_n * speed / 0.5, 0.0)
    hotel = hotel_w(time_s) if callable(hotel_w) else np.full(len(time_s), hotel_w)
    place = np.cumsum(ground) * step_s
    return pd.DataFrame(
        {
            "time_s": time_s,
            "lat": start[0] + place.real / 111_035,
            "lon": start[1] + place.imag / 85_394,
            "speed_kn": speed / KN,
            "sog_kn": np.abs(ground) / KN,
            "heading_deg": np.degrees(heading) % 360,
            "apparent_wind_kn": np.abs(apparent) / KN,
            "apparent_wind_deg": np.degrees(np.angle(apparent)) % 360,
            "motor_w": motor_w,
            "battery_w": -motor_w - hotel,
            "soc_pct": soc_pct - np.cumsum(motor_w + hotel) * step_s / 36 / capacity_wh,
        }
    )


def measured(log, seed=0):
    """Return a log as instruments would give it: noisy, with one reading in fifty wild."""
    random, log, count = np.random.default_rng(seed), log.copy(), len(log)
    noise = {"speed_kn": 0.12, "sog_kn": 0.1, "heading_deg": 2.0, "apparent_wind_kn": 0.8, "soc_pct": 0.2}
    for name, size in (noise | {"apparent_wind_deg": 5.0, "lat": 2e-5, "lon": 2e-5}).items():
        log[name] += random.normal(0, size, count)
    for name in ("motor_w", "battery_w", "solar_w", "speed_kn"):
        if name in log:
            log[name] *= np.where(random.random(count) < 0.02, random.uniform(0, 4, count), 1.0)
            log[name] *= 1 + random.normal(0, 0.04 * name.endswith("_w"), count)
    log.loc[random.random(count) < 0.002, "lat"] += 0.05
    log[["heading_deg", "apparent_wind_deg"]] %= 360
    return log.assign(sog_kn=log.sog_kn.abs(), apparent_wind_kn=log.apparent_wind_kn.abs())


def wander(seed, **truth):
    """Return the true log of two and a half hours at random speeds and headings, in wind and current."""
    random = np.random.default_rng(seed)
    runs = [(15, random.uniform(3.0, 6.8), random.uniform(0, 360)) for _ in range(10)]
    weather = {
        name: (random.uniform(*kn), random.uniform(0, 360))
        for name, kn in (("current", (0.5, 1.5)), ("wind", (3, 14)))
    }
    return sail(runs, **weather | truth)


def energy_wh(log, name="motor_w"):
    return float(np.trapezoid(log[name], log.time_s) / 3600)


def write_csv(log, path):
    time = pd.to_datetime(log.time_s, unit="s", utc=True).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    log.drop(columns="time_s").assign(time=time).round(6).to_csv(path, index=False)
    return path


def write_live(writer, log):
    """Hand a log to a `LogWriter`, as the daemon would."""
    for index, row in enumerate(log.to_dict("records")):
        writer.reading(row, time_s=row["time_s"], monotonic_s=row["time_s"] - JUNE + DAY)
        if index % 2000 == 1999:
            writer.flush()


def series_of(log):
    return Series.ordered(log.time_s.to_numpy(), {n: log[n].to_numpy(float) for n in log if n != "time_s"})


def boat_of(text=BOAT):
    return Boat.from_spec(BoatSpec.model_validate(tomllib.loads(text)))


def predicted_wh(boat, log):
    """Return the drive energy that a boat file expects for a true log's speeds and winds."""
    series = series_of(log)
    conditions = afloat(*wind_over_water_mps(series, series["speed_kn"]), series["wave_height_m"])
    return series.hours(power_flows(boat, conditions, Controls(series["speed_kn"] * KN)).motor_w)
