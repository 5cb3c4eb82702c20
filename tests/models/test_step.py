"""The one physics: curves, currents, layouts, limits, and the balance of energy."""

from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from models.boat import Layout
from models.quantities import Conditions, Controls, Rig
from models.step import attainable_speed_mps, ground_speed_mps, power_flows, step, water_speed_mps
from tests.boats import CURVE, KN, MONOHULL, PROPELLER, SHIPPED, boat, built, shipped_boat

CALM = Conditions()
GALE = Conditions(wind_along_mps=-15.0, wave_height_m=1.0)
ENGINE = {"power_w": 10_000, "idle_l_per_h": 0.4, "full_l_per_h": 3.0, "gear_efficiency_pct": 100}


def motor_w(vessel, speed_kn, conditions=CALM):
    return power_flows(vessel, conditions, Controls(np.multiply(speed_kn, KN))).motor_w


def codes(vessel, conditions, speed_kn):
    return {notice.code for notice in vessel.notices(conditions, Controls(speed_kn * KN))}


@pytest.mark.parametrize("name", ["basilisk", "launch"])
def test_a_power_curve_gives_back_its_table_and_is_fully_loaded_at_its_end(name):
    vessel, speed_mps = shipped_boat(name), np.array(CURVE["speed_kn"]) * KN
    flows = power_flows(vessel, CALM, Controls(speed_mps))
    assert flows.motor_w.tolist() == CURVE["power_w"]
    assert flows.load[-1] == 1
    assert motor_w(vessel, CURVE["speed_kn"], Conditions(*np.zeros((5, 1)))) == approx(CURVE["power_w"])
    assert vessel.top_speed_mps == speed_mps[-1]


def test_below_the_table_is_a_fixed_loss_plus_a_cube():
    vessel = boat(hull=CURVE | {"speed_kn": [2, 4, 5], "power_w": [40 + 10 * v**3 for v in (2, 4, 5)]})
    assert motor_w(vessel, [0, 0.5, 1]) == approx([0, 41.25, 50], rel=1e-3)


def test_basilisk_follows_the_published_fit_and_ranges():
    vessel, speed_kn = boat(), np.array(CURVE["speed_kn"])
    assert 98.96 + 22.84 * (speed_kn * KN) ** 3 == approx(motor_w(vessel, speed_kn), rel=0.0465)
    range_km = 3840 / motor_w(vessel, [3.2, 5.4, 8.1]) * [3.2, 5.4, 8.1] * 1.852
    assert range_km == approx([114, 64, 32], abs=0.5)


def test_basilisks_last_crossing_breaks_an_80_pct_limit_even_in_calm_water():
    vessel = boat(battery={"chemistry": "ideal", "capacity_wh": 3840})
    end = step(vessel, CALM, Controls(3.2 * KN), 3840.0, 100_000 / (3.2 * KN))
    assert (end.distance_m, 3840 - end.stored_wh) == approx((100_000, 3375), rel=1e-3)
    assert end.stored_wh < 0.2 * 3840


@given(st.lists(st.tuples(st.floats(0.6, 3), st.floats(1, 900)), min_size=1, max_size=8))
def test_any_rising_table_gives_a_rising_curve_through_its_points(rises):
    speed_kn, power_w = np.cumsum(rises, axis=0).T.tolist()
    vessel = boat(hull=CURVE | {"speed_kn": speed_kn, "power_w": power_w})
    assert motor_w(vessel, speed_kn) == approx(power_w)
    assert np.all(np.diff(motor_w(vessel, np.linspace(0, 2 * speed_kn[-1], 999))) >= 0)


def test_without_dimensions_weather_changes_nothing_and_that_is_said():
    assert motor_w(boat(), 5.4, GALE) == 600
    assert "wind_ignored" in codes(boat(), GALE, 5.4)
    assert codes(boat(), CALM, 5.4) == set()
    assert codes(boat(), Conditions(cargo_kg=100.0), 5.4) == {"cargo_ignored"}


@pytest.mark.parametrize("name", ["basilisk", "yacht", "bldc-cat", "park-cat"])
def test_head_wind_waves_and_cargo_cost_power_and_a_fair_wind_saves_it(name):
    vessel = shipped_boat(name)
    calm_w = motor_w(vessel, 3.5)
    for worse in ({"wind_along_mps": -6.0}, {"wave_height_m": 0.3}, {"cargo_kg": 150.0}):
        assert motor_w(vessel, 3.5, Conditions(**worse)) > 1.005 * calm_w
    assert motor_w(vessel, 3.5, Conditions(wind_along_mps=4.0)) < calm_w


