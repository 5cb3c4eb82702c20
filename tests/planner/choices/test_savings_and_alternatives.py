"""What a plan saves against the usual way, its split, and the alternatives beside it."""

import pytest

from planner.request import Extras, Goal
from tests.voyages import (
    GENERATOR,
    KN,
    at,
    boat,
    cubic_w,
    daylight,
    north,
    plan,
    trawler,
    weather,
    wind,
    yacht,
)

SAVINGS = Extras(alternatives=False, point_of_no_return=False)


def test_an_electric_boat_saves_what_the_curve_says():
    # 12 NM at 3 kn and at 4 kn; a kWh costs 0.3 from the shore, and 0.1 in wear.
    saved = plan(
        boat(cruise_speed_kn=4), north(12), goal=Goal.ECONOMY, arrive_by=at(4), extras=SAVINGS
    ).savings
    saved_wh = 3 * cubic_w(4) - 4 * cubic_w(3)
    assert (saved.energy_wh, saved.cost, saved.time_h) == pytest.approx(
        (saved_wh, 0.4e-3 * saved_wh, -1), rel=0.005
    )
    assert (saved.baseline, saved.fuel_l, saved.co2_kg) == ("4.0 kn on the motor", 0, 0)
    assert "saves 572 Wh at the drive and 0.23 in money; arrives 1 h 00 later" in saved.text


def test_charge_that_the_usual_way_leaves_in_the_battery_is_no_saving():
    # At the same speed, both make the same energy at 0.4 L a kWh, though the plan burns half as much.
    vessel = boat(cruise_speed_kn=4, generator=GENERATOR)
    result = plan(vessel, north(40), goal=Goal.LEAST_FUEL, hold_speed_mps=4 * KN, extras=SAVINGS)
    assert result.savings.fuel_l == pytest.approx(0, abs=0.01)
    assert result.savings.baseline_fuel_l == pytest.approx(0.4e-3 * (6120 - 4000), rel=0.01)


def test_sailing_saves_all_the_fuel_of_the_engine_alone():
    vessel, breeze = yacht(engine={"power_w": 8000}, hotel_load_w=0), wind(12, 270)
    result = plan(vessel, north(28), breeze, goal=Goal.ECONOMY, extras=SAVINGS)
    saved, split = result.savings, result.legs[0].split
    assert result.fuel_l == 0 and saved.fuel_l == saved.baseline_fuel_l > 3
    assert saved.co2_kg == pytest.approx(2.663 * saved.fuel_l, abs=0.01)
    assert saved.baseline == "4.5 kn on the engine alone, with no sail"
    assert (split.sail_pct, split.engine_pct, split.battery_pct, split.panel_pct) == (100, 0, 0, 0)


def test_hurry_is_shown_as_what_it_costs():
    saved = plan(trawler(), north(20), extras=SAVINGS).savings
    assert saved.fuel_l < 0 < saved.time_h and "more" in saved.text and "charge" not in saved.text


def test_the_split_of_a_leg_is_in_shares_of_its_drive():
    result = plan(boat(), north(8), weather(solar_w=153.0), hold_speed_mps=4 * KN)
    assert (result.legs[0].split.panel_pct, result.legs[0].split.battery_pct) == (25, 75)


@pytest.mark.parametrize(
    ("vessel", "forecast", "asked"),
    [
        (boat(capacity_wh=9000), weather(current_north_mps=-1.5 * KN), {}),
        (boat(hotel_load_w=300), weather(solar_w=daylight(900)), {"arrive_by": at(30)}),
        (boat(generator=GENERATOR), None, {"soc": 0.25}),
        (yacht(), wind(9, 300), {}),
        (trawler(), None, {}),
    ],
    ids=["against a stream", "slowly in the sun", "generator", "sail", "engine"],
)
def test_the_longest_range_never_takes_more_than_the_plan(vessel, forecast, asked):
    result = plan(vessel, north(12), forecast, goal=Goal.ECONOMY, confidence=0.9, extras=Extras(), **asked)
    fastest, longest = result.alternatives
    assert longest.fuel_l <= result.fuel_l and longest.energy_wh <= result.motor_wh
    assert fastest.duration_h <= result.duration_h


def test_against_a_stream_the_longest_range_speed_is_higher():
    # (100 + 8 v^3) / (v - 1) is least where 16 v^3 - 24 v^2 = 100, at v = 2.5.
    result = plan(boat(), north(10), weather(current_north_mps=-KN), extras=Extras())
    assert result.alternatives[1].speed_kn == pytest.approx(2.5, abs=0.05)
