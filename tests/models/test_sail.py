"""Sails by area and by polar: force, reefing, motor-sailing, tacking and regeneration."""

import math

import numpy as np
import pytest
from pytest import approx

from models.quantities import Conditions, Controls, Rig
from models.step import ground_speed_mps, power_flows
from tests.boats import KN, MONOHULL, PROPELLER, boat, built, shipped_boat
from tests.sailing import sailing_speed_mps

POLAR = {"angle_deg": [52, 90, 150], "wind_kn": [6, 12], "speed_kn": [[4.9, 6.4], [5.3, 7.0], [3.8, 6.1]]}


def wind(knots, off_bow_deg, **more):
    angle = np.radians(off_bow_deg)
    return Conditions(-knots * KN * np.cos(angle), -knots * KN * np.sin(angle), **more)


def test_dead_downwind_a_sail_is_a_drag_plate_in_the_apparent_wind():
    sails = built(sail={"area_m2": 20}).sails
    assert sails.force_n(2.0, -8.0, 0.0) == approx(0.5 * 1.225 * 20 * 0.9 * 6**2)


def test_reefing_holds_the_force_level_and_a_storm_takes_the_sails_down():
    sails = built(sail={"area_m2": 20, "reef_wind_kn": 15, "max_wind_kn": 40}).sails
    force = sails.force_n(0.0, -KN * np.array([7.5, 15, 30, 41]), 0.0)
    assert force / force[1] == approx([0.25, 1, 1, 0])


def test_the_motors_speed_draws_the_wind_forward_until_the_sails_only_flog():
    force = built(sail={"area_m2": 20}).sails.force_n(np.array([0.0, 1.0, 6.0]), 1.0, 1.7)
    assert force[1] > force[0] > 0 > force[2]


def test_sails_take_the_load_off_the_motor_and_then_stop_it():
    yacht, breeze = shipped_boat("yacht"), wind(8, 90)
    speed = sailing_speed_mps(yacht, breeze) * np.array([0.8, 1, 1.1])
    furled, drawing = (power_flows(yacht, breeze, Controls(speed, rig=rig)) for rig in (Rig.FURLED, Rig.SET))
    assert drawing.motor_w[:2].tolist() == [0, 0]
    assert 0 < drawing.motor_w[2] < 0.5 * furled.motor_w[2]
    assert yacht.shaft_rpm(breeze, Controls(speed, rig=Rig.SET))[0] == 0
    assert np.all(drawing.sail_w > 0)


def test_an_engine_only_boat_may_sail_with_its_engine_off():
    vessel = built(motor=None, engine={"power_w": 8000}, sail={"area_m2": 25})
    flows = power_flows(vessel, wind(12, 100), Controls(1.5, rig=np.array([Rig.FURLED, Rig.SET])))
    assert flows.load[0] > 1 > flows.load[1]


@pytest.mark.parametrize(
    ("off_bow_deg", "made_good"), [(0, math.cos(math.pi / 4)), (30, 0.8165), (45, 1), (90, 1)]
)
def test_tacking_loses_way_only_inside_the_no_go_angle(off_bow_deg, made_good):
    controls = Controls(3.0, rig=Rig.TACKING)
    assert ground_speed_mps(shipped_boat("yacht"), wind(12, off_bow_deg), controls) == approx(
        3 * made_good, rel=1e-4
    )


def test_dead_to_windward_only_tacking_sails():
    yacht = shipped_boat("yacht")
    assert sailing_speed_mps(yacht, wind(12, 0), Rig.SET) == 0
    assert sailing_speed_mps(yacht, wind(12, 0), Rig.TACKING) == approx(
        sailing_speed_mps(yacht, wind(12, 45))
    )


@pytest.mark.parametrize("make", [boat, built])
def test_a_polar_is_sailed_at_its_own_speeds(make):
    vessel = make(sail={"table": POLAR})
    speed = sailing_speed_mps(vessel, wind(np.array(POLAR["wind_kn"]), np.array(POLAR["angle_deg"])[:, None]))
    assert speed / KN == approx(np.array(POLAR["speed_kn"]), rel=1e-4)
    assert sailing_speed_mps(vessel, wind(3, 52)) / KN == approx(2.45, rel=1e-4)
    assert sailing_speed_mps(vessel, wind(12, 30)) == 0
    assert sailing_speed_mps(vessel, wind(12, 0), Rig.TACKING) / KN == approx(6.4, rel=0.01)


def test_a_slow_polar_still_sails_downwind_where_windage_alone_would_do():
    slow = {"angle_deg": [60, 180], "wind_kn": [6], "speed_kn": [[3], [0.5]]}
    assert sailing_speed_mps(built(sail={"table": slow}), wind(6, 180)) >= 0.5 * KN


def test_a_polars_column_of_zeros_is_bridged():
    holed = {"angle_deg": [52, 150], "wind_kn": [6, 9, 12], "speed_kn": [[4, 0, 6], [4, 0, 6]]}
    vessel = boat(sail={"table": holed})
    assert sailing_speed_mps(vessel, wind(9, 90)) / KN == approx(5, rel=1e-4)
    assert vessel.notices(Conditions(), Controls(2.0))[0].code == "polar_gap"


def test_zeros_in_a_gale_mean_that_the_boat_does_not_sail():
    stormbound = {"angle_deg": [52, 150], "wind_kn": [6, 12, 25], "speed_kn": [[4, 6, 0], [4, 6, 0]]}
    vessel = boat(sail={"table": stormbound, "max_wind_kn": 60})
    assert sailing_speed_mps(vessel, wind(30, 90)) == 0
    assert vessel.notices(Conditions(), Controls(2.0)) == ()


def test_a_folding_propeller_sails_faster_than_a_locked_one():
    speeds = [
        sailing_speed_mps(
            built(sail={"area_m2": 25}, propeller=PROPELLER | {"under_sail": kind}), wind(8, 90)
        )
        for kind in ("locked", "freewheeling", "folding")
    ]
    assert speeds[0] < speeds[1] < speeds[2]


def test_a_turbine_takes_its_share_of_the_flow_but_only_from_the_sails_surplus():
    yacht, breeze = shipped_boat("yacht"), wind(16, 100)
    speed = np.array([1.0, 2.5, sailing_speed_mps(yacht, breeze)])
    idle, charging = (
        power_flows(yacht, breeze, Controls(speed, rig=Rig.SET, regenerate=on)) for on in (False, True)
    )
    full_w = 0.5 * 1025 * math.pi / 4 * 0.43**2 * 2.5**3 * 0.15 * 0.75
    assert charging.regeneration_w == approx([0, full_w, 0], abs=0.1)
    assert charging.sail_w[1] - idle.sail_w[1] >= full_w
    assert power_flows(yacht, breeze, Controls(2.5, regenerate=True)).regeneration_w == 0


def test_a_makers_regeneration_curve_is_followed():
    curve = {"speed_kn": [3, 5, 7], "power_w": [20, 150, 500], "drag_n": [60, 150, 320]}
    vessel = built(hull=MONOHULL, sail={"area_m2": 30}, regeneration=curve)
    controls = Controls(np.array([2, 4, 5]) * KN, rig=Rig.SET, regenerate=True)
    assert power_flows(vessel, wind(18, 100), controls).regeneration_w == approx([0, 85, 150])
