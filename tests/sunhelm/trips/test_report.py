import numpy as np
import pandas as pd
import pytest

from sunhelm.trips.recording import record_plan, record_voyage
from sunhelm.trips.report import season_report, trip_report
from telemetry.analysis import catalogue
from telemetry.log.writer import LogWriter
from tests import logs, voyages
from tests.voyages import KN, cubic_w

START_S = voyages.at(9).timestamp()
WINDY_HULL = voyages.boat(top_kn=6).spec.hull.model_dump(exclude_none=True) | {"windage_area_m2": 2.0}


def northward(*runs, current_kn=0.0, factor=1.0, solar_w=200.0, **columns):
    """Return the log of runs of (miles, knots through the water) by a 5 kWh boat."""
    steps = [(60 * miles / (kn + current_kn), kn + current_kn, 0) for miles, kn in runs]
    sog_kn = np.repeat([kn for _, kn, _ in steps], [round(2 * minutes) for minutes, _, _ in steps])
    sog_kn = np.r_[sog_kn, sog_kn[-1]]
    motor_w = factor * cubic_w(sog_kn - current_kn)
    log = {
        "time_s": START_S + 30.0 * np.arange(len(sog_kn)),
        "lat": 40 + np.r_[0, np.cumsum(sog_kn[:-1])] * KN * 30 / 111_050,
        "lon": 0.0,
        "speed_kn": sog_kn - current_kn,
        "sog_kn": sog_kn,
        "motor_w": motor_w,
        "solar_w": solar_w,
        "hotel_w": 0.0,
        "battery_w": solar_w - motor_w,
        "soc_pct": 90 + np.r_[0, np.cumsum((solar_w - motor_w)[:-1])] / 120 / 50,
    }
    return pd.DataFrame(log | columns)


@pytest.fixture
def report_of(tmp_path):
    """Log a trip against a plan of two 4 NM legs at 4 kn in 200 W of sun: 612 Wh of drive a leg."""

    def report(log, boat=None, route=None, **weather):
        boat, route = boat or voyages.boat(top_kn=6), route or voyages.north(4, 4)
        forecast = voyages.weather(solar_w=200.0, **weather)
        plan = voyages.plan(boat, route, forecast, depart=voyages.at(9), soc=0.9, hold_speed_mps=4 * KN)
        with LogWriter(tmp_path / "log.db") as writer:
            writer.start_trip(START_S, boat="test", name="North \x1b[31m<b>")
            record_voyage(writer, boat, route)
            record_plan(writer, plan, forecast, time_s=START_S)
            logs.write_live(writer, log)
            writer.end_trip(log.time_s.iloc[-1])
        return trip_report("last", tmp_path / "log.db")

    return report


@pytest.mark.parametrize(
    ("log", "expected_wh"),
    [
        (northward((8, 4)), {}),
        (northward((8, 4), solar_w=50.0), {"sun": 300}),
        (northward((8, 4), factor=1.25), {"boat": 306}),
        # 1,100 W for 1.6 h in place of 612 W for 2 h, and 0.4 h less sun.
        (northward((8, 5)), {"speed": 536, "sun": 80}),
        # 612 W for 4 h in place of 2 h.
        (northward((8, 4), current_kn=-2), {"current": 1224, "sun": -400}),
        (northward((8, 4), hotel_w=30.0), {"hotel": 60}),
    ],
    ids=["as planned", "sun", "boat", "speed", "current", "hotel"],
)
def test_each_difference_is_put_down_to_its_cause(report_of, log, expected_wh):
    plan = report_of(log)["plan"]
    assert [leg["to"] for leg in plan["legs"]] == ["P1", "P2"]
    assert plan["causes_wh"].pop("wind") is None
    assert plan["causes_wh"] == pytest.approx(dict.fromkeys(plan["causes_wh"], 0) | expected_wh, abs=10)
    assert plan["difference_wh"] == pytest.approx(sum(expected_wh.values()), abs=10)


def test_a_head_wind_is_not_blamed_on_the_boat(report_of):
    # 0.98 N/(m/s)² x ((14 kn)² - (4 kn)²) = 47 N; at 4 kn and a drive efficiency near a half, 200 W.
    log = northward((8, 4), apparent_wind_kn=14.0, apparent_wind_deg=0.0, motor_w=812.0)
    causes = report_of(log, voyages.boat(hull=WINDY_HULL))["plan"]["causes_wh"]
    assert causes["wind"] == pytest.approx(400, rel=0.25)
    assert causes["wind"] + causes["boat"] == pytest.approx(400, abs=10)


def test_an_out_and_back_trip_and_one_cut_short(report_of):
    out = northward((8, 4))
    back = out.assign(lat=np.minimum(out.lat, out.lat.iloc[::-1].to_numpy()))
    legs = report_of(back, route=voyages.north(4, -4))["plan"]["legs"]
    assert [leg["actual"]["duration_h"] for leg in legs] == pytest.approx([1, 1], abs=0.02)
    short = report_of(northward((5, 4)))
    assert len(short["plan"]["legs"]) == 1
    assert "plan_not_completed" in {warning["code"] for warning in short["warnings"]}


def test_a_lost_or_wandering_fix_does_not_end_a_leg_early(report_of):
    log = northward((8, 4))
    log.loc[104, "lat"] -= 0.003
    log.loc[108:114, ["lat", "lon"]] = np.nan
    assert report_of(log)["plan"]["legs"][0]["actual"]["duration_h"] == pytest.approx(1, abs=0.01)


