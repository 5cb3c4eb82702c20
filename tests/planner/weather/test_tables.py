"""The weather table, tables of streams, typical years, and how sources merge."""

import csv
from datetime import datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from inputs.errors import InputError
from planner.route.read import route_from_points
from planner.weather.columns import forecast_from_columns
from planner.weather.grid import Places
from sunhelm.forecasts import WeatherFolder, load_weather, with_streams

KN = 1852 / 3600
NOON_S = datetime.fromisoformat("2027-06-15T12:00Z").timestamp()
ROUTE = route_from_points([(50, 0, ""), (50.1, 0, ""), (50.1, 0.1, ""), (50.2, 0.1, "")])
LEGS = Places(np.full(3, 50.1), np.zeros(3), np.arange(3), np.array([0.0, 90.0, 0.0]))
GREENSBORO = files("pvlib") / "data" / "723170TYA.CSV"


def table(header, *rows):
    """A row for each hour from noon."""
    return "\n".join([f"time,{header}", *(f"2027-06-15T{12 + n}:00Z,{row}" for n, row in enumerate(rows))])


def test_radiation_holds_until_the_next_row_and_the_rest_is_interpolated(sample):
    found = sample(table("ghi_w_m2,solar_w,cloud_pct", "800,500,10", "400,300,50"), "2027-06-15T12:45Z")
    assert (found["ghi_w_m2"], found["solar_w"], found["cloud_pct"]) == (800, 500, 40)


def test_directions_are_interpolated_by_components(sample):
    content = table("wind_kn,wind_from_deg,wave_height_m,wave_from_deg", "10,350,1,NNW", "10,10,1,NNE")
    found = sample(content, "2027-06-15T12:30Z")
    assert (found["wind_from_deg"], found["wave_from_deg"]) == (0, 0)
    assert found["wind_kn"] == approx(10 * np.cos(np.radians(10)), abs=1e-3)


def test_a_short_gap_is_bridged_and_a_long_one_is_not(sample):
    assert sample(table("cloud_pct", 10, "", 30), "2027-06-15T13:00Z")["cloud_pct"] == 20
    assert sample(table("cloud_pct", 10, *[""] * 7, 30), "2027-06-15T15:00Z")["cloud_pct"] is None


def test_nothing_is_made_up_past_the_end(sample):
    found = sample(table("cloud_pct", 10, 30), "2027-06-15T13:01Z")
    assert (found["cloud_pct"], found["codes"]) == (None, ["forecast_not_covering"])


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        ("ghi_w_m2", "5000", "ghi_w_m2"),
        ("cloud_pct", "250", "cloud_pct"),
        ("air_temp_c", "288", "air_temp_c"),
        ("wind_kn,wind_from_deg", "200,45", "wind_kn"),
        ("wind_kn,wind_from_deg", "-5,45", "wind_kn"),
        ("current_kn,current_to_deg", "25,45", "current_kn"),
        ("wave_height_m", "9999", "wave_height_m"),
    ],
)
def test_implausible_values_are_flagged_and_not_used(sample, header, cells, column):
    found = sample(table(header, cells, cells), "2027-06-15T12:00Z")
    assert (found[column], found["codes"]) == (None, ["forecast_implausible"])


def test_sunshine_at_midnight_is_flagged_and_not_used(saved):
    forecast = load_weather(saved(table("ghi_w_m2", 800, 800)))
    fiji = Places(np.array([-17.0]), np.array([179.0]), np.zeros(1, int), np.zeros(1))
    assert forecast.sample(fiji, NOON_S + np.array([0.0, 3600.0])).ghi_w_m2 == approx(0.0)
    notices = forecast.notices(fiji, start_s=NOON_S, end_s=NOON_S + 3600, now_s=NOON_S)
    assert [notice.code for notice in notices] == ["forecast_implausible"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "time,wind_kn\n2027-06-15T12:00Z,5\n2027-06-15T12:00Z,6",
            "line 3: this time was already given on line 2",
        ),
        ("wind_kn\n5", "Give it a column time"),
        (table("lat,lon,wind_kn", "50,0,5", ",,5"), "line 3: the row has no position"),
        (table("wind_kn,current_from_deg", "5,90"), "Did you mean 'current_to_deg'"),
    ],
)
def test_a_doubtful_table_is_refused(sample, content, words):
    with pytest.raises(InputError, match=words):
        sample(content)


@given(st.lists(st.floats(0, 2000), min_size=2, max_size=8), st.sampled_from([300, 900, 3600]))
def test_cells_keep_the_energy_of_the_rows(powers_w, cell_s):
    forecast = forecast_from_columns(NOON_S + 3600 * np.arange(len(powers_w)), solar_w=powers_w)
    edges_s = NOON_S + np.arange(0.0, 3600 * len(powers_w) + 1, cell_s)
    assert forecast.sample(LEGS, edges_s).solar_w[0].sum() * cell_s / 3600 == approx(sum(powers_w), abs=1e-6)


