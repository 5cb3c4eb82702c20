"""Each goal and each limit, against answers from calculus or arithmetic."""

import itertools
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from models.boat import Boat
from models.spec import BoatSpec
from planner.request import Extras, Goal
from planner.route.model import LegRules, Stop
from sunhelm import load_boat
from tests.voyages import GENERATOR, KN, at, boat, codes, cubic_w, daylight, hours, north, plan, weather


def engine_runs_h(result):
    groups = itertools.groupby(result.steps, key=lambda step: step.engine_on)
    return [sum(map(hours, steps)) for on, steps in groups if on]


def test_fastest_spends_exactly_the_usable_charge_at_one_speed():
    best_kn = brentq(lambda kn: 30 * cubic_w(kn) / kn - 4000, 2, 5)
    result = plan(boat(), north(12, 3, 15))
    assert result.duration_h == pytest.approx(30 / best_kn, rel=1e-3)
    assert len(result.orders) == 1
    assert result.legs[0].why == "The fastest that keeps the reserve."


def test_with_no_cruising_speed_economy_uses_a_third_of_the_drive():
    # A third of 1,100 W is 100 + 8 v^3 at v = 3.22.
    result = plan(boat(hotel_load_w=20), north(10), goal=Goal.ECONOMY, confidence=0.9)
    assert result.legs[0].speed_kn == pytest.approx(((1100 / 3 - 100) / 8) ** (1 / 3), abs=0.04)
    assert any("cruising speed is estimated as 3.2 kn" in text for text in result.assumptions)


def test_economy_stays_on_the_measured_part_of_the_curve():
    hull = {"model": "power_curve", "speed_kn": [3, 4, 5], "power_w": [150, 400, 900]}
    result = plan(boat(capacity_wh=2500, hull=hull), north(8), goal=Goal.ECONOMY, confidence=0.9)
    assert 3.4 < result.legs[0].speed_kn < 4
    assert "power_curve_extended" not in codes(result)


def test_economy_follows_a_stated_cruise_speed_or_price_of_time():
    assert plan(boat(cruise_speed_kn=4.2), north(10), goal=Goal.ECONOMY).legs[0].speed_kn == pytest.approx(
        4.2, abs=0.03
    )
    # At 0.4 a kWh, (0.4e-3 (100 + 8 v^3) + 0.36) / v is least at v^3 = 62.5.
    priced = plan(boat(cost_per_hour=0.36), north(10), goal=Goal.ECONOMY)
    assert priced.legs[0].speed_kn == pytest.approx(62.5 ** (1 / 3), abs=0.03)


def test_time_is_free_until_the_deadline_but_dawdling_wastes_energy():
    tight, loose = (plan(boat(), north(12), goal=Goal.ECONOMY, arrive_by=at(h)) for h in (4, 40))
    assert at(3.99) <= tight.arrive <= at(4)
    assert loose.legs[0].speed_kn == pytest.approx(6.25 ** (1 / 3), abs=0.05)


def test_least_fuel_runs_the_generator_flat_out_for_just_what_is_missing():
    result = plan(boat(generator=GENERATOR), north(60), goal=Goal.LEAST_FUEL, arrive_by=at(15))
    missing_wh = 15 * cubic_w(4) - 4000
    assert result.fuel_l == pytest.approx(missing_wh / 1500 * 0.6, rel=0.01)
    assert result.co2_kg == pytest.approx(result.fuel_l * 2.66, rel=0.03)
    assert "fuel_unknown" in codes(result)


def test_least_fuel_arrives_early_when_no_fuel_is_needed():
    result = plan(boat(generator=GENERATOR), north(10), goal=Goal.LEAST_FUEL, arrive_by=at(9))
    assert (result.fuel_l, result.duration_h) == (0, pytest.approx(2))


def test_the_tank_and_its_reserve_slow_the_fastest_plan():
    vessel = boat(generator=GENERATOR, fuel={"tank_l": 2.5, "reserve_pct": 20})
    best_kn = brentq(lambda kn: 60 * cubic_w(kn) / kn - 4000 - 2.0 / 0.6 * 1500, 2, 5)
    result = plan(vessel, north(60))
    assert result.fuel_l <= 2.0
    assert result.duration_h == pytest.approx(60 / best_kn, rel=0.005)


