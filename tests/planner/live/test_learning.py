"""Correcting the plan by what the instruments show. The boat's drive takes 100 + 8 v³ W."""

import math

import pytest

from planner.live.learning import Ratio, SteadyCharge
from tests import voyages
from tests.planner.live.helpers import Bridge
from tests.voyages import GENERATOR, KN, cubic_w, north, weather

PANELS = voyages.boat(solar=[{"peak_w": 800}])
TANK = voyages.boat(generator=GENERATOR, fuel={"tank_l": 2.0, "reserve_pct": 0})


def hold(bridge, minutes, **seen):
    """Give the same readings each minute, and plan only at the first and the last."""
    bridge.see(0, **seen)
    for _ in range(minutes - 1):
        bridge.see(60, plans=False, **seen)
    return bridge.see(60, **seen)


def test_a_falling_charge_is_smoothed_without_being_shown_fuller_than_it_is():
    charge = SteadyCharge()
    for second in range(1801):
        jumped = charge.take(second, 0.9 - second / 3600 + 0.005 * (-1) ** second)
        assert not jumped
    assert charge.soc == pytest.approx(0.4, abs=0.0005)
    assert charge.take(1801, 0.25) and charge.soc == 0.25


def test_a_ratio_needs_evidence_and_forgets_it():
    ratio = Ratio(memory_s=3600, prior_wh=40, low=0.05, high=1.3)
    ratio.take(36, 0, 400)
    assert ratio.value == pytest.approx(40 / 44, abs=0.001)
    ratio.take(36_000, 200, 400)
    assert ratio.value == pytest.approx(240 / 440, abs=0.001)
    ratio.take(36_000)
    assert ratio.value == pytest.approx(1, abs=0.001)


def test_dim_panels_dim_the_next_hours_and_not_tomorrow():
    bridge = Bridge(north(150), PANELS, weather(solar_w=600))
    advice = hold(bridge, 60, soc_pct=60, nm=0, solar_w=300)
    # An hour fills 63 % of the memory, beside a prior of 40 Wh.
    factor = (0.632 * 300 + 40) / (0.632 * 600 + 40)
    assert advice.solar_factor == pytest.approx(factor, abs=0.006)
    for step in bridge.plan.steps:
        hours = (step.start - bridge.plan.depart).total_seconds() / 3600
        assert step.solar_w == pytest.approx(600 * (1 - (1 - factor) * math.exp(-hours / 3)), rel=0.04)
    assert bridge.expected_solar_w == 600


@pytest.mark.parametrize(
    "seen",
    [{"soc_pct": 60}, {"soc_pct": 60, "solar_w": 20, "solar_limited": True}, {"soc_pct": 99, "solar_w": 20}],
)
def test_panels_that_are_unknown_or_held_back_teach_nothing(seen):
    assert hold(Bridge(north(10), PANELS, weather(solar_w=600)), 30, nm=0, **seen).solar_factor == 1


def test_a_thirsty_drive_slows_the_advice():
    # 4000 Wh over 20 NM allow 200 Wh/NM, which is 4.73 kn by the file.
    bridge = Bridge(north(20))
    assert bridge.see(soc_pct=100, nm=0).speed_kn == 4.7
    advice = hold(bridge, 60, soc_pct=100, nm=0, speed_kn=4.0, motor_w=1.5 * cubic_w(4))
    expected_wh = 2 * (1 - math.exp(-0.5)) * cubic_w(4)
    assert advice.drive_factor == pytest.approx((1.5 * expected_wh + 50) / (expected_wh + 50), abs=0.006)
    # At 1.453 times the file, 200 Wh/NM is 3.72 kn.
    bridge.replan()
    assert bridge.plan.legs[0].speed_kn == pytest.approx(3.72, abs=0.01)
    # The advice stands until the plan wants 0.15 kn less.
    assert advice.speed_kn in (3.7, 3.8)


def test_a_drive_that_seems_to_take_little_is_hardly_believed():
    assert hold(Bridge(north(20)), 60, soc_pct=100, nm=0, speed_kn=4.0, motor_w=200).drive_factor == 0.9


@pytest.mark.parametrize("seen", [{"speed_kn": 4.0}, {"motor_w": 900}, {"speed_kn": 0.0, "motor_w": 900}])
def test_the_drive_is_not_judged_without_both_speed_and_power(seen):
    assert hold(Bridge(north(20)), 30, soc_pct=100, nm=0, **seen).drive_factor == 1


def test_a_foul_current_that_nobody_forecast_is_planned_for():
    bridge = Bridge(north(4))
    advice = hold(bridge, 90, soc_pct=100, nm=0, speed_kn=5.0, sog_kn=3.0, cog_deg=0.0)
    # 5 t - 6 (1 - exp(-t / 3)) = 4 NM at t = 1.19 h, as the 2 kn fade; still water would take 0.8 h.
    assert (advice.foul_current_kn, bridge.plan.duration_h) == (2.0, pytest.approx(1.19, abs=0.01))


@pytest.mark.parametrize(
    ("forecast", "sog_kn", "cog_deg"),
    [(weather(current_north_mps=-2 * KN), 3.0, 0.0), (None, 7.0, 0.0), (None, 4.9, 0.0), (None, 3.0, 180.0)],
    ids=["forecast", "fair", "slight", "on another course"],
)
def test_other_currents_change_nothing(forecast, sog_kn, cog_deg):
    bridge = Bridge(north(4), forecast=forecast)
    assert (
        hold(bridge, 60, soc_pct=100, nm=0, speed_kn=5.0, sog_kn=sog_kn, cog_deg=cog_deg).foul_current_kn == 0
    )


def test_with_no_gauge_the_tank_is_not_taken_to_stay_full():
    # 40 NM take 3250 Wh at the least, which is 1.3 L; an hour at full load burns 0.6 L.
    bridge = Bridge(north(40), TANK)
    assert bridge.see(soc_pct=21, nm=0).status == "ok" and "2.0 L" in bridge.alerts["fuel_estimated"]
    hold(bridge, 55, soc_pct=21, nm=0, engine_on=True)
    burnt_l = bridge.snapshot()["burnt_l"]
    assert 0.15 * 55 / 60 < burnt_l <= 0.6 * 55 / 60 + 1e-9
    assert f"{2 - burnt_l:.1f} L" in bridge.alerts["fuel_estimated"]
    restarted = Bridge(north(40), TANK)
    restarted.restore(bridge.snapshot() | {"burnt_l": 1.0})
    assert restarted.see(soc_pct=21, nm=0).status == "no_safe_plan"
    assert restarted.see(300, soc_pct=21, nm=0, fuel_l=2.0).status == "ok"
    assert "fuel_estimated" not in restarted.alerts


def test_a_gauge_that_falls_silent_is_counted_down():
    bridge = Bridge(north(2), TANK)
    assert not bridge.see(soc_pct=90, nm=0, fuel_l=1.0).engine_on
    hold(bridge, 30, soc_pct=90, nm=0, engine_on=True)
    assert bridge.snapshot()["gauged_fuel_l"] == pytest.approx(1.0 - 0.6 / 2)


def test_an_engine_that_is_only_advised_burns_nothing_at_the_berth():
    bridge = Bridge(north(40), TANK)
    assert hold(bridge, 30, soc_pct=20, nm=0).engine_on and bridge.snapshot()["burnt_l"] == 0