def test_calibration_can_cancel_the_drag_of_wind_and_waves():
    sheltered = boat(hull=CURVE | {"length_m": 6, "beam_m": 2, "windage_factor": 0, "wave_factor": 0})
    assert motor_w(sheltered, 5.4, GALE) == 600
    assert codes(sheltered, GALE, 5.4) == set()


def test_air_that_moves_with_the_current_is_no_wind():
    drifting = Conditions(1.0, 0.5, current_along_mps=1.0, current_across_mps=0.5)
    assert motor_w(shipped_boat("basilisk"), 5.4, drifting) == approx(600)


@pytest.mark.parametrize(("make", "hull"), [(boat, CURVE), (built, MONOHULL)])
def test_fouling_and_calibration_scale_any_hull(make, hull):
    clean, foul = make(), make(hull=hull | {"fouling_pct": 30})
    assert foul.chain.resistance_n(2.0) / clean.chain.resistance_n(2.0) == approx(1.3, abs=0.03)
    assert motor_w(foul, 4) > 1.15 * motor_w(clean, 4)
    assert foul.calm_top_speed_mps < clean.calm_top_speed_mps
    assert motor_w(make(hull=hull | {"power_factor": 1.25}), 4) == approx(1.25 * motor_w(clean, 4), rel=1e-3)


def test_fresh_water_is_lighter_and_thinner():
    assert 0.9 < motor_w(built(water="fresh"), 3) / motor_w(built(), 3) < 0.99


@pytest.mark.parametrize(("along", "across", "minutes"), [(-2, 0, 200), (2, 0, 86), (0, 2, 131)])
def test_ten_miles_at_five_knots_in_a_two_knot_current(along, across, minutes):
    current = Conditions(current_along_mps=along * KN, current_across_mps=across * KN)
    assert 600 * KN / ground_speed_mps(boat(), current, Controls(5 * KN)) == approx(minutes, abs=0.5)


@pytest.mark.parametrize(("along", "across"), [(-6, 0), (0, 6), (3, -6)])
def test_a_current_that_cannot_be_stemmed_gives_no_progress(along, across):
    current = Conditions(current_along_mps=along * KN, current_across_mps=across * KN)
    assert ground_speed_mps(boat(), current, Controls(5 * KN)) <= 0


@given(st.floats(1.5, 4), *[st.floats(-10, 10)] * 2, *[st.floats(-0.6, 0.6)] * 2, st.sampled_from(Rig))
def test_water_speed_is_the_inverse_of_ground_speed(speed, wind_x, wind_y, current_x, current_y, rig):
    yacht, conditions = shipped_boat("yacht"), Conditions(wind_x, wind_y, current_x, current_y)
    sog = ground_speed_mps(yacht, conditions, Controls(speed, rig=rig))
    assert water_speed_mps(yacht, conditions, sog, rig) == approx(speed)


def test_a_generator_burns_in_a_straight_line_even_when_moored():
    controls = Controls(0.0, np.array([False, True, True, True]), np.array([1, 0, 0.5, 1]))
    flows = power_flows(shipped_boat("launch"), CALM, controls)
    assert flows.fuel_l_per_h == approx([0, 0.15, 0.375, 0.6])
    assert flows.battery_w == approx([-20, -20, 730, 1480])
    assert (shipped_boat("launch").layout, shipped_boat("launch").min_run_s) == (Layout.SERIES, 1800)


def test_a_measured_fuel_curve_is_followed():
    vessel = boat(generator={"power_w": 4000, "load_pct": [25, 50, 100], "fuel_l_per_h": [0.6, 0.9, 1.7]})
    flows = power_flows(vessel, CALM, Controls(0.0, True, np.array([0, 0.25, 0.75, 1])))
    assert flows.fuel_l_per_h == approx([1.7 / 4, 0.6, 1.3, 1.7])  # Idling is never taken as below the usual.


