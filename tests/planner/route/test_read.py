"""Routes in every format. Lengths are GeographicLib's."""

import gzip
import io
import json
import zipfile
from itertools import pairwise

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from pytest import approx

from inputs.errors import InputError
from planner.route import draft
from planner.route.read import parse_route, read_route, route_from_points

KN = 1852 / 3600
POINTS = [(50.5, -0.5), (50.25, 0.25), (50.0, 0.5)]


def length_m(points):
    return sum(Geodesic.WGS84.Inverse(*start, *end)["s12"] for start, end in pairwise(points))


def each(form, points=POINTS):
    return "".join(form.format(lat=lat, lon=lon) for lat, lon in points)


def rte(name="", points=POINTS):
    return f"<rte><name>{name}</name>" + each('<rtept lon="{lon}" lat="{lat}"/>', points) + "</rte>"


def trk(*segments):
    parts = (each('<trkpt lat="{lat}" lon="{lon}"/>', points) for points in segments)
    return "<trk>" + "".join(f"<trkseg>{part}</trkseg>" for part in parts) + "</trk>"


def zipped(name, text):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return stream.getvalue()


def line(points):
    return {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [p[::-1] for p in points]}}


def read(content, **options):
    content = json.dumps(content) if isinstance(content, dict) else content
    return parse_route(content.encode() if isinstance(content, str) else content, **options)


def codes(route):
    return [notice.code for notice in route.notices]


MARKS = each('<wpt lat="{lat}" lon="{lon}"/>')
KML = "<kml><Placemark><LineString><coordinates>{}</coordinates></LineString></Placemark></kml>"
RTZ = (
    "<route><waypoints>"
    + each('<waypoint><position lat="{lat}" lon="{lon}"/></waypoint>')
    + "</waypoints></route>"
)
FORMS = {
    "gpx": f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{MARKS}{rte()}</gpx>',
    "gpx in utf-16": f'<?xml version="1.0" encoding="UTF-16"?><gpx>{rte()}</gpx>'.encode("utf-16"),
    "gpx, gzip": gzip.compress(f"\ufeff\n<gpx>{rte()}</gpx>".encode()),
    "gpx, repeated point": f"<gpx>{rte(points=[POINTS[0], *POINTS])}</gpx>",
    "gpx, Garmin's bends": '<gpx xmlns:g="g"><rte><rtept lat="50.5" lon="-0.5"><extensions>'
    '<g:RoutePointExtension><g:rpt lat="50.25" lon="0.25"/></g:RoutePointExtension></extensions></rtept>'
    '<rtept lat="50" lon="0.5"/></rte></gpx>',
    "track": f"<gpx>{trk(POINTS)}</gpx>",
    "marks": f"<gpx>{MARKS}</gpx>",
    "kml": KML.format(each("\n {lon}, {lat},0")),
    "kmz": zipped("doc.kml", KML.format(each("{lon},{lat} "))),
    "kml track": f"<kml><Placemark><Track>{each('<coord>{lon} {lat} 0</coord>')}</Track></Placemark></kml>",
    "rtz": RTZ,
    "rtzp": zipped("a.rtz", RTZ),
    "geojson": line(POINTS),
    "geojson by leg": {"type": "FeatureCollection", "features": [line(leg) for leg in pairwise(POINTS)]},
    "geojson points": {"type": "MultiPoint", "coordinates": [[str(lon), str(lat)] for lat, lon in POINTS]},
    "csv": "lon,lat\n" + each("{lon},{lat}\n"),
    "csv, German": ("Törn\r\nBreite;Länge\r\n" + each("{lat};{lon}\r\n").replace(".", ",")).encode("cp1252"),
    "csv, minutes": "Latitude,Longitude\n50°30.0'N,0°30.0'W\n50 15,0 15\nN50 00,E000 30",
    "csv, to 360": "lat,lon\n50.5,359.5\n50.25,0.25\n50,0.5",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_route(form):
    route = read(FORMS[form])
    assert [point.position for point in route.waypoints] == POINTS
    assert route.distance_m == approx(length_m(POINTS))


def test_one_of_several_routes_must_be_chosen():
    content = f"<gpx>{rte('Out')}{rte('Home', POINTS[::-1])}</gpx>"
    with pytest.raises(InputError, match=r"--choose: 1 Out \(route\); 2 Home"):
        read(content)
    assert read(content, choose="home") == read(content, choose="2")
    assert read(content, choose="2").waypoints[0].position == POINTS[-1]
    with pytest.raises(InputError, match="no single route '3'"):
        read(content, choose="3")


def test_a_name_matches_however_its_accents_are_stored():
    content = "<gpx>" + rte("De\u0301nia") + rte("Home") + "</gpx>"
    assert read(content, choose="d\u00e9nia").name == "D\u00e9nia"


def test_an_rtz_leg_describes_the_way_to_its_waypoint():
    route = read(
        '<route><waypoints><defaultWaypoint><leg geometryType="Loxodrome" speedMax="9"/></defaultWaypoint>'
        '<waypoint><position lat="60" lon="0"/><leg speedMax="1"/></waypoint>'
        '<waypoint><position lat="60" lon="10"/></waypoint>'
        '<waypoint><position lat="60" lon="20"/><leg geometryType="Orthodrome" speedMin="4" speedMax="4"/>'
        "</waypoint></waypoints></route>"
    )
    first, second, _ = route.waypoints
    assert (first.leg.max_speed_mps, second.leg.fixed_speed_mps) == approx((9 * KN, 4 * KN))
    # A degree of longitude at 60° is 55,800.0 m on WGS84.
    assert route.leg_lengths_m == approx([558_000, length_m([(60, 10), (60, 20)])], abs=1)
    assert route.locate(0, 0.5) == approx((60, 5, 90))


def test_a_winding_river_is_thinned_and_keeps_its_length():
    along = np.linspace(0, 1, 2000)
    points = np.column_stack([47 + 0.004 * np.sin(120 * np.pi * along), 8 + 0.5 * along]).tolist()
    route = read(f"<gpx>{trk(points)}</gpx>")
    assert (route.points_read, len(route.leg_lengths_m), codes(route)) == (2000, 30, ["route_thinned"])
    assert route.distance_m == approx(length_m(points), rel=1e-6)
    assert route.reversed().distance_m == approx(route.distance_m)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (f"<gpx>{trk(POINTS[:2], POINTS[2:])}</gpx>", "track_gaps"),
        (f"<gpx>{trk([*POINTS, (0, 0)])}</gpx>", "null_position"),
        (f"<gpx>{trk(POINTS)}{rte()}</gpx>", "route_chosen"),
        (FORMS["marks"], "marks_in_order"),
        ("name,lat,lon\nЯлта,44.5,34.2\nB,44,34".encode("cp1251"), "names_garbled"),
    ],
    ids=range(5),
)
def test_doubts_are_said(content, code):
    assert codes(read(content)) == [code]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("<html><body>Not found</body></html>", "kind 'html', not a route"),
        (f"<gpx>{rte(points=POINTS[:1])}</gpx>", "two points or more"),
        (f"<gpx>{rte(points=[POINTS[0]] * 2)}</gpx>", "two different positions"),
        (f"<gpx>{rte(points=[(50, 0), (151, -33)])}</gpx>", "point 2: .* not swapped"),
        (f"<gpx>{rte(points=[(50, 0), ('NaN', 1)])}</gpx>", "not a position"),
        (f"<gpx>{rte()}", "not valid XML"),
        (KML.format("0,5,50,5,0 1,5,51,5,0"), "Use decimal points"),
        ({"type": "LineString", "coordinates": ["12", "34"]}, "not a GeoJSON route"),
        (line(POINTS) | {"crs": {"properties": {"name": "EPSG:3857"}}}, "not WGS84"),
        ("lat,lon\n50,0\n51,", "line 3, column 'lon'"),
        ("50,0\n51,1", "no column for lat or lon"),
    ],
    ids=range(12),
)
def test_what_is_no_route_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize("limit", ["MOST_POINTS", "MOST_WAYPOINTS"])
def test_points_are_limited(monkeypatch, limit):
    monkeypatch.setattr(draft, limit, 2)
    with pytest.raises(InputError, match="more than 2"):
        read(FORMS["csv"])