def test_a_season_samples_a_backlog_and_a_listing_makes_it_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "_BACKLOG_ROWS", 100)
    log = logs.sail([(20, 4, 0), (20, 6, 0)], step_s=1)
    with LogWriter(db := tmp_path / "log.db") as writer:
        writer.start_trip(logs.JUNE, boat="test")
        logs.write_live(writer, log)
        writer.end_trip(log.time_s.iloc[-1])
    quick = season_report(db)
    assert catalogue.list_trips(db)[0]["motor_wh"] == pytest.approx(logs.energy_wh(log), abs=0.3)
    exact = season_report(db)
    assert ["sampled" in {w["code"] for w in each["warnings"]} for each in (quick, exact)] == [True, False]
    assert quick["totals"]["motor_wh"] == pytest.approx(exact["totals"]["motor_wh"], rel=0.005)


def test_hindsight_holds_one_speed_for_the_same_arrival(report_of):
    # 6 kn then 3 kn take 2 h and 1,640 Wh; with a convex curve the best is a steady 4 kn, 1,224 Wh.
    report = report_of(northward((4, 6), (4, 3)))
    assert report["hindsight"]["saved_wh"] == pytest.approx(1640 - 1224, rel=0.04)
    assert report_of(northward((8, 4), factor=1.25, current_kn=-1))["hindsight"][
        "saved_pct"
    ] == pytest.approx(0, abs=1.5)


def test_hindsight_does_not_turn_a_following_sea_into_a_head_sea(report_of):
    boat = voyages.boat(hull=WINDY_HULL | {"length_m": 6.0, "beam_m": 2.0})
    log = northward((8, 4), apparent_wind_kn=6.0, apparent_wind_deg=180.0)
    saved_pct = report_of(log, boat, wave_height_m=0.4)["hindsight"]["saved_pct"]
    assert saved_pct == pytest.approx(0, abs=1.5)


def test_balance_fuel_and_emissions_of_a_hybrid(report_of):
    log = northward((8, 4), solar_w=100.0)
    log["generator_w"] = np.where(log.index <= 120, 750.0, 0.0)
    log["battery_w"] += log.generator_w - 100
    report = report_of(log, voyages.boat(top_kn=6, generator=voyages.GENERATOR))
    energy = report["energy"]
    assert (energy["in_wh"], energy["out_wh"], energy["unexplained_wh"]) == pytest.approx(
        (950, 1224, 200), abs=4
    )
    assert (energy["shore_wh"], report["fuel_estimated"]) == (None, True)
    # Half load for an hour: half way between 0.15 and 0.60 l/h.
    assert (report["engine_h"], report["fuel_l"], report["co2_kg"]) == pytest.approx(
        (1, 0.375, 0.375 * 2.663), rel=0.01
    )
    assert report["emission_index"] == pytest.approx(0.375 / report["engine_only_fuel_l"], rel=0.01)
    assert (report["solar"]["forecast_wh"], report["solar"]["harvest_pct"]) == (400, 50)
    assert "energy_unexplained" in {warning["code"] for warning in report["warnings"]}


def test_the_command_prints_plain_text_and_writes_a_page(report_of, cli, tmp_path):
    report_of(northward((4, 6), (4, 3)))
    outcome = cli("log", "report", 1, "--db", tmp_path / "log.db", "--html", tmp_path / "trip.html")
    assert "8.00 NM" in outcome.out and "would have saved" in outcome.out and "\x1b" not in outcome.out
    page = (tmp_path / "trip.html").read_text()
    assert "<svg" in page and "&lt;b&gt;" in page
    assert "no trip '7'" in cli("log", "report", 7, "--db", tmp_path / "log.db").err


@pytest.mark.parametrize("rows", [0, 1, 2, 200])
@pytest.mark.parametrize("columns", [["lat", "lon"], ["motor_w"], ["soc_pct"], ["speed_kn", "battery_w"], []])
def test_a_thin_log_says_what_it_cannot_show(report_of, cli, tmp_path, rows, columns):
    log = northward((8, 4))[["time_s", *columns]]
    with LogWriter(tmp_path / "log.db") as writer:
        writer.start_trip(START_S, boat="test")
        logs.write_live(writer, log[:rows])
    flags = ["--db", tmp_path / "log.db", "--boat", "launch"]
    report = cli("log", "report", *flags, "--json").json
    assert (report["solar_wh"], report["hindsight"], report["fuel_l"]) == (None, None, None)
    assert {"no_plan", "no_solar_wh", "no_hindsight"} <= {warning["code"] for warning in report["warnings"]}
    assert cli("log", "report", *flags).status == cli("calibrate", *flags, "--trip", 1).status == 0


def test_a_season_sums_by_month_and_finds_the_trend(cli, tmp_path):
    with LogWriter(tmp_path / "log.db") as writer:
        for week in range(6):
            log = northward((4, 4), factor=1.05**week)
            log.time_s += 7 * logs.DAY * week
            writer.start_trip(log.time_s[0], boat="test")
            logs.write_live(writer, log)
    season = season_report(tmp_path / "log.db")
    assert [(month["month"], month["trips"]) for month in season["months"]] == [
        ("2027-06", 3),
        ("2027-07", 3),
    ]
    assert season["totals"]["motor_wh"] == pytest.approx(612 * (1.05**6 - 1) / 0.05, abs=3)
    trends = {trend["quantity"]: trend for trend in season["trends"]}
    assert trends["wh_per_nm"]["change_pct"] == pytest.approx(27.6, abs=0.3)
    assert (trends["wh_per_nm"]["significant"], trends["mean_sog_kn"]["significant"]) == (True, False)
    assert "Consumption: from 153" in cli("log", "season", "--db", tmp_path / "log.db").out
    assert season_report(tmp_path / "log.db", year=2026)["totals"]["motor_wh"] is None