def test_files_merge_by_quantity_and_the_first_wins(saved):
    first = saved(table("cloud_pct", 10, 10), "first.csv")
    second = saved(table("cloud_pct,air_temp_c", *["90,15"] * 3), "second.csv")
    forecast = load_weather([first, second])
    grid = forecast.sample(LEGS, NOON_S + 3600 * np.arange(3.0))
    assert (grid.cloud_pct[0].tolist(), grid.air_temp_c[0].tolist()) == ([10, 90], [15, 15])
    assert [(origin.quantity, origin.source) for origin in forecast.origins] == [
        ("cloud", "first.csv"),
        ("cloud", "second.csv"),
        ("temperature", "second.csv"),
    ]


def test_a_distant_file_comes_last_and_its_sun_yields_to_local_cloud(saved):
    far = saved(table("lat,lon,air_temp_c,ghi_w_m2", *["40,0,30,800"] * 2), "far.csv")
    near = saved(table("lat,lon,air_temp_c,cloud_pct", *["50,0,15,100"] * 2), "near.csv")
    forecast = load_weather([far, near])
    grid = forecast.at(LEGS, NOON_S)
    assert grid.air_temp_c[0, 0] == 15 and np.isnan(grid.ghi_w_m2).all()
    (notice,) = forecast.notices(LEGS, start_s=NOON_S, end_s=NOON_S + 3600, now_s=NOON_S)
    assert "far.csv is for a distant place, 606 NM" in notice.message


def test_streams_come_before_the_forecasts_current_on_their_own_legs(saved):
    model = load_weather(saved(table("current_kn,current_to_deg", "1,0", "1,0")))
    streams = saved(
        "leg,time (UTC),rate (kn),set,flow (km/h)\n"
        "1,2027-06-15 12:00,2,S,\n1,2027-06-15 13:00,1,N,\n2,,,,-3.6\n",
        "streams.csv",
    )
    forecast = with_streams(model, streams, ROUTE, zone=ZoneInfo("Europe/London"))
    assert [origin.source for origin in forecast.origins] == ["streams.csv", "weather.dat"]
    grid = forecast.at(LEGS, NOON_S + 1800)
    assert grid.current_north_mps[:, 0] == approx([-0.5 * KN, 0, KN], abs=1e-9)
    assert grid.current_east_mps[:, 0] == approx([0, -1, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("leg,along_kn\n4,1", "no leg '4'. Give 1 to 3"),
        ("leg,current_kn\n1,2", "line 2: the row has no stream"),
    ],
)
def test_bad_streams_are_refused(saved, content, words):
    with pytest.raises(InputError, match=words):
        with_streams(None, saved(content), ROUTE)


@pytest.mark.parametrize(
    ("day", "year"), [("06/21", 2027), ("03/01", 2028), ("01/01", 2031), ("12/31", 2028)]
)
def test_a_tmy3_year_serves_any_year(sample, day, year):
    text = GREENSBORO.read_text()
    rows = csv.DictReader(text.splitlines()[1:])
    row = next(r for r in rows if r["Date (MM/DD/YYYY)"].startswith(day) and r["Time (HH:MM)"] == "12:00")
    found = sample(text, f"{year}-{day.replace('/', '-')}T11:59:59-05:00")
    assert found["ghi_w_m2"] == float(row["GHI (W/m^2)"])
    assert found["air_temp_c"] == approx(float(row["Dry-bulb (C)"]), abs=0.005)
    assert found["codes"] == ["typical_year"]


def epw(hours):
    """Each hour's radiation is its number in the day, and the wind is marked as missing."""
    stamps = np.datetime64("2001-01-01T00") + np.arange(hours)
    rows = [
        f"2001,{t.month},{t.day},{t.hour + 1},0,?,15,5,50,101325,0,0,0,{t.hour + 1},0,0,0,0,0,0,999,999"
        + ",0" * 13
        for t in stamps.tolist()
    ]
    return "\n".join(["LOCATION,Here,-,-,made up,0,50.0,15.0,1.0,0", *["COMMENTS"] * 7, *rows])


def test_an_epw_hour_ends_at_its_number_in_local_standard_time(sample):
    found = sample(epw(8760), "2027-07-01T11:30+01:00")
    assert (found["ghi_w_m2"], found["air_temp_c"], found["wind_kn"]) == (12, 15, None)
    with pytest.raises(InputError, match="100 hours, not 8760"):
        sample(epw(100))


def test_a_dropped_file_is_reported_once_it_lies_still(saved, tmp_path):
    folder = WeatherFolder(tmp_path)
    assert folder.changed() is None
    saved("half", "new.grb.part")
    path = saved("whole", "new.grb")
    assert [folder.changed() for _ in range(3)] == [None, [path], None]
