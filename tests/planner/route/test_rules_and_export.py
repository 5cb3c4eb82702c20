"""Rules that are added to a route, and the plan as files for a plotter and a spreadsheet."""

import csv
from datetime import datetime
from xml.etree import ElementTree

import pytest
from pytest import approx

from inputs.errors import InputError
from planner.route.model import LegRules, Stop
from planner.route.read import read_route
from sunhelm.loading import load_route

KN = 1852 / 3600
ROUTE = "name,lat,lon,max_speed_kn\n=Quay <&>,50,0,3\nLock,50.05,0,\nSee,50.1,0,\n"
GPX, OPENCPN = "{http://www.topografix.com/GPX/1/1}", "{http://www.opencpn.org}"


@pytest.fixture
def load(tmp_path):
    def with_rules(rules=None, **options):
        (tmp_path / "route.csv").write_text(ROUTE)
        (tmp_path / "rules.csv").write_text(rules or "")
        return load_route(tmp_path / "route.csv", rules=rules and tmp_path / "rules.csv", **options)

    return with_rules


def test_rules_add_to_those_of_the_route(load):
    quay, lock, _ = load(
        "leg,name,max speed (km/h),no_engine,stay (min),shore_power_w,refuge\n"
        "all,,,yes,,,\n2,,9,,,,\n,LOCK,,,30,2000,x\n"
    ).waypoints
    assert quay.leg == LegRules(max_speed_mps=approx(3 * KN), no_engine=True)
    assert lock.leg == LegRules(max_speed_mps=approx(2.5), no_engine=True)
    assert (lock.stop, lock.refuge) == (Stop(stay_s=approx(1800), shore_power_w=2000), True)


def test_a_limit_stays_with_its_leg_when_the_route_is_turned(load):
    def limited(route):
        return [point.leg.max_speed_mps is not None for point in route.waypoints[:-1]]

    assert limited(load(reverse=True)) == [False, True]
    assert limited(load(out_and_back=True)) == [True, False, False, True]
    assert limited(load("leg,max_speed_kn\n3,2", out_and_back=True)) == [True, False, True, True]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("leg,max_speed_kn\n3,2", "no leg '3'"),
        ("name,stay_h\nLokk,2", "no waypoint 'Lokk'.*Lock"),
        ("leg,max_speed_kn\n1,0", "out of range"),
        ("leg,max_speed_kn,fixed_speed_kn\n1,2,3", "over the leg's speed limit"),
        ("leg,shore_power_w\n1,500", "does not stop here"),
        ("leg,no_engine\n1,maybe", "neither yes nor no"),
    ],
)
def test_bad_rules_are_refused(load, rules, words):
    with pytest.raises(InputError, match=words):
        load(rules)


def test_exports_carry_speeds_and_times_and_read_as_routes(cli, tmp_path):
    (tmp_path / "route.csv").write_text(ROUTE)
    (tmp_path / "rules.csv").write_text("name,fixed_speed_kn,stay_h\n=Quay <&>,3,\nLock,4,1")
    (tmp_path / "streams.csv").write_text("leg,along_kn\nall,1")
    done = cli(
        *("plan", tmp_path / "route.csv", "--boat", "launch", "--offline", "--trust-forecast"),
        *("--depart", "2027-06-15T08:00+02:00", "--rules", tmp_path / "rules.csv"),
        *("--streams", tmp_path / "streams.csv", "--gpx", tmp_path / "p.gpx", "--csv", tmp_path / "p.csv"),
    )
    assert done.status == 0, done.err

    # Each leg is 3.003 NM, sailed at 4 and then 5 kn over the ground.
    points = list(ElementTree.parse(tmp_path / "p.gpx").iter(f"{GPX}rtept"))
    properties = [point.find(f"{GPX}extensions/{OPENCPN}rte_properties").attrib for point in points]
    assert [point.findtext(f"{GPX}name") for point in points] == ["=Quay <&>", "Lock", "See"]
    assert [found.get("planned_speed") for found in properties] == [None, "4.00", "5.00"]
    assert [found.get("etd", "")[:16] for found in properties] == ["2027-06-15T06:00", "2027-06-15T07:45", ""]
    assert points[2].findtext(f"{GPX}time").startswith("2027-06-15T08:21")

    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert rows[0]["name"] == "'=Quay <&>"
    assert [float(row["speed_kn"]) for row in rows[:2]] == [3, 4]
    arrival = datetime.fromisoformat(rows[2]["arrive"]) - datetime.fromisoformat(rows[0]["depart"])
    assert arrival.total_seconds() == approx(3600 * (3.003 / 4 + 1 + 3.003 / 5), abs=5)
    for name in ("p.gpx", "p.csv"):
        assert [(point.name, point.lat_deg) for point in read_route(tmp_path / name).waypoints] == [
            ("=Quay <&>", 50),
            ("Lock", 50.05),
            ("See", 50.1),
        ]