@pytest.mark.parametrize(
    ("name", "points", "distance_nm", "ends"),
    [
        ("opencpn_beaufort_st_marys.gpx", 7, 344.414, (34.58016, -76.68928, 30.71172, -81.31834)),
        ("opencpn_weather_route_baltic.gpx", 62, 192.972, (55.17640, 13.89293, 57.55405, 11.57507)),
        ("navionics_plymouth_southampton.gpx", 24, 128.302, (50.33395, -4.13493, 50.88315, -1.39109)),
        ("gpsnavx_chesapeake_track.gpx", 26, 14.639, (37.54922, -76.33054, 37.65082, -76.43300)),
        ("avnav_ruegen_no_namespace.gpx", 11, 25.357, (54.33242, 13.51881, 54.13711, 13.73048)),
        ("google_earth_lake.kml", 2, 1.190, (46.28658, -93.82080, 46.29440, -93.79453)),
        ("gothenburg_pilot_11X.rtz", 9, 10.126, (57.59973, 11.65753, 57.69172, 11.81943)),
        ("rtz12_world_antimeridian.rtz", 6, 20263.513, (34.25855, 137.17882, 44.55387, -56.39597)),
        ("wrt_points.geojson", 4, 1806.145, (40, 4, 70, 7)),
    ],
)
def test_real_routes(shared_data, name, points, distance_nm, ends):
    route = read_route(shared_data / "routes" / name)
    assert (route.points_read, route.distance_m / 1852) == (points, approx(distance_nm, abs=5e-4))
    assert (*route.waypoints[0].position, *route.waypoints[-1].position) == approx(ends, abs=1e-5)


def test_points_may_come_with_or_without_names():
    route = route_from_points([(50, -4), [50.1, -4, "Buoy"], np.array([50.2, -4]), (50.3, -4, None)])
    assert [point.lat_deg for point in route.waypoints] == [50, 50.1, 50.2, 50.3]
    assert route.waypoints[1].name == "Buoy" and all(point.name for point in route.waypoints)


@pytest.mark.parametrize("point", [(50,), (50, -4, "Buoy", 1), "50", 50.1, None, (95, -4)])
def test_what_is_not_a_point_is_named(point):
    with pytest.raises(InputError) as raised:
        route_from_points([(50, -4), point])
    assert raised.value.place == "point 2"