def test_an_empty_tank_is_refused_and_filling_it_is_the_remedy():
    vessel = boat(generator=GENERATOR, fuel={"tank_l": 20})
    result = plan(vessel, north(90), fuel_l=1.0, extras=Extras())
    assert [(remedy.code, remedy.fuel_l) for remedy in result.remedies] == [("refuel", 20)]


def test_the_generator_keeps_its_minimum_run():
    vessel = boat(capacity_wh=1500, generator=GENERATOR | {"min_run_min": 75})
    runs_h = engine_runs_h(plan(vessel, north(45), goal=Goal.LEAST_FUEL, arrive_by=at(12)))
    assert len(runs_h) > 1
    assert min(runs_h) >= 1.25 - 1e-3


def test_dear_starts_make_fewer_of_them():
    boats = [boat(capacity_wh=1200, generator=GENERATOR, costs={"engine_start": price}) for price in (0, 5)]
    free, dear = (len(engine_runs_h(plan(b, north(40), goal=Goal.ECONOMY, arrive_by=at(10)))) for b in boats)
    assert dear == 1 < free


def test_quiet_hours_are_local_and_the_battery_is_charged_before_them():
    vessel = boat(generator=GENERATOR, limits={"quiet_hours": ["04:00-10:00"]})
    result = plan(
        vessel, north(50), soc=0.25, arrive_by=at(13.5), goal=Goal.ECONOMY, zone=ZoneInfo("Europe/Madrid")
    )
    running = [step for step in result.steps if step.engine_on]
    assert all(step.end <= at(2) or step.start >= at(8) for step in running)
    assert running[0].start < at(2)


def test_rules_for_single_legs():
    route = north(
        2, 10, 10, 6,
        p0={"leg": LegRules(max_speed_mps=3 * KN)},
        p1={"leg": LegRules(fixed_speed_mps=2.5 * KN, extra_load_w=200)},
        p2={"leg": LegRules(no_engine=True)},
    )  # fmt: skip
    tide = weather(current_north_mps=lambda hours: 0.5 * np.sin(hours / 2))
    result = plan(boat(generator=GENERATOR), route, tide, soc=0.3)
    assert [leg.speed_kn for leg in result.legs] == [3, 2.5, 5, 5]
    assert {step.hotel_w for step in result.steps if step.leg == 1} == {200}
    assert "generator" not in result.legs[2].source
    assert result.legs[0].why.endswith("t the speed limit.")


def test_a_fixed_speed_beyond_the_drive_is_refused():
    result = plan(boat(), north(5, p0={"leg": LegRules(fixed_speed_mps=7 * KN)}))
    assert result.reason_code == "power"
    assert "cannot hold 7.0 kn on leg 1" in result.reason


def test_a_wanted_arrival_charge():
    assert 50 <= plan(boat(), north(20), arrival_soc=0.5).arrival_soc_pct < 50.1


def test_a_stay_on_shore_power():
    route = north(10, 10, p1={"stop": Stop(stay_s=5400, shore_power_w=1000)})
    result = plan(boat(), route)
    assert result.duration_h == pytest.approx(2 + 1.5 + 2)
    assert result.legs[1].stop_h == pytest.approx(1.5)
    assert result.arrival_soc_pct == pytest.approx(100 - (4 * 1100 - 1500) / 50, abs=0.01)


def test_charge_from_the_shore_costs_what_it_does_on_arrival():
    # Were it free, a boat that is filled up at a stop would hurry there.
    ferry, stop = boat(cruise_speed_kn=3), Stop(stay_s=3 * 3600, shore_power_w=2000)
    result = plan(ferry, north(5, 5, p1={"stop": stop}), goal=Goal.ECONOMY)
    assert [leg.speed_kn for leg in result.legs] == pytest.approx([3, 3], abs=0.05)


def test_an_optional_wait_is_as_long_as_pays():
    # Charging at 1,000 W, the best speed has 16 v^3 - 100 = 1000; the wait makes up what that lacks.
    best_kn = (1100 / 16) ** (1 / 3)
    wait_h = (40 * cubic_w(best_kn) / best_kn - 4000) / 1000
    result = plan(boat(), north(20, 20, p1={"stop": Stop(max_wait_s=8 * 3600, shore_power_w=1000)}))
    assert result.duration_h == pytest.approx(40 / best_kn + wait_h, rel=2e-3)
    assert "on shore power" in result.legs[1].why


