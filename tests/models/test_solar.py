"""The sun and the panels against pvlib's own chain and a worked case."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from models.solar import array_power_w, ghi_from_cloud, sky, sky_along, split_ghi
from tests.boats import boat

SOLSTICE_S = datetime(2026, 6, 21, 11, 30, tzinfo=UTC).timestamp()
LOSSLESS = {"peak_w": 1000, "losses_pct": 0, "controller_efficiency_pct": 100}


def power_w(heading_deg=0.0, time_s=SOLSTICE_S, air_temp_c=18.0, sail=None, **array):
    here = sky_along(time_s, 50, -4)
    ghi = np.minimum(here.ghi, 700)
    vessel = boat(solar=[LOSSLESS | array], sail=sail)
    return array_power_w(vessel, here, ghi, *split_ghi(here, ghi), air_temp_c, 5 / 0.7, heading_deg)


def test_the_worked_case_off_plymouth():
    here = sky_along(SOLSTICE_S, 50, -4)
    assert (here.zenith_deg, here.azimuth_deg) == approx((28.158, 156.253), abs=0.003)
    assert (here.ghi, *split_ghi(here, 700.0)) == approx((860.0, 446.3, 306.5), rel=5e-4)
    # The worked 710.3 W has no reflection off the glass, which at 19° takes 0.2 %.
    assert power_w(tilt_deg=10, bearing_deg=180) == approx(710.3 * 0.998, rel=1e-3)


@pytest.mark.parametrize(("lat", "lon"), [(50, -4), (-17, 180), (-17, -180), (78, 15), (0, 100)])
def test_a_year_of_sky_matches_pvlibs_location(lat, lon):
    times = pd.date_range("2027-01-01", "2027-12-31", freq="1999min", tz="UTC")
    place = pvlib.location.Location(lat, -180 if lon == 180 else lon, altitude=0)
    ours, sun = sky([time.timestamp() for time in times], [lat], [lon])[0], place.get_solarposition(times)
    assert ours.zenith_deg == approx(sun["zenith"].to_numpy(), abs=0.005)
    assert np.abs((ours.azimuth_deg - sun["azimuth"].to_numpy() + 180) % 360 - 180).max() < 0.01
    assert ours.ghi == approx(place.get_clearsky(times)["ghi"].to_numpy(), rel=0.005, abs=0.5)


def test_a_grid_and_a_track_see_the_same_sky():
    time_s, lat, lon = SOLSTICE_S + 9000 * np.arange(3), np.array([10, 30, 50]), np.array([0, -20, -60])
    assert np.diag(sky(time_s, lat, lon).ghi) == approx(sky_along(time_s, lat, lon).ghi)


def test_cloud_dims_the_sky_to_a_quarter():
    assert ghi_from_cloud(800.0, np.array([0, 50, 100])) == approx([800, 540, 200])


def test_known_parts_of_the_light_are_kept_and_the_rest_is_filled():
    here, nan = sky_along(SOLSTICE_S, 50, -4), np.nan
    dni, dhi = split_ghi(here, 700.0, np.array([500, nan, nan]), np.array([nan, 700, nan]))
    assert dni == approx([500, 0, 446.3], rel=1e-3)
    assert dhi == approx([700 - 500 * np.cos(np.radians(28.158)), 700, 306.5], rel=1e-3)


def test_a_tilted_array_turns_with_the_boat():
    to_starboard = power_w(np.array([66.0, 246.0]), tilt_deg=40, bearing_deg=90)
    assert to_starboard[0] > power_w() > 1.4 * to_starboard[1]
    assert power_w(156.0, tilt_deg=40) == approx(to_starboard[0])


def test_heat_shade_losses_and_the_controller_each_take_their_share():
    full = power_w()
    assert power_w(air_temp_c=28.0) / full == approx(0.96, abs=0.002)
    assert power_w(mounting="deck") < full
    assert power_w(shading_pct=50) / full == approx(0.5, abs=0.02)
    assert power_w(losses_pct=10, controller_efficiency_pct=90, yield_factor=0.5) == approx(0.405 * full)
    assert power_w(controller_limit_w=300) == 300


def test_shading_by_bearing_takes_the_direct_sun_of_its_sector():
    abaft_to_starboard, elsewhere = power_w(np.array([0.0, 180.0]), shading_by_bearing_pct=[0, 100, 0, 0])
    assert elsewhere == approx(power_w())
    assert abaft_to_starboard / elsewhere == approx(306.5 / 700, abs=0.02)


def test_a_solar_sail_is_best_with_a_low_sun_abeam_on_either_side():
    evening_s = SOLSTICE_S + 6 * 3600
    ahead, port, starboard = power_w(np.array([275, 5, 185.0]), evening_s, on_sail=True, sail={"area_m2": 9})
    assert port == approx(starboard)
    assert port > 3 * ahead > 0


def test_night_gives_nothing_and_a_forecast_at_odds_with_the_sun_gives_no_spike():
    day = sky_along(SOLSTICE_S + np.arange(0, 86400, 60), 50, -4)
    vessel = boat(solar=[LOSSLESS | {"tilt_deg": 90, "bearing_deg": 50}])
    assert not array_power_w(vessel, day, day.ghi, day.dni, day.dhi, 15, 3, 0)[~day.daylight].any()
    assert array_power_w(vessel, day, 30.0, *split_ghi(day, 30.0, dhi=5.0), 15, 3, 0).max() < 600
