"""The one function that follows an order, against the polar and the power curve."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.quantities import Conditions, Rig
from planner.passage.following import InForce, follow
from tests.boats import shipped_boat
from tests.sailing import sailing_speed_mps
from tests.voyages import GENERATOR, KN, boat, cubic_w, trawler, yacht


def sailing(floor_kn=3, most_kn=9, **more):
    return InForce(floor_kn * KN, most_kn * KN, under_sail=True, rig=Rig.TACKING, **more)


def abeam(wind_kn):
    return Conditions(wind_across_mps=wind_kn * KN)


def test_hold_keeps_the_speed_at_the_power_of_the_curve():
    controls, flows = follow(boat(), InForce(4 * KN, 5 * KN), Conditions())
    assert (controls.speed_mps / KN, flows.motor_w) == pytest.approx((4, cubic_w(4)))


def test_where_the_drive_cannot_hold_the_speed_the_boat_is_slower_at_full_power():
    controls, flows = follow(yacht(), InForce(6 * KN, 6 * KN), Conditions(wind_along_mps=-25 * KN))
    assert 2 < controls.speed_mps / KN < 5.5
    assert 0.99 * 5450 < flows.motor_w <= 5450


def test_a_boat_speeds_up_rather_than_let_the_stream_stop_it():
    controls, flows = follow(boat(), InForce(2 * KN, 5 * KN), Conditions(current_along_mps=-2.5 * KN))
    assert (controls.speed_mps / KN, flows.sog_mps / KN) == pytest.approx((2.5 + 1 / 3, 1 / 3))


def test_it_never_breaks_a_speed_limit_for_that():
    controls, flows = follow(boat(), InForce(2 * KN, 2.2 * KN), Conditions(current_along_mps=-2.5 * KN))
    assert controls.speed_mps == 2.2 * KN and flows.sog_mps < 0


@pytest.mark.parametrize(("wind_kn", "polar_kn"), [(6, 4.0), (12, 7.0), (20, 7.5)])
def test_sail_gives_the_speed_of_the_polar_and_draws_nothing(wind_kn, polar_kn):
    controls, flows = follow(yacht(), sailing(), abeam(wind_kn))
    assert controls.speed_mps / KN == pytest.approx(polar_kn, rel=0.025)
    assert flows.motor_w == 0


def test_in_a_calm_the_motor_keeps_the_floor():
    controls, flows = follow(yacht(), sailing(), Conditions())
    assert (controls.speed_mps / KN, flows.motor_w) == pytest.approx((3, 25 * 27 + 50), rel=1e-3)


def test_in_a_light_air_it_makes_up_only_what_the_sails_lack():
    assert 50 < follow(yacht(), sailing(floor_kn=5), abeam(6))[1].motor_w < 0.8 * (25 * 125 + 50)


def test_the_sails_are_eased_for_a_speed_limit():
    controls, flows = follow(yacht(), sailing(most_kn=5), abeam(12))
    assert (controls.speed_mps, flows.motor_w) == (5 * KN, 0)


def test_charging_from_the_propeller_costs_speed():
    vessel = yacht(regeneration={"speed_kn": [4, 8], "power_w": [100, 500]})
    (free, idle), (slowed, charging) = (
        follow(vessel, sailing(regenerate=on), abeam(12)) for on in (False, True)
    )
    assert idle.regeneration_w == 0 and slowed.speed_mps < free.speed_mps
    assert charging.regeneration_w == pytest.approx(100 * (slowed.speed_mps / KN - 3))


def test_an_engine_on_the_shaft_runs_only_while_the_sails_do_not_keep_the_floor():
    vessel = yacht(engine={"power_w": 8000})
    breeze, calm = (follow(vessel, sailing(engine_on=True), air)[1] for air in (abeam(12), Conditions()))
    assert (breeze.engine_on, breeze.fuel_l_per_h) == (False, 0)
    assert calm.engine_on and calm.fuel_l_per_h > 0 and calm.motor_w == 0


def test_a_boat_with_only_an_engine_does_not_move_without_it():
    assert follow(trawler(), InForce(5 * KN, 9 * KN), Conditions())[0].speed_mps == 0


def test_the_standing_order_runs_the_generator_but_makes_no_more_than_the_battery_takes():
    battery = {"chemistry": "ideal", "capacity_wh": 5000, "max_charge_w": 500}
    order = InForce(3 * KN, 5 * KN)
    assert follow(boat(generator=GENERATOR), order, Conditions(), charging=True)[1].generator_w == 1500
    limited = follow(boat(generator=GENERATOR, battery=battery), order, Conditions(), charging=True)[1]
    assert limited.generator_w == pytest.approx(500 + cubic_w(3))


@given(
    wind_kn=st.floats(8, 24), angle_deg=st.floats(50, 180), wave_m=st.floats(0, 1), tow_n=st.floats(0, 100)
)
def test_the_table_of_sailing_speeds_agrees_with_the_balance_of_forces(wind_kn, angle_deg, wave_m, tow_n):
    vessel, angle = shipped_boat("yacht"), np.radians(angle_deg)
    air = Conditions(
        -wind_kn * KN * np.cos(angle),
        wind_kn * KN * np.sin(angle),
        wave_height_m=wave_m,
        wave_ahead=0.0,
        tow_force_n=tow_n,
    )
    exact_mps = sailing_speed_mps(vessel, air)
    assert vessel.sailing_speeds(air, Rig.SET, False) == pytest.approx(exact_mps, abs=0.2 * KN)
