"""Advice with no route. The boat's drive takes 100 + 8 v³ W, and each per cent of its battery is 50 Wh."""

import pytest

from tests import voyages
from tests.planner.live.helpers import Bridge
from tests.voyages import cubic_w, weather

PANELS = voyages.boat(solar=[{"peak_w": 800}])


def test_the_speed_that_the_sun_sustains_and_the_speed_that_lasts_until_sunset():
    # On 15 June at 40 N 0 E the sun sets at 19:30 UTC, so from 14:30 the 1500 Wh add 300 W to the sun's 320.
    advice = Bridge(None, PANELS, weather(solar_w=320), hour=14.5).see(0, soc_pct=50, nm=0)
    assert (advice.status, advice.solar_speed_kn) == ("no_route", 3.0)
    assert advice.until_sunset_speed_kn == advice.speed_kn == 4.0
    assert advice.text == "No route: the sun sustains 3.0 kn and 4.0 kn lasts until sunset."


def test_range_against_speed_in_the_dark():
    advice = Bridge().see(soc_pct=60, nm=0)
    assert (advice.solar_speed_kn, advice.until_sunset_speed_kn, advice.speed_kn) == (None, None, 1.8)
    assert advice.range_nm == pytest.approx(2000 / cubic_w(1.8) * 1.8, abs=0.06)
    assert [row.speed_kn for row in advice.ranges] == [1.0, 1.8, 2.6, 3.4, 4.2, 5.0]
    for row in advice.ranges:
        assert row.endurance_h == pytest.approx(2000 / cubic_w(row.speed_kn), abs=0.06)
        assert row.range_nm == pytest.approx(2000 / cubic_w(row.speed_kn) * row.speed_kn, abs=0.06)


def test_a_range_that_the_sun_makes_endless_is_a_lower_bound():
    slow, *_, fast = Bridge(None, PANELS, weather(solar_w=320)).see(soc_pct=60, nm=0).ranges
    assert (slow.range_nm, slow.at_least) == (48, True)
    assert (fast.range_nm, fast.at_least) == (round(5 * 2000 / (1100 - 320), 1), False)


def test_with_no_position_no_sun_is_counted_on():
    advice = Bridge(None, PANELS, weather(solar_w=800), hour=12).see(soc_pct=60)
    assert advice.solar_speed_kn is None and advice.ranges[-1].range_nm == round(5 * 2000 / 1100, 1)


def test_below_the_reserve_there_is_no_range_and_no_speed_lasts():
    advice = Bridge(None, PANELS, weather(solar_w=50), hour=12).see(soc_pct=15, nm=0)
    assert (advice.range_nm, advice.until_sunset_speed_kn) == (0, None)
    assert {row.range_nm for row in advice.ranges} == {0}
