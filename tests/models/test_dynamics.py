"""The simulation against the computed operating points, an adaptive solver and the planner's model."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from models.dynamics.windings import Averaged, Switched, back_emf_shape
from sunhelm.tools.simulate import simulate
from tests.boats import KN, built, shipped_boat

BLDC = {
    "model": "bldc",
    "power_w": 3000,
    "voltage_v": 48,
    "back_emf_v_s_per_rad": 0.15,
    "phase_resistance_ohm": 0.03,
}


@pytest.fixture(scope="module")
def cat():
    return shipped_boat("bldc-cat")


def state(moment):
    return moment.speed_m_s, moment.rpm * math.pi / 30, moment.power_w


@pytest.mark.parametrize(
    ("volts", "steady", "rise_s"), [(48, (2.376, 50.29, 237.5), 4.9), (121.2, (5.400, 110.6, 2672), 3.0)]
)
def test_the_averaged_motor_reaches_the_computed_points(cat, volts, steady, rise_s):
    run = simulate(cat, voltage_v=[(0, volts)])
    assert run.settled
    assert state(run.final) == approx(steady, rel=0.002)
    assert run.time_to_90_pct_s == approx(rise_s, abs=0.1)
    assert ("voltage_above_supply" in {notice.code for notice in run.warnings}) == (volts > 48)


@pytest.mark.parametrize(("volts", "steady"), [(48, (2.29, 48.5, 211)), (142.5, (5.40, 110.6, 2668))])
def test_the_switched_motor_reaches_the_periodic_solutions(cat, volts, steady):
    run = simulate(cat, voltage_v=[(0, volts)], motor="switched", duration_s=14 if volts == 48 else 9)
    assert state(run.final) == approx(steady, rel=0.02)


def test_at_48_v_the_motor_cannot_take_the_papers_3500_w(cat):
    windings = Averaged(cat.spec.motor)
    stalled_w = [windings.advance(48.0, 0.0, 0.005)[2] for _ in range(50)]
    assert max(stalled_w) == approx(1646, abs=0.5)
    assert cat.chain.solve_resistance_n(np.array([5.4]), 1.0) * 5.4 * math.cos(math.radians(5)) == approx(
        1718, rel=1e-3
    )


def test_the_back_emf_is_a_trapezoid():
    assert [back_emf_shape(sixths) for sixths in (0, 2, 2.5, 3, 5, 5.5, 6)] == [1, 1, 0, -1, -1, 0, 1]


def test_switched_currents_add_to_zero_and_their_energy_balances(cat):
    windings, supplied, spent = Switched(cat.spec.motor), 0.0, 0.0
    for _ in range(40_000):
        torque, _, power = windings.advance(48.0, 48.5, 1e-5)
        assert abs(sum(windings.currents_a)) < 1e-9
        supplied += power
        spent += torque * 48.5 + 0.7 * sum(current**2 for current in windings.currents_a)
    assert spent == approx(supplied, rel=0.005)


def test_the_start_matches_the_papers_equations_under_an_adaptive_solver(cat):
    hull, trim = cat.chain.method, math.radians(5)

    def rates(_, y):
        speed, heave, rising, omega, current = y
        thrust, torque = cat.chain.propeller.forces(0.8 * speed, omega / math.tau)
        draught = 0.087 - heave
        lift = 9806.65 * (15.57 * draught**2 + 0.78 * draught) - 190 * 9.80665 - 1000 * heave - 150 * rising
        return [
            (thrust * math.cos(trim) - hull.drag_n(draught, speed)) / 209,
            rising,
            (thrust * math.sin(trim) + lift) / 209,
            (0.8167 * current - torque - 0.002 * omega) / 0.0002,
            (48 - 1.4 * current - 0.8167 * omega) / 0.00844,
        ]

    samples = simulate(cat, duration_s=6).samples[24::25]
    times = [sample.time_s for sample in samples]
    exact = solve_ivp(rates, (0, 6), [0, -1.187e-3, 0, 0, 0], "LSODA", times, rtol=1e-6, atol=1e-9).y
    assert [sample.speed_m_s for sample in samples] == approx(exact[0], rel=0.01)
    assert [sample.heave_mm for sample in samples] == approx(1000 * exact[1], abs=0.06)


@pytest.mark.parametrize("speed_kn", [1.5, 3.1, 4.4])
def test_a_held_speed_costs_what_the_planner_says(cat, speed_kn):
    run = simulate(cat, speed_kn=[(0, speed_kn)], duration_s=60)
    assert run.final.speed_kn == approx(speed_kn, rel=0.002)
    assert run.final.power_w == approx(run.steady_power_w, rel=0.01)


def test_any_hull_with_twin_geared_motors_settles_at_the_planners_top_speed():
    propellers = {"model": "wageningen_b", "diameter_m": 0.3, "pitch_m": 0.25, "count": 2}
    launch = built(motor=BLDC | {"gear_ratio": 3, "idle_w": 15}, propeller=propellers)
    run = simulate(launch, duration_s=60)
    assert run.final.heave_mm is None
    assert run.final.speed_m_s == approx(launch.calm_top_speed_mps, rel=0.01)
    assert run.final.power_w == approx(run.steady_power_w, rel=0.01)


def test_a_routine_steps_and_its_totals_add_up(cat):
    run = simulate(cat, voltage_v=[(1, 48), (15, 24), (30, 0)], duration_s=60)
    speed = np.array([sample.speed_kn for sample in run.samples])
    assert speed[3] == 0
    assert speed[74] > speed[149] > speed[-1] >= 0
    assert run.distance_m == approx(0.2 * KN * speed.sum(), rel=0.01)
    assert run.energy_wh == approx(sum(sample.power_w for sample in run.samples) * 0.2 / 3600, rel=1e-4)


def test_a_speed_out_of_reach_is_said_to_be(cat):
    assert "speed_not_reached" in {notice.code for notice in simulate(cat, speed_kn=[(0, 10.5)]).warnings}