def test_the_boat_waits_for_a_tide_that_it_cannot_stem():
    tide = weather(current_north_mps=lambda hours: np.where((hours > 1.5) & (hours < 6), -6 * KN, 0))
    result = plan(boat(), north(5, 10, p1={"stop": Stop(max_wait_s=8 * 3600)}), tide)
    assert result.duration_h == pytest.approx(8, abs=0.05)
    assert "for the tide" in result.legs[1].why


def test_wind_over_the_limit_is_outrun_or_refused():
    gale = weather(wind_north_mps=lambda hours: np.where(hours > 3, 30 * KN, 5 * KN))
    asked = {"goal": Goal.ECONOMY, "max_wind_mps": 20 * KN}
    assert plan(boat(), north(13), gale, **asked).arrive <= at(3.01)
    refused = plan(boat(), north(20), gale, **asked)
    assert refused.reason_code == "weather_limit"
    assert "30.0 kn passes your limit of 20.0 kn" in refused.reason


def test_a_deadline_that_cannot_be_met_says_how_much_longer_to_allow():
    result = plan(boat(), north(12), arrive_by=at(2), extras=Extras())
    assert result.reason_code == "deadline"
    assert "24 min after" in result.reason
    assert [(remedy.code, remedy.arrive_by) for remedy in result.remedies] == [("allow_longer", at(2.5))]


def test_a_solar_boat_goes_slowly_until_sunrise():
    vessel = boat(capacity_wh=2000, solar=[{"peak_w": 1000}])
    result = plan(vessel, north(45), weather(solar_w=daylight(1000)))
    assert result.legs[0].why == "Slow until sunrise."
    assert 20 <= result.min_soc_pct < 20.5


def test_alternatives_are_the_fastest_and_the_thriftiest():
    result = plan(boat(), north(10), goal=Goal.ECONOMY, extras=Extras(trade_off=True))
    assert [option.name for option in result.alternatives] == ["fastest", "longest-range"]
    assert [option.speed_kn for option in result.alternatives] == pytest.approx(
        [5, 6.25 ** (1 / 3)], abs=0.03
    )
    for point in result.trade_off:
        assert point.energy_wh == pytest.approx(point.duration_h * cubic_w(10 / point.duration_h), rel=0.003)
    assert len(result.trade_off) == 6


def test_departures_are_ranked_and_the_best_is_planned():
    tide = weather(current_north_mps=lambda hours: -2 * KN * np.cos(np.pi * hours / 6))
    result = plan(boat(), north(10), tide, depart_until=at(8))
    assert abs(result.depart - at(5.25)).total_seconds() <= 1800
    assert result.departures[0].depart == result.depart
    # Leaving at midnight, 5 t - (12 / pi) sin(pi t / 6) = 10 at t = 2.758.
    assert result.departures[-1].duration_h == pytest.approx(2.758, abs=0.002)
    assert result.departures[0].duration_h < 1.45


def test_a_winding_route_of_many_short_legs_keeps_every_leg():
    result = plan(boat(), north(*[0.1] * 300))
    assert len(result.legs) == 300
    assert result.duration_h == pytest.approx(plan(boat(), north(30)).duration_h, rel=1e-3)


def test_a_warm_start_finds_what_a_cold_one_does():
    vessel, sun = boat(generator=GENERATOR), weather(solar_w=daylight(600))
    asked = {"goal": Goal.LEAST_FUEL, "arrive_by": at(24)}
    earlier = plan(vessel, north(100), sun, **asked)
    cold, warm = (
        plan(vessel, north(96), sun, previous=p, depart=at(1), soc=0.8, **asked) for p in (None, earlier)
    )
    assert warm.fuel_l == pytest.approx(cold.fuel_l, rel=0.01)


def test_a_search_out_of_time_gives_a_labelled_plan_that_holds():
    result = plan(boat(), north(30), time_budget_s=0.0)
    assert result.status == "ok"
    assert result.min_soc_pct >= 20
    assert "search_cut_short" in codes(result)


