import numpy as np
import pandas as pd
import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st

from telemetry.analysis.catalogue import list_trips
from telemetry.analysis.cleaned import CleanedTrip
from telemetry.analysis.totals import totals
from telemetry.log.writer import LogWriter
from tests import logs


def sums(log):
    return totals(CleanedTrip.of(logs.series_of(log)))


def jittered(log, metres, seed=1):
    north, east = np.random.default_rng(seed).normal(0, metres, (2, len(log)))
    return log.assign(lat=log.lat + north / 111_035, lon=log.lon + east / 85_394)


@pytest.mark.parametrize("step_s", [1, 10, 60])
@pytest.mark.parametrize("columns", [["lat", "lon"], ["lat", "lon", "sog_kn"]])
def test_jitter_and_spikes_add_no_distance(step_s, columns):
    log = jittered(logs.sail([(120, 0, 0), (60, 5, 30), (120, 0, 0)], step_s=step_s), 4.0)
    log.loc[[0, 50, 51, len(log) // 2], "lat"] += 0.3
    log.loc[len(log) - 9, ["lat", "lon"]] = 0.0
    found = sums(log[["time_s", *columns]])
    assert found["distance_nm"] == pytest.approx(5.0, rel=0.01)
    assert found["under_way_h"] == pytest.approx(1.0, abs=0.04)


def test_swinging_at_anchor_is_no_distance():
    time_s = np.arange(0, 36_000, 5.0)
    swing = 1.2 * np.sin(time_s / 600)
    log = pd.DataFrame(
        {"time_s": time_s, "lat": 40 + 30 * np.cos(swing) / 111_035, "lon": 30 * np.sin(swing) / 85_394}
    )
    assert sums(jittered(log, 2.0))["distance_nm"] < 0.03


@given(st.floats(-75, 75), st.sampled_from([-179.99, 0.0, 179.99]), st.floats(0, 360), st.floats(1, 30))
def test_distance_agrees_with_the_geodesic_anywhere(lat, lon, course_deg, speed_kn):
    line = Geodesic.WGS84.Line(lat, lon + 1e-4, course_deg)
    points = pd.DataFrame([line.Position(speed_kn * logs.KN * s) for s in range(0, 3601, 30)])
    log = pd.DataFrame({"time_s": np.arange(0, 3601, 30.0), "lat": points.lat2, "lon": points.lon2})
    assert sums(log)["distance_nm"] == pytest.approx(speed_kn, rel=0.002)


def test_a_gap_has_distance_but_no_energy_and_does_not_flatter_consumption():
    log = logs.sail([(90, 5, 0)]).assign(motor_w=600.0)
    found = sums(pd.concat([log[:361], log[719:]]))
    assert (found["motor_wh"], found["gap_h"]) == pytest.approx((600, 0.5), abs=0.01)
    assert (found["distance_nm"], found["wh_per_nm"]) == pytest.approx((7.5, 120), rel=0.003)


def test_charging_at_rest_has_no_consumption_per_mile():
    found = sums(logs.sail([(30, 0, 0)]).assign(solar_w=100.0))
    assert (found["distance_nm"], found["wh_per_nm"], found["mean_sog_kn"], found["shore_wh"]) == (
        0,
        None,
        None,
        None,
    )


def test_a_refill_is_not_negative_fuel():
    level_l = np.r_[np.linspace(20, 15, 1000), np.linspace(60, 57, 1000)]
    assert sums(pd.DataFrame({"time_s": np.arange(2000.0), "fuel_l": level_l}))["fuel_l"] == pytest.approx(
        8, abs=0.15
    )


@pytest.mark.parametrize(("first_clock_s", "trusted"), [(0.0, False), (logs.JUNE + 3600, True)])
def test_a_clock_that_jumps_harms_no_sum(tmp_path, first_clock_s, trusted):
    with LogWriter(tmp_path / "log.db") as writer:
        writer.start_trip(first_clock_s, boat=None)
        for second in range(0, 3601, 10):
            early = second < 1000
            time_s = second + (first_clock_s if early else logs.JUNE)
            writer.reading(
                {"motor_w": 600}, time_s=time_s, monotonic_s=second, time_trusted=trusted or not early
            )
    (trip,) = list_trips(tmp_path / "log.db")
    assert (trip["motor_wh"], trip["start"], trip["dated"]) == (600, "2027-06-01T08:00:00+00:00", True)


def test_a_long_trip_read_in_means_has_the_same_totals(tmp_path):
    with LogWriter(tmp_path / "log.db") as writer:
        writer.start_trip(logs.JUNE, boat=None)
        logs.write_live(writer, logs.wander(1))
    (whole,), (coarse,) = (list_trips(tmp_path / "log.db", max_rows=rows) for rows in (10_000, 300))
    for name in ("distance_nm", "motor_wh"):
        assert coarse[name] == pytest.approx(whole[name], rel=0.01)
