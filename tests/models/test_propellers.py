"""Propellers against Schmidt's table, the B-series charts and momentum theory."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from models.fluids import FRESH
from models.propeller.open_water import ideal_power_w, open_water, turns_for_thrust
from models.propeller.wageningen import polynomials
from models.spec.propeller import TablePropeller, WageningenPropeller
from sunhelm.boat_file import load_propeller
from tests.boats import KN, rows


@pytest.fixture(scope="module")
def schmidt():
    return open_water(load_propeller("schmidt-500").propeller, FRESH)


def thrust_and_power(model, inflow, rpm):
    thrust, torque = model.forces(inflow, rpm / 60)
    return thrust, torque * rpm * math.pi / 30


def test_schmidts_geometry(schmidt):
    assert (schmidt.aspect_ratio, schmidt.area_ratio) == approx((3.426, 0.1858), rel=3e-4)


@pytest.mark.parametrize(
    ("inflow", "rpm", "thrust", "power"),
    [(2, 200, 70.79, 170.3), (3, 260, 69.55, 244.2), (5, 420, 149.3, 879.6), (0, 100, 36.1, 80.9)],
)
def test_converged_blade_element_values(schmidt, inflow, rpm, thrust, power):
    assert thrust_and_power(schmidt, inflow, rpm) == approx((thrust, power), rel=1.5e-3)


def test_schmidts_table(schmidt, shared_data):
    table = rows(shared_data / "reference/schmidt_table1.csv")
    assert len(table) == 46
    for row in table:
        inflow, rpm = row["boat_speed_m_s"], row["rpm"]
        thrust, power = thrust_and_power(schmidt, inflow, rpm)
        share, points = (0.025, 4) if row["regime"] == "stalled" else (0.005, 0.6)
        slip = (math.sqrt(1 + thrust / (500 * math.pi * 0.25**2 * inflow**2)) - 1) / 2
        for column, ours, fixed, relative in (
            ("thrust_N", thrust, 0.5, share),
            ("power_in_W", power, 0.5, share),
            ("efficiency_pct", 100 * thrust * inflow / power, points, 0),
            ("slip", slip, 0.0005, share),
            (
                "froude_efficiency_pct",
                100 * thrust * inflow / ideal_power_w(thrust, inflow, 0.5, 1000),
                0.6,
                0,
            ),
            ("cl_station5", schmidt.solve(inflow, rpm / 60)[2][4], 0.015, 0),
        ):
            if row[column] is not None:
                assert ours == approx(row[column], abs=fixed + relative * row[column]), (column, row)


def test_basilisks_propeller_at_top_speed(schmidt):
    assert thrust_and_power(schmidt, 8.1 * KN, 400) == approx((252, 1244), rel=0.003)


def test_blade_elements_always_converge_and_never_beat_an_ideal_disc(schmidt):
    inflow, rpm = np.linspace(0, 12, 40)[:, None], np.linspace(0, 1500, 60)
    thrust, power = thrust_and_power(schmidt, inflow, rpm)
    assert np.isfinite([thrust, power]).all()
    assert np.all((power >= ideal_power_w(thrust, inflow, 0.5, 1000))[thrust > 0])


def test_stall_is_reported(schmidt):
    assert schmidt.breaches(np.array([0.1]), np.array([3.0])) == ["the blades are stalled"]
    assert schmidt.breaches(np.array([3.0]), np.array([4.5])) == []


def test_b_series_check_values(shared_data):
    for row in rows(shared_data / "propellers/wageningen_b_check_values.csv"):
        kt, kq = polynomials(row["Z"], row["AE_A0"], row["P_D"])
        assert (kt(row["J"]), 10 * kq(row["J"])) == approx((row["KT"], 10 * row["KQ"]), abs=6e-6)


def test_b_series_against_the_michigan_charts(shared_data):
    for row in rows(shared_data / "propellers/wageningen_b_chart_readings.csv"):
        kt, kq = polynomials(row["Z"], row["AE_A0"], row["P_D"])
        curve, tolerance = (kt, 0.00305) if row["quantity"] == "KT" else (kq, 0.000595)
        assert abs(curve(row["J"]) - row["value"]) < tolerance


def test_b_series_cubics_of_the_bldc_catamarans_stand_in():
    kt, kq = polynomials(4, 0.55, 1.0)
    assert kt.coef == approx([0.424253, -0.220625, -0.227192, 0.064850], abs=1e-6)
    assert kq.coef == approx([0.061290, -0.028398, -0.020679, -0.001104], abs=1e-6)


def test_thiels_design_point():
    model = open_water(load_propeller("troost-b3-35").propeller, FRESH)
    thrust, power = thrust_and_power(model, 4.2 * KN, 240)
    assert (thrust, power, 100 * thrust * 4.2 * KN / power) == approx((53.1, 146, 78.6), rel=0.002)
    assert thrust == approx(58, rel=0.1)
    assert power == approx(150, rel=0.03)
    assert "pitch over diameter is 1.5" in model.breaches(np.array([4.2 * KN]), np.array([4.0]))[0]


@pytest.mark.parametrize(("diameter_m", "efficiency"), [(0.30, 0.66), (0.59, 0.85)])
def test_the_park_catamarans_85_pct_needs_a_far_larger_propeller(diameter_m, efficiency):
    assert 740 * 5 * KN / ideal_power_w(740, 5 * KN, diameter_m, 1000) == approx(efficiency, abs=0.005)


def test_a_users_table_is_followed_exactly():
    table = {"advance_ratio": (0, 0.4, 0.8), "kt": (0.4, 0.28, 0.12), "kq": (0.06, 0.0435, 0.022)}
    model = open_water(TablePropeller(model="table", diameter_m=0.5, **table), FRESH)
    assert model.forces(2.0, 10.0) == approx((0.28 * 1000 * 100 * 0.5**4, 0.0435 * 1000 * 100 * 0.5**5))
    assert model.idle_advance_ratio == approx(1.1, abs=0.01)


@given(st.integers(2, 7), st.floats(0.3, 1.05), st.floats(0.5, 1.4))
def test_the_shaft_speed_for_a_thrust_gives_that_thrust_at_a_possible_efficiency(
    blades, area_ratio, pitch_ratio
):
    spec = WageningenPropeller(
        model="wageningen_b", diameter_m=0.4, pitch_m=0.4 * pitch_ratio, blades=blades, area_ratio=area_ratio
    )
    model, inflow, wanted = open_water(spec, FRESH), np.linspace(0, 5, 6), np.array([5, 50, 500, 2000.0])
    turns, _ = turns_for_thrust(model, inflow, wanted)
    thrust, power = thrust_and_power(model, inflow[:, None], 60 * turns)
    assert thrust == approx(np.tile(wanted, (6, 1)), rel=0.002, abs=0.02)
    assert np.all(thrust * inflow[:, None] < power)
