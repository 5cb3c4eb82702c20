"""`sunhelm inspect`, and plans that rest on files."""

import gzip
import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from inputs.errors import InputError
from sunhelm.examples import find
from sunhelm.inspection import inspect_file

#: Content, its kind, and words that the text for people must have.
FILES = [
    ("lat,lon\n-17,-179.5\n-17,179.5\n", "route", "2 points, 1 leg, 57.50 NM"),
    ('<gpx><rte><rtept lat="1" lon="0"/><rtept lat="2" lon="0"/></rte></gpx>', "route", "WP2"),
    ('{"type": "LineString", "coordinates": [[0, 1], [0, 2]]}', "route", "59.71 NM"),
    ("tws (m/s),time,lat,lon,solar_w\n10,2027-06-15T12:00Z,50,0,5\n", "weather", "19.44"),
    ("TWA\\TWS;6;12\n52;4.9;6.6\n90;5.8;7.4\n", "polar", "7.4"),
    ("time,lat,lon,soc_pct\n2027-06-15T12:00Z,50,0,81\n", "log", "1 records accepted"),
    ("$GPRMC,120000.00,A,5230.0000,N,01311.0000,E,4.0,90.0,010626,,,A*65\r\n", "log", "52.5"),
    (find("boats", "launch").read_text(), "boat", "3840"),
    (find("propellers", "troost-b3-35").read_text(), "propeller", "0.4064"),
    ('boat = "launch"\n[alerts]\nold_forecast_h = 7.5\n', "settings", "7.5"),
    ("name,max_speed (km/h)\nLock,9.26\n", "rules", "Lock  5"),
    ("leg,time,current_kn,current_to_deg\n1,2027-06-15T14:00+02:00,2,SW\n", "streams", "T12:00:00+00:00"),
]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="misleading.gpx"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def warnings(plan):
    return {warning["code"]: warning["message"] for warning in plan["warnings"]}


@pytest.mark.parametrize(("content", "kind", "words"), FILES, ids=[kind for _, kind, _ in FILES])
def test_the_kind_is_told_by_content_in_any_encoding(cli, saved, content, kind, words):
    found = cli("inspect", saved(content), "--json").json
    assert found["kind"] == kind
    assert words in cli("inspect", saved(content)).out
    assert inspect_file(saved(content.encode("utf-16"))) == found


@pytest.mark.parametrize(
    ("arguments", "kind"),
    [(["bay-day"], "route"), (["bay-day", "--time", "2027-06-15"], "weather"), (["Yacht"], "boat")],
)
def test_shipped_examples_go_by_name(cli, arguments, kind):
    assert cli("inspect", *arguments, "--json").json["kind"] == kind


def test_flags_settle_dates_zones_and_southern_places(cli, saved):
    path = saved("time,lat,lon,cloud_pct\n03/04/2027 12:00,-17,0,10\n03/04/2027 14:00,-17,0,30\n")
    assert "--day-first" in cli("inspect", path).err
    flags = (
        "--day-first",
        "--zone",
        "Europe/Berlin",
        "--at",
        "-17,0",
        "--time",
        "2027-04-03T11:00Z",
        "--json",
    )
    found = cli("inspect", path, *flags).json
    assert (found["sample"]["cloud_pct"], found["sample"]["wind_kn"]) == (20, None)
    assert "Europe/Berlin" in warnings(found)["time_zone_assumed"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "it is empty"),
        ("Dear skipper,\nfair winds.\n", "no route, forecast, polar"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (gzip.compress(b"lat,lon\n" * 99)[:-20], "cannot be unpacked"),
        ("<gpx><rte>", "not valid XML"),
        ('{"type": "LineString", "coordinates": [[0, 1], [0', "not valid JSON"),
        ("name,lat\nA,50\n", "no column for lon"),
        ("TWA;6;12\n52;4;x\n", "line 2: 'x' is not a number"),
        ('id = "a"\n[hull]\nmodel = power_curve\n', "line 3: it is not valid TOML"),
        ('boat = "launch"\nofline = true\n', "Did you mean 'offline'"),
    ],
    ids=range(10),
)
def test_a_broken_file_gets_its_own_kinds_error(cli, saved, content, words):
    done = cli("inspect", saved(content))
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert "misleading.gpx" in done.err and words in done.err


def test_bad_arguments_are_named(cli, saved, tmp_path):
    assert "not a file" in cli("inspect", tmp_path).err
    assert "denia-ibiza" in cli("inspect", "denia").err
    assert "--at" in cli("inspect", "ibiza-june", "--at", "north").err
    assert "Give both" in cli("inspect", saved(FILES[4][0]), "--twa", 90).err