def test_an_engine_only_boat_needs_its_engine_and_feeds_its_house():
    vessel = built(motor=None, battery=None, engine=ENGINE, hotel_load_w=55)
    off, on = (power_flows(vessel, CALM, Controls(2.5, running)) for running in (False, True))
    assert vessel.layout is Layout.ENGINE
    assert off.load > 1 > on.load
    assert (on.motor_w, on.battery_w) == (0, 0)
    assert on.fuel_l_per_h == approx(0.4 + 2.6 * (on.engine_w + 55 / 0.55) / 10_000)
    assert attainable_speed_mps(vessel, CALM, Controls(2.5)) == 0
    assert "nominal_battery" in codes(vessel, CALM, 4)


def test_a_parallel_hybrid_motors_drives_charges_and_boosts():
    vessel = built(engine=ENGINE)
    flows = power_flows(
        vessel, CALM, Controls(3.0, np.array([False, True, True, True]), np.array([0, 0, 0.5, -0.1]))
    )
    assert vessel.layout is Layout.PARALLEL
    assert flows.motor_w[1:] == approx([0, 0, 400])
    assert flows.generator_w == approx([0, 0, 2000, 0])
    assert flows.engine_w[3] == approx(flows.engine_w[1] * (1 - 400 / flows.motor_w[0]))
    assert 0 == flows.fuel_l_per_h[0] < flows.fuel_l_per_h[3] < flows.fuel_l_per_h[1] < flows.fuel_l_per_h[2]
    assert vessel.calm_top_speed_mps > built(motor=None, engine=ENGINE).calm_top_speed_mps


def test_the_hcfv_holds_its_speed_home_laden():
    assert power_flows(shipped_boat("hcfv"), Conditions(cargo_kg=3000.0), Controls(9.8 * KN, True)).load < 1


def test_the_batterys_limit_caps_the_speed_and_the_sun_lifts_it():
    vessel = boat(battery={"capacity_wh": 4000, "max_discharge_w": 600})
    assert vessel.calm_top_speed_mps == approx(5.4 * KN, rel=1e-5)
    assert power_flows(vessel, Conditions(solar_w=np.array([0, 50])), Controls(5.4 * KN)).load == approx(
        [1, 550 / 600]
    )


def test_attainable_speed_keeps_what_can_be_held_and_trims_the_rest_to_full_load():
    vessel, wind = shipped_boat("basilisk"), Conditions(wind_along_mps=np.array([[0.0], [-15.0]]))
    speed = attainable_speed_mps(vessel, wind, Controls(np.array([1.0, 4.0])))
    assert speed.ravel()[:3].tolist() == [1, 4, 1]
    assert 1 - 1e-5 < power_flows(vessel, wind, Controls(speed)).load[1, 1] <= 1


def test_the_drive_factor_costs_energy_but_not_speed():
    plain, heavy = (
        power_flows(boat(), Conditions(drive_factor=factor), Controls(8.1 * KN)) for factor in (1.0, 1.2)
    )
    assert (heavy.motor_w, heavy.load) == (approx(2160), plain.load)


def test_the_tables_agree_with_the_models_solved_directly():
    vessel = built(propeller=PROPELLER | {"count": 2, "wake_fraction": 0.15, "thrust_deduction": 0.1})
    speed = np.linspace(0.6, vessel.calm_top_speed_mps, 23)
    turns = vessel.shaft_rpm(CALM, Controls(speed)) / 60
    thrust, torque = vessel.chain.propeller.forces(0.85 * speed, turns)
    assert 2 * 0.9 * thrust == approx(vessel.chain.solve_resistance_n(speed, 1.0), rel=0.01)
    assert motor_w(vessel, speed / KN) == approx(40 + 4 * np.pi * turns * torque / 0.88 / 0.97, rel=0.005)


def test_a_gear_and_an_efficiency_map():
    level = {"model": "map", "rpm": [100, 3000], "torque_nm": [1, 20], "efficiency_pct": [[80, 80], [80, 80]]}
    mapped = built(motor=level | {"power_w": 4000, "gear_ratio": 3, "gear_efficiency_pct": 90})
    rated = built(motor={"model": "rated", "power_w": 4000, "efficiency_pct": 72, "idle_w": 0})
    assert motor_w(mapped, [2, 4]) == approx(motor_w(rated, [2, 4]))
    assert "motor_out_of_range" in codes(mapped, CALM, 1.5)
    slow = built(motor=level | {"power_w": 4000, "gear_ratio": 5})
    assert slow.shaft_rpm(CALM, Controls(slow.calm_top_speed_mps)) == approx(600, rel=1e-3)