@settings(max_examples=20)
@given(
    legs_nm=st.lists(st.floats(0.05, 25), min_size=1, max_size=4),
    depart_h=st.floats(0, 24),
    soc=st.floats(0.3, 1),
    stream_kn=st.floats(0, 1.5),
    goal=st.sampled_from(Goal),
    generator=st.booleans(),
)
def test_every_approved_plan_survives_a_replay_by_the_minute(
    legs_nm, depart_h, soc, stream_kn, goal, generator
):
    def sun_w(hours):
        return daylight(700)(np.floor(hours))

    def stream_mps(hours):
        return stream_kn * KN * np.sin(np.floor(hours) / 2)

    vessel = boat(capacity_wh=2500, hotel_load_w=30, **({"generator": GENERATOR} if generator else {}))
    forecast = weather(solar_w=sun_w, current_north_mps=stream_mps)
    result = plan(vessel, north(*legs_nm), forecast, depart=at(round(depart_h * 60) / 60), soc=soc, goal=goal)
    if result.status != "ok":
        assert not generator
        assert result.reachable_nm < sum(legs_nm)
        return
    stored_wh, made_nm = soc * 2500, 0.0
    for step, following in itertools.pairwise(result.steps):
        assert step.end == following.start
    for step in result.steps:
        assert 1 - 1e-3 <= step.speed_kn <= 5
        parts = int(hours(step) * 60) + 1
        for part in range(parts):
            now_h = (step.start - at(0)).total_seconds() / 3600 + (part + 0.5) * hours(step) / parts
            net_w = sun_w(now_h) + 1500 * step.charge_level * step.engine_on - cubic_w(step.speed_kn) - 30
            stored_wh = min(stored_wh + net_w * hours(step) / parts, 2500)
            made_nm += (step.speed_kn + stream_mps(now_h) / KN) * hours(step) / parts
            assert stored_wh > 500 - 2
        assert stored_wh == pytest.approx(step.soc_pct * 25, abs=5)
    assert made_nm == pytest.approx(sum(legs_nm), abs=0.02)


@pytest.mark.parametrize("distance_nm", [25.4, 25.9, 26.4, 26.9])
def test_a_short_run_of_a_large_generator_ends_when_it_has_made_enough(distance_nm):
    """At one speed the drive lacks so much, and the generator makes it at 0.4 L a kWh."""
    generator = {"power_w": 6000, "idle_l_per_h": 0.9, "full_l_per_h": 2.4, "min_run_min": 5}
    result = plan(boat(generator=generator), north(distance_nm), goal=Goal.LEAST_FUEL, arrive_by=at(5.5))
    missing_wh = 5.5 * cubic_w(distance_nm / 5.5) - 4000
    assert result.fuel_l == pytest.approx(0.4e-3 * missing_wh, rel=0.015)
    assert sum(engine_runs_h(result)) == pytest.approx(missing_wh / 6000, rel=0.02)


def test_gusts_over_the_wind_limit_are_a_warning():
    gusty = weather(wind_east_mps=5.0, gust_mps=lambda hours: np.where(hours < 1, 12.0, 6.0))
    assert "23.3 kn" in codes(plan(boat(), north(10), gusty, max_wind_mps=10.0))["gusts_over_limit"]
    assert "gusts_over_limit" not in codes(plan(boat(), north(10), gusty, max_wind_mps=10.0, depart=at(2)))


@pytest.mark.parametrize("distance_nm", [0.002, 0.05, 0.4])
def test_a_very_short_hop_is_one_order_and_has_no_empty_step(distance_nm):
    result = plan(boat(), north(distance_nm))
    assert len(result.orders) == 1
    assert min(map(hours, result.steps)) > 0


def test_a_boat_with_only_an_engine_does_not_dawdle_to_fill_its_minimum_run():
    hybrid = load_boat("hcfv").spec
    parts = {"motor", "battery", "solar", "sail", "estimated"}
    diesel = Boat.from_spec(BoatSpec(**hybrid.model_dump(exclude=parts, exclude_unset=True)))
    assert diesel.min_run_s >= 900
    assert plan(diesel, north(1)).legs[0].speed_kn > 9.5