def test_secrets_and_control_characters_are_not_shown(cli, saved):
    path = saved(
        'db = "postgresql://me:hunter2@db/log"\n[web]\ntoken = "hunter2"\n[forecast]\napi_key = "hunter2"'
    )
    for flags in ((), ("--json",)):
        done = cli("inspect", path, *flags)
        assert done.status == 0 and "hunter2" not in done.out
    shown = cli("inspect", saved("name,lat,lon\n\x1b[2J[red]A,1,0\nB,2,0")).out
    assert "[red]A" in shown and "\x1b" not in shown


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(FILES), st.integers(0, 200), st.integers(0, 9), st.text('0159.,;-"\n\t<[{=e ', max_size=3)
)
def test_a_mangled_file_is_understood_or_refused_but_never_crashes(saved, file, start, length, inserted):
    start %= len(file[0])
    try:
        found = inspect_file(saved(file[0][:start] + inserted + file[0][start + length :]))
    except InputError as error:
        assert "misleading.gpx" in str(error) and error.mend
    else:
        assert json.loads(json.dumps(found, allow_nan=False))["kind"]


@pytest.fixture
def plan(cli):
    def run(*route, boat="launch", weather, depart):
        flags = [word for path in weather for word in ("--weather", path)]
        done = cli("plan", *route, "--boat", boat, *flags, "--depart", depart, "--trust-forecast", "--json")
        assert done.status == 0, done.err or done.json["reason"]
        return done.json

    return run


def test_across_the_date_line_the_weather_is_that_near_180(plan, saved):
    rows = [f"2027-06-{day}T00:00Z,-17,{lon},{kn},90" for day in (15, 18) for lon, kn in ((180, 8), (0, 40))]
    weather = saved("\n".join(["time,lat,lon,wind_kn,wind_from_deg", *rows]))
    found = plan("17S 179.5W", "17S 179.5E", weather=[weather], depart="2027-06-15T18:00Z")
    assert found["distance_nm"] == approx(57.50, abs=0.005)
    for step in found["steps"]:
        assert (step["wind_kn"], step["course_deg"]) == approx((8, 270), abs=0.5)


def test_currents_of_another_month_are_said_not_to_cover_the_passage(plan, saved):
    wind = saved("time,wind_kn,wind_from_deg\n2027-03-01T00:00Z,5,0\n2027-03-05T00:00Z,5,0", "wind")
    currents = saved(
        "time,current_kn,current_to_deg\n2027-02-01T00:00Z,2,0\n2027-02-05T00:00Z,2,0", "currents"
    )
    found = plan("50,-0 30.0", "50.05,0°30'W", weather=[wind, currents], depart="2027-03-02T08:00Z")
    assert "currents" in warnings(found)["forecast_not_covering"]
    assert found["legs"][0]["sog_kn"] == found["legs"][0]["speed_kn"]
    assert [point["lon"] for point in found["waypoints"]] == [-0.5, -0.5]


def test_a_departure_that_the_clocks_skip_is_refused(cli):
    flags = ("--offline", "--depart", "2026-03-29 02:30", "--zone", "Europe/Berlin")
    done = cli("plan", "bay-day", "--boat", "launch", *flags)
    assert done.status == 2 and "nonexistent" in done.err


def test_a_polar_with_a_hole_plans_in_light_air_with_a_warning(plan, saved):
    saved("TWA;6;12;20\n52;4.9;0;7\n90;5.8;0;8.1\n150;3.9;0;8.1", "holed.pol")
    boat = saved(find("boats", "yacht").read_text().replace("[sail]", '[sail]\npolar = "holed.pol"'), "boat")
    weather = saved("time,wind_kn,wind_from_deg\n2027-06-15T08:00Z,3,52\n2027-06-16T08:00Z,12,52")
    found = plan("50,0", "50.1,0", boat=boat, weather=[weather], depart="2027-06-15T08:00Z")
    assert "polar_column_of_zeros" in warnings(found)
    assert 6 / 8.1 < found["duration_h"] <= 6.01 / 2


def test_a_real_route_plans_for_the_yacht_on_a_real_grib(plan, shared_data):
    pytest.importorskip("pygrib")
    gribs = ("gfs_north_atlantic_wind_waves_2023.grb", "currents_north_atlantic_2023.grb")
    found = plan(
        shared_data / "routes" / "navionics_plymouth_southampton.gpx",
        boat="yacht",
        weather=[shared_data / "grib" / name for name in gribs],
        depart="2023-03-12T08:00Z",
    )
    assert (len(found["legs"]), found["distance_nm"]) == (23, approx(128.302, abs=0.005))
    assert any("sail" in leg["source"] for leg in found["legs"])
    assert all(step["wind_kn"] is not None for step in found["steps"])
    assert "currents" in warnings(found)["forecast_not_covering"]


def test_a_real_forecast_for_another_place_is_used_with_a_warning(plan, shared_data):
    found = plan(
        shared_data / "routes" / "avnav_ruegen_no_namespace.gpx",
        boat="basilisk",
        weather=[shared_data / "openmeteo" / "forecast_radiation_berlin_tz.json"],
        depart="2026-03-02T08:00+01:00",
    )
    assert "distant place" in warnings(found)["forecast_distant"]
    assert found["solar_wh"] > 0