def test_the_bldc_catamaran_tops_out_where_48_v_leaves_it():
    vessel = shipped_boat("bldc-cat")
    top = Controls(vessel.calm_top_speed_mps)
    found = top.speed_mps, vessel.shaft_rpm(CALM, top) * np.pi / 30, power_flows(vessel, CALM, top).motor_w
    assert found == approx((2.376, 50.29, 237.5), rel=0.002)


def test_lead_acid_follows_peukert_and_health_shrinks_the_bank():
    battery = boat(battery={"chemistry": "lead_acid", "capacity_wh": 2400, "health_pct": 50}).battery
    assert battery.capacity_wh == 1200
    # At four times the 20-hour rate it lasts 20 / 4^1.2 hours.
    assert battery.advance(1200.0, -240.0, 3600 * 20 / 4**1.2) == approx(0, abs=1e-9)


def random_points(vessel, count=4000):
    rng = np.random.default_rng(1)
    conditions = Conditions(
        *rng.normal(0, 8, (2, count)),
        *rng.normal(0, 0.7, (2, count)),
        wave_height_m=rng.exponential(0.5, count),
        wave_ahead=rng.uniform(-1, 1, count),
        solar_w=rng.uniform(0, 800, count),
        cargo_kg=rng.uniform(0, 200, count),
    )
    speed = np.maximum(rng.uniform(-0.1, 1.5, count), 0) * vessel.top_speed_mps
    switch = rng.random((2, count)) < 0.5
    return conditions, Controls(
        speed, switch[0], rng.uniform(-1, 1, count), rng.integers(0, 3, count), switch[1]
    )


@pytest.mark.parametrize("name", SHIPPED)
def test_energy_balances_and_nothing_is_had_for_free(name):
    vessel = shipped_boat(name)
    conditions, controls = random_points(vessel)
    flows = power_flows(vessel, conditions, controls)
    for field in fields(flows):
        value = getattr(flows, field.name)
        assert np.isfinite(value).all()
        assert field.name in ("sog_mps", "battery_w") or np.all(value >= 0), field.name
    sources = conditions.solar_w + flows.generator_w + flows.regeneration_w
    assert np.allclose(flows.battery_w, sources - flows.motor_w - flows.hotel_w)
    assert np.all(flows.engine_w + flows.generator_w <= 0.55 * 9960 * flows.fuel_l_per_h)
    assert np.all(flows.motor_w[controls.speed_mps == 0] == 0)
    assert np.all(flows.load[controls.speed_mps > vessel.top_speed_mps] > 1)
    assert not np.any(flows.regeneration_w * flows.motor_w)

    half = 0.5 * vessel.battery.capacity_wh
    end = step(vessel, conditions, controls, half, 600.0)
    assert np.all(end.stored_wh - half <= (flows.battery_w - end.spilled_w) / 6 + 1e-6)

    speed = np.linspace(0.01, vessel.calm_top_speed_mps, 300)
    calm = power_flows(vessel, CALM, Controls(speed, True))
    assert np.all(vessel.chain.resistance_n(speed) * speed < calm.motor_w + calm.engine_w)
    assert np.all(np.diff(calm.load) > -1e-9)


@pytest.mark.parametrize("name", SHIPPED)
def test_single_points_agree_with_arrays_and_wild_speeds_stay_finite(name):
    vessel = shipped_boat(name)
    records = random_points(vessel, 20)
    together = power_flows(vessel, *records)
    for index in range(20):
        point = (
            type(record)(
                *(
                    np.ravel(v)[index].item() if np.ndim(v := getattr(record, f.name)) else v
                    for f in fields(record)
                )
            )
            for record in records
        )
        alone = power_flows(vessel, *point)
        for field in fields(alone):
            assert getattr(alone, field.name) == approx(
                np.broadcast_to(getattr(together, field.name), 20)[index]
            )
    wild = power_flows(vessel, GALE, Controls(np.array([0, 1e-12, 30, 1e3]), True, 0.5, Rig.TACKING, True))
    assert np.isfinite(wild.battery_w).all()
    assert np.all(wild.load[2:] > 1)
