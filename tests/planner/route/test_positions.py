"""Typed positions, and the geometry of legs."""

import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from inputs.errors import InputError
from planner.route.positions import parse_position
from planner.route.read import route_from_points


@pytest.mark.parametrize(
    "text",
    [
        "50.25,-0.5",
        "50.25 −0.5",
        "50,25; -0,5",
        "50,25 -0,5",
        "50 15.0, -0 30.0",
        "50 15.0 -0 30.0",
        "50°15'N 0°30'W",
        "50°15′00″N, 000°30′00″W",
        "N50 15.0 W0 30.0",
        "50-15.0n 000-30.0w",
        "Buoy 7=50.25N/0.5W",
    ],
)
def test_half_a_degree_west_keeps_its_sign(text):
    assert parse_position(text).position == (50.25, -0.5)


def test_a_decimal_comma_is_not_taken_for_the_separator():
    assert parse_position("50,5 -1").position == (50.5, -1)


@pytest.mark.parametrize(
    "text",
    ["50", "95,0", "50,400", "50 61N 1W", "0°30'W 50°N", "-50S 1E", "50.5 30N 1E", "50,25,0,5", "nan,0"],
)
def test_what_is_no_position_is_refused(text):
    with pytest.raises(InputError, match="Write it as"):
        parse_position(text)


@given(st.integers(-89 * 600, 89 * 600), st.integers(-179 * 600, 179 * 600))
def test_degrees_and_minutes_are_read_back(lat_tenths, lon_tenths):
    def typed(tenths, letters):
        return f"{abs(tenths) // 600}°{abs(tenths) % 600 / 10:04.1f}'{letters[tenths < 0]}"

    position = parse_position(f"{typed(lat_tenths, 'NS')} {typed(lon_tenths, 'EW')}").position
    assert position == approx((lat_tenths / 600, lon_tenths / 600))


def test_the_date_line_is_crossed_the_short_way():
    route = route_from_points([(-17, -179.5, ""), (-17, 179.5, "")])
    _, lon_deg, course_deg = route.locate(0, 0.5)
    assert (route.distance_m / 1852, abs(lon_deg), course_deg) == approx((57.50, 180, 270), abs=0.005)


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(0, 360), st.floats(1, 6.5))
def test_a_leg_is_as_long_as_its_geodesic(lat_deg, lon_deg, course_deg, digits):
    end = Geodesic.WGS84.Direct(lat_deg, lon_deg, course_deg, 10**digits)
    route = route_from_points([(lat_deg, lon_deg, ""), (end["lat2"], end["lon2"], "")])
    assert route.distance_m == approx(10**digits, rel=1e-6)
    assert route.out_and_back().distance_m == approx(2 * route.distance_m)
